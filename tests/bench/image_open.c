/*
 * What it costs in time and memory to open a compressed volume in which every track is stored, at
 * three sizes, and to make the largest 3390-A. It works in the current directory.
 */
#include "base/random.h"
#include "control/message.h"
#include "dasd/image/image.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define PATH "image-open.tmp"

static struct zg_error problem;

static void require(bool condition)
{
    if (condition)
        return;
    fprintf(stderr, "%s %s\n", problem.id, problem.text);
    exit(EXIT_FAILURE);
}

static double milliseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static long heap_kib(void)
{
    static const char label[] = "RssAnon:";
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    long kib = 0;

    require(status != NULL);
    while (fgets(line, sizeof line, status))
        if (strncmp(line, label, strlen(label)) == 0)
            kib = strtol(line + strlen(label), NULL, 10);
    fclose(status);
    return kib;
}

/* Every track in order, then a tenth of them again at random, which leaves holes. */
static void populate(uint32_t cylinders)
{
    const struct zg_image_spec spec = {
        .format = ZG_FORMAT_CCKD64, .model = zg_disk_model_named("3390"), .size = cylinders};
    uint32_t tracks = cylinders * spec.model->heads;
    uint64_t seed = 1;

    require(tracks > 0 && zg_image_create(PATH, &spec, NULL, &problem));
    struct zg_image *image = zg_image_open(PATH, NULL, &problem);
    require(image != NULL);
    struct zg_access *access = zg_access_open(image, &problem);
    for (uint32_t i = 0; i < tracks + tracks / 10; i++) {
        const uint8_t count[ZG_COUNT_SIZE] = {[4] = 1, [7] = 1 + zg_random(&seed) % 200};
        const struct zg_track *track;

        require(
            !zg_track_seek(access, i < tracks ? i : zg_random(&seed) % tracks, &track, &problem) &&
            !zg_track_format(access, track->end, count, "x", 1, &problem));
    }
    require(zg_access_commit(access, &problem) == ZG_IMAGE_OK);
    zg_access_close(access);
    require(zg_image_close(image, &problem));
}

static void measure_open(uint32_t cylinders)
{
    long before = heap_kib();
    double start = milliseconds();
    struct zg_image *image = zg_image_open(PATH, NULL, &problem);
    double taken = milliseconds() - start;
    long opened = heap_kib();

    require(image != NULL);
    struct zg_access *access = zg_access_open(image, &problem);
    uint32_t tracks = zg_image_info(image)->tracks;
    for (uint32_t number = 0; number < tracks; number++) {
        const struct zg_track *track;

        require(zg_track_seek(access, number, &track, &problem) == ZG_IMAGE_OK);
    }
    printf("%6u cylinders, index %5u KiB: opens in %6.1f ms and %4ld KiB; %5ld KiB when all is "
           "read\n",
           cylinders, tracks * 16 / 1024, taken, opened - before, heap_kib() - before);
    zg_access_close(access);
    require(zg_image_close(image, &problem));
}

static void measure_create(enum zg_image_format format)
{
    const struct zg_image_spec spec = {.format = format, .model = zg_disk_model_named("3390-A")};
    struct zg_image_stats stats;
    double start = milliseconds();

    require(zg_image_create(PATH, &spec, NULL, &problem));
    double taken = milliseconds() - start;
    struct zg_image *image = zg_image_open(PATH, NULL, &problem);
    require(image != NULL);
    zg_image_stats(image, &stats);
    printf("3390-A as %-6s: made in %.1f ms, takes %llu KiB\n", zg_image_format_name(format), taken,
           (unsigned long long)stats.host_bytes / 1024);
    require(zg_image_close(image, &problem));
    unlink(PATH);
}

/* A process of its own, so that memory freed earlier does not hide what it needs. */
static void run_apart(void (*work)(uint32_t), uint32_t cylinders)
{
    int status = 0;

    if (fork() == 0) {
        work(cylinders);
        exit(EXIT_SUCCESS);
    }
    require(wait(&status) > 0 && status == 0);
}

int main(void)
{
    for (uint32_t cylinders = 655; cylinders <= ZG_CKD_BASE_CYLINDERS; cylinders *= 10) {
        run_apart(populate, cylinders);
        run_apart(measure_open, cylinders);
        unlink(PATH);
    }
    measure_create(ZG_FORMAT_CKD);
    measure_create(ZG_FORMAT_CCKD64);
    return EXIT_SUCCESS;
}
