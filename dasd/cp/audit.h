/* Whether the pages on a volume look encrypted. */
#ifndef ZG_DASD_CP_AUDIT_H
#define ZG_DASD_CP_AUDIT_H

#include "dasd/cp/allocation.h"
#include "dasd/cp/pack.h"

enum zg_slot_class {
    ZG_SLOT_UNUSED,
    ZG_SLOT_ENCRYPTED,
    ZG_SLOT_PLAINTEXT,
    ZG_SLOT_CLASSES,
};

enum zg_slot_class zg_audit_classify(const uint8_t page[ZG_CP_PAGE_SIZE]);

struct zg_audit {
    uint64_t slots[ZG_SLOT_CLASSES];
    uint64_t other_records;   /* CKD records that are not pages, and so were not judged. */
    uint32_t first_plaintext; /* The cylinder or page, if there is any plaintext. */
};

/* Reads the PAGE extents of the map. `progress` may be null. */
bool zg_audit_run(struct zg_pack *volume, const struct zg_cp_map *map, struct zg_audit *audit,
                  const struct zg_progress *progress, struct zg_error *error);

#endif
