/* What each file of a compressed volume holds. */
#include "dasd/image/shadow/files.h"

#include <stdio.h>

const char *zg_file_state_name(enum zg_file_state state)
{
    static const char *const names[] = {
        [ZG_FILE_SETTLED] = "settled",
        [ZG_FILE_MERGING] = "merging",
        [ZG_FILE_HALF_MERGED] = "half-merged",
        [ZG_FILE_FOREIGN] = "foreign",
    };

    return names[state];
}

/* A table at a time, to keep no channel program waiting. A merge may remove the layer meanwhile. */
static bool count_tracks(struct zg_stack *stack, unsigned level, uint32_t tracks, uint64_t *count,
                         struct zg_error *error)
{
    const struct zg_layer *layer = &stack->layers[level];
    struct zg_entry entries[ZG_TABLE_ENTRIES];
    enum zg_image_status status = ZG_IMAGE_OK;

    for (uint32_t first = 0; status == ZG_IMAGE_OK && first < tracks; first += ZG_TABLE_ENTRIES) {
        pthread_mutex_lock(&stack->lock);
        bool stored =
            level < stack->count && zg_offset_stored(layer->directory[first / ZG_TABLE_ENTRIES]);
        if (stored)
            status = zg_layer_read_table(layer, first / ZG_TABLE_ENTRIES, entries, error);
        pthread_mutex_unlock(&stack->lock);

        /* An empty track is a change in a shadow, but nothing in a base. */
        for (uint32_t i = 0; stored && status == ZG_IMAGE_OK && i < ZG_TABLE_ENTRIES; i++)
            *count += level > 0 ? entries[i].offset != ZG_LOOK_BELOW
                                : zg_offset_stored(entries[i].offset);
    }
    return status == ZG_IMAGE_OK;
}

unsigned zg_shadow_list(struct zg_image *image,
                        struct zg_file_summary files[1 + ZG_IMAGE_MAX_SHADOWS],
                        struct zg_error *error)
{
    struct zg_stack *stack = image->stack;

    if (!stack)
        return zg_image_is_compressed(image, error);
    pthread_mutex_lock(&stack->lock);
    const unsigned count = stack->count;
    for (unsigned level = 0; level < count; level++) {
        files[level] = (struct zg_file_summary){.state = zg_stack_state(image, level, NULL),
                                                .bytes = zg_file_size(&stack->layers[level].file),
                                                .free_bytes = zg_stack_free_bytes(stack, level)};
        snprintf(files[level].path, sizeof files[level].path, "%s", stack->layers[level].file.path);
    }
    pthread_mutex_unlock(&stack->lock);

    for (unsigned level = 0; level < count; level++)
        if (!count_tracks(stack, level, zg_track_count(&image->info), &files[level].tracks, error))
            return 0;
    return count;
}

bool zg_image_was_closed(const struct zg_image *image, struct zg_error *error)
{
    const struct zg_layer *top = image->stack ? zg_stack_top(image->stack) : NULL;

    return !top || !top->unclosed ||
           zg_fail(error, "ZGD141E",
                   "%s: its open flag is on, so an emulator is writing it, or was killed while it "
                   "did",
                   top->file.path);
}

bool zg_image_index_sound(const struct zg_image *image, struct zg_error *error)
{
    bool sound = true;

    for (unsigned level = 0; sound && image->stack && level < image->stack->count; level++) {
        struct zg_layer copy = image->stack->layers[level];

        copy.space = (struct zg_space){0};
        sound = zg_layer_map(&copy, error);
        zg_space_clear(&copy.space);
    }
    return sound;
}
