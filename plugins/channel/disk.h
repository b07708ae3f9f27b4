/* What Hercules expects of a disk besides channel programs. */
#ifndef ZG_PLUGINS_CHANNEL_DISK_H
#define ZG_PLUGINS_CHANNEL_DISK_H

#include "plugins/channel/channel.h"

enum {
    FBA_BLOCK_SIZE = 512
};

/* disk.c: the description in the device block, which DIAGNOSE 24 and 210, qd and devlist read. */

static inline bool zg_disk_is_type(const struct zg_device_type *type)
{
    return strcmp(type->class, "DASD") == 0;
}

static inline bool zg_disk_is_ours(DEVBLK *dev)
{
    return zg_channel_device(dev) && zg_disk_is_type(zg_channel_device(dev)->type);
}

/* Both are for any zgear device, as it is defined and closed. */
void zg_disk_publish(DEVBLK *dev);
void zg_disk_withdraw(DEVBLK *dev);

/* After a command that succeeded. */
void zg_disk_note_path_group(DEVBLK *dev, const struct zg_transfer *transfer);

/* The qd command of Hercules 3.13, for the CKD disks that it cannot describe itself. */
void zg_disk_display(struct zg_words *operands);

/* disk_io.c: I/O that comes from DIAGNOSE A4 and 250, or from the shared-device server. */

/* The handler's `read` and `write`. */
int zg_disk_read_group(DEVBLK *dev, int group, BYTE *status);
int zg_disk_write_group(DEVBLK *dev, int group, int offset, BYTE *data, int length, BYTE *status);

/* Both also call the handler's `start` and `end`. */
bool zg_disk_in_block_io(const DEVBLK *dev);
bool zg_disk_called_by_server(const DEVBLK *dev);

void zg_disk_warn_unserved(const DEVBLK *dev);

#endif
