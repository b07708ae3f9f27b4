/* Control units, as named and frozen profiles. */
#ifndef ZG_DASD_ECKD_CONTROL_UNIT_H
#define ZG_DASD_ECKD_CONTROL_UNIT_H

#include "dasd/disk.h"

/*
 * What a device and its control unit can do. The command table asks for these, and the feature
 * bits that a guest reads are made from them, so the two cannot disagree. An adopted disk shows the
 * stock disk's bits instead.
 */
enum eckd_feature {
    /* Of the control unit. */
    HAS_ECKD = 1 << 0,            /* Define Extent and Locate Record */
    HAS_LOCATE_EXTENDED = 1 << 1, /* Locate Record Extended as a command of its own */
    HAS_PREFIX = 1 << 2,
    HAS_TRACK_DATA = 1 << 3, /* Read and Write Track Data */
    HAS_SUBSYSTEM = 1 << 4,  /* configuration data, subsystem functions, Reset Allegiance */
    HAS_CACHE = 1 << 5,      /* Set Subsystem Mode */
    HAS_DSO = 1 << 6,        /* Define Subsystem Operation */
    HAS_ALIASES = 1 << 7,
    HAS_DIAGNOSTIC_READ = 1 << 8,
    HAS_RECALIBRATE = 1 << 9,
    DEMANDS_SEEK = 1 << 10,            /* a read or search must follow a seek in its chain */
    DEMANDS_SEEK_FOR_HEAD = 1 << 11,   /* and so must Seek Head */
    LACKS_DIAGNOSTIC_ACCESS = 1 << 12, /* the file mask cannot grant it */

    /* Of the device. */
    HAS_SENSE_ID = 1 << 13,
    HAS_SECTORS = 1 << 14,
    HAS_PATHS = 1 << 15, /* path groups and device characteristics */
    HAS_UNCONDITIONAL_RESERVE = 1 << 16,
    HAS_OVERFLOW = 1 << 17,

    /* It takes the answers to its own events. A stand-in for a stock disk does once it has had one.
     */
    HAS_EVENTS = 1 << 18,
};

/* Bytes 6 to 9 of the device characteristics. */
enum {
    FACILITY_READ_TRACKS = 0x40000000,
    FACILITY_READ = 0x10000000, /* these two are Locate Record operations */
    FACILITY_SET_CHARACTERISTICS = 0x08000000,
    FACILITY_CHARACTERISTICS_SET = 0x04000000,
    FACILITY_PREFIX = 0x02000000,
    FACILITY_UNPUBLISHED = 0x00800000, /* Hyperion sets it */
    FACILITY_REMOTE_COPY = 0x00006000,
    FACILITY_STRIPING = 0x00001000,
    FACILITY_CACHE_FAST_WRITE = 0x00000080,
    FACILITY_RECORD_CACHE = 0x00000020,
    FACILITY_TRACK_CACHE = 0x00000010,
    FACILITY_DASD_FAST_WRITE = 0x00000004,
    FACILITY_RESET_ALLEGIANCE = 0x00000002,
    FACILITY_SHORT_SENSE = 0x00000001
};
#define FACILITY_BURST_CORRECTION UINT32_C(0x80000000)

struct eckd_control_unit {
    const char *name;
    uint16_t type;
    uint8_t model;
    uint8_t type_code;
    uint8_t functions;      /* byte 54 of the device characteristics */
    uint8_t real_type_code; /* byte 56 */
    uint8_t sense_size;
    uint8_t words; /* command-information words in Sense ID */
    uint16_t node_data_size;
    uint32_t features;
    uint32_t facilities;       /* without the bits that follow from `features` */
    uint32_t stock_facilities; /* what Hercules' own adds in place of those, but for Prefix */
};

/* `name` may be NULL, for the disk's usual control unit. */
const struct eckd_control_unit *zg_eckd_control_unit(const char *name,
                                                     const struct zg_disk_model *model,
                                                     const struct zg_disk *disk,
                                                     struct zg_error *error);

uint32_t zg_eckd_features(const struct eckd_control_unit *unit, const struct zg_disk_model *model,
                          uint32_t cylinders, const struct zg_disk *disk);

#endif
