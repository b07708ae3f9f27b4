/* Where Hyperion's channel differs from that of Hercules 3.13. */
#include "plugins/channel/channel.h"

#include "base/clock.h"
#include "base/text.h"
#include "plugins/channel/adapter_interrupt.h"
#include "plugins/channel/adopt.h"

enum {
    LOWEST_SERVER_PORT = 1024
};

#define ENDING_NS ZG_NS_PER_S /* for a program on a subchannel that is out of reach */
#define POLL_NS   (100 * ZG_NS_PER_US)

static void execute(DEVBLK *dev, BYTE code, BYTE flags, BYTE chained, U32 count, BYTE prevcode,
                    int ccwseq, BYTE *iobuf, BYTE *more, BYTE *unitstat, U32 *residual)
{
    struct zg_transfer transfer = {.code = code, .may_block = true, .data = iobuf, .count = count};

    (void)prevcode;
    (void)ccwseq;
    *unitstat = (BYTE)zg_channel_execute(dev, &transfer, flags, chained);
    *more = transfer.more;
    *residual = (U32)transfer.residual;
}

#ifdef HOC_RESET
static enum zg_stop why_stopped(DEVBLK *dev)
{
    int why = dev->hoc;

    dev->hoc = HOC_NONE; /* not every caller sets it */
    return why == HOC_RESET ? ZG_STOP_RESET : why == HOC_CSCH ? ZG_STOP_CLEAR : ZG_STOP_HALT;
}
#else
/* Release 4.7 does not say. Only a reset has left the subchannel idle, with no function. */
static enum zg_stop why_stopped(const DEVBLK *dev)
{
    if (dev->scsw.flag2 & SCSW2_FC_CLEAR)
        return ZG_STOP_CLEAR;
    return dev->busy || (dev->scsw.flag2 & SCSW2_FC) ? ZG_STOP_HALT : ZG_STOP_RESET;
}
#endif

static void stop(DEVBLK *dev)
{
    enum zg_stop why = why_stopped(dev);

    if (zg_channel_device(dev))
        zg_channel_stop(dev, why);
}

void zg_family_fill_handler(DEVHND *handler)
{
    handler->exec = execute;
    handler->halt = stop;
}

/* For the qd command. */
static int read_configuration(DEVBLK *dev, BYTE *buffer, int size)
{
    struct zg_disk_identity identity;

    if (!zg_channel_device(dev) || !zg_subchannel_identify(dev->dev_data, &identity))
        return 0;

    size_t length = ZG_MIN(identity.configuration_length, (size_t)size);

    memcpy(buffer, identity.configuration, length);
    return (int)length;
}

void zg_family_prepare(DEVBLK *dev, const struct zg_device_type *type)
{
    (void)type;
    dev->excps = 0;
    dev->shareable = 0;
    dev->rcd = read_configuration;
    dev->sns = NULL;
}

void zg_family_release(DEVBLK *dev)
{
    dev->rcd = NULL;
}

void zg_family_describe(const DEVBLK *dev, char *text, size_t size)
{
    zg_append(text, size, " IO[%" PRIu64 "]", (uint64_t)dev->excps);
}

bool zg_family_in_devinit(const DEVBLK *dev)
{
    return dev->reinit;
}

DEVHND *zg_family_stock_handler(const char *word)
{
    return hdl_DEVHND(word);
}

bool zg_family_refuses_shadow_changes(void)
{
    return sysblk.ipled && !sysblk.scrtest;
}

/* Hyperion's SHRDPORT may follow the devices, or be typed at any time. */
void zg_family_before_command(struct zg_words *command)
{
    uint64_t port;

    if (sysblk.shrdport || !zg_words_accept(command, "shrdport") || command->count != 2)
        return;
    if (zg_words_accept(command, "start") ||
        zg_parse_number(zg_words_take(command), "", LOWEST_SERVER_PORT, UINT16_MAX, &port, NULL))
        zg_adopt_yield_to_server(sysblk.ipled || sysblk.started_mask);
}

int zg_family_refuse(DEVBLK *dev)
{
    (void)dev;
    return -1;
}

/*
 * Once Hyperion has presented an interruption, it presents no other until the status is tested. And
 * it wakes a CPU only as its pending flag goes on, so that must not stay on over an empty queue.
 */
bool zg_family_set_queued(IOINT *interruption, bool queued)
{
    if (queued) {
        QUEUE_IO_INTERRUPT(interruption, FALSE);
        return false;
    }
    interruption->dev->tschpending = 0;
    return DEQUEUE_IO_INTERRUPT(interruption) == 0;
}

void zg_family_end_synchronizing(void)
{
    signal_condition(&sysblk.all_synced_cond);
}

void zg_family_set_active(DEVBLK *dev, bool active)
{
    dev->shioactive = active ? DEV_SYS_LOCAL : DEV_SYS_NONE;
    dev->excps += active;
}

bool zg_family_traces_ccws(const DEVBLK *dev)
{
    return dev->ccwtrace || dev->orbtrace;
}

static bool is_unreachable(const DEVBLK *dev)
{
    return !(dev->pmcw.flag5 & PMCW5_V) || zg_channel_disabled(dev);
}

/* A detach holds the device's lock while it waits for the interrupt lock. */
static bool try_both_locks(DEVBLK *dev)
{
    if (!zg_try_interrupt_lock())
        return false;
    if (try_obtain_lock(&dev->lock) == 0)
        return true;
    zg_release_interrupt_lock();
    return false;
}

/*
 * Hyperion wakes a waiting CPU only when its queue of interruptions stops being empty. The last
 * status of a detached or disabled subchannel stays there, and the guest would sleep through every
 * later one. Taking it out is not enough for those that came meanwhile: they are announced anew.
 */
void zg_family_drop_unreachable(DEVBLK *dev)
{
    for (uint64_t end = zg_monotonic_now() + ENDING_NS; !sysblk.shutdown; zg_sleep(POLL_NS)) {
        if (!try_both_locks(dev))
            continue;

        bool still_runs = is_unreachable(dev) && (dev->tid || dev->startpending);

        if (is_unreachable(dev) && dev->scsw.flag3 & SCSW3_SC_PEND)
            zg_orphan_discard_status(dev);
        release_lock(&dev->lock);
        OFF_IC_IOPENDING;
        UPDATE_IC_IOPENDING();
        zg_release_interrupt_lock();
        if (!still_runs)
            return;
        if (zg_monotonic_now() >= end) {
            zg_message("ZGR087W", "%04X still runs a program, though it is disabled or detached",
                       dev->devnum);
            return;
        }
    }
}

void zg_channel_notice_reset(struct zg_device *device)
{
    (void)device; /* Hyperion announces it */
}

void zg_family_notice_resets(void)
{
}
