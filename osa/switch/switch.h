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

/* learning.c */
/*
 * Takes the address from the other stations, unless one has registered it and lacks the
 * characteristic `consent`. Returns that one, or NULL.
 */
const struct zg_station *zg_switch_take_mac(struct zg_station *taker, const uint8_t *mac,
                                            uint32_t consent);
/* The station has sent a frame from that address. */
void zg_switch_learn(struct zg_station *station, const uint8_t *mac);
void zg_switch_age_learned(struct zg_station *station);

/* switch.c: whether zgear plays the switch that the port is cabled to, which then reflects frames.
 */
bool zg_port_has_own_switch(const struct zg_port *port);

/* bridge.c */
/* The first station with that role, or NULL. */
struct zg_station *zg_bridge_with_role(const struct zg_port *port, enum zg_bridge_role role);
/* Chooses the port's active bridge port anew, and tells the others whom that affects. */
void zg_bridge_set_role(struct zg_station *station, enum zg_bridge_role role);

#endif
