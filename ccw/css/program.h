/* A channel program as it runs. Between css.c and the two modes, ccw.c and tcw.c. */
#ifndef ZG_CCW_CSS_PROGRAM_H
#define ZG_CCW_CSS_PROGRAM_H

#include "ccw/css/css.h"
#include "ccw/css/data.h"

#include <stdatomic.h>

/* Why a program may go no further. */
enum {
    ZG_ORDER_HALT = 1 << 0,
    ZG_ORDER_CLEAR = 1 << 1,
    ZG_ORDER_ABANDON = 1 << 2 /* a reset or a detach: the subchannel is no longer its to touch */
};

enum zg_outcome {
    ZG_GOES_ON,
    ZG_ENDS,
    ZG_SUSPENDS,
    ZG_STOPS,        /* by an order */
    ZG_NEEDS_WORKER, /* it goes on from the same place when run again */
};

enum {
    ZG_DCW_CHAINS = 0x40,
    ZG_MAX_TCA_SIZE = 240 /* the commands of a transport-mode program */
};

struct zg_program {
    struct zg_subchannel *subchannel;
    struct zg_device *device;
    const struct zg_css_host *host;
    atomic_uint orders;

    /*
     * On a worker only. Each gives up the device's lock for a moment; the first presents
     * intermediate status meanwhile, for a PCI flag or else as the initial status.
     */
    void (*interrupt)(struct zg_program *program, bool pci, uint32_t address);
    void (*pause)(struct zg_program *program);

    struct zg_data data;
    bool may_block;
    size_t effort; /* since it came to this thread, or last paused */

    /* From here on, css.c starts each run afresh. */
    struct zg_run {
        struct zg_orb orb;
        struct zg_reach reach;
        uint8_t path;
        bool pathless; /* all that it may use have gone since it was started */
        size_t sense_length;
        uint64_t delay_ns;
        uint32_t first; /* where it was started or resumed */
        uint32_t next;  /* the address of the CCW to fetch, or of the TCW */

        /* What the SCSW will say. */
        uint32_t address;
        uint8_t device_status;
        uint8_t subchannel_status;
        uint16_t count;

        bool chain_open;
        bool reached_device;

        /* Command mode. */
        bool initial_status_given;
        bool chaining_data;
        uint8_t code;
        unsigned idle_loops;
    } run;

    /* Transport mode. */
    struct zg_tcw {
        bool decoded;
        uint64_t status_block;
        uint8_t commands[ZG_MAX_TCA_SIZE];
        size_t size;
        size_t offset; /* of the DCW that runs */
        unsigned step; /* within it */
        size_t start;  /* of its data */
        size_t moved;  /* of all the data */
    } tcw;
};

/* With the device entered. Neither returns ZG_GOES_ON. */
enum zg_outcome zg_ccw_run(struct zg_program *program);
enum zg_outcome zg_tcw_run(struct zg_program *program);

/* The DCW at `offset`. Returns the offset of what follows it, or 0 if it does not fit. */
size_t zg_tcw_dcw(const struct zg_tcw *tcw, size_t offset, struct zg_dcw *dcw, uint8_t *flags);

/*
 * Runs the interrogate program of the active TCW, from any thread. False if that names none, or a
 * bad one.
 */
bool zg_tcw_interrogate(const struct zg_reach *reach, uint32_t tcw_address);

/* program.c: what both modes do. */

/* Before each command. Anything but ZG_GOES_ON is the run's outcome. */
enum zg_outcome zg_program_proceed(struct zg_program *program);

/*
 * Runs one command on `transfer->count` bytes of `program->data`, from `offset`; or on
 * `transfer->data`, if that is set. After ZG_GOES_ON the device status is in `program->run`.
 */
enum zg_outcome zg_program_command(struct zg_program *program, struct zg_transfer *transfer,
                                   size_t offset);

static inline enum zg_outcome zg_program_fail(struct zg_program *program, uint8_t check)
{
    program->run.device_status = 0;
    program->run.subchannel_status = check;
    return ZG_ENDS;
}

#endif
