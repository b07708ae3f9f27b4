/*
 * Tells whether anybody has written a shared file, with no help from the writer: every write sets
 * the file's change time before it moves any data.
 */
#ifndef ZG_DASD_IMAGE_PLAIN_STAMP_H
#define ZG_DASD_IMAGE_PLAIN_STAMP_H

#include <stdbool.h>
#include <time.h>

/* All zero: nothing is known yet. */
struct zg_stamp {
    struct timespec time;
    bool past; /* the clock had moved on, so any later write gets another time */
};

/* Whether this file's change time follows every write, by this machine's clock. */
bool zg_stamp_reliable(int fd);

/* False only if no write to a reliable file has begun since the last call. */
bool zg_stamp_changed(struct zg_stamp *stamp, int fd);

#endif
