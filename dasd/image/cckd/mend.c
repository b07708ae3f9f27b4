/* Storing anew the tracks that zg_layer_flawed finds. What the guest sees does not change. */
#include "dasd/image/cckd/seal.h"
#include "dasd/image/cckd/stack.h"

#include <stdlib.h>

enum {
    STEP_TRACKS = 4096, /* between two flushes */
};

struct mending {
    struct zg_stack *stack;
    struct zg_layer *layer;
    unsigned count;
    struct zg_update updates[STEP_TRACKS];
    uint8_t track[UINT16_MAX];
};

static enum zg_image_status mend_track(struct mending *work, uint32_t track, struct zg_entry entry,
                                       struct zg_error *error)
{
    const struct zg_image *image = work->stack->image;
    enum zg_image_status status = ZG_IMAGE_OK;

    if (entry.offset == ZG_NULL_TRACK)
        entry.length = (uint16_t)zg_track_build(&image->info, track, ZG_NULL_LINUX, work->track);
    else
        status = zg_file_read(&work->layer->file, entry.offset, work->track, entry.length, error);
    if (status != ZG_IMAGE_OK || entry.length == 0 || work->track[0] != ZG_COMPRESS_NONE)
        return status;

    struct zg_update *update = &work->updates[work->count];
    entry.size = entry.length + ZG_HOT_SEAL_SIZE; /* so a null track passes for a hot one */
    *update = (struct zg_update){.track = track};
    status = zg_layer_write(work->layer, ZG_LOWEST_PLACE, work->track,
                            zg_stack_repack(image, work->track, entry), &update->entry, error);
    work->count += status == ZG_IMAGE_OK;
    return status;
}

static enum zg_image_status publish(struct mending *work, struct zg_error *error)
{
    const unsigned count = work->count;

    work->count = 0;
    work->stack->moves++;
    return zg_layer_publish(work->layer, work->updates, count, error);
}

/* With the lock held. */
static enum zg_image_status mend_table(struct mending *work, uint32_t table, struct zg_error *error)
{
    const uint32_t first = table * ZG_TABLE_ENTRIES;
    const uint32_t tracks = zg_track_count(&work->stack->image->info);
    struct zg_entry entries[ZG_TABLE_ENTRIES];
    enum zg_image_status status = zg_layer_read_table(work->layer, table, entries, error);

    for (uint32_t i = 0; status == ZG_IMAGE_OK && i < ZG_TABLE_ENTRIES && first + i < tracks; i++)
        if (zg_layer_flawed(work->layer, entries[i]))
            status = mend_track(work, first + i, entries[i], error);
    if (status == ZG_IMAGE_OK &&
        (work->count > STEP_TRACKS - ZG_TABLE_ENTRIES || table + 1 == work->layer->tables))
        status = publish(work, error);
    if (status != ZG_IMAGE_OK)
        zg_layer_abandon(work->layer, work->updates, work->count);
    return status;
}

bool zg_stack_make_writable(struct zg_stack *stack, struct zg_layer *layer, struct zg_error *error)
{
    struct zg_error problem;
    enum zg_image_status status = ZG_IMAGE_OK;

    if (!zg_layer_make_writable(layer, error))
        return false;
    if (!layer->needs_mending)
        return true;

    struct mending *work = calloc(1, sizeof *work);
    if (!work)
        return zg_image_no_memory(error);
    work->stack = layer->stack = stack;
    work->layer = layer;
    layer->needs_mending = false;
    for (uint32_t table = 0; status == ZG_IMAGE_OK && table < layer->tables; table++) {
        pthread_mutex_lock(&stack->lock);
        status = mend_table(work, table, &problem);
        pthread_mutex_unlock(&stack->lock);
    }
    free(work);
    if (status == ZG_IMAGE_HOST_FULL)
        zg_message("ZGD133W", "its mending is left for the next time: %s", problem.text);
    return status == ZG_IMAGE_OK || status == ZG_IMAGE_HOST_FULL ||
           zg_fail(error, problem.id, "%s", problem.text);
}
