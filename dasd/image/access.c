/* A device's position on an image, and its changes to CKD tracks. */
#include "dasd/image/backend.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct zg_access *zg_access_open(struct zg_image *image, struct zg_error *error)
{
    struct zg_access *access = calloc(1, sizeof *access);

    if (!access) {
        zg_image_no_memory(error);
        return NULL;
    }
    access->image = image;
    access->tear = ZG_NO_TEAR;
    return access;
}

static void drop_buffer(struct zg_access *access)
{
    if (access->buffer)
        zg_cache_release(access->buffer);
    access->buffer = NULL;
}

void zg_access_close(struct zg_access *access)
{
    if (!access)
        return;
    if (access->change.to)
        zg_cache_forget(access->image->cache, access->buffer->track.number, 1);
    drop_buffer(access);
    if (access->image->backend->close_access)
        access->image->backend->close_access(access);
    zg_access_end(access);
    free(access);
}

bool zg_access_try_enter(struct zg_access *access)
{
    struct zg_gate *gate = access->image->gate;

    if (gate && !access->inside)
        access->inside = zg_gate_try_enter(gate);
    return !gate || access->inside;
}

bool zg_access_writes_quickly(struct zg_access *access)
{
    const struct zg_image *image = access->image;

    return !image->sync && !image->remote && zg_access_try_enter(access) &&
           (image->plain || image->backend->writes_quickly(access));
}

void zg_access_end(struct zg_access *access)
{
    access->quick_stores = 0;
    if (access->inside)
        zg_gate_leave(access->image->gate);
    access->inside = false;
}

static enum zg_image_status store_change(struct zg_access *access, struct zg_error *error)
{
    struct zg_image *image = access->image;

    if (!access->change.to)
        return ZG_IMAGE_OK;
    access->uncommitted = true;
    enum zg_image_status status =
        image->backend->store(access, access->buffer, &access->change, error);
    access->change.to = 0;
    if (status == ZG_IMAGE_OK)
        access->buffer->unwritten = false;
    else
        zg_cache_forget(image->cache, access->buffer->track.number, 1);
    return status;
}

enum zg_image_status zg_access_commit(struct zg_access *access, struct zg_error *error)
{
    enum zg_image_status stored = store_change(access, error);

    /* A tear that no write used up must not cut short one in a later channel program. */
    access->tear = ZG_NO_TEAR;
    if (!access->uncommitted)
        return stored;
    access->uncommitted = false;

    /* The earlier tracks are still worth committing when the last one failed. */
    enum zg_image_status committed =
        access->image->backend->commit(access, stored == ZG_IMAGE_OK ? error : NULL);
    return stored == ZG_IMAGE_OK ? committed : stored;
}

static void set_length(struct zg_buffer *buffer, uint32_t length)
{
    buffer->length = length;
    buffer->track.end = length - ZG_COUNT_SIZE;
}

void zg_buffer_filled(struct zg_buffer *buffer, bool good)
{
    set_length(buffer, buffer->length);
    zg_cache_filled(buffer, good);
}

enum zg_image_status zg_access_move(struct zg_access *access, uint32_t track, bool keep,
                                    struct zg_error *error)
{
    struct zg_image *image = access->image;
    struct zg_buffer *buffer = access->buffer;
    bool empty;

    if (!zg_access_try_enter(access)) {
        zg_gate_enter(image->gate);
        access->inside = true;
    }
    if (buffer && buffer->track.number == track && !buffer->stale)
        return ZG_IMAGE_OK;

    enum zg_image_status status = store_change(access, error);
    drop_buffer(access);
    if (status != ZG_IMAGE_OK)
        return status;

    buffer = zg_cache_hold(image->cache, track, &empty);
    if (!buffer)
        return zg_image_lacks_memory(error);
    access->buffer = buffer;
    if (empty) {
        if (keep)
            status = image->backend->load(access, buffer, error);
        else
            buffer->length = zg_track_build(&image->info, track, ZG_NULL_EMPTY, buffer->data);
        zg_buffer_filled(buffer, status == ZG_IMAGE_OK);
    } else if (buffer->read_ahead) {
        buffer->read_ahead = false;
        if (track == access->next_track)
            image->backend->read_ahead(image, track + 1);
    }
    access->next_track = track + 1;
    if (status != ZG_IMAGE_OK)
        drop_buffer(access);
    return status;
}

void zg_access_touch(struct zg_access *access, uint32_t from, uint32_t to)
{
    struct zg_change *change = &access->change;

    if (change->to) {
        change->from = ZG_MIN(change->from, from);
        change->to = ZG_MAX(change->to, to);
    } else if (access->buffer->unwritten) {
        *change = (struct zg_change){.to = ZG_MAX(to, access->buffer->length), .cut = ZG_HOME_SIZE};
    } else {
        *change = (struct zg_change){
            .from = from, .to = to, .cut = ZG_NO_CUT, .file_end = access->buffer->track.end};
    }
}

enum zg_image_status zg_access_may_write(const struct zg_access *access, struct zg_error *error)
{
    if (!access->image->info.read_only)
        return ZG_IMAGE_OK;
    return zg_image_fail(error, ZG_IMAGE_READ_ONLY, "%s: cannot write: it was opened read-only",
                         access->image->path);
}

void zg_access_tear(struct zg_access *access, uint32_t bytes)
{
    access->tear = bytes;
}

size_t zg_access_untorn(struct zg_access *access, size_t length)
{
    if (access->tear == ZG_NO_TEAR)
        return length;
    length = ZG_MIN(length, access->tear);
    access->tear = ZG_NO_TEAR;
    return length;
}

static enum zg_image_status move_to_track(struct zg_access *access, uint32_t number, bool keep,
                                          const struct zg_track **track, struct zg_error *error)
{
    const struct zg_image_info *info = &access->image->info;

    if (number >= info->tracks)
        return zg_image_fail(error, ZG_IMAGE_RANGE,
                             "%s: track %" PRIu32 " is past the end of the volume", info->path,
                             number);

    enum zg_image_status status = zg_access_move(access, number, keep, error);
    if (status == ZG_IMAGE_OK)
        *track = &access->buffer->track;
    return status;
}

enum zg_image_status zg_track_seek(struct zg_access *access, uint32_t number,
                                   const struct zg_track **track, struct zg_error *error)
{
    return move_to_track(access, number, true, track, error);
}

enum zg_image_status zg_track_reset(struct zg_access *access, uint32_t number,
                                    const struct zg_track **track, struct zg_error *error)
{
    const struct zg_image_info *info = &access->image->info;
    enum zg_image_status status = zg_access_may_write(access, error);

    if (status == ZG_IMAGE_OK)
        status = move_to_track(access, number, false, track, error);
    if (status != ZG_IMAGE_OK)
        return status;

    struct zg_buffer *buffer = access->buffer;
    memset(buffer->data, 0, info->track_size);
    set_length(buffer, zg_track_build(info, number, ZG_NULL_EMPTY, buffer->data));
    access->change = (struct zg_change){.to = info->track_size, .cut = ZG_HOME_SIZE};
    return ZG_IMAGE_OK;
}

/* Checks a write that starts at `offset`, and after which the track has `length` bytes or more. */
static enum zg_image_status may_change(const struct zg_access *access, uint32_t offset,
                                       uint64_t length, struct zg_error *error)
{
    const struct zg_image_info *info = &access->image->info;

    if (!access->buffer || offset < ZG_HOME_SIZE || offset > access->buffer->track.end ||
        length > info->track_size) {
        zg_image_fail(error, ZG_IMAGE_RANGE, "%s: the write does not fit on the track", info->path);
        return ZG_IMAGE_RANGE;
    }
    return zg_access_may_write(access, error);
}

enum zg_image_status zg_track_update(struct zg_access *access, uint32_t offset, const void *data,
                                     uint32_t length, struct zg_error *error)
{
    enum zg_image_status status = may_change(access, offset, 0, error);

    if (status != ZG_IMAGE_OK)
        return status;
    if (length > access->buffer->track.end - offset)
        return zg_image_fail(error, ZG_IMAGE_RANGE, "%s: the write passes the track's last record",
                             access->image->path);

    length = (uint32_t)zg_access_untorn(access, length);
    if (length > 0) {
        zg_access_touch(access, offset, offset + length);
        memcpy(access->buffer->data + offset, data, length);
    }
    return ZG_IMAGE_OK;
}

/* The counts change from `offset` on, and the track now ends at `end`. */
static void end_track(struct zg_access *access, uint32_t offset, uint32_t end)
{
    struct zg_buffer *buffer = access->buffer;
    uint32_t length = end + ZG_COUNT_SIZE;

    zg_access_touch(access, offset, ZG_MAX(length, buffer->length));
    access->change.cut = ZG_MIN(access->change.cut, offset);
    memcpy(buffer->data + end, zg_end_marker, ZG_COUNT_SIZE);

    /* Erased records must not linger in the file. */
    if (buffer->length > length)
        memset(buffer->data + length, 0, buffer->length - length);
    set_length(buffer, length);
}

enum zg_image_status zg_track_format(struct zg_access *access, uint32_t offset,
                                     const uint8_t count[ZG_COUNT_SIZE], const void *data,
                                     uint32_t length, struct zg_error *error)
{
    uint32_t size = zg_record_size(count);
    enum zg_image_status status =
        may_change(access, offset, (uint64_t)offset + size + ZG_COUNT_SIZE, error);

    if (status != ZG_IMAGE_OK)
        return status;

    uint8_t *record = access->buffer->data + offset;
    length = (uint32_t)zg_access_untorn(access, ZG_MIN(length, size - ZG_COUNT_SIZE));
    memmove(record, count, ZG_COUNT_SIZE);
    if (length > 0)
        memmove(record + ZG_COUNT_SIZE, data, length);
    memset(record + ZG_COUNT_SIZE + length, 0, size - ZG_COUNT_SIZE - length);
    end_track(access, offset, offset + size);
    return ZG_IMAGE_OK;
}

enum zg_image_status zg_track_erase(struct zg_access *access, uint32_t offset,
                                    struct zg_error *error)
{
    enum zg_image_status status = may_change(access, offset, 0, error);

    if (status == ZG_IMAGE_OK)
        end_track(access, offset, offset);
    return status;
}

bool zg_track_ready(struct zg_access *access, uint32_t number, bool write)
{
    const struct zg_image *image = access->image;
    const struct zg_buffer *buffer = access->buffer;

    if (!(write ? zg_access_writes_quickly(access) : zg_access_try_enter(access)))
        return false;
    if (number >= image->info.tracks ||
        (buffer && buffer->track.number == number && !buffer->stale))
        return true;
    if (zg_cache_has(image->cache, number))
        return true;
    if (image->remote)
        return false;
    return image->plain ? image->backend->resident(
                              image, (number + UINT64_C(1)) * image->info.track_size - 1)
                        : image->backend->is_null(image, number);
}
