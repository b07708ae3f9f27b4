/*
 * Reserve and release across systems.
 *
 * One process cannot take a lock away from another, yet Unconditional Reserve must work against a
 * system that hangs. So the reserve is a ladder of bytes, on which each system has at most one
 * mark, and only the highest mark counts:
 *
 *   on an even byte  a claim: that system has the volume reserved
 *   on an odd byte   a release: the claims below it are void
 *
 * Unconditional Reserve marks a higher byte. A system that finds a mark above its own drops its
 * own, and a release mark stays only until the marks below it have gone.
 */
#include "dasd/share/internal.h"

#include <errno.h>

/* How long Unconditional Reserve waits for a gate or for channel programs of a hung system. */
#define PATIENCE_US 200000

static bool is_claim(int64_t mark)
{
    return mark != ZG_NO_MARK && mark % 2 == 0;
}

/* The highest mark of any other system. */
static enum zg_share_result find_top(const struct zg_share *share, int64_t *top)
{
    int64_t end = ZG_RANGE_LADDER - 1;
    enum zg_share_result result;

    do
        result = zg_range_probe(share->fd, end + 1, ZG_RANGE_LAST, &end);
    while (result == ZG_SHARE_CONTENDED && end < ZG_RANGE_LAST);
    *top = end - ZG_RANGE_LADDER;
    return result == ZG_SHARE_FAILED ? result : ZG_SHARE_OK;
}

static void drop_mark(struct zg_share *share)
{
    if (share->fd >= 0 && share->mark != ZG_NO_MARK)
        zg_range_unlock(share->fd, ZG_RANGE_LADDER + share->mark, ZG_RANGE_LADDER + share->mark);
    share->mark = ZG_NO_MARK;
}

static enum zg_share_result move_mark(struct zg_share *share, int64_t mark)
{
    enum zg_share_result result =
        zg_range_lock(share->fd, ZG_RANGE_LADDER + mark, ZG_RANGE_LADDER + mark, true);

    if (result == ZG_SHARE_OK) {
        drop_mark(share);
        share->mark = mark;
        pthread_cond_signal(&share->watch);
    }
    return result;
}

static enum zg_share_result read_ladder(struct zg_share *share, int64_t *top)
{
    *top = ZG_NO_MARK;
    if (share->fd < 0)
        return ZG_SHARE_OK;
    if (find_top(share, top) != ZG_SHARE_OK)
        return ZG_SHARE_FAILED;

    if (*top > share->mark) {
        share->counters.lost += is_claim(share->mark);
        drop_mark(share);
        return is_claim(*top) ? ZG_SHARE_RESERVED : ZG_SHARE_OK;
    }
    if (*top == ZG_NO_MARK && !is_claim(share->mark))
        drop_mark(share);
    return ZG_SHARE_OK;
}

enum zg_share_result zg_share_check_reserve(struct zg_share *share)
{
    int64_t top;

    return read_ladder(share, &top);
}

static enum zg_share_result claim(struct zg_share *share, bool unconditional)
{
    int64_t top;
    enum zg_share_result result = read_ladder(share, &top);

    if (result == ZG_SHARE_FAILED || (result == ZG_SHARE_RESERVED && !unconditional))
        return result;
    if (is_claim(share->mark))
        return ZG_SHARE_OK;
    if (top < share->mark)
        top = share->mark;
    if (top + 2 >= ZG_RANGE_SIZE - 1) {
        errno = ENOLCK; /* Some other program has locked the whole file. */
        return ZG_SHARE_FAILED;
    }
    return move_mark(share, is_claim(top) ? top + 2 : top + 1);
}

/* The gate keeps two systems from both finding the volume free and claiming different bytes. */
static enum zg_share_result claim_through_gate(struct zg_share *share, bool unconditional)
{
    if (share->fd < 0) {
        share->mark = 0;
        return ZG_SHARE_OK;
    }
    enum zg_share_result result = zg_range_lock(share->fd, ZG_RANGE_GATE, ZG_RANGE_GATE, true);

    if (result == ZG_SHARE_OK) {
        result = claim(share, unconditional);
        zg_range_unlock(share->fd, ZG_RANGE_GATE, ZG_RANGE_GATE);
    }
    return result;
}

static enum zg_share_result others_idle(const struct zg_share *share)
{
    if (share->fd < 0)
        return ZG_SHARE_OK;
    return zg_range_probe(share->fd, ZG_RANGE_EXTENTS, ZG_RANGE_EXTENTS + ZG_RANGE_SIZE - 1, NULL);
}

static void release(struct zg_share *share)
{
    int64_t top;

    if (read_ladder(share, &top) == ZG_SHARE_OK && !is_claim(share->mark))
        return;
    if (top == ZG_NO_MARK || !is_claim(share->mark) ||
        move_mark(share, share->mark + 1) != ZG_SHARE_OK)
        drop_mark(share);
}

enum zg_share_result zg_share_reserve(struct zg_share *share, const struct zg_share_wait *wait)
{
    struct zg_share_pace pace = {0};
    enum zg_share_result result;

    pthread_mutex_lock(&share->mutex);
    result = zg_share_check_reserve(share);
    bool ours_already = result == ZG_SHARE_OK && is_claim(share->mark);
    while (!ours_already) {
        result = claim_through_gate(share, false);
        if (result == ZG_SHARE_OK)
            result = others_idle(share);
        if (result == ZG_SHARE_OK) {
            share->counters.reserves++;
            break;
        }
        result = zg_share_pause(share, wait, &pace, result);
        if (result != ZG_SHARE_OK) {
            int error = errno;

            release(share);
            errno = error;
            break;
        }
    }
    pthread_mutex_unlock(&share->mutex);
    return result;
}

enum zg_share_result zg_share_reserve_unconditionally(struct zg_share *share)
{
    static const struct zg_share_wait wait;
    struct zg_share_pace pace = {0};
    enum zg_share_result result;

    pthread_mutex_lock(&share->mutex);
    for (;;) {
        bool patient = pace.waited_us < PATIENCE_US;

        result = patient ? claim_through_gate(share, true) : claim(share, true);
        if (result == ZG_SHARE_OK && patient)
            result = others_idle(share);
        if (result != ZG_SHARE_CONTENDED)
            break;
        zg_share_pause(share, &wait, &pace, result);
    }
    share->counters.reserves += result == ZG_SHARE_OK;
    pthread_mutex_unlock(&share->mutex);
    return result;
}

void zg_share_release(struct zg_share *share)
{
    pthread_mutex_lock(&share->mutex);
    release(share);
    pthread_mutex_unlock(&share->mutex);
}

enum zg_share_result zg_share_admit(struct zg_share *share, const struct zg_share_wait *wait)
{
    struct zg_share_pace pace = {0};
    enum zg_share_result result;

    if (share->fd < 0)
        return ZG_SHARE_OK;
    pthread_mutex_lock(&share->mutex);
    while ((result = zg_share_check_reserve(share)) != ZG_SHARE_OK) {
        result = zg_share_pause(share, wait, &pace, result);
        if (result != ZG_SHARE_OK)
            break;
    }
    pthread_mutex_unlock(&share->mutex);
    return result;
}

enum zg_share_reserve zg_share_reserve_state(struct zg_share *share)
{
    enum zg_share_reserve state = ZG_SHARE_NOT_RESERVED;

    pthread_mutex_lock(&share->mutex);
    if (zg_share_check_reserve(share) == ZG_SHARE_RESERVED)
        state = ZG_SHARE_RESERVED_ELSEWHERE;
    else if (is_claim(share->mark))
        state = ZG_SHARE_RESERVED_HERE;
    pthread_mutex_unlock(&share->mutex);
    return state;
}
