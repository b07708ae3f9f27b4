/* What css.c (the instructions), execution.c, the paths' files and choice.c share. */
#ifndef ZG_CCW_CSS_CSS_PRIVATE_H
#define ZG_CCW_CSS_CSS_PRIVATE_H

#include "base/worker.h"
#include "ccw/css/choice.h"
#include "ccw/css/program.h"

/*
 *              SSCH                   begins                  ends, or is halted or cleared
 *     IDLE ----------> PENDING ------------------> ACTIVE ---------------------------+
 *      ^                |  ^                        |                                |
 *      |     XSCH       |  | RSCH                   | suspends                       v
 *      +----------------+  +------- SUSPENDED <-----+                              ENDED
 *      +------------------------------+                                              |
 *      +-------------------------------------------- TSCH ---------------------------+
 *
 * HSCH and CSCH lead from IDLE, PENDING and SUSPENDED straight to ENDED. In ACTIVE they leave an
 * order, and the one thread that runs the program presents the one ending. A reset or a detach
 * leads from every state to IDLE, with no status.
 */
enum zg_css_state {
    ZG_CSS_IDLE,
    ZG_CSS_PENDING, /* a start or a resume waits for the worker */
    ZG_CSS_ACTIVE,
    ZG_CSS_SUSPENDED,
    ZG_CSS_ENDED /* its last status waits to be tested */
};

/* The host's lock is never awaited with the device's lock held, nor the other way round. */
struct zg_css {
    struct zg_program program; /* first, so that one converts to the other; the runner's alone */
    struct zg_css_blocks blocks;
    struct zg_job job;

    /* Under the host's lock. */
    atomic_bool queued; /* a reset clears it without */
    bool running;       /* a thread has `program`, though perhaps an abandoned one */
    bool handed_over;   /* and that is to be the worker */
    bool pci_owed;      /* a halt has put it off until the ending */
    bool withdrawn;     /* the CPUs have yet to be told that an interruption has gone */
    struct zg_paths paths;
    bool ficon, own_paths, own_disk; /* see paths.h */

    /* The runner's. */
    uint8_t sense[ZG_SENSE_SIZE];
    uint64_t measurement_block; /* these three count only while `measured` */
    uint8_t measurement_key;
    uint64_t began_ns;
    bool measured;
    uint64_t unmeasured_ns; /* too little to have been added yet */

    bool on_device; /* under the device's lock: the command that runs is this program's */

    _Atomic enum zg_channel_choice choice;
    _Atomic uint64_t starts, starts_by_worker, starts_in_transport_mode;
};

static inline void zg_css_lock(struct zg_css *css)
{
    css->program.host->lock(css->program.device);
}

static inline void zg_css_unlock(struct zg_css *css)
{
    css->program.host->unlock(css->program.device);
}

static inline struct zg_scsw *zg_css_scsw(const struct zg_css *css)
{
    return css->blocks.scsw[ZG_STATUS_OF_FUNCTION];
}

/* css.c: as zg_subchannel_next, for those that have been on this channel. */
struct zg_css *zg_css_next(const struct zg_css *css);

/* execution.c. All but the first and the last need the host's lock. */

void zg_css_init_execution(struct zg_css *css);
enum zg_css_state zg_css_state(const struct zg_css *css);

/* Makes the status pending that its SCSW describes, or takes it back. */
void zg_css_set_pending(struct zg_css *css, enum zg_status_kind kind, bool pending);
void zg_css_complete_clear(struct zg_css *css);

/* Gives up the lock, and tells the CPUs of any status, or that one has gone. */
void zg_css_unlock_and_announce(struct zg_css *css, bool has_status, void *cpu);

/* The SCSW shows a start or a resume as pending. Gives up the lock, and sets the program going. */
void zg_css_launch(struct zg_css *css, void *cpu);

/* paths.c */

/* With the host's lock. */
void zg_paths_enter(struct zg_css *css, const struct zg_paths *paths);
void zg_paths_leave(struct zg_css *css);

/* The index of the next path to use among `mask`, which is not empty. */
uint8_t zg_paths_select(const struct zg_pmcw *pmcw, uint8_t mask);

/* path_faults.c. With no lock, on the worker. True: a fault rule has ended the program. */
bool zg_paths_fail(struct zg_css *css);

#endif
