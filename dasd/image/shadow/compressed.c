/* The back end of the compressed formats: cckd/ for the tracks, and this folder for the files. */
#include "dasd/image/cckd/checkpoint.h"
#include "dasd/image/cckd/codec.h"
#include "dasd/image/cckd/hot.h"
#include "dasd/image/shadow/files.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The gate keeps the top layer the same from here until the commit. */
static enum zg_image_status store(struct zg_access *access, const struct zg_buffer *buffer,
                                  const struct zg_change *change, struct zg_error *error)
{
    struct zg_stack *stack = access->image->stack;
    enum zg_image_status status = ZG_IMAGE_OK;

    if (!zg_stack_top(stack)->takes_quick_writes) {
        pthread_mutex_lock(&stack->lock);
        status = zg_stack_stamp(access->image, error);
        pthread_mutex_unlock(&stack->lock);
    }
    return status == ZG_IMAGE_OK ? zg_stack_store(access, buffer, change, error) : status;
}

static enum zg_image_status commit(struct zg_access *access, struct zg_error *error)
{
    const unsigned pause_us = access->image->stack->commit_pause_us;
    enum zg_image_status status = zg_batch_commit(access, error);

    if (pause_us > 0)
        usleep(pause_us);
    return status;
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
               ? layer->space.free_bytes + layer->slack + zg_hot_spare_bytes(layer)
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
    zg_chore_cancel(&stack->read_ahead);
    stack->claimed = true;

    bool closed = zg_layer_put_away(zg_stack_top(stack), error);
    zg_chore_cancel(&stack->pack);
    zg_chore_cancel(&stack->flush);
    for (unsigned level = 0; level < stack->count; level++)
        closed &= zg_layer_free(&stack->layers[level], closed ? error : NULL);
    zg_codec_free_spares();
    zg_gate_destroy(&stack->gate);
    pthread_mutex_destroy(&stack->flushing);
    pthread_mutex_destroy(&stack->lock);
    free(stack->shadow_template);
    free(stack);
    return closed;
}

static const struct zg_backend backend = {
    .load = zg_stack_load,
    .store = store,
    .commit = commit,
    .empty_run = zg_stack_empty_run,
    .stats = add_stats,
    .close = close_stack,
    .close_access = zg_batch_close,
    .writes_quickly = zg_stack_writes_quickly,
    .is_null = zg_stack_is_null,
    .read_ahead = zg_stack_read_ahead,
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
    pthread_mutex_init(&stack->flushing, NULL);
    zg_gate_init(&stack->gate);
    stack->flush = (struct zg_chore){.run = zg_stack_flush_when_due, .context = stack};
    stack->pack = (struct zg_chore){zg_stack_pack_when_due, stack, .computes = true};
    stack->read_ahead = (struct zg_chore){zg_stack_read_next_ahead, stack, .computes = true};
    stack->image = image;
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
           zg_stack_open_shadows(image, options->as_it_is || options->inspect, error) &&
           (image->info.read_only || stack->at_rest ||
            zg_stack_make_writable(stack, zg_stack_top(stack), error));
}
