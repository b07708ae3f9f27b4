/* The three subchannels of an adapter. Any of them can take any role. */
#include "osa/adapter.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* See await_activation. */
#define ACTIVATION_WAIT_NS (2 * ZG_NS_PER_S)

#define DRAIN_LIMIT_NS (500 * ZG_NS_PER_MS)

#define INTERFACE_ID_FORM     0xB0000000U
#define INTERFACE_ID_SELECTOR 0x00030000U

enum {
    DRAIN_STEP_US = 2000,
    SIGA_STARTED = 0,
    SIGA_NOT_ACTIVE = 1
};

struct zg_qdio_host zg_qdio_host;

/* Held by a CPU that is inside an adapter without a device's lock; `destroy` waits them out. */
static pthread_rwlock_t visitors = PTHREAD_RWLOCK_INITIALIZER;

static const struct zg_event command_event = {"ccw", ZG_TRACE_COMMAND};
static const struct zg_event queues_event = {"queues", ZG_TRACE_CONTROL};

void zg_osa_set_host(const struct zg_qdio_host *host)
{
    zg_qdio_host = *host;
}

static unsigned reject(struct zg_device *device, const char *reason)
{
    zg_osa_reject(device->state, "channel command", reason);
    memset(device->sense, 0, ZG_SENSE_SIZE);
    device->sense[0] = ZG_SENSE_COMMAND_REJECT;
    return ZG_DONE | ZG_UNIT_CHECK;
}

/* Handlers run with the port's lock, which this gives up. False if the command must end. */
static bool wait_unlocked(struct zg_device *device, uint64_t timeout_ns)
{
    struct zg_osa *osa = device->state;

    zg_port_unlock(osa->port);

    bool alive = zg_device_wait(device, timeout_ns);

    zg_port_lock(osa->port);
    return alive;
}

static struct zg_reader take_all(struct zg_command *command)
{
    size_t length;
    const uint8_t *bytes = zg_command_take(command, zg_command_left(command), &length);

    return zg_reader(bytes, length);
}

/*
 * Activate Queues has no completion to wait for, so a driver sleeps briefly and goes on. On a busy
 * host its next message can overtake the data device's thread, and its first SIGA would fail.
 */
static bool await_activation(struct zg_device *device)
{
    struct zg_osa *osa = device->state;
    uint64_t limit = osa->port->now + ACTIVATION_WAIT_NS;

    while (osa->transfer.activation_expected && osa->port->now < limit)
        if (!wait_unlocked(device, limit - osa->port->now))
            return false;
    osa->transfer.activation_expected = false;
    return true;
}

static unsigned write_message(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;

    if (await_activation(device)) {
        zg_control_write(osa, device, take_all(command));
        zg_port_wake(osa->port);
    }
    return ZG_DONE;
}

static unsigned read_message(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;
    struct zg_frame_queue *replies = &osa->control.replies[device->member];

    while (!replies->count)
        if (!wait_unlocked(device, ZG_FOREVER))
            return ZG_DONE;

    const struct zg_frame *reply = zg_frame_queue_first(replies);

    zg_command_send(command, reply->data, reply->length);
    zg_frame_queue_drop_first(replies);
    return ZG_DONE;
}

void zg_osa_drop_queues(struct zg_osa *osa)
{
    struct zg_data_path *transfer = &osa->transfer;

    if (!transfer->device)
        return;
    ZG_TRACE(osa->target, &queues_event, ZG_TEXT("state", "stopped"));
    if (transfer->active) {
        transfer->active = false;
        zg_qdio_host.activate(transfer->device, false);
        zg_osa_forget_traffic(osa);
    }
    transfer->device = NULL;
    transfer->input.used = 0;
    transfer->quiet_since = 0;
    transfer->turn = transfer->taken = 0;
    transfer->interrupt_due = transfer->activation_expected = false;
    zg_port_wake(osa->port);
}

static void take_queues(struct zg_osa *osa, struct zg_device *device)
{
    zg_osa_drop_queues(osa);
    osa->transfer.device = device;
    osa->transfer.queues = &osa->transfer.established[device->member];
    osa->transfer.input_queue = 0;
}

static unsigned establish_queues(struct zg_device *device, struct zg_command *command)
{
    static const char too_short[] = "the queue-description record is too short";
    struct zg_osa *osa = device->state;
    struct zg_queues queues = {0};
    bool cut = false;
    const char *reason = zg_queues_parse(&queues, take_all(command), &cut);
    struct zg_qdio_layout layout = {.inputs = queues.inputs, .outputs = queues.outputs};

    if (cut && !zg_osa_tolerates(osa, "channel command", too_short))
        reason = too_short;
    if (reason)
        return reject(device, reason);
    for (size_t i = 0; i < ZG_COUNT(layout.states); i++)
        layout.states[i] = queues.queue[i].states;
    if (!osa->transfer.active || osa->transfer.device == device) {
        take_queues(osa, device);
        osa->transfer.activation_expected = true;
    }
    osa->transfer.established[device->member] = queues;
    zg_queues_announce(&queues, zg_qdio_host.establish(device, &layout));
    ZG_TRACE(osa->target, &queues_event, ZG_TEXT("state", "established"),
             ZG_NUMBER("inputs", queues.inputs), ZG_NUMBER("outputs", queues.outputs));
    return ZG_DONE;
}

/*
 * A real adapter takes its time to stop. Linux counts on that: as soon as the clear is complete it
 * takes its input buffers apart, and a poll that is still reading them oopses.
 */
static void let_guest_finish_input(struct zg_osa *osa)
{
    uint64_t limit = osa->port->now + DRAIN_LIMIT_NS;

    while (!osa->transfer.was_reset && osa->port->now < limit && zg_osa_input_unseen(osa)) {
        zg_port_unlock(osa->port);
        usleep(DRAIN_STEP_US);
        zg_port_lock(osa->port);
    }
}

/* It runs for as long as the queues do, and ends only by a halt, a clear or a reset. */
static unsigned activate_queues(struct zg_device *device, struct zg_command *command)
{
    static const char none[] = "no queues are established on this device";
    struct zg_osa *osa = device->state;
    const struct zg_queues *queues = &osa->transfer.established[device->member];

    (void)command;
    if (queues->inputs + queues->outputs == 0 && !zg_osa_tolerates(osa, "channel command", none))
        return reject(device, none);
    take_queues(osa, device);
    osa->transfer.active = true;
    osa->transfer.activation_expected = osa->transfer.was_reset = false;
    zg_qdio_host.activate(device, true);
    ZG_TRACE(osa->target, &queues_event, ZG_TEXT("state", "active"));
    for (size_t i = 0; i < ZG_OSA_DEVICES; i++)
        if (osa->devices[i] && osa->devices[i] != device)
            zg_device_wake(osa->devices[i]);
    zg_port_wake(osa->port);
    while (wait_unlocked(device, ZG_FOREVER))
        continue;
    if (osa->transfer.device == device)
        zg_osa_drop_queues(osa);
    let_guest_finish_input(osa);
    return ZG_DONE;
}

static unsigned no_operation(struct zg_device *device, struct zg_command *command)
{
    (void)device;
    take_all(command); /* as on stock, no count remains */
    return ZG_DONE;
}

static unsigned sense(struct zg_device *device, struct zg_command *command)
{
    zg_command_send(command, device->sense, ZG_MIN(command->count, (size_t)ZG_SENSE_SIZE));
    memset(device->sense, 0, ZG_SENSE_SIZE);
    return ZG_DONE;
}

static unsigned sense_id(struct zg_device *device, struct zg_command *command)
{
    (void)device;
    zg_osa_sense_id(command);
    command->more = false; /* stock Hyperion never reports a short Sense ID either */
    return ZG_DONE;
}

static unsigned read_configuration(struct zg_device *device, struct zg_command *command)
{
    zg_osa_configuration_data(device->state, device, command);
    return ZG_DONE;
}

static unsigned set_interface_id(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;
    uint8_t bytes[4];

    zg_command_receive(command, bytes, sizeof bytes);

    uint32_t selector = zg_load_be32(bytes) & INTERFACE_ID_SELECTOR;

    if (zg_load_be32(bytes) != (INTERFACE_ID_FORM | selector) || selector == INTERFACE_ID_SELECTOR)
        return reject(device, "the interface ID is invalid");
    if (command->sequence > 0 || !osa->config.rules->selects_node_only_when_chained)
        osa->control.node_selector = selector;
    return ZG_DONE;
}

static unsigned read_node_id(struct zg_device *device, struct zg_command *command)
{
    const struct zg_osa *osa = device->state;

    if (command->previous != ZG_OSA_SET_INTERFACE_ID)
        return reject(device, "Read Node ID is not chained from Set Interface ID");
    zg_osa_node_id(osa, osa->control.node_selector == 0, command);
    return ZG_DONE;
}

static const struct {
    const char *name;
    unsigned (*run)(struct zg_device *device, struct zg_command *command);
} commands[256] = {
    [ZG_OSA_WRITE] = {"write", write_message},
    [ZG_OSA_READ] = {"read", read_message},
    [ZG_OSA_NO_OPERATION] = {"no-operation", no_operation},
    [ZG_OSA_SENSE] = {"sense", sense},
    [ZG_OSA_ESTABLISH_QUEUES] = {"establish-queues", establish_queues},
    [ZG_OSA_ACTIVATE_QUEUES] = {"activate-queues", activate_queues},
    [ZG_OSA_SET_INTERFACE_ID] = {"set-interface-id", set_interface_id},
    [ZG_OSA_READ_NODE_ID] = {"read-node-id", read_node_id},
    [ZG_OSA_SENSE_ID] = {"sense-id", sense_id},
    [ZG_OSA_READ_CONFIGURATION] = {"read-configuration-data", read_configuration},
};

static unsigned execute(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;
    const char *name = commands[command->code].name;

    zg_port_lock(osa->port);
    osa->devices[device->member] = device;

    unsigned status = name ? commands[command->code].run(device, command)
                           : reject(device, "an OSA has no such command");

    zg_port_unlock(osa->port);
    ZG_TRACE(device->target, &command_event, ZG_TEXT("command", name ? name : "unknown"),
             ZG_HEX("code", command->code), ZG_NUMBER("bytes", command->moved),
             ZG_HEX("status", status));
    return status;
}

/* The guest may reuse its buffers as soon as it sees the halt's interruption, so stop them now. */
static void stop(struct zg_device *device, enum zg_stop why)
{
    struct zg_osa *osa = device->state;

    zg_port_lock(osa->port);
    if (osa->transfer.device == device)
        zg_osa_drop_queues(osa);
    if (osa->control.reader == device)
        zg_osa_forget_addresses(osa);
    if (why == ZG_STOP_RESET) {
        osa->transfer.established[device->member] = (struct zg_queues){0};
        osa->transfer.was_reset = true;
        osa->transfer.indicators[device->member] = (struct zg_qdio_indicators){0};
        zg_control_reset(osa);
    }
    zg_port_unlock(osa->port);
}

static void reset(struct zg_device *device)
{
    stop(device, ZG_STOP_RESET);
}

static void *create(struct zg_device *device, struct zg_words *options, struct zg_error *error)
{
    struct zg_osa *osa = calloc(1, sizeof *osa);

    if (!osa) {
        zg_fail(error, "ZGO001E", "out of memory");
        return NULL;
    }
    osa->target = device->target;

    bool ready = zg_osa_config_parse(&osa->config, device, options, error);

    if (ready && osa->config.capture) {
        osa->capture = zg_capture_open(osa->config.capture, error);
        osa->config.capture = NULL;
        ready = osa->capture != NULL;
    }
    if (ready && zg_port_join(osa, error))
        return osa;
    zg_capture_close(osa->capture);
    free(osa);
    return NULL;
}

static void destroy(void *state)
{
    struct zg_osa *osa = state;

    pthread_rwlock_wrlock(&visitors);
    pthread_rwlock_unlock(&visitors);
    zg_port_lock(osa->port);
    zg_osa_drop_queues(osa);
    zg_port_unlock(osa->port);
    zg_port_leave(osa);
    zg_capture_close(osa->capture);
    free(osa);
}

static const char *const stock_types[] = {"QETH", "OSA", "OSD", NULL};
static const uint8_t immediate[256] = {[ZG_OSA_NO_OPERATION] = 1, [ZG_OSA_ACTIVATE_QUEUES] = 1};

const struct zg_device_type zg_osa_type = {
    .name = "QDIO",
    .class = "OSA",
    .members = ZG_OSA_DEVICES,
    .immediate = immediate,
    .stock_types = stock_types,
    .create = create,
    .destroy = destroy,
    .execute = execute,
    .stop = stop,
    .reset = reset,
    .describe = zg_osa_describe,
    .report = zg_osa_report,
};

int zg_osa_signal(struct zg_device *device, bool output)
{
    pthread_rwlock_rdlock(&visitors);

    struct zg_osa *osa = device->state;
    bool active = osa && osa->transfer.active;
    uint64_t none = 0;

    if (active && output)
        atomic_compare_exchange_strong(&osa->transfer.signalled_at, &none, zg_now());
    if (active && (output || osa->transfer.starved))
        zg_port_wake(osa->port);
    pthread_rwlock_unlock(&visitors);
    return active ? SIGA_STARTED : SIGA_NOT_ACTIVE;
}

static bool can_store(struct zg_keyed_address at)
{
    return zg_storage_map(at.address, 1, at.key, ZG_STORAGE_STORE) != NULL;
}

bool zg_osa_set_indicators(struct zg_device *device, const struct zg_qdio_indicators *given)
{
    struct zg_qdio_indicators indicators = {
        {given->summary.address, zg_qdio_key(given->summary.key)},
        {given->device.address, zg_qdio_key(given->device.key)},
        given->subclass,
    };
    bool wanted = indicators.summary.address && indicators.device.address;
    bool valid = !wanted || (can_store(indicators.summary) && can_store(indicators.device));

    pthread_rwlock_rdlock(&visitors);

    struct zg_osa *osa = device->state;

    if (osa) {
        zg_port_lock(osa->port);
        osa->transfer.indicators[device->member] =
            wanted && valid ? indicators : (struct zg_qdio_indicators){0};
        if (!valid)
            zg_osa_reject(osa, "indicator", "it is outside storage or protected");
        zg_port_unlock(osa->port);
    }
    pthread_rwlock_unlock(&visitors);
    return osa && valid;
}

bool zg_osa_chpid(const struct zg_device *device, uint8_t *chpid)
{
    pthread_rwlock_rdlock(&visitors);

    const struct zg_osa *osa = device->state;

    if (osa)
        *chpid = (uint8_t)osa->config.chpid;
    pthread_rwlock_unlock(&visitors);
    return osa != NULL;
}
