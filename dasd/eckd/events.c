#include "dasd/dasd.h"
#include "dasd/eckd/handlers.h"

enum {
    SERVICE_MESSAGE_SIZE = 14,
    FORMAT_SERVICE = 0x01
};

static const char *const requests[] = {[SERVICE_QUIESCE] = "quiesce", [SERVICE_RESUME] = "resume"};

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
    static const char *const answers[] = {
        "invalid",          "done",          "not supported",      "the request is in error",
        "denied",           "the last path", "a device is online", "the path cannot be varied",
        "software failure", "not recognized"};
    struct eckd_events *events = &eckd->events;
    const struct zg_device *device = eckd->disk.device;
    uint8_t answer = zg_get8(&eckd->parameters);

    zg_skip(&eckd->parameters, 5);

    uint32_t id = zg_get32(&eckd->parameters);

    if (events->service == SERVICE_NONE || id != events->message_id)
        return eckd_bad_parameter(eckd, "no such request waits for an answer", "message ID", id);
    if (answer >= ZG_COUNT(answers))
        return eckd_bad_parameter(eckd, "the answer is undefined", "condition code", answer);
    zg_message("ZGD041I", "%04X the guest's answer to %s of CHPID %02X: %s", device->target.number,
               requests[events->service], device->paths.chpid[events->path], answers[answer]);
    events->service = SERVICE_NONE;
    events->unread = false;
    return ZG_OK;
}

void zg_eckd_note_sense(struct eckd *eckd)
{
    const uint8_t *sense = eckd->disk.device->sense;

    if (!(sense[ZG_SENSE_LAYOUT] & ZG_LAYOUT_COMPATIBLE) ||
        sense[ZG_SENSE_MESSAGE] != ZG_MESSAGE_SUMMARY)
        return;
    eckd->features |= HAS_EVENTS;
    eckd->events.summary_pending = true;
    eckd->events.summary_reason = sense[ZG_SENSE_REASON];
}

enum zg_result zg_eckd_reset_summary_unit_check(struct eckd *eckd)
{
    enum {
        SIZE = 16
    };
    struct eckd_events *events = &eckd->events;

    ZG_TRY(zg_eckd_take_parameters(eckd, SIZE));

    uint8_t reason = zg_get8(&eckd->parameters);

    if (events->summary_pending && reason != events->summary_reason)
        return eckd_bad_parameter(eckd, "the summary unit check had another reason", "reason",
                                  reason);
    if (events->summary_pending)
        zg_message("ZGD042I", "%04X the guest has reset summary unit check %02X",
                   eckd->disk.device->target.number, reason);
    events->summary_pending = false;
    return ZG_OK;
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
    if (!(eckd->features & HAS_SUBSYSTEM))
        return zg_fail(error, "ZGD040E", "%04X is on a %s, which has no messages; use cu=2107",
                       device->target.number, eckd->unit->name);
    eckd->features |= HAS_EVENTS;
    eckd->events.service = service;
    eckd->events.path = path;
    eckd->events.message_id++;
    eckd->events.unread = true;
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
    if (!zg_words_accept(operands, "STATE-CHANGE"))
        return zg_fail(error, "ZGD040E", "the events are STATE-CHANGE, QUIESCE and RESUME");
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
    {"EVENT", "devnum STATE-CHANGE | QUIESCE chpid | RESUME chpid",
     "Has a disk's control unit interrupt the guest, or ask it to give up or take back a path",
     event},
    {0},
};
