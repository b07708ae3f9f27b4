/*
 * zgear's own channel subsystem, which runs a disk's subchannel in place of the host's channel.
 *
 * The subchannel's architected state stays in the host's memory and under the host's lock. So the
 * host still presents interruptions, stores and modifies the subchannel, resets it and saves it,
 * and either channel can take over whenever the subchannel is idle.
 */
#ifndef ZG_CCW_CSS_CSS_H
#define ZG_CCW_CSS_CSS_H

#include "ccw/channel/blocks.h"
#include "ccw/channel/subchannel.h"

/* As in both hosts, each kind of status has a word of its own. They are tested in this order. */
enum zg_status_kind {
    ZG_STATUS_OF_PCI,
    ZG_STATUS_OF_FUNCTION,
    ZG_STATUS_UNSOLICITED,
    ZG_STATUS_KINDS
};

struct zg_css_blocks {
    struct zg_pmcw *pmcw;
    struct zg_orb *orb;
    struct zg_scsw *scsw[ZG_STATUS_KINDS];
    struct zg_esw *esw;
    uint8_t *ecw;
};

struct zg_css_settings {
    uint64_t address_limit; /* SET ADDRESS LIMIT */
    bool measuring;         /* these three are from SET CHANNEL MONITOR */
    uint8_t measurement_key;
    uint64_t measurement_origin;
    size_t sense_length;
    uint64_t delay_ns; /* IODELAY: before each interruption of a program */
};

/* `cpu` is whatever an instruction was called with, and NULL on any other thread. */
struct zg_css_host {
    void (*lock)(struct zg_device *device);
    void (*unlock)(struct zg_device *device);

    /* These four are called with the lock. */

    /* Whether the host's channel is using the subchannel, or is to run its next program. */
    bool (*keeps)(struct zg_device *device, bool transport);
    void (*get_settings)(struct zg_device *device, struct zg_css_settings *settings);
    void (*set_busy)(struct zg_device *device, bool busy);
    /*
     * Queues the interruption, or takes it away. Either may be so already. True: the CPUs must be
     * told that it has gone.
     */
    bool (*set_pending)(struct zg_device *device, enum zg_status_kind kind, bool pending);

    /* With no lock: tells the CPUs of what has been queued or taken away. */
    void (*announce)(void *cpu);
    /* With the device's lock: a control command has ended well. */
    void (*observe)(struct zg_device *device, const struct zg_transfer *transfer);
    /* With no lock: makes a channel report pending. */
    void (*report)(uint32_t word);
};

/*
 * Sets `device->css`, which lasts as long as the device's address does, and enters the device's
 * paths in the subchannel. Call it with the host's lock, after each attach. False: out of memory.
 */
bool zg_css_attach(struct zg_subchannel *subchannel, const struct zg_css_host *host,
                   const struct zg_css_blocks *blocks);

/* With the host's lock, before the device is closed. A function in progress gives no status. */
void zg_css_detach(struct zg_css *css);

/*
 * The host has reset the subchannel. From any thread and under any of the host's locks, before
 * zg_subchannel_stop and before the next instruction.
 */
void zg_css_reset(struct zg_css *css);

/*
 * The instructions, with operands that the caller has checked. Each returns its condition code, or
 * this, having done nothing. None waits for the device.
 */
enum {
    ZG_CSS_PASS = -1
};

int zg_css_ssch(struct zg_css *css, const struct zg_orb *orb, void *cpu);
int zg_css_rsch(struct zg_css *css, void *cpu);
int zg_css_hsch(struct zg_css *css, void *cpu);
int zg_css_csch(struct zg_css *css, void *cpu);
int zg_css_xsch(struct zg_css *css, void *cpu);
int zg_css_tsch(struct zg_css *css, struct zg_irb *irb, void *cpu);

/* Presents unsolicited status: 0 if it did, 1 if the subchannel is busy, or ZG_CSS_PASS. */
int zg_css_signal(struct zg_css *css, uint8_t status);

#endif
