#include "osa/switch/switch.h"

static struct zg_station *mac_owner(const struct zg_port *port, const uint8_t *mac)
{
    ZG_EACH_STATION(station, port)
    if (zg_station_has_mac(station, mac))
        return station;
    return NULL;
}

struct zg_station *zg_port_ip_owner(const struct zg_port *port, const struct zg_ip *ip)
{
    struct zg_station *stand_in = NULL;

    ZG_EACH_STATION(station, port)
    {
        const struct zg_home_address *home = station->layer3 && zg_station_running(station)
                                                 ? zg_set_find(&station->ips, ip, sizeof *ip)
                                                 : NULL;

        if (home && !home->is_virtual)
            return station;
        if (home && !stand_in)
            stand_in = station;
    }
    return stand_in;
}

static struct zg_station *find_router(const struct zg_port *port, enum zg_family family,
                                      enum zg_router rank)
{
    ZG_EACH_STATION(station, port)
    if (station->layer3 && zg_station_running(station) && station->settings.router[family] == rank)
        return station;
    return NULL;
}

struct zg_station *zg_port_router(const struct zg_port *port, enum zg_family family)
{
    struct zg_station *station = find_router(port, family, ZG_PRIMARY_ROUTER);

    return station ? station : find_router(port, family, ZG_SECONDARY_ROUTER);
}

/* From a tun, stock passes on what has no destination, and without a netmask all of IPv4. */
static bool takes_strays(const struct zg_station *station, const struct zg_ip *ip)
{
    bool every = zg_ip_family(ip) == ZG_IPV4 && !station->profile.has_netmask;

    return station->profile.rules->takes_all_from_tun && zg_port_is_routed(station->port) &&
           (every || zg_ip_is_unspecified(ip));
}

/* In layer 3 the IP address chooses the guest, and one that nobody has goes to the router. */
static struct zg_station *route(const struct zg_port *port, const struct zg_frame *frame,
                                const struct zg_packet *packet)
{
    struct zg_ip ip = zg_packet_destination(frame, packet);
    struct zg_station *station = zg_port_ip_owner(port, &ip);
    struct zg_station *first = STAILQ_FIRST(&port->stations);

    if (!station)
        station = zg_port_router(port, zg_packet_family(packet));
    if (!station && first && takes_strays(first, &ip))
        station = first;
    return station;
}

/* An adapter that has registered no VLAN is a trunk for all of them, as stock always is. */
static bool takes_vlan(const struct zg_station *station, const struct zg_packet *packet)
{
    unsigned vlan = packet->tag & ZG_VLAN_ID_MASK;

    return vlan == 0 || station->settings.vlan_count == 0 || station->settings.vlans[vlan] ||
           station->profile.rules->ignores_vlans;
}

static bool takes_group(const struct zg_station *station, const uint8_t *mac,
                        const struct zg_packet *packet)
{
    if (zg_mac_equal(mac, zg_broadcast_mac) || zg_set_has(&station->groups, mac, ZG_MAC_SIZE))
        return true;
    if (!station->layer3)
        return station == station->port->bridge;
    return station->profile.rules->takes_every_multicast ||
           zg_set_has(&station->multicasts, mac, ZG_MAC_SIZE) ||
           station->settings.router[zg_packet_family(packet)] == ZG_MULTICAST_ROUTER;
}

/* `addressee` is the adapter that a unicast frame is meant for, or NULL. */
static void offer(struct zg_station *station, const struct zg_station *addressee,
                  const struct zg_frame *frame, const struct zg_packet *packet)
{
    bool group = zg_mac_is_group(frame->data);
    bool in_vlan = station == station->port->bridge || takes_vlan(station, packet);
    bool wanted =
        in_vlan && (group ? takes_group(station, frame->data, packet) : station == addressee);

    if (!station->layer3) {
        if (wanted || station->settings.promiscuous)
            zg_station_receive(station, frame);
        return;
    }

    bool heard = in_vlan && (group || zg_station_has_mac(station, frame->data));

    if (heard && zg_neighbour_listen(station, frame, packet))
        return;
    if (wanted && packet->is_ip)
        zg_station_receive(station, frame);
}

/* The stricter of two adapters' settings governs the frames between them. */
static enum zg_isolation isolation_between(const struct zg_station *from,
                                           const struct zg_station *to)
{
    return from && to ? ZG_MAX(from->settings.isolation, to->settings.isolation) : ZG_NOT_ISOLATED;
}

void zg_switch_frame(struct zg_port *port, struct zg_station *from, const struct zg_frame *frame)
{
    struct zg_packet packet;

    if (!zg_packet_parse(frame, &packet))
        return;

    struct zg_station *owner = zg_mac_is_group(frame->data) ? NULL : mac_owner(port, frame->data);
    struct zg_station *addressee = owner ? owner : port->bridge;

    if (packet.is_ip && (owner ? owner->layer3 : !from && zg_port_is_routed(port)))
        addressee = route(port, frame, &packet);
    if (owner && owner == from && (!addressee || addressee == from))
        owner = NULL; /* a frame to oneself is the network's business */
    if (from && (!owner || isolation_between(from, owner) == ZG_ISOLATED_FORWARD))
        zg_port_put(port, frame);
    if (owner && isolation_between(from, owner) == ZG_ISOLATED_DROP)
        zg_station_drop(from, ZG_DROP_ISOLATED);
    ZG_EACH_STATION(station, port)
    if (station != from && zg_station_running(station) &&
        isolation_between(from, station) == ZG_NOT_ISOLATED)
        offer(station, addressee, frame, &packet);
}
