/* Movement between tracks, and orientation on a track. */
#include "control/fault.h"
#include "dasd/eckd/eckd.h"
#include "dasd/pool.h"

#include <string.h>

void zg_eckd_move(struct eckd *eckd, uint32_t track)
{
    eckd->chain.position = (struct eckd_position){
        .address = {track / eckd->model->heads, track % eckd->model->heads},
        .track = track,
        .orientation = PAST_HOME,
        .next = ZG_HOME_SIZE,
    };
}

void zg_eckd_seek_to(struct eckd *eckd, uint32_t track)
{
    const struct eckd_address *address = &eckd->chain.position.address;

    zg_eckd_move(eckd, track);
    ZG_DISK_NARRATE(&eckd->disk, "seeking to cyl %u head %u", address->cylinder, address->head);
}

enum zg_result zg_eckd_advance(struct eckd *eckd, unsigned tracks)
{
    const struct eckd_chain *chain = &eckd->chain;
    uint32_t track = chain->position.track + tracks;
    enum zg_result barred = eckd->entry->flags & (UPDATES | FORMATS | FORMATS_HOME)
                                ? ZG_FILE_PROTECTED
                                : ZG_END_OF_TRACK;

    if (chain->domain.remaining == 0) {
        if ((chain->extent.mask & MASK_SEEKS) == MASK_NO_SEEKS)
            return eckd_refuse(eckd, barred,
                               eckd_by_mask(eckd, "the file mask inhibits head switching"));
        if (chain->position.address.head + tracks >= eckd->model->heads)
            return eckd_refuse(
                eckd, ZG_END_OF_CYLINDER,
                eckd_by_address(chain->position.address, "the cylinder has no more tracks"));
    }
    if (track < chain->extent.first || track > chain->extent.last)
        return eckd_refuse(eckd, barred,
                           ZG_MISTAKE_AT("the next track is outside the extent", "track", track));
    zg_eckd_seek_to(eckd, track);
    return ZG_OK;
}

static enum zg_result lock_track(struct eckd *eckd, enum zg_disk_direction direction)
{
    const struct eckd_extent *extent = &eckd->chain.extent;
    struct zg_disk *disk = &eckd->disk;
    uint32_t track = eckd->chain.position.track;

    /* Read Any, and a Prefix that vouches for its parameters, may work outside the extent. */
    struct zg_share_extent wanted = {ZG_MIN(extent->first, track), ZG_MAX(extent->last, track),
                                     (extent->mask & MASK_WRITES) != MASK_NO_WRITES &&
                                         !disk->volume->info->read_only};

    if (!zg_disk_holds(disk, wanted)) {
        /* Between two locks, others may reformat the track under our orientation. */
        if (eckd->track)
            zg_eckd_move(eckd, track);
        eckd->track = NULL;
        ZG_TRY(zg_disk_lock(disk, wanted));
    }
    if (!disk->command->may_block && !eckd->transferring &&
        !zg_track_ready(disk->access, track, direction == ZG_WRITE))
        return ZG_MUST_WAIT;
    return ZG_OK;
}

static enum zg_result load(struct eckd *eckd, enum zg_disk_direction direction, bool mend)
{
    uint32_t track = eckd->chain.position.track;
    struct zg_access *access = eckd->disk.access;
    struct zg_error error;

    ZG_TRY(lock_track(eckd, direction));
    if (eckd->track && eckd->track->number == track)
        return ZG_OK;

    enum zg_image_status status = zg_track_seek(access, track, &eckd->track, &error);

    if (status == ZG_IMAGE_DAMAGED && mend) {
        eckd->disk.uncommitted = true;
        status = zg_track_reset(access, track, &eckd->track, &error);
    }
    if (status == ZG_IMAGE_OK)
        return ZG_OK;
    eckd->track = NULL;
    return zg_disk_host_error(&eckd->disk, status, &error);
}

enum zg_result zg_eckd_load(struct eckd *eckd, enum zg_disk_direction direction)
{
    if (direction == ZG_READ && eckd->track && eckd->track->number == eckd->chain.position.track)
        return ZG_OK;
    return load(eckd, direction, false);
}

enum zg_result zg_eckd_load_to_format(struct eckd *eckd)
{
    return load(eckd, ZG_WRITE, true);
}

enum zg_result zg_eckd_step(struct eckd *eckd, bool sees_r0)
{
    struct eckd_position *position = &eckd->chain.position;

    ZG_TRY(zg_eckd_load(eckd, ZG_READ));
    do {
        if (position->next >= eckd->track->end) {
            position->orientation = PAST_LAST_RECORD;
            position->overflow = false;
            return ZG_OK;
        }
        const uint8_t *count = eckd->track->data + position->next;

        position->offset = position->next;
        position->next += eckd_record_size(count);
        position->record = count[RECORD_ID_SIZE - 1];
        position->key_length = count[RECORD_ID_SIZE];
        position->data_length = position->next - eckd_data_offset(eckd);
        position->overflow =
            (eckd->features & HAS_OVERFLOW) && (count[0] & OVERFLOW_FLAG) && count[0] != 0xFF;
        position->orientation = PAST_COUNT;
        ZG_DISK_NARRATE(&eckd->disk, "cyl %u head %u record %u kl %u dl %u of %d",
                        position->address.cylinder, position->address.head, position->record,
                        position->key_length, position->data_length, position->overflow);
    } while (position->record == 0 && !sees_r0);
    return ZG_OK;
}

static bool stays_round(struct eckd *eckd)
{
    return eckd->disk.shows->any_outlasts_domain && eckd_multitrack(eckd) &&
           eckd->chain.domain.first_count_track == eckd->chain.position.track &&
           zg_disk_tolerates(&eckd->disk, ZG_STOCK_ALLOWS,
                             eckd_by_domain(eckd, "it reads on past a Read Any's count"));
}

/*
 * Read Any and Write Any work round one track from wherever the head is. A suffixed Read Count
 * likewise comes back to the first count that its domain read. Returns that track, or NO_TRACK.
 */
static uint32_t track_to_circle(struct eckd *eckd)
{
    const struct eckd_domain *domain = &eckd->chain.domain;

    if (eckd_in_domain(eckd, OP_ANY))
        return eckd->chain.position.track;
    if (domain->remaining == 0 && (domain->operation & OP_ANY) && stays_round(eckd))
        return eckd->chain.position.track;
    if (domain->remaining == 1 && domain->count_suffix && eckd_multitrack(eckd) &&
        !eckd->disk.shows->count_suffix_goes_on)
        return domain->first_count_track;
    return NO_TRACK;
}

/* A search gives up at the second index point, unless it can go on to the end of the cylinder. */
static enum zg_result pass_index(struct eckd *eckd, bool *circled)
{
    struct eckd_chain *chain = &eckd->chain;
    unsigned flags = eckd->entry->flags;
    uint32_t circle = track_to_circle(eckd);
    bool multitrack = eckd_multitrack(eckd) && circle == NO_TRACK;
    bool unbounded = multitrack && chain->domain.remaining == 0 && !(flags & SEARCHES_ID);

    if (chain->index_passed && !unbounded)
        return eckd_fail(eckd, ZG_NO_RECORD_FOUND, "the index point has passed twice");
    if (multitrack) {
        chain->index_passed |= !(flags & (SEARCHES_ID | SEARCHES_KEY));
        return zg_eckd_advance(eckd, 1);
    }
    chain->index_passed = true;
    *circled = circle != NO_TRACK && eckd_multitrack(eckd) && !(flags & KEEPS_INDEX);
    zg_eckd_move(eckd, circle == NO_TRACK ? chain->position.track : circle);
    return ZG_OK;
}

enum zg_result zg_eckd_next_count(struct eckd *eckd)
{
    const struct eckd_position *position = &eckd->chain.position;
    bool circled = false;

    /* Whatever follows a command that read to the end of the track starts on the next one. */
    if (position->orientation == PAST_LAST_RECORD)
        ZG_TRY(zg_eckd_advance(eckd, 1));
    for (;;) {
        ZG_TRY(zg_eckd_step(eckd, eckd->entry->flags & SEES_R0));
        if (position->orientation != PAST_LAST_RECORD)
            break;

        /* The guest takes the track for one of zeros, so a domain must not pass it by. */
        if (eckd_thin(eckd) && position->record == 0 && eckd->chain.domain.remaining > 0)
            return eckd_fail(eckd, ZG_NO_RECORD_FOUND, "the thin volume's track is not formatted");
        ZG_TRY(pass_index(eckd, &circled));
    }

    /* A domain's going round does not count against a search that follows it. */
    if (circled)
        eckd->chain.index_passed = false;
    return ZG_OK;
}

enum zg_result zg_eckd_next_segment(struct eckd *eckd)
{
    eckd->imprecise = true;
    ZG_TRY(zg_eckd_advance(eckd, 1));
    eckd->imprecise = false;
    ZG_TRY(zg_eckd_step(eckd, false));
    if (eckd->chain.position.orientation == PAST_LAST_RECORD)
        return eckd_fail(eckd, ZG_NO_RECORD_FOUND, "an overflow record has no next segment");
    return ZG_OK;
}

void zg_eckd_copy_count(const struct eckd *eckd, uint8_t count[ZG_COUNT_SIZE])
{
    memcpy(count, eckd->track->data + eckd->chain.position.offset, ZG_COUNT_SIZE);
    if (eckd->chain.position.overflow)
        count[0] &= ~OVERFLOW_FLAG;
}

/* To the fault rules, one operation is what a channel program reads or writes in a cylinder. */
static enum zg_result consult_faults(struct eckd *eckd, enum zg_disk_direction direction,
                                     size_t length)
{
    uint32_t cylinder = eckd->chain.position.address.cylinder;
    uint32_t operation = 2 * cylinder + direction + 1;

    if (eckd->chain.faulted == operation)
        return ZG_OK;
    eckd->chain.faulted = operation;
    return zg_disk_fault_at_transfer(&eckd->disk, direction, cylinder, cylinder, length);
}

enum zg_result zg_eckd_transfer(struct eckd *eckd, enum zg_disk_direction direction, size_t length)
{
    struct zg_disk *disk = &eckd->disk;

    if (direction == ZG_WRITE) {
        if (disk->volume->info->read_only)
            return eckd_fail(eckd, ZG_WRITE_INHIBITED, "the volume is read-only");
        if (!eckd->transferring)
            ZG_TRY(zg_eckd_load(eckd, ZG_WRITE));
        if (eckd_thin(eckd) && !zg_thin_allocate(eckd_thin(eckd), eckd->chain.position.track))
            return eckd_fail(eckd, ZG_OUT_OF_SPACE, "the thin volume's pool is full");
        disk->uncommitted = true;
    }
    if (zg_faults_armed_for(disk->device->target))
        ZG_TRY(consult_faults(eckd, direction, length));
    disk->counters.transfers[direction] += !eckd->transferring;
    disk->counters.bytes[direction] += length;
    eckd->transferring = true;
    ZG_DISK_NARRATE(disk, "%s %zu bytes", direction == ZG_READ ? "read" : "write", length);
    return ZG_OK;
}
