/*
 * The status of a program on Hercules' channel that a system reset has orphaned. zgear's own
 * channel needs none of this: it is for IPL, System/370 mode, t+ and CHANNEL HOST.
 *
 * Neither host waits for the program's thread, which posts an ending status when it leaves. The
 * next system would take that for the end of its own first command, so it is taken away before the
 * subchannel is enabled or started again.
 */
#include "plugins/channel/channel.h"

#include "base/clock.h"

#include <pthread.h>

enum {
    OPCODE_MSCH = 0xB232,
    CC_BUSY = 2
};

#define PATIENCE_NS (5 * ZG_NS_PER_S) /* well within that of the hosts' watchdogs */
#define POST_NS     (200 * ZG_NS_PER_MS)
#define POLL_NS     (100 * ZG_NS_PER_US)

/* Whoever comes second must wait until the first is done. */
static pthread_mutex_t purging = PTHREAD_MUTEX_INITIALIZER;

void zg_orphan_discard_status(DEVBLK *dev)
{
    zg_family_set_queued(&dev->ioint, false);
    memset(&dev->scsw, 0, sizeof dev->scsw);
    dev->busy = 0;
    dev->pending = 0;
}

static bool is_posted(const DEVBLK *dev)
{
    return dev->scsw.flag3 & SCSW3_SC_PEND;
}

/* A thread that has gone posts nothing more. That of a new program hides whether the old one has.
 */
static bool await_status(const DEVBLK *dev, bool starting)
{
    uint64_t began = zg_monotonic_now();

    while (!is_posted(dev) && !sysblk.shutdown) {
        uint64_t waited = zg_monotonic_now() - began;

        if (waited >= POST_NS && (starting || !dev->tid))
            break;
        if (waited >= PATIENCE_NS)
            return false;
        zg_sleep(POLL_NS);
    }
    return true;
}

/*
 * False if the orphan is still there. `starting`: Hercules has already set the subchannel up for a
 * new program.
 */
static bool purge(DEVBLK *dev, bool starting, uint64_t patience_ns)
{
    enum zg_orphan orphan = zg_subchannel_await_orphan(dev->dev_data, patience_ns);

    if (orphan != ZG_ORPHAN_ENDED)
        return orphan == ZG_ORPHAN_NONE;
    pthread_mutex_lock(&purging);
    orphan = zg_subchannel_await_orphan(dev->dev_data, 0);
    if (orphan == ZG_ORPHAN_ENDED && await_status(dev, starting)) {
        obtain_lock(&dev->lock);
        if (starting) {
            zg_family_set_queued(&dev->ioint, false);
            dev->scsw.flag3 &= ~SCSW3_SC;
            dev->busy = 1;
        } else if (zg_channel_device(dev)) {
            zg_orphan_discard_status(dev);
        }
        release_lock(&dev->lock);
        zg_subchannel_forget_orphan(dev->dev_data);
        orphan = ZG_ORPHAN_NONE;
    }
    pthread_mutex_unlock(&purging);
    return orphan == ZG_ORPHAN_NONE;
}

/* An orphan that still runs asks for this again as it ends. */
void zg_orphan_purge(struct zg_device *device)
{
    if (zg_channel_device(device->host) == device)
        purge(device->host, false, 0);
    zg_family_drop_unreachable(device->host);
}

static bool make_way(DEVBLK *dev, bool starting)
{
    bool gone = purge(dev, starting, PATIENCE_NS);

    if (!gone)
        zg_message("ZGR087W",
                   "%04X cannot be used yet: a program from before the system reset still runs",
                   dev->devnum);
    return gone;
}

bool zg_orphan_make_way(DEVBLK *dev)
{
    return make_way(dev, true);
}

static enum zg_cpu_result modify_subchannel(struct zg_cpu *cpu, void *context)
{
    DEVBLK *dev = zg_channel_operand(cpu);

    (void)context;
    if (!dev || dev->pmcw.flag5 & PMCW5_E)
        return ZG_CPU_PASS;
    zg_family_notice_resets(); /* the last look may have come in the middle of a reset */
    if (!make_way(dev, false)) {
        zg_cpu_set_cc(cpu, CC_BUSY);
        return ZG_CPU_DONE;
    }

    /* The program may also have ended just as the reset came. */
    obtain_lock(&dev->lock);
    if (is_posted(dev) && !(dev->pmcw.flag5 & PMCW5_E)) {
        zg_orphan_discard_status(dev);
        zg_subchannel_request_purge(dev->dev_data);
    }
    release_lock(&dev->lock);
    return ZG_CPU_PASS;
}

void zg_orphan_install(void)
{
    static struct zg_instruction msch = {.opcode = OPCODE_MSCH, .run = modify_subchannel};
    static bool installed;

    if (!installed)
        installed = zg_cpu_install(&msch);
}
