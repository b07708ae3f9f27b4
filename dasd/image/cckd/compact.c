/*
 * Compacting a layer in place, while the guest uses it. From the first gap on, each track and
 * table moves to the lowest place that fits, or else to the end of the file, whence it comes back
 * last. So the gaps join into one that travels to the end. Each step copies, flushes, changes the
 * index, flushes again and only then frees the old places, whatever sync= says.
 */
#include "dasd/image/cckd/checkpoint.h"
#include "dasd/image/cckd/hot.h"

#include <stdlib.h>

enum {
    STEP_MOVES = 2048,
    STEP_BYTES = 4 << 20,         /* the most by which the file grows meanwhile */
    SHRINK_STEP_BYTES = 32 << 20, /* with no guest to keep waiting */
    WASTED_SHARE = 50,            /* shrinking leaves one part in this many free */
    TRIM_BYTES = 16 << 20,        /* cut off at a time, since the lock is held for it */
    SMALLEST_GAP = 64,            /* smaller ones come from aligning tables, and would come again */
};

/* A stored track or a table. */
struct item {
    uint64_t offset;
    uint32_t number;
    uint16_t length;
    bool is_table;
};

struct move {
    struct item item;
    struct zg_update update; /* for a table, only the entry's offset counts */
    bool made;
};

struct compaction {
    struct zg_stack *stack;
    struct zg_layer *layer;
    struct item *items;
    size_t item_count;
    size_t item_room;
    bool may_rise;       /* items may go to the end of the file */
    uint64_t most_bytes; /* to move */
    uint64_t step_bytes;
    unsigned move_count;
    uint64_t move_bytes;
    struct move moves[STEP_MOVES];
    uint8_t packed[UINT16_MAX];
};

static bool add_item(struct compaction *work, struct item item, struct zg_error *error)
{
    if (work->item_count == work->item_room) {
        size_t room = 2 * work->item_room + STEP_MOVES;
        struct item *items = reallocarray(work->items, room, sizeof items[0]);

        if (!items)
            return zg_image_no_memory(error);
        work->items = items;
        work->item_room = room;
    }
    work->items[work->item_count++] = item;
    return true;
}

static struct item table_item(const struct zg_layer *layer, uint32_t table)
{
    return (struct item){layer->directory[table], table, (uint16_t)zg_layer_table_size(layer),
                         true};
}

static bool list_table(struct compaction *work, uint32_t table, struct zg_error *error)
{
    struct zg_entry entries[ZG_TABLE_ENTRIES];

    pthread_mutex_lock(&work->stack->lock);
    struct item item = table_item(work->layer, table);
    enum zg_image_status status = zg_layer_read_table(work->layer, table, entries, error);
    pthread_mutex_unlock(&work->stack->lock);

    bool listed =
        status == ZG_IMAGE_OK && (!zg_offset_stored(item.offset) || add_item(work, item, error));
    for (uint32_t i = 0; listed && i < ZG_TABLE_ENTRIES; i++)
        if (zg_offset_stored(entries[i].offset))
            listed = add_item(work,
                              (struct item){entries[i].offset, table * ZG_TABLE_ENTRIES + i,
                                            entries[i].length, false},
                              error);
    return listed;
}

static int by_offset(const void *a, const void *b)
{
    uint64_t first = ((const struct item *)a)->offset;
    uint64_t second = ((const struct item *)b)->offset;

    return (first > second) - (first < second);
}

/* With the lock held: whether the guest has left it where it was. */
static bool is_current(const struct compaction *work, struct item item)
{
    return item.is_table ? work->layer->directory[item.number] == item.offset
                         : !zg_track_set_has(&work->stack->rewritten, item.number) &&
                               !zg_hot_find(work->layer, item.number);
}

static enum zg_image_status copy_item(struct compaction *work, struct move *move,
                                      enum zg_placement placement, struct zg_error *error)
{
    const struct item item = move->item;

    if (item.is_table)
        return zg_layer_copy_table(work->layer, placement, item.number, &move->update.entry.offset,
                                   error);
    return zg_layer_write(work->layer, placement, work->packed, item.length, &move->update.entry,
                          error);
}

/* Copies an item to a lower place, or failing that and if `may_rise`, to the end. */
static bool begin_move(struct compaction *work, struct item item, bool may_rise,
                       struct zg_error *error)
{
    struct zg_layer *layer = work->layer;
    struct move move = {.item = item, .update.track = item.number};
    struct zg_error problem;
    enum zg_image_status status = item.is_table ? ZG_IMAGE_OK
                                                : zg_file_read(&layer->file, item.offset,
                                                               work->packed, item.length, &problem);

    pthread_mutex_lock(&work->stack->lock);
    struct zg_extent hole =
        zg_space_find(&layer->space, 0, item.is_table ? zg_layer_table_room(layer) : item.length);
    bool sinks = hole.length > 0 && hole.offset < item.offset;
    bool moves = is_current(work, item) && (sinks || (may_rise && work->may_rise));
    if (moves && status == ZG_IMAGE_OK)
        status = copy_item(work, &move, sinks ? ZG_LOWEST_PLACE : ZG_AT_THE_END, &problem);
    pthread_mutex_unlock(&work->stack->lock);

    if (!moves)
        return true;
    if (status == ZG_IMAGE_HOST_FULL && !sinks) {
        zg_message("ZGD133W", "some free space will remain in %s", problem.text);
        work->may_rise = false;
        return true;
    }
    if (status != ZG_IMAGE_OK)
        return zg_fail(error, problem.id, "%s", problem.text);
    work->moves[work->move_count++] = move;
    work->move_bytes += item.length;
    return true;
}

static enum zg_image_status switch_track(struct zg_layer *layer, struct zg_update *update,
                                         struct zg_error *error)
{
    struct zg_index_change change = {.track = update->track, .entry = update->entry};

    if (!zg_checkpoints_active(layer))
        return zg_layer_switch_tracks(layer, update, 1, error);

    enum zg_image_status status = zg_checkpoints_switch(layer, &change, true, error);
    update->replaced = change.replaced;
    return status;
}

/* With the lock held. Tables go first, so that the entries change in their new places. */
static enum zg_image_status change_index(struct compaction *work, bool tables,
                                         struct zg_error *error)
{
    enum zg_image_status status = ZG_IMAGE_OK;

    for (unsigned i = 0; status == ZG_IMAGE_OK && i < work->move_count; i++) {
        struct move *move = &work->moves[i];
        const struct item item = move->item;

        /* Hercules puts tables anywhere, and an entry that lies across two sectors could tear. */
        if (item.is_table != tables || !is_current(work, item) ||
            (!tables && zg_layer_table_must_move(work->layer, item.number / ZG_TABLE_ENTRIES)))
            continue;
        move->made = true;
        status = tables ? zg_layer_switch_table(work->layer, item.number, move->update.entry.offset,
                                                error)
                        : switch_track(work->layer, &move->update, error);
    }
    return status;
}

/* With the lock held. After a failure either copy may be the one that counts, so both stay. */
static void release_places(struct compaction *work, bool switched)
{
    for (const struct move *move = work->moves; move < work->moves + work->move_count; move++) {
        if (move->made && !switched)
            work->layer->map_uncertain = true;
        else if (move->item.is_table)
            zg_layer_release_table(work->layer,
                                   move->made ? move->item.offset : move->update.entry.offset);
        else
            zg_layer_release(work->layer, move->made ? move->update.replaced : move->update.entry);
    }
}

/* Completes the moves that have begun, or gives them up unless `going`. */
static bool end_moves(struct compaction *work, bool going, struct zg_error *error)
{
    const struct zg_file *file = &work->layer->file;

    if (work->move_count == 0)
        return going;
    going = going && zg_file_sync(file, error) == ZG_IMAGE_OK;
    pthread_mutex_lock(&work->stack->lock);
    going = going && change_index(work, true, error) == ZG_IMAGE_OK &&
            change_index(work, false, error) == ZG_IMAGE_OK;
    pthread_mutex_unlock(&work->stack->lock);
    going = going && zg_stack_flush(work->stack, work->layer, error) == ZG_IMAGE_OK;
    pthread_mutex_lock(&work->stack->lock);
    work->stack->moves++;
    release_places(work, going);
    pthread_mutex_unlock(&work->stack->lock);

    for (unsigned i = 0; going && i < work->move_count; i++) {
        struct item item = work->moves[i].item;

        item.offset = work->moves[i].update.entry.offset;
        if (work->moves[i].made && item.offset > work->moves[i].item.offset)
            going = add_item(work, item, error);
    }
    work->move_count = 0;
    work->move_bytes = 0;
    return going;
}

/* Moves the items from `first` on, and then again those of them that had to rise. */
static bool move_items(struct compaction *work, size_t first, const struct zg_progress *progress,
                       struct zg_error *error)
{
    const size_t listed = work->item_count;
    bool going = true;

    for (size_t i = first; going && i < work->item_count; i++) {
        going = begin_move(work, work->items[i], i < listed, error);
        if (!going || work->move_count == STEP_MOVES || work->move_bytes >= work->step_bytes ||
            i + 1 == listed || i + 1 == work->item_count)
            going = end_moves(work, going, error) &&
                    zg_progress_step(progress, i + 1 - first, work->item_count - first, error);
    }
    work->item_count = 0;
    return going;
}

static bool align_tables(struct compaction *work, struct zg_error *error)
{
    for (uint32_t table = 0; table < work->layer->tables; table++) {
        const struct item item = table_item(work->layer, table);

        if (zg_offset_stored(item.offset) && zg_layer_table_must_move(work->layer, table) &&
            !add_item(work, item, error))
            return false;
    }
    return move_items(work, 0, NULL, error);
}

/* The first of the sorted items that are to move. Those at the end fill the gaps before them. */
static size_t first_to_move(struct compaction *work)
{
    const struct item *items = work->items;
    const uint64_t start = zg_layer_data_start(work->layer);
    uint64_t end = start;
    uint64_t used = 0;
    uint64_t moved = 0;
    size_t first = 0;

    for (; first < work->item_count && items[first].offset < end + SMALLEST_GAP; first++)
        end = items[first].offset + items[first].length;
    for (size_t i = 0; i < work->item_count; i++) {
        used += items[i].length;
        moved += i >= first ? items[i].length : 0;
    }
    if (moved <= work->most_bytes)
        return first;

    /* Once the items from i on have moved, the file ends where that one was. */
    size_t i = work->item_count;
    for (moved = 0; i > first && moved < work->most_bytes &&
                    items[i - 1].offset > start + used + used / WASTED_SHARE;)
        moved += items[--i].length;
    work->may_rise = false;
    return i;
}

static bool close_gaps(struct compaction *work, const struct zg_progress *progress,
                       struct zg_error *error)
{
    pthread_mutex_lock(&work->stack->lock);
    zg_track_set_clear(&work->stack->rewritten);
    pthread_mutex_unlock(&work->stack->lock);

    /* A moved track has no seal, so the safe index must have it as it is. It cannot move itself. */
    if (zg_checkpoints_stop(work->layer, error) != ZG_IMAGE_OK)
        return false;
    for (uint32_t table = 0; table < work->layer->tables; table++)
        if (!list_table(work, table, error))
            return false;
    if (work->item_count == 0)
        return true;
    qsort(work->items, work->item_count, sizeof work->items[0], by_offset);
    return move_items(work, first_to_move(work), progress, error);
}

/* The guest's own writes may have freed the end, and its index must be on the disk first. */
static bool trim(struct compaction *work, struct zg_error *error)
{
    struct zg_layer *layer = work->layer;
    enum zg_image_status status = zg_file_sync(&layer->file, error);

    for (bool more = true; more && status == ZG_IMAGE_OK;) {
        pthread_mutex_lock(&work->stack->lock);
        more = layer->file_size > layer->space.end + TRIM_BYTES;
        status =
            zg_layer_resize(layer, more ? layer->file_size - TRIM_BYTES : layer->space.end, error);
        pthread_mutex_unlock(&work->stack->lock);
    }
    return status == ZG_IMAGE_OK;
}

static bool written_meanwhile(struct zg_stack *stack)
{
    pthread_mutex_lock(&stack->lock);
    bool written = stack->rewritten.count > 0;
    pthread_mutex_unlock(&stack->lock);
    return written;
}

static bool run(struct compaction *work, const struct zg_progress *progress, struct zg_error *error)
{
    struct zg_stack *stack = work->stack;
    struct zg_layer *layer = work->layer;

    pthread_mutex_lock(&stack->lock);
    bool going = zg_layer_begin(layer, error) == ZG_IMAGE_OK;
    pthread_mutex_unlock(&stack->lock);

    going = going && zg_stack_pack_all(stack, layer, error) == ZG_IMAGE_OK &&
            zg_stack_flush(stack, layer, error) == ZG_IMAGE_OK && align_tables(work, error) &&
            close_gaps(work, progress, error);

    /* What the guest wrote meanwhile has not moved, and may be all that keeps the file long. */
    work->may_rise = false;
    if (going && written_meanwhile(stack))
        going = zg_stack_pack_all(stack, layer, error) == ZG_IMAGE_OK &&
                close_gaps(work, progress, error);
    return going && trim(work, error);
}

static bool compact(struct zg_stack *stack, struct zg_layer *layer, uint64_t most_bytes,
                    const struct zg_progress *progress, struct zg_error *error)
{
    struct compaction *work = calloc(1, sizeof *work);

    if (!work)
        return zg_image_no_memory(error);
    work->stack = stack;
    work->layer = layer;
    work->may_rise = true;
    work->most_bytes = most_bytes;
    work->step_bytes = most_bytes == UINT64_MAX ? STEP_BYTES : SHRINK_STEP_BYTES;

    bool done =
        most_bytes == UINT64_MAX ? run(work, progress, error) : close_gaps(work, NULL, error);
    free(work->items);
    free(work);
    return done;
}

bool zg_stack_compact(struct zg_stack *stack, struct zg_layer *layer,
                      const struct zg_progress *progress, struct zg_error *error)
{
    return compact(stack, layer, UINT64_MAX, progress, error);
}

bool zg_stack_shrink(struct zg_stack *stack, struct zg_layer *layer, uint64_t most_bytes,
                     struct zg_error *error)
{
    return layer->space.free_bytes <= layer->space.end / WASTED_SHARE ||
           compact(stack, layer, most_bytes, NULL, error);
}
