/* What subchannel.c, deferred.c, hosted.c, definition.c and devices.c share. Each uses only those
 * before it. */
#ifndef ZG_CCW_CHANNEL_SUBCHANNEL_PRIVATE_H
#define ZG_CCW_CHANNEL_SUBCHANNEL_PRIVATE_H

#include "base/clock.h"
#include "ccw/channel/subchannel.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>
#include <time.h>

/*
 * Lock order: the definitions' lock, a subchannel's `lock`, the host's locks, `stop_lock`. Nothing
 * is taken under `signal_lock`.
 */
struct zg_subchannel {
    struct zg_device device;                  /* first, so that one converts to the other */
    const struct zg_channel *_Atomic channel; /* deferred.c reads it without the lock */
    SLIST_ENTRY(zg_subchannel) link; /* the list only grows, and is walked without a lock */
    struct zg_group *group;          /* under the definitions' lock */

    pthread_mutex_t lock;
    pthread_cond_t quiet; /* a command or a chain has ended */
    bool ready;           /* `device.state` may be used; changes under `stop_lock` too */
    bool executing;
    bool in_chain;
    unsigned sequence;
    uint8_t previous;
    uint8_t spill_status;
    struct zg_spill spill;

    pthread_rwlock_t stop_lock; /* keeps the state alive during the type's `stop` */
    pthread_mutex_t signal_lock;
    pthread_cond_t woken;
    bool wake_pending;
    atomic_bool stopped; /* the running program may go no further */
    atomic_bool in_program;
    _Atomic uint32_t number; /* for zg_stall_enter, which comes before the lock */
    atomic_bool used;
    atomic_bool seemed_held; /* the console gave up waiting for `lock` */
    atomic_bool was_reset;
    atomic_bool orphaned;
    atomic_uint resets_due; /* falls only once the type's `reset` has returned */
    atomic_bool purge_due;
    atomic_uint status_due;

    /* In a group's first member: when to warn that the group is incomplete, or 0. */
    _Atomic uint64_t incomplete_at;
    atomic_uint members_defined;
};

extern pthread_mutex_t zg_definitions;

static inline struct zg_subchannel *zg_subchannel_of(struct zg_device *device)
{
    return (struct zg_subchannel *)device;
}

/* Under any lock. The second, with `lock` held, tells the device of it. */
void zg_subchannel_note_reset(struct zg_subchannel *subchannel);
void zg_subchannel_finish_reset(struct zg_subchannel *subchannel);

/* Ends the running program's waits, and lets it run no further command. */
void zg_subchannel_interrupt(struct zg_subchannel *subchannel);

/* From any thread: has every subchannel looked at for work that is due. */
void zg_deferred_call(void);

#endif
