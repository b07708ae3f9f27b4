/* Establishing, activating and stopping the queues. */
#include "osa/qdio/path.h"

#include "base/clock.h"
#include "control/trace.h"

/* See zg_path_finish. */
#define READING_LIMIT_NS (500 * ZG_NS_PER_MS)
#define READING_STEP_NS  ZG_NS_PER_MS

struct zg_qdio_host zg_qdio_host;

static const struct zg_event queues_event = {"queues", ZG_TRACE_CONTROL};

void zg_path_drop_queues(struct zg_data_path *path)
{
    struct zg_station *station = path->station;

    if (!path->device)
        return;
    ZG_TRACE(station->target, &queues_event, ZG_TEXT("state", "stopped"));
    if (station->active) {
        station->active = false;
        zg_qdio_host.activate(path->device, false);
        zg_station_forget_traffic(station);
    }
    path->device = NULL;
    path->input.used = 0;
    path->quiet_since = 0;
    path->turn = path->taken = 0;
    path->interrupt_due = path->activation_expected = false;
    zg_port_wake(station->port);
}

static void take_queues(struct zg_data_path *path, struct zg_device *device)
{
    zg_path_drop_queues(path);
    path->device = device;
    path->queues = &path->established[device->member];
    path->input_queue = 0;
}

bool zg_path_establish(struct zg_data_path *path, struct zg_device *device, struct zg_reader record)
{
    struct zg_station *station = path->station;
    struct zg_queues queues = {0};
    struct zg_queue_record found;
    struct zg_refusal refusal = zg_queues_parse(&queues, record, &found);
    struct zg_refusal cut =
        zg_refuse("the queue-description record is too short", "length", record.size);
    struct zg_request request = {"establish-queues", record.data, found.size, found.size, NULL};
    struct zg_qdio_layout layout = {.inputs = queues.inputs, .outputs = queues.outputs};

    if (found.cut && !zg_station_tolerates(station, &request, cut))
        refusal = cut;
    if (refusal.reason) {
        zg_station_reject(station, &request, refusal);
        return false;
    }
    for (size_t i = 0; i < ZG_COUNT(layout.states); i++)
        layout.states[i] = queues.queue[i].states;
    if (!station->active || path->device == device) {
        take_queues(path, device);
        path->activation_expected = true;
    }
    path->established[device->member] = queues;
    zg_queues_announce(&queues, zg_qdio_host.establish(device, &layout));
    ZG_TRACE(station->target, &queues_event, ZG_TEXT("state", "established"),
             ZG_NUMBER("inputs", queues.inputs), ZG_NUMBER("outputs", queues.outputs));
    return true;
}

bool zg_path_activate(struct zg_data_path *path, struct zg_device *device)
{
    static const struct zg_request request = {.what = "activate-queues"};
    struct zg_station *station = path->station;
    const struct zg_queues *queues = &path->established[device->member];
    struct zg_refusal none =
        zg_refuse("no queues are established on this device", "device", device->target.number);

    if (queues->inputs + queues->outputs == 0 && !zg_station_tolerates(station, &request, none)) {
        zg_station_reject(station, &request, none);
        return false;
    }
    take_queues(path, device);
    station->active = true;
    station->port->addresses_changed = true;
    path->activation_expected = false;
    zg_qdio_host.activate(device, true);
    ZG_TRACE(station->target, &queues_event, ZG_TEXT("state", "active"));
    zg_port_wake(station->port);
    return true;
}

static bool can_store(struct zg_keyed_address at)
{
    return zg_storage_map(at.address, 1, at.key, ZG_STORAGE_STORE) != NULL;
}

static struct zg_refusal check_indicators(const struct zg_qdio_indicators *given)
{
    static const char unreachable[] = "it is outside storage or protected";

    if (given->operation != 0)
        return zg_refuse("the operation is unknown", "operation", given->operation);
    if (!given->summary.address || !given->device.address)
        return ZG_ACCEPTED;
    if (!can_store(given->summary))
        return zg_refuse(unreachable, "summary indicator", given->summary.address);
    if (!can_store(given->device))
        return zg_refuse(unreachable, "device indicator", given->device.address);
    return ZG_ACCEPTED;
}

bool zg_path_set_indicators(struct zg_data_path *path, const struct zg_device *device,
                            struct zg_reader block)
{
    struct zg_request request = {"set-subchannel-indicator", block.data, block.size, block.size,
                                 NULL};
    struct zg_qdio_indicators given = zg_qdio_indicators_parse(block);
    struct zg_qdio_indicators *kept = &path->indicators[device->member];
    struct zg_refusal refusal = check_indicators(&given);

    if (refusal.reason)
        zg_station_reject(path->station, &request, refusal);
    if (given.operation == 0)
        *kept = refusal.reason || !given.summary.address ? (struct zg_qdio_indicators){0} : given;
    return !refusal.reason;
}

/* The guest may reuse its buffers as soon as it sees the halt's interruption, so stop them now. */
void zg_path_stop(struct zg_data_path *path, const struct zg_device *device, enum zg_stop why)
{
    if (path->device == device)
        zg_path_drop_queues(path);
    if (why == ZG_STOP_RESET) {
        path->established[device->member] = (struct zg_queues){0};
        path->indicators[device->member] = (struct zg_qdio_indicators){0};
    }
}

/* Takes back the buffers that the guest has not looked at. True if it is reading others. */
static bool withdraw_input(struct zg_queues *queues)
{
    bool being_read = false;

    for (struct zg_queue *queue = queues->queue; queue < queues->queue + queues->inputs; queue++) {
        zg_queue_take_back(queue);
        being_read |= zg_queue_has(queue, ZG_INPUT_ACKNOWLEDGED);
    }
    return being_read;
}

/*
 * As soon as a clear is complete Linux takes its input buffers apart, and a poll that still comes
 * to one oopses. So none may be left for it, and a clear waits for a poll that is under way.
 */
void zg_path_finish(struct zg_data_path *path, const struct zg_device *device)
{
    struct zg_port *port = path->station->port;
    uint64_t limit = port->now + READING_LIMIT_NS;

    if (path->device == device)
        zg_path_drop_queues(path);
    while (zg_qdio_host.clearing(device) && withdraw_input(&path->established[device->member])) {
        if (port->now >= limit) {
            zg_station_reject(path->station, &(struct zg_request){.what = "clear"},
                              zg_refuse("the guest does not finish with an input buffer", "state",
                                        ZG_INPUT_ACKNOWLEDGED));
            break;
        }
        zg_port_unlock(port);
        zg_sleep(READING_STEP_NS);
        zg_port_lock(port);
    }
}
