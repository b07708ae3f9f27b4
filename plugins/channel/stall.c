/*
 * A CPU that the host holds inside a device. Both families' watchdogs strike a running CPU whose
 * count of instructions stands still, and an instruction such as INVALIDATE PAGE TABLE ENTRY waits
 * for every CPU that is not itself waiting for the interrupt lock.
 */
#include "plugins/channel/channel.h"

#include "base/worker.h"
#include "ccw/channel/stall.h"
#include "plugins/channel/adapter_interrupt.h"

/* Its registers stay where they are for as long as the thread is in a device. */
static REGS *cpu_on(pthread_t thread)
{
    for (size_t cpu = 0; cpu < ZG_COUNT(sysblk.cputid); cpu++)
        if (sysblk.regs[cpu] && pthread_equal(sysblk.cputid[cpu], thread))
            return sysblk.regs[cpu];
    return NULL;
}

static bool excuse(pthread_t thread)
{
    REGS *regs = cpu_on(thread);

    if (!regs)
        return false;
    regs->instcount++;
    regs->intwait = 1;

    /* On 3.13 a CPU may be spinning with the lock, for one that has yet to be excused. */
    if (!zg_try_interrupt_lock())
        return true;
    if (sysblk.syncing && sysblk.sync_mask & regs->cpubit) {
        sysblk.sync_mask &= ~regs->cpubit;
        if (!sysblk.sync_mask)
            zg_family_end_synchronizing();
    }
    zg_release_interrupt_lock();
    return true;
}

/* The lock comes once no other CPU counts on this one's standing still, and ends `intwait`. */
static void readmit(void)
{
    REGS *regs = cpu_on(pthread_self());

    OBTAIN_INTLOCK(regs);
    RELEASE_INTLOCK(regs);
}

bool zg_channel_start_threads(struct zg_error *error)
{
    static const struct zg_stall_host host = {excuse, readmit};
    int failure = zg_workers_start();

    if (failure == 0)
        failure = zg_stall_watch(&host);
    return failure == 0 ||
           zg_fail(error, "ZGR080E", "no thread could be started: %s", strerror(failure));
}
