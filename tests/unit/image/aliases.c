/* Several accesses to one image at once. A program of its own, so that TSan runs only this. */
#include "tests/unit/image/workload.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    WORKERS = 4,
    COMMON_TRACK = WORKERS * MODEL_TRACKS, /* all of them read the five from here */
};

static struct worker {
    pthread_t thread;
    struct zg_access *access;
    struct model *model;
    unsigned failures;
} workers[WORKERS];

static void *work(void *argument)
{
    struct worker *worker = argument;
    const struct zg_track *track;

    for (int i = 0; i < 100; i++) {
        worker->failures += write_step(worker->model, worker->access) != ZG_IMAGE_OK;
        zg_track_ready(worker->access, i % COMMON_TRACK, false);
        worker->failures += zg_track_seek(worker->access, COMMON_TRACK + i % 5, &track, NULL) != 0;
        zg_access_end(worker->access);
        pass_time(300); /* so that tracks are flushed and packed meanwhile */
    }
    return NULL;
}

static struct disk start_workers(enum zg_image_format format, const char *shadow)
{
    create_volume("a", (struct zg_image_spec){.format = format, .compression = ZG_COMPRESS_ZLIB},
                  60);

    struct disk disk = open_disk(
        "a", (struct zg_image_options){.cache_bytes = shadow ? 500000 : 0, .shadow = shadow});
    for (uint32_t i = 0; i < WORKERS; i++) {
        workers[i].access = zg_access_open(disk.image, &problem);
        workers[i].model = model_of(disk, i * MODEL_TRACKS);
        ck_assert_int_eq(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    return disk;
}

static void finish_workers(struct disk disk, const char *shadow)
{
    for (size_t i = 0; i < WORKERS; i++)
        pthread_join(workers[i].thread, NULL);
    for (size_t i = 0; i < WORKERS; i++) {
        ck_assert_uint_eq(workers[i].failures, 0);
        assert_matches(workers[i].model, disk);
        zg_access_close(workers[i].access);
    }
    close_disk(disk);
    for (size_t i = 0; i < WORKERS; i++) {
        assert_file_matches(workers[i].model, "a", shadow);
        free(workers[i].model);
    }
}

START_TEST(aliases_work_side_by_side_on_a_plain_image)
{
    finish_workers(start_workers(ZG_FORMAT_CKD, NULL), NULL);
}
END_TEST

START_TEST(aliases_work_side_by_side_while_tracks_are_packed_and_read_ahead)
{
    struct disk disk = start_workers(ZG_FORMAT_CCKD, NULL);

    for (size_t i = 0; i < WORKERS; i++)
        pthread_join(workers[i].thread, NULL);
    for (size_t i = 0; i < WORKERS; i++) {
        pass_time(5000);
        zg_image_invalidate(disk.image, 0, UINT32_MAX);
        assert_matches(workers[i].model, disk);
    }
    for (size_t i = 0; i < WORKERS; i++)
        ck_assert_int_eq(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    finish_workers(disk, NULL);
}
END_TEST

START_TEST(aliases_work_side_by_side_while_shadows_come_and_go)
{
    struct disk disk = start_workers(ZG_FORMAT_CCKD, "a_1");

    for (int i = 0; i < 6; i++) {
        assert_done(zg_shadow_add(&disk.image, 1, &problem));
        usleep(2000);
        assert_done(zg_image_compact(disk.image, NULL, &problem));
        if (i % 2)
            assert_done(zg_shadow_merge(disk.image, ZG_MERGE_UNFORCED, NULL, &problem));
    }
    finish_workers(disk, "a_1");
}
END_TEST

SUITE("aliases", aliases_work_side_by_side_on_a_plain_image,
      aliases_work_side_by_side_while_tracks_are_packed_and_read_ahead,
      aliases_work_side_by_side_while_shadows_come_and_go)
