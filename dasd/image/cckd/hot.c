#include "dasd/image/cckd/hot.h"

#include <stdlib.h>

enum {
    BUCKETS = 1024,
    LONGEST_RUN = 4 << 20,
};

struct zg_hot_set {
    uint64_t bytes;
    struct zg_space spare; /* its holes are the kept places, which the layer counts as used */
    TAILQ_HEAD(, zg_hot_track) by_age;
    LIST_HEAD(, zg_hot_track) buckets[BUCKETS];
};

static _Atomic uint64_t all_bytes;

struct zg_hot_track *zg_hot_find(const struct zg_layer *layer, uint32_t track)
{
    struct zg_hot_track *hot =
        layer->hot ? LIST_FIRST(&layer->hot->buckets[track % BUCKETS]) : NULL;

    while (hot && hot->track != track)
        hot = LIST_NEXT(hot, in_bucket);
    return hot;
}

struct zg_hot_track *zg_hot_oldest(const struct zg_layer *layer, bool any)
{
    struct zg_hot_track *hot = layer->hot ? TAILQ_FIRST(&layer->hot->by_age) : NULL;

    while (hot && hot->being_packed && !any)
        hot = TAILQ_NEXT(hot, by_age);
    return hot;
}

uint64_t zg_hot_all_bytes(void)
{
    return all_bytes;
}

unsigned zg_hot_fullness(const struct zg_layer *layer)
{
    const uint64_t own = 100 * (layer->hot ? layer->hot->bytes : 0) / ZG_HOT_BYTES;
    const uint64_t all = 100 * all_bytes / ZG_ALL_HOT_BYTES;

    return (unsigned)ZG_MAX(own, all);
}

static void keep(struct zg_layer *layer, struct zg_extent place)
{
    if (!layer->hot || !zg_space_release(&layer->hot->spare, place))
        zg_layer_release_place(layer, place);
}

/* A run is as long as the set is large, so a volume with few hot tracks grows by little. */
static struct zg_extent take_place(struct zg_layer *layer, uint32_t size)
{
    struct zg_space *spare = &layer->hot->spare;

    if (zg_space_largest(spare) < size) {
        uint64_t places = 1 + ZG_MIN(layer->hot->bytes, LONGEST_RUN) / size;

        keep(layer, zg_space_take(&layer->space, ZG_LOWEST_PLACE, places * size));
    }
    return zg_space_take(zg_space_largest(spare) < size ? &layer->space : spare, ZG_LOWEST_PLACE,
                         size);
}

struct zg_hot_track *zg_hot_new(struct zg_layer *layer, uint32_t track, uint32_t length)
{
    if (!layer->hot) {
        layer->hot = calloc(1, sizeof *layer->hot);
        if (!layer->hot)
            return NULL;
        layer->hot->spare.end = UINT64_MAX;
        TAILQ_INIT(&layer->hot->by_age);
    }

    struct zg_hot_track *hot = calloc(1, sizeof *hot);
    if (hot) {
        const struct zg_extent place = take_place(layer, length + ZG_HOT_SEAL_SIZE);

        hot->track = track;
        hot->entry = (struct zg_entry){place.offset, (uint16_t)length, (uint16_t)place.length};
    }
    return hot;
}

void zg_hot_insert(struct zg_layer *layer, struct zg_hot_track *hot)
{
    LIST_INSERT_HEAD(&layer->hot->buckets[hot->track % BUCKETS], hot, in_bucket);
    TAILQ_INSERT_TAIL(&layer->hot->by_age, hot, by_age);
    layer->hot->bytes += hot->entry.size;
    all_bytes += hot->entry.size;
}

void zg_hot_make_newest(struct zg_layer *layer, struct zg_hot_track *hot)
{
    TAILQ_REMOVE(&layer->hot->by_age, hot, by_age);
    TAILQ_INSERT_TAIL(&layer->hot->by_age, hot, by_age);
}

void zg_hot_forget(struct zg_layer *layer, uint32_t track)
{
    struct zg_hot_track *hot = zg_hot_find(layer, track);

    if (!hot)
        return;
    LIST_REMOVE(hot, in_bucket);
    TAILQ_REMOVE(&layer->hot->by_age, hot, by_age);
    layer->hot->bytes -= hot->entry.size;
    all_bytes -= hot->entry.size;
    free(hot);
}

void zg_hot_release(struct zg_layer *layer, struct zg_entry entry)
{
    if (!zg_offset_stored(entry.offset))
        return;
    keep(layer, (struct zg_extent){entry.offset, entry.size});
    layer->slack -= entry.size - entry.length;
}

uint64_t zg_hot_spare_bytes(const struct zg_layer *layer)
{
    return layer->hot ? layer->hot->spare.free_bytes : 0;
}

void zg_hot_return_space(struct zg_layer *layer)
{
    if (!layer->hot)
        return;

    struct zg_space *spare = &layer->hot->spare;
    for (struct zg_extent place = zg_space_find(spare, 0, 1); place.length > 0;
         place = zg_space_find(spare, place.offset + place.length, 1))
        zg_layer_release_place(layer, place);
    zg_space_clear(spare);
    spare->end = UINT64_MAX;
}

void zg_hot_free(struct zg_layer *layer)
{
    if (!layer->hot)
        return;
    for (struct zg_hot_track *hot = TAILQ_FIRST(&layer->hot->by_age), *next; hot; hot = next) {
        next = TAILQ_NEXT(hot, by_age);
        free(hot);
    }
    all_bytes -= layer->hot->bytes;
    zg_hot_return_space(layer);
    free(layer->hot);
    layer->hot = NULL;
}
