/*
 * One compressed file, a base or a shadow. After two headers comes the directory (Hercules' level 1
 * table), which points to tables (level 2) of 256 entries, which point to packed tracks.
 *
 * A track is written to free space, then one entry changes, then the old copy's space is free. A
 * power cut must find those steps in order, so either there is a flush between them
 * (zg_layer_publish), or the layer has checkpoints (checkpoint.h). The caller serialises the calls
 * that change a layer.
 */
#ifndef ZG_DASD_IMAGE_CCKD_LAYER_H
#define ZG_DASD_IMAGE_CCKD_LAYER_H

#include "dasd/image/cckd/lineage.h"
#include "dasd/image/cckd/space.h"
#include "dasd/image/header.h"
#include "dasd/image/track.h"

#include <stdatomic.h>

#define ZG_TABLE_ENTRIES 256U
#define ZG_DIRECTORY_AT  (2 * ZG_HEADER_SIZE)
#define ZG_MAX_TABLE     (ZG_TABLE_ENTRIES * 16U)

/* Offsets with a meaning of their own, in the directory and in entries. */
#define ZG_NULL_TRACK UINT64_C(0) /* not stored: the entry's length is its zg_null_form */
#define ZG_LOOK_BELOW UINT64_MAX  /* this shadow does not have it */

struct zg_entry {
    uint64_t offset;
    uint16_t length;
    uint16_t size; /* of its place, which may be a little more */
};

/* A track's new copy. The caller sets the first two fields, and zeroes the rest. */
struct zg_update {
    uint32_t track;
    struct zg_entry entry;
    struct zg_entry replaced;
    uint64_t new_table; /* if the track's table has to move */
    uint64_t old_table;
};

struct zg_layer {
    struct zg_file file;
    struct zg_header header;
    struct zg_lineage lineage;
    bool stamped;     /* it has had a new stamp since it became writable */
    bool sync;        /* sync=full: it has no checkpoints */
    bool scratch;     /* nobody will see the file before it is complete, so it needs no flushes */
    bool linux_nulls; /* see zg_image_options */
    bool big_endian;
    bool unclosed;        /* the file says that its free list is out of date */
    uint32_t volume_size; /* cylinders or blocks */
    uint8_t null_form;
    enum zg_compression compression;
    _Atomic uint64_t stated_free;
    uint32_t tables;
    _Atomic uint64_t *directory; /* a merge changes it beside the readers */
    uint64_t anchor;             /* where the header says that the safe index is, or 0 */
    uint8_t **corrected;         /* for each table: what recovery made of it, or NULL */
    atomic_bool uses_corrected;  /* until they are in the file */

    /* Once zg_layer_map has run, which leaves space.end above 0: */
    struct zg_space space;
    uint64_t slack;     /* the sum of size - length */
    uint64_t file_size; /* the least that the file can have */
    bool map_uncertain; /* after a failure, space may be marked used that is not */
    bool needs_mending; /* it has entries of which zg_layer_flawed is true */

    /* From its first write until it is finished: */
    uint64_t written_bytes;
    struct zg_stack *stack; /* NULL if only a merge has written it */
    struct zg_checkpoints *checkpoints;
    struct zg_hot_set *hot;
    atomic_bool takes_quick_writes; /* the next will wait neither for a disk nor for a compressor */
};

/* layer_format.c: the bytes of the second header, the index and the free list. */

uint32_t zg_layer_offset_size(const struct zg_layer *layer);
uint32_t zg_layer_entry_size(const struct zg_layer *layer);
uint32_t zg_layer_table_size(const struct zg_layer *layer);
uint64_t zg_layer_data_start(const struct zg_layer *layer);
uint64_t zg_layer_decode_offset(const struct zg_layer *layer, const uint8_t *raw);
void zg_layer_encode_offset(const struct zg_layer *layer, uint8_t *raw, uint64_t offset);
struct zg_entry zg_layer_decode_entry(const struct zg_layer *layer, const uint8_t *raw);
void zg_layer_encode_entry(const struct zg_layer *layer, uint8_t *raw, struct zg_entry entry);

/* Reads the second header of layer->file, and then the directory, with zg_layer_recover. */
bool zg_layer_read_header(struct zg_layer *layer, struct zg_error *error);
bool zg_layer_read_directory(struct zg_layer *layer, uint32_t tracks, struct zg_error *error);

/* Fills an empty file, and flushes it. Of `like`, the fields from `header` to `tables` count. */
bool zg_layer_create(const struct zg_file *file, const struct zg_layer *like,
                     struct zg_error *error);

enum zg_image_status zg_layer_set_lineage(struct zg_layer *layer, const struct zg_lineage *lineage,
                                          struct zg_error *error);

/* Sets the flag that makes Hercules rebuild the free list, before the first change to the file. */
enum zg_image_status zg_layer_begin(struct zg_layer *layer, struct zg_error *error);

/* Of a layer that has begun. Hercules removes the anchor when it rebuilds the free list. */
enum zg_image_status zg_layer_set_anchor(struct zg_layer *layer, uint64_t anchor,
                                         struct zg_error *error);

/* If the layer is mapped: writes the free list, clears that flag and flushes. */
bool zg_layer_finish(struct zg_layer *layer, struct zg_error *error);

/* recovery.c */

bool zg_layer_recover(struct zg_layer *layer, struct zg_error *error);
bool zg_layer_store_recovery(struct zg_layer *layer, struct zg_error *error);

/* layer.c: reading the index. */

static inline bool zg_offset_stored(uint64_t offset)
{
    return offset != ZG_NULL_TRACK && offset != ZG_LOOK_BELOW;
}

enum zg_image_status zg_layer_lookup(const struct zg_layer *layer, uint32_t track,
                                     struct zg_entry *entry, struct zg_error *error);

/* These give the entries that a table would have if the file has no such table. */
enum zg_image_status zg_layer_read_table_at(const struct zg_layer *layer, uint64_t offset,
                                            uint8_t raw[ZG_MAX_TABLE], struct zg_error *error);
enum zg_image_status zg_layer_read_raw_table(const struct zg_layer *layer, uint32_t table,
                                             uint8_t raw[ZG_MAX_TABLE], struct zg_error *error);
enum zg_image_status zg_layer_read_table(const struct zg_layer *layer, uint32_t table,
                                         struct zg_entry entries[ZG_TABLE_ENTRIES],
                                         struct zg_error *error);

/* A null track that Hercules could lose, or what may be a hot track that a killed writer left. */
bool zg_layer_flawed(const struct zg_layer *layer, struct zg_entry entry);

/* Works out the free space from the index, which it checks. Needed before any write. */
bool zg_layer_map(struct zg_layer *layer, struct zg_error *error);

/* Takes the write lock and maps the layer. */
bool zg_layer_make_writable(struct zg_layer *layer, struct zg_error *error);

/* finish.c */

/* Packs the hot tracks, gives back the space that they took, and finishes the layer. */
bool zg_layer_put_away(struct zg_layer *layer, struct zg_error *error);

/* The same, and gives up the write lock. */
bool zg_layer_make_read_only(struct zg_layer *layer, struct zg_error *error);

/* Closes the file as it is. */
bool zg_layer_free(struct zg_layer *layer, struct zg_error *error);

/* layer_update.c */

/* Writes a track and its seal, if any, to a place just taken. A failure frees the place. */
enum zg_image_status zg_layer_fill(struct zg_layer *layer, struct zg_entry entry,
                                   const uint8_t *data, const uint8_t *seal, uint32_t seal_size,
                                   struct zg_error *error);

/* Writes to free space at a multiple of ZG_MIN_HOLE, so that no entry lies across two sectors. */
enum zg_image_status zg_layer_write_aligned(struct zg_layer *layer, enum zg_placement placement,
                                            const uint8_t *data, uint32_t length, uint64_t *offset,
                                            struct zg_error *error);

/* Writes a packed track to free space. It is not part of the volume until it is published. */
enum zg_image_status zg_layer_write(struct zg_layer *layer, enum zg_placement placement,
                                    const uint8_t *packed, uint32_t length, struct zg_entry *entry,
                                    struct zg_error *error);

/* Points the index at new copies of distinct tracks, between two flushes. Uses up the updates. */
enum zg_image_status zg_layer_publish(struct zg_layer *layer, struct zg_update *updates,
                                      unsigned count, struct zg_error *error);
void zg_layer_abandon(struct zg_layer *layer, const struct zg_update *updates, unsigned count);

/* Gives back the space of what the index does not point to. */
void zg_layer_release(struct zg_layer *layer, struct zg_entry entry);
void zg_layer_release_table(struct zg_layer *layer, uint64_t offset);
void zg_layer_release_place(struct zg_layer *layer, struct zg_extent place);

/* Flushes, unless the file is scratch. */
enum zg_image_status zg_layer_barrier(const struct zg_layer *layer, struct zg_error *error);

/* Whether the format allows a file that long. */
enum zg_image_status zg_layer_may_reach(const struct zg_layer *layer, uint64_t end,
                                        struct zg_error *error);
enum zg_image_status zg_layer_resize(struct zg_layer *layer, uint64_t size, struct zg_error *error);

/*
 * Whether a table needs a new place before an entry changes: it has none, or Hercules put it where
 * an entry could lie across two sectors and be torn. It needs a hole of zg_layer_table_room.
 */
bool zg_layer_table_must_move(const struct zg_layer *layer, uint32_t table);
uint32_t zg_layer_table_room(const struct zg_layer *layer);

/*
 * The steps of publishing, for a caller that flushes and releases by itself. Switching to a table's
 * copy first brings that up to date, and switching tracks fills in `replaced`.
 */
enum zg_image_status zg_layer_copy_table(struct zg_layer *layer, enum zg_placement placement,
                                         uint32_t table, uint64_t *offset, struct zg_error *error);
enum zg_image_status zg_layer_point_directory(struct zg_layer *layer, uint32_t table,
                                              uint64_t offset, struct zg_error *error);
enum zg_image_status zg_layer_switch_table(struct zg_layer *layer, uint32_t table, uint64_t offset,
                                           struct zg_error *error);
enum zg_image_status zg_layer_switch_tracks(struct zg_layer *layer, struct zg_update *updates,
                                            unsigned count, struct zg_error *error);

#endif
