/* The faults that a disk can act out. */
#include "base/host.h"
#include "dasd/dasd.h"
#include "dasd/disk.h"

#include <string.h>

/* clang-format off */
#define DISK_FAULT(name, operations, takes, help) \
    {name, ZG_TARGET_DEVICE, "ECKD FBA", operations, takes, help}
/* clang-format on */
#define TRANSFER_FAULT(name, takes, help)                                                          \
    DISK_FAULT(name, "read write", ZG_FAULT_TAKES_RANGE | (takes), help)

static const struct zg_fault_kind data_check =
    TRANSFER_FAULT("data-check", 0, "unit check with an uncorrectable data check");
static const struct zg_fault_kind equipment_check =
    TRANSFER_FAULT("equipment-check", 0, "unit check with an equipment check");
static const struct zg_fault_kind intervention_required =
    TRANSFER_FAULT("intervention-required", 0, "unit check: the device is not ready");
static const struct zg_fault_kind command_reject =
    TRANSFER_FAULT("command-reject", 0, "unit check: invalid command");
static const struct zg_fault_kind raw_sense =
    TRANSFER_FAULT("sense", ZG_FAULT_TAKES_SENSE, "unit check with these sense bytes");
static const struct zg_fault_kind delay =
    TRANSFER_FAULT("delay", ZG_FAULT_TAKES_MS, "the transfer starts late");
static const struct zg_fault_kind missing_interrupt =
    TRANSFER_FAULT("missing-interrupt", 0, "the work is done, but the program never ends");
static const struct zg_fault_kind torn_write = DISK_FAULT(
    "torn-write", "write", ZG_FAULT_TAKES_RANGE, "part of the data is written; equipment check");
static const struct zg_fault_kind busy =
    DISK_FAULT("busy", NULL, ZG_FAULT_TAKES_MS, "a start gets busy status, and then device end");

/* The classes of a 3990's error recovery. */
/* clang-format off */
#define ECKD_FAULT(name, takes, help) \
    {name, ZG_TARGET_DEVICE, "ECKD", "read write", ZG_FAULT_TAKES_RANGE | (takes), help}

static const struct zg_fault_kind
    overrun = ECKD_FAULT("overrun", 0, "unit check: overrun"),
    bus_out_check = ECKD_FAULT("bus-out-check", 0, "unit check: bus-out parity"),
    permanent_error = ECKD_FAULT("permanent-error", 0, "unit check: permanent equipment check"),
    write_inhibited = ECKD_FAULT("write-inhibited", 0, "unit check: this path may not write"),
    invalid_track_format = ECKD_FAULT("invalid-track-format", 0, "unit check: invalid track format"),
    end_of_cylinder = ECKD_FAULT("end-of-cylinder", 0, "unit check: end of cylinder"),
    no_record_found = ECKD_FAULT("no-record-found", 0, "unit check: no record found"),
    file_protected = ECKD_FAULT("file-protected", 0, "unit check: file protected"),
    reserve_lost = ECKD_FAULT("reserve-lost", 0, "unit check: another system took the reserve"),
    environmental_data = ECKD_FAULT("environmental-data", ZG_FAULT_TAKES_CODE,
                                    "unit check: a report, whose format and message are the code"),
    summary_unit_check = ECKD_FAULT("summary-unit-check", ZG_FAULT_TAKES_CODE,
                                    "unit check: the subsystem has changed, for this reason"),
    program_action = ECKD_FAULT("program-action", ZG_FAULT_TAKES_CODE,
                                "unit check in the 32-byte form, with this action code"),
    service_message = ECKD_FAULT("service-message", ZG_FAULT_TAKES_CODE,
                                 "unit check: a service information message with this reference");

const struct zg_fault_kind *const zg_disk_fault_kinds[] = {
    &data_check, &equipment_check, &intervention_required, &command_reject, &raw_sense, &delay,
    &missing_interrupt, &torn_write, &busy, &overrun, &bus_out_check, &permanent_error,
    &write_inhibited, &invalid_track_format, &end_of_cylinder, &no_record_found, &file_protected,
    &reserve_lost, &environmental_data, &summary_unit_check, &program_action, &service_message,
    NULL};

#define COMPATIBLE    [ZG_SENSE_LAYOUT] = ZG_LAYOUT_COMPATIBLE
#define ENVIRONMENTAL [2] = ZG_SENSE2_ENVIRONMENTAL_DATA

static const struct unit_check {
    const struct zg_fault_kind *kind;
    enum zg_result result;
    uint8_t code_offset; /* where the rule's code goes in `sense`, unless 0 */
    uint8_t sense[ZG_SENSE_SIZE];
} unit_checks[] = {
    {&data_check, .result = ZG_DATA_CHECK},
    {&equipment_check, .result = ZG_EQUIPMENT_CHECK},
    {&intervention_required, .result = ZG_INTERVENTION_REQUIRED},
    {&command_reject, .result = ZG_INVALID_COMMAND},
    {&raw_sense, .result = ZG_GIVEN_SENSE},
    {&permanent_error, .result = ZG_PERMANENT_EQUIPMENT_CHECK},
    {&write_inhibited, .result = ZG_WRITE_INHIBITED},
    {&invalid_track_format, .result = ZG_INVALID_TRACK_FORMAT},
    {&end_of_cylinder, .result = ZG_END_OF_CYLINDER},
    {&no_record_found, .result = ZG_NO_RECORD_FOUND},
    {&file_protected, .result = ZG_FILE_PROTECTED},
    {&overrun, ZG_GIVEN_SENSE, 0, {ZG_SENSE_OVERRUN, COMPATIBLE}},
    {&bus_out_check, ZG_GIVEN_SENSE, 0, {ZG_SENSE_BUS_OUT_CHECK, COMPATIBLE}},
    {&reserve_lost, ZG_GIVEN_SENSE, 0, {ENVIRONMENTAL, [ZG_SENSE_MESSAGE] = 0x3F, COMPATIBLE}},
    {&environmental_data, ZG_GIVEN_SENSE, ZG_SENSE_MESSAGE, {ENVIRONMENTAL, COMPATIBLE}},
    {&summary_unit_check, ZG_GIVEN_SENSE, ZG_SENSE_REASON,
     {ENVIRONMENTAL, [ZG_SENSE_MESSAGE] = ZG_MESSAGE_SUMMARY, COMPATIBLE}},
    {&program_action, ZG_GIVEN_SENSE, ZG_SENSE_ACTION, {ZG_SENSE_EQUIPMENT_CHECK}},
    /* Format F, for the operator, to be logged and retried. Byte 12 ends the reference code. */
    {&service_message, ZG_GIVEN_SENSE, 12,
     {ENVIRONMENTAL, [6] = 0x0F, [24] = 0x03, [ZG_SENSE_ACTION] = 0x10}},
};
/* clang-format on */

static void give_sense(const struct unit_check *check, const struct zg_fault_values *values,
                       uint8_t sense[ZG_SENSE_SIZE])
{
    memcpy(sense, check->kind == &raw_sense ? values->sense : check->sense, ZG_SENSE_SIZE);
    if (check->code_offset != 0)
        sense[check->code_offset] = (uint8_t)values->code;
}

static bool pause_for(struct zg_disk *disk, const struct zg_fault_values *values)
{
    static const uint64_t slice = 100 * ZG_NS_PER_MS; /* a recall does not end a sleep */
    uint64_t left = values->milliseconds * ZG_NS_PER_MS;

    for (; disk->alias && left > slice; left -= slice)
        if (!zg_device_sleep(disk->device, slice) || zg_disk_recalled(disk))
            return false;
    return zg_device_sleep(disk->device, left);
}

enum zg_result zg_disk_fault_at_start(struct zg_disk *disk)
{
    struct zg_fault_site site = {.target = disk->device->target, .first = 1, .last = 0};
    struct zg_fault_values values;

    if (!disk->command->may_block || !zg_fault_fires(&busy, &site, &values))
        return ZG_OK;
    if (!pause_for(disk, &values))
        return zg_disk_give_up(disk);
    zg_device_signal(disk->device, ZG_DEVICE_END);
    return ZG_DEVICE_BUSY;
}

enum zg_result zg_disk_fault_at_transfer(struct zg_disk *disk, enum zg_disk_direction direction,
                                         uint64_t first, uint64_t last, size_t length)
{
    const char *operation = direction == ZG_WRITE ? "write" : "read";
    struct zg_fault_site site = {disk->device->target, operation, first, last};
    struct zg_fault_values values;

    /* The rule was added while this command ran on a CPU's thread. */
    if (!disk->command->may_block)
        return ZG_OK;
    if (zg_fault_fires(&delay, &site, &values) && !pause_for(disk, &values))
        return zg_disk_give_up(disk);
    for (size_t i = 0; i < ZG_COUNT(unit_checks); i++) {
        if (!zg_fault_fires(unit_checks[i].kind, &site, &values))
            continue;
        if (unit_checks[i].result == ZG_GIVEN_SENSE)
            give_sense(&unit_checks[i], &values, disk->device->sense);
        return zg_disk_fail(disk, unit_checks[i].result, "a fault rule fired");
    }
    if (zg_fault_fires(&missing_interrupt, &site, NULL))
        disk->lose_interruption = true;
    if (direction == ZG_WRITE && length > 1 && zg_fault_fires(&torn_write, &site, &values)) {
        zg_access_tear(disk->access, 1 + values.random % (length - 1));
        disk->torn = true;
    }
    return ZG_OK;
}
