/* The records of a CSE area, for the code that reads them and the code that writes them. */
#ifndef ZG_DASD_CP_CSE_LAYOUT_H
#define ZG_DASD_CP_CSE_LAYOUT_H

#include "dasd/cp/cse.h"

/* The track of a CKD area: header, a map record and a key record a system, flags, clear record. */
enum {
    CKD_HEADER_SIZE = 240,
    CKD_HEADER_STAMP = 0x10,
    CKD_HEADER_LENGTH = 0x30,
    CKD_HEADER_RECORDS = 0x32,
    CKD_HEADER_KEYS = 0x38,
    CKD_HEADER_FLAGS = 0x48,
    CKD_HEADER_MAP_KEYS = 0x50,
    CKD_HEADER_COUNTS = 0x80,
    CKD_FIRST_MAP = 2,
    CKD_MAX_RECORDS = 32,
    CKD_FLAG_RECORDS = 7,
};

/* On a link track of an ECKD area, record n is system n's. */
enum {
    ECKD_HEADER_SIZE = 56,
    ECKD_HEADER_STAMP = 0x08,
    ECKD_HEADER_MARKER = 0x28,
    ECKD_HEADER_RECORDS = 0x30,
    ECKD_LINK_SIZE = 256,
    ECKD_CYLINDERS_PER_TRACK = 2 * ECKD_LINK_SIZE,
    ECKD_MAX_LINK_TRACKS = 128,
};

#define CSE_HEADER_RECORD 1

/* Checks the place, and locks every track that an area there could take. */
bool zg_cse_lock(struct zg_pack *volume, uint32_t cylinder, uint32_t head, bool exclusive,
                 struct zg_error *error);

/* zg_cse_read() for a caller that holds the lock. On damage, area->found is still true. */
bool zg_cse_load(struct zg_pack *volume, uint32_t cylinder, uint32_t head, struct zg_cse *area,
                 struct zg_error *error);

bool zg_cse_fail_missing(const struct zg_pack *volume, uint32_t cylinder, uint32_t head,
                         struct zg_error *error);

/* Whether the current track holds that many link records, and nothing else. */
bool zg_cse_is_link_track(const struct zg_pack *volume, unsigned records);

bool zg_cse_check_perm(struct zg_pack *volume, const struct zg_cse_shape *shape,
                       struct zg_error *error);

/* Whether a CKD area of this shape fits on a track. */
bool zg_cse_fits_track(const struct zg_disk_model *model, const struct zg_cse_shape *shape);

#endif
