/*
 * What an ECKD and an FBA device have in common: the life of a channel program (admission, extent
 * lock, commit), the reserve and the path group, faults, and counters.
 */
#ifndef ZG_DASD_DISK_H
#define ZG_DASD_DISK_H

#include "base/rules/disk.h"
#include "ccw/channel/device.h"
#include "control/latency.h"
#include "dasd/result.h"
#include "dasd/share/path_group.h"
#include "dasd/volume.h"

enum zg_disk_direction {
    ZG_READ,
    ZG_WRITE
};

/* How a command fares while another system has the volume reserved. */
enum zg_admission {
    ZG_ADMIT_WHEN_FREE,
    ZG_ADMIT_WITH_EXTENT, /* the same, but the extent lock that follows will find out */
    ZG_ADMIT_ALWAYS
};

/* Whether the host's own disk lets a mistake pass. Where the hosts differ, a rule says. */
enum {
    ZG_STOCK_REFUSES = false,
    ZG_STOCK_ALLOWS = true
};

/* Why a command fails or should fail, and the value that is to blame. */
struct zg_mistake {
    const char *reason;
    const char *field; /* NULL: the result implies it, as a short count does the count */
    uint64_t value;
    bool varies; /* it is an address or a length, so the trace folds events that differ in it */
};

#define ZG_MISTAKE(reason, field, value)    ((struct zg_mistake){reason, field, value, false})
#define ZG_MISTAKE_AT(reason, field, value) ((struct zg_mistake){reason, field, value, true})

enum {
    ZG_MAX_TOLERATED = 4 /* traced for one command */
};

struct zg_disk_counters {
    uint64_t transfers[2]; /* by direction */
    uint64_t bytes[2];
    uint64_t endings; /* ordinary unit checks */
    uint64_t rejects; /* those that are the channel program's fault */
    uint64_t errors;  /* the device's */
    uint64_t tolerated;
    uint64_t busy;
    uint64_t programs;
    struct zg_latency latency; /* of a sample of them */
};

/* The first member of each device type's state. */
struct zg_disk {
    struct zg_device *device;
    struct zg_volume *volume; /* an alias has one only while a channel program runs */
    struct zg_access *access;
    bool alias;
    bool no_syncio;
    bool lenient;
    const struct zg_disk_rules *host;  /* the row of its Hercules */
    const struct zg_disk_rules *shows; /* the same if it stands in for a stock disk, or else ours */
    struct zg_path_group path_groups[ZG_MAX_PATHS];
    struct zg_share_notice notice;
    struct zg_disk_counters counters;
    enum zg_result deferred; /* a commit failed after the last status was fixed */
    enum zg_image_status last_failure;
    uint64_t next_message_ns; /* the same failure is not logged again before this time */

    /* The channel program. */
    struct zg_share_hold hold;
    bool begun;
    uint64_t began_ns; /* 0 unless it is in the sample */
    bool admitted;
    bool uncommitted;
    bool lose_interruption;

    /* The command. */
    struct zg_command *command;
    struct zg_mistake failure;
    bool torn;
    struct zg_mistake tolerated[ZG_MAX_TOLERATED];
    unsigned tolerated_count;
};

/* Records why a command fails: `return zg_disk_refuse(disk, result, ZG_MISTAKE(...));` */
static inline enum zg_result zg_disk_refuse(struct zg_disk *disk, enum zg_result result,
                                            struct zg_mistake mistake)
{
    disk->failure = mistake;
    return result;
}

/* The same where no parameter is to blame. */
static inline enum zg_result zg_disk_fail(struct zg_disk *disk, enum zg_result result,
                                          const char *reason)
{
    return zg_disk_refuse(disk, result, (struct zg_mistake){.reason = reason});
}

/*
 * The one place where strict and lenient part. Call it on finding a mistake: true means that the
 * command goes on, and the mistake is counted and traced.
 */
bool zg_disk_tolerates(struct zg_disk *disk, bool stock_allows, struct zg_mistake mistake);

/* Fails with `result`, unless the mistake is tolerated: `ZG_TRY(zg_disk_object(...));` */
static inline enum zg_result zg_disk_object(struct zg_disk *disk, bool stock_allows,
                                            enum zg_result result, struct zg_mistake mistake)
{
    return zg_disk_tolerates(disk, stock_allows, mistake) ? ZG_OK
                                                          : zg_disk_refuse(disk, result, mistake);
}

void zg_disk_init(struct zg_disk *disk, struct zg_device *device);

/* Takes in what the statement says of the device, as opposed to its volume. */
bool zg_disk_configure(struct zg_disk *disk, const struct zg_volume_config *config,
                       struct zg_error *error);

/* The device type that an adopted statement names, or 0. */
uint16_t zg_disk_adopted_type(const struct zg_disk *disk);

/* Takes over the caller's reference to `volume`, even when it fails. */
bool zg_disk_attach(struct zg_disk *disk, struct zg_volume *volume, struct zg_error *error);
bool zg_disk_open(struct zg_disk *disk, const char *path, const struct zg_volume_config *config,
                  struct zg_image_options options, struct zg_error *error);
void zg_disk_detach(struct zg_disk *disk);

/* Before each command's handler. */
enum zg_result zg_disk_begin(struct zg_disk *disk, struct zg_command *command,
                             enum zg_admission admission);

/* After it: commits if the chain ends here, counts and traces. Returns the final result. */
enum zg_result zg_disk_finish(struct zg_disk *disk, const char *name, enum zg_result result);

/* Counts and traces a unit check. Call it last: a reject's record has the sense bytes. */
void zg_disk_note_unit_check(struct zg_disk *disk, const char *name, enum zg_result result);

/* Device callbacks. */
void zg_disk_end(struct zg_device *device);
void zg_disk_reset(struct zg_device *device);
void zg_disk_report(struct zg_device *device);

/* saved.c: callbacks too. A device type may append state of its own. */
void zg_disk_save(struct zg_device *device, struct zg_writer *state);
bool zg_disk_restore(struct zg_device *device, struct zg_reader *state, struct zg_error *error);

static inline bool zg_disk_holds(const struct zg_disk *disk, struct zg_share_extent extent)
{
    const struct zg_share_extent *held = &disk->hold.extent;

    return disk->hold.share && held->first <= extent.first && extent.last <= held->last &&
           (held->exclusive || !extent.exclusive);
}

static inline bool zg_disk_recalled(const struct zg_disk *disk)
{
    return disk->alias && disk->volume && disk->volume->recalled;
}

/* How a command ends that gave up a wait: it was halted, or else its volume was recalled. */
static inline enum zg_result zg_disk_give_up(struct zg_disk *disk)
{
    return zg_disk_recalled(disk)
               ? zg_disk_fail(disk, ZG_INTERVENTION_REQUIRED, "the alias's base has gone")
               : ZG_HALTED;
}

/* A line for Hercules' `t+`, in the words of its own disks. */
#define ZG_DISK_NARRATE(disk, format, ...)                                                         \
    do {                                                                                           \
        if ((disk)->device->traced)                                                                \
            zg_message("ZGD014I", "%04X " format, (disk)->device->target.number, __VA_ARGS__);     \
    } while (0)

/* Makes the writes so far safe. */
enum zg_result zg_disk_commit(struct zg_disk *disk);

/* Locks tracks or blocks until the channel program ends (reserve.c). */
enum zg_result zg_disk_lock(struct zg_disk *disk, struct zg_share_extent extent);

/* Turns the failure of an image call into a result, and tells the operator. */
enum zg_result zg_disk_host_error(struct zg_disk *disk, enum zg_image_status status,
                                  const struct zg_error *error);

/* Sends the pending sense bytes and clears them. */
void zg_disk_send_sense(struct zg_disk *disk, size_t length);

/* reserve.c */
enum zg_result zg_disk_admit(struct zg_disk *disk);
enum zg_result zg_disk_reserve(struct zg_disk *disk, bool unconditional);
enum zg_result zg_disk_release(struct zg_disk *disk);
enum zg_share_reserve zg_disk_reserve_state(const struct zg_disk *disk);
struct zg_path_group *zg_disk_path_group(struct zg_disk *disk); /* of the command's path */
enum zg_result zg_disk_set_path_group(struct zg_disk *disk);
enum zg_result zg_disk_sense_path_group(struct zg_disk *disk);

/* faults.c: call these only while zg_faults_armed_for() the device. */
enum zg_result zg_disk_fault_at_start(struct zg_disk *disk);

/* `length` bytes are about to move, on these cylinders or blocks. */
enum zg_result zg_disk_fault_at_transfer(struct zg_disk *disk, enum zg_disk_direction direction,
                                         uint64_t first, uint64_t last, size_t length);

#endif
