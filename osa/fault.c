/* The faults that an adapter can act out. */
#include "osa/adapter.h"

/* A frame that is held for reordering goes on its way if no other comes to overtake it. */
#define HOLD_NS (100 * ZG_NS_PER_MS)

enum {
    DEFAULT_FAILURE = 0xFFFF /* "unknown error" */
};

/* clang-format off */
#define KIND(name, operations, takes, help) \
    {name, ZG_TARGET_DEVICE, "QDIO", operations, takes, help}
/* clang-format on */

static const char frames[] = "send receive";
static const char commands[] = "startlan stoplan setvmac delvmac setgmac delgmac setvlan delvlan "
                               "setbridgeport setip delip setipm delipm setrtg qipassist "
                               "setassparms setadapterparms createaddr";

static const struct zg_fault_kind link_loss =
    KIND("link-loss", frames, ZG_FAULT_TAKES_MS, "at a frame, the link goes down for a time");
static const struct zg_fault_kind drop = KIND("drop", frames, 0, "a frame is lost");
static const struct zg_fault_kind duplicate = KIND("duplicate", frames, 0, "a frame comes twice");
static const struct zg_fault_kind reorder =
    KIND("reorder", frames, 0, "a frame is overtaken by the next");
static const struct zg_fault_kind corrupt =
    KIND("corrupt", frames, 0, "a bit of a frame flips after its checksums were made");
static const struct zg_fault_kind stall =
    KIND("stall", frames, ZG_FAULT_TAKES_MS, "after a frame, its queues stand still for a time");
static const struct zg_fault_kind adapter_reset =
    KIND("adapter-reset", frames, 0, "at a frame, the adapter ends its session");
static const struct zg_fault_kind control_error =
    KIND("control-error", commands, ZG_FAULT_TAKES_CODE, "a control command fails");
static const struct zg_fault_kind control_timeout =
    KIND("control-timeout", commands, 0, "a control command gets no reply");

const struct zg_fault_kind *const zg_osa_faults[] = {
    &link_loss, &drop,          &duplicate,     &reorder,         &corrupt,
    &stall,     &adapter_reset, &control_error, &control_timeout, NULL,
};

/* A rule may name any of the three devices. */
static bool fires(const struct zg_osa *osa, const struct zg_fault_kind *kind, const char *operation,
                  struct zg_fault_values *values)
{
    for (size_t i = 0; i < ZG_OSA_DEVICES; i++)
        if (osa->devices[i] &&
            zg_fault_fires(kind, &(struct zg_fault_site){osa->devices[i]->target, operation, 1, 0},
                           values))
            return true;
    return false;
}

bool zg_osa_disturbed(const struct zg_osa *osa, enum zg_direction direction)
{
    static const struct zg_fault_kind *const of_frames[] = {
        &link_loss, &drop, &duplicate, &reorder, &corrupt, &stall, &adapter_reset,
    };

    for (size_t i = 0; zg_faults_armed() && i < ZG_OSA_DEVICES; i++)
        for (size_t kind = 0; osa->devices[i] && kind < ZG_COUNT(of_frames); kind++)
            if (zg_fault_armed(of_frames[kind], osa->devices[i]->target))
                return true;
    return osa->disturbance[direction].held.count != 0;
}

static uint64_t end_of(const struct zg_osa *osa, const struct zg_fault_values *values)
{
    uint64_t end = osa->port->now + values->milliseconds * ZG_NS_PER_MS;

    zg_port_wake_at(osa->port, end);
    return end;
}

static void disturb_adapter(struct zg_osa *osa, struct zg_disturbance *disturbance,
                            const char *operation)
{
    struct zg_fault_values values;

    if (fires(osa, &stall, operation, &values))
        disturbance->stalled_until = end_of(osa, &values);
    if (fires(osa, &link_loss, operation, &values)) {
        zg_osa_set_link(osa, false);
        osa->link_returns = end_of(osa, &values);
    }
    /* Not here: the frame's journey may have begun in the tables that a reset empties. */
    if (fires(osa, &adapter_reset, operation, NULL)) {
        osa->reset_due = true;
        zg_port_wake_at(osa->port, osa->port->now);
    }
}

/* The bit is in the payload, since damage to the link header is a plain loss. */
static void pass_corrupted(struct zg_osa *osa, const struct zg_frame *frame, uint64_t random,
                           zg_frame_sink *next)
{
    struct zg_frame_queue copy = {0};
    struct zg_packet packet;

    if (!zg_packet_parse(frame, &packet) || !zg_frame_queue_push(&copy, frame, 1))
        return;

    struct zg_frame *damaged = zg_frame_queue_first(&copy);
    size_t start = ZG_MAX(packet.network, packet.transport);

    if (start < packet.end)
        damaged->data[start + (random >> 3) % (packet.end - start)] ^= 1U << (random & 7);
    damaged->verified = false;
    next(osa, damaged);
    zg_frame_queue_clear(&copy);
}

static void release_held(struct zg_osa *osa, struct zg_disturbance *disturbance,
                         zg_frame_sink *next)
{
    struct zg_frame_queue held = disturbance->held;

    disturbance->held = (struct zg_frame_queue){0};
    if (held.count)
        next(osa, zg_frame_queue_first(&held));
    zg_frame_queue_clear(&held);
}

void zg_osa_disturb(struct zg_osa *osa, enum zg_direction direction, const struct zg_frame *frame,
                    zg_frame_sink *next)
{
    const char *operation = direction == ZG_SEND ? "send" : "receive";
    struct zg_disturbance *disturbance = &osa->disturbance[direction];
    struct zg_fault_values values;

    if (zg_osa_running(osa))
        disturb_adapter(osa, disturbance, operation);
    if (fires(osa, &drop, operation, NULL)) {
        zg_osa_drop(osa, ZG_DROP_FAULT);
        return;
    }
    if (!disturbance->held.count && fires(osa, &reorder, operation, NULL) &&
        zg_frame_queue_push(&disturbance->held, frame, 1)) {
        disturbance->held_until = osa->port->now + HOLD_NS;
        zg_port_wake_at(osa->port, disturbance->held_until);
        return;
    }
    if (fires(osa, &corrupt, operation, &values))
        pass_corrupted(osa, frame, values.random, next);
    else
        next(osa, frame);
    if (fires(osa, &duplicate, operation, NULL))
        next(osa, frame);
    release_held(osa, disturbance, next);
}

/* Whether `time` has come. If not, the port wakes for it. */
static bool reached(struct zg_port *port, uint64_t time)
{
    if (port->now < time)
        zg_port_wake_at(port, time);
    return port->now >= time;
}

bool zg_osa_stalled(struct zg_osa *osa, enum zg_direction direction)
{
    return !reached(osa->port, osa->disturbance[direction].stalled_until);
}

void zg_osa_disturbance_tick(struct zg_osa *osa)
{
    static zg_frame_sink *const sinks[] = {zg_osa_send_wire_frame, zg_osa_receive_wire_frame};

    if (osa->reset_due)
        zg_control_terminate(osa);
    osa->reset_due = false;
    if (osa->link_returns && reached(osa->port, osa->link_returns))
        zg_osa_set_link(osa, true);
    for (size_t i = 0; i < ZG_DIRECTIONS; i++)
        if (osa->disturbance[i].held.count && reached(osa->port, osa->disturbance[i].held_until))
            release_held(osa, &osa->disturbance[i], sinks[i]);
}

bool zg_osa_command_ignored(struct zg_osa *osa, const char *name)
{
    return fires(osa, &control_timeout, name, NULL);
}

uint16_t zg_osa_command_failure(struct zg_osa *osa, const char *name)
{
    struct zg_fault_values values;

    if (!fires(osa, &control_error, name, &values))
        return 0;
    return (uint16_t)values.code ? (uint16_t)values.code : DEFAULT_FAILURE;
}
