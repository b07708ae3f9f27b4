#include "osa/control/identity.h"

#include "base/text.h"

#include <stdio.h>

enum {
    DESCRIPTOR_SIZE = 32,
    CONFIGURATION_SIZE = 4 * DESCRIPTOR_SIZE,
    NODE_ID_SIZE = 2 * DESCRIPTOR_SIZE,
    SERIAL_LENGTH = 12,
    LINK_FAST_ETHERNET = 0x01,
    LINK_10_GIGABIT = 0x10
};

/* The first four bytes of each descriptor: flags, type, class and level or link. */
#define DEVICE_ELEMENT       0xD0010600U
#define CONTROL_UNIT_ELEMENT 0xD0020000U
#define TOKEN_ELEMENT        0xF0000600U
#define GENERAL_QUALIFIER    0x80000000U
#define DEVICE_NODE          0x000006FFU
#define MODEL_QUALIFIER      0x20000000U

uint32_t zg_osa_firmware(const struct zg_station *station)
{
    uint8_t level[4];

    zg_to_ebcdic(level, sizeof level,
                 station->profile.rules->shows_hercules_identity ? "HRC1" : "ZGR1");
    return zg_load_be32(level);
}

uint8_t zg_osa_link_type(const struct zg_station *station)
{
    return station->profile.rules->shows_fast_ethernet ? LINK_FAST_ETHERNET : LINK_10_GIGABIT;
}

void zg_osa_sense_id(struct zg_command *command)
{
    /* clang-format off */
    static const uint8_t id[] = {
        0xFF, 0x17, 0x31, 0x01, 0x17, 0x32, 0x01, 0x00, /* control unit 1731-01, device 1732-01 */
        0x40, ZG_OSA_READ_CONFIGURATION, 0x00, CONFIGURATION_SIZE,
        0x41, ZG_OSA_SET_INTERFACE_ID,   0x00, 0x04,
        0x42, ZG_OSA_READ_NODE_ID,       0x00, NODE_ID_SIZE,
        0x43, ZG_OSA_ESTABLISH_QUEUES,   0x10, 0x00,
        0x44, ZG_OSA_ACTIVATE_QUEUES,    0x00, 0x00,
    };
    /* clang-format on */

    zg_command_send(command, id, sizeof id);
}

static const struct part {
    const char *type_and_model;
    unsigned stock_serial;
} the_device = {"001732001", 1}, the_control_unit = {"001730001", 2}, the_token = {"001730002", 3};

/* Our serial number is the CHPID's, so that a guest sees which devices share an adapter card. */
static void put_descriptor(const struct zg_station *station, struct zg_writer *writer,
                           uint32_t head, const struct part *part, uint8_t unit)
{
    char text[DESCRIPTOR_SIZE];
    int length = snprintf(text, sizeof text, "%sHRCZZ%0*X", part->type_and_model, SERIAL_LENGTH,
                          station->profile.rules->shows_hercules_identity ? part->stock_serial
                                                                          : station->profile.chpid);

    zg_put32(writer, head);
    zg_to_ebcdic(zg_put_span(writer, (size_t)length), (size_t)length, text);
    zg_put8(writer, station->profile.chpid);
    zg_put8(writer, unit);
}

static uint32_t interface_id(const struct zg_station *station)
{
    return (uint32_t)station->profile.chpid << 8 | (uint8_t)station->target.number;
}

void zg_osa_configuration_data(const struct zg_station *station, const struct zg_device *device,
                               struct zg_command *command)
{
    uint8_t data[CONFIGURATION_SIZE] = {0};
    struct zg_writer writer = zg_writer(data, sizeof data);

    put_descriptor(station, &writer, DEVICE_ELEMENT, &the_device, (uint8_t)device->target.number);
    put_descriptor(station, &writer, CONTROL_UNIT_ELEMENT, &the_control_unit, 0);
    put_descriptor(station, &writer, TOKEN_ELEMENT, &the_token, 0);
    zg_put32(&writer, GENERAL_QUALIFIER | interface_id(station));
    zg_command_send(command, data, sizeof data);
}

void zg_osa_node_id(const struct zg_station *station, bool with_qualifier,
                    struct zg_command *command)
{
    uint8_t data[NODE_ID_SIZE] = {0};
    struct zg_writer writer = zg_writer(data, sizeof data);

    put_descriptor(station, &writer, DEVICE_NODE, &the_control_unit, 0);
    zg_put32(&writer, MODEL_QUALIFIER | interface_id(station));
    zg_command_send(command, data, with_qualifier ? NODE_ID_SIZE : DESCRIPTOR_SIZE);
}
