#include "dasd/result.h"

#include "ccw/channel/command.h"

enum {
    CHECK = ZG_DONE | ZG_UNIT_CHECK,
    REJECT = ZG_SENSE_COMMAND_REJECT,
    SENSE0_INCOMPLETE_DOMAIN = 0x01,
    FORMAT_EQUIPMENT = 0x10,
    FORMAT_DATA = 0x40,
    DATA_AREA = 0x03
};

/* clang-format off */
const struct zg_ending zg_endings[] = {
    [ZG_OK]          = {"normal", ZG_DONE, 0, 0, 0},
    [ZG_MATCHED]     = {"matched", ZG_DONE | ZG_STATUS_MODIFIER, 0, 0, 0},
    [ZG_END_OF_FILE] = {"end of file", ZG_DONE | ZG_UNIT_EXCEPTION, 0, 0, 0},
    [ZG_HALTED]      = {"halted", ZG_DONE, 0, 0, 0},
    [ZG_MUST_WAIT]   = {"must wait", ZG_WOULD_BLOCK, 0, 0, 0},
    [ZG_DEVICE_BUSY] = {"busy", ZG_BUSY, 0, 0, 0},

    [ZG_END_OF_TRACK]    = {"end of track", CHECK, 0, ZG_SENSE1_FILE_PROTECTED, 0},
    [ZG_END_OF_CYLINDER] = {"end of cylinder", CHECK, 0, ZG_SENSE1_END_OF_CYLINDER, 0},
    [ZG_NO_RECORD_FOUND] = {"no record found", CHECK, 0, ZG_SENSE1_NO_RECORD_FOUND, 0},

    [ZG_INVALID_COMMAND]   = {"invalid command", CHECK, REJECT, 0, 0x01},
    [ZG_INVALID_SEQUENCE]  = {"invalid command sequence", CHECK, REJECT, 0, 0x02},
    [ZG_SHORT_COUNT]       = {"count less than required", CHECK, REJECT, 0, 0x03},
    [ZG_INVALID_PARAMETER] = {"invalid parameter", CHECK, REJECT, 0, 0x04},
    [ZG_NOT_AUTHORIZED]    = {"not authorized", CHECK, REJECT, 0, 0x05},
    [ZG_INTERCEPTED]       = {"special intercept", CHECK, REJECT, 0, 0x0F},
    [ZG_INCOMPLETE_DOMAIN] = {"incomplete domain", CHECK, REJECT | SENSE0_INCOMPLETE_DOMAIN, 0, 0},
    [ZG_FILE_PROTECTED]    = {"file protected", CHECK, 0, ZG_SENSE1_FILE_PROTECTED, 0},
    [ZG_INVALID_TRACK_FORMAT] =
        {"invalid track format", CHECK, 0, ZG_SENSE1_INVALID_TRACK_FORMAT, 0},
    [ZG_LOCATE_INHIBITED] =
        {"write inhibited", CHECK, ZG_SENSE_EQUIPMENT_CHECK, ZG_SENSE1_WRITE_INHIBITED, 0x04},
    [ZG_WRITE_INHIBITED] =
        {"write inhibited", CHECK, ZG_SENSE_EQUIPMENT_CHECK, ZG_SENSE1_WRITE_INHIBITED,
         FORMAT_EQUIPMENT},

    [ZG_EQUIPMENT_CHECK] =
        {"equipment check", CHECK, ZG_SENSE_EQUIPMENT_CHECK, 0, FORMAT_EQUIPMENT},
    [ZG_PERMANENT_EQUIPMENT_CHECK] =
        {"permanent equipment check", CHECK, ZG_SENSE_EQUIPMENT_CHECK, ZG_SENSE1_PERMANENT,
         FORMAT_EQUIPMENT},
    [ZG_DATA_CHECK] = {"data check", CHECK, ZG_SENSE_DATA_CHECK, 0, FORMAT_DATA | DATA_AREA},
    [ZG_PERMANENT_DATA_CHECK] =
        {"permanent data check", CHECK, ZG_SENSE_DATA_CHECK, ZG_SENSE1_PERMANENT,
         FORMAT_DATA | DATA_AREA},
    [ZG_INTERVENTION_REQUIRED] =
        {"intervention required", CHECK, ZG_SENSE_INTERVENTION_REQUIRED, 0, 0},
    [ZG_OUT_OF_SPACE] =
        {"out of space", CHECK, ZG_SENSE_EQUIPMENT_CHECK,
         ZG_SENSE1_PERMANENT | ZG_SENSE1_WRITE_INHIBITED, 0},
    [ZG_SUMMARY_UNIT_CHECK] = {"summary unit check", CHECK, 0, 0, 0},
    [ZG_GIVEN_SENSE] = {"given sense", CHECK, 0, 0, 0},
};
/* clang-format on */
