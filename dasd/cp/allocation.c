/*
 * Both kinds of map have a 16-byte header and end with FF. Between them, a cylinder-based map has
 * a type byte for each cylinder, and an extent-based one has 12-byte entries. docs/zvm/sharing.md
 * says which of these fields IBM's pages confirm.
 */
#include "dasd/cp/allocation.h"

#include "base/cursor.h"
#include "dasd/cp/pack.h"

#include <stdlib.h>
#include <string.h>

enum {
    HEADER_SIZE = 16,
    ENTRY_SIZE = 12,
    ENTRY_RESERVED = 3,
    END_OF_MAP = 0xFF,
    EXTENT_BASED = 0x8000,
    STATE_BITS = 0x80 | 0x10, /* "In use" and "full", which CP adds to a type. */
    MAX_MAPPED_CYLINDERS = ZG_CP_CKD_MAP_SIZE - HEADER_SIZE - 1,
    MAX_FBA_CP_PAGES = 16777215,
};

const char *zg_cp_type_name(enum zg_cp_type type)
{
    static const char *const names[] = {
        [ZG_CP_UNDEFINED] = "UNDF", [ZG_CP_PAGE] = "PAGE", [ZG_CP_SPOL] = "SPOL",
        [ZG_CP_PERM] = "PERM",      [ZG_CP_PARM] = "PARM", [ZG_CP_TDSK] = "TDSK",
        [ZG_CP_DRCT] = "DRCT",      [ZG_CP_TEMP] = "TEMP",
    };

    return (size_t)type < ZG_COUNT(names) ? names[type] : NULL;
}

enum zg_cp_type zg_cp_type_at(const struct zg_cp_map *map, uint32_t unit)
{
    for (size_t i = 0; i < map->count; i++)
        if (map->extent[i].first <= unit && unit <= map->extent[i].last)
            return map->extent[i].type;
    return ZG_CP_UNDEFINED;
}

static bool add(struct zg_cp_map *map, struct zg_cp_extent extent)
{
    struct zg_cp_extent *previous = map->count ? &map->extent[map->count - 1] : NULL;

    if (previous && previous->type == extent.type && previous->last + 1 == extent.first)
        previous->last = extent.last;
    else if (map->count < ZG_CP_MAX_EXTENTS)
        map->extent[map->count++] = extent;
    else
        return false;
    return true;
}

static int by_start(const void *left, const void *right)
{
    const struct zg_cp_extent *a = left, *b = right;

    return (a->first > b->first) - (a->first < b->first);
}

/* How far into a volume CP can address space of a type. */
static uint32_t reach(enum zg_cp_type type, bool fba)
{
    if (type == ZG_CP_PERM || type == (fba ? ZG_CP_TDSK : ZG_CP_PAGE))
        return UINT32_MAX;
    return fba ? MAX_FBA_CP_PAGES : ZG_CKD_BASE_CYLINDERS;
}

static bool check_extent(const struct zg_cp_extent *extent, bool fba, uint32_t units,
                         uint32_t first_free, struct zg_error *error)
{
    const char *unit = zg_pack_unit_name(fba);

    if (extent->last >= units)
        zg_fail(error, "ZGD210E", "the volume ends at %s %u", unit, units - 1);
    else if (extent->first < first_free)
        zg_fail(error, "ZGD210E", "it overlaps another extent at %s %u", unit, extent->first);
    else if (extent->type != ZG_CP_PERM && extent->first < (fba ? ZG_CP_FBA_RESERVED_PAGES : 1))
        zg_fail(error, "ZGD210E", "%s the label and the map, and must be PERM",
                fba ? "pages 0-3 hold" : "cylinder 0 holds");
    else if (extent->last >= reach(extent->type, fba))
        zg_fail(error, "ZGD210E", "CP needs that type within the first %u %ss",
                reach(extent->type, fba), unit);
    else
        return true;
    return zg_error_prefix(error, "cannot allocate %s %u-%u: ", zg_cp_type_name(extent->type),
                           extent->first, extent->last);
}

bool zg_cp_map_plan(struct zg_cp_map *map, const struct zg_disk_model *model, uint32_t units,
                    struct zg_cp_extent wanted[], size_t count, struct zg_error *error)
{
    size_t size = model->fba ? ZG_CP_FBA_MAP_SIZE : ZG_CP_CKD_MAP_SIZE;
    size_t most = (size - HEADER_SIZE - 1) / ENTRY_SIZE;
    uint32_t next = 0;

    if (model->fba && units < ZG_CP_FBA_RESERVED_PAGES)
        return zg_fail(error, "ZGD210E", "a CP volume needs at least %u blocks",
                       ZG_CP_FBA_RESERVED_PAGES * ZG_CP_BLOCKS_PER_PAGE);
    map->extent_based = model->fba || units > MAX_MAPPED_CYLINDERS;
    map->count = 0;
    if (count)
        qsort(wanted, count, sizeof *wanted, by_start);
    for (size_t i = 0; i < count; i++) {
        if (!check_extent(&wanted[i], model->fba, units, next, error))
            return false;
        if (wanted[i].first > next)
            add(map, (struct zg_cp_extent){ZG_CP_PERM, next, wanted[i].first - 1});
        add(map, wanted[i]);
        next = wanted[i].last + 1;
    }
    if (next < units)
        add(map, (struct zg_cp_extent){ZG_CP_PERM, next, units - 1});
    if (map->extent_based && map->count > most)
        return zg_fail(error, "ZGD210E", "this volume's map holds %zu extents, PERM included",
                       most);
    return true;
}

void zg_cp_map_encode(const struct zg_cp_map *map, uint8_t *record, size_t size)
{
    struct zg_writer out = zg_writer(record, size);
    uint8_t types = 0;

    for (size_t i = 0; i < map->count; i++)
        types |= map->extent[i].type;
    zg_put8(&out, types);
    zg_put8(&out, types); /* Those still available: all of them, on a new volume. */
    zg_put16(&out,
             map->extent_based ? EXTENT_BASED | map->count : map->extent[map->count - 1].last + 1);
    zg_pad_to(&out, HEADER_SIZE);

    for (const struct zg_cp_extent *e = map->extent; e < map->extent + map->count; e++) {
        if (map->extent_based) {
            zg_put8(&out, e->type);
            zg_put_zeros(&out, ENTRY_RESERVED);
            zg_put32(&out, e->first);
            zg_put32(&out, e->last);
        } else {
            for (uint32_t cylinder = e->first; cylinder <= e->last; cylinder++)
                zg_put8(&out, e->type);
        }
    }
    zg_put8(&out, END_OF_MAP);
    zg_pad_to(&out, size);
}

bool zg_cp_map_decode(struct zg_cp_map *map, const uint8_t *record, size_t size,
                      struct zg_error *error)
{
    struct zg_reader in = zg_reader(record, size);

    zg_skip(&in, 2);
    unsigned entries = zg_get16(&in);
    zg_seek(&in, HEADER_SIZE);
    map->extent_based = entries & EXTENT_BASED;
    map->count = 0;

    for (uint32_t i = 0; i < (entries & ~EXTENT_BASED); i++) {
        size_t offset = in.offset;
        uint8_t byte = zg_get8(&in);
        struct zg_cp_extent extent = {byte & ~STATE_BITS, i, i};

        if (byte == END_OF_MAP)
            break;
        if (map->extent_based) {
            zg_skip(&in, ENTRY_RESERVED);
            extent.first = zg_get32(&in);
            extent.last = zg_get32(&in);
        }
        bool rises = extent.first <= extent.last &&
                     (map->count == 0 || map->extent[map->count - 1].last < extent.first);
        if (in.failed || !rises || !zg_cp_type_name(extent.type) || !add(map, extent))
            return zg_fail(error, "ZGD211E",
                           "the allocation map has an entry that cannot be read, at offset %zu",
                           offset);
    }
    return map->count > 0 || zg_fail(error, "ZGD211E", "the allocation map is empty");
}

/* It has no header, and a byte for each cylinder. A directory in use has one more bit. */
bool zg_cp_map_decode_vm370(struct zg_cp_map *map, const uint8_t *record, size_t size,
                            struct zg_error *error)
{
    static const enum zg_cp_type types[] = {[0x00] = ZG_CP_TEMP,
                                            [0x01] = ZG_CP_PERM,
                                            [0x02] = ZG_CP_TDSK,
                                            [0x04] = ZG_CP_DRCT,
                                            [0x0C] = ZG_CP_DRCT};

    map->extent_based = false;
    map->count = 0;
    for (uint32_t i = 0; i < size && record[i] != END_OF_MAP; i++)
        add(map, (struct zg_cp_extent){
                     record[i] < ZG_COUNT(types) ? types[record[i]] : ZG_CP_UNDEFINED, i, i});
    return map->count > 0 || zg_fail(error, "ZGD211E", "the allocation map is empty");
}
