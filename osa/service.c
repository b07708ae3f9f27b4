/* The thread that moves a port's frames. */
#include "osa/adapter.h"
#include "osa/switch/fault.h"
#include "osa/switch/switch.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/eventfd.h>

/*
 * A driver omits SIGA while the buffer before its own is still primed. Hercules does not make a
 * guest's barrier a real one, so both sides can miss each other: look once more after any work.
 */
#define SECOND_LOOK_NS (2 * ZG_NS_PER_MS)
/* IBM's systems prime buffers with no SIGA at all, and count on stock's look every 50 ms. */
#define IDLE_LOOK_NS  (48 * ZG_NS_PER_MS)
#define SEND_RETRY_NS (200 * ZG_NS_PER_US)

enum {
    BYTES_PER_ROUND = 256 << 10,
    FRAMES_PER_ROUND = 256
};

static bool uplink_congested(const struct zg_port *port)
{
    return port->unsent.count && port->now - port->last_sent < ZG_OSA_PATIENCE_NS;
}

static bool guest_congested(struct zg_port *port, const struct zg_station *except)
{
    ZG_EACH_STATION (station, port)
        if (station != except && zg_station_congested(station))
            return true;
    return false;
}

static bool take_input(struct zg_port *port)
{
    size_t frames = 0;

    for (size_t bytes = 0; frames < FRAMES_PER_ROUND && bytes < BYTES_PER_ROUND; frames++) {
        struct zg_frame frame = {.data = port->packet};

        if (guest_congested(port, NULL) || !port->uplink->ops->receive(port->uplink, &frame))
            break;
        zg_switch_frame(port, NULL, &frame);
        bytes += frame.length;
    }
    return frames > 0;
}

/* After the input, so that a thread that ran late still hears an objection that came in time. */
static void watch_claim(struct zg_control *control)
{
    if (control->claim.reply.count && zg_port_reached(control->station->port, control->claim.due))
        zg_claim_settle(control, false);
}

static bool was_disabled(const struct zg_osa *osa)
{
    return osa->station.active && !zg_qdio_host.enabled(osa->path.device);
}

static void catch_up(struct zg_osa *osa)
{
    struct zg_station *station = &osa->station;

    if (was_disabled(osa))
        zg_path_drop_queues(&osa->path);
    zg_station_update_link(station);
    zg_neighbour_tick(station);
    zg_switch_age_learned(station);
    if (station->reset_due)
        zg_control_terminate(&osa->control);
    station->reset_due = false;
    zg_station_disturbance_tick(station);
    zg_station_drain_backlog(station);
}

static void tell_of_addresses(struct zg_port *port)
{
    bool told = true;

    ZG_EACH_STATION (station, port)
        told &= zg_notices_send(&zg_osa_of(station)->control);
    port->addresses_changed = !told;
}

void zg_port_work(struct zg_port *port)
{
    bool worked = false;

    port->deadline = ZG_FOREVER;
    zg_port_retry_unsent(port);
    ZG_EACH_STATION (station, port)
        catch_up(zg_osa_of(station));
    ZG_EACH_STATION (station, port)
        if (!uplink_congested(port) && !guest_congested(port, station))
            worked |= zg_path_take_output(&zg_osa_of(station)->path);
    if (zg_port_uplink_is_free(port))
        worked |= take_input(port);
    ZG_EACH_STATION (station, port)
        watch_claim(&zg_osa_of(station)->control);
    ZG_EACH_STATION (station, port)
        zg_path_notify(&zg_osa_of(station)->path);
    if (port->addresses_changed)
        tell_of_addresses(port);
    if (worked)
        zg_port_wake_at(port, port->now + SECOND_LOOK_NS);
    if (port->unsent.count)
        zg_port_wake_at(port,
                        port->now + (uplink_congested(port) ? SEND_RETRY_NS : ZG_OSA_PATIENCE_NS));
}

static bool has_active_adapter(const struct zg_port *port)
{
    ZG_EACH_STATION (station, port)
        if (station->active)
            return true;
    return false;
}

/* All that an idle port does. A whole round would cost more, with its caches cold. */
static bool has_unsignalled_work(struct zg_port *port)
{
    bool found = false;

    if (pthread_mutex_trylock(&port->lock) != 0)
        return true;
    ZG_EACH_STATION (station, port)
        found |= was_disabled(zg_osa_of(station)) || zg_path_has_output(&zg_osa_of(station)->path);
    zg_port_unlock(port);
    return found;
}

static void wait_for(struct zg_port *port, struct zg_poll_set *set, bool looking)
{
    uint64_t span;
    int ready;

    do {
        uint64_t now = zg_now();

        span = set->deadline > now ? set->deadline - now : 0;

        uint64_t nap = looking ? ZG_MIN(span, IDLE_LOOK_NS) : span;
        struct timespec timeout = {(time_t)(nap / ZG_NS_PER_S), (long)(nap % ZG_NS_PER_S)};

        ready = ppoll(set->fds, set->count,
                      set->deadline == ZG_FOREVER && !looking ? NULL : &timeout, NULL);
    } while (ready == 0 && looking && span > IDLE_LOOK_NS && !has_unsignalled_work(port));
}

static void wait_for_work(struct zg_port *port, struct zg_poll_set *set)
{
    bool reading = !guest_congested(port, NULL);
    bool looking = has_active_adapter(port);
    eventfd_t wakes;

    set->count = 0;
    set->deadline = port->deadline;

    int wake_index = zg_poll_set_add(set, port->wake_fd, POLLIN);

    if (wake_index < 0)
        set->deadline = port->now + SECOND_LOOK_NS;
    if (port->uplink)
        port->uplink->ops->prepare(port->uplink, set, reading);
    zg_port_unlock(port);

    wait_for(port, set, looking);
    if (wake_index >= 0 && set->fds[wake_index].revents) {
        eventfd_read(port->wake_fd, &wakes);
        atomic_store(&port->woken, false);
    }
    /* Mutexes are not fair, and a halt must get its turn under full load. */
    while (atomic_load(&port->contenders))
        sched_yield();

    zg_port_lock_without_priority(port);
    if (port->uplink && port->uplink->ops->dispatch)
        port->uplink->ops->dispatch(port->uplink, set);
}

static void set_up_uplink(struct zg_port *port)
{
    struct zg_guest_side guest = port->guest;

    port->uplink->needs_setup = false;
    port->in_setup = true;
    zg_port_unlock(port);
    port->uplink->ops->set_up(port->uplink, &guest);
    zg_port_lock_without_priority(port);
    port->in_setup = false;
}

void *zg_port_run(void *context)
{
    struct zg_port *port = context;
    struct zg_poll_set set = {0};

    pthread_setname_np(pthread_self(), "zgosa");
    zg_port_lock_without_priority(port);
    while (!port->closing) {
        while (port->uplink && port->uplink->needs_setup)
            set_up_uplink(port);
        zg_port_work(port);
        wait_for_work(port, &set);
    }
    zg_port_unlock(port);
    free(set.fds);
    return NULL;
}
