/* Formatting a CSE area, and resetting one system's links in it. */
#include "dasd/cp/cse_layout.h"

#include "base/cursor.h"
#include "base/text.h"

#include <inttypes.h>

/* Ours, since CP's are not published. No reader depends on them. */
#define VERSION_TEXT "ZGEAR 1"
#define ECKD_TEXT    "ECKD"

bool zg_cse_check_perm(struct zg_pack *volume, const struct zg_cse_shape *shape,
                       struct zg_error *error)
{
    uint32_t last = zg_cse_last_track(shape, volume->info->heads) / volume->info->heads;
    struct zg_label label;
    struct zg_cp_map map;

    if (!zg_label_read(volume, &label, error))
        return false;
    if (label.vm370)
        return zg_fail(error, "ZGD214E", "%s is a CP volume of VM/370, which has no CSE areas",
                       volume->info->path);
    if (!zg_cp_map_read(volume, &map, error))
        return false;
    for (uint32_t cylinder = shape->cylinder; cylinder <= last; cylinder++) {
        enum zg_cp_type type = zg_cp_type_at(&map, cylinder);

        if (type != ZG_CP_PERM)
            return zg_fail(error, "ZGD234E",
                           "%s: the CSE area needs cylinders %u-%u as PERM space, but cylinder %u "
                           "is %s",
                           volume->info->path, shape->cylinder, last, cylinder,
                           zg_cp_type_name(type));
    }
    return true;
}

static bool check_shape(const struct zg_pack *volume, const struct zg_cse_shape *shape,
                        struct zg_error *error)
{
    const struct zg_image_info *info = volume->info;
    bool fits = shape->layout == ZG_CSE_CKD
                    ? zg_cse_fits_track(info->model, shape)
                    : shape->records <= zg_records_per_track(info->model, ECKD_LINK_SIZE);
    uint32_t last = zg_cse_last_track(shape, info->heads) / info->heads;

    if (shape->records < ZG_CSE_MIN_RECORDS || shape->records > ZG_CSE_MAX_RECORDS ||
        shape->length < ZG_CSE_MIN_LENGTH || shape->length > ZG_CSE_MAX_LENGTH || !fits)
        return zg_fail(error, "ZGD235E",
                       "%s: %u map records of length %u in the %s layout do not fit on a %s "
                       "track; ask for fewer or shorter records",
                       info->path, shape->records, shape->length, zg_cse_layout_name(shape->layout),
                       info->model->name);
    if (zg_cse_first_track(shape, info->heads) == 0)
        return zg_fail(error, "ZGD236E", "%s: cylinder 0 track 0 holds the label and the map",
                       info->path);
    if (last >= zg_pack_size(volume))
        return zg_fail(error, "ZGD231E",
                       "%s: the CSE area needs cylinders %u-%u, but the volume ends at cylinder %u",
                       info->path, shape->cylinder, last, zg_pack_size(volume) - 1);
    return true;
}

/* Tracks from `first` up to, but without, `end`. */
struct span {
    uint32_t first, end;
};

static struct span span_of(const struct zg_pack *volume, const struct zg_cse_shape *shape)
{
    return (struct span){zg_cse_first_track(shape, volume->info->heads),
                         zg_cse_last_track(shape, volume->info->heads) + 1};
}

/* The tracks of an area that is already in this place, and may be replaced. */
static bool find_old_area(struct zg_pack *volume, const struct zg_cse_format *format,
                          struct span *old, struct zg_error *error)
{
    uint32_t head = format->shape.layout == ZG_CSE_ECKD ? ZG_CSE_DEFAULT_HEAD : format->shape.head;
    struct zg_cse area;
    bool sound = zg_cse_load(volume, format->shape.cylinder, head, &area, error);
    uint64_t links = sound && area.found ? zg_cse_count_links(&area) : 0;

    zg_cse_free(&area);
    if (!area.found)
        return sound;

    struct span found = span_of(volume, &area.shape), wanted = span_of(volume, &format->shape);
    if (found.end <= wanted.first || wanted.end <= found.first)
        return true;
    if (!sound && !format->force)
        return false;
    if (links > 0 && !format->force)
        return zg_fail(error, "ZGD237E",
                       "%s: the CSE area holds %" PRIu64 " link(s); free them with 'zgear xlink "
                       "reset', or stop the systems and use --force",
                       volume->info->path, links);
    *old = found;
    return true;
}

/* Unformatted, or formatted by CPFMTXA and never written. */
static bool track_is_unused(const struct zg_pack *volume, bool link_records_too)
{
    struct zg_record record = {0};

    while (zg_pack_next_record(volume, &record)) {
        bool filler = record.key_length == 0 && record.length == ZG_CP_PAGE_SIZE &&
                      zg_is_filled(record.data, record.length, 0);

        if (!filler && !(link_records_too && record.length == ECKD_LINK_SIZE))
            return false;
    }
    return true;
}

static bool check_unused(struct zg_pack *volume, struct span area, struct span old, bool force,
                         struct zg_error *error)
{
    uint32_t heads = volume->info->heads;

    for (uint32_t track = area.first; track < area.end; track++) {
        if (track >= old.first && track < old.end)
            continue;
        if (!zg_pack_seek(volume, track, error))
            return false;
        /* A damaged area leaves link records behind. On the first track they are another area's. */
        if (!track_is_unused(volume, force && track > area.first))
            return zg_fail(error, "ZGD236E",
                           "%s: the CSE area would cover the data on cylinder %u track %u; "
                           "choose another cylinder",
                           volume->info->path, track / heads, track % heads);
    }
    return true;
}

static void put_text(struct zg_writer *out, const char *text)
{
    zg_to_ebcdic(zg_put_span(out, ZG_CSE_TEXT_SIZE), ZG_CSE_TEXT_SIZE, text);
}

static void put_stamp(struct zg_writer *out, size_t offset, const struct zg_cse_stamp *stamp)
{
    put_text(out, VERSION_TEXT);
    zg_pad_to(out, offset);
    put_text(out, stamp->user);
    put_text(out, stamp->system);
    put_text(out, stamp->date);
    put_text(out, stamp->time);
}

static void build_ckd_header(const struct zg_pack *volume, const struct zg_cse_format *format,
                             uint8_t header[CKD_HEADER_SIZE])
{
    const struct zg_cse_shape *shape = &format->shape;
    unsigned first_key = CKD_FIRST_MAP + shape->records;
    unsigned first_flag = first_key + shape->records;
    struct zg_record map = {CKD_FIRST_MAP, 0, (uint16_t)shape->length, NULL, NULL};
    struct zg_writer out = zg_writer(header, CKD_HEADER_SIZE);

    put_stamp(&out, CKD_HEADER_STAMP, &format->stamp);
    zg_put16(&out, shape->length);
    zg_put16(&out, shape->records);
    zg_pad_to(&out, CKD_HEADER_KEYS);
    zg_put8(&out, CSE_HEADER_RECORD);
    zg_put8(&out, first_key);
    for (unsigned i = 0; i <= CKD_FLAG_RECORDS; i++) /* And the clear record's. */
        zg_put8(&out, first_flag + i);
    zg_pad_to(&out, CKD_HEADER_FLAGS);
    for (enum zg_link link = ZG_LINK_NONE; link < ZG_LINK_INVALID; link++)
        zg_put8(&out, zg_link_to_flag(ZG_CSE_CKD, link));
    zg_pad_to(&out, CKD_HEADER_MAP_KEYS);
    for (unsigned i = 0; i < shape->records; i++)
        zg_put8(&out, first_key + i);
    zg_pad_to(&out, CKD_HEADER_COUNTS);
    zg_pack_count_field(volume, &map, zg_put_span(&out, ZG_COUNT_SIZE));
    map.number = first_flag + CKD_FLAG_RECORDS;
    map.key_length = 1;
    zg_pack_count_field(volume, &map, zg_put_span(&out, ZG_COUNT_SIZE));
    zg_pad_to(&out, CKD_HEADER_SIZE);
}

/* The key is the record's number. */
static bool append_keyed(struct zg_pack *volume, uint8_t *number, const uint8_t *data,
                         uint32_t length, struct zg_error *error)
{
    ++*number;
    return zg_pack_append(volume, &(struct zg_record){*number, 1, length, number, data}, error);
}

static bool write_ckd(struct zg_pack *volume, const struct zg_cse_format *format, uint32_t track,
                      struct zg_error *error)
{
    const struct zg_cse_shape *shape = &format->shape;
    uint8_t header[CKD_HEADER_SIZE], clear[ZG_CSE_MAX_LENGTH];
    uint8_t number = 0;

    if (!zg_pack_clear_track(volume, track, error))
        return false;
    build_ckd_header(volume, format, header);
    memset(clear, zg_link_to_flag(ZG_CSE_CKD, ZG_LINK_NONE), shape->length);

    bool written = append_keyed(volume, &number, header, sizeof header, error);
    /* With keys on the map records too, CP's default of 15 would not fit on a 3350. */
    for (unsigned i = 0; written && i < shape->records; i++)
        written = zg_pack_append(
            volume, &(struct zg_record){++number, 0, shape->length, NULL, clear}, error);
    for (unsigned i = 0; written && i < shape->records; i++)
        written = append_keyed(volume, &number, NULL, 1, error);
    for (unsigned i = 0; written && i < CKD_FLAG_RECORDS; i++)
        written = append_keyed(volume, &number, header + CKD_HEADER_FLAGS + i, 1, error);
    return written && append_keyed(volume, &number, clear, shape->length, error);
}

static bool write_eckd(struct zg_pack *volume, const struct zg_cse_format *format, struct span area,
                       struct zg_error *error)
{
    uint8_t header[ECKD_HEADER_SIZE];
    struct zg_writer out = zg_writer(header, sizeof header);

    for (uint32_t track = area.first + 1; track < area.end; track++) {
        struct zg_record link = {.length = ECKD_LINK_SIZE};

        if (!zg_pack_clear_track(volume, track, error))
            return false;
        for (unsigned number = 1; number <= format->shape.records; number++) {
            link.number = number;
            if (!zg_pack_append(volume, &link, error))
                return false;
        }
    }
    put_stamp(&out, ECKD_HEADER_STAMP, &format->stamp);
    put_text(&out, ECKD_TEXT);
    zg_put16(&out, format->shape.records);
    zg_pad_to(&out, sizeof header);

    /* The header comes last, so that an area which has one is complete. */
    struct zg_record record = {CSE_HEADER_RECORD, 0, sizeof header, NULL, header};
    return zg_pack_clear_track(volume, area.first, error) && zg_pack_append(volume, &record, error);
}

static bool format_locked(struct zg_pack *volume, const struct zg_cse_format *format,
                          struct zg_error *error)
{
    const struct zg_cse_shape *shape = &format->shape;
    struct span area = span_of(volume, shape);
    struct span old = {0};

    if (!zg_label_verify(volume, format->volid, error) || !check_shape(volume, shape, error) ||
        !zg_cse_check_perm(volume, shape, error) || !find_old_area(volume, format, &old, error) ||
        !check_unused(volume, area, old, format->force, error))
        return false;
    for (uint32_t track = old.first; track < old.end; track++)
        if (!zg_pack_clear_track(volume, track, error))
            return false;
    return shape->layout == ZG_CSE_CKD ? write_ckd(volume, format, area.first, error)
                                       : write_eckd(volume, format, area, error);
}

bool zg_cse_format(struct zg_pack *volume, const struct zg_cse_format *format,
                   struct zg_error *error)
{
    const struct zg_cse_shape *shape = &format->shape;
    uint32_t head = shape->layout == ZG_CSE_ECKD ? ZG_CSE_DEFAULT_HEAD : shape->head;

    return zg_cse_lock(volume, shape->cylinder, head, true, error) &&
           format_locked(volume, format, error) && zg_pack_commit(volume, error);
}

static bool clear_records(struct zg_pack *volume, const struct zg_cse_shape *shape, unsigned system,
                          struct zg_error *error)
{
    bool ckd = shape->layout == ZG_CSE_CKD;
    uint32_t first = zg_cse_first_track(shape, volume->info->heads) + (ckd ? 0 : 1);
    uint8_t clear[UINT16_MAX];
    struct zg_record record;

    memset(clear, zg_link_to_flag(shape->layout, ZG_LINK_NONE), sizeof clear);
    for (uint32_t track = first; track <= zg_cse_last_track(shape, volume->info->heads); track++) {
        if (!zg_pack_seek(volume, track, error))
            return false;
        if (zg_pack_find_record(volume, ckd ? CKD_FIRST_MAP + system - 1 : system, &record) &&
            !zg_is_filled(record.data, record.length, clear[0]) &&
            !zg_pack_rewrite(volume, &record, clear, error))
            return false;
    }
    return true;
}

static bool reset_loaded(struct zg_pack *volume, const struct zg_cse *area, unsigned system,
                         uint64_t *freed, struct zg_error *error)
{
    struct zg_cse_link link = {0};

    if (!area->found)
        return zg_cse_fail_missing(volume, area->shape.cylinder, area->shape.head, error);
    if (system < 1 || system > area->shape.records)
        return zg_fail(error, "ZGD238E", "%s: the CSE area has systems 1-%u, and no system %u",
                       volume->info->path, area->shape.records, system);
    while (zg_cse_next_link(area, &link))
        *freed += link.system == system;
    return clear_records(volume, &area->shape, system, error) && zg_pack_commit(volume, error);
}

bool zg_cse_reset(struct zg_pack *volume, uint32_t cylinder, uint32_t head, unsigned system,
                  uint64_t *freed, struct zg_error *error)
{
    struct zg_cse area = {0};

    *freed = 0;
    bool done = zg_cse_lock(volume, cylinder, head, true, error) &&
                zg_cse_load(volume, cylinder, head, &area, error) &&
                reset_loaded(volume, &area, system, freed, error);

    zg_cse_free(&area);
    return done;
}
