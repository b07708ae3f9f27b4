/* Update writes: new contents for the key and data areas of existing records. */
#include "dasd/eckd/handlers.h"

static enum zg_result store(struct eckd *eckd, uint32_t offset, const void *data, uint32_t length)
{
    struct zg_error error;
    enum zg_image_status status = zg_track_update(eckd->disk.access, offset, data, length, &error);

    return status == ZG_IMAGE_OK ? ZG_OK : zg_disk_host_error(&eckd->disk, status, &error);
}

/* Writes from `offset` to the end of the record on this track. Zeros make up a short count. */
static enum zg_result update_segment(struct eckd *eckd, uint32_t offset)
{
    static const uint8_t zeros[4096];
    struct zg_command *command = eckd->disk.command;
    struct eckd_position *position = &eckd->chain.position;
    size_t given = ZG_MIN(position->next - offset, zg_command_left(command));

    ZG_TRY(zg_eckd_transfer(eckd, ZG_WRITE, given));

    const uint8_t *data = zg_command_take(command, given, &given);

    if (given > 0)
        ZG_TRY(store(eckd, offset, data, given));
    for (offset += given; offset < position->next && !eckd->disk.torn; offset += sizeof zeros)
        ZG_TRY(store(eckd, offset, zeros, ZG_MIN(sizeof zeros, position->next - offset)));
    position->orientation = PAST_DATA;
    return ZG_OK;
}

/* In a domain, a write must know the length of what it replaces. */
static enum zg_result check_length(struct eckd *eckd, bool with_key)
{
    const struct eckd_chain *chain = &eckd->chain;
    uint32_t length = chain->position.data_length + (with_key ? chain->position.key_length : 0);
    uint32_t expected = chain->domain.transfer_length;

    if (chain->domain.remaining == 0 || (chain->extent.attributes & ATTRIBUTE_CKD_CONVERSION))
        return ZG_OK;
    if (!with_key && eckd_in_domain(eckd, OP_WRITE_TRACK) && chain->position.record == 0)
        expected = ZG_STANDARD_R0_SIZE;
    if (length != expected)
        return eckd_refuse(
            eckd, ZG_INVALID_TRACK_FORMAT,
            ZG_MISTAKE("the record's length is not the given one", "transfer length", expected));
    return ZG_OK;
}

static enum zg_result update_record(struct eckd *eckd, bool with_key)
{
    const struct eckd_position *position = &eckd->chain.position;

    ZG_TRY(check_length(eckd, with_key));
    if (position->data_length == 0)
        return ZG_END_OF_FILE;
    if (position->orientation != PAST_COUNT && (with_key || position->orientation != PAST_KEY))
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "the head has passed the area to be written");
    ZG_TRY(update_segment(eckd, with_key ? eckd_key_offset(eckd) : eckd_data_offset(eckd)));
    while (position->overflow && !eckd->disk.torn) {
        ZG_TRY(zg_eckd_next_segment(eckd));
        ZG_TRY(update_segment(eckd, eckd_data_offset(eckd)));
    }
    return ZG_OK;
}

/* The CKD writes change the record just found, so a Write Data domain can hold only one. */
static enum zg_result check_found(struct eckd *eckd, unsigned searches)
{
    const struct eckd_domain *domain = &eckd->chain.domain;

    if (domain->remaining == 0 && !(eckd->chain.after & searches))
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "no search has found the record");
    if (eckd_in_domain(eckd, OP_WRITE_DATA) && domain->remaining != 1U + domain->count_suffix)
        return eckd_object(eckd, eckd->disk.host->allows_stray_writes, ZG_INVALID_SEQUENCE,
                           ZG_MISTAKE_AT("several records need Write Update commands",
                                         "records left", domain->remaining));
    return ZG_OK;
}

enum zg_result zg_eckd_write_data(struct eckd *eckd)
{
    ZG_TRY(check_found(eckd, AFTER_ID_EQUAL | AFTER_KEY_EQUAL));
    ZG_TRY(update_record(eckd, false));

    /* A Write Track domain with nothing but record zero is how a program empties a track. */
    if (eckd_in_domain(eckd, OP_WRITE_TRACK) && eckd->chain.domain.remaining == 1 &&
        eckd->chain.position.record == 0)
        return zg_eckd_erase_rest(eckd);
    return ZG_OK;
}

enum zg_result zg_eckd_write_key_and_data(struct eckd *eckd)
{
    ZG_TRY(check_found(eckd, AFTER_ID_EQUAL));
    return update_record(eckd, true);
}

static enum zg_result orient_to_user_record(struct eckd *eckd)
{
    const struct eckd_position *position = &eckd->chain.position;

    if (position->orientation == PAST_COUNT && position->record != 0)
        return ZG_OK;
    return zg_eckd_next_count(eckd);
}

enum zg_result zg_eckd_write_update_data(struct eckd *eckd)
{
    ZG_TRY(orient_to_user_record(eckd));
    return update_record(eckd, false);
}

enum zg_result zg_eckd_write_update_key_and_data(struct eckd *eckd)
{
    ZG_TRY(orient_to_user_record(eckd));
    return update_record(eckd, true);
}

/* The data areas of a track's records, from the located one until the count or the track ends. */
enum zg_result zg_eckd_write_track_data(struct eckd *eckd)
{
    const struct eckd_position *position = &eckd->chain.position;
    unsigned records = 0;

    if (eckd_in_domain(eckd, OP_WRITE_TRACK_DATA))
        ZG_TRY(zg_eckd_next_track_of_domain(eckd));
    ZG_TRY(orient_to_user_record(eckd));
    for (;;) {
        ZG_TRY(update_record(eckd, false));
        zg_eckd_count_records(eckd, ++records);
        if (zg_command_left(eckd->disk.command) == 0 || position->next >= eckd->track->end ||
            eckd->disk.torn)
            return ZG_OK;
        ZG_TRY(zg_eckd_step(eckd, true));
    }
}
