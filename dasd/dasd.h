/* What the disk module offers to a host: two device types, their fault kinds and their verbs. */
#ifndef ZG_DASD_DASD_H
#define ZG_DASD_DASD_H

#include "ccw/channel/device.h"
#include "control/console.h"
#include "control/fault.h"
#include "dasd/volume.h"

extern const struct zg_device_type zg_eckd_type;
extern const struct zg_device_type zg_fba_type;
extern const struct zg_fault_kind *const zg_disk_fault_kinds[];
extern const struct zg_verb zg_eckd_verbs[];

/* For verbs: the volume of an acquired ECKD or FBA device. An alias has none. */
struct zg_volume *zg_disk_volume(struct zg_device *device, struct zg_error *error);

#endif
