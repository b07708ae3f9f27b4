/* net=user: libslirp turns the guest's traffic into ordinary sockets, so it needs no privilege. */
#include "ccw/host.h"
#include "osa/net/backend.h"

#include <errno.h>
#include <libslirp.h>
#include <stdlib.h>
#include <string.h>

/* The addresses that QEMU made familiar: 10.0.2.0/24 and fec0::/64. */
enum {
    NETWORK = 0x0A000200,
    GATEWAY = 2,
    NAME_SERVER = 3,
    FIRST_LEASE = 15,
    PREFIX_LENGTH = 64,
    LOOPBACK_NETWORK = 127,
    IPV4_DESTINATION = 16,
    IPV6_DESTINATION = 24,
    MAX_WAITING_FRAMES = 4096
};

#define NETMASK            0xFFFFFF00U
#define IPV6_ADDRESS(host) ((struct in6_addr){.s6_addr = {0xFE, 0xC0, [15] = (host)}})

struct timer {
    struct timer *next;
    SlirpTimerCb expire;
    void *argument;
    uint64_t due;
};

struct user {
    struct zg_backend backend;
    Slirp *slirp;
    struct timer *timers;
    /* libslirp answers from inside slirp_input, and must not be entered again from there. */
    struct zg_frame_queue waiting;
};

static const struct {
    int slirp;
    short poll;
} poll_events[] = {
    {SLIRP_POLL_IN, POLLIN},   {SLIRP_POLL_OUT, POLLOUT}, {SLIRP_POLL_PRI, POLLPRI},
    {SLIRP_POLL_ERR, POLLERR}, {SLIRP_POLL_HUP, POLLHUP},
};

static ssize_t keep_frame(const void *bytes, size_t length, void *opaque)
{
    struct user *user = opaque;
    struct zg_frame frame = {.data = (uint8_t *)bytes, .length = length};

    /* A full queue is a lost frame, which TCP mends. An error would make libslirp print. */
    if (length <= ZG_MAX_FRAME)
        zg_frame_queue_push(&user->waiting, &frame, MAX_WAITING_FRAMES);
    return (ssize_t)length;
}

static int64_t clock_ns(void *opaque)
{
    (void)opaque;
    return (int64_t)zg_now();
}

static void *new_timer(SlirpTimerCb expire, void *argument, void *opaque)
{
    struct user *user = opaque;
    struct timer *timer = malloc(sizeof *timer);

    if (timer) {
        *timer = (struct timer){user->timers, expire, argument, UINT64_MAX};
        user->timers = timer;
    }
    return timer;
}

static void free_timer(void *timer, void *opaque)
{
    struct timer **link = &((struct user *)opaque)->timers;

    while (*link && *link != timer)
        link = &(*link)->next;
    if (*link)
        *link = (*link)->next;
    free(timer);
}

static void set_timer(void *timer, int64_t due_ms, void *opaque)
{
    (void)opaque;
    if (timer)
        ((struct timer *)timer)->due = (uint64_t)due_ms * ZG_NS_PER_MS;
}

/* The poll set is built anew for each wait, and the port works after every frame it sends. */
static void ignore_fd(int fd, void *opaque)
{
    (void)fd;
    (void)opaque;
}

static void ignore_notice(void *opaque)
{
    (void)opaque;
}

static void ignore_guest_error(const char *text, void *opaque)
{
    (void)text;
    (void)opaque;
}

static const SlirpCb callbacks = {
    .send_packet = keep_frame,
    .guest_error = ignore_guest_error,
    .clock_get_ns = clock_ns,
    .timer_new = new_timer,
    .timer_free = free_timer,
    .timer_mod = set_timer,
    .register_poll_fd = ignore_fd,
    .unregister_poll_fd = ignore_fd,
    .notify = ignore_notice,
};

/*
 * libslirp guards only the gateway's alias of the host's loopback. A guest that writes its own
 * frames could name 127.0.0.1, 0.0.0.0 or their IPv6 forms outright, and be connected.
 */
static bool names_loopback(const struct zg_frame *frame)
{
    struct zg_packet packet;
    struct in6_addr address;

    if (!zg_packet_parse(frame, &packet) || !packet.is_ip)
        return false;

    const uint8_t *ip = frame->data + packet.network;

    if (packet.ethertype == ZG_ETHER_IPV4)
        return ip[IPV4_DESTINATION] == LOOPBACK_NETWORK || ip[IPV4_DESTINATION] == 0;
    memcpy(&address, ip + IPV6_DESTINATION, sizeof address);
    return IN6_IS_ADDR_LOOPBACK(&address) || IN6_IS_ADDR_UNSPECIFIED(&address) ||
           IN6_IS_ADDR_V4MAPPED(&address);
}

static enum zg_send_result user_send(struct zg_backend *backend, const struct zg_frame *frame)
{
    if (names_loopback(frame))
        return ZG_SEND_FAILED;
    slirp_input(((struct user *)backend)->slirp, frame->data, (int)frame->length);
    return ZG_SENT;
}

static bool user_receive(struct zg_backend *backend, struct zg_frame *frame)
{
    struct user *user = (struct user *)backend;
    const struct zg_frame *first = zg_frame_queue_first(&user->waiting);

    if (!first)
        return false;
    memcpy(frame->data, first->data, first->length);
    frame->length = first->length;
    zg_frame_queue_drop_first(&user->waiting);
    return true;
}

static int add_poll(int fd, int wanted, void *set)
{
    short events = 0;

    for (size_t i = 0; i < ZG_COUNT(poll_events); i++)
        if (wanted & poll_events[i].slirp)
            events |= poll_events[i].poll;
    return zg_poll_set_add(set, fd, events);
}

static int get_events(int index, void *opaque)
{
    const struct zg_poll_set *set = opaque;
    int events = 0;

    if (index < 0 || (size_t)index >= set->count)
        return 0;
    for (size_t i = 0; i < ZG_COUNT(poll_events); i++)
        if (set->fds[index].revents & poll_events[i].poll)
            events |= poll_events[i].slirp;
    return events;
}

static void user_prepare(struct zg_backend *backend, struct zg_poll_set *set, bool reading)
{
    struct user *user = (struct user *)backend;
    uint32_t timeout_ms = UINT32_MAX;

    slirp_pollfds_fill(user->slirp, &timeout_ms, add_poll, set);
    if (reading && user->waiting.count)
        timeout_ms = 0;

    uint64_t due = zg_now() + timeout_ms * ZG_NS_PER_MS;

    for (const struct timer *timer = user->timers; timer; timer = timer->next)
        due = ZG_MIN(due, timer->due);
    set->deadline = ZG_MIN(set->deadline, due);
}

static void user_dispatch(struct zg_backend *backend, const struct zg_poll_set *set)
{
    struct user *user = (struct user *)backend;
    uint64_t now = zg_now();

    slirp_pollfds_poll(user->slirp, 0, get_events, (void *)set);
    for (struct timer *timer = user->timers; timer; timer = timer->next) {
        if (timer->due <= now) {
            timer->due = UINT64_MAX;
            timer->expire(timer->argument);
        }
    }
}

static void user_close(struct zg_backend *backend)
{
    struct user *user = (struct user *)backend;

    slirp_cleanup(user->slirp);
    zg_frame_queue_clear(&user->waiting);
    free(user);
}

static const struct zg_backend_ops user_ops = {
    .send = user_send,
    .receive = user_receive,
    .prepare = user_prepare,
    .dispatch = user_dispatch,
    .close = user_close,
};

struct zg_backend *zg_user_open(unsigned mtu, bool host_loopback, struct zg_error *error)
{
    struct user *user = calloc(1, sizeof *user);
    const SlirpConfig config = {
        .version = 1,
        .in_enabled = true,
        .vnetwork = {htonl(NETWORK)},
        .vnetmask = {htonl(NETMASK)},
        .vhost = {htonl(NETWORK | GATEWAY)},
        .vnameserver = {htonl(NETWORK | NAME_SERVER)},
        .vdhcp_start = {htonl(NETWORK | FIRST_LEASE)},
        .in6_enabled = true,
        .vprefix_addr6 = IPV6_ADDRESS(0),
        .vprefix_len = PREFIX_LENGTH,
        .vhost6 = IPV6_ADDRESS(GATEWAY),
        .vnameserver6 = IPV6_ADDRESS(NAME_SERVER),
        .if_mtu = mtu,
        .if_mru = mtu,
        .disable_host_loopback = !host_loopback,
    };

    if (user)
        user->slirp = slirp_new(&config, &callbacks, user);
    if (!user || !user->slirp) {
        free(user);
        zg_fail(error, "ZGO010E", "libslirp did not start; the host may be short of memory");
        return NULL;
    }
    user->backend.ops = &user_ops;
    return &user->backend;
}

bool zg_user_add_forward(struct zg_backend *backend, const struct zg_forward *forward,
                         struct zg_error *error)
{
    char host[INET_ADDRSTRLEN];

    if (slirp_add_hostfwd(((struct user *)backend)->slirp, forward->udp, forward->host,
                          forward->host_port, forward->guest, forward->guest_port) == 0)
        return true;

    const char *cause = strerror(errno);

    return zg_fail(error, "ZGO011E", "hostfwd cannot listen on %s port %u: %s; choose another port",
                   inet_ntop(AF_INET, &forward->host, host, sizeof host), forward->host_port,
                   cause);
}

void zg_user_remove_forward(struct zg_backend *backend, const struct zg_forward *forward)
{
    slirp_remove_hostfwd(((struct user *)backend)->slirp, forward->udp, forward->host,
                         forward->host_port);
}
