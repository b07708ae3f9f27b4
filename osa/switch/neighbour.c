#include "osa/switch/neighbour.h"

#include "control/trace.h"
#include "osa/net/discovery.h"
#include "osa/switch/switch.h"

#include <string.h>

#define RETRY_NS    ZG_NS_PER_S
#define LIFETIME_NS (60 * ZG_NS_PER_S)

enum {
    MAX_QUESTIONS = 3,
    MAX_WAITING = 16,
    MAX_UNRESOLVED = 64 /* bounds the memory that waiting frames take */
};

static const struct zg_event resolved = {"neighbour", ZG_TRACE_CONTROL};

static void say(struct zg_station *station, struct zg_discovery message)
{
    uint8_t bytes[ZG_DISCOVERY_SIZE];

    message.router = station->settings.router[ZG_IPV6] != ZG_NO_ROUTER;

    struct zg_frame frame = zg_discovery_build(&message, station->settings.mac, bytes);

    zg_station_send(station, &frame);
}

void zg_neighbour_probe(struct zg_station *station, const struct zg_ip *ip)
{
    say(station, (struct zg_discovery){.question = true,
                                       .sender = zg_ip_unspecified(zg_ip_family(ip)),
                                       .target = *ip});
}

void zg_neighbour_announce(struct zg_station *station, const struct zg_ip *ip)
{
    say(station, (struct zg_discovery){.sender = *ip, .target = *ip});
}

static struct zg_neighbour *find(struct zg_station *station, const struct zg_ip *ip, uint16_t vlan)
{
    for (size_t i = 0; i < station->neighbour_count; i++) {
        struct zg_neighbour *neighbour = &station->neighbours[i];

        if (zg_ip_equal(&neighbour->ip, ip) && (neighbour->vlan == vlan || neighbour->permanent))
            return neighbour;
    }
    return NULL;
}

static void forget(struct zg_station *station, struct zg_neighbour *neighbour)
{
    for (; neighbour->waiting.count; zg_frame_queue_drop_first(&neighbour->waiting))
        zg_station_drop(station, ZG_DROP_NO_NEIGHBOUR);
    *neighbour = station->neighbours[--station->neighbour_count];
}

/* When the table is full, the entry that has been idle longest makes room. */
static struct zg_neighbour *add(struct zg_station *station, const struct zg_ip *ip, uint16_t vlan)
{
    size_t limit =
        station->settings.neighbour_limit ? station->settings.neighbour_limit : ZG_MAX_NEIGHBOURS;

    while (station->neighbour_count >= limit) {
        struct zg_neighbour *oldest = NULL;

        for (struct zg_neighbour *n = station->neighbours;
             n < station->neighbours + station->neighbour_count; n++)
            if (!n->permanent && (!oldest || n->used < oldest->used))
                oldest = n;
        if (!oldest)
            return NULL;
        forget(station, oldest);
    }
    station->neighbours[station->neighbour_count] =
        (struct zg_neighbour){.ip = *ip, .vlan = vlan, .used = station->port->now};
    return &station->neighbours[station->neighbour_count++];
}

/* An adapter on the same port answers at once, so `neighbour` may not be used afterwards. */
static void ask(struct zg_station *station, struct zg_neighbour *neighbour)
{
    neighbour->questions++;
    neighbour->due = station->port->now + RETRY_NS;
    zg_port_wake_at(station->port, neighbour->due);
    say(station, (struct zg_discovery){.question = true,
                                       .tag = neighbour->vlan,
                                       .sender = neighbour->source,
                                       .target = neighbour->ip});
}

/* A router asks with an address of its own, not with that of the packet it forwards. */
static struct zg_ip choose_source(const struct zg_station *station, struct zg_ip source)
{
    if (zg_set_has(&station->ips, &source, sizeof source))
        return source;
    for (size_t i = 0; i < station->ips.count; i++) {
        struct zg_ip own = zg_ip_from(ZG_IPV6, station->ips.keys[i]);

        if (zg_ip_family(&own) == zg_ip_family(&source))
            return own;
    }
    return source;
}

static bool may_ask_for_another(const struct zg_station *station)
{
    size_t unresolved = 0;

    for (size_t i = 0; i < station->neighbour_count; i++)
        unresolved += !station->neighbours[i].known;
    return unresolved < MAX_UNRESOLVED;
}

void zg_neighbour_send(struct zg_station *station, const struct zg_ip *next_hop,
                       struct zg_frame *frame)
{
    const struct zg_station *local = zg_port_ip_owner(station->port, next_hop);
    struct zg_packet packet;

    if (local == station)
        local = NULL;
    if (local || zg_port_is_routed(station->port)) {
        memcpy(frame->data, local ? local->settings.mac : zg_router_mac, ZG_MAC_SIZE);
        zg_station_send(station, frame);
        return;
    }
    zg_packet_parse(frame, &packet);

    uint16_t vlan = packet.tag & ZG_VLAN_ID_MASK;
    struct zg_neighbour *neighbour = find(station, next_hop, vlan);

    if (!neighbour && may_ask_for_another(station))
        neighbour = add(station, next_hop, vlan);
    if (!neighbour ||
        (!neighbour->known && !zg_frame_queue_push(&neighbour->waiting, frame, MAX_WAITING))) {
        zg_station_drop(station, ZG_DROP_NO_NEIGHBOUR);
        return;
    }

    bool known = neighbour->known;

    memcpy(frame->data, neighbour->mac, ZG_MAC_SIZE);
    neighbour->used = station->port->now;
    if (!neighbour->permanent && !neighbour->questions && station->port->now >= neighbour->due) {
        neighbour->source = choose_source(station, zg_packet_source(frame, &packet));
        ask(station, neighbour);
    }
    if (known)
        zg_station_send(station, frame);
}

static void learn(struct zg_station *station, struct zg_neighbour *neighbour, const uint8_t *from)
{
    struct zg_frame_queue waiting = neighbour->waiting;
    char ip_text[ZG_ADDRESS_TEXT_SIZE], mac_text[ZG_ADDRESS_TEXT_SIZE];
    uint8_t mac[ZG_MAC_SIZE];

    memcpy(mac, from, ZG_MAC_SIZE);
    memcpy(neighbour->mac, mac, ZG_MAC_SIZE);
    neighbour->waiting = (struct zg_frame_queue){0};
    neighbour->known = true;
    neighbour->questions = 0;
    neighbour->due = station->port->now + LIFETIME_NS;
    ZG_TRACE(
        station->target, &resolved, ZG_PRIVATE_TEXT("address", zg_ip_text(&neighbour->ip, ip_text)),
        ZG_PRIVATE_TEXT("mac", zg_mac_text(mac, mac_text)), ZG_NUMBER("vlan", neighbour->vlan));
    for (; waiting.count; zg_frame_queue_drop_first(&waiting)) {
        memcpy(zg_frame_queue_first(&waiting)->data, mac, ZG_MAC_SIZE);
        zg_station_send(station, zg_frame_queue_first(&waiting));
    }
}

static void hear(struct zg_station *station, const struct zg_discovery *message)
{
    bool for_us = message->question && zg_port_ip_owner(station->port, &message->target) == station;
    uint16_t vlan = message->tag & ZG_VLAN_ID_MASK;
    struct zg_neighbour *neighbour = find(station, &message->sender, vlan);

    station->ops->address_in_use(station, &message->sender);
    if (!neighbour && for_us && !zg_ip_is_unspecified(&message->sender))
        neighbour = add(station, &message->sender, vlan);
    if (neighbour && !neighbour->permanent)
        learn(station, neighbour, message->mac);
    if (for_us)
        say(station, zg_discovery_answer(message));
}

bool zg_neighbour_listen(struct zg_station *station, const struct zg_frame *frame,
                         const struct zg_packet *packet)
{
    struct zg_discovery message;
    bool arp = packet->ethertype == ZG_ETHER_ARP;

    if (!zg_discovery_parse(frame, packet, &message))
        return false;
    if (zg_mac_is_group(message.mac))
        return true;
    if (message.question || arp)
        zg_station_capture(station, frame);
    hear(station, &message);
    /* Advertisements go on to the guest: in pass-through mode it keeps a cache of its own. */
    return message.question || arp;
}

bool zg_neighbour_unpin(struct zg_station *station, const struct zg_ip *ip)
{
    struct zg_neighbour *neighbour = find(station, ip, 0);

    if (neighbour)
        forget(station, neighbour);
    return neighbour != NULL;
}

bool zg_neighbour_pin(struct zg_station *station, const struct zg_ip *ip, const uint8_t *mac)
{
    struct zg_neighbour *neighbour = find(station, ip, 0);

    if (!neighbour)
        neighbour = add(station, ip, 0);
    if (!neighbour)
        return false;
    neighbour->permanent = true;
    learn(station, neighbour, mac);
    return true;
}

void zg_neighbour_flush(struct zg_station *station, bool permanent_too)
{
    for (size_t i = station->neighbour_count; i-- > 0;)
        if (permanent_too || !station->neighbours[i].permanent)
            forget(station, &station->neighbours[i]);
}

void zg_neighbour_tick(struct zg_station *station)
{
    for (size_t i = station->neighbour_count; i-- > 0;) {
        struct zg_neighbour *neighbour = &station->neighbours[i];

        if (i >= station->neighbour_count || !neighbour->questions)
            continue;
        if (station->port->now < neighbour->due)
            zg_port_wake_at(station->port, neighbour->due);
        else if (neighbour->questions < MAX_QUESTIONS)
            ask(station, neighbour);
        else
            forget(station, neighbour);
    }
}
