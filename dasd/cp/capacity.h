/* Whether records fit on a track of the real device. */
#ifndef ZG_DASD_CP_CAPACITY_H
#define ZG_DASD_CP_CAPACITY_H

#include "dasd/image/model.h"

struct zg_record_run {
    unsigned count;
    uint8_t key_length;
    uint16_t length;
};

bool zg_records_fit(const struct zg_disk_model *model, const struct zg_record_run runs[],
                    size_t count);
unsigned zg_records_per_track(const struct zg_disk_model *model, uint8_t key_length,
                              uint16_t length);

#endif
