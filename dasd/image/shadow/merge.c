/*
 * Merging the top shadow into the file below, while the guest goes on writing to the shadow. The
 * shadow hides every track that changes below it, so the volume is whole at every moment.
 *
 *   1. The file below is marked as half merged from this shadow.
 *   2. Passes copy the shadow's tracks down, each those that were written during the last.
 *   3. With channel programs held, the last few follow, the mark is cleared, and the shadow goes.
 */
#include "dasd/image/shadow/files.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    STEP_TRACKS = 256, /* copied between two flushes */
    STEP_BYTES = STEP_TRACKS * UINT16_MAX,
    LAST_TRACKS = 32, /* the most that should be left to copy while programs are held */
    MOST_PASSES = 32,
    LEAST_PAUSE_US = 500,
    MOST_PAUSE_US = 24000,
    WASTED_SHARE = 8, /* of the space that old tracks leave, one part is expected to stay unused */
};

struct merge {
    struct zg_image *image;
    struct zg_stack *stack;
    struct zg_layer *from;
    struct zg_layer *to;
    const struct zg_progress *progress;
    uint64_t copied;
    unsigned count;
    struct zg_update updates[STEP_TRACKS];
    uint8_t packed[UINT16_MAX];
};

struct demand {
    uint64_t written;
    uint64_t freed;
};

/* Notes the tracks of one table as still to be copied. */
static bool survey_table(struct merge *merge, uint32_t table, struct demand *demand,
                         struct zg_error *error)
{
    const uint32_t first = table * ZG_TABLE_ENTRIES;
    struct zg_entry upper[ZG_TABLE_ENTRIES];
    struct zg_entry lower[ZG_TABLE_ENTRIES];

    if (merge->from->directory[table] == ZG_LOOK_BELOW)
        return true;
    if (zg_layer_read_table(merge->to, table, lower, error) != ZG_IMAGE_OK)
        return false;
    if (zg_layer_table_must_move(merge->to, table))
        demand->written += zg_layer_table_room(merge->to);

    pthread_mutex_lock(&merge->stack->lock);
    bool read = zg_layer_read_table(merge->from, table, upper, error) == ZG_IMAGE_OK;
    for (uint32_t i = 0; read && i < ZG_TABLE_ENTRIES; i++) {
        if (upper[i].offset == ZG_LOOK_BELOW || first + i >= zg_track_count(&merge->image->info))
            continue;
        zg_track_set_add(&merge->stack->rewritten, first + i);
        demand->written += zg_offset_stored(upper[i].offset) ? upper[i].length : 0;
        demand->freed += zg_offset_stored(lower[i].offset) ? lower[i].size : 0;
    }
    pthread_mutex_unlock(&merge->stack->lock);
    return read;
}

/* An estimate: the space of old tracks is reused, but only after each step, and not all of it. */
static bool has_room(const struct zg_layer *to, struct demand demand, struct zg_error *error)
{
    uint64_t reusable = demand.freed + to->space.free_bytes;

    reusable -= reusable / WASTED_SHARE;
    reusable -= ZG_MIN(reusable, ZG_MIN(demand.freed, STEP_BYTES));

    uint64_t growth = demand.written - ZG_MIN(demand.written, reusable);
    uint64_t room = zg_file_room(&to->file);

    if (zg_layer_may_reach(to, to->space.end + growth, error) != ZG_IMAGE_OK)
        return false;
    if (growth <= room)
        return true;
    zg_image_fail(error, ZG_IMAGE_HOST_FULL,
                  "%s: the merge needs %" PRIu64 " bytes, and the host has room for %" PRIu64
                  "; nothing has changed, so make room and try again",
                  to->file.path, growth, room);
    return false;
}

static bool survey(struct merge *merge, bool resuming, struct zg_error *error)
{
    struct zg_stack *stack = merge->stack;
    const uint32_t tracks = zg_track_count(&merge->image->info);
    struct demand demand = {0};

    bool going = zg_stack_watch(stack, error);
    for (uint32_t table = 0; going && table * ZG_TABLE_ENTRIES < tracks; table++)
        going = survey_table(merge, table, &demand, error);

    /* An estimate must not stand in the way of finishing. */
    return going && (resuming || has_room(merge->to, demand, error));
}

static bool set_lineage(struct merge *merge, struct zg_layer *layer,
                        const struct zg_lineage *lineage, struct zg_error *error)
{
    pthread_mutex_lock(&merge->stack->lock);
    enum zg_image_status status = zg_layer_set_lineage(layer, lineage, error);
    pthread_mutex_unlock(&merge->stack->lock);
    return status == ZG_IMAGE_OK && zg_file_sync(&layer->file, error) == ZG_IMAGE_OK;
}

/* The new stamp makes every other shadow of the file below foreign. */
static bool mark_begun(struct merge *merge, struct zg_error *error)
{
    struct zg_stack *stack = merge->stack;

    /* The stamping gives a shadow from Hercules the id that it lacks. */
    pthread_mutex_lock(&stack->lock);
    enum zg_image_status status = zg_stack_stamp(merge->image, error);
    struct zg_lineage lineage = zg_stack_own_lineage(merge->image, stack->count - 2);
    lineage.merging_id = merge->from->lineage.id;
    pthread_mutex_unlock(&stack->lock);

    lineage.stamp = zg_lineage_draw();
    lineage.half_merged = true;
    return status == ZG_IMAGE_OK && zg_file_sync(&merge->from->file, error) == ZG_IMAGE_OK &&
           set_lineage(merge, merge->to, &lineage, error);
}

static bool mark_whole(struct merge *merge, struct zg_error *error)
{
    struct zg_lineage lineage = merge->to->lineage;

    lineage.half_merged = false;
    return set_lineage(merge, merge->to, &lineage, error);
}

/* Copies the first track from *track on that needs it, and leaves its number there. */
static bool copy_next(struct merge *merge, uint32_t *track, struct zg_error *error)
{
    struct zg_stack *stack = merge->stack;
    struct zg_entry entry = {.offset = ZG_LOOK_BELOW};
    enum zg_image_status status = ZG_IMAGE_OK;

    pthread_mutex_lock(&stack->lock);
    *track = zg_track_set_next(&stack->rewritten, *track);
    zg_track_set_remove(&stack->rewritten, *track);
    stack->first_tracks_changed |= *track < ZG_DIGEST_TRACKS;
    if (*track != ZG_NO_TRACK)
        status = zg_layer_lookup(merge->from, *track, &entry, error);
    pthread_mutex_unlock(&stack->lock);
    if (status != ZG_IMAGE_OK || entry.offset == ZG_LOOK_BELOW)
        return status == ZG_IMAGE_OK;

    if (entry.offset != ZG_NULL_TRACK) {
        status = zg_file_read(&merge->from->file, entry.offset, merge->packed, entry.length, error);

        /* If the guest has written the track meanwhile, those bytes may be another track's. */
        pthread_mutex_lock(&stack->lock);
        bool outdated = zg_track_set_has(&stack->rewritten, *track);
        pthread_mutex_unlock(&stack->lock);
        if (outdated)
            return true;
        if (status != ZG_IMAGE_OK ||
            zg_layer_write(merge->to, ZG_LOWEST_PLACE, merge->packed,
                           zg_stack_repack(merge->image, merge->packed, entry), &entry,
                           error) != ZG_IMAGE_OK)
            return false;
    }
    merge->updates[merge->count++] = (struct zg_update){.track = *track, .entry = entry};
    return true;
}

/*
 * Readers look in the file below meanwhile, with the lock held. A table that this frees is safe
 * from reuse until they have done, since copy_next takes the lock before it writes.
 */
static bool publish(struct merge *merge, struct zg_error *error)
{
    unsigned count = merge->count;

    merge->copied += count;
    merge->count = 0;
    return zg_layer_publish(merge->to, merge->updates, count, error) == ZG_IMAGE_OK;
}

static bool copy_pass(struct merge *merge, const struct zg_progress *progress,
                      struct zg_error *error)
{
    for (uint32_t track = 0;; track++) {
        if (!copy_next(merge, &track, error))
            return false;
        if (merge->count < STEP_TRACKS && track != ZG_NO_TRACK)
            continue;
        if (!publish(merge, error) ||
            !zg_progress_step(progress, merge->copied,
                              merge->copied + zg_stack_count_rewritten(merge->stack), error))
            return false;
        if (track == ZG_NO_TRACK)
            return true;
    }
}

/* A guest that writes nearly as fast as the merge copies is slowed down. */
static bool catch_up(struct merge *merge, struct zg_error *error)
{
    struct zg_stack *stack = merge->stack;
    uint32_t left = zg_stack_count_rewritten(stack);
    bool going = true;

    for (unsigned pass = 0; going && pass < MOST_PASSES; pass++) {
        uint32_t before = left;

        going = copy_pass(merge, merge->progress, error);
        left = zg_stack_count_rewritten(stack);
        if (left <= LAST_TRACKS)
            break;
        if (left > before / 2)
            stack->commit_pause_us =
                ZG_MIN(2 * stack->commit_pause_us + LEAST_PAUSE_US, MOST_PAUSE_US);
    }
    return going;
}

/* The mark is cleared only when the tracks are on the disk, and the shadow goes only after both. */
static bool switch_over(struct merge *merge, struct zg_layer *draft, struct zg_layer *old,
                        struct zg_error *error)
{
    struct zg_error problem;

    if (!zg_stack_hold(&merge->image, 1, error))
        return false;

    bool done = copy_pass(merge, NULL, error) && mark_whole(merge, error);
    done = done && zg_stack_remove_top(merge->image, draft, old, error);
    if (done && !zg_name_flush(old->file.path, &problem))
        zg_stack_warn(&problem);
    zg_stack_resume(&merge->image, 1);
    return done;
}

static bool run(struct merge *merge, enum zg_merge_mode mode, struct zg_error *error)
{
    struct zg_stack *stack = merge->stack;
    const unsigned level = stack->count - 1;
    const bool resuming = !zg_shadow_settled(merge->image, NULL);
    struct zg_error reason;
    const bool protected = zg_stack_protects(stack, level - 1, &reason);
    struct zg_layer draft = {0};
    struct zg_layer old = {0};

    if (protected && mode == ZG_MERGE_UNFORCED && !resuming)
        return zg_fail(error, reason.id, "%s; add %s to merge into it", reason.text,
                       stack->at_rest ? "--force" : "FORCE");
    if (!zg_file_check_place(&merge->from->file, error) ||
        (stack->at_rest && !zg_stack_make_writable(stack, merge->from, error)) ||
        !zg_stack_make_writable(stack, merge->to, error))
        return false;

    bool done = survey(merge, resuming, error) && zg_progress_step(merge->progress, 0, 1, error) &&
                mark_begun(merge, error) && catch_up(merge, error);

    /* A protected file takes no writes, so an empty shadow takes over. */
    if (done && protected && !stack->at_rest)
        done = zg_stack_draft(merge->image, level, NULL, &draft, error) && catch_up(merge, error);
    done = done && switch_over(merge, &draft, &old, error);
    zg_stack_drop_draft(&draft);
    zg_layer_free(&old, NULL);
    return done;
}

static void tidy_up(struct merge *merge)
{
    struct zg_stack *stack = merge->stack;

    stack->commit_pause_us = 0;
    if (merge->to == zg_stack_top(stack))
        return;
    zg_layer_abandon(merge->to, merge->updates, merge->count);
    zg_stack_freeze(merge->to);
}

static bool merge_claimed(struct zg_image *image, enum zg_merge_mode mode,
                          const struct zg_progress *progress, struct zg_error *error)
{
    struct merge *merge = calloc(1, sizeof *merge);

    if (!merge)
        return zg_image_no_memory(error);
    merge->image = image;
    merge->stack = image->stack;
    merge->from = zg_stack_top(image->stack);
    merge->to = merge->from - 1;
    merge->progress = progress;

    bool done = run(merge, mode, error);
    tidy_up(merge);
    free(merge);
    if (!done && error && !zg_shadow_settled(image, NULL))
        zg_fail(error, error->id, "%s; the merge is unfinished and nothing is lost: merge again",
                error->text);
    return done;
}

bool zg_shadow_merge(struct zg_image *image, enum zg_merge_mode mode,
                     const struct zg_progress *progress, struct zg_error *error)
{
    if (!zg_image_can_shadow(image, error) || !zg_stack_claim(image, error))
        return false;

    bool done = zg_image_has_shadow(image, error) && merge_claimed(image, mode, progress, error);
    zg_stack_unclaim(image);
    return done;
}
