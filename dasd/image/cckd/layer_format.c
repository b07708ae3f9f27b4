#include "dasd/image/cckd/layer.h"

#include <stdlib.h>
#include <string.h>

enum {
    AT_FLAGS = 3,
    AT_TABLES = 4,
    AT_TABLE_ENTRIES = 8,

    FLAG_BIG_ENDIAN = 0x02,
    FLAG_WRITTEN = 0x40, /* has been open for writing */
    FLAG_UNCLOSED = 0x80,

    TYPE_CODE_3390 = 0x90,
    DEFAULT_LEVEL = 0xffff,
    CHUNK = 4096, /* the directory and the free list move in pieces of this size */
};

/* The numbers about space, in the order in which the header has them. */
enum tally {
    TALLY_SIZE,
    TALLY_USED,
    TALLY_LIST_AT,
    TALLY_FREE, /* holes and slack */
    TALLY_LARGEST,
    TALLY_HOLES,
    TALLY_SLACK,
    TALLIES,
};

struct layout {
    uint32_t offset_size;
    uint32_t at_volume_size; /* little-endian even in a big-endian file */
    uint32_t at_tallies;
    uint32_t at_null_form; /* then the compression method, and two bytes of level */
};

static const uint8_t version[] = {0, 3, 1};
static const char list_magic[] = "FREE_BLK";

static const struct layout *layout_of(const struct zg_layer *layer)
{
    static const struct layout narrow = {4, 40, 12, 44};
    static const struct layout wide = {8, 12, 16, 72};

    return zg_format_wide(layer->header.format) ? &wide : &narrow;
}

static uint64_t decode_number(const struct zg_layer *layer, const uint8_t *raw, uint32_t size)
{
    uint64_t value = 0;

    for (uint32_t i = 0; i < size; i++)
        value = value << 8 | raw[layer->big_endian ? i : size - 1 - i];
    return value;
}

static void encode_number(const struct zg_layer *layer, uint8_t *raw, uint32_t size, uint64_t value)
{
    for (uint32_t i = 0; i < size; i++, value >>= 8)
        raw[layer->big_endian ? size - 1 - i : i] = (uint8_t)value;
}

uint32_t zg_layer_offset_size(const struct zg_layer *layer)
{
    return layout_of(layer)->offset_size;
}

uint32_t zg_layer_entry_size(const struct zg_layer *layer)
{
    return 2 * zg_layer_offset_size(layer);
}

uint32_t zg_layer_table_size(const struct zg_layer *layer)
{
    return ZG_TABLE_ENTRIES * zg_layer_entry_size(layer);
}

uint64_t zg_layer_data_start(const struct zg_layer *layer)
{
    return ZG_DIRECTORY_AT + (uint64_t)layer->tables * zg_layer_offset_size(layer);
}

uint64_t zg_layer_decode_offset(const struct zg_layer *layer, const uint8_t *raw)
{
    uint32_t size = zg_layer_offset_size(layer);
    uint64_t offset = decode_number(layer, raw, size);

    return size == sizeof(uint32_t) && offset == UINT32_MAX ? ZG_LOOK_BELOW : offset;
}

void zg_layer_encode_offset(const struct zg_layer *layer, uint8_t *raw, uint64_t offset)
{
    encode_number(layer, raw, zg_layer_offset_size(layer), offset);
}

struct zg_entry zg_layer_decode_entry(const struct zg_layer *layer, const uint8_t *raw)
{
    const uint8_t *lengths = raw + zg_layer_offset_size(layer);

    return (struct zg_entry){.offset = zg_layer_decode_offset(layer, raw),
                             .length = (uint16_t)decode_number(layer, lengths, 2),
                             .size = (uint16_t)decode_number(layer, lengths + 2, 2)};
}

void zg_layer_encode_entry(const struct zg_layer *layer, uint8_t *raw, struct zg_entry entry)
{
    uint8_t *lengths = raw + zg_layer_offset_size(layer);

    memset(raw, entry.offset == ZG_LOOK_BELOW ? 0xff : 0, zg_layer_entry_size(layer));
    if (entry.offset == ZG_LOOK_BELOW)
        return;
    zg_layer_encode_offset(layer, raw, entry.offset);
    encode_number(layer, lengths, 2, entry.length);
    encode_number(layer, lengths + 2, 2, entry.size);
}

static uint64_t decode_tally(const struct zg_layer *layer, const uint8_t *raw, enum tally tally)
{
    const struct layout *layout = layout_of(layer);

    return decode_number(layer, raw + layout->at_tallies + tally * layout->offset_size,
                         layout->offset_size);
}

bool zg_layer_read_header(struct zg_layer *layer, struct zg_error *error)
{
    const struct layout *layout = layout_of(layer);
    uint8_t raw[ZG_HEADER_SIZE];

    if (zg_file_read(&layer->file, ZG_HEADER_SIZE, raw, sizeof raw, error) != ZG_IMAGE_OK)
        return false;
    layer->big_endian = raw[AT_FLAGS] & FLAG_BIG_ENDIAN;
    layer->unclosed = raw[AT_FLAGS] & FLAG_UNCLOSED;
    layer->tables = (uint32_t)decode_number(layer, raw + AT_TABLES, 4);
    layer->volume_size = zg_load_le32(raw + layout->at_volume_size);
    layer->stated_free = decode_tally(layer, raw, TALLY_FREE);
    if (layer->unclosed && decode_tally(layer, raw, TALLY_HOLES) == 0)
        layer->anchor = decode_tally(layer, raw, TALLY_LIST_AT);

    uint8_t form = raw[layout->at_null_form];
    uint8_t method = raw[layout->at_null_form + 1];
    layer->null_form = form < ZG_NULL_FORMS ? form : ZG_NULL_END_OF_FILE;
    if (layer->null_form == ZG_NULL_END_OF_FILE && layer->linux_nulls &&
        layer->header.type_code == TYPE_CODE_3390)
        layer->null_form = ZG_NULL_LINUX;
    layer->compression = method <= ZG_COMPRESS_BZIP2 ? method : ZG_COMPRESS_ZLIB;
    if (decode_number(layer, raw + AT_TABLE_ENTRIES, 4) != ZG_TABLE_ENTRIES)
        return zg_header_refuse(&layer->file, "its tables do not have 256 entries", error);
    return zg_lineage_read(&layer->file, &layer->lineage, error);
}

bool zg_layer_read_directory(struct zg_layer *layer, uint32_t tracks, struct zg_error *error)
{
    uint32_t needed = (tracks + ZG_TABLE_ENTRIES - 1) / ZG_TABLE_ENTRIES;
    uint32_t size = zg_layer_offset_size(layer);
    uint8_t raw[CHUNK];

    /* Some versions of Hercules made one too many. */
    if (layer->tables != needed && layer->tables != needed + 1)
        return zg_header_refuse(&layer->file, "its index does not suit its size", error);
    layer->directory = calloc(layer->tables, sizeof layer->directory[0]);
    if (!layer->directory)
        return zg_image_no_memory(error);

    for (uint32_t i = 0; i < layer->tables; i++) {
        uint32_t at = i * size;

        if (at % CHUNK == 0 &&
            zg_file_read(&layer->file, ZG_DIRECTORY_AT + at, raw,
                         ZG_MIN(CHUNK, layer->tables * size - at), error) != ZG_IMAGE_OK)
            return false;
        layer->directory[i] = zg_layer_decode_offset(layer, raw + at % CHUNK);
    }
    return zg_layer_recover(layer, error);
}

static void encode_tallies(const struct zg_layer *layer, uint8_t *raw, const uint64_t *tallies)
{
    const struct layout *layout = layout_of(layer);

    for (uint32_t i = 0; i < TALLIES; i++)
        encode_number(layer, raw + layout->at_tallies + i * layout->offset_size,
                      layout->offset_size, tallies[i]);
}

bool zg_layer_create(const struct zg_file *file, const struct zg_layer *like,
                     struct zg_error *error)
{
    const struct layout *layout = layout_of(like);
    uint64_t size = zg_layer_data_start(like);
    uint8_t raw[CHUNK] = {0};

    memcpy(raw, version, sizeof version);
    raw[AT_FLAGS] = FLAG_WRITTEN | (like->big_endian ? FLAG_BIG_ENDIAN : 0);
    encode_number(like, raw + AT_TABLES, 4, like->tables);
    encode_number(like, raw + AT_TABLE_ENTRIES, 4, ZG_TABLE_ENTRIES);
    zg_store_le32(raw + layout->at_volume_size, like->volume_size);
    encode_tallies(like, raw, (uint64_t[TALLIES]){[TALLY_SIZE] = size, [TALLY_USED] = size});
    raw[layout->at_null_form] = like->null_form;
    raw[layout->at_null_form + 1] = (uint8_t)like->compression;
    encode_number(like, raw + layout->at_null_form + 2, 2, DEFAULT_LEVEL);
    if (!zg_header_write(file, &like->header, error) ||
        zg_file_write(file, ZG_HEADER_SIZE, raw, ZG_HEADER_SIZE, error) != ZG_IMAGE_OK ||
        (like->lineage.id && zg_lineage_write(file, &like->lineage, error) != ZG_IMAGE_OK))
        return false;

    memset(raw, like->header.shadow ? 0xff : 0, sizeof raw);
    for (uint64_t at = ZG_DIRECTORY_AT; at < size; at += CHUNK)
        if (zg_file_write(file, at, raw, ZG_MIN(CHUNK, size - at), error) != ZG_IMAGE_OK)
            return false;
    return zg_file_sync(file, error) == ZG_IMAGE_OK;
}

enum zg_image_status zg_layer_set_lineage(struct zg_layer *layer, const struct zg_lineage *lineage,
                                          struct zg_error *error)
{
    enum zg_image_status status = zg_lineage_write(&layer->file, lineage, error);

    if (status == ZG_IMAGE_OK)
        layer->lineage = *lineage;
    return status;
}

/* Fields that mean nothing to us keep their values. Hercules too records OSTAILOR's null form. */
static enum zg_image_status rewrite_header(struct zg_layer *layer, const uint64_t *tallies,
                                           bool unclosed, struct zg_error *error)
{
    uint8_t raw[ZG_HEADER_SIZE];
    enum zg_image_status status =
        zg_file_read(&layer->file, ZG_HEADER_SIZE, raw, sizeof raw, error);

    if (status != ZG_IMAGE_OK)
        return status;
    raw[AT_FLAGS] &= ~FLAG_UNCLOSED;
    raw[AT_FLAGS] |= FLAG_WRITTEN | (unclosed ? FLAG_UNCLOSED : 0);
    raw[layout_of(layer)->at_null_form] = layer->null_form;
    encode_tallies(layer, raw, tallies);
    status = zg_file_write(&layer->file, ZG_HEADER_SIZE, raw, sizeof raw, error);
    if (status == ZG_IMAGE_OK)
        layer->stated_free = tallies[TALLY_FREE];
    return status;
}

/* A free list of no holes is an error to Hercules, which then makes a new one. */
enum zg_image_status zg_layer_set_anchor(struct zg_layer *layer, uint64_t anchor,
                                         struct zg_error *error)
{
    const uint64_t tallies[TALLIES] = {
        [TALLY_SIZE] = layer->file_size, [TALLY_USED] = layer->file_size, [TALLY_LIST_AT] = anchor};
    enum zg_image_status status = rewrite_header(layer, tallies, true, error);

    if (status == ZG_IMAGE_OK)
        layer->anchor = anchor;
    return status;
}

enum zg_image_status zg_layer_begin(struct zg_layer *layer, struct zg_error *error)
{
    if (layer->unclosed)
        return ZG_IMAGE_OK;

    /* The free list lies in free space, and so is about to be overwritten. */
    enum zg_image_status status = zg_layer_set_anchor(layer, 0, error);
    if (status == ZG_IMAGE_OK)
        status = zg_layer_barrier(layer, error);
    layer->unclosed = status == ZG_IMAGE_OK;
    return status;
}

/* The list is a marker, then the offset and length of each hole in order. */
static bool write_free_list(const struct zg_layer *layer, uint64_t at, struct zg_error *error)
{
    uint32_t size = zg_layer_offset_size(layer);
    uint8_t raw[CHUNK] = {0};
    uint32_t used = 2 * size;
    struct zg_extent hole = {0};

    memcpy(raw, list_magic, sizeof list_magic - 1);
    do {
        hole = zg_space_find(&layer->space, hole.offset + hole.length, 1);
        if (hole.length > 0) {
            encode_number(layer, raw + used, size, hole.offset);
            encode_number(layer, raw + used + size, size, hole.length);
            used += 2 * size;
        }
        if (hole.length == 0 || used == sizeof raw) {
            if (zg_file_write(&layer->file, at, raw, used, error) != ZG_IMAGE_OK)
                return false;
            at += used;
            used = 0;
        }
    } while (hole.length > 0);
    return true;
}

bool zg_layer_finish(struct zg_layer *layer, struct zg_error *error)
{
    const struct zg_space *space = &layer->space;

    if (!layer->unclosed || space->end == 0)
        return true;

    /* The free space is free only once the index that says so is on the disk. */
    if (zg_file_sync(&layer->file, error) != ZG_IMAGE_OK ||
        (layer->map_uncertain && !zg_layer_map(layer, error)))
        return false;

    /* The list goes in a hole if one is large enough, and otherwise after the end. */
    struct zg_extent home =
        zg_space_find(space, 0, (space->holes + 1) * zg_layer_entry_size(layer));
    uint64_t list_at = home.length > 0 ? home.offset : space->end;
    const uint64_t tallies[TALLIES] = {
        [TALLY_SIZE] = space->end,
        [TALLY_USED] = space->end - space->free_bytes - layer->slack,
        [TALLY_LIST_AT] = space->holes > 0 ? list_at : 0,
        [TALLY_FREE] = space->free_bytes + layer->slack,
        [TALLY_LARGEST] = zg_space_largest(space),
        [TALLY_HOLES] = space->holes,
        [TALLY_SLACK] = layer->slack,
    };

    if (zg_layer_resize(layer, space->end, error) != ZG_IMAGE_OK ||
        (space->holes > 0 && !write_free_list(layer, list_at, error)) ||
        zg_file_sync(&layer->file, error) != ZG_IMAGE_OK ||
        rewrite_header(layer, tallies, false, error) != ZG_IMAGE_OK)
        return false;
    layer->unclosed = false;
    return zg_file_sync(&layer->file, error) == ZG_IMAGE_OK;
}
