/*
 * A seal follows a new copy of a track in its place, where Hercules sees only unused space. After a
 * power cut it shows whether all of that copy reached the disk.
 *
 * A packed track's seal is one checksum. A hot track changes in place, so its seal has two for each
 * host page: of the content before the latest write to that page, and after it. The seal is written
 * first, and so fits wherever a kill stops the write.
 */
#ifndef ZG_DASD_IMAGE_CCKD_SEAL_H
#define ZG_DASD_IMAGE_CCKD_SEAL_H

#include "dasd/image/cckd/layer.h"

#define ZG_SEAL_SIZE     4U
#define ZG_SEAL_PAGE     4096U
#define ZG_HOT_SEAL_SIZE (2 * ZG_SEAL_SIZE * (ZG_TRACK_MAX / ZG_SEAL_PAGE + 2))

/* Ties a seal to one copy, so that what an earlier copy left in the same place does not pass. */
uint32_t zg_seal_seed(uint64_t epoch, uint32_t track, struct zg_entry entry);

void zg_seal_packed(uint32_t seed, struct zg_entry entry, const uint8_t *data,
                    uint8_t seal[ZG_SEAL_SIZE]);

/* Brings a seal up to date with bytes [from, to) of the track. */
void zg_seal_hot(uint32_t seed, struct zg_entry entry, const uint8_t *data, uint32_t from,
                 uint32_t to, uint8_t seal[ZG_HOT_SEAL_SIZE]);

/* Whether the entry's place has just the room for a seal of that size. */
bool zg_seal_fits(struct zg_entry entry, uint32_t seal_size);

/*
 * `place` is the entry's whole place, with a seal of either kind. That may be of this epoch or of
 * the next, which begins when a checkpoint does.
 */
bool zg_seal_holds_since(uint64_t epoch, uint32_t track, struct zg_entry entry,
                         const uint8_t *place);

#endif
