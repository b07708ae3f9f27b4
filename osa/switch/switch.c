#include "osa/switch/switch.h"

static struct zg_station *mac_owner(const struct zg_port *port, const uint8_t *mac)
{
    ZG_EACH_STATION (station, port)
        if (zg_station_has_mac(station, mac))
            return station;
    return NULL;
}

struct zg_station *zg_port_ip_owner(const struct zg_port *port, const struct zg_ip *ip)
{
    struct zg_station *stand_in = NULL;

    ZG_EACH_STATION (station, port) {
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
    ZG_EACH_STATION (station, port)
        if (station->layer3 && zg_station_running(station) &&
            station->settings.router[family] == rank)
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
    if (zg_mac_equal(mac, zg_broadcast_mac))
        return zg_station_is(station, ZG_GETS_BROADCAST);
    if (zg_set_has(&station->groups, mac, ZG_MAC_SIZE))
        return true;
    if (!station->layer3)
        return station == station->port->bridge || zg_station_is(station, ZG_GETS_EVERY_MULTICAST);
    return station->profile.rules->takes_every_multicast ||
           zg_set_has(&station->multicasts, mac, ZG_MAC_SIZE) ||
           station->settings.router[zg_packet_family(packet)] == ZG_MULTICAST_ROUTER;
}

/* `addressed`: if it is a unicast frame, it is for this station. */
static void offer(struct zg_station *station, bool addressed, const struct zg_frame *frame,
                  const struct zg_packet *packet)
{
    bool group = zg_mac_is_group(frame->data);
    bool in_vlan = station == station->port->bridge || takes_vlan(station, packet);
    bool wanted = in_vlan && (group ? takes_group(station, frame->data, packet) : addressed);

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

bool zg_port_has_own_switch(const struct zg_port *port)
{
    return !port->uplink || port->uplink->ops->ends_here;
}

static bool hides_from(const struct zg_station *station, const struct zg_station *other)
{
    return other == station->port->bridge && zg_station_is(station, ZG_HIDES_FROM_BRIDGE);
}

/*
 * The stricter of two stations' settings governs the frames between them. What VEPA forwards to our
 * own switch would come straight back.
 */
static enum zg_isolation isolation_between(const struct zg_station *from,
                                           const struct zg_station *to)
{
    enum zg_isolation isolation = ZG_MAX(from->settings.isolation, to->settings.isolation);

    if (hides_from(from, to) || hides_from(to, from))
        return ZG_ISOLATED_DROP;
    return isolation == ZG_ISOLATED_FORWARD && zg_port_has_own_switch(from->port) ? ZG_NOT_ISOLATED
                                                                                  : isolation;
}

/*
 * The station whose frame a switch has reflected, or NULL. That is expected only where a station is
 * isolated: with stock, a tap has its guest's address, and the host's frames come from it.
 */
static const struct zg_station *reflected_from(const struct zg_port *port,
                                               const struct zg_frame *frame)
{
    ZG_EACH_STATION (station, port)
        if (station->settings.isolation && !station->profile.rules->has_basic_adapter_commands)
            return mac_owner(port, frame->data + ZG_MAC_SIZE);
    return NULL;
}

/* A frame from a station comes directly, or by way of the switch, or not at all. */
static bool comes_this_way(const struct zg_station *sender, bool reflected,
                           const struct zg_station *to)
{
    return !sender || (sender != to && isolation_between(sender, to) ==
                                           (reflected ? ZG_ISOLATED_FORWARD : ZG_NOT_ISOLATED));
}

void zg_switch_frame(struct zg_port *port, struct zg_station *from, const struct zg_frame *frame)
{
    struct zg_packet packet;

    if (!zg_packet_parse(frame, &packet))
        return;
    if (from && zg_station_is(from, ZG_LEARNS))
        zg_switch_learn(from, frame->data + ZG_MAC_SIZE);

    const struct zg_station *sender = from ? from : reflected_from(port, frame);
    struct zg_station *owner = zg_mac_is_group(frame->data) ? NULL : mac_owner(port, frame->data);
    struct zg_station *addressee = owner ? owner : port->bridge;
    bool floods = !from && !owner; /* flooding is only for what comes from outside */

    if (packet.is_ip && (owner ? owner->layer3 : !from && zg_port_is_routed(port)))
        addressee = route(port, frame, &packet);
    if (owner && owner == from && (!addressee || addressee == from))
        owner = NULL; /* a frame to oneself is the network's business */
    if (from && (!owner || isolation_between(from, owner) == ZG_ISOLATED_FORWARD))
        zg_port_put(port, frame);
    if (from && owner && isolation_between(from, owner) == ZG_ISOLATED_DROP)
        zg_station_drop(from, ZG_DROP_ISOLATED);
    ZG_EACH_STATION (station, port)
        if (zg_station_running(station) && comes_this_way(sender, !from, station))
            offer(station,
                  station == addressee ||
                      (floods && zg_station_is(station, ZG_GETS_UNKNOWN_UNICAST)),
                  frame, &packet);
}
