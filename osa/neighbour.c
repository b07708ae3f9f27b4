/* Layer 3: the adapter does ARP (RFC 826, 5227) and neighbour discovery (RFC 4861) itself. */
#include "osa/adapter.h"

#include <string.h>

#define RETRY_NS    ZG_NS_PER_S
#define LIFETIME_NS (60 * ZG_NS_PER_S)

enum {
    MAX_QUESTIONS = 3,
    MAX_WAITING = 16,
    MAX_UNRESOLVED = 64, /* bounds the memory that waiting frames take */
    MESSAGE_SIZE = 96,
    MIN_FRAME = 60,
    IPV4_SIZE = 4,
    IPV4_IN_MAPPED = 12,
    IPV4_SOURCE = 12,
    IPV6_HOP_LIMIT = 7,
    IPV6_SOURCE = 8
};

enum {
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

/* Both protocols come down to this: a station says who it is, and may ask who has `target`. */
struct message {
    bool question;
    uint16_t tag;
    struct zg_ip sender; /* all zeros in a probe */
    struct zg_ip target;
    const uint8_t *mac; /* the sender's when received, the addressee's or NULL when sent */
};

static const uint8_t arp_over_ethernet[] = {0x00, 0x01, 0x08, 0x00, ZG_MAC_SIZE, IPV4_SIZE};
static const uint8_t mapped_prefix[IPV4_IN_MAPPED] = {[10] = 0xFF, 0xFF};
static const uint8_t zeros[ZG_IP_SIZE];
static const struct zg_event resolved = {"neighbour", ZG_TRACE_CONTROL};

struct zg_ip zg_ip_from(enum zg_family family, const uint8_t *bytes)
{
    struct zg_ip ip;

    if (family == ZG_IPV6) {
        memcpy(ip.bytes, bytes, ZG_IP_SIZE);
    } else {
        memcpy(ip.bytes, mapped_prefix, IPV4_IN_MAPPED);
        memcpy(ip.bytes + IPV4_IN_MAPPED, bytes, IPV4_SIZE);
    }
    return ip;
}

enum zg_family zg_ip_family(const struct zg_ip *ip)
{
    return memcmp(ip->bytes, mapped_prefix, IPV4_IN_MAPPED) == 0 ? ZG_IPV4 : ZG_IPV6;
}

static bool same_ip(const struct zg_ip *a, const struct zg_ip *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static bool is_unspecified(const struct zg_ip *ip)
{
    struct zg_ip none = zg_ip_from(zg_ip_family(ip), zeros);

    return same_ip(ip, &none);
}

static void put_ethernet(const struct zg_osa *osa, struct zg_writer *writer, const uint8_t *to,
                         uint16_t tag, uint16_t ethertype)
{
    zg_put_bytes(writer, to, ZG_MAC_SIZE);
    zg_put_bytes(writer, osa->settings.mac, ZG_MAC_SIZE);
    if (tag) {
        zg_put16(writer, ZG_ETHER_VLAN);
        zg_put16(writer, tag);
    }
    zg_put16(writer, ethertype);
}

static void put_arp(const struct zg_osa *osa, struct zg_writer *writer,
                    const struct message *message)
{
    put_ethernet(osa, writer, message->mac ? message->mac : zg_broadcast_mac, message->tag,
                 ZG_ETHER_ARP);
    zg_put_bytes(writer, arp_over_ethernet, sizeof arp_over_ethernet);
    /* An announcement is a request for one's own address. */
    zg_put16(writer, message->mac ? ARP_REPLY : ARP_REQUEST);
    zg_put_bytes(writer, osa->settings.mac, ZG_MAC_SIZE);
    zg_put_bytes(writer, message->sender.bytes + IPV4_IN_MAPPED, IPV4_SIZE);
    zg_put_bytes(writer, message->mac ? message->mac : zeros, ZG_MAC_SIZE);
    zg_put_bytes(writer, message->target.bytes + IPV4_IN_MAPPED, IPV4_SIZE);
    zg_pad_to(writer, MIN_FRAME);
}

static void put_discovery(const struct zg_osa *osa, struct zg_writer *writer,
                          const struct message *message)
{
    bool probe = is_unspecified(&message->sender);
    bool solicited = message->mac && !is_unspecified(&message->target);
    enum zg_router router = osa->settings.router[ZG_IPV6];
    struct zg_ip to = {{0xFF, 0x02, [15] = 0x01}}; /* all nodes */

    if (message->question) {
        to = (struct zg_ip){{0xFF, 0x02, [11] = 0x01, 0xFF}}; /* the solicited-node group */
        memcpy(to.bytes + 13, message->target.bytes + 13, 3);
    }

    const uint8_t group[] = {0x33, 0x33, to.bytes[12], to.bytes[13], to.bytes[14], to.bytes[15]};
    uint8_t flags = ND_OVERRIDE | (solicited ? ND_SOLICITED : 0) | (router ? ND_ROUTER : 0);

    put_ethernet(osa, writer, solicited ? message->mac : group, message->tag, ZG_ETHER_IPV6);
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
    zg_put_bytes(writer, osa->settings.mac, ZG_MAC_SIZE);
}

static void say(struct zg_osa *osa, const struct message *message)
{
    uint8_t bytes[MESSAGE_SIZE];
    struct zg_writer writer = zg_writer(bytes, sizeof bytes);
    bool ipv4 = zg_ip_family(&message->target) == ZG_IPV4;
    struct zg_packet packet;

    (ipv4 ? put_arp : put_discovery)(osa, &writer, message);

    struct zg_frame frame = {.data = bytes, .length = writer.offset};

    if (!ipv4 && zg_packet_parse(&frame, &packet))
        zg_store_be16(bytes + packet.transport + ND_CHECKSUM,
                      zg_transport_checksum(&frame, &packet));
    zg_osa_send(osa, &frame);
}

void zg_neighbour_probe(struct zg_osa *osa, const struct zg_ip *ip)
{
    say(osa, &(struct message){
                 .question = true, .sender = zg_ip_from(zg_ip_family(ip), zeros), .target = *ip});
}

void zg_neighbour_announce(struct zg_osa *osa, const struct zg_ip *ip)
{
    say(osa, &(struct message){.sender = *ip, .target = *ip});
}

static struct zg_neighbour *find(struct zg_osa *osa, const struct zg_ip *ip, uint16_t vlan)
{
    for (size_t i = 0; i < osa->neighbour_count; i++) {
        struct zg_neighbour *neighbour = &osa->neighbours[i];

        if (same_ip(&neighbour->ip, ip) && (neighbour->vlan == vlan || neighbour->permanent))
            return neighbour;
    }
    return NULL;
}

static void forget(struct zg_osa *osa, struct zg_neighbour *neighbour)
{
    for (; neighbour->waiting.count; zg_frame_queue_drop_first(&neighbour->waiting))
        zg_osa_drop(osa, ZG_DROP_NO_NEIGHBOUR);
    *neighbour = osa->neighbours[--osa->neighbour_count];
}

/* When the table is full, the entry that has been idle longest makes room. */
static struct zg_neighbour *add(struct zg_osa *osa, const struct zg_ip *ip, uint16_t vlan)
{
    if (osa->neighbour_count == ZG_MAX_NEIGHBOURS) {
        struct zg_neighbour *oldest = NULL;

        for (struct zg_neighbour *n = osa->neighbours; n < osa->neighbours + ZG_MAX_NEIGHBOURS; n++)
            if (!n->permanent && (!oldest || n->used < oldest->used))
                oldest = n;
        if (!oldest)
            return NULL;
        forget(osa, oldest);
    }
    osa->neighbours[osa->neighbour_count] =
        (struct zg_neighbour){.ip = *ip, .vlan = vlan, .used = osa->port->now};
    return &osa->neighbours[osa->neighbour_count++];
}

/* An adapter on the same port answers at once, so `neighbour` may not be used afterwards. */
static void ask(struct zg_osa *osa, struct zg_neighbour *neighbour)
{
    neighbour->questions++;
    neighbour->due = osa->port->now + RETRY_NS;
    zg_port_wake_at(osa->port, neighbour->due);
    say(osa, &(struct message){true, neighbour->vlan, neighbour->source, neighbour->ip, NULL});
}

/* A router asks with an address of its own, not with that of the packet it forwards. */
static struct zg_ip choose_source(const struct zg_osa *osa, enum zg_family family,
                                  const uint8_t *ip_header)
{
    struct zg_ip source =
        zg_ip_from(family, ip_header + (family == ZG_IPV4 ? IPV4_SOURCE : IPV6_SOURCE));

    if (zg_set_has(&osa->ips, &source, sizeof source))
        return source;
    for (size_t i = 0; i < osa->ips.count; i++) {
        struct zg_ip own = zg_ip_from(ZG_IPV6, osa->ips.keys[i]);

        if (zg_ip_family(&own) == family)
            return own;
    }
    return source;
}

static bool may_ask_for_another(const struct zg_osa *osa)
{
    size_t unresolved = 0;

    for (size_t i = 0; i < osa->neighbour_count; i++)
        unresolved += !osa->neighbours[i].known;
    return unresolved < MAX_UNRESOLVED;
}

void zg_neighbour_send(struct zg_osa *osa, const struct zg_ip *next_hop, struct zg_frame *frame)
{
    const struct zg_osa *local = zg_port_ip_owner(osa->port, next_hop);
    struct zg_packet packet;

    if (local) {
        memcpy(frame->data, local->settings.mac, ZG_MAC_SIZE);
        zg_osa_send(osa, frame);
        return;
    }
    zg_packet_parse(frame, &packet);

    uint16_t vlan = packet.tag & ZG_VLAN_ID_MASK;
    struct zg_neighbour *neighbour = find(osa, next_hop, vlan);

    if (!neighbour && may_ask_for_another(osa))
        neighbour = add(osa, next_hop, vlan);
    if (!neighbour ||
        (!neighbour->known && !zg_frame_queue_push(&neighbour->waiting, frame, MAX_WAITING))) {
        zg_osa_drop(osa, ZG_DROP_NO_NEIGHBOUR);
        return;
    }

    bool known = neighbour->known;

    memcpy(frame->data, neighbour->mac, ZG_MAC_SIZE);
    neighbour->used = osa->port->now;
    if (!neighbour->permanent && !neighbour->questions && osa->port->now >= neighbour->due) {
        enum zg_family family = packet.ethertype == ZG_ETHER_IPV6 ? ZG_IPV6 : ZG_IPV4;

        neighbour->source = choose_source(osa, family, frame->data + packet.network);
        ask(osa, neighbour);
    }
    if (known)
        zg_osa_send(osa, frame);
}

static void learn(struct zg_osa *osa, struct zg_neighbour *neighbour, const uint8_t *from)
{
    struct zg_frame_queue waiting = neighbour->waiting;
    char ip_text[ZG_ADDRESS_TEXT_SIZE], mac_text[ZG_ADDRESS_TEXT_SIZE];
    uint8_t mac[ZG_MAC_SIZE];

    memcpy(mac, from, ZG_MAC_SIZE);
    memcpy(neighbour->mac, mac, ZG_MAC_SIZE);
    neighbour->waiting = (struct zg_frame_queue){0};
    neighbour->known = true;
    neighbour->questions = 0;
    neighbour->due = osa->port->now + LIFETIME_NS;
    ZG_TRACE(osa->target, &resolved, ZG_TEXT("address", zg_ip_text(&neighbour->ip, ip_text)),
             ZG_TEXT("mac", zg_mac_text(mac, mac_text)), ZG_NUMBER("vlan", neighbour->vlan));
    for (; waiting.count; zg_frame_queue_drop_first(&waiting)) {
        memcpy(zg_frame_queue_first(&waiting)->data, mac, ZG_MAC_SIZE);
        zg_osa_send(osa, zg_frame_queue_first(&waiting));
    }
}

static bool parse_arp(struct zg_reader reader, struct message *message)
{
    const uint8_t *kind = zg_get_span(&reader, sizeof arp_over_ethernet);
    uint16_t operation = zg_get16(&reader);
    const uint8_t *sender = zg_get_span(&reader, ZG_MAC_SIZE + IPV4_SIZE);
    const uint8_t *target = zg_get_span(&reader, ZG_MAC_SIZE + IPV4_SIZE);

    if (reader.failed || memcmp(kind, arp_over_ethernet, sizeof arp_over_ethernet) != 0)
        return false;
    message->mac = sender;
    message->sender = zg_ip_from(ZG_IPV4, sender + ZG_MAC_SIZE);
    message->target = zg_ip_from(ZG_IPV4, target + ZG_MAC_SIZE);
    message->question = operation == ARP_REQUEST && !same_ip(&message->sender, &message->target);
    return true;
}

static bool parse_discovery(const struct zg_frame *frame, const struct zg_packet *packet,
                            struct message *message)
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
    message->sender = message->question ? zg_ip_from(ZG_IPV6, ip + IPV6_SOURCE) : message->target;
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

static void hear(struct zg_osa *osa, const struct message *message)
{
    bool for_us = message->question && zg_set_has(&osa->ips, &message->target, ZG_IP_SIZE);
    uint16_t vlan = message->tag & ZG_VLAN_ID_MASK;
    struct zg_neighbour *neighbour = find(osa, &message->sender, vlan);

    if (osa->claim.reply.count && same_ip(&osa->claim.ip, &message->sender))
        zg_claim_settle(osa, true);
    if (!neighbour && for_us && !is_unspecified(&message->sender))
        neighbour = add(osa, &message->sender, vlan);
    if (neighbour && !neighbour->permanent)
        learn(osa, neighbour, message->mac);
    if (for_us)
        say(osa,
            &(struct message){false, message->tag, message->target, message->sender, message->mac});
}

bool zg_neighbour_listen(struct zg_osa *osa, const struct zg_frame *frame,
                         const struct zg_packet *packet)
{
    struct message message = {.tag = packet->tag};
    struct zg_reader payload =
        zg_reader(frame->data + packet->network, frame->length - packet->network);
    bool arp = packet->ethertype == ZG_ETHER_ARP;
    bool discovery = packet->ethertype == ZG_ETHER_IPV6 && packet->protocol == ZG_IP_ICMPV6;

    if (!(arp ? parse_arp(payload, &message)
              : discovery && parse_discovery(frame, packet, &message)))
        return false;
    if (zg_mac_is_group(message.mac))
        return true;
    if (message.question || arp)
        zg_osa_capture(osa, frame);
    hear(osa, &message);
    /* Advertisements go on to the guest: in pass-through mode it keeps a cache of its own. */
    return message.question || arp;
}

bool zg_neighbour_unpin(struct zg_osa *osa, const struct zg_ip *ip)
{
    struct zg_neighbour *neighbour = find(osa, ip, 0);

    if (neighbour)
        forget(osa, neighbour);
    return neighbour != NULL;
}

bool zg_neighbour_pin(struct zg_osa *osa, const struct zg_ip *ip, const uint8_t *mac)
{
    struct zg_neighbour *neighbour = find(osa, ip, 0);

    if (!neighbour)
        neighbour = add(osa, ip, 0);
    if (!neighbour)
        return false;
    neighbour->permanent = true;
    learn(osa, neighbour, mac);
    return true;
}

void zg_neighbour_flush(struct zg_osa *osa, bool permanent_too)
{
    for (size_t i = osa->neighbour_count; i-- > 0;)
        if (permanent_too || !osa->neighbours[i].permanent)
            forget(osa, &osa->neighbours[i]);
}

void zg_neighbour_tick(struct zg_osa *osa)
{
    for (size_t i = osa->neighbour_count; i-- > 0;) {
        struct zg_neighbour *neighbour = &osa->neighbours[i];

        if (i >= osa->neighbour_count || !neighbour->questions)
            continue;
        if (osa->port->now < neighbour->due)
            zg_port_wake_at(osa->port, neighbour->due);
        else if (neighbour->questions < MAX_QUESTIONS)
            ask(osa, neighbour);
        else
            forget(osa, neighbour);
    }
}
