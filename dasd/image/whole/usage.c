#include "dasd/image/whole/usage.h"

#include "dasd/image/cckd/stack.h"
#include "dasd/image/plain/plain.h"

#include <stdlib.h>

enum zg_image_status zg_tracks_in_use(struct zg_access *access, uint32_t first, uint32_t count,
                                      bool *used, struct zg_error *error)
{
    const struct zg_image *image = access->image;
    struct zg_buffer *buffer = calloc(1, sizeof *buffer + image->info.track_size);
    enum zg_image_status status = ZG_IMAGE_OK;

    *used = false;
    if (!buffer) {
        zg_image_no_memory(error);
        return ZG_IMAGE_IO_ERROR;
    }
    for (uint64_t track = first; track < first + count && !*used;) {
        uint32_t empty = image->backend->empty_run(access, (uint32_t)track);

        if (empty == 0) {
            buffer->track.number = (uint32_t)track;
            status = image->backend->load(access, buffer, error);
            *used = status != ZG_IMAGE_OK || buffer->length > ZG_AFTER_R0 + ZG_COUNT_SIZE;
        }
        track += ZG_MAX(empty, 1);
    }
    free(buffer);
    return status == ZG_IMAGE_DAMAGED ? ZG_IMAGE_OK : status;
}

enum zg_image_status zg_tracks_release(struct zg_access *access, uint32_t first, uint32_t count,
                                       struct zg_error *error)
{
    enum zg_image_status status = zg_access_may_write(access, error);

    for (uint32_t track = first; track < first + count && status == ZG_IMAGE_OK; track++) {
        const struct zg_track *now;

        status = zg_track_seek(access, track, &now, error);
        if (status == ZG_IMAGE_DAMAGED || (status == ZG_IMAGE_OK && now->end != ZG_AFTER_R0))
            status = zg_track_reset(access, track, &now, error);
    }
    if (status == ZG_IMAGE_OK)
        status = zg_access_commit(access, error);
    for (uint32_t track = first; track < first + count && status == ZG_IMAGE_OK; track++)
        if (access->image->plain)
            status = zg_plain_trim(access->image, track, ZG_AFTER_R0 + ZG_COUNT_SIZE, error);
    return status;
}

enum zg_image_status zg_tracks_end_release(struct zg_access *access, struct zg_error *error)
{
    return access->image->stack ? zg_stack_trim(access->image->stack, error) : ZG_IMAGE_OK;
}
