/* What the files of dasd/share have in common. */
#ifndef ZG_DASD_SHARE_INTERNAL_H
#define ZG_DASD_SHARE_INTERNAL_H

#include "dasd/share/range.h"
#include "dasd/share/share.h"

#include <pthread.h>

struct zg_share {
    int fd; /* Negative on a volume that is not shared. */

    pthread_mutex_t mutex; /* Guards the rest. Never held across a wait or a callback. */
    pthread_cond_t changed;
    struct zg_share_hold *holds;
    struct zg_share_hold *starving; /* The waiter that has announced its intent. */
    int64_t mark;                   /* Our byte in the reserve ladder, or ZG_NO_MARK. */
    struct zg_share_counters counters;

    pthread_t watcher;
    pthread_cond_t watch;
    bool closing;
    struct zg_share_debt *debts;
    struct zg_share_debt *paying; /* Its callback is running. */
};

#define ZG_NO_MARK (-1)

/* Paces one request's retries. Starts as all zeros. */
struct zg_share_pace {
    unsigned pause_us;
    uint64_t waited_us;
};

/* The callers of these hold the mutex. */

/* Lets go of the mutex for a while. Returns ZG_SHARE_OK to try again, or the final result. */
enum zg_share_result zg_share_pause(struct zg_share *share, const struct zg_share_wait *wait,
                                    struct zg_share_pace *pace, enum zg_share_result obstacle);
void zg_share_sleep(struct zg_share *share, pthread_cond_t *condition, unsigned microseconds);

/* Reads the ladder, and drops our mark if it no longer means anything. */
enum zg_share_result zg_share_check_reserve(struct zg_share *share);

void *zg_share_watcher(void *argument);

#endif
