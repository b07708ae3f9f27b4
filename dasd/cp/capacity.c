#include "dasd/cp/capacity.h"

static unsigned round_up(unsigned value, unsigned unit)
{
    return (value + unit - 1) / unit * unit;
}

static unsigned cells(const uint16_t f[], unsigned overhead, unsigned length)
{
    unsigned checks = round_up(length + f[5], 2 * f[4]) / (2 * f[4]);

    return round_up(f[0] * overhead + length + f[5] + f[3] * checks, f[0]);
}

static unsigned room(const struct zg_disk_model *model, unsigned key, unsigned data, bool last)
{
    const uint16_t *f = model->factor;

    switch (model->formula) {
    case ZG_FORMULA_1:
        return round_up(data + f[1], f[0]) + (key ? round_up(key + f[2], f[0]) : 0);
    case ZG_FORMULA_2:
        return cells(f, f[1], data) + (key ? cells(f, f[2], key) : 0);
    case ZG_FORMULA_TOLERANCE:
        return (key ? f[0] : 0) + (last ? key + data : (key + data) * f[2] / f[3] + f[1]);
    default:
        return key + data + (key ? f[0] : 0) + f[1];
    }
}

bool zg_records_fit(const struct zg_disk_model *model, const struct zg_record_run runs[],
                    size_t count)
{
    uint64_t used = 0;

    for (size_t i = 0; i < count; i++)
        used += (runs[i].count - 1) * room(model, runs[i].key_length, runs[i].length, false) +
                room(model, runs[i].key_length, runs[i].length, i + 1 == count);
    return used <= model->track_length;
}

unsigned zg_records_per_track(const struct zg_disk_model *model, uint8_t key_length,
                              uint16_t length)
{
    struct zg_record_run run = {1, key_length, length};

    while (zg_records_fit(model, &run, 1))
        run.count++;
    return run.count - 1;
}
