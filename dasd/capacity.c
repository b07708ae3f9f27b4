#include "dasd/capacity.h"

static uint32_t round_up(uint32_t value, uint32_t step)
{
    return (value + step - 1) / step * step;
}

/* Formula 2: an area has `cells` of overhead, and check bytes for each segment of it. */
static uint32_t segmented_area(const uint16_t factor[6], uint32_t cells, uint32_t length)
{
    uint32_t cell = factor[0], check_bytes = factor[3], segment = 2U * factor[4];

    length += factor[5];
    return round_up(cells * cell + length + check_bytes * ((length + segment - 1) / segment), cell);
}

/* Only the oldest drives charge less for the last record of a track, which has no gap after it. */
static uint32_t room_for(const struct zg_disk_model *model, uint32_t key, uint32_t data, bool last)
{
    const uint16_t *factor = model->factor;

    switch (model->formula) {
    case ZG_FORMULA_2:
        return segmented_area(factor, factor[1], data) +
               (key ? segmented_area(factor, factor[2], key) : 0);
    case ZG_FORMULA_1:
        return round_up(data + factor[1], factor[0]) +
               (key ? round_up(key + factor[2], factor[0]) : 0);
    case ZG_FORMULA_TOLERANCE:
        return (key ? factor[0] : 0) +
               (last ? key + data : (key + data) * factor[2] / factor[3] + factor[1]);
    default:
        return (key ? factor[0] : 0) + key + data + factor[1];
    }
}

bool zg_balance_add(struct zg_balance *balance, const struct zg_disk_model *model, uint32_t key,
                    uint32_t data)
{
    uint32_t before = balance->used;

    /* The published track length leaves out a standard record zero. */
    if (balance->limit == 0)
        balance->limit = model->track_length + room_for(model, 0, ZG_STANDARD_R0_SIZE, false);

    uint32_t room = room_for(model, key, data, false);

    balance->used += room;
    if (model->formula == ZG_FORMULA_TOLERANCE)
        room = room_for(model, key, data, true);
    return before + room <= balance->limit;
}
