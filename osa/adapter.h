/*
 * An adapter is one guest's three devices. Its parts are layers, each of which knows only those
 * that follow it here:
 *
 *     control/   IDX, MPC and the IP-assist commands
 *     qdio/      the queues in guest storage
 *     switch/    the station and its port: who gets which frame
 *     net/       frames, and the uplinks to the host
 *
 * The files beside this one join them. The port's lock guards all of an adapter.
 */
#ifndef ZG_OSA_ADAPTER_H
#define ZG_OSA_ADAPTER_H

#include "osa/config.h"
#include "osa/control/control.h"
#include "osa/osa.h"

struct zg_osa {
    struct zg_station station; /* first, so that one converts to the other */
    struct zg_data_path path;
    struct zg_control control;
    struct zg_told told;
    struct zg_osa_config config;
};

static inline struct zg_osa *zg_osa_of(struct zg_station *station)
{
    return (struct zg_osa *)station;
}

/* adapter.c */
void *zg_osa_create(struct zg_device *device, struct zg_words *options, struct zg_error *error);
void zg_osa_destroy(void *state);

/* plug.c */
bool zg_port_join(struct zg_osa *osa, struct zg_error *error);
void zg_port_leave(struct zg_osa *osa);

/* service.c */
/* The port's thread. It ends once `closing` is set. */
void *zg_port_run(void *port);
/* One round of its work. */
void zg_port_work(struct zg_port *port);

/* report.c */
void zg_osa_describe(struct zg_device *device, char *text, size_t size);
void zg_osa_report(struct zg_device *device);

#endif
