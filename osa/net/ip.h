/* IP addresses of either family. */
#ifndef ZG_OSA_NET_IP_H
#define ZG_OSA_NET_IP_H

#include "osa/net/frame.h"

enum {
    ZG_IPV4_SIZE = 4,
    ZG_IP_SIZE = 16,
    ZG_ADDRESS_TEXT_SIZE = 48
};

enum zg_family {
    ZG_IPV4,
    ZG_IPV6,
    ZG_FAMILIES
};

/* An IPv4 address is held in its IPv4-mapped form. */
struct zg_ip {
    uint8_t bytes[ZG_IP_SIZE];
};

static inline size_t zg_ip_size(enum zg_family family)
{
    return family == ZG_IPV4 ? ZG_IPV4_SIZE : ZG_IP_SIZE;
}

static inline enum zg_family zg_packet_family(const struct zg_packet *packet)
{
    return packet->ethertype == ZG_ETHER_IPV6 ? ZG_IPV6 : ZG_IPV4;
}

struct zg_ip zg_ip_from(enum zg_family family, const uint8_t *bytes);
struct zg_ip zg_ip_unspecified(enum zg_family family);
enum zg_family zg_ip_family(const struct zg_ip *ip);
/* The address as a packet has it: 4 or 16 bytes. */
const uint8_t *zg_ip_bytes(const struct zg_ip *ip);
bool zg_ip_equal(const struct zg_ip *a, const struct zg_ip *b);
bool zg_ip_is_unspecified(const struct zg_ip *ip);

/* These two need `packet->is_ip`. */
struct zg_ip zg_packet_source(const struct zg_frame *frame, const struct zg_packet *packet);
struct zg_ip zg_packet_destination(const struct zg_frame *frame, const struct zg_packet *packet);

/* The Ethernet type of a bare packet, by its version. */
uint16_t zg_ip_ethertype(const uint8_t *header);

/* The MAC address of a multicast or broadcast address. False, and nothing stored, for any other. */
bool zg_ip_group_mac(const struct zg_ip *ip, uint8_t *mac);

const char *zg_mac_text(const uint8_t *mac, char text[ZG_ADDRESS_TEXT_SIZE]);
const char *zg_ip_text(const struct zg_ip *ip, char text[ZG_ADDRESS_TEXT_SIZE]);

#endif
