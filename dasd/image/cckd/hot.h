/*
 * The hot tracks of a layer: those that are stored uncompressed while a guest writes them, so that
 * a record changes in place. They take their space from runs of their own, and so leave no small
 * holes among the packed tracks. Everything here is under the stack's lock.
 */
#ifndef ZG_DASD_IMAGE_CCKD_HOT_H
#define ZG_DASD_IMAGE_CCKD_HOT_H

#include "dasd/image/cckd/seal.h"

#include <sys/queue.h>

/* Packing them all, at a close, takes a second or two. */
#define ZG_HOT_BYTES     (UINT64_C(128) << 20)
#define ZG_ALL_HOT_BYTES (UINT64_C(256) << 20)

struct zg_hot_track {
    uint32_t track;
    struct zg_entry entry;
    uint64_t epoch;      /* its seal matters until a checkpoint covers this */
    uint64_t version;    /* changes with each write, and never repeats in a volume */
    uint64_t written_at; /* a time */
    bool torn;           /* a write failed, so the seal may not describe it: it must move */
    bool being_packed;
    uint8_t seal[ZG_HOT_SEAL_SIZE];
    LIST_ENTRY(zg_hot_track) in_bucket;
    TAILQ_ENTRY(zg_hot_track) by_age;
};

struct zg_hot_track *zg_hot_find(const struct zg_layer *layer, uint32_t track);

/* The one that was written longest ago, or NULL. Unless `any`, not one that is being packed. */
struct zg_hot_track *zg_hot_oldest(const struct zg_layer *layer, bool any);

/* How much of either limit is used, in per cent; and the bytes of all volumes. */
unsigned zg_hot_fullness(const struct zg_layer *layer);
uint64_t zg_hot_all_bytes(void);

/* A record with a place for a track of that length, not yet in the set. NULL if memory ran out. */
struct zg_hot_track *zg_hot_new(struct zg_layer *layer, uint32_t track, uint32_t length);
void zg_hot_insert(struct zg_layer *layer, struct zg_hot_track *hot);
void zg_hot_make_newest(struct zg_layer *layer, struct zg_hot_track *hot);

/* Forgets a track, if it is hot. Its place stays taken. */
void zg_hot_forget(struct zg_layer *layer, uint32_t track);

/* Keeps the place of a former hot track for the next. */
void zg_hot_release(struct zg_layer *layer, struct zg_entry entry);
uint64_t zg_hot_spare_bytes(const struct zg_layer *layer);

/* The kept places become free space like any other. */
void zg_hot_return_space(struct zg_layer *layer);

/* The tracks stay in the file as they are. */
void zg_hot_free(struct zg_layer *layer);

#endif
