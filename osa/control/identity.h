/* How the three devices describe themselves. */
#ifndef ZG_OSA_CONTROL_IDENTITY_H
#define ZG_OSA_CONTROL_IDENTITY_H

#include "osa/switch/station.h"

/* Channel commands. */
enum {
    ZG_OSA_WRITE = 0x01,
    ZG_OSA_READ = 0x02,
    ZG_OSA_NO_OPERATION = 0x03,
    ZG_OSA_SENSE = 0x04,
    ZG_OSA_ESTABLISH_QUEUES = 0x1B,
    ZG_OSA_ACTIVATE_QUEUES = 0x1F,
    ZG_OSA_SET_INTERFACE_ID = 0x81,
    ZG_OSA_READ_NODE_ID = 0x82,
    ZG_OSA_SENSE_ID = 0xE4,
    ZG_OSA_READ_CONFIGURATION = 0xFA
};

/* The microcode level, in EBCDIC. */
uint32_t zg_osa_firmware(const struct zg_station *station);
uint8_t zg_osa_link_type(const struct zg_station *station);
void zg_osa_sense_id(struct zg_command *command);
void zg_osa_configuration_data(const struct zg_station *station, const struct zg_device *device,
                               struct zg_command *command);
void zg_osa_node_id(const struct zg_station *station, bool with_qualifier,
                    struct zg_command *command);

#endif
