/* The long commands on disks in use. One thread runs them, in the order in which they came. */
#ifndef ZG_DASD_IMAGE_SHADOW_JOBS_H
#define ZG_DASD_IMAGE_SHADOW_JOBS_H

#include "control/target.h"
#include "dasd/image/shadow/shadow.h"

#include <time.h>

enum zg_job_kind {
    ZG_JOB_MERGE,
    ZG_JOB_COMPACT,
    ZG_JOB_CHECK,
};

struct zg_job;

/* `device` is for its messages, and `mode` for a merge. Follow it with zg_job_await. */
struct zg_job *zg_job_start(struct zg_image *image, struct zg_target device, enum zg_job_kind kind,
                            enum zg_merge_mode mode, struct zg_error *error);

/*
 * Waits until `deadline` on the monotonic clock, or with NULL to the end, and reports the outcome:
 * a failure in `error`. A job that is not done by then says so, returns true, and later reports on
 * the console by itself.
 */
bool zg_job_await(struct zg_job *job, const struct timespec *deadline, struct zg_error *error);

/* Returns when the image, or with NULL every image, has no job left. */
void zg_jobs_drain(const struct zg_image *image);

bool zg_jobs_merging(const struct zg_image *image);

/* For ZGEAR QUERY: a line for each of the image's jobs. */
void zg_jobs_report(const struct zg_image *image, struct zg_target device);

/* Before zg_image_close: ends the image's jobs. A merge gets a few seconds to finish. */
void zg_jobs_end(const struct zg_image *image);

/* The message of a command that has changed the number of shadows. */
void zg_jobs_describe_shadows(struct zg_image *image, const char *done, struct zg_error *outcome);

#endif
