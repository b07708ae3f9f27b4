/*
 * The tracks that are in memory. Each image has a cache, and all caches draw on one budget: the
 * least recently used track goes first, whichever volume it is of.
 */
#ifndef ZG_DASD_IMAGE_CACHE_H
#define ZG_DASD_IMAGE_CACHE_H

#include "dasd/image/image.h"

#include <stdatomic.h>
#include <sys/queue.h>

struct zg_cache;

/* The memory for one track. */
struct zg_buffer {
    struct zg_track track;
    uint32_t length;
    bool unwritten;         /* the file has a hole here */
    atomic_bool read_ahead; /* and no channel program has come to it yet */
    atomic_bool stale;      /* no longer found by number: whoever holds it must get it again */

    /* The rest but for `data` is the cache's own. */
    bool filling;
    unsigned holders;
    struct zg_cache *cache;
    LIST_ENTRY(zg_buffer) in_bucket;
    TAILQ_ENTRY(zg_buffer) in_cache;
    TAILQ_ENTRY(zg_buffer) in_idle;
    uint8_t data[];
};

/* `limit` and the budget are exceeded only by buffers that are held, one for each access. */
struct zg_cache *zg_cache_new(uint32_t track_room, size_t limit);
void zg_cache_set_limit(struct zg_cache *cache, size_t limit);
void zg_cache_free(struct zg_cache *cache);

/*
 * Holds the buffer of a track; NULL if memory ran out. If *empty is set the caller fills it and
 * calls zg_cache_filled, and others who want it wait until then.
 */
struct zg_buffer *zg_cache_hold(struct zg_cache *cache, uint32_t track, bool *empty);
void zg_cache_filled(struct zg_buffer *buffer, bool good);
void zg_cache_release(struct zg_buffer *buffer);

bool zg_cache_has(struct zg_cache *cache, uint32_t track);
void zg_cache_forget(struct zg_cache *cache, uint32_t first, uint32_t count);

/* Brings a track, if it is cached, up to date with a write that went straight to the file. */
void zg_cache_patch(struct zg_cache *cache, uint32_t track, uint32_t offset, const void *data,
                    uint32_t length);

void zg_cache_stats(struct zg_cache *cache, struct zg_image_stats *stats);

#endif
