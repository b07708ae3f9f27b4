/* Packing hot tracks again: when they have gone cold, when there are too many, and at a close. */
#include "base/host.h"
#include "dasd/image/cckd/checkpoint.h"
#include "dasd/image/cckd/codec.h"
#include "dasd/image/cckd/hot.h"

#include <stdlib.h>
#include <string.h>

#define COLD_NS         (3 * ZG_NS_PER_S)
#define CROWDED_COLD_NS (20 * ZG_NS_PER_MS)
#define RETRY_NS        (30 * ZG_NS_PER_S)

enum {
    CROWDED = 75,                /* per cent of the limit */
    THOROUGH_LEVEL = 6,          /* from this compparm= on */
    MOST_BZIP2_BYTES = 16 << 20, /* when they are all wanted at once */
};

uint32_t zg_stack_pack(const struct zg_image *image, struct zg_codec *codec, enum zg_effort effort,
                       const uint8_t *track, uint32_t length)
{
    const struct zg_cckd_settings settings = zg_cckd_settings();
    enum zg_compression method = image->info.compression;

    if (settings.compression >= ZG_COMPRESS_NONE && settings.compression <= ZG_COMPRESS_BZIP2)
        method = settings.compression;
    if (method == ZG_COMPRESS_BZIP2 && effort != ZG_PACK_BEST)
        method = ZG_COMPRESS_ZLIB;
    if (method == ZG_COMPRESS_ZLIB && settings.level == 0)
        method = ZG_COMPRESS_NONE;
    return zg_codec_pack(codec, method,
                         settings.level < 0 ? effort != ZG_PACK_QUICKLY
                                            : settings.level >= THOROUGH_LEVEL,
                         track, length);
}

/* If memory is short it stays as it is, which is as valid. */
uint32_t zg_stack_repack(const struct zg_image *image, uint8_t *packed, struct zg_entry entry)
{
    const bool hot = zg_seal_fits(entry, ZG_HOT_SEAL_SIZE) && packed[0] == ZG_COMPRESS_NONE;
    struct zg_codec *codec = hot ? zg_codec_borrow() : NULL;

    if (!codec)
        return entry.length;

    uint32_t length = zg_stack_pack(image, codec, ZG_PACK_QUICKLY, packed, entry.length);
    memcpy(packed, codec->packed, length);
    zg_codec_return(codec);
    return length;
}

/* A command that has claimed the volume relies on its tracks staying where they are. */
static bool may_pack(const struct zg_stack *stack, const struct zg_layer *layer)
{
    return stack->packing == layer || !stack->claimed;
}

static enum zg_image_status replace(struct zg_layer *layer, uint32_t track, enum zg_null_form form,
                                    const uint8_t *packed, uint32_t length, struct zg_error *error)
{
    enum zg_image_status status = zg_stack_prepare(layer->stack, layer, error);

    if (status != ZG_IMAGE_OK)
        return status;
    if (!zg_checkpoints_active(layer))
        return zg_image_fail(error, ZG_IMAGE_HOST_FULL, "%s: cannot grow; make room on the host",
                             layer->file.path);
    if (layer->checkpoints->table_safe[track / ZG_TABLE_ENTRIES] &&
        zg_stack_may_be_null(layer->stack, layer, track, form))
        return zg_stack_put(layer, track, NULL, form, error);
    return zg_stack_put(layer, track, packed, length, error);
}

/* With the lock held, which it lets go of meanwhile. A track that is written then stays hot. */
static enum zg_image_status pack_one(struct zg_stack *stack, struct zg_layer *layer,
                                     struct zg_hot_track *hot, enum zg_effort effort,
                                     struct zg_error *error)
{
    const struct zg_hot_track before = *hot;
    struct zg_codec *codec = zg_codec_borrow();
    uint8_t *track = malloc(before.entry.length);
    enum zg_image_status status = codec && track ? zg_file_read(&layer->file, before.entry.offset,
                                                                track, before.entry.length, error)
                                                 : zg_image_lacks_memory(error);

    if (status == ZG_IMAGE_OK) {
        hot->being_packed = true;
        pthread_mutex_unlock(&stack->lock);
        uint32_t length = zg_stack_pack(stack->image, codec, effort, track, before.entry.length);
        enum zg_null_form form =
            zg_track_null_form(&stack->image->info, track, before.entry.length);
        pthread_mutex_lock(&stack->lock);

        hot = zg_hot_find(layer, before.track);
        if (hot)
            hot->being_packed = false;
        if (hot && hot->version == before.version && may_pack(stack, layer))
            status = replace(layer, before.track, form, codec->packed, length, error);
    }
    if (codec)
        zg_codec_return(codec);
    free(track);
    return status;
}

static uint64_t cold_at(const struct zg_layer *layer, const struct zg_hot_track *hot)
{
    return hot->written_at + (zg_hot_fullness(layer) >= CROWDED ? CROWDED_COLD_NS : COLD_NS);
}

void zg_stack_plan_packing(struct zg_stack *stack, uint64_t now)
{
    const struct zg_layer *top = zg_stack_top(stack);
    const struct zg_hot_track *hot = zg_hot_oldest(top, false);

    if (!hot || stack->packers >= ZG_MAX(zg_chore_processors(), 2) - 1)
        return;

    uint64_t due = ZG_MAX(stack->claimed ? now + COLD_NS : cold_at(top, hot), stack->pack_after);
    if (!stack->pack.due || due < stack->pack.due)
        zg_chore_schedule(&stack->pack, due);
}

static enum zg_effort effort_for_all(void)
{
    return zg_hot_all_bytes() <= MOST_BZIP2_BYTES ? ZG_PACK_BEST : ZG_PACK_THOROUGHLY;
}

/* With the lock held. */
static enum zg_image_status pack_wanted(struct zg_stack *stack, bool helping,
                                        struct zg_error *error)
{
    enum zg_image_status status = ZG_IMAGE_OK;

    while (status == ZG_IMAGE_OK && stack->packing) {
        struct zg_hot_track *hot = zg_hot_oldest(stack->packing, false);

        /* The last few are done twice, rather than waited for. */
        if ((!hot || hot->version > stack->packing_version) && !helping)
            hot = zg_hot_oldest(stack->packing, true);
        if (!hot || hot->version > stack->packing_version)
            break;
        if (++stack->packers < zg_chore_processors())
            zg_chore_schedule(&stack->pack, zg_now());
        status = pack_one(stack, stack->packing, hot, effort_for_all(), error);
        stack->packers--;
    }
    return status;
}

/* One processor is left to the guest. */
static enum zg_image_status pack_cold(struct zg_stack *stack, uint64_t now, struct zg_error *error)
{
    struct zg_layer *top = zg_stack_top(stack);
    struct zg_hot_track *hot = zg_hot_oldest(top, false);

    if (!hot || stack->claimed || cold_at(top, hot) > now ||
        zg_checkpoints_sound(top, NULL) != ZG_IMAGE_OK)
        return ZG_IMAGE_OK;
    if (++stack->packers < zg_chore_processors() - 1)
        zg_chore_schedule(&stack->pack, now);

    enum zg_image_status status = pack_one(
        stack, top, hot, zg_hot_fullness(top) >= CROWDED ? ZG_PACK_QUICKLY : ZG_PACK_BEST, error);
    stack->packers--;
    return status;
}

void zg_stack_pack_when_due(void *context)
{
    struct zg_stack *stack = context;
    struct zg_error problem;

    pthread_mutex_lock(&stack->lock);
    if (stack->packing) {
        pack_wanted(stack, true, NULL); /* whoever wants them meets the same failure */
    } else if (pack_cold(stack, zg_now(), &problem) != ZG_IMAGE_OK) {
        if (!stack->pack_after)
            zg_message("ZGD133W", "some tracks stay uncompressed for now: %s", problem.text);
        stack->pack_after = zg_now() + RETRY_NS;
    }
    if (zg_checkpoints_sound(zg_stack_top(stack), NULL) == ZG_IMAGE_OK)
        zg_stack_plan_packing(stack, zg_now());
    pthread_mutex_unlock(&stack->lock);
}

enum zg_image_status zg_stack_pack_all(struct zg_stack *stack, struct zg_layer *layer,
                                       struct zg_error *error)
{
    struct zg_error problem;
    uint64_t before = UINT64_MAX;
    enum zg_image_status status = zg_stack_retry_flush(stack, layer, error);

    if (status != ZG_IMAGE_OK)
        return status;
    pthread_mutex_lock(&stack->lock);
    if (!layer->stack)
        layer->stack = stack;
    stack->packing = layer;
    stack->packing_version = stack->version;

    /* On a full disk, the tracks that are packed make room for the next. */
    while ((status = pack_wanted(stack, false, &problem)) == ZG_IMAGE_HOST_FULL &&
           layer->written_bytes != before) {
        before = layer->written_bytes;
        pthread_mutex_unlock(&stack->lock);
        status = zg_stack_reclaim(layer, &problem);
        pthread_mutex_lock(&stack->lock);
        if (status != ZG_IMAGE_OK)
            break;
    }
    stack->packing = NULL;
    zg_stack_plan_packing(stack, zg_now());
    pthread_mutex_unlock(&stack->lock);

    if (status == ZG_IMAGE_HOST_FULL)
        zg_message("ZGD133W", "some tracks stay uncompressed: %s", problem.text);
    else if (status != ZG_IMAGE_OK)
        zg_fail(error, problem.id, "%s", problem.text);
    return status == ZG_IMAGE_HOST_FULL ? ZG_IMAGE_OK : status;
}
