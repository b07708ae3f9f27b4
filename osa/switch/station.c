/* A station's state. */
#include "osa/switch/station.h"

#include "control/trace.h"
#include "osa/switch/switch.h"

#include <string.h>

static const struct zg_event link_event = {"link", ZG_TRACE_CONTROL};

bool zg_station_running(const struct zg_station *station)
{
    return station->active && station->settings.started && !station->link_down;
}

bool zg_station_too_long(const struct zg_station *station, size_t length)
{
    return !station->profile.rules->passes_long_frames &&
           length > station->profile.mtu + ZG_ETHER_HEADER_SIZE + 2 * ZG_VLAN_TAG_SIZE;
}

bool zg_station_has_mac(const struct zg_station *station, const uint8_t *mac)
{
    if (!station->active)
        return false;
    if (station->layer3)
        return station->settings.started && zg_mac_equal(station->settings.mac, mac);
    return zg_set_has(&station->macs, mac, ZG_MAC_SIZE) ||
           zg_set_has(&station->learned, mac, ZG_MAC_SIZE);
}

void zg_station_update_link(struct zg_station *station)
{
    const struct zg_uplink *uplink = station->port->uplink;
    bool down = station->unplugged || (uplink && uplink->down);

    if (station->link_down == down)
        return;
    station->link_down = down;
    station->port->addresses_changed = true;
    ZG_TRACE(station->target, &link_event, ZG_TEXT("state", down ? "down" : "up"));
    if (station->settings.started)
        station->ops->link_changed(station);
}

void zg_station_set_link(struct zg_station *station, bool up)
{
    station->link_returns = 0;
    station->unplugged = !up;
    zg_station_update_link(station);
}

void zg_station_forget_traffic(struct zg_station *station)
{
    zg_neighbour_flush(station, false);
    zg_frame_queue_clear(&station->backlog);
    station->learned.count = 0;
    station->port->addresses_changed = true;
    for (size_t i = 0; i < ZG_FRAME_DIRECTIONS; i++) {
        zg_frame_queue_clear(&station->disturbance[i].held);
        station->disturbance[i].stalled_until = 0;
    }
    zg_bridge_set_role(station, ZG_NO_BRIDGE);
}

/* The guest is shown a hwaddr that is a group's as it is, but no frame can come from one. */
void zg_station_use_own_mac(struct zg_station *station)
{
    memcpy(station->settings.mac, station->profile.mac, ZG_MAC_SIZE);
    station->settings.mac[0] &= (uint8_t)~ZG_MAC_GROUP_BIT;
}

void zg_station_forget_addresses(struct zg_station *station)
{
    zg_station_use_own_mac(station);
    station->macs.count = station->groups.count = station->ips.count = station->multicasts.count =
        0;
    zg_neighbour_flush(station, true);
    zg_station_forget_traffic(station);
}
