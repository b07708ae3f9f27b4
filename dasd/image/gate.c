#include "dasd/image/gate.h"

#include "base/host.h"

void zg_gate_init(struct zg_gate *gate)
{
    *gate = (struct zg_gate){0};
    pthread_mutex_init(&gate->lock, NULL);
    pthread_cond_init(&gate->changed, NULL);
}

void zg_gate_destroy(struct zg_gate *gate)
{
    pthread_cond_destroy(&gate->changed);
    pthread_mutex_destroy(&gate->lock);
}

static void announce(struct zg_gate *gate)
{
    pthread_mutex_lock(&gate->lock);
    pthread_cond_broadcast(&gate->changed);
    pthread_mutex_unlock(&gate->lock);
}

/* Each side stores and then looks at the other, so at least one of them sees the conflict. */
bool zg_gate_try_enter(struct zg_gate *gate)
{
    gate->inside++;
    if (!gate->closed)
        return true;
    zg_gate_leave(gate);
    return false;
}

void zg_gate_enter(struct zg_gate *gate)
{
    while (!zg_gate_try_enter(gate)) {
        pthread_mutex_lock(&gate->lock);
        while (gate->closed)
            pthread_cond_wait(&gate->changed, &gate->lock);
        pthread_mutex_unlock(&gate->lock);
    }
}

void zg_gate_leave(struct zg_gate *gate)
{
    if (--gate->inside == 0 && gate->closed)
        announce(gate);
}

void zg_gate_close(struct zg_gate *gate)
{
    gate->closed = true;
}

bool zg_gate_await_empty(struct zg_gate *gate, const struct timespec *deadline)
{
    int waited = 0;

    pthread_mutex_lock(&gate->lock);
    while (waited == 0 && gate->inside > 0)
        waited = pthread_cond_clockwait(&gate->changed, &gate->lock, CLOCK_MONOTONIC, deadline);
    pthread_mutex_unlock(&gate->lock);
    return waited == 0;
}

void zg_gate_open(struct zg_gate *gate)
{
    gate->closed = false;
    announce(gate);
}
