/* Stands between the image code and the host's disk, to make it fail or to watch it work. */
#ifndef ZG_TESTS_IMAGE_HOST_DISK_H
#define ZG_TESTS_IMAGE_HOST_DISK_H

#include <stddef.h>

/* All zero passes everything through. The callbacks' own I/O is not watched. */
struct host_disk {
    int write_errno; /* writes and flushes fail with it, once `good_calls` have passed */
    unsigned good_calls;
    int read_errno;
    size_t piece; /* writes stop short at each multiple of this */
    void (*after_write)(void);
    void (*before_flush)(void);
    unsigned flushes;
};

extern struct host_disk host_disk;

#endif
