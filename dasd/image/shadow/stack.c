/* The shadow files of a volume: their names, opening them, and making a new one. */
#include "dasd/image/cckd/checkpoint.h"
#include "dasd/image/shadow/files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DRAFT_SUFFIX ".new"

/* The number takes the place of the character before the last dot, or else of the last one. */
static bool name_shadow(const char *template, unsigned level, char path[PATH_MAX],
                        struct zg_error *error)
{
    const char *name = zg_name_in_folder(template);
    const char *dot = strrchr(name, '.');
    const char *after = dot ? dot : name + strlen(name);

    if (after == name || strlen(template) + sizeof DRAFT_SUFFIX > PATH_MAX) {
        zg_fail(error, "ZGD117E", "sf=%s: not a usable name; write one like sf=disk_*.cckd",
                template);
        return false;
    }
    snprintf(path, PATH_MAX, "%s", template);
    path[after - template - 1] = (char)('0' + level);
    return true;
}

char *zg_stack_first_shadow(const char *template, struct zg_error *error)
{
    char path[PATH_MAX];

    if (!name_shadow(template, 1, path, error))
        return NULL;

    /* The folder need not exist before the first shadow is made. */
    char *name = zg_name_absolute(path);
    if (!name)
        name = strdup(path);
    if (!name)
        zg_image_no_memory(error);
    return name;
}

static bool read_shadow(struct zg_image *image, struct zg_layer *layer, struct zg_error *error)
{
    const struct zg_layer *base = &image->stack->layers[0];
    const struct zg_header *header = &layer->header;

    layer->sync = image->sync;
    layer->linux_nulls = base->linux_nulls;
    if (!zg_header_read(&layer->file, &layer->header, error))
        return false;
    if (header->shadow && !zg_layer_read_header(layer, error))
        return false;

    /* Hercules leaves the track size of an FBA file zero. */
    if (!header->shadow || header->format != base->header.format ||
        (!image->info.fba && header->track_size != base->header.track_size) ||
        layer->volume_size != base->volume_size)
        return zg_fail(error, "ZGD117E",
                       "%s: not a shadow file of %s, whose format and size it must have; correct "
                       "sf= or move the file away",
                       layer->file.path, image->path);
    return zg_layer_read_directory(layer, zg_track_count(&image->info), error);
}

static bool name_last_draft(const struct zg_layer *last, struct zg_lineage *lineage,
                            struct zg_error *error)
{
    char *name = zg_name_absolute(last->file.path);
    bool fits = name && snprintf(lineage->last_draft, ZG_DRAFT_NAME_SIZE, "%s", name) <
                            (int)ZG_DRAFT_NAME_SIZE;

    free(name);
    lineage->last_draft_id = last->lineage.id;
    return fits || zg_fail(error, "ZGD130E",
                           "%s: its full name must be under %u bytes for shadows to be added "
                           "together",
                           last->file.path, ZG_DRAFT_NAME_SIZE);
}

/* After Hercules' `cd`, a new shadow could go where the next start would not look for it. */
static bool template_in_place(const struct zg_stack *stack, struct zg_error *error)
{
    if (!stack->first_shadow || stack->first_shadow[0] != '/')
        return true;

    char *name = zg_stack_first_shadow(stack->shadow_template, NULL);
    bool same = name && strcmp(name, stack->first_shadow) == 0;

    free(name);
    return same || zg_fail(error, "ZGD130E",
                           "sf=%s no longer leads to %s; return to the directory in which the disk "
                           "was attached",
                           stack->shadow_template, stack->first_shadow);
}

/* What a shadow says of its parent must not reach the disk before the parent's own writes. */
static bool flush_parent(struct zg_stack *stack, unsigned level, struct zg_error *error)
{
    struct zg_layer *parent = &stack->layers[level - 1];

    return !zg_file_writable(&parent->file) || zg_stack_flush(stack, parent, error) == ZG_IMAGE_OK;
}

bool zg_stack_draft(struct zg_image *image, unsigned level, const struct zg_layer *last,
                    struct zg_layer *draft, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    char path[PATH_MAX];

    if (level > ZG_IMAGE_MAX_SHADOWS)
        return zg_fail(error, "ZGD130E", "%s: it has %d shadow files, the most; merge one first",
                       image->path, ZG_IMAGE_MAX_SHADOWS);
    if (!template_in_place(stack, error) ||
        !name_shadow(stack->shadow_template, level, path, error) ||
        (level == stack->count && !zg_name_unused(path, error)))
        return false;
    memcpy(path + strlen(path), DRAFT_SUFFIX, sizeof DRAFT_SUFFIX);

    pthread_mutex_lock(&stack->lock);
    struct zg_layer like = stack->layers[level - 1];
    like.header.shadow = true;
    like.lineage = (struct zg_lineage){.id = zg_lineage_draw(), .stamp = zg_lineage_draw()};
    zg_stack_describe_parent(image, level, &like.lineage);
    pthread_mutex_unlock(&stack->lock);

    if ((!last || name_last_draft(last, &like.lineage, error)) &&
        flush_parent(stack, level, error) && zg_file_create(&draft->file, path, error) &&
        zg_layer_create(&draft->file, &like, error) && read_shadow(image, draft, error) &&
        zg_layer_map(draft, error))
        return true;
    zg_stack_drop_draft(draft);
    return false;
}

/* The guest may have written to the parent since the draft was made. */
static bool update_draft(struct zg_image *image, struct zg_layer *draft, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    struct zg_lineage now = draft->lineage;
    const struct zg_layer *parent = &stack->layers[now.level - 1];

    pthread_mutex_lock(&stack->lock);
    if (stack->first_tracks_changed || now.parent_stamp != parent->lineage.stamp)
        zg_stack_describe_parent(image, now.level, &now);
    pthread_mutex_unlock(&stack->lock);
    if (now.parent_stamp == draft->lineage.parent_stamp &&
        now.parent_digest == draft->lineage.parent_digest)
        return true;
    return flush_parent(stack, now.level, error) &&
           zg_layer_set_lineage(draft, &now, error) == ZG_IMAGE_OK &&
           zg_file_sync(&draft->file, error) == ZG_IMAGE_OK;
}

bool zg_stack_name_draft(struct zg_image *image, struct zg_layer *draft, bool replace,
                         struct zg_error *error)
{
    char *temporary = draft->file.path;
    size_t length = strlen(temporary) - strlen(DRAFT_SUFFIX);
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%.*s", (int)length, temporary);
    if (!update_draft(image, draft, error) ||
        !(replace ? zg_name_replace : zg_name_install)(temporary, path, error))
        return false;
    temporary[length] = '\0';
    return true;
}

/* The draft's lock has been held since it was made, so the file is nobody else's. */
bool zg_stack_drop_draft(struct zg_layer *draft)
{
    struct zg_error problem;
    bool gone = !draft->file.path || zg_name_remove(draft->file.path, &problem);

    if (!gone)
        zg_stack_warn(&problem);
    zg_layer_free(draft, NULL);
    return gone;
}

bool zg_stack_protects(const struct zg_stack *stack, unsigned level, struct zg_error *reason)
{
    const char *path = stack->layers[level].file.path;
    char other[PATH_MAX];

    if (zg_file_protected(path))
        zg_fail(reason, "ZGD130E", "%s: its permissions make it read-only", path);
    else if (level == 0 && zg_stack_base_protected(stack))
        zg_fail(reason, "ZGD130E", "%s: it is used read-only (`ro`)", path);
    else if (level == 0 && zg_stack_find_other_shadow(stack, other))
        zg_fail(reason, "ZGD130E", "%s: the shadow file %s lies over it too", path, other);
    else
        return false;
    return true;
}

/* A shadow beyond a missing one would be taken up, out of turn, once the gap was filled again. */
static bool count_shadows(const char *template, unsigned *count, struct zg_error *error)
{
    char path[PATH_MAX];

    *count = 0;
    for (unsigned level = 1; level <= ZG_IMAGE_MAX_SHADOWS; level++) {
        if (!name_shadow(template, level, path, error))
            return false;
        if (access(path, F_OK) != 0 && errno == ENOENT)
            continue;
        if (++*count != level)
            return zg_fail(error, "ZGD117E",
                           "%s: shadow file %u, which comes before it, is missing; put that back, "
                           "or move this one away",
                           path, *count);
    }
    return true;
}

static bool push_existing(struct zg_image *image, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    char path[PATH_MAX];
    unsigned count;

    if (!count_shadows(stack->shadow_template, &count, error))
        return false;
    for (unsigned level = 1; level <= count; level++) {
        struct zg_layer *layer = &stack->layers[stack->count++];

        if (!name_shadow(stack->shadow_template, level, path, error))
            return false;

        bool written = level == count && !image->info.read_only && !zg_file_protected(path);
        if (!zg_file_open(&layer->file, path, written ? ZG_FILE_WRITE : stack->layers[0].file.use,
                          error) ||
            !read_shadow(image, layer, error))
            return false;
    }
    return true;
}

static bool undo_stopped_add(struct zg_stack *stack, struct zg_error *error)
{
    struct zg_layer *top = zg_stack_top(stack);

    if (zg_file_writable(&top->file)) {
        if (!zg_name_remove(top->file.path, error) || !zg_name_flush(top->file.path, error))
            return false;
        zg_message("ZGD133W", "%s: removed, since the SHADOW ADD ALL that made it did not finish",
                   top->file.path);
    }
    stack->count--;
    return zg_layer_free(top, error);
}

/* A base that others are reading gets a shadow, as a protected one does. */
static bool make_top_writable(struct zg_image *image, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    struct zg_error problem;

    if (!stack->shadow_template)
        return zg_stack_make_writable(stack, zg_stack_top(stack), error);
    if (!zg_stack_protects(stack, stack->count - 1, NULL)) {
        if (zg_stack_make_writable(stack, zg_stack_top(stack), &problem))
            return true;
        if (stack->count > 1 || !zg_file_was_in_use(&problem))
            return zg_fail(error, problem.id, "%s", problem.text);
    }
    return zg_shadow_add(&image, 1, error);
}

/* A write to the base would spoil its shadow. With another sf=, writes go to a new shadow. */
static bool spares_other_shadows(struct zg_image *image, struct zg_error *error)
{
    const struct zg_stack *stack = image->stack;
    struct zg_error problem;

    if (!stack->shadow_template)
        return zg_shadow_none_left_out(image, error);
    if (!stack->keep_base && !zg_shadow_none_left_out(image, &problem))
        zg_stack_warn(&problem);
    return true;
}

/* A shadow that Hercules made does not say yet that its base is protected. */
static bool record_protection(struct zg_image *image, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;

    pthread_mutex_lock(&stack->lock);
    bool recorded = !stack->keep_base || zg_stack_top(stack)->lineage.base_protected ||
                    zg_stack_stamp(image, error) == ZG_IMAGE_OK;
    pthread_mutex_unlock(&stack->lock);
    return recorded;
}

static bool open_for_writing(struct zg_image *image, struct zg_error *error)
{
    struct zg_error problem;

    if (!zg_shadow_settled(image, &problem))
        zg_stack_warn(&problem);
    if (!spares_other_shadows(image, error) || !make_top_writable(image, error))
        return false;
    if (!image->stack->shadow_template)
        return true;
    zg_stack_note_template(image->stack);
    return record_protection(image, error) && zg_stack_enlist(image, error);
}

bool zg_stack_open_shadows(struct zg_image *image, bool as_it_is, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;

    if ((stack->shadow_template && !push_existing(image, error)) ||
        (zg_stack_top_was_never_added(stack) && !undo_stopped_add(stack, error)) ||
        (!as_it_is && !zg_shadow_belong_together(image, error)))
        return false;
    return image->info.read_only || stack->at_rest || open_for_writing(image, error);
}
