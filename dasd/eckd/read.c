/* The commands that read from a track. */
#include "dasd/eckd/handlers.h"

static void send_count(struct eckd *eckd)
{
    uint8_t count[ZG_COUNT_SIZE];

    zg_eckd_copy_count(eckd, count);
    zg_command_send(eckd->disk.command, count, sizeof count);
}

/* Sends the current record, as far as it is on this track, from the area after `from`. */
static enum zg_result send_segment(struct eckd *eckd, enum eckd_orientation from)
{
    struct eckd_position *position = &eckd->chain.position;
    uint32_t offset = from == PAST_KEY ? eckd_data_offset(eckd) : eckd_key_offset(eckd);

    ZG_TRY(zg_eckd_transfer(eckd, ZG_READ, position->next - offset));
    if (from == PAST_HOME)
        send_count(eckd);
    zg_command_send(eckd->disk.command, eckd->track->data + offset, position->next - offset);
    position->orientation = PAST_DATA;
    return ZG_OK;
}

static enum zg_result send_record(struct eckd *eckd, enum eckd_orientation from)
{
    const struct eckd_position *position = &eckd->chain.position;

    ZG_TRY(send_segment(eckd, from));
    while (position->overflow) {
        ZG_TRY(zg_eckd_next_segment(eckd));
        ZG_TRY(send_segment(eckd, PAST_KEY));
    }
    return position->data_length == 0 ? ZG_END_OF_FILE : ZG_OK;
}

static enum zg_result orient_to_data(struct eckd *eckd)
{
    enum eckd_orientation orientation = eckd->chain.position.orientation;

    return orientation == PAST_COUNT || orientation == PAST_KEY ? ZG_OK : zg_eckd_next_count(eckd);
}

/* It stands for a Define Extent of the whole volume, and a Locate Record of two records. */
enum zg_result zg_eckd_read_ipl(struct eckd *eckd)
{
    struct eckd_chain *chain = &eckd->chain;

    if (chain->extent_defined || chain->mask_set)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "the file mask is already set");
    chain->extent_defined = chain->mask_set = chain->sought = true;
    chain->extent.block_size = zg_eckd_largest_block(eckd);
    zg_eckd_move(eckd, 0);
    ZG_TRY(zg_eckd_next_count(eckd));
    ZG_TRY(send_segment(eckd, PAST_KEY));
    chain->domain = (struct eckd_domain){
        .remaining = 1,
        .operation = OP_READ_DATA,
        .target = TO_DATA,
        .code = CCW_READ_DATA,
        .first_count_track = NO_TRACK,
    };
    return chain->position.data_length == 0 ? ZG_END_OF_FILE : ZG_OK;
}

enum zg_result zg_eckd_read_data(struct eckd *eckd)
{
    if (eckd_in_domain(eckd, OP_READ) && !eckd_multitrack(eckd))
        ZG_TRY(eckd_object(eckd, eckd->disk.host->allows_single_track_read, ZG_INVALID_SEQUENCE,
                           eckd_by_domain(eckd, "a Read domain needs multitrack commands")));
    ZG_TRY(orient_to_data(eckd));
    return send_record(eckd, PAST_KEY);
}

enum zg_result zg_eckd_read_key_and_data(struct eckd *eckd)
{
    if (eckd->chain.position.orientation != PAST_COUNT)
        ZG_TRY(zg_eckd_next_count(eckd));
    return send_record(eckd, PAST_COUNT);
}

enum zg_result zg_eckd_read_count_key_and_data(struct eckd *eckd)
{
    ZG_TRY(zg_eckd_next_count(eckd));
    return send_record(eckd, PAST_HOME);
}

enum zg_result zg_eckd_read_count(struct eckd *eckd)
{
    struct eckd_domain *domain = &eckd->chain.domain;

    if (eckd_in_domain(eckd, OP_WRITE_DATA | OP_WRITE_ANY) &&
        !(domain->count_suffix && domain->remaining == 1))
        return eckd_not_in_this_domain(eckd, ZG_STOCK_REFUSES);

    /*
     * Read Any counts records, and a Read Count shares its record with the Read Data after it.
     * That is how CP's twelve pairs and one more Read Count make a count of 13.
     */
    if (eckd_in_domain(eckd, OP_READ_ANY) && eckd_multitrack(eckd) && eckd->disk.command->chains &&
        !domain->counts_all) {
        eckd->units = 0;
        domain->satisfied = domain->remaining == 1;
    }
    ZG_TRY(zg_eckd_next_count(eckd));
    ZG_TRY(zg_eckd_transfer(eckd, ZG_READ, ZG_COUNT_SIZE));
    if (domain->first_count_track == NO_TRACK)
        domain->first_count_track = eckd->chain.position.track;
    send_count(eckd);
    return ZG_OK;
}

/* `latest` is the last place where a Read domain may have started for the command to be in it. */
static enum zg_result go_to_index(struct eckd *eckd, enum eckd_target latest)
{
    const struct eckd_domain *domain = &eckd->chain.domain;

    if (eckd_in_domain(eckd, OP_READ) && domain->target != TO_INDEX && domain->target != latest)
        return eckd_not_in_this_domain(eckd, ZG_STOCK_REFUSES);
    if (eckd_multitrack(eckd) && domain->remaining == 0)
        return zg_eckd_advance(eckd, 1);
    zg_eckd_move(eckd, eckd->chain.position.track);
    return ZG_OK;
}

enum zg_result zg_eckd_read_record_zero(struct eckd *eckd)
{
    ZG_TRY(go_to_index(eckd, TO_HOME));
    ZG_TRY(zg_eckd_next_count(eckd));
    ZG_TRY(send_segment(eckd, PAST_HOME));
    return eckd->chain.position.data_length == 0 ? ZG_END_OF_FILE : ZG_OK;
}

/* The flag byte is zero: every track is a good primary track. */
enum zg_result zg_eckd_read_home_address(struct eckd *eckd)
{
    uint8_t home[ZG_HOME_SIZE] = {0};

    ZG_TRY(go_to_index(eckd, TO_INDEX));
    zg_eckd_store_address(home + 1, eckd->chain.position.address);
    zg_command_send(eckd->disk.command, home, sizeof home);
    return ZG_OK;
}

static bool has_diagnostic_authority(const struct eckd *eckd)
{
    uint8_t authority = eckd->chain.extent.mask & MASK_AUTHORITY;

    return eckd->unit->type == 0x3880 ? authority & MASK_DIAGNOSTIC : authority == MASK_DIAGNOSTIC;
}

/* ICKDSF reads the skip displacements that come before the home address. An image has none. */
enum zg_result zg_eckd_diagnostic_read_home_address(struct eckd *eckd)
{
    uint8_t data[28] = {0};
    size_t size = eckd->model->type == 0x3375 ? 27 : 28;

    if (eckd->chain.domain.remaining == 0 && !has_diagnostic_authority(eckd))
        return eckd_refuse(eckd, ZG_NOT_AUTHORIZED,
                           eckd_by_mask(eckd, "the file mask does not authorize diagnostics"));
    ZG_TRY(go_to_index(eckd, TO_INDEX));
    zg_eckd_store_address(data + size - 8, eckd->chain.position.address);
    zg_command_send(eckd->disk.command, data, size);
    return ZG_OK;
}

static enum zg_result send_rest_of_track(struct eckd *eckd, bool sees_r0)
{
    const struct eckd_position *position = &eckd->chain.position;

    for (;;) {
        ZG_TRY(zg_eckd_step(eckd, sees_r0));
        if (position->orientation == PAST_LAST_RECORD)
            return ZG_OK;

        /* A stock disk shows the overflow flag here, so a guest's copy of the track keeps it. */
        if (eckd->disk.shows->shows_overflow_flag)
            zg_command_send(eckd->disk.command, eckd->track->data + position->offset,
                            ZG_COUNT_SIZE);
        ZG_TRY(send_segment(eckd, eckd->disk.shows->shows_overflow_flag ? PAST_COUNT : PAST_HOME));
    }
}

enum zg_result zg_eckd_read_multiple(struct eckd *eckd)
{
    if (eckd->chain.position.orientation == PAST_LAST_RECORD) {
        enum zg_result result = zg_eckd_advance(eckd, 1);

        if (result != ZG_OK)
            return eckd_object(eckd, ZG_STOCK_ALLOWS, result, eckd->disk.failure);
    }
    return send_rest_of_track(eckd, false);
}

enum zg_result zg_eckd_read_track(struct eckd *eckd)
{
    enum zg_result result = zg_eckd_next_track_of_domain(eckd);
    bool after_prefix = eckd->disk.command->previous == CCW_PREFIX;

    if (result != ZG_OK)
        return eckd_object(eckd, after_prefix, result, eckd->disk.failure);
    ZG_TRY(send_rest_of_track(eckd, true));
    zg_command_send(eckd->disk.command, eckd->track->data + eckd->track->end, ZG_COUNT_SIZE);
    return ZG_OK;
}

/* In a domain of records, the count may be of those records or of the commands that move them. */
void zg_eckd_count_records(struct eckd *eckd, unsigned records)
{
    if (!eckd_in_domain(eckd, OP_READ_TRACKS | OP_WRITE_TRACK_DATA) &&
        records <= eckd->chain.domain.remaining)
        eckd->units = records;
}

/*
 * With data chaining the count does not show how much the program wants. Then the track ends the
 * transfer, or on a domain's last track the transfer length does.
 */
static size_t track_data_wanted(const struct eckd *eckd)
{
    const struct eckd_domain *domain = &eckd->chain.domain;

    if (!eckd->disk.command->spill)
        return eckd->disk.command->count;
    if (eckd_in_domain(eckd, OP_READ_TRACKS) && domain->remaining == 1 && domain->length_given)
        return domain->transfer_length;
    return SIZE_MAX;
}

/* The data areas of a track's records, one after another, starting with the located one. */
enum zg_result zg_eckd_read_track_data(struct eckd *eckd)
{
    struct eckd_position *position = &eckd->chain.position;
    size_t wanted = track_data_wanted(eckd), sent = 0;
    unsigned records = 0;

    if (eckd_in_domain(eckd, OP_READ_TRACKS))
        ZG_TRY(zg_eckd_next_track_of_domain(eckd));
    ZG_TRY(orient_to_data(eckd));
    for (;;) {
        ZG_TRY(send_segment(eckd, PAST_KEY));
        zg_eckd_count_records(eckd, ++records);
        if (position->data_length == 0)
            return ZG_END_OF_FILE;
        sent += position->data_length;
        if (sent >= wanted || position->next >= eckd->track->end)
            return ZG_OK;
        ZG_TRY(zg_eckd_step(eckd, true));
    }
}
