/*
 * What a compressed file records of its place among a volume's files. It lies in the unused end of
 * the second header, which Hercules ignores and keeps. Hercules also copies it into each shadow
 * that it makes; such a copy is known by its level, and says only what its parent's stamp was.
 */
#ifndef ZG_DASD_IMAGE_CCKD_LINEAGE_H
#define ZG_DASD_IMAGE_CCKD_LINEAGE_H

#include "dasd/image/file.h"

#define ZG_DRAFT_NAME_SIZE 320U

/* All zero if the file has none. Ids and stamps are random, and never 0. */
struct zg_lineage {
    uint64_t id;    /* for the file's whole life */
    uint64_t stamp; /* changes before the first write since the file was opened or frozen */
    uint8_t level;  /* 0 for a base, or the shadow's number */

    /* The file below, when this one was made. */
    uint64_t parent_stamp;
    uint32_t parent_digest; /* of its first tracks, for Hercules changes no stamp; 0 if unknown */
    bool base_protected;    /* a statement with `ro` has used this shadow */

    uint64_t merging_id; /* the shadow whose merge into this file has begun */
    bool half_merged;    /* this file has only some of that shadow's tracks */

    /*
     * Shadows that are added together name the one that gets its name last. As long as that one is
     * still under its temporary name, none of them has been added.
     */
    uint64_t last_draft_id;
    char last_draft[ZG_DRAFT_NAME_SIZE];
};

bool zg_lineage_read(const struct zg_file *file, struct zg_lineage *lineage,
                     struct zg_error *error);

/* One write within one host sector, and no flush. */
enum zg_image_status zg_lineage_write(const struct zg_file *file, const struct zg_lineage *lineage,
                                      struct zg_error *error);

/* A new id or stamp. */
uint64_t zg_lineage_draw(void);

#endif
