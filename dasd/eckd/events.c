#include "dasd/dasd.h"
#include "dasd/eckd/handlers.h"

#include <string.h>

enum {
    SERVICE_MESSAGE_SIZE = 14,
    FORMAT_SERVICE = 0x01
};

static const char *const requests[] = {[SERVICE_QUIESCE] = "quiesce", [SERVICE_RESUME] = "resume"};
static const char *const answers[] = {
    "invalid",          "done",          "not supported",      "the request is in error",
    "denied",           "the last path", "a device is online", "the path cannot be varied",
    "software failure", "not recognized"};

static void show_service(const struct eckd *eckd)
{
    const struct eckd_events *events = &eckd->events;
    const struct zg_device *device = eckd->disk.device;

    zg_message("ZGD041I", "%04X the guest's answer to %s of CHPID %02X: %s", device->target.number,
               requests[events->service], device->paths.chpid[events->path],
               events->answer ? events->answer : "none yet");
}

void zg_eckd_report(struct zg_device *device)
{
    const struct eckd *eckd = device->state;
    uint16_t summary = *eckd->summary;

    zg_disk_report(device);
    if (eckd->events.service != SERVICE_NONE)
        show_service(eckd);
    if (summary)
        zg_message("ZGD042I", "%04X summary unit check %02X waits for the guest to reset it",
                   device->target.number, (uint8_t)summary);
}

bool zg_eckd_take_message(struct eckd *eckd, struct zg_writer *out)
{
    struct eckd_events *events = &eckd->events;

    if (!events->unread || events->path != eckd->disk.command->path)
        return false;
    events->unread = false;
    zg_put16(out, SERVICE_MESSAGE_SIZE);
    zg_put8(out, FORMAT_SERVICE);
    zg_put8(out, events->service);
    zg_put32(out, events->message_id);
    zg_pad_to(out, SERVICE_MESSAGE_SIZE); /* no scope: it is about the path that it comes by */
    return true;
}

enum zg_result zg_eckd_service_response(struct eckd *eckd)
{
    struct eckd_events *events = &eckd->events;
    uint8_t answer = zg_get8(&eckd->parameters);

    zg_skip(&eckd->parameters, 5);

    uint32_t id = zg_get32(&eckd->parameters);
    bool replaced = id > 0 && id < events->message_id;

    if (!replaced &&
        (events->service == SERVICE_NONE || events->answer || id != events->message_id))
        return eckd_bad_parameter(eckd, "no such request waits for an answer", "message ID", id);
    if (answer >= ZG_COUNT(answers))
        return eckd_bad_parameter(eckd, "the answer is undefined", "condition code", answer);
    if (replaced)
        return ZG_OK;
    events->answer = answers[answer];
    show_service(eckd);
    events->unread = false;
    return ZG_OK;
}

/* One that is pending stands for both, since the guest may be about to reset it by its reason. */
static void raise_summary(struct eckd *eckd, uint8_t reason)
{
    uint16_t none = 0;

    atomic_compare_exchange_strong(eckd->summary, &none, SUMMARY_PENDING | reason);
}

void zg_eckd_note_sense(struct eckd *eckd)
{
    const uint8_t *sense = eckd->disk.device->sense;

    if (!(sense[ZG_SENSE_LAYOUT] & ZG_LAYOUT_COMPATIBLE) ||
        sense[ZG_SENSE_MESSAGE] != ZG_MESSAGE_SUMMARY)
        return;
    eckd->features |= HAS_EVENTS;
    raise_summary(eckd, sense[ZG_SENSE_REASON]);
}

static void build_summary_sense(uint8_t reason, uint8_t sense[ZG_SENSE_SIZE])
{
    memset(sense, 0, ZG_SENSE_SIZE);
    sense[2] = ZG_SENSE2_ENVIRONMENTAL_DATA;
    sense[ZG_SENSE_MESSAGE] = ZG_MESSAGE_SUMMARY;
    sense[ZG_SENSE_REASON] = reason;
    sense[ZG_SENSE_LAYOUT] = ZG_LAYOUT_COMPATIBLE;
}

bool zg_eckd_report_summary(struct eckd *eckd)
{
    uint16_t summary = *eckd->summary;

    eckd->events.summary_announced = false;
    if (!summary)
        return false;
    eckd->features |= HAS_EVENTS;
    build_summary_sense((uint8_t)summary, eckd->disk.device->sense);
    return true;
}

enum zg_result zg_eckd_reset_summary_unit_check(struct eckd *eckd)
{
    enum {
        SIZE = 16
    };

    ZG_TRY(zg_eckd_take_parameters(eckd, SIZE));

    uint8_t reason = zg_get8(&eckd->parameters);
    uint16_t summary = SUMMARY_PENDING | reason;

    if (atomic_compare_exchange_strong(eckd->summary, &summary, 0))
        zg_message("ZGD042I", "%04X the guest has reset summary unit check %02X",
                   eckd->disk.device->target.number, reason);
    else if (summary)
        return eckd_bad_parameter(eckd, "the summary unit check had another reason", "reason",
                                  reason);
    return ZG_OK;
}

static bool enable_events(struct eckd *eckd, struct zg_error *error)
{
    if (!(eckd->features & HAS_SUBSYSTEM))
        return zg_fail(error, "ZGD040E", "%04X is on a %s, which has no such events; use cu=2107",
                       eckd->disk.device->target.number, eckd->unit->name);
    eckd->features |= HAS_EVENTS;
    return true;
}

static bool announce_summary(struct eckd *eckd, struct zg_words *operands, struct zg_error *error)
{
    uint64_t reason;
    uint8_t sense[ZG_SENSE_SIZE];

    if (!zg_parse_hex(zg_words_take(operands), "the reason", UINT8_MAX, &reason, error) ||
        !zg_words_end(operands, error) || !enable_events(eckd, error))
        return false;
    raise_summary(eckd, (uint8_t)reason);
    build_summary_sense((uint8_t)*eckd->summary, sense);
    for (size_t i = 0; i < sizeof sense; i++)
        eckd->disk.device->signal_sense[i] = sense[i];
    eckd->events.summary_announced = true;
    zg_device_signal(eckd->disk.device, ZG_UNIT_CHECK);
    return true;
}

static bool request_service(struct eckd *eckd, enum eckd_service service, struct zg_words *operands,
                            struct zg_error *error)
{
    struct zg_device *device = eckd->disk.device;
    uint64_t chpid;
    uint8_t path = 0;

    if (!zg_parse_hex(zg_words_take(operands), "the CHPID", UINT8_MAX, &chpid, error) ||
        !zg_words_end(operands, error))
        return false;
    while (path < device->paths.count && device->paths.chpid[path] != chpid)
        path++;
    if (path == device->paths.count)
        return zg_fail(error, "ZGD040E",
                       "%04X has no path %02X; name one from its chpid=", device->target.number,
                       (unsigned)chpid);
    if (!enable_events(eckd, error))
        return false;
    eckd->events.service = service;
    eckd->events.path = path;
    eckd->events.message_id++;
    eckd->events.unread = true;
    eckd->events.answer = NULL;
    device->signal_path = ZG_FIRST_PATH >> path;
    zg_device_signal(device, ZG_ATTENTION);
    return true;
}

static bool raise_event(struct zg_device *device, struct zg_words *operands, struct zg_error *error)
{
    if (device->type != &zg_eckd_type)
        return zg_fail(error, "ZGD040E", "%04X is not an ECKD disk", device->target.number);
    if (zg_words_accept(operands, "QUIESCE"))
        return request_service(device->state, SERVICE_QUIESCE, operands, error);
    if (zg_words_accept(operands, "RESUME"))
        return request_service(device->state, SERVICE_RESUME, operands, error);
    if (zg_words_accept(operands, "SUMMARY-CHECK"))
        return announce_summary(device->state, operands, error);
    if (!zg_words_accept(operands, "STATE-CHANGE"))
        return zg_fail(error, "ZGD040E",
                       "the events are STATE-CHANGE, SUMMARY-CHECK, QUIESCE and RESUME");
    if (!zg_words_end(operands, error))
        return false;
    zg_device_signal(device, STATUS_STATE_CHANGE);
    return true;
}

static bool event(struct zg_words *operands, struct zg_error *error)
{
    struct zg_device *device = zg_device_named(operands, "DASD", error);

    if (!device)
        return false;

    bool raised = raise_event(device, operands, error);

    zg_device_release(device);
    return raised;
}

const struct zg_verb zg_eckd_verbs[] = {
    {"EVENT", "devnum STATE-CHANGE | SUMMARY-CHECK reason | QUIESCE chpid | RESUME chpid",
     "Has a disk's control unit interrupt the guest, or ask it to give up or take back a path",
     event},
    {0},
};
