#include "dasd/image/shadow/jobs.h"

#include "base/clock.h"

#include "dasd/image/file.h"
#include "dasd/image/gate.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

enum {
    /* A detach holds Hercules' locks, and its watchdog stops a CPU that waits for 20 seconds. */
    CLOSING_PATIENCE_MS = 10000,
    MOST_PROBLEMS = 20, /* that a check puts on the console */
    PERCENT = 100,
};

struct zg_job {
    struct zg_image *image;
    enum zg_job_kind kind;
    enum zg_merge_mode mode;
    char device[ZG_TARGET_TEXT_SIZE];
    unsigned percent;
    unsigned problems;
    bool awaited;   /* whoever started it will report it and free it */
    bool cancelled; /* it is to stop at its next step */
    bool stopped;   /* and it has */
    bool ended;
    bool succeeded;
    struct zg_error outcome;
    TAILQ_ENTRY(zg_job) in_queue;
};

static const char *const kind_names[] = {
    [ZG_JOB_MERGE] = "merge",
    [ZG_JOB_COMPACT] = "compaction",
    [ZG_JOB_CHECK] = "check",
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t ended = PTHREAD_COND_INITIALIZER;
static TAILQ_HEAD(, zg_job) queue = TAILQ_HEAD_INITIALIZER(queue); /* the first is running */
static pthread_t worker;                                           /* ends with the last job */
static bool worker_unjoined;
static struct timespec closing_deadline; /* one for all disks, since `quit` closes them in turn */

static bool note_progress(void *context, uint64_t done, uint64_t total)
{
    struct zg_job *job = context;

    pthread_mutex_lock(&lock);
    if (total > 0)
        job->percent = ZG_MAX(job->percent, (unsigned)(done * PERCENT / total));
    bool going = !job->cancelled;
    job->stopped = !going;
    pthread_mutex_unlock(&lock);
    return going;
}

void zg_jobs_describe_shadows(struct zg_image *image, const char *done, struct zg_error *outcome)
{
    struct zg_image_stats stats;

    zg_image_stats(image, &stats);
    zg_fail(outcome, "ZGD131I", "%s: shadow file %s; %u now in use", zg_image_info(image)->path,
            done, stats.shadows);
}

static bool merge(struct zg_job *job, const struct zg_progress *progress)
{
    if (!zg_shadow_merge(job->image, job->mode, progress, &job->outcome))
        return false;
    zg_jobs_describe_shadows(job->image, "merged", &job->outcome);
    return true;
}

static bool compact(struct zg_job *job, const struct zg_progress *progress)
{
    struct zg_image_stats before, after;

    zg_image_stats(job->image, &before);
    if (!zg_image_compact(job->image, progress, &job->outcome))
        return false;
    zg_image_stats(job->image, &after);
    zg_fail(&job->outcome, "ZGD136I", "%s: compacted from %" PRIu64 " to %" PRIu64 " bytes",
            zg_image_info(job->image)->path, before.file_bytes, after.file_bytes);
    return true;
}

static void show_problem(void *context, const struct zg_error *problem)
{
    struct zg_job *job = context;

    if (job->problems++ < MOST_PROBLEMS)
        zg_message(problem->id, "%s %s", job->device, problem->text);
}

static bool check(struct zg_job *job, const struct zg_progress *progress)
{
    const struct zg_image_info *info = zg_image_info(job->image);
    struct zg_check result = {.problem = show_problem, .context = job};

    if (!zg_image_check(job->image, &result, progress, &job->outcome))
        return false;
    zg_fail(&job->outcome, job->problems ? "ZGD137E" : "ZGD136I",
            "%s: %" PRIu64 " %s checked, %u problem(s)", info->path, result.checked,
            info->fba ? "block groups" : "tracks", job->problems);
    return job->problems == 0;
}

static bool run(struct zg_job *job)
{
    const struct zg_progress progress = {note_progress, job};

    if (job->kind == ZG_JOB_MERGE)
        return merge(job, &progress);
    return job->kind == ZG_JOB_COMPACT ? compact(job, &progress) : check(job, &progress);
}

/* With the lock held. */
static void end_job(struct zg_job *job)
{
    if (job->stopped)
        zg_error_prefix(&job->outcome, "%s: closed, so its %s is ", zg_image_info(job->image)->path,
                        kind_names[job->kind]);
    zg_error_prefix(&job->outcome, "%s ", job->device);
    job->ended = true;
    TAILQ_REMOVE(&queue, job, in_queue);
    pthread_cond_broadcast(&ended);
    if (!job->awaited) {
        zg_report(&job->outcome);
        free(job);
    }
}

static void *work(void *unused)
{
    pthread_mutex_lock(&lock);
    for (struct zg_job *job = TAILQ_FIRST(&queue), *next; job; job = next) {
        pthread_mutex_unlock(&lock);
        job->succeeded = run(job);
        pthread_mutex_lock(&lock);
        next = TAILQ_NEXT(job, in_queue);
        end_job(job);
    }
    closing_deadline = (struct timespec){0};
    pthread_mutex_unlock(&lock);
    return unused;
}

/* With the lock held. An empty queue means that the worker has done with the lock. */
static void join_idle_worker(void)
{
    if (worker_unjoined && TAILQ_EMPTY(&queue)) {
        pthread_join(worker, NULL);
        worker_unjoined = false;
    }
}

struct zg_job *zg_job_start(struct zg_image *image, struct zg_target device, enum zg_job_kind kind,
                            enum zg_merge_mode mode, struct zg_error *error)
{
    struct zg_job *job = calloc(1, sizeof *job);

    if (!job) {
        zg_image_no_memory(error);
        return NULL;
    }
    *job = (struct zg_job){.image = image, .kind = kind, .mode = mode, .awaited = true};
    zg_target_text(device, job->device);

    pthread_mutex_lock(&lock);
    join_idle_worker();
    int refusal = worker_unjoined ? 0 : pthread_create(&worker, NULL, work, NULL);
    worker_unjoined = refusal == 0;
    if (refusal == 0)
        TAILQ_INSERT_TAIL(&queue, job, in_queue);
    pthread_mutex_unlock(&lock);
    if (refusal == 0)
        return job;
    free(job);
    zg_fail(error, "ZGD109E", "cannot start a thread: %s", strerror(refusal));
    return NULL;
}

static bool wait_until(const struct timespec *deadline)
{
    if (!deadline)
        return pthread_cond_wait(&ended, &lock) == 0;
    return pthread_cond_clockwait(&ended, &lock, CLOCK_MONOTONIC, deadline) == 0;
}

bool zg_job_await(struct zg_job *job, const struct timespec *deadline, struct zg_error *error)
{
    pthread_mutex_lock(&lock);
    while (!job->ended && wait_until(deadline))
        continue;
    job->awaited = job->ended;
    if (!job->ended) {
        zg_message("ZGD135I", "%s %s: the %s goes on in the background; ZGEAR QUERY shows how far",
                   job->device, zg_image_info(job->image)->path, kind_names[job->kind]);
        pthread_mutex_unlock(&lock);
        return true;
    }
    pthread_mutex_unlock(&lock);

    bool succeeded = job->succeeded;
    if (succeeded)
        zg_report(&job->outcome);
    else
        *error = job->outcome;
    free(job);
    return succeeded;
}

static struct zg_job *first_job(const struct zg_image *image, bool merges_only)
{
    struct zg_job *job = TAILQ_FIRST(&queue);

    while (job && ((image && job->image != image) || (merges_only && job->kind != ZG_JOB_MERGE)))
        job = TAILQ_NEXT(job, in_queue);
    return job;
}

void zg_jobs_drain(const struct zg_image *image)
{
    pthread_mutex_lock(&lock);

    const struct zg_job *job = first_job(image, false);
    if (job)
        zg_message("ZGD135I", "%s %s: waiting for its %s", job->device,
                   zg_image_info(job->image)->path, kind_names[job->kind]);
    while (first_job(image, false))
        pthread_cond_wait(&ended, &lock);
    pthread_mutex_unlock(&lock);
}

bool zg_jobs_merging(const struct zg_image *image)
{
    pthread_mutex_lock(&lock);
    bool merging = first_job(image, true) != NULL;
    pthread_mutex_unlock(&lock);
    return merging;
}

void zg_jobs_report(const struct zg_image *image, struct zg_target device)
{
    char number[ZG_TARGET_TEXT_SIZE];

    zg_target_text(device, number);
    pthread_mutex_lock(&lock);
    for (const struct zg_job *job = TAILQ_FIRST(&queue); job; job = TAILQ_NEXT(job, in_queue)) {
        if (job->image == image && job == TAILQ_FIRST(&queue))
            zg_message("ZGD135I", "%s %s: %u%% done", number, kind_names[job->kind], job->percent);
        else if (job->image == image)
            zg_message("ZGD135I", "%s %s: waiting for its turn", number, kind_names[job->kind]);
    }
    pthread_mutex_unlock(&lock);
}

static void cancel(const struct zg_image *image)
{
    for (struct zg_job *job = TAILQ_FIRST(&queue), *next; job; job = next) {
        next = TAILQ_NEXT(job, in_queue);
        if (job->image != image)
            continue;
        job->cancelled = true;
        if (job != TAILQ_FIRST(&queue)) {
            job->stopped = true;
            zg_fail(&job->outcome, "ZGD122E", "cancelled");
            end_job(job);
        }
    }
}

void zg_jobs_end(const struct zg_image *image)
{
    pthread_mutex_lock(&lock);
    if (first_job(image, true) && closing_deadline.tv_sec == 0)
        closing_deadline = zg_monotonic_after(CLOSING_PATIENCE_MS * ZG_NS_PER_MS);

    const struct timespec deadline = closing_deadline;
    while (first_job(image, true) && wait_until(&deadline))
        continue;
    cancel(image);
    while (first_job(image, false))
        pthread_cond_wait(&ended, &lock);

    /* No thread may be left when the module is unloaded, which is after the last close. */
    join_idle_worker();
    pthread_mutex_unlock(&lock);
}
