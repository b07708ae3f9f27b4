/* Which tracks of a CKD image are in use, and giving their space back. For thin volumes. */
#ifndef ZG_DASD_IMAGE_WHOLE_USAGE_H
#define ZG_DASD_IMAGE_WHOLE_USAGE_H

#include "dasd/image/image.h"

/* Whether any of these tracks is damaged, or has a record after record zero. Reads no cache. */
enum zg_image_status zg_tracks_in_use(struct zg_access *access, uint32_t first, uint32_t count,
                                      bool *used, struct zg_error *error);

/* Leaves only record zero on each, and commits. The caller keeps others away from them. */
enum zg_image_status zg_tracks_release(struct zg_access *access, uint32_t first, uint32_t count,
                                       struct zg_error *error);

/* After the last release of a series. Only now does a compressed file give the space back. */
enum zg_image_status zg_tracks_end_release(struct zg_access *access, struct zg_error *error);

#endif
