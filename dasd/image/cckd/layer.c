#include "dasd/image/cckd/layer.h"

#include "dasd/image/cckd/seal.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

/* What every entry would say in a table that the file does not have. */
static struct zg_entry implied_entry(const struct zg_layer *layer, uint64_t table_offset)
{
    return (struct zg_entry){table_offset, layer->null_form, layer->null_form};
}

static const uint8_t *corrected_table(const struct zg_layer *layer, uint32_t table)
{
    return layer->uses_corrected ? layer->corrected[table] : NULL;
}

enum zg_image_status zg_layer_lookup(const struct zg_layer *layer, uint32_t track,
                                     struct zg_entry *entry, struct zg_error *error)
{
    uint64_t table = layer->directory[track / ZG_TABLE_ENTRIES];
    uint32_t size = zg_layer_entry_size(layer);
    const uint8_t *corrected = corrected_table(layer, track / ZG_TABLE_ENTRIES);
    uint8_t raw[ZG_MAX_TABLE / ZG_TABLE_ENTRIES];

    *entry = corrected ? zg_layer_decode_entry(layer, corrected + track % ZG_TABLE_ENTRIES * size)
                       : implied_entry(layer, table);
    if (corrected || !zg_offset_stored(table))
        return ZG_IMAGE_OK;

    uint64_t at = ZG_MIN(table, ZG_IMAGE_LOCK_BASE) + track % ZG_TABLE_ENTRIES * size;
    enum zg_image_status status = zg_file_read(&layer->file, at, raw, size, error);
    if (status == ZG_IMAGE_OK)
        *entry = zg_layer_decode_entry(layer, raw);
    return status;
}

enum zg_image_status zg_layer_read_table_at(const struct zg_layer *layer, uint64_t offset,
                                            uint8_t raw[ZG_MAX_TABLE], struct zg_error *error)
{
    if (zg_offset_stored(offset))
        return zg_file_read(&layer->file, offset, raw, zg_layer_table_size(layer), error);
    for (uint32_t at = 0; at < zg_layer_table_size(layer); at += zg_layer_entry_size(layer))
        zg_layer_encode_entry(layer, raw + at, implied_entry(layer, offset));
    return ZG_IMAGE_OK;
}

enum zg_image_status zg_layer_read_raw_table(const struct zg_layer *layer, uint32_t table,
                                             uint8_t raw[ZG_MAX_TABLE], struct zg_error *error)
{
    const uint8_t *corrected = corrected_table(layer, table);

    if (!corrected)
        return zg_layer_read_table_at(layer, layer->directory[table], raw, error);
    memcpy(raw, corrected, zg_layer_table_size(layer));
    return ZG_IMAGE_OK;
}

enum zg_image_status zg_layer_read_table(const struct zg_layer *layer, uint32_t table,
                                         struct zg_entry entries[ZG_TABLE_ENTRIES],
                                         struct zg_error *error)
{
    const uint32_t size = zg_layer_entry_size(layer);
    uint8_t raw[ZG_MAX_TABLE];
    enum zg_image_status status = zg_layer_read_raw_table(layer, table, raw, error);

    for (uint32_t i = 0; status == ZG_IMAGE_OK && i < ZG_TABLE_ENTRIES; i++)
        entries[i] = zg_layer_decode_entry(layer, raw + i * size);
    return status;
}

static bool bad_index(const struct zg_layer *layer, uint64_t offset, const char *flaw,
                      struct zg_error *error)
{
    return zg_fail_for(ZG_CAUSE_MALFORMED, error, "ZGD116E",
                       "%s: truncated or damaged: what the index puts at byte %" PRIu64
                       " %s; open it read-only, or salvage it with `zgear volume convert`",
                       layer->file.path, offset, flaw);
}

/* zg_stack_may_be_null says why such null tracks are no longer written. */
bool zg_layer_flawed(const struct zg_layer *layer, struct zg_entry entry)
{
    if (entry.offset == ZG_NULL_TRACK && zg_format_fba(layer->header.format))
        return layer->header.shadow;
    if (entry.offset == ZG_NULL_TRACK)
        return entry.length == ZG_NULL_LINUX && layer->null_form != ZG_NULL_LINUX;
    return zg_offset_stored(entry.offset) && layer->unclosed &&
           zg_seal_fits(entry, ZG_HOT_SEAL_SIZE);
}

/* A pass over the index. Neighbouring tracks are claimed together, which most of them are. */
struct survey {
    const struct zg_layer *layer;
    uint64_t file_size;
    struct zg_space space;
    uint64_t slack;
    struct zg_extent run;
    bool flawed;
};

static bool claim_run(struct survey *survey, struct zg_error *error)
{
    if (survey->run.length == 0 || zg_space_claim(&survey->space, survey->run))
        return true;
    return errno == ENOMEM
               ? zg_image_no_memory(error)
               : bad_index(survey->layer, survey->run.offset, "overlaps something else", error);
}

static bool claim(struct survey *survey, struct zg_extent extent, struct zg_error *error)
{
    if (extent.offset > survey->file_size || extent.length > survey->file_size - extent.offset)
        return bad_index(survey->layer, extent.offset, "passes the end of the file", error);
    if (extent.offset == survey->run.offset + survey->run.length) {
        survey->run.length += extent.length;
        return true;
    }

    bool claimed = claim_run(survey, error);
    survey->run = extent;
    return claimed;
}

static bool claim_table(struct survey *survey, uint32_t table, struct zg_error *error)
{
    const struct zg_layer *layer = survey->layer;
    uint32_t size = zg_layer_table_size(layer);
    uint32_t entry_size = zg_layer_entry_size(layer);
    uint8_t raw[ZG_MAX_TABLE];
    const uint64_t offset = layer->directory[table];

    /* A power cut may have kept a new table from the file altogether. */
    if (corrected_table(layer, table) && offset < ZG_IMAGE_LOCK_BASE)
        survey->file_size = ZG_MAX(survey->file_size, offset + size);
    if (!claim(survey, (struct zg_extent){offset, size}, error) ||
        zg_layer_read_raw_table(layer, table, raw, error) != ZG_IMAGE_OK)
        return false;
    for (uint32_t at = 0; at < size; at += entry_size) {
        struct zg_entry entry = zg_layer_decode_entry(layer, raw + at);

        survey->flawed |= zg_layer_flawed(layer, entry);
        if (!zg_offset_stored(entry.offset))
            continue;
        if (entry.length < ZG_HOME_SIZE || entry.length > entry.size)
            return bad_index(layer, entry.offset, "has an impossible length", error);
        if (!claim(survey, (struct zg_extent){entry.offset, entry.size}, error))
            return false;
        survey->slack += entry.size - entry.length;
    }
    return true;
}

/* The file's own free list is not used: if it were wrong, good tracks would be overwritten. */
bool zg_layer_map(struct zg_layer *layer, struct zg_error *error)
{
    struct survey survey = {.layer = layer,
                            .file_size = zg_file_size(&layer->file),
                            .space.end = zg_layer_data_start(layer)};
    bool sound = true;

    for (uint32_t i = 0; sound && i < layer->tables; i++)
        if (zg_offset_stored(layer->directory[i]))
            sound = claim_table(&survey, i, error);
    if (!sound || !claim_run(&survey, error)) {
        zg_space_clear(&survey.space);
        return false;
    }
    zg_space_clear(&layer->space);
    layer->space = survey.space;
    layer->slack = survey.slack;
    layer->file_size = survey.file_size;
    layer->map_uncertain = false;
    layer->needs_mending = survey.flawed;
    return true;
}

bool zg_layer_make_writable(struct zg_layer *layer, struct zg_error *error)
{
    if (!zg_file_writable(&layer->file) && !zg_file_reopen(&layer->file, ZG_FILE_WRITE, error))
        return false;
    if (layer->space.end > 0)
        return true;
    if (zg_layer_map(layer, error) && zg_layer_store_recovery(layer, error))
        return true;
    zg_space_clear(&layer->space);
    return false;
}
