/* What qdio.c shares with the half of it that is particular to a family, <family>/qdio.c. */
#ifndef ZG_PLUGINS_CHANNEL_QDIO_FAMILY_H
#define ZG_PLUGINS_CHANNEL_QDIO_FAMILY_H

#include "plugins/channel/channel.h"

#include "osa/osa.h"

enum {
    ZG_OSA_CHANNEL_TYPE = 0x11,
    ZG_QDIO_DESCRIPTION_SIZE = 32
};

/* NULL unless `dev` is one of our adapters' devices. */
struct zg_device *zg_qdio_device(DEVBLK *dev);

/* One entry of CHSC Store Subchannel QDIO Data. A `token` of 0 offers no QEBSM. */
void zg_qdio_describe(const DEVBLK *dev, uint64_t token, uint8_t *description);

void zg_qdio_family_install(DEVHND *handler);
void zg_qdio_family_remove(void);
/* The block becomes, or ceases to be, one of an adapter's. */
void zg_qdio_family_mark(DEVBLK *dev, bool ours);
bool zg_qdio_family_establish(struct zg_device *device, const struct zg_qdio_layout *layout);
/* With the interrupt lock and the device's. */
void zg_qdio_family_queue_interrupt(DEVBLK *dev);

#endif
