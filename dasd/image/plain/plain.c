#include "dasd/image/plain/plain.h"

#include "dasd/image/plain/stamp.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct piece {
    struct zg_file file;
    uint64_t end; /* the offset in the volume at which the next piece starts */
    struct zg_stamp stamp;
};

struct zg_plain {
    uint64_t origin;            /* where the volume's bytes start in each file */
    atomic_uint written_pieces; /* a bit for each */
    bool stamped;               /* it is shared, and its files' times show every write */
    pthread_mutex_t stamp_lock;
    size_t cache_limit;
    atomic_uint usual_length; /* of the last track that was read */
    unsigned count;
    struct piece pieces[ZG_MAX_PIECES];
};

struct place {
    const struct zg_file *file;
    unsigned piece;
    uint64_t offset;
};

static struct place locate(const struct zg_image *image, uint64_t offset)
{
    const struct zg_plain *plain = image->plain;
    unsigned piece = 0;

    while (piece + 1 < plain->count && offset >= plain->pieces[piece].end)
        piece++;
    if (piece > 0)
        offset -= plain->pieces[piece - 1].end;
    return (struct place){&plain->pieces[piece].file, piece, plain->origin + offset};
}

static struct place locate_track(const struct zg_image *image, uint32_t track)
{
    return locate(image, (uint64_t)track * image->info.track_size);
}

static bool has_holes(const struct zg_image *image)
{
    return image->info.cylinders > ZG_MAX_DENSE_CYLINDERS;
}

/* The length of a track that has its end marker among the first `size` bytes, or 0. */
static uint32_t length_within(const uint8_t *track, uint32_t size)
{
    for (uint32_t at = ZG_HOME_SIZE; at + ZG_COUNT_SIZE <= size; at += zg_record_size(track + at))
        if (memcmp(track + at, zg_end_marker, ZG_COUNT_SIZE) == 0)
            return at + ZG_COUNT_SIZE;
    return 0;
}

/* A volume's tracks are mostly alike, and an eighth of a track of pages is unused. */
static enum zg_image_status read_track(const struct zg_image *image, struct place at,
                                       struct zg_buffer *buffer, struct zg_error *error)
{
    atomic_uint *usual = &image->plain->usual_length;
    uint32_t first = atomic_load_explicit(usual, memory_order_relaxed);
    enum zg_image_status status = zg_file_read(at.file, at.offset, buffer->data, first, error);

    buffer->length = status == ZG_IMAGE_OK ? length_within(buffer->data, first) : 0;
    if (status != ZG_IMAGE_OK || buffer->length > 0)
        return status;
    buffer->length = image->info.track_size;
    return zg_file_read(at.file, at.offset + first, buffer->data + first, buffer->length - first,
                        error);
}

static enum zg_image_status load_track(struct zg_access *access, struct zg_buffer *buffer,
                                       struct zg_error *error)
{
    const struct zg_image_info *info = &access->image->info;
    uint32_t track = buffer->track.number;
    struct place at = locate_track(access->image, track);
    enum zg_image_status status = read_track(access->image, at, buffer, error);

    if (status != ZG_IMAGE_OK)
        return status;
    if (has_holes(access->image) && zg_all_zero(buffer->data, buffer->length)) {
        buffer->length = zg_track_build(info, track, ZG_NULL_EMPTY, buffer->data);
        buffer->unwritten = true;
        return ZG_IMAGE_OK;
    }

    const char *flaw = zg_track_verify(info, track, buffer->data, &buffer->length);

    atomic_store_explicit(&access->image->plain->usual_length, buffer->length,
                          memory_order_relaxed);
    return flaw ? zg_track_damaged(info, at.file->path, track, flaw, error) : ZG_IMAGE_OK;
}

enum zg_image_status zg_plain_trim(const struct zg_image *image, uint32_t track, uint32_t length,
                                   struct zg_error *error)
{
    struct place at = locate_track(image, track);

    return zg_file_punch(at.file, at.offset + length, image->info.track_size - length, error);
}

/* A series of writes to one track that must reach the disk in order. Its status is sticky. */
struct rewrite {
    struct place at;
    const uint8_t *track;
    bool sync;
    enum zg_image_status status;
    struct zg_error *error;
};

static void write_bytes(struct rewrite *rewrite, uint32_t offset, const uint8_t *data,
                        uint32_t length)
{
    if (rewrite->status == ZG_IMAGE_OK)
        rewrite->status = zg_file_write(rewrite->at.file, rewrite->at.offset + offset, data, length,
                                        rewrite->error);
}

static void write_range(struct rewrite *rewrite, uint32_t from, uint32_t to)
{
    if (from < to)
        write_bytes(rewrite, from, rewrite->track + from, to - from);
}

static void barrier(struct rewrite *rewrite)
{
    if (rewrite->status == ZG_IMAGE_OK && rewrite->sync)
        rewrite->status = zg_file_sync(rewrite->at.file, rewrite->error);
}

/* How much of a count at `offset` lies before the next sector boundary. */
static uint32_t first_part(const struct rewrite *rewrite, uint32_t offset)
{
    return (uint32_t)ZG_MIN(ZG_COUNT_SIZE,
                            ZG_HOST_SECTOR - (rewrite->at.offset + offset) % ZG_HOST_SECTOR);
}

/* Ends the file's copy of the track where its counts change. Returns the offset of that end. */
static uint32_t cut_track(struct rewrite *rewrite, const struct zg_buffer *buffer,
                          const struct zg_change *change)
{
    uint32_t cut = change->cut;

    /* A new record zero goes out with the marker, so that the track is never without one. */
    if (cut == ZG_HOME_SIZE) {
        uint8_t start[ZG_HOST_SECTOR];

        if (buffer->track.end > cut && zg_record_size(rewrite->track + cut) < sizeof start / 2)
            cut += zg_record_size(rewrite->track + cut);
        memcpy(start, rewrite->track, cut);
        memcpy(start + cut, zg_end_marker, ZG_COUNT_SIZE);
        write_bytes(rewrite, 0, start, cut + ZG_COUNT_SIZE);
        barrier(rewrite);
        return cut;
    }

    write_range(rewrite, change->from, cut);
    if (cut != change->file_end || first_part(rewrite, cut) < ZG_COUNT_SIZE) {
        uint32_t first = first_part(rewrite, cut);

        write_bytes(rewrite, cut, zg_end_marker, first);
        barrier(rewrite);
        if (first < ZG_COUNT_SIZE) {
            write_bytes(rewrite, cut + first, zg_end_marker, ZG_COUNT_SIZE - first);
            barrier(rewrite);
        }
    }
    return cut;
}

/*
 * The host may stop a long write anywhere. That does no harm to the chain of counts if only data
 * changes. New records, though, are laid down behind an end marker, which their first count then
 * replaces: at every moment the file has a well-formed track.
 */
static enum zg_image_status store_track(struct zg_access *access, const struct zg_buffer *buffer,
                                        const struct zg_change *change, struct zg_error *error)
{
    struct rewrite rewrite = {.at = locate_track(access->image, buffer->track.number),
                              .track = buffer->data,
                              .sync = access->image->sync,
                              .error = error};

    access->unsynced_pieces |= 1U << rewrite.at.piece;
    if (change->cut == ZG_NO_CUT) {
        write_range(&rewrite, change->from, change->to);
        return rewrite.status;
    }

    uint32_t cut = cut_track(&rewrite, buffer, change);
    uint32_t split = cut + first_part(&rewrite, cut);
    write_range(&rewrite, cut + ZG_COUNT_SIZE, change->to);
    barrier(&rewrite);
    if (split < cut + ZG_COUNT_SIZE) {
        write_range(&rewrite, split, cut + ZG_COUNT_SIZE);
        barrier(&rewrite);
    }
    write_range(&rewrite, cut, split);
    return rewrite.status;
}

static enum zg_image_status read_blocks(const struct zg_image *image, uint64_t offset, void *data,
                                        size_t length, struct zg_error *error)
{
    struct place at = locate(image, offset);

    return zg_file_read(at.file, at.offset, data, length, error);
}

static enum zg_image_status write_blocks(struct zg_access *access, uint64_t offset,
                                         const void *data, size_t length, struct zg_error *error)
{
    struct place at = locate(access->image, offset);

    access->unsynced_pieces = 1;
    return zg_file_write(at.file, at.offset, data, length, error);
}

/* The last group of a volume may be short. */
static uint32_t group_length(const struct zg_image *image, uint32_t group)
{
    return ZG_MIN(ZG_GROUP_BLOCKS, image->info.blocks - group * ZG_GROUP_BLOCKS) *
           ZG_FBA_BLOCK_SIZE;
}

static enum zg_image_status load_group(struct zg_access *access, struct zg_buffer *buffer,
                                       struct zg_error *error)
{
    uint32_t group = buffer->track.number;
    uint32_t length = group_length(access->image, group);

    buffer->length = ZG_TRACK_MAX;
    zg_track_home(&access->image->info, group, buffer->data);
    memset(buffer->data + ZG_HOME_SIZE + length, 0, ZG_GROUP_BYTES - length);
    return read_blocks(access->image, (uint64_t)group * ZG_GROUP_BYTES, buffer->data + ZG_HOME_SIZE,
                       length, error);
}

static enum zg_image_status store_group(struct zg_access *access, const struct zg_buffer *buffer,
                                        const struct zg_change *change, struct zg_error *error)
{
    uint32_t group = buffer->track.number;

    (void)change;
    return write_blocks(access, (uint64_t)group * ZG_GROUP_BYTES, buffer->data + ZG_HOME_SIZE,
                        group_length(access->image, group), error);
}

static enum zg_image_status commit(struct zg_access *access, struct zg_error *error)
{
    struct zg_image *image = access->image;
    enum zg_image_status status = ZG_IMAGE_OK;

    for (unsigned i = 0; image->sync && status == ZG_IMAGE_OK && i < image->plain->count; i++)
        if (access->unsynced_pieces & 1U << i)
            status = zg_file_sync(&image->plain->pieces[i].file, error);
    if (access->unsynced_pieces & ~image->plain->written_pieces)
        image->plain->written_pieces |= access->unsynced_pieces;
    access->unsynced_pieces = 0;
    if (status != ZG_IMAGE_OK)
        zg_cache_forget(image->cache, 0, UINT32_MAX);
    return status;
}

static uint32_t empty_run(struct zg_access *access, uint32_t track)
{
    const struct zg_image *image = access->image;
    uint32_t size = image->info.fba ? ZG_GROUP_BYTES : image->info.track_size;
    struct place at = locate(image, (uint64_t)track * size);

    if (!image->info.fba && !has_holes(image))
        return 0;
    return (uint32_t)ZG_MIN(zg_file_hole(at.file, at.offset) / size, UINT32_MAX);
}

static bool resident(const struct zg_image *image, uint64_t offset)
{
    struct place at = locate(image, offset);

    return zg_file_resident(at.file, at.offset);
}

/* With these tracks locked: forgets those in the cache, unless nobody can have written them. */
static void refresh(struct zg_image *image, uint32_t first_track, uint32_t count)
{
    struct zg_plain *plain = image->plain;
    bool changed = false;

    if (!plain->stamped) {
        zg_cache_forget(image->cache, first_track, count);
        return;
    }
    /* The time is the whole file's. An alias must not pass before the cache has been emptied. */
    pthread_mutex_lock(&plain->stamp_lock);
    for (struct piece *piece = plain->pieces; piece < plain->pieces + plain->count; piece++)
        changed |= zg_stamp_changed(&piece->stamp, piece->file.fd);
    if (changed)
        zg_cache_forget(image->cache, 0, UINT32_MAX);
    zg_cache_set_limit(image->cache, changed ? 0 : plain->cache_limit);
    pthread_mutex_unlock(&plain->stamp_lock);
}

static void add_stats(struct zg_image *image, struct zg_image_stats *stats)
{
    stats->files = image->plain->count;
    for (unsigned i = 0; i < image->plain->count; i++)
        zg_file_add_stats(&image->plain->pieces[i].file, stats);
}

static bool close_plain(struct zg_image *image, struct zg_error *error)
{
    struct zg_plain *plain = image->plain;
    bool closed = true;

    for (unsigned i = 0; i < plain->count; i++) {
        struct zg_file *file = &plain->pieces[i].file;

        if (plain->written_pieces & 1U << i)
            closed &= zg_file_sync(file, closed ? error : NULL) == ZG_IMAGE_OK;
        closed &= zg_file_close(file, closed ? error : NULL);
    }
    pthread_mutex_destroy(&plain->stamp_lock);
    free(plain);
    return closed;
}

static const struct zg_backend ckd_backend = {
    .load = load_track,
    .store = store_track,
    .commit = commit,
    .empty_run = empty_run,
    .stats = add_stats,
    .close = close_plain,
    .resident = resident,
    .refresh = refresh,
};

static const struct zg_backend fba_backend = {
    .load = load_group,
    .store = store_group,
    .commit = commit,
    .empty_run = empty_run,
    .stats = add_stats,
    .close = close_plain,
    .resident = resident,
    .read_blocks = read_blocks,
    .write_blocks = write_blocks,
};

void zg_plain_name_piece(char *path, unsigned number)
{
    size_t name = (size_t)(zg_name_in_folder(path) - path);
    size_t stem = strcspn(path + name, ".");

    if (stem > 0)
        path[name + stem - 1] = (char)(number < 10 ? '0' + number : 'A' + number - 10);
}

static bool open_next_piece(struct zg_image *image, const struct zg_header *first,
                            struct zg_header *header, struct zg_error *error)
{
    struct zg_plain *plain = image->plain;
    char *path = strdup(image->path);

    if (!path)
        return zg_image_no_memory(error);

    struct zg_file *file = &plain->pieces[plain->count++].file;
    zg_plain_name_piece(path, plain->count);
    bool opened = zg_file_open(file, path, plain->pieces[0].file.use, error);
    free(path);
    if (!opened || !zg_header_read(file, header, error))
        return zg_error_prefix(error, "piece %u of %s: ", plain->count, image->path);
    if (header->format != first->format || header->heads != first->heads ||
        header->track_size != first->track_size || header->piece != plain->count)
        return zg_fail(error, "ZGD107E", "%s: not piece %u of %s; put the right file there",
                       file->path, plain->count, image->path);
    return true;
}

/*
 * IBM's zPDT has a version, 3 or 4, where Hercules has the number of the piece, and the number of
 * cylinders where Hercules has the last one. Some old images of Hercules do the latter too.
 */
static bool states_its_size(const struct zg_header *header, uint64_t cylinders)
{
    return header->last_cylinder == cylinders || header->zpdt_cylinders == cylinders;
}

static bool open_ckd(struct zg_image *image, const struct zg_header *first,
                     const struct zg_image_options *options, struct zg_error *error)
{
    struct zg_plain *plain = image->plain;
    struct zg_header header = *first;
    uint64_t cylinder_size = (uint64_t)first->heads * first->track_size;
    uint64_t cylinders = 0;

    plain->origin = ZG_HEADER_SIZE;
    for (;;) {
        struct piece *piece = &plain->pieces[plain->count - 1];
        uint64_t size = zg_file_size(&piece->file) - ZG_HEADER_SIZE;

        if (cylinder_size == 0 || size == 0 || size % cylinder_size != 0)
            return zg_header_refuse(&piece->file, "it does not hold whole cylinders", error);
        cylinders += size / cylinder_size;
        piece->end = cylinders * cylinder_size;

        bool whole = plain->count == 1 && states_its_size(first, cylinders);
        if (first->piece > 1 && !whole)
            return zg_fail(error, "ZGD107E",
                           "%s: this is piece %u of a split image; name the first", image->path,
                           first->piece);
        if (whole || header.last_cylinder == 0)
            return zg_image_describe(image, &plain->pieces[0].file, first, cylinders, options,
                                     error);
        if (header.last_cylinder != cylinders - 1 || plain->count == ZG_MAX_PIECES)
            return zg_header_refuse(&piece->file, "its length and its header disagree", error);
        if (!open_next_piece(image, first, &header, error))
            return false;
    }
}

static bool open_fba(struct zg_image *image, const struct zg_header *header,
                     const struct zg_image_options *options, struct zg_error *error)
{
    const struct zg_file *file = &image->plain->pieces[0].file;
    uint64_t size = zg_file_size(file);
    uint64_t blocks = size / ZG_FBA_BLOCK_SIZE;

    /* Only a statement says that this is FBA. Then, as in Hercules, a last part block is unused. */
    if (size % ZG_FBA_BLOCK_SIZE != 0 && !options->fba_blocks && options->kind != ZG_KIND_FBA)
        return zg_fail(error, "ZGD101E",
                       "%s: not a disk image, or truncated: it has no CKD header and does not hold "
                       "whole 512-byte FBA blocks",
                       image->path);
    if (options->fba_origin >= blocks || options->fba_blocks > blocks - options->fba_origin)
        return zg_fail_for(ZG_CAUSE_MALFORMED, error, "ZGD108E",
                           "%s: the origin and size given pass the end of its %" PRIu64 " blocks",
                           image->path, blocks);
    image->plain->origin = (uint64_t)options->fba_origin * ZG_FBA_BLOCK_SIZE;
    blocks = options->fba_blocks ? options->fba_blocks : blocks - options->fba_origin;
    return zg_image_describe(image, file, header, blocks, options, error);
}

bool zg_plain_open(struct zg_image *image, struct zg_file *file, const struct zg_header *header,
                   const struct zg_image_options *options, struct zg_error *error)
{
    bool fba = zg_format_fba(header->format);

    image->plain = calloc(1, sizeof *image->plain);
    if (!image->plain) {
        zg_file_close(file, NULL);
        return zg_image_no_memory(error);
    }
    image->backend = fba ? &fba_backend : &ckd_backend;
    image->plain->pieces[0].file = *file;
    image->plain->count = 1;
    image->info.read_only = !zg_file_writable(file);
    pthread_mutex_init(&image->plain->stamp_lock, NULL);
    if (fba)
        return open_fba(image, header, options, error);
    if (!open_ckd(image, header, options, error))
        return false;
    image->plain->cache_limit = options->cache_bytes ? options->cache_bytes : SIZE_MAX;
    image->plain->stamped = options->shared;
    for (unsigned i = 0; i < image->plain->count && image->plain->stamped; i++)
        image->plain->stamped = zg_stamp_reliable(image->plain->pieces[i].file.fd);
    return true;
}
