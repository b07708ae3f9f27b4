/* Between Hercules' device handlers and ccw/subchannel.h. */
#ifndef ZG_PLUGINS_CHANNEL_H
#define ZG_PLUGINS_CHANNEL_H

#include "plugins/hercules_api.h"

#include "ccw/subchannel.h"

/* The handler table of a type, made on first use. A module may add entries to it as it loads. */
DEVHND *zg_channel_handler(const struct zg_device_type *type);

/* NULL unless `dev` is a defined zgear device. The way back is `device->host`. */
struct zg_device *zg_channel_device(DEVBLK *dev);

/*
 * Hercules 3.13 does not announce a system reset, so one is looked for at intervals. This looks
 * now, and stops the device if there was one. It is cheap, and may be called under any lock.
 */
void zg_channel_notice_reset(struct zg_device *device);

/* What channel.c and halt.c share with the adapter of each family, <family>/channel.c. */

/* The handler's `exec`, but for the host's types. Returns unit status or ZG_WOULD_BLOCK. */
unsigned zg_channel_execute(DEVBLK *dev, struct zg_transfer *transfer, BYTE flags, BYTE chained);

void zg_family_fill_handler(DEVHND *handler);
void zg_family_prepare(DEVBLK *dev, const struct zg_device_type *type);
void zg_family_release(DEVBLK *dev);

/* What the handler's `init` returns for a bad statement. */
int zg_family_refuse(DEVBLK *dev);

/* Takes a subchannel's pending interruption off the queue. Called with the device's lock. */
void zg_family_dequeue(DEVBLK *dev);

/* Wraps HALT and CLEAR SUBCHANNEL. */
void zg_halt_install(void);

#endif
