/*
 * One host file of an image. Only reads and writes touch it, never a mapping, so a file that is cut
 * short or sits on a failing disk gives an error and not a signal.
 */
#ifndef ZG_DASD_IMAGE_FILE_H
#define ZG_DASD_IMAGE_FILE_H

#include "control/message.h"
#include "dasd/image/image.h"
#include "dasd/image/name.h"

/* The host writes an aligned piece of this size whole or not at all, even in a power cut. */
#define ZG_HOST_SECTOR 512U

enum zg_file_use {
    ZG_FILE_INSPECT, /* reads with no lock */
    ZG_FILE_READ,    /* beside other readers */
    ZG_FILE_WRITE,   /* alone */
    ZG_FILE_SHARED_READ,
    ZG_FILE_SHARED_WRITE,
};

/* The blocks that an FBA volume takes up in its file. All zero is the whole file. */
struct zg_part {
    uint32_t first;
    uint32_t blocks; /* 0 means the rest */
};

/* All zero is a closed file. */
struct zg_file {
    char *path;
    int fd;
    enum zg_file_use use;
    struct zg_part part;
};

/* Fills `error` and returns `status`. The message number follows from the status. */
enum zg_image_status zg_image_fail(struct zg_error *error, enum zg_image_status status,
                                   const char *format, ...) ZG_PRINTF(3, 4);
bool zg_image_no_memory(struct zg_error *error);

static inline enum zg_image_status zg_image_lacks_memory(struct zg_error *error)
{
    zg_image_no_memory(error);
    return ZG_IMAGE_IO_ERROR;
}

bool zg_file_open(struct zg_file *file, const char *path, enum zg_file_use use,
                  struct zg_error *error);
bool zg_file_open_part(struct zg_file *file, const char *path, enum zg_file_use use,
                       struct zg_part part, struct zg_error *error);

/* For a temporary name: a file that is there already, and in use by nobody, is emptied. */
bool zg_file_create(struct zg_file *file, const char *path, struct zg_error *error);

/* The file is closed even when this fails, which is where NFS reports a failed write. */
bool zg_file_close(struct zg_file *file, struct zg_error *error);

/* Changes between reading and writing; flush first. On failure the file stays as it was. */
bool zg_file_reopen(struct zg_file *file, enum zg_file_use use, struct zg_error *error);

/* Whether an open or a reopen failed because someone else has the file. */
bool zg_file_was_in_use(const struct zg_error *error);

bool zg_file_is(const struct zg_file *file, const char *path);

/* Whether its name still leads to it. Hercules' `cd` command, for one, can change that. */
bool zg_file_check_place(const struct zg_file *file, struct zg_error *error);

bool zg_file_writable(const struct zg_file *file);

/* A read past the end of the file is ZG_IMAGE_DAMAGED. */
enum zg_image_status zg_file_read(const struct zg_file *file, uint64_t offset, void *data,
                                  size_t length, struct zg_error *error);
enum zg_image_status zg_file_write(const struct zg_file *file, uint64_t offset, const void *data,
                                   size_t length, struct zg_error *error);
enum zg_image_status zg_file_sync(const struct zg_file *file, struct zg_error *error);
enum zg_image_status zg_file_resize(const struct zg_file *file, uint64_t size,
                                    struct zg_error *error);

/* Gives the space of these bytes back to the host, if it can take it. They are then undefined. */
enum zg_image_status zg_file_punch(const struct zg_file *file, uint64_t offset, uint64_t length,
                                   struct zg_error *error);

/* 0 if the host cannot tell. */
uint64_t zg_file_size(const struct zg_file *file);
void zg_file_add_stats(const struct zg_file *file, struct zg_image_stats *stats);

/* Whether the host has this byte in memory. */
bool zg_file_resident(const struct zg_file *file, uint64_t offset);

/* Whether it is on a network or in a program's file system, where any call may wait for ever. */
bool zg_file_remote(const struct zg_file *file);

/* The length of the hole that starts at `offset`, or 0. */
uint64_t zg_file_hole(const struct zg_file *file, uint64_t offset);

/* By how many bytes the host would let it grow, as far as the host says. */
uint64_t zg_file_room(const struct zg_file *file);

/* Whether the host forbids writing a file that exists. */
bool zg_file_protected(const char *path);

#endif
