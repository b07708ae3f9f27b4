/*
 * One pool of threads for work that must leave its caller's. It grows with the jobs that run at
 * the same time, and shrinks to one thread when there have been none for a while.
 */
#ifndef ZG_BASE_WORKER_H
#define ZG_BASE_WORKER_H

#include <stdbool.h>
#include <sys/queue.h>

enum {
    /* So many jobs run at once, besides those that wait. More do only while none of them ends. */
    ZG_BUSY_WORKERS = 16
};

/* A job runs on one thread at a time. It must never be freed. */
struct zg_job {
    void (*run)(void *context);
    void *context;

    STAILQ_ENTRY(zg_job) link; /* these three are the pool's, and start as zeros */
    bool due;
    bool running;
};

/* Makes the thread that the pool always keeps. Returns 0, or why none could be made. */
int zg_workers_start(void);

/*
 * Has the job begin at least once more. Where the host allows no further thread, it waits its
 * turn. Fails like zg_workers_start, and the job then stays due.
 */
int zg_job_call(struct zg_job *job);

/* Around a wait of unknown length, which then keeps no other job from running. On any thread. */
void zg_job_waits(bool waits);

#endif
