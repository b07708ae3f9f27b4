/* IP addresses, multicast groups and the router settings. */
#include "osa/control/ipa.h"

#include <stdio.h>
#include <string.h>

/* How long a station on the LAN has to say that a new address is its own. */
#define CLAIM_NS (100 * ZG_NS_PER_MS)

enum address_kind {
    OWN_ADDRESS,
    VIRTUAL_ADDRESS,
    TAKEN_ADDRESS,
    ADDRESS_KINDS
};

enum {
    DELETE_FLAGS = 0xE0, /* it is to be taken over, was virtual, or will be set again */
    LOCALLY_ADMINISTERED = 0x02,
    UNIQUE_ID = 0xFFFE /* each adapter has a MAC address of its own, so EUI-64's filler will do */
};

_Static_assert((int)ZG_IPA_GROUP_SIZE <= (int)ZG_SET_KEY_SIZE &&
                   sizeof(struct zg_home_address) <= ZG_SET_KEY_SIZE,
               "both are keys of a set");

/* Returns its kind. */
static uint32_t take_address(struct zg_ipa *ipa, struct zg_ip *ip)
{
    size_t size = zg_ip_size(ipa->family);

    *ip = zg_ip_from(ipa->family, zg_get_span(&ipa->request, size));
    zg_ip_text(ip, ipa->address);
    zg_skip(&ipa->request, size); /* the mask: the guest names the next hop of every packet */

    uint32_t kind = zg_get32(&ipa->request);

    zg_ipa_blame(ipa, "flags", kind);
    if (!ipa->has_family)
        zg_ipa_blame(ipa, "protocol", ipa->protocol);
    return kind;
}

static bool owns(struct zg_station *station, const struct zg_ip *ip)
{
    const struct zg_home_address *home = zg_set_find(&station->ips, ip, sizeof *ip);

    return home && !home->is_virtual;
}

static bool owned_by_another(const struct zg_station *station, const struct zg_ip *ip)
{
    struct zg_station *owner = zg_port_ip_owner(station->port, ip);

    return owner && owner != station && owns(owner, ip);
}

/* The others keep the address as a virtual one, so that they can still delete it. */
static void make_owner(struct zg_station *station, const struct zg_ip *ip)
{
    ZG_EACH_STATION (each, station->port) {
        struct zg_home_address *home = zg_set_find(&each->ips, ip, sizeof *ip);

        if (home)
            home->is_virtual = each != station;
    }
}

/* A tun has one peer. Stock gives it the last address; a virtual one would lose the real one. */
static void tell_host(struct zg_station *station, const struct zg_ip *ip, enum address_kind kind)
{
    struct zg_guest_side guest = station->port->guest;

    if (zg_ip_family(ip) != ZG_IPV4 || (kind == VIRTUAL_ADDRESS && guest.address.s_addr))
        return;
    memcpy(&guest.address, zg_ip_bytes(ip), sizeof guest.address);
    zg_port_tell(station->port, guest);
}

static void publish(struct zg_ipa *ipa, const struct zg_ip *ip, enum address_kind kind)
{
    struct zg_station *station = ipa->station;

    if (kind == TAKEN_ADDRESS || !station->profile.strict || zg_port_is_routed(station->port)) {
        zg_neighbour_announce(station, ip);
        return;
    }
    ipa->claims = true;
    ipa->control->claim.ip = *ip;
    ipa->control->claim.due = station->port->now + CLAIM_NS;
}

/* z/OS gives each adapter the addresses of all the others, as virtual ones. */
enum zg_ipa_code zg_ipa_set_ip(struct zg_ipa *ipa)
{
    struct zg_station *station = ipa->station;
    struct zg_home_address home = {.is_virtual = true};
    uint32_t kind = take_address(ipa, &home.ip);
    bool known = zg_set_has(&station->ips, &home.ip, sizeof home.ip);
    bool contested = owned_by_another(station, &home.ip);

    if (!ipa->has_family)
        return ZG_IPA_INVALID_IP_VERSION;
    if (kind >= ADDRESS_KINDS)
        return ipa->family == ZG_IPV4 ? ZG_IPA_UNSUPPORTED_SUBCOMMAND
                                      : zg_ipa_refuse_if_strict(ipa, ZG_IPA_UNSUPPORTED_SUBCOMMAND);
    zg_put_span(&ipa->reply, ipa->request.offset);
    if (known && !(contested && kind == TAKEN_ADDRESS))
        return ZG_IPA_IP_ALREADY_SET;
    if (contested && kind == OWN_ADDRESS && !zg_ipa_tolerates(ipa, ZG_IPA_DUPLICATE_IP))
        return ZG_IPA_DUPLICATE_IP;
    if (!known && !zg_set_add(&station->ips, &home, sizeof home))
        return ZG_IPA_IP_TABLE_FULL;
    if (!station->layer3)
        return ZG_IPA_OK;
    tell_host(station, &home.ip, kind);
    if (kind == VIRTUAL_ADDRESS)
        return ZG_IPA_OK;
    make_owner(station, &home.ip);
    if (zg_station_running(station))
        publish(ipa, &home.ip, kind);
    return ZG_IPA_OK;
}

void zg_claim_settle(struct zg_control *control, bool contested)
{
    struct zg_station *station = control->station;
    struct zg_claim *claim = &control->claim;
    struct zg_frame *reply = zg_frame_queue_first(&claim->reply);

    if (!reply)
        return;
    if (contested) {
        struct zg_request evidence = zg_ipa_evidence(control, "setip", 0);
        char address[ZG_ADDRESS_TEXT_SIZE];

        evidence.address = zg_ip_text(&claim->ip, address);
        zg_station_reject(station, &evidence,
                          (struct zg_refusal){"another station on the LAN has the address", "flags",
                                              OWN_ADDRESS, ZG_IPA_DUPLICATE_IP});
        zg_set_remove(&station->ips, &claim->ip, sizeof claim->ip);
        zg_store_be16(reply->data + ZG_IPA_RETURN_CODE, ZG_IPA_DUPLICATE_IP);
    }
    zg_control_reply(control, reply->data, reply->length);
    zg_frame_queue_clear(&claim->reply);
    if (!contested)
        zg_neighbour_announce(station, &claim->ip);
}

enum zg_ipa_code zg_ipa_delete_ip(struct zg_ipa *ipa)
{
    struct zg_ip ip;
    uint32_t kind = take_address(ipa, &ip);

    if (!ipa->has_family)
        return ZG_IPA_INVALID_IP_VERSION;
    if (kind >= ADDRESS_KINDS && ipa->station->profile.rules->ignores_flagged_deletes)
        return zg_ipa_without_effect(ipa);
    if (kind >= ADDRESS_KINDS && kind & ~DELETE_FLAGS &&
        !zg_ipa_tolerates(ipa, ZG_IPA_UNSUPPORTED_SUBCOMMAND))
        return ZG_IPA_UNSUPPORTED_SUBCOMMAND;
    return zg_set_remove(&ipa->station->ips, &ip, sizeof ip) ? ZG_IPA_OK
                                                             : ZG_IPA_UNREGISTERED_ADDRESS;
}

static const uint8_t *take_group(struct zg_ipa *ipa)
{
    const uint8_t *group = zg_get_span(&ipa->request, ZG_IPA_GROUP_SIZE);

    zg_mac_text(group, ipa->address);
    return group;
}

/* Stock keeps no table, so a group may be set twice, or deleted without having been set. */
enum zg_ipa_code zg_ipa_set_multicast(struct zg_ipa *ipa)
{
    struct zg_set *groups = &ipa->station->multicasts;
    const uint8_t *group = take_group(ipa);

    zg_put_span(&ipa->reply, ZG_IPA_GROUP_SIZE);
    if (zg_set_has(groups, group, ZG_IPA_GROUP_SIZE) ||
        zg_set_add(groups, group, ZG_IPA_GROUP_SIZE) || zg_ipa_tolerates(ipa, ZG_IPA_IP_TABLE_FULL))
        return ZG_IPA_OK;
    return ZG_IPA_IP_TABLE_FULL;
}

enum zg_ipa_code zg_ipa_delete_multicast(struct zg_ipa *ipa)
{
    zg_set_remove(&ipa->station->multicasts, take_group(ipa), ZG_IPA_GROUP_SIZE);
    return ZG_IPA_OK;
}

enum zg_ipa_code zg_ipa_set_routing(struct zg_ipa *ipa)
{
    static const char *const names[] = {"no router", "primary", "secondary", "multicast"};
    struct zg_station *station = ipa->station;
    uint8_t type = zg_get8(&ipa->request);
    /* Stock Hyperion accepts any type, and z/VM's TCP/IP goes down if this command fails. */
    enum zg_router router = type < ZG_COUNT(names) ? type : ZG_NO_ROUTER;

    snprintf(ipa->detail, sizeof ipa->detail, "%s", names[router]);
    zg_ipa_blame(ipa, "type", type);
    ZG_EACH_STATION (other, station->port)
        if (other != station && router == ZG_PRIMARY_ROUTER && other->active &&
            other->settings.router[ipa->family] == router &&
            !zg_ipa_tolerates(ipa, ZG_IPA_ANOTHER_IS_PRIMARY_ROUTER))
            return ZG_IPA_ANOTHER_IS_PRIMARY_ROUTER;
    station->settings.router[ipa->family] = router;
    zg_put8(&ipa->reply, 0);
    if (router != type)
        zg_station_let_pass(station, &ipa->evidence,
                            zg_refuse("an unknown type is taken for no router", "type", type));
    return ZG_IPA_OK;
}

enum zg_ipa_code zg_ipa_create_address(struct zg_ipa *ipa)
{
    zg_put_bytes(&ipa->reply, ipa->station->profile.mac, ZG_MAC_SIZE);
    ipa->reply.data[0] |= LOCALLY_ADMINISTERED;
    zg_put16(&ipa->reply, UNIQUE_ID);
    return ZG_IPA_OK;
}
