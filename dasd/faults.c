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

const struct zg_fault_kind *const zg_disk_fault_kinds[] = {&data_check,
                                                           &equipment_check,
                                                           &intervention_required,
                                                           &command_reject,
                                                           &raw_sense,
                                                           &delay,
                                                           &missing_interrupt,
                                                           &torn_write,
                                                           &busy,
                                                           NULL};

static const struct {
    const struct zg_fault_kind *kind;
    enum zg_result result;
} unit_checks[] = {
    {&data_check, ZG_DATA_CHECK},
    {&equipment_check, ZG_EQUIPMENT_CHECK},
    {&intervention_required, ZG_INTERVENTION_REQUIRED},
    {&command_reject, ZG_INVALID_COMMAND},
    {&raw_sense, ZG_GIVEN_SENSE},
};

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
            memcpy(disk->device->sense, values.sense, ZG_SENSE_SIZE);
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
