/* A compressed volume: a base and the shadows on top of it. Writes go to the top layer. */
#ifndef ZG_DASD_IMAGE_CCKD_STACK_H
#define ZG_DASD_IMAGE_CCKD_STACK_H

#include "dasd/image/backend.h"
#include "dasd/image/cckd/chore.h"
#include "dasd/image/cckd/layer.h"
#include "dasd/image/cckd/track_set.h"

#define ZG_DIGEST_TRACKS 2U

/*
 * The lock is over the top layer, every lookup, `count` and `rewritten`. It is not held while
 * packing or unpacking, nor during a checkpoint's flushes. `flushing` is taken before it.
 * Only the holder of the claim changes a lower layer, and only behind a closed gate the count.
 */
struct zg_stack {
    pthread_mutex_t lock;
    pthread_mutex_t flushing;
    struct zg_gate gate;
    atomic_bool claimed;
    atomic_uint moves;             /* counts the steps in which places were freed beside readers */
    atomic_uint commit_pause_us;   /* after each commit, so that a merge can catch up */
    struct zg_track_set rewritten; /* what channel programs wrote, while a command watches */
    bool first_tracks_changed;     /* since zg_stack_describe_parent last ran */
    char *shadow_template;
    bool keep_base;
    bool at_rest;
    unsigned count;
    unsigned batches; /* accesses that have tracks which they have not published */
    struct zg_layer layers[1 + ZG_IMAGE_MAX_SHADOWS];

    struct zg_chore flush;
    atomic_bool unattended; /* there was no thread for that */
    struct zg_chore pack;
    unsigned packers;
    uint64_t pack_after;      /* a time, after a failure */
    uint64_t version;         /* of the latest write to a hot track */
    struct zg_layer *packing; /* whose hot tracks are all wanted packed, up to this version: */
    uint64_t packing_version;
    struct zg_chore read_ahead;
    uint32_t ahead_next;
    uint32_t ahead_end;

    /* The list of the volumes that may make shadows. */
    LIST_ENTRY(zg_stack) in_list;
    struct zg_image *image;
    char *first_shadow; /* its absolute name; NULL if not in the list */
};

static inline struct zg_layer *zg_stack_top(struct zg_stack *stack)
{
    return &stack->layers[stack->count - 1];
}

/* read.c */

/* Where a track is stored. For a null track, the entry's length is the form to build. */
struct zg_source {
    const struct zg_layer *layer;
    struct zg_entry entry;
};

/* A track as `top` and the layers below it show it. With the lock held. */
enum zg_image_status zg_stack_find(const struct zg_stack *stack, const struct zg_layer *top,
                                   uint32_t track, struct zg_source *source,
                                   struct zg_error *error);
enum zg_image_status zg_stack_read(struct zg_image *image, unsigned level, struct zg_buffer *buffer,
                                   struct zg_error *error);

/* Whether an entry in that layer can stand for a track of this form. With the lock held. */
bool zg_stack_may_be_null(const struct zg_stack *stack, const struct zg_layer *layer,
                          uint32_t track, enum zg_null_form form);

enum zg_image_status zg_stack_load(struct zg_access *access, struct zg_buffer *buffer,
                                   struct zg_error *error);
uint32_t zg_stack_empty_run(struct zg_access *access, uint32_t track);
bool zg_stack_is_null(const struct zg_image *image, uint32_t track);
void zg_stack_read_ahead(struct zg_image *image, uint32_t first);
void zg_stack_read_next_ahead(void *context);

/* write.c. The top layer has been stamped. */

enum zg_image_status zg_stack_store(struct zg_access *access, const struct zg_buffer *buffer,
                                    const struct zg_change *change, struct zg_error *error);
bool zg_stack_writes_quickly(struct zg_access *access);

/* Makes free space of the copies that were replaced, and of the places kept for hot tracks. */
enum zg_image_status zg_stack_reclaim(struct zg_layer *top, struct zg_error *error);

/* With the lock held: */

/* Notes that a channel program has changed a track. */
void zg_stack_note_write(struct zg_stack *stack, uint32_t track);

/* Starts the layer's checkpoints if it can have them. It is no failure if it cannot. */
enum zg_image_status zg_stack_prepare(struct zg_stack *stack, struct zg_layer *layer,
                                      struct zg_error *error);

/* In a layer with checkpoints: a packed track or, if `packed` is NULL, the null form `length`. */
enum zg_image_status zg_stack_put(struct zg_layer *layer, uint32_t track, const uint8_t *packed,
                                  uint32_t length, struct zg_error *error);

/* batch.c: writing to a layer that has no checkpoints. */

/* With the lock held. Like zg_stack_put, but the track counts only from the access's commit. */
enum zg_image_status zg_batch_put(struct zg_access *access, uint32_t track, const uint8_t *packed,
                                  uint32_t length, struct zg_error *error);
const struct zg_entry *zg_batch_find(const struct zg_access *access, uint32_t track);
bool zg_batch_is_empty(const struct zg_access *access);
enum zg_image_status zg_batch_commit(struct zg_access *access, struct zg_error *error);
void zg_batch_close(struct zg_access *access);

/* pack.c */

enum zg_effort {
    ZG_PACK_QUICKLY,
    ZG_PACK_THOROUGHLY,
    ZG_PACK_BEST, /* the only one that uses bzip2, which takes some 5 ms a track */
};

struct zg_codec;

/* Fills codec->packed as the volume and the CCKD statement ask, and returns its length. */
uint32_t zg_stack_pack(const struct zg_image *image, struct zg_codec *codec, enum zg_effort effort,
                       const uint8_t *track, uint32_t length);

/* For a track on its way to another file: packs it in place if it was hot. Returns its length. */
uint32_t zg_stack_repack(const struct zg_image *image, uint8_t *packed, struct zg_entry entry);

/* With the lock held: has the top layer's hot tracks packed when their time has come. */
void zg_stack_plan_packing(struct zg_stack *stack, uint64_t now);
void zg_stack_pack_when_due(void *context);

/* For the holder of the claim: packs the tracks that are hot now. */
enum zg_image_status zg_stack_pack_all(struct zg_stack *stack, struct zg_layer *layer,
                                       struct zg_error *error);

/* trim.c. For a volume that has no shadows. Flushes, and makes holes of the free space. */

enum zg_image_status zg_stack_trim(struct zg_stack *stack, struct zg_error *error);

/* mend.c */

/* zg_layer_make_writable, after which it stores anew what zg_layer_flawed finds. */
bool zg_stack_make_writable(struct zg_stack *stack, struct zg_layer *layer, struct zg_error *error);

/* compact.c. For the holder of the claim; if the layer takes writes, `rewritten` must note them. */

bool zg_stack_compact(struct zg_stack *stack, struct zg_layer *layer,
                      const struct zg_progress *progress, struct zg_error *error);

/* The same, as far as moving that many bytes from the end of the file is worth it. */
bool zg_stack_shrink(struct zg_stack *stack, struct zg_layer *layer, uint64_t most_bytes,
                     struct zg_error *error);

/* shadow/compressed.c */

/* Checks each index, and that the files belong together. For the holder of the claim. */
void zg_stack_check(struct zg_image *image, struct zg_check *check);

/* The reusable space in a layer. With the lock held. */
uint64_t zg_stack_free_bytes(const struct zg_stack *stack, unsigned level);

#endif
