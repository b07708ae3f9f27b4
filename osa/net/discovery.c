#include "osa/net/discovery.h"

#include "base/cursor.h"

#include <string.h>

enum {
    MIN_FRAME = 60,
    IPV6_HOP_LIMIT = 7,
    ARP_REQUEST = 1,
    ARP_REPLY = 2,
    ND_SOLICITATION = 135,
    ND_ADVERTISEMENT = 136,
    ND_SOURCE_MAC = 1,
    ND_TARGET_MAC = 2,
    ND_ROUTER = 0x80,
    ND_SOLICITED = 0x40,
    ND_OVERRIDE = 0x20,
    ND_HOP_LIMIT = 255,
    ND_SIZE = 24,
    ND_OPTION_UNIT = 8,
    ND_CHECKSUM = 2
};

static const uint8_t arp_over_ethernet[] = {0x00, 0x01, 0x08, 0x00, ZG_MAC_SIZE, ZG_IPV4_SIZE};
static const uint8_t zeros[ZG_MAC_SIZE];

static void put_ethernet(const uint8_t *from, struct zg_writer *writer, const uint8_t *to,
                         uint16_t tag, uint16_t ethertype)
{
    zg_put_bytes(writer, to, ZG_MAC_SIZE);
    zg_put_bytes(writer, from, ZG_MAC_SIZE);
    if (tag) {
        zg_put16(writer, ZG_ETHER_VLAN);
        zg_put16(writer, tag);
    }
    zg_put16(writer, ethertype);
}

static void put_arp(const uint8_t *from, struct zg_writer *writer,
                    const struct zg_discovery *message)
{
    put_ethernet(from, writer, message->mac ? message->mac : zg_broadcast_mac, message->tag,
                 ZG_ETHER_ARP);
    zg_put_bytes(writer, arp_over_ethernet, sizeof arp_over_ethernet);
    /* An announcement is a request for one's own address. */
    zg_put16(writer, message->mac ? ARP_REPLY : ARP_REQUEST);
    zg_put_bytes(writer, from, ZG_MAC_SIZE);
    zg_put_bytes(writer, zg_ip_bytes(&message->sender), ZG_IPV4_SIZE);
    zg_put_bytes(writer, message->mac ? message->mac : zeros, ZG_MAC_SIZE);
    zg_put_bytes(writer, zg_ip_bytes(&message->target), ZG_IPV4_SIZE);
    zg_pad_to(writer, MIN_FRAME);
}

static void put_discovery(const uint8_t *from, struct zg_writer *writer,
                          const struct zg_discovery *message)
{
    bool probe = zg_ip_is_unspecified(&message->sender);
    bool solicited = message->mac && !zg_ip_is_unspecified(&message->target);
    struct zg_ip to = {{0xFF, 0x02, [15] = 0x01}}; /* all nodes */

    if (message->question) {
        to = (struct zg_ip){{0xFF, 0x02, [11] = 0x01, 0xFF}}; /* the solicited-node group */
        memcpy(to.bytes + 13, message->target.bytes + 13, 3);
    }

    uint8_t group[ZG_MAC_SIZE];
    uint8_t flags =
        ND_OVERRIDE | (solicited ? ND_SOLICITED : 0) | (message->router ? ND_ROUTER : 0);

    zg_ip_group_mac(&to, group);
    put_ethernet(from, writer, solicited ? message->mac : group, message->tag, ZG_ETHER_IPV6);
    zg_put32(writer, 6U << 28);
    zg_put16(writer, ND_SIZE + (probe ? 0 : ND_OPTION_UNIT));
    zg_put8(writer, ZG_IP_ICMPV6);
    zg_put8(writer, ND_HOP_LIMIT);
    zg_put_bytes(writer, &message->sender, ZG_IP_SIZE);
    zg_put_bytes(writer, solicited ? &message->target : &to, ZG_IP_SIZE);
    zg_put32(writer, (uint32_t)(message->question ? ND_SOLICITATION : ND_ADVERTISEMENT) << 24);
    zg_put32(writer, message->question ? 0 : (uint32_t)flags << 24);
    zg_put_bytes(writer, message->question ? &message->target : &message->sender, ZG_IP_SIZE);
    if (probe)
        return;
    zg_put8(writer, message->question ? ND_SOURCE_MAC : ND_TARGET_MAC);
    zg_put8(writer, 1);
    zg_put_bytes(writer, from, ZG_MAC_SIZE);
}

static bool parse_arp(struct zg_reader reader, struct zg_discovery *message)
{
    const uint8_t *kind = zg_get_span(&reader, sizeof arp_over_ethernet);
    uint16_t operation = zg_get16(&reader);
    const uint8_t *sender = zg_get_span(&reader, ZG_MAC_SIZE + ZG_IPV4_SIZE);
    const uint8_t *target = zg_get_span(&reader, ZG_MAC_SIZE + ZG_IPV4_SIZE);

    if (reader.failed || memcmp(kind, arp_over_ethernet, sizeof arp_over_ethernet) != 0)
        return false;
    message->mac = sender;
    message->sender = zg_ip_from(ZG_IPV4, sender + ZG_MAC_SIZE);
    message->target = zg_ip_from(ZG_IPV4, target + ZG_MAC_SIZE);
    message->question =
        operation == ARP_REQUEST && !zg_ip_equal(&message->sender, &message->target);
    return true;
}

static bool parse_discovery(const struct zg_frame *frame, const struct zg_packet *packet,
                            struct zg_discovery *message)
{
    const uint8_t *ip = frame->data + packet->network;
    struct zg_reader reader =
        zg_reader(frame->data + packet->transport, packet->end - packet->transport);
    const uint8_t *body = zg_get_span(&reader, ND_SIZE);

    if (!body || (body[0] != ND_SOLICITATION && body[0] != ND_ADVERTISEMENT) ||
        ip[IPV6_HOP_LIMIT] != ND_HOP_LIMIT || zg_transport_checksum(frame, packet) != 0)
        return false;
    message->question = body[0] == ND_SOLICITATION;
    message->target = zg_ip_from(ZG_IPV6, body + ND_SIZE - ZG_IP_SIZE);
    message->sender = message->question ? zg_packet_source(frame, packet) : message->target;
    message->mac = frame->data + ZG_MAC_SIZE;
    while (zg_reader_left(&reader) >= ND_OPTION_UNIT) {
        const uint8_t *option = zg_get_span(&reader, ND_OPTION_UNIT);

        if (option[1] == 0)
            return false;
        if (option[0] == (message->question ? ND_SOURCE_MAC : ND_TARGET_MAC))
            message->mac = option + 2;
        zg_skip(&reader, (size_t)(option[1] - 1) * ND_OPTION_UNIT);
    }
    return zg_ip_family(&message->sender) == ZG_IPV6 && zg_ip_family(&message->target) == ZG_IPV6;
}

bool zg_discovery_parse(const struct zg_frame *frame, const struct zg_packet *packet,
                        struct zg_discovery *message)
{
    *message = (struct zg_discovery){.tag = packet->tag};
    if (packet->ethertype == ZG_ETHER_ARP)
        return parse_arp(zg_reader(frame->data + packet->network, frame->length - packet->network),
                         message);
    return packet->ethertype == ZG_ETHER_IPV6 && packet->protocol == ZG_IP_ICMPV6 &&
           parse_discovery(frame, packet, message);
}

struct zg_discovery zg_discovery_answer(const struct zg_discovery *question)
{
    return (struct zg_discovery){.tag = question->tag,
                                 .sender = question->target,
                                 .target = question->sender,
                                 .mac = question->mac};
}

struct zg_frame zg_discovery_build(const struct zg_discovery *message, const uint8_t *from,
                                   uint8_t bytes[ZG_DISCOVERY_SIZE])
{
    struct zg_writer writer = zg_writer(bytes, ZG_DISCOVERY_SIZE);
    bool ipv4 = zg_ip_family(&message->target) == ZG_IPV4;
    struct zg_packet packet;

    (ipv4 ? put_arp : put_discovery)(from, &writer, message);

    struct zg_frame frame = {.data = bytes, .length = writer.offset};

    if (!ipv4 && zg_packet_parse(&frame, &packet))
        zg_store_be16(bytes + packet.transport + ND_CHECKSUM,
                      zg_transport_checksum(&frame, &packet));
    return frame;
}

void zg_discovery_proxy(const struct zg_discovery *message, const uint8_t *router,
                        struct zg_frame_queue *answers, size_t limit)
{
    if (!message->question || zg_ip_is_unspecified(&message->sender))
        return;

    uint8_t bytes[ZG_DISCOVERY_SIZE];
    struct zg_discovery answer = zg_discovery_answer(message);
    struct zg_frame frame = zg_discovery_build(&answer, router, bytes);

    zg_frame_queue_push(answers, &frame, limit); /* if it is lost, the guest asks again */
}
