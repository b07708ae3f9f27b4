#include "osa/net/ip.h"

#include "base/bytes.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

enum {
    IPV4_IN_MAPPED = ZG_IP_SIZE - ZG_IPV4_SIZE,
    /* The offsets of the source address, which the destination follows. */
    IPV4_ADDRESSES = 12,
    IPV6_ADDRESSES = 8
};

static const uint8_t mapped_prefix[IPV4_IN_MAPPED] = {[10] = 0xFF, 0xFF};

struct zg_ip zg_ip_from(enum zg_family family, const uint8_t *bytes)
{
    struct zg_ip ip;

    if (family == ZG_IPV6) {
        memcpy(ip.bytes, bytes, ZG_IP_SIZE);
    } else {
        memcpy(ip.bytes, mapped_prefix, IPV4_IN_MAPPED);
        memcpy(ip.bytes + IPV4_IN_MAPPED, bytes, ZG_IPV4_SIZE);
    }
    return ip;
}

enum zg_family zg_ip_family(const struct zg_ip *ip)
{
    return memcmp(ip->bytes, mapped_prefix, IPV4_IN_MAPPED) == 0 ? ZG_IPV4 : ZG_IPV6;
}

struct zg_ip zg_ip_unspecified(enum zg_family family)
{
    return zg_ip_from(family, (const uint8_t[ZG_IP_SIZE]){0});
}

const uint8_t *zg_ip_bytes(const struct zg_ip *ip)
{
    return ip->bytes + ZG_IP_SIZE - zg_ip_size(zg_ip_family(ip));
}

bool zg_ip_equal(const struct zg_ip *a, const struct zg_ip *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

bool zg_ip_is_unspecified(const struct zg_ip *ip)
{
    struct zg_ip none = zg_ip_unspecified(zg_ip_family(ip));

    return zg_ip_equal(ip, &none);
}

static const uint8_t *addresses(const struct zg_frame *frame, const struct zg_packet *packet)
{
    return frame->data + packet->network +
           (zg_packet_family(packet) == ZG_IPV4 ? IPV4_ADDRESSES : IPV6_ADDRESSES);
}

struct zg_ip zg_packet_source(const struct zg_frame *frame, const struct zg_packet *packet)
{
    return zg_ip_from(zg_packet_family(packet), addresses(frame, packet));
}

struct zg_ip zg_packet_destination(const struct zg_frame *frame, const struct zg_packet *packet)
{
    enum zg_family family = zg_packet_family(packet);

    return zg_ip_from(family, addresses(frame, packet) + zg_ip_size(family));
}

uint16_t zg_ip_ethertype(const uint8_t *header)
{
    return header[0] >> 4 == 6 ? ZG_ETHER_IPV6 : ZG_ETHER_IPV4;
}

bool zg_ip_group_mac(const struct zg_ip *ip, uint8_t *mac)
{
    bool ipv4 = zg_ip_family(ip) == ZG_IPV4;
    const uint8_t *end = ip->bytes + IPV4_IN_MAPPED;

    if (ipv4 && (end[0] & 0xF0) == 0xE0) /* RFC 1112 */
        memcpy(mac, (uint8_t[]){0x01, 0x00, 0x5E, end[1] & 0x7F, end[2], end[3]}, ZG_MAC_SIZE);
    else if (ipv4 && zg_load_be32(end) == UINT32_MAX)
        memcpy(mac, zg_broadcast_mac, ZG_MAC_SIZE);
    else if (ip->bytes[0] == 0xFF) /* RFC 2464 */
        memcpy(mac, (uint8_t[]){0x33, 0x33, end[0], end[1], end[2], end[3]}, ZG_MAC_SIZE);
    else
        return false;
    return true;
}

const char *zg_mac_text(const uint8_t *mac, char text[ZG_ADDRESS_TEXT_SIZE])
{
    snprintf(text, ZG_ADDRESS_TEXT_SIZE, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
             mac[3], mac[4], mac[5]);
    return text;
}

const char *zg_ip_text(const struct zg_ip *ip, char text[ZG_ADDRESS_TEXT_SIZE])
{
    if (zg_ip_family(ip) == ZG_IPV4)
        return inet_ntop(AF_INET, zg_ip_bytes(ip), text, ZG_ADDRESS_TEXT_SIZE);
    return inet_ntop(AF_INET6, ip->bytes, text, ZG_ADDRESS_TEXT_SIZE);
}
