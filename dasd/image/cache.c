#include "dasd/image/cache.h"

#include "base/bytes.h"

#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define BUCKETS 65536U

/* One part in this many of the budget is left for indexes, compressors and the allocator. */
#define OVERHEAD_SHARE 32U

LIST_HEAD(bucket, zg_buffer);
TAILQ_HEAD(queue, zg_buffer); /* stale buffers first, then the oldest */

struct zg_cache {
    size_t buffer_size;
    size_t bytes;
    size_t limit;
    uint32_t first_bucket;
    uint64_t hits;
    uint64_t misses;
    struct queue buffers;
};

/* The lock is over everything in this file. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
static struct zg_cache_usage usage = {.budget = ZG_CACHE_DEFAULT_BUDGET};
static struct queue idle = TAILQ_HEAD_INITIALIZER(idle); /* the buffers that nobody holds */
static struct bucket buckets[BUCKETS];

static struct bucket *bucket_of(const struct zg_cache *cache, uint32_t track)
{
    return &buckets[(cache->first_bucket + track) % BUCKETS];
}

static struct zg_buffer *find(const struct zg_cache *cache, uint32_t track)
{
    struct zg_buffer *buffer = LIST_FIRST(bucket_of(cache, track));

    while (buffer && (buffer->track.number != track || buffer->cache != cache))
        buffer = LIST_NEXT(buffer, in_bucket);
    return buffer;
}

/* Puts a buffer that nobody holds in its place in both queues. */
static void enqueue(struct zg_buffer *buffer)
{
    struct queue *own = &buffer->cache->buffers;

    TAILQ_REMOVE(own, buffer, in_cache);
    if (buffer->stale) {
        TAILQ_INSERT_HEAD(own, buffer, in_cache);
        TAILQ_INSERT_HEAD(&idle, buffer, in_idle);
    } else {
        TAILQ_INSERT_TAIL(own, buffer, in_cache);
        TAILQ_INSERT_TAIL(&idle, buffer, in_idle);
    }
}

static void make_stale(struct zg_buffer *buffer)
{
    if (buffer->stale)
        return;
    buffer->stale = true;
    LIST_REMOVE(buffer, in_bucket);
    if (buffer->holders == 0) {
        TAILQ_REMOVE(&idle, buffer, in_idle);
        enqueue(buffer);
    }
}

/* Takes an idle buffer away from its cache. */
static struct zg_buffer *evict(struct zg_buffer *buffer)
{
    struct zg_cache *cache = buffer->cache;

    if (!buffer->stale)
        LIST_REMOVE(buffer, in_bucket);
    TAILQ_REMOVE(&idle, buffer, in_idle);
    TAILQ_REMOVE(&cache->buffers, buffer, in_cache);
    cache->bytes -= cache->buffer_size;
    usage.bytes -= cache->buffer_size;
    return buffer;
}

static bool over_budget(size_t more)
{
    return usage.bytes + more > usage.budget - usage.budget / OVERHEAD_SHARE;
}

/* Evicts until `size` more bytes fit. Returns a buffer of that size if one came free. */
static struct zg_buffer *make_room(size_t size)
{
    struct zg_buffer *spare = NULL;

    for (struct zg_buffer *oldest = TAILQ_FIRST(&idle), *next; oldest && over_budget(size);
         oldest = next) {
        next = TAILQ_NEXT(oldest, in_idle);
        evict(oldest);
        if (!spare && oldest->cache->buffer_size == size)
            spare = oldest;
        else
            free(oldest);
    }
    return spare;
}

static struct zg_buffer *spare_buffer(struct zg_cache *cache)
{
    struct zg_buffer *buffer = TAILQ_FIRST(&cache->buffers);

    while (buffer && buffer->holders > 0)
        buffer = TAILQ_NEXT(buffer, in_cache);
    if (buffer && (buffer->stale || cache->bytes + cache->buffer_size > cache->limit))
        return evict(buffer);
    buffer = make_room(cache->buffer_size);
    return buffer ? buffer : calloc(1, cache->buffer_size);
}

struct zg_cache *zg_cache_new(uint32_t track_room, size_t limit)
{
    enum {
        SPREAD = 40503 /* 65536 over the golden ratio, so that volumes start far apart */
    };
    static atomic_uint caches;
    struct zg_cache *cache = calloc(1, sizeof *cache);

    if (!cache)
        return NULL;
    TAILQ_INIT(&cache->buffers);
    cache->buffer_size = sizeof(struct zg_buffer) + track_room;
    cache->limit = ZG_MAX(limit, cache->buffer_size);
    cache->first_bucket = caches++ * SPREAD;
    return cache;
}

void zg_cache_set_limit(struct zg_cache *cache, size_t limit)
{
    pthread_mutex_lock(&lock);
    cache->limit = ZG_MAX(limit, cache->buffer_size);
    for (struct zg_buffer *buffer = TAILQ_FIRST(&cache->buffers), *next;
         buffer && cache->bytes > cache->limit; buffer = next) {
        next = TAILQ_NEXT(buffer, in_cache);
        if (buffer->holders == 0)
            free(evict(buffer));
    }
    pthread_mutex_unlock(&lock);
}

void zg_cache_free(struct zg_cache *cache)
{
    if (!cache)
        return;
    pthread_mutex_lock(&lock);
    for (struct zg_buffer *buffer = TAILQ_FIRST(&cache->buffers), *next; buffer; buffer = next) {
        next = TAILQ_NEXT(buffer, in_cache);
        free(evict(buffer));
    }
    pthread_mutex_unlock(&lock);
    free(cache);
}

struct zg_buffer *zg_cache_hold(struct zg_cache *cache, uint32_t track, bool *empty)
{
    struct zg_buffer *buffer;

    pthread_mutex_lock(&lock);
    while ((buffer = find(cache, track)) && buffer->filling)
        pthread_cond_wait(&filled, &lock);

    *empty = buffer == NULL;
    if (buffer) {
        cache->hits++;
        if (buffer->holders++ == 0)
            TAILQ_REMOVE(&idle, buffer, in_idle);
    } else if ((buffer = spare_buffer(cache))) {
        cache->misses++;
        *buffer = (struct zg_buffer){.track = {.data = buffer->data, .number = track},
                                     .filling = true,
                                     .holders = 1,
                                     .cache = cache};
        LIST_INSERT_HEAD(bucket_of(cache, track), buffer, in_bucket);
        TAILQ_INSERT_TAIL(&cache->buffers, buffer, in_cache);
        cache->bytes += cache->buffer_size;
        usage.bytes += cache->buffer_size;
    }
    pthread_mutex_unlock(&lock);
    return buffer;
}

void zg_cache_filled(struct zg_buffer *buffer, bool good)
{
    pthread_mutex_lock(&lock);
    buffer->filling = false;
    if (!good)
        make_stale(buffer);
    pthread_cond_broadcast(&filled);
    pthread_mutex_unlock(&lock);
}

void zg_cache_release(struct zg_buffer *buffer)
{
    pthread_mutex_lock(&lock);
    if (--buffer->holders == 0)
        enqueue(buffer);
    pthread_mutex_unlock(&lock);
}

bool zg_cache_has(struct zg_cache *cache, uint32_t track)
{
    pthread_mutex_lock(&lock);
    const struct zg_buffer *buffer = find(cache, track);
    bool present = buffer && !buffer->filling;
    pthread_mutex_unlock(&lock);
    return present;
}

void zg_cache_forget(struct zg_cache *cache, uint32_t first, uint32_t count)
{
    pthread_mutex_lock(&lock);
    for (struct zg_buffer *buffer = TAILQ_FIRST(&cache->buffers), *next; buffer; buffer = next) {
        next = TAILQ_NEXT(buffer, in_cache);
        if (buffer->track.number >= first && buffer->track.number - first < count)
            make_stale(buffer);
    }
    pthread_mutex_unlock(&lock);
}

void zg_cache_patch(struct zg_cache *cache, uint32_t track, uint32_t offset, const void *data,
                    uint32_t length)
{
    pthread_mutex_lock(&lock);
    struct zg_buffer *buffer = find(cache, track);
    if (buffer && buffer->filling)
        make_stale(buffer);
    else if (buffer)
        memcpy(buffer->data + offset, data, length);
    pthread_mutex_unlock(&lock);
}

void zg_cache_stats(struct zg_cache *cache, struct zg_image_stats *stats)
{
    pthread_mutex_lock(&lock);
    stats->cache_hits = cache->hits;
    stats->cache_misses = cache->misses;
    stats->cache_bytes = cache->bytes;
    stats->cache_limit = ZG_MIN(cache->limit, usage.budget);
    pthread_mutex_unlock(&lock);
}

void zg_cache_set_budget(uint64_t bytes)
{
    pthread_mutex_lock(&lock);
    usage.budget = bytes;
    free(make_room(0));
    pthread_mutex_unlock(&lock);
    malloc_trim(0);
}

struct zg_cache_usage zg_cache_usage(void)
{
    pthread_mutex_lock(&lock);
    struct zg_cache_usage now = usage;
    pthread_mutex_unlock(&lock);
    return now;
}
