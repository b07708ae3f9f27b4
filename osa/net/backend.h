/* What lies beyond a port's socket. The port's lock guards every call. */
#ifndef ZG_OSA_NET_BACKEND_H
#define ZG_OSA_NET_BACKEND_H

#include "ccw/message.h"
#include "osa/net/frame.h"

#include <netinet/in.h>
#include <poll.h>

/* What the port's thread is about to wait for. */
struct zg_poll_set {
    struct pollfd *fds;
    size_t count;
    size_t capacity;
    uint64_t deadline; /* on the clock of zg_now */
};

/* Returns the entry's index, or -1 if memory is short. */
int zg_poll_set_add(struct zg_poll_set *set, int fd, short events);

enum zg_send_result {
    ZG_SENT,
    ZG_SEND_LATER,
    ZG_SEND_FAILED
};

struct zg_backend {
    const struct zg_backend_ops *ops;
};

struct zg_backend_ops {
    bool offloads; /* `send` takes frames with deferred work */
    enum zg_send_result (*send)(struct zg_backend *backend, const struct zg_frame *frame);
    /* `frame->data` has room for ZG_MAX_FRAME bytes. False if nothing is waiting. */
    bool (*receive)(struct zg_backend *backend, struct zg_frame *frame);
    /* Before and after each wait. While `reading` is false, input must not end the wait. */
    void (*prepare)(struct zg_backend *backend, struct zg_poll_set *set, bool reading);
    void (*dispatch)(struct zg_backend *backend, const struct zg_poll_set *set);
    void (*close)(struct zg_backend *backend);
};

/* A host port that leads to a guest's port, for net=user. */
struct zg_forward {
    bool udp;
    struct in_addr host, guest; /* a guest of 0.0.0.0 is the first DHCP lease */
    uint16_t host_port, guest_port;
};

/* Each returns NULL with `error` filled. */
struct zg_backend *zg_user_open(unsigned mtu, bool host_loopback, struct zg_error *error);
struct zg_backend *zg_tap_open(const char *name, struct zg_error *error);
struct zg_backend *zg_vde_open(const char *url, struct zg_error *error);

/* These take what zg_user_open returned. */
bool zg_user_add_forward(struct zg_backend *backend, const struct zg_forward *forward,
                         struct zg_error *error);
void zg_user_remove_forward(struct zg_backend *backend, const struct zg_forward *forward);

#endif
