/* From Ethernet frames to the guest's input queue, and the interruptions that announce them. */
#include "osa/adapter.h"
#include "osa/qdio/header.h"

#include <string.h>

#define INTERRUPT_RETRY_NS (50 * ZG_NS_PER_US)
#define QUIET_LIMIT_NS     (2 * ZG_NS_PER_MS)

enum {
    MAX_BACKLOG = 2048,
    /* From here on the senders wait, as long as the guest keeps taking frames. */
    CONGESTED_BACKLOG = 256,
    MAX_LARGE_RECEIVE = 0x10000 - ZG_OSA_HEADER_SIZE, /* what a buffer of 16 pages holds */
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

static uint8_t checksum_flags(const struct zg_osa *osa, const struct zg_frame *frame,
                              const struct zg_packet *packet)
{
    if (!(osa->settings.assists[zg_packet_family(packet)] & ZG_ASSIST_INBOUND_CHECKSUM) ||
        !zg_frame_verify(frame, packet))
        return 0;
    return ZG_EXTRA_IP_CHECKSUM | ZG_EXTRA_TRANSPORT_CHECKSUM;
}

/* Stock has its own value for unicast, and none for a frame that only a sniffer gets. */
static uint8_t stock_cast_of(const struct zg_osa *osa, const struct zg_frame *frame)
{
    const struct zg_set *table = zg_mac_is_group(frame->data) ? &osa->groups : &osa->macs;

    if (!zg_mac_equal(frame->data, zg_broadcast_mac) &&
        !zg_set_has(table, frame->data, ZG_MAC_SIZE))
        return 0;
    return cast_of(frame, ZG_LAYER2_STOCK_UNICAST, ZG_LAYER2_MULTICAST, ZG_LAYER2_BROADCAST);
}

static void encode_layer2(const struct zg_osa *osa, const struct zg_frame *frame,
                          const struct zg_packet *packet, uint8_t *header)
{
    header[0] = ZG_HEADER_LAYER2;
    zg_store_be16(header + ZG_LAYER2_LENGTH, (uint16_t)frame->length);
    if (osa->config.rules->has_plain_layer2_header) {
        header[ZG_LAYER2_FLAGS] = stock_cast_of(osa, frame);
        return;
    }
    header[ZG_LAYER2_OFFLOADS] = checksum_flags(osa, frame, packet);
    header[ZG_LAYER2_FLAGS] =
        cast_of(frame, ZG_LAYER2_UNICAST, ZG_LAYER2_MULTICAST, ZG_LAYER2_BROADCAST) |
        (packet->tagged ? ZG_LAYER2_TAGGED : 0);
    zg_store_be16(header + ZG_LAYER2_VLAN, packet->tag);
}

static void encode_layer3(const struct zg_osa *osa, const struct zg_frame *frame,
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
        checksum_flags(osa, frame, packet) | (packet->tagged ? ZG_EXTRA_VLAN : 0) |
        (ip[ipv4 ? IPV4_PROTOCOL : IPV6_NEXT_HEADER] == ZG_IP_UDP ? ZG_EXTRA_UDP : 0);
    zg_store_be16(header + ZG_LAYER3_LENGTH, (uint16_t)(packet->end - packet->network));
    zg_store_be16(header + ZG_LAYER3_VLAN, packet->tag);
    if (ipv4) {
        memcpy(header + ZG_LAYER3_CHECKSUM, ip + IPV4_CHECKSUM, 2);
        memcpy(header + ZG_LAYER3_ADDRESS_IPV4, zg_ip_bytes(&to), ZG_IPV4_SIZE);
    } else {
        memcpy(header + ZG_LAYER3_ADDRESS, to.bytes, ZG_IP_SIZE);
    }
    if (osa->settings.assists[ZG_IPV4] & ZG_ASSIST_SOURCE_MAC) {
        header[ZG_LAYER3_EXTRAS] |= ZG_EXTRA_SOURCE_MAC;
        memcpy(header + ZG_LAYER3_SOURCE_MAC, frame->data + ZG_MAC_SIZE, ZG_MAC_SIZE);
    }
}

static bool unseen(uint8_t state)
{
    return state == ZG_INPUT_PRIMED || state == ZG_INPUT_ACKNOWLEDGED;
}

static struct zg_queue *input_queue(const struct zg_osa *osa)
{
    return &osa->transfer.queues->queue[osa->transfer.input_queue];
}

bool zg_osa_input_unseen(const struct zg_osa *osa)
{
    return osa->transfer.queues->inputs && unseen(zg_queue_state(input_queue(osa), 1));
}

/* As stock does, the adapter takes an empty buffer wherever it finds one. */
static bool find_empty_buffer(struct zg_osa *osa)
{
    struct zg_data_path *transfer = &osa->transfer;

    for (unsigned tried = 0; tried < transfer->queues->inputs; tried++) {
        if (zg_queue_seek(input_queue(osa), ZG_INPUT_EMPTY))
            return true;
        transfer->input_queue = (transfer->input_queue + 1) % transfer->queues->inputs;
    }
    return false;
}

/* A guest that has not finished with the buffer before this one will find it unprompted. */
static void release_input(struct zg_osa *osa, enum zg_buffer_state state)
{
    struct zg_data_path *transfer = &osa->transfer;
    struct zg_queue *queue = input_queue(osa);

    if (state == ZG_INPUT_PRIMED)
        zg_buffer_seal(&transfer->input);
    zg_queue_release(queue, state);
    transfer->input.used = 0;
    osa->counters.buffers[ZG_RECEIVE]++;
    if (state == ZG_INPUT_PRIMED && unseen(zg_queue_state(queue, 2)))
        transfer->quiet_since = transfer->quiet_since ? transfer->quiet_since : osa->port->now;
    else
        transfer->interrupt_due = true;
}

static void fail_input(struct zg_osa *osa, enum zg_drop why)
{
    zg_osa_reject(osa, "input buffer",
                  why == ZG_DROP_TOO_LONG ? "it is too small for the packet"
                                          : "it is outside storage or protected");
    zg_osa_drop(osa, why);
    release_input(osa, ZG_INPUT_ERROR);
}

/* False if the frame must wait for a buffer. */
static bool store_frame(struct zg_osa *osa, const struct zg_frame *frame)
{
    struct zg_buffer *buffer = &osa->transfer.input;
    uint8_t header[ZG_OSA_HEADER_SIZE] = {0};
    struct zg_packet packet;

    if (!zg_packet_parse(frame, &packet))
        return true;

    size_t start = osa->layer3 ? packet.network : 0;
    size_t length = (osa->layer3 ? packet.end : frame->length) - start;

    if (buffer->used &&
        (osa->config.no_packing || !zg_buffer_has_room(buffer, sizeof header, length)))
        release_input(osa, ZG_INPUT_PRIMED);
    if (!buffer->used) {
        if (zg_osa_stalled(osa, ZG_RECEIVE) || !find_empty_buffer(osa))
            return false;
        if (!zg_queue_open(input_queue(osa), buffer)) {
            fail_input(osa, ZG_DROP_NO_BUFFER);
            return true;
        }
    }
    if (!zg_buffer_has_room(buffer, sizeof header, length)) {
        fail_input(osa, ZG_DROP_TOO_LONG);
        return true;
    }
    (osa->layer3 ? encode_layer3 : encode_layer2)(osa, frame, &packet, header);
    ZG_TRACE(osa->target, &received, ZG_NUMBER("buffer", input_queue(osa)->next),
             ZG_NUMBER("length", length), ZG_HEX("ethertype", packet.ethertype),
             ZG_NUMBER("vlan", packet.tag & ZG_VLAN_ID_MASK));
    if (!zg_buffer_put(buffer, header, sizeof header, frame->data + start, length)) {
        fail_input(osa, ZG_DROP_NO_BUFFER);
        return true;
    }
    osa->counters.frames[ZG_RECEIVE]++;
    osa->counters.bytes[ZG_RECEIVE] += length;
    return true;
}

static void store_or_hold(void *context, const struct zg_frame *frame)
{
    struct zg_osa *osa = context;
    struct zg_data_path *transfer = &osa->transfer;

    if (!transfer->backlog.count) {
        if (store_frame(osa, frame))
            return;
        transfer->last_progress = osa->port->now;
        transfer->starved = true;
    }
    if (zg_frame_queue_push(&transfer->backlog, frame, MAX_BACKLOG))
        osa->counters.held_back++;
    else
        zg_osa_drop(osa, ZG_DROP_NO_BUFFER);
}

void zg_osa_receive_wire_frame(void *context, const struct zg_frame *frame)
{
    struct zg_osa *osa = context;

    if (!zg_osa_running(osa)) {
        zg_osa_drop(osa, ZG_DROP_LINK_DOWN);
        return;
    }
    zg_osa_capture(osa, frame);
    if (zg_osa_too_long(osa, frame->length))
        zg_osa_drop(osa, ZG_DROP_TOO_LONG);
    else
        store_or_hold(osa, frame);
}

/* A guest spends most of its time per packet, so a sender's large send is best left whole. */
static bool receive_whole(struct zg_osa *osa, const struct zg_frame *frame)
{
    struct zg_frame whole = *frame;

    if (!osa->config.large_receive || !frame->mss || frame->length > MAX_LARGE_RECEIVE ||
        osa->transfer.backlog.count >= CONGESTED_BACKLOG || zg_osa_disturbed(osa, ZG_RECEIVE))
        return false;
    zg_osa_capture(osa, frame);
    whole.mss = 0;
    return zg_frame_finish(&whole, osa->port->segment, store_or_hold, osa);
}

static void receive_disturbed(void *osa, const struct zg_frame *frame)
{
    zg_osa_disturb(osa, ZG_RECEIVE, frame, zg_osa_receive_wire_frame);
}

void zg_osa_receive(struct zg_osa *osa, const struct zg_frame *frame)
{
    zg_frame_sink *sink =
        zg_osa_disturbed(osa, ZG_RECEIVE) ? receive_disturbed : zg_osa_receive_wire_frame;

    if (!receive_whole(osa, frame) && !zg_frame_finish(frame, osa->port->segment, sink, osa))
        zg_osa_drop(osa, ZG_DROP_MALFORMED);
}

void zg_osa_drain_backlog(struct zg_osa *osa)
{
    struct zg_data_path *transfer = &osa->transfer;

    if (!transfer->active)
        return;
    while (transfer->backlog.count && store_frame(osa, zg_frame_queue_first(&transfer->backlog))) {
        zg_frame_queue_drop_first(&transfer->backlog);
        transfer->last_progress = osa->port->now;
    }
    transfer->starved = transfer->backlog.count != 0;
}

bool zg_osa_congested(struct zg_osa *osa)
{
    uint64_t limit = osa->transfer.last_progress + ZG_OSA_PATIENCE_NS;

    if (osa->transfer.backlog.count < CONGESTED_BACKLOG || osa->port->now >= limit)
        return false;
    zg_port_wake_at(osa->port, limit);
    return true;
}

static void set_indicator(struct zg_keyed_address at, uint8_t bit)
{
    uint8_t *indicator = zg_storage_map(at.address, 1, at.key, ZG_STORAGE_STORE);

    if (indicator)
        __atomic_fetch_or(indicator, bit, __ATOMIC_SEQ_CST);
}

static bool interrupt(struct zg_osa *osa)
{
    struct zg_device *device = osa->transfer.device;
    const struct zg_qdio_indicators *indicators = &osa->transfer.indicators[device->member];
    bool thin = indicators->device.address != 0;

    if (thin) {
        set_indicator(indicators->device, INDICATOR_BIT);
        set_indicator(indicators->summary, INDICATOR_BIT);
    }
    if (!(thin ? zg_qdio_host.thin_interrupt(indicators->subclass)
               : zg_qdio_host.interrupt(device)))
        return false;
    osa->counters.interrupts++;
    ZG_TRACE(osa->target, &interrupted, ZG_TEXT("type", thin ? "thin" : "pci"));
    return true;
}

/* Leaving an interruption out is only a saving: a buffer that stays unseen gets one after all. */
static void end_quiet(struct zg_osa *osa)
{
    struct zg_data_path *transfer = &osa->transfer;

    if (!transfer->quiet_since)
        return;
    if (osa->port->now < transfer->quiet_since + QUIET_LIMIT_NS) {
        zg_port_wake_at(osa->port, transfer->quiet_since + QUIET_LIMIT_NS);
        return;
    }
    transfer->quiet_since = 0;
    transfer->interrupt_due |= zg_queue_state(input_queue(osa), 1) == ZG_INPUT_PRIMED;
}

void zg_osa_notify(struct zg_osa *osa)
{
    struct zg_data_path *transfer = &osa->transfer;

    if (!transfer->active)
        return;
    if (transfer->input.used)
        release_input(osa, ZG_INPUT_PRIMED);
    end_quiet(osa);
    if (transfer->interrupt_due && !interrupt(osa))
        zg_port_wake_at(osa->port, osa->port->now + INTERRUPT_RETRY_NS);
    else
        transfer->interrupt_due = false;
}
