/* A compressed volume: a base and the shadows on top of it. Writes go to the top layer. */
#ifndef ZG_DASD_IMAGE_CCKD_STACK_H
#define ZG_DASD_IMAGE_CCKD_STACK_H

#include "dasd/image/backend.h"
#include "dasd/image/cckd/layer.h"
#include "dasd/image/cckd/track_set.h"

/*
 * The lock is over the top layer, every lookup, `count` and `rewritten`. It is not held while
 * packing or unpacking, and a shadow command never flushes under it while channel programs run.
 * Only the holder of the claim changes a lower layer, and only behind a closed gate the count.
 */
struct zg_stack {
    pthread_mutex_t lock;
    struct zg_gate gate;
    atomic_bool claimed;
    atomic_uint moves;             /* counts the steps in which a compaction has freed places */
    atomic_uint brake_us;          /* each commit pauses this long, so that a merge can catch up */
    struct zg_track_set rewritten; /* what channel programs wrote, while a command watches */
    bool first_tracks_changed;     /* since zg_stack_describe_parent last ran */
    char *shadow_template;
    bool keep_base;
    bool at_rest;
    unsigned count;
    struct zg_layer layers[1 + ZG_IMAGE_MAX_SHADOWS];

    /* stack.c's list of the volumes that may make shadows. */
    LIST_ENTRY(zg_stack) in_list;
    struct zg_image *image;
    char *first_shadow; /* its absolute name; NULL if not in the list */
};

static inline struct zg_layer *zg_stack_top(struct zg_stack *stack)
{
    return &stack->layers[stack->count - 1];
}

/* compressed.c */

/* A track as the layers up to `level` show it. With the lock held. */
enum zg_image_status zg_stack_read(struct zg_image *image, unsigned level, struct zg_buffer *buffer,
                                   struct zg_error *error);

/* Checks each index, and that the files belong together. For the holder of the claim. */
void zg_stack_check(struct zg_image *image, struct zg_check *check);

/* The reusable space in a layer. With the lock held. */
uint64_t zg_stack_free_bytes(const struct zg_stack *stack, unsigned level);

#endif
