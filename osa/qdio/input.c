/* From Ethernet frames to the guest's input queue, and the interruptions that announce them. */
#include "control/trace.h"
#include "osa/qdio/header.h"
#include "osa/qdio/path.h"
#include "osa/switch/fault.h"

#include <string.h>

#define INTERRUPT_RETRY_NS (50 * ZG_NS_PER_US)
#define QUIET_LIMIT_NS     (2 * ZG_NS_PER_MS)

enum {
    IPV4_PROTOCOL = 9,
    IPV4_CHECKSUM = 10,
    IPV6_NEXT_HEADER = 6,
    INDICATOR_BIT = 0x01
};

static const struct zg_event received = {"receive", ZG_TRACE_DATA};
static const struct zg_event interrupted = {"interrupt", ZG_TRACE_DATA};

static uint8_t cast_of(const struct zg_frame *frame, uint8_t unicast, uint8_t multicast,
                       uint8_t broadcast)
{
    if (!zg_mac_is_group(frame->data))
        return unicast;
    return zg_mac_equal(frame->data, zg_broadcast_mac) ? broadcast : multicast;
}

static uint8_t checksum_flags(const struct zg_station *station, const struct zg_frame *frame,
                              const struct zg_packet *packet)
{
    if (!(station->settings.assists[zg_packet_family(packet)] & ZG_ASSIST_INBOUND_CHECKSUM) ||
        !zg_frame_verify(frame, packet))
        return 0;
    return ZG_EXTRA_IP_CHECKSUM | ZG_EXTRA_TRANSPORT_CHECKSUM;
}

/* Stock has its own value for unicast, and none for a frame that only a sniffer gets. */
static uint8_t plain_cast_of(const struct zg_station *station, const struct zg_frame *frame)
{
    const struct zg_set *table = zg_mac_is_group(frame->data) ? &station->groups : &station->macs;

    if (!zg_mac_equal(frame->data, zg_broadcast_mac) &&
        !zg_set_has(table, frame->data, ZG_MAC_SIZE))
        return 0;
    return cast_of(frame, ZG_LAYER2_STOCK_UNICAST, ZG_LAYER2_MULTICAST, ZG_LAYER2_BROADCAST);
}

static void encode_layer2(const struct zg_station *station, const struct zg_frame *frame,
                          const struct zg_packet *packet, uint8_t *header)
{
    header[0] = ZG_HEADER_LAYER2;
    zg_store_be16(header + ZG_LAYER2_LENGTH, (uint16_t)frame->length);
    if (station->profile.rules->has_plain_layer2_header) {
        header[ZG_LAYER2_FLAGS] = plain_cast_of(station, frame);
        return;
    }
    header[ZG_LAYER2_OFFLOADS] = checksum_flags(station, frame, packet);
    header[ZG_LAYER2_FLAGS] =
        cast_of(frame, ZG_LAYER2_UNICAST, ZG_LAYER2_MULTICAST, ZG_LAYER2_BROADCAST) |
        (packet->tagged ? ZG_LAYER2_TAGGED : 0);
    zg_store_be16(header + ZG_LAYER2_VLAN, packet->tag);
}

static void encode_layer3(const struct zg_station *station, const struct zg_frame *frame,
                          const struct zg_packet *packet, uint8_t *header)
{
    const uint8_t *ip = frame->data + packet->network;
    bool ipv4 = zg_packet_family(packet) == ZG_IPV4;
    struct zg_ip to = zg_packet_destination(frame, packet);

    header[0] = ZG_HEADER_LAYER3;
    header[ZG_LAYER3_FLAGS] = ipv4 ? 0 : ZG_LAYER3_IPV6;
    if (!zg_ip_is_unspecified(&to))
        header[ZG_LAYER3_FLAGS] |=
            cast_of(frame, ZG_LAYER3_UNICAST, ZG_LAYER3_MULTICAST, ZG_LAYER3_BROADCAST);
    header[ZG_LAYER3_EXTRAS] =
        checksum_flags(station, frame, packet) | (packet->tagged ? ZG_EXTRA_VLAN : 0) |
        (ip[ipv4 ? IPV4_PROTOCOL : IPV6_NEXT_HEADER] == ZG_IP_UDP ? ZG_EXTRA_UDP : 0);
    zg_store_be16(header + ZG_LAYER3_LENGTH, (uint16_t)(packet->end - packet->network));
    zg_store_be16(header + ZG_LAYER3_VLAN, packet->tag);
    if (ipv4) {
        memcpy(header + ZG_LAYER3_CHECKSUM, ip + IPV4_CHECKSUM, 2);
        memcpy(header + ZG_LAYER3_ADDRESS_IPV4, zg_ip_bytes(&to), ZG_IPV4_SIZE);
    } else {
        memcpy(header + ZG_LAYER3_ADDRESS, to.bytes, ZG_IP_SIZE);
    }
    if (station->settings.assists[ZG_IPV4] & ZG_ASSIST_SOURCE_MAC) {
        header[ZG_LAYER3_EXTRAS] |= ZG_EXTRA_SOURCE_MAC;
        memcpy(header + ZG_LAYER3_SOURCE_MAC, frame->data + ZG_MAC_SIZE, ZG_MAC_SIZE);
    }
}

static bool unseen(uint8_t state)
{
    return state == ZG_INPUT_PRIMED || state == ZG_INPUT_ACKNOWLEDGED;
}

static struct zg_queue *input_queue(const struct zg_data_path *path)
{
    return &path->queues->queue[path->input_queue];
}

/* As stock does, the adapter takes an empty buffer wherever it finds one. */
static bool find_empty_buffer(struct zg_data_path *path)
{
    for (unsigned tried = 0; tried < path->queues->inputs; tried++) {
        if (zg_queue_seek(input_queue(path), ZG_INPUT_EMPTY))
            return true;
        path->input_queue = (path->input_queue + 1) % path->queues->inputs;
    }
    return false;
}

/* A guest that has not finished with the buffer before this one will find it unprompted. */
static void release_input(struct zg_data_path *path, enum zg_qdio_state state)
{
    struct zg_queue *queue = input_queue(path);

    if (state == ZG_INPUT_PRIMED)
        zg_qdio_buffer_seal(&path->input);
    zg_queue_release(queue, state);
    path->input.used = 0;
    path->station->counters.buffers[ZG_RECEIVE]++;
    if (state == ZG_INPUT_PRIMED && unseen(zg_queue_state(queue, 2)))
        path->quiet_since = path->quiet_since ? path->quiet_since : path->station->port->now;
    else
        path->interrupt_due = true;
}

static void fail_input(struct zg_data_path *path, enum zg_drop why, struct zg_refusal refusal)
{
    zg_station_reject(path->station, &(struct zg_request){.what = "input buffer"}, refusal);
    zg_station_drop(path->station, why);
    release_input(path, ZG_INPUT_ERROR);
}

bool zg_path_store(struct zg_data_path *path, const struct zg_frame *frame)
{
    static const char unreachable[] = "it is outside storage or protected";
    struct zg_qdio_buffer *buffer = &path->input;
    uint8_t header[ZG_OSA_HEADER_SIZE] = {0};
    struct zg_packet packet;

    if (!zg_packet_parse(frame, &packet))
        return true;

    size_t start = path->station->layer3 ? packet.network : 0;
    size_t length = (path->station->layer3 ? packet.end : frame->length) - start;

    if (buffer->used && (path->station->profile.no_packing ||
                         !zg_qdio_buffer_has_room(buffer, sizeof header, length)))
        release_input(path, ZG_INPUT_PRIMED);
    if (!buffer->used) {
        if (zg_station_stalled(path->station, ZG_RECEIVE) || !find_empty_buffer(path))
            return false;
        if (!zg_queue_open(input_queue(path), buffer)) {
            fail_input(path, ZG_DROP_NO_BUFFER,
                       zg_refuse(unreachable, "element list", buffer->at.address));
            return true;
        }
        if (zg_station_buffer_fails(path->station, ZG_RECEIVE)) {
            zg_station_drop(path->station, ZG_DROP_FAULT);
            release_input(path, ZG_INPUT_ERROR);
            return true;
        }
    }
    if (!zg_qdio_buffer_has_room(buffer, sizeof header, length)) {
        fail_input(path, ZG_DROP_TOO_LONG,
                   zg_refuse("it is too small for the packet", "length", length));
        return true;
    }
    (path->station->layer3 ? encode_layer3 : encode_layer2)(path->station, frame, &packet, header);
    zg_station_spoil_header(path->station, &header[0]);
    ZG_TRACE(path->station->target, &received, ZG_NUMBER("buffer", input_queue(path)->next),
             ZG_NUMBER("length", length), ZG_HEX("ethertype", packet.ethertype),
             ZG_NUMBER("vlan", packet.tag & ZG_VLAN_ID_MASK));
    if (!zg_qdio_buffer_put(buffer, header, sizeof header, frame->data + start, length)) {
        fail_input(path, ZG_DROP_NO_BUFFER,
                   zg_refuse(unreachable, "address", buffer->element[buffer->used].address));
        return true;
    }
    path->station->counters.frames[ZG_RECEIVE]++;
    path->station->counters.bytes[ZG_RECEIVE] += length;
    return true;
}

static void set_indicator(struct zg_keyed_address at, uint8_t bit)
{
    uint8_t *indicator = zg_storage_map(at.address, 1, at.key, ZG_STORAGE_STORE);

    if (indicator)
        __atomic_fetch_or(indicator, bit, __ATOMIC_SEQ_CST);
}

static bool interrupt(struct zg_data_path *path)
{
    struct zg_device *device = path->device;
    const struct zg_qdio_indicators *indicators = &path->indicators[device->member];
    bool thin = indicators->device.address != 0;

    if (thin) {
        set_indicator(indicators->device, INDICATOR_BIT);
        set_indicator(indicators->summary, INDICATOR_BIT);
    }
    if (!(thin ? zg_qdio_host.thin_interrupt(indicators->subclass)
               : zg_qdio_host.interrupt(device)))
        return false;
    path->station->counters.interrupts++;
    ZG_TRACE(path->station->target, &interrupted, ZG_TEXT("type", thin ? "thin" : "pci"));
    return true;
}

/* Leaving an interruption out is only a saving: a buffer that stays unseen gets one after all. */
static void end_quiet(struct zg_data_path *path)
{
    if (!path->quiet_since)
        return;
    if (path->station->port->now < path->quiet_since + QUIET_LIMIT_NS) {
        zg_port_wake_at(path->station->port, path->quiet_since + QUIET_LIMIT_NS);
        return;
    }
    path->quiet_since = 0;
    path->interrupt_due |= zg_queue_state(input_queue(path), 1) == ZG_INPUT_PRIMED;
}

void zg_path_notify(struct zg_data_path *path)
{
    if (!path->station->active)
        return;
    if (path->input.used)
        release_input(path, ZG_INPUT_PRIMED);
    end_quiet(path);
    if (path->interrupt_due && !interrupt(path))
        zg_port_wake_at(path->station->port, path->station->port->now + INTERRUPT_RETRY_NS);
    else
        path->interrupt_due = false;
}
