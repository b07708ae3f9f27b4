/*
 * One record for each device: the sense bytes, which Hercules saves but does not restore, and then
 * the type's own state. Hercules' disks skip it, and ours skip theirs.
 */
#include "plugins/channel/suspend.h"

#include "sr.h"

enum {
    HEADER_SIZE = 8, /* a key and a length */
    RECORD_SIZE = ZG_SENSE_SIZE + ZG_SAVED_SIZE
};

#define RECORD_KEY (SR_DEV_CKD | 0xF00U)

static int fail(DEVBLK *dev, const char *cause)
{
    char number[ZG_TARGET_TEXT_SIZE];

    zg_message("ZGR067E", "%s %s", zg_target_text(zg_channel_target(dev), number), cause);
    return -1;
}

int zg_suspend_device(DEVBLK *dev, void *file)
{
    uint8_t bytes[HEADER_SIZE + RECORD_SIZE];
    struct zg_writer record = zg_writer(bytes + HEADER_SIZE, RECORD_SIZE);
    struct zg_device *device = zg_channel_device(dev);

    if (!device || !device->type->save)
        return fail(dev, "cannot be suspended");
    zg_channel_notice_reset(device);
    zg_put_bytes(&record, dev->sense, ZG_SENSE_SIZE);
    zg_subchannel_save(dev->dev_data, &record);
    zg_store_be32(bytes, RECORD_KEY);
    zg_store_be32(bytes + 4, (uint32_t)record.offset);

    size_t size = HEADER_SIZE + record.offset;

    if (record.failed || (size_t)SR_WRITE(bytes, 1, size, file) != size)
        return fail(dev, "could not write its state to the suspend file");
    return 0;
}

/* Of a longer record, `bytes` gets the end. */
static bool read_record(void *file, uint32_t *key, uint8_t bytes[RECORD_SIZE], uint32_t *length)
{
    if ((size_t)SR_READ(bytes, 1, HEADER_SIZE, file) != HEADER_SIZE)
        return false;
    *key = zg_load_be32(bytes);
    *length = zg_load_be32(bytes + 4);
    for (size_t left = *length; left > 0; left -= ZG_MIN(left, RECORD_SIZE))
        if ((size_t)SR_READ(bytes, 1, ZG_MIN(left, RECORD_SIZE), file) != ZG_MIN(left, RECORD_SIZE))
            return false;
    return true;
}

static int restore(DEVBLK *dev, const uint8_t *bytes, uint32_t length)
{
    struct zg_reader record = zg_reader(bytes, length);
    struct zg_error error;

    if (length < ZG_SENSE_SIZE || length > RECORD_SIZE)
        return fail(dev, "has a damaged record in the suspend file");
    zg_get_bytes(&record, dev->sense, ZG_SENSE_SIZE);
    return zg_subchannel_restore(dev->dev_data, &record, &error) ? 0 : fail(dev, error.text);
}

/* Hyperion has just queued all three of the device's interruptions, pending or not. */
static void withdraw_made_up_interruptions(DEVBLK *dev)
{
    if (!(dev->scsw.flag3 & SCSW3_SC_PEND))
        zg_family_set_queued(&dev->ioint, false);
    if (!(dev->pciscsw.flag3 & SCSW3_SC_PEND))
        zg_family_set_queued(&dev->pciioint, false);
    if (!(dev->attnscsw.flag3 & SCSW3_SC_PEND))
        zg_family_set_queued(&dev->attnioint, false);
}

int zg_resume_device(DEVBLK *dev, void *file)
{
    struct zg_device *device = zg_channel_device(dev);
    char number[ZG_TARGET_TEXT_SIZE];
    uint8_t bytes[RECORD_SIZE];
    uint32_t key, length;

    if (!device || !device->type->restore)
        return fail(dev, "cannot be resumed");
    zg_channel_notice_reset(device); /* one that came later would undo the rest */
    withdraw_made_up_interruptions(dev);
    while (read_record(file, &key, bytes, &length)) {
        if (key == RECORD_KEY)
            return restore(dev, bytes, length);
        if (key != SR_DELIMITER)
            continue;
        zg_message(
            "ZGR068W",
            "%s was Hercules' own when it was suspended, and resumes without its path group, "
            "reserve and position",
            zg_target_text(device->target, number));
        return 0;
    }
    return fail(dev, "could not read its state from the suspend file");
}
