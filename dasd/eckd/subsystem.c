/* Perform Subsystem Function: its orders, and the data that they prepare. */
#include "control/trace.h"
#include "dasd/eckd/handlers.h"

#include <string.h>

#include <stdio.h>

enum {
    ORDER_HEADER_SIZE = 2,
    ORDER_SET_INTERCEPT = 0x1B,
    SUBORDER_STATISTICS = 0x01,
    SUBORDER_HOST_ACCESS = 0x1C,
    SUBORDER_VOLUME_STORAGE = 0x52,
    SUBORDER_POOLS = 0x53,
    ORDER_RELEASE_SPACE = 0x81,
    STATISTICS_SIZE = 96,
    FEATURE_CODES_SIZE = 256,
    NODE_DESCRIPTOR_SIZE = 32
};

/* The parameters of Prepare for Read Subsystem Data. */
struct preparation {
    uint16_t reserved;
    uint16_t volume; /* subsystem and unit address */
    uint8_t suborder;
    uint8_t scope;
    uint32_t argument;
};

static const struct zg_event order_event = {"subsystem-order", ZG_TRACE_CONTROL};
static const struct zg_event prepare_event = {"subsystem-data", ZG_TRACE_CONTROL};

static void storage_path_status(struct eckd *eckd, const struct preparation *preparation,
                                struct zg_writer *out)
{
    (void)preparation;
    zg_put8(out, 0xC0); /* the one storage path is valid and attached */
    zg_put8(out, 0x80); /* and has one logical path */
    zg_pad_to(out, 16);
    if (eckd_enhanced_3990(eckd)) {
        zg_put8(out, 1); /* logical paths through the first cluster */
        zg_pad_to(out, 24);
    }
}

/* These count staging and destaging between a cache and its drives, which does not happen here. */
static void performance_statistics(struct eckd *eckd, const struct preparation *preparation,
                                   struct zg_writer *out)
{
    zg_put16(out, eckd_channel_address(eckd));
    zg_pad_to(out, STATISTICS_SIZE - 2);
    zg_put16(out, eckd_ssid(eckd));
    if (preparation->argument >> 24 != 0)
        zg_pad_to(out, 2 * STATISTICS_SIZE);
}

static void attention_message(struct eckd *eckd, const struct preparation *preparation,
                              struct zg_writer *out)
{
    if (zg_eckd_take_message(eckd, out) || zg_eckd_take_pool_news(eckd, out))
        return;
    zg_put16(out, 9); /* the length of "no message" */
    zg_put16(out, 0);
    zg_put32(out, preparation->argument); /* the message ID asked for */
    zg_put8(out, 0);
}

static void unit_address_configuration(struct eckd *eckd, const struct preparation *preparation,
                                       struct zg_writer *out)
{
    (void)preparation;
    zg_put_zeros(out, 2 * LSS_UNITS);
    if (eckd->lss)
        zg_lss_configuration(eckd->lss, out->data);
}

/* The systems that share an image do not know one another's path groups. */
static bool knows_all_hosts(const struct eckd *eckd)
{
    return eckd->disk.volume && !eckd->disk.volume->info->shared;
}

static void host_access(struct eckd *eckd, const struct preparation *preparation,
                        struct zg_writer *out)
{
    enum {
        HEADER_SIZE = 16,
        ENTRY_SIZE = 32,
        GROUPED = 0x10
    };
    const struct zg_path_group *group = &eckd->disk.path_groups[eckd->disk.command->path];

    (void)preparation;
    zg_pad_to(out, HEADER_SIZE + 1);
    zg_put8(out, ENTRY_SIZE);
    zg_put16(out, 1);
    if (!eckd->disk.shows->hides_grouping) {
        zg_put8(out, group->grouped ? GROUPED : 0);
        zg_put_bytes(out, group->id, sizeof group->id);
    }
    zg_pad_to(out, HEADER_SIZE + 4 + ENTRY_SIZE);
}

static void feature_codes(struct eckd *eckd, const struct preparation *preparation,
                          struct zg_writer *out)
{
    uint8_t codes[FEATURE_CODES_SIZE] = {
        [8] = eckd->features & HAS_PREFIX ? 0x01 : 0,
        [9] = eckd->features & HAS_TRACK_DATA ? 0x20 : 0,  /* Read Track Data */
        [12] = eckd->features & HAS_TRACK_DATA ? 0x40 : 0, /* Write Track Data */
        [14] = knows_all_hosts(eckd) ? 0x80 : 0,           /* Query Host Access */
    };

    (void)preparation;
    if (eckd->disk.shows->has_no_feature_codes)
        memset(codes, 0, sizeof codes);
    if (eckd->disk.device->paths.transport)
        codes[40] = 0x80 | 0x20; /* transport mode, and over several tracks */
    zg_put_bytes(out, codes, sizeof codes);
}

static void volume_storage(struct eckd *eckd, const struct preparation *preparation,
                           struct zg_writer *out)
{
    (void)preparation;
    zg_eckd_put_volume_storage(eckd, out);
}

static void extent_pools(struct eckd *eckd, const struct preparation *preparation,
                         struct zg_writer *out)
{
    (void)preparation;
    zg_eckd_put_pools(eckd, out);
}

static const struct suborder {
    uint8_t code;
    const char *name;
    uint32_t argument_bits; /* those that may be set */
    void (*prepare)(struct eckd *eckd, const struct preparation *preparation,
                    struct zg_writer *out);
} suborders[] = {
    {0x00, "storage path status", 0, storage_path_status},
    {SUBORDER_STATISTICS, "performance statistics", 0x01000000, performance_statistics},
    {0x03, "attention message", UINT32_MAX, attention_message},
    {0x0E, "unit address configuration", 0, unit_address_configuration},
    {SUBORDER_HOST_ACCESS, "host access", 0, host_access},
    {0x41, "feature codes", 0, feature_codes},
    {SUBORDER_VOLUME_STORAGE, "volume storage", 0, volume_storage},
    {SUBORDER_POOLS, "extent pools", 0, extent_pools},
};

static enum zg_result offer(struct eckd *eckd, const struct zg_writer *out)
{
    eckd->chain.prepared = out->offset;
    eckd->chain.successor = THEN_SUBSYSTEM_DATA;
    return ZG_OK;
}

static enum zg_result check_preparation(struct eckd *eckd, const struct preparation *preparation,
                                        const struct suborder *suborder)
{
    static const char reason[] = "reserved bytes are not zero";
    bool all_devices = suborder->code == SUBORDER_STATISTICS && preparation->scope == 0xFF;
    bool of_hosts = suborder->code == SUBORDER_HOST_ACCESS;
    bool of_volume = of_hosts || suborder->code == SUBORDER_VOLUME_STORAGE;

    if (preparation->reserved != 0 || (preparation->volume != 0 && !of_volume))
        return eckd_bad_parameter(eckd, reason, "bytes 2 to 5",
                                  (uint32_t)preparation->reserved << 16 | preparation->volume);
    if ((preparation->scope != 0 && !all_devices) ||
        (preparation->argument & ~suborder->argument_bits) != 0)
        ZG_TRY(eckd_object(eckd, eckd->disk.host->allows_odd_preparation, ZG_INVALID_PARAMETER,
                           ZG_MISTAKE(reason, "bytes 6 to 11",
                                      (uint64_t)suborder->code << 40 |
                                          (uint64_t)preparation->scope << 32 |
                                          preparation->argument)));
    if (of_hosts && !knows_all_hosts(eckd))
        return eckd_object(eckd, ZG_STOCK_ALLOWS, ZG_INVALID_PARAMETER,
                           ZG_MISTAKE("the device does not know the volume's other hosts",
                                      "suborder", suborder->code));
    return ZG_OK;
}

static enum zg_result prepare_for_read(struct eckd *eckd)
{
    struct zg_writer out = zg_writer(eckd->subsystem_data, sizeof eckd->subsystem_data);
    struct zg_reader *in = &eckd->parameters;
    struct preparation preparation;

    preparation.reserved = zg_get16(in);
    preparation.volume = zg_get16(in);
    preparation.suborder = zg_get8(in);
    preparation.scope = zg_get8(in);
    preparation.argument = zg_get32(in);
    for (size_t i = 0; i < ZG_COUNT(suborders); i++) {
        const struct suborder *suborder = &suborders[i];
        bool of_space =
            suborder->code == SUBORDER_VOLUME_STORAGE || suborder->code == SUBORDER_POOLS;

        if (suborder->code != preparation.suborder || (of_space && !eckd_thin(eckd)))
            continue;
        ZG_TRACE(eckd->disk.device->target, &prepare_event, ZG_TEXT("name", suborder->name));
        ZG_TRY(check_preparation(eckd, &preparation, suborder));
        suborder->prepare(eckd, &preparation, &out);
        return offer(eckd, &out);
    }
    return eckd_bad_parameter(eckd, "this device has no such subsystem data", "suborder",
                              preparation.suborder);
}

static enum zg_result set_special_intercept(struct eckd *eckd)
{
    if (!zg_eckd_starts_chain(eckd) || eckd->disk.command->chains)
        return eckd_refuse(
            eckd, ZG_INVALID_SEQUENCE,
            ZG_MISTAKE("this order must be alone in its chain", "order", ORDER_SET_INTERCEPT));
    eckd->intercept = true;
    return ZG_OK;
}

/* The host says what it understands. Prefix and PAV work whether it has said so or not. */
static enum zg_result set_characteristics(struct eckd *eckd)
{
    enum {
        /* Byte 7. Linux sets these two bits for HyperPAV; what each means is not published. */
        HYPERPAV_OFFSET = 7 - ORDER_HEADER_SIZE,
        HYPERPAV = 0x88
    };

    zg_skip(&eckd->parameters, HYPERPAV_OFFSET);

    bool hyperpav = zg_get8(&eckd->parameters) & HYPERPAV;

    if (eckd->characteristics != SAID_HYPERPAV)
        eckd->characteristics = hyperpav ? SAID_HYPERPAV : SAID_NO_HYPERPAV;
    if (eckd->lss)
        zg_lss_set_mode(eckd->lss, hyperpav ? LSS_HYPERPAV : LSS_PAV, true);
    return ZG_OK;
}

/* It prepares the node descriptor of the interface, and the ranges of those beside it. */
static enum zg_result set_interface_identifier(struct eckd *eckd)
{
    static const uint32_t interface_ranges[] = {0x41010000, 0x41010001, 0x41010010, 0x41010011};
    struct zg_writer out = zg_writer(eckd->subsystem_data, sizeof eckd->subsystem_data);
    char name[16];

    snprintf(name, sizeof name, "00%04X   ", eckd->unit->type);
    zg_put32(&out, 0x00000100); /* a valid node, of the disk class */
    zg_eckd_put_node_id(&out, name, "000000000001");
    zg_pad_to(&out, NODE_DESCRIPTOR_SIZE);
    zg_put_zeros(&out, 8);
    for (size_t i = 0; i < ZG_COUNT(interface_ranges); i++)
        zg_put32(&out, interface_ranges[i]);
    zg_pad_to(&out, 3 * NODE_DESCRIPTOR_SIZE);
    return offer(eckd, &out);
}

static const struct order {
    uint8_t code;
    const char *name;
    uint8_t size;
    uint8_t flag_bits; /* those that may be set */
    enum zg_result (*run)(struct eckd *eckd);
    uint32_t needs;
} orders[] = {
    {0x18, "Prepare for Read Subsystem Data", 12, 0, prepare_for_read, 0},
    {0x1A, "CUIR Response", 22, 0, zg_eckd_service_response, HAS_EVENTS},
    {ORDER_SET_INTERCEPT, "Set Special Intercept Condition", 2, 0, set_special_intercept, 0},
    {0x1D, "Set Subsystem Characteristics", 66, 0, set_characteristics, 0},
    {ORDER_RELEASE_SPACE, "Release Allocated Space", 24, 0, zg_eckd_release_space, HAS_DSO},
    {0xB0, "Set Interface Identifier", 4, 0x01, set_interface_identifier, 0},
};

enum zg_result zg_eckd_perform_subsystem_function(struct eckd *eckd)
{
    ZG_TRY(zg_eckd_take_parameters(eckd, ORDER_HEADER_SIZE));

    uint8_t code = zg_get8(&eckd->parameters);
    uint8_t flags = zg_get8(&eckd->parameters);

    for (size_t i = 0; i < ZG_COUNT(orders); i++) {
        const struct order *order = &orders[i];

        if (order->code != code || (order->needs & ~eckd->features) ||
            (code == ORDER_RELEASE_SPACE && !eckd_thin(eckd)))
            continue;
        ZG_TRACE(eckd->disk.device->target, &order_event, ZG_TEXT("name", order->name),
                 ZG_HEX("flags", flags));
        ZG_TRY(zg_eckd_take_parameters(eckd, order->size - ORDER_HEADER_SIZE));
        if (flags & ~order->flag_bits)
            return eckd_bad_parameter(eckd, "reserved flags are set", "order and flags",
                                      code << 8 | flags);
        return order->run(eckd);
    }
    return eckd_bad_parameter(eckd, "the order is undefined", "order", code);
}

enum zg_result zg_eckd_define_subsystem_operation(struct eckd *eckd)
{
    uint8_t previous = eckd->disk.command->previous;

    if (!zg_eckd_starts_chain(eckd) && previous != CCW_DEFINE_SUBSYSTEM_OPERATION &&
        previous != CCW_READ_SUBSYSTEM_DATA)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "it must start the channel program");
    return zg_eckd_perform_subsystem_function(eckd);
}

enum zg_result zg_eckd_read_subsystem_data(struct eckd *eckd)
{
    if (eckd->chain.prepared == 0)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "no subsystem data is prepared");
    zg_command_send(eckd->disk.command, eckd->subsystem_data, eckd->chain.prepared);
    eckd->chain.successor = THEN_ANOTHER_PREPARE;
    return ZG_OK;
}
