/*
 * libslirp does not say when it opens a socket. So each frame that could open one spends a credit,
 * and when the credit is gone, the sockets are counted.
 *
 * A connection beyond the limit waits, since the guest repeats its SYN. Datagram sockets stay open
 * for four idle minutes, which would leave a guest without a name server after one port scan. So
 * when they near their limit, libslirp's clock jumps by that time, and it closes them all.
 */
#include "osa/net/quota.h"

#include "base/host.h"
#include "control/message.h"

#include <dirent.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/select.h>

#define SHARE_LIFE_NS (5 * ZG_NS_PER_S)
#define IDLE_LIFE_NS  (241 * ZG_NS_PER_S)
/* To TCP's timers each jump is one tick of this length, so jumps must on average be no faster. */
#define TICK_NS (500 * ZG_NS_PER_MS)

enum {
    JUMPS_IN_A_BURST = 16,
    TCP_FLAGS = 13,
    TCP_SYN = 0x02
};

static atomic_uint networks;

/* libslirp has one clock for the whole process. */
static _Atomic uint64_t skipped_ns;
static _Atomic uint64_t jumps_paid_until;

void zg_quota_open(struct zg_quota *quota, Slirp *slirp)
{
    *quota = (struct zg_quota){.slirp = slirp};
    networks++;
}

void zg_quota_close(void)
{
    networks--;
}

uint64_t zg_quota_clock(void)
{
    return zg_now() + skipped_ns;
}

/* The table has a heading, and then a line for each socket. */
static void count_sockets(Slirp *slirp, size_t count[ZG_SOCKET_KINDS])
{
    char *table = slirp_connection_info(slirp);

    count[ZG_STREAM_SOCKET] = count[ZG_DATAGRAM_SOCKET] = 0;
    for (const char *end = strchr(table, '\n'); end && end[1]; end = strchr(end + 1, '\n')) {
        bool stream = strncmp(end + strspn(end, "\n "), "TCP", 3) == 0;

        count[stream ? ZG_STREAM_SOCKET : ZG_DATAGRAM_SOCKET]++;
    }
    free(table);
}

static size_t count_descriptors(void)
{
    DIR *folder = opendir("/proc/self/fd");
    size_t count = 0;

    if (!folder)
        return 0;
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

/*
 * The networks together get half of what Hercules leaves free. Whatever the ulimit, that ends at
 * 1,024 if it can: Hercules' consoles use select(), which aborts on a higher descriptor.
 */
static size_t share_of_descriptors(size_t held)
{
    struct rlimit limit = {.rlim_cur = FD_SETSIZE};
    size_t open = count_descriptors();
    size_t others = open > held ? open - held : 0;

    getrlimit(RLIMIT_NOFILE, &limit);

    size_t end = ZG_MIN((size_t)limit.rlim_cur, FD_SETSIZE + (others < FD_SETSIZE ? 0 : others));

    return end > others ? (end - others) / 2 / networks : 0;
}

static int poll_nothing(int fd, int events, void *opaque)
{
    (void)fd;
    (void)events;
    (void)opaque;
    return -1;
}

static int no_events(int index, void *opaque)
{
    (void)index;
    (void)opaque;
    return 0;
}

static bool may_jump(void)
{
    return jumps_paid_until < zg_now() + JUMPS_IN_A_BURST * TICK_NS;
}

/* libslirp reads the clock after a poll, and closes sockets before the next. */
static void close_datagram_sockets(Slirp *slirp)
{
    uint32_t timeout_ms = 0;
    uint64_t now = zg_now(), paid = jumps_paid_until;

    jumps_paid_until = ZG_MAX(paid, now) + TICK_NS;
    skipped_ns += IDLE_LIFE_NS;
    slirp_pollfds_poll(slirp, 1, no_events, NULL);
    slirp_pollfds_fill(slirp, &timeout_ms, poll_nothing, NULL);
}

static void warn_once(struct zg_quota *quota, enum zg_socket_kind kind, size_t limit)
{
    static const char *const texts[] = {
        [ZG_STREAM_SOCKET] = "TCP connections; further ones wait",
        [ZG_DATAGRAM_SOCKET] = "UDP and ping sockets; they are closed to make room",
    };

    if (!quota->warned[kind])
        zg_message("ZGO022W", "a net=user network has reached its limit of %zu %s", limit,
                   texts[kind]);
    quota->warned[kind] = true;
}

static void renew_credit(struct zg_quota *quota, enum zg_socket_kind kind)
{
    size_t held[ZG_SOCKET_KINDS];

    count_sockets(quota->slirp, held);
    if (zg_now() >= quota->share_due) {
        quota->share = share_of_descriptors(held[ZG_STREAM_SOCKET] + held[ZG_DATAGRAM_SOCKET]);
        quota->share_due = zg_now() + SHARE_LIFE_NS;
    }

    size_t limit = quota->share / 3 * (kind == ZG_STREAM_SOCKET ? 2 : 1);

    /* Short of the limit, or a steady stream would have them counted for every datagram. */
    if (kind == ZG_DATAGRAM_SOCKET && held[kind] >= limit - limit / 4 && may_jump()) {
        warn_once(quota, kind, limit);
        close_datagram_sockets(quota->slirp);
        count_sockets(quota->slirp, held);
    }
    quota->full[kind] = held[kind] >= limit;
    quota->credit[kind] = quota->full[kind] ? 0 : limit - held[kind];
    if (quota->full[kind])
        warn_once(quota, kind, limit);
}

bool zg_quota_has_room(struct zg_quota *quota, enum zg_socket_kind kind)
{
    bool may_differ = !quota->full[kind] || zg_now() >= quota->share_due ||
                      (kind == ZG_DATAGRAM_SOCKET && may_jump());

    if (quota->credit[kind] == 0 && may_differ)
        renew_credit(quota, kind);
    return quota->credit[kind] > 0;
}

static bool charge(struct zg_quota *quota, enum zg_socket_kind kind)
{
    if (!zg_quota_has_room(quota, kind))
        return false;
    quota->credit[kind]--;
    return true;
}

bool zg_quota_admit(struct zg_quota *quota, const struct zg_frame *frame,
                    const struct zg_packet *packet)
{
    size_t flags = packet->transport + TCP_FLAGS;

    if (!packet->is_ip)
        return true;
    if (packet->protocol == ZG_IP_OPAQUE) /* a fragment may complete a packet of either kind */
        return charge(quota, ZG_STREAM_SOCKET) && charge(quota, ZG_DATAGRAM_SOCKET);
    if (packet->protocol != ZG_IP_TCP)
        return charge(quota, ZG_DATAGRAM_SOCKET);
    return (flags < packet->end && !(frame->data[flags] & TCP_SYN)) ||
           charge(quota, ZG_STREAM_SOCKET);
}

void zg_quota_note_accepted(struct zg_quota *quota)
{
    quota->credit[ZG_STREAM_SOCKET] -= quota->credit[ZG_STREAM_SOCKET] > 0;
}

void zg_quota_note_closed(struct zg_quota *quota)
{
    memset(quota->full, 0, sizeof quota->full);
}
