/* net=user: libslirp turns the guest's traffic into ordinary sockets, so it needs no privilege. */
#include "base/host.h"
#include "osa/net/discovery.h"
#include "osa/net/quota.h"
#include "osa/net/uplink.h"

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
    USUAL_PREFIX = 24,
    LONGEST_PREFIX = 30, /* that leaves room for a gateway */
    IPV6_PREFIX = 64,
    LOOPBACK_NETWORK = 127,
    MAX_STATIONS = 256,
    MAX_WAITING_FRAMES = 4096
};

struct timer {
    LIST_ENTRY(timer) link;
    SlirpTimerCb expire;
    void *argument;
    uint64_t due;
};

struct user {
    struct zg_uplink uplink;
    Slirp *slirp;
    struct zg_quota quota;
    size_t forwards;
    bool accepting; /* there is room for a connection to hostfwd */
    bool dispatching;
    struct zg_poll_set *poll_set; /* while it is being filled */
    LIST_HEAD(, timer) timers;
    bool stands_in[ZG_FAMILIES];
    struct zg_ip gateway[ZG_FAMILIES];
    struct zg_ip stations[MAX_STATIONS];
    size_t stations_seen;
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
    return (int64_t)zg_quota_clock();
}

static void *new_timer(SlirpTimerCb expire, void *argument, void *opaque)
{
    struct user *user = opaque;
    struct timer *timer = malloc(sizeof *timer);

    if (timer) {
        *timer = (struct timer){.expire = expire, .argument = argument, .due = UINT64_MAX};
        LIST_INSERT_HEAD(&user->timers, timer, link);
    }
    return timer;
}

static void free_timer(void *timer, void *opaque)
{
    (void)opaque;
    if (timer)
        LIST_REMOVE((struct timer *)timer, link);
    free(timer);
}

static void set_timer(void *timer, int64_t due_ms, void *opaque)
{
    (void)opaque;
    if (timer)
        ((struct timer *)timer)->due = (uint64_t)due_ms * ZG_NS_PER_MS;
}

/* libslirp announces only some of its sockets, but all that it accepts. */
static void note_opened(int fd, void *opaque)
{
    struct user *user = opaque;

    (void)fd;
    if (user->dispatching)
        zg_quota_note_accepted(&user->quota);
}

static void note_closed(int fd, void *opaque)
{
    (void)fd;
    zg_quota_note_closed(&((struct user *)opaque)->quota);
}

/* The poll set is built anew for each wait, and the port works after every frame it sends. */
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
    .register_poll_fd = note_opened,
    .unregister_poll_fd = note_closed,
    .notify = ignore_notice,
};

/*
 * libslirp guards only the gateway's alias of the host's loopback. A guest that writes its own
 * frames could name 127.0.0.1, 0.0.0.0 or their IPv6 forms outright, and be connected.
 */
static bool names_loopback(const struct zg_frame *frame, const struct zg_packet *packet)
{
    struct zg_ip to = zg_packet_destination(frame, packet);
    struct in6_addr address;

    if (packet->ethertype == ZG_ETHER_IPV4)
        return zg_ip_bytes(&to)[0] == LOOPBACK_NETWORK || zg_ip_bytes(&to)[0] == 0;
    memcpy(&address, &to, sizeof address);
    return IN6_IS_ADDR_LOOPBACK(&address) || IN6_IS_ADDR_UNSPECIFIED(&address) ||
           IN6_IS_ADDR_V4MAPPED(&address);
}

static bool is_station(const struct user *user, const struct zg_ip *ip)
{
    for (size_t i = 0; i < MAX_STATIONS; i++)
        if (zg_ip_equal(&user->stations[i], ip))
            return true;
    return false;
}

/*
 * A guest that brings its own address also brings its own idea of the gateway, and of its
 * neighbours. libslirp answers only for its own addresses, so we answer for all that no guest has
 * used.
 */
static void stand_in(struct user *user, const struct zg_discovery *message)
{
    uint8_t mac[ZG_MAC_SIZE] = {0x52, 0x55}; /* libslirp's, which ends in the gateway's address */
    enum zg_family family = zg_ip_family(&message->target);

    if (!user->stands_in[family])
        return;
    zg_store_be32(mac + 2, zg_load_be32(zg_ip_bytes(&user->gateway[ZG_IPV4])));
    if (!is_station(user, &message->sender))
        user->stations[user->stations_seen++ % MAX_STATIONS] = message->sender;
    if (!is_station(user, &message->target) &&
        !zg_ip_equal(&message->target, &user->gateway[family]))
        zg_discovery_proxy(message, mac, &user->waiting, MAX_WAITING_FRAMES);
}

static enum zg_send_result user_send(struct zg_uplink *uplink, const struct zg_frame *frame)
{
    struct user *user = (struct user *)uplink;
    struct zg_packet packet;
    struct zg_discovery message;

    if (!zg_packet_parse(frame, &packet) || (packet.is_ip && names_loopback(frame, &packet)))
        return ZG_SEND_FAILED;
    if (!packet.tagged && zg_discovery_parse(frame, &packet, &message))
        stand_in(user, &message);
    else if (!packet.tagged && !zg_quota_admit(&user->quota, frame, &packet))
        return ZG_SEND_FAILED;
    slirp_input(user->slirp, frame->data, (int)frame->length);
    return ZG_SENT;
}

static bool user_receive(struct zg_uplink *uplink, struct zg_frame *frame)
{
    return zg_receive_queued(&((struct user *)uplink)->waiting, frame);
}

static bool is_listening(int fd)
{
    int listening = 0;

    return getsockopt(fd, SOL_SOCKET, SO_ACCEPTCONN, &listening, &(socklen_t){sizeof listening}) ==
               0 &&
           listening;
}

static int add_poll(int fd, int wanted, void *opaque)
{
    struct user *user = opaque;
    short events = 0;

    if (!user->accepting && is_listening(fd))
        return -1;
    for (size_t i = 0; i < ZG_COUNT(poll_events); i++)
        if (wanted & poll_events[i].slirp)
            events |= poll_events[i].poll;
    return zg_poll_set_add(user->poll_set, fd, events);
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

static void user_prepare(struct zg_uplink *uplink, struct zg_poll_set *set, bool reading)
{
    struct user *user = (struct user *)uplink;
    uint32_t timeout_ms = UINT32_MAX;

    user->accepting = !user->forwards || zg_quota_has_room(&user->quota, ZG_STREAM_SOCKET);
    user->poll_set = set;
    slirp_pollfds_fill(user->slirp, &timeout_ms, add_poll, user);
    if (reading && user->waiting.count)
        timeout_ms = 0;

    uint64_t now = zg_quota_clock(), span = timeout_ms * ZG_NS_PER_MS;
    const struct timer *timer;

    LIST_FOREACH (timer, &user->timers, link)
        span = ZG_MIN(span, timer->due > now ? timer->due - now : 0);
    set->deadline = ZG_MIN(set->deadline, zg_now() + span);
}

static void user_dispatch(struct zg_uplink *uplink, const struct zg_poll_set *set)
{
    struct user *user = (struct user *)uplink;
    uint64_t now = zg_quota_clock();
    struct timer *timer;

    user->dispatching = true;
    slirp_pollfds_poll(user->slirp, 0, get_events, (void *)set);
    user->dispatching = false;
    LIST_FOREACH (timer, &user->timers, link) {
        if (timer->due <= now) {
            timer->due = UINT64_MAX;
            timer->expire(timer->argument);
        }
    }
}

static void user_close(struct zg_uplink *uplink)
{
    struct user *user = (struct user *)uplink;

    slirp_cleanup(user->slirp);
    zg_quota_close();
    zg_frame_queue_clear(&user->waiting);
    free(user);
}

static const struct zg_uplink_ops user_ops = {
    .ends_here = true,
    .send = user_send,
    .receive = user_receive,
    .prepare = user_prepare,
    .dispatch = user_dispatch,
    .close = user_close,
};

struct zg_subnet zg_user_subnet(const struct zg_addresses *addresses)
{
    uint32_t guest = ntohl(addresses->ipv4.s_addr);
    bool usable = addresses->prefix > 0 && addresses->prefix <= LONGEST_PREFIX;
    uint32_t mask = zg_netmask(guest && usable ? addresses->prefix : USUAL_PREFIX);
    uint32_t first = (guest & mask) + 1;
    uint32_t gateway = guest != first ? first : (guest | ~mask) - 1;

    if (!guest)
        return (struct zg_subnet){NETWORK, mask, NETWORK | GATEWAY, NETWORK | NAME_SERVER,
                                  NETWORK | FIRST_LEASE};
    return (struct zg_subnet){guest & mask, mask, gateway, gateway, guest};
}

static void place_ipv6(const struct in6_addr *guest, SlirpConfig *config)
{
    bool given = !IN6_IS_ADDR_UNSPECIFIED(guest);
    struct in6_addr address = {.s6_addr = {0xFE, 0xC0}};
    uint8_t *host = &address.s6_addr[sizeof address - 1];

    if (given)
        memcpy(&address, guest, IPV6_PREFIX / 8);
    config->vprefix_addr6 = address;
    config->vprefix_len = IPV6_PREFIX;
    *host = 1;
    if (!given || IN6_ARE_ADDR_EQUAL(&address, guest))
        *host = GATEWAY;
    config->vhost6 = address;
    *host = NAME_SERVER;
    if (IN6_ARE_ADDR_EQUAL(&address, guest))
        ++*host;
    config->vnameserver6 = address;
}

struct zg_uplink *zg_user_open(const struct zg_user_plan *plan, struct zg_error *error)
{
    struct user *user = calloc(1, sizeof *user);
    struct zg_subnet subnet = zg_user_subnet(&plan->addresses);
    SlirpConfig config = {
        .version = 3,
        .restricted = plan->restricted,
        .in_enabled = true,
        .vnetwork = {htonl(subnet.network)},
        .vnetmask = {htonl(subnet.mask)},
        .vhost = {htonl(subnet.gateway)},
        .vnameserver = {htonl(subnet.name_server)},
        .vdhcp_start = {htonl(subnet.first_lease)},
        .in6_enabled = true,
        .if_mtu = plan->mtu,
        .if_mru = plan->mtu,
        .disable_host_loopback = !plan->host_loopback,
        /* libslirp cannot make one address both. */
        .disable_dns = plan->host_loopback && subnet.name_server == subnet.gateway,
    };

    place_ipv6(&plan->addresses.ipv6, &config);
    if (user)
        user->slirp = slirp_new(&config, &callbacks, user);
    if (!user || !user->slirp) {
        free(user);
        zg_fail(error, "ZGO010E", "libslirp did not start; the host may be short of memory");
        return NULL;
    }
    user->uplink.ops = &user_ops;
    zg_quota_open(&user->quota, user->slirp);
    user->stands_in[ZG_IPV4] = plan->addresses.ipv4.s_addr != 0;
    user->stands_in[ZG_IPV6] = !IN6_IS_ADDR_UNSPECIFIED(&plan->addresses.ipv6);
    user->gateway[ZG_IPV4] = zg_ip_from(ZG_IPV4, (const uint8_t *)&config.vhost);
    user->gateway[ZG_IPV6] = zg_ip_from(ZG_IPV6, config.vhost6.s6_addr);
    return &user->uplink;
}

bool zg_user_add_forward(struct zg_uplink *uplink, const struct zg_forward *forward,
                         struct zg_error *error)
{
    struct user *user = (struct user *)uplink;
    char host[INET_ADDRSTRLEN];

    if (slirp_add_hostfwd(user->slirp, forward->udp, forward->host, forward->host_port,
                          forward->guest, forward->guest_port) == 0) {
        user->forwards++;
        return true;
    }

    const char *cause = strerror(errno);

    return zg_fail(error, "ZGO011E", "hostfwd cannot listen on %s port %u: %s; choose another port",
                   inet_ntop(AF_INET, &forward->host, host, sizeof host), forward->host_port,
                   cause);
}

void zg_user_remove_forward(struct zg_uplink *uplink, const struct zg_forward *forward)
{
    struct user *user = (struct user *)uplink;

    user->forwards--;
    slirp_remove_hostfwd(user->slirp, forward->udp, forward->host, forward->host_port);
}
