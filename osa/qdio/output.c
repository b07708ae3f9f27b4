/* From the guest's output queues to Ethernet frames. */
#include "osa/adapter.h"
#include "osa/qdio/header.h"

#include <string.h>

enum {
    /* Queue 0 gets this many buffers in a round, and each lower queue half as many. */
    TOP_QUEUE_SHARE = 32
};

/* A packet header, decoded. */
struct request {
    bool layer3;
    bool large;
    bool bare; /* IP with no Ethernet header */
    uint8_t cast;
    uint8_t extras;
    uint16_t length;
    uint16_t tag;
    uint16_t mss;
    uint8_t next_hop[ZG_IP_SIZE];
};

static const struct zg_event sent = {"send", ZG_TRACE_DATA};

static bool decode(const uint8_t *header, struct request *request)
{
    uint8_t kind = header[0];
    uint8_t flags = header[ZG_LAYER3_FLAGS];

    *request = (struct request){
        .layer3 = kind == ZG_HEADER_LAYER3 || kind == ZG_HEADER_LAYER3_LARGE,
        .large = kind == ZG_HEADER_LAYER2_LARGE || kind == ZG_HEADER_LAYER3_LARGE,
    };
    if (!request->layer3) {
        request->length = zg_load_be16(header + ZG_LAYER2_LENGTH);
        request->extras = header[ZG_LAYER2_OFFLOADS];
        return request->large || kind == ZG_HEADER_LAYER2;
    }
    request->length = zg_load_be16(header + ZG_LAYER3_LENGTH);
    request->extras = header[ZG_LAYER3_EXTRAS];
    request->bare = !(flags & ZG_LAYER3_PASSTHROUGH);
    request->cast = flags & ZG_LAYER3_CAST_MASK;
    request->tag = zg_load_be16(header + ZG_LAYER3_VLAN);
    memcpy(request->next_hop, header + ZG_LAYER3_ADDRESS, ZG_IP_SIZE);
    return true;
}

/* The frame's storage has room in front, where the packet's headers would have been. */
static void add_ethernet_header(const struct zg_osa *osa, const struct request *request,
                                struct zg_frame *frame)
{
    bool tagged = request->extras & (ZG_EXTRA_VLAN | ZG_EXTRA_INCLUDE_TAG);
    size_t size = ZG_ETHER_HEADER_SIZE + (tagged ? ZG_VLAN_TAG_SIZE : 0);
    struct zg_writer writer = zg_writer(frame->data - size, size);

    zg_put_bytes(&writer, zg_broadcast_mac, ZG_MAC_SIZE);
    zg_put_bytes(&writer, osa->settings.mac, ZG_MAC_SIZE);
    if (tagged) {
        zg_put16(&writer, ZG_ETHER_VLAN);
        zg_put16(&writer, request->tag);
    }
    zg_put16(&writer, zg_ip_ethertype(frame->data));
    frame->data -= size;
    frame->length += size;
}

static const char *request_offloads(struct zg_osa *osa, const struct request *request,
                                    struct zg_frame *frame)
{
    if (request->large) {
        osa->counters.large_sends++;
        return zg_frame_defer_segmentation(frame, request->mss)
                   ? NULL
                   : "a large send is not TCP, or has no usable segment size";
    }
    if (osa->config.rules->ignores_checksum_requests)
        return NULL;
    if (request->extras & ZG_EXTRA_IP_CHECKSUM)
        zg_frame_fill_ip_checksum(frame);
    if (!(request->extras & ZG_EXTRA_TRANSPORT_CHECKSUM))
        return NULL;
    if (zg_frame_defer_checksum(frame))
        osa->counters.checksums++;
    else /* it goes out all the same */
        zg_osa_reject(osa, "packet", "a checksum is wanted, but not for TCP or UDP");
    return NULL;
}

static void send_bare(struct zg_osa *osa, const struct request *request, struct zg_frame *frame,
                      const struct zg_packet *packet)
{
    enum zg_family family = zg_packet_family(packet);
    struct zg_ip to = zg_packet_destination(frame, packet);
    struct zg_ip next_hop = zg_ip_from(family, request->next_hop + ZG_IP_SIZE - zg_ip_size(family));

    if (zg_ip_group_mac(&to, frame->data) || request->cast == ZG_LAYER3_BROADCAST)
        zg_osa_send(osa, frame);
    else
        zg_neighbour_send(osa, zg_ip_is_unspecified(&next_hop) ? &to : &next_hop, frame);
}

/* Returns why the packet is malformed, or NULL. */
static const char *send_packet(struct zg_osa *osa, struct request *request, struct zg_frame *frame)
{
    static const char other_layer[] = "the packet header is for the other layer";
    struct zg_packet packet;

    if (request->layer3 != osa->layer3) {
        if (!zg_osa_tolerates(osa, "packet", other_layer))
            return other_layer;
        request->bare = osa->layer3;
        request->extras = 0;
    }
    if (request->bare)
        add_ethernet_header(osa, request, frame);
    if (!zg_packet_parse(frame, &packet) || (request->bare && !packet.is_ip))
        return "the packet is shorter than its headers";

    const char *reason = request_offloads(osa, request, frame);

    if (reason)
        return reason;
    if (zg_osa_too_long(osa, frame->mss ? frame->mss : frame->length)) {
        zg_osa_drop(osa, ZG_DROP_TOO_LONG);
        return NULL;
    }
    osa->counters.frames[ZG_SEND]++;
    osa->counters.bytes[ZG_SEND] += request->length;
    if (request->bare)
        send_bare(osa, request, frame, &packet);
    else
        zg_osa_send(osa, frame);
    return NULL;
}

/* Returns why the rest of the buffer cannot be read, or NULL. */
static const char *take_packet(struct zg_osa *osa, struct zg_buffer *buffer, unsigned priority)
{
    static const char unreadable[] = "the packet overruns its buffer, or its storage is protected";
    uint8_t header[ZG_OSA_HEADER_SIZE];
    size_t offset = sizeof header;
    struct request request;

    if (!zg_buffer_get(buffer, 0, header, sizeof header))
        return unreadable;
    if (!decode(header, &request))
        return "the packet header is of no known kind";
    if (request.large) {
        if (!zg_buffer_get(buffer, offset, header, sizeof header))
            return unreadable;
        request.mss = zg_load_be16(header + ZG_LARGE_SEND_MSS);
        offset += sizeof header;
    }

    struct zg_frame frame = {.data = osa->port->packet + offset, .length = request.length};
    unsigned elements = zg_buffer_get(buffer, offset, frame.data, frame.length);

    if (!elements)
        return unreadable;
    buffer->used += elements;
    ZG_TRACE(osa->target, &sent, ZG_NUMBER("queue", priority), ZG_NUMBER("length", request.length),
             ZG_NUMBER("checksum", (request.extras & ZG_EXTRA_TRANSPORT_CHECKSUM) != 0),
             ZG_NUMBER("mss", request.mss));

    const char *reason = send_packet(osa, &request, &frame);

    if (reason) {
        zg_osa_reject(osa, "packet", reason);
        zg_osa_drop(osa, ZG_DROP_MALFORMED);
    }
    return NULL;
}

static void take_buffer(struct zg_osa *osa, struct zg_queue *queue, unsigned priority)
{
    struct zg_buffer buffer;
    const char *reason =
        zg_queue_open(queue, &buffer) ? NULL : "its elements are outside storage or protected";

    while (!reason && buffer.used < buffer.count)
        reason = take_packet(osa, &buffer, priority);
    if (reason)
        zg_osa_reject(osa, "output buffer", reason);
    zg_queue_release(queue, reason ? ZG_OUTPUT_ERROR : ZG_OUTPUT_EMPTY);
    osa->transfer.interrupt_due |= buffer.wants_interrupt || reason;
    osa->counters.buffers[ZG_SEND]++;
    osa->counters.output_buffers[ZG_MIN(priority, ZG_QDIO_OUTPUT_QUEUES - 1U)]++;
}

/* The back end is behind, or a command or a halt is waiting for the lock. */
static bool should_pause(struct zg_port *port)
{
    return port->unsent.count || atomic_load(&port->contenders);
}

bool zg_osa_has_output(const struct zg_osa *osa)
{
    const struct zg_queues *queues = osa->transfer.queues;

    for (unsigned i = 0; osa->transfer.active && i < queues->outputs; i++)
        if (zg_queue_has(&queues->queue[queues->inputs + i], ZG_OUTPUT_PRIMED))
            return true;
    return false;
}

/* A paused round goes on where it stopped, or a slow back end would starve the lower queues. */
bool zg_osa_take_output(struct zg_osa *osa)
{
    struct zg_data_path *transfer = &osa->transfer;
    struct zg_queues *queues = transfer->queues;
    uint64_t signalled_at = atomic_exchange(&transfer->signalled_at, 0);
    bool worked = false;

    if (!transfer->active || !osa->settings.started) /* the buffers wait for STARTLAN */
        return false;
    if (signalled_at && signalled_at < osa->port->now)
        zg_latency_add(&osa->counters.signal_latency, osa->port->now - signalled_at);
    if (transfer->turn > 0) /* the queues before it may have been signalled since */
        zg_port_wake_at(osa->port, osa->port->now);
    for (; transfer->turn < queues->outputs; transfer->turn++, transfer->taken = 0) {
        struct zg_queue *queue = &queues->queue[queues->inputs + transfer->turn];
        unsigned share = ZG_MAX(TOP_QUEUE_SHARE >> transfer->turn, 1);

        while (zg_queue_seek(queue, ZG_OUTPUT_PRIMED) && !zg_osa_stalled(osa, ZG_SEND)) {
            if (transfer->taken == share) {
                zg_port_wake_at(osa->port, osa->port->now);
                break;
            }
            if (worked && should_pause(osa->port)) {
                zg_port_wake_at(osa->port, osa->port->now);
                return true;
            }
            transfer->taken++;
            take_buffer(osa, queue, transfer->turn);
            worked = true;
        }
    }
    transfer->turn = 0;
    return worked;
}
