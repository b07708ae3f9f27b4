/* SETASSPARMS, which starts and stops assists, and SETADAPTERPARMS. */
#include "osa/control/identity.h"
#include "osa/control/ipa.h"

#include <stdio.h>

enum {
    ASSIST_START = 0x0001,
    ASSIST_STOP = 0x0002,
    ASSIST_CONFIGURE = 0x0003,
    ASSIST_ENABLE = 0x0004,
    ARP_SET_SIZE = 0x0003,
    ARP_ADD = 0x0005,
    ARP_REMOVE = 0x0006,
    ARP_FLUSH = 0x0007,
    /* z/VM's TCP/IP sends it for the VLAN-priority assist. What it sets is not published. */
    ASSIST_ZVM_SETTING = 0x0008,
    ARP_QUERY = 0x0104,

    SEGMENTS_TCP = 0x01,
    MAX_LARGE_SEND = 0xFFFF
};

enum {
    ADAPTER_QUERY_COMMANDS = 0x00000001,
    ADAPTER_ALTER_MAC = 0x00000002,
    ADAPTER_QUERY_CARD = 0x00000400,
    ADAPTER_SET_PROMISCUOUS = 0x00000800,
    ADAPTER_SET_ISOLATION = 0x00010000,
    ADAPTER_QUERY_ADDRESSES = 0x00080000,
    ADAPTER_QUERY_SWITCH = 0x00100000,
    STOCK_COMMANDS =
        ADAPTER_QUERY_COMMANDS | ADAPTER_ALTER_MAC | ADAPTER_QUERY_CARD | ADAPTER_SET_PROMISCUOUS,
    ALL_COMMANDS =
        STOCK_COMMANDS | ADAPTER_SET_ISOLATION | ADAPTER_QUERY_ADDRESSES | ADAPTER_QUERY_SWITCH,

    MAC_READ = 0,
    MAC_IS_VIRTUAL = 0x80, /* without it, Linux invents an address of its own in layer 2 */
    CARD_FAST_ETHERNET = 0x01,
    CARD_10_GIGABIT_FIBRE = 0x91,
    SWITCH_FORWARDS = 0x01,
    SWITCH_REFLECTS = 0x02,
    FULL_DUPLEX = 3,
    SPEED_10_MEGABIT = 5,
    SPEED_10_GIGABIT = 8
};

/* Stock offers the ARP counters, and refuses the query for them. So do we when we look like it. */
static uint32_t stock_assists(enum zg_family family)
{
    const uint32_t both =
        ZG_ASSIST_IPV6 | ZG_ASSIST_MULTICAST | ZG_ASSIST_ADAPTER_PARAMETERS | ZG_ASSIST_PASSTHROUGH;

    return family == ZG_IPV6 ? both
                             : both | ZG_ASSIST_ARP | ZG_ASSIST_BROADCAST | ZG_ASSIST_ARP_COUNTERS;
}

uint32_t zg_supported_assists(const struct zg_station *station, enum zg_family family)
{
    const uint32_t both = (stock_assists(family) & ~ZG_ASSIST_ARP_COUNTERS) |
                          ZG_ASSIST_VLAN_PRIORITY | ZG_ASSIST_FULL_VLAN | ZG_ASSIST_SOURCE_MAC |
                          ZG_ASSIST_MULTICAST_ROUTER | ZG_ASSIST_SEGMENTATION;

    if (station->profile.rules->has_basic_assists)
        return stock_assists(family);
    if (family == ZG_IPV6)
        return both | ZG_ASSIST_INBOUND_CHECKSUM_V6 | ZG_ASSIST_OUTBOUND_CHECKSUM_V6;
    return both | ZG_ASSIST_ARP_FLUSH | ZG_ASSIST_INBOUND_CHECKSUM | ZG_ASSIST_OUTBOUND_CHECKSUM;
}

/* IPv6 checksums have feature bits of their own, but are started by the numbers of IPv4's. */
static bool is_checksum(uint32_t assist)
{
    return assist == ZG_ASSIST_INBOUND_CHECKSUM || assist == ZG_ASSIST_OUTBOUND_CHECKSUM;
}

/* What may be named, which is more than is offered: stock's, and the checksums' numbers. */
static uint32_t known_assists(const struct zg_station *station, enum zg_family family)
{
    return zg_supported_assists(station, family) | stock_assists(family) |
           (station->profile.rules->has_basic_assists
                ? 0
                : ZG_ASSIST_INBOUND_CHECKSUM | ZG_ASSIST_OUTBOUND_CHECKSUM);
}

void zg_ipa_switch_assists(struct zg_ipa *ipa, uint32_t assists, bool on)
{
    struct zg_station *station = ipa->station;

    for (enum zg_family family = ZG_IPV4; family < ZG_FAMILIES; family++) {
        uint32_t known =
            known_assists(station, family) &
            ~(uint32_t)(station->profile.rules->has_basic_assists ? 0 : ZG_ASSIST_ARP_COUNTERS);

        if (family != ipa->family && !station->profile.rules->assists_span_families &&
            assists != ZG_ASSIST_ADAPTER_PARAMETERS)
            continue;
        station->settings.assists[family] &= ~assists;
        station->settings.assists[family] |= on ? assists & known : 0;
    }
}

/* z/VM's start-up has a subcommand 6 that names no entry, so neither may fail. */
static enum zg_ipa_code change_arp_cache(struct zg_ipa *ipa, uint16_t subcommand)
{
    const uint8_t *mac = zg_get_span(&ipa->request, ZG_MAC_SIZE + 2);
    struct zg_ip ip = zg_ip_from(ipa->family, zg_get_span(&ipa->request, ZG_IP_SIZE));

    zg_ip_text(&ip, ipa->address);
    if (subcommand == ARP_REMOVE)
        zg_neighbour_unpin(ipa->station, &ip);
    else if (zg_ip_is_unspecified(&ip))
        return zg_ipa_without_effect(ipa);
    else if (!zg_neighbour_pin(ipa->station, &ip, mac))
        return zg_ipa_refuse_if_strict(ipa, ZG_IPA_IP_TABLE_FULL);
    return ZG_IPA_OK;
}

static void start_assist(struct zg_ipa *ipa, uint32_t assist)
{
    zg_ipa_switch_assists(ipa, assist, true);
    /* Linux forgets the local addresses when either offload stops, so it gets them anew. */
    if (assist == ZG_ASSIST_OUTBOUND_CHECKSUM || assist == ZG_ASSIST_SEGMENTATION)
        ipa->control->told->ips[ipa->family].count = 0;
    if (is_checksum(assist)) {
        zg_put32(&ipa->reply, ZG_CHECKSUMS);
    } else if (assist == ZG_ASSIST_SEGMENTATION) {
        zg_put32(&ipa->reply, MAX_LARGE_SEND);
        zg_put32(&ipa->reply, SEGMENTS_TCP);
    }
}

/* They always arrive. */
static enum zg_ipa_code ask_for_broadcasts(struct zg_ipa *ipa)
{
    return zg_get32(&ipa->request) ? ZG_IPA_OK : zg_ipa_without_effect(ipa);
}

/* The reply says what is supported and what is now enabled. */
static enum zg_ipa_code enable_assist(struct zg_ipa *ipa, uint32_t assist)
{
    if (is_checksum(assist)) {
        zg_put32(&ipa->reply, ZG_CHECKSUMS);
        zg_put32(&ipa->reply, zg_get32(&ipa->request) & ZG_CHECKSUMS);
    } else if (assist == ZG_ASSIST_SEGMENTATION) {
        zg_put32(&ipa->reply, SEGMENTS_TCP);
        zg_put32(&ipa->reply, SEGMENTS_TCP);
    } else {
        return assist == ZG_ASSIST_BROADCAST ? ask_for_broadcasts(ipa) : zg_ipa_without_effect(ipa);
    }
    return ZG_IPA_OK;
}

static enum zg_ipa_code change_assist(struct zg_ipa *ipa, uint32_t assist, uint16_t subcommand)
{
    bool own_arp = assist == ZG_ASSIST_ARP && !ipa->station->profile.rules->has_basic_assists;

    if (own_arp && subcommand == ARP_QUERY) /* Linux asks for IPv6 by this number too */
        return zg_ipa_query_neighbours(ipa);
    zg_ipa_blame(ipa, "assist", assist);
    if (!(assist & known_assists(ipa->station, ipa->family)))
        return ZG_IPA_NOT_SUPPORTED;
    zg_ipa_blame(ipa, "subcommand", subcommand);
    if (own_arp && subcommand == ARP_FLUSH) {
        zg_neighbour_flush(ipa->station, false);
        return ZG_IPA_OK;
    }
    if (own_arp && subcommand == ARP_SET_SIZE) {
        uint32_t size = zg_get32(&ipa->request);

        ipa->station->settings.neighbour_limit = ZG_MIN(size, (uint32_t)ZG_MAX_NEIGHBOURS);
        return ZG_IPA_OK;
    }
    if (assist == ZG_ASSIST_ARP && (subcommand == ARP_ADD || subcommand == ARP_REMOVE))
        return change_arp_cache(ipa, subcommand);

    switch (subcommand) {
    case ASSIST_START:
        start_assist(ipa, assist);
        return ZG_IPA_OK;
    case ASSIST_STOP:
        zg_ipa_switch_assists(ipa, assist, false);
        return ZG_IPA_OK;
    case ASSIST_ENABLE:
        return enable_assist(ipa, assist);
    case ASSIST_CONFIGURE:
        return assist == ZG_ASSIST_BROADCAST ? ask_for_broadcasts(ipa) : zg_ipa_without_effect(ipa);
    case ASSIST_ZVM_SETTING:
    case ARP_ADD: /* stock Hyperion accepts these two numbers for every assist */
    case ARP_REMOVE:
        return zg_ipa_without_effect(ipa);
    default:
        return ZG_IPA_UNSUPPORTED_SUBCOMMAND;
    }
}

enum zg_ipa_code zg_ipa_set_assist(struct zg_ipa *ipa)
{
    uint32_t assist = zg_get32(&ipa->request);
    size_t length = zg_get16(&ipa->request);
    uint16_t subcommand = zg_get16(&ipa->request);

    zg_skip(&ipa->request, 4);
    snprintf(ipa->detail, sizeof ipa->detail, "assist %08X subcommand %04X", assist, subcommand);

    uint8_t *header = zg_put_span(&ipa->reply, ZG_IPA_ASSIST_HEADER_SIZE);
    enum zg_ipa_code code = change_assist(ipa, assist, subcommand);

    if (code == ZG_IPA_OK)
        zg_store_be16(header + ZG_IPA_ASSIST_RETURN_CODE, ZG_IPA_OK);
    if (code == ZG_IPA_NOT_SUPPORTED)
        ipa->reply.offset = 0;
    else if (ipa->reply.offset == ZG_IPA_ASSIST_HEADER_SIZE)
        ipa->reply.offset = ZG_MIN(ZG_IPA_ASSIST_LENGTH + length, ipa->reply.size);
    else
        zg_store_be16(header + ZG_IPA_ASSIST_LENGTH,
                      (uint16_t)(ipa->reply.offset - ZG_IPA_ASSIST_LENGTH));
    return code;
}

static uint32_t adapter_commands(const struct zg_station *station)
{
    return station->profile.rules->has_basic_adapter_commands ? STOCK_COMMANDS : ALL_COMMANDS;
}

/* In these replies, what is skipped stays as the guest wrote it. */
static enum zg_ipa_code query_commands(struct zg_ipa *ipa)
{
    zg_put32(&ipa->reply, 1); /* LAN types */
    zg_put8(&ipa->reply, zg_osa_link_type(ipa->station));
    zg_put_span(&ipa->reply, 3);
    zg_put32(&ipa->reply, adapter_commands(ipa->station));
    zg_put_span(&ipa->reply, 8);
    return ZG_IPA_OK;
}

static enum zg_ipa_code alter_mac(struct zg_ipa *ipa)
{
    uint32_t operation = zg_get32(&ipa->request);

    zg_ipa_blame(ipa, "operation", operation);
    if (operation != MAC_READ)
        return ZG_IPA_UNSUPPORTED_SUBCOMMAND;
    zg_store_be32(ipa->reply.data + 4, adapter_commands(ipa->station)); /* those that are enabled */
    if (!ipa->station->profile.rules->shows_mac_as_physical)
        ipa->reply.data[ZG_IPA_SUBHEADER_FLAGS] = MAC_IS_VIRTUAL;
    zg_put32(&ipa->reply, MAC_READ);
    zg_put32(&ipa->reply, ZG_MAC_SIZE);
    zg_put32(&ipa->reply, 1);
    zg_put_bytes(&ipa->reply, ipa->station->profile.mac, ZG_MAC_SIZE);
    return ZG_IPA_OK;
}

static enum zg_ipa_code query_card(struct zg_ipa *ipa)
{
    bool slow = ipa->station->profile.rules->shows_fast_ethernet;

    zg_put8(&ipa->reply, slow ? CARD_FAST_ETHERNET : CARD_10_GIGABIT_FIBRE);
    zg_put_span(&ipa->reply, 1);
    zg_put16(&ipa->reply, FULL_DUPLEX);
    zg_put32(&ipa->reply, slow ? SPEED_10_MEGABIT : SPEED_10_GIGABIT);
    zg_put_span(&ipa->reply, 4);
    return ZG_IPA_OK;
}

static enum zg_ipa_code set_promiscuous(struct zg_ipa *ipa)
{
    ipa->station->settings.promiscuous = zg_get32(&ipa->request) != 0;
    return ipa->station->layer3 ? zg_ipa_without_effect(ipa) : ZG_IPA_OK;
}

static enum zg_ipa_code set_isolation(struct zg_ipa *ipa)
{
    uint32_t mode = zg_get32(&ipa->request);

    zg_ipa_blame(ipa, "mode", mode);
    if (mode > ZG_ISOLATED_DROP)
        return zg_ipa_refuse_if_strict(ipa, ZG_IPA_UNSUPPORTED_MODE);
    ipa->station->settings.isolation = mode;
    return ZG_IPA_OK;
}

/* Of a real switch nothing is known, which a reply of zeros says. */
static enum zg_ipa_code query_switch(struct zg_ipa *ipa)
{
    bool known = zg_port_has_own_switch(ipa->station->port), reflects = false;

    if (ipa->station->profile.rules->has_basic_adapter_commands)
        return ZG_IPA_UNSUPPORTED_SUBCOMMAND;
    ZG_EACH_STATION (station, ipa->station->port)
        reflects |= station->settings.isolation == ZG_ISOLATED_FORWARD;
    zg_put32(&ipa->reply, 0);
    zg_put32(&ipa->reply, known ? SWITCH_FORWARDS | SWITCH_REFLECTS : 0);
    zg_put32(&ipa->reply, !known ? 0 : reflects ? SWITCH_REFLECTS : SWITCH_FORWARDS);
    zg_put64(&ipa->reply, 0);
    return ZG_IPA_OK;
}

static enum zg_ipa_code query_addresses(struct zg_ipa *ipa)
{
    return ipa->station->profile.rules->has_basic_adapter_commands ? ZG_IPA_UNSUPPORTED_SUBCOMMAND
                                                                   : zg_ipa_query_addresses(ipa);
}

enum zg_ipa_code zg_ipa_set_adapter(struct zg_ipa *ipa)
{
    static const struct zg_subcommand subcommands[] = {
        {"query-commands", ADAPTER_QUERY_COMMANDS, query_commands},
        {"read-mac", ADAPTER_ALTER_MAC, alter_mac},
        {"query-card", ADAPTER_QUERY_CARD, query_card},
        {"set-promiscuous", ADAPTER_SET_PROMISCUOUS, set_promiscuous},
        {"set-isolation", ADAPTER_SET_ISOLATION, set_isolation},
        {"query-addresses", ADAPTER_QUERY_ADDRESSES, query_addresses},
        {"query-switch", ADAPTER_QUERY_SWITCH, query_switch},
        {0},
    };

    return zg_ipa_run_subcommand(ipa, subcommands, adapter_commands(ipa->station));
}
