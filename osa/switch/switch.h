/* Who gets a frame: the stations on a port, the uplink, or both. */
#ifndef ZG_OSA_SWITCH_SWITCH_H
#define ZG_OSA_SWITCH_SWITCH_H

#include "osa/switch/station.h"

/* `from` is NULL for a frame from the uplink. */
void zg_switch_frame(struct zg_port *port, struct zg_station *from, const struct zg_frame *frame);

/* Of the running stations, the one that has it as its own, or else as a virtual address. */
struct zg_station *zg_port_ip_owner(const struct zg_port *port, const struct zg_ip *ip);
/* The station that gets packets for an address that nobody has, or NULL. */
struct zg_station *zg_port_router(const struct zg_port *port, enum zg_family family);

/* bridge.c */
/* The first station with that role, or NULL. */
struct zg_station *zg_bridge_with_role(const struct zg_port *port, enum zg_bridge_role role);
/* Chooses the port's active bridge port anew, and tells the others whom that affects. */
void zg_bridge_set_role(struct zg_station *station, enum zg_bridge_role role);

#endif
