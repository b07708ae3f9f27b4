/* Which network frames a fault rule is for: its options protocol=, address= and port=. */
#ifndef ZG_CONTROL_FRAME_FILTER_H
#define ZG_CONTROL_FRAME_FILTER_H

#include "control/message.h"

#include <stddef.h>

enum {
    ZG_FILTER_MAC_SIZE = 6,
    ZG_FILTER_IP_SIZE = 16,
    ZG_FILTER_TEXT_SIZE = 64
};

enum zg_frame_protocol {
    ZG_FRAME_ARP,
    ZG_FRAME_NDP,
    ZG_FRAME_IPV4,
    ZG_FRAME_IPV6,
    ZG_FRAME_ICMP,
    ZG_FRAME_TCP,
    ZG_FRAME_UDP
};

/* What an adapter knows of a frame. Each pair is for its two ends, in any order. */
struct zg_frame_facts {
    unsigned protocols; /* a bit for each that it is */
    uint8_t mac[2][ZG_FILTER_MAC_SIZE];
    bool has_ip;
    uint8_t ip[2][ZG_FILTER_IP_SIZE]; /* IPv4 in its IPv4-mapped form */
    uint16_t port[2];                 /* or 0 */
};

/* All zeros lets every frame through. */
struct zg_frame_filter {
    unsigned protocols; /* any of them */
    uint64_t port;
    bool by_mac;
    uint8_t address[ZG_FILTER_IP_SIZE];
    unsigned bits;                  /* of the address that must agree */
    char text[ZG_FILTER_TEXT_SIZE]; /* the address as it was given, or "" */
};

/* "tcp,udp" */
bool zg_frame_filter_set_protocols(struct zg_frame_filter *filter, const char *list,
                                   struct zg_error *error);
/* A MAC address, or an IP address with an optional "/24". */
bool zg_frame_filter_set_address(struct zg_frame_filter *filter, const char *text,
                                 struct zg_error *error);

bool zg_frame_filter_matches(const struct zg_frame_filter *filter,
                             const struct zg_frame_facts *frame);

/* Appends the options that are set, each after a blank. */
void zg_frame_filter_describe(const struct zg_frame_filter *filter, char *text, size_t size);

#endif
