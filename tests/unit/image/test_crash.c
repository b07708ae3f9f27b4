/* What the file holds when the writer stops: killed, cut off from power, or out of disk. */
#include "base/random.h"
#include "tests/unit/image/host_disk.h"
#include "tests/unit/image/workload.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PAGE = 4096,
    SECTOR = 512,
    DEFAULT_KILLS = 10, /* for each variant; ZG_KILLS sets another number */
};

/* What the host disk's callbacks look at. */
static const struct variant *variant;
static struct model *completed;
static unsigned inspections;

static void inspect_now(void)
{
    assert_survived(completed, variant->path, variant->shadow);
    inspections++;
}

static void write_watched_steps(struct disk disk, unsigned count, struct host_disk watch)
{
    struct model *running = model_of(disk, completed->first);

    running->step = completed->step;
    for (unsigned i = 0; i < count; i++) {
        host_disk = watch;
        assert_ok(write_step(running, disk.access));
        host_disk = (struct host_disk){0};
        write_step(completed, NULL);
    }
    free(running);
}

/* A kill stops a write only between pages, so this tries every moment that it could pick. */
START_TEST(the_file_is_whole_after_every_page_written)
{
    for (variant = variants; variant < variants + variant_count; variant++) {
        struct disk disk = open_disk(variant->path, create_variant(variant, 15));
        const struct host_disk watch = {.piece = PAGE, .after_write = inspect_now};

        completed = model_of(disk, 0);
        inspections = 0;
        write_watched_steps(disk, variant->spec.compression == ZG_COMPRESS_BZIP2 ? 3 : 8, watch);
        host_disk = watch;
        close_disk(disk);
        host_disk = (struct host_disk){0};
        ck_assert_uint_ge(inspections, 10);
        free(completed);
    }
}
END_TEST

static void inspect_first_record(void)
{
    struct disk disk = open_disk("a", (struct zg_image_options){.inspect = true});
    const struct zg_track *track;

    assert_ok(zg_track_seek(disk.access, 0, &track, &problem));
    ck_assert_mem_eq(track->data + AFTER_R0 + ZG_COUNT_SIZE, "kept", 4);
    close_disk(disk);
}

START_TEST(a_count_across_two_sectors_is_replaced_safely)
{
    create_volume("a", (struct zg_image_spec){.format = ZG_FORMAT_CKD}, 15);
    struct disk disk = open_disk("a", (struct zg_image_options){0});

    for (uint32_t second = SECTOR - ZG_COUNT_SIZE; second <= SECTOR; second++) {
        uint8_t count[ZG_COUNT_SIZE] = {0, 0, 0, 0, 1};
        const struct zg_track *track;

        assert_ok(zg_track_reset(disk.access, 0, &track, &problem));
        zg_store_be16(count + 6, second - AFTER_R0 - ZG_COUNT_SIZE);
        assert_ok(zg_track_format(disk.access, AFTER_R0, count, "kept", 4, &problem));
        assert_ok(zg_access_commit(disk.access, &problem));

        host_disk = (struct host_disk){.piece = SECTOR, .after_write = inspect_first_record};
        for (uint16_t length = 300; length < 1000; length += 333) {
            count[4] = 2;
            zg_store_be16(count + 6, length);
            assert_ok(zg_track_format(disk.access, second, count, "", 0, &problem));
            assert_ok(zg_access_commit(disk.access, &problem));
        }
        host_disk = (struct host_disk){0};
    }
    close_disk(disk);
}
END_TEST

/* The disk's content at the latest flush. */
static uint8_t *flushed;
static size_t flushed_size;

static void note_flush(void)
{
    free(flushed);
    flushed_size = file_size(variant->path);
    flushed = malloc(flushed_size);
    read_file(variant->path, 0, flushed, flushed_size);
}

/* Each sector written since the latest flush reaches the disk with the given chance in four. */
static void cut_power(unsigned chance)
{
    static uint64_t seed;
    size_t size = file_size(variant->path);
    uint8_t *disk = malloc(size);

    read_file(variant->path, 0, disk, size);
    for (size_t at = 0; at < size; at += SECTOR) {
        if (zg_random(&seed) % 4 < chance)
            continue;
        memset(disk + at, 0, ZG_MIN(SECTOR, size - at));
        if (at < flushed_size)
            memcpy(disk + at, flushed + at, ZG_MIN(SECTOR, ZG_MIN(size, flushed_size) - at));
    }
    unlink("after");
    patch_file("after", 0, disk, size);
    free(disk);
}

static void cut_power_before_flush(void)
{
    cut_power(2);
    assert_survived(completed, "after", NULL);
    note_flush();
    inspections++;
}

START_TEST(sync_full_survives_a_power_cut)
{
    for (variant = variants; variant < variants + variant_count; variant++) {
        struct zg_image_options options = create_variant(variant, 15);

        if (variant->shadow || variant->spec.compression == ZG_COMPRESS_BZIP2)
            continue;
        options.sync = true;
        struct disk disk = open_disk(variant->path, options);
        completed = model_of(disk, 0);
        completed->whole_tracks = is_compressed(variant->spec.format);
        inspections = 0;
        note_flush();
        for (int step = 0; step < 10; step++) {
            write_watched_steps(disk, 1,
                                (struct host_disk){.before_flush = cut_power_before_flush});
            cut_power(0);
            assert_file_matches(completed, "after", NULL);
        }
        ck_assert_uint_ge(inspections, 8);
        close_disk(disk);
        free(completed);
    }
    free(flushed);
}
END_TEST

static void fail_step(struct disk disk, int number, unsigned good_calls)
{
    struct model *running = malloc(sizeof *running);

    ck_assert_ptr_nonnull(running);
    *running = *completed;
    host_disk = (struct host_disk){.write_errno = number, .good_calls = good_calls};
    enum zg_image_status status = write_step(running, disk.access);
    host_disk = (struct host_disk){0};

    if (status == ZG_IMAGE_OK) {
        *completed = *running;
        free(running);
        return;
    }
    ck_assert_int_eq(status, number == EIO ? ZG_IMAGE_IO_ERROR : ZG_IMAGE_HOST_FULL);
    assert_contains(problem.text, strerror(number));
    inspect_now();

    /* The device goes on, and shows what the file has. */
    free(completed);
    completed = model_of(disk, 0);
    completed->step = running->step;
    assert_file_matches(completed, variant->path, variant->shadow);
    free(running);
}

START_TEST(a_full_or_failing_host_disk_loses_only_the_failed_write)
{
    for (variant = variants; variant < variants + variant_count; variant++) {
        struct zg_image_options options = create_variant(variant, 15);

        options.sync = true;
        struct disk disk = open_disk(variant->path, options);
        completed = model_of(disk, 0);
        inspections = 0;
        for (unsigned i = 0; i < 16; i++)
            fail_step(disk, i % 3 ? ENOSPC : EIO, i % 7);
        ck_assert_uint_ge(inspections, 4);
        write_steps(completed, disk, 10);
        close_disk(disk);
        assert_file_matches(completed, variant->path, variant->shadow);
        free(completed);
    }
}
END_TEST

static void write_until_killed(const struct zg_image_options *options, atomic_ullong *steps)
{
    struct zg_image *image = zg_image_open(variant->path, options, NULL);
    struct zg_access *access = image ? zg_access_open(image, NULL) : NULL;

    alarm(60);
    while (access && write_step(completed, access) == ZG_IMAGE_OK)
        *steps = completed->step;
    _exit(EXIT_FAILURE);
}

static void kill_a_writer(const struct zg_image_options *options, atomic_ullong *steps,
                          uint64_t *seed)
{
    int status;

    *steps = completed->step;
    pid_t writer = fork();
    ck_assert_int_ge(writer, 0);
    if (writer == 0)
        write_until_killed(options, steps);
    while (*steps == completed->step) {
        ck_assert_int_eq(waitpid(writer, &status, WNOHANG), 0);
        usleep(100);
    }
    usleep(zg_random(seed) % 3000);
    kill(writer, SIGKILL);
    ck_assert_int_eq(waitpid(writer, &status, 0), writer);
    ck_assert(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

START_TEST(no_completed_write_is_lost_to_sigkill)
{
    const char *setting = getenv("ZG_KILLS");
    long kills = setting ? strtol(setting, NULL, 10) : DEFAULT_KILLS;
    atomic_ullong *steps =
        mmap(NULL, sizeof *steps, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    uint64_t seed = 1;

    ck_assert_int_gt(kills, 0);
    for (variant = variants; variant < variants + variant_count; variant++) {
        const struct zg_image_options options = create_variant(variant, 270);
        const struct zg_image_options look = {.inspect = true, .shadow = variant->shadow};
        uint64_t step = 0;

        /* Nothing closes the image in between: each writer starts on what the last one left. */
        for (long i = 0; i < kills; i++) {
            struct disk disk = open_disk(variant->path, look);

            completed = model_of(disk, 250);
            completed->step = step;
            close_disk(disk);
            kill_a_writer(&options, steps, &seed);
            while (completed->step < *steps)
                write_step(completed, NULL);
            inspect_now();
            step = completed->step + 1;
            free(completed);
        }
        if (setting)
            printf("%-12s %ld kills in %llu channel programs, no completed write lost\n",
                   variant->path, kills, (unsigned long long)step);
    }
    fflush(stdout);
}
END_TEST

SUITE("crash", the_file_is_whole_after_every_page_written,
      a_count_across_two_sectors_is_replaced_safely, sync_full_survives_a_power_cut,
      a_full_or_failing_host_disk_loses_only_the_failed_write,
      no_completed_write_is_lost_to_sigkill)
