/*
 * The status of a channel program that a system reset has orphaned.
 *
 * Neither host waits for the program's thread, which posts an ending status when it leaves. The
 * next system would take that for the end of its own first command, so it is taken away before the
 * subchannel is enabled or started again.
 */
#include "plugins/channel/channel.h"

#include <pthread.h>

enum {
    OPCODE_MSCH = 0xB232,
    POST_TRIES = 2000,
    POST_PAUSE_US = 100
};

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

/* `starting`: Hercules has already set the subchannel up for a new program. */
static void purge(DEVBLK *dev, bool starting)
{
    if (!zg_subchannel_await_orphan(dev->dev_data))
        return;
    pthread_mutex_lock(&purging);
    if (zg_subchannel_await_orphan(dev->dev_data)) {
        for (int tries = 0; tries < POST_TRIES && !is_posted(dev); tries++)
            usleep(POST_PAUSE_US);
        if (!is_posted(dev) && dev->tid && !starting && !sysblk.shutdown)
            zg_message("ZGR087W", "%04X may yet present status from before the system reset",
                       dev->devnum);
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
    }
    pthread_mutex_unlock(&purging);
}

void zg_orphan_purge(struct zg_device *device)
{
    if (zg_channel_device(device->host) == device)
        purge(device->host, false);
    zg_family_sweep(device->host);
}

void zg_orphan_make_way(DEVBLK *dev)
{
    purge(dev, true);
}

static enum zg_cpu_result modify_subchannel(struct zg_cpu *cpu, void *context)
{
    DEVBLK *dev = zg_channel_operand(cpu);

    (void)context;
    if (!dev || dev->pmcw.flag5 & PMCW5_E)
        return ZG_CPU_PASS;
    zg_family_notice_resets(); /* the last look may have come in the middle of a reset */
    purge(dev, false);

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
