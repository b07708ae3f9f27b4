/*
 * Extent locks. The list of holds orders this system's devices among themselves; the union of the
 * list is mirrored in byte-range locks, which order the systems.
 */
#include "dasd/share/internal.h"

#include <stddef.h>

/* After this long a waiter announces its extent, and newcomers to it stand back. */
#define STARVING_US 10000

static bool overlap(const struct zg_share_extent *a, const struct zg_share_extent *b)
{
    return a->first <= b->last && b->first <= a->last;
}

static bool covers(const struct zg_share_extent *held, const struct zg_share_extent *wanted)
{
    return held->first <= wanted->first && wanted->last <= held->last &&
           (held->exclusive || !wanted->exclusive);
}

static int64_t byte_of(int64_t range, uint64_t unit)
{
    return range + (int64_t)unit;
}

static bool blocked_here(const struct zg_share *share, const struct zg_share_hold *hold)
{
    const struct zg_share_extent *extent = &hold->extent;

    for (const struct zg_share_hold *other = LIST_FIRST(&share->holds); other;
         other = LIST_NEXT(other, link))
        if (overlap(&other->extent, extent) && (other->extent.exclusive || extent->exclusive))
            return true;
    return share->starving && share->starving != hold && overlap(&share->starving->extent, extent);
}

/* The kernel keeps no count of readers, so leave locked what our other holds still read. */
void zg_share_unlock_uncovered(struct zg_share *share, const struct zg_share_extent *extent)
{
    struct zg_share_extent rest = *extent;

    while (rest.first <= rest.last) {
        const struct zg_share_extent *lowest = NULL;

        for (const struct zg_share_hold *other = LIST_FIRST(&share->holds); other;
             other = LIST_NEXT(other, link))
            if (overlap(&other->extent, &rest) && (!lowest || other->extent.first < lowest->first))
                lowest = &other->extent;
        if (!lowest || lowest->first > rest.first)
            zg_share_unlock_bytes(
                share, byte_of(ZG_RANGE_EXTENTS, rest.first),
                byte_of(ZG_RANGE_EXTENTS, lowest ? lowest->first - 1 : rest.last));
        if (!lowest)
            return;
        rest.first = lowest->last + 1;
    }
}

/* Whether another system's reserve, or its starving waiter, goes before this hold. */
static enum zg_share_result check_precedence(struct zg_share *share,
                                             const struct zg_share_hold *hold)
{
    /* The two ranges are neighbours so that the usual answer takes one system call. */
    enum zg_share_result result = zg_range_probe(share->fd, ZG_RANGE_INTENTS, ZG_RANGE_LAST, NULL);

    if (result != ZG_SHARE_CONTENDED)
        return result;
    result = zg_share_check_reserve(share);
    if (result != ZG_SHARE_OK || share->starving == hold)
        return result;
    return zg_range_probe(share->fd, byte_of(ZG_RANGE_INTENTS, hold->extent.first),
                          byte_of(ZG_RANGE_INTENTS, hold->extent.last), NULL);
}

static enum zg_share_result lock_across_systems(struct zg_share *share,
                                                const struct zg_share_hold *hold, bool retry)
{
    const struct zg_share_extent *extent = &hold->extent;
    enum zg_share_result result = retry ? check_precedence(share, hold) : ZG_SHARE_OK;

    if (result != ZG_SHARE_OK)
        return result;
    result = zg_range_lock(share->fd, byte_of(ZG_RANGE_EXTENTS, extent->first),
                           byte_of(ZG_RANGE_EXTENTS, extent->last), extent->exclusive);
    if (result == ZG_SHARE_CONTENDED && zg_share_check_reserve(share) == ZG_SHARE_RESERVED)
        return ZG_SHARE_RESERVED;
    if (result != ZG_SHARE_OK)
        return result;

    /* We lock and then look; a reserver marks and then looks. So one of us sees the other. */
    result = check_precedence(share, hold);
    if (result != ZG_SHARE_OK)
        zg_share_unlock_uncovered(share, extent);
    return result;
}

static void announce_intent(struct zg_share *share, struct zg_share_hold *hold)
{
    if (share->starving)
        return;
    /* Exclusive, so that two starving waiters never stand back for each other. */
    if (share->fd < 0 ||
        zg_range_lock(share->fd, byte_of(ZG_RANGE_INTENTS, hold->extent.first),
                      byte_of(ZG_RANGE_INTENTS, hold->extent.last), true) == ZG_SHARE_OK)
        share->starving = hold;
}

static void withdraw_intent(struct zg_share *share, const struct zg_share_hold *hold)
{
    if (share->starving != hold)
        return;
    share->starving = NULL;
    if (share->fd >= 0)
        zg_share_unlock_bytes(share, ZG_RANGE_INTENTS, ZG_RANGE_INTENTS + ZG_RANGE_SIZE - 1);
}

static enum zg_share_result acquire(struct zg_share *share, struct zg_share_hold *hold,
                                    const struct zg_share_wait *wait)
{
    struct zg_share_backoff backoff = {0};

    for (;;) {
        enum zg_share_result result = ZG_SHARE_OK;

        if (blocked_here(share, hold))
            result = ZG_SHARE_CONTENDED;
        else if (share->fd >= 0)
            result = lock_across_systems(share, hold, backoff.pause_us > 0);
        if (result == ZG_SHARE_OK)
            return result;

        /* An intent kept during a reserve would hold up the very system we are waiting for. */
        if (result == ZG_SHARE_RESERVED)
            withdraw_intent(share, hold);
        else if (backoff.waited_us >= STARVING_US)
            announce_intent(share, hold);
        result = zg_share_pause(share, wait, &backoff, result);
        if (result != ZG_SHARE_OK)
            return result;
    }
}

enum zg_share_result zg_share_lock(struct zg_share *share, struct zg_share_hold *hold,
                                   struct zg_share_extent extent, const struct zg_share_wait *wait)
{
    if (extent.last > ZG_SHARE_LAST_UNIT)
        extent.last = ZG_SHARE_LAST_UNIT;
    if (extent.first > extent.last)
        extent.first = extent.last;
    if (hold->share == share && covers(&hold->extent, &extent))
        return ZG_SHARE_OK;
    zg_share_unlock(hold);

    pthread_mutex_lock(&share->mutex);
    hold->extent = extent;
    enum zg_share_result result = acquire(share, hold, wait);
    withdraw_intent(share, hold);
    if (result == ZG_SHARE_OK) {
        hold->share = share;
        LIST_INSERT_HEAD(&share->holds, hold, link);
        share->counters.locks++;
    }
    pthread_mutex_unlock(&share->mutex);
    return result;
}

void zg_share_unlock(struct zg_share_hold *hold)
{
    struct zg_share *share = hold->share;

    if (!share)
        return;
    pthread_mutex_lock(&share->mutex);
    LIST_REMOVE(hold, link);
    hold->share = NULL;
    if (share->fd >= 0)
        zg_share_unlock_uncovered(share, &hold->extent);
    pthread_cond_broadcast(&share->changed);
    pthread_mutex_unlock(&share->mutex);
}
