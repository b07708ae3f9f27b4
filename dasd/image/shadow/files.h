/* What the shadow commands share: the files of a volume, and the steps that change them. */
#ifndef ZG_DASD_IMAGE_SHADOW_FILES_H
#define ZG_DASD_IMAGE_SHADOW_FILES_H

#include "dasd/image/cckd/stack.h"
#include "dasd/image/shadow/shadow.h"

/* stack.c: finding and making the files. */

/* Opens the shadows that exist, and makes the top layer ready for writing if the image is. */
bool zg_stack_open_shadows(struct zg_image *image, bool as_it_is, struct zg_error *error);

/* The absolute name of a template's first shadow, which is one for all its spellings. Free it. */
char *zg_stack_first_shadow(const char *template, struct zg_error *error);

/*
 * Whether a layer must stay as it is: because of `ro`, of the file's permissions, or of another
 * system's shadow. If so, `reason` says which.
 */
bool zg_stack_protects(const struct zg_stack *stack, unsigned level, struct zg_error *reason);

/*
 * Makes an empty shadow for `level`, flushed and under a temporary name. If it is to be added with
 * others, `last` is the draft of the one that will get its name last; else NULL.
 */
bool zg_stack_draft(struct zg_image *image, unsigned level, const struct zg_layer *last,
                    struct zg_layer *draft, struct zg_error *error);

/* With no channel program running: gives a draft its name, which is not flushed yet. */
bool zg_stack_name_draft(struct zg_image *image, struct zg_layer *draft, bool replace,
                         struct zg_error *error);

/* Removes a draft's file, named or not, and frees it. Harmless if there is none. */
bool zg_stack_drop_draft(struct zg_layer *draft);

/* registry.c: the volumes of this process that may make shadows. */

bool zg_stack_enlist(struct zg_image *image, struct zg_error *error);
void zg_stack_unlist(struct zg_stack *stack);

/* known.c: the shadows that a base is known to have. */

void zg_stack_note_template(const struct zg_stack *stack);

/* Finds a first shadow of the base that this volume's template does not name. */
bool zg_stack_find_other_shadow(const struct zg_stack *stack, char path[PATH_MAX]);

/* parent.c: which files belong together. With the lock held. */

/* Fills in what a shadow at `level` records of the file below it. */
void zg_stack_describe_parent(struct zg_image *image, unsigned level, struct zg_lineage *lineage);

/* Whether the statement has `ro`; for a volume at rest, whether one did. */
bool zg_stack_base_protected(const struct zg_stack *stack);

/* A layer's lineage, made its own if it has none or Hercules copied it there. */
struct zg_lineage zg_stack_own_lineage(struct zg_image *image, unsigned level);

/* Gives the top layer a new stamp, unless it has had one since it became the top. */
enum zg_image_status zg_stack_stamp(struct zg_image *image, struct zg_error *error);

/* Fills `error` unless the layer is settled. */
enum zg_file_state zg_stack_state(struct zg_image *image, unsigned level, struct zg_error *error);
bool zg_stack_merging(const struct zg_stack *stack, unsigned level);

/* Whether the top layer is all that a stopped zg_shadow_add left of itself. */
bool zg_stack_top_was_never_added(const struct zg_stack *stack);

/* shadow.c: the steps that the commands share. */

bool zg_stack_claim(struct zg_image *image, struct zg_error *error);
void zg_stack_unclaim(struct zg_image *image);

/* Has channel programs note their tracks in `rewritten`, until the claim ends. */
bool zg_stack_watch(struct zg_stack *stack, struct zg_error *error);
uint32_t zg_stack_count_rewritten(struct zg_stack *stack);

/* Keeps channel programs out of all the images, once those that run have ended. */
bool zg_stack_hold(struct zg_image *const images[], size_t count, struct zg_error *error);
void zg_stack_resume(struct zg_image *const images[], size_t count);

/*
 * During a hold: deletes the top layer's file, and hands the layer to *old for closing afterwards.
 * If `draft` has a file it takes that place, and otherwise the layer below becomes the top.
 */
bool zg_stack_remove_top(struct zg_image *image, struct zg_layer *draft, struct zg_layer *old,
                         struct zg_error *error);

/* For a layer that is not the top: completes its file, and opens it to other readers. */
void zg_stack_freeze(struct zg_layer *layer);

/* Reports a failure that does not undo the command. */
void zg_stack_warn(const struct zg_error *problem);

#endif
