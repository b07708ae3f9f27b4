/* Bridge ports: which one of a port's stations gets the frames for unknown addresses. */
#include "osa/switch/switch.h"

struct zg_station *zg_bridge_with_role(const struct zg_port *port, enum zg_bridge_role role)
{
    ZG_EACH_STATION (station, port)
        if (station->settings.bridge_role == role)
            return station;
    return NULL;
}

void zg_bridge_set_role(struct zg_station *station, enum zg_bridge_role role)
{
    struct zg_port *port = station->port;
    struct zg_station *before = port->bridge;

    station->settings.bridge_role = role;

    struct zg_station *active = zg_bridge_with_role(port, ZG_PRIMARY_BRIDGE);

    if (!active && before && before->settings.bridge_role == ZG_SECONDARY_BRIDGE)
        active = before;
    port->bridge = active = active ? active : zg_bridge_with_role(port, ZG_SECONDARY_BRIDGE);
    if (active == before)
        return;
    if (before && before != station)
        before->ops->bridge_changed(before);
    if (active && active != station)
        active->ops->bridge_changed(active);
}
