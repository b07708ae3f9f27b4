/* FBA blocks: through the cache in groups, or straight to a plain file where that is better. */
#include "dasd/image/backend.h"

#include <inttypes.h>
#include <string.h>

/* From this length on, one system call costs less than the extra copy through the cache. */
#define DIRECT_READ_BYTES 16384U

/* The part of a transfer that falls in one group. */
struct span {
    uint32_t group;
    uint32_t offset; /* in the cached track */
    uint32_t length;
};

static struct span span_at(uint64_t offset, size_t length)
{
    uint32_t within = (uint32_t)(offset % ZG_GROUP_BYTES);

    return (struct span){.group = (uint32_t)(offset / ZG_GROUP_BYTES),
                         .offset = ZG_HOME_SIZE + within,
                         .length = (uint32_t)ZG_MIN(length, ZG_GROUP_BYTES - within)};
}

static enum zg_image_status check_range(const struct zg_image *image, uint64_t offset,
                                        size_t length, struct zg_error *error)
{
    uint64_t size = (uint64_t)image->info.blocks * ZG_FBA_BLOCK_SIZE;

    if (offset <= size && length <= size - offset)
        return ZG_IMAGE_OK;
    return zg_image_fail(error, ZG_IMAGE_RANGE,
                         "%s: %zu bytes from block %" PRIu64 " pass the end of the volume",
                         image->path, length, offset / ZG_FBA_BLOCK_SIZE);
}

static bool reads_directly(const struct zg_image *image, size_t length)
{
    return image->plain && (image->info.shared || (length >= DIRECT_READ_BYTES && !image->remote));
}

enum zg_image_status zg_blocks_read(struct zg_access *access, uint64_t offset, void *data,
                                    size_t length, struct zg_error *error)
{
    enum zg_image_status status = check_range(access->image, offset, length, error);

    if (status == ZG_IMAGE_OK && reads_directly(access->image, length))
        return access->image->backend->read_blocks(access->image, offset, data, length, error);

    for (size_t done = 0; status == ZG_IMAGE_OK && done < length;) {
        struct span span = span_at(offset + done, length - done);

        status = zg_access_move(access, span.group, true, error);
        if (status == ZG_IMAGE_OK)
            memcpy((uint8_t *)data + done, access->buffer->data + span.offset, span.length);
        done += span.length;
    }
    return status;
}

static enum zg_image_status write_through(struct zg_access *access, uint64_t offset,
                                          const uint8_t *data, size_t length,
                                          struct zg_error *error)
{
    struct zg_cache *cache = access->image->cache;
    enum zg_image_status status =
        access->image->backend->write_blocks(access, offset, data, length, error);

    access->uncommitted = true;
    for (size_t done = 0; done < length;) {
        struct span span = span_at(offset + done, length - done);

        if (status == ZG_IMAGE_OK)
            zg_cache_patch(cache, span.group, span.offset, data + done, span.length);
        else
            zg_cache_forget(cache, span.group, 1);
        done += span.length;
    }
    return status;
}

enum zg_image_status zg_blocks_write(struct zg_access *access, uint64_t offset, const void *data,
                                     size_t length, struct zg_error *error)
{
    enum zg_image_status status = check_range(access->image, offset, length, error);

    if (status == ZG_IMAGE_OK)
        status = zg_access_may_write(access, error);
    if (status != ZG_IMAGE_OK)
        return status;

    length = zg_access_untorn(access, length);
    if (access->image->plain)
        return write_through(access, offset, data, length, error);

    for (size_t done = 0; done < length;) {
        struct span span = span_at(offset + done, length - done);

        status = zg_access_move(access, span.group, span.length < ZG_GROUP_BYTES, error);
        if (status != ZG_IMAGE_OK)
            return status;
        zg_access_touch(access, span.offset, span.offset + span.length);
        memcpy(access->buffer->data + span.offset, (const uint8_t *)data + done, span.length);
        done += span.length;
    }
    return ZG_IMAGE_OK;
}

static bool all_cached(const struct zg_access *access, uint64_t offset, size_t length)
{
    const struct zg_buffer *buffer = access->buffer;

    for (size_t done = 0; done < length;) {
        struct span span = span_at(offset + done, length - done);
        bool current = buffer && buffer->track.number == span.group && !buffer->stale;

        if (!current && !zg_cache_has(access->image->cache, span.group))
            return false;
        done += span.length;
    }
    return true;
}

bool zg_blocks_ready(struct zg_access *access, uint64_t offset, size_t length, bool write)
{
    const struct zg_image *image = access->image;

    if (!(write ? zg_access_writes_quickly(access) : zg_access_try_enter(access)))
        return false;
    if (length == 0 || (write && image->plain) || all_cached(access, offset, length))
        return true;
    return image->plain && !image->remote && image->backend->resident(image, offset + length - 1);
}
