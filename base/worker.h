/* A thread that is made when there is work, and ends when there has been none for a while. */
#ifndef ZG_BASE_WORKER_H
#define ZG_BASE_WORKER_H

#include <pthread.h>
#include <stdbool.h>

struct zg_worker {
    void (*work)(void *context);
    void *context;
    pthread_mutex_t lock;
    pthread_cond_t woken;
    bool alive;
    bool called;
};

/* The worker must never be freed. */
void zg_worker_init(struct zg_worker *worker, void (*work)(void *context), void *context);

/* Has `work` begin at least once more. Returns 0, or why no thread could be made. */
int zg_worker_call(struct zg_worker *worker);

#endif
