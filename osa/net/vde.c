/* net=vde:URL: any network that libvdeplug has a plug-in for. */
#include "ccw/host.h"
#include "osa/net/backend.h"

#include <errno.h>
#include <fcntl.h>
#include <libvdeplug.h>
#include <stdlib.h>
#include <string.h>

#define HANGUP_PAUSE_NS (100 * ZG_NS_PER_MS)

struct vde {
    struct zg_backend backend;
    VDECONN *connection;
    int poll_index;
    bool hung_up;
};

static enum zg_send_result vde_put(struct zg_backend *backend, const struct zg_frame *frame)
{
    if (vde_send(((struct vde *)backend)->connection, frame->data, frame->length, 0) >= 0)
        return ZG_SENT;
    return errno == EAGAIN || errno == EINTR ? ZG_SEND_LATER : ZG_SEND_FAILED;
}

static bool vde_get(struct zg_backend *backend, struct zg_frame *frame)
{
    ssize_t length = vde_recv(((struct vde *)backend)->connection, frame->data, VDE_ETHBUFSIZE, 0);

    /* Plug-ins return one byte for a frame that they consumed; the port skips such runts. */
    frame->length = length > 0 ? (size_t)length : 0;
    return length > 0;
}

static void vde_prepare(struct zg_backend *backend, struct zg_poll_set *set, bool reading)
{
    struct vde *vde = (struct vde *)backend;
    uint64_t retry = zg_now() + HANGUP_PAUSE_NS;

    vde->poll_index = -1;
    if (vde->hung_up)
        set->deadline = ZG_MIN(set->deadline, retry);
    else if (reading)
        vde->poll_index = zg_poll_set_add(set, vde_datafd(vde->connection), POLLIN);
}

/* A peer that has gone would end every wait at once, so sit the next one out. */
static void vde_dispatch(struct zg_backend *backend, const struct zg_poll_set *set)
{
    struct vde *vde = (struct vde *)backend;

    vde->hung_up = vde->poll_index >= 0 && (set->fds[vde->poll_index].revents & ~POLLIN);
}

static void vde_end(struct zg_backend *backend)
{
    vde_close(((struct vde *)backend)->connection);
    free(backend);
}

static const struct zg_backend_ops vde_ops = {
    .send = vde_put,
    .receive = vde_get,
    .prepare = vde_prepare,
    .dispatch = vde_dispatch,
    .close = vde_end,
};

struct zg_backend *zg_vde_open(const char *url, struct zg_error *error)
{
    char description[] = "zgear OSA";
    char *copy = strdup(url); /* libvdeplug writes to it */
    struct vde *vde = calloc(1, sizeof *vde);

    if (vde && copy)
        vde->connection = vde_open(copy, description, NULL);

    int cause = errno;

    free(copy);
    if (!vde || !vde->connection) {
        free(vde);
        zg_fail(error, "ZGO014E",
                "cannot join VDE network %s: %s; check the URL, and that its switch is running",
                url, strerror(cause));
        return NULL;
    }

    int fd = vde_datafd(vde->connection);

    fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) | O_NONBLOCK);
    vde->backend.ops = &vde_ops;
    return &vde->backend;
}
