/*
 * The inside of an adapter, shared by the files of osa/.
 *
 * An adapter is one guest's three devices. It hangs on a port, which has the back end, one thread
 * that moves all frames, and one lock that guards the port and every adapter on it. Nothing waits
 * while it holds that lock, so a host may ask for it under its own.
 */
#ifndef ZG_OSA_ADAPTER_H
#define ZG_OSA_ADAPTER_H

#include "base/host.h"
#include "control/latency.h"
#include "control/trace.h"
#include "osa/config.h"
#include "osa/net/capture.h"
#include "osa/qdio/qdio.h"
#include "osa/switch/set.h"

#include <pthread.h>

/* How long a guest or a peer that takes nothing may hold up the others. */
#define ZG_OSA_PATIENCE_NS (250 * ZG_NS_PER_MS)

enum {
    ZG_OSA_DEVICES = 3,
    ZG_OSA_HEADER_SIZE = 32, /* in front of each packet in a buffer */
    ZG_OSA_MAX_MESSAGE = 4096,
    ZG_VLAN_IDS = 4096,
    ZG_MAX_NEIGHBOURS = 1024,
    ZG_ADDRESS_TEXT_SIZE = 48
};

/* Channel commands. */
enum {
    ZG_OSA_WRITE = 0x01,
    ZG_OSA_READ = 0x02,
    ZG_OSA_NO_OPERATION = 0x03,
    ZG_OSA_SENSE = 0x04,
    ZG_OSA_ESTABLISH_QUEUES = 0x1B,
    ZG_OSA_ACTIVATE_QUEUES = 0x1F,
    ZG_OSA_SET_INTERFACE_ID = 0x81,
    ZG_OSA_READ_NODE_ID = 0x82,
    ZG_OSA_SENSE_ID = 0xE4,
    ZG_OSA_READ_CONFIGURATION = 0xFA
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

enum zg_bridge_role {
    ZG_NO_BRIDGE,
    ZG_PRIMARY_BRIDGE,
    ZG_SECONDARY_BRIDGE
};

enum zg_direction {
    ZG_SEND,
    ZG_RECEIVE,
    ZG_DIRECTIONS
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

struct zg_neighbour {
    struct zg_ip ip;
    uint16_t vlan;
    uint8_t mac[ZG_MAC_SIZE];
    bool known;
    bool permanent;
    unsigned questions;  /* asked since the last answer */
    uint64_t due;        /* when to ask again, or when an answer grows stale */
    uint64_t used;       /* for choosing which to forget */
    struct zg_ip source; /* the address that asks */
    struct zg_frame_queue waiting;
};

/* A member of `osa->ips`. */
struct zg_home_address {
    struct zg_ip ip;
    bool is_virtual; /* it yields to an adapter that has it as its own */
};

/* A SETIP whose reply waits while the LAN may object to the address. */
struct zg_claim {
    struct zg_ip ip;
    uint64_t due;
    struct zg_frame_queue reply;
};

/* What the guest has set with control commands. It ends with the connection. */
struct zg_settings {
    bool started;
    bool promiscuous;
    enum zg_isolation isolation;
    enum zg_bridge_role bridge_role;
    enum zg_router router[ZG_FAMILIES];
    uint32_t assists[ZG_FAMILIES];
    uint8_t mac[ZG_MAC_SIZE]; /* the adapter's own, for layer 3 */
    unsigned vlan_count;
    bool vlans[ZG_VLAN_IDS];
};

/* The headers of the last command, which its reply repeats. */
struct zg_envelope {
    size_t request, data_header, data; /* offsets */
    size_t trailer;                    /* bytes that follow the data */
    uint8_t bytes[ZG_OSA_MAX_MESSAGE];
};

struct zg_control {
    struct zg_device *reader; /* the device that IDX made the read device */
    struct zg_frame_queue replies[ZG_OSA_DEVICES];
    uint32_t issuer_token, manager_token, connection_token; /* the guest's */
    uint32_t transport_sequence, connection_sequence;
    uint32_t node_selector;
    struct zg_envelope envelope;
};

struct zg_data_path {
    struct zg_device *device; /* the data device, once its queues are established */
    struct zg_queues *queues; /* that device's */
    struct zg_queues established[ZG_OSA_DEVICES]; /* they outlast a halt */
    unsigned input_queue;                         /* the one being filled */
    bool activation_expected;
    bool was_reset;
    atomic_bool active;
    atomic_bool starved;    /* a new input buffer is worth a wake-up */
    struct zg_buffer input; /* being filled, if `used` is not 0 */
    struct zg_frame_queue backlog;
    uint64_t last_progress; /* when the backlog began, or last moved */
    bool interrupt_due;
    uint64_t quiet_since; /* not 0: a buffer was primed then, with no interruption */
    _Atomic uint64_t signalled_at;
    unsigned turn, taken; /* the output queue at which a round paused, and its buffers so far */
    struct zg_qdio_indicators indicators[ZG_OSA_DEVICES];
};

struct zg_counters {
    uint64_t frames[ZG_DIRECTIONS];
    uint64_t bytes[ZG_DIRECTIONS];
    uint64_t buffers[ZG_DIRECTIONS];
    uint64_t output_buffers[ZG_QDIO_OUTPUT_QUEUES];
    uint64_t dropped[ZG_DROP_REASONS];
    uint64_t held_back, checksums, large_sends, interrupts, commands, rejections;
    struct zg_latency signal_latency;
};

struct zg_disturbance {
    uint64_t stalled_until;
    uint64_t held_until;
    struct zg_frame_queue held;
};

struct zg_osa {
    struct zg_osa *next;
    struct zg_port *port;
    struct zg_target target; /* the first device */
    struct zg_device *devices[ZG_OSA_DEVICES];
    struct zg_osa_config config;
    struct zg_capture *capture;
    unsigned mtu;
    bool layer3;
    bool unplugged;
    bool link_down;        /* it is unplugged, or the port has lost its network */
    bool reset_due;        /* a fault wants the session ended */
    uint64_t link_returns; /* not 0: a fault took the link until then */
    struct zg_control control;
    struct zg_data_path transfer;
    struct zg_settings settings;
    struct zg_set macs, groups, ips, multicasts;
    struct zg_claim claim;
    size_t neighbour_count;
    struct zg_neighbour neighbours[ZG_MAX_NEIGHBOURS];
    struct zg_disturbance disturbance[ZG_DIRECTIONS];
    struct zg_counters counters;
};

struct zg_port {
    struct zg_port *next;
    pthread_mutex_t lock;
    atomic_uint contenders;
    pthread_t thread;
    int wake_fd;
    atomic_bool woken;
    bool closing;
    struct zg_backend *backend; /* NULL for net=none */
    struct zg_guest_side guest;
    bool tending; /* the thread is in the back end, without the lock */
    struct zg_osa *adapters;
    struct zg_osa *bridge; /* the active bridge port */
    uint64_t now;          /* the time at which the lock was taken */
    uint64_t deadline;
    struct zg_frame_queue unsent;
    uint64_t last_sent;
    uint8_t packet[2 * ZG_OSA_HEADER_SIZE + ZG_MAX_FRAME];
    uint8_t segment[ZG_MAX_FRAME];
};

extern struct zg_qdio_host zg_qdio_host;

/* device.c: when this returns, the adapter no longer touches the queues' storage. */
void zg_osa_drop_queues(struct zg_osa *osa);

/* plug.c */
bool zg_port_join(struct zg_osa *osa, struct zg_error *error);
void zg_port_leave(struct zg_osa *osa);

/* port.c */
/* The port's thread. It ends once `closing` is set. */
void *zg_port_run(void *port);
void zg_port_lock(struct zg_port *port);
void zg_port_unlock(struct zg_port *port);
void zg_port_wake(struct zg_port *port); /* needs no lock */
void zg_port_wake_at(struct zg_port *port, uint64_t time);
void zg_port_put(struct zg_port *port, const struct zg_frame *frame);
/* Whether its network carries IP alone, as a tun does. */
bool zg_port_is_routed(const struct zg_port *port);
/* For a back end that sets up the host's side by the guest's layer and address. */
void zg_port_tell(struct zg_port *port, struct zg_guest_side guest);
/* One round of the thread's work. */
void zg_port_work(struct zg_port *port);

/* switch.c */
void zg_osa_send(struct zg_osa *osa, const struct zg_frame *frame);
/* `from` is NULL for a frame from the back end. */
void zg_switch_frame(struct zg_port *port, struct zg_osa *from, const struct zg_frame *frame);
bool zg_osa_running(const struct zg_osa *osa);
/* Whether a frame of that length is dropped. Stock leaves that to the host. */
bool zg_osa_too_long(const struct zg_osa *osa, size_t length);
bool zg_osa_has_mac(const struct zg_osa *osa, const uint8_t *mac);
/* Of the running adapters, the one that has it as its own, or else as a virtual address. */
struct zg_osa *zg_port_ip_owner(const struct zg_port *port, const struct zg_ip *ip);
/* The adapter that gets packets for an address that nobody has, or NULL. */
struct zg_osa *zg_port_router(const struct zg_port *port, enum zg_family family);
void zg_osa_capture(struct zg_osa *osa, const struct zg_frame *frame);

/* output.c */
bool zg_osa_take_output(struct zg_osa *osa); /* true if there was work */
bool zg_osa_has_output(const struct zg_osa *osa);

/* input.c */
void zg_osa_receive(struct zg_osa *osa, const struct zg_frame *frame);
void zg_osa_receive_wire_frame(void *osa, const struct zg_frame *frame);
void zg_osa_drain_backlog(struct zg_osa *osa);
/* Whether the guest has yet to finish with the last input buffer. */
bool zg_osa_input_unseen(const struct zg_osa *osa);
bool zg_osa_congested(struct zg_osa *osa);
/* Hands over a partly filled buffer, and raises the interruption that is due. */
void zg_osa_notify(struct zg_osa *osa);

/* neighbour.c */
/* Sends a frame whose destination address is still to be found. */
void zg_neighbour_send(struct zg_osa *osa, const struct zg_ip *next_hop, struct zg_frame *frame);
/* Takes part in ARP and neighbour discovery. True if the guest need not see the frame. */
bool zg_neighbour_listen(struct zg_osa *osa, const struct zg_frame *frame,
                         const struct zg_packet *packet);
void zg_neighbour_probe(struct zg_osa *osa, const struct zg_ip *ip);
void zg_neighbour_announce(struct zg_osa *osa, const struct zg_ip *ip);
bool zg_neighbour_pin(struct zg_osa *osa, const struct zg_ip *ip, const uint8_t *mac);
bool zg_neighbour_unpin(struct zg_osa *osa, const struct zg_ip *ip);
void zg_neighbour_flush(struct zg_osa *osa, bool permanent_too);
void zg_neighbour_tick(struct zg_osa *osa);

/* mpc.c */
void zg_control_write(struct zg_osa *osa, struct zg_device *device, struct zg_reader message);
/* Answers the last command. */
void zg_control_reply(struct zg_osa *osa, const uint8_t *reply, size_t length);
void zg_control_send_event(struct zg_osa *osa, const uint8_t *event, size_t length);
/* Ends the session from the adapter's side, as after a failure of its microcode. */
void zg_control_terminate(struct zg_osa *osa);
void zg_control_reset(struct zg_osa *osa);

/* ipa.c */
void zg_ipa_execute(struct zg_osa *osa, struct zg_reader request);
void zg_osa_use_own_mac(struct zg_osa *osa);
/* These forget the frames in hand; the addresses too; and all that the guest has set. */
void zg_osa_forget_traffic(struct zg_osa *osa);
void zg_osa_forget_addresses(struct zg_osa *osa);
void zg_osa_forget(struct zg_osa *osa);
/* Plugs or pulls the cable. */
void zg_osa_set_link(struct zg_osa *osa, bool up);
/* Tells the guest if the link has changed. */
void zg_osa_update_link(struct zg_osa *osa);

/* ipa_layer3.c */
void zg_claim_settle(struct zg_osa *osa, bool contested);

/* fault.c */
/* Whether a rule that can still fire may strike its frames, or one is still held back. */
bool zg_osa_disturbed(const struct zg_osa *osa, enum zg_direction direction);
void zg_osa_disturb(struct zg_osa *osa, enum zg_direction direction, const struct zg_frame *frame,
                    zg_frame_sink *next);
bool zg_osa_stalled(struct zg_osa *osa, enum zg_direction direction);
void zg_osa_disturbance_tick(struct zg_osa *osa);
bool zg_osa_command_ignored(struct zg_osa *osa, const char *name);
/* The return code that a rule forces on this command, or 0. */
uint16_t zg_osa_command_failure(struct zg_osa *osa, const char *name);
void zg_osa_send_wire_frame(void *osa, const struct zg_frame *frame);

/* identity.c */
/* The microcode level, in EBCDIC. */
uint32_t zg_osa_firmware(const struct zg_osa *osa);
uint8_t zg_osa_link_type(const struct zg_osa *osa);
void zg_osa_sense_id(struct zg_command *command);
void zg_osa_configuration_data(const struct zg_osa *osa, const struct zg_device *device,
                               struct zg_command *command);
void zg_osa_node_id(const struct zg_osa *osa, bool with_qualifier, struct zg_command *command);

/* report.c */
void zg_osa_describe(struct zg_device *device, char *text, size_t size);
void zg_osa_report(struct zg_device *device);
void zg_osa_drop(struct zg_osa *osa, enum zg_drop reason);
/* Counts and traces a guest's mistake. */
void zg_osa_reject(struct zg_osa *osa, const char *what, const char *reason);
/* For what stock accepts and a real adapter does not: true, and traced, unless it is strict. */
bool zg_osa_tolerates(struct zg_osa *osa, const char *what, const char *reason);
const char *zg_mac_text(const uint8_t *mac, char text[ZG_ADDRESS_TEXT_SIZE]);
const char *zg_ip_text(const struct zg_ip *ip, char text[ZG_ADDRESS_TEXT_SIZE]);

#endif
