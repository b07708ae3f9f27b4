#include "dasd/volume.h"

#include "base/clock.h"
#include "base/text.h"
#include "dasd/image/shadow/jobs.h"
#include "dasd/image/shadow/shadow.h"
#include "dasd/pool.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    SYNC_NORMAL,
    SYNC_FULL
};

const char *const zg_volume_sync_choices[] = {[SYNC_NORMAL] = "normal", [SYNC_FULL] = "full", NULL};

static zg_image_opener *stand_in;

void zg_volume_set_opener(zg_image_opener *open)
{
    stand_in = open;
}

static bool open_parts(struct zg_volume *volume, const char *path,
                       const struct zg_image_options *options, struct zg_error *error)
{
    struct zg_error problem;

    volume->image = (stand_in ? stand_in : zg_image_open)(path, options, error);
    if (!volume->image)
        return false;
    volume->info = zg_image_info(volume->image);
    if (options->read_only && !zg_shadow_none_left_out(volume->image, &problem))
        zg_message("ZGD133W", "%s", problem.text);
    volume->share = zg_share_open(options->shared && !stand_in ? path : NULL);
    return volume->share ||
           zg_fail(error, "ZGD002E",
                   "%s: cannot take byte-range locks: %s; a shared image must be writable, and on "
                   "a file system that has such locks",
                   path, strerror(errno));
}

struct zg_volume *zg_volume_open(const char *path, const struct zg_volume_config *config,
                                 struct zg_image_options options, struct zg_error *error)
{
    struct zg_volume *volume = calloc(1, sizeof *volume);

    if (!volume) {
        zg_fail(error, "ZGD001E", "out of memory");
        return NULL;
    }
    atomic_init(&volume->users, 1);

    /* As on the stock statement, `ro` with a shadow file protects only the base image. */
    options.read_only = config->read_only && !config->shadow;
    options.keep_base = config->read_only && config->shadow;
    options.shared = config->shared;
    options.sync = config->sync == SYNC_FULL;
    options.shadow = config->shadow;
    options.cache_bytes = config->cache_bytes;
    if (open_parts(volume, path, &options, error))
        return volume;
    zg_volume_release(volume);
    return NULL;
}

struct zg_volume *zg_volume_retain(struct zg_volume *volume)
{
    atomic_fetch_add(&volume->users, 1);
    return volume;
}

static bool await_sole_use(struct zg_volume *volume, uint64_t patience_ns)
{
    uint64_t deadline = zg_monotonic_now() + patience_ns;

    while (volume->users > 1 && zg_monotonic_now() < deadline)
        zg_sleep(ZG_NS_PER_MS);
    return volume->users == 1;
}

bool zg_volume_recall(struct zg_volume *volume)
{
    if (await_sole_use(volume, ZG_NS_PER_S))
        return true;
    volume->recalled = true;
    return await_sole_use(volume, 5 * ZG_NS_PER_S);
}

void zg_volume_release(struct zg_volume *volume)
{
    struct zg_error error;

    if (!volume || atomic_fetch_sub(&volume->users, 1) > 1)
        return;
    if (volume->image)
        zg_jobs_end(volume->image);
    if (volume->thin)
        zg_thin_close(volume->thin);
    if (volume->share)
        zg_share_close(volume->share);
    if (!zg_image_close(volume->image, &error))
        zg_report(&error);
    free(volume);
}

void zg_volume_describe(const struct zg_volume *volume, char *text, size_t size)
{
    const struct zg_image_info *info = volume->info;

    zg_append(text, size, "%s %s %s, %u %s%s%s", info->path, zg_image_format_name(info->format),
              info->model->name, info->fba ? info->blocks : info->cylinders,
              info->fba ? "blocks" : "cylinders", info->read_only ? ", read-only" : "",
              info->shared ? ", shared" : "");
    if (info->format != ZG_FORMAT_CKD && info->format != ZG_FORMAT_CKD64 &&
        info->format != ZG_FORMAT_FBA) {
        struct zg_image_stats stats;

        zg_image_stats(volume->image, &stats);
        zg_append(text, size, " [%u sfs]", stats.shadows);
    }
}
