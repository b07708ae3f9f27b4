/* Sense data: the 24 bytes of a CKD control unit, inside the 32 of an ECKD one. */
#include "dasd/eckd/eckd.h"

#include <string.h>

enum {
    BYTE_FEATURES = 2,
    BYTE_RESTART = 3,
    BYTE_DRIVE = 4,
    BYTE_CYLINDER = 5,
    BYTE_CYLINDER_AND_HEAD = 6,
    BYTE_RECORD_ID = 8,
    BYTE_TRACK = 29,

    FORMAT_DATA_CHECK = 4,
    RESTART_READ = 0x06,
    RESTART_WRITE = 0x05,
    MAX_SHORT_CYLINDERS = 4095
};

/* On the oldest drives, byte 3 has the drive's state and there is no seek address. */
static bool store_drive_state(const struct eckd *eckd, uint8_t *sense)
{
    enum {
        READY = 0x80,
        ONLINE = 0x40,
        ONLINE_2311 = 0x08,
        END_OF_CYLINDER = 0x04
    };
    uint16_t type = eckd->model->type;

    if (type != 0x2305 && type != 0x2311 && type != 0x2314)
        return false;
    sense[BYTE_RESTART] = type == 0x2311 ? READY | ONLINE | ONLINE_2311 : ONLINE;
    if (sense[1] & ZG_SENSE1_END_OF_CYLINDER)
        sense[BYTE_RESTART] |= END_OF_CYLINDER;
    return true;
}

static uint8_t drive_id(const struct eckd *eckd)
{
    unsigned number = eckd->disk.device->target.number;

    switch (eckd->model->type) {
    case 0x3330: /* the drive number after its complement */
        return (~number & 7) << 3 | (number & 7);
    case 0x3340:
    case 0x3350: /* one bit for each drive */
        return 0x80 >> (number & 7);
    case 0x3375:
        return number & 7;
    case 0x3380:
        return number & 15;
    default:
        return 0;
    }
}

/* Where byte 6 has the cylinder's high bits, above the head. */
static unsigned cylinder_shift(const struct zg_disk_model *model)
{
    switch (model->type) {
    case 0x3330:
        return model->model == 0x01 ? 6 : 5;
    case 0x3340:
    case 0x3350:
        return 5;
    case 0x3375:
        return 6;
    default:
        return 4;
    }
}

/* A guest formats a thin volume's track on demand, and learns here which. */
static void store_thin_track(const struct eckd *eckd, enum zg_result result, uint8_t *sense)
{
    enum {
        TRACK_VALID = 0x20,
        TRACK_EXTENDED = 0x10, /* it starts a byte earlier */
        ACTION_WAIT_FOR_SPACE = 0x01
    };

    sense[ZG_SENSE_LAYOUT] |= TRACK_VALID;
    if (eckd->cylinders > UINT16_MAX) {
        sense[ZG_SENSE_LAYOUT] |= TRACK_EXTENDED;
        zg_eckd_store_address(sense + BYTE_TRACK - 1, eckd->chain.position.address);
    }
    if (result == ZG_OUT_OF_SPACE)
        sense[ZG_SENSE_ACTION] = ACTION_WAIT_FOR_SPACE;
}

void zg_eckd_build_sense(struct eckd *eckd, enum zg_result result)
{
    enum {
        HAS_RPS_3340 = 0x80
    };
    const struct zg_ending *ending = &zg_endings[result];
    const struct eckd_position *position = &eckd->chain.position;
    uint8_t *sense = eckd->disk.device->sense;
    uint8_t cchh[4];

    memset(sense, 0, ZG_SENSE_SIZE);
    sense[0] = ending->sense0;
    sense[1] = ending->sense1;
    if (eckd->imprecise && (sense[1] & (ZG_SENSE1_FILE_PROTECTED | ZG_SENSE1_END_OF_CYLINDER))) {
        sense[1] |= ZG_SENSE1_IMPRECISE_ENDING;
        sense[BYTE_RESTART] =
            zg_command_reads(eckd->disk.command->code) ? RESTART_READ : RESTART_WRITE;
    }
    if (eckd->model->type == 0x3340)
        sense[BYTE_FEATURES] = HAS_RPS_3340 | eckd->model->model;
    sense[BYTE_DRIVE] = drive_id(eckd);

    bool no_address = store_drive_state(eckd, sense);

    if (eckd->cylinders > MAX_SHORT_CYLINDERS) {
        sense[BYTE_CYLINDER] = sense[BYTE_CYLINDER_AND_HEAD] = 0xFF;
    } else if (!no_address) {
        sense[BYTE_CYLINDER] = position->address.cylinder;
        sense[BYTE_CYLINDER_AND_HEAD] =
            position->address.cylinder >> 8 << cylinder_shift(eckd->model) | position->address.head;
    }
    sense[ZG_SENSE_MESSAGE] = ending->message;

    zg_eckd_store_address(cchh, position->address);
    if (ending->message >> 4 == FORMAT_DATA_CHECK) {
        memcpy(sense + BYTE_RECORD_ID, cchh, sizeof cchh);
        sense[BYTE_RECORD_ID + sizeof cchh] = position->record;
    }
    sense[ZG_SENSE_LAYOUT] = ZG_LAYOUT_COMPATIBLE;
    memcpy(sense + BYTE_TRACK, cchh, 2);
    sense[BYTE_TRACK + 2] = cchh[3];
    if (eckd_thin(eckd))
        store_thin_track(eckd, result, sense);
}
