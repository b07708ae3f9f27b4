/* A share's life, and how its requests wait. */
#include "base/clock.h"
#include "dasd/share/internal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* The kernel's blocking lock cannot be halted without signals, so waiters poll and back off. */
enum {
    SHORTEST_PAUSE_US = 20,
    LONGEST_PAUSE_US = 4000,
};

static int open_for_locking(const char *path)
{
    /* An exclusive lock needs write access, which even a read-only device wants for a reserve. */
    int fd = open(path, O_RDWR | O_CLOEXEC);

    if (fd < 0 && (errno == EACCES || errno == EROFS || errno == EPERM))
        fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0 && zg_range_probe(fd, ZG_RANGE_GATE, ZG_RANGE_GATE, NULL) == ZG_SHARE_FAILED) {
        close(fd);
        errno = ENOLCK;
        return -1;
    }
    return fd;
}

static void destroy(struct zg_share *share)
{
    if (share->fd >= 0) {
        /* A forked child may still have the open file, so closing it would not be enough. */
        zg_share_unlock_bytes(share, ZG_RANGE_GATE, ZG_RANGE_LAST);
        if (close(share->fd) != 0)
            zg_share_warn(share, "close");
    }
    free(share->path);
    pthread_cond_destroy(&share->watch);
    pthread_cond_destroy(&share->changed);
    pthread_mutex_destroy(&share->mutex);
    free(share);
}

struct zg_share *zg_share_open(const char *path)
{
    struct zg_share *share = calloc(1, sizeof *share);
    int error;

    if (!share)
        return NULL;
    share->fd = -1;
    share->mark = ZG_NO_MARK;
    TAILQ_INIT(&share->notices);
    pthread_mutex_init(&share->mutex, NULL);
    zg_monotonic_cond_init(&share->changed);
    zg_monotonic_cond_init(&share->watch);
    if (!path)
        return share;

    share->path = strdup(path);
    share->fd = share->path ? open_for_locking(path) : -1;
    error = share->fd < 0 ? errno : pthread_create(&share->watcher, NULL, zg_share_watcher, share);
    if (error) {
        destroy(share);
        errno = error;
        return NULL;
    }
    return share;
}

void zg_share_close(struct zg_share *share)
{
    if (!share)
        return;
    if (share->fd >= 0) {
        pthread_mutex_lock(&share->mutex);
        zg_share_leave_ladder(share);
        share->closing = true;
        pthread_cond_signal(&share->watch);
        pthread_mutex_unlock(&share->mutex);
        pthread_join(share->watcher, NULL);
    }
    destroy(share);
}

struct zg_share_counters zg_share_counters(struct zg_share *share)
{
    pthread_mutex_lock(&share->mutex);
    struct zg_share_counters counters = share->counters;
    pthread_mutex_unlock(&share->mutex);
    return counters;
}

void zg_share_sleep(struct zg_share *share, pthread_cond_t *condition, unsigned microseconds)
{
    struct timespec until = zg_monotonic_after(microseconds * ZG_NS_PER_US);

    pthread_cond_timedwait(condition, &share->mutex, &until);
}

enum zg_share_result zg_share_pause(struct zg_share *share, const struct zg_share_wait *wait,
                                    struct zg_share_backoff *backoff, enum zg_share_result obstacle)
{
    if (!wait || obstacle == ZG_SHARE_FAILED)
        return obstacle;
    if (obstacle == ZG_SHARE_RESERVED && wait->busy_if_reserved)
        return obstacle;

    if (backoff->pause_us == 0) {
        backoff->pause_us = SHORTEST_PAUSE_US;
        backoff->began_ns = zg_monotonic_now();
        share->counters.waits++;
    }
    zg_share_sleep(share, &share->changed, backoff->pause_us);
    backoff->waited_us = (zg_monotonic_now() - backoff->began_ns) / ZG_NS_PER_US;
    if (backoff->pause_us * 2 <= LONGEST_PAUSE_US)
        backoff->pause_us *= 2;

    pthread_mutex_unlock(&share->mutex);
    bool halted = wait->halted && wait->halted(wait->context);
    pthread_mutex_lock(&share->mutex);
    return halted ? ZG_SHARE_HALTED : ZG_SHARE_OK;
}
