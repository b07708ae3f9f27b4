/* A compressed volume: a base and the shadows on top of it. Writes go to the top layer. */
#ifndef ZG_DASD_IMAGE_STACK_H
#define ZG_DASD_IMAGE_STACK_H

#include "dasd/image/backend.h"
#include "dasd/image/layer.h"

#include <pthread.h>

struct zg_stack {
    pthread_mutex_t lock; /* over everything here; not held while packing or unpacking */
    pthread_cond_t idle;
    unsigned users; /* accesses that are reading, or have unpublished writes */
    bool changing;  /* a shadow command is waiting for them, or at work */
    char *shadow_template;
    bool keep_base;
    unsigned count;
    struct zg_layer layers[1 + ZG_IMAGE_MAX_SHADOWS];
};

static inline struct zg_layer *zg_stack_top(struct zg_stack *stack)
{
    return &stack->layers[stack->count - 1];
}

/* Opens the shadows that exist, and makes the top layer ready for writing if the image is. */
bool zg_stack_open_shadows(struct zg_image *image, struct zg_error *error);

#endif
