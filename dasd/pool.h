/*
 * Thin volumes take their extents from a pool as they are written. The image itself records which
 * they have: those with a record in them. Any thread may call these.
 */
#ifndef ZG_DASD_POOL_H
#define ZG_DASD_POOL_H

#include "ccw/channel/device.h"
#include "control/console.h"
#include "dasd/image/image.h"

enum {
    ZG_POOLS = 256,
    ZG_EXTENT_CYLINDERS = 21,
    ZG_POOL_WARNS_AT = 15 /* percent free */
};

/* The codes of a DS8000's out-of-space messages. */
enum zg_pool_news {
    ZG_POOL_NO_NEWS,
    ZG_POOL_LOW = 3,
    ZG_POOL_FULL = 4,
    ZG_POOL_RELIEVED = 6
};

/* In cylinders, but for the first and the last. */
struct zg_thin_usage {
    uint8_t pool;
    uint32_t allocated;
    uint32_t pool_size;
    uint32_t pool_free;
    enum zg_pool_news state;
};

struct zg_thin;

/* Reads which extents the image has. `device` gets an attention when there is news. */
struct zg_thin *zg_thin_open(struct zg_image *image, uint8_t pool, struct zg_device *device,
                             struct zg_error *error);
void zg_thin_forget_device(struct zg_thin *thin);
void zg_thin_close(struct zg_thin *thin);

/* Before a write to the track. False if that needs an extent, and the pool has none. */
bool zg_thin_allocate(struct zg_thin *thin, uint32_t track);

/*
 * Empties the tracks from `*first` up to `last` or the end of that extent, and moves `*first` past
 * them. The pool gets the extent back if nothing is left in it. The caller has locked the volume.
 */
enum zg_image_status zg_thin_release(struct zg_thin *thin, struct zg_access *access,
                                     uint32_t *first, uint32_t last, struct zg_error *error);

struct zg_thin_usage zg_thin_usage(struct zg_thin *thin);
enum zg_pool_news zg_thin_take_news(struct zg_thin *thin);

extern const struct zg_verb zg_pool_verbs[];

#endif
