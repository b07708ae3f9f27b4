/* Track capacity, by each device's published formula. */
#ifndef ZG_DASD_CAPACITY_H
#define ZG_DASD_CAPACITY_H

#include "dasd/image/model.h"

#define ZG_STANDARD_R0_SIZE 8U

/* How much of a track its records take. Start from zero. */
struct zg_balance {
    uint32_t used;
    uint32_t limit;
};

/* Adds a record, record zero first, and says whether it still fits. */
bool zg_balance_add(struct zg_balance *balance, const struct zg_disk_model *model, uint32_t key,
                    uint32_t data);

#endif
