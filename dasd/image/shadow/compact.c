/* The command that compacts a volume's newest file. */
#include "dasd/image/shadow/files.h"

bool zg_image_compact(struct zg_image *image, const struct zg_progress *progress,
                      struct zg_error *error)
{
    if (!zg_image_can_compact(image, error) || !zg_stack_claim(image, error))
        return false;

    struct zg_stack *stack = image->stack;
    struct zg_layer *top = zg_stack_top(stack);
    bool done = (!stack->at_rest || zg_stack_make_writable(stack, top, error)) &&
                zg_stack_watch(stack, error) && zg_stack_compact(stack, top, progress, error);

    zg_stack_unclaim(image);
    return done;
}
