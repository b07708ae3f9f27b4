/* The thread that moves a port's frames. */
#include "osa/adapter.h"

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
    MAX_UNSENT = 4096,
    BYTES_PER_ROUND = 256 << 10,
    FRAMES_PER_ROUND = 256
};

/* For the port's own thread, to which nobody need give way. */
static void lock_patiently(struct zg_port *port)
{
    pthread_mutex_lock(&port->lock);
    port->now = zg_now();
}

void zg_port_lock(struct zg_port *port)
{
    atomic_fetch_add(&port->contenders, 1);
    lock_patiently(port);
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

bool zg_port_is_routed(const struct zg_port *port)
{
    return port->backend && port->backend->routed;
}

void zg_port_tell(struct zg_port *port, struct zg_guest_side guest)
{
    port->guest = guest;
    if (port->backend && port->backend->ops->tend)
        port->backend->wants_tending = true;
}

static bool backend_is_free(const struct zg_port *port)
{
    return port->backend && !port->tending && !port->backend->wants_tending;
}

static void put_in_order(void *context, const struct zg_frame *frame)
{
    struct zg_port *port = context;
    enum zg_send_result result = ZG_SEND_LATER;

    if (!port->unsent.count && backend_is_free(port)) {
        result = port->backend->ops->send(port->backend, frame);
        port->last_sent = port->now;
    }
    if (result == ZG_SEND_FAILED ||
        (result == ZG_SEND_LATER && !zg_frame_queue_push(&port->unsent, frame, MAX_UNSENT)))
        port->backend->lost++;
}

void zg_port_put(struct zg_port *port, const struct zg_frame *frame)
{
    if (!port->backend)
        return;
    if (port->backend->ops->offloads)
        put_in_order(port, frame);
    else if (!zg_frame_finish(frame, port->segment, put_in_order, port))
        port->backend->lost++;
}

static void retry_unsent(struct zg_port *port)
{
    while (port->unsent.count && backend_is_free(port)) {
        enum zg_send_result result =
            port->backend->ops->send(port->backend, zg_frame_queue_first(&port->unsent));

        if (result == ZG_SEND_LATER)
            return;
        port->backend->lost += result == ZG_SEND_FAILED;
        port->last_sent = port->now;
        zg_frame_queue_drop_first(&port->unsent);
    }
}

static bool backend_congested(const struct zg_port *port)
{
    return port->unsent.count && port->now - port->last_sent < ZG_OSA_PATIENCE_NS;
}

static bool guest_congested(struct zg_port *port, const struct zg_osa *except)
{
    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next)
        if (osa != except && zg_osa_congested(osa))
            return true;
    return false;
}

static bool take_input(struct zg_port *port)
{
    size_t frames = 0;

    for (size_t bytes = 0; frames < FRAMES_PER_ROUND && bytes < BYTES_PER_ROUND; frames++) {
        struct zg_frame frame = {.data = port->packet};

        if (guest_congested(port, NULL) || !port->backend->ops->receive(port->backend, &frame))
            break;
        zg_switch_frame(port, NULL, &frame);
        bytes += frame.length;
    }
    return frames > 0;
}

/* After the input, so that a thread that ran late still hears an objection that came in time. */
static void watch_claim(struct zg_osa *osa)
{
    if (osa->claim.reply.count && osa->port->now >= osa->claim.due)
        zg_claim_settle(osa, false);
    else if (osa->claim.reply.count)
        zg_port_wake_at(osa->port, osa->claim.due);
}

static void flush_capture(struct zg_osa *osa)
{
    struct zg_error error;

    if (!osa->capture || zg_capture_flush(osa->capture, &error))
        return;
    zg_report(&error);
    zg_capture_close(osa->capture);
    osa->capture = NULL;
}

static bool was_disabled(const struct zg_osa *osa)
{
    return osa->transfer.active && !zg_qdio_host.enabled(osa->transfer.device);
}

void zg_port_work(struct zg_port *port)
{
    bool worked = false;

    port->deadline = ZG_FOREVER;
    retry_unsent(port);
    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next) {
        if (was_disabled(osa))
            zg_osa_drop_queues(osa);
        zg_osa_update_link(osa);
        zg_neighbour_tick(osa);
        zg_osa_disturbance_tick(osa);
        zg_osa_drain_backlog(osa);
    }
    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next)
        if (!backend_congested(port) && !guest_congested(port, osa))
            worked |= zg_osa_take_output(osa);
    if (backend_is_free(port))
        worked |= take_input(port);
    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next)
        watch_claim(osa);
    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next) {
        zg_osa_notify(osa);
        flush_capture(osa);
    }
    if (worked)
        zg_port_wake_at(port, port->now + SECOND_LOOK_NS);
    if (port->unsent.count)
        zg_port_wake_at(port,
                        port->now + (backend_congested(port) ? SEND_RETRY_NS : ZG_OSA_PATIENCE_NS));
}

static bool has_active_adapter(const struct zg_port *port)
{
    for (const struct zg_osa *osa = port->adapters; osa; osa = osa->next)
        if (osa->transfer.active)
            return true;
    return false;
}

/* All that an idle port does. A whole round would cost more, with its caches cold. */
static bool has_unsignalled_work(struct zg_port *port)
{
    bool found = false;

    if (pthread_mutex_trylock(&port->lock) != 0)
        return true;
    for (struct zg_osa *osa = port->adapters; osa && !found; osa = osa->next)
        found = was_disabled(osa) || zg_osa_has_output(osa);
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
    if (port->backend)
        port->backend->ops->prepare(port->backend, set, reading);
    zg_port_unlock(port);

    wait_for(port, set, looking);
    if (wake_index >= 0 && set->fds[wake_index].revents) {
        eventfd_read(port->wake_fd, &wakes);
        atomic_store(&port->woken, false);
    }
    /* Mutexes are not fair, and a halt must get its turn under full load. */
    while (atomic_load(&port->contenders))
        sched_yield();

    lock_patiently(port);
    if (port->backend && port->backend->ops->dispatch)
        port->backend->ops->dispatch(port->backend, set);
}

static void tend_backend(struct zg_port *port)
{
    struct zg_guest_side guest = port->guest;

    port->backend->wants_tending = false;
    port->tending = true;
    zg_port_unlock(port);
    port->backend->ops->tend(port->backend, &guest);
    lock_patiently(port);
    port->tending = false;
}

void *zg_port_run(void *context)
{
    struct zg_port *port = context;
    struct zg_poll_set set = {0};

    pthread_setname_np(pthread_self(), "zgosa");
    lock_patiently(port);
    while (!port->closing) {
        while (port->backend && port->backend->wants_tending)
            tend_backend(port);
        zg_port_work(port);
        wait_for_work(port, &set);
    }
    zg_port_unlock(port);
    free(set.fds);
    return NULL;
}
