/* Who gets a frame: the adapters on a port, the back end, or both. */
#include "osa/adapter.h"

bool zg_osa_running(const struct zg_osa *osa)
{
    return osa->transfer.active && osa->settings.started && !osa->link_down;
}

bool zg_osa_too_long(const struct zg_osa *osa, size_t length)
{
    return !osa->config.rules->passes_long_frames &&
           length > osa->mtu + ZG_ETHER_HEADER_SIZE + 2 * ZG_VLAN_TAG_SIZE;
}

bool zg_osa_has_mac(const struct zg_osa *osa, const uint8_t *mac)
{
    if (!osa->transfer.active)
        return false;
    if (osa->layer3)
        return osa->settings.started && zg_mac_equal(osa->settings.mac, mac);
    return zg_set_has(&osa->macs, mac, ZG_MAC_SIZE);
}

static struct zg_osa *mac_owner(const struct zg_port *port, const uint8_t *mac)
{
    struct zg_osa *osa = port->adapters;

    while (osa && !zg_osa_has_mac(osa, mac))
        osa = osa->next;
    return osa;
}

struct zg_osa *zg_port_ip_owner(const struct zg_port *port, const struct zg_ip *ip)
{
    struct zg_osa *stand_in = NULL;

    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next) {
        const struct zg_home_address *home =
            osa->layer3 && zg_osa_running(osa) ? zg_set_find(&osa->ips, ip, sizeof *ip) : NULL;

        if (home && !home->is_virtual)
            return osa;
        if (home && !stand_in)
            stand_in = osa;
    }
    return stand_in;
}

static struct zg_osa *find_router(const struct zg_port *port, enum zg_family family,
                                  enum zg_router rank)
{
    struct zg_osa *osa = port->adapters;

    while (osa && !(osa->layer3 && zg_osa_running(osa) && osa->settings.router[family] == rank))
        osa = osa->next;
    return osa;
}

struct zg_osa *zg_port_router(const struct zg_port *port, enum zg_family family)
{
    struct zg_osa *osa = find_router(port, family, ZG_PRIMARY_ROUTER);

    return osa ? osa : find_router(port, family, ZG_SECONDARY_ROUTER);
}

/* From a tun, stock passes on what has no destination, and without a netmask all of IPv4. */
static bool takes_strays(const struct zg_osa *osa, const struct zg_ip *ip)
{
    unsigned prefix = osa->config.addresses.prefix;
    bool every = zg_ip_family(ip) == ZG_IPV4 && (prefix == 0 || prefix == 32);

    return osa->config.rules->takes_all_from_tun && zg_port_is_routed(osa->port) &&
           (every || zg_ip_is_unspecified(ip));
}

/* In layer 3 the IP address chooses the guest, and one that nobody has goes to the router. */
static struct zg_osa *route(const struct zg_port *port, const struct zg_frame *frame,
                            const struct zg_packet *packet)
{
    struct zg_ip ip = zg_packet_destination(frame, packet);
    struct zg_osa *osa = zg_port_ip_owner(port, &ip);

    if (!osa)
        osa = zg_port_router(port, zg_packet_family(packet));
    if (!osa && port->adapters && takes_strays(port->adapters, &ip))
        osa = port->adapters;
    return osa;
}

/* An adapter that has registered no VLAN is a trunk for all of them, as stock always is. */
static bool takes_vlan(const struct zg_osa *osa, const struct zg_packet *packet)
{
    unsigned vlan = packet->tag & ZG_VLAN_ID_MASK;

    return vlan == 0 || osa->settings.vlan_count == 0 || osa->settings.vlans[vlan] ||
           osa->config.rules->ignores_vlans;
}

static bool takes_group(const struct zg_osa *osa, const uint8_t *mac,
                        const struct zg_packet *packet)
{
    if (zg_mac_equal(mac, zg_broadcast_mac) || zg_set_has(&osa->groups, mac, ZG_MAC_SIZE))
        return true;
    if (!osa->layer3)
        return osa == osa->port->bridge;
    return osa->config.rules->takes_every_multicast ||
           zg_set_has(&osa->multicasts, mac, ZG_MAC_SIZE) ||
           osa->settings.router[zg_packet_family(packet)] == ZG_MULTICAST_ROUTER;
}

/* `addressee` is the adapter that a unicast frame is meant for, or NULL. */
static void offer(struct zg_osa *osa, const struct zg_osa *addressee, const struct zg_frame *frame,
                  const struct zg_packet *packet)
{
    bool group = zg_mac_is_group(frame->data);
    bool in_vlan = osa == osa->port->bridge || takes_vlan(osa, packet);
    bool wanted = in_vlan && (group ? takes_group(osa, frame->data, packet) : osa == addressee);

    if (!osa->layer3) {
        if (wanted || osa->settings.promiscuous)
            zg_osa_receive(osa, frame);
        return;
    }

    bool heard = in_vlan && (group || zg_osa_has_mac(osa, frame->data));

    if (heard && zg_neighbour_listen(osa, frame, packet))
        return;
    if (wanted && packet->is_ip)
        zg_osa_receive(osa, frame);
}

/* The stricter of two adapters' settings governs the frames between them. */
static enum zg_isolation isolation_between(const struct zg_osa *from, const struct zg_osa *to)
{
    return from && to ? ZG_MAX(from->settings.isolation, to->settings.isolation) : ZG_NOT_ISOLATED;
}

void zg_switch_frame(struct zg_port *port, struct zg_osa *from, const struct zg_frame *frame)
{
    struct zg_packet packet;

    if (!zg_packet_parse(frame, &packet))
        return;

    struct zg_osa *owner = zg_mac_is_group(frame->data) ? NULL : mac_owner(port, frame->data);
    struct zg_osa *addressee = owner ? owner : port->bridge;

    if (packet.is_ip && (owner ? owner->layer3 : !from && zg_port_is_routed(port)))
        addressee = route(port, frame, &packet);
    if (owner && owner == from && (!addressee || addressee == from))
        owner = NULL; /* a frame to oneself is the network's business */
    if (from && (!owner || isolation_between(from, owner) == ZG_ISOLATED_FORWARD))
        zg_port_put(port, frame);
    if (owner && isolation_between(from, owner) == ZG_ISOLATED_DROP)
        zg_osa_drop(from, ZG_DROP_ISOLATED);
    for (struct zg_osa *osa = port->adapters; osa; osa = osa->next)
        if (osa != from && zg_osa_running(osa) && isolation_between(from, osa) == ZG_NOT_ISOLATED)
            offer(osa, addressee, frame, &packet);
}

void zg_osa_capture(struct zg_osa *osa, const struct zg_frame *frame)
{
    if (osa->capture)
        zg_frame_finish(frame, osa->port->segment, zg_capture_frame, osa->capture);
}

void zg_osa_send_wire_frame(void *context, const struct zg_frame *frame)
{
    struct zg_osa *osa = context;

    if (!zg_osa_running(osa)) {
        zg_osa_drop(osa, ZG_DROP_LINK_DOWN);
        return;
    }
    zg_osa_capture(osa, frame);
    zg_switch_frame(osa->port, osa, frame);
}

static void send_disturbed(void *osa, const struct zg_frame *frame)
{
    zg_osa_disturb(osa, ZG_SEND, frame, zg_osa_send_wire_frame);
}

void zg_osa_send(struct zg_osa *osa, const struct zg_frame *frame)
{
    /* Faults strike frames as they are on the wire, with their checksums already made. */
    if (zg_osa_disturbed(osa, ZG_SEND))
        zg_frame_finish(frame, osa->port->segment, send_disturbed, osa);
    else
        zg_osa_send_wire_frame(osa, frame);
}
