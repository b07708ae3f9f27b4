/* Layer 3: the adapter does ARP (RFC 826, 5227) and neighbour discovery (RFC 4861) itself. */
#include "osa/adapter.h"
#include "osa/net/discovery.h"

#include <string.h>

#define RETRY_NS    ZG_NS_PER_S
#define LIFETIME_NS (60 * ZG_NS_PER_S)

enum {
    MAX_QUESTIONS = 3,
    MAX_WAITING = 16,
    MAX_UNRESOLVED = 64 /* bounds the memory that waiting frames take */
};

static const struct zg_event resolved = {"neighbour", ZG_TRACE_CONTROL};

static void say(struct zg_osa *osa, struct zg_discovery message)
{
    uint8_t bytes[ZG_DISCOVERY_SIZE];

    message.router = osa->settings.router[ZG_IPV6] != ZG_NO_ROUTER;

    struct zg_frame frame = zg_discovery_build(&message, osa->settings.mac, bytes);

    zg_osa_send(osa, &frame);
}

void zg_neighbour_probe(struct zg_osa *osa, const struct zg_ip *ip)
{
    say(osa, (struct zg_discovery){
                 .question = true, .sender = zg_ip_unspecified(zg_ip_family(ip)), .target = *ip});
}

void zg_neighbour_announce(struct zg_osa *osa, const struct zg_ip *ip)
{
    say(osa, (struct zg_discovery){.sender = *ip, .target = *ip});
}

static struct zg_neighbour *find(struct zg_osa *osa, const struct zg_ip *ip, uint16_t vlan)
{
    for (size_t i = 0; i < osa->neighbour_count; i++) {
        struct zg_neighbour *neighbour = &osa->neighbours[i];

        if (zg_ip_equal(&neighbour->ip, ip) && (neighbour->vlan == vlan || neighbour->permanent))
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
    say(osa, (struct zg_discovery){.question = true,
                                   .tag = neighbour->vlan,
                                   .sender = neighbour->source,
                                   .target = neighbour->ip});
}

/* A router asks with an address of its own, not with that of the packet it forwards. */
static struct zg_ip choose_source(const struct zg_osa *osa, struct zg_ip source)
{
    if (zg_set_has(&osa->ips, &source, sizeof source))
        return source;
    for (size_t i = 0; i < osa->ips.count; i++) {
        struct zg_ip own = zg_ip_from(ZG_IPV6, osa->ips.keys[i]);

        if (zg_ip_family(&own) == zg_ip_family(&source))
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

    if (local == osa)
        local = NULL;
    if (local || zg_port_is_routed(osa->port)) {
        memcpy(frame->data, local ? local->settings.mac : zg_router_mac, ZG_MAC_SIZE);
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
        neighbour->source = choose_source(osa, zg_packet_source(frame, &packet));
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

static void hear(struct zg_osa *osa, const struct zg_discovery *message)
{
    bool for_us = message->question && zg_port_ip_owner(osa->port, &message->target) == osa;
    uint16_t vlan = message->tag & ZG_VLAN_ID_MASK;
    struct zg_neighbour *neighbour = find(osa, &message->sender, vlan);

    if (osa->claim.reply.count && zg_ip_equal(&osa->claim.ip, &message->sender))
        zg_claim_settle(osa, true);
    if (!neighbour && for_us && !zg_ip_is_unspecified(&message->sender))
        neighbour = add(osa, &message->sender, vlan);
    if (neighbour && !neighbour->permanent)
        learn(osa, neighbour, message->mac);
    if (for_us)
        say(osa, zg_discovery_answer(message));
}

bool zg_neighbour_listen(struct zg_osa *osa, const struct zg_frame *frame,
                         const struct zg_packet *packet)
{
    struct zg_discovery message;
    bool arp = packet->ethertype == ZG_ETHER_ARP;

    if (!zg_discovery_parse(frame, packet, &message))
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
