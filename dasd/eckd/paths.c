/* Sense, and the commands that tie a device to a system: reserves and path groups. */
#include "dasd/eckd/handlers.h"

#include <string.h>

enum zg_result zg_eckd_sense(struct eckd *eckd)
{
    static const uint8_t nothing[ZG_SENSE_SIZE];

    if (eckd->events.summary_announced &&
        memcmp(eckd->disk.device->sense, nothing, sizeof nothing) == 0)
        zg_eckd_report_summary(eckd);

    /* With no error to report, the sense bytes still say which drive this is and where it is. */
    if (memcmp(eckd->disk.device->sense, nothing, sizeof nothing) == 0)
        zg_eckd_build_sense(eckd, ZG_OK);
    zg_disk_send_sense(&eckd->disk, eckd->unit->sense_size);
    return ZG_OK;
}

enum zg_result zg_eckd_device_reserve(struct eckd *eckd)
{
    ZG_TRY(zg_disk_reserve(&eckd->disk, false));
    return zg_eckd_sense(eckd);
}

enum zg_result zg_eckd_unconditional_reserve(struct eckd *eckd)
{
    ZG_TRY(zg_disk_reserve(&eckd->disk, true));
    return zg_eckd_sense(eckd);
}

enum zg_result zg_eckd_device_release(struct eckd *eckd)
{
    if (eckd->chain.extent_defined || eckd->chain.mask_set)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "an extent or a file mask precedes it");
    ZG_TRY(zg_disk_release(&eckd->disk));
    return zg_eckd_sense(eckd);
}

/* It reports a reserve and, unlike Unconditional Reserve, leaves it where it is. */
enum zg_result zg_eckd_reset_allegiance(struct eckd *eckd)
{
    static const uint8_t states[] = {[ZG_SHARE_NOT_RESERVED] = 0x80,
                                     [ZG_SHARE_RESERVED_HERE] = 0x90,
                                     [ZG_SHARE_RESERVED_ELSEWHERE] = 0xA0};
    const struct zg_path_group *group = zg_disk_path_group(&eckd->disk);
    uint8_t data[32];
    struct zg_writer out = zg_writer(data, sizeof data);

    zg_put8(&out, states[zg_disk_reserve_state(&eckd->disk)]);
    zg_put8(&out, sizeof data);
    zg_pad_to(&out, 5);
    zg_put_bytes(&out, group->id, sizeof group->id);
    zg_pad_to(&out, sizeof data);
    zg_command_send(eckd->disk.command, data, sizeof data);
    return ZG_OK;
}

enum zg_result zg_eckd_set_path_group_id(struct eckd *eckd)
{
    return zg_disk_set_path_group(&eckd->disk);
}

enum zg_result zg_eckd_sense_path_group_id(struct eckd *eckd)
{
    return zg_disk_sense_path_group(&eckd->disk);
}
