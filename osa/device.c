/* The three subchannels of an adapter. Any of them can take any role. */
#include "osa/adapter.h"

#include "control/trace.h"
#include "osa/control/identity.h"
#include "osa/switch/fault.h"

#include <string.h>

/* See await_activation. */
#define ACTIVATION_WAIT_NS (2 * ZG_NS_PER_S)

#define INTERFACE_ID_FORM     0xB0000000U
#define INTERFACE_ID_SELECTOR 0x00030000U

static const struct zg_event command_event = {"ccw", ZG_TRACE_COMMAND};

/* The cause has been traced. */
static unsigned command_reject(struct zg_device *device)
{
    memset(device->sense, 0, ZG_SENSE_SIZE);
    device->sense[0] = ZG_SENSE_COMMAND_REJECT;
    return ZG_DONE | ZG_UNIT_CHECK;
}

static unsigned reject(struct zg_device *device, struct zg_refusal refusal)
{
    struct zg_osa *osa = device->state;

    zg_station_reject(&osa->station, &(struct zg_request){.what = "channel command"}, refusal);
    return command_reject(device);
}

/* Handlers run with the port's lock, which this gives up. False if the command must end. */
static bool wait_unlocked(struct zg_device *device, uint64_t timeout_ns)
{
    struct zg_osa *osa = device->state;

    zg_port_unlock(osa->station.port);

    bool alive = zg_device_wait(device, timeout_ns);

    zg_port_lock(osa->station.port);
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
    uint64_t limit = osa->station.port->now + ACTIVATION_WAIT_NS;

    while (osa->path.activation_expected && osa->station.port->now < limit)
        if (!wait_unlocked(device, limit - osa->station.port->now))
            return false;
    osa->path.activation_expected = false;
    return true;
}

static unsigned write_message(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;

    if (osa->path.activation_expected && !command->may_block)
        return ZG_WOULD_BLOCK;
    if (await_activation(device)) {
        zg_control_write(&osa->control, device, take_all(command));
        zg_port_wake(osa->station.port);
    }
    return ZG_DONE;
}

static unsigned read_message(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;
    struct zg_frame_queue *replies = &osa->control.replies[device->member];

    if (!replies->count && !command->may_block)
        return ZG_WOULD_BLOCK;
    while (!replies->count)
        if (!wait_unlocked(device, ZG_FOREVER))
            return ZG_DONE;

    const struct zg_frame *reply = zg_frame_queue_first(replies);

    zg_command_send(command, reply->data, reply->length);
    zg_frame_queue_drop_first(replies);
    if (osa->station.port->addresses_changed) /* events may be waiting for the room */
        zg_port_wake(osa->station.port);
    return ZG_DONE;
}

static unsigned establish_queues(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;

    return zg_path_establish(&osa->path, device, take_all(command)) ? ZG_DONE
                                                                    : command_reject(device);
}

/* It runs for as long as the queues do, and ends only by a halt, a clear or a reset. */
static unsigned activate_queues(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;

    if (!command->may_block)
        return ZG_WOULD_BLOCK;
    if (!zg_path_activate(&osa->path, device))
        return command_reject(device);
    for (size_t i = 0; i < ZG_OSA_DEVICES; i++)
        if (osa->station.devices[i] && osa->station.devices[i] != device)
            zg_device_wake(osa->station.devices[i]);
    while (wait_unlocked(device, ZG_FOREVER))
        continue;
    zg_path_finish(&osa->path, device);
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
    const struct zg_osa *osa = device->state;

    zg_osa_configuration_data(&osa->station, device, command);
    return ZG_DONE;
}

static unsigned set_interface_id(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;
    uint8_t bytes[4];

    zg_command_receive(command, bytes, sizeof bytes);

    uint32_t selector = zg_load_be32(bytes) & INTERFACE_ID_SELECTOR;

    if (zg_load_be32(bytes) != (INTERFACE_ID_FORM | selector) || selector == INTERFACE_ID_SELECTOR)
        return reject(
            device, zg_refuse("the interface ID is invalid", "interface ID", zg_load_be32(bytes)));
    if (command->sequence > 0 || !osa->station.profile.rules->selects_node_only_when_chained)
        osa->control.node_selector = selector;
    return ZG_DONE;
}

static unsigned read_node_id(struct zg_device *device, struct zg_command *command)
{
    const struct zg_osa *osa = device->state;

    if (command->previous != ZG_OSA_SET_INTERFACE_ID)
        return reject(device, zg_refuse("Read Node ID is not chained from Set Interface ID",
                                        "previous command", command->previous));
    zg_osa_node_id(&osa->station, osa->control.node_selector == 0, command);
    return ZG_DONE;
}

static const struct {
    const char *name;
    unsigned (*run)(struct zg_device *device, struct zg_command *command);
    bool can_fail; /* by a fault rule */
} commands[256] = {
    [ZG_OSA_WRITE] = {"write", write_message, true},
    [ZG_OSA_READ] = {"read", read_message, true},
    [ZG_OSA_NO_OPERATION] = {"no-operation", no_operation, false},
    [ZG_OSA_SENSE] = {"sense", sense, false},
    [ZG_OSA_ESTABLISH_QUEUES] = {"establish-queues", establish_queues, true},
    [ZG_OSA_ACTIVATE_QUEUES] = {"activate-queues", activate_queues, true},
    [ZG_OSA_SET_INTERFACE_ID] = {"set-interface-id", set_interface_id, false},
    [ZG_OSA_READ_NODE_ID] = {"read-node-id", read_node_id, false},
    [ZG_OSA_SENSE_ID] = {"sense-id", sense_id, false},
    [ZG_OSA_READ_CONFIGURATION] = {"read-configuration-data", read_configuration, true},
};

static unsigned run(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;
    const char *name = commands[command->code].name;

    if (!name)
        return reject(device, zg_refuse("an OSA has no such command", "command", command->code));
    if (commands[command->code].can_fail && zg_station_awaits_unit_check(&osa->station)) {
        if (!command->may_block) /* or the rule would count a command that waits twice */
            return ZG_WOULD_BLOCK;
        if (zg_station_unit_check(&osa->station, name, device->sense))
            return ZG_DONE | ZG_UNIT_CHECK;
    }
    return commands[command->code].run(device, command);
}

static unsigned execute(struct zg_device *device, struct zg_command *command)
{
    struct zg_osa *osa = device->state;
    const char *name = commands[command->code].name;

    zg_port_lock(osa->station.port);
    osa->station.devices[device->member] = device;

    unsigned status = run(device, command);

    zg_port_unlock(osa->station.port);
    if (status != ZG_WOULD_BLOCK)
        ZG_TRACE(device->target, &command_event, ZG_TEXT("command", name ? name : "unknown"),
                 ZG_HEX("code", command->code), ZG_NUMBER("bytes", command->moved),
                 ZG_HEX("status", status));
    return status;
}

static void stop(struct zg_device *device, enum zg_stop why)
{
    struct zg_osa *osa = device->state;

    zg_port_lock(osa->station.port);
    zg_path_stop(&osa->path, device, why);
    if (why == ZG_STOP_RESET)
        zg_control_reset(&osa->control);
    else if (osa->control.reader == device)
        zg_control_forget_addresses(&osa->control);
    zg_port_wake(osa->station.port);
    zg_port_unlock(osa->station.port);
}

static void reset(struct zg_device *device)
{
    stop(device, ZG_STOP_RESET);
}

static const char *const stock_types[] = {"QETH", "OSA", "OSD", NULL};
static const uint8_t immediate[256] = {[ZG_OSA_NO_OPERATION] = 1, [ZG_OSA_ACTIVATE_QUEUES] = 1};

const struct zg_device_type zg_osa_type = {
    .name = "QDIO",
    .class = "OSA",
    .members = ZG_OSA_DEVICES,
    .synchronous = true,
    .immediate = immediate,
    .stock_types = stock_types,
    .create = zg_osa_create,
    .destroy = zg_osa_destroy,
    .execute = execute,
    .stop = stop,
    .reset = reset,
    .describe = zg_osa_describe,
    .report = zg_osa_report,
};
