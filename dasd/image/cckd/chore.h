/* Work that a volume has done later, by a few threads that all volumes share. */
#ifndef ZG_DASD_IMAGE_CCKD_CHORE_H
#define ZG_DASD_IMAGE_CCKD_CHORE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

/* The owner sets the first three fields, and zeroes the rest. */
struct zg_chore {
    void (*run)(void *context);
    void *context;
    bool computes; /* no more of these run at once than the host has processors */

    _Atomic uint64_t due; /* 0 unless it is in the queue */
    unsigned running;
    bool cancelled;
    TAILQ_ENTRY(zg_chore) in_queue;
};

/*
 * Has it begin once more, at the time `due` of zg_now or as asked before if that is earlier. It may
 * then run beside itself. False if there is no thread for it now.
 */
bool zg_chore_schedule(struct zg_chore *chore, uint64_t due);

/* Waits for it to end. It never runs again. */
void zg_chore_cancel(struct zg_chore *chore);

unsigned zg_chore_processors(void);

/* For tests: no thread is started, and the second call runs what is due on the caller's. */
void zg_chores_by_hand(void);
void zg_chores_run_due(void);

#endif
