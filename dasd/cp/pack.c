#include "dasd/cp/pack.h"

#include "base/host.h"
#include "dasd/capacity.h"

#include <errno.h>
#include <string.h>

enum {
    DEFAULT_PATIENCE_MS = 10000,
    MAX_KEY_AND_DATA = UINT8_MAX + UINT16_MAX,
};

enum {
    COUNT_RECORD = 4,
    COUNT_KEY_LENGTH = 5,
    COUNT_DATA_LENGTH = 6,
};

bool zg_pack_attach(struct zg_pack *volume, struct zg_image *image, struct zg_share *share,
                    struct zg_error *error)
{
    *volume = (struct zg_pack){
        .image = image,
        .info = zg_image_info(image),
        .access = zg_access_open(image, error),
        .share = share,
        .patience_ms = DEFAULT_PATIENCE_MS,
    };
    return volume->access != NULL;
}

void zg_pack_detach(struct zg_pack *volume)
{
    zg_access_close(volume->access);
    volume->access = NULL;
    zg_share_unlock(&volume->hold);
}

uint32_t zg_pack_units(const struct zg_disk_model *model, uint32_t cylinders_or_blocks)
{
    if (model->fba)
        return cylinders_or_blocks / ZG_CP_BLOCKS_PER_PAGE;
    /* An image larger than any model has no alternate cylinders. */
    return zg_disk_primary_cylinders(model, cylinders_or_blocks);
}

uint32_t zg_pack_size(const struct zg_pack *volume)
{
    const struct zg_image_info *info = volume->info;

    return zg_pack_units(info->model, info->fba ? info->blocks : info->cylinders);
}

const char *zg_pack_unit_name(bool fba)
{
    return fba ? "page" : "cylinder";
}

bool zg_records_fit(const struct zg_disk_model *model, const struct zg_record_run runs[],
                    size_t count)
{
    struct zg_balance balance = {0};
    bool fits = zg_balance_add(&balance, model, 0, ZG_STANDARD_R0_SIZE);

    for (const struct zg_record_run *run = runs; run < runs + count; run++)
        for (unsigned i = 0; fits && i < run->count; i++)
            fits = zg_balance_add(&balance, model, run->key_length, run->length);
    return fits;
}

unsigned zg_records_per_track(const struct zg_disk_model *model, uint16_t length)
{
    struct zg_balance balance = {0};
    unsigned count = 0;

    zg_balance_add(&balance, model, 0, ZG_STANDARD_R0_SIZE);
    while (zg_balance_add(&balance, model, 0, length))
        count++;
    return count;
}

static bool past(void *deadline)
{
    return zg_now() >= *(uint64_t *)deadline;
}

bool zg_pack_lock(struct zg_pack *volume, struct zg_share_extent extent, struct zg_error *error)
{
    uint64_t deadline = zg_now() + volume->patience_ms * ZG_NS_PER_MS;
    struct zg_share_wait wait = {.halted = past, .context = &deadline};

    if (!volume->share)
        return true;
    if (!zg_pack_commit(volume, error))
        return false;
    switch (zg_share_lock(volume->share, &volume->hold, extent, &wait)) {
    case ZG_SHARE_OK:
        break;
    case ZG_SHARE_FAILED:
        return zg_fail(error, "ZGD201E", "%s: cannot lock the volume: %s", volume->info->path,
                       strerror(errno));
    default:
        return zg_fail(error, "ZGD202E", "%s: %s; try again when it has let go", volume->info->path,
                       zg_share_reserve_state(volume->share) == ZG_SHARE_RESERVED_ELSEWHERE
                           ? "another system has the volume reserved"
                           : "a channel program holds the tracks");
    }
    if (!volume->info->fba && (volume->info->shared || volume->info->read_only)) {
        uint64_t last = ZG_MIN(extent.last, volume->info->tracks - 1);

        zg_image_invalidate(volume->image, (uint32_t)extent.first,
                            (uint32_t)(last - extent.first + 1));
    }
    return true;
}

bool zg_pack_commit(struct zg_pack *volume, struct zg_error *error)
{
    bool stored = zg_access_commit(volume->access, error) == ZG_IMAGE_OK;

    zg_share_unlock(&volume->hold);
    return stored;
}

bool zg_pack_seek(struct zg_pack *volume, uint32_t track, struct zg_error *error)
{
    return zg_track_seek(volume->access, track, &volume->track, error) == ZG_IMAGE_OK;
}

static bool record_at(const struct zg_track *track, const uint8_t *count, struct zg_record *record)
{
    if (count >= track->data + track->end)
        return false;
    record->number = count[COUNT_RECORD];
    record->key_length = count[COUNT_KEY_LENGTH];
    record->length = zg_load_be16(count + COUNT_DATA_LENGTH);
    record->key = count + ZG_COUNT_SIZE;
    record->data = record->key + record->key_length;
    return true;
}

bool zg_pack_next_record(const struct zg_pack *volume, struct zg_record *record)
{
    const struct zg_track *track = volume->track;

    if (!record->data && !record_at(track, track->data + ZG_HOME_SIZE, record))
        return false;
    return record_at(track, record->data + record->length, record);
}

bool zg_pack_find_record(const struct zg_pack *volume, uint8_t number, struct zg_record *record)
{
    *record = (struct zg_record){0};
    while (zg_pack_next_record(volume, record))
        if (record->number == number)
            return true;
    return false;
}

bool zg_pack_clear_track(struct zg_pack *volume, uint32_t track, struct zg_error *error)
{
    return zg_track_reset(volume->access, track, &volume->track, error) == ZG_IMAGE_OK;
}

void zg_pack_count_field(const struct zg_pack *volume, const struct zg_record *record,
                         uint8_t count[ZG_COUNT_SIZE])
{
    /* The home address has the track's CCHH, already in 28-bit form where that applies. */
    memcpy(count, volume->track->data + 1, COUNT_RECORD);
    count[COUNT_RECORD] = record->number;
    count[COUNT_KEY_LENGTH] = record->key_length;
    zg_store_be16(count + COUNT_DATA_LENGTH, record->length);
}

bool zg_pack_append(struct zg_pack *volume, const struct zg_record *record, struct zg_error *error)
{
    uint8_t count[ZG_COUNT_SIZE];
    uint8_t body[MAX_KEY_AND_DATA];
    uint32_t length = record->key_length;

    zg_pack_count_field(volume, record, count);
    if (record->key_length)
        memcpy(body, record->key, record->key_length);
    if (record->data) {
        memcpy(body + length, record->data, record->length);
        length += record->length;
    }
    return zg_track_format(volume->access, volume->track->end, count, body, length, error) ==
           ZG_IMAGE_OK;
}

bool zg_pack_rewrite(struct zg_pack *volume, const struct zg_record *record, const uint8_t *data,
                     struct zg_error *error)
{
    uint32_t offset = (uint32_t)(record->data - volume->track->data);

    return zg_track_update(volume->access, offset, data, record->length, error) == ZG_IMAGE_OK;
}
