#include "dasd/image/cckd/checkpoint.h"

#include "base/host.h"
#include "dasd/image/cckd/hot.h"

#include <stdlib.h>
#include <string.h>

/*
 * Hercules knows nothing of the safe index, so a power cut can cost it the tracks that have moved
 * since the last flush. Those are flushed sooner.
 */
#define MOVED_FLUSH_NS   ZG_NS_PER_S
#define CHANGED_FLUSH_NS (4 * ZG_NS_PER_S)
#define OVERDUE_NS       (8 * ZG_NS_PER_S)

enum {
    FLUSH_BYTES = 16 << 20, /* of replaced copies: a checkpoint begins at once */
    BEHIND_BYTES = 64 << 20,
    OVERDUE_BYTES = 128 << 20,
};

void zg_anchor_encode(const struct zg_layer *layer, uint64_t epoch, uint8_t raw[ZG_ANCHOR_SIZE])
{
    static const char magic_and_version[] = {'Z', 'G', 'S', 'A', 'F', 'E', 0, 1};

    memset(raw, 0, ZG_ANCHOR_SIZE);
    memcpy(raw, magic_and_version, sizeof magic_and_version);
    raw[8] = layer->big_endian;
    zg_store_be64(raw + 16, layer->lineage.stamp);
    zg_store_be64(raw + ZG_ANCHOR_EPOCH_AT, epoch);
}

static uint32_t directory_size(const struct zg_layer *layer)
{
    uint32_t size = ZG_ANCHOR_SIZE + layer->tables * zg_layer_offset_size(layer);

    return (size + ZG_MIN_HOLE - 1) / ZG_MIN_HOLE * ZG_MIN_HOLE;
}

static void free_safe_index(struct zg_layer *layer)
{
    const uint64_t anchor = layer->checkpoints->anchor;

    for (uint32_t table = 0; table < layer->tables; table++)
        zg_layer_release_table(layer, layer->checkpoints->tables[table]);
    zg_layer_release_place(layer, (struct zg_extent){anchor, anchor ? directory_size(layer) : 0});
}

static bool allocate(struct zg_layer *layer)
{
    struct zg_checkpoints *all = calloc(1, sizeof *all);
    uint64_t *tables = calloc(layer->tables, sizeof tables[0]);
    bool *table_safe = calloc(layer->tables, sizeof table_safe[0]);

    if (!all || !tables || !table_safe) {
        free(all);
        free(tables);
        free(table_safe);
        return false;
    }
    *all = (struct zg_checkpoints){.remote = zg_file_remote(&layer->file),
                                   .epoch = zg_lineage_draw() >> 1,
                                   .tables = tables,
                                   .table_safe = table_safe};
    layer->checkpoints = all;
    return true;
}

/* Also copies each table that Hercules left where an entry could tear, to moved[table]. */
static enum zg_image_status write_safe_index(struct zg_layer *layer, uint64_t *moved,
                                             uint64_t *anchor, struct zg_error *error)
{
    struct zg_checkpoints *all = layer->checkpoints;
    uint8_t *raw = calloc(1, directory_size(layer));
    enum zg_image_status status = raw ? ZG_IMAGE_OK : zg_image_lacks_memory(error);

    memset(all->tables, 0, layer->tables * sizeof all->tables[0]);
    for (uint32_t table = 0; status == ZG_IMAGE_OK && table < layer->tables; table++) {
        const uint64_t offset = layer->directory[table];

        all->table_safe[table] = zg_offset_stored(offset);
        if (!zg_offset_stored(offset))
            all->tables[table] = offset;
        else if (zg_layer_table_must_move(layer, table))
            status = zg_layer_copy_table(layer, ZG_LOWEST_PLACE, table, &moved[table], error);
        if (status == ZG_IMAGE_OK && zg_offset_stored(offset))
            status = zg_layer_copy_table(layer, ZG_LOWEST_PLACE, table, &all->tables[table], error);
        zg_layer_encode_offset(layer, raw + ZG_ANCHOR_SIZE + table * zg_layer_offset_size(layer),
                               all->tables[table]);
    }
    if (status == ZG_IMAGE_OK) {
        zg_anchor_encode(layer, all->epoch, raw);
        status = zg_layer_write_aligned(layer, ZG_LOWEST_PLACE, raw, directory_size(layer), anchor,
                                        error);
    }
    free(raw);
    return status;
}

/* From the first write here, a failure leaves it open which places the file points to. */
static enum zg_image_status point_to_safe_index(struct zg_layer *layer, uint64_t *moved,
                                                struct zg_error *error)
{
    enum zg_image_status status = zg_layer_set_anchor(layer, layer->checkpoints->anchor, error);

    for (uint32_t table = 0; status == ZG_IMAGE_OK && table < layer->tables; table++) {
        const uint64_t old = layer->directory[table];

        if (moved[table]) {
            status = zg_layer_point_directory(layer, table, moved[table], error);
            moved[table] = old;
        }
    }
    return status == ZG_IMAGE_OK ? zg_file_sync(&layer->file, error) : status;
}

enum zg_image_status zg_checkpoints_sound(const struct zg_layer *layer, struct zg_error *error)
{
    const struct zg_checkpoints *all = layer->checkpoints;

    if (!all || all->failed == ZG_IMAGE_OK)
        return ZG_IMAGE_OK;
    zg_fail(error, all->failure.id, "%s", all->failure.text);
    return all->failed;
}

static enum zg_image_status fail(struct zg_layer *layer, enum zg_image_status status,
                                 const struct zg_error *problem, struct zg_error *error)
{
    layer->takes_quick_writes = false;
    layer->checkpoints->failed = status;
    layer->checkpoints->failure = *problem;
    zg_chore_schedule(&layer->stack->flush, zg_now() + CHANGED_FLUSH_NS);
    return zg_checkpoints_sound(layer, error);
}

enum zg_image_status zg_checkpoints_start(struct zg_layer *layer, struct zg_error *error)
{
    uint64_t *moved = calloc(layer->tables, sizeof moved[0]);
    uint64_t anchor = 0;
    struct zg_error problem;

    if (!moved || (!layer->checkpoints && !allocate(layer))) {
        free(moved);
        return zg_image_lacks_memory(error);
    }

    struct zg_checkpoints *all = layer->checkpoints;
    all->safe = ++all->epoch;

    enum zg_image_status status = write_safe_index(layer, moved, &anchor, error);
    if (status == ZG_IMAGE_OK)
        status = zg_file_sync(&layer->file, error);
    all->active = status == ZG_IMAGE_OK;
    all->anchor = anchor;
    if (all->active)
        status = point_to_safe_index(layer, moved, &problem);
    else
        free_safe_index(layer);
    if (all->active && status != ZG_IMAGE_OK) {
        layer->map_uncertain = true;
        fail(layer, status, &problem, error);
    }
    for (uint32_t table = 0; !all->failed && table < layer->tables; table++)
        zg_layer_release_table(layer, moved[table]);
    free(moved);
    return status;
}

static void flush_by(struct zg_layer *layer, uint64_t now, uint64_t delay)
{
    struct zg_checkpoints *all = layer->checkpoints;

    if (!all->open.first_write)
        all->open.first_write = ZG_MAX(now, 1);
    else if (all->flush_due <= now + delay)
        return;
    all->flush_due = now + delay;
    if (!zg_chore_schedule(&layer->stack->flush, all->flush_due))
        layer->stack->unattended = true;
}

void zg_checkpoints_touch(struct zg_layer *layer, uint64_t now)
{
    flush_by(layer, now, CHANGED_FLUSH_NS);
}

static uint64_t unfreed_bytes(const struct zg_checkpoints *all)
{
    return all->open.replaced_bytes + all->closing.replaced_bytes;
}

bool zg_checkpoints_behind(const struct zg_layer *layer)
{
    return unfreed_bytes(layer->checkpoints) >= BEHIND_BYTES;
}

bool zg_checkpoints_overdue(const struct zg_layer *layer, uint64_t now)
{
    const struct zg_checkpoints *all = layer->checkpoints;
    uint64_t oldest = all->closing.first_write ? all->closing.first_write : all->open.first_write;

    return oldest && (now > oldest + OVERDUE_NS || unfreed_bytes(all) >= OVERDUE_BYTES);
}

static enum zg_image_status append(struct zg_checkpoints *all, struct zg_index_change change,
                                   struct zg_error *error)
{
    struct zg_epoch *open = &all->open;

    if (open->count == open->room) {
        size_t room = 2 * open->room + 64;
        struct zg_index_change *changes = reallocarray(open->changes, room, sizeof changes[0]);

        if (!changes)
            return zg_image_lacks_memory(error);
        open->changes = changes;
        open->room = room;
    }
    open->changes[open->count++] = change;
    return ZG_IMAGE_OK;
}

enum zg_image_status zg_checkpoints_add_table(struct zg_layer *layer, uint32_t table,
                                              struct zg_error *error)
{
    struct zg_checkpoints *all = layer->checkpoints;
    struct zg_index_change nothing = {.track = table * ZG_TABLE_ENTRIES};
    uint64_t offset = 0;

    if (zg_offset_stored(layer->directory[table]))
        return ZG_IMAGE_OK;

    /* The checkpoint learns of the table by a change that changes nothing. */
    enum zg_image_status status = zg_layer_lookup(layer, nothing.track, &nothing.entry, error);
    if (status == ZG_IMAGE_OK && !zg_offset_stored(all->tables[table]))
        status = zg_layer_copy_table(layer, ZG_LOWEST_PLACE, table, &all->tables[table], error);
    if (status == ZG_IMAGE_OK)
        status = zg_layer_copy_table(layer, ZG_LOWEST_PLACE, table, &offset, error);
    if (status == ZG_IMAGE_OK)
        status = append(all, nothing, error);
    if (status != ZG_IMAGE_OK) {
        zg_layer_release_table(layer, offset);
        return status;
    }
    status = zg_layer_point_directory(layer, table, offset, error);
    if (status == ZG_IMAGE_OK) {
        flush_by(layer, zg_now(), MOVED_FLUSH_NS);
    } else {
        all->open.count--;
        layer->map_uncertain = true;
    }
    return status;
}

enum zg_image_status zg_checkpoints_switch(struct zg_layer *layer, struct zg_index_change *change,
                                           bool keep, struct zg_error *error)
{
    struct zg_checkpoints *all = layer->checkpoints;
    struct zg_update update = {.track = change->track, .entry = change->entry};
    enum zg_image_status status =
        zg_checkpoints_add_table(layer, change->track / ZG_TABLE_ENTRIES, error);

    if (status == ZG_IMAGE_OK)
        status = append(all, *change, error);
    if (status != ZG_IMAGE_OK) {
        zg_layer_release(layer, change->entry);
        return status;
    }
    status = zg_layer_switch_tracks(layer, &update, 1, error);
    if (status != ZG_IMAGE_OK) {
        all->open.count--;
        layer->map_uncertain = true;
        return status;
    }
    change->replaced = update.replaced;
    all->open.changes[all->open.count - 1].sealed = !keep && zg_offset_stored(change->entry.offset);
    if (!keep && zg_offset_stored(update.replaced.offset)) {
        all->open.changes[all->open.count - 1].replaced = update.replaced;
        all->open.replaced_bytes += update.replaced.size;
    }
    flush_by(layer, zg_now(), all->open.replaced_bytes >= FLUSH_BYTES ? 0 : MOVED_FLUSH_NS);
    return ZG_IMAGE_OK;
}

/* Runs without the lock, on a copy of the layer. The tables that it names stay where they are. */
static enum zg_image_status update_safe_index(const struct zg_layer *layer, uint64_t epoch,
                                              struct zg_error *error)
{
    const struct zg_checkpoints *all = layer->checkpoints;
    const uint32_t size = zg_layer_entry_size(layer);
    enum zg_image_status status = ZG_IMAGE_OK;
    uint8_t raw[ZG_MAX_TABLE / ZG_TABLE_ENTRIES];

    for (size_t i = 0; status == ZG_IMAGE_OK && i < all->closing.count; i++) {
        const struct zg_index_change *change = &all->closing.changes[i];
        const uint32_t table = change->track / ZG_TABLE_ENTRIES;

        zg_layer_encode_entry(layer, raw, change->entry);
        status = zg_file_write(&layer->file,
                               all->tables[table] + change->track % ZG_TABLE_ENTRIES * size, raw,
                               size, error);
        if (status != ZG_IMAGE_OK || all->table_safe[table] || change->track % ZG_TABLE_ENTRIES)
            continue;
        zg_layer_encode_offset(layer, raw, all->tables[table]);
        status = zg_file_write(&layer->file,
                               all->anchor + ZG_ANCHOR_SIZE + table * zg_layer_offset_size(layer),
                               raw, zg_layer_offset_size(layer), error);
    }
    zg_store_be64(raw, epoch);
    return status == ZG_IMAGE_OK ? zg_file_write(&layer->file, all->anchor + ZG_ANCHOR_EPOCH_AT,
                                                 raw, sizeof epoch, error)
                                 : status;
}

/* With the lock held, once no index on the disk points to what the epoch replaced. */
static void end_epoch(struct zg_layer *layer, struct zg_epoch *epoch)
{
    struct zg_checkpoints *all = layer->checkpoints;

    layer->stack->moves++;
    for (size_t i = 0; i < epoch->count; i++) {
        const struct zg_index_change *change = &epoch->changes[i];

        all->table_safe[change->track / ZG_TABLE_ENTRIES] = true;
        if (change->replaced_hot)
            zg_hot_release(layer, change->replaced);
        else
            zg_layer_release(layer, change->replaced);
    }
    if (!zg_hot_oldest(layer, true))
        zg_hot_return_space(layer);
    free(epoch->changes);
    *epoch = (struct zg_epoch){0};
}

/* With both locks held. It lets go of the stack's meanwhile, and then the layer may be removed. */
static enum zg_image_status close_epoch(struct zg_layer *layer, struct zg_error *error)
{
    struct zg_checkpoints *all = layer->checkpoints;
    const struct zg_layer copy = *layer;
    const uint64_t epoch = all->epoch;
    struct zg_error problem;

    pthread_mutex_unlock(&copy.stack->lock);
    enum zg_image_status status = zg_file_sync(&copy.file, &problem);

    /* Writes in place leave the safe index as it is, and the first flush is all that they need. */
    if (status == ZG_IMAGE_OK && all->closing.count > 0)
        status = update_safe_index(&copy, epoch, &problem);
    if (status == ZG_IMAGE_OK && all->closing.count > 0)
        status = zg_file_sync(&copy.file, &problem);
    pthread_mutex_lock(&copy.stack->lock);

    if (layer->checkpoints != all)
        return ZG_IMAGE_OK;
    if (status != ZG_IMAGE_OK)
        return fail(layer, status, &problem, error);
    all->failed = ZG_IMAGE_OK;
    all->safe = epoch;
    end_epoch(layer, &all->closing);
    return ZG_IMAGE_OK;
}

static enum zg_image_status take_checkpoint(struct zg_layer *layer, struct zg_error *error)
{
    struct zg_checkpoints *all = layer->checkpoints;
    struct zg_error problem;

    if (all->failed) {
        enum zg_image_status status = zg_checkpoints_rewrite(layer, &problem);

        status = status == ZG_IMAGE_OK ? close_epoch(layer, error)
                                       : fail(layer, status, &problem, error);
        if (status != ZG_IMAGE_OK || layer->checkpoints != all)
            return status;
    }
    if (!all->open.first_write)
        return ZG_IMAGE_OK;
    all->closing = all->open;
    all->open = (struct zg_epoch){0};
    all->epoch += all->closing.count > 0;
    return close_epoch(layer, error);
}

enum zg_image_status zg_stack_flush(struct zg_stack *stack, struct zg_layer *layer,
                                    struct zg_error *error)
{
    pthread_mutex_lock(&stack->flushing);
    pthread_mutex_lock(&stack->lock);
    const bool pending = zg_checkpoints_active(layer) &&
                         (layer->checkpoints->open.first_write || layer->checkpoints->failed);
    enum zg_image_status status = pending ? take_checkpoint(layer, error) : ZG_IMAGE_OK;
    pthread_mutex_unlock(&stack->lock);
    if (!pending)
        status = zg_file_sync(&layer->file, error);
    pthread_mutex_unlock(&stack->flushing);
    return status;
}

enum zg_image_status zg_stack_retry_flush(struct zg_stack *stack, struct zg_layer *layer,
                                          struct zg_error *error)
{
    pthread_mutex_lock(&stack->lock);
    const bool sound = zg_checkpoints_sound(layer, NULL) == ZG_IMAGE_OK;
    pthread_mutex_unlock(&stack->lock);
    return sound ? ZG_IMAGE_OK : zg_stack_flush(stack, layer, error);
}

void zg_stack_flush_when_due(void *context)
{
    struct zg_stack *stack = context;
    struct zg_error problem;

    /* A thread that waited here for a disk that stalls would be lost to the other volumes. */
    if (pthread_mutex_trylock(&stack->flushing) != 0) {
        zg_chore_schedule(&stack->flush, zg_now() + MOVED_FLUSH_NS / 50);
        return;
    }
    pthread_mutex_lock(&stack->lock);
    struct zg_layer *top = zg_stack_top(stack);
    const bool told = zg_checkpoints_sound(top, NULL) != ZG_IMAGE_OK;
    const bool failed = zg_checkpoints_active(top) && take_checkpoint(top, &problem) != ZG_IMAGE_OK;
    pthread_mutex_unlock(&stack->lock);
    pthread_mutex_unlock(&stack->flushing);
    if (failed && !told)
        zg_report(&problem);
}

/* With both locks held. Once the whole file is on the disk, its own index is the safe one. */
static enum zg_image_status remove_safe_index(struct zg_layer *layer, struct zg_error *error)
{
    struct zg_checkpoints *all = layer->checkpoints;
    struct zg_error problem;
    enum zg_image_status status =
        all->open.first_write ? zg_file_sync(&layer->file, &problem) : ZG_IMAGE_OK;

    if (status == ZG_IMAGE_OK)
        status = zg_layer_set_anchor(layer, 0, &problem);
    if (status == ZG_IMAGE_OK)
        status = zg_file_sync(&layer->file, &problem);
    if (status != ZG_IMAGE_OK)
        return fail(layer, status, &problem, error);
    end_epoch(layer, &all->open);
    free_safe_index(layer);
    all->active = false;
    layer->takes_quick_writes = false;
    return ZG_IMAGE_OK;
}

enum zg_image_status zg_checkpoints_stop(struct zg_layer *layer, struct zg_error *error)
{
    struct zg_stack *stack = layer->stack;
    enum zg_image_status status = ZG_IMAGE_OK;

    pthread_mutex_lock(&stack->flushing);
    pthread_mutex_lock(&stack->lock);

    /* The first does the most of it, while channel programs go on. */
    if (zg_checkpoints_active(layer))
        status = take_checkpoint(layer, error);
    if (status == ZG_IMAGE_OK && zg_checkpoints_active(layer))
        status = remove_safe_index(layer, error);
    pthread_mutex_unlock(&stack->lock);
    pthread_mutex_unlock(&stack->flushing);
    return status;
}

void zg_checkpoints_free(struct zg_layer *layer)
{
    struct zg_checkpoints *all = layer->checkpoints;

    if (!all)
        return;
    pthread_mutex_lock(&layer->stack->flushing);
    pthread_mutex_lock(&layer->stack->lock);
    layer->checkpoints = NULL;
    layer->takes_quick_writes = false;
    zg_hot_free(layer);
    pthread_mutex_unlock(&layer->stack->lock);
    pthread_mutex_unlock(&layer->stack->flushing);
    free(all->open.changes);
    free(all->closing.changes);
    free(all->tables);
    free(all->table_safe);
    free(all);
}
