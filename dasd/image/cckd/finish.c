/* The end of a layer's writing. */
#include "dasd/image/cckd/checkpoint.h"

#include <stdlib.h>

/* Shrinking moves twice what was written, within these bounds, so a close stays short. */
#define LEAST_MOVED (UINT64_C(1) << 20)
#define MOST_MOVED  (UINT64_C(320) << 20)

static bool tidy(struct zg_layer *layer, struct zg_error *error)
{
    struct zg_stack *stack = layer->stack;
    struct zg_error problem;

    if (zg_stack_pack_all(stack, layer, error) != ZG_IMAGE_OK ||
        zg_checkpoints_stop(layer, error) != ZG_IMAGE_OK)
        return false;
    zg_checkpoints_free(layer);

    /* The file is complete without this, and a disk that fails now fails the next step too. */
    if (!layer->scratch && layer->unclosed && !layer->map_uncertain &&
        !zg_stack_shrink(stack, layer, ZG_MIN(LEAST_MOVED + 2 * layer->written_bytes, MOST_MOVED),
                         &problem))
        zg_message("ZGD133W", "some free space will remain in %s", problem.text);
    return true;
}

/* After a failure the file is as if its writer had been killed. */
bool zg_layer_put_away(struct zg_layer *layer, struct zg_error *error)
{
    bool finished = (!layer->stack || tidy(layer, error)) && zg_layer_finish(layer, error);

    /* Its writes are to be on the disk, even if packing them failed. */
    if (!finished && layer->stack)
        zg_stack_flush(layer->stack, layer, NULL);
    zg_checkpoints_free(layer);
    layer->written_bytes = 0;
    layer->stack = NULL;
    return finished;
}

/* A file that cannot be finished is sound, and its flag says what it lacks. */
bool zg_layer_make_read_only(struct zg_layer *layer, struct zg_error *error)
{
    if (!zg_file_writable(&layer->file))
        return true;

    bool finished = zg_layer_put_away(layer, error);
    zg_space_clear(&layer->space);
    layer->stamped = false;
    return zg_file_reopen(&layer->file, ZG_FILE_READ, finished ? error : NULL) && finished;
}

bool zg_layer_free(struct zg_layer *layer, struct zg_error *error)
{
    zg_checkpoints_free(layer);

    bool closed = zg_file_close(&layer->file, error);
    for (uint32_t table = 0; layer->corrected && table < layer->tables; table++)
        free(layer->corrected[table]);
    free((void *)layer->corrected);
    zg_space_clear(&layer->space);
    free((void *)layer->directory);
    *layer = (struct zg_layer){0};
    return closed;
}
