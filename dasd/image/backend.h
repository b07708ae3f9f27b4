/* What the parts of dasd/image share: the image, an access to it, and the table of a format. */
#ifndef ZG_DASD_IMAGE_BACKEND_H
#define ZG_DASD_IMAGE_BACKEND_H

#include "dasd/image/cache.h"
#include "dasd/image/gate.h"
#include "dasd/image/header.h"
#include "dasd/image/track.h"

#define ZG_NO_CUT  UINT32_MAX
#define ZG_NO_TEAR UINT32_MAX

/* How a cached track differs from the file. */
struct zg_change {
    uint32_t from;
    uint32_t to;       /* 0 if it does not */
    uint32_t cut;      /* the first count that changed, or ZG_NO_CUT */
    uint32_t file_end; /* where the file's copy has its end marker, or 0 if unknown */
};

struct zg_backend {
    /* Fills the buffer's data and length with its track, verified. */
    enum zg_image_status (*load)(struct zg_access *access, struct zg_buffer *buffer,
                                 struct zg_error *error);
    enum zg_image_status (*store)(struct zg_access *access, const struct zg_buffer *buffer,
                                  const struct zg_change *change, struct zg_error *error);
    enum zg_image_status (*commit)(struct zg_access *access, struct zg_error *error);

    /* How many tracks from this one on are known to be empty without reading them. */
    uint32_t (*empty_run)(struct zg_access *access, uint32_t track);
    void (*stats)(struct zg_image *image, struct zg_image_stats *stats);
    bool (*close)(struct zg_image *image, struct zg_error *error);

    /* Plain formats only: whether the host has in memory the byte `offset` of the volume. */
    bool (*resident)(const struct zg_image *image, uint64_t offset);
    void (*refresh)(struct zg_image *image, uint32_t first_track, uint32_t count);
    enum zg_image_status (*read_blocks)(const struct zg_image *image, uint64_t offset, void *data,
                                        size_t length, struct zg_error *error);
    enum zg_image_status (*write_blocks)(struct zg_access *access, uint64_t offset,
                                         const void *data, size_t length, struct zg_error *error);

    /* Compressed formats only. */
    void (*close_access)(struct zg_access *access);
    bool (*writes_quickly)(struct zg_access *access);
    bool (*is_null)(const struct zg_image *image, uint32_t track); /* as far as it knows at once */
    void (*read_ahead)(struct zg_image *image, uint32_t first);
};

struct zg_image {
    struct zg_image_info info;
    const struct zg_backend *backend;
    struct zg_cache *cache;
    char *path;
    bool sync;
    bool remote;          /* see zg_file_remote */
    struct zg_gate *gate; /* NULL unless it may have shadows */
    struct zg_plain *plain;
    struct zg_stack *stack;
};

struct zg_access {
    struct zg_image *image;
    struct zg_buffer *buffer;
    struct zg_change change;
    bool inside;      /* the image's gate */
    bool uncommitted; /* the back end has had a write since the last commit */
    bool archiving;   /* a small result matters more than speed */
    uint32_t tear;
    uint32_t unsynced_pieces; /* plain formats: a bit for each file */

    /* Compressed formats: */
    struct zg_batch *batch;
    unsigned quick_stores; /* so many more were promised not to wait */
    uint32_t next_track;   /* after the last that it has moved to */
};

/* Ends the filling of a buffer whose data and length are set. */
void zg_buffer_filled(struct zg_buffer *buffer, bool good);

/* Makes `track` the access's buffer. With `keep` false its old content is not read. */
enum zg_image_status zg_access_move(struct zg_access *access, uint32_t track, bool keep,
                                    struct zg_error *error);

/* For zg_track_ready and zg_blocks_ready: enters the gate, unless that would mean waiting. */
bool zg_access_try_enter(struct zg_access *access);

/* The same, and whether a write would then be done without waiting. */
bool zg_access_writes_quickly(struct zg_access *access);

/* Notes that the buffer's bytes [from, to) are about to change. */
void zg_access_touch(struct zg_access *access, uint32_t from, uint32_t to);

enum zg_image_status zg_access_may_write(const struct zg_access *access, struct zg_error *error);

/* How much of a write of `length` bytes to store, given zg_access_tear. */
size_t zg_access_untorn(struct zg_access *access, size_t length);

/* False if the work is cancelled. `progress` may be NULL. */
bool zg_progress_step(const struct zg_progress *progress, uint64_t done, uint64_t total,
                      struct zg_error *error);

/* Sets the geometry in image->info from a header and the volume's cylinders or blocks. */
bool zg_image_describe(struct zg_image *image, const struct zg_file *file,
                       const struct zg_header *header, uint64_t size,
                       const struct zg_image_options *options, struct zg_error *error);

/*
 * Before a volume with shadows is opened for writing: refuses a template that is taken, and has a
 * volume of this process that is writing the same base go on in a shadow.
 */
bool zg_compressed_make_way(const char *path, const char *template, struct zg_error *error);

/* These take over `file`, also when they fail. image->backend->close then cleans up. */
bool zg_plain_open(struct zg_image *image, struct zg_file *file, const struct zg_header *header,
                   const struct zg_image_options *options, struct zg_error *error);
bool zg_compressed_open(struct zg_image *image, struct zg_file *file,
                        const struct zg_header *header, const struct zg_image_options *options,
                        struct zg_error *error);

#endif
