#include "dasd/cp/label.h"

#include "base/cursor.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

enum {
    RECORD_IPL1 = 1,
    RECORD_IPL2,
    RECORD_LABEL,
    RECORD_MAP,
    RECORD_VTOC,
    RECORD_FREE_SPACE,
};

enum {
    BLOCK_LABEL = 1,
    BLOCK_MAP = 3,
};

enum {
    NAME_SIZE = 4, /* "VOL1", in the label and as its key. */
    LABEL_SIZE = 80,
    LABEL_VTOC = 0x0B,
    LABEL_CP_MARK = 0x2E,
    CP_MARK_SIZE = 5,
    IPL1_SIZE = 24,
    IPL2_SIZE = 144,
    DSCB_KEY_SIZE = 44,
    DSCB_SIZE = 96,
    DSCB4_EXTENT = 61,
};

bool zg_volid_parse(const char *text, char volid[ZG_VOLID_LENGTH + 1], struct zg_error *error)
{
    const char *start = text + strspn(text, " \t");
    size_t length = 0;

    for (; length < ZG_VOLID_LENGTH && start[length]; length++) {
        if (!isalnum((unsigned char)start[length]) && !strchr("@#$-_", start[length]))
            break;
        volid[length] = (char)toupper((unsigned char)start[length]);
    }
    volid[length] = '\0';
    if (length > 0 && !start[length + strspn(start + length, " \t\r\n")])
        return true;
    return zg_fail(error, "ZGD212E", "label '%s' is not 1 to 6 letters, digits or @ # $ - _", text);
}

static bool has_text(const uint8_t *field, const char *text)
{
    uint8_t expected[LABEL_SIZE];

    zg_to_ebcdic(expected, strlen(text), text);
    return memcmp(field, expected, strlen(text)) == 0;
}

/* Copies a record of track 0, or FBA blocks. `*size` is the room, and then the length or zero. */
static bool read_system_area(struct zg_pack *volume, uint8_t number, uint32_t block, uint8_t *data,
                             size_t *size, struct zg_error *error)
{
    uint64_t offset = (uint64_t)block * ZG_FBA_BLOCK_SIZE;
    struct zg_record record;

    if (volume->info->fba) {
        if (offset + *size <= (uint64_t)volume->info->blocks * ZG_FBA_BLOCK_SIZE)
            return zg_blocks_read(volume->access, offset, data, *size, error) == ZG_IMAGE_OK;
        *size = 0;
        return true;
    }
    if (!zg_pack_seek(volume, 0, error))
        return false;
    *size = zg_pack_find_record(volume, number, &record) ? ZG_MIN(*size, record.length) : 0;
    if (*size)
        memcpy(data, record.data, *size);
    return true;
}

bool zg_label_read(struct zg_pack *volume, struct zg_label *label, struct zg_error *error)
{
    uint8_t data[LABEL_SIZE];
    size_t size = sizeof data;

    *label = (struct zg_label){0};
    if (!read_system_area(volume, RECORD_LABEL, BLOCK_LABEL, data, &size, error))
        return false;
    if (size < sizeof data)
        return true;
    if (has_text(data, "VOL1")) {
        label->vm370 = !volume->info->fba && has_text(data + LABEL_CP_MARK, "CP370");
        label->cp = label->vm370 || has_text(data + LABEL_CP_MARK, "CPVOL");
    }
    label->present = has_text(data, "VOL1") || has_text(data, "CMS1") || has_text(data, "LNX1");
    if (label->present)
        zg_from_ebcdic(label->volid, data + NAME_SIZE, ZG_VOLID_LENGTH);
    return true;
}

bool zg_label_verify(struct zg_pack *volume, const char *volid, struct zg_error *error)
{
    struct zg_label label;

    if (!zg_label_read(volume, &label, error))
        return false;
    if (!label.present)
        return zg_fail(error, "ZGD213E", "%s has no label, so it is not volume %s",
                       volume->info->path, volid);
    if (strcmp(label.volid, volid) != 0)
        return zg_fail(error, "ZGD213E", "%s has the label %s, not %s", volume->info->path,
                       label.volid, volid);
    return true;
}

bool zg_cp_map_read(struct zg_pack *volume, struct zg_cp_map *map, struct zg_error *error)
{
    uint8_t data[ZG_CP_CKD_MAP_SIZE];
    size_t size = volume->info->fba ? ZG_CP_FBA_MAP_SIZE : ZG_CP_CKD_MAP_SIZE;
    struct zg_label label;

    if (!zg_label_read(volume, &label, error))
        return false;
    if (!label.cp)
        return zg_fail(error, "ZGD214E",
                       "%s is not a CP volume, so it has no PERM or PAGE space; "
                       "'zgear volume create --cp' or CPFMTXA makes one",
                       volume->info->path);
    if (!read_system_area(volume, RECORD_MAP, BLOCK_MAP, data, &size, error))
        return false;
    return (label.vm370 ? zg_cp_map_decode_vm370 : zg_cp_map_decode)(map, data, size, error) ||
           zg_error_prefix(error, "%s: ", volume->info->path);
}

unsigned zg_cp_pages_per_track(const struct zg_disk_model *model)
{
    return zg_records_per_track(model, ZG_CP_PAGE_SIZE);
}

static void build_label(uint8_t data[LABEL_SIZE], const char *volid, bool cp, bool fba)
{
    struct zg_writer vtoc = zg_writer(data + LABEL_VTOC, ZG_HOME_SIZE);

    zg_to_ebcdic(data, LABEL_SIZE, "VOL1");
    zg_to_ebcdic(data + NAME_SIZE, ZG_VOLID_LENGTH, volid);
    if (cp)
        zg_to_ebcdic(data + LABEL_CP_MARK, CP_MARK_SIZE, "CPVOL");
    /* Other volumes get their VTOC later, by convention at the start of track 1. */
    zg_put32(&vtoc, cp || fba ? 0 : 1);
    zg_put8(&vtoc, fba ? 0 : cp ? RECORD_VTOC : 1);
}

static bool append_named(struct zg_pack *volume, uint8_t number, const char *name,
                         const uint8_t *data, uint16_t length, struct zg_error *error)
{
    uint8_t key[NAME_SIZE];

    zg_to_ebcdic(key, sizeof key, name);
    return zg_pack_append(volume, &(struct zg_record){number, sizeof key, length, key, data},
                          error);
}

/* A VTOC with no data sets and no free space keeps other operating systems off a CP volume. */
static bool append_full_vtoc(struct zg_pack *volume, struct zg_error *error)
{
    uint8_t key4[DSCB_KEY_SIZE], key5[DSCB_KEY_SIZE] = {5, 5, 5, 5};
    uint8_t format4[DSCB_SIZE] = {0}, format5[DSCB_SIZE] = {0xF5};
    struct zg_writer out = zg_writer(format4, sizeof format4);

    memset(key4, 4, sizeof key4);
    zg_put8(&out, 0xF4);
    zg_put32(&out, 0); /* The last DSCB in use: CCHH and R. */
    zg_put8(&out, RECORD_FREE_SPACE);
    zg_put_zeros(&out, 9); /* No free DSCBs, alternate tracks or flags. */
    zg_put8(&out, 1);      /* Extents of the VTOC. */
    zg_put16(&out, 0);
    zg_put16(&out, ZG_MIN(zg_pack_size(volume), ZG_CKD_BASE_CYLINDERS));
    zg_put16(&out, volume->info->heads);
    zg_put16(&out, volume->info->model->track_length);
    format4[DSCB4_EXTENT] = 1; /* A data extent, from track 0 to track 0. */

    struct zg_record vtoc = {RECORD_VTOC, DSCB_KEY_SIZE, DSCB_SIZE, key4, format4};
    struct zg_record space = {RECORD_FREE_SPACE, DSCB_KEY_SIZE, DSCB_SIZE, key5, format5};
    return zg_pack_append(volume, &vtoc, error) && zg_pack_append(volume, &space, error);
}

static bool write_track_zero(struct zg_pack *volume, const uint8_t *label, const uint8_t *map,
                             struct zg_error *error)
{
    /* An IPL from the volume reads a disabled-wait PSW, and ends its chain with a No-Operation. */
    static const uint8_t ipl1[IPL1_SIZE] = {0x00, 0x0A, 0, 0, 0,    0, 0, 0x0F,
                                            0x03, 0,    0, 0, 0x20, 0, 0, 0x01};
    struct zg_record record = {.number = RECORD_MAP, .length = ZG_CP_CKD_MAP_SIZE, .data = map};

    return zg_pack_clear_track(volume, 0, error) &&
           append_named(volume, RECORD_IPL1, "IPL1", ipl1, IPL1_SIZE, error) &&
           append_named(volume, RECORD_IPL2, "IPL2", NULL, IPL2_SIZE, error) &&
           append_named(volume, RECORD_LABEL, "VOL1", label, LABEL_SIZE, error) &&
           (!map || (zg_pack_append(volume, &record, error) && append_full_vtoc(volume, error)));
}

static bool write_blocks(struct zg_pack *volume, uint32_t block, const uint8_t *data, size_t size,
                         struct zg_error *error)
{
    return zg_blocks_write(volume->access, (uint64_t)block * ZG_FBA_BLOCK_SIZE, data, size,
                           error) == ZG_IMAGE_OK;
}

static bool holds_pages(enum zg_cp_type type)
{
    return type == ZG_CP_PAGE || type == ZG_CP_SPOL || type == ZG_CP_DRCT;
}

static bool format_cylinder(struct zg_pack *volume, uint32_t cylinder, struct zg_error *error)
{
    unsigned pages = zg_cp_pages_per_track(volume->info->model);

    for (uint32_t head = 0; head < volume->info->heads; head++) {
        struct zg_record page = {.length = ZG_CP_PAGE_SIZE};

        if (!zg_pack_clear_track(volume, cylinder * volume->info->heads + head, error))
            return false;
        for (unsigned number = 1; number <= pages; number++) {
            page.number = number;
            if (!zg_pack_append(volume, &page, error))
                return false;
        }
    }
    return zg_pack_commit(volume, error);
}

static bool format_pages(struct zg_pack *volume, const struct zg_cp_map *map,
                         const struct zg_progress *progress, struct zg_error *error)
{
    const struct zg_cp_extent *end = map->extent + map->count;
    uint64_t done = 0, total = 0;

    for (const struct zg_cp_extent *e = map->extent; e < end; e++)
        total += holds_pages(e->type) ? e->last - e->first + 1 : 0;
    for (const struct zg_cp_extent *e = map->extent; e < end; e++) {
        for (uint32_t cylinder = e->first; holds_pages(e->type) && cylinder <= e->last;
             cylinder++) {
            if (!format_cylinder(volume, cylinder, error))
                return false;
            if (progress && !progress->report(progress->context, ++done, total))
                return zg_fail(error, "ZGD203E", "%s: interrupted", volume->info->path);
        }
    }
    return true;
}

bool zg_label_write(struct zg_pack *volume, const char *volid, const struct zg_cp_map *map,
                    const struct zg_progress *progress, struct zg_error *error)
{
    bool fba = volume->info->fba;
    uint8_t label[ZG_FBA_BLOCK_SIZE] = {0};
    uint8_t record[ZG_CP_CKD_MAP_SIZE];
    bool written;

    build_label(label, volid, map != NULL, fba);
    if (map)
        zg_cp_map_encode(map, record, fba ? ZG_CP_FBA_MAP_SIZE : ZG_CP_CKD_MAP_SIZE);
    /* The label comes last, so that a volume which has one is complete. */
    if (fba)
        written = (!map || write_blocks(volume, BLOCK_MAP, record, ZG_CP_FBA_MAP_SIZE, error)) &&
                  write_blocks(volume, BLOCK_LABEL, label, sizeof label, error);
    else
        written = (!map || format_pages(volume, map, progress, error)) &&
                  write_track_zero(volume, label, map ? record : NULL, error);
    return written && zg_pack_commit(volume, error);
}
