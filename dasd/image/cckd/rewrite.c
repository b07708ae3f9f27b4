/*
 * After a failed flush, the host may take pages for stored that are not, and a second flush would
 * then succeed with nothing done. So all that was written since the last checkpoint is written
 * again.
 */
#include "dasd/image/cckd/checkpoint.h"
#include "dasd/image/cckd/hot.h"

#include <stdlib.h>

struct rewrite {
    struct zg_layer *layer;
    enum zg_image_status status;
    struct zg_error *error;
    uint8_t bytes[UINT16_MAX];
};

static void rewrite(struct rewrite *work, uint64_t offset, uint32_t length)
{
    const struct zg_file *file = &work->layer->file;

    if (work->status == ZG_IMAGE_OK && zg_offset_stored(offset))
        work->status = zg_file_read(file, offset, work->bytes, length, work->error);
    if (work->status == ZG_IMAGE_OK && zg_offset_stored(offset))
        work->status = zg_file_write(file, offset, work->bytes, length, work->error);
}

/* A track that the host has dropped already must never take the place of the safe copy. */
static void rewrite_epoch(struct rewrite *work, const struct zg_epoch *epoch)
{
    const struct zg_layer *layer = work->layer;
    const struct zg_checkpoints *all = layer->checkpoints;

    for (size_t i = 0; i < epoch->count; i++) {
        const struct zg_index_change *change = &epoch->changes[i];
        const uint32_t table = change->track / ZG_TABLE_ENTRIES;

        rewrite(work, layer->directory[table], zg_layer_table_size(layer));
        rewrite(work, all->tables[table], zg_layer_table_size(layer));
        rewrite(work, change->entry.offset, change->entry.size);
        if (work->status == ZG_IMAGE_OK && change->sealed &&
            !zg_seal_holds_since(all->safe, change->track, change->entry, work->bytes))
            work->status = zg_image_fail(work->error, ZG_IMAGE_IO_ERROR,
                                         "%s: the host has lost its latest writes; check the "
                                         "host's disk, and attach the volume again",
                                         layer->file.path);
    }
}

enum zg_image_status zg_checkpoints_rewrite(struct zg_layer *layer, struct zg_error *error)
{
    const struct zg_checkpoints *all = layer->checkpoints;
    struct rewrite *work = malloc(sizeof *work);

    if (!work)
        return zg_image_lacks_memory(error);
    work->layer = layer;
    work->error = error;
    work->status = zg_layer_set_anchor(layer, all->anchor, error);
    for (uint32_t table = 0; work->status == ZG_IMAGE_OK && table < layer->tables; table++)
        work->status = zg_layer_point_directory(layer, table, layer->directory[table], error);
    rewrite_epoch(work, &all->closing);
    rewrite_epoch(work, &all->open);
    for (const struct zg_hot_track *hot = zg_hot_oldest(layer, true); hot;
         hot = TAILQ_NEXT(hot, by_age))
        rewrite(work, hot->entry.offset, hot->entry.size);

    enum zg_image_status status = work->status;
    free(work);
    return status;
}
