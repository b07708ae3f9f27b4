/* Format writes: each writes a new record, and erases the rest of its track. */
#include "dasd/eckd/handlers.h"

#include <string.h>

static enum zg_result from_image(struct eckd *eckd, enum zg_image_status status,
                                 const struct zg_error *error)
{
    return status == ZG_IMAGE_OK ? ZG_OK : zg_disk_host_error(&eckd->disk, status, error);
}

static enum zg_result too_long(struct eckd *eckd, bool stock_allows,
                               const uint8_t count[ZG_COUNT_SIZE])
{
    return eckd_object(
        eckd, stock_allows, ZG_INVALID_TRACK_FORMAT,
        ZG_MISTAKE_AT("the record does not fit on the track", "count field", zg_load_be64(count)));
}

/* The count at `offset` of the command's data, which stays untaken. Zeros make up a short one. */
static void peek_count(const struct zg_command *command, size_t offset,
                       uint8_t count[ZG_COUNT_SIZE])
{
    memset(count, 0, ZG_COUNT_SIZE);
    if (offset < command->count)
        memcpy(count, command->data + offset, ZG_MIN(ZG_COUNT_SIZE, command->count - offset));
}

static bool fits(const struct eckd *eckd, struct zg_balance *balance,
                 const uint8_t count[ZG_COUNT_SIZE])
{
    return zg_balance_add(balance, eckd->model, count[RECORD_ID_SIZE],
                          zg_load_be16(count + RECORD_ID_SIZE + 1));
}

static enum zg_result check_room(struct eckd *eckd, const uint8_t count[ZG_COUNT_SIZE])
{
    struct zg_balance balance = {0};

    ZG_TRY(zg_eckd_load(eckd, ZG_WRITE));
    for (uint32_t offset = ZG_HOME_SIZE; offset < eckd->chain.position.next;) {
        fits(eckd, &balance, eckd->track->data + offset);
        offset += eckd_record_size(eckd->track->data + offset);
    }
    if (fits(eckd, &balance, count))
        return ZG_OK;

    /* A stock disk knows only the room that its image has. */
    uint32_t end = eckd->chain.position.next + eckd_record_size(count) + ZG_COUNT_SIZE;

    return too_long(eckd, end < eckd->disk.volume->info->track_size, count);
}

/* Writes the next record of the command's data, which is known to fit, after the current one. */
static enum zg_result append_record(struct eckd *eckd, const uint8_t count[ZG_COUNT_SIZE])
{
    struct zg_command *command = eckd->disk.command;
    size_t given = ZG_MIN(eckd_record_size(count), zg_command_left(command));
    size_t skipped = ZG_MIN(given, ZG_COUNT_SIZE);
    struct zg_error error;

    ZG_TRY(zg_eckd_transfer(eckd, ZG_WRITE, given - skipped));
    ZG_TRY(from_image(eckd,
                      zg_track_format(eckd->disk.access, eckd->chain.position.next, count,
                                      command->data + command->moved + skipped, given - skipped,
                                      &error),
                      &error));
    command->moved += given;
    ZG_TRY(zg_eckd_step(eckd, true));
    eckd->chain.position.orientation = PAST_DATA;
    return ZG_OK;
}

static enum zg_result write_record(struct eckd *eckd, uint8_t flag)
{
    uint8_t count[ZG_COUNT_SIZE];

    peek_count(eckd->disk.command, 0, count);
    count[0] |= flag;
    ZG_TRY(check_room(eckd, count));
    ZG_TRY(append_record(eckd, count));
    if (eckd->chain.domain.remaining == 0)
        eckd->chain.after |= AFTER_FORMAT_WRITE;
    return ZG_OK;
}

static enum zg_result check_preceded(struct eckd *eckd, unsigned by)
{
    if (eckd->chain.domain.remaining > 0 || (eckd->chain.after & by))
        return ZG_OK;
    return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "no search or write has found the place");
}

static enum zg_result check_preceded_by_record(struct eckd *eckd)
{
    return check_preceded(eckd, AFTER_ID_EQUAL | AFTER_KEY_EQUAL | AFTER_FORMAT_WRITE);
}

static enum zg_result load_from_index(struct eckd *eckd)
{
    if (eckd->disk.volume->info->read_only)
        return eckd_fail(eckd, ZG_WRITE_INHIBITED, "the volume is read-only");
    return zg_eckd_load_to_format(eckd);
}

static bool begun_at_index(const struct eckd *eckd)
{
    enum eckd_target target = eckd->chain.domain.target;

    return !eckd_in_domain(eckd, OP_FORMAT_WRITE) || target == TO_HOME || target == TO_INDEX;
}

/* An image's home address cannot change. Write Record Zero, which comes next, erases the track. */
enum zg_result zg_eckd_write_home_address(struct eckd *eckd)
{
    struct zg_command *command = eckd->disk.command;
    uint16_t type = eckd->model->type;

    /* These two also take skip displacements. */
    size_t size = type == 0x3340 ? 7 : type == 0x3350 ? 11 : ZG_HOME_SIZE;

    if (!begun_at_index(eckd))
        return eckd_refuse(eckd, ZG_INVALID_SEQUENCE,
                           ZG_MISTAKE("the domain starts after the home address", "orientation",
                                      eckd->chain.domain.target));
    if ((eckd->chain.extent.mask & MASK_WRITES) != MASK_ALL_WRITES)
        return eckd_refuse(eckd, ZG_FILE_PROTECTED,
                           eckd_by_mask(eckd, "the file mask inhibits Write Home Address"));
    zg_eckd_move(eckd, eckd->chain.position.track);
    eckd->chain.after |= AFTER_WRITE_HOME;
    if (command->count != size &&
        zg_disk_tolerates(
            &eckd->disk, eckd->disk.host->allows_any_home_length,
            ZG_MISTAKE("the home address has the wrong length", "count", command->count)))
        size = command->count;
    zg_command_take(command, size, &size);
    return ZG_OK;
}

enum zg_result zg_eckd_write_record_zero(struct eckd *eckd)
{
    ZG_TRY(check_preceded(eckd, AFTER_HOME | AFTER_WRITE_HOME));
    if (eckd->chain.position.orientation != PAST_HOME)
        ZG_TRY(eckd_object(eckd, begun_at_index(eckd), ZG_INVALID_SEQUENCE,
                           eckd_by_previous(eckd, "record zero must follow the home address")));
    ZG_TRY(load_from_index(eckd));
    return write_record(eckd, 0);
}

enum zg_result zg_eckd_write_ckd(struct eckd *eckd)
{
    ZG_TRY(check_preceded_by_record(eckd));
    return write_record(eckd, 0);
}

/* It writes a segment of an overflow record, other than the last. */
enum zg_result zg_eckd_write_special_ckd(struct eckd *eckd)
{
    ZG_TRY(check_preceded_by_record(eckd));
    if (eckd->features & HAS_OVERFLOW)
        return write_record(eckd, OVERFLOW_FLAG);

    /* An older type lacks them only if its volume is too large to spare the flag. */
    bool modern = eckd->model->type == 0x3380 || eckd->model->type == 0x3390;

    ZG_TRY(eckd_object(
        eckd, !modern, ZG_INVALID_SEQUENCE,
        ZG_MISTAKE("this device has no overflow records", "command", eckd->disk.command->code)));
    return write_record(eckd, 0);
}

enum zg_result zg_eckd_write_ckd_next_track(struct eckd *eckd)
{
    uint8_t previous = eckd->disk.command->previous;

    if (previous != CCW_WRITE_CKD && previous != CCW_WRITE_CKD_NEXT_TRACK)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "it must follow a format write");
    ZG_TRY(zg_eckd_advance(eckd, 1));
    ZG_TRY(zg_eckd_load(eckd, ZG_WRITE));
    ZG_TRY(zg_eckd_step(eckd, true));
    if (eckd->chain.position.orientation == PAST_LAST_RECORD)
        return eckd_fail(eckd, ZG_NO_RECORD_FOUND, "the next track has no record zero");
    return write_record(eckd, 0);
}

enum zg_result zg_eckd_erase_rest(struct eckd *eckd)
{
    struct eckd_position *position = &eckd->chain.position;
    struct zg_error error;

    ZG_TRY(zg_eckd_transfer(eckd, ZG_WRITE, 0));
    position->orientation = PAST_DATA;
    if (position->next == eckd->track->end)
        return ZG_OK;
    return from_image(eckd, zg_track_erase(eckd->disk.access, position->next, &error), &error);
}

/* It takes a record as a format write does, and writes nothing in its place. */
enum zg_result zg_eckd_erase(struct eckd *eckd)
{
    struct zg_command *command = eckd->disk.command;
    uint8_t count[ZG_COUNT_SIZE];

    ZG_TRY(check_preceded_by_record(eckd));
    peek_count(command, 0, count);
    ZG_TRY(check_room(eckd, count));
    ZG_TRY(zg_eckd_erase_rest(eckd));
    command->moved = ZG_MIN(eckd_record_size(count), command->count);
    return ZG_OK;
}

/* Counts the records of a track image, which ends at an end marker or with the data. */
static enum zg_result check_track_image(struct eckd *eckd, unsigned *records)
{
    const struct zg_command *command = eckd->disk.command;
    uint32_t room = eckd->disk.volume->info->track_size - ZG_HOME_SIZE - ZG_COUNT_SIZE;
    struct zg_balance balance = {0};
    uint8_t count[ZG_COUNT_SIZE];

    *records = 0;
    for (size_t offset = 0; offset + ZG_COUNT_SIZE <= command->count; ++*records) {
        peek_count(command, offset, count);
        if (eckd_is_end_marker(count))
            break;
        offset += eckd_record_size(count);
        if (!fits(eckd, &balance, count) || offset > room)
            return too_long(eckd, ZG_STOCK_REFUSES, count);
    }
    if (*records == 0)
        return eckd_refuse(
            eckd, ZG_INVALID_TRACK_FORMAT,
            ZG_MISTAKE("the track image has no record zero", "count", command->count));
    return ZG_OK;
}

/* The reverse of Read Track. An image that does not fit leaves the track as it was. */
enum zg_result zg_eckd_write_full_track(struct eckd *eckd)
{
    struct zg_command *command = eckd->disk.command;
    uint8_t count[ZG_COUNT_SIZE];
    unsigned records;

    ZG_TRY(zg_eckd_next_track_of_domain(eckd));
    ZG_TRY(check_track_image(eckd, &records));
    ZG_TRY(load_from_index(eckd));
    for (; records > 0 && !eckd->disk.torn; records--) {
        peek_count(command, command->moved, count);
        ZG_TRY(append_record(eckd, count));
    }
    command->moved += ZG_MIN(ZG_COUNT_SIZE, zg_command_left(command));
    return ZG_OK;
}
