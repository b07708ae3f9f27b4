/* Where the channel of Hercules 3.13 differs from Hyperion's. */
#include "plugins/channel/channel.h"

#include "plugins/channel/disk.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    COMMAND_RETRY = CSW_CE | CSW_DE | CSW_UC | CSW_SM,
    WATCH_INTERVAL_US = 50000
};

/* A tape drive's password, which no zgear device has, and which a reset zeroes. */
static BYTE *reset_mark(DEVBLK *dev)
{
    return &dev->drvpwd[0];
}

/* A devinit closes a device as a detach does, but must leave it enabled. */
static BYTE *enabled_before_close(DEVBLK *dev)
{
    return &dev->drvpwd[1];
}

static void halt(DEVBLK *dev)
{
    zg_subchannel_stop(dev->dev_data, ZG_STOP_HALT);
}

static pthread_mutex_t noticing = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool is_noticing; /* a mark may be back while another reset is unnoticed */

static bool was_reset(DEVBLK *dev)
{
    return __atomic_load_n(reset_mark(dev), __ATOMIC_SEQ_CST) == 0;
}

static void watch(DEVBLK *dev, bool ours)
{
    pthread_mutex_lock(&noticing);
    dev->halt_device = ours ? halt : NULL;
    *reset_mark(dev) = ours;
    pthread_mutex_unlock(&noticing);
}

void zg_family_notice_resets(void)
{
    pthread_mutex_lock(&noticing);
    for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev) {
        if (dev->halt_device != halt || !was_reset(dev))
            continue;
        is_noticing = true;
        __atomic_store_n(reset_mark(dev), 1, __ATOMIC_SEQ_CST);
        zg_channel_stop(dev, ZG_STOP_RESET);
    }
    is_noticing = false;
    pthread_mutex_unlock(&noticing);
}

/* All devices at once, since the reset of one may undo what the guest does through another. */
void zg_channel_notice_reset(struct zg_device *device)
{
    if (was_reset(device->host) || is_noticing)
        zg_family_notice_resets();
}

static void *watch_for_resets(void *unused)
{
    (void)unused;
    pthread_setname_np(pthread_self(), "zg-reset-watch");
    while (!sysblk.shutdown) {
        usleep(WATCH_INTERVAL_US);
        zg_family_notice_resets();
    }
    return NULL;
}

static void start_watching(void)
{
    pthread_t thread;

    if (pthread_create(&thread, NULL, watch_for_resets, NULL) == 0)
        pthread_detach(thread);
    else
        zg_message("ZGR015W", "no thread could be started: a device notices a system reset only at "
                              "its next command");
}

static void execute(DEVBLK *dev, BYTE code, BYTE flags, BYTE chained, U16 count, BYTE prevcode,
                    int ccwseq, BYTE *iobuf, BYTE *more, BYTE *unitstat, U16 *residual)
{
    struct zg_transfer transfer = {
        .code = code,
        .may_block = !dev->syncio_active,
        .data = iobuf,
        .count = count,
    };

    (void)prevcode;
    (void)ccwseq;
    zg_channel_notice_reset(zg_subchannel_device(dev->dev_data));

    unsigned status = zg_channel_execute(dev, &transfer, flags, chained);

    if (status == ZG_WOULD_BLOCK) {
        dev->syncio_retry = 1;
        return;
    }
    /*
     * The channel looks for a halt or a clear only before it fetches a CCW. Command retry sends it
     * back there; it finds the function pending, so the command does not run again.
     */
    bool last = !(flags & (CCW_FLAGS_CC | CCW_FLAGS_CD)) || transfer.residual > 0;
    bool stopping = dev->scsw.flag2 & (SCSW2_AC_HALT | SCSW2_AC_CLEAR);

    *unitstat = stopping && last ? COMMAND_RETRY : (BYTE)status;
    *more = transfer.more;
    *residual = (U16)transfer.residual;
}

void zg_family_fill_handler(DEVHND *handler)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    handler->exec = execute;
    pthread_once(&once, start_watching);
}

void zg_family_prepare(DEVBLK *dev, const struct zg_device_type *type)
{
    dev->shared = 0;
    dev->cdwmerge = 1;
    dev->syncio = type->synchronous;
    watch(dev, true);
    if (*enabled_before_close(dev))
        dev->pmcw.flag5 |= PMCW5_E;
    *enabled_before_close(dev) = 0;
}

/*
 * Hercules keeps one member of a group locked while it detaches the others, and takes the
 * interrupt lock for those. A CPU that holds that lock to present this device's interruption would
 * wait for the device's, for ever. It passes over a disabled subchannel.
 */
static void hide_from_cpus(DEVBLK *dev)
{
    while (dev->pmcw.flag5 & PMCW5_E) {
        *enabled_before_close(dev) = 1;
        dev->pmcw.flag5 &= ~PMCW5_E;
        release_lock(&dev->lock);
        obtain_lock(&sysblk.intlock);
        release_lock(&sysblk.intlock);
        obtain_lock(&dev->lock);
    }
}

/* The next device to get this block would inherit these. */
void zg_family_release(DEVBLK *dev)
{
    if (dev->group)
        hide_from_cpus(dev);
    dev->syncio = 0;
    dev->cdwmerge = 0;
    watch(dev, false);
}

/*
 * Hercules 3.13 exits if a device of its configuration file fails, which is while it has no CPU
 * yet. So that device succeeds, with its block already marked free.
 */
int zg_family_refuse(DEVBLK *dev)
{
    if (sysblk.cpus > 0)
        return -1;
    dev->allocated = 0;
    dev->crwpending = 0;
    dev->pmcw.flag5 &= ~PMCW5_V;
    return 0;
}

void zg_family_describe(const DEVBLK *dev, char *text, size_t size)
{
    (void)dev; /* its devices count no I/O */
    (void)text;
    (void)size;
}

static _Thread_local bool in_devinit;

bool zg_family_in_devinit(const DEVBLK *dev)
{
    (void)dev;
    return in_devinit;
}

DEVHND *zg_family_stock_handler(const char *word)
{
    return hdl_ghnd(word);
}

bool zg_family_refuses_shadow_changes(void)
{
    return false;
}

void zg_family_before_command(struct zg_words *command)
{
    in_devinit = zg_words_accept(command, "devinit");
    if (!in_devinit && zg_words_accept(command, "qd"))
        zg_disk_display(command);
}

void zg_family_drop_unreachable(DEVBLK *dev)
{
    (void)dev; /* every interruption wakes the CPUs, whatever else is queued */
}

void zg_family_end_synchronizing(void)
{
    signal_condition(&sysblk.sync_cond);
}

bool zg_family_set_queued(IOINT *interruption, bool queued)
{
    if (queued)
        QUEUE_IO_INTERRUPT(interruption);
    else
        DEQUEUE_IO_INTERRUPT(interruption);
    return false;
}

void zg_family_set_active(DEVBLK *dev, bool active)
{
    dev->ioactive = active ? DEV_SYS_LOCAL : DEV_SYS_NONE;
}

bool zg_family_traces_ccws(const DEVBLK *dev)
{
    return dev->ccwtrace || dev->ccwstep;
}
