/* zgear volume shadow and compact, which change the files of a volume at rest. */
#include "tools/zgear/disk.h"

#include "control/words.h"
#include "dasd/image/shadow/shadow.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/magic.h>
#include <signal.h>
#include <sys/vfs.h>
#include <unistd.h>

enum action {
    LIST,
    ADD,
    MERGE,
    DISCARD,
    ACCEPT,
    COMPACT,
};

static const char *const shadow_actions[] = {"list", "add", "merge", "discard", "accept", NULL};

static bool act(struct zg_image *image, enum action action, bool force, struct zg_error *error)
{
    const enum zg_merge_mode mode = force ? ZG_MERGE_FORCED : ZG_MERGE_UNFORCED;
    struct zg_cli_bar bar;
    const struct zg_progress progress = {zg_cli_bar_update, &bar};

    if (action == ADD)
        return zg_shadow_add(&image, 1, error);
    if (action == DISCARD)
        return zg_shadow_discard(&image, 1, error) == 1;
    if (action == ACCEPT)
        return zg_shadow_accept(image, error);

    zg_cli_bar_begin(&bar, action == MERGE ? "Merging" : "Compacting");
    bool done = action == MERGE ? zg_shadow_merge(image, mode, &progress, error)
                                : zg_image_compact(image, &progress, error);
    zg_cli_bar_end(&bar);
    return done;
}

/*
 * Stock Hercules takes no locks, and sets the open flag only at its first write. But Linux grants
 * no read lease on a file that anybody has open for writing, and no write lease on one that is
 * open at all. A network file system refuses leases for reasons of its own.
 */
static bool nobody_has_open(const char *path, int lease, struct zg_error *error)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct statfs host;

    if (fd < 0)
        return true; /* opening the image will say why */

    /* Whoever opens the file meanwhile sends a signal, and this one is ignored. */
    bool in_use = fstatfs(fd, &host) == 0 && host.f_type != NFS_SUPER_MAGIC &&
                  host.f_type != CIFS_SUPER_MAGIC && host.f_type != SMB2_SUPER_MAGIC &&
                  fcntl(fd, F_SETSIG, SIGURG) == 0 && fcntl(fd, F_SETLEASE, lease) != 0 &&
                  errno == EAGAIN;

    close(fd);
    return !in_use || zg_fail(error, "ZGD104E",
                              "%s: in use by an emulator or another program; stop that one", path);
}

/* Returns the number of files, or 0 on failure. */
static unsigned list_files(const char *path, const char *shadow,
                           struct zg_file_summary files[1 + ZG_IMAGE_MAX_SHADOWS],
                           struct zg_error *error)
{
    const struct zg_image_options options = {.shadow = shadow, .inspect = true};
    struct zg_image *image = zg_image_open(path, &options, error);
    unsigned count = image ? zg_shadow_list(image, files, error) : 0;

    return zg_image_close(image, count > 0 ? error : NULL) ? count : 0;
}

/* Others may go on reading the files that the action leaves as they are. */
static bool is_at_rest(const char *path, const char *shadow, enum action action,
                       struct zg_error *error)
{
    struct zg_file_summary files[1 + ZG_IMAGE_MAX_SHADOWS];
    const unsigned count = list_files(path, shadow, files, error);

    return count > 0 &&
           nobody_has_open(files[count - 1].path, action == ADD ? F_RDLCK : F_WRLCK, error) &&
           (action != MERGE || count == 1 ||
            nobody_has_open(files[count - 2].path, F_WRLCK, error));
}

static bool may_act(const struct zg_image *image, const struct zg_cli_args *args,
                    enum action action, struct zg_error *error)
{
    if (action == COMPACT && !zg_cli_has_its_shadows(image, args, error))
        return false;
    return zg_cli_flag(args, "force") || zg_image_was_closed(image, error) ||
           zg_fail(error, error->id, "%s; if it was killed, add --force", error->text);
}

static bool change(const char *path, const struct zg_cli_args *args, enum action action,
                   struct zg_error *error)
{
    const struct zg_image_options options = {
        .shadow = zg_cli_value(args, "shadow"), .at_rest = true, .as_it_is = action == ACCEPT};
    struct zg_image *image = is_at_rest(path, options.shadow, action, error)
                                 ? zg_image_open(path, &options, error)
                                 : NULL;
    bool done = image && may_act(image, args, action, error) &&
                act(image, action, zg_cli_flag(args, "force"), error);

    return zg_image_close(image, done ? error : NULL) && done;
}

static void show_json(const char *path, const struct zg_file_summary *files, unsigned count)
{
    struct zg_json json = {.out = stdout};

    zg_json_begin_object(&json, NULL);
    zg_json_string(&json, "image", path);
    zg_json_number(&json, "shadows", count - 1);
    zg_json_begin_array(&json, "files");
    for (unsigned i = 0; i < count; i++) {
        zg_json_begin_object(&json, NULL);
        zg_json_string(&json, "path", files[i].path);
        zg_json_number(&json, "tracks", files[i].tracks);
        zg_json_number(&json, "bytes", files[i].bytes);
        zg_json_number(&json, "free_bytes", files[i].free_bytes);
        zg_json_string(&json, "state", zg_file_state_name(files[i].state));
        zg_json_end_object(&json);
    }
    zg_json_end_array(&json);
    zg_json_end_object(&json);
}

static void show_text(const struct zg_file_summary *files, unsigned count)
{
    zg_cli_print("%-6s %9s %13s %13s  %-11s %s", "Level", "Tracks", "Bytes", "Free", "State",
                 "File");
    for (unsigned i = 0; i < count; i++)
        zg_cli_print("%-6u %9" PRIu64 " %13" PRIu64 " %13" PRIu64 "  %-11s %s", i, files[i].tracks,
                     files[i].bytes, files[i].free_bytes, zg_file_state_name(files[i].state),
                     files[i].path);
}

static bool list(const char *path, const char *shadow, bool as_json, struct zg_error *error)
{
    struct zg_file_summary files[1 + ZG_IMAGE_MAX_SHADOWS];
    const unsigned count = list_files(path, shadow, files, error);

    if (count > 0 && as_json)
        show_json(path, files, count);
    else if (count > 0)
        show_text(files, count);
    return count > 0;
}

bool zg_cli_shadow(const struct zg_cli_args *args, struct zg_error *error)
{
    const char *path = args->operand[1];
    const char *shadow = zg_cli_value(args, "shadow");
    int action;

    if (!zg_parse_choice(args->operand[0], "the action", shadow_actions, &action, error))
        return false;
    if (!shadow)
        return zg_fail(error, "ZGT003E",
                       "name the shadow files as sf= does, in quotes: --shadow 'disk_*.cckd'");
    return (action == LIST || change(path, args, action, error)) &&
           list(path, shadow, zg_cli_flag(args, "json"), error);
}

bool zg_cli_compact(const struct zg_cli_args *args, struct zg_error *error)
{
    const char *shadow = zg_cli_value(args, "shadow");

    return change(args->operand[0], args, COMPACT, error) &&
           list(args->operand[0], shadow, zg_cli_flag(args, "json"), error);
}
