/* The commands that say what a channel program may do, and where. */
#include "control/trace.h"
#include "dasd/eckd/handlers.h"

enum {
    ATTRIBUTE_MODE = 0xC0,
    ATTRIBUTE_ECKD_MODE = 0xC0
};

/* Prefix: a header, an extent with its extended parameters, then a Locate Record or an order. */
enum {
    PREFIX_HEADER_SIZE = 12,
    PREFIX_EXTENT_SIZE = 32,
    PREFIX_ORDER_OFFSET = 62,
    PREFIX_MIN_SIZE = 64,

    PREFIX_BASIC = 0,
    PREFIX_WITH_LOCATE = 1,
    PREFIX_WITH_ORDER = 2,

    VALID_EXTENT = 0x80,
    VALID_BASE = 0x20,
    VALID_HYPERPAV = 0x10,
    AUXILIARY_TRUSTED = 0x08
};

struct prefix {
    uint8_t format;
    uint8_t validity;
    uint8_t base_address;
    uint8_t auxiliary;
    uint8_t base_lss;
};

struct extent_request {
    struct eckd_extent extent;
    uint32_t fast_write_id;
};

static const struct zg_event mask_event = {"file-mask", ZG_TRACE_COMMAND};
static const struct zg_event extent_event = {"define-extent", ZG_TRACE_COMMAND};
static const struct zg_event prefix_event = {"prefix", ZG_TRACE_COMMAND};

uint16_t zg_eckd_largest_block(const struct eckd *eckd)
{
    return eckd->model->max_r0 + ZG_COUNT_SIZE;
}

/* The reason is NULL if the mask is valid. */
static struct zg_mistake settle_mask(const struct eckd *eckd, uint8_t *mask)
{
    bool lacks_diagnostics = eckd->features & LACKS_DIAGNOSTIC_ACCESS;

    if (*mask & MASK_RESERVED)
        return ZG_MISTAKE("a reserved bit of the file mask is set", "file mask", *mask);
    if (lacks_diagnostics && (*mask & MASK_AUTHORITY) == MASK_DIAGNOSTIC)
        return ZG_MISTAKE("this control unit has no diagnostic authorization", "file mask", *mask);
    if (lacks_diagnostics)
        *mask &= ~MASK_DIAGNOSTIC;
    return (struct zg_mistake){0};
}

enum zg_result zg_eckd_set_file_mask(struct eckd *eckd)
{
    struct eckd_chain *chain = &eckd->chain;

    if (chain->extent_defined || chain->mask_set)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "the file mask is already set");
    ZG_TRY(zg_eckd_take_parameters(eckd, 1));

    uint8_t mask = zg_get8(&eckd->parameters);

    ZG_TRACE(eckd->disk.device->target, &mask_event, ZG_HEX("mask", mask));

    struct zg_mistake mistake = settle_mask(eckd, &mask);

    if (mistake.reason)
        return eckd_refuse(eckd, ZG_INVALID_PARAMETER, mistake);
    chain->extent.mask = mask;
    chain->mask_set = true;
    return ZG_OK;
}

static void decode_extent(const struct eckd *eckd, struct zg_reader *in,
                          struct extent_request *request)
{
    struct eckd_extent *extent = &request->extent;

    extent->mask = zg_get8(in);
    extent->attributes = zg_get8(in);
    extent->block_size = zg_get16(in);
    request->fast_write_id = zg_get32(in) >> 8; /* the low byte has only caching hints */
    extent->begin = zg_eckd_get_address(eckd, in);
    extent->end = zg_eckd_get_address(eckd, in);
    ZG_TRACE(eckd->disk.device->target, &extent_event, ZG_HEX("mask", extent->mask),
             ZG_HEX("attributes", extent->attributes), ZG_NUMBER("block_size", extent->block_size),
             ZG_NUMBER("first_cylinder", extent->begin.cylinder),
             ZG_NUMBER("first_head", extent->begin.head),
             ZG_NUMBER("last_cylinder", extent->end.cylinder),
             ZG_NUMBER("last_head", extent->end.head));

    if (extent->block_size == 0)
        extent->block_size = zg_eckd_largest_block(eckd);
}

static enum zg_result check_attributes(struct eckd *eckd, const struct extent_request *request)
{
    const struct eckd_extent *extent = &request->extent;

    if ((extent->attributes & ATTRIBUTE_MODE) != ATTRIBUTE_ECKD_MODE)
        return eckd_bad_parameter(eckd, "the attributes do not say extended CKD mode", "attributes",
                                  extent->attributes);
    if (extent->block_size > zg_eckd_largest_block(eckd))
        return eckd_bad_parameter(eckd, "the block size exceeds the track", "block size",
                                  extent->block_size);
    if (request->fast_write_id != 0)
        return eckd_bad_parameter(eckd, "bytes 4 to 6 are not zero", "bytes 4 to 6",
                                  request->fast_write_id);
    return ZG_OK;
}

static bool precedes(struct eckd_address a, struct eckd_address b)
{
    return a.cylinder < b.cylinder || (a.cylinder == b.cylinder && a.head < b.head);
}

static bool on_volume(const struct eckd *eckd, struct eckd_address address)
{
    return zg_eckd_track_at(eckd, address) != NO_TRACK;
}

/* Before the first Define Extent, the chain's extent is the whole volume. */
static enum zg_result check_tracks(struct eckd *eckd, const struct eckd_extent *new,
                                   bool open_ended)
{
    const struct eckd_extent *old = &eckd->chain.extent;
    bool backward = !open_ended && precedes(new->end, new->begin);
    bool too_long = !open_ended && precedes(old->end, new->end);
    enum zg_result invalid =
        eckd->chain.extent_defined ? ZG_INVALID_SEQUENCE : ZG_INVALID_PARAMETER;

    if (backward)
        return eckd_refuse(eckd, invalid,
                           eckd_by_address(new->end, "the extent ends before it begins"));
    if (eckd->chain.extent_defined && (too_long || precedes(new->begin, old->begin)))
        return eckd_refuse(eckd, invalid,
                           eckd_by_address(too_long ? new->end : new->begin,
                                           "a second extent is not within the first"));
    if (!open_ended && !on_volume(eckd, new->end))
        ZG_TRY(
            eckd_object(eckd, !too_long, invalid,
                        eckd_by_address(new->end, "the extent's last track is not on the volume")));
    if (!on_volume(eckd, new->begin))
        return eckd_object(
            eckd, ZG_STOCK_ALLOWS, invalid,
            eckd_by_address(new->begin, "the extent's first track is not on the volume"));
    return ZG_OK;
}

static uint32_t first_word(const struct eckd_extent *extent)
{
    return (uint32_t)extent->mask << 24 | extent->attributes << 16 | extent->block_size;
}

/* A later extent in the chain may only narrow the first. The order decides the sense message. */
static enum zg_result check_extent(struct eckd *eckd, struct extent_request *request,
                                   bool open_ended)
{
    const struct eckd_extent *old = eckd->chain.extent_defined ? &eckd->chain.extent : NULL;
    struct eckd_extent *new = &request->extent;
    struct zg_mistake mistake = settle_mask(eckd, &new->mask);

    if (old && first_word(new) != first_word(old))
        return eckd_refuse(
            eckd, ZG_INVALID_SEQUENCE,
            ZG_MISTAKE("a second extent changes the mask, the attributes or the block size",
                       "bytes 0 to 3", first_word(new)));
    if (mistake.reason)
        return eckd_refuse(eckd, ZG_INVALID_PARAMETER, mistake);
    ZG_TRY(check_attributes(eckd, request));
    return check_tracks(eckd, new, open_ended);
}

/* The last track at or before an address that need not be on the volume. */
static uint32_t nearest_track(const struct eckd *eckd, struct eckd_address address)
{
    if (address.cylinder >= eckd->cylinders)
        address = (struct eckd_address){eckd->cylinders - 1, UINT16_MAX};
    address.head = ZG_MIN(address.head, eckd->model->heads - 1);
    return zg_eckd_track_at(eckd, address);
}

/*
 * `open_ended`: Read Any or Write Any follows, which never leaves its track. z/VM leaves the end
 * of such an extent unset.
 */
static enum zg_result define_extent(struct eckd *eckd, struct zg_reader *parameters, bool trusted,
                                    bool open_ended)
{
    struct extent_request request;
    struct eckd_extent *extent = &request.extent;

    decode_extent(eckd, parameters, &request);
    if (eckd->chain.mask_set)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "Set File Mask or Read IPL precedes it");

    enum zg_result result = check_extent(eckd, &request, open_ended);

    if (result != ZG_OK && !trusted)
        return result;
    if (precedes(extent->end, extent->begin))
        extent->end = extent->begin;
    extent->first = nearest_track(eckd, extent->begin) + !on_volume(eckd, extent->begin);
    extent->last = nearest_track(eckd, extent->end);
    eckd->chain.extent = *extent;
    eckd->chain.extent_defined = true;
    return ZG_OK;
}

enum zg_result zg_eckd_define_extent(struct eckd *eckd)
{
    return define_extent(eckd, &eckd->parameters, false, false);
}

static enum zg_result select_base(struct eckd *eckd, const struct prefix *prefix)
{
    const struct eckd_identity *identity = &eckd->identity;
    bool verify = prefix->validity & VALID_BASE;
    bool names_base = verify && (prefix->validity & VALID_HYPERPAV);

    /* A program that names its base as for HyperPAV gets it, whatever the subsystem's mode. */
    if (!eckd->disk.volume &&
        (names_base ? identity->kind : eckd_unit_kind(eckd)) == UNIT_HYPERPAV_ALIAS) {
        if (!names_base)
            return prefix->format == PREFIX_WITH_ORDER && !(prefix->validity & VALID_EXTENT)
                       ? ZG_OK
                       : eckd_bad_parameter(eckd, "a HyperPAV alias needs a base", "validity",
                                            prefix->validity);
        if (prefix->base_lss != identity->lss)
            return eckd_bad_parameter(eckd, "the base is in another subsystem", "base subsystem",
                                      prefix->base_lss);
        return zg_eckd_bind(eckd, prefix->base_address);
    }
    if (verify && eckd->lss &&
        (prefix->base_lss != identity->lss || prefix->base_address != identity->base_address))
        return eckd_bad_parameter(eckd, "that is not this device's base",
                                  "base subsystem and address",
                                  prefix->base_lss << 8 | prefix->base_address);
    return eckd->disk.volume ? ZG_OK : zg_eckd_bind(eckd, identity->base_address);
}

enum zg_result zg_eckd_prefix(struct eckd *eckd)
{
    struct zg_command *command = eckd->disk.command;
    struct zg_reader in = zg_reader(command->data, command->count);
    struct prefix prefix;

    prefix.format = zg_get8(&in);
    prefix.validity = zg_get8(&in);
    prefix.base_address = zg_get8(&in);
    prefix.auxiliary = zg_get8(&in);
    prefix.base_lss = zg_get8(&in);
    zg_seek(&in, PREFIX_HEADER_SIZE);
    ZG_TRACE(eckd->disk.device->target, &prefix_event, ZG_NUMBER("format", prefix.format),
             ZG_HEX("validity", prefix.validity), ZG_HEX("base_lss", prefix.base_lss),
             ZG_HEX("base_address", prefix.base_address));

    command->moved = command->count;
    if (command->count < PREFIX_MIN_SIZE)
        return eckd_fail(eckd, ZG_SHORT_COUNT, "a Prefix takes at least 64 bytes");
    if (prefix.format > PREFIX_WITH_ORDER)
        return eckd_bad_parameter(eckd, "the format is undefined", "format", prefix.format);

    /* One that defines and asks nothing leaves the domain as it is. */
    if (eckd->chain.domain.remaining > 0 &&
        (prefix.format != PREFIX_BASIC || (prefix.validity & VALID_EXTENT)))
        return eckd_not_in_this_domain(eckd, ZG_STOCK_REFUSES);
    ZG_TRY(select_base(eckd, &prefix));

    struct zg_reader extent = zg_get_reader(&in, PREFIX_EXTENT_SIZE);
    bool trusted = prefix.auxiliary & AUXILIARY_TRUSTED;
    bool locates = prefix.format == PREFIX_WITH_LOCATE;

    if (prefix.validity & VALID_EXTENT)
        ZG_TRY(define_extent(eckd, &extent, trusted, locates && zg_eckd_locates_any(in)));
    if (prefix.format == PREFIX_BASIC)
        return ZG_OK;
    command->moved = locates ? in.offset : PREFIX_ORDER_OFFSET;
    return locates ? zg_eckd_locate_under_prefix(eckd, trusted)
                   : zg_eckd_perform_subsystem_function(eckd);
}
