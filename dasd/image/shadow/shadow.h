/*
 * Changing the files of a compressed volume while devices use it. Each change is a transaction:
 * wherever the process or the host stops, the volume has all its writes, and its files are as
 * before the change or as after it. The one state in between is an unfinished merge.
 *
 * An image takes one change at a time, and refuses a second. The slow work goes on beside the
 * channel programs, which wait only while the newest file is switched.
 */
#ifndef ZG_DASD_IMAGE_SHADOW_SHADOW_H
#define ZG_DASD_IMAGE_SHADOW_SHADOW_H

#include "dasd/image/image.h"

#include <limits.h>

/* Each of the first three asks more than the one before: then writable, then with an sf= name. */
bool zg_image_is_compressed(const struct zg_image *image, struct zg_error *error);
bool zg_image_can_compact(const struct zg_image *image, struct zg_error *error);
bool zg_image_can_shadow(const struct zg_image *image, struct zg_error *error);

/* Of a compressed image. */
bool zg_image_has_shadow(const struct zg_image *image, struct zg_error *error);

/* Adds a shadow to every image at one instant between channel programs, or to none. */
bool zg_shadow_add(struct zg_image *const images[], size_t count, struct zg_error *error);

/*
 * Deletes the newest shadow of every image at one instant. Returns how many it deleted: all or
 * none, unless the host fails to remove a file.
 */
size_t zg_shadow_discard(struct zg_image *const images[], size_t count, struct zg_error *error);

/* Whether a merge may go into a protected file. An empty shadow then takes the old one's place. */
enum zg_merge_mode {
    ZG_MERGE_UNFORCED,
    ZG_MERGE_FORCED,
};

/*
 * Merges the newest shadow into the file below. Once a merge has begun, that shadow cannot be
 * discarded; if it fails or is cancelled, call this again.
 */
bool zg_shadow_merge(struct zg_image *image, enum zg_merge_mode mode,
                     const struct zg_progress *progress, struct zg_error *error);

/* Moves the tracks of the newest file together, and gives the free space back to the host. */
bool zg_image_compact(struct zg_image *image, const struct zg_progress *progress,
                      struct zg_error *error);

/* For an image opened `at_rest` and `as_it_is`: records that its files belong together. */
bool zg_shadow_accept(struct zg_image *image, struct zg_error *error);

enum zg_file_state {
    ZG_FILE_SETTLED,
    ZG_FILE_MERGING,     /* a merge of it has begun */
    ZG_FILE_HALF_MERGED, /* it has part of a shadow that is missing */
    ZG_FILE_FOREIGN,     /* it is not a shadow of the file below as that is now */
};

struct zg_file_summary {
    char path[PATH_MAX];
    enum zg_file_state state;
    uint64_t bytes;
    uint64_t free_bytes;
    uint64_t tracks; /* or block groups: those stored in a base, or changed in a shadow */
};

/* "settled" and so on. */
const char *zg_file_state_name(enum zg_file_state state);

/* The base first. Returns the number of files, or 0 on failure. */
unsigned zg_shadow_list(struct zg_image *image,
                        struct zg_file_summary files[1 + ZG_IMAGE_MAX_SHADOWS],
                        struct zg_error *error);

/*
 * Questions that change nothing, and that suit an image opened with `inspect`. A false answer fills
 * `error` with the cause and the fix. A plain image passes them all.
 */

/* No merge has begun and is unfinished. */
bool zg_shadow_settled(struct zg_image *image, struct zg_error *error);

/* No shadow is foreign, and no file has part of a shadow that is missing. */
bool zg_shadow_belong_together(struct zg_image *image, struct zg_error *error);

/* It was opened with a shadow, or none is known to lie over its base. */
bool zg_shadow_none_left_out(const struct zg_image *image, struct zg_error *error);

/* Its template, if it has one, names a file or is known to have been used with this base. */
bool zg_shadow_template_fits(const struct zg_image *image, struct zg_error *error);

/* The newest file's open flag is off: nobody is writing it, and no writer was killed. */
bool zg_image_was_closed(const struct zg_image *image, struct zg_error *error);

/* The index of each file is possible. Not for an image that takes writes. */
bool zg_image_index_sound(const struct zg_image *image, struct zg_error *error);

#endif
