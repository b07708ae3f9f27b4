/* Whether each shadow lies on the file that it was made on, as that file was then. */
#include "dasd/image/shadow/files.h"

#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>

/* The label and the start of the VTOC, as the guest sees them, however the file stores them. */
static uint32_t digest(struct zg_image *image, unsigned level)
{
    struct zg_buffer *buffer = calloc(1, sizeof *buffer + zg_track_room(&image->info));
    bool readable = buffer != NULL;
    uint32_t crc = 1; /* not 0, which means unknown */

    for (uint32_t i = 0; readable && i < ZG_MIN(ZG_DIGEST_TRACKS, zg_track_count(&image->info));
         i++) {
        buffer->track.number = i;
        readable = zg_stack_read(image, level, buffer, NULL) == ZG_IMAGE_OK;

        /* What an unwritten track holds depends on OSTAILOR. */
        if (readable &&
            zg_track_null_form(&image->info, buffer->data, buffer->length) == ZG_NULL_FORMS)
            crc = libdeflate_crc32(crc, buffer->data, buffer->length);
    }
    free(buffer);
    return readable ? crc : 0;
}

bool zg_stack_base_protected(const struct zg_stack *stack)
{
    bool said = stack->keep_base;

    for (unsigned level = 1; stack->at_rest && level < stack->count; level++)
        said |= stack->layers[level].lineage.base_protected;
    return said;
}

void zg_stack_describe_parent(struct zg_image *image, unsigned level, struct zg_lineage *lineage)
{
    lineage->level = (uint8_t)level;
    if (level == 0)
        return;
    lineage->base_protected = zg_stack_base_protected(image->stack);
    lineage->parent_stamp = image->stack->layers[level - 1].lineage.stamp;
    lineage->parent_digest = digest(image, level - 1);
    image->stack->first_tracks_changed = false;
}

static bool has_own_lineage(const struct zg_stack *stack, unsigned level)
{
    return stack->layers[level].lineage.id != 0 && stack->layers[level].lineage.level == level;
}

struct zg_lineage zg_stack_own_lineage(struct zg_image *image, unsigned level)
{
    struct zg_lineage lineage = image->stack->layers[level].lineage;

    if (!has_own_lineage(image->stack, level)) {
        lineage = (struct zg_lineage){.id = zg_lineage_draw(), .stamp = lineage.stamp};
        zg_stack_describe_parent(image, level, &lineage);
    }
    lineage.base_protected |= level > 0 && zg_stack_base_protected(image->stack);
    lineage.last_draft_id = 0;
    memset(lineage.last_draft, 0, sizeof lineage.last_draft);
    return lineage;
}

enum zg_image_status zg_stack_stamp(struct zg_image *image, struct zg_error *error)
{
    struct zg_layer *top = zg_stack_top(image->stack);

    if (top->stamped)
        return ZG_IMAGE_OK;

    struct zg_lineage lineage = zg_stack_own_lineage(image, image->stack->count - 1);
    lineage.stamp = zg_lineage_draw();
    lineage.merging_id = 0;

    enum zg_image_status status = zg_layer_set_lineage(top, &lineage, error);
    top->stamped = status == ZG_IMAGE_OK;
    return status;
}

bool zg_stack_merging(const struct zg_stack *stack, unsigned level)
{
    return level > 0 && level < stack->count && has_own_lineage(stack, level) &&
           stack->layers[level - 1].lineage.merging_id == stack->layers[level].lineage.id;
}

static bool serials_differ(const struct zg_header *a, const struct zg_header *b)
{
    return zg_header_has_serial(a) && zg_header_has_serial(b) && strcmp(a->serial, b->serial) != 0;
}

/* Why a shadow does not belong on the file below it, or NULL. */
static const char *mismatch(struct zg_image *image, unsigned level)
{
    const struct zg_stack *stack = image->stack;
    const struct zg_lineage *lineage = &stack->layers[level].lineage;
    uint64_t parent_stamp = stack->layers[level - 1].lineage.stamp;
    bool own = has_own_lineage(stack, level);

    if (serials_differ(&stack->layers[level].header, &stack->layers[0].header))
        return "their serial numbers differ";
    if (lineage->id == 0 || zg_stack_merging(stack, level))
        return NULL;
    if (lineage->level > level)
        return "it was made with a higher number";

    /* A parent with no stamp is one that only Hercules has written, or its utilities copied. */
    if (parent_stamp != 0 && parent_stamp != (own ? lineage->parent_stamp : lineage->stamp))
        return "it was made on another file, or that one has been written since";

    uint32_t now = own && lineage->parent_digest ? digest(image, level - 1) : 0;
    return now && now != lineage->parent_digest ? "it was made on a file with other first tracks"
                                                : NULL;
}

static bool half_merged(const struct zg_stack *stack, unsigned level)
{
    return has_own_lineage(stack, level) && stack->layers[level].lineage.half_merged &&
           !zg_stack_merging(stack, level + 1);
}

enum zg_file_state zg_stack_state(struct zg_image *image, unsigned level, struct zg_error *error)
{
    const struct zg_stack *stack = image->stack;
    const char *path = stack->layers[level].file.path;
    const char *below = level > 0 ? stack->layers[level - 1].file.path : NULL;
    const char *reason = level > 0 ? mismatch(image, level) : NULL;

    if (reason) {
        zg_fail(error, "ZGD118E",
                "%s: not a shadow file of %s: %s; correct sf= or move the file away, or if they do "
                "belong together use `zgear volume shadow accept`",
                path, below, reason);
        return ZG_FILE_FOREIGN;
    }
    if (half_merged(stack, level)) {
        zg_fail(error, "ZGD119E",
                "%s: a merge into it is unfinished, so it is part old and part new; name its "
                "shadow file and merge again, or if Hercules has finished that merge use `zgear "
                "volume shadow accept`",
                path);
        return ZG_FILE_HALF_MERGED;
    }
    if (zg_stack_merging(stack, level)) {
        zg_fail(error, "ZGD134E",
                "%s: its merge into %s is unfinished; finish it with ZGEAR SHADOW MERGE or `zgear "
                "volume shadow merge`",
                path, below);
        return ZG_FILE_MERGING;
    }
    return ZG_FILE_SETTLED;
}

bool zg_shadow_belong_together(struct zg_image *image, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    bool together = true;

    if (!stack)
        return true;
    pthread_mutex_lock(&stack->lock);
    for (unsigned level = 0; together && level < stack->count; level++) {
        enum zg_file_state state = zg_stack_state(image, level, error);

        together = state == ZG_FILE_SETTLED || state == ZG_FILE_MERGING;
    }
    pthread_mutex_unlock(&stack->lock);
    return together;
}

bool zg_shadow_settled(struct zg_image *image, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;

    if (!stack)
        return true;
    pthread_mutex_lock(&stack->lock);
    bool merging = zg_stack_merging(stack, stack->count - 1);
    if (merging)
        zg_stack_state(image, stack->count - 1, error);
    pthread_mutex_unlock(&stack->lock);
    return !merging;
}

static bool last_draft_remains(const struct zg_lineage *lineage)
{
    struct zg_file file;
    struct zg_lineage found;
    bool stands = zg_file_open(&file, lineage->last_draft, ZG_FILE_INSPECT, NULL) &&
                  zg_lineage_read(&file, &found, NULL) && found.id == lineage->last_draft_id;

    zg_file_close(&file, NULL);
    return stands;
}

bool zg_stack_top_was_never_added(const struct zg_stack *stack)
{
    const struct zg_layer *top = &stack->layers[stack->count - 1];

    if (stack->count == 1 || !has_own_lineage(stack, stack->count - 1) ||
        !top->lineage.last_draft_id)
        return false;

    /* Hercules may have written to it since, and then it stays. */
    for (uint32_t table = 0; table < top->tables; table++)
        if (top->directory[table] != ZG_LOOK_BELOW)
            return false;
    return last_draft_remains(&top->lineage);
}

static bool accept_layer(struct zg_image *image, unsigned level, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    struct zg_layer *layer = &stack->layers[level];
    struct zg_lineage lineage = zg_stack_own_lineage(image, level);

    zg_stack_describe_parent(image, level, &lineage);
    if (half_merged(stack, level)) {
        lineage.half_merged = false;
        lineage.merging_id = 0;
    }
    memmove(layer->header.serial, stack->layers[0].header.serial, sizeof layer->header.serial);
    return (zg_file_writable(&layer->file) || zg_file_reopen(&layer->file, ZG_FILE_WRITE, error)) &&
           zg_header_write_serial(&layer->file, &layer->header, error) &&
           zg_layer_set_lineage(layer, &lineage, error) == ZG_IMAGE_OK &&
           zg_file_sync(&layer->file, error) == ZG_IMAGE_OK;
}

bool zg_shadow_accept(struct zg_image *image, struct zg_error *error)
{
    if (!zg_image_can_compact(image, error))
        return false;
    for (unsigned level = 0; level < image->stack->count; level++) {
        enum zg_file_state state = zg_stack_state(image, level, NULL);

        if ((state == ZG_FILE_FOREIGN || state == ZG_FILE_HALF_MERGED) &&
            !accept_layer(image, level, error))
            return false;
    }
    return true;
}
