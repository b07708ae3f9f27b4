/* A set of track numbers, a bit for each. */
#ifndef ZG_DASD_IMAGE_CCKD_TRACK_SET_H
#define ZG_DASD_IMAGE_CCKD_TRACK_SET_H

#include <stdbool.h>
#include <stdint.h>

#define ZG_NO_TRACK UINT32_MAX

/* All zero is a set that has no room, and ignores what is added. */
struct zg_track_set {
    uint64_t *words;
    uint32_t word_count;
    uint32_t count;
};

bool zg_track_set_init(struct zg_track_set *set, uint32_t tracks);
void zg_track_set_free(struct zg_track_set *set);
void zg_track_set_clear(struct zg_track_set *set);

bool zg_track_set_has(const struct zg_track_set *set, uint32_t track);
void zg_track_set_add(struct zg_track_set *set, uint32_t track);
void zg_track_set_remove(struct zg_track_set *set, uint32_t track);

/* The lowest member from `track` on, or ZG_NO_TRACK. */
uint32_t zg_track_set_next(const struct zg_track_set *set, uint32_t track);

#endif
