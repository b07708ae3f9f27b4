/* The allocation map of a CP volume: what each cylinder, or on FBA each page, is used for. */
#ifndef ZG_DASD_CP_ALLOCATION_H
#define ZG_DASD_CP_ALLOCATION_H

#include "control/message.h"
#include "dasd/image/model.h"

enum zg_cp_type {
    ZG_CP_UNDEFINED = 0x00,
    ZG_CP_PAGE = 0x01,
    ZG_CP_SPOL = 0x02,
    ZG_CP_PERM = 0x08,
    ZG_CP_PARM = 0x0C,
    ZG_CP_TDSK = 0x20,
    ZG_CP_DRCT = 0x40,
    ZG_CP_TEMP = 0x100, /* VM/370's space for both paging and spooling. No z/VM map has it. */
};

enum {
    ZG_CP_CKD_MAP_SIZE = 4096,
    ZG_CP_FBA_MAP_SIZE = 1024,
    ZG_CP_MAX_EXTENTS = 4096, /* More than the largest map holds. */
    ZG_CP_FBA_RESERVED_PAGES = 4,
};

struct zg_cp_extent {
    enum zg_cp_type type;
    uint32_t first, last;
};

/* The extents rise and do not overlap. */
struct zg_cp_map {
    bool extent_based;
    size_t count;
    struct zg_cp_extent extent[ZG_CP_MAX_EXTENTS];
};

/* "PAGE" and so on; null for a byte that is no type. */
const char *zg_cp_type_name(enum zg_cp_type type);

enum zg_cp_type zg_cp_type_at(const struct zg_cp_map *map, uint32_t unit);

/* Checks the wanted extents, in any order, and makes the rest of `units` PERM. */
bool zg_cp_map_plan(struct zg_cp_map *map, const struct zg_disk_model *model, uint32_t units,
                    struct zg_cp_extent wanted[], size_t count, struct zg_error *error);

/* For a planned map, which fits. */
void zg_cp_map_encode(const struct zg_cp_map *map, uint8_t *record, size_t size);

bool zg_cp_map_decode(struct zg_cp_map *map, const uint8_t *record, size_t size,
                      struct zg_error *error);

/* A byte that VM/370 does not define becomes ZG_CP_UNDEFINED. */
bool zg_cp_map_decode_vm370(struct zg_cp_map *map, const uint8_t *record, size_t size,
                            struct zg_error *error);

#endif
