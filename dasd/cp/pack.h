/* A volume as the utilities see it: records on tracks, under the same locks as a guest's I/O. */
#ifndef ZG_DASD_CP_PACK_H
#define ZG_DASD_CP_PACK_H

#include "control/message.h"
#include "dasd/image/image.h"
#include "dasd/share/share.h"

#include <string.h>

#define ZG_CP_PAGE_SIZE       4096U
#define ZG_CP_BLOCKS_PER_PAGE (ZG_CP_PAGE_SIZE / ZG_FBA_BLOCK_SIZE)

struct zg_pack {
    struct zg_image *image;
    const struct zg_image_info *info;
    struct zg_access *access;
    const struct zg_track *track; /* Of the last seek. */
    struct zg_share *share;
    struct zg_share_hold hold;
    unsigned patience_ms; /* How long a lock waits for other systems. */
};

/* Borrows the image, and the share, which is null if nothing else can use the image. */
bool zg_pack_attach(struct zg_pack *volume, struct zg_image *image, struct zg_share *share,
                    struct zg_error *error);
void zg_pack_detach(struct zg_pack *volume);

/* What CP allocates: primary cylinders on CKD, pages on FBA. */
uint32_t zg_pack_units(const struct zg_disk_model *model, uint32_t cylinders_or_blocks);
uint32_t zg_pack_size(const struct zg_pack *volume);
const char *zg_pack_unit_name(bool fba);

struct zg_record_run {
    unsigned count;
    uint8_t key_length;
    uint16_t length;
};

/* Whether these records, after a standard record zero, fit on a track of the real device. */
bool zg_records_fit(const struct zg_disk_model *model, const struct zg_record_run runs[],
                    size_t count);

/* How many records without keys do. */
unsigned zg_records_per_track(const struct zg_disk_model *model, uint16_t length);

/* Locks tracks or blocks until the next lock, or until zg_pack_commit(). */
bool zg_pack_lock(struct zg_pack *volume, struct zg_share_extent extent, struct zg_error *error);
bool zg_pack_commit(struct zg_pack *volume, struct zg_error *error);

struct zg_record {
    uint8_t number;
    uint8_t key_length;
    uint16_t length;
    const uint8_t *key;
    const uint8_t *data;
};

bool zg_pack_seek(struct zg_pack *volume, uint32_t track, struct zg_error *error);

/* Steps through the current track's records after record zero. Start with a zeroed record. */
bool zg_pack_next_record(const struct zg_pack *volume, struct zg_record *record);
bool zg_pack_find_record(const struct zg_pack *volume, uint8_t number, struct zg_record *record);

/* Moves to a track and leaves only record zero on it. */
bool zg_pack_clear_track(struct zg_pack *volume, uint32_t track, struct zg_error *error);

/* Adds a record to the current track. Null data is all zeros. */
bool zg_pack_append(struct zg_pack *volume, const struct zg_record *record, struct zg_error *error);

/* Replaces all the data of a record found on the current track. */
bool zg_pack_rewrite(struct zg_pack *volume, const struct zg_record *record, const uint8_t *data,
                     struct zg_error *error);

/* The count field that a record has on the current track. */
void zg_pack_count_field(const struct zg_pack *volume, const struct zg_record *record,
                         uint8_t count[ZG_COUNT_SIZE]);

static inline bool zg_is_filled(const uint8_t *data, size_t length, uint8_t byte)
{
    return length == 0 || (data[0] == byte && memcmp(data, data + 1, length - 1) == 0);
}

#endif
