/* The channel subsystem's control blocks, byte for byte as the architecture lays them out. */
#ifndef ZG_CCW_CHANNEL_BLOCKS_H
#define ZG_CCW_CHANNEL_BLOCKS_H

#include <stdint.h>

enum {
    ZG_MAX_PATHS = 8,
    ZG_FIRST_PATH = 0x80 /* in every path mask */
};

/* The operation-request block, without its extension. */
struct zg_orb {
    uint8_t parameter[4];
    uint8_t key; /* in the high four bits */
    uint8_t flags;
    uint8_t paths;
    uint8_t controls;
    uint8_t program[4];
};

enum {
    ZG_ORB_KEY = 0xF0, /* in `key` */
    ZG_ORB_SUSPENDABLE = 0x08,

    ZG_ORB_FORMAT_1 = 0x80, /* in `flags` */
    ZG_ORB_PREFETCH = 0x40,
    ZG_ORB_INITIAL_STATUS = 0x20,
    ZG_ORB_ADDRESS_LIMIT = 0x10,
    ZG_ORB_QUIET_SUSPENSION = 0x08,
    ZG_ORB_TRANSPORT = 0x04,
    ZG_ORB_IDAW_64 = 0x02,
    ZG_ORB_IDAW_2K = 0x01,

    ZG_ORB_ANY_IMMEDIATE_LENGTH = 0x80, /* in `controls` */
    ZG_ORB_MIDAW = 0x40,
    ZG_ORB_RESERVED = 0x3E,
    ZG_ORB_EXTENDED = 0x01
};

/* The path-management-control word. */
struct zg_pmcw {
    uint8_t parameter[4];
    uint8_t subclass;
    uint8_t flags;
    uint8_t number[2];
    uint8_t logical_paths;
    uint8_t not_operational_paths;
    uint8_t last_path;
    uint8_t installed_paths;
    uint8_t measurement_index[2];
    uint8_t operational_paths;
    uint8_t available_paths;
    uint8_t chpid[ZG_MAX_PATHS];
    uint8_t zone[3];
    uint8_t controls;
};

enum {
    ZG_PMCW_QDIO = 0x80, /* in `subclass` */

    ZG_PMCW_ENABLED = 0x80, /* in `flags` */
    ZG_PMCW_BELOW_LIMIT = 0x40,
    ZG_PMCW_ABOVE_LIMIT = 0x20,
    ZG_PMCW_MEASURED = 0x10,
    ZG_PMCW_VALID = 0x01,

    ZG_PMCW_CONCURRENT_SENSE = 0x01 /* in `controls` */
};

/* The subchannel-status word. */
struct zg_scsw {
    uint8_t key;   /* as in the ORB, and ZG_SCSW_LOGOUT */
    uint8_t flags; /* in command mode, the high five bits are the ORB's */
    uint8_t function;
    uint8_t status;
    uint8_t address[4];
    uint8_t device_status;
    uint8_t subchannel_status;
    uint8_t count[2]; /* in transport mode, the first byte says whether a status block is stored */
};

enum {
    ZG_SCSW_LOGOUT = 0x04, /* in `key` */

    ZG_SCSW_FROM_ORB = 0xF8, /* in `flags` */
    ZG_SCSW_TRANSPORT = 0x10,
    ZG_SCSW_INTERROGATED = 0x08,
    ZG_SCSW_ZERO_CODE = 0x04,
    ZG_SCSW_EXTENDED_CONTROL = 0x02,

    ZG_QDIO_ACTIVE = 0x80, /* in `function` */
    ZG_FUNCTION_START = 0x40,
    ZG_FUNCTION_HALT = 0x20,
    ZG_FUNCTION_CLEAR = 0x10,
    ZG_FUNCTIONS = 0x70,
    ZG_RESUME_PENDING = 0x08,
    ZG_START_PENDING = 0x04,
    ZG_HALT_PENDING = 0x02,
    ZG_CLEAR_PENDING = 0x01,

    ZG_SUBCHANNEL_ACTIVE = 0x80, /* in `status` */
    ZG_DEVICE_ACTIVE = 0x40,
    ZG_ACTIVE = ZG_SUBCHANNEL_ACTIVE | ZG_DEVICE_ACTIVE,
    ZG_SUSPENDED = 0x20,
    ZG_ALERT = 0x10,
    ZG_INTERMEDIATE = 0x08,
    ZG_PRIMARY = 0x04,
    ZG_SECONDARY = 0x02,
    ZG_STATUS_PENDING = 0x01,
    ZG_STATUS_CONTROL = 0x1F,

    ZG_PCI = 0x80, /* in `subchannel_status` */
    ZG_INCORRECT_LENGTH = 0x40,
    ZG_PROGRAM_CHECK = 0x20,
    ZG_PROTECTION_CHECK = 0x10,
    ZG_CHANNEL_CONTROL_CHECK = 0x04,
    ZG_INTERFACE_CONTROL_CHECK = 0x02
};

/* The extended-status word. */
struct zg_esw {
    uint8_t logout_flags;
    uint8_t last_path;
    uint8_t logout[2];
    uint8_t report_flags;
    uint8_t sense_count;
    uint8_t unused[14];
};

enum {
    ZG_ESW_LAST_PATH_VALID = 0x40, /* in `logout[0]` */
    ZG_ESW_CONCURRENT_SENSE = 0x01 /* in `report_flags` */
};

/* The interruption-response block. */
struct zg_irb {
    struct zg_scsw scsw;
    struct zg_esw esw;
    uint8_t ecw[32];
};

/* The flags of a CCW. */
enum {
    ZG_CCW_CHAIN_DATA = 0x80,
    ZG_CCW_CHAIN_COMMAND = 0x40,
    ZG_CCW_ANY_LENGTH = 0x20,
    ZG_CCW_SKIP = 0x10,
    ZG_CCW_PCI = 0x08,
    ZG_CCW_IDA = 0x04,
    ZG_CCW_SUSPEND = 0x02,
    ZG_CCW_MIDA = 0x01
};

_Static_assert(sizeof(struct zg_orb) == 12 && sizeof(struct zg_pmcw) == 28 &&
                   sizeof(struct zg_scsw) == 12 && sizeof(struct zg_irb) == 64,
               "architected sizes");

#endif
