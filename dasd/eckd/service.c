/* Cache control, logs and maintenance: what an operator's tools ask of a control unit. */
#include "dasd/eckd/handlers.h"

static enum zg_result check_early(struct eckd *eckd)
{
    uint8_t previous = eckd->disk.command->previous;

    if (zg_eckd_starts_chain(eckd) || previous == CCW_READ_CHARACTERISTICS ||
        previous == CCW_READ_CONFIGURATION)
        return ZG_OK;
    return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "it must start the channel program");
}

enum zg_result zg_eckd_sense_subsystem_status(struct eckd *eckd)
{
    bool enhanced = eckd_enhanced_3990(eckd);
    uint8_t data[44];
    struct zg_writer out = zg_writer(data, sizeof data);

    ZG_TRY(check_early(eckd));
    zg_put8(&out, enhanced); /* the format */
    zg_put8(&out, eckd_channel_address(eckd));
    zg_put8(&out, (eckd->lss ? LSS_UNITS : DEVICES_PER_SSID) - 1);
    zg_pad_to(&out, 38); /* zeros: all caching is active, and no data is pinned */
    zg_put16(&out, eckd_ssid(eckd));
    if (enhanced)
        zg_pad_to(&out, sizeof data);
    zg_command_send(eckd->disk.command, data, out.offset);
    if (eckd->unit->type != 0x2107)
        eckd->chain.successor = THEN_NOTHING;
    return ZG_OK;
}

/* The log counts seeks and corrected errors, and an image has neither. */
enum zg_result zg_eckd_read_buffered_log(struct eckd *eckd)
{
    static const uint8_t log[32];

    ZG_TRY(check_early(eckd));
    zg_command_send(eckd->disk.command, log, sizeof log);
    return ZG_OK;
}

/* Caching is the host's business, so as on a DS8000 a valid request changes nothing. */
enum zg_result zg_eckd_set_subsystem_mode(struct eckd *eckd)
{
    enum {
        MESSAGE_REQUIRED = 0x0100,
        RESERVED_BITS = 0x0207
    };
    /* Each field is one request. `slow` has a bit for each value that may ask for a message. */
    static const struct {
        uint8_t shift, mask, slow;
    } fields[] = {
        {13, 7, 1 << 2 | 1 << 3 | 1 << 4}, /* cache */
        {10, 7, 1 << 4},                   /* cache fast write */
        {5, 7, 1 << 2 | 1 << 4 | 1 << 5},  /* DASD fast write and non-volatile storage */
        {3, 3, 0},                         /* record cache */
    };
    unsigned requests = 0;
    bool slow = false;

    ZG_TRY(zg_eckd_take_parameters(eckd, 2));

    uint16_t mode = zg_get16(&eckd->parameters);

    for (size_t i = 0; i < ZG_COUNT(fields); i++) {
        unsigned value = mode >> fields[i].shift & fields[i].mask;

        requests += value != 0;
        slow |= fields[i].slow >> value & 1;
    }
    if (mode & RESERVED_BITS)
        return eckd_bad_parameter(eckd, "reserved bits are set", "mode", mode);
    if (requests > 1)
        return eckd_bad_parameter(eckd, "it makes more than one request", "mode", mode);
    if ((mode & MESSAGE_REQUIRED) && !slow)
        ZG_TRY(eckd_object(eckd, eckd->disk.host->allows_needless_message, ZG_INVALID_PARAMETER,
                           ZG_MISTAKE("this request cannot ask for a message", "mode", mode)));
    eckd->chain.successor = mode & MESSAGE_REQUIRED ? THEN_MESSAGE_ID : THEN_NOTHING;
    return ZG_OK;
}

enum zg_result zg_eckd_read_message_id(struct eckd *eckd)
{
    static const uint8_t id[] = {0xFF, 0xFF, 0xFF, 0xFF};
    const struct zg_command *command = eckd->disk.command;

    if (command->sequence > 0 && command->previous != CCW_PERFORM_SUBSYSTEM_FUNCTION &&
        command->previous != CCW_SET_SUBSYSTEM_MODE)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "no request for a message precedes it");
    zg_command_send(eckd->disk.command, id, sizeof id);
    return ZG_OK;
}

/* Of its subcommands, ICKDSF needs only Media Maintenance Query. */
enum zg_result zg_eckd_diagnostic_control(struct eckd *eckd)
{
    enum {
        MAINTENANCE_QUERY = 0x12
    };

    if (eckd->intercept) {
        eckd->intercept = false;
        return eckd_fail(eckd, ZG_INTERCEPTED, "a special intercept condition is set");
    }
    ZG_TRY(zg_eckd_take_parameters(eckd, 4));
    if (eckd->chain.domain.remaining > 0)
        return eckd_not_in_this_domain(eckd, ZG_STOCK_REFUSES);

    uint32_t request = zg_get32(&eckd->parameters);

    if (request >> 24 != MAINTENANCE_QUERY || (uint16_t)request != 0)
        return eckd_bad_parameter(eckd, "the subcommand is not supported",
                                  "subcommand and its parameters", request);
    if (!(eckd->chain.extent.mask & MASK_AUTHORITY))
        return eckd_refuse(eckd, ZG_NOT_AUTHORIZED,
                           eckd_by_mask(eckd, "the file mask does not authorize diagnostics"));
    return ZG_OK;
}
