/* A pass over all tracks of a volume that may hold something. */
#ifndef ZG_DASD_IMAGE_WHOLE_WALK_H
#define ZG_DASD_IMAGE_WHOLE_WALK_H

#include "dasd/image/backend.h"

/* `buffer` is NULL for an unreadable track, and `error` then says why. Returns false to stop. */
typedef bool zg_visitor(void *context, const struct zg_buffer *buffer, enum zg_image_status status,
                        struct zg_error *error);

bool zg_image_walk(struct zg_image *image, zg_visitor *visit, void *context,
                   const struct zg_progress *progress, struct zg_error *error);

#endif
