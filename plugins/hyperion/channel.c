/* Where Hyperion's channel differs from that of Hercules 3.13. */
#include "plugins/channel.h"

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

static void stop(DEVBLK *dev)
{
    enum zg_stop why = dev->hoc == HOC_RESET  ? ZG_STOP_RESET
                       : dev->hoc == HOC_CSCH ? ZG_STOP_CLEAR
                                              : ZG_STOP_HALT;

    dev->hoc = HOC_NONE; /* not every caller sets it */
    if (zg_channel_device(dev))
        zg_subchannel_stop(dev->dev_data, why);
}

void zg_family_fill_handler(DEVHND *handler)
{
    handler->exec = execute;
    handler->halt = stop;
}

void zg_family_prepare(DEVBLK *dev, const struct zg_device_type *type)
{
    (void)type;
    dev->shareable = 0;
    dev->rcd = NULL;
    dev->sns = NULL;
}

void zg_family_release(DEVBLK *dev)
{
    (void)dev;
}

int zg_family_refuse(DEVBLK *dev)
{
    (void)dev;
    return -1;
}

void zg_family_dequeue(DEVBLK *dev)
{
    DEQUEUE_IO_INTERRUPT(&dev->ioint);
}

void zg_channel_notice_reset(struct zg_device *device)
{
    (void)device; /* Hyperion announces it */
}
