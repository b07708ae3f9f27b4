/* What a guest asks of a thin (extent space efficient) volume. */
#include "dasd/eckd/handlers.h"
#include "dasd/image/whole/usage.h"
#include "dasd/pool.h"

enum {
    RANGE_SIZE = 8,
    MAX_RANGES = 110
};

void zg_eckd_put_volume_storage(struct eckd *eckd, struct zg_writer *out)
{
    enum {
        NO_SPACE = 0x40,
        SPACE_EFFICIENT = 0x20
    };
    struct zg_thin_usage usage = zg_thin_usage(eckd_thin(eckd));

    zg_put8(out, SPACE_EFFICIENT | (usage.state == ZG_POOL_FULL ? NO_SPACE : 0));
    zg_put8(out, 0);
    zg_put16(out, usage.pool);
    zg_pad_to(out, 16); /* the volume has no limit of its own, and no guarantee */
    zg_put32(out, usage.allocated);
    zg_put32(out, usage.pool_free);
    zg_put32(out, eckd->cylinders);
}

/* It lists the volume's own pool alone. */
void zg_eckd_put_pools(struct eckd *eckd, struct zg_writer *out)
{
    enum {
        HEADER_SIZE = 32,
        SUMMARY_SIZE = 8,
        SPACE_EFFICIENT = 0x20,
        EXTENT_SIZE_VALID = 0x08,
        AT_WARNING = 0x04,
        OUT_OF_SPACE = 0x02,
        SMALL_EXTENTS = 0x01 /* of 21 cylinders */
    };
    struct zg_thin_usage usage = zg_thin_usage(eckd_thin(eckd));

    zg_put16(out, HEADER_SIZE + SUMMARY_SIZE);
    zg_put16(out, 1);
    zg_pad_to(out, HEADER_SIZE);
    zg_put16(out, usage.pool);
    zg_put8(out, 0);
    zg_put8(out, ZG_POOL_WARNS_AT);
    zg_put8(out, SPACE_EFFICIENT | EXTENT_SIZE_VALID |
                     (usage.state != ZG_POOL_NO_NEWS ? AT_WARNING : 0) |
                     (usage.state == ZG_POOL_FULL ? OUT_OF_SPACE : 0));
    zg_put8(out, 0);
    zg_put8(out, SMALL_EXTENTS);
    zg_put8(out, 0);
}

bool zg_eckd_take_pool_news(struct eckd *eckd, struct zg_writer *out)
{
    enum {
        MESSAGE_SIZE = 16,
        FORMAT_SPACE = 0x06
    };
    struct zg_thin *thin = eckd->disk.alias ? NULL : eckd_thin(eckd);
    enum zg_pool_news news = thin ? zg_thin_take_news(thin) : ZG_POOL_NO_NEWS;

    if (news == ZG_POOL_NO_NEWS)
        return false;

    struct zg_thin_usage usage = zg_thin_usage(thin);

    zg_put16(out, MESSAGE_SIZE);
    zg_put8(out, FORMAT_SPACE);
    zg_put8(out, news);
    zg_put8(out, UINT64_C(100) * usage.pool_free / usage.pool_size);
    zg_put8(out, 0);
    zg_put16(out, usage.pool);
    zg_pad_to(out, MESSAGE_SIZE);
    return true;
}

static enum zg_result take_range(struct eckd *eckd, uint32_t range[2])
{
    ZG_TRY(zg_eckd_take_parameters(eckd, RANGE_SIZE));
    for (size_t end = 0; end < 2; end++) {
        struct eckd_address address = zg_eckd_get_address(eckd, &eckd->parameters);

        range[end] = zg_eckd_track_at(eckd, address);
        if (range[end] == NO_TRACK || range[end] < range[0])
            return eckd_refuse(eckd, ZG_INVALID_PARAMETER,
                               eckd_by_address(address, "the range is not on the volume"));
    }
    return ZG_OK;
}

static enum zg_result release(struct eckd *eckd, uint32_t first, uint32_t last)
{
    struct zg_disk *disk = &eckd->disk;
    struct zg_error error;

    while (first <= last) {
        enum zg_image_status status =
            zg_thin_release(eckd_thin(eckd), disk->access, &first, last, &error);

        if (status != ZG_IMAGE_OK)
            return zg_disk_host_error(disk, status, &error);
        if (!zg_device_wait(disk->device, 0))
            return ZG_HALTED;
    }
    return ZG_OK;
}

/* Release Allocated Space. Nothing is released unless every range is valid. */
enum zg_result zg_eckd_release_space(struct eckd *eckd)
{
    enum {
        BY_RANGES = 0x20,
        COUNT_OFFSET = 18
    };
    uint32_t last = eckd->cylinders * eckd->model->heads - 1;
    uint32_t ranges[MAX_RANGES][2] = {{0, last}};
    bool by_ranges = zg_get8(&eckd->parameters) & BY_RANGES;

    zg_seek(&eckd->parameters, COUNT_OFFSET);

    uint16_t count = zg_get16(&eckd->parameters);

    if (count > MAX_RANGES || by_ranges != (count > 0))
        return eckd_bad_parameter(eckd, "the number of ranges is invalid", "ranges", count);
    if (eckd->chain.extent_defined || eckd->chain.mask_set)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "an extent or a file mask precedes it");
    if (eckd->disk.volume->info->read_only)
        return eckd_fail(eckd, ZG_WRITE_INHIBITED, "the volume is read-only");
    if (!eckd->disk.command->may_block)
        return ZG_MUST_WAIT;
    for (size_t i = 0; i < count; i++)
        ZG_TRY(take_range(eckd, ranges[i]));

    /* The whole volume, since a write beside a range would keep its extent allocated. */
    ZG_TRY(zg_disk_lock(&eckd->disk, (struct zg_share_extent){0, last, true}));
    eckd->track = NULL;
    zg_eckd_move(eckd, eckd->chain.position.track);
    for (size_t i = 0; i < ZG_MAX(count, 1U); i++)
        ZG_TRY(release(eckd, ranges[i][0], ranges[i][1]));

    struct zg_error error;
    enum zg_image_status status = zg_tracks_end_release(eckd->disk.access, &error);

    return status == ZG_IMAGE_OK ? ZG_OK : zg_disk_host_error(&eckd->disk, status, &error);
}
