/* The free space of a compressed file, in memory. */
#ifndef ZG_DASD_IMAGE_CCKD_SPACE_H
#define ZG_DASD_IMAGE_CCKD_SPACE_H

#include <stdbool.h>
#include <stdint.h>

/*
 * No smaller hole is ever left. When Hercules rebuilds its free list, it moves tracks in place to
 * close any hole that cannot hold a list entry.
 */
#define ZG_MIN_HOLE 16U

struct zg_extent {
    uint64_t offset;
    uint64_t length;
};

/* All zero is an empty file. No hole touches another, or the end. */
struct zg_space {
    struct zg_hole *root;
    uint64_t end; /* everything from here on is free */
    uint64_t free_bytes;
    uint64_t holes;
};

void zg_space_clear(struct zg_space *space);

/* Marks an extent as used. False if part of it already is, or (with errno ENOMEM) out of memory. */
bool zg_space_claim(struct zg_space *space, struct zg_extent extent);

/* Frees an extent. False if part of it already is free, or if memory ran out. */
bool zg_space_release(struct zg_space *space, struct zg_extent extent);

enum zg_placement {
    ZG_LOWEST_PLACE, /* that fits */
    ZG_AT_THE_END,
};

/* The result is longer if the rest would be too small a hole. */
struct zg_extent zg_space_take(struct zg_space *space, enum zg_placement placement,
                               uint64_t length);

/* The first hole at or after `offset` that has `length` bytes; of length 0 if there is none. */
struct zg_extent zg_space_find(const struct zg_space *space, uint64_t offset, uint64_t length);

uint64_t zg_space_largest(const struct zg_space *space);

#endif
