/*
 * Writing without checkpoints: for sync=full, for a new file, and while the host has no room for a
 * safe index. Tracks are published together, so there are two flushes for a cylinder.
 */
#include "dasd/image/cckd/hot.h"
#include "dasd/image/cckd/stack.h"

#include <stdlib.h>

#define BATCH_TRACKS 64U

/* The tracks that one access has written but not yet published. */
struct zg_batch {
    unsigned count;
    struct zg_update updates[BATCH_TRACKS];
};

static struct zg_update *unpublished(struct zg_batch *batch, uint32_t track)
{
    for (unsigned i = 0; batch && i < batch->count; i++)
        if (batch->updates[i].track == track)
            return &batch->updates[i];
    return NULL;
}

const struct zg_entry *zg_batch_find(const struct zg_access *access, uint32_t track)
{
    const struct zg_update *update = unpublished(access->batch, track);

    return update ? &update->entry : NULL;
}

bool zg_batch_is_empty(const struct zg_access *access)
{
    return !access->batch || access->batch->count == 0;
}

static void end_batch(struct zg_access *access, bool published)
{
    for (unsigned i = 0; !published && i < access->batch->count; i++)
        zg_cache_forget(access->image->cache, access->batch->updates[i].track, 1);
    access->batch->count = 0;
    access->image->stack->batches--;
}

static enum zg_image_status publish(struct zg_access *access, struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;
    struct zg_batch *batch = access->batch;

    for (unsigned i = 0; i < batch->count; i++) {
        zg_stack_note_write(stack, batch->updates[i].track);
        zg_hot_forget(zg_stack_top(stack), batch->updates[i].track);
    }

    enum zg_image_status status =
        zg_layer_publish(zg_stack_top(stack), batch->updates, batch->count, error);
    end_batch(access, status == ZG_IMAGE_OK);
    return status;
}

enum zg_image_status zg_batch_put(struct zg_access *access, uint32_t track, const uint8_t *packed,
                                  uint32_t length, struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;
    struct zg_entry entry = {ZG_NULL_TRACK, (uint16_t)length, (uint16_t)length};

    if (!access->batch)
        access->batch = calloc(1, sizeof *access->batch);
    if (!access->batch)
        return zg_image_lacks_memory(error);

    enum zg_image_status status =
        packed ? zg_layer_write(zg_stack_top(stack), ZG_LOWEST_PLACE, packed, length, &entry, error)
               : ZG_IMAGE_OK;
    if (status != ZG_IMAGE_OK)
        return status;

    struct zg_batch *batch = access->batch;
    struct zg_update *update = unpublished(batch, track);
    stack->batches += batch->count == 0;
    if (update)
        zg_layer_release(zg_stack_top(stack), update->entry);
    else
        update = &batch->updates[batch->count++];
    *update = (struct zg_update){.track = track, .entry = entry};
    return batch->count == BATCH_TRACKS ? publish(access, error) : ZG_IMAGE_OK;
}

enum zg_image_status zg_batch_commit(struct zg_access *access, struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;

    if (zg_batch_is_empty(access))
        return ZG_IMAGE_OK;
    pthread_mutex_lock(&stack->lock);
    enum zg_image_status status = publish(access, error);
    pthread_mutex_unlock(&stack->lock);
    return status;
}

void zg_batch_close(struct zg_access *access)
{
    struct zg_stack *stack = access->image->stack;

    if (!zg_batch_is_empty(access)) {
        pthread_mutex_lock(&stack->lock);
        zg_layer_abandon(zg_stack_top(stack), access->batch->updates, access->batch->count);
        end_batch(access, false);
        pthread_mutex_unlock(&stack->lock);
    }
    free(access->batch);
}
