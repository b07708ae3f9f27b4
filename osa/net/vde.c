/*
 * net=vde:URL: any network that libvdeplug has a plug-in for.
 *
 * Every call of that library may block, so a thread of its own makes them all, and the port talks
 * to it through a socket pair. The thread also joins the network again after losing it.
 */
#include "base/host.h"
#include "osa/net/uplink.h"

#include <errno.h>
#include <fcntl.h>
#include <libvdeplug.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum {
    PATIENCE_SECONDS = 5,
    RECONNECT_MS = 500,
    SEND_RETRY_MS = 1,
    FRAMES_PER_TURN = 64
};

enum end {
    PORT_END,
    THREAD_END
};

/* A frame on its way through the thread. */
struct passage {
    size_t length; /* 0: none */
    uint8_t bytes[VDE_ETHBUFSIZE];
};

struct vde {
    struct zg_uplink uplink;
    int ends[2];
    pthread_t thread;
    sem_t tried;
    atomic_int first_failure; /* errno */
    char *url;
    /* The thread's own. */
    VDECONN *connection;
    struct passage outward, inward;
};

/* False, with errno set, if the network cannot be joined. */
static bool join(struct vde *vde)
{
    char description[] = "zgear OSA";
    char url[strlen(vde->url) + 1]; /* libvdeplug writes to it */

    memcpy(url, vde->url, sizeof url);
    vde->connection = vde_open(url, description, NULL);
    if (!vde->connection)
        return false;

    /* Two full sockets then cannot hold each other up. */
    int fd = vde_datafd(vde->connection);
    int flags = fcntl(fd, F_GETFL);

    if (flags < 0 || fcntl(fd, F_SETFL, flags | O_NONBLOCK) != 0)
        zg_message("ZGO018W", "VDE network %s may stall: %s", vde->url, strerror(errno));
    return true;
}

static bool is_passing(int cause)
{
    return cause == EAGAIN || cause == EINTR;
}

/* The runt wakes the port, which skips it. If it does not fit, the port is about to wake anyway. */
static void set_down(struct vde *vde, bool down)
{
    vde->uplink.down = down;
    send(vde->ends[THREAD_END], "", 1, MSG_NOSIGNAL);
}

static void move_outward(struct vde *vde)
{
    struct passage *frame = &vde->outward;

    for (int i = 0; i < FRAMES_PER_TURN; i++, frame->length = 0) {
        ssize_t length = frame->length
                             ? (ssize_t)frame->length
                             : recv(vde->ends[THREAD_END], frame->bytes, sizeof frame->bytes, 0);

        if (length <= 0)
            return;
        frame->length = (size_t)length;
        if (vde_send(vde->connection, frame->bytes, frame->length, 0) >= 0)
            continue;
        if (is_passing(errno))
            return;
        vde->uplink.lost++;
    }
}

/* Only after `poll` has found input: most plug-ins wait for it. False if the network has gone. */
static bool take_inward(struct vde *vde)
{
    ssize_t length = vde_recv(vde->connection, vde->inward.bytes, sizeof vde->inward.bytes, 0);

    /* Plug-ins return one byte for a frame that they consumed. */
    if (length >= ZG_ETHER_HEADER_SIZE)
        vde->inward.length = (size_t)length;
    return length > 0 || (length < 0 && is_passing(errno));
}

static void pass_inward(struct vde *vde)
{
    struct passage *frame = &vde->inward;

    if (frame->length &&
        (send(vde->ends[THREAD_END], frame->bytes, frame->length, MSG_NOSIGNAL) >= 0 ||
         !is_passing(errno)))
        frame->length = 0;
}

/* Moves frames until the network goes, or the port closes, for which it returns false. */
static bool relay(struct vde *vde)
{
    for (;;) {
        short wanted = (vde->outward.length ? 0 : POLLIN) | (vde->inward.length ? POLLOUT : 0);
        struct pollfd fds[] = {
            {.fd = vde->ends[THREAD_END], .events = wanted},
            {.fd = vde->inward.length ? -1 : vde_datafd(vde->connection), .events = POLLIN},
            {.fd = vde_ctlfd(vde->connection), .events = POLLIN}, /* a switch only ever closes it */
        };

        if (poll(fds, ZG_COUNT(fds), vde->outward.length ? SEND_RETRY_MS : -1) < 0)
            continue;
        if (fds[0].revents & POLLHUP)
            return false;
        if (fds[2].revents || fds[1].revents & ~POLLIN || (fds[1].revents && !take_inward(vde)))
            return true;
        pass_inward(vde);
        move_outward(vde);
    }
}

/* False if the port closes first. */
static bool rejoin(struct vde *vde)
{
    struct pollfd closing = {.fd = vde->ends[THREAD_END]};

    zg_message("ZGO018W", "VDE network %s is gone; the link is down until it is back", vde->url);
    set_down(vde, true);
    do {
        if (poll(&closing, 1, RECONNECT_MS) > 0)
            return false;
    } while (!join(vde));
    zg_message("ZGO035I", "VDE network %s is back", vde->url);
    set_down(vde, false);
    return true;
}

static void *run(void *context)
{
    struct vde *vde = context;

    pthread_setname_np(pthread_self(), "zgosa-vde");
    if (!join(vde))
        vde->first_failure = errno ? errno : EINVAL;
    sem_post(&vde->tried);
    while (vde->connection) {
        bool wanted = relay(vde);

        vde_close(vde->connection);
        vde->connection = NULL;
        if (wanted && !rejoin(vde))
            break;
    }
    return NULL;
}

static enum zg_send_result vde_put(struct zg_uplink *uplink, const struct zg_frame *frame)
{
    if (uplink->down || frame->length > VDE_ETHBUFSIZE)
        return ZG_SEND_FAILED;
    if (send(((struct vde *)uplink)->ends[PORT_END], frame->data, frame->length, MSG_NOSIGNAL) >= 0)
        return ZG_SENT;
    return is_passing(errno) ? ZG_SEND_LATER : ZG_SEND_FAILED;
}

static bool vde_get(struct zg_uplink *uplink, struct zg_frame *frame)
{
    ssize_t length = recv(((struct vde *)uplink)->ends[PORT_END], frame->data, ZG_MAX_FRAME, 0);

    frame->length = length > 0 ? (size_t)length : 0;
    return length > 0;
}

static void vde_prepare(struct zg_uplink *uplink, struct zg_poll_set *set, bool reading)
{
    if (reading)
        zg_poll_set_add(set, ((struct vde *)uplink)->ends[PORT_END], POLLIN);
}

static struct timespec patience(void)
{
    struct timespec limit;

    clock_gettime(CLOCK_REALTIME, &limit);
    limit.tv_sec += PATIENCE_SECONDS;
    return limit;
}

static void release(struct vde *vde)
{
    close(vde->ends[PORT_END]);
    close(vde->ends[THREAD_END]);
    sem_destroy(&vde->tried);
    free(vde->url);
    free(vde);
}

/* A thread that is stuck in the library is cancelled, which loses its connection's descriptors. */
static void cancel(struct vde *vde)
{
    pthread_cancel(vde->thread);
    pthread_join(vde->thread, NULL);
}

static void vde_end(struct zg_uplink *uplink)
{
    struct vde *vde = (struct vde *)uplink;
    struct timespec limit = patience();

    shutdown(vde->ends[PORT_END], SHUT_RDWR);
    if (pthread_timedjoin_np(vde->thread, NULL, &limit) != 0) {
        zg_message("ZGO018W", "VDE network %s does not answer, and is left unclosed", vde->url);
        cancel(vde);
    }
    release(vde);
}

static const struct zg_uplink_ops vde_ops = {
    .send = vde_put,
    .receive = vde_get,
    .prepare = vde_prepare,
    .close = vde_end,
};

static bool await_joining(struct vde *vde, struct zg_error *error)
{
    struct timespec limit = patience();
    int result;

    while ((result = sem_timedwait(&vde->tried, &limit)) != 0 && errno == EINTR)
        continue;

    int cause = result != 0 ? ETIMEDOUT : vde->first_failure;

    if (!cause)
        return true;
    if (result != 0)
        cancel(vde);
    else
        pthread_join(vde->thread, NULL);
    return zg_fail(error, "ZGO014E",
                   "cannot join VDE network %s: %s; check the URL, and that its switch is running",
                   vde->url, strerror(cause));
}

struct zg_uplink *zg_vde_open(const char *url, struct zg_error *error)
{
    struct vde *vde = calloc(1, sizeof *vde);

    if (!vde) {
        zg_fail(error, "ZGO001E", "out of memory");
        return NULL;
    }
    vde->uplink.ops = &vde_ops;
    vde->ends[PORT_END] = vde->ends[THREAD_END] = -1;
    vde->url = strdup(url);
    sem_init(&vde->tried, 0, 0);
    if (!vde->url ||
        socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, vde->ends) != 0)
        zg_fail(error, "ZGO008E", "cannot make a socket: %s; raise ulimit", strerror(errno));
    else if (zg_network_thread(&vde->thread, run, vde, error) && await_joining(vde, error))
        return &vde->uplink;
    release(vde);
    return NULL;
}
