/* What the files of dasd/share have in common. */
#ifndef ZG_DASD_SHARE_INTERNAL_H
#define ZG_DASD_SHARE_INTERNAL_H

#include "dasd/share/range.h"
#include "dasd/share/share.h"

#include <pthread.h>

struct zg_share {
    int fd; /* Negative on a volume that is not shared. */
    char *path;

    pthread_mutex_t mutex; /* Guards the rest. Never held across a wait or a callback. */
    pthread_cond_t changed;
    LIST_HEAD(, zg_share_hold) holds;
    struct zg_share_hold *starving; /* The waiter that has announced its intent. */
    int64_t mark;                   /* Our byte in the reserve ladder, or ZG_NO_MARK. */
    bool stray_locks;               /* An unlock failed, so the host has more than we hold. */
    uint64_t next_warning_ns;
    struct zg_share_counters counters;

    pthread_t watcher;
    pthread_cond_t watch;
    bool closing;
    TAILQ_HEAD(, zg_share_notice) notices;
    struct zg_share_notice *sending; /* Its callback is running. */
};

#define ZG_NO_MARK (-1)

/* The growing pauses between one request's retries. Starts as all zeros. */
struct zg_share_backoff {
    unsigned pause_us;
    uint64_t began_ns;
    uint64_t waited_us; /* By the clock, as of the end of the last pause. */
};

/* The callers of these hold the mutex. */

/* Lets go of the mutex for a while. Returns ZG_SHARE_OK to try again, or the final result. */
enum zg_share_result zg_share_pause(struct zg_share *share, const struct zg_share_wait *wait,
                                    struct zg_share_backoff *backoff,
                                    enum zg_share_result obstacle);
void zg_share_sleep(struct zg_share *share, pthread_cond_t *condition, unsigned microseconds);

/* Logs that the host refused `action`, unless it has just refused another. Keeps errno. */
void zg_share_warn(struct zg_share *share, const char *action);

/* A failure is logged, and leaves stray locks. */
void zg_share_unlock_bytes(struct zg_share *share, int64_t first, int64_t last);

/* Unlocks the tracks or blocks of `extent` that no hold covers. */
void zg_share_unlock_uncovered(struct zg_share *share, const struct zg_share_extent *extent);

/* Returns false, with errno set, if some remain. */
bool zg_share_drop_stray_locks(struct zg_share *share);

/* Gives up the reserve for good. */
void zg_share_leave_ladder(struct zg_share *share);

/* Reads the ladder, and drops our mark if it no longer means anything. */
enum zg_share_result zg_share_check_reserve(struct zg_share *share);

void *zg_share_watcher(void *argument);

#endif
