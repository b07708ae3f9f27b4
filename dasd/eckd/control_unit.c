#include "dasd/eckd/control_unit.h"

#include "base/text.h"

#include <string.h>

enum {
    EARLY = HAS_RECALIBRATE,
    LIKE_3880 = EARLY | HAS_DIAGNOSTIC_READ | DEMANDS_SEEK,
    LIKE_3990 = LIKE_3880 | HAS_ECKD | HAS_SUBSYSTEM | DEMANDS_SEEK_FOR_HEAD,
    LIKE_3990_6 = (LIKE_3990 & ~HAS_RECALIBRATE) | HAS_CACHE | HAS_LOCATE_EXTENDED,
    LIKE_2105 = LIKE_3990_6 | HAS_PREFIX | HAS_TRACK_DATA | HAS_ALIASES | LACKS_DIAGNOSTIC_ACCESS,
    LIKE_9343 = HAS_ECKD | HAS_SUBSYSTEM | HAS_CACHE | HAS_LOCATE_EXTENDED,

    /* The overflow flag is kept in the top bit of a count's cylinder. */
    MAX_OVERFLOW_CYLINDERS = 0x7FFF
};

#define BURST      FACILITY_BURST_CORRECTION
#define READS      (FACILITY_READ_TRACKS | FACILITY_READ)
#define CACHE      (READS | FACILITY_STRIPING | FACILITY_TRACK_CACHE)
#define FAST_CACHE (CACHE | FACILITY_CACHE_FAST_WRITE | FACILITY_DASD_FAST_WRITE)
#define OF_3990_3  (FAST_CACHE | BURST | FACILITY_UNPUBLISHED)
#define OF_2105    (FAST_CACHE | FACILITY_UNPUBLISHED | FACILITY_RECORD_CACHE | FACILITY_SHORT_SENSE)
#define OF_9343    (READS | FACILITY_UNPUBLISHED | FACILITY_STRIPING | FACILITY_SHORT_SENSE)

/* clang-format off */
static const struct eckd_control_unit units[] = {
    /* name    type    model code  func  real  sense CIWs node  features, facilities, stock's */
    {"2107",   0x2107, 0xE8, 0x1F, 0x48, 0x00, 32,   4,   0x1A0, LIKE_2105 | HAS_DSO,
     OF_2105, FACILITY_RESET_ALLEGIANCE},
    {"2105",   0x2105, 0xE8, 0x1B, 0x48, 0x00, 32,   4,   0x1A0, LIKE_2105,
     OF_2105, FACILITY_RESET_ALLEGIANCE | FACILITY_REMOTE_COPY},
    {"3990",   0x3990, 0xC2, 0x10, 0x00, 0x00, 32,   1,   0,     LIKE_3990 | HAS_PREFIX,
     BURST | READS, 0},
    {"3990-2", 0x3990, 0xC2, 0x05, 0x00, 0x00, 32,   1,   0,     LIKE_3990, BURST | READS, 0},
    {"3990-3", 0x3990, 0xEC, 0x06, 0x00, 0x00, 32,   3,   0x40,  LIKE_3990 | HAS_CACHE,
     OF_3990_3, 0},
    {"3990-6", 0x3990, 0xE9, 0x15, 0x40, 0x00, 32,   3,   0x60,  LIKE_3990_6,
     FAST_CACHE, FACILITY_RESET_ALLEGIANCE},
    {"9343",   0x9343, 0xE0, 0x11, 0x00, 0x00, 32,   3,   0x40,  LIKE_9343 | HAS_PREFIX,
     OF_9343, FACILITY_RESET_ALLEGIANCE},
    {"9343-0", 0x9343, 0xE0, 0x11, 0x00, 0x00, 32,   0,   0,     LIKE_9343, BURST, 0},
    {"3880",   0x3880, 0x05, 0x09, 0x00, 0x00, 24,   0,   0,     LIKE_3880, BURST, 0},
    {"3880-1", 0x3880, 0x01, 0x0D, 0x00, 0x00, 24,   0,   0,     LIKE_3880, BURST, 0},
    {"3880-3", 0x3880, 0xC3, 0x09, 0x00, 0x00, 24,   0,   0,     LIKE_3880 | HAS_ECKD, BURST, 0},
    {"3830",   0x3830, 0x02, 0x00, 0x00, 0x00, 24,   0,   0,     EARLY, 0, 0},
    {"2835",   0x2835, 0x00, 0x00, 0x00, 0x00, 24,   0,   0,     EARLY, 0, 0},
    {"2841",   0x2841, 0x00, 0x00, 0x00, 0x00, 6,    0,   0,     EARLY, 0, 0},
    {"2314",   0x2314, 0x00, 0x00, 0x00, 0x00, 6,    0,   0,     EARLY, 0, 0},
    {0},
};

/* What takes their place under has_older_units. */
static const struct eckd_control_unit older_units[] = {
    {"3990",   0x3990, 0xC2, 0x10, 0x00, 0x00, 32,   1,   0,     LIKE_3990, BURST | READS, 0},
    {"3990-3", 0x3990, 0xEC, 0x06, 0x00, 0x00, 32,   3,   0x40,  LIKE_3990 | HAS_CACHE,
     BURST | CACHE, 0},
    {"3990-6", 0x3990, 0xE9, 0x15, 0x48, 0x15, 32,   3,   0x60,  LIKE_3990_6, CACHE, 0},
    {"9343",   0x9343, 0xE0, 0x11, 0x00, 0x00, 32,   0,   0,     EARLY | HAS_ECKD, BURST, 0},
    {"2835",   0x2835, 0x00, 0x00, 0x00, 0x00, 6,    0,   0,     EARLY, 0, 0},
    {0},
};

enum {
    RPS = HAS_SENSE_ID | HAS_SECTORS,
    MODERN = RPS | HAS_PATHS | HAS_UNCONDITIONAL_RESERVE
};

static const struct disk_type {
    uint16_t type;
    const char *unit; /* by default */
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

static const char *usual_unit(const struct disk_type *type, const struct zg_disk *disk)
{
    if (type->type == 0x3390 && disk->shows->puts_3390_on_3990)
        return "3990";
    if (type->type == 0x3380 && disk->shows->puts_3380_on_3880)
        return "3880";
    return type->unit;
}

static const struct eckd_control_unit *find(const struct eckd_control_unit *unit, const char *name)
{
    for (; unit->name; unit++)
        if (strcmp(unit->name, name) == 0)
            return unit;
    return NULL;
}

const struct eckd_control_unit *zg_eckd_control_unit(const char *name,
                                                     const struct zg_disk_model *model,
                                                     const struct zg_disk *disk,
                                                     struct zg_error *error)
{
    char known[ZG_MESSAGE_SIZE / 4] = "";

    if (!name)
        name = usual_unit(type_of(model), disk);

    const struct eckd_control_unit *unit =
        disk->shows->has_older_units ? find(older_units, name) : NULL;

    if (unit || (unit = find(units, name)))
        return unit;
    for (unit = units; unit->name; unit++)
        zg_append(known, sizeof known, "%s%s", unit > units ? ", " : "", unit->name);
    zg_fail(error, "ZGD021E", "unknown control unit '%s'; the control units are %s", name, known);
    return NULL;
}

static uint32_t features_of(const struct eckd_control_unit *unit, const struct zg_disk *disk)
{
    uint32_t features = unit->features;

    if (unit->type == 0x3880 && disk->host->every_3880_has_eckd)
        features |= HAS_ECKD;
    if (unit->type == 0x3880 && disk->host->no_3880_demands_seek)
        features &= ~DEMANDS_SEEK;
    if ((features & HAS_CACHE) && disk->host->cached_3990_locates_extended)
        features |= HAS_LOCATE_EXTENDED;
    if (unit->type == 0x3990 && disk->shows->older_3990s_have_prefix &&
        unit == find(older_units, unit->name))
        features |= HAS_PREFIX;
    if ((features & HAS_ALIASES) && !disk->shows->lacks_events)
        features |= HAS_EVENTS;
    return features;
}

uint32_t zg_eckd_features(const struct eckd_control_unit *unit, const struct zg_disk_model *model,
                          uint32_t cylinders, const struct zg_disk *disk)
{
    uint32_t features = features_of(unit, disk) | type_of(model)->features;

    if (disk->device->origin.legacy_sense_id)
        features |= HAS_SENSE_ID;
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
