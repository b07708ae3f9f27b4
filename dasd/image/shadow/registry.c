/*
 * The volumes of this process that may make shadows. No two may have the same names for them, and
 * a base that a second one opens must no longer be written.
 */
#include "dasd/image/shadow/files.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    BUCKETS = 1021
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *names; /* a tsearch tree of each stack's first_shadow */
static LIST_HEAD(bucket, zg_stack) by_base_inode[BUCKETS];

static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

static struct bucket *bucket_of(const char *base)
{
    struct stat status;

    return &by_base_inode[stat(base, &status) == 0 ? status.st_ino % BUCKETS : 0];
}

/* With the lock held. */
static bool name_unused(const char *name, struct zg_error *error)
{
    return !tfind(name, &names, compare_names) ||
           zg_fail(error, "ZGD104E",
                   "%s: another disk has that name for its shadow files; give each disk its own "
                   "sf=",
                   name);
}

static bool writes_base(struct zg_stack *stack, const char *path)
{
    pthread_mutex_lock(&stack->lock);
    bool writes = stack->count == 1 && zg_file_is(&stack->layers[0].file, path);
    pthread_mutex_unlock(&stack->lock);
    return writes;
}

bool zg_compressed_make_way(const char *path, const char *template, struct zg_error *error)
{
    char *name = zg_stack_first_shadow(template, error);
    const struct bucket *bucket = bucket_of(path);

    pthread_mutex_lock(&lock);
    bool made = name && name_unused(name, error);
    for (struct zg_stack *other = LIST_FIRST(bucket); made && other;
         other = LIST_NEXT(other, in_list))
        if (writes_base(other, path))
            made = zg_shadow_add(&other->image, 1, error);
    pthread_mutex_unlock(&lock);
    free(name);
    return made;
}

bool zg_stack_enlist(struct zg_image *image, struct zg_error *error)
{
    struct zg_stack *stack = image->stack;
    char *name = zg_stack_first_shadow(stack->shadow_template, error);
    struct bucket *bucket = bucket_of(image->path);

    pthread_mutex_lock(&lock);
    if (name && name_unused(name, error) &&
        (tsearch(name, &names, compare_names) || zg_image_no_memory(error))) {
        stack->image = image;
        stack->first_shadow = name;
        LIST_INSERT_HEAD(bucket, stack, in_list);
    } else {
        free(name);
    }
    pthread_mutex_unlock(&lock);
    return stack->first_shadow != NULL;
}

void zg_stack_unlist(struct zg_stack *stack)
{
    if (!stack->first_shadow)
        return;
    pthread_mutex_lock(&lock);
    tdelete(stack->first_shadow, &names, compare_names);
    LIST_REMOVE(stack, in_list);
    pthread_mutex_unlock(&lock);
    free(stack->first_shadow);
}
