#include "osa/switch/refusal.h"

#include "control/trace.h"

enum {
    MAX_FIELDS = 8
};

static const struct zg_event reject_event = {"reject", ZG_TRACE_REJECT};
static const struct zg_event tolerated_event = {"tolerated", ZG_TRACE_TOLERATED};

/* Requests differ in their sequence numbers, so the first stands for those with equal fields. */
static void record(const struct zg_station *station, const struct zg_event *event,
                   const struct zg_request *request, struct zg_refusal refusal)
{
    struct zg_field fields[MAX_FIELDS] = {
        ZG_TEXT("what", request->what),
        ZG_TEXT("reason", refusal.reason),
        ZG_TEXT("field", refusal.field),
        ZG_HEX("value", refusal.value),
    };
    size_t count = 4, shown = ZG_MIN(request->public_size, request->size);

    if (!zg_tracing(event->kind))
        return;
    if (refusal.code)
        fields[count++] = (struct zg_field)ZG_HEX("rc", refusal.code);
    if (shown > 0)
        fields[count++] = (struct zg_field)ZG_VARYING_BYTES("request", request->bytes, shown);
    if (shown < request->size)
        fields[count++] = (struct zg_field)ZG_PRIVATE_BYTES("rest", request->bytes + shown,
                                                            request->size - shown);
    if (request->address && request->address[0])
        fields[count++] = (struct zg_field)ZG_PRIVATE_TEXT("address", request->address);
    zg_trace_emit(station->target, event, fields, count);
}

void zg_station_reject(struct zg_station *station, const struct zg_request *request,
                       struct zg_refusal refusal)
{
    station->counters.rejections++;
    record(station, &reject_event, request, refusal);
}

void zg_station_let_pass(struct zg_station *station, const struct zg_request *request,
                         struct zg_refusal refusal)
{
    refusal.code = 0;
    record(station, &tolerated_event, request, refusal);
}

bool zg_station_tolerates(struct zg_station *station, const struct zg_request *request,
                          struct zg_refusal refusal)
{
    if (!station->profile.strict)
        zg_station_let_pass(station, request, refusal);
    return !station->profile.strict;
}
