/* Changing a layer: taking space, writing to it, and pointing the index there. */
#include "dasd/image/cckd/layer.h"

#include <string.h>

/* Leaves room under 4 GiB for a free list after the end. */
#define NARROW_LIMIT (UINT32_MAX - (UINT64_C(1) << 20))

#define ALIGNING_ROOM (3 * ZG_MIN_HOLE)

void zg_layer_release_place(struct zg_layer *layer, struct zg_extent place)
{
    if (place.length > 0 &&
        (place.offset < zg_layer_data_start(layer) || !zg_space_release(&layer->space, place)))
        layer->map_uncertain = true;
}

static void release(struct zg_layer *layer, uint64_t offset, uint64_t length)
{
    zg_layer_release_place(layer, (struct zg_extent){offset, length});
}

void zg_layer_release(struct zg_layer *layer, struct zg_entry entry)
{
    if (!zg_offset_stored(entry.offset))
        return;
    release(layer, entry.offset, entry.size);
    layer->slack -= entry.size - entry.length;
}

void zg_layer_release_table(struct zg_layer *layer, uint64_t offset)
{
    if (zg_offset_stored(offset))
        release(layer, offset, zg_layer_table_size(layer));
}

enum zg_image_status zg_layer_may_reach(const struct zg_layer *layer, uint64_t end,
                                        struct zg_error *error)
{
    const char *format = zg_image_format_name(layer->header.format);

    if (zg_format_wide(layer->header.format) || end <= NARROW_LIMIT)
        return ZG_IMAGE_OK;
    return zg_image_fail(error, ZG_IMAGE_HOST_FULL,
                         "%s: a %s file cannot grow past 4 GiB; make a larger one with `zgear "
                         "volume convert --format %s64`",
                         layer->file.path, format, format);
}

enum zg_image_status zg_layer_resize(struct zg_layer *layer, uint64_t size, struct zg_error *error)
{
    enum zg_image_status status = zg_file_resize(&layer->file, size, error);

    if (status == ZG_IMAGE_OK)
        layer->file_size = size;
    return status;
}

/* Writes to a place just taken from the free space, and gives it back on failure. */
static enum zg_image_status fill(struct zg_layer *layer, struct zg_extent place,
                                 const uint8_t *data, uint32_t length, const uint8_t *seal,
                                 uint32_t seal_size, struct zg_error *error)
{
    uint64_t end = place.offset + place.length;
    enum zg_image_status status = zg_layer_may_reach(layer, end, error);

    /* Writing on would turn the lost tables into zeros, which read as empty tracks. */
    if (status == ZG_IMAGE_OK && zg_file_size(&layer->file) < layer->file_size)
        status =
            zg_image_fail(error, ZG_IMAGE_DAMAGED,
                          "%s: truncated while in use; restore it from a backup", layer->file.path);
    if (status == ZG_IMAGE_OK)
        status = zg_layer_begin(layer, error);
    if (status == ZG_IMAGE_OK)
        status = zg_file_write(&layer->file, place.offset, data, length, error);
    if (status == ZG_IMAGE_OK)
        status = zg_file_write(&layer->file, place.offset + length, seal, seal_size, error);
    if (status == ZG_IMAGE_OK && end > layer->file_size && length + seal_size < place.length)
        status = zg_layer_resize(layer, end, error);
    if (status == ZG_IMAGE_OK)
        layer->file_size = ZG_MAX(layer->file_size, end);
    else
        zg_layer_release_place(layer, place);
    return status;
}

enum zg_image_status zg_layer_fill(struct zg_layer *layer, struct zg_entry entry,
                                   const uint8_t *data, const uint8_t *seal, uint32_t seal_size,
                                   struct zg_error *error)
{
    enum zg_image_status status = fill(layer, (struct zg_extent){entry.offset, entry.size}, data,
                                       entry.length, seal, seal_size, error);

    if (status == ZG_IMAGE_OK) {
        layer->slack += entry.size - entry.length;
        layer->written_bytes += entry.size;
    }
    return status;
}

enum zg_image_status zg_layer_write(struct zg_layer *layer, enum zg_placement placement,
                                    const uint8_t *packed, uint32_t length, struct zg_entry *entry,
                                    struct zg_error *error)
{
    const struct zg_extent place = zg_space_take(&layer->space, placement, length);
    const struct zg_entry taken = {place.offset, (uint16_t)length, (uint16_t)place.length};
    enum zg_image_status status = zg_layer_fill(layer, taken, packed, NULL, 0, error);

    if (status == ZG_IMAGE_OK)
        *entry = taken;
    return status;
}

enum zg_image_status zg_layer_barrier(const struct zg_layer *layer, struct zg_error *error)
{
    return layer->scratch ? ZG_IMAGE_OK : zg_file_sync(&layer->file, error);
}

uint32_t zg_layer_table_room(const struct zg_layer *layer)
{
    return zg_layer_table_size(layer) + ALIGNING_ROOM;
}

/* No sliver is left on either side. */
enum zg_image_status zg_layer_write_aligned(struct zg_layer *layer, enum zg_placement placement,
                                            const uint8_t *data, uint32_t length, uint64_t *offset,
                                            struct zg_error *error)
{
    const uint64_t align = ZG_MIN_HOLE;
    struct zg_extent taken = zg_space_take(&layer->space, placement, length + ALIGNING_ROOM);
    uint64_t lead = taken.offset % align ? 2 * align - taken.offset % align : 0;
    struct zg_extent place = {taken.offset + lead, length};

    release(layer, taken.offset, lead);
    release(layer, place.offset + place.length, taken.length - lead - place.length);

    enum zg_image_status status = fill(layer, place, data, length, NULL, 0, error);
    if (status == ZG_IMAGE_OK)
        *offset = place.offset;
    return status;
}

bool zg_layer_table_must_move(const struct zg_layer *layer, uint32_t table)
{
    uint64_t offset = layer->directory[table];

    return !zg_offset_stored(offset) || offset % zg_layer_entry_size(layer) != 0;
}

enum zg_image_status zg_layer_copy_table(struct zg_layer *layer, enum zg_placement placement,
                                         uint32_t table, uint64_t *offset, struct zg_error *error)
{
    uint8_t raw[ZG_MAX_TABLE];
    enum zg_image_status status = zg_layer_read_raw_table(layer, table, raw, error);

    if (status != ZG_IMAGE_OK)
        return status;
    return zg_layer_write_aligned(layer, placement, raw, zg_layer_table_size(layer), offset, error);
}

enum zg_image_status zg_layer_point_directory(struct zg_layer *layer, uint32_t table,
                                              uint64_t offset, struct zg_error *error)
{
    uint32_t size = zg_layer_offset_size(layer);
    uint8_t raw[sizeof(uint64_t)];

    zg_layer_encode_offset(layer, raw, offset);

    enum zg_image_status status =
        zg_file_write(&layer->file, ZG_DIRECTORY_AT + (uint64_t)table * size, raw, size, error);
    if (status == ZG_IMAGE_OK)
        layer->directory[table] = offset;
    return status;
}

enum zg_image_status zg_layer_switch_table(struct zg_layer *layer, uint32_t table, uint64_t offset,
                                           struct zg_error *error)
{
    const uint32_t size = zg_layer_table_size(layer);
    uint8_t now[ZG_MAX_TABLE];
    uint8_t copy[ZG_MAX_TABLE];
    enum zg_image_status status = zg_layer_read_raw_table(layer, table, now, error);

    if (status == ZG_IMAGE_OK)
        status = zg_file_read(&layer->file, offset, copy, size, error);
    if (status == ZG_IMAGE_OK && memcmp(now, copy, size) != 0) {
        status = zg_file_write(&layer->file, offset, now, size, error);
        if (status == ZG_IMAGE_OK)
            status = zg_layer_barrier(layer, error);
    }
    return status == ZG_IMAGE_OK ? zg_layer_point_directory(layer, table, offset, error) : status;
}

static uint32_t table_of(const struct zg_update *update)
{
    return update->track / ZG_TABLE_ENTRIES;
}

/* Updates of neighbouring tracks mostly stand together, and then their table changes only once. */
static unsigned count_in_table(const struct zg_update *updates, unsigned count)
{
    unsigned run = 1;

    while (run < count && table_of(&updates[run]) == table_of(updates))
        run++;
    return run;
}

static enum zg_image_status switch_in_table(struct zg_layer *layer, struct zg_update *updates,
                                            unsigned count, struct zg_error *error)
{
    const uint32_t size = zg_layer_entry_size(layer);
    uint8_t raw[ZG_MAX_TABLE];
    uint32_t from = UINT32_MAX;
    uint32_t to = 0;
    enum zg_image_status status = zg_layer_read_raw_table(layer, table_of(updates), raw, error);

    if (status != ZG_IMAGE_OK)
        return status;
    for (struct zg_update *update = updates; update < updates + count; update++) {
        uint32_t at = update->track % ZG_TABLE_ENTRIES * size;

        update->replaced = zg_layer_decode_entry(layer, raw + at);
        zg_layer_encode_entry(layer, raw + at, update->entry);
        from = ZG_MIN(from, at);
        to = ZG_MAX(to, at + size);
    }
    return zg_file_write(&layer->file, layer->directory[table_of(updates)] + from, raw + from,
                         to - from, error);
}

enum zg_image_status zg_layer_switch_tracks(struct zg_layer *layer, struct zg_update *updates,
                                            unsigned count, struct zg_error *error)
{
    enum zg_image_status status = ZG_IMAGE_OK;

    for (unsigned i = 0, run; status == ZG_IMAGE_OK && i < count; i += run) {
        run = count_in_table(updates + i, count - i);
        status = switch_in_table(layer, updates + i, run, error);
    }
    return status;
}

/* The first update of each table that has to move gets the table's new place. */
static enum zg_image_status copy_tables(struct zg_layer *layer, struct zg_update *updates,
                                        unsigned count, struct zg_error *error)
{
    enum zg_image_status status = ZG_IMAGE_OK;

    for (struct zg_update *update = updates; status == ZG_IMAGE_OK && update < updates + count;
         update++) {
        const struct zg_update *first = updates;

        if (!zg_layer_table_must_move(layer, table_of(update)))
            continue;
        while (table_of(first) != table_of(update))
            first++;
        if (first != update)
            continue;
        update->old_table = layer->directory[table_of(update)];
        status = zg_layer_copy_table(layer, ZG_LOWEST_PLACE, table_of(update), &update->new_table,
                                     error);
    }
    return status;
}

static enum zg_image_status change_index(struct zg_layer *layer, struct zg_update *updates,
                                         unsigned count, struct zg_error *error)
{
    enum zg_image_status status = ZG_IMAGE_OK;

    for (unsigned i = 0; status == ZG_IMAGE_OK && i < count; i++)
        if (updates[i].new_table)
            status =
                zg_layer_point_directory(layer, table_of(&updates[i]), updates[i].new_table, error);
    if (status == ZG_IMAGE_OK)
        status = zg_layer_switch_tracks(layer, updates, count, error);
    return status == ZG_IMAGE_OK ? zg_layer_barrier(layer, error) : status;
}

void zg_layer_abandon(struct zg_layer *layer, const struct zg_update *updates, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        zg_layer_release(layer, updates[i].entry);
        zg_layer_release_table(layer, updates[i].new_table);
    }
}

enum zg_image_status zg_layer_publish(struct zg_layer *layer, struct zg_update *updates,
                                      unsigned count, struct zg_error *error)
{
    if (count == 0)
        return ZG_IMAGE_OK;

    enum zg_image_status status = zg_layer_begin(layer, error);
    if (status == ZG_IMAGE_OK)
        status = copy_tables(layer, updates, count, error);
    if (status == ZG_IMAGE_OK)
        status = zg_layer_barrier(layer, error);
    if (status != ZG_IMAGE_OK) {
        zg_layer_abandon(layer, updates, count);
        return status;
    }

    status = change_index(layer, updates, count, error);
    if (status != ZG_IMAGE_OK) {
        /* Either copy may be the one that counts, so both keep their space until the next open. */
        layer->map_uncertain = true;
        return status;
    }
    for (unsigned i = 0; i < count; i++) {
        zg_layer_release(layer, updates[i].replaced);
        zg_layer_release_table(layer, updates[i].old_table);
    }
    return ZG_IMAGE_OK;
}
