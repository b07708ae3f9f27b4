/* An adapter's control channel, by which the guest makes its station's settings. */
#ifndef ZG_OSA_CONTROL_CONTROL_H
#define ZG_OSA_CONTROL_CONTROL_H

#include "osa/qdio/path.h"

enum {
    ZG_OSA_MAX_MESSAGE = 4096
};

/* The last command. Its reply repeats the headers. */
struct zg_envelope {
    size_t request, data_header, data; /* offsets */
    size_t length;                     /* of the data */
    size_t trailer;                    /* bytes that follow the data */
    uint8_t bytes[ZG_OSA_MAX_MESSAGE];
};

/* A SETIP whose reply waits while the LAN may object to the address. */
struct zg_claim {
    struct zg_ip ip;
    uint64_t due;
    struct zg_frame_queue reply;
};

/* The addresses of other stations that the guest has been told of. */
struct zg_told {
    struct zg_set ips[ZG_FAMILIES];
    struct zg_set macs;
};

struct zg_control {
    struct zg_station *station;
    const struct zg_data_path *path;
    struct zg_told *told;     /* these three outlast a reset */
    struct zg_device *reader; /* the device that IDX made the read device */
    struct zg_frame_queue replies[ZG_OSA_DEVICES];
    uint32_t issuer_token, manager_token, connection_token; /* the guest's */
    uint32_t transport_sequence, connection_sequence;
    uint32_t node_selector;
    struct zg_envelope envelope;
    struct zg_claim claim;
};

/* mpc.c */
void zg_control_write(struct zg_control *control, struct zg_device *device,
                      struct zg_reader message);
/* Answers the last command. */
void zg_control_reply(struct zg_control *control, const uint8_t *reply, size_t length);
void zg_control_send_event(struct zg_control *control, const uint8_t *event, size_t length);
/* Ends the session from the adapter's side, as after a failure of its microcode. */
void zg_control_terminate(struct zg_control *control);
void zg_control_forget_addresses(struct zg_control *control);
void zg_control_reset(struct zg_control *control);

/* ipa.c: runs the command in `control->envelope`. */
void zg_ipa_execute(struct zg_control *control);

/* These tell the guest of the station's state. */
void zg_control_tell_link(struct zg_control *control);
void zg_control_tell_bridge(struct zg_control *control);

/* ipa_layer3.c: sends the reply that waits, if there is one. */
void zg_claim_settle(struct zg_control *control, bool contested);

#endif
