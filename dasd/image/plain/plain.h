/* Plain images: CKD in one file or several, and FBA. */
#ifndef ZG_DASD_IMAGE_PLAIN_PLAIN_H
#define ZG_DASD_IMAGE_PLAIN_PLAIN_H

#include "dasd/image/backend.h"

#define ZG_MAX_PIECES 27U

/*
 * A CKD image with more cylinders than this is beyond stock Hercules. In it, a hole in the file
 * stands for an empty track, which is how a terabyte is made in no time and no space.
 */
#define ZG_MAX_DENSE_CYLINDERS 65535U

/* Changes the name of one piece of a split image to that of piece `number`, counted from 1. */
void zg_plain_name_piece(char *path, unsigned number);

/* Gives the host back what a track takes beyond its first `length` bytes, if it has holes. */
enum zg_image_status zg_plain_trim(const struct zg_image *image, uint32_t track, uint32_t length,
                                   struct zg_error *error);

#endif
