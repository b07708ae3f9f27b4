/*
 * A port joins stations to each other and to an uplink. It has one thread that moves all frames,
 * and one lock that guards the port and every adapter on it. Nothing waits while it holds that
 * lock, so a host may ask for it under its own.
 */
#ifndef ZG_OSA_SWITCH_PORT_H
#define ZG_OSA_SWITCH_PORT_H

#include "base/host.h"
#include "osa/net/uplink.h"

/* How long a guest or a peer that takes nothing may hold up the others. */
#define ZG_OSA_PATIENCE_NS (250 * ZG_NS_PER_MS)

enum {
    ZG_PORT_HEADROOM = 64 /* in front of a frame in `packet`, for headers to be added */
};

struct zg_station;

struct zg_port {
    LIST_ENTRY(zg_port) link;
    pthread_mutex_t lock;
    atomic_uint contenders;
    pthread_t thread;
    int wake_fd;
    atomic_bool woken;
    bool closing;
    struct zg_uplink *uplink; /* NULL for net=none */
    struct zg_guest_side guest;
    bool in_setup; /* the thread is in the uplink, without the lock */
    STAILQ_HEAD(, zg_station) stations;
    struct zg_station *bridge; /* the active bridge port */
    uint64_t now;              /* the time at which the lock was taken */
    uint64_t deadline;
    bool addresses_changed; /* perhaps, since the guests were last told of them */
    struct zg_frame_queue unsent;
    uint64_t last_sent;
    uint8_t packet[ZG_PORT_HEADROOM + ZG_MAX_FRAME];
    uint8_t segment[ZG_MAX_FRAME];
};

/* It declares `each`, which parentheses would not suit. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define ZG_EACH_STATION(each, port)                                                                \
    for (struct zg_station *each = STAILQ_FIRST(&(port)->stations); each;                          \
         each = STAILQ_NEXT(each, link))
/* NOLINTEND(bugprone-macro-parentheses) */

void zg_port_lock(struct zg_port *port);
/* For the port's own thread, to which nobody need give way. */
void zg_port_lock_without_priority(struct zg_port *port);
void zg_port_unlock(struct zg_port *port);
void zg_port_wake(struct zg_port *port); /* needs no lock */
void zg_port_wake_at(struct zg_port *port, uint64_t time);
/* Whether `time` has come. If not, the port wakes for it. */
bool zg_port_reached(struct zg_port *port, uint64_t time);

/* Whether its network carries IP alone, as a tun does. */
bool zg_port_is_routed(const struct zg_port *port);
/* For an uplink that sets up the host's side by the guest's layer and address. */
void zg_port_tell(struct zg_port *port, struct zg_guest_side guest);
bool zg_port_uplink_is_free(const struct zg_port *port);

/* Sends a frame on the uplink, now or when that has room. */
void zg_port_put(struct zg_port *port, const struct zg_frame *frame);
void zg_port_retry_unsent(struct zg_port *port);

#endif
