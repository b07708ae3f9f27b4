/* Link states, and the size and place of a CSE area. */
#include "dasd/cp/cse_layout.h"

static const struct {
    const char *name;
    uint8_t flag[2]; /* By layout. */
    bool writes, stable, exclusive;
} states[] = {
    [ZG_LINK_NONE] = {"NOLINK", .flag = {1, 0}},
    [ZG_LINK_READ] = {"READ", .flag = {0, 1}},
    [ZG_LINK_WRITE] = {"WRITE", .flag = {2, 4}, .writes = true},
    [ZG_LINK_STABLE_READ] = {"STABLE READ", .flag = {3, 2}, .stable = true},
    [ZG_LINK_STABLE_WRITE] = {"STABLE WRITE", .flag = {4, 3}, .writes = true, .stable = true},
    [ZG_LINK_EXCLUSIVE_READ] = {"EXCLUSIVE READ", .flag = {5, 5}, .exclusive = true},
    [ZG_LINK_EXCLUSIVE_WRITE] = {"EXCLUSIVE WRITE", .flag = {6, 6}, .writes = true,
                                 .exclusive = true},
    [ZG_LINK_INVALID] = {"INVALID", .flag = {0xF, 0xF}},
};

const char *zg_link_name(enum zg_link link)
{
    return states[link].name;
}

static bool forbids(enum zg_link held, enum zg_link other)
{
    return states[held].exclusive || (states[held].stable && states[other].writes);
}

bool zg_links_conflict(enum zg_link a, enum zg_link b)
{
    return a != ZG_LINK_NONE && b != ZG_LINK_NONE && (forbids(a, b) || forbids(b, a));
}

uint8_t zg_link_to_flag(enum zg_cse_layout layout, enum zg_link link)
{
    return states[link].flag[layout];
}

enum zg_link zg_link_from_flag(enum zg_cse_layout layout, uint8_t flag)
{
    enum zg_link link = ZG_LINK_NONE;

    while (link < ZG_LINK_INVALID && states[link].flag[layout] != flag)
        link++;
    return link;
}

const char *zg_cse_layout_name(enum zg_cse_layout layout)
{
    return layout == ZG_CSE_ECKD ? "ECKD" : "CKD";
}

bool zg_cse_fits_track(const struct zg_disk_model *model, const struct zg_cse_shape *shape)
{
    const struct zg_record_run runs[] = {
        {1, 1, CKD_HEADER_SIZE},
        {shape->records + CKD_FLAG_RECORDS, 1, 1},
        {shape->records, 0, (uint16_t)shape->length},
        {1, 1, (uint16_t)shape->length},
    };

    return shape->records <= CKD_MAX_RECORDS && zg_records_fit(model, runs, ZG_COUNT(runs));
}

struct zg_cse_shape zg_cse_defaults(const struct zg_disk_model *model)
{
    /* Table 53 of z/VM's CP Planning and Administration. The first row that fits applies. */
    static const struct {
        uint16_t type;
        uint32_t most_cylinders;
        enum zg_cse_layout layout;
        unsigned records;
        uint32_t length;
    } rows[] = {
        {0x3330, UINT32_MAX, ZG_CSE_CKD, 8, 808},  {0x3340, UINT32_MAX, ZG_CSE_CKD, 4, 696},
        {0x3350, UINT32_MAX, ZG_CSE_CKD, 15, 555}, {0x3375, UINT32_MAX, ZG_CSE_CKD, 12, 959},
        {0x3380, 1770, ZG_CSE_ECKD, 11, 1770},     {0x3380, UINT32_MAX, ZG_CSE_ECKD, 8, 2655},
        {0x3390, 1113, ZG_CSE_ECKD, 12, 1113},     {0x3390, 2226, ZG_CSE_ECKD, 8, 2226},
        {0x3390, 3339, ZG_CSE_ECKD, 8, 3339},      {0x3390, UINT32_MAX, ZG_CSE_ECKD, 56, 65520},
        {0x9345, 1440, ZG_CSE_ECKD, 12, 1440},     {0x9345, UINT32_MAX, ZG_CSE_ECKD, 8, 2156},
    };
    struct zg_cse_shape other = {ZG_CSE_CKD, 0, ZG_CSE_DEFAULT_HEAD, 8, 1024};

    for (size_t i = 0; i < ZG_COUNT(rows); i++)
        if (rows[i].type == model->type && model->cylinders <= rows[i].most_cylinders)
            return (struct zg_cse_shape){rows[i].layout, 0, ZG_CSE_DEFAULT_HEAD, rows[i].records,
                                         rows[i].length};
    while (!model->fba && other.records > ZG_CSE_MIN_RECORDS && !zg_cse_fits_track(model, &other))
        other.records--;
    return other;
}

uint32_t zg_cse_first_track(const struct zg_cse_shape *shape, uint32_t heads)
{
    return shape->cylinder * heads +
           (shape->layout == ZG_CSE_ECKD ? ZG_CSE_DEFAULT_HEAD : shape->head);
}

uint32_t zg_cse_last_track(const struct zg_cse_shape *shape, uint32_t heads)
{
    uint32_t link_tracks =
        (shape->length + ECKD_CYLINDERS_PER_TRACK - 1) / ECKD_CYLINDERS_PER_TRACK;

    return zg_cse_first_track(shape, heads) + (shape->layout == ZG_CSE_ECKD ? link_tracks : 0);
}
