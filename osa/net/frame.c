#include "osa/net/frame.h"

#include "base/cursor.h"

#include <stdlib.h>
#include <string.h>

enum {
    IPV4_LENGTH = 2,
    IPV4_IDENTIFICATION = 4,
    IPV4_FRAGMENT = 6,
    IPV4_FRAGMENT_MASK = 0x3FFF, /* more fragments, and the offset */
    IPV4_PROTOCOL = 9,
    IPV4_CHECKSUM = 10,
    IPV4_ADDRESSES = 12,
    IPV6_LENGTH = 4,
    IPV6_NEXT_HEADER = 6,
    IPV6_ADDRESSES = 8,
    IPV6_HOP_OPTIONS = 0,
    IPV6_DESTINATION_OPTIONS = 60
};

enum {
    TCP_HEADER_SIZE = 20,
    TCP_SEQUENCE = 4,
    TCP_DATA_OFFSET = 12,
    TCP_FLAGS = 13,
    TCP_CHECKSUM = 16,
    TCP_FIN = 0x01,
    TCP_PSH = 0x08,
    TCP_CWR = 0x80,
    UDP_HEADER_SIZE = 8,
    UDP_CHECKSUM = 6,
    /* Linux's own floor. It bounds the frames that one buffer can turn into. */
    MIN_MSS = 8
};

const uint8_t zg_broadcast_mac[ZG_MAC_SIZE] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF};

bool zg_mac_equal(const uint8_t *a, const uint8_t *b)
{
    return memcmp(a, b, ZG_MAC_SIZE) == 0;
}

static uint16_t fold(uint64_t sum)
{
    while (sum >> 16)
        sum = (sum & 0xFFFF) + (sum >> 16);
    return (uint16_t)sum;
}

/* A one's-complement sum is the same in either byte order (RFC 1071), so add native words. */
static uint16_t sum_bytes(const uint8_t *bytes, size_t length)
{
    uint64_t sum = 0;
    uint64_t word;

    for (; length >= sizeof word; bytes += sizeof word, length -= sizeof word) {
        memcpy(&word, bytes, sizeof word);
        sum += (word >> 32) + (uint32_t)word;
    }
    word = 0;
    memcpy(&word, bytes, length);

    uint16_t native = fold(sum + (word >> 32) + (uint32_t)word);

    return zg_load_be16((const uint8_t *)&native);
}

static size_t ipv4_header_size(const uint8_t *ip)
{
    return (size_t)(ip[0] & 0x0F) * 4;
}

static void parse_ipv4(const struct zg_frame *frame, struct zg_packet *packet)
{
    const uint8_t *ip = frame->data + packet->network;
    size_t room = frame->length - packet->network;

    if (room < ZG_IPV4_HEADER_SIZE || ipv4_header_size(ip) < ZG_IPV4_HEADER_SIZE ||
        ipv4_header_size(ip) > room)
        return;
    packet->is_ip = true;

    size_t length = zg_load_be16(ip + IPV4_LENGTH);

    if (length < ipv4_header_size(ip) || length > room)
        return;
    packet->transport = packet->network + ipv4_header_size(ip);
    packet->end = packet->network + length;
    if (!(zg_load_be16(ip + IPV4_FRAGMENT) & IPV4_FRAGMENT_MASK))
        packet->protocol = ip[IPV4_PROTOCOL];
}

static void parse_ipv6(const struct zg_frame *frame, struct zg_packet *packet)
{
    const uint8_t *ip = frame->data + packet->network;
    size_t at = packet->network + ZG_IPV6_HEADER_SIZE;

    if (at > frame->length)
        return;
    packet->is_ip = true;

    size_t end = at + zg_load_be16(ip + IPV6_LENGTH);
    uint8_t next = ip[IPV6_NEXT_HEADER];

    if (end > frame->length)
        return;
    packet->end = end;
    while (next == IPV6_HOP_OPTIONS || next == IPV6_DESTINATION_OPTIONS) {
        if (at + 2 > end)
            return;
        next = frame->data[at];
        at += ((size_t)frame->data[at + 1] + 1) * 8;
    }
    if (at > end)
        return;
    packet->transport = at;
    packet->protocol = next;
}

bool zg_packet_parse(const struct zg_frame *frame, struct zg_packet *packet)
{
    struct zg_reader reader = zg_reader(frame->data, frame->length);

    *packet = (struct zg_packet){.protocol = ZG_IP_OPAQUE, .end = frame->length};
    zg_skip(&reader, 2 * ZG_MAC_SIZE);
    packet->ethertype = zg_get16(&reader);
    if (packet->ethertype == ZG_ETHER_VLAN) {
        packet->tagged = true;
        packet->tag = zg_get16(&reader);
        packet->ethertype = zg_get16(&reader);
    }
    if (reader.failed)
        return false;
    packet->network = reader.offset;
    if (packet->ethertype == ZG_ETHER_IPV4)
        parse_ipv4(frame, packet);
    else if (packet->ethertype == ZG_ETHER_IPV6)
        parse_ipv6(frame, packet);
    return true;
}

static uint16_t pseudo_header_sum(const struct zg_frame *frame, const struct zg_packet *packet)
{
    const uint8_t *ip = frame->data + packet->network;
    uint64_t addresses = packet->ethertype == ZG_ETHER_IPV4 ? sum_bytes(ip + IPV4_ADDRESSES, 8)
                                                            : sum_bytes(ip + IPV6_ADDRESSES, 32);

    return fold(addresses + packet->protocol + (packet->end - packet->transport));
}

uint16_t zg_transport_checksum(const struct zg_frame *frame, const struct zg_packet *packet)
{
    uint64_t sum = sum_bytes(frame->data + packet->transport, packet->end - packet->transport);

    return (uint16_t)~fold(sum + pseudo_header_sum(frame, packet));
}

/* Where the checksum lies in the transport header, or 0 if there is no whole TCP or UDP header. */
static uint16_t checksum_offset(const struct zg_packet *packet)
{
    if (packet->protocol == ZG_IP_TCP && packet->end - packet->transport >= TCP_HEADER_SIZE)
        return TCP_CHECKSUM;
    if (packet->protocol == ZG_IP_UDP && packet->end - packet->transport >= UDP_HEADER_SIZE)
        return UDP_CHECKSUM;
    return 0;
}

bool zg_frame_verify(const struct zg_frame *frame, const struct zg_packet *packet)
{
    const uint8_t *ip = frame->data + packet->network;

    if (!checksum_offset(packet))
        return false;
    if (packet->ethertype == ZG_ETHER_IPV4 && sum_bytes(ip, ipv4_header_size(ip)) != 0xFFFF)
        return false;
    return frame->verified || zg_transport_checksum(frame, packet) == 0;
}

static void fill_ipv4_checksum(uint8_t *ip)
{
    zg_store_be16(ip + IPV4_CHECKSUM, 0);
    zg_store_be16(ip + IPV4_CHECKSUM, (uint16_t)~sum_bytes(ip, ipv4_header_size(ip)));
}

bool zg_frame_fill_ip_checksum(struct zg_frame *frame)
{
    struct zg_packet packet;

    if (!zg_packet_parse(frame, &packet) || !packet.is_ip || packet.ethertype != ZG_ETHER_IPV4)
        return false;
    fill_ipv4_checksum(frame->data + packet.network);
    return true;
}

static bool seed_checksum(struct zg_frame *frame, const struct zg_packet *packet)
{
    uint16_t offset = checksum_offset(packet);

    if (!offset || packet->transport > UINT16_MAX)
        return false;
    frame->length = packet->end;
    frame->checksum_start = (uint16_t)packet->transport;
    frame->checksum_offset = offset;
    zg_store_be16(frame->data + packet->transport + offset, pseudo_header_sum(frame, packet));
    return true;
}

bool zg_frame_defer_checksum(struct zg_frame *frame)
{
    struct zg_packet packet;

    return zg_packet_parse(frame, &packet) && seed_checksum(frame, &packet);
}

/* Makes the IP header say that the packet ends where the frame does. */
static bool fit_ip_length(struct zg_frame *frame, struct zg_packet *packet)
{
    uint8_t *ip = frame->data + packet->network;
    bool ipv4 = packet->ethertype == ZG_ETHER_IPV4;
    size_t length = frame->length - packet->network - (ipv4 ? 0 : ZG_IPV6_HEADER_SIZE);

    if (length > UINT16_MAX)
        return false;
    zg_store_be16(ip + (ipv4 ? IPV4_LENGTH : IPV6_LENGTH), (uint16_t)length);
    if (ipv4)
        fill_ipv4_checksum(ip);
    return zg_packet_parse(frame, packet);
}

/* Where the TCP data starts, or 0. */
static size_t tcp_payload(const struct zg_frame *frame, const struct zg_packet *packet)
{
    if (checksum_offset(packet) != TCP_CHECKSUM)
        return 0;

    size_t size = (size_t)(frame->data[packet->transport + TCP_DATA_OFFSET] >> 4) * 4;

    if (size < TCP_HEADER_SIZE || packet->transport + size > packet->end)
        return 0;
    return packet->transport + size;
}

bool zg_frame_defer_segmentation(struct zg_frame *frame, uint16_t mss)
{
    struct zg_packet packet;

    /* Drivers leave the IP length zero in a large send. */
    if (!zg_packet_parse(frame, &packet) || !packet.is_ip || !fit_ip_length(frame, &packet))
        return false;

    size_t payload = tcp_payload(frame, &packet);

    if (!payload || mss < MIN_MSS || !seed_checksum(frame, &packet))
        return false;
    frame->mss = packet.end - payload > mss ? mss : 0;
    return true;
}

static bool complete_checksum(struct zg_frame *frame)
{
    size_t start = frame->checksum_start;

    if (start + frame->checksum_offset + 2 > frame->length)
        return false;

    uint16_t checksum = (uint16_t)~sum_bytes(frame->data + start, frame->length - start);

    /* To UDP, zero would mean that there is no checksum. */
    if (checksum == 0 && frame->checksum_offset == UDP_CHECKSUM)
        checksum = 0xFFFF;
    zg_store_be16(frame->data + start + frame->checksum_offset, checksum);
    *frame = (struct zg_frame){.data = frame->data, .length = frame->length, .verified = true};
    return true;
}

/* Turns a copy of the large frame's headers into those of the segment that starts at `offset`. */
static void make_segment(struct zg_frame *segment, struct zg_packet packet, size_t offset,
                         uint16_t mss, bool last)
{
    uint8_t *ip = segment->data + packet.network;
    uint8_t *tcp = segment->data + packet.transport;

    if (packet.ethertype == ZG_ETHER_IPV4)
        zg_store_be16(ip + IPV4_IDENTIFICATION,
                      (uint16_t)(zg_load_be16(ip + IPV4_IDENTIFICATION) + offset / mss));
    zg_store_be32(tcp + TCP_SEQUENCE, zg_load_be32(tcp + TCP_SEQUENCE) + (uint32_t)offset);
    if (offset > 0)
        tcp[TCP_FLAGS] &= (uint8_t)~TCP_CWR;
    if (!last)
        tcp[TCP_FLAGS] &= ~(TCP_FIN | TCP_PSH);
    if (fit_ip_length(segment, &packet) && seed_checksum(segment, &packet))
        complete_checksum(segment);
}

static bool segment(const struct zg_frame *frame, uint8_t *scratch, zg_frame_sink *sink,
                    void *context)
{
    struct zg_packet packet;
    size_t headers = zg_packet_parse(frame, &packet) ? tcp_payload(frame, &packet) : 0;

    if (!headers || frame->mss < MIN_MSS)
        return false;

    size_t total = packet.end - headers;

    for (size_t offset = 0; offset < total; offset += frame->mss) {
        size_t size = ZG_MIN(total - offset, (size_t)frame->mss);
        struct zg_frame piece = {.data = scratch, .length = headers + size};

        memcpy(scratch, frame->data, headers);
        memcpy(scratch + headers, frame->data + headers + offset, size);
        make_segment(&piece, packet, offset, frame->mss, offset + size == total);
        sink(context, &piece);
    }
    return true;
}

bool zg_frame_finish(const struct zg_frame *frame, uint8_t *scratch, zg_frame_sink *sink,
                     void *context)
{
    struct zg_frame copy = *frame;

    if (frame->mss)
        return segment(frame, scratch, sink, context);
    if (frame->checksum_start) {
        copy.data = memcpy(scratch, frame->data, frame->length);
        if (!complete_checksum(&copy))
            return false;
    }
    sink(context, &copy);
    return true;
}

bool zg_frame_queue_push(struct zg_frame_queue *queue, const struct zg_frame *frame, size_t limit)
{
    struct zg_queued_frame *entry =
        queue->count < limit ? malloc(sizeof *entry + frame->length) : NULL;

    if (!entry)
        return false;
    entry->frame = *frame;
    entry->frame.data = memcpy(entry->bytes, frame->data, frame->length);
    if (queue->count == 0)
        STAILQ_INIT(&queue->frames);
    STAILQ_INSERT_TAIL(&queue->frames, entry, link);
    queue->count++;
    return true;
}

void zg_frame_queue_drop_first(struct zg_frame_queue *queue)
{
    struct zg_queued_frame *entry = STAILQ_FIRST(&queue->frames);

    STAILQ_REMOVE_HEAD(&queue->frames, link);
    queue->count--;
    free(entry);
}

void zg_frame_queue_clear(struct zg_frame_queue *queue)
{
    while (queue->count)
        zg_frame_queue_drop_first(queue);
}
