/* An OSA-Express adapter in QDIO mode, as a module's glue sees it. */
#ifndef ZG_OSA_OSA_H
#define ZG_OSA_OSA_H

#include "ccw/channel/device.h"
#include "control/fault.h"

enum {
    ZG_QDIO_MAX_QUEUES = 32,   /* in each direction */
    ZG_QDIO_OUTPUT_QUEUES = 4, /* that the adapter offers */
    ZG_QDIO_BUFFERS = 128
};

/* A byte or word of guest storage, with the key that it is reached under. */
struct zg_keyed_address {
    uint64_t address;
    uint8_t key;
};

/* The buffer-state blocks of a data device, for QEBSM: input queues first. */
struct zg_qdio_layout {
    unsigned inputs, outputs;
    struct zg_keyed_address states[2 * ZG_QDIO_MAX_QUEUES];
};

/* What QDIO needs of a host beyond channel commands. They run under the port's lock, which
 * the host may itself be waiting for under its device and interrupt locks. */
struct zg_qdio_host {
    /* The queues are established. True if the host has QEBSM. */
    bool (*establish)(struct zg_device *device, const struct zg_qdio_layout *layout);
    /* The subchannel becomes, or ceases to be, QDIO-active. */
    void (*activate)(struct zg_device *device, bool active);
    /* False after a system reset, which a host may report only later. */
    bool (*enabled)(const struct zg_device *device);
    /* A program-controlled interruption. False means "not now": the adapter tries again. */
    bool (*interrupt)(struct zg_device *device);
    /* The same for an adapter interruption, whose indicators are already set. */
    bool (*thin_interrupt)(unsigned subclass);
};

/* Where a guest wants to be told of adapter interruptions. Zero addresses ask for none. */
struct zg_qdio_indicators {
    struct zg_keyed_address summary;
    struct zg_keyed_address device;
    uint8_t subclass;
};

extern const struct zg_device_type zg_osa_type;
extern const struct zg_verb zg_osa_verbs[];
extern const struct zg_fault_kind *const zg_osa_faults[];

/* Before the first device is created. */
void zg_osa_set_host(const struct zg_qdio_host *host);

/* The rest may be called on a CPU's thread, even while the adapter is being destroyed. */

/* SIGNAL ADAPTER. Returns the condition code. */
int zg_osa_signal(struct zg_device *device, bool output);

/* CHSC Set Subchannel Indicator. False if an indicator cannot be stored into. */
bool zg_osa_set_indicators(struct zg_device *device, const struct zg_qdio_indicators *given);

/* False if the device is not ready. */
bool zg_osa_chpid(const struct zg_device *device, uint8_t *chpid);

#endif
