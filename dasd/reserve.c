/* A device's side of sharing: waiting for extents and reserves, and the path group. */
#include "dasd/disk.h"

#include "control/trace.h"

#include <errno.h>
#include <string.h>

static const struct zg_event reserve_event = {"reserve", ZG_TRACE_CONTROL};
static const struct zg_event path_group_event = {"path-group", ZG_TRACE_CONTROL};

static bool halted(void *context)
{
    struct zg_disk *disk = context;

    return !zg_device_wait(disk->device, 0) || zg_disk_recalled(disk);
}

/*
 * A channel subsystem holds a request back while the device is busy, so there we wait. An S/370
 * program sees the busy itself, which can only be the first command's status.
 */
static const struct zg_share_wait *how_to_wait(struct zg_disk *disk, struct zg_share_wait *wait)
{
    const struct zg_command *command = disk->command;

    *wait = (struct zg_share_wait){
        .halted = halted,
        .context = disk,
        .busy_if_reserved = command->s370 && command->sequence == 0 && !disk->alias,
    };
    return command->may_block ? wait : NULL;
}

static enum zg_result from_share(struct zg_disk *disk, enum zg_share_result result)
{
    struct zg_error error;

    if (result == ZG_SHARE_OK)
        return ZG_OK;
    if (result == ZG_SHARE_HALTED)
        return zg_disk_give_up(disk);
    if (result == ZG_SHARE_FAILED) {
        zg_fail(&error, "ZGD004E", "%s: a byte-range lock failed: %s; check the file server",
                disk->volume->info->path, strerror(errno));
        return zg_disk_host_error(disk, ZG_IMAGE_IO_ERROR, &error);
    }
    if (!disk->command->may_block)
        return ZG_MUST_WAIT;
    zg_share_request_notice(disk->volume->share, &disk->notice);
    return ZG_DEVICE_BUSY;
}

enum zg_result zg_disk_admit(struct zg_disk *disk)
{
    struct zg_share_wait wait;

    return from_share(disk, zg_share_admit(disk->volume->share, how_to_wait(disk, &wait)));
}

enum zg_result zg_disk_lock(struct zg_disk *disk, struct zg_share_extent extent)
{
    const struct zg_volume *volume = disk->volume;
    struct zg_share_wait wait;

    extent.exclusive &= !volume->info->read_only;
    if (zg_disk_holds(disk, extent))
        return ZG_OK;
    ZG_TRY(zg_disk_commit(disk));
    ZG_TRY(from_share(disk,
                      zg_share_lock(volume->share, &disk->hold, extent, how_to_wait(disk, &wait))));
    if (volume->info->shared && !volume->info->fba)
        zg_image_invalidate(volume->image, extent.first, extent.last - extent.first + 1);
    return ZG_OK;
}

enum zg_result zg_disk_reserve(struct zg_disk *disk, bool unconditional)
{
    struct zg_share *share = disk->volume->share;
    struct zg_share_wait wait;

    if (!disk->command->may_block && disk->volume->info->shared)
        return ZG_MUST_WAIT;
    ZG_TRY(zg_disk_commit(disk));
    zg_share_unlock(&disk->hold);
    ZG_TRY(from_share(disk, unconditional ? zg_share_reserve_unconditionally(share)
                                          : zg_share_reserve(share, how_to_wait(disk, &wait))));
    ZG_TRACE(disk->device->target, &reserve_event,
             ZG_TEXT("action", unconditional ? "unconditional" : "reserve"));
    return ZG_OK;
}

enum zg_result zg_disk_release(struct zg_disk *disk)
{
    zg_share_release(disk->volume->share);
    ZG_TRACE(disk->device->target, &reserve_event, ZG_TEXT("action", "release"));
    return ZG_OK;
}

enum zg_share_reserve zg_disk_reserve_state(const struct zg_disk *disk)
{
    return disk->volume ? zg_share_reserve_state(disk->volume->share) : ZG_SHARE_NOT_RESERVED;
}

/* A path that has been offline comes back as after a reset. */
struct zg_path_group *zg_disk_path_group(struct zg_disk *disk)
{
    uint8_t lost = atomic_exchange(&disk->device->lost_paths, 0);

    for (unsigned path = 0; path < ZG_MAX_PATHS; path++)
        if (lost & ZG_FIRST_PATH >> path)
            disk->path_groups[path] = (struct zg_path_group){0};
    return &disk->path_groups[disk->command->path];
}

static enum zg_result change_path_group(struct zg_disk *disk,
                                        const uint8_t data[ZG_PATH_GROUP_SIZE])
{
    enum {
        DISBAND_OR_RESIGN = 0x60,
        DISBAND = 0x20
    };
    struct zg_path_group *group = zg_disk_path_group(disk);
    const char *refusal = zg_path_group_set(group, data);
    struct zg_path_group afresh = {0};

    /* The other paths of the group follow a disbanding. They refuse it if their ID is another. */
    for (unsigned path = 0;
         !refusal && (data[0] & DISBAND_OR_RESIGN) == DISBAND && path < ZG_MAX_PATHS; path++)
        if (disk->path_groups[path].grouped)
            zg_path_group_set(&disk->path_groups[path], data);
    if (!refusal)
        return ZG_OK;

    struct zg_mistake mistake = ZG_MISTAKE(refusal, "function", data[0]);

    if (!group->grouped && !zg_path_group_set(&afresh, data) &&
        zg_disk_tolerates(disk, ZG_STOCK_ALLOWS, mistake)) {
        *group = afresh;
        return ZG_OK;
    }
    return zg_disk_object(disk, (data[0] & DISBAND_OR_RESIGN) && disk->host->allows_odd_path_group,
                          ZG_INVALID_PARAMETER, mistake);
}

enum zg_result zg_disk_set_path_group(struct zg_disk *disk)
{
    enum {
        RESERVED_BITS = 0x1F
    };
    static const uint8_t no_id[ZG_PATH_GROUP_SIZE - 1];
    uint8_t data[ZG_PATH_GROUP_SIZE];

    if (zg_command_receive(disk->command, data, sizeof data) < sizeof data) {
        disk->command->more = false;
        return zg_disk_fail(disk, ZG_SHORT_COUNT, "a path group takes 12 bytes");
    }
    if (data[0] & RESERVED_BITS)
        ZG_TRY(zg_disk_object(disk, disk->host->allows_odd_path_group, ZG_INVALID_PARAMETER,
                              ZG_MISTAKE("reserved function bits are set", "function", data[0])));
    if (memcmp(data + 1, no_id, sizeof no_id) == 0)
        ZG_TRY(zg_disk_object(disk, disk->host->allows_odd_path_group, ZG_INVALID_PARAMETER,
                              ZG_MISTAKE("the path group ID is zero", "path group ID", 0)));
    ZG_TRY(change_path_group(disk, data));
    ZG_TRACE(disk->device->target, &path_group_event, ZG_HEX("function", data[0]),
             ZG_BYTES("id", data + 1, sizeof no_id));
    return ZG_OK;
}

static void sense_ungrouped(struct zg_disk *disk, uint8_t data[ZG_PATH_GROUP_SIZE])
{
    const struct zg_path_group *group = zg_disk_path_group(disk);
    bool shows_reserve = !disk->shows->hides_reserve || disk->volume->info->shared;

    zg_path_group_sense(&(struct zg_path_group){0},
                        shows_reserve ? zg_disk_reserve_state(disk) : ZG_SHARE_NOT_RESERVED, data);
    if (group->grouped || disk->shows->shows_disbanded_id)
        memcpy(data + 1, group->id, sizeof group->id);
}

enum zg_result zg_disk_sense_path_group(struct zg_disk *disk)
{
    uint8_t data[ZG_PATH_GROUP_SIZE];

    if (disk->shows->hides_grouping && disk->device->paths.count == 0)
        sense_ungrouped(disk, data);
    else
        zg_path_group_sense(zg_disk_path_group(disk), zg_disk_reserve_state(disk), data);
    zg_command_send(disk->command, data, sizeof data);
    return ZG_OK;
}
