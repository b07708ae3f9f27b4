/* From the guest's output queues to Ethernet frames. */
#include "control/trace.h"
#include "osa/qdio/header.h"
#include "osa/qdio/path.h"
#include "osa/switch/fault.h"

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
    struct zg_request evidence; /* the header as it came */
};

_Static_assert(2 * ZG_OSA_HEADER_SIZE <= ZG_PORT_HEADROOM, "a frame lies behind its headers");

static const struct zg_event sent = {"send", ZG_TRACE_DATA};
static const struct zg_request output_buffer = {.what = "output buffer"};

static bool decode(const uint8_t *header, struct request *request)
{
    uint8_t kind = header[0];
    uint8_t flags = header[ZG_LAYER3_FLAGS];

    *request = (struct request){
        .layer3 = kind == ZG_HEADER_LAYER3 || kind == ZG_HEADER_LAYER3_LARGE,
        .large = kind == ZG_HEADER_LAYER2_LARGE || kind == ZG_HEADER_LAYER3_LARGE,
        .evidence = {"packet", header, ZG_OSA_HEADER_SIZE, ZG_LAYER3_ADDRESS, NULL},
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
static void add_ethernet_header(const struct zg_station *station, const struct request *request,
                                struct zg_frame *frame)
{
    bool tagged = request->extras & (ZG_EXTRA_VLAN | ZG_EXTRA_INCLUDE_TAG);
    size_t size = ZG_ETHER_HEADER_SIZE + (tagged ? ZG_VLAN_TAG_SIZE : 0);
    struct zg_writer writer = zg_writer(frame->data - size, size);

    zg_put_bytes(&writer, zg_broadcast_mac, ZG_MAC_SIZE);
    zg_put_bytes(&writer, station->settings.mac, ZG_MAC_SIZE);
    if (tagged) {
        zg_put16(&writer, ZG_ETHER_VLAN);
        zg_put16(&writer, request->tag);
    }
    zg_put16(&writer, zg_ip_ethertype(frame->data));
    frame->data -= size;
    frame->length += size;
}

static struct zg_refusal request_offloads(struct zg_station *station, const struct request *request,
                                          struct zg_frame *frame)
{
    if (request->large) {
        station->counters.large_sends++;
        return zg_frame_defer_segmentation(frame, request->mss)
                   ? ZG_ACCEPTED
                   : zg_refuse("a large send is not TCP, or has no usable segment size", "mss",
                               request->mss);
    }
    if (station->profile.rules->ignores_checksum_requests)
        return ZG_ACCEPTED;
    if (request->extras & ZG_EXTRA_IP_CHECKSUM)
        zg_frame_fill_ip_checksum(frame);
    if (!(request->extras & ZG_EXTRA_TRANSPORT_CHECKSUM))
        return ZG_ACCEPTED;
    if (zg_frame_defer_checksum(frame))
        station->counters.checksums++;
    else /* it goes out all the same */
        zg_station_reject(
            station, &request->evidence,
            zg_refuse("a checksum is wanted, but not for TCP or UDP", "flags", request->extras));
    return ZG_ACCEPTED;
}

static void send_bare(struct zg_station *station, const struct request *request,
                      struct zg_frame *frame, const struct zg_packet *packet)
{
    enum zg_family family = zg_packet_family(packet);
    struct zg_ip to = zg_packet_destination(frame, packet);
    struct zg_ip next_hop = zg_ip_from(family, request->next_hop + ZG_IP_SIZE - zg_ip_size(family));

    if (zg_ip_group_mac(&to, frame->data) || request->cast == ZG_LAYER3_BROADCAST)
        zg_station_send(station, frame);
    else
        zg_neighbour_send(station, zg_ip_is_unspecified(&next_hop) ? &to : &next_hop, frame);
}

static struct zg_refusal send_packet(struct zg_station *station, struct request *request,
                                     struct zg_frame *frame)
{
    struct zg_refusal other_layer =
        zg_refuse("the packet header is for the other layer", "kind", request->evidence.bytes[0]);
    struct zg_packet packet;

    if (request->layer3 != station->layer3) {
        if (!zg_station_tolerates(station, &request->evidence, other_layer))
            return other_layer;
        request->bare = station->layer3;
        request->extras = 0;
    }
    if (request->bare)
        add_ethernet_header(station, request, frame);
    if (!zg_packet_parse(frame, &packet) || (request->bare && !packet.is_ip))
        return zg_refuse("the packet is shorter than its headers", "length", request->length);

    struct zg_refusal refusal = request_offloads(station, request, frame);

    if (refusal.reason)
        return refusal;
    if (zg_station_too_long(station, frame->mss ? frame->mss : frame->length)) {
        zg_station_drop(station, ZG_DROP_TOO_LONG);
        return ZG_ACCEPTED;
    }
    station->counters.frames[ZG_SEND]++;
    station->counters.bytes[ZG_SEND] += request->length;
    if (request->bare)
        send_bare(station, request, frame, &packet);
    else
        zg_station_send(station, frame);
    return ZG_ACCEPTED;
}

static bool fail_buffer(struct zg_station *station, const struct zg_request *request,
                        struct zg_refusal refusal)
{
    zg_station_reject(station, request, refusal);
    return false;
}

/* False if the rest of the buffer cannot be read. */
static bool take_packet(struct zg_station *station, struct zg_qdio_buffer *buffer,
                        unsigned priority)
{
    static const char unreadable[] = "the packet overruns its buffer, or its storage is protected";
    uint8_t header[ZG_OSA_HEADER_SIZE], second[ZG_OSA_HEADER_SIZE];
    size_t offset = sizeof header;
    struct request request;

    if (!zg_qdio_buffer_get(buffer, 0, header, sizeof header))
        return fail_buffer(station, &output_buffer,
                           zg_refuse(unreadable, "address", buffer->element[buffer->used].address));
    if (!decode(header, &request)) /* it may be a frame, which starts with an address */
        return fail_buffer(station,
                           &(struct zg_request){"packet", header, ZG_ETHER_HEADER_SIZE, 0, NULL},
                           zg_refuse("the packet header is of no known kind", "kind", header[0]));

    struct zg_refusal overrun = zg_refuse(unreadable, "length", request.length);

    if (request.large) {
        if (!zg_qdio_buffer_get(buffer, offset, second, sizeof second))
            return fail_buffer(station, &request.evidence, overrun);
        request.mss = zg_load_be16(second + ZG_LARGE_SEND_MSS);
        offset += sizeof second;
    }

    struct zg_frame frame = {.data = station->port->packet + offset, .length = request.length};
    unsigned elements = zg_qdio_buffer_get(buffer, offset, frame.data, frame.length);

    if (!elements)
        return fail_buffer(station, &request.evidence, overrun);
    buffer->used += elements;
    ZG_TRACE(station->target, &sent, ZG_NUMBER("queue", priority),
             ZG_NUMBER("length", request.length),
             ZG_NUMBER("checksum", (request.extras & ZG_EXTRA_TRANSPORT_CHECKSUM) != 0),
             ZG_NUMBER("mss", request.mss));

    struct zg_refusal refusal = send_packet(station, &request, &frame);

    if (refusal.reason) {
        zg_station_reject(station, &request.evidence, refusal);
        zg_station_drop(station, ZG_DROP_MALFORMED);
    }
    return true;
}

static void take_buffer(struct zg_data_path *path, struct zg_queue *queue, unsigned priority)
{
    struct zg_qdio_buffer buffer;
    bool sound =
        zg_queue_open(queue, &buffer) || fail_buffer(path->station, &output_buffer,
                                                     zg_refuse("it is outside storage or protected",
                                                               "element list", buffer.at.address));

    if (sound && zg_station_buffer_fails(path->station, ZG_SEND)) {
        zg_station_drop(path->station, ZG_DROP_FAULT);
        sound = false;
    }
    while (sound && buffer.used < buffer.count)
        sound = take_packet(path->station, &buffer, priority);
    zg_queue_release(queue, sound ? ZG_OUTPUT_EMPTY : ZG_OUTPUT_ERROR);
    path->interrupt_due |= buffer.wants_interrupt || !sound;
    path->station->counters.buffers[ZG_SEND]++;
    path->station->counters.output_buffers[ZG_MIN(priority, ZG_OSA_OUTPUT_QUEUES - 1U)]++;
}

/* The uplink is behind, or a command or a halt is waiting for the lock. */
static bool should_pause(struct zg_port *port)
{
    return port->unsent.count || atomic_load(&port->contenders);
}

bool zg_path_has_output(const struct zg_data_path *path)
{
    const struct zg_queues *queues = path->queues;

    for (unsigned i = 0; path->station->active && i < queues->outputs; i++)
        if (zg_queue_has(&queues->queue[queues->inputs + i], ZG_OUTPUT_PRIMED))
            return true;
    return false;
}

/* A paused round goes on where it stopped, or a slow uplink would starve the lower queues. */
bool zg_path_take_output(struct zg_data_path *path)
{
    struct zg_queues *queues = path->queues;
    uint64_t signalled_at = atomic_exchange(&path->signalled_at, 0);
    bool worked = false;

    if (!path->station->active ||
        !path->station->settings.started) /* the buffers wait for STARTLAN */
        return false;
    if (signalled_at && signalled_at < path->station->port->now)
        zg_latency_add(&path->station->counters.signal_latency,
                       path->station->port->now - signalled_at);
    if (path->turn > 0) /* the queues before it may have been signalled since */
        zg_port_wake_at(path->station->port, path->station->port->now);
    for (; path->turn < queues->outputs; path->turn++, path->taken = 0) {
        struct zg_queue *queue = &queues->queue[queues->inputs + path->turn];
        unsigned share = ZG_MAX(TOP_QUEUE_SHARE >> path->turn, 1);

        while (zg_queue_seek(queue, ZG_OUTPUT_PRIMED) &&
               !zg_station_stalled(path->station, ZG_SEND)) {
            if (path->taken == share) {
                zg_port_wake_at(path->station->port, path->station->port->now);
                break;
            }
            if (worked && should_pause(path->station->port)) {
                zg_port_wake_at(path->station->port, path->station->port->now);
                return true;
            }
            path->taken++;
            take_buffer(path, queue, path->turn);
            worked = true;
        }
    }
    path->turn = 0;
    return worked;
}
