/* A program that the host's channel runs: its start, its end, and a reset in between. */
#include "ccw/channel/stall.h"
#include "ccw/channel/subchannel_private.h"

void zg_subchannel_start(struct zg_subchannel *subchannel)
{
    zg_subchannel_enter(subchannel, true);
    zg_subchannel_open_chain(subchannel);
    atomic_store_explicit(&subchannel->in_program, true, memory_order_relaxed);
    zg_subchannel_leave(subchannel);
}

void zg_subchannel_end(struct zg_subchannel *subchannel)
{
    zg_stall_enter(subchannel->device.target);
    pthread_mutex_lock(&subchannel->lock);
    zg_subchannel_close_chain(subchannel);
    zg_subchannel_finish_reset(subchannel);
    atomic_store_explicit(&subchannel->in_program, false, memory_order_relaxed);
    pthread_cond_broadcast(&subchannel->quiet);
    zg_subchannel_leave(subchannel);
    if (subchannel->orphaned)
        zg_subchannel_request_purge(subchannel);
}

bool zg_subchannel_await_orphan(struct zg_subchannel *subchannel)
{
    if (!subchannel->orphaned)
        return false;

    struct timespec deadline = zg_monotonic_after(ZG_NS_PER_S);
    int waited = 0;

    pthread_mutex_lock(&subchannel->lock);
    while (subchannel->in_program && waited == 0)
        waited = pthread_cond_timedwait(&subchannel->quiet, &subchannel->lock, &deadline);
    pthread_mutex_unlock(&subchannel->lock);
    if (waited != 0)
        zg_message("ZGR087W", "%04X still runs a program from before the system reset",
                   subchannel->device.target.number);
    return subchannel->orphaned;
}

void zg_subchannel_forget_orphan(struct zg_subchannel *subchannel)
{
    subchannel->orphaned = false;
}
