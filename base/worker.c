#include "base/worker.h"

#include "base/clock.h"
#include "base/host.h"

#define IDLE_NS  (5 * ZG_NS_PER_S)   /* until a spare thread ends */
#define STUCK_NS (20 * ZG_NS_PER_MS) /* with no job begun, until one more thread may be busy */

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed;

static STAILQ_HEAD(, zg_job) queue = STAILQ_HEAD_INITIALIZER(queue);
static unsigned threads;
static unsigned free_threads; /* those without a job */
static unsigned waiting_threads;
static uint64_t last_begun;
static bool warned;

static _Thread_local bool is_worker;

static void *serve(void *unused);

static void prepare(void)
{
    zg_monotonic_cond_init(&changed);
}

static int add_thread(void)
{
    pthread_t thread;

    pthread_once(&once, prepare);

    int failure = pthread_create(&thread, NULL, serve, NULL);

    if (failure != 0)
        return failure;
    pthread_detach(thread);
    threads++;
    free_threads++;
    return 0;
}

/* Gives up the lock, and sees that a thread looks at the queue. Fails only if there is none. */
static int unlock_and_wake(void)
{
    bool has_work = !STAILQ_EMPTY(&queue), wakes = has_work && free_threads > 0;
    int failure = has_work && !wakes ? add_thread() : 0;
    bool warns = failure != 0 && threads > 0 && !warned;

    warned |= warns;
    if (threads > 0)
        failure = 0;
    pthread_mutex_unlock(&lock);
    if (wakes)
        pthread_cond_signal(&changed);
    if (warns)
        zg_log_line("ZGR079W the host allows no more threads, so I/O waits for those there are");
    return failure;
}

static bool may_begin(void)
{
    return threads - free_threads - waiting_threads < ZG_BUSY_WORKERS ||
           zg_monotonic_now() - last_begun >= STUCK_NS;
}

/* NULL if the thread is to end. */
static struct zg_job *await_job(void)
{
    while (STAILQ_EMPTY(&queue) || !may_begin()) {
        bool idle = STAILQ_EMPTY(&queue);
        struct timespec deadline = zg_monotonic_after(idle ? IDLE_NS : STUCK_NS);

        if (pthread_cond_timedwait(&changed, &lock, &deadline) != 0 && idle &&
            STAILQ_EMPTY(&queue) && free_threads > 1)
            return NULL;
    }

    struct zg_job *job = STAILQ_FIRST(&queue);

    STAILQ_REMOVE_HEAD(&queue, link);
    last_begun = zg_monotonic_now();
    return job;
}

static void *serve(void *unused)
{
    (void)unused;
    is_worker = true;
    pthread_setname_np(pthread_self(), "zg-worker");
    pthread_mutex_lock(&lock);
    for (struct zg_job *job; (job = await_job());) {
        job->due = false;
        job->running = true;
        free_threads--;
        unlock_and_wake();
        job->run(job->context);
        pthread_mutex_lock(&lock);
        free_threads++;
        job->running = false;
        if (job->due)
            STAILQ_INSERT_TAIL(&queue, job, link);
    }
    threads--;
    free_threads--;
    pthread_mutex_unlock(&lock);
    return NULL;
}

int zg_workers_start(void)
{
    pthread_mutex_lock(&lock);

    int failure = threads == 0 ? add_thread() : 0;

    pthread_mutex_unlock(&lock);
    return failure;
}

int zg_job_call(struct zg_job *job)
{
    pthread_mutex_lock(&lock);
    if (!job->due && !job->running)
        STAILQ_INSERT_TAIL(&queue, job, link);
    job->due = true;
    return unlock_and_wake();
}

void zg_job_waits(bool waits)
{
    if (!is_worker)
        return;
    pthread_mutex_lock(&lock);
    waiting_threads += waits ? 1 : -1;
    unlock_and_wake();
}
