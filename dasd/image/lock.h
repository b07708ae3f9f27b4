/* Who may have a file open beside whom. The kernel drops these locks when their holder dies. */
#ifndef ZG_DASD_IMAGE_LOCK_H
#define ZG_DASD_IMAGE_LOCK_H

#include "dasd/image/file.h"

/* Takes the locks for file->use and file->part. */
bool zg_lock_take(const struct zg_file *file, struct zg_error *error);

/* Hands the file over from one descriptor to another. On failure `from` keeps its locks. */
bool zg_lock_move(const struct zg_file *from, const struct zg_file *to, struct zg_error *error);

bool zg_lock_has_other_writer(const struct zg_file *file);

#endif
