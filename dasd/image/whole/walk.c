#include "dasd/image/whole/walk.h"

#include "dasd/image/shadow/files.h"

#include <stdlib.h>

#define MOST_TRIES 5

/* On a volume in use, a read fails if the track moves just then and its place is taken. */
static enum zg_image_status load(struct zg_access *access, struct zg_buffer *buffer,
                                 struct zg_error *error)
{
    enum zg_image_status status = ZG_IMAGE_DAMAGED;

    for (int tries = 0; status == ZG_IMAGE_DAMAGED && tries < MOST_TRIES; tries++)
        status = access->image->backend->load(access, buffer, error);
    return status;
}

/* Tracks are read into a buffer of the walk's own: the file is what counts, and not the cache. */
bool zg_image_walk(struct zg_image *image, zg_visitor *visit, void *context,
                   const struct zg_progress *progress, struct zg_error *error)
{
    uint32_t tracks = zg_track_count(&image->info);
    struct zg_buffer *buffer = calloc(1, sizeof *buffer + zg_track_room(&image->info));
    struct zg_access *access = zg_access_open(image, error);
    bool going = buffer && access;

    if (!going)
        zg_image_no_memory(error);
    for (uint32_t track = 0; going && track < tracks;) {
        uint32_t empty = image->backend->empty_run(access, track);

        if (empty == 0) {
            buffer->track.number = track;
            enum zg_image_status status = load(access, buffer, error);
            going = visit(context, status == ZG_IMAGE_OK ? buffer : NULL, status, error);
        }
        track += ZG_MIN(ZG_MAX(empty, 1), tracks - track);
        going = going && zg_progress_step(progress, track, tracks, error);
    }
    zg_access_close(access);
    free(buffer);
    return going;
}

static bool count_damage(void *context, const struct zg_buffer *buffer, enum zg_image_status status,
                         struct zg_error *error)
{
    struct zg_check *check = context;

    (void)status;
    if (buffer)
        return true;
    check->damaged++;
    if (check->problem)
        check->problem(check->context, error);
    return true;
}

bool zg_image_check(struct zg_image *image, struct zg_check *check,
                    const struct zg_progress *progress, struct zg_error *error)
{
    struct zg_error problem;

    check->checked = check->damaged = check->unsettled = 0;
    if (image->stack && !zg_stack_claim(image, error))
        return false;
    if (image->stack)
        zg_stack_check(image, check);

    bool walked = zg_image_walk(image, count_damage, check, progress, &problem);
    if (image->stack)
        zg_stack_unclaim(image);
    if (!walked)
        return zg_fail(error, problem.id, "%s", problem.text);
    check->checked = zg_track_count(&image->info);
    return true;
}
