/* Giving a compressed file's free space back to the host, while the file stays in use. */
#include "dasd/image/cckd/stack.h"

enum {
    HOST_BLOCK = 4096
};

/* With the lock held. Punches the first hole from `*offset` on, and moves `*offset` past it. */
static enum zg_image_status trim_next(struct zg_layer *layer, uint64_t *offset,
                                      struct zg_error *error)
{
    struct zg_extent hole = zg_space_find(&layer->space, *offset, HOST_BLOCK);

    *offset = hole.offset + hole.length;
    if (hole.length > 0)
        return zg_file_punch(&layer->file, hole.offset, hole.length, error);
    *offset = UINT64_MAX;
    return zg_file_size(&layer->file) > layer->space.end
               ? zg_layer_resize(layer, layer->space.end, error)
               : ZG_IMAGE_OK;
}

enum zg_image_status zg_stack_trim(struct zg_stack *stack, struct zg_error *error)
{
    struct zg_layer *top = zg_stack_top(stack);

    pthread_mutex_lock(&stack->lock);

    /* Until the first write, the file's free list lies in its free space. */
    const bool written = top->stack && top->unclosed;

    pthread_mutex_unlock(&stack->lock);
    if (!written)
        return ZG_IMAGE_OK;

    enum zg_image_status status = zg_stack_reclaim(top, error);

    for (uint64_t offset = 0; status == ZG_IMAGE_OK && offset != UINT64_MAX;) {
        pthread_mutex_lock(&stack->lock);
        status = trim_next(top, &offset, error);
        pthread_mutex_unlock(&stack->lock);
    }
    return status;
}
