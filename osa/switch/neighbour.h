/* Layer 3: the adapter does ARP (RFC 826, 5227) and neighbour discovery (RFC 4861) itself. */
#ifndef ZG_OSA_SWITCH_NEIGHBOUR_H
#define ZG_OSA_SWITCH_NEIGHBOUR_H

#include "osa/net/ip.h"

enum {
    ZG_MAX_NEIGHBOURS = 1024
};

struct zg_station;

struct zg_neighbour {
    struct zg_ip ip;
    uint16_t vlan;
    uint8_t mac[ZG_MAC_SIZE];
    bool known;
    bool permanent;
    unsigned questions;  /* asked since the last answer */
    uint64_t due;        /* when to ask again, or when an answer grows stale */
    uint64_t used;       /* for choosing which to forget */
    struct zg_ip source; /* the address that asks */
    struct zg_frame_queue waiting;
};

/* Sends a frame whose destination address is still to be found. */
void zg_neighbour_send(struct zg_station *station, const struct zg_ip *next_hop,
                       struct zg_frame *frame);
/* Takes part in ARP and neighbour discovery. True if the guest need not see the frame. */
bool zg_neighbour_listen(struct zg_station *station, const struct zg_frame *frame,
                         const struct zg_packet *packet);
void zg_neighbour_probe(struct zg_station *station, const struct zg_ip *ip);
void zg_neighbour_announce(struct zg_station *station, const struct zg_ip *ip);
bool zg_neighbour_pin(struct zg_station *station, const struct zg_ip *ip, const uint8_t *mac);
bool zg_neighbour_unpin(struct zg_station *station, const struct zg_ip *ip);
void zg_neighbour_flush(struct zg_station *station, bool permanent_too);
void zg_neighbour_tick(struct zg_station *station);

#endif
