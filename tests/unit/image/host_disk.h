/* Stands between the image code and the host's disk, to make it fail or to watch it work. */
#ifndef ZG_TESTS_IMAGE_HOST_DISK_H
#define ZG_TESTS_IMAGE_HOST_DISK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zero passes everything through. The callbacks' own I/O is not watched. */
struct host_disk {
    int write_errno; /* calls that change the disk fail with it, once `good_calls` have passed */
    unsigned good_calls;
    bool fails_once; /* or else all later ones fail too */
    int read_errno;
    int close_errno; /* for a file that is open for writing */
    uint64_t room;   /* the free bytes that the host reports */
    size_t piece;    /* writes stop short at each multiple of this */
    void (*before_stat)(void);
    void (*before_read)(void);
    void (*after_write)(void);
    void (*before_flush)(void);
    _Atomic unsigned flushes; /* a guest may flush beside a command */
    unsigned failures;
};

extern struct host_disk host_disk;

enum host_call_kind {
    HOST_WRITE,
    HOST_RESIZE, /* to `length` */
    HOST_FLUSH,
    HOST_FLUSH_FOLDER,
    HOST_RENAME,
    HOST_REMOVE,
};

struct host_call {
    enum host_call_kind kind;
    int fd;
    uint64_t offset;
    uint64_t length;
    const char *name; /* that is given or removed */
};

/* If set, it is told of each call that has changed the disk. */
extern void (*host_disk_recorder)(const struct host_call *call);

#endif
