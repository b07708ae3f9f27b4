/* Ports: who shares one, and the thread that moves its frames. */
#include "osa/adapter.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/*
 * A driver omits SIGA while the buffer before its own is still primed. Hercules does not make a
 * guest's barrier a real one, so both sides can miss each other: look once more after any work.
 */
#define SECOND_LOOK_NS (2 * ZG_NS_PER_MS)
#define SEND_RETRY_NS  (200 * ZG_NS_PER_US)

enum {
    MAX_UNSENT = 4096,
    BYTES_PER_ROUND = 256 << 10,
    FRAMES_PER_ROUND = 256
};

static pthread_mutex_t ports_lock = PTHREAD_MUTEX_INITIALIZER;
static struct zg_port *ports;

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

static void put_in_order(void *context, const struct zg_frame *frame)
{
    struct zg_port *port = context;
    enum zg_send_result result = ZG_SEND_LATER;

    if (!port->unsent.count) {
        result = port->backend->ops->send(port->backend, frame);
        port->last_sent = port->now;
    }
    if (result == ZG_SEND_FAILED ||
        (result == ZG_SEND_LATER && !zg_frame_queue_push(&port->unsent, frame, MAX_UNSENT)))
        port->lost++;
}

void zg_port_put(struct zg_port *port, const struct zg_frame *frame)
{
    if (!port->backend)
        return;
    if (port->backend->ops->offloads)
        put_in_order(port, frame);
    else if (!zg_frame_finish(frame, port->segment, put_in_order, port))
        port->lost++;
}

static void retry_unsent(struct zg_port *port)
{
    while (port->unsent.count) {
        enum zg_send_result result =
            port->backend->ops->send(port->backend, zg_frame_queue_first(&port->unsent));

        if (result == ZG_SEND_LATER)
            return;
        port->lost += result == ZG_SEND_FAILED;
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

void zg_port_work(struct zg_port *port)
{
    bool worked = false;

    port->deadline = ZG_FOREVER;
    retry_unsent(port);
    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next) {
        if (osa->transfer.active && !zg_qdio_host.enabled(osa->transfer.device))
            zg_osa_drop_queues(osa);
        zg_neighbour_tick(osa);
        zg_osa_disturbance_tick(osa);
        zg_osa_drain_backlog(osa);
    }
    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next)
        if (!backend_congested(port) && !guest_congested(port, osa))
            worked |= zg_osa_take_output(osa);
    if (port->backend)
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

static void wait_for(struct zg_poll_set *set)
{
    uint64_t now = zg_now();
    uint64_t span = set->deadline > now ? set->deadline - now : 0;
    struct timespec timeout = {(time_t)(span / ZG_NS_PER_S), (long)(span % ZG_NS_PER_S)};

    ppoll(set->fds, set->count, set->deadline == ZG_FOREVER ? NULL : &timeout, NULL);
}

static void wait_for_work(struct zg_port *port, struct zg_poll_set *set)
{
    bool reading = !guest_congested(port, NULL);
    eventfd_t wakes;

    set->count = 0;
    set->deadline = port->deadline;

    int wake_index = zg_poll_set_add(set, port->wake_fd, POLLIN);

    if (wake_index < 0)
        set->deadline = port->now + SECOND_LOOK_NS;
    if (port->backend)
        port->backend->ops->prepare(port->backend, set, reading);
    zg_port_unlock(port);

    wait_for(set);
    if (wake_index >= 0 && set->fds[wake_index].revents) {
        eventfd_read(port->wake_fd, &wakes);
        atomic_store(&port->woken, false);
    }
    /* Mutexes are not fair, and a halt must get its turn under full load. */
    while (atomic_load(&port->contenders))
        sched_yield();

    lock_patiently(port);
    if (port->backend)
        port->backend->ops->dispatch(port->backend, set);
}

static void *run_port(void *context)
{
    struct zg_port *port = context;
    struct zg_poll_set set = {0};

    pthread_setname_np(pthread_self(), "zgosa");
    lock_patiently(port);
    while (!port->closing) {
        zg_port_work(port);
        wait_for_work(port, &set);
    }
    zg_port_unlock(port);
    free(set.fds);
    return NULL;
}

static bool open_backend(struct zg_port *port, const struct zg_osa_config *config,
                         struct zg_error *error)
{
    switch (config->network) {
    case ZG_NETWORK_USER:
        port->backend = zg_user_open((unsigned)config->mtu, config->host_loopback, error);
        break;
    case ZG_NETWORK_TAP:
        port->backend = zg_tap_open(config->endpoint, error);
        break;
    case ZG_NETWORK_VDE:
        port->backend = zg_vde_open(config->endpoint, error);
        break;
    case ZG_NETWORK_NONE:
        return true;
    }
    return port->backend != NULL;
}

/* The thread takes no signals: they are Hercules' business, and SIGPIPE would end it. */
static bool start_thread(struct zg_port *port, struct zg_error *error)
{
    sigset_t all, before;

    port->wake_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);

    int cause = port->wake_fd < 0 ? errno : 0;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (!cause)
        cause = pthread_create(&port->thread, NULL, run_port, port);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !cause || zg_fail(error, "ZGO008E", "cannot start the port's thread: %s; raise ulimit",
                             strerror(cause));
}

static void free_port(struct zg_port *port)
{
    if (port->backend)
        port->backend->ops->close(port->backend);
    if (port->wake_fd >= 0)
        close(port->wake_fd);
    zg_frame_queue_clear(&port->unsent);
    pthread_mutex_destroy(&port->lock);
    free(port);
}

static struct zg_port *open_port(const struct zg_osa_config *config, struct zg_error *error)
{
    struct zg_port *port = calloc(1, sizeof *port);

    if (!port) {
        zg_fail(error, "ZGO001E", "out of memory");
        return NULL;
    }
    port->wake_fd = -1;
    pthread_mutex_init(&port->lock, NULL);
    if (!open_backend(port, config, error) || !start_thread(port, error)) {
        free_port(port);
        return NULL;
    }
    port->next = ports;
    ports = port;
    return port;
}

static void close_if_unused(struct zg_port *port)
{
    struct zg_port **link = &ports;

    if (port->adapters)
        return;
    while (*link != port)
        link = &(*link)->next;
    *link = port->next;
    zg_port_lock(port);
    port->closing = true;
    zg_port_unlock(port);
    zg_port_wake(port);
    pthread_join(port->thread, NULL);
    free_port(port);
}

static void remove_forwards(struct zg_port *port, const struct zg_osa_config *config, size_t count)
{
    for (size_t i = 0; i < count; i++)
        zg_user_remove_forward(port->backend, &config->forwards[i]);
}

static bool plug_in(struct zg_port *port, struct zg_osa *osa, struct zg_error *error)
{
    const struct zg_osa_config *config = &osa->config;
    struct zg_osa **link = &port->adapters;

    for (; *link; link = &(*link)->next) {
        const struct zg_osa *other = *link;

        if (other->config.host_loopback != config->host_loopback ||
            (config->network == ZG_NETWORK_USER && other->config.mtu != config->mtu))
            return zg_fail(error, "ZGO007E",
                           "it shares a port with %04X, so hostloopback and mtu must agree; "
                           "another chpid gives it a port of its own",
                           other->target.number);
        if (zg_mac_equal(other->config.mac, config->mac))
            return zg_fail(error, "ZGO004E",
                           "%04X on the same port has this hwaddr; choose another",
                           other->target.number);
    }
    for (size_t i = 0; i < config->forward_count; i++) {
        if (!zg_user_add_forward(port->backend, &config->forwards[i], error)) {
            remove_forwards(port, config, i);
            return false;
        }
    }
    osa->port = port;
    zg_osa_forget(osa);
    *link = osa;
    return true;
}

bool zg_port_join(struct zg_osa *osa, struct zg_error *error)
{
    bool joined = false;

    pthread_mutex_lock(&ports_lock);

    struct zg_port *port = ports;

    while (port && !zg_osa_config_same_port(&port->adapters->config, &osa->config))
        port = port->next;
    if (!port)
        port = open_port(&osa->config, error);
    if (port) {
        zg_port_lock(port);
        joined = plug_in(port, osa, error);
        zg_port_unlock(port);
        zg_port_wake(port);
        close_if_unused(port);
    }
    pthread_mutex_unlock(&ports_lock);
    return joined;
}

void zg_port_leave(struct zg_osa *osa)
{
    struct zg_port *port = osa->port;
    struct zg_osa **link = &port->adapters;

    pthread_mutex_lock(&ports_lock);
    zg_port_lock(port);
    zg_control_reset(osa);
    remove_forwards(port, &osa->config, osa->config.forward_count);
    while (*link != osa)
        link = &(*link)->next;
    *link = osa->next;
    zg_port_unlock(port);
    zg_port_wake(port);
    close_if_unused(port);
    pthread_mutex_unlock(&ports_lock);
}
