/* The back end of the compressed formats. */
#include "base/host.h"
#include "dasd/image/cckd/codec.h"
#include "dasd/image/shadow/files.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Tracks published together, so that sync=full flushes twice for a cylinder and not for a track. */
#define BATCH_TRACKS 64U

/* From this compparm= on, compression is thorough. */
#define THOROUGH_LEVEL 6

/* The tracks that one access has written but not yet published. */
struct zg_batch {
    unsigned count;
    struct zg_update updates[BATCH_TRACKS];
};

static struct zg_batch *batch_of(struct zg_access *access, struct zg_error *error)
{
    if (!access->batch)
        access->batch = calloc(1, sizeof *access->batch);
    if (!access->batch)
        zg_image_no_memory(error);
    return access->batch;
}

static struct zg_update *unpublished(struct zg_batch *batch, uint32_t track)
{
    for (unsigned i = 0; batch && i < batch->count; i++)
        if (batch->updates[i].track == track)
            return &batch->updates[i];
    return NULL;
}

/* In a volume whose default is the Linux form, Hercules reads form 0 as that too. */
static enum zg_null_form null_form(const struct zg_layer *top, uint16_t stated)
{
    enum zg_null_form usual = top->null_form;

    if (stated >= ZG_NULL_FORMS || (stated == ZG_NULL_END_OF_FILE && usual == ZG_NULL_LINUX))
        return usual;
    return stated;
}

/* Where a track is stored. For a null track, the entry's length is the form to build. */
struct source {
    const struct zg_layer *layer;
    struct zg_entry entry;
};

static enum zg_image_status find(struct zg_stack *stack, unsigned level, struct zg_batch *batch,
                                 uint32_t track, struct source *source, struct zg_error *error)
{
    const struct zg_update *update = unpublished(batch, track);
    enum zg_image_status status = ZG_IMAGE_OK;

    source->layer = &stack->layers[level];
    if (update)
        source->entry = update->entry;
    else
        while ((status = zg_layer_lookup(source->layer, track, &source->entry, error)) ==
                   ZG_IMAGE_OK &&
               source->entry.offset == ZG_LOOK_BELOW && source->layer > stack->layers)
            source->layer--;
    if (source->entry.offset == ZG_NULL_TRACK)
        source->entry.length = null_form(&stack->layers[level], source->entry.length);
    return status;
}

static struct zg_codec *borrow_codec(struct zg_error *error)
{
    struct zg_codec *codec = zg_codec_borrow();

    if (!codec)
        zg_image_no_memory(error);
    return codec;
}

static enum zg_image_status read_track(const struct zg_image_info *info, struct source source,
                                       struct zg_buffer *buffer, struct zg_error *error)
{
    const struct zg_entry entry = source.entry;
    uint32_t track = buffer->track.number;
    const char *flaw = "its index entry is not valid";

    if (entry.offset == ZG_NULL_TRACK) {
        buffer->length = zg_track_build(info, track, entry.length, buffer->data);
        if (buffer->length > 0)
            return ZG_IMAGE_OK;
    } else if (entry.offset != ZG_LOOK_BELOW) {
        struct zg_codec *codec = borrow_codec(error);

        if (!codec)
            return ZG_IMAGE_IO_ERROR;

        enum zg_image_status status =
            zg_file_read(&source.layer->file, entry.offset, codec->packed, entry.length, error);
        if (status == ZG_IMAGE_OK)
            buffer->length =
                zg_codec_unpack(codec, entry.length, buffer->data, zg_track_room(info));
        zg_codec_return(codec);
        if (status != ZG_IMAGE_OK)
            return status;
        flaw = buffer->length > 0 ? zg_track_verify(info, track, buffer->data, &buffer->length)
                                  : "it does not decompress";
    }
    return flaw ? zg_track_damaged(info, source.layer->file.path, track, flaw, error) : ZG_IMAGE_OK;
}

enum zg_image_status zg_stack_read(struct zg_image *image, unsigned level, struct zg_buffer *buffer,
                                   struct zg_error *error)
{
    struct source source;
    enum zg_image_status status =
        find(image->stack, level, NULL, buffer->track.number, &source, error);

    return status == ZG_IMAGE_OK ? read_track(&image->info, source, buffer, error) : status;
}

/*
 * The track is read without the lock. No channel program may write it meanwhile, but a compaction
 * may move it and reuse its place, and then it is read again.
 */
static enum zg_image_status load(struct zg_access *access, struct zg_buffer *buffer,
                                 struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;
    enum zg_image_status status;
    struct source source;
    unsigned moves;

    do {
        pthread_mutex_lock(&stack->lock);
        moves = stack->moves;
        status = find(stack, stack->count - 1, access->batch, buffer->track.number, &source, error);
        pthread_mutex_unlock(&stack->lock);
        if (status == ZG_IMAGE_OK)
            status = read_track(&access->image->info, source, buffer, error);
    } while (moves != stack->moves);
    return status;
}

static void forget_batch(struct zg_access *access)
{
    for (unsigned i = 0; i < access->batch->count; i++)
        zg_cache_forget(access->image->cache, access->batch->updates[i].track, 1);
}

static enum zg_image_status publish(struct zg_access *access, struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;
    struct zg_batch *batch = access->batch;
    enum zg_image_status status = zg_stack_stamp(access->image, error);

    for (unsigned i = 0; i < batch->count; i++) {
        zg_track_set_add(&stack->rewritten, batch->updates[i].track);
        stack->first_tracks_changed |= batch->updates[i].track < ZG_DIGEST_TRACKS;
    }
    if (status == ZG_IMAGE_OK)
        status = zg_layer_publish(zg_stack_top(stack), batch->updates, batch->count, error);
    else
        zg_layer_abandon(zg_stack_top(stack), batch->updates, batch->count);
    if (status != ZG_IMAGE_OK)
        forget_batch(access);
    batch->count = 0;
    return status;
}

/*
 * bzip2 takes some 5 ms a track. As in Hercules, it gives way to zlib when writes come in bulk:
 * here, for all but the first track of a channel program.
 */
static uint32_t pack(const struct zg_access *access, const struct zg_buffer *buffer,
                     struct zg_codec *codec)
{
    const struct zg_cckd_settings settings = zg_cckd_settings();
    enum zg_compression method = access->image->info.compression;

    if (settings.compression >= ZG_COMPRESS_NONE && settings.compression <= ZG_COMPRESS_BZIP2)
        method = settings.compression;
    if (method == ZG_COMPRESS_BZIP2 && access->batch->count > 0 && !access->archiving)
        method = ZG_COMPRESS_ZLIB;
    if (method == ZG_COMPRESS_ZLIB && settings.level == 0)
        method = ZG_COMPRESS_NONE;
    return zg_codec_pack(codec, method, access->archiving || settings.level >= THOROUGH_LEVEL,
                         buffer->data, buffer->length);
}

static enum zg_image_status add_to_batch(struct zg_access *access, uint32_t track,
                                         struct zg_entry entry, struct zg_error *error)
{
    struct zg_batch *batch = access->batch;
    struct zg_update *update = unpublished(batch, track);

    if (update)
        zg_layer_release(zg_stack_top(access->image->stack), update->entry);
    else
        update = &batch->updates[batch->count++];
    *update = (struct zg_update){.track = track, .entry = entry};
    return batch->count == BATCH_TRACKS ? publish(access, error) : ZG_IMAGE_OK;
}

/* The gate keeps the top layer the same from here until the batch is published. */
static enum zg_image_status store(struct zg_access *access, const struct zg_buffer *buffer,
                                  const struct zg_change *change, struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;
    struct zg_layer *top = zg_stack_top(stack);
    struct zg_codec *codec = batch_of(access, error) ? borrow_codec(error) : NULL;

    (void)change;
    if (!codec)
        return ZG_IMAGE_IO_ERROR;

    enum zg_null_form form = zg_track_null_form(&access->image->info, buffer->data, buffer->length);
    bool is_null = form != ZG_NULL_FORMS && null_form(top, form) == form;
    uint32_t length = is_null ? 0 : pack(access, buffer, codec);
    struct zg_entry entry = {ZG_NULL_TRACK, form, form};

    pthread_mutex_lock(&stack->lock);
    enum zg_image_status status =
        is_null ? ZG_IMAGE_OK
                : zg_layer_write(top, ZG_LOWEST_PLACE, codec->packed, length, &entry, error);
    zg_codec_return(codec);
    if (status == ZG_IMAGE_OK)
        status = add_to_batch(access, buffer->track.number, entry, error);
    pthread_mutex_unlock(&stack->lock);
    return status;
}

static enum zg_image_status commit(struct zg_access *access, struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;
    const unsigned brake_us = stack->brake_us;

    if (!access->batch || access->batch->count == 0)
        return ZG_IMAGE_OK;
    pthread_mutex_lock(&stack->lock);
    enum zg_image_status status = publish(access, error);
    pthread_mutex_unlock(&stack->lock);
    if (brake_us > 0)
        usleep(brake_us);
    return status;
}

static void close_access(struct zg_access *access)
{
    struct zg_stack *stack = access->image->stack;
    struct zg_batch *batch = access->batch;

    if (batch && batch->count > 0) {
        pthread_mutex_lock(&stack->lock);
        forget_batch(access);
        zg_layer_abandon(zg_stack_top(stack), batch->updates, batch->count);
        pthread_mutex_unlock(&stack->lock);
    }
    free(batch);
}

static uint32_t empty_run(struct zg_access *access, uint32_t track)
{
    struct zg_stack *stack = access->image->stack;
    uint32_t table = track / ZG_TABLE_ENTRIES;

    pthread_mutex_lock(&stack->lock);
    const struct zg_layer *layer = zg_stack_top(stack);
    while (layer > stack->layers && layer->directory[table] == ZG_LOOK_BELOW)
        layer--;
    bool empty = layer->directory[table] == ZG_NULL_TRACK &&
                 (access->image->info.fba || layer->null_form == ZG_NULL_EMPTY);
    pthread_mutex_unlock(&stack->lock);
    return empty ? ZG_TABLE_ENTRIES - track % ZG_TABLE_ENTRIES : 0;
}

static void note_problem(const struct zg_check *check, uint64_t *counter,
                         const struct zg_error *problem)
{
    ++*counter;
    if (check->problem)
        check->problem(check->context, problem);
}

void zg_stack_check(struct zg_image *image, struct zg_check *check)
{
    struct zg_stack *stack = image->stack;
    struct zg_error problem;

    for (unsigned level = 0; level < stack->count; level++) {
        pthread_mutex_lock(&stack->lock);
        struct zg_layer copy = stack->layers[level];
        bool settled = zg_stack_state(image, level, &problem) == ZG_FILE_SETTLED;
        pthread_mutex_unlock(&stack->lock);

        if (!settled)
            note_problem(check, &check->unsettled, &problem);

        /* The index that devices are changing was checked when it was mapped. */
        if (copy.space.end == 0) {
            if (!zg_layer_map(&copy, &problem))
                note_problem(check, &check->damaged, &problem);
            zg_space_clear(&copy.space);
        }
    }
}

uint64_t zg_stack_free_bytes(const struct zg_stack *stack, unsigned level)
{
    const struct zg_layer *layer = &stack->layers[level];

    return level == stack->count - 1 && layer->space.end > 0
               ? layer->space.free_bytes + layer->slack
               : layer->stated_free;
}

static void add_stats(struct zg_image *image, struct zg_image_stats *stats)
{
    struct zg_stack *stack = image->stack;

    pthread_mutex_lock(&stack->lock);
    stats->files = 1;
    stats->shadows = stack->count - 1;
    stats->free_bytes = zg_stack_free_bytes(stack, stack->count - 1);
    for (unsigned i = 0; i < stack->count; i++)
        zg_file_add_stats(&stack->layers[i].file, stats);
    pthread_mutex_unlock(&stack->lock);
}

static bool close_stack(struct zg_image *image, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;

    zg_stack_unlist(stack);

    bool closed = zg_layer_finish(zg_stack_top(stack), error);
    for (unsigned level = 0; level < stack->count; level++)
        closed &= zg_layer_free(&stack->layers[level], closed ? error : NULL);
    zg_codec_free_spares();
    zg_gate_destroy(&stack->gate);
    pthread_mutex_destroy(&stack->lock);
    free(stack->shadow_template);
    free(stack);
    return closed;
}

static const struct zg_backend backend = {
    .load = load,
    .store = store,
    .commit = commit,
    .empty_run = empty_run,
    .stats = add_stats,
    .close = close_stack,
    .close_access = close_access,
};

bool zg_compressed_open(struct zg_image *image, struct zg_file *file,
                        const struct zg_header *header, const struct zg_image_options *options,
                        struct zg_error *error)
{
    struct zg_stack *stack = calloc(1, sizeof *stack);

    if (!stack) {
        zg_file_close(file, NULL);
        return zg_image_no_memory(error);
    }
    pthread_mutex_init(&stack->lock, NULL);
    zg_gate_init(&stack->gate);
    image->stack = stack;
    image->backend = &backend;
    image->info.read_only =
        options->read_only || options->inspect || (options->keep_base && !options->shadow);

    struct zg_layer *base = &stack->layers[stack->count++];
    *base = (struct zg_layer){.file = *file,
                              .header = *header,
                              .sync = options->sync,
                              .linux_nulls = options->linux_nulls};
    stack->keep_base = options->keep_base;
    stack->at_rest = options->at_rest;
    if (options->shadow) {
        image->gate = &stack->gate;
        stack->shadow_template = strdup(options->shadow);
        if (!stack->shadow_template)
            return zg_image_no_memory(error);
    }
    if (!zg_layer_read_header(base, error) ||
        !zg_image_describe(image, &base->file, header, base->volume_size, options, error))
        return false;
    image->info.compression = base->compression;
    return zg_layer_read_directory(base, zg_track_count(&image->info), error) &&
           zg_stack_open_shadows(image, options->as_it_is || options->inspect, error);
}
