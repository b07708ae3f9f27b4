/*
 * Adding and discarding shadows. Whatever can fail or take long comes first, beside the channel
 * programs. Then they are held for the change of names, and the old files are closed afterwards.
 */
#include "base/clock.h"
#include "dasd/image/shadow/files.h"

#include <stdlib.h>
#include <unistd.h>

/*
 * A hold waits for the running programs. If they take long it lets the waiting ones by, since one
 * of those may be what they wait for, and then tries for twice as long.
 */
enum {
    FIRST_TRY_MS = 40,
    PATIENCE_S = 5,
    BETWEEN_TRIES_US = 10000,
};

bool zg_image_is_compressed(const struct zg_image *image, struct zg_error *error)
{
    return image->stack ||
           zg_fail(error, "ZGD130E", "%s: it is not a compressed image", image->path);
}

bool zg_image_can_compact(const struct zg_image *image, struct zg_error *error)
{
    return zg_image_is_compressed(image, error) &&
           (!image->info.read_only ||
            zg_fail(error, "ZGD130E", "%s: it was opened read-only", image->path));
}

bool zg_image_can_shadow(const struct zg_image *image, struct zg_error *error)
{
    return zg_image_can_compact(image, error) &&
           (image->stack->shadow_template ||
            zg_fail(error, "ZGD130E",
                    "%s: it has no shadow file name; put sf= on its device statement",
                    image->path));
}

bool zg_stack_claim(struct zg_image *image, struct zg_error *error)
{
    return !atomic_exchange(&image->stack->claimed, true) ||
           zg_fail(error, "ZGD130E", "%s: another command is at work on it; try again later",
                   image->path);
}

void zg_stack_unclaim(struct zg_image *image)
{
    struct zg_stack *stack = image->stack;

    pthread_mutex_lock(&stack->lock);
    zg_track_set_free(&stack->rewritten);
    pthread_mutex_unlock(&stack->lock);
    stack->claimed = false;
}

bool zg_stack_watch(struct zg_stack *stack, struct zg_error *error)
{
    pthread_mutex_lock(&stack->lock);
    bool watching =
        zg_track_set_init(&stack->rewritten, stack->layers[0].tables * ZG_TABLE_ENTRIES);
    pthread_mutex_unlock(&stack->lock);
    return watching || zg_image_no_memory(error);
}

uint32_t zg_stack_count_rewritten(struct zg_stack *stack)
{
    pthread_mutex_lock(&stack->lock);
    uint32_t count = stack->rewritten.count;
    pthread_mutex_unlock(&stack->lock);
    return count;
}

bool zg_image_has_shadow(const struct zg_image *image, struct zg_error *error)
{
    pthread_mutex_lock(&image->stack->lock);
    bool has = image->stack->count > 1;
    pthread_mutex_unlock(&image->stack->lock);
    return has || zg_fail(error, "ZGD130E", "%s: it has no shadow file at present", image->path);
}

void zg_stack_warn(const struct zg_error *problem)
{
    zg_message("ZGD133W", "%s", problem->text);
}

/* Returns an image whose programs did not end in time, or NULL. */
static struct zg_image *try_hold(struct zg_image *const images[], size_t count, unsigned ms)
{
    const struct timespec deadline = zg_monotonic_after(ms * ZG_NS_PER_MS);

    for (size_t i = 0; i < count; i++)
        zg_gate_close(&images[i]->stack->gate);
    for (size_t i = 0; i < count; i++)
        if (!zg_gate_await_empty(&images[i]->stack->gate, &deadline))
            return images[i];
    return NULL;
}

void zg_stack_resume(struct zg_image *const images[], size_t count)
{
    for (size_t i = 0; i < count; i++)
        zg_gate_open(&images[i]->stack->gate);
}

bool zg_stack_hold(struct zg_image *const images[], size_t count, struct zg_error *error)
{
    const uint64_t deadline = zg_monotonic_now() + PATIENCE_S * ZG_NS_PER_S;

    for (unsigned ms = FIRST_TRY_MS;; ms *= 2) {
        const struct zg_image *busy = try_hold(images, count, ms);

        if (!busy)
            return true;
        zg_stack_resume(images, count);
        if (zg_monotonic_now() >= deadline)
            return zg_fail(error, "ZGD130E", "%s: a channel program does not end; try again",
                           busy->path);
        usleep(BETWEEN_TRIES_US);
    }
}

bool zg_stack_remove_top(struct zg_image *image, struct zg_layer *draft, struct zg_layer *old,
                         struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    struct zg_layer *top = zg_stack_top(stack);

    if (!zg_file_check_place(&top->file, error) ||
        !(draft->file.path ? zg_stack_name_draft(image, draft, true, error)
                           : zg_name_remove(top->file.path, error)))
        return false;
    pthread_mutex_lock(&stack->lock);
    *old = *top;
    *top = *draft;
    if (!draft->file.path)
        stack->count--;
    pthread_mutex_unlock(&stack->lock);
    *draft = (struct zg_layer){0};
    return true;
}

void zg_stack_freeze(struct zg_layer *layer)
{
    struct zg_error problem;

    if (!zg_layer_make_read_only(layer, &problem))
        zg_stack_warn(&problem);
}

struct replacement {
    struct zg_layer draft;
    struct zg_layer old;
};

/* One command on several volumes. */
struct change {
    struct zg_image *const *images;
    size_t count;
    size_t claimed;
    bool named; /* drafts may have their final names */
    struct replacement *each;
};

static bool may_change(struct zg_image *image, struct zg_error *error)
{
    const struct zg_stack *stack = image->stack;

    for (unsigned level = 0; level < stack->count; level++)
        if (!zg_file_check_place(&stack->layers[level].file, error))
            return false;
    return zg_shadow_settled(image, error);
}

static bool begin(struct change *change, struct zg_error *error)
{
    change->each = calloc(change->count, sizeof change->each[0]);
    if (!change->each)
        return zg_image_no_memory(error);
    while (change->claimed < change->count) {
        struct zg_image *image = change->images[change->claimed];

        if (!zg_image_can_shadow(image, error) || !zg_stack_claim(image, error))
            return false;
        change->claimed++;
        if (!may_change(image, error))
            return false;
    }
    return true;
}

/* Volumes in one folder usually stand together, and then it is flushed once. */
static bool flush_names(struct zg_image *const images[], size_t count, struct zg_error *error)
{
    for (size_t i = 0; i < count; i++) {
        const char *name = images[i]->stack->shadow_template;

        if ((i == 0 || !zg_name_same_folder(name, images[i - 1]->stack->shadow_template)) &&
            !zg_name_flush(name, error))
            return false;
    }
    return true;
}

/*
 * A shadow that got its name counts as not added only while the last draft exists. So the last
 * draft is removed only once the removal of the others has been flushed.
 */
static void drop_drafts(struct change *change)
{
    struct zg_error problem;
    bool gone = true;

    for (size_t i = 0; i < change->claimed; i++) {
        struct zg_layer *draft = &change->each[i].draft;

        if (i + 1 == change->count && i > 0 && draft->file.path && change->named &&
            !(gone && flush_names(change->images, i, &problem))) {
            zg_message("ZGD133W", "%s must stay: it shows that no shadow was added",
                       draft->file.path);
            zg_layer_free(draft, NULL);
        }
        gone &= zg_stack_drop_draft(draft);
    }
}

static void end(struct change *change)
{
    drop_drafts(change);
    for (size_t i = 0; i < change->claimed; i++) {
        struct zg_stack *stack = change->images[i]->stack;

        zg_layer_free(&change->each[i].old, NULL);
        if (stack->count > 1)
            zg_stack_freeze(zg_stack_top(stack) - 1);
        zg_stack_unclaim(change->images[i]);
    }
    free(change->each);
}

static bool draft_all(struct change *change, struct zg_error *error)
{
    const size_t last = change->count - 1;

    for (size_t i = change->count; i-- > 0;) {
        struct zg_image *image = change->images[i];
        struct zg_stack *stack = image->stack;

        /* A killed writer left no free list, and under a shadow nobody would write one. */
        if (stack->at_rest && zg_stack_top(stack)->unclosed &&
            !zg_stack_protects(stack, stack->count - 1, NULL) &&
            !zg_stack_make_writable(stack, zg_stack_top(stack), error))
            return false;
        if (!zg_stack_draft(image, stack->count, i == last ? NULL : &change->each[last].draft,
                            &change->each[i].draft, error))
            return false;
    }
    return last == 0 || flush_names(change->images + last, 1, error);
}

/* All the shadows count as added from the moment when the last draft loses its temporary name. */
static bool name_all(struct change *change, struct zg_error *error)
{
    const size_t last = change->count - 1;
    struct zg_error problem;

    change->named = true;
    for (size_t i = 0; i <= last; i++)
        if ((i == last && !flush_names(change->images, last, error)) ||
            !zg_stack_name_draft(change->images[i], &change->each[i].draft, false, error))
            return false;
    if (!flush_names(change->images + last, 1, &problem))
        zg_stack_warn(&problem);
    return true;
}

static void push(struct zg_stack *stack, struct zg_layer *draft)
{
    pthread_mutex_lock(&stack->lock);
    stack->layers[stack->count++] = *draft;
    pthread_mutex_unlock(&stack->lock);
    *draft = (struct zg_layer){0};
}

bool zg_shadow_add(struct zg_image *const images[], size_t count, struct zg_error *error)
{
    struct change change = {.images = images, .count = count};

    if (count == 0)
        return true;

    bool added =
        begin(&change, error) && draft_all(&change, error) && zg_stack_hold(images, count, error);
    if (added) {
        added = name_all(&change, error);
        for (size_t i = 0; added && i < count; i++)
            push(images[i]->stack, &change.each[i].draft);
        zg_stack_resume(images, count);
    }
    for (size_t i = 0; added && i < count; i++)
        zg_stack_note_template(images[i]->stack);
    end(&change);
    return added;
}

/* Over a file that is protected, or that others are reading, there must always be a shadow. */
static bool prepare_discard(struct zg_image *image, struct zg_layer *draft, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    struct zg_error problem;

    if (!zg_image_has_shadow(image, error))
        return false;
    if (stack->at_rest)
        return true;
    if (!zg_stack_protects(stack, stack->count - 2, NULL)) {
        if (zg_stack_make_writable(stack, zg_stack_top(stack) - 1, &problem))
            return true;
        if (!zg_file_was_in_use(&problem))
            return zg_fail(error, problem.id, "%s", problem.text);
    }
    return zg_stack_draft(image, stack->count - 1, NULL, draft, error);
}

size_t zg_shadow_discard(struct zg_image *const images[], size_t count, struct zg_error *error)
{
    struct change change = {.images = images, .count = count};
    struct zg_error problem;
    size_t done = 0;

    if (count == 0)
        return 0;

    bool ready = begin(&change, error);
    for (size_t i = 0; ready && i < count; i++)
        ready = prepare_discard(images[i], &change.each[i].draft, error);
    if (ready && zg_stack_hold(images, count, error)) {
        while (done < count && zg_stack_remove_top(images[done], &change.each[done].draft,
                                                   &change.each[done].old, error))
            zg_cache_forget(images[done++]->cache, 0, UINT32_MAX);
        if (!flush_names(images, done, &problem))
            zg_stack_warn(&problem);
        zg_stack_resume(images, count);
    }
    end(&change);
    return done;
}
