/* Finding and reading the tracks of a compressed volume. */
#include "base/host.h"
#include "dasd/image/cckd/codec.h"
#include "dasd/image/cckd/stack.h"

enum {
    AHEAD_TRACKS = 16,
    LEAST_CACHED_TRACKS = 4 * AHEAD_TRACKS, /* in a smaller cache they would push each other out */
};

/* In a volume whose default is the Linux form, Hercules reads form 0 as that too. */
static enum zg_null_form null_form(const struct zg_layer *top, uint16_t stated)
{
    enum zg_null_form usual = top->null_form;

    if (stated >= ZG_NULL_FORMS || (stated == ZG_NULL_END_OF_FILE && usual == ZG_NULL_LINUX))
        return usual;
    return stated;
}

enum zg_image_status zg_stack_find(const struct zg_stack *stack, const struct zg_layer *top,
                                   uint32_t track, struct zg_source *source, struct zg_error *error)
{
    enum zg_image_status status;

    source->layer = top;
    while ((status = zg_layer_lookup(source->layer, track, &source->entry, error)) == ZG_IMAGE_OK &&
           source->entry.offset == ZG_LOOK_BELOW && source->layer > stack->layers)
        source->layer--;

    /* convto64 leaves this in a base for its null tracks, and Hercules reads form 0 there. */
    if (source->entry.offset == ZG_LOOK_BELOW)
        source->entry = (struct zg_entry){ZG_NULL_TRACK, ZG_NULL_END_OF_FILE, 0};
    if (source->entry.offset == ZG_NULL_TRACK)
        source->entry.length = null_form(top, source->entry.length);
    return status;
}

/*
 * Hercules writes the Linux form only where it is the file's default. Its merge passes over a null
 * track that lies on another, so one of a different form has to be stored. In an FBA
 * shadow it has no null groups, and convto64 would let the data below show through one.
 */
bool zg_stack_may_be_null(const struct zg_stack *stack, const struct zg_layer *layer,
                          uint32_t track, enum zg_null_form form)
{
    struct zg_source below;

    if (form == ZG_NULL_FORMS || null_form(layer, form) != form ||
        (form == ZG_NULL_LINUX && layer->null_form != ZG_NULL_LINUX))
        return false;
    return layer == stack->layers ||
           (!stack->image->info.fba &&
            zg_stack_find(stack, layer - 1, track, &below, NULL) == ZG_IMAGE_OK &&
            (below.entry.offset != ZG_NULL_TRACK || below.entry.length == form));
}

static enum zg_image_status read_track(const struct zg_image_info *info, struct zg_source source,
                                       struct zg_buffer *buffer, struct zg_error *error)
{
    const struct zg_entry entry = source.entry;
    uint32_t track = buffer->track.number;
    const char *flaw = "its index entry is not valid";

    if (entry.offset == ZG_NULL_TRACK) {
        buffer->length = zg_track_build(info, track, entry.length, buffer->data);
        if (buffer->length > 0)
            return ZG_IMAGE_OK;
    } else {
        struct zg_codec *codec = zg_codec_borrow();

        if (!codec)
            return zg_image_lacks_memory(error);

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
    struct zg_stack *stack = image->stack;
    struct zg_source source;
    enum zg_image_status status =
        zg_stack_find(stack, &stack->layers[level], buffer->track.number, &source, error);

    return status == ZG_IMAGE_OK ? read_track(&image->info, source, buffer, error) : status;
}

/*
 * The track is read without the lock. No channel program may write it meanwhile, but it may be
 * packed or moved and its place reused, and then it is read again.
 */
static enum zg_image_status load(struct zg_image *image, const struct zg_entry *unpublished,
                                 struct zg_buffer *buffer, struct zg_source *source,
                                 struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    enum zg_image_status status = ZG_IMAGE_OK;
    unsigned moves;

    do {
        pthread_mutex_lock(&stack->lock);
        moves = stack->moves;
        if (unpublished)
            *source = (struct zg_source){zg_stack_top(stack), *unpublished};
        else
            status = zg_stack_find(stack, zg_stack_top(stack), buffer->track.number, source, error);
        pthread_mutex_unlock(&stack->lock);
        if (status == ZG_IMAGE_OK)
            status = read_track(&image->info, *source, buffer, error);
    } while (!unpublished && moves != stack->moves);
    return status;
}

/* Handing a track to another thread pays only if unpacking it is real work. */
static bool worth_reading_ahead(struct zg_source source, const struct zg_buffer *buffer)
{
    return zg_offset_stored(source.entry.offset) && source.entry.length < buffer->length &&
           source.entry.length > ZG_HOST_SECTOR;
}

enum zg_image_status zg_stack_load(struct zg_access *access, struct zg_buffer *buffer,
                                   struct zg_error *error)
{
    const uint32_t track = buffer->track.number;
    struct zg_source source;
    enum zg_image_status status =
        load(access->image, zg_batch_find(access, track), buffer, &source, error);

    if (status == ZG_IMAGE_OK && track == access->next_track && track > 1 &&
        worth_reading_ahead(source, buffer))
        zg_stack_read_ahead(access->image, track + 1);
    return status;
}

void zg_stack_read_ahead(struct zg_image *image, uint32_t first)
{
    struct zg_stack *stack = image->stack;
    struct zg_image_stats stats;

    zg_cache_stats(image->cache, &stats);
    if (zg_chore_processors() < 2 ||
        stats.cache_limit < (uint64_t)LEAST_CACHED_TRACKS * zg_track_room(&image->info))
        return;
    pthread_mutex_lock(&stack->lock);
    stack->ahead_end = ZG_MIN(first + AHEAD_TRACKS, zg_track_count(&image->info));
    if (stack->ahead_next < first || stack->ahead_next > stack->ahead_end)
        stack->ahead_next = first;
    pthread_mutex_unlock(&stack->lock);
    zg_chore_schedule(&stack->read_ahead, zg_now());
}

/*
 * A writer of the track waits for its buffer. One that has finished may not have published it yet.
 * A track that cannot be read is left to the channel program that wants it, which reports why.
 */
static void fill_ahead(struct zg_image *image, struct zg_buffer *buffer)
{
    struct zg_source source;

    pthread_mutex_lock(&image->stack->lock);
    bool good = image->stack->batches == 0;
    pthread_mutex_unlock(&image->stack->lock);
    good = good && load(image, NULL, buffer, &source, NULL) == ZG_IMAGE_OK;
    buffer->read_ahead = good && worth_reading_ahead(source, buffer);
    zg_buffer_filled(buffer, good);
}

void zg_stack_read_next_ahead(void *context)
{
    struct zg_stack *stack = context;
    struct zg_image *image = stack->image;
    bool empty = false;

    pthread_mutex_lock(&stack->lock);
    const uint32_t track = stack->ahead_next;
    const uint32_t end = stack->ahead_end;
    stack->ahead_next += track < end;
    pthread_mutex_unlock(&stack->lock);
    if (track + 1 < end)
        zg_chore_schedule(&stack->read_ahead, zg_now());
    if (track >= end || zg_cache_has(image->cache, track) || !zg_gate_try_enter(&stack->gate))
        return;

    struct zg_buffer *buffer = zg_cache_hold(image->cache, track, &empty);
    if (buffer && empty)
        fill_ahead(image, buffer);
    if (buffer)
        zg_cache_release(buffer);
    zg_gate_leave(&stack->gate);
}

uint32_t zg_stack_empty_run(struct zg_access *access, uint32_t track)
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

bool zg_stack_is_null(const struct zg_image *image, uint32_t track)
{
    struct zg_stack *stack = image->stack;
    struct zg_source source;
    bool known = true;

    if (pthread_mutex_trylock(&stack->lock) != 0)
        return false;
    for (const struct zg_layer *layer = stack->layers; known && layer <= zg_stack_top(stack);
         layer++) {
        const uint64_t table = layer->directory[track / ZG_TABLE_ENTRIES];

        known = !zg_offset_stored(table) ||
                zg_file_resident(&layer->file,
                                 table + track % ZG_TABLE_ENTRIES * zg_layer_entry_size(layer));
    }
    known = known && zg_stack_find(stack, zg_stack_top(stack), track, &source, NULL) == ZG_IMAGE_OK;
    pthread_mutex_unlock(&stack->lock);
    return known && source.entry.offset == ZG_NULL_TRACK;
}
