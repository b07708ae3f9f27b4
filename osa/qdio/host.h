/* What QDIO needs of a host beyond channel commands. */
#ifndef ZG_OSA_QDIO_HOST_H
#define ZG_OSA_QDIO_HOST_H

#include "ccw/channel/device.h"
#include "osa/qdio/queue.h"

/* The buffer-state blocks of a data device, for QEBSM: input queues first. */
struct zg_qdio_layout {
    unsigned inputs, outputs;
    struct zg_keyed_address states[2 * ZG_QDIO_MAX_QUEUES];
};

/* These run under the port's lock, which the host may itself be waiting for under its own. */
struct zg_qdio_host {
    /* The queues are established. True if the host has QEBSM. */
    bool (*establish)(struct zg_device *device, const struct zg_qdio_layout *layout);
    /* The subchannel becomes, or ceases to be, QDIO-active. */
    void (*activate)(struct zg_device *device, bool active);
    /* False after a system reset, which a host may report only later. */
    bool (*enabled)(const struct zg_device *device);
    /* Whether a CLEAR SUBCHANNEL waits for the device to end its program. */
    bool (*clearing)(const struct zg_device *device);
    /* A program-controlled interruption. False means "not now": the adapter tries again. */
    bool (*interrupt)(struct zg_device *device);
    /* The same for an adapter interruption, whose indicators are already set. */
    bool (*thin_interrupt)(unsigned subclass);
};

/* Set it before the first device is created. */
extern struct zg_qdio_host zg_qdio_host;

#endif
