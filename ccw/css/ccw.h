/* A channel-command word in guest storage. */
#ifndef ZG_CCW_CSS_CCW_H
#define ZG_CCW_CSS_CCW_H

#include "ccw/channel/blocks.h"
#include "ccw/css/data.h"

enum {
    ZG_CCW_SIZE = 8
};

struct zg_ccw {
    uint32_t address; /* its own */
    uint8_t code;
    uint8_t flags;
    uint16_t count;
    uint32_t data;
};

/* In the format that the ORB's flags name. Returns 0, or subchannel status. */
uint8_t zg_ccw_fetch(const struct zg_reach *reach, uint8_t orb_flags, uint32_t address,
                     struct zg_ccw *ccw);

bool zg_ccw_is_tic(const struct zg_ccw *ccw, uint8_t orb_flags);

/* Adds the storage that it names, directly or through a list. */
void zg_ccw_add_areas(struct zg_data *data, const struct zg_reach *reach, uint8_t orb_flags,
                      const struct zg_ccw *ccw, bool store);

#endif
