/* SETASSPARMS, which starts and stops assists, and SETADAPTERPARMS. */
#include "osa/ipa.h"

#include <stdio.h>

enum {
    ASSIST_START = 0x0001,
    ASSIST_STOP = 0x0002,
    ASSIST_CONFIGURE = 0x0003,
    ASSIST_ENABLE = 0x0004,
    ARP_ADD = 0x0005,
    ARP_REMOVE = 0x0006,
    ARP_FLUSH = 0x0007,
    /* z/VM's TCP/IP sends it for the VLAN-priority assist. What it sets is not published. */
    ASSIST_ZVM_SETTING = 0x0008,
    ASSIST_HEADER_SIZE = 12,

    CHECKSUM_IP = 0x02,
    CHECKSUM_UDP = 0x08,
    CHECKSUM_TCP = 0x10,
    CHECKSUM_WITHIN_PORT = 0x20,
    CHECKSUMS = CHECKSUM_IP | CHECKSUM_UDP | CHECKSUM_TCP | CHECKSUM_WITHIN_PORT,
    SEGMENTS_TCP = 0x01,
    MAX_LARGE_SEND = 0xFFFF
};

enum {
    ADAPTER_QUERY_COMMANDS = 0x00000001,
    ADAPTER_ALTER_MAC = 0x00000002,
    ADAPTER_QUERY_CARD = 0x00000400,
    ADAPTER_SET_PROMISCUOUS = 0x00000800,
    ADAPTER_SET_ISOLATION = 0x00010000,
    ADAPTER_COMMANDS = ADAPTER_QUERY_COMMANDS | ADAPTER_ALTER_MAC | ADAPTER_QUERY_CARD |
                       ADAPTER_SET_PROMISCUOUS | ADAPTER_SET_ISOLATION,

    MAC_READ = 0,
    MAC_IS_VIRTUAL = 0x80, /* without it, Linux invents an address of its own in layer 2 */
    LINK_10_GIGABIT = 0x10,
    CARD_10_GIGABIT_FIBRE = 0x91,
    FULL_DUPLEX = 3,
    SPEED_10_GIGABIT = 8
};

uint32_t zg_supported_assists(enum zg_family family)
{
    const uint32_t both = ZG_ASSIST_IPV6 | ZG_ASSIST_MULTICAST | ZG_ASSIST_ADAPTER_PARAMETERS |
                          ZG_ASSIST_VLAN_PRIORITY | ZG_ASSIST_PASSTHROUGH | ZG_ASSIST_FULL_VLAN |
                          ZG_ASSIST_SOURCE_MAC | ZG_ASSIST_MULTICAST_ROUTER |
                          ZG_ASSIST_SEGMENTATION;

    if (family == ZG_IPV6)
        return both | ZG_ASSIST_INBOUND_CHECKSUM_V6 | ZG_ASSIST_OUTBOUND_CHECKSUM_V6;
    return both | ZG_ASSIST_ARP | ZG_ASSIST_ARP_FLUSH | ZG_ASSIST_BROADCAST |
           ZG_ASSIST_INBOUND_CHECKSUM | ZG_ASSIST_OUTBOUND_CHECKSUM;
}

/* IPv6 checksums have feature bits of their own, but are started by the numbers of IPv4's. */
static bool is_checksum(uint32_t assist)
{
    return assist == ZG_ASSIST_INBOUND_CHECKSUM || assist == ZG_ASSIST_OUTBOUND_CHECKSUM;
}

static enum zg_ipa_code change_arp_cache(struct zg_ipa *ipa, uint16_t subcommand)
{
    if (subcommand == ARP_FLUSH) {
        zg_neighbour_flush(ipa->osa, false);
        return ZG_IPA_OK;
    }

    const uint8_t *mac = zg_get_span(&ipa->request, ZG_MAC_SIZE + 2);
    const uint8_t *address = zg_get_span(&ipa->request, ZG_IP_SIZE);

    if (!address)
        return ZG_IPA_INVALID_FORMAT;

    struct zg_ip ip = zg_ip_from(ipa->family, address);

    if (subcommand == ARP_ADD)
        return zg_neighbour_pin(ipa->osa, &ip, mac) ? ZG_IPA_OK : ZG_IPA_IP_TABLE_FULL;
    return zg_neighbour_unpin(ipa->osa, &ip) ? ZG_IPA_OK : ZG_IPA_UNREGISTERED_ADDRESS;
}

static void start_assist(struct zg_ipa *ipa, uint32_t assist)
{
    ipa->osa->settings.assists[ipa->family] |= assist;
    if (is_checksum(assist)) {
        zg_put32(&ipa->reply, CHECKSUMS);
    } else if (assist == ZG_ASSIST_SEGMENTATION) {
        zg_put32(&ipa->reply, MAX_LARGE_SEND);
        zg_put32(&ipa->reply, SEGMENTS_TCP);
    }
}

/* The reply says what is supported and what is now enabled. */
static void enable_assist(struct zg_ipa *ipa, uint32_t assist)
{
    if (is_checksum(assist)) {
        zg_put32(&ipa->reply, CHECKSUMS);
        zg_put32(&ipa->reply, zg_get32(&ipa->request) & CHECKSUMS);
    } else if (assist == ZG_ASSIST_SEGMENTATION) {
        zg_put32(&ipa->reply, SEGMENTS_TCP);
        zg_put32(&ipa->reply, SEGMENTS_TCP);
    }
}

static enum zg_ipa_code change_assist(struct zg_ipa *ipa, uint32_t assist, uint16_t subcommand)
{
    if (!is_checksum(assist) && (!assist || assist & ~zg_supported_assists(ipa->family)))
        return ZG_IPA_NOT_SUPPORTED;
    if (assist == ZG_ASSIST_ARP && subcommand >= ARP_ADD && subcommand <= ARP_FLUSH)
        return change_arp_cache(ipa, subcommand);

    switch (subcommand) {
    case ASSIST_START:
        start_assist(ipa, assist);
        return ZG_IPA_OK;
    case ASSIST_STOP:
        ipa->osa->settings.assists[ipa->family] &= ~assist;
        return ZG_IPA_OK;
    case ASSIST_ENABLE:
        enable_assist(ipa, assist);
        return ZG_IPA_OK;
    case ASSIST_CONFIGURE:
    case ASSIST_ZVM_SETTING:
    case ARP_ADD: /* stock Hyperion accepts these two numbers for every assist */
    case ARP_REMOVE:
        return ZG_IPA_OK;
    default:
        return ZG_IPA_UNSUPPORTED_SUBCOMMAND;
    }
}

enum zg_ipa_code zg_ipa_set_assist(struct zg_ipa *ipa)
{
    uint32_t assist = zg_get32(&ipa->request);

    zg_skip(&ipa->request, 2); /* the length */

    uint16_t subcommand = zg_get16(&ipa->request);

    zg_skip(&ipa->request, 4);
    if (ipa->request.failed)
        return ZG_IPA_INVALID_FORMAT;
    snprintf(ipa->detail, sizeof ipa->detail, "assist %08X subcommand %04X", assist, subcommand);

    uint8_t *header = zg_put_span(&ipa->reply, ASSIST_HEADER_SIZE);
    enum zg_ipa_code code = change_assist(ipa, assist, subcommand);

    zg_store_be16(header + 8, (uint16_t)code);
    if (ipa->reply.offset == ASSIST_HEADER_SIZE)
        ipa->reply.offset = ipa->request.size;
    else
        zg_store_be16(header + 4, (uint16_t)(ipa->reply.offset - sizeof assist));
    return code;
}

static enum zg_ipa_code query_commands(struct zg_ipa *ipa)
{
    zg_put32(&ipa->reply, 1); /* LAN types */
    zg_put32(&ipa->reply, (uint32_t)LINK_10_GIGABIT << 24);
    zg_put32(&ipa->reply, ADAPTER_COMMANDS);
    zg_put64(&ipa->reply, 0);
    return ZG_IPA_OK;
}

static enum zg_ipa_code alter_mac(struct zg_ipa *ipa)
{
    if (zg_get32(&ipa->request) != MAC_READ)
        return ZG_IPA_UNSUPPORTED_SUBCOMMAND;
    ipa->reply.data[ZG_IPA_SUBHEADER_FLAGS] = MAC_IS_VIRTUAL;
    zg_put32(&ipa->reply, MAC_READ);
    zg_put32(&ipa->reply, ZG_MAC_SIZE);
    zg_put32(&ipa->reply, 1);
    zg_put_bytes(&ipa->reply, ipa->osa->settings.mac, ZG_MAC_SIZE);
    return ZG_IPA_OK;
}

static enum zg_ipa_code query_card(struct zg_ipa *ipa)
{
    zg_put16(&ipa->reply, CARD_10_GIGABIT_FIBRE << 8);
    zg_put16(&ipa->reply, FULL_DUPLEX);
    zg_put32(&ipa->reply, SPEED_10_GIGABIT);
    zg_put32(&ipa->reply, 0);
    return ZG_IPA_OK;
}

static enum zg_ipa_code set_promiscuous(struct zg_ipa *ipa)
{
    uint32_t mode = zg_get32(&ipa->request);

    if (ipa->request.failed)
        return ZG_IPA_INVALID_FORMAT;
    ipa->osa->settings.promiscuous = mode != 0;
    zg_put32(&ipa->reply, mode);
    return ZG_IPA_OK;
}

static enum zg_ipa_code set_isolation(struct zg_ipa *ipa)
{
    uint32_t mode = zg_get32(&ipa->request);

    if (ipa->request.failed || mode > ZG_ISOLATED_DROP)
        return ZG_IPA_INVALID_FORMAT;
    ipa->osa->settings.isolation = mode;
    zg_put32(&ipa->reply, mode);
    zg_put64(&ipa->reply, 0);
    return ZG_IPA_OK;
}

enum zg_ipa_code zg_ipa_set_adapter(struct zg_ipa *ipa)
{
    static const struct zg_subcommand subcommands[] = {
        {"query-commands", ADAPTER_QUERY_COMMANDS, query_commands},
        {"read-mac", ADAPTER_ALTER_MAC, alter_mac},
        {"query-card", ADAPTER_QUERY_CARD, query_card},
        {"set-promiscuous", ADAPTER_SET_PROMISCUOUS, set_promiscuous},
        {"set-isolation", ADAPTER_SET_ISOLATION, set_isolation},
        {0},
    };

    return zg_ipa_run_subcommand(ipa, subcommands, ADAPTER_COMMANDS);
}
