/*
 * What lies beyond a port's socket. The port's lock guards every call but opening, `set_up` and
 * `close`, which are the only ones that may block.
 */
#ifndef ZG_OSA_NET_UPLINK_H
#define ZG_OSA_NET_UPLINK_H

#include "control/message.h"
#include "osa/net/ip.h"

#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>

/* What the port's thread is about to wait for. */
struct zg_poll_set {
    struct pollfd *fds;
    size_t count;
    size_t capacity;
    uint64_t deadline; /* on the clock of zg_now */
};

/* Returns the entry's index, or -1 if memory is short. */
int zg_poll_set_add(struct zg_poll_set *set, int fd, short events);

/* Moves the first frame of `queue` to `frame`, as `receive` does. */
bool zg_receive_queued(struct zg_frame_queue *queue, struct zg_frame *frame);

/* A thread that takes no signals: they are Hercules' business, and SIGPIPE would end it. */
bool zg_network_thread(pthread_t *thread, void *(*run)(void *), void *context,
                       struct zg_error *error);

/* The station at the far end of a tun, which itself has no addresses of this kind. */
extern const uint8_t zg_router_mac[ZG_MAC_SIZE];

enum zg_send_result {
    ZG_SENT,
    ZG_SEND_LATER,
    ZG_SEND_FAILED
};

/* What the guests have told the port. Zeros are "nothing yet". */
struct zg_guest_side {
    int layer;
    struct in_addr address;
};

struct zg_uplink {
    const struct zg_uplink_ops *ops;
    atomic_bool down;      /* it has lost its network */
    atomic_bool routed;    /* it carries IP alone, and needs no next hop */
    _Atomic uint64_t lost; /* frames that the network refused */
    bool needs_setup;      /* set under the port's lock */
    unsigned mtu;          /* of a host's interface, or 0 */
};

struct zg_uplink_ops {
    bool ends_here; /* no real switch lies beyond it */
    bool offloads;  /* `send` takes frames with deferred work */
    enum zg_send_result (*send)(struct zg_uplink *uplink, const struct zg_frame *frame);
    /* `frame->data` has room for ZG_MAX_FRAME bytes. False if nothing is waiting. */
    bool (*receive)(struct zg_uplink *uplink, struct zg_frame *frame);
    /* Before and after each wait. While `reading` is false, input must not end the wait. */
    void (*prepare)(struct zg_uplink *uplink, struct zg_poll_set *set, bool reading);
    void (*dispatch)(struct zg_uplink *uplink, const struct zg_poll_set *set); /* or NULL */
    /* NULL, or the slow work, when the uplink wants it or `guest` changes. No other call runs. */
    void (*set_up)(struct zg_uplink *uplink, const struct zg_guest_side *guest);
    void (*close)(struct zg_uplink *uplink);
};

/* The options ipaddr, netmask and ipaddr6. An address of zeros was not given. */
struct zg_addresses {
    struct in_addr ipv4;
    unsigned prefix; /* 0 if not given */
    struct in6_addr ipv6;
    unsigned prefix6;
};

static inline uint32_t zg_netmask(unsigned prefix)
{
    return prefix ? UINT32_MAX << (32 - prefix) : 0;
}

/* A host port that leads to a guest's port, for net=user. */
struct zg_forward {
    bool udp;
    struct in_addr host, guest; /* a guest of 0.0.0.0 is the first DHCP lease */
    uint16_t host_port, guest_port;
};

/* The network that net=user emulates, in host order. */
struct zg_subnet {
    uint32_t network, mask, gateway, name_server, first_lease;
};

struct zg_subnet zg_user_subnet(const struct zg_addresses *addresses);

struct zg_user_plan {
    unsigned mtu;
    bool host_loopback;
    bool restricted;
    struct zg_addresses addresses; /* the guest's */
};

struct zg_tap_plan {
    const char *name;   /* "": the kernel chooses */
    const char *device; /* "": Hercules' NETDEV */
    bool late; /* it is opened and set up for a guest, and trouble is no reason to refuse it */
    bool mtu_only_falls;
    unsigned mtu;                  /* 0 if not given */
    struct zg_addresses addresses; /* the host's */
};

/* Each returns NULL with `error` filled. */
struct zg_uplink *zg_user_open(const struct zg_user_plan *plan, struct zg_error *error);
struct zg_uplink *zg_tap_open(const struct zg_tap_plan *plan, struct zg_error *error);
struct zg_uplink *zg_vde_open(const char *url, struct zg_error *error);

/* These take what zg_user_open returned. */
bool zg_user_add_forward(struct zg_uplink *uplink, const struct zg_forward *forward,
                         struct zg_error *error);
void zg_user_remove_forward(struct zg_uplink *uplink, const struct zg_forward *forward);

#endif
