/* What a device says about itself. */
#include "ccw/text.h"
#include "dasd/eckd/handlers.h"

#include <stdio.h>

enum {
    CHARACTERISTICS_SIZE = 64,
    CONFIGURATION_SIZE = 256,
    ELEMENT_SIZE = 32,
    NODE_ID_SIZE = 26,
    LARGE_VOLUME_CYLINDERS = 0xFFFE /* "see the 32-bit field" */
};

/* Bytes 6 to 9 of the device characteristics. */
enum {
    FACILITY_SET_CHARACTERISTICS = 0x08000000,
    FACILITY_CHARACTERISTICS_SET = 0x04000000,
    FACILITY_PREFIX = 0x02000000,
    FACILITY_RESET_ALLEGIANCE = 0x00000002,
    FACILITY_SHORT_SENSE = 0x00000001
};

enum zg_result zg_eckd_sense_id(struct eckd *eckd)
{
    const struct eckd_control_unit *unit = eckd->unit;

    /* Command-information words: a type, a command code and a count. */
    const uint32_t words[] = {
        0x40000000 | CCW_READ_CONFIGURATION << 16 | CONFIGURATION_SIZE,
        0x41000000 | CCW_PERFORM_SUBSYSTEM_FUNCTION << 16 | 4, /* Set Interface Identifier */
        0x42000000 | CCW_READ_SUBSYSTEM_DATA << 16 | unit->node_data_size,
        0x43000000 | CCW_READ_SUBSYSTEM_DATA << 16 | 8,
    };
    uint8_t data[8 + sizeof words];
    struct zg_writer out = zg_writer(data, sizeof data);

    zg_put8(&out, 0xFF);
    zg_put16(&out, unit->type);
    zg_put8(&out, unit->model);
    zg_put16(&out, eckd->model->type);
    zg_put8(&out, eckd->model->model);
    if (unit->words > 0)
        zg_put8(&out, 0);
    for (size_t i = 0; i < unit->words && i < ZG_COUNT(words); i++)
        zg_put32(&out, words[i]);
    zg_command_send(eckd->disk.command, data, out.offset);
    return ZG_OK;
}

static uint32_t facilities(const struct eckd *eckd)
{
    uint32_t bits = eckd->unit->facilities;

    if (eckd->features & HAS_PREFIX)
        bits |= FACILITY_PREFIX;
    if (eckd->features & HAS_SUBSYSTEM)
        bits |= FACILITY_SET_CHARACTERISTICS | FACILITY_RESET_ALLEGIANCE;
    if (eckd->characteristics_set)
        bits |= FACILITY_CHARACTERISTICS_SET;
    if (eckd->unit->type == 0x3990 && eckd->model->type == 0x3380)
        bits |= FACILITY_SHORT_SENSE;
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
    } else {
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
    zg_put16(out, !cached ? 0 : eckd->features & HAS_LOCATE_EXTENDED ? 0x7F : 0x3F);
}

/* A volume larger than any model of its type has no alternate cylinders. */
static uint32_t primary_cylinders(const struct zg_disk_model *model, uint32_t cylinders)
{
    if (cylinders > model->cylinders + model->alternates)
        return cylinders;
    return ZG_MIN(cylinders, model->cylinders);
}

enum zg_result zg_eckd_read_device_characteristics(struct eckd *eckd)
{
    const struct zg_disk_model *model = eckd->model;
    const struct eckd_control_unit *unit = eckd->unit;
    uint32_t cylinders = eckd->disk.alias ? 0 : eckd->cylinders;
    uint32_t primary = primary_cylinders(model, cylinders);
    bool extended = eckd->features & (HAS_LOCATE_EXTENDED | HAS_PREFIX);
    uint8_t data[CHARACTERISTICS_SIZE];
    struct zg_writer out = zg_writer(data, sizeof data);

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
    zg_pad_to(&out, 57);
    zg_put8(&out, 0xFF); /* an array holds the volume, so ICKDSF leaves alternate tracks alone */
    zg_pad_to(&out, 60);
    zg_put32(&out, primary);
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
static void put_element(struct zg_writer *out, uint32_t kind, const char *type_and_model,
                        const char *serial, uint16_t tag)
{
    zg_put32(out, kind);
    zg_eckd_put_node_id(out, type_and_model, serial);
    zg_put16(out, tag);
}

static void put_elements(struct zg_writer *out, const struct eckd *eckd)
{
    const struct eckd_identity *identity = &eckd->identity;
    const struct zg_disk_model *model = eckd->model;
    const struct eckd_control_unit *unit = eckd->unit;
    char name[16];

    snprintf(name, sizeof name, "00%04X0%02X", model->type, model->model);
    put_element(out, 0xDC010100, name, identity->serial, identity->lss << 8 | identity->address);
    name[0] = name[1] = ' ';
    put_element(out, 0xD4020000, name, "000000000003", 0); /* the string */
    snprintf(name, sizeof name, "  %04X0%02X", unit->type, unit->model);
    put_element(out, 0xD0000000, name, "000000000002", identity->ssid >> 8); /* the director */
    snprintf(name, sizeof name, "  %04X   ", unit->type);
    put_element(out, 0xF0000001, name, "000000000001", 0); /* the subsystem: the token */
}

static void put_alias_qualifier(struct zg_writer *out, const struct eckd_identity *identity)
{
    enum {
        SPECIFIC_QUALIFIER = 0x40000000,
        FORMAT_ALIAS = 1
    };

    zg_put32(out, SPECIFIC_QUALIFIER | FORMAT_ALIAS);
    zg_put32(out, 0);
    zg_put8(out, identity->kind);
    zg_put8(out, identity->kind == UNIT_PAV_ALIAS ? identity->base_address : 0);
}

static void put_general_qualifier(struct zg_writer *out, const struct eckd *eckd)
{
    enum {
        GENERAL_QUALIFIER = 0x80,
        TIMEOUT_SECONDS = 30,
        FIRST_CLUSTER = 0x80,
        PARALLEL_PROTOCOL = 0x80,
        HAS_LOGICAL_ADDRESS = 0x80
    };
    uint8_t address = eckd_channel_address(eckd);
    uint8_t interface = eckd->identity.ssid >> 5 & 7;

    zg_put16(out, GENERAL_QUALIFIER << 8);
    zg_put16(out, interface);
    zg_put16(out, 0);
    zg_put16(out, TIMEOUT_SECONDS << 8); /* for missing interruptions */
    zg_put16(out, eckd->identity.ssid);
    zg_put8(out, FIRST_CLUSTER);
    zg_put8(out, address); /* on the channel */
    zg_put8(out, address); /* physical identifier */
    zg_put8(out, address); /* physical address */
    zg_put8(out, interface);
    zg_put16(out, 0);
    zg_put8(out, PARALLEL_PROTOCOL);
    zg_put8(out, HAS_LOGICAL_ADDRESS);
    zg_put8(out, address);
}

enum zg_result zg_eckd_read_configuration_data(struct eckd *eckd)
{
    uint8_t data[CONFIGURATION_SIZE];
    struct zg_writer out = zg_writer(data, sizeof data);

    put_elements(&out, eckd);
    if (eckd->disk.alias)
        put_alias_qualifier(&out, &eckd->identity);
    zg_pad_to(&out, sizeof data - ELEMENT_SIZE);
    put_general_qualifier(&out, eckd);
    zg_pad_to(&out, sizeof data);
    zg_command_send(eckd->disk.command, data, sizeof data);
    return ZG_OK;
}
