/*
 * Disk images are only looked at, and with no lock, since a Hercules may be running or about to
 * start. So what the locks and the first write would refuse is worked out here.
 */
#include "tools/zgear/doctor/exam.h"

#include "dasd/image/name.h"
#include "dasd/image/shadow/shadow.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void pass_on(struct zg_exam *exam, const struct zg_exam_device *device,
                    enum zg_severity severity, const struct zg_error *problem)
{
    zg_exam_find(exam, device->statement->place, severity, problem->id, "%s", problem->text);
}

static bool writes_base(const struct zg_exam_image *image)
{
    return !image->options.read_only && !image->options.shadow && access(image->path, W_OK) == 0;
}

static bool overlap(const struct zg_image_options *a, const struct zg_image_options *b)
{
    return (a->fba_blocks == 0 || b->fba_origin < (uint64_t)a->fba_origin + a->fba_blocks) &&
           (b->fba_blocks == 0 || a->fba_origin < (uint64_t)b->fba_origin + b->fba_blocks);
}

static bool same_file(const struct zg_exam_image *a, const struct zg_exam_image *b)
{
    return a->status.st_dev == b->status.st_dev && a->status.st_ino == b->status.st_ino;
}

static bool is_free(const struct zg_exam *exam, const struct zg_exam_image *ours,
                    struct zg_error *error)
{
    const struct zg_exam_device *other;

    TAILQ_FOREACH(other, &exam->devices, link)
    {
        const struct zg_exam_image *theirs = other->image;

        if (!theirs)
            continue;
        if (ours->shadows && theirs->shadows && strcmp(ours->shadows, theirs->shadows) == 0)
            return zg_fail(error, "ZGT072E",
                           "sf=%s: disk %04X has that name for its shadow files; give each disk "
                           "its own sf=",
                           ours->options.shadow, other->target.number);
        if (same_file(ours, theirs) && overlap(&ours->options, &theirs->options) &&
            (writes_base(ours) || writes_base(theirs)) &&
            !(ours->options.shared && theirs->options.shared))
            return zg_fail(error, "ZGT072E",
                           "%s: disk %04X has this image too; give each its own, or put `shared` "
                           "on every statement that names it",
                           ours->path, other->target.number);
    }
    return true;
}

static bool can_make_shadow(const char *template, struct zg_error *error)
{
    char *folder = zg_cli_format("%s", template);
    bool can = access(dirname(folder), W_OK | X_OK) == 0 ||
               zg_fail(error, "ZGT073E",
                       "sf=%s: no shadow file can be made there: %s; make the folder, or name one "
                       "that you may write",
                       template, strerror(errno));

    free(folder);
    return can;
}

static bool can_be_written(struct zg_exam *exam, const struct zg_exam_device *device,
                           const struct zg_exam_image *image, struct zg_error *error)
{
    const struct zg_image_options *options = &image->options;
    const struct zg_image_info *info = zg_image_info(image->image);
    struct zg_image_stats stats;
    struct zg_error problem;

    zg_image_stats(image->image, &stats);
    if (options->read_only || stats.shadows > 0)
        return true;
    if (options->shared && zg_image_is_compressed(image->image, NULL))
        return zg_fail(error, "ZGT074E",
                       "%s: a compressed image cannot be shared; make a plain copy with `zgear "
                       "volume convert --format %s`",
                       image->path, info->fba ? "fba" : "ckd");
    if (!options->shadow && access(image->path, W_OK) != 0) {
        zg_exam_find(exam, device->statement->place, ZG_WARNING, "ZGT073W",
                     "%s: %s, so the guest's writes will fail; add `ro` or sf=, or get write "
                     "permission",
                     image->path, strerror(errno));
        return true;
    }
    if (!options->shadow)
        return zg_shadow_none_left_out(image->image, error);
    if (options->keep_base || access(image->path, W_OK) != 0)
        return can_make_shadow(options->shadow, error);
    if (!zg_shadow_none_left_out(image->image, &problem))
        pass_on(exam, device, ZG_WARNING, &problem);
    else
        zg_exam_find(exam, device->statement->place, ZG_NOTE, "ZGT075I",
                     "sf=%s names no file yet, so the guest will write %s itself; add `ro` if that "
                     "is to stay as it is",
                     options->shadow, image->path);
    return true;
}

/* NULL if it cannot be opened. */
static struct zg_exam_image *inspect(const char *path, const struct zg_image_options *options,
                                     struct zg_error *error)
{
    struct zg_image_options looking = *options;

    looking.inspect = true;
    looking.shared = false; /* a sharer announces itself to the others */

    struct zg_image *opened = zg_image_open(path, &looking, error);

    if (!opened)
        return NULL;

    struct zg_exam_image *image = zg_cli_need(calloc(1, sizeof *image));

    *image = (struct zg_exam_image){
        .image = opened, .path = zg_image_info(opened)->path, .options = *options};
    if (options->shadow) {
        image->options.shadow = zg_cli_format("%s", options->shadow);
        image->shadows = zg_name_absolute(options->shadow);
    }
    stat(path, &image->status);
    return image;
}

void zg_exam_forget_image(struct zg_exam_device *device)
{
    if (device->image) {
        free((void *)device->image->options.shadow);
        free(device->image->shadows);
    }
    free(device->image);
    device->image = NULL;
}

struct zg_image *zg_exam_open_image(struct zg_exam *exam, struct zg_exam_device *device,
                                    const char *path, const struct zg_image_options *options,
                                    struct zg_error *error)
{
    struct zg_exam_image *image = inspect(path, options, error);
    bool usable = image && is_free(exam, image, error) &&
                  zg_shadow_belong_together(image->image, error) &&
                  can_be_written(exam, device, image, error);

    device->image = image;
    if (usable)
        return image->image;
    if (image)
        zg_image_close(image->image, NULL);
    zg_exam_forget_image(device);
    return NULL;
}

/* Hercules takes whatever is not a file for host[:port[:device]]. */
static bool is_remote(const char *name)
{
    struct in_addr address;

    return !strchr(name, '/') && (strchr(name, ':') || strcmp(name, "localhost") == 0 ||
                                  inet_pton(AF_INET, name, &address) == 1);
}

/* Hercules takes no locks and checks no shadow's origin, so it opens what zgear would refuse. */
void zg_exam_open_stock_image(struct zg_exam *exam, struct zg_exam_device *device)
{
    const char *template = zg_exam_operand(device, "sf=");
    const struct zg_image_options options = {
        .read_only = zg_exam_operand(device, "ro") || zg_exam_operand(device, "rdonly") ||
                     zg_exam_operand(device, "readonly"),
        .shadow = template ? template + (template[0] == '"') : NULL};
    const char *path = device->argc > 0 ? device->argv[0] : "";
    struct zg_error problem;

    if (is_remote(path) && access(path, F_OK) != 0)
        return;
    if (access(path, R_OK) != 0) {
        zg_exam_find(exam, device->statement->place, ZG_FAULT, "ZGT071E",
                     "%s: %s; correct the name", path[0] ? path : "the image's name is missing",
                     strerror(errno));
        device->server = ZG_SERVED_BY_NOBODY;
        free(device->detail);
        device->detail = zg_cli_format("ZGT071E");
        return;
    }

    struct zg_exam_image *image = inspect(path, &options, &problem);

    if (!image || !zg_shadow_belong_together(image->image, &problem))
        pass_on(exam, device, ZG_FAULT, &problem);
    else if (!options.read_only && !zg_shadow_none_left_out(image->image, &problem))
        pass_on(exam, device, ZG_WARNING, &problem);
    device->image = image;
}

static bool is_locked(const char *path)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = ZG_IMAGE_LOCK_BASE};
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool locked = fd >= 0 && fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;

    if (fd >= 0)
        close(fd);
    return locked;
}

static void keep_first(void *first, const struct zg_error *problem)
{
    if (!((struct zg_error *)first)->id[0])
        *(struct zg_error *)first = *problem;
}

/* False only if it was interrupted, or the host failed. */
static bool read_tracks(struct zg_exam *exam, const struct zg_exam_device *device,
                        struct zg_error *error)
{
    struct zg_error first = {0};
    struct zg_check check = {.problem = keep_first, .context = &first};
    struct zg_cli_bar bar;

    zg_cli_bar_begin(&bar, zg_name_in_folder(device->image->path));

    bool finished = zg_image_check(device->image->image, &check,
                                   &(struct zg_progress){zg_cli_bar_update, &bar}, error);

    zg_cli_bar_end(&bar);
    if (finished && check.damaged > 0)
        zg_exam_find(exam, device->statement->place, ZG_FAULT, "ZGT076E",
                     "%s is damaged in %" PRIu64 " place(s), which `zgear volume check` lists; "
                     "restore a backup, or keep what is left with `zgear volume convert --salvage`",
                     device->image->path, check.damaged);
    return finished;
}

/* Returns whether it is worth reading every track. */
static bool check_tables(struct zg_exam *exam, const struct zg_exam_device *device)
{
    const struct zg_exam_image *image = device->image;
    struct zg_error problem;

    if (!zg_shadow_settled(image->image, &problem))
        pass_on(exam, device, device->subchannel ? ZG_WARNING : ZG_FAULT, &problem);
    if (is_locked(image->path)) {
        zg_exam_find(exam, device->statement->place, ZG_NOTE, "ZGT077I",
                     "%s is in use by a running program, so its tracks were not read", image->path);
        return false;
    }
    if (!zg_image_was_closed(image->image, &problem))
        pass_on(exam, device, ZG_NOTE, &problem);
    if (zg_image_index_sound(image->image, &problem))
        return true;
    pass_on(exam, device, ZG_FAULT, &problem);
    return false;
}

bool zg_exam_check_images(struct zg_exam *exam, bool read_every_track, struct zg_error *error)
{
    const struct zg_exam_device *device;

    TAILQ_FOREACH(device, &exam->devices, link)
    {
        if (device->image && check_tables(exam, device) && read_every_track &&
            !read_tracks(exam, device, error))
            return false;
    }
    return true;
}
