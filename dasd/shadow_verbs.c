#include "dasd/shadow_verbs.h"

#include "base/clock.h"

#include "dasd/dasd.h"
#include "dasd/image/file.h"
#include "dasd/image/gate.h"
#include "dasd/image/shadow/jobs.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Without WAIT, a job that takes longer goes on in the background. */
#define PATIENCE_MS 2000

struct disk {
    struct zg_target device;
    struct zg_volume *volume;
    bool online;
    unsigned shadows; /* before a merge */
    struct zg_job *job;
    bool done; /* its job has not failed */
};

/* The disks that a command names. Their volumes are retained, and no device stays locked. */
struct selection {
    bool all;
    bool force, reuse, wait; /* the words after the disks */
    bool out_of_memory;
    size_t count;
    struct disk *disks;
    struct zg_image **images;
};

typedef bool disk_test(const struct zg_image *image, struct zg_error *error);

static struct zg_volume *volume_of(struct zg_device *device)
{
    return strcmp(device->type->class, "DASD") == 0 ? zg_disk_volume(device, NULL) : NULL;
}

static void select_disk(struct zg_device *device, void *context)
{
    struct selection *selection = context;
    struct zg_volume *volume = volume_of(device);
    struct disk *disks =
        volume ? reallocarray(selection->disks, selection->count + 1, sizeof disks[0]) : NULL;

    selection->out_of_memory |= volume && !disks;
    if (!disks)
        return;
    disks[selection->count++] = (struct disk){.device = device->target,
                                              .volume = zg_volume_retain(volume),
                                              .online = zg_device_online(device)};
    selection->disks = disks;
}

static bool select_disks(struct zg_words *operands, struct selection *selection,
                         struct zg_error *error)
{
    selection->all = zg_words_accept(operands, "ALL") || zg_words_accept(operands, "*");
    if (selection->all) {
        zg_device_each(select_disk, selection);
    } else {
        struct zg_device *device = zg_device_named(operands, "DASD", error);
        bool has_volume = device && zg_disk_volume(device, error);

        if (has_volume)
            select_disk(device, selection);
        if (device)
            zg_device_release(device);
        if (!has_volume)
            return false;
    }
    selection->images = calloc(selection->count + 1, sizeof(struct zg_image *));
    return (selection->images && !selection->out_of_memory) || zg_image_no_memory(error);
}

static void release(struct selection *selection)
{
    for (size_t i = 0; i < selection->count; i++)
        zg_volume_release(selection->disks[i].volume);
    free(selection->disks);
    free(selection->images);
}

static bool blame(const struct disk *disk, struct zg_error *error)
{
    char number[ZG_TARGET_TEXT_SIZE];

    return zg_error_prefix(error, "%s ", zg_target_text(disk->device, number));
}

/* A disk that fails the test is an error when named, and left out of ALL. Fills `images`. */
static bool keep_suitable(struct selection *selection, disk_test *suits, struct zg_error *error)
{
    size_t kept = 0;

    for (size_t i = 0; i < selection->count; i++) {
        struct disk disk = selection->disks[i];

        if (suits(disk.volume->image, error)) {
            selection->images[kept] = disk.volume->image;
            selection->disks[kept++] = disk;
            continue;
        }
        blame(&disk, error);
        if (!selection->all)
            return false;
        zg_message("ZGD132W", "left out: %s", error->text);
        zg_volume_release(disk.volume);
    }
    selection->count = kept;
    return true;
}

static bool has_shadow(const struct zg_image *image, struct zg_error *error)
{
    return zg_image_can_shadow(image, error) && zg_image_has_shadow(image, error);
}

static void report_shadow(const struct disk *disk, const char *done)
{
    struct zg_error outcome;

    zg_jobs_describe_shadows(disk->volume->image, done, &outcome);
    blame(disk, &outcome);
    zg_report(&outcome);
}

static bool refuse(const struct selection *selection, const char *outcome, struct zg_error *error)
{
    return selection->all ? zg_error_prefix(error, "%s: ", outcome)
                          : blame(selection->disks, error);
}

static unsigned count_shadows(const struct disk *disk)
{
    struct zg_image_stats stats;

    zg_image_stats(disk->volume->image, &stats);
    return stats.shadows;
}

static void report_added(const struct disk *disk)
{
    const bool reused = atomic_exchange(&disk->volume->reuse_shadow, false);

    report_shadow(disk, reused ? "kept, with the writes since the merge" : "added");
}

static bool add_selected(struct selection *selection, struct zg_error *error)
{
    size_t count = 0;

    for (size_t i = 0; i < selection->count; i++) {
        struct zg_volume *volume = selection->disks[i].volume;

        zg_jobs_drain(volume->image);
        if (!zg_image_has_shadow(volume->image, NULL))
            volume->reuse_shadow = false;
        if (!volume->reuse_shadow)
            selection->images[count++] = volume->image;
    }
    if (!zg_shadow_add(selection->images, count, error))
        return refuse(selection, "no shadow file was added", error);
    for (size_t i = 0; i < selection->count; i++)
        report_added(&selection->disks[i]);
    return true;
}

static bool may_discard(const struct disk *disk, bool force, struct zg_error *error)
{
    const char *path = disk->volume->info->path;
    char number[ZG_TARGET_TEXT_SIZE];

    /* After waiting for the merge, this would discard the file that it has just filled. */
    if (zg_jobs_merging(disk->volume->image))
        return zg_fail(error, "ZGD130E", "%s: a merge is under way, and can only be finished",
                       path);
    if (force || !disk->online)
        return true;
    return zg_fail(error, "ZGD142E",
                   "%s: the guest may be using it, and would read wrong data; set %s offline in "
                   "the guest, or reset the system, or use ZGEAR SHADOW DISCARD with FORCE",
                   path, zg_target_text(disk->device, number));
}

static bool discard_selected(struct selection *selection, struct zg_error *error)
{
    for (size_t i = 0; i < selection->count; i++) {
        if (!may_discard(&selection->disks[i], selection->force, error))
            return refuse(selection, "no shadow file was discarded", error);
        zg_jobs_drain(selection->images[i]);
    }

    size_t done = zg_shadow_discard(selection->images, selection->count, error);
    for (size_t i = 0; i < done; i++)
        report_shadow(&selection->disks[i], "discarded");
    return done == selection->count ||
           refuse(selection,
                  done ? "the other disks keep their shadow files" : "no shadow file was discarded",
                  error);
}

static bool list_selected(struct selection *selection, struct zg_error *error)
{
    struct zg_file_summary files[1 + ZG_IMAGE_MAX_SHADOWS];
    char number[ZG_TARGET_TEXT_SIZE];

    for (size_t i = 0; i < selection->count; i++) {
        unsigned count = zg_shadow_list(selection->images[i], files, error);

        if (count == 0)
            return blame(&selection->disks[i], error);
        zg_target_text(selection->disks[i].device, number);
        for (unsigned level = 0; level < count; level++)
            zg_message("ZGD138I",
                       "%s [%u] %s: %" PRIu64 " tracks, %" PRIu64 " bytes, %" PRIu64 " free, %s",
                       number, level, files[level].path, files[level].tracks, files[level].bytes,
                       files[level].free_bytes, zg_file_state_name(files[level].state));
    }
    return true;
}

enum {
    TAKES_FORCE = 1,
    TAKES_REUSE = 2, /* after FORCE */
    TAKES_WAIT = 4,
};

static bool read_keywords(struct zg_words *operands, unsigned takes, struct selection *selection,
                          struct zg_error *error)
{
    selection->force = takes & TAKES_FORCE && zg_words_accept(operands, "FORCE");
    selection->reuse =
        takes & TAKES_REUSE && selection->force && zg_words_accept(operands, "REUSE");
    selection->wait = (takes & TAKES_WAIT && zg_words_accept(operands, "WAIT")) || selection->reuse;
    return zg_words_end(operands, error);
}

static bool run(struct zg_words *operands, unsigned takes, disk_test *suits,
                bool (*command)(struct selection *, struct zg_error *), struct zg_error *error)
{
    struct selection selection = {0};
    bool done = select_disks(operands, &selection, error) &&
                read_keywords(operands, takes, &selection, error) &&
                keep_suitable(&selection, suits, error) && command(&selection, error);

    release(&selection);
    return done;
}

/* Of several failures the last is returned, and the others are reported here. */
static bool start_jobs(struct selection *selection, enum zg_job_kind kind, struct zg_error *error)
{
    const struct timespec deadline = zg_monotonic_after(PATIENCE_MS * ZG_NS_PER_MS);
    const enum zg_merge_mode mode = selection->force ? ZG_MERGE_FORCED : ZG_MERGE_UNFORCED;
    size_t started = 0;

    for (struct disk *disk = selection->disks; started < selection->count; disk++, started++)
        if (!(disk->job = zg_job_start(disk->volume->image, disk->device, kind, mode, error)))
            break;

    bool good = started == selection->count || blame(&selection->disks[started], error);
    for (size_t i = 0; i < started; i++) {
        struct zg_error failure;

        selection->disks[i].done =
            zg_job_await(selection->disks[i].job, selection->wait ? NULL : &deadline, &failure);
        if (selection->disks[i].done)
            continue;
        if (!good)
            zg_report(error);
        *error = failure;
        good = false;
    }
    return good;
}

/*
 * After `sf- force`, Hercules has no shadow over an `ro` base, and rejects writes until `sf+`. We
 * take them in a new shadow at once. With REUSE, that is the one which the next ADD asks for.
 */
static bool merge_selected(struct selection *selection, struct zg_error *error)
{
    struct disk *const end = selection->disks + selection->count;

    for (struct disk *disk = selection->disks; selection->reuse && disk < end; disk++) {
        zg_jobs_drain(disk->volume->image);
        disk->shadows = count_shadows(disk);
    }

    bool merged = start_jobs(selection, ZG_JOB_MERGE, error);
    for (struct disk *disk = selection->disks; selection->reuse && disk < end; disk++)
        if (disk->done && count_shadows(disk) == disk->shadows)
            disk->volume->reuse_shadow = true;
    return merged;
}

static bool compact_selected(struct selection *selection, struct zg_error *error)
{
    return start_jobs(selection, ZG_JOB_COMPACT, error);
}

static bool check_selected(struct selection *selection, struct zg_error *error)
{
    return start_jobs(selection, ZG_JOB_CHECK, error);
}

static bool add(struct zg_words *operands, struct zg_error *error)
{
    return run(operands, 0, zg_image_can_shadow, add_selected, error);
}

static bool discard(struct zg_words *operands, struct zg_error *error)
{
    return run(operands, TAKES_FORCE, has_shadow, discard_selected, error);
}

static bool list(struct zg_words *operands, struct zg_error *error)
{
    return run(operands, 0, zg_image_is_compressed, list_selected, error);
}

static bool merge(struct zg_words *operands, struct zg_error *error)
{
    return run(operands, TAKES_FORCE | TAKES_REUSE | TAKES_WAIT, has_shadow, merge_selected, error);
}

static bool compact(struct zg_words *operands, struct zg_error *error)
{
    return run(operands, TAKES_WAIT, zg_image_can_compact, compact_selected, error);
}

static bool check(struct zg_words *operands, struct zg_error *error)
{
    return run(operands, TAKES_WAIT, zg_image_is_compressed, check_selected, error);
}

static bool await_jobs(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    zg_jobs_drain(NULL);
    zg_message("ZGD136I", "no merge, compaction or check is running");
    return true;
}

static void show_jobs(struct zg_device *device, void *unused)
{
    const struct zg_volume *volume = volume_of(device);
    char number[ZG_TARGET_TEXT_SIZE];
    struct zg_error warning;

    (void)unused;
    if (!volume)
        return;
    zg_jobs_report(volume->image, device->target);
    if (!zg_jobs_merging(volume->image) && !zg_shadow_settled(volume->image, &warning))
        zg_message("ZGD133W", "%s %s", zg_target_text(device->target, number), warning.text);
}

static bool query_one(struct zg_words *operands, struct zg_error *error)
{
    return zg_device_if_free(operands, show_jobs, NULL, error);
}

static void show_cache(void)
{
    const struct zg_cache_usage usage = zg_cache_usage();

    zg_message("ZGD140I", "disk cache: %" PRIu64 " of %" PRIu64 " bytes in use", usage.bytes,
               usage.budget);
}

static bool query_all(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    zg_device_each_free(show_jobs, NULL);
    show_cache();
    return true;
}

static bool set_cache(struct zg_words *operands, struct zg_error *error)
{
    const char *word = zg_words_take(operands);
    uint64_t bytes;

    if (word) {
        if (!zg_parse_size(word, "the cache size", ZG_VOLUME_MIN_CACHE, ZG_VOLUME_MAX_CACHE, &bytes,
                           error) ||
            !zg_words_end(operands, error))
            return false;
        zg_cache_set_budget(bytes);
    }
    show_cache();
    return true;
}

const struct zg_verb zg_shadow_verbs[] = {
    {"CACHE", "[size]", "Sets or shows the memory that all disks share for tracks", set_cache},
    {"SHADOW ADD", "devnum | ALL", "Sends further writes to a new shadow file", add},
    {"SHADOW MERGE", "devnum | ALL [FORCE [REUSE]] [WAIT]",
     "Merges the newest shadow into the file below", merge},
    {"SHADOW DISCARD", "devnum | ALL [FORCE]", "Deletes the newest shadow, and the writes in it",
     discard},
    {"SHADOW COMPACT", "devnum | ALL [WAIT]", "Gives back the free space in the newest file",
     compact},
    {"SHADOW CHECK", "devnum | ALL [WAIT]", "Reads every track, and reports damage", check},
    {"SHADOW LIST", "devnum | ALL", "Shows the files of a compressed volume", list},
    {"SHADOW WAIT", NULL, "Returns when every merge, compaction and check has ended", await_jobs},
    {"QUERY", NULL, NULL, query_all},
    {"QUERY", "devnum", NULL, query_one},
    {0},
};
