/*
 * The two long replies: the OSA address table and the ARP cache. The layouts are those that Linux's
 * qeth, qethqoat and qetharp read.
 */
#include "osa/control/identity.h"
#include "osa/control/ipa.h"

#include <string.h>

enum {
    PART_SIZE = 3900, /* with its headers, within a message */
    MAX_PARTS = 255
};

enum {
    SCOPE_SUPPORTED = 0,
    SCOPE_INTERFACE = 1,

    PHYSICAL = 0x0004,
    LOGICAL = 0x0008,
    DESCRIPTOR = 0x0010,
    SECTION_HEADER_SIZE = 16,
    PHYSICAL_SIZE = 80,
    LOGICAL_SIZE = 96,
    DESCRIPTOR_SIZE = 48,
    DESCRIPTOR_COUNT = 34, /* its offset */

    OSA_EXPRESS_6S = 0x04,
    TEN_GIGABIT_FULL_DUPLEX = 0x08,
    SHORT_REACH_FIBRE = 0x02,
    JUMBO_FRAMES = 0x80,
    PRIMARY_ROUTER = 0x80, /* for IPv4; IPv6's lie three bits lower */
    SECONDARY_ROUTER = 0x40,
    ACTIVE_ROUTER = 0x20,
    ISOLATED = 0x40,
    ISOLATED_BY_SWITCH = 0x20,
    ADDRESS_IS_VIRTUAL = 1
};

enum entry_kind {
    IPV4_ADDRESS = 0x0001,
    IPV4_GROUP = 0x0002,
    IPV6_ADDRESS = 0x0004,
    IPV6_GROUP = 0x0008,
    STATION_MAC = 0x0100,
    VLAN = 0x0200,
    GROUP_MAC = 0x0400
};

enum {
    CACHE_PARTS = 10, /* offsets in the reply */
    CACHE_COUNT = ZG_IPA_ASSIST_HEADER_SIZE + 4,
    CACHE_OF_ETHERNET = 7,
    MEDIA_SIZE = 32,
    MAC_IS_ETHERNET = 1
};

/* A reply in parts, each of which starts with the same header. */
struct listing {
    struct zg_ipa *ipa;
    size_t header_size;
    bool failed;
    enum entry_kind kind; /* of the descriptor that is open, or 0 */
    uint8_t *descriptor;
    struct zg_writer part;
    uint8_t bytes[PART_SIZE];
};

static void begin_listing(struct listing *listing, struct zg_ipa *ipa)
{
    *listing = (struct listing){.ipa = ipa, .header_size = ipa->reply.offset};
    listing->part = zg_writer(listing->bytes, sizeof listing->bytes);
    zg_put_bytes(&listing->part, ipa->reply.data, listing->header_size);
}

static void end_part(struct listing *listing)
{
    struct zg_frame part = {.data = listing->bytes, .length = listing->part.offset};

    listing->failed |= !zg_frame_queue_push(&listing->ipa->parts, &part, MAX_PARTS);
    listing->part.offset = 0;
    listing->kind = 0;
    zg_put_bytes(&listing->part, listing->ipa->reply.data, listing->header_size);
}

static void make_room(struct listing *listing, size_t size)
{
    if (listing->part.offset + size > PART_SIZE)
        end_part(listing);
}

/* Each part has its length at `length`, counted from there, and its number at `numbers`. */
static enum zg_ipa_code end_listing(struct listing *listing, size_t length, size_t numbers)
{
    struct zg_frame_queue *parts = &listing->ipa->parts;
    struct zg_queued_frame *part;
    uint8_t number = 0;

    end_part(listing);
    if (listing->failed) {
        zg_frame_queue_clear(parts);
        return ZG_IPA_NO_MEMORY;
    }
    STAILQ_FOREACH (part, &parts->frames, link) {
        zg_store_be16(part->frame.data + length, (uint16_t)(part->frame.length - length));
        part->frame.data[numbers] = (uint8_t)parts->count;
        part->frame.data[numbers + 1] = ++number;
    }
    return ZG_IPA_OK;
}

/* A writer for `size` zeroed bytes of the part. */
static struct zg_writer reserve(struct listing *listing, size_t size)
{
    return zg_writer(memset(zg_put_span(&listing->part, size), 0, size), size);
}

static struct zg_writer begin_section(struct listing *listing, uint16_t type, size_t size)
{
    struct zg_writer section = reserve(listing, size);

    zg_put16(&section, type);
    zg_put16(&section, (uint16_t)size);
    zg_pad_to(&section, SECTION_HEADER_SIZE);
    return section;
}

static void put_physical(const struct zg_data_path *path, struct zg_writer section)
{
    const struct zg_station *station = path->station;
    uint16_t data_device = path->device ? path->device->target.number : 0;
    unsigned inputs = path->device ? path->queues->inputs : 0;

    zg_put16(&section, station->profile.chpid); /* the physical channel has its number */
    zg_put16(&section, station->profile.chpid);
    zg_put_bytes(&section, station->profile.mac, ZG_MAC_SIZE);
    zg_put_bytes(&section, station->settings.mac, ZG_MAC_SIZE);
    zg_put16(&section, data_device);
    zg_put8(&section, 0); /* the control unit's logical address */
    zg_put8(&section, (uint8_t)data_device);
    zg_put16(&section, 0); /* the port */
    zg_put16(&section, (uint16_t)(path->device ? path->queues->outputs : 0));
    zg_put16(&section, (uint16_t)inputs);
    zg_put16(&section, (uint16_t)(station->active ? inputs : 0));
    zg_put32(&section, 0); /* the channel is an OSD */
    zg_put8(&section, OSA_EXPRESS_6S);
    zg_put8(&section, TEN_GIGABIT_FULL_DUPLEX);
    zg_put8(&section, SHORT_REACH_FIBRE);
    zg_put8(&section, station->profile.mtu > ZG_OSA_DEFAULT_MTU ? JUMBO_FRAMES : 0);
    zg_put32(&section, zg_osa_firmware(station));
}

static uint8_t router_flags(const struct zg_station *station, enum zg_family family)
{
    enum zg_router role = station->settings.router[family];

    return (role == ZG_PRIMARY_ROUTER ? PRIMARY_ROUTER : 0) |
           (role == ZG_SECONDARY_ROUTER ? SECONDARY_ROUTER : 0) |
           (zg_port_router(station->port, family) == station ? ACTIVE_ROUTER : 0);
}

static void put_logical(const struct zg_station *station, struct zg_writer section)
{
    static const uint32_t checksums[] = {ZG_ASSIST_OUTBOUND_CHECKSUM, ZG_ASSIST_INBOUND_CHECKSUM};
    const struct zg_settings *settings = &station->settings;

    zg_put8(&section, router_flags(station, ZG_IPV4) | router_flags(station, ZG_IPV6) >> 3);
    zg_put8(&section, 0);
    zg_put8(&section, (settings->isolation ? ISOLATED : 0) |
                          (settings->isolation == ZG_ISOLATED_FORWARD ? ISOLATED_BY_SWITCH : 0));
    zg_put_zeros(&section,
                 25); /* global VLANs, virtual MAC addresses in layer 3, the port's name */
    zg_put32(&section, settings->assists[ZG_IPV4]);
    zg_put32(&section, settings->assists[ZG_IPV6]);
    for (size_t i = 0; i < ZG_COUNT(checksums); i++)
        for (size_t family = 0; family < ZG_FAMILIES; family++)
            zg_put32(&section, settings->assists[family] & checksums[i] ? ZG_CHECKSUMS : 0);
}

static struct zg_writer add_entry(struct listing *listing, enum entry_kind kind, size_t size)
{
    make_room(listing, DESCRIPTOR_SIZE + size);
    if (listing->kind != kind) {
        struct zg_writer section = begin_section(listing, DESCRIPTOR, DESCRIPTOR_SIZE);

        zg_put32(&section, kind);
        zg_put64(&section, 0);
        zg_put32(&section, (uint32_t)size);
        listing->kind = kind;
        listing->descriptor = section.data;
    }

    uint8_t *count = listing->descriptor + DESCRIPTOR_COUNT;

    zg_store_be16(count, zg_load_be16(count) + 1);
    return reserve(listing, size);
}

static void list_macs(struct listing *listing, const struct zg_set *set, enum entry_kind kind)
{
    for (size_t i = 0; i < set->count; i++)
        memcpy(add_entry(listing, kind, ZG_MAC_SIZE + 2).data, set->keys[i], ZG_MAC_SIZE);
}

static void list_ips(struct listing *listing, const struct zg_station *station,
                     enum zg_family family)
{
    bool ipv4 = family == ZG_IPV4;
    size_t size = zg_ip_size(family);

    for (size_t i = 0; i < station->ips.count; i++) {
        const struct zg_home_address *home = (const void *)station->ips.keys[i];

        if (zg_ip_family(&home->ip) != family)
            continue;

        struct zg_writer entry =
            add_entry(listing, ipv4 ? IPV4_ADDRESS : IPV6_ADDRESS, ipv4 ? 8 : 24);

        zg_put_bytes(&entry, zg_ip_bytes(&home->ip), size);
        zg_put32(&entry, home->is_virtual ? ADDRESS_IS_VIRTUAL : 0);
    }
    for (size_t i = 0; i < station->multicasts.count; i++) {
        const uint8_t *group = station->multicasts.keys[i];

        if ((group[0] == 0x33) == ipv4) /* RFC 2464 */
            continue;

        struct zg_writer entry = add_entry(listing, ipv4 ? IPV4_GROUP : IPV6_GROUP, ipv4 ? 16 : 24);

        zg_put_bytes(&entry, group + ZG_IPA_GROUP_SIZE - size, size);
        zg_put_bytes(&entry, group, ZG_MAC_SIZE);
    }
}

enum zg_ipa_code zg_ipa_query_addresses(struct zg_ipa *ipa)
{
    const struct zg_station *station = ipa->station;
    uint32_t scope = zg_get32(&ipa->request);
    struct listing listing;

    zg_ipa_blame(ipa, "scope", scope);
    if (scope > SCOPE_INTERFACE)
        return ZG_IPA_INVALID_SCOPE;
    zg_put32(&ipa->reply, scope);
    zg_put32(&ipa->reply, 0);
    zg_put32(&ipa->reply, SCOPE_INTERFACE);
    zg_put32(&ipa->reply, PHYSICAL | LOGICAL | DESCRIPTOR);
    if (scope == SCOPE_SUPPORTED)
        return ZG_IPA_OK;
    begin_listing(&listing, ipa);
    put_physical(ipa->control->path, begin_section(&listing, PHYSICAL, PHYSICAL_SIZE));
    put_logical(station, begin_section(&listing, LOGICAL, LOGICAL_SIZE));
    list_ips(&listing, station, ZG_IPV4);
    list_ips(&listing, station, ZG_IPV6);
    list_macs(&listing, &station->macs, STATION_MAC);
    for (size_t vlan = 0; vlan < ZG_VLAN_IDS; vlan++)
        if (station->settings.vlans[vlan])
            zg_store_be16(add_entry(&listing, VLAN, 4).data, (uint16_t)vlan);
    list_macs(&listing, &station->groups, GROUP_MAC);
    return end_listing(&listing, ZG_IPA_SUBHEADER_LENGTH, ZG_IPA_SUBHEADER_PARTS);
}

static void list_neighbour(struct listing *listing, const struct zg_ip *ip, const uint8_t *mac)
{
    enum zg_family family = zg_ip_family(ip);
    size_t size = MEDIA_SIZE + 2 + ZG_MAC_SIZE + zg_ip_size(family);

    if (family != listing->ipa->family)
        return;
    make_room(listing, size);

    struct zg_writer entry = reserve(listing, size);

    zg_pad_to(&entry, MEDIA_SIZE);
    zg_put8(&entry, MAC_IS_ETHERNET);
    zg_put8(&entry, family == ZG_IPV4 ? 1 : 2);
    zg_put_bytes(&entry, mac, ZG_MAC_SIZE);
    zg_put_bytes(&entry, zg_ip_bytes(ip), zg_ip_size(family));
    zg_store_be32(listing->bytes + CACHE_COUNT, zg_load_be32(listing->bytes + CACHE_COUNT) + 1);
}

/* The stations that have answered, and the adapter's own addresses. */
enum zg_ipa_code zg_ipa_query_neighbours(struct zg_ipa *ipa)
{
    const struct zg_station *station = ipa->station;
    struct listing listing;

    zg_put16(&ipa->reply, zg_get16(&ipa->request));
    zg_put16(&ipa->reply, CACHE_OF_ETHERNET);
    zg_put32(&ipa->reply, 0);
    zg_store_be16(ipa->reply.data + ZG_IPA_ASSIST_RETURN_CODE, ZG_IPA_OK);
    begin_listing(&listing, ipa);
    for (size_t i = 0; i < station->neighbour_count; i++)
        if (station->neighbours[i].known)
            list_neighbour(&listing, &station->neighbours[i].ip, station->neighbours[i].mac);
    for (size_t i = 0; i < station->ips.count; i++) {
        const struct zg_ip *ip = (const void *)station->ips.keys[i];
        const struct zg_station *owner = zg_port_ip_owner(station->port, ip);

        list_neighbour(&listing, ip, (owner ? owner : station)->settings.mac);
    }
    return end_listing(&listing, ZG_IPA_ASSIST_LENGTH, CACHE_PARTS);
}
