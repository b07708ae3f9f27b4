/* What a device says about itself. */
#include "base/text.h"
#include "dasd/eckd/handlers.h"

#include <stdio.h>

enum {
    CONFIGURATION_SIZE = 256,
    ELEMENT_SIZE = 32,
    NODE_ID_SIZE = 26,
    LARGE_VOLUME_CYLINDERS = 0xFFFE /* "see the 32-bit field" */
};

static size_t build_sense_id(const struct eckd *eckd, uint8_t data[ZG_SENSE_ID_SIZE])
{
    const struct eckd_control_unit *unit = eckd->unit;

    /* Command-information words: a type, a command code and a count. */
    const uint32_t words[] = {
        0x40000000 | CCW_READ_CONFIGURATION << 16 | CONFIGURATION_SIZE,
        0x41000000 | CCW_PERFORM_SUBSYSTEM_FUNCTION << 16 | 4, /* Set Interface Identifier */
        0x42000000 | CCW_READ_SUBSYSTEM_DATA << 16 | unit->node_data_size,
        0x43000000 | CCW_READ_SUBSYSTEM_DATA << 16 | 8,
    };
    struct zg_writer out = zg_writer(data, ZG_SENSE_ID_SIZE);

    zg_put8(&out, 0xFF);
    zg_put16(&out, unit->type);
    zg_put8(&out, unit->model);
    zg_put16(&out, eckd->model->type);
    zg_put8(&out, eckd->model->model);
    if (unit->words > 0)
        zg_put8(&out, 0);
    for (size_t i = 0; i < unit->words && i < ZG_COUNT(words); i++)
        zg_put32(&out, words[i]);
    return out.offset;
}

enum zg_result zg_eckd_sense_id(struct eckd *eckd)
{
    uint8_t data[ZG_SENSE_ID_SIZE];

    zg_command_send(eckd->disk.command, data, build_sense_id(eckd, data));
    return ZG_OK;
}

static uint32_t facilities(const struct eckd *eckd)
{
    uint32_t bits = eckd->unit->facilities;

    if (eckd->unit->type == 0x3990 && eckd->model->type == 0x3380)
        bits |= FACILITY_SHORT_SENSE;
    if (eckd->features & HAS_PREFIX)
        bits |= FACILITY_PREFIX;
    if (eckd->disk.shows->has_fixed_feature_bits)
        return bits | eckd->unit->stock_facilities;
    if (eckd->features & HAS_SUBSYSTEM)
        bits |= FACILITY_SET_CHARACTERISTICS | FACILITY_RESET_ALLEGIANCE;
    if (eckd->characteristics != SAID_NOTHING)
        bits |= FACILITY_CHARACTERISTICS_SET;
    return bits;
}

static void put_capacity(struct zg_writer *out, const struct zg_disk_model *model)
{
    zg_put8(out, model->sectors);
    zg_put8(out, 0);
    zg_put16(out, model->track_length);
    zg_put16(out, model->home_and_r0);
    if (model->formula == ZG_FORMULA_1) {
        zg_put8(out, 1);
        zg_put8(out, model->factor[0]);
        zg_put16(out, model->factor[1]);
        zg_put16(out, model->factor[2]);
    } else if (model->formula == ZG_FORMULA_2) {
        zg_put8(out, 2);
        for (size_t i = 0; i < 5; i++)
            zg_put8(out, model->factor[i]);
    }
}

/* Unpublished, but z/OS makes no extended-format data sets on a cached 3990 without them. */
static void put_buffer_limits(struct zg_writer *out, const struct eckd *eckd)
{
    bool cached = eckd->unit->type == 0x3990 && (eckd->features & HAS_CACHE);

    zg_put8(out, cached ? 0x0F : 0);
    zg_put16(out, !cached ? 0 : eckd_enhanced_3990(eckd) ? 0x7F : 0x3F);
}

static void build_characteristics(const struct eckd *eckd, uint8_t data[ZG_CHARACTERISTICS_SIZE])
{
    const struct zg_disk_model *model = eckd->model;
    const struct eckd_control_unit *unit = eckd->unit;
    uint32_t cylinders = eckd->disk.alias ? 0 : eckd->cylinders;
    uint32_t primary = zg_disk_primary_cylinders(model, cylinders);
    bool extended = eckd->disk.shows->has_fixed_feature_bits ||
                    (eckd->features & (HAS_LOCATE_EXTENDED | HAS_PREFIX));
    struct zg_writer out = zg_writer(data, ZG_CHARACTERISTICS_SIZE);

    zg_put16(&out, unit->type);
    zg_put8(&out, unit->model);
    zg_put16(&out, model->type);
    zg_put8(&out, model->model);
    zg_put32(&out, facilities(eckd));
    zg_put8(&out, model->device_class);
    zg_put8(&out, model->type_code);
    zg_put16(&out, primary > UINT16_MAX ? LARGE_VOLUME_CYLINDERS : primary);
    zg_put16(&out, model->heads);
    put_capacity(&out, model);
    zg_pad_to(&out, 28);
    if (cylinders > primary) {
        zg_put16(&out, primary); /* where the alternate tracks start */
        zg_put16(&out, (cylinders - primary) * model->heads);
    }
    zg_pad_to(&out, 40);
    zg_put8(&out, model->type_code); /* for miscellaneous data records */
    zg_put8(&out, model->type_code); /* for outboard records */
    zg_put8(&out, unit->type_code);
    zg_put8(&out, extended ? 2 : 0); /* bytes in a trackset */
    zg_put16(&out, model->max_r0);
    zg_put8(&out, 0);
    zg_put8(&out, extended); /* the set size of Read Any and Write Any */
    zg_put8(&out, model->factor[5]);
    zg_put16(&out, model->sector_factor);
    put_buffer_limits(&out, eckd);
    zg_put8(&out, unit->functions);
    zg_pad_to(&out, 56);
    zg_put8(&out, unit->real_type_code);
    zg_put8(&out, 0xFF); /* an array holds the volume, so ICKDSF leaves alternate tracks alone */
    zg_pad_to(&out, 60);
    zg_put32(&out, eckd->disk.shows->lacks_long_cylinder_count ? 0 : primary);
}

enum zg_result zg_eckd_read_device_characteristics(struct eckd *eckd)
{
    uint8_t data[ZG_CHARACTERISTICS_SIZE];

    build_characteristics(eckd, data);
    zg_command_send(eckd->disk.command, data, sizeof data);
    return ZG_OK;
}

/* The maker and the plant are Hercules', so that a volume keeps its name when it moves over. */
void zg_eckd_put_node_id(struct zg_writer *out, const char *type_and_model, const char *serial)
{
    char text[NODE_ID_SIZE + 1];
    uint8_t *field = zg_put_span(out, NODE_ID_SIZE);

    snprintf(text, sizeof text, "%.9sHRCZZ%.12s", type_and_model, serial);
    if (field)
        zg_to_ebcdic(field, NODE_ID_SIZE, text);
}

/* A node-element descriptor. Its first word has flags, a type, a class and a level. */
struct element {
    uint32_t kind;
    const char *serial; /* NULL: the disk's own */
};

/* Of the device, the string, the storage director, and the subsystem, whose element is the token.
 */
static const struct element usual_elements[] = {{0xDC010100, NULL},
                                                {0xD4020000, "000000000003"},
                                                {0xD0000000, "000000000002"},
                                                {0xF0000001, "000000000001"}};
static const struct element older_elements[] = {{0xC4010100, NULL},
                                                {0xC4000000, "000000000001"},
                                                {0xD4020000, "000000000001"},
                                                {0xF0000001, "000000000001"}};

static void put_elements(struct zg_writer *out, const struct eckd *eckd)
{
    const struct eckd_identity *identity = &eckd->identity;
    const struct zg_disk_model *model = eckd->model;
    const struct eckd_control_unit *unit = eckd->unit;
    bool older = eckd->disk.shows->has_older_descriptors;
    const struct element *elements = older ? older_elements : usual_elements;
    const uint16_t tags[] = {eckd->disk.shows->is_named_by_device_number
                                 ? eckd->disk.device->target.number
                                 : identity->lss << 8 | identity->address,
                             0, eckd_ssid(eckd) >> 8, 0};
    char names[ZG_COUNT(tags)][16];

    snprintf(names[0], sizeof names[0], "%s%04X0%02X", older ? "  " : "00", model->type,
             model->model);
    snprintf(names[1], sizeof names[1], "  %04X0%02X", model->type, model->model);
    snprintf(names[2], sizeof names[2], "  %04X0%02X", unit->type, unit->model);
    snprintf(names[3], sizeof names[3], "  %04X   ", unit->type);
    for (size_t i = 0; i < ZG_COUNT(tags); i++) {
        zg_put32(out, elements[i].kind);
        zg_eckd_put_node_id(out, names[i],
                            elements[i].serial ? elements[i].serial : identity->serial);
        zg_put16(out, tags[i]);
    }
}

static void put_alias_qualifier(struct zg_writer *out, const struct eckd *eckd)
{
    enum {
        SPECIFIC_QUALIFIER = 0x40000000,
        FORMAT_ALIAS = 1
    };
    enum eckd_unit_kind kind = eckd_unit_kind(eckd);

    zg_put32(out, SPECIFIC_QUALIFIER | FORMAT_ALIAS);
    zg_put32(out, 0);
    zg_put8(out, kind);
    zg_put8(out, kind == UNIT_PAV_ALIAS ? eckd->identity.home : 0);
}

static void put_general_qualifier(struct zg_writer *out, const struct eckd *eckd)
{
    enum {
        GENERAL_QUALIFIER = 0x80,
        TIMEOUT_SECONDS = 30,
        FIRST_CLUSTER = 0x80,
        PARALLEL_PROTOCOL = 0x80,
        TRANSPORT_MODE = 0x04,
        HAS_LOGICAL_ADDRESS = 0x80
    };
    uint8_t address = eckd_channel_address(eckd);
    uint8_t interface = eckd_ssid(eckd) >> 5 & 7;

    zg_put16(out, GENERAL_QUALIFIER << 8);
    zg_put16(out, interface);
    zg_put16(out, 0);
    zg_put16(out, TIMEOUT_SECONDS << 8); /* for missing interruptions */
    zg_put16(out, eckd_ssid(eckd));
    zg_put8(out, FIRST_CLUSTER);
    zg_put8(out, address); /* on the channel */
    zg_put8(out, address); /* physical identifier */
    zg_put8(out, address); /* physical address */
    zg_put8(out, interface);
    zg_put16(out, 0);
    zg_put8(out, PARALLEL_PROTOCOL | (eckd->disk.device->paths.transport ? TRANSPORT_MODE : 0));
    zg_put8(out, HAS_LOGICAL_ADDRESS);
    zg_put8(out, address);
}

static void build_configuration(const struct eckd *eckd, uint8_t data[CONFIGURATION_SIZE])
{
    struct zg_writer out = zg_writer(data, CONFIGURATION_SIZE);

    put_elements(&out, eckd);
    if (eckd->disk.alias)
        put_alias_qualifier(&out, eckd);
    zg_pad_to(&out, CONFIGURATION_SIZE - ELEMENT_SIZE);
    put_general_qualifier(&out, eckd);
    zg_pad_to(&out, CONFIGURATION_SIZE);
}

enum zg_result zg_eckd_read_configuration_data(struct eckd *eckd)
{
    uint8_t data[CONFIGURATION_SIZE];

    build_configuration(eckd, data);
    zg_command_send(eckd->disk.command, data, sizeof data);
    return ZG_OK;
}

/* Hercules' commands and DIAGNOSE show these even of a disk that is too old to be asked. */
void zg_eckd_identify(struct zg_device *device, struct zg_disk_identity *identity)
{
    const struct eckd *eckd = device->state;
    size_t sense_id_length = build_sense_id(eckd, identity->sense_id);

    identity->type = eckd->model->type;
    identity->unit = eckd->unit->type;
    identity->unit_model = eckd->unit->model;
    identity->size = eckd->disk.alias ? 0 : eckd->cylinders;
    identity->sense_length = eckd->unit->sense_size;
    identity->sense_id_length = eckd->features & HAS_SENSE_ID ? sense_id_length : 0;
    identity->characteristics_length = ZG_CHARACTERISTICS_SIZE;
    identity->configuration_length = CONFIGURATION_SIZE;
    build_characteristics(eckd, identity->characteristics);
    build_configuration(eckd, identity->configuration);
}
