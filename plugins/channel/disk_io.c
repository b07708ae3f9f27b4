/*
 * Hercules' DIAGNOSE A4 and 250 reach an FBA disk through its handler's `read` and `write`, in
 * groups of blocks. Each call becomes a channel program, so that locks, faults and counters apply.
 * The shared-device server calls the same two for a client, which gets an error.
 */
#include "plugins/channel/disk.h"

#include "base/host.h"

#include <stdatomic.h>

enum {
    BLOCKS_PER_GROUP = 120,

    DEFINE_EXTENT = 0x63,
    LOCATE = 0x43,
    READ = 0x42,
    WRITE = 0x41,
    INHIBIT_WRITES = 0x40, /* the mask of Define Extent */
    LOCATE_READ = 0x06,
    LOCATE_WRITE = 0x01
};

#define WARNING_INTERVAL_NS (10 * ZG_NS_PER_S)

bool zg_disk_in_block_io(const DEVBLK *dev)
{
    return dev->vmd250env && dev->reserved;
}

bool zg_disk_called_by_server(const DEVBLK *dev)
{
    return dev->shrdtid && pthread_equal(dev->shrdtid, pthread_self());
}

void zg_disk_warn_unserved(const DEVBLK *dev)
{
    char number[ZG_TARGET_TEXT_SIZE];

    zg_message("ZGR066W",
               "%s is a zgear device, which SHRDPORT cannot serve; attach it as Hercules' own, or "
               "open it with the option shared on each system",
               zg_target_text(zg_channel_target(dev), number));
}

static int refuse_client(DEVBLK *dev, BYTE *status)
{
    static _Atomic uint64_t next_warning;

    if (zg_now() >= next_warning) {
        next_warning = zg_now() + WARNING_INTERVAL_NS;
        zg_disk_warn_unserved(dev);
    }
    dev->buflen = 0; /* the server sends the buffer even after a failure */
    dev->sense[0] = ZG_SENSE_INTERVENTION_REQUIRED;
    *status = ZG_DONE | ZG_UNIT_CHECK;
    return -1;
}

static unsigned run(DEVBLK *dev, uint8_t code, uint8_t *data, size_t count)
{
    struct zg_transfer transfer = {.code = code, .may_block = true, .count = count};

    transfer.data = data;
    return zg_channel_execute(dev, &transfer, code == READ || code == WRITE ? 0 : CCW_FLAGS_CC, 0);
}

/* Returns the length, or -1. */
static int transfer_blocks(DEVBLK *dev, uint8_t code, uint32_t first, uint8_t *data, int length,
                           BYTE *status)
{
    uint16_t blocks = (uint16_t)(length / FBA_BLOCK_SIZE);
    uint8_t extent[16] = {code == READ ? INHIBIT_WRITES : 0};
    uint8_t locate[8] = {code == READ ? LOCATE_READ : LOCATE_WRITE};

    zg_store_be16(extent + 2, FBA_BLOCK_SIZE);
    zg_store_be32(extent + 4, first);
    zg_store_be32(extent + 12, blocks - 1U);
    zg_store_be16(locate + 2, blocks);

    zg_channel_notice_reset(zg_subchannel_device(dev->dev_data));
    zg_subchannel_start(dev->dev_data);

    unsigned ending = run(dev, DEFINE_EXTENT, extent, sizeof extent);

    if (ending == ZG_DONE)
        ending = run(dev, LOCATE, locate, sizeof locate);
    if (ending == ZG_DONE)
        ending = run(dev, code, data, (size_t)length);
    zg_subchannel_end(dev->dev_data);
    if (ending == ZG_DONE)
        return length;
    *status = (BYTE)ending;
    return -1;
}

int zg_disk_read_group(DEVBLK *dev, int group, BYTE *status)
{
    /* The caller copies from it before it does anything else. */
    static _Thread_local uint8_t buffer[BLOCKS_PER_GROUP * FBA_BLOCK_SIZE];
    uint32_t first = (uint32_t)group * BLOCKS_PER_GROUP;

    if (zg_disk_called_by_server(dev))
        return refuse_client(dev, status);
    dev->buf = buffer;
    dev->buflen = (int)ZG_MIN((uint32_t)dev->fbanumblk - first, BLOCKS_PER_GROUP) * FBA_BLOCK_SIZE;
    return transfer_blocks(dev, READ, first, buffer, dev->buflen, status) < 0 ? -1 : 0;
}

int zg_disk_write_group(DEVBLK *dev, int group, int offset, BYTE *data, int length, BYTE *status)
{
    uint32_t first = (uint32_t)group * BLOCKS_PER_GROUP + (uint32_t)offset / FBA_BLOCK_SIZE;

    return zg_disk_called_by_server(dev) ? refuse_client(dev, status)
                                         : transfer_blocks(dev, WRITE, first, data, length, status);
}
