/*
 * Finding the shadows of a base when nobody names them, so that a forgotten sf= loses no writes.
 *
 * Each sf= that a base has been used with is noted in an extended attribute, which changes neither
 * its bytes nor its time of change. The value is two names with a NUL after each: the base's, so
 * that a copy is not taken for it, and the first shadow's. If the shadow lies in or under the
 * base's folder both are relative to that, and the folder may move.
 *
 * Where there is no note, as after stock Hercules, the usual name BASE_1.EXT is tried.
 */
#include "dasd/image/shadow/files.h"

#include <errno.h>
#include <inttypes.h>
#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ATTRIBUTE_PREFIX "user.zgear.shadow."

struct search {
    const struct zg_file *base;
    char real_base[PATH_MAX];
    int folder_length; /* of real_base, with the last slash */
    char *own_shadow;  /* the first by this volume's own template, or NULL */
    char shadow[PATH_MAX];
};

/* Looks at search->shadow, which `attribute` names. True ends the search. */
typedef bool note_visitor(const struct search *search, const char *attribute);

/* False if the base has lost its name, and then nothing can be known. Free own_shadow. */
static bool begin_search(const struct zg_stack *stack, struct search *search)
{
    *search = (struct search){.base = &stack->layers[0].file};
    if (!realpath(search->base->path, search->real_base))
        return false;
    search->folder_length = (int)(zg_name_in_folder(search->real_base) - search->real_base);
    if (stack->shadow_template)
        search->own_shadow = zg_stack_first_shadow(stack->shadow_template, NULL);
    return true;
}

static bool resolve(const struct search *search, const char *name, char path[PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%.*s%s", name[0] == '/' ? 0 : search->folder_length,
                    search->real_base, name) < PATH_MAX;
}

/* Leaves search->shadow empty if the note is another file's. */
static void read_note(struct search *search, const char *attribute)
{
    char value[2 * PATH_MAX + 2] = "";
    char base[PATH_MAX];

    if (fgetxattr(search->base->fd, attribute, value, sizeof value - 2) <= 0 ||
        !resolve(search, value, base) || !zg_file_is(search->base, base) ||
        !resolve(search, value + strlen(value) + 1, search->shadow))
        search->shadow[0] = '\0';
}

static bool any_note(struct search *search, note_visitor *visit)
{
    char *list = malloc(XATTR_LIST_MAX);
    const ssize_t length = list ? flistxattr(search->base->fd, list, XATTR_LIST_MAX) : 0;
    bool found = false;

    for (ssize_t at = 0; !found && at < length; at += (ssize_t)strlen(list + at) + 1) {
        if (strncmp(list + at, ATTRIBUTE_PREFIX, strlen(ATTRIBUTE_PREFIX)) != 0)
            continue;
        read_note(search, list + at);
        found = visit(search, list + at);
    }
    free(list);
    return found;
}

static bool is_own(const struct search *search, const char *attribute)
{
    (void)attribute;
    return search->own_shadow && strcmp(search->shadow, search->own_shadow) == 0;
}

static bool remove_if_stale(const struct search *search, const char *attribute)
{
    if (access(search->shadow, F_OK) != 0 && errno == ENOENT)
        fremovexattr(search->base->fd, attribute);
    return false;
}

/* Many hosts have no such attributes, or no room for more, or let nobody change this base. */
static bool cannot_be_noted(int cause)
{
    return cause == ENOTSUP || cause == ENOSPC || cause == E2BIG || cause == EACCES ||
           cause == EPERM || cause == EROFS;
}

static void write_note(const struct search *search)
{
    const bool near = strncmp(search->own_shadow, search->real_base, search->folder_length) == 0;
    const int skipped = near ? search->folder_length : 0;
    char attribute[sizeof ATTRIBUTE_PREFIX + 2 * sizeof(uint32_t)];
    char value[2 * PATH_MAX];
    const int length = snprintf(value, sizeof value, "%s%c%s", search->real_base + skipped, '\0',
                                search->own_shadow + skipped);

    if (length >= (int)sizeof value)
        return;
    snprintf(attribute, sizeof attribute, ATTRIBUTE_PREFIX "%08" PRIx32,
             libdeflate_crc32(0, value, length));
    if (fsetxattr(search->base->fd, attribute, value, length + 1, 0) != 0 &&
        !cannot_be_noted(errno))
        zg_message("ZGD133W", "%s: cannot note the name of its shadow files: %s",
                   search->base->path, strerror(errno));
}

void zg_stack_note_template(const struct zg_stack *stack)
{
    struct search search;

    if (begin_search(stack, &search) && search.own_shadow && !any_note(&search, is_own)) {
        any_note(&search, remove_if_stale);
        write_note(&search);
    }
    free(search.own_shadow);
}

/* One that is foreign already has nothing left to lose. */
static bool is_other_shadow(const struct search *search, const char *attribute)
{
    const struct zg_image_options options = {.inspect = true, .shadow = search->shadow};

    if (is_own(search, attribute) || access(search->shadow, F_OK) != 0)
        return false;

    struct zg_image *image = zg_image_open(search->real_base, &options, NULL);
    const struct zg_stack *stack = image ? image->stack : NULL;
    bool other = stack && stack->count > 1 &&
                 !(search->own_shadow && zg_file_is(&stack->layers[1].file, search->own_shadow)) &&
                 zg_stack_state(image, 1, NULL) != ZG_FILE_FOREIGN;

    zg_image_close(image, NULL);
    return other;
}

static bool has_usual_shadow(struct search *search)
{
    const char *base = search->real_base;
    const char *dot = strrchr(base + search->folder_length, '.');
    const int stem = (int)(dot ? (size_t)(dot - base) : strlen(base));

    return snprintf(search->shadow, PATH_MAX, "%.*s_1%s", stem, base, base + stem) < PATH_MAX &&
           is_other_shadow(search, NULL);
}

bool zg_stack_find_other_shadow(const struct zg_stack *stack, char path[PATH_MAX])
{
    struct search search;
    bool found = begin_search(stack, &search) &&
                 (any_note(&search, is_other_shadow) || has_usual_shadow(&search));

    if (found)
        memcpy(path, search.shadow, PATH_MAX);
    free(search.own_shadow);
    return found;
}

bool zg_shadow_none_left_out(const struct zg_image *image, struct zg_error *error)
{
    char other[PATH_MAX];

    if (!image->stack || image->stack->count > 1 ||
        !zg_stack_find_other_shadow(image->stack, other))
        return true;
    return zg_fail(error, "ZGD139E",
                   "%s: the shadow file %s lies over it, and has its later writes; give that name "
                   "with sf= or --shadow",
                   image->path, other);
}

bool zg_shadow_template_fits(const struct zg_image *image, struct zg_error *error)
{
    const struct zg_stack *stack = image->stack;
    struct search search;

    if (!stack || !stack->shadow_template || stack->count > 1)
        return true;

    bool noted = begin_search(stack, &search) && any_note(&search, is_own);
    free(search.own_shadow);
    return noted || zg_fail(error, "ZGD143E",
                            "%s: no shadow file is named like %s; correct that, or leave it out "
                            "if the volume has none",
                            image->path, stack->shadow_template);
}
