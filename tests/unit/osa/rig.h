/* Adapters under the fake channel, each with a driver, and packets to give them. */
#ifndef ZG_TESTS_OSA_RIG_H
#define ZG_TESTS_OSA_RIG_H

#include "osa/adapter.h"
#include "osa/control/identity.h"
#include "tests/unit/osa/driver.h"
#include "tests/unit/support/fake_channel.h"

struct rig {
    struct nic nic;
    struct fake_device *device[3];
    struct zg_osa *osa;
    pthread_t activation;
    bool activating;
    bool unhurried; /* SIGA only wakes the port's thread; otherwise its work is done on return */
};

/* What the fake QDIO host has been asked for. */
extern atomic_uint program_interrupts, thin_interrupts, refused_interrupts;
extern _Atomic unsigned thin_subclass;

/* Where the next adapters' statements come from. */
extern struct zg_origin rig_origin;

/* Devices 0A00, 0A04 and so on, in Linux's order of roles. NULL with `error` filled. */
struct rig *rig_attach(const char *options, struct zg_error *error);
/* Attached and started. It aborts if that fails. */
struct nic *rig_start(int layer, const char *options);
void rig_stop_queues(struct nic *nic, enum zg_stop why);
void rig_detach(struct nic *nic);
void rig_detach_all(void);
/* Runs the port until it has nothing left to do now. */
void rig_settle(struct nic *nic);
/* CHSC Set Subchannel Indicator: the summary at 1000, the device's at 2000, and subclass 5. */
bool rig_set_indicators(struct nic *nic, uint8_t key);
struct zg_counters rig_counters(struct nic *nic);
size_t rig_unread_replies(struct nic *nic);

/* A network for a port with net=none, as a tap or a tun. It keeps the marks of what it is sent. */
struct wire {
    struct zg_uplink uplink;
    struct zg_frame_queue inbound;
    bool reflects; /* it sends every frame back, as a switch in hairpin mode does */
    char marks[64];
};

void wire_connect(struct wire *wire, struct nic *nic, bool routed);
/* Returns once the port has dealt with the frame. */
void wire_deliver(struct wire *wire, struct nic *nic, uint8_t *frame, size_t length);

static inline struct rig *rig_of(struct nic *nic)
{
    return (struct rig *)nic;
}

/* RFC 1071 as written there, to judge the adapter's own by. `sum` is what precedes the bytes. */
uint16_t reference_sum(uint32_t sum, const uint8_t *bytes, size_t length);
/* Whether the IP header's checksum, and that of the TCP, UDP or ICMPv6 behind it, are right. */
bool checksums_hold(const uint8_t *ip);

struct packet_plan {
    int version;
    uint8_t protocol;
    const uint8_t *source, *destination;
    uint16_t port;
    const void *payload;
    size_t length;
};

/* An IP packet with right checksums. For ICMPv6 the payload is the whole message. */
size_t build_ip(uint8_t *ip, const struct packet_plan *plan);
/* Returns the header's size. A `vlan` of 0 leaves the tag out. */
size_t build_ethernet(uint8_t *frame, const uint8_t *to, const uint8_t *from, uint16_t vlan,
                      uint16_t ethertype);
void send_ip(struct nic *nic, const uint8_t *to, uint16_t vlan, const struct packet_plan *plan);
/* A frame of a made-up protocol, whose payload is `mark` over and over. */
void send_marked(struct nic *nic, const uint8_t *to, uint16_t vlan, uint8_t mark, size_t length);
/* The marks of the frames that are waiting, as a string. */
const char *received_marks(struct nic *nic);

#endif
