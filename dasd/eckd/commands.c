/* The command table, and the steps that every command goes through. */
#include "dasd/eckd/handlers.h"

enum {
    READS = ON_VOLUME | AFTER_SEEK,
    ID_SEARCH = READS | SEES_R0 | SEARCHES_ID | KEEPS_INDEX,
    KEY_SEARCH = READS | SEARCHES_KEY | KEEPS_INDEX,
    UPDATE = ON_VOLUME | UPDATES,
    FORMAT = ON_VOLUME | FORMATS,
    INQUIRY = PASSES_RESERVE,
    PATH_GROUP = INQUIRY | FIRST | LAST | ANY_UNIT | ANYWHERE,

    IN_READ = OP_READ_DATA | OP_READ,
    IN_WRITE = OP_WRITE_DATA | OP_WRITE_ANY,
    IN_ANY_DOMAIN = 0xFFFF,

    FOUND = AFTER_ID_EQUAL | AFTER_KEY_EQUAL
};

/* clang-format off */
/* A command, and its multitrack form. */
#define WITH_MULTITRACK(code, ...) [code] = {__VA_ARGS__}, [(code) | CCW_MULTITRACK] = {__VA_ARGS__}

static const struct eckd_command commands[256] = {
    /* Control */
    [0x03] = {"No-Operation", zg_eckd_no_operation, .domains = IN_ANY_DOMAIN},
    [0x07] = {"Seek", zg_eckd_seek, .flags = ON_VOLUME},
    [0x0B] = {"Seek Cylinder", zg_eckd_seek_cylinder, .flags = ON_VOLUME},
    [0x1B] = {"Seek Head", zg_eckd_seek_head, .flags = ON_VOLUME},
    [0x13] = {"Recalibrate", zg_eckd_recalibrate, HAS_RECALIBRATE,
              .flags = ON_VOLUME | ANY_UNIT},
    [0x17] = {"Restore", zg_eckd_no_operation, HAS_RECALIBRATE, .flags = ANY_UNIT},
    [0x1F] = {"Set File Mask", .run = zg_eckd_set_file_mask},
    [0x22] = {"Read Sector", zg_eckd_read_sector, HAS_SECTORS, .flags = KEEPS_INDEX},
    [0x23] = {"Set Sector", zg_eckd_set_sector, HAS_SECTORS, .flags = READS},
    [0x63] = {"Define Extent", zg_eckd_define_extent, HAS_ECKD,
              ON_VOLUME | DEFINES_EXTENT | ANY_UNIT, .parameters = EXTENT_SIZE},
    [0x47] = {"Locate Record", zg_eckd_locate_record, HAS_ECKD,
              ON_VOLUME | OPENS_DOMAIN | ANY_UNIT, .parameters = LOCATE_SIZE},
    [0x4B] = {"Locate Record Extended", zg_eckd_locate_record_extended, HAS_LOCATE_EXTENDED,
              ON_VOLUME | OPENS_DOMAIN, .parameters = LOCATE_EXTENDED_SIZE},
    [0xE7] = {"Prefix", zg_eckd_prefix, HAS_PREFIX, OPENS_DOMAIN | DEFINES_EXTENT,
              .domains = IN_ANY_DOMAIN},

    /* Search */
    WITH_MULTITRACK(0x39, "Search Home Address Equal", zg_eckd_search_home_address,
                    .flags = READS, .keeps = AFTER_HOME),
    WITH_MULTITRACK(0x31, "Search ID Equal", zg_eckd_search_id,
                    .flags = ID_SEARCH, .keeps = AFTER_ID_EQUAL),
    WITH_MULTITRACK(0x51, "Search ID High", zg_eckd_search_id, .flags = ID_SEARCH),
    WITH_MULTITRACK(0x71, "Search ID Equal or High", zg_eckd_search_id, .flags = ID_SEARCH),
    WITH_MULTITRACK(0x29, "Search Key Equal", zg_eckd_search_key,
                    .flags = KEY_SEARCH, .keeps = AFTER_KEY_EQUAL),
    WITH_MULTITRACK(0x49, "Search Key High", zg_eckd_search_key, .flags = KEY_SEARCH),
    WITH_MULTITRACK(0x69, "Search Key Equal or High", zg_eckd_search_key, .flags = KEY_SEARCH),

    /* Read */
    [0x02] = {"Read IPL", zg_eckd_read_ipl, .flags = ON_VOLUME | OPENS_DOMAIN},
    WITH_MULTITRACK(0x06, "Read Data", zg_eckd_read_data,
                    .flags = READS, .domains = IN_READ | OP_READ_ANY, .keeps = FOUND),
    WITH_MULTITRACK(0x0E, "Read Key and Data", zg_eckd_read_key_and_data,
                    .flags = READS, .domains = IN_READ, .keeps = AFTER_ID_EQUAL),
    [0x12] = {"Read Count", zg_eckd_read_count,
              .flags = READS | KEEPS_INDEX, .domains = IN_READ | OP_READ_ANY | IN_WRITE},
    [0x92] = {"Read Count", zg_eckd_read_count,
              .flags = READS, .domains = IN_READ | OP_READ_ANY | IN_WRITE},
    WITH_MULTITRACK(0x1E, "Read Count, Key and Data", zg_eckd_read_count_key_and_data,
                    .flags = READS, .domains = IN_READ | OP_READ_ANY),
    WITH_MULTITRACK(0x16, "Read Record Zero", zg_eckd_read_record_zero,
                    .flags = READS | SEES_R0, .domains = IN_READ),
    WITH_MULTITRACK(0x1A, "Read Home Address", zg_eckd_read_home_address,
                    .flags = READS, .domains = IN_READ),
    [0x0A] = {"Diagnostic Read Home Address", zg_eckd_diagnostic_read_home_address,
              HAS_DIAGNOSTIC_READ, READS, .domains = IN_READ},
    [0x5E] = {"Read Multiple Count, Key and Data", zg_eckd_read_multiple, .flags = READS},
    [0xDE] = {"Read Track", zg_eckd_read_track,
              .flags = ON_VOLUME | DOMAIN_ONLY, .domains = OP_READ_TRACKS | OP_READ_TRACKSET},
    [0xA6] = {"Read Track Data", zg_eckd_read_track_data, HAS_TRACK_DATA, READS,
              .domains = IN_READ | OP_READ_ANY | OP_READ_TRACKS},
    [0xB6] = {"Read Data", zg_eckd_read_data, HAS_TRACK_DATA, READS,
              .domains = IN_READ | OP_READ_ANY},

    /* Update */
    [0x05] = {"Write Data", zg_eckd_write_data,
              .flags = UPDATE, .domains = OP_WRITE_DATA | OP_WRITE_TRACK, .keeps = FOUND},
    [0x0D] = {"Write Key and Data", zg_eckd_write_key_and_data,
              .flags = UPDATE, .domains = OP_WRITE_DATA | OP_WRITE_TRACK, .keeps = AFTER_ID_EQUAL},
    [0x85] = {"Write Update Data", zg_eckd_write_update_data,
              .flags = UPDATE | DOMAIN_ONLY, .domains = IN_WRITE},
    [0x8D] = {"Write Update Key and Data", zg_eckd_write_update_key_and_data,
              .flags = UPDATE | DOMAIN_ONLY, .domains = OP_WRITE_DATA},
    [0xA5] = {"Write Track Data", zg_eckd_write_track_data, HAS_TRACK_DATA, UPDATE | DOMAIN_ONLY,
              .domains = IN_WRITE | OP_WRITE_TRACK_DATA},
    [0xB5] = {"Write Update Data", zg_eckd_write_update_data, HAS_TRACK_DATA, UPDATE | DOMAIN_ONLY,
              .domains = IN_WRITE},

    /* Format */
    [0x19] = {"Write Home Address", zg_eckd_write_home_address,
              .flags = READS, .domains = OP_FORMAT_WRITE, .keeps = AFTER_HOME},
    [0x15] = {"Write Record Zero", zg_eckd_write_record_zero, .flags = ON_VOLUME | FORMATS_HOME,
              .domains = OP_FORMAT_WRITE, .keeps = AFTER_FORMAT_WRITE},
    [0x1D] = {"Write Count, Key and Data", zg_eckd_write_ckd, .flags = FORMAT,
              .domains = OP_FORMAT_WRITE | OP_WRITE_TRACK, .keeps = AFTER_FORMAT_WRITE},
    [0x01] = {"Write Special Count, Key and Data", zg_eckd_write_special_ckd,
              .flags = FORMAT, .domains = OP_FORMAT_WRITE | OP_WRITE_TRACK},
    [0x9D] = {"Write Count, Key and Data Next Track", zg_eckd_write_ckd_next_track,
              .flags = FORMAT | DOMAIN_ONLY, .domains = OP_FORMAT_WRITE},
    [0x11] = {"Erase", zg_eckd_erase, .flags = FORMAT, .domains = OP_WRITE_TRACK},
    [0x95] = {"Write Full Track", zg_eckd_write_full_track, HAS_LOCATE_EXTENDED,
              ON_VOLUME | FORMATS_HOME | DOMAIN_ONLY, .domains = OP_WRITE_TRACKSET},

    /* Sense and identity */
    [0x04] = {"Sense", zg_eckd_sense, .flags = INQUIRY},
    [0xE4] = {"Sense ID", zg_eckd_sense_id, HAS_SENSE_ID, .flags = INQUIRY},
    [0x64] = {"Read Device Characteristics", zg_eckd_read_device_characteristics, HAS_PATHS,
              .flags = INQUIRY},
    [0xFA] = {"Read Configuration Data", zg_eckd_read_configuration_data, HAS_SUBSYSTEM,
              .flags = INQUIRY | ANY_UNIT},
    [0xA4] = {"Read and Reset Buffered Log", .run = zg_eckd_read_buffered_log},

    /* Paths */
    [0xB4] = {"Device Reserve", zg_eckd_device_reserve, .flags = ON_VOLUME | FIRST},
    [0x14] = {"Unconditional Reserve", zg_eckd_unconditional_reserve, HAS_UNCONDITIONAL_RESERVE,
              .flags = ON_VOLUME | FIRST | PASSES_RESERVE | ANY_UNIT},
    [0x94] = {"Device Release", zg_eckd_device_release, .flags = ON_VOLUME},
    [0x44] = {"Reset Allegiance", zg_eckd_reset_allegiance, HAS_SUBSYSTEM,
              .flags = FIRST | INQUIRY},
    [0x34] = {"Sense Path Group ID", zg_eckd_sense_path_group_id, HAS_PATHS, .flags = PATH_GROUP},
    [0xAF] = {"Set Path Group ID", zg_eckd_set_path_group_id, HAS_PATHS, .flags = PATH_GROUP},
    [0x5B] = {"Suspend Multipath Reconnection", zg_eckd_no_operation, HAS_PATHS,
              .flags = INQUIRY | ANY_UNIT},

    /* Subsystem */
    [0x27] = {"Perform Subsystem Function", zg_eckd_perform_subsystem_function, HAS_SUBSYSTEM,
              .flags = INQUIRY},
    [0xF7] = {"Define Subsystem Operation", zg_eckd_define_subsystem_operation, HAS_DSO,
              .flags = INQUIRY},
    [0x3E] = {"Read Subsystem Data", zg_eckd_read_subsystem_data, .flags = INQUIRY},
    [0x54] = {"Sense Subsystem Status", zg_eckd_sense_subsystem_status, HAS_SUBSYSTEM,
              .flags = INQUIRY | ANY_UNIT},
    [0x87] = {"Set Subsystem Mode", zg_eckd_set_subsystem_mode, HAS_CACHE,
              .flags = FIRST | ANYWHERE},
    [0x4E] = {"Read Message ID", zg_eckd_read_message_id, .flags = LAST | INQUIRY},
    [0xF9] = {"Reset Summary Unit Check", zg_eckd_reset_summary_unit_check, HAS_EVENTS,
              .flags = INQUIRY},
    [0xF3] = {"Diagnostic Control", zg_eckd_diagnostic_control, .domains = IN_ANY_DOMAIN},
};

/* Older control units have other uses for the code of Perform Subsystem Function. */
static const struct eckd_command vary_sensing = {.name = "Vary Sensing", zg_eckd_no_operation};
static const struct eckd_command seek_and_set_sector =
    {"Seek and Set Sector", zg_eckd_seek, .flags = ON_VOLUME};

static const struct eckd_command undefined = {.name = "undefined"};
/* clang-format on */

static const char lacks_command[] = "this control unit and device do not have it";

/* Hyperion's 3990s had Prefix until 4.9, and the z/VM systems that ran on them still send it. */
static bool once_had(const struct eckd *eckd, uint8_t code)
{
    return code == CCW_PREFIX && eckd->unit->type == 0x3990;
}

/* Whether a stock disk takes this command although its control unit or device has no such thing. */
static bool stock_takes(const struct eckd *eckd, uint8_t code)
{
    if ((commands[code].needs & HAS_TRACK_DATA) || once_had(eckd, code))
        return true;
    if (code == CCW_PREFIX)
        return eckd->disk.host->allows_prefix_on_any_unit;
    if (code == CCW_DEFINE_SUBSYSTEM_OPERATION)
        return eckd->disk.host->allows_dso_on_any_unit;
    if (code == CCW_RECALIBRATE && eckd->model->type == 0x3390)
        return false;
    return (commands[code].flags & ANY_UNIT) && eckd->disk.host->allows_commands_on_any_unit;
}

static const struct eckd_command *subsystem_function_of(const struct eckd *eckd)
{
    if (eckd->features & HAS_SUBSYSTEM)
        return &commands[CCW_PERFORM_SUBSYSTEM_FUNCTION];
    return eckd->unit->type == 0x2835 && !eckd->disk.shows->lacks_vary_sensing
               ? &vary_sensing
               : &seek_and_set_sector;
}

static const struct eckd_command *look_up(struct eckd *eckd, const struct zg_command *command)
{
    uint8_t code = command->code;
    const struct eckd_command *entry = &commands[code];
    bool has = entry->run && (eckd->features & entry->needs) == entry->needs;

    if (!has && code == CCW_PERFORM_SUBSYSTEM_FUNCTION)
        return subsystem_function_of(eckd);
    if (!has && !zg_disk_tolerates(&eckd->disk, stock_takes(eckd, code),
                                   ZG_MISTAKE(lacks_command, "command", code)))
        return &undefined;
    if (!has && code == CCW_DEFINE_SUBSYSTEM_OPERATION)
        return subsystem_function_of(eckd);
    if ((entry->needs & HAS_TRACK_DATA) &&
        (!has || (eckd->disk.shows->track_data_is_one_record && !command->transport)))
        return &commands[zg_command_reads(code) ? CCW_READ_DATA_MULTITRACK : CCW_WRITE_UPDATE_DATA];
    return entry;
}

static enum zg_result reject_undefined(struct eckd *eckd)
{
    if (once_had(eckd, eckd->disk.command->code) && !eckd->prefix_explained) {
        eckd->prefix_explained = true;
        zg_message("ZGD031W",
                   "%04X rejected a Prefix command, which cu=%s does not have; z/VM cannot do "
                   "without it, so change the statement to cu=2107, or make the disk lenient",
                   eckd->disk.device->target.number, eckd->unit->name);
    }
    return eckd_fail(eckd, ZG_INVALID_COMMAND, lacks_command);
}

enum zg_result zg_eckd_take_parameters(struct eckd *eckd, size_t size)
{
    struct zg_command *command = eckd->disk.command;
    size_t got;
    const uint8_t *bytes = zg_command_take(command, ZG_MIN(size, zg_command_left(command)), &got);

    eckd->parameters = zg_reader(bytes, got);
    return got == size ? ZG_OK : eckd_fail(eckd, ZG_SHORT_COUNT, "the parameters are too short");
}

static enum zg_result check_and_run(struct eckd *eckd)
{
    const struct eckd_command *entry = eckd->entry;
    struct eckd_chain *chain = &eckd->chain;

    if (!entry->run)
        return reject_undefined(eckd);
    if (*eckd->summary && (entry->flags & (ON_VOLUME | DEFINES_EXTENT)) &&
        zg_eckd_report_summary(eckd))
        return eckd_fail(eckd, ZG_SUMMARY_UNIT_CHECK, "a summary unit check has not been reset");
    if (entry->parameters > 0)
        ZG_TRY(zg_eckd_take_parameters(eckd, entry->parameters));
    if (chain->domain.satisfied && (entry->flags & (OPENS_DOMAIN | DEFINES_EXTENT)))
        chain->domain.remaining = 0;
    ZG_TRY(zg_eckd_check_place(eckd));
    ZG_TRY(zg_eckd_check_mask(eckd));

    if ((entry->flags & ON_VOLUME) && !eckd->disk.volume) {
        if (eckd_unit_kind(eckd) == UNIT_HYPERPAV_ALIAS)
            return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "no Prefix has named the alias's base");
        ZG_TRY(zg_eckd_bind(eckd, eckd->identity.base_address));
    }
    if (!(entry->flags & KEEPS_INDEX))
        chain->index_passed = false;
    chain->domain.satisfied = false;
    chain->successor = entry->flags & LAST ? THEN_NOTHING : THEN_ANYTHING;
    return entry->run(eckd);
}

static enum zg_result count_in_domain(struct eckd *eckd, enum zg_result result)
{
    struct eckd_domain *domain = &eckd->chain.domain;

    if (domain->remaining == 0 || (eckd->entry->flags & OPENS_DOMAIN))
        return result;
    domain->started = true;
    domain->remaining -= eckd->units;

    /* A paging chain suspends after its domain, and by then a failure could not be reported. */
    if (domain->remaining == 0 && result == ZG_OK)
        return zg_disk_commit(&eckd->disk);
    if (domain->remaining == 0 || eckd->disk.command->chains)
        return result;
    if (result > ZG_END_OF_FILE &&
        (!zg_result_is_unit_check(result) || zg_result_blames_device(result)))
        return result;
    return eckd_refuse(eckd, ZG_INCOMPLETE_DOMAIN,
                       ZG_MISTAKE_AT("the chain ends before the Locate Record count",
                                     "records left", domain->remaining));
}

static enum zg_result run(struct eckd *eckd)
{
    if (eckd->chain.successor != THEN_ANYTHING)
        ZG_TRY(zg_eckd_check_successor(eckd));

    enum zg_result result = check_and_run(eckd);

    eckd->chain.after &= eckd->entry->keeps | AFTER_WRITE_HOME;
    if (eckd->entry->run != zg_eckd_search_home_address)
        eckd->chain.home_misses = 0;
    return count_in_domain(eckd, result);
}

static enum zg_result run_or_undo(struct eckd *eckd)
{
    struct eckd_chain before = eckd->chain;
    enum zg_result result = run(eckd);

    if (result == ZG_MUST_WAIT)
        eckd->chain = before;
    return result;
}

static enum zg_admission admission_of(const struct eckd_command *entry)
{
    if (entry->flags & PASSES_RESERVE)
        return ZG_ADMIT_ALWAYS;
    return entry->flags & DEFINES_EXTENT ? ZG_ADMIT_WITH_EXTENT : ZG_ADMIT_WHEN_FREE;
}

bool zg_eckd_streams(uint8_t code)
{
    const struct eckd_command *entry = &commands[code];

    return entry->flags & (zg_command_reads(code) ? ON_VOLUME : UPDATES);
}

/* A record's key and data are the guest's own, and so may be whatever an unknown command sends. */
size_t zg_eckd_control_bytes(uint8_t code)
{
    enum {
        LONGEST_ORDER = 128, /* in a Prefix */
        LONGEST_OTHER = LOCATE_EXTENDED_SIZE + 2
    };
    const struct eckd_command *entry = &commands[code];

    if (!entry->run || entry->run == zg_eckd_no_operation ||
        (entry->flags & (UPDATES | SEARCHES_KEY)))
        return 0;
    if (entry->flags & (FORMATS | FORMATS_HOME))
        return ZG_COUNT_SIZE;
    return code == CCW_PREFIX || code == CCW_PERFORM_SUBSYSTEM_FUNCTION ||
                   code == CCW_DEFINE_SUBSYSTEM_OPERATION
               ? LONGEST_ORDER
               : LONGEST_OTHER;
}

unsigned zg_eckd_execute(struct zg_device *device, struct zg_command *command)
{
    struct eckd *eckd = device->state;
    enum zg_result result;

    eckd->entry = look_up(eckd, command);
    eckd->transferring = false;
    eckd->imprecise = false;
    eckd->units = 1;
    result = zg_disk_begin(&eckd->disk, command, admission_of(eckd->entry));
    if (result == ZG_OK)
        result = command->may_block ? run(eckd) : run_or_undo(eckd);
    result = zg_disk_finish(&eckd->disk, eckd->entry->name, result);
    if (result == ZG_GIVEN_SENSE)
        zg_eckd_note_sense(eckd);
    else if (zg_result_is_unit_check(result) && result != ZG_SUMMARY_UNIT_CHECK)
        zg_eckd_build_sense(eckd, result);
    if (zg_result_is_unit_check(result))
        zg_disk_note_unit_check(&eckd->disk, eckd->entry->name, result);
    return zg_endings[result].status;
}
