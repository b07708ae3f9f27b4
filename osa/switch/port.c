#include "osa/switch/port.h"

#include <sys/eventfd.h>

enum {
    MAX_UNSENT = 4096
};

void zg_port_lock_without_priority(struct zg_port *port)
{
    pthread_mutex_lock(&port->lock);
    port->now = zg_now();
}

void zg_port_lock(struct zg_port *port)
{
    atomic_fetch_add(&port->contenders, 1);
    zg_port_lock_without_priority(port);
    atomic_fetch_sub(&port->contenders, 1);
}

void zg_port_unlock(struct zg_port *port)
{
    pthread_mutex_unlock(&port->lock);
}

void zg_port_wake(struct zg_port *port)
{
    if (!atomic_exchange(&port->woken, true))
        eventfd_write(port->wake_fd, 1);
}

void zg_port_wake_at(struct zg_port *port, uint64_t time)
{
    port->deadline = ZG_MIN(port->deadline, time);
}

bool zg_port_reached(struct zg_port *port, uint64_t time)
{
    if (port->now < time)
        zg_port_wake_at(port, time);
    return port->now >= time;
}

bool zg_port_is_routed(const struct zg_port *port)
{
    return port->uplink && port->uplink->routed;
}

void zg_port_tell(struct zg_port *port, struct zg_guest_side guest)
{
    port->guest = guest;
    if (port->uplink && port->uplink->ops->set_up)
        port->uplink->needs_setup = true;
}

bool zg_port_uplink_is_free(const struct zg_port *port)
{
    return port->uplink && !port->in_setup && !port->uplink->needs_setup;
}

static void put_in_order(void *context, const struct zg_frame *frame)
{
    struct zg_port *port = context;
    enum zg_send_result result = ZG_SEND_LATER;

    if (!port->unsent.count && zg_port_uplink_is_free(port)) {
        result = port->uplink->ops->send(port->uplink, frame);
        port->last_sent = port->now;
    }
    if (result == ZG_SEND_FAILED ||
        (result == ZG_SEND_LATER && !zg_frame_queue_push(&port->unsent, frame, MAX_UNSENT)))
        port->uplink->lost++;
}

void zg_port_put(struct zg_port *port, const struct zg_frame *frame)
{
    if (!port->uplink)
        return;
    if (port->uplink->ops->offloads)
        put_in_order(port, frame);
    else if (!zg_frame_finish(frame, port->segment, put_in_order, port))
        port->uplink->lost++;
}

void zg_port_retry_unsent(struct zg_port *port)
{
    while (port->unsent.count && zg_port_uplink_is_free(port)) {
        enum zg_send_result result =
            port->uplink->ops->send(port->uplink, zg_frame_queue_first(&port->unsent));

        if (result == ZG_SEND_LATER)
            return;
        port->uplink->lost += result == ZG_SEND_FAILED;
        port->last_sent = port->now;
        zg_frame_queue_drop_first(&port->unsent);
    }
}
