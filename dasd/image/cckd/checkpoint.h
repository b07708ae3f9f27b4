/*
 * What lets a compressed file take writes without a flush, and yet survive a power cut.
 *
 * The index that Hercules reads changes with each write, so it may reach the disk before the track
 * does. While the file is open it therefore has a second one, the safe index, in what Hercules
 * takes for free space. That points only to flushed tracks, and their space is not reused while it
 * does. Every newer copy has a seal. Where the two indexes differ at the next open, the newer copy
 * counts if its seal holds, and otherwise the safe one (recovery.c).
 *
 * The time between two checkpoints is an epoch. A checkpoint:
 *
 *   1. begins the next epoch, and flushes the file;
 *   2. enters the last epoch's changes in the safe index, then the new epoch's number, and flushes;
 *   3. frees the copies that those changes replaced.
 *
 * Seals name their epoch, so none that lies in freed space holds any longer.
 */
#ifndef ZG_DASD_IMAGE_CCKD_CHECKPOINT_H
#define ZG_DASD_IMAGE_CCKD_CHECKPOINT_H

#include "dasd/image/cckd/stack.h"

/* The safe index starts with this. Its directory follows; docs/images.md has the layout. */
#define ZG_ANCHOR_SIZE     32U
#define ZG_ANCHOR_EPOCH_AT 24U

void zg_anchor_encode(const struct zg_layer *layer, uint64_t epoch, uint8_t raw[ZG_ANCHOR_SIZE]);

struct zg_index_change {
    uint32_t track;
    struct zg_entry entry;
    struct zg_entry replaced; /* freed by the checkpoint */
    bool replaced_hot;
    bool sealed;
};

struct zg_epoch {
    struct zg_index_change *changes;
    size_t count;
    size_t room;
    uint64_t replaced_bytes;
    uint64_t first_write; /* a time; 0 if there was none */
};

/* Under the stack's lock. Only the holder of its `flushing` takes a checkpoint or stops them. */
struct zg_checkpoints {
    bool active;
    bool remote;    /* see zg_file_remote */
    uint64_t epoch; /* starts at random */
    uint64_t safe;  /* the first epoch that the safe index does not cover */
    uint64_t anchor;
    uint64_t *tables; /* the safe index's directory */
    bool *table_safe; /* whether that table is on the disk, in both indexes */
    struct zg_epoch open;
    struct zg_epoch closing;
    uint64_t flush_due;
    enum zg_image_status failed; /* since a checkpoint did, and until one succeeds */
    struct zg_error failure;
};

static inline bool zg_checkpoints_active(const struct zg_layer *layer)
{
    return layer->checkpoints && layer->checkpoints->active;
}

/* With the lock held: */

/* Writes the safe index, and flushes. The layer's stamp must not change until they stop. */
enum zg_image_status zg_checkpoints_start(struct zg_layer *layer, struct zg_error *error);

/* After a failed checkpoint the file takes no writes until one succeeds. */
enum zg_image_status zg_checkpoints_sound(const struct zg_layer *layer, struct zg_error *error);

/*
 * Points the index at a new copy, which is sealed or flushed, or at a null track. It fills in
 * `replaced` and has the next checkpoint free that, unless `keep`. A failure uses up the new copy.
 */
enum zg_image_status zg_checkpoints_switch(struct zg_layer *layer, struct zg_index_change *change,
                                           bool keep, struct zg_error *error);

/* Notes a write in place. */
void zg_checkpoints_touch(struct zg_layer *layer, uint64_t now);

/* A null track has no seal, so it can go only into a table that is known to be on the disk. */
enum zg_image_status zg_checkpoints_add_table(struct zg_layer *layer, uint32_t table,
                                              struct zg_error *error);

/* Whether much space waits to be freed, and whether writers must now wait for the disk. */
bool zg_checkpoints_behind(const struct zg_layer *layer);
bool zg_checkpoints_overdue(const struct zg_layer *layer, uint64_t now);

/* rewrite.c: a host that fails a flush may forget that it has yet to store those pages. */
enum zg_image_status zg_checkpoints_rewrite(struct zg_layer *layer, struct zg_error *error);

/* Without the lock: */

/* Makes all that was written to the layer safe: by a checkpoint, or else by a flush. */
enum zg_image_status zg_stack_flush(struct zg_stack *stack, struct zg_layer *layer,
                                    struct zg_error *error);

/* The same, but only if the last checkpoint failed. */
enum zg_image_status zg_stack_retry_flush(struct zg_stack *stack, struct zg_layer *layer,
                                          struct zg_error *error);

/* The same for the top layer, if it has had a write since its last checkpoint. */
void zg_stack_flush_when_due(void *context);

/* Flushes, and takes the safe index out of the file. */
enum zg_image_status zg_checkpoints_stop(struct zg_layer *layer, struct zg_error *error);

/* Leaves the file as it is. */
void zg_checkpoints_free(struct zg_layer *layer);

#endif
