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

#include "control/message.h"

#include <errno.h>

/* A system that has not done its part in this time is taken to hang. */
#define PATIENCE_US 200000

static const struct zg_share_wait unhalted;

static bool is_claim(int64_t mark)
{
    return mark != ZG_NO_MARK && mark % 2 == 0;
}

/* Each probe finds some mark above the last one, until there is none. */
static enum zg_share_result climb(const struct zg_share *share, int64_t *top)
{
    int64_t end = ZG_RANGE_LADDER - 1;
    enum zg_share_result result;

    do
        result = zg_range_probe(share->fd, end + 1, ZG_RANGE_LAST, &end);
    while (result == ZG_SHARE_CONTENDED && end < ZG_RANGE_LAST);
    *top = end - ZG_RANGE_LADDER;
    return result == ZG_SHARE_FAILED ? result : ZG_SHARE_OK;
}

/*
 * The highest mark of any other system. Between two probes a void claim can go, and then the
 * release mark above it, so that a climb ends on a claim that never counted. A mark that is still
 * there afterwards was the highest when the last probe found nothing above it.
 */
static enum zg_share_result find_top(const struct zg_share *share, int64_t *top)
{
    enum zg_share_result result;

    do {
        result = climb(share, top);
        if (result != ZG_SHARE_OK || *top == ZG_NO_MARK)
            return result;
        result = zg_range_probe(share->fd, ZG_RANGE_LADDER + *top, ZG_RANGE_LADDER + *top, NULL);
    } while (result == ZG_SHARE_OK);
    return result == ZG_SHARE_FAILED ? result : ZG_SHARE_OK;
}

static void drop_mark(struct zg_share *share)
{
    if (share->fd >= 0 && share->mark != ZG_NO_MARK)
        zg_share_unlock_bytes(share, ZG_RANGE_LADDER + share->mark, ZG_RANGE_LADDER + share->mark);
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
    if (find_top(share, top) != ZG_SHARE_OK) {
        zg_share_warn(share, "look for a reserve");
        return ZG_SHARE_FAILED;
    }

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
    if (share->stray_locks) /* A stray mark could lie above the new one. */
        return ZG_SHARE_FAILED;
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
    if (!zg_share_drop_stray_locks(share))
        return ZG_SHARE_FAILED;

    enum zg_share_result result = zg_range_lock(share->fd, ZG_RANGE_GATE, ZG_RANGE_GATE, true);

    if (result == ZG_SHARE_OK) {
        result = claim(share, unconditional);
        zg_share_unlock_bytes(share, ZG_RANGE_GATE, ZG_RANGE_GATE);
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
    bool alone = read_ladder(share, &top) == ZG_SHARE_OK && top == ZG_NO_MARK;

    if (!is_claim(share->mark))
        return;
    if (!alone && move_mark(share, share->mark + 1) == ZG_SHARE_FAILED)
        zg_share_warn(share, "mark a release");
    if (is_claim(share->mark))
        drop_mark(share);
}

/* Our mark ends with the file, and a void claim below it would then count again. */
void zg_share_leave_ladder(struct zg_share *share)
{
    struct zg_share_backoff backoff = {0};

    release(share);
    while (zg_share_check_reserve(share) == ZG_SHARE_OK && share->mark != ZG_NO_MARK) {
        if (backoff.waited_us >= PATIENCE_US) {
            zg_message("ZGD206W",
                       "%s: a system that lost its reserve does not respond, and may now have it "
                       "back; end that system",
                       share->path);
            return;
        }
        zg_share_pause(share, &unhalted, &backoff, ZG_SHARE_CONTENDED);
    }
}

enum zg_share_result zg_share_reserve(struct zg_share *share, const struct zg_share_wait *wait)
{
    struct zg_share_backoff backoff = {0};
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
        result = zg_share_pause(share, wait, &backoff, result);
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
    struct zg_share_backoff backoff = {0};
    enum zg_share_result result;

    pthread_mutex_lock(&share->mutex);
    for (;;) {
        bool patient = backoff.waited_us < PATIENCE_US;

        result = patient ? claim_through_gate(share, true) : claim(share, true);
        if (result == ZG_SHARE_OK && patient)
            result = others_idle(share);
        if (result != ZG_SHARE_CONTENDED)
            break;
        zg_share_pause(share, &unhalted, &backoff, result);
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
    struct zg_share_backoff backoff = {0};
    enum zg_share_result result;

    if (share->fd < 0)
        return ZG_SHARE_OK;
    pthread_mutex_lock(&share->mutex);
    while ((result = zg_share_check_reserve(share)) != ZG_SHARE_OK) {
        result = zg_share_pause(share, wait, &backoff, result);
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
