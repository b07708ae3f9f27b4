/*
 * Storing what a channel program has written. A track that is being written is kept hot (hot.h):
 * the first write stores it uncompressed, later ones change it in place, and pack.c packs it again
 * when it has gone cold. Once the hot tracks fill their share, the writer packs its own.
 */
#include "base/host.h"
#include "dasd/image/cckd/checkpoint.h"
#include "dasd/image/cckd/codec.h"
#include "dasd/image/cckd/hot.h"

#include <stdlib.h>

enum {
    LEAST_HOT_LENGTH = 1024,
    QUICK_STORES = 16, /* a program that was told so does not wait for the disk for this many */
};

/* A file that is this near the limit of its format has no room for hot tracks. */
#define LAST_BYTES (4 * ZG_HOT_BYTES)

void zg_stack_note_write(struct zg_stack *stack, uint32_t track)
{
    zg_track_set_add(&stack->rewritten, track);
    stack->first_tracks_changed |= track < ZG_DIGEST_TRACKS;
}

enum zg_image_status zg_stack_prepare(struct zg_stack *stack, struct zg_layer *layer,
                                      struct zg_error *error)
{
    enum zg_image_status status = zg_checkpoints_sound(layer, error);

    if (!layer->stack)
        layer->stack = stack;
    if (status != ZG_IMAGE_OK || zg_checkpoints_active(layer) || layer->sync || layer->scratch ||
        stack->batches > 0)
        return status;
    status = zg_checkpoints_start(layer, error);
    return status == ZG_IMAGE_HOST_FULL && !zg_checkpoints_active(layer) ? ZG_IMAGE_OK : status;
}

static enum zg_image_status point_to(struct zg_layer *layer, uint32_t track, struct zg_entry entry,
                                     struct zg_error *error)
{
    struct zg_hot_track *hot = zg_hot_find(layer, track);
    struct zg_index_change change = {track, entry, .replaced_hot = hot != NULL};
    enum zg_image_status status = zg_checkpoints_switch(layer, &change, false, error);

    /* After a failure the index may point to either copy. */
    if (status == ZG_IMAGE_OK || layer->map_uncertain)
        zg_hot_forget(layer, track);
    return status;
}

enum zg_image_status zg_stack_put(struct zg_layer *layer, uint32_t track, const uint8_t *packed,
                                  uint32_t length, struct zg_error *error)
{
    struct zg_entry entry = {ZG_NULL_TRACK, (uint16_t)length, (uint16_t)length};
    enum zg_image_status status = ZG_IMAGE_OK;

    if (packed) {
        const struct zg_extent place =
            zg_space_take(&layer->space, ZG_LOWEST_PLACE, length + ZG_SEAL_SIZE);
        uint8_t seal[ZG_SEAL_SIZE];

        entry = (struct zg_entry){place.offset, (uint16_t)length, (uint16_t)place.length};
        zg_seal_packed(zg_seal_seed(layer->checkpoints->epoch, track, entry), entry, packed, seal);
        status = zg_layer_fill(layer, entry, packed, seal, sizeof seal, error);
    }
    return status == ZG_IMAGE_OK ? point_to(layer, track, entry, error) : status;
}

static void note_hot_write(struct zg_stack *stack, struct zg_hot_track *hot, uint64_t now)
{
    hot->version = ++stack->version;
    hot->written_at = now;
}

static enum zg_image_status change_in_place(struct zg_layer *top, struct zg_hot_track *hot,
                                            const struct zg_buffer *buffer,
                                            const struct zg_change *change, uint64_t now,
                                            struct zg_error *error)
{
    const struct zg_entry entry = hot->entry;
    enum zg_image_status status = ZG_IMAGE_OK;

    if (hot->epoch >= top->checkpoints->safe) {
        zg_seal_hot(zg_seal_seed(hot->epoch, hot->track, entry), entry, buffer->data, change->from,
                    change->to, hot->seal);
        status = zg_file_write(&top->file, entry.offset + entry.length, hot->seal, sizeof hot->seal,
                               error);
    }
    if (status == ZG_IMAGE_OK)
        status = zg_file_write(&top->file, entry.offset + change->from, buffer->data + change->from,
                               change->to - change->from, error);
    hot->torn = status != ZG_IMAGE_OK;
    note_hot_write(top->stack, hot, now);
    zg_hot_make_newest(top, hot);
    zg_checkpoints_touch(top, now);
    return status;
}

static enum zg_image_status store_hot(struct zg_layer *top, const struct zg_buffer *buffer,
                                      uint64_t now, struct zg_error *error)
{
    struct zg_hot_track *hot = zg_hot_new(top, buffer->track.number, buffer->length);

    if (!hot)
        return zg_image_lacks_memory(error);
    hot->epoch = top->checkpoints->epoch;
    zg_seal_hot(zg_seal_seed(hot->epoch, hot->track, hot->entry), hot->entry, buffer->data, 0,
                buffer->length, hot->seal);

    enum zg_image_status status =
        zg_layer_fill(top, hot->entry, buffer->data, hot->seal, sizeof hot->seal, error);
    if (status == ZG_IMAGE_OK)
        status = point_to(top, hot->track, hot->entry, error);
    if (status != ZG_IMAGE_OK) {
        free(hot);
        return status;
    }
    note_hot_write(top->stack, hot, now);
    zg_hot_insert(top, hot);
    zg_stack_plan_packing(top->stack, now);
    return ZG_IMAGE_OK;
}

static bool has_room_for_hot(const struct zg_layer *top)
{
    return zg_hot_fullness(top) < 100 && !zg_checkpoints_behind(top) &&
           zg_layer_may_reach(top, top->space.end + LAST_BYTES, NULL) == ZG_IMAGE_OK;
}

/* What remains to be done for one track. */
struct store {
    struct zg_access *access;
    struct zg_layer *top;
    const struct zg_buffer *buffer;
    enum zg_null_form form; /* ZG_NULL_FORMS if it needs a place */
    bool done;
};

static bool is_null_already(const struct store *store)
{
    const uint32_t track = store->buffer->track.number;
    struct zg_source source;

    return !zg_batch_find(store->access, track) &&
           zg_stack_find(store->top->stack, store->top, track, &source, NULL) == ZG_IMAGE_OK &&
           source.entry.offset == ZG_NULL_TRACK &&
           (source.entry.length == store->form || store->access->image->info.fba);
}

/* With the lock held: the ways that need no packing. */
static enum zg_image_status store_unpacked(struct store *store, const struct zg_change *change,
                                           uint64_t now, struct zg_error *error)
{
    struct zg_layer *top = store->top;
    const struct zg_buffer *buffer = store->buffer;
    struct zg_hot_track *hot = zg_hot_find(top, buffer->track.number);
    const bool formats = change->cut != ZG_NO_CUT;

    store->done = true;
    if (store->form != ZG_NULL_FORMS && is_null_already(store))
        return zg_layer_begin(top, error); /* which records the null form */
    if (zg_checkpoints_active(top) && hot && !hot->torn && !formats)
        return change_in_place(top, hot, buffer, change, now, error);
    if (!zg_stack_may_be_null(top->stack, top, buffer->track.number, store->form))
        store->form = ZG_NULL_FORMS;
    if (zg_checkpoints_active(top) && store->form == ZG_NULL_FORMS &&
        buffer->length >= LEAST_HOT_LENGTH && has_room_for_hot(top) &&
        !(formats && zg_codec_mostly_zeros(buffer->data, buffer->length))) {
        enum zg_image_status status = store_hot(top, buffer, now, error);

        if (status != ZG_IMAGE_HOST_FULL)
            return status;
    }
    store->done = false;
    return ZG_IMAGE_OK;
}

/* Leaves the track to be done if a flush must come first. */
static enum zg_image_status put(struct store *store, const uint8_t *packed, uint32_t length,
                                struct zg_error *error)
{
    struct zg_layer *top = store->top;
    struct zg_stack *stack = top->stack;
    const uint32_t track = store->buffer->track.number;

    pthread_mutex_lock(&stack->lock);
    enum zg_image_status status = zg_stack_prepare(stack, top, error);
    const bool active = zg_checkpoints_active(top);

    store->done = packed || !active || top->checkpoints->table_safe[track / ZG_TABLE_ENTRIES];
    if (status == ZG_IMAGE_OK && !store->done)
        status = zg_checkpoints_add_table(top, track / ZG_TABLE_ENTRIES, error);
    else if (status == ZG_IMAGE_OK && active)
        status = zg_stack_put(top, track, packed, length, error);
    else if (status == ZG_IMAGE_OK)
        status = zg_batch_put(store->access, track, packed, length, error);
    zg_stack_note_write(stack, track);
    pthread_mutex_unlock(&stack->lock);
    return status;
}

enum zg_image_status zg_stack_reclaim(struct zg_layer *top, struct zg_error *error)
{
    enum zg_image_status status = zg_stack_flush(top->stack, top, error);

    pthread_mutex_lock(&top->stack->lock);
    zg_hot_return_space(top);
    pthread_mutex_unlock(&top->stack->lock);
    return status;
}

static enum zg_image_status store_null(struct store *store, struct zg_error *error)
{
    enum zg_image_status status = put(store, NULL, store->form, error);

    if (status == ZG_IMAGE_OK && !store->done)
        status = zg_stack_flush(store->top->stack, store->top, error);
    return status == ZG_IMAGE_OK && !store->done ? store_null(store, error) : status;
}

/* With sync=full, as in Hercules, bzip2 gives way to zlib when writes come in bulk. */
static enum zg_effort effort(const struct zg_access *access)
{
    const struct zg_image *image = access->image;

    return access->archiving || (image->sync && image->info.compression == ZG_COMPRESS_BZIP2 &&
                                 zg_batch_is_empty(access))
               ? ZG_PACK_BEST
               : ZG_PACK_QUICKLY;
}

static enum zg_image_status store_packed(struct store *store, struct zg_error *error)
{
    struct zg_codec *codec = zg_codec_borrow();

    if (!codec)
        return zg_image_lacks_memory(error);

    const uint32_t length = zg_stack_pack(store->access->image, codec, effort(store->access),
                                          store->buffer->data, store->buffer->length);
    enum zg_image_status status = put(store, codec->packed, length, error);
    if (status == ZG_IMAGE_HOST_FULL && !store->top->sync && zg_batch_is_empty(store->access) &&
        zg_stack_reclaim(store->top, NULL) == ZG_IMAGE_OK)
        status = put(store, codec->packed, length, error);
    zg_codec_return(codec);
    return status;
}

enum zg_image_status zg_stack_store(struct zg_access *access, const struct zg_buffer *buffer,
                                    const struct zg_change *change, struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;
    struct zg_layer *top = zg_stack_top(stack);
    struct store store = {access, top, buffer,
                          zg_track_null_form(&access->image->info, buffer->data, buffer->length),
                          false};
    const uint64_t now = zg_now();
    enum zg_image_status status =
        top->takes_quick_writes ? ZG_IMAGE_OK : zg_stack_retry_flush(stack, top, error);

    pthread_mutex_lock(&stack->lock);
    if (status == ZG_IMAGE_OK)
        status = zg_stack_prepare(stack, top, error);
    if (status == ZG_IMAGE_OK)
        status = store_unpacked(&store, change, now, error);
    if (store.done)
        zg_stack_note_write(stack, buffer->track.number);

    const bool active = status == ZG_IMAGE_OK && zg_checkpoints_active(top);
    const bool overdue = active && zg_checkpoints_overdue(top, now);
    top->takes_quick_writes =
        active && !overdue && !top->checkpoints->remote && has_room_for_hot(top);
    pthread_mutex_unlock(&stack->lock);

    if (status == ZG_IMAGE_OK && !store.done)
        status =
            store.form != ZG_NULL_FORMS ? store_null(&store, error) : store_packed(&store, error);

    /* With no thread to be had, the writer takes the checkpoint. */
    if (status == ZG_IMAGE_OK && stack->unattended && atomic_exchange(&stack->unattended, false))
        return zg_stack_flush(stack, top, error);
    if (access->quick_stores > 0)
        access->quick_stores--;
    else if (status == ZG_IMAGE_OK && overdue)
        status = zg_stack_flush(stack, top, error);
    return status;
}

bool zg_stack_writes_quickly(struct zg_access *access)
{
    struct zg_stack *stack = access->image->stack;
    bool quick = zg_stack_top(stack)->takes_quick_writes && stack->commit_pause_us == 0;

    access->quick_stores = quick ? QUICK_STORES : 0;
    return quick;
}
