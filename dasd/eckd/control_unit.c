#include "dasd/eckd/control_unit.h"

#include "ccw/text.h"

#include <string.h>

enum {
    EARLY = HAS_RECALIBRATE,
    LIKE_3880 = EARLY | HAS_DIAGNOSTIC_READ | DEMANDS_SEEK,
    LIKE_3990 = LIKE_3880 | HAS_ECKD | HAS_SUBSYSTEM | DEMANDS_SEEK_FOR_HEAD,
    LIKE_3990_6 = (LIKE_3990 & ~HAS_RECALIBRATE) | HAS_CACHE | HAS_LOCATE_EXTENDED,
    LIKE_2105 = LIKE_3990_6 | HAS_PREFIX | HAS_TRACK_DATA | HAS_ALIASES | LACKS_DIAGNOSTIC_ACCESS,
    LIKE_9343 = HAS_ECKD | HAS_SUBSYSTEM | HAS_CACHE | HAS_LOCATE_EXTENDED | HAS_PREFIX,

    /* The overflow flag is kept in the top bit of a count's cylinder. */
    MAX_OVERFLOW_CYLINDERS = 0x7FFF
};

/* clang-format off */
static const struct eckd_control_unit units[] = {
    /* name     type    model code  func  facilities  sense CIWs node */
    {"2107",    0x2107, 0xE8, 0x1F, 0x48, 0x508010B5, 32,   4,   0x1A0, LIKE_2105 | HAS_DSO},
    {"2105",    0x2105, 0xE8, 0x1B, 0x48, 0x508010B5, 32,   4,   0x1A0, LIKE_2105},
    {"3990",    0x3990, 0xC2, 0x10, 0x00, 0xD0000000, 32,   1,   0,     LIKE_3990 | HAS_PREFIX},
    {"3990-2",  0x3990, 0xC2, 0x05, 0x00, 0xD0000000, 32,   1,   0,     LIKE_3990},
    {"3990-3",  0x3990, 0xEC, 0x06, 0x00, 0xD0801094, 32,   3,   0x40,  LIKE_3990 | HAS_CACHE},
    {"3990-6",  0x3990, 0xE9, 0x15, 0x40, 0x50001094, 32,   3,   0x60,  LIKE_3990_6},
    {"9343",    0x9343, 0xE0, 0x11, 0x00, 0x50801001, 32,   3,   0x40,  LIKE_9343},
    {"3880",    0x3880, 0x05, 0x09, 0x00, 0x80000000, 24,   0,   0,     LIKE_3880},
    {"3880-1",  0x3880, 0x01, 0x0D, 0x00, 0x80000000, 24,   0,   0,     LIKE_3880},
    {"3880-3",  0x3880, 0xC3, 0x09, 0x00, 0x80000000, 24,   0,   0,     LIKE_3880 | HAS_ECKD},
    {"3830",    0x3830, 0x02, 0x00, 0x00, 0,          24,   0,   0,     EARLY},
    {"2835",    0x2835, 0x00, 0x00, 0x00, 0,          24,   0,   0,     EARLY},
    {"2841",    0x2841, 0x00, 0x00, 0x00, 0,          6,    0,   0,     EARLY},
    {"2314",    0x2314, 0x00, 0x00, 0x00, 0,          6,    0,   0,     EARLY},
};

enum {
    RPS = HAS_SENSE_ID | HAS_SECTORS,
    MODERN = RPS | HAS_PATHS | HAS_UNCONDITIONAL_RESERVE
};

static const struct disk_type {
    uint16_t type;
    const char *unit;
    uint32_t features;
} disk_types[] = {
    {0x3390, "2107", MODERN},
    {0x3380, "2107", MODERN},
    {0x9345, "9343", MODERN | HAS_OVERFLOW},
    {0x3375, "3880", RPS | HAS_OVERFLOW | HAS_UNCONDITIONAL_RESERVE},
    {0x3350, "3830", RPS | HAS_OVERFLOW},
    {0x3340, "3830", RPS | HAS_OVERFLOW},
    {0x3330, "3830", RPS | HAS_OVERFLOW},
    {0x2305, "2835", RPS | HAS_OVERFLOW},
    {0x2314, "2314", HAS_OVERFLOW},
    {0x2311, "2841", HAS_OVERFLOW},
};
/* clang-format on */

static const struct disk_type *type_of(const struct zg_disk_model *model)
{
    for (size_t i = 1; i < ZG_COUNT(disk_types); i++)
        if (disk_types[i].type == model->type)
            return &disk_types[i];
    return &disk_types[0];
}

const struct eckd_control_unit *
zg_eckd_control_unit(const char *name, const struct zg_disk_model *model, struct zg_error *error)
{
    char known[ZG_MESSAGE_SIZE / 4] = "";

    if (!name)
        name = type_of(model)->unit;
    for (size_t i = 0; i < ZG_COUNT(units); i++) {
        if (strcmp(units[i].name, name) == 0)
            return &units[i];
        zg_append(known, sizeof known, "%s%s", i > 0 ? ", " : "", units[i].name);
    }
    zg_fail(error, "ZGD021E", "unknown control unit '%s'; the control units are %s", name, known);
    return NULL;
}

uint32_t zg_eckd_features(const struct eckd_control_unit *unit, const struct zg_disk_model *model,
                          uint32_t cylinders)
{
    uint32_t features = unit->features | type_of(model)->features;

    if (model->type == 0x3390)
        features &= ~HAS_RECALIBRATE;
    if (unit->type == 0x3880 && model->type == 0x3350)
        features |= HAS_UNCONDITIONAL_RESERVE;
    if (unit->type == 0x3880 && !(type_of(model)->features & HAS_UNCONDITIONAL_RESERVE))
        features &= ~HAS_DIAGNOSTIC_READ;
    if (cylinders > MAX_OVERFLOW_CYLINDERS)
        features &= ~HAS_OVERFLOW;
    return features;
}
