/*
 * One host file of an image. Only reads and writes touch it, never a mapping, so a file that is cut
 * short or sits on a failing disk gives an error and not a signal.
 */
#ifndef ZG_DASD_IMAGE_FILE_H
#define ZG_DASD_IMAGE_FILE_H

#include "ccw/message.h"
#include "dasd/image/image.h"

/* The host writes an aligned piece of this size whole or not at all, even in a power cut. */
#define ZG_HOST_SECTOR 512U

enum zg_file_use {
    ZG_FILE_INSPECT, /* reads with no lock */
    ZG_FILE_READ,    /* beside other readers */
    ZG_FILE_WRITE,   /* alone */
    ZG_FILE_SHARED_READ,
    ZG_FILE_SHARED_WRITE,
};

/* All zero is a closed file. */
struct zg_file {
    char *path;
    int fd;
    enum zg_file_use use;
};

/* Fills `error` and returns `status`. The message number follows from the status. */
enum zg_image_status zg_image_fail(struct zg_error *error, enum zg_image_status status,
                                   const char *format, ...) ZG_PRINTF(3, 4);
bool zg_image_no_memory(struct zg_error *error);

bool zg_file_open(struct zg_file *file, const char *path, enum zg_file_use use,
                  struct zg_error *error);
bool zg_file_create(struct zg_file *file, const char *path, struct zg_error *error);
void zg_file_close(struct zg_file *file);

/* Changes between reading and writing. On failure the file stays as it was. */
bool zg_file_reopen(struct zg_file *file, enum zg_file_use use, struct zg_error *error);

/* Whether its name still leads to it. Hercules' `cd` command, for one, can change that. */
bool zg_file_in_place(const struct zg_file *file);

bool zg_file_writable(const struct zg_file *file);

/* A read past the end of the file is ZG_IMAGE_DAMAGED. */
enum zg_image_status zg_file_read(const struct zg_file *file, uint64_t offset, void *data,
                                  size_t length, struct zg_error *error);
enum zg_image_status zg_file_write(const struct zg_file *file, uint64_t offset, const void *data,
                                   size_t length, struct zg_error *error);
enum zg_image_status zg_file_sync(const struct zg_file *file, struct zg_error *error);
enum zg_image_status zg_file_resize(const struct zg_file *file, uint64_t size,
                                    struct zg_error *error);

/* 0 if the host cannot tell. */
uint64_t zg_file_size(const struct zg_file *file);
void zg_file_add_stats(const struct zg_file *file, struct zg_image_stats *stats);

/* Whether the host has this byte in memory. */
bool zg_file_resident(const struct zg_file *file, uint64_t offset);

/* The length of the hole that starts at `offset`, or 0. */
uint64_t zg_file_hole(const struct zg_file *file, uint64_t offset);

/* Renames a finished file into place, durably. Never replaces a file. */
bool zg_file_install(const char *from, const char *to, struct zg_error *error);
bool zg_file_remove(const char *path, struct zg_error *error);

/* Gives an open file the name of another, which is then only fit to be closed. */
bool zg_file_replace(struct zg_file *file, struct zg_file *old, struct zg_error *error);

/* True if nothing has that name yet. */
bool zg_file_absent(const char *path, struct zg_error *error);

/* The part of a path after its last slash. */
const char *zg_file_name(const char *path);

#endif
