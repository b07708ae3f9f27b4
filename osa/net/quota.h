/*
 * How many sockets a net=user network may have. They come from Hercules' own descriptors, and
 * libslirp opens one for each TCP connection, UDP source port and ping, with no limit.
 */
#ifndef ZG_OSA_NET_QUOTA_H
#define ZG_OSA_NET_QUOTA_H

#include "osa/net/frame.h"

#include <libslirp.h>

enum zg_socket_kind {
    ZG_STREAM_SOCKET,
    ZG_DATAGRAM_SOCKET,
    ZG_SOCKET_KINDS
};

struct zg_quota {
    Slirp *slirp;
    size_t credit[ZG_SOCKET_KINDS]; /* that may be opened before they are counted again */
    bool full[ZG_SOCKET_KINDS];     /* at the last count, and none has been closed since */
    bool warned[ZG_SOCKET_KINDS];
    size_t share;       /* of both kinds together */
    uint64_t share_due; /* when to work it out anew */
};

void zg_quota_open(struct zg_quota *quota, Slirp *slirp);
void zg_quota_close(void);

/* The clock for libslirp. It runs ahead of zg_now. */
uint64_t zg_quota_clock(void);

/* Neither of these two may be called from inside libslirp. */
bool zg_quota_has_room(struct zg_quota *quota, enum zg_socket_kind kind);
/* Whether libslirp may have the frame. If it could open a socket, that is charged. */
bool zg_quota_admit(struct zg_quota *quota, const struct zg_frame *frame,
                    const struct zg_packet *packet);

/* libslirp has accepted a connection for hostfwd; it has closed a socket. */
void zg_quota_note_accepted(struct zg_quota *quota);
void zg_quota_note_closed(struct zg_quota *quota);

#endif
