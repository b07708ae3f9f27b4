#include "dasd/image/cckd/chore.h"

#include "base/bytes.h"
#include "base/host.h"

#include <sched.h>

enum {
    MOST_COMPUTING = 4,
    MOST_WAITING = 4, /* so that a disk that stalls does not keep the others from their flush */
};

#define IDLE_NS (5 * ZG_NS_PER_S)

TAILQ_HEAD(queue, zg_chore);

/* The lock is over everything in this file. No other is taken under it. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t queue_changed = PTHREAD_COND_INITIALIZER;
static pthread_cond_t chore_ended = PTHREAD_COND_INITIALIZER;
static struct queue queues[2] = {TAILQ_HEAD_INITIALIZER(queues[0]),
                                 TAILQ_HEAD_INITIALIZER(queues[1])}; /* by `computes`, then time */
static unsigned threads, idle_threads, computing;
static bool by_hand;

unsigned zg_chore_processors(void)
{
    static atomic_uint count;
    cpu_set_t set;

    if (count == 0)
        count = sched_getaffinity(0, sizeof set, &set) == 0
                    ? ZG_MIN(CPU_COUNT(&set), MOST_COMPUTING)
                    : 1;
    return count;
}

/* The chore that may begin soonest. A flush that is due goes before all computing. */
static struct zg_chore *next_chore(uint64_t now)
{
    struct zg_chore *waits = TAILQ_FIRST(&queues[false]);
    struct zg_chore *computes =
        computing < zg_chore_processors() ? TAILQ_FIRST(&queues[true]) : NULL;

    if (!waits || !computes)
        return waits ? waits : computes;
    return waits->due <= ZG_MAX(now, computes->due) ? waits : computes;
}

static void dequeue(struct zg_chore *chore)
{
    if (chore->due)
        TAILQ_REMOVE(&queues[chore->computes], chore, in_queue);
    chore->due = 0;
}

static void *work(void *unused);

/* Sees to it that a thread watches the queues, if there can be one more. */
static void call_thread(void)
{
    pthread_t thread;

    if (by_hand || !next_chore(0))
        return;
    if (idle_threads > 0) {
        pthread_cond_signal(&queue_changed);
    } else if (threads < zg_chore_processors() + MOST_WAITING &&
               pthread_create(&thread, NULL, work, NULL) == 0) {
        pthread_detach(thread);
        threads++;
        idle_threads++;
    }
}

static void run(struct zg_chore *chore)
{
    dequeue(chore);
    chore->running++;
    computing += chore->computes;
    call_thread();
    pthread_mutex_unlock(&lock);
    chore->run(chore->context);
    pthread_mutex_lock(&lock);
    computing -= chore->computes;
    if (--chore->running == 0 && chore->cancelled)
        pthread_cond_broadcast(&chore_ended);
}

static void *work(void *unused)
{
    uint64_t busy_at = zg_monotonic_now();

    pthread_setname_np(pthread_self(), "zg-image");
    pthread_mutex_lock(&lock);
    for (;;) {
        const uint64_t now = zg_now();
        struct zg_chore *chore = next_chore(now);

        if (chore && chore->due <= now) {
            idle_threads--;
            run(chore);
            idle_threads++;
            busy_at = zg_monotonic_now();
        } else if (zg_monotonic_now() - busy_at >= IDLE_NS && (!chore || idle_threads > 1)) {
            break;
        } else {
            const struct timespec deadline =
                zg_monotonic_after(chore ? ZG_MIN(chore->due - now, IDLE_NS) : IDLE_NS);

            pthread_cond_clockwait(&queue_changed, &lock, CLOCK_MONOTONIC, &deadline);
        }
    }
    idle_threads--;
    threads--;
    call_thread();
    pthread_mutex_unlock(&lock);
    return unused;
}

bool zg_chore_schedule(struct zg_chore *chore, uint64_t due)
{
    struct queue *queue = &queues[chore->computes];

    due = ZG_MAX(due, 1);
    pthread_mutex_lock(&lock);
    if (!chore->cancelled && (!chore->due || due < chore->due)) {
        dequeue(chore);

        struct zg_chore *before = TAILQ_LAST(queue, queue);
        while (before && before->due > due)
            before = TAILQ_PREV(before, queue, in_queue);
        chore->due = due;
        if (before)
            TAILQ_INSERT_AFTER(queue, before, chore, in_queue);
        else
            TAILQ_INSERT_HEAD(queue, chore, in_queue);
        call_thread();
    } else if (threads == 0) {
        call_thread();
    }

    bool served = by_hand || threads > 0;
    pthread_mutex_unlock(&lock);
    return served;
}

void zg_chore_cancel(struct zg_chore *chore)
{
    pthread_mutex_lock(&lock);
    chore->cancelled = true;
    dequeue(chore);
    while (chore->running > 0)
        pthread_cond_wait(&chore_ended, &lock);
    pthread_mutex_unlock(&lock);
}

void zg_chores_by_hand(void)
{
    by_hand = true;
}

void zg_chores_run_due(void)
{
    pthread_mutex_lock(&lock);
    for (struct zg_chore *chore; (chore = next_chore(zg_now())) && chore->due <= zg_now();)
        run(chore);
    pthread_mutex_unlock(&lock);
}
