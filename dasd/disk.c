#include "dasd/disk.h"

#include "base/host.h"
#include "ccw/css/paths.h"
#include "ccw/css/record.h"
#include "control/trace.h"
#include "dasd/dasd.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    NO_OPERATION = 0x03,
    SENSE = 0x04,

    /* Reading the clock for every channel program would slow cached I/O. */
    LATENCY_SAMPLING = 16
};

static const struct zg_event command_event = {"disk-command", ZG_TRACE_COMMAND};
static const struct zg_event ending_event = {"disk-ending", ZG_TRACE_ENDING};
static const struct zg_event tolerated_event = {"disk-tolerated", ZG_TRACE_TOLERATED};
static const struct zg_event reject_event = {"disk-reject", ZG_TRACE_REJECT};

static bool present_device_end(void *device)
{
    zg_device_signal(device, ZG_DEVICE_END);
    return true;
}

void zg_disk_init(struct zg_disk *disk, struct zg_device *device)
{
    disk->device = device;
    disk->host = &zg_disk_rules[device->origin.host];
    disk->shows = &zg_disk_rules[zg_shown_row(&device->origin)];
    disk->notice = (struct zg_share_notice){.device_end = present_device_end, .context = device};
}

bool zg_disk_configure(struct zg_disk *disk, const struct zg_volume_config *config,
                       struct zg_error *error)
{
    if (config->strict && config->lenient)
        return zg_fail(error, "ZGD023E", "a disk is either strict or lenient; remove one of them");
    disk->no_syncio = config->no_syncio;
    disk->lenient = config->lenient || (disk->shows->lenient && !config->strict);
    return !config->chpids || zg_paths_parse(config->chpids, &disk->device->paths, error);
}

uint16_t zg_disk_adopted_type(const struct zg_disk *disk)
{
    const char *word = disk->device->origin.adopted;

    return word ? strtoul(word, NULL, 16) : 0;
}

bool zg_disk_tolerates(struct zg_disk *disk, bool stock_allows, struct zg_mistake mistake)
{
    if (!disk->lenient || !stock_allows)
        return false;

    /* Only noted here, since a command that must wait runs again. */
    if (disk->tolerated_count < ZG_MAX_TOLERATED)
        disk->tolerated[disk->tolerated_count++] = mistake;
    return true;
}

bool zg_disk_attach(struct zg_disk *disk, struct zg_volume *volume, struct zg_error *error)
{
    disk->access = zg_access_open(volume->image, error);
    if (!disk->access) {
        zg_volume_release(volume);
        return false;
    }
    disk->volume = volume;
    return true;
}

/*
 * Whether Hercules may make something of an image that zgear refuses, as by repairing it. A file
 * that is in use or in the middle of a merge must never be among those: Hercules would not notice.
 */
static bool hercules_may_open(const struct zg_disk *disk, const struct zg_error *error)
{
    return (error->cause == ZG_CAUSE_MALFORMED && disk->shows->may_repair_images) ||
           (error->cause == ZG_CAUSE_CANNOT_SHADOW && disk->shows->ignores_shadow_of_plain);
}

bool zg_disk_open(struct zg_disk *disk, const char *path, const struct zg_volume_config *config,
                  struct zg_image_options options, struct zg_error *error)
{
    struct zg_volume *volume = zg_volume_open(path, config, options, error);

    if (volume)
        return zg_disk_attach(disk, volume, error);
    if (hercules_may_open(disk, error))
        zg_device_decline(error, "%s", error->text);
    return false;
}

void zg_disk_detach(struct zg_disk *disk)
{
    if (!disk->volume)
        return;
    zg_access_close(disk->access);
    zg_share_unlock(&disk->hold);
    if (!disk->alias)
        zg_share_cancel_notice(disk->volume->share, &disk->notice);
    zg_volume_release(disk->volume);
    disk->access = NULL;
    disk->volume = NULL;
}

struct zg_volume *zg_disk_volume(struct zg_device *device, struct zg_error *error)
{
    struct zg_disk *disk = device->state;

    if (!disk->alias)
        return disk->volume;
    zg_fail(error, "ZGD003E", "%04X is an alias; name its base device", device->target.number);
    return NULL;
}

enum zg_result zg_disk_host_error(struct zg_disk *disk, enum zg_image_status status,
                                  const struct zg_error *error)
{
    if (status == ZG_IMAGE_READ_ONLY)
        return zg_disk_fail(disk, ZG_WRITE_INHIBITED, "the volume is read-only");
    if (status == ZG_IMAGE_RANGE)
        return zg_disk_refuse(
            disk, ZG_INVALID_TRACK_FORMAT,
            ZG_MISTAKE_AT("the image has no room for the record", "count", disk->command->count));

    /* A guest retries at once and many times, which must not flood the console. */
    if (status != disk->last_failure || zg_now() >= disk->next_message_ns) {
        disk->last_failure = status;
        disk->next_message_ns = zg_now() + ZG_NS_PER_S;
        zg_message(error->id, "%04X %s", disk->device->target.number, error->text);
    }
    if (status == ZG_IMAGE_DAMAGED)
        return zg_disk_fail(disk, ZG_PERMANENT_DATA_CHECK, "the image is damaged here");
    if (status == ZG_IMAGE_HOST_FULL)
        return zg_disk_fail(disk, ZG_PERMANENT_EQUIPMENT_CHECK, "the host's disk is full");
    return zg_disk_fail(disk, ZG_EQUIPMENT_CHECK, "the host reported an I/O error");
}

enum zg_result zg_disk_commit(struct zg_disk *disk)
{
    struct zg_error error;

    if (!disk->uncommitted)
        return ZG_OK;
    disk->uncommitted = false;

    enum zg_image_status status = zg_access_commit(disk->access, &error);

    return status == ZG_IMAGE_OK ? ZG_OK : zg_disk_host_error(disk, status, &error);
}

static enum zg_result begin_chain(struct zg_disk *disk)
{
    uint8_t code = disk->command->code;
    enum zg_result deferred = disk->deferred;

    if (code == SENSE)
        return ZG_OK;
    if (code != NO_OPERATION)
        memset(disk->device->sense, 0, ZG_SENSE_SIZE);
    if (deferred != ZG_OK) {
        disk->deferred = ZG_OK;
        return zg_disk_fail(disk, deferred, "the previous channel program's writes failed");
    }
    return zg_faults_armed_for(disk->device->target) ? zg_disk_fault_at_start(disk) : ZG_OK;
}

enum zg_result zg_disk_begin(struct zg_disk *disk, struct zg_command *command,
                             enum zg_admission admission)
{
    disk->command = command;
    disk->torn = false;
    if (!disk->begun) {
        disk->begun = true;
        disk->began_ns = disk->counters.programs++ % LATENCY_SAMPLING == 0 ? zg_now() : 0;
    }

    /* A rule counts an operation when asked, so it must not be asked again after ZG_MUST_WAIT. */
    if (!command->may_block && (disk->no_syncio || zg_faults_armed_for(disk->device->target)))
        return ZG_MUST_WAIT;
    if (zg_disk_recalled(disk))
        return zg_disk_give_up(disk);
    if (command->sequence == 0)
        ZG_TRY(begin_chain(disk));
    if (disk->admitted || admission == ZG_ADMIT_ALWAYS || !disk->volume)
        return ZG_OK;
    if (admission != ZG_ADMIT_WITH_EXTENT || !command->chains || command->s370)
        ZG_TRY(zg_disk_admit(disk));
    disk->admitted = true;
    return ZG_OK;
}

static enum zg_result end_chain(struct zg_disk *disk, enum zg_result result)
{
    enum zg_result committed = zg_disk_commit(disk);

    if (committed != ZG_OK)
        result = committed;
    if (!disk->lose_interruption)
        return result;
    zg_share_unlock(&disk->hold);
    if (disk->alias)
        zg_disk_detach(disk);
    while (zg_device_wait(disk->device, ZG_FOREVER))
        continue;
    return ZG_HALTED;
}

/* Where no parameter is to blame, it is the command, its count, or what it follows. */
static struct zg_mistake with_value(const struct zg_command *command, enum zg_result result,
                                    struct zg_mistake mistake)
{
    if (mistake.field)
        return mistake;
    if (result == ZG_SHORT_COUNT)
        return ZG_MISTAKE(mistake.reason, "count", command->count);
    if (result == ZG_INVALID_SEQUENCE)
        return ZG_MISTAKE(mistake.reason, "previous command", command->previous);
    return ZG_MISTAKE(mistake.reason, "command", command->code);
}

static void trace_mistake(const struct zg_disk *disk, const struct zg_event *event,
                          const char *name, enum zg_result result, struct zg_mistake mistake)
{
    enum {
        OF_ANY = 4,
        VALUE = 5,
        OF_ENDING
    };
    struct zg_field fields[] = {ZG_TEXT("name", name),
                                ZG_HEX("code", disk->command->code),
                                ZG_TEXT("result", zg_endings[result].name),
                                ZG_TEXT("reason", mistake.reason),
                                ZG_TEXT("field", mistake.field),
                                ZG_HEX("value", mistake.value),
                                ZG_PROGRAM_FIELD(disk->device)};

    if (mistake.varies)
        fields[VALUE].use = ZG_FIELD_VARYING;
    if (zg_tracing(event->kind))
        zg_trace_emit(disk->device->target, event, fields,
                      event != &ending_event ? ZG_COUNT(fields)
                      : mistake.field        ? OF_ENDING
                                             : OF_ANY);
}

void zg_disk_note_unit_check(struct zg_disk *disk, const char *name, enum zg_result result)
{
    if (zg_result_blames_device(result)) {
        disk->counters.errors++;
    } else if (zg_result_blames_guest(result)) {
        disk->counters.rejects++;
        trace_mistake(disk, &reject_event, name, result,
                      with_value(disk->command, result, disk->failure));
    } else {
        disk->counters.endings++;
        trace_mistake(disk, &ending_event, name, result, disk->failure);
    }
}

enum zg_result zg_disk_finish(struct zg_disk *disk, const char *name, enum zg_result result)
{
    struct zg_command *command = disk->command;
    unsigned tolerated = disk->tolerated_count;

    disk->tolerated_count = 0;
    if (result == ZG_MUST_WAIT) {
        command->moved = 0;
        command->more = false;
        return result;
    }
    if (disk->torn && !zg_result_is_unit_check(result))
        result = zg_disk_fail(disk, ZG_EQUIPMENT_CHECK, "a fault rule tore the write");
    if (!command->chains || !zg_result_chains(result))
        result = end_chain(disk, result);

    ZG_TRACE(disk->device->target, &command_event, ZG_TEXT("name", name),
             ZG_HEX("code", command->code), ZG_NUMBER("count", command->count),
             ZG_NUMBER("moved", command->moved), ZG_TEXT("result", zg_endings[result].name));
    disk->counters.tolerated += tolerated;
    for (unsigned i = 0; i < tolerated; i++)
        trace_mistake(disk, &tolerated_event, name, result, disk->tolerated[i]);
    if (result == ZG_DEVICE_BUSY) {
        disk->counters.busy++;

        /* The hosts would add incorrect length to a busy status that leaves a residual count. */
        if (!zg_command_reads(command->code))
            command->moved = command->count;
    }
    return result;
}

/*
 * The channel can end a chain unannounced: by suspension, a halt or an incorrect length. The host
 * presents status only after this returns, so the writes are safe by then; but the status is
 * fixed, and a failure has to wait for the next channel program.
 */
void zg_disk_end(struct zg_device *device)
{
    struct zg_disk *disk = device->state;
    enum zg_result committed = zg_disk_commit(disk);

    if (committed != ZG_OK)
        disk->deferred = committed;
    if (disk->access)
        zg_access_end(disk->access);
    zg_share_unlock(&disk->hold);
    if (disk->began_ns != 0)
        zg_latency_add(&disk->counters.latency, zg_now() - disk->began_ns);
    disk->began_ns = 0;
    disk->begun = false;
    disk->admitted = false;
    disk->lose_interruption = false;
    if (disk->alias)
        zg_disk_detach(disk);
}

void zg_disk_reset(struct zg_device *device)
{
    struct zg_disk *disk = device->state;

    memset(disk->path_groups, 0, sizeof disk->path_groups);
    disk->deferred = ZG_OK;
    if (disk->alias)
        return;
    zg_share_cancel_notice(disk->volume->share, &disk->notice);
    zg_share_release(disk->volume->share);
}

void zg_disk_send_sense(struct zg_disk *disk, size_t length)
{
    zg_command_send(disk->command, disk->device->sense, length);
    memset(disk->device->sense, 0, ZG_SENSE_SIZE);
}

static void report_volume(const struct zg_disk *disk, unsigned number)
{
    static const char *const reserves[] = {[ZG_SHARE_NOT_RESERVED] = "not reserved",
                                           [ZG_SHARE_RESERVED_HERE] = "reserved here",
                                           [ZG_SHARE_RESERVED_ELSEWHERE] = "reserved elsewhere"};
    struct zg_share_counters share = zg_share_counters(disk->volume->share);
    struct zg_image_stats image;

    zg_image_stats(disk->volume->image, &image);
    zg_message("ZGD011I",
               "%04X cache hits %" PRIu64 ", misses %" PRIu64 ", %" PRIu64 " of %" PRIu64
               " bytes; files %" PRIu64 " bytes, %" PRIu64 " free; shadows %u",
               number, image.cache_hits, image.cache_misses, image.cache_bytes, image.cache_limit,
               image.file_bytes, image.free_bytes, image.shadows);
    zg_message("ZGD012I",
               "%04X %s; extent locks %" PRIu64 ", waits %" PRIu64 ", reserves %" PRIu64
               ", lost %" PRIu64,
               number, reserves[zg_disk_reserve_state(disk)], share.locks, share.waits,
               share.reserves, share.lost);
}

void zg_disk_report(struct zg_device *device)
{
    const struct zg_disk *disk = device->state;
    const struct zg_disk_counters *counters = &disk->counters;
    char latency[ZG_LATENCY_TEXT_SIZE];

    zg_message("ZGD010I",
               "%04X reads %" PRIu64 " (%" PRIu64 " bytes), writes %" PRIu64 " (%" PRIu64
               " bytes), rejects %" PRIu64 ", errors %" PRIu64 ", busy %" PRIu64
               ", ordinary endings %" PRIu64 ", tolerated %" PRIu64,
               device->target.number, counters->transfers[ZG_READ], counters->bytes[ZG_READ],
               counters->transfers[ZG_WRITE], counters->bytes[ZG_WRITE], counters->rejects,
               counters->errors, counters->busy, counters->endings, counters->tolerated);
    zg_message("ZGD013I", "%04X channel programs %" PRIu64 "; latency %s", device->target.number,
               counters->programs, zg_latency_text(&counters->latency, latency));
    if (!disk->alias)
        report_volume(disk, device->target.number);
}
