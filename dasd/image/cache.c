#include "dasd/image/cache.h"

#include "ccw/bytes.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define MAX_BUCKETS 65536U

LIST_HEAD(bucket, zg_slot);

struct zg_cache {
    pthread_mutex_t lock;
    pthread_cond_t filled;
    size_t slot_size;
    size_t slots;
    size_t max_slots;
    uint64_t hits;
    uint64_t misses;
    TAILQ_HEAD(, zg_slot) idle; /* slots that nobody holds: stale ones, then the oldest */
    uint32_t bucket_count;
    struct bucket buckets[];
};

struct zg_cache *zg_cache_new(uint32_t unit_size, size_t limit)
{
    size_t slot_size = sizeof(struct zg_slot) + unit_size;
    size_t max_slots = ZG_MAX(limit / slot_size, 1);
    uint32_t bucket_count = (uint32_t)ZG_MIN(max_slots | 1, MAX_BUCKETS);
    struct zg_cache *cache = calloc(1, sizeof *cache + bucket_count * sizeof cache->buckets[0]);

    if (!cache)
        return NULL;
    pthread_mutex_init(&cache->lock, NULL);
    pthread_cond_init(&cache->filled, NULL);
    TAILQ_INIT(&cache->idle);
    cache->slot_size = slot_size;
    cache->max_slots = max_slots;
    cache->bucket_count = bucket_count;
    return cache;
}

void zg_cache_free(struct zg_cache *cache)
{
    if (!cache)
        return;
    for (struct zg_slot *slot = TAILQ_FIRST(&cache->idle), *next; slot; slot = next) {
        next = TAILQ_NEXT(slot, idle);
        free(slot);
    }
    pthread_cond_destroy(&cache->filled);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

static struct bucket *bucket_of(struct zg_cache *cache, uint32_t unit)
{
    return &cache->buckets[unit % cache->bucket_count];
}

static struct zg_slot *find(struct zg_cache *cache, uint32_t unit)
{
    struct zg_slot *slot = LIST_FIRST(bucket_of(cache, unit));

    while (slot && slot->track.number != unit)
        slot = LIST_NEXT(slot, bucket);
    return slot;
}

static void make_stale(struct zg_cache *cache, struct zg_slot *slot)
{
    if (slot->stale)
        return;
    slot->stale = true;
    LIST_REMOVE(slot, bucket);
    if (slot->holders == 0) {
        TAILQ_REMOVE(&cache->idle, slot, idle);
        TAILQ_INSERT_HEAD(&cache->idle, slot, idle);
    }
}

static struct zg_slot *spare_slot(struct zg_cache *cache)
{
    struct zg_slot *slot = TAILQ_FIRST(&cache->idle);

    if (slot && (slot->stale || cache->slots >= cache->max_slots)) {
        make_stale(cache, slot);
        TAILQ_REMOVE(&cache->idle, slot, idle);
        return slot;
    }
    slot = calloc(1, cache->slot_size);
    if (slot) {
        slot->track.data = slot->data;
        cache->slots++;
    }
    return slot;
}

struct zg_slot *zg_cache_hold(struct zg_cache *cache, uint32_t unit, bool *empty)
{
    struct zg_slot *slot;

    pthread_mutex_lock(&cache->lock);
    while ((slot = find(cache, unit)) && slot->filling)
        pthread_cond_wait(&cache->filled, &cache->lock);

    *empty = slot == NULL;
    if (slot) {
        cache->hits++;
        if (slot->holders++ == 0)
            TAILQ_REMOVE(&cache->idle, slot, idle);
    } else if ((slot = spare_slot(cache))) {
        cache->misses++;
        slot->track.number = unit;
        slot->holders = 1;
        slot->filling = true;
        slot->unwritten = false;
        slot->stale = false;
        LIST_INSERT_HEAD(bucket_of(cache, unit), slot, bucket);
    }
    pthread_mutex_unlock(&cache->lock);
    return slot;
}

void zg_cache_filled(struct zg_cache *cache, struct zg_slot *slot, bool good)
{
    pthread_mutex_lock(&cache->lock);
    slot->filling = false;
    if (!good)
        make_stale(cache, slot);
    pthread_cond_broadcast(&cache->filled);
    pthread_mutex_unlock(&cache->lock);
}

void zg_cache_release(struct zg_cache *cache, struct zg_slot *slot)
{
    pthread_mutex_lock(&cache->lock);
    if (--slot->holders == 0) {
        if (slot->stale)
            TAILQ_INSERT_HEAD(&cache->idle, slot, idle);
        else
            TAILQ_INSERT_TAIL(&cache->idle, slot, idle);
    }
    pthread_mutex_unlock(&cache->lock);
}

bool zg_cache_has(struct zg_cache *cache, uint32_t unit)
{
    pthread_mutex_lock(&cache->lock);
    const struct zg_slot *slot = find(cache, unit);
    bool present = slot && !slot->filling;
    pthread_mutex_unlock(&cache->lock);
    return present;
}

void zg_cache_forget(struct zg_cache *cache, uint32_t first, uint32_t count)
{
    pthread_mutex_lock(&cache->lock);
    /* Consecutive units fall in consecutive buckets. */
    for (uint32_t i = 0; i < ZG_MIN(count, cache->bucket_count); i++) {
        struct zg_slot *next = LIST_FIRST(bucket_of(cache, first % cache->bucket_count + i));

        for (struct zg_slot *slot; (slot = next);) {
            next = LIST_NEXT(slot, bucket);
            if (slot->track.number >= first && slot->track.number - first < count)
                make_stale(cache, slot);
        }
    }
    pthread_mutex_unlock(&cache->lock);
}

void zg_cache_patch(struct zg_cache *cache, uint32_t unit, uint32_t offset, const void *data,
                    uint32_t length)
{
    pthread_mutex_lock(&cache->lock);
    struct zg_slot *slot = find(cache, unit);
    if (slot && slot->filling)
        make_stale(cache, slot);
    else if (slot)
        memcpy(slot->data + offset, data, length);
    pthread_mutex_unlock(&cache->lock);
}

void zg_cache_stats(struct zg_cache *cache, struct zg_image_stats *stats)
{
    pthread_mutex_lock(&cache->lock);
    stats->cache_hits = cache->hits;
    stats->cache_misses = cache->misses;
    stats->cache_bytes = cache->slots * cache->slot_size;
    stats->cache_limit = cache->max_slots * cache->slot_size;
    pthread_mutex_unlock(&cache->lock);
}
