#include "base/worker.h"

#include "base/clock.h"

#define IDLE_NS (5 * ZG_NS_PER_S)

void zg_worker_init(struct zg_worker *worker, void (*work)(void *context), void *context)
{
    *worker = (struct zg_worker){.work = work, .context = context};
    pthread_mutex_init(&worker->lock, NULL);
    zg_monotonic_cond_init(&worker->woken);
}

/* False if the thread is to end. */
static bool await_call(struct zg_worker *worker)
{
    struct timespec deadline = zg_monotonic_after(IDLE_NS);

    pthread_mutex_lock(&worker->lock);
    while (!worker->called && pthread_cond_timedwait(&worker->woken, &worker->lock, &deadline) == 0)
        continue;

    bool called = worker->called;

    worker->called = false;
    worker->alive = called;
    pthread_mutex_unlock(&worker->lock);
    return called;
}

static void *run(void *argument)
{
    struct zg_worker *worker = argument;

    pthread_setname_np(pthread_self(), "zg-channel");
    while (await_call(worker))
        worker->work(worker->context);
    return NULL;
}

int zg_worker_call(struct zg_worker *worker)
{
    pthread_t thread;
    int failure = 0;

    pthread_mutex_lock(&worker->lock);
    worker->called = true;
    if (!worker->alive) {
        failure = pthread_create(&thread, NULL, run, worker);
        worker->alive = failure == 0;
        if (worker->alive)
            pthread_detach(thread);
    }
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_signal(&worker->woken);
    return failure;
}
