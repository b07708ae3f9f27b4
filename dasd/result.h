/* How a disk command ends. Handlers return one of these, and never build status or sense. */
#ifndef ZG_DASD_RESULT_H
#define ZG_DASD_RESULT_H

#include <stdbool.h>
#include <stdint.h>

enum zg_result {
    ZG_OK,
    ZG_MATCHED,     /* a search is satisfied */
    ZG_END_OF_FILE, /* the record has no data */
    ZG_HALTED,
    ZG_MUST_WAIT, /* nothing has changed; repeat the command on a thread that may wait */
    ZG_DEVICE_BUSY,

    /* Unit checks by which a correct program learns that there is no more. */
    ZG_END_OF_TRACK, /* and a read or search may not go on to the next */
    ZG_END_OF_CYLINDER,
    ZG_NO_RECORD_FOUND,

    /* The channel program is at fault. */
    ZG_INVALID_COMMAND,
    ZG_INVALID_SEQUENCE,
    ZG_SHORT_COUNT,
    ZG_INVALID_PARAMETER,
    ZG_NOT_AUTHORIZED,
    ZG_INTERCEPTED,
    ZG_INCOMPLETE_DOMAIN,
    ZG_FILE_PROTECTED,
    ZG_INVALID_TRACK_FORMAT,
    ZG_LOCATE_INHIBITED, /* a read-only volume, found out before the write */
    ZG_WRITE_INHIBITED,

    /* The device is at fault. */
    ZG_EQUIPMENT_CHECK,
    ZG_PERMANENT_EQUIPMENT_CHECK,
    ZG_DATA_CHECK,
    ZG_PERMANENT_DATA_CHECK,
    ZG_INTERVENTION_REQUIRED,
    ZG_OUT_OF_SPACE,
    ZG_SUMMARY_UNIT_CHECK, /* for this too, the sense bytes have been stored */
    ZG_GIVEN_SENSE,        /* a fault rule has stored the sense bytes */
};

/* Sense byte 1. */
enum {
    ZG_SENSE1_PERMANENT = 0x80,
    ZG_SENSE1_INVALID_TRACK_FORMAT = 0x40,
    ZG_SENSE1_END_OF_CYLINDER = 0x20,
    ZG_SENSE1_NO_RECORD_FOUND = 0x08,
    ZG_SENSE1_FILE_PROTECTED = 0x04,
    ZG_SENSE1_WRITE_INHIBITED = 0x02,
    ZG_SENSE1_IMPRECISE_ENDING = 0x01
};

enum {
    ZG_SENSE2_ENVIRONMENTAL_DATA = 0x10
};

/* Offsets in a CKD disk's sense bytes, and some of their values. */
enum {
    ZG_SENSE_MESSAGE = 7,
    ZG_SENSE_REASON = 8,
    ZG_SENSE_ACTION = 25, /* what the program is to do */
    ZG_SENSE_LAYOUT = 27,

    ZG_MESSAGE_SUMMARY = 0x0D,
    ZG_LAYOUT_COMPATIBLE = 0x80 /* with the 24 bytes of older control units */
};

struct zg_ending {
    const char *name;
    uint16_t status;
    uint8_t sense0;
    uint8_t sense1;
    uint8_t message; /* CKD sense byte 7: the format, then the message */
};

extern const struct zg_ending zg_endings[];

/* Whether the channel goes on to the next command. */
static inline bool zg_result_chains(enum zg_result result)
{
    return result <= ZG_MATCHED;
}

static inline bool zg_result_is_unit_check(enum zg_result result)
{
    return result >= ZG_END_OF_TRACK;
}

static inline bool zg_result_blames_device(enum zg_result result)
{
    return result >= ZG_EQUIPMENT_CHECK;
}

static inline bool zg_result_blames_guest(enum zg_result result)
{
    return result >= ZG_INVALID_COMMAND && !zg_result_blames_device(result);
}

/* Passes anything but ZG_OK up to the caller. */
#define ZG_TRY(call)                                                                               \
    do {                                                                                           \
        enum zg_result tried_ = (call);                                                            \
        if (tried_ != ZG_OK)                                                                       \
            return tried_;                                                                         \
    } while (0)

#endif
