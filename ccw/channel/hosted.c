/* A program that the host's channel runs: its start, its end, and a reset in between. */
#include "ccw/channel/stall.h"
#include "ccw/channel/subchannel_private.h"

#define POLL_NS (100 * ZG_NS_PER_US)

void zg_subchannel_start(struct zg_subchannel *subchannel)
{
    zg_subchannel_enter(subchannel, true);
    zg_subchannel_open_chain(subchannel);
    atomic_store_explicit(&subchannel->in_program, true, memory_order_relaxed);
    zg_subchannel_leave(subchannel);
}

void zg_subchannel_end(struct zg_subchannel *subchannel)
{
    zg_stall_enter(subchannel->number);
    pthread_mutex_lock(&subchannel->lock);
    zg_subchannel_close_chain(subchannel);
    zg_subchannel_finish_reset(subchannel);
    subchannel->in_program = false;
    zg_subchannel_leave(subchannel);
    if (subchannel->orphaned)
        zg_subchannel_request_purge(subchannel);
}

/* It does not take the device's lock, which the orphan keeps for as long as the host holds it. */
enum zg_orphan zg_subchannel_await_orphan(struct zg_subchannel *subchannel, uint64_t patience_ns)
{
    uint64_t end = zg_monotonic_now() + patience_ns;

    while (subchannel->orphaned && subchannel->in_program) {
        if (zg_monotonic_now() >= end)
            return ZG_ORPHAN_RUNS;
        zg_sleep(POLL_NS);
    }
    return subchannel->orphaned ? ZG_ORPHAN_ENDED : ZG_ORPHAN_NONE;
}

void zg_subchannel_forget_orphan(struct zg_subchannel *subchannel)
{
    subchannel->orphaned = false;
}
