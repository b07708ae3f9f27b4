/* The CKD way to find a record: seek to its track, then search for it in a loop. */
#include "control/trace.h"
#include "dasd/eckd/handlers.h"

#include <string.h>

enum {
    SEEK_SIZE = 6,

    /* Bits of a search command's code. */
    SEARCH_EQUAL = 0x20,
    SEARCH_HIGH = 0x40
};

static const struct zg_event seek_event = {"seek", ZG_TRACE_COMMAND};

enum zg_result zg_eckd_no_operation(struct eckd *eckd)
{
    /* A volume with no loader has a No-Operation where its IPL record's Read Data would be. */
    if (eckd->chain.domain.remaining > 0 && eckd->disk.command->previous != CCW_READ_IPL)
        return eckd_not_in_this_domain(eckd, ZG_STOCK_REFUSES);
    return ZG_OK;
}

static enum zg_result seek_track(struct eckd *eckd, uint32_t track)
{
    if (track < eckd->chain.extent.first || track > eckd->chain.extent.last)
        return eckd_refuse(eckd, ZG_FILE_PROTECTED,
                           ZG_MISTAKE_AT("the track is outside the extent", "track", track));
    zg_eckd_seek_to(eckd, track);
    eckd->chain.sought = true;
    return ZG_OK;
}

/* `strictest` is the tightest setting of the file mask that still permits this kind of seek. */
static enum zg_result seek(struct eckd *eckd, unsigned strictest)
{
    if ((eckd->chain.extent.mask & MASK_SEEKS) > strictest)
        return eckd_refuse(eckd, ZG_FILE_PROTECTED,
                           eckd_by_mask(eckd, "the file mask inhibits this seek"));
    ZG_TRY(zg_eckd_take_parameters(eckd, SEEK_SIZE));

    uint16_t bin = zg_get16(&eckd->parameters);
    struct eckd_address address = zg_eckd_get_address(eckd, &eckd->parameters);

    if (strictest == MASK_HEAD_SEEKS)
        address.cylinder = eckd->chain.position.address.cylinder;
    ZG_TRACE(eckd->disk.device->target, &seek_event, ZG_NUMBER("cylinder", address.cylinder),
             ZG_NUMBER("head", address.head));

    uint32_t track = zg_eckd_track_at(eckd, address);

    if (track == NO_TRACK)
        return eckd_refuse(eckd, ZG_INVALID_PARAMETER,
                           eckd_by_address(address, "the seek address is not on the volume"));

    /* Hyperion looks only at its second byte. */
    if (bin != 0)
        ZG_TRY(eckd_object(eckd, (uint8_t)bin == 0, ZG_INVALID_PARAMETER,
                           ZG_MISTAKE("the bin number is not zero", "bin", bin)));
    return seek_track(eckd, track);
}

enum zg_result zg_eckd_seek(struct eckd *eckd)
{
    return seek(eckd, MASK_ALL_SEEKS);
}

enum zg_result zg_eckd_seek_cylinder(struct eckd *eckd)
{
    return seek(eckd, MASK_CYLINDER_SEEKS);
}

enum zg_result zg_eckd_seek_head(struct eckd *eckd)
{
    if ((eckd->features & DEMANDS_SEEK_FOR_HEAD) && !eckd->chain.sought)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "no seek or Locate Record precedes it");
    return seek(eckd, MASK_HEAD_SEEKS);
}

enum zg_result zg_eckd_recalibrate(struct eckd *eckd)
{
    uint8_t mask = eckd->chain.extent.mask;

    if ((mask & MASK_SEEKS) != MASK_ALL_SEEKS || (mask & MASK_AUTHORITY) == MASK_DIAGNOSTIC)
        return eckd_refuse(eckd, ZG_FILE_PROTECTED,
                           eckd_by_mask(eckd, "the file mask inhibits Recalibrate"));
    return seek_track(eckd, 0);
}

/* An image does not turn, so there is no sector to wait for, and every record is in sector 0. */
enum zg_result zg_eckd_set_sector(struct eckd *eckd)
{
    return zg_eckd_take_parameters(eckd, 1);
}

enum zg_result zg_eckd_read_sector(struct eckd *eckd)
{
    static const uint8_t sector = 0;

    zg_command_send(eckd->disk.command, &sector, sizeof sector);
    return ZG_OK;
}

/*
 * Compares as much of `field` as the count covers. Only a match of the whole field sets `found`,
 * which permits a write.
 */
static enum zg_result compare(struct eckd *eckd, const uint8_t *field, size_t size, unsigned found)
{
    struct zg_command *command = eckd->disk.command;
    size_t got;
    const uint8_t *argument = zg_command_take(command, ZG_MIN(size, command->count), &got);
    int order = got > 0 ? memcmp(field, argument, got) : 0;

    eckd->chain.after &= ~found;
    if (order == 0 && got == size)
        eckd->chain.after |= found;
    if ((order == 0 && (command->code & SEARCH_EQUAL)) ||
        (order > 0 && (command->code & SEARCH_HIGH)))
        return ZG_MATCHED;
    return ZG_OK;
}

enum zg_result zg_eckd_search_id(struct eckd *eckd)
{
    uint8_t count[ZG_COUNT_SIZE];

    ZG_TRY(zg_eckd_next_count(eckd));
    zg_eckd_copy_count(eckd, count);
    return compare(eckd, count, RECORD_ID_SIZE, AFTER_ID_EQUAL);
}

enum zg_result zg_eckd_search_key(struct eckd *eckd)
{
    struct eckd_position *position = &eckd->chain.position;

    if (position->orientation != PAST_COUNT)
        ZG_TRY(zg_eckd_next_count(eckd));
    position->orientation = PAST_KEY;
    if (position->key_length == 0)
        return ZG_OK;
    return compare(eckd, eckd->track->data + eckd_key_offset(eckd), position->key_length,
                   AFTER_KEY_EQUAL);
}

enum zg_result zg_eckd_search_home_address(struct eckd *eckd)
{
    struct eckd_chain *chain = &eckd->chain;
    uint8_t home[4];

    if (eckd_multitrack(eckd))
        ZG_TRY(zg_eckd_advance(eckd, 1));
    else if (chain->home_misses == 2)
        return eckd_fail(eckd, ZG_NO_RECORD_FOUND, "the index point has passed twice");
    zg_eckd_move(eckd, chain->position.track);
    zg_eckd_store_address(home, chain->position.address);

    enum zg_result result = compare(eckd, home, sizeof home, AFTER_HOME);

    chain->home_misses = result == ZG_OK && !eckd_multitrack(eckd) ? chain->home_misses + 1 : 0;
    return result;
}
