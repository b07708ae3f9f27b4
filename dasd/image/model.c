#include "dasd/image/model.h"

#include "base/bytes.h"

#include <string.h>
#include <strings.h>

#define CLASS_CKD 0x20
#define CLASS_FBA 0x21

/* What all models of a CKD type have in common. */
#define TYPE_2305_1                                                                                \
    .type = 0x2305, .heads = 8, .max_r0 = 14568, .max_r1 = 14136, .home_and_r0 = 432,              \
    .track_length = 14568, .sectors = 90, .formula = ZG_FORMULA_GAPS, .factor = {202, 432}
#define TYPE_2305_2                                                                                \
    .type = 0x2305, .heads = 8, .max_r0 = 14858, .max_r1 = 14660, .home_and_r0 = 198,              \
    .track_length = 14858, .sectors = 90, .formula = ZG_FORMULA_GAPS, .factor = {91, 198}
#define TYPE_2311                                                                                  \
    .type = 0x2311, .heads = 10, .max_r1 = 3625, .track_length = 3625,                             \
    .formula = ZG_FORMULA_TOLERANCE, .factor = {20, 61, 537, 512}
#define TYPE_2314                                                                                  \
    .type = 0x2314, .heads = 20, .max_r1 = 7294, .track_length = 7294,                             \
    .formula = ZG_FORMULA_TOLERANCE, .factor = {45, 101, 534, 512}
#define TYPE_3330                                                                                  \
    .type = 0x3330, .heads = 19, .max_r0 = 13165, .max_r1 = 13030, .home_and_r0 = 135,             \
    .track_length = 13165, .sectors = 128, .formula = ZG_FORMULA_GAPS, .factor = {56, 135}
#define TYPE_3340                                                                                  \
    .type = 0x3340, .heads = 12, .max_r0 = 8535, .max_r1 = 8368, .home_and_r0 = 167,               \
    .track_length = 8535, .sectors = 64, .formula = ZG_FORMULA_GAPS, .factor = {75, 167}
#define TYPE_3350                                                                                  \
    .type = 0x3350, .heads = 30, .max_r0 = 19254, .max_r1 = 19069, .home_and_r0 = 185,             \
    .track_length = 19254, .sectors = 128, .formula = ZG_FORMULA_GAPS, .factor = {82, 185}
#define TYPE_3375                                                                                  \
    .type = 0x3375, .heads = 12, .max_r0 = 36000, .max_r1 = 35616, .home_and_r0 = 832,             \
    .track_length = 36000, .sectors = 196, .sector_factor = 0x5007, .formula = ZG_FORMULA_1,       \
    .factor = {32, 384, 160}
#define TYPE_3380                                                                                  \
    .type = 0x3380, .heads = 15, .max_r0 = 47988, .max_r1 = 47476, .home_and_r0 = 1088,            \
    .track_length = 47968, .sectors = 222, .sector_factor = 0x5007, .formula = ZG_FORMULA_1,       \
    .factor = {32, 492, 236}
#define TYPE_3390                                                                                  \
    .type = 0x3390, .heads = 15, .max_r0 = 57326, .max_r1 = 56664, .home_and_r0 = 1428,            \
    .track_length = 58786, .sectors = 224, .sector_factor = 0x7708, .formula = ZG_FORMULA_2,       \
    .factor = {34, 19, 9, 6, 116, 6}
#define TYPE_9345                                                                                  \
    .type = 0x9345, .heads = 15, .max_r0 = 48174, .max_r1 = 46456, .home_and_r0 = 1184,            \
    .track_length = 48280, .sectors = 213, .sector_factor = 0x8b07, .formula = ZG_FORMULA_2,       \
    .factor = {34, 18, 7, 6, 116, 6}

/* clang-format off */
#define CKD(label, common, model_byte, code, primary, spare) \
    {.name = (label), common, .model = (model_byte), .device_class = CLASS_CKD, \
     .type_code = (code), .cylinders = (primary), .alternates = (spare)}

#define FBA(label, number, model_byte, code, size, group, position) \
    {.name = (label), .type = (number), .model = (model_byte), .device_class = CLASS_FBA, \
     .type_code = (code), .fba = true, .blocks = (size), .blocks_per_group = (group), \
     .blocks_per_position = (position)}
/* clang-format on */

static const struct zg_disk_model models[] = {
    CKD("2305-1", TYPE_2305_1, 0x00, 0x00, 48, 6),
    CKD("2305-2", TYPE_2305_2, 0x02, 0x00, 96, 12),
    CKD("2311-1", TYPE_2311, 0x00, 0x00, 200, 3),
    CKD("2314-1", TYPE_2314, 0x00, 0x00, 200, 3),
    CKD("3330-1", TYPE_3330, 0x01, 0x00, 404, 7),
    CKD("3330-11", TYPE_3330, 0x11, 0x00, 808, 7),
    CKD("3340-35", TYPE_3340, 0x01, 0x00, 348, 1),
    CKD("3340-70", TYPE_3340, 0x02, 0x00, 696, 2),
    CKD("3350-1", TYPE_3350, 0x00, 0x00, 555, 5),
    CKD("3375-1", TYPE_3375, 0x02, 0x0e, 959, 3),
    CKD("3380-A", TYPE_3380, 0x02, 0x0e, 885, 1),
    CKD("3380-D", TYPE_3380, 0x06, 0x0e, 885, 1),
    CKD("3380-J", TYPE_3380, 0x16, 0x0e, 885, 1),
    CKD("3380-E", TYPE_3380, 0x0a, 0x0e, 1770, 2),
    CKD("3380-K", TYPE_3380, 0x1e, 0x0e, 2655, 3),
    CKD("EMC3380K+", TYPE_3380, 0x1e, 0x0e, 3339, 3),
    CKD("EMC3380K++", TYPE_3380, 0x1e, 0x0e, 3993, 3),
    CKD("3390-1", TYPE_3390, 0x02, 0x26, 1113, 1),
    CKD("3390-2", TYPE_3390, 0x06, 0x27, 2226, 1),
    CKD("3390-3", TYPE_3390, 0x0a, 0x24, 3339, 1),
    CKD("3390-9", TYPE_3390, 0x0c, 0x32, 10017, 3),
    CKD("3390-27", TYPE_3390, 0x0c, 0x32, 32760, 3),
    CKD("3390-54", TYPE_3390, 0x0c, 0x32, ZG_CKD_BASE_CYLINDERS, 3),
    CKD("3390-A", TYPE_3390, 0x0e, 0x32, ZG_CKD_MAX_CYLINDERS, 0),
    CKD("9345-1", TYPE_9345, 0x04, 0x04, 1440, 0),
    CKD("9345-2", TYPE_9345, 0x04, 0x04, 2156, 0),
    FBA("3310-1", 0x3310, 0x01, 0x01, 125664, 32, 352),
    FBA("3370-1", 0x3370, 0x00, 0x02, 558000, 62, 744),
    FBA("3370-2", 0x3370, 0x04, 0x05, 712752, 62, 744),
    FBA("9313-1", 0x9313, 0x00, 0x08, 246240, 96, 480),
    FBA("9332-400", 0x9332, 0x00, 0x07, 360036, 73, 292),
    FBA("9332-600", 0x9332, 0x01, 0x07, 554800, 73, 292),
    FBA("9335-1", 0x9335, 0x01, 0x06, 804714, 71, 426),
    FBA("9336-10", 0x9336, 0x00, 0x11, 920115, 63, 315),
    FBA("9336-20", 0x9336, 0x10, 0x11, 1672881, 111, 777),
    FBA("0671-1", 0x0671, 0x00, 0x12, 574560, 63, 504),
    FBA("0671-04", 0x0671, 0x04, 0x12, 624456, 63, 504),
};

/* Other names that Hercules' dasdinit takes. */
static const struct {
    const char *name;
    const char *model;
} synonyms[] = {
    {"3330-2", "3330-11"},    {"3340-1", "3340-35"}, {"3340-2", "3340-70"},  {"3380-1", "3380-A"},
    {"3380-B", "3380-A"},     {"3380-2", "3380-E"},  {"3380-3", "3380-K"},   {"3390-J", "3390-27"},
    {"3370-A1", "3370-1"},    {"3370-B1", "3370-1"}, {"3390-JJ", "3390-54"}, {"3370-A2", "3370-2"},
    {"3370-B2", "3370-2"},    {"9336-1", "9336-10"}, {"9336-25", "9336-20"}, {"9332-1", "9332-400"},
    {"9332-200", "9332-400"},
};

const struct zg_disk_model *zg_disk_models(size_t *count)
{
    *count = ZG_COUNT(models);
    return models;
}

const struct zg_disk_model *zg_disk_model_named(const char *name)
{
    const size_t type_digits = 4;

    for (size_t i = 0; i < ZG_COUNT(synonyms); i++)
        if (strcasecmp(name, synonyms[i].name) == 0)
            name = synonyms[i].model;

    bool bare_type = strlen(name) == type_digits;
    for (size_t i = 0; i < ZG_COUNT(models); i++)
        if (bare_type ? strncmp(name, models[i].name, type_digits) == 0
                      : strcasecmp(name, models[i].name) == 0)
            return &models[i];
    return NULL;
}

const struct zg_disk_model *zg_disk_model_for(uint16_t type, uint32_t size)
{
    const struct zg_disk_model *model = NULL;

    for (size_t i = 0; i < ZG_COUNT(models); i++) {
        if (models[i].type != type)
            continue;
        /* Only a volume that needs 28-bit cylinder addresses is a 3390-A. */
        if (models[i].cylinders > UINT16_MAX && size <= UINT16_MAX)
            break;
        model = &models[i];
        if (size <= (model->fba ? model->blocks : model->cylinders + model->alternates))
            break;
    }
    return model;
}

uint32_t zg_disk_primary_cylinders(const struct zg_disk_model *model, uint32_t cylinders)
{
    if (cylinders > model->cylinders + model->alternates)
        return cylinders;
    return ZG_MIN(cylinders, model->cylinders);
}

uint16_t zg_disk_type_from_code(uint8_t code)
{
    for (size_t i = 0; i < ZG_COUNT(models); i++)
        if (!models[i].fba && (uint8_t)models[i].type == code)
            return models[i].type;
    return 0;
}
