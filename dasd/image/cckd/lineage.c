#include "dasd/image/cckd/lineage.h"

#include "dasd/image/header.h"

#include <stdlib.h>
#include <string.h>

/* Numbers are big-endian, whatever the byte order of the file's index. */
enum {
    RECORD_AT = ZG_HEADER_SIZE + 128,

    AT_VERSION = 5,
    AT_LEVEL = 6,
    AT_FLAGS = 7,
    AT_ID = 8,
    AT_STAMP = 16,
    AT_PARENT_STAMP = 24,
    AT_PARENT_DIGEST = 32,
    AT_MERGING_ID = 40,
    AT_LAST_DRAFT_ID = 48,
    AT_LAST_DRAFT = 64,
    RECORD_SIZE = AT_LAST_DRAFT + ZG_DRAFT_NAME_SIZE,

    VERSION = 1,
    FLAG_HALF_MERGED = 0x01,
    FLAG_BASE_PROTECTED = 0x02,
};

_Static_assert(RECORD_AT + RECORD_SIZE == 2 * ZG_HEADER_SIZE, "it ends with the second header");

static const char magic[] = "ZGEAR";

bool zg_lineage_read(const struct zg_file *file, struct zg_lineage *lineage, struct zg_error *error)
{
    uint8_t raw[RECORD_SIZE];

    *lineage = (struct zg_lineage){0};
    if (zg_file_read(file, RECORD_AT, raw, sizeof raw, error) != ZG_IMAGE_OK)
        return false;
    if (memcmp(raw, magic, AT_VERSION) != 0)
        return true;
    if (raw[AT_VERSION] != VERSION)
        return zg_fail(error, "ZGD123E", "%s: a later zgear wrote it (version %u); use that one",
                       file->path, raw[AT_VERSION]);
    *lineage = (struct zg_lineage){
        .id = zg_load_be64(raw + AT_ID),
        .stamp = zg_load_be64(raw + AT_STAMP),
        .level = raw[AT_LEVEL],
        .parent_stamp = zg_load_be64(raw + AT_PARENT_STAMP),
        .parent_digest = zg_load_be32(raw + AT_PARENT_DIGEST),
        .base_protected = raw[AT_FLAGS] & FLAG_BASE_PROTECTED,
        .merging_id = zg_load_be64(raw + AT_MERGING_ID),
        .half_merged = raw[AT_FLAGS] & FLAG_HALF_MERGED,
        .last_draft_id = zg_load_be64(raw + AT_LAST_DRAFT_ID),
    };
    memcpy(lineage->last_draft, raw + AT_LAST_DRAFT, ZG_DRAFT_NAME_SIZE - 1);
    return true;
}

enum zg_image_status zg_lineage_write(const struct zg_file *file, const struct zg_lineage *lineage,
                                      struct zg_error *error)
{
    uint8_t raw[RECORD_SIZE] = {0};

    memcpy(raw, magic, AT_VERSION);
    raw[AT_VERSION] = VERSION;
    raw[AT_LEVEL] = lineage->level;
    raw[AT_FLAGS] = (lineage->half_merged ? FLAG_HALF_MERGED : 0) |
                    (lineage->base_protected ? FLAG_BASE_PROTECTED : 0);
    zg_store_be64(raw + AT_ID, lineage->id);
    zg_store_be64(raw + AT_STAMP, lineage->stamp);
    zg_store_be64(raw + AT_PARENT_STAMP, lineage->parent_stamp);
    zg_store_be32(raw + AT_PARENT_DIGEST, lineage->parent_digest);
    zg_store_be64(raw + AT_MERGING_ID, lineage->merging_id);
    zg_store_be64(raw + AT_LAST_DRAFT_ID, lineage->last_draft_id);
    memcpy(raw + AT_LAST_DRAFT, lineage->last_draft, ZG_DRAFT_NAME_SIZE);
    return zg_file_write(file, RECORD_AT, raw, sizeof raw, error);
}

uint64_t zg_lineage_draw(void)
{
    uint64_t number;

    arc4random_buf(&number, sizeof number);
    return number | 1;
}
