/*
 * Opening a file whose writer was killed or lost power: see checkpoint.h. The corrected tables stay
 * in memory, so a file that cannot be written reads the same. They go into it when it is writable.
 */
#include "dasd/image/cckd/checkpoint.h"
#include "dasd/image/cckd/seal.h"
#include "dasd/image/lock.h"

#include <stdlib.h>
#include <string.h>

struct recovery {
    struct zg_layer *layer;
    uint64_t epoch;
    uint64_t unread; /* new copies do not overlap, so they cannot be more than the file */
    uint8_t live[ZG_MAX_TABLE];
    uint8_t safe[ZG_MAX_TABLE];
    uint8_t place[UINT16_MAX];
};

/* Reading past the end of the file only shows that something has not arrived. */
static bool read_if_there(const struct zg_layer *layer, uint64_t offset, void *data, size_t length,
                          bool *there, struct zg_error *error)
{
    enum zg_image_status status = zg_file_read(&layer->file, offset, data, length, error);

    *there = status == ZG_IMAGE_OK;
    return *there || status == ZG_IMAGE_DAMAGED;
}

static bool check_entry(struct recovery *work, uint32_t track, struct zg_entry entry,
                        bool table_safe, bool *counts, struct zg_error *error)
{
    if (!zg_offset_stored(entry.offset) ||
        !(zg_seal_fits(entry, ZG_SEAL_SIZE) || zg_seal_fits(entry, ZG_HOT_SEAL_SIZE))) {
        *counts = table_safe && entry.offset == ZG_NULL_TRACK;
        return true;
    }
    if (!read_if_there(work->layer, entry.offset, work->place, entry.size, counts, error))
        return false;
    if (*counts && entry.size > work->unread)
        return zg_header_refuse(&work->layer->file, "its newest tracks overlap", error);
    work->unread -= *counts ? entry.size : 0;
    *counts = *counts && zg_seal_holds_since(work->epoch, track, entry, work->place);
    return true;
}

static bool keep_table(struct recovery *work, uint32_t table, struct zg_error *error)
{
    struct zg_layer *layer = work->layer;

    if (!layer->corrected)
        layer->corrected = calloc(layer->tables, sizeof layer->corrected[0]);
    if (layer->corrected)
        layer->corrected[table] = malloc(zg_layer_table_size(layer));
    if (!layer->corrected || !layer->corrected[table])
        return zg_image_no_memory(error);
    memcpy(layer->corrected[table], work->live, zg_layer_table_size(layer));
    return true;
}

static bool recover_table(struct recovery *work, uint32_t table, struct zg_error *error)
{
    const struct zg_layer *layer = work->layer;
    const uint32_t size = zg_layer_entry_size(layer);
    const uint32_t offset_size = zg_layer_offset_size(layer);
    bool whole;

    if (!zg_offset_stored(layer->directory[table]))
        return true;
    if (zg_file_read(&layer->file, layer->anchor + ZG_ANCHOR_SIZE + (uint64_t)table * offset_size,
                     work->safe, offset_size, error) != ZG_IMAGE_OK)
        return false;

    const uint64_t safe_at = zg_layer_decode_offset(layer, work->safe);
    if (zg_layer_read_table_at(layer, safe_at, work->safe, error) != ZG_IMAGE_OK ||
        !read_if_there(layer, layer->directory[table], work->live, zg_layer_table_size(layer),
                       &whole, error))
        return false;
    if (!whole)
        memcpy(work->live, work->safe, zg_layer_table_size(layer));

    for (uint32_t i = 0; i < ZG_TABLE_ENTRIES; i++) {
        uint8_t *live = work->live + i * size;
        bool counts = true;

        if (memcmp(live, work->safe + i * size, size) != 0 &&
            !check_entry(work, table * ZG_TABLE_ENTRIES + i, zg_layer_decode_entry(layer, live),
                         zg_offset_stored(safe_at), &counts, error))
            return false;
        if (!counts)
            memcpy(live, work->safe + i * size, size);
        whole &= counts;
    }
    return whole || keep_table(work, table, error);
}

bool zg_layer_recover(struct zg_layer *layer, struct zg_error *error)
{
    uint8_t found[ZG_ANCHOR_SIZE];
    uint8_t ours[ZG_ANCHOR_SIZE];
    bool there;

    /* While the writer lives its index is right, and the safe one may change under us. */
    if (!layer->anchor || zg_lock_has_other_writer(&layer->file))
        return true;
    if (!read_if_there(layer, layer->anchor, found, sizeof found, &there, error))
        return false;
    zg_anchor_encode(layer, 0, ours);
    if (!there || memcmp(found, ours, ZG_ANCHOR_EPOCH_AT) != 0)
        return true;

    struct recovery *work = malloc(sizeof *work);
    if (!work)
        return zg_image_no_memory(error);
    work->layer = layer;

    /* A table that did not arrive may have the entries of one that lay there before. */
    work->unread = 4 * zg_file_size(&layer->file) + ZG_TABLE_ENTRIES * UINT16_MAX;
    work->epoch = zg_load_be64(found + ZG_ANCHOR_EPOCH_AT);

    bool recovered = true;
    for (uint32_t table = 0; recovered && table < layer->tables; table++)
        recovered = recover_table(work, table, error);
    free(work);
    layer->uses_corrected = layer->corrected != NULL;
    return recovered;
}

/* The safe index stays until the other one is right and on the disk, so this too may be stopped. */
bool zg_layer_store_recovery(struct zg_layer *layer, struct zg_error *error)
{
    if (!layer->anchor)
        return true;
    for (uint32_t table = 0; layer->uses_corrected && table < layer->tables; table++)
        if (layer->corrected[table] &&
            zg_file_write(&layer->file, layer->directory[table], layer->corrected[table],
                          zg_layer_table_size(layer), error) != ZG_IMAGE_OK)
            return false;
    layer->uses_corrected = false;
    return zg_file_sync(&layer->file, error) == ZG_IMAGE_OK &&
           zg_layer_set_anchor(layer, 0, error) == ZG_IMAGE_OK &&
           zg_file_sync(&layer->file, error) == ZG_IMAGE_OK;
}
