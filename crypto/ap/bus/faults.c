/* The faults that an adapter can act out. Each rule counts the requests that NQAP offers. */
#include "crypto/ap/bus/internal.h"

#include "base/host.h"

static const struct zg_fault_kind queue_full = {
    .name = "queue-full",
    .class = ZG_TARGET_AP,
    .help = "NQAP finds a queue full although it holds only some requests",
};

static const struct zg_fault_kind checkstop = {
    .name = "checkstop",
    .class = ZG_TARGET_AP,
    .help = "the adapter stops, until VARY ONLINE",
};

static const struct zg_fault_kind lost_reply = {
    .name = "lost-reply",
    .class = ZG_TARGET_AP,
    .help = "the request is taken and never answered",
};

static const struct zg_fault_kind late_reply = {
    .name = "late-reply",
    .class = ZG_TARGET_AP,
    .takes = ZG_FAULT_TAKES_MS,
    .help = "the reply comes ms= late, and others pass it",
};

static const struct zg_fault_kind error_reply = {
    .name = "error-reply",
    .class = ZG_TARGET_AP,
    .takes = ZG_FAULT_TAKES_CODE,
    .help = "an error reply with code=, by default 10 (machine failure)",
};

const struct zg_fault_kind *const zg_ap_fault_kinds[] = {&queue_full,   &checkstop,   &lost_reply,
                                                         &late_reply,   &error_reply, &zg_cca_busy,
                                                         &zg_ep11_busy, NULL};

static bool fires(const struct zg_fault_kind *kind, const struct zg_ap_queue *queue,
                  struct zg_fault_values *values)
{
    const struct zg_fault_site site = {.target = zg_ap_queue_target(queue), .first = 1};

    return zg_fault_fires(kind, &site, values);
}

enum zg_ap_response zg_ap_fault_on_entry(struct zg_ap_queue *queue)
{
    if (fires(&checkstop, queue, NULL)) {
        zg_ap_change_state(queue->adapter, ZG_AP_CHECKSTOPPED);
        return ZG_AP_CHECKSTOPPED;
    }
    /* A driver answers "full" by waiting for a reply, so there has to be one on its way. */
    if (!zg_ap_queue_is_empty(queue) && fires(&queue_full, queue, NULL))
        return ZG_AP_QUEUE_FULL;
    return ZG_AP_NORMAL;
}

void zg_ap_fault_on_request(struct zg_ap_request *request)
{
    struct zg_fault_values values;

    request->lose_reply = fires(&lost_reply, request->queue, NULL);
    if (fires(&late_reply, request->queue, &values))
        request->not_before = request->entered + values.milliseconds * ZG_NS_PER_MS;
    if (fires(&error_reply, request->queue, &values))
        request->forced_code = (uint8_t)values.code ? (uint8_t)values.code : ZG_AP_MACHINE_FAILURE;
}
