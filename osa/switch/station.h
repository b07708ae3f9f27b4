/*
 * A station is an adapter as its port sees it: the addresses and settings that decide which frames
 * it gets, and those frames on their way. How they reach the guest is qdio/'s business, and how the
 * guest makes the settings is control/'s. The port's lock guards all of it.
 */
#ifndef ZG_OSA_SWITCH_STATION_H
#define ZG_OSA_SWITCH_STATION_H

#include "base/rules/osa.h"
#include "ccw/channel/device.h"
#include "control/latency.h"
#include "osa/net/capture.h"
#include "osa/switch/neighbour.h"
#include "osa/switch/port.h"
#include "osa/switch/set.h"

enum {
    ZG_OSA_DEVICES = 3,
    ZG_OSA_OUTPUT_QUEUES = 4, /* that the adapter offers */
    ZG_OSA_DEFAULT_MTU = 1500,
    ZG_VLAN_IDS = 4096,
    ZG_USUAL_LEARNING_TIMEOUT = 600
};

/* The values are those of the control protocol, from here to zg_bridge_role. */
enum zg_assist {
    ZG_ASSIST_ARP = 0x00000001,
    ZG_ASSIST_INBOUND_CHECKSUM = 0x00000002,
    ZG_ASSIST_OUTBOUND_CHECKSUM = 0x00000004,
    ZG_ASSIST_BROADCAST = 0x00000010,
    ZG_ASSIST_IPV6 = 0x00000020,
    ZG_ASSIST_MULTICAST = 0x00000040,
    ZG_ASSIST_ARP_COUNTERS = 0x00000100,
    ZG_ASSIST_ADAPTER_PARAMETERS = 0x00000400,
    ZG_ASSIST_VLAN_PRIORITY = 0x00000800,
    ZG_ASSIST_PASSTHROUGH = 0x00001000,
    ZG_ASSIST_ARP_FLUSH = 0x00002000,
    ZG_ASSIST_FULL_VLAN = 0x00004000,
    ZG_ASSIST_SOURCE_MAC = 0x00010000,
    ZG_ASSIST_MULTICAST_ROUTER = 0x00020000,
    ZG_ASSIST_SEGMENTATION = 0x00100000,
    ZG_ASSIST_INBOUND_CHECKSUM_V6 = 0x00400000,
    ZG_ASSIST_OUTBOUND_CHECKSUM_V6 = 0x00800000
};

enum zg_router {
    ZG_NO_ROUTER,
    ZG_PRIMARY_ROUTER,
    ZG_SECONDARY_ROUTER,
    ZG_MULTICAST_ROUTER
};

enum zg_isolation {
    ZG_NOT_ISOLATED,
    ZG_ISOLATED_FORWARD,
    ZG_ISOLATED_DROP
};

/* VNIC characteristics. They are bits, and the first is the sign bit, which an enum cannot hold. */
#define ZG_GETS_UNKNOWN_UNICAST  0x80000000U
#define ZG_GETS_EVERY_MULTICAST  0x40000000U
#define ZG_LEARNS                0x20000000U
#define ZG_YIELDS_TO_SETVMAC     0x10000000U
#define ZG_YIELDS_TO_LEARNING    0x08000000U
#define ZG_HIDES_FROM_BRIDGE     0x04000000U
#define ZG_GETS_BROADCAST        0x02000000U
#define ZG_ALL_CHARACTERISTICS   0xFE000000U
#define ZG_USUAL_CHARACTERISTICS ZG_GETS_BROADCAST

enum zg_bridge_role {
    ZG_NO_BRIDGE,
    ZG_PRIMARY_BRIDGE,
    ZG_SECONDARY_BRIDGE
};

enum zg_frame_direction {
    ZG_SEND,
    ZG_RECEIVE,
    ZG_FRAME_DIRECTIONS
};

enum zg_drop {
    ZG_DROP_NO_BUFFER,
    ZG_DROP_TOO_LONG,
    ZG_DROP_MALFORMED,
    ZG_DROP_LINK_DOWN,
    ZG_DROP_NO_NEIGHBOUR,
    ZG_DROP_ISOLATED,
    ZG_DROP_FAULT,
    ZG_DROP_REASONS
};

/* A member of `station->ips`. */
struct zg_home_address {
    struct zg_ip ip;
    bool is_virtual; /* it yields to an adapter that has it as its own */
};

/* What the statement has fixed. */
struct zg_profile {
    const struct zg_osa_rules *rules;
    uint8_t mac[ZG_MAC_SIZE];
    uint8_t chpid;
    unsigned mtu;
    bool has_netmask; /* one that leaves room for other stations */
    bool strict; /* it refuses an address or role that another station has, and a cut message */
    bool no_packing;
    bool large_receive;
};

/* What the guest has set with control commands. It ends with the connection. */
struct zg_settings {
    bool started;
    bool promiscuous;
    enum zg_isolation isolation;
    enum zg_bridge_role bridge_role;
    bool wants_mac_events;
    uint32_t changed_characteristics; /* those that are not as usual */
    uint32_t learning_timeout;        /* in seconds; 0: the usual */
    size_t neighbour_limit;           /* 0: the most */
    enum zg_router router[ZG_FAMILIES];
    uint32_t assists[ZG_FAMILIES];
    uint8_t mac[ZG_MAC_SIZE]; /* the adapter's own, for layer 3 */
    unsigned vlan_count;
    bool vlans[ZG_VLAN_IDS];
};

struct zg_counters {
    uint64_t frames[ZG_FRAME_DIRECTIONS];
    uint64_t bytes[ZG_FRAME_DIRECTIONS];
    uint64_t buffers[ZG_FRAME_DIRECTIONS];
    uint64_t output_buffers[ZG_OSA_OUTPUT_QUEUES];
    uint64_t dropped[ZG_DROP_REASONS];
    uint64_t held_back, checksums, large_sends, interrupts, commands, rejections;
    struct zg_latency signal_latency;
};

struct zg_disturbance {
    uint64_t stalled_until;
    uint64_t held_until;
    struct zg_frame_queue held;
};

/* The way from a station to its guest. */
struct zg_station_ops {
    /* False if the frame must wait for a buffer. */
    bool (*store)(struct zg_station *station, const struct zg_frame *frame);
    void (*link_changed)(struct zg_station *station);
    /* It has become, or ceased to be, the active bridge port. */
    void (*bridge_changed)(struct zg_station *station);
    /* Another station has spoken from that address. */
    void (*address_in_use)(struct zg_station *station, const struct zg_ip *ip);
};

struct zg_station {
    STAILQ_ENTRY(zg_station) link;
    const struct zg_station_ops *ops;
    struct zg_port *port;
    struct zg_target target;                   /* the first device */
    struct zg_device *devices[ZG_OSA_DEVICES]; /* each from its first command on */
    struct zg_profile profile;
    struct zg_capture *capture;
    bool layer3;
    atomic_bool active; /* its queues are */
    bool unplugged;
    bool link_down; /* it is unplugged, or the port has lost its network */
    struct zg_settings settings;
    struct zg_set macs, groups, ips, multicasts;
    struct zg_set learned; /* MAC addresses */
    uint64_t learned_due;  /* none of them expires before this */
    size_t neighbour_count;
    struct zg_neighbour neighbours[ZG_MAX_NEIGHBOURS];

    struct zg_frame_queue backlog; /* frames that wait for an input buffer */
    uint64_t last_progress;        /* when the backlog began, or last moved */
    atomic_bool starved;           /* a new input buffer is worth a wake-up */

    struct zg_disturbance disturbance[ZG_FRAME_DIRECTIONS];
    bool reset_due;        /* a fault wants the session ended */
    uint64_t link_returns; /* not 0: a fault took the link until then */
    struct zg_counters counters;
};

static inline bool zg_station_is(const struct zg_station *station, uint32_t characteristic)
{
    return (ZG_USUAL_CHARACTERISTICS ^ station->settings.changed_characteristics) & characteristic;
}

static inline uint32_t zg_station_learning_timeout(const struct zg_station *station)
{
    return station->settings.learning_timeout ? station->settings.learning_timeout
                                              : ZG_USUAL_LEARNING_TIMEOUT;
}

/* station.c */
bool zg_station_running(const struct zg_station *station);
bool zg_station_has_mac(const struct zg_station *station, const uint8_t *mac);
/* Whether a frame of that length is dropped. */
bool zg_station_too_long(const struct zg_station *station, size_t length);
void zg_station_use_own_mac(struct zg_station *station);
/* Plugs or pulls the cable. */
void zg_station_set_link(struct zg_station *station, bool up);
/* Tells the guest if the link has changed. */
void zg_station_update_link(struct zg_station *station);
/* These forget the frames in hand, and the addresses too. */
void zg_station_forget_traffic(struct zg_station *station);
void zg_station_forget_addresses(struct zg_station *station);

/* traffic.c: frames between a station and its port, by way of its capture and its faults. */
void zg_station_send(struct zg_station *station, const struct zg_frame *frame);
void zg_station_receive(struct zg_station *station, const struct zg_frame *frame);
/* The same two for a frame that is past the faults. */
zg_frame_sink zg_station_send_wire_frame, zg_station_receive_wire_frame;
void zg_station_capture(struct zg_station *station, const struct zg_frame *frame);
void zg_station_drop(struct zg_station *station, enum zg_drop reason);
const char *zg_drop_name(enum zg_drop reason);
void zg_station_drain_backlog(struct zg_station *station);
/* Whether those who send to it should wait. */
bool zg_station_congested(struct zg_station *station);

#endif
