#include "osa/switch/fault.h"

#include "control/frame_filter.h"
#include "osa/net/discovery.h"

#include <string.h>

/* A frame that is held for reordering goes on its way if no other comes to overtake it. */
#define HOLD_NS (100 * ZG_NS_PER_MS)

enum {
    DEFAULT_FAILURE = 0xFFFF, /* "unknown error" */
    PROTOCOL_ICMP = 1,
    /* ICMPv6 types from listener queries to redirects, and the newer listener report. */
    FIRST_LINK_MESSAGE = 130,
    LAST_LINK_MESSAGE = 137,
    LISTENER_REPORT = 143
};

/* What a rule is asked about. */
struct occasion {
    const char *operation;
    const struct zg_frame_facts *frame; /* NULL for a command */
};

/* clang-format off */
#define KIND(name, operations, takes, help) \
    {name, ZG_TARGET_DEVICE, "QDIO", operations, takes, help}
/* clang-format on */

static const char frames[] = "send receive";
static const char commands[] = "startlan stoplan setvmac delvmac setgmac delgmac setvlan delvlan "
                               "vnicc setbridgeport setip delip setipm delipm setrtg qipassist "
                               "setassparms setadapterparms createaddr";

static const char steps[] = "idx-activate cm-enable cm-setup ulp-enable ulp-setup dm-activate";
static const char channel_commands[] =
    "read write read-configuration-data establish-queues activate-queues";

static const struct zg_fault_kind link_loss =
    KIND("link-loss", frames, ZG_FAULT_TAKES_FRAME | ZG_FAULT_TAKES_MS,
         "at a frame, the link goes down for a time");
static const struct zg_fault_kind drop =
    KIND("drop", frames, ZG_FAULT_TAKES_FRAME, "a frame is lost");
static const struct zg_fault_kind duplicate =
    KIND("duplicate", frames, ZG_FAULT_TAKES_FRAME, "a frame comes twice");
static const struct zg_fault_kind reorder =
    KIND("reorder", frames, ZG_FAULT_TAKES_FRAME, "a frame is overtaken by the next");
static const struct zg_fault_kind corrupt =
    KIND("corrupt", frames, ZG_FAULT_TAKES_FRAME,
         "a bit of a frame flips after its checksums were made");
static const struct zg_fault_kind stall =
    KIND("stall", frames, ZG_FAULT_TAKES_FRAME | ZG_FAULT_TAKES_MS,
         "after a frame, its queues stand still for a time");
static const struct zg_fault_kind adapter_reset =
    KIND("adapter-reset", frames, ZG_FAULT_TAKES_FRAME, "at a frame, the adapter ends its session");
static const struct zg_fault_kind control_error =
    KIND("control-error", commands, ZG_FAULT_TAKES_CODE, "a control command fails");
static const struct zg_fault_kind control_timeout =
    KIND("control-timeout", commands, 0, "a control command gets no reply");
static const struct zg_fault_kind connection_error =
    KIND("connection-error", steps, ZG_FAULT_TAKES_CODE, "a step of going online is refused");
static const struct zg_fault_kind unit_check = KIND(
    "unit-check", channel_commands, ZG_FAULT_TAKES_SENSE, "a channel command ends with that sense");
static const struct zg_fault_kind buffer_error =
    KIND("buffer-error", frames, 0, "a buffer comes back in the error state");
static const struct zg_fault_kind bad_header = KIND(
    "bad-header", NULL, ZG_FAULT_TAKES_CODE, "a received packet's header is of the kind code=");

const struct zg_fault_kind *const zg_osa_faults[] = {
    &link_loss,     &drop,          &duplicate,       &reorder,          &corrupt,    &stall,
    &adapter_reset, &control_error, &control_timeout, &connection_error, &unit_check, &buffer_error,
    &bad_header,    NULL,
};

static bool fires(const struct zg_station *station, const struct zg_fault_kind *kind,
                  const struct occasion *occasion, struct zg_fault_values *values)
{
    for (size_t i = 0; i < ZG_OSA_DEVICES; i++) {
        const struct zg_device *device = station->devices[i];

        if (device && zg_faults_hinted(device->target) &&
            zg_fault_consult_frame(
                kind, &(struct zg_fault_site){device->target, occasion->operation, 1, 0},
                occasion->frame, values))
            return true;
    }
    return false;
}

static void add_addresses(struct zg_frame_facts *facts, struct zg_ip one, struct zg_ip other)
{
    facts->has_ip = true;
    memcpy(facts->ip[0], one.bytes, ZG_IP_SIZE);
    memcpy(facts->ip[1], other.bytes, ZG_IP_SIZE);
}

/* A rule for ICMP is meant for pings and errors, so what keeps an IPv6 link going is apart. */
static void add_transport(struct zg_frame_facts *facts, uint8_t protocol, struct zg_reader header)
{
    if (protocol == ZG_IP_TCP || protocol == ZG_IP_UDP) {
        facts->protocols |= 1U << (protocol == ZG_IP_TCP ? ZG_FRAME_TCP : ZG_FRAME_UDP);
        facts->port[0] = zg_get16(&header);
        facts->port[1] = zg_get16(&header);
    } else if (protocol == PROTOCOL_ICMP || protocol == ZG_IP_ICMPV6) {
        uint8_t type = protocol == ZG_IP_ICMPV6 ? zg_get8(&header) : 0;
        bool of_link =
            (type >= FIRST_LINK_MESSAGE && type <= LAST_LINK_MESSAGE) || type == LISTENER_REPORT;

        facts->protocols |= 1U << (of_link ? ZG_FRAME_NDP : ZG_FRAME_ICMP);
    }
}

static struct zg_frame_facts facts_of(const struct zg_frame *frame)
{
    struct zg_frame_facts facts = {0};
    struct zg_packet packet;
    struct zg_discovery message;

    if (!zg_packet_parse(frame, &packet))
        return facts;
    memcpy(facts.mac, frame->data, sizeof facts.mac);
    if (packet.ethertype == ZG_ETHER_ARP) {
        facts.protocols = 1U << ZG_FRAME_ARP;
        if (zg_discovery_parse(frame, &packet, &message))
            add_addresses(&facts, message.sender, message.target);
    } else if (packet.is_ip) {
        facts.protocols =
            1U << (zg_packet_family(&packet) == ZG_IPV4 ? ZG_FRAME_IPV4 : ZG_FRAME_IPV6);
        add_addresses(&facts, zg_packet_source(frame, &packet),
                      zg_packet_destination(frame, &packet));
        if (packet.protocol != ZG_IP_OPAQUE)
            add_transport(&facts, packet.protocol,
                          zg_reader(frame->data + packet.transport, packet.end - packet.transport));
    }
    return facts;
}

static bool armed(const struct zg_station *station, const struct zg_fault_kind *kind)
{
    for (size_t i = 0; i < ZG_OSA_DEVICES; i++)
        if (station->devices[i] && zg_fault_armed(kind, station->devices[i]->target))
            return true;
    return false;
}

static const char *name_of(enum zg_frame_direction direction)
{
    return direction == ZG_SEND ? "send" : "receive";
}

bool zg_station_disturbed(const struct zg_station *station, enum zg_frame_direction direction)
{
    static const struct zg_fault_kind *const of_frames[] = {
        &link_loss, &drop, &duplicate, &reorder, &corrupt, &stall, &adapter_reset,
    };

    for (size_t kind = 0; zg_faults_armed() && kind < ZG_COUNT(of_frames); kind++)
        if (armed(station, of_frames[kind]))
            return true;
    return station->disturbance[direction].held.count != 0;
}

static uint64_t end_of(const struct zg_station *station, const struct zg_fault_values *values)
{
    uint64_t end = station->port->now + values->milliseconds * ZG_NS_PER_MS;

    zg_port_wake_at(station->port, end);
    return end;
}

static void disturb_adapter(struct zg_station *station, struct zg_disturbance *disturbance,
                            const struct occasion *occasion)
{
    struct zg_fault_values values;

    if (fires(station, &stall, occasion, &values))
        disturbance->stalled_until = end_of(station, &values);
    if (fires(station, &link_loss, occasion, &values)) {
        zg_station_set_link(station, false);
        station->link_returns = end_of(station, &values);
    }
    /* Not here: the frame's journey may have begun in the tables that a reset empties. */
    if (fires(station, &adapter_reset, occasion, NULL)) {
        station->reset_due = true;
        zg_port_wake_at(station->port, station->port->now);
    }
}

/* The bit is in the payload, since damage to the link header is a plain loss. */
static void pass_corrupted(struct zg_station *station, const struct zg_frame *frame,
                           uint64_t random, zg_frame_sink *next)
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
    next(station, damaged);
    zg_frame_queue_clear(&copy);
}

static void release_held(struct zg_station *station, struct zg_disturbance *disturbance,
                         zg_frame_sink *next)
{
    struct zg_frame_queue held = disturbance->held;

    disturbance->held = (struct zg_frame_queue){0};
    if (held.count)
        next(station, zg_frame_queue_first(&held));
    zg_frame_queue_clear(&held);
}

void zg_station_disturb(struct zg_station *station, enum zg_frame_direction direction,
                        const struct zg_frame *frame, zg_frame_sink *next)
{
    struct zg_frame_facts facts = facts_of(frame);
    const struct occasion *occasion = &(struct occasion){name_of(direction), &facts};
    struct zg_disturbance *disturbance = &station->disturbance[direction];
    struct zg_fault_values values;

    if (zg_station_running(station))
        disturb_adapter(station, disturbance, occasion);
    if (fires(station, &drop, occasion, NULL)) {
        zg_station_drop(station, ZG_DROP_FAULT);
        return;
    }
    if (!disturbance->held.count && fires(station, &reorder, occasion, NULL) &&
        zg_frame_queue_push(&disturbance->held, frame, 1)) {
        disturbance->held_until = station->port->now + HOLD_NS;
        zg_port_wake_at(station->port, disturbance->held_until);
        return;
    }
    if (fires(station, &corrupt, occasion, &values))
        pass_corrupted(station, frame, values.random, next);
    else
        next(station, frame);
    if (fires(station, &duplicate, occasion, NULL))
        next(station, frame);
    release_held(station, disturbance, next);
}

bool zg_station_stalled(struct zg_station *station, enum zg_frame_direction direction)
{
    return !zg_port_reached(station->port, station->disturbance[direction].stalled_until);
}

void zg_station_disturbance_tick(struct zg_station *station)
{
    static zg_frame_sink *const sinks[] = {zg_station_send_wire_frame,
                                           zg_station_receive_wire_frame};

    if (station->link_returns && zg_port_reached(station->port, station->link_returns))
        zg_station_set_link(station, true);
    for (size_t i = 0; i < ZG_FRAME_DIRECTIONS; i++)
        if (station->disturbance[i].held.count &&
            zg_port_reached(station->port, station->disturbance[i].held_until))
            release_held(station, &station->disturbance[i], sinks[i]);
}

bool zg_station_command_ignored(struct zg_station *station, const char *name)
{
    return fires(station, &control_timeout, &(struct occasion){name, NULL}, NULL);
}

uint16_t zg_station_command_failure(struct zg_station *station, const char *name)
{
    struct zg_fault_values values;

    if (!fires(station, &control_error, &(struct occasion){name, NULL}, &values))
        return 0;
    return (uint16_t)values.code ? (uint16_t)values.code : DEFAULT_FAILURE;
}

static bool fires_with_code(const struct zg_station *station, const struct zg_fault_kind *kind,
                            const char *operation, uint8_t *code)
{
    struct zg_fault_values values;

    if (!zg_faults_armed() || !fires(station, kind, &(struct occasion){operation, NULL}, &values))
        return false;
    *code = (uint8_t)values.code;
    return true;
}

bool zg_station_step_refused(const struct zg_station *station, const char *name, uint8_t *cause)
{
    return fires_with_code(station, &connection_error, name, cause);
}

void zg_station_spoil_header(const struct zg_station *station, uint8_t *kind)
{
    fires_with_code(station, &bad_header, NULL, kind);
}

bool zg_station_buffer_fails(const struct zg_station *station, enum zg_frame_direction direction)
{
    return zg_faults_armed() &&
           fires(station, &buffer_error, &(struct occasion){name_of(direction), NULL}, NULL);
}

bool zg_station_awaits_unit_check(const struct zg_station *station)
{
    return zg_faults_armed() && armed(station, &unit_check);
}

bool zg_station_unit_check(const struct zg_station *station, const char *name, uint8_t *sense)
{
    struct zg_fault_values values;

    if (!fires(station, &unit_check, &(struct occasion){name, NULL}, &values))
        return false;
    memcpy(sense, values.sense, ZG_SENSE_SIZE);
    return true;
}
