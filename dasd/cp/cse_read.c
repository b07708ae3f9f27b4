/*
 * Reading a CSE area. The strings in CP's headers are not published, so an area is recognized by
 * the sizes of its records alone.
 */
#include "dasd/cp/cse_layout.h"

#include "base/text.h"

#include <stdlib.h>

bool zg_cse_lock(struct zg_pack *volume, uint32_t cylinder, uint32_t head, bool exclusive,
                 struct zg_error *error)
{
    const struct zg_image_info *info = volume->info;

    if (info->fba)
        return zg_fail(error, "ZGD230E", "%s is an FBA volume; XLINK works only on CKD and ECKD",
                       info->path);
    if (cylinder >= zg_pack_size(volume) || head >= info->heads)
        return zg_fail(error, "ZGD231E",
                       "%s has no cylinder %u track %u: it has cylinders 0-%u and tracks 0-%u",
                       info->path, cylinder, head, zg_pack_size(volume) - 1, info->heads - 1);

    uint32_t first = cylinder * info->heads;
    uint32_t last = first + ZG_CSE_DEFAULT_HEAD + ECKD_MAX_LINK_TRACKS;
    return zg_pack_lock(volume, (struct zg_share_extent){first, last, exclusive}, error);
}

static bool fail_damaged(const struct zg_pack *volume, const char *what, struct zg_error *error)
{
    return zg_fail(error, "ZGD233E",
                   "%s: the CSE area is damaged at cylinder %u track %u: %s; stop the systems "
                   "that share it and use 'zgear xlink format --force'",
                   volume->info->path, volume->track->number / volume->info->heads,
                   volume->track->number % volume->info->heads, what);
}

static bool allocate(struct zg_cse *area, struct zg_error *error)
{
    area->flags = calloc(area->shape.records, area->shape.length);
    return area->flags || zg_fail(error, "ZGD204E", "out of memory");
}

static void read_stamp(struct zg_cse_stamp *stamp, const uint8_t *field)
{
    char *const texts[] = {stamp->user, stamp->system, stamp->date, stamp->time};

    for (size_t i = 0; i < ZG_COUNT(texts); i++)
        zg_from_ebcdic(texts[i], field + i * ZG_CSE_TEXT_SIZE, ZG_CSE_TEXT_SIZE);
}

static bool is_ckd_header(const struct zg_record *header)
{
    if (header->length != CKD_HEADER_SIZE)
        return false;

    unsigned records = zg_load_be16(header->data + CKD_HEADER_RECORDS);
    return records > 0 && records <= ZG_CSE_MAX_RECORDS &&
           zg_load_be16(header->data + CKD_HEADER_LENGTH) >= ZG_CSE_MIN_LENGTH;
}

static bool load_ckd(struct zg_pack *volume, struct zg_record record, struct zg_cse *area,
                     struct zg_error *error)
{
    struct zg_cse_shape *shape = &area->shape;

    area->found = true;
    shape->layout = ZG_CSE_CKD;
    shape->length = zg_load_be16(record.data + CKD_HEADER_LENGTH);
    shape->records = zg_load_be16(record.data + CKD_HEADER_RECORDS);
    read_stamp(&area->stamp, record.data + CKD_HEADER_STAMP);
    if (!allocate(area, error))
        return false;

    for (unsigned i = 0; i < shape->records; i++) {
        if (!zg_pack_next_record(volume, &record) || record.length != shape->length ||
            record.number != CKD_FIRST_MAP + i)
            return fail_damaged(volume, "its map records do not match its header", error);
        memcpy(area->flags + (size_t)i * shape->length, record.data, record.length);
    }
    for (unsigned i = 0; i < shape->records + CKD_FLAG_RECORDS; i++)
        if (!zg_pack_next_record(volume, &record) || record.length != 1)
            return fail_damaged(volume, "a key record or flag record is missing", error);
    if (!zg_pack_next_record(volume, &record) || record.length != shape->length)
        return fail_damaged(volume, "the clear record is missing", error);
    return true;
}

static bool is_eckd_header(const struct zg_record *header)
{
    if (header->length != ECKD_HEADER_SIZE)
        return false;

    unsigned records = zg_load_be16(header->data + ECKD_HEADER_RECORDS);
    return records > 0 && records <= ZG_CSE_MAX_RECORDS;
}

bool zg_cse_is_link_track(const struct zg_pack *volume, unsigned records)
{
    struct zg_record record = {0};
    unsigned seen = 0;

    while (zg_pack_next_record(volume, &record))
        if (record.length != ECKD_LINK_SIZE || record.number != ++seen)
            return false;
    return seen == records;
}

/* The header does not say how many link tracks follow it. */
static bool count_link_tracks(struct zg_pack *volume, uint32_t first, unsigned records,
                              uint32_t *count, struct zg_error *error)
{
    for (*count = 0; *count < ECKD_MAX_LINK_TRACKS && first + *count < volume->info->tracks;
         ++*count) {
        if (!zg_pack_seek(volume, first + *count, error))
            return false;
        if (!zg_cse_is_link_track(volume, records))
            break;
    }
    return true;
}

static void unpack_link_track(const struct zg_pack *volume, uint32_t index, struct zg_cse *area)
{
    uint32_t start = index * ECKD_CYLINDERS_PER_TRACK;
    uint32_t count = ZG_MIN(ECKD_CYLINDERS_PER_TRACK, area->shape.length - start);
    struct zg_record record = {0};

    while (zg_pack_next_record(volume, &record)) {
        uint8_t *flags = area->flags + (size_t)(record.number - 1) * area->shape.length + start;

        for (uint32_t i = 0; i < count; i++)
            flags[i] = i % 2 ? record.data[i / 2] & 0xF : record.data[i / 2] >> 4;
    }
}

static bool load_eckd(struct zg_pack *volume, struct zg_record header, struct zg_cse *area,
                      struct zg_error *error)
{
    struct zg_cse_shape *shape = &area->shape;
    uint32_t first = volume->track->number + 1;
    uint32_t tracks;

    area->found = true;
    shape->layout = ZG_CSE_ECKD;
    shape->head = ZG_CSE_DEFAULT_HEAD;
    shape->records = zg_load_be16(header.data + ECKD_HEADER_RECORDS);
    read_stamp(&area->stamp, header.data + ECKD_HEADER_STAMP);
    if (!count_link_tracks(volume, first, shape->records, &tracks, error))
        return false;
    if (tracks == 0)
        return fail_damaged(volume, "its link records do not match its header", error);
    shape->length = ZG_MIN(tracks * ECKD_CYLINDERS_PER_TRACK, ZG_CSE_MAX_LENGTH);
    if (!allocate(area, error))
        return false;

    for (uint32_t i = 0; i < tracks; i++) {
        if (!zg_pack_seek(volume, first + i, error))
            return false;
        /* Locks keep other systems out, but not a program that ignores them. */
        if (!zg_cse_is_link_track(volume, shape->records))
            return fail_damaged(volume, "it changed while it was being read", error);
        unpack_link_track(volume, i, area);
    }
    return true;
}

static bool find_header(const struct zg_pack *volume, struct zg_record *header)
{
    *header = (struct zg_record){0};
    return zg_pack_next_record(volume, header) && header->number == CSE_HEADER_RECORD;
}

bool zg_cse_load(struct zg_pack *volume, uint32_t cylinder, uint32_t head, struct zg_cse *area,
                 struct zg_error *error)
{
    uint32_t base = cylinder * volume->info->heads;
    struct zg_record header;

    *area = (struct zg_cse){.shape = {.cylinder = cylinder, .head = head}};
    if (!zg_pack_seek(volume, base + head, error))
        return false;
    if (find_header(volume, &header) && is_ckd_header(&header))
        return load_ckd(volume, header, area, error);

    if (!zg_pack_seek(volume, base + ZG_CSE_DEFAULT_HEAD, error))
        return false;
    if (find_header(volume, &header) && is_eckd_header(&header))
        return load_eckd(volume, header, area, error);
    return true;
}

bool zg_cse_read(struct zg_pack *volume, uint32_t cylinder, uint32_t head, struct zg_cse *area,
                 struct zg_error *error)
{
    *area = (struct zg_cse){0};
    bool read = zg_cse_lock(volume, cylinder, head, false, error) &&
                zg_cse_load(volume, cylinder, head, area, error);

    zg_share_unlock(&volume->hold);
    return read;
}

bool zg_cse_fail_missing(const struct zg_pack *volume, uint32_t cylinder, uint32_t head,
                         struct zg_error *error)
{
    return zg_fail(error, "ZGD232E",
                   "%s has no CSE area at cylinder %u track %u; name its cylinder and track, or "
                   "make one with 'zgear xlink format'",
                   volume->info->path, cylinder, head);
}

bool zg_cse_need(struct zg_pack *volume, uint32_t cylinder, uint32_t head, struct zg_cse *area,
                 struct zg_error *error)
{
    return zg_cse_read(volume, cylinder, head, area, error) &&
           (area->found || zg_cse_fail_missing(volume, cylinder, head, error));
}

void zg_cse_free(struct zg_cse *area)
{
    free(area->flags);
    area->flags = NULL;
}

uint8_t zg_cse_flag(const struct zg_cse *area, unsigned system, uint32_t cylinder)
{
    return area->flags[(size_t)(system - 1) * area->shape.length + cylinder];
}

bool zg_cse_next_link(const struct zg_cse *area, struct zg_cse_link *link)
{
    uint8_t none = zg_link_to_flag(area->shape.layout, ZG_LINK_NONE);

    for (; link->cylinder < area->shape.length; link->cylinder++, link->system = 0) {
        while (++link->system <= area->shape.records) {
            uint8_t flag = zg_cse_flag(area, link->system, link->cylinder);

            if (flag != none) {
                link->state = zg_link_from_flag(area->shape.layout, flag);
                return true;
            }
        }
    }
    return false;
}

uint64_t zg_cse_count_links(const struct zg_cse *area)
{
    struct zg_cse_link link = {0};
    uint64_t count = 0;

    while (zg_cse_next_link(area, &link))
        count++;
    return count;
}
