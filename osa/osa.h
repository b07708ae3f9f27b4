/* An OSA-Express adapter in QDIO mode, as a module's glue sees it. */
#ifndef ZG_OSA_OSA_H
#define ZG_OSA_OSA_H

#include "osa/control/notices.h"
#include "osa/qdio/host.h"
#include "osa/switch/fault.h"

extern const struct zg_device_type zg_osa_type;
extern const struct zg_verb zg_osa_verbs[];

/* The rest may be called on a CPU's thread, even while the adapter is being destroyed. */

/* SIGNAL ADAPTER. Returns the condition code. */
int zg_osa_signal(struct zg_device *device, bool output);

/* CHSC Set Subchannel Indicator. False if it is refused. */
bool zg_osa_set_indicators(struct zg_device *device,
                           const uint8_t request[ZG_QDIO_INDICATOR_REQUEST_SIZE]);

/* CHSC Perform Network-Subchannel Operation. Returns the response's size; 0 leaves it to the host.
 */
size_t zg_osa_list_addresses(struct zg_device *device, const uint8_t request[ZG_PNSO_REQUEST_SIZE],
                             uint8_t response[ZG_PNSO_RESPONSE_SIZE]);

/* False if the device is not ready. */
bool zg_osa_chpid(const struct zg_device *device, uint8_t *chpid);

#endif
