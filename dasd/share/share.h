/*
 * Serialization of one volume: between the base and alias devices of this system, and between
 * systems (processes) that opened the same image.
 *
 * A device calls zg_share_lock() before a channel program first touches its extent, and
 * zg_share_unlock() when the program ends or suspends, after its writes reached the image.
 * Whatever it cached from a shared image is stale once it has unlocked.
 *
 * Every function may be called from any thread. One that has no result logs what the host refuses,
 * and an unlock that fails is tried again until it succeeds.
 */
#ifndef ZG_DASD_SHARE_SHARE_H
#define ZG_DASD_SHARE_SHARE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

struct zg_share;

enum zg_share_result {
    ZG_SHARE_OK,
    ZG_SHARE_RESERVED,  /* Another system holds the reserve, and the caller would not wait. */
    ZG_SHARE_CONTENDED, /* Another channel program holds the extent; likewise. */
    ZG_SHARE_HALTED,    /* The caller's halted() said to give up. Nothing is held. */
    ZG_SHARE_FAILED,    /* The operating system refused the lock, and errno says why. */
};

/* How a request waits. A null pointer in its place means that it does not wait at all. */
struct zg_share_wait {
    bool (*halted)(void *context); /* Asked every few milliseconds; may be null. */
    void *context;
    bool busy_if_reserved; /* Wait for an extent, but answer a reserve with ZG_SHARE_RESERVED. */
};

/* Tracks on CKD, blocks on FBA; both ends included. */
struct zg_share_extent {
    uint64_t first, last;
    bool exclusive;
};

#define ZG_SHARE_LAST_UNIT ((UINT64_C(1) << 40) - 1) /* "To the end of the volume". */

/* One channel program's lock. The device owns the storage, and zeroes it once. */
struct zg_share_hold {
    struct zg_share *share; /* Null while nothing is held. */
    struct zg_share_extent extent;
    LIST_ENTRY(zg_share_hold) link;
};

/*
 * With the path of the image's first file, serializes against every system that did the same.
 * With a null path, serializes only this process's devices and makes no system calls.
 * Returns null and sets errno on failure (ENOLCK: the file system has no byte-range locks).
 */
struct zg_share *zg_share_open(const char *path);

/* Gives up the reserve. No hold may remain, and no other call may be in progress. */
void zg_share_close(struct zg_share *share);

/*
 * Takes the extent, unless another system has the volume reserved. If the hold already covers
 * it, nothing happens. Otherwise the old extent is let go first, so that two programs never
 * deadlock.
 */
enum zg_share_result zg_share_lock(struct zg_share *share, struct zg_share_hold *hold,
                                   struct zg_share_extent extent, const struct zg_share_wait *wait);

/* Harmless when nothing is held. */
void zg_share_unlock(struct zg_share_hold *hold);

/* For commands that a reserve keeps out, but which touch no extent (Device Release, say). */
enum zg_share_result zg_share_admit(struct zg_share *share, const struct zg_share_wait *wait);

/* Device Reserve. Returns once other systems' running programs have ended. Unlock first. */
enum zg_share_result zg_share_reserve(struct zg_share *share, const struct zg_share_wait *wait);

/* Unconditional Reserve. Takes the reserve even from a system that has stopped responding. */
enum zg_share_result zg_share_reserve_unconditionally(struct zg_share *share);

/* Device Release, Reset Allegiance or a system reset. Harmless without the reserve. */
void zg_share_release(struct zg_share *share);

enum zg_share_reserve {
    ZG_SHARE_NOT_RESERVED,
    ZG_SHARE_RESERVED_HERE,
    ZG_SHARE_RESERVED_ELSEWHERE,
};

enum zg_share_reserve zg_share_reserve_state(struct zg_share *share);

/* Tells a device that presented busy that the reserve has gone. The device owns the storage. */
struct zg_share_notice {
    /*
     * Runs on the share's own thread, and must neither request nor cancel a notice. Returns false
     * to be called again a little later.
     */
    bool (*device_end)(void *context);
    void *context;
    bool queued;
    TAILQ_ENTRY(zg_share_notice) link;
};

/* Requesting the same notice twice gives one device end. */
void zg_share_request_notice(struct zg_share *share, struct zg_share_notice *notice);

/* For a reset or a detach. On return the callback is not running, and will not run. */
void zg_share_cancel_notice(struct zg_share *share, struct zg_share_notice *notice);

struct zg_share_counters {
    uint64_t locks;    /* Extents granted. */
    uint64_t waits;    /* Requests that had to wait. */
    uint64_t reserves; /* Reserves granted. */
    uint64_t lost;     /* Reserves lost to another system's Unconditional Reserve. */
};

struct zg_share_counters zg_share_counters(struct zg_share *share);

#endif
