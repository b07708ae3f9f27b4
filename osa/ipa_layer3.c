/* IP addresses, multicast groups and the router settings. */
#include "osa/ipa.h"

#include <stdio.h>
#include <string.h>

/* How long a station on the LAN has to say that a new address is its own. */
#define CLAIM_NS (100 * ZG_NS_PER_MS)

enum {
    ADDRESS_IS_VIRTUAL = 0x01,
    ADDRESS_TAKES_OVER = 0x02,
    IPV4_SIZE = 4,
    /* A MAC address, two spare bytes and an IP address. Several groups can share the first. */
    GROUP_SIZE = ZG_MAC_SIZE + 2 + ZG_IP_SIZE,
    UNIQUE_ID = 0xFFFE /* each adapter has a MAC address of its own, so EUI-64's filler will do */
};

_Static_assert((int)GROUP_SIZE <= (int)ZG_SET_KEY_SIZE, "a group is a key of osa->groups");

static enum zg_ipa_code take_address(struct zg_ipa *ipa, struct zg_ip *ip, uint32_t *flags)
{
    size_t size = ipa->family == ZG_IPV6 ? ZG_IP_SIZE : IPV4_SIZE;
    const uint8_t *address = zg_get_span(&ipa->request, size);

    zg_skip(&ipa->request, size); /* the mask: the guest names the next hop of every packet */
    *flags = zg_get32(&ipa->request);
    if (!ipa->has_family)
        return ZG_IPA_INVALID_IP_VERSION;
    if (ipa->request.failed)
        return ZG_IPA_INVALID_FORMAT;
    *ip = zg_ip_from(ipa->family, address);
    zg_ip_text(ip, ipa->detail);
    zg_put_bytes(&ipa->reply, ipa->request.data, ipa->request.offset);
    return ZG_IPA_OK;
}

enum zg_ipa_code zg_ipa_set_ip(struct zg_ipa *ipa)
{
    struct zg_osa *osa = ipa->osa;
    struct zg_ip ip;
    uint32_t flags;
    enum zg_ipa_code code = take_address(ipa, &ip, &flags);

    if (code != ZG_IPA_OK)
        return code;
    if (zg_set_has(&osa->ips, &ip, sizeof ip))
        return ZG_IPA_IP_ALREADY_SET;

    struct zg_osa *owner = zg_port_ip_owner(osa->port, &ip);

    if (owner && !(flags & ADDRESS_TAKES_OVER))
        return ZG_IPA_DUPLICATE_IP;
    if (!zg_set_add(&osa->ips, &ip, sizeof ip))
        return ZG_IPA_IP_TABLE_FULL;
    if (!osa->layer3)
        return ZG_IPA_OK;
    if (owner)
        zg_set_remove(&owner->ips, &ip, sizeof ip);
    if (flags & ADDRESS_IS_VIRTUAL || !zg_osa_running(osa))
        return ZG_IPA_OK;
    if (flags & ADDRESS_TAKES_OVER) {
        zg_neighbour_announce(osa, &ip);
        return ZG_IPA_OK;
    }
    ipa->claims = true;
    osa->claim.ip = ip;
    osa->claim.due = osa->port->now + CLAIM_NS;
    return ZG_IPA_OK;
}

void zg_claim_settle(struct zg_osa *osa, bool contested)
{
    struct zg_claim *claim = &osa->claim;
    struct zg_frame *reply = zg_frame_queue_first(&claim->reply);

    if (!reply)
        return;
    if (contested) {
        zg_osa_reject(osa, "setip", "another station on the LAN has the address");
        zg_set_remove(&osa->ips, &claim->ip, sizeof claim->ip);
        zg_store_be16(reply->data + ZG_IPA_RETURN_CODE, ZG_IPA_DUPLICATE_IP);
    }
    zg_control_send_assist(osa, reply->data, reply->length);
    zg_frame_queue_clear(&claim->reply);
    if (!contested)
        zg_neighbour_announce(osa, &claim->ip);
}

enum zg_ipa_code zg_ipa_delete_ip(struct zg_ipa *ipa)
{
    struct zg_ip ip;
    uint32_t flags;
    enum zg_ipa_code code = take_address(ipa, &ip, &flags);

    if (code != ZG_IPA_OK)
        return code;
    return zg_set_remove(&ipa->osa->ips, &ip, sizeof ip) ? ZG_IPA_OK : ZG_IPA_UNREGISTERED_ADDRESS;
}

/* An IPv4 request may end after a shorter address. */
static bool take_group(struct zg_ipa *ipa, uint8_t group[GROUP_SIZE])
{
    size_t size = ZG_MIN(zg_reader_left(&ipa->request), (size_t)GROUP_SIZE);

    memset(group, 0, GROUP_SIZE);
    zg_get_bytes(&ipa->request, group, size);
    zg_mac_text(group, ipa->detail);
    return size >= ZG_MAC_SIZE;
}

enum zg_ipa_code zg_ipa_set_multicast(struct zg_ipa *ipa)
{
    uint8_t group[GROUP_SIZE];

    if (!take_group(ipa, group))
        return ZG_IPA_INVALID_FORMAT;
    if (zg_set_has(&ipa->osa->groups, group, sizeof group))
        return ZG_IPA_MULTICAST_ALREADY_SET;
    return zg_set_add(&ipa->osa->groups, group, sizeof group) ? ZG_IPA_OK : ZG_IPA_IP_TABLE_FULL;
}

enum zg_ipa_code zg_ipa_delete_multicast(struct zg_ipa *ipa)
{
    uint8_t group[GROUP_SIZE];

    if (!take_group(ipa, group))
        return ZG_IPA_INVALID_FORMAT;
    return zg_set_remove(&ipa->osa->groups, group, sizeof group) ? ZG_IPA_OK
                                                                 : ZG_IPA_MULTICAST_NOT_FOUND;
}

enum zg_ipa_code zg_ipa_set_routing(struct zg_ipa *ipa)
{
    static const char *const names[] = {"no router", "primary", "secondary", "multicast"};
    struct zg_osa *osa = ipa->osa;
    uint8_t type = zg_get8(&ipa->request);

    if (ipa->request.failed)
        return ZG_IPA_INVALID_FORMAT;

    /* Stock Hyperion accepts any type, and z/VM's TCP/IP goes down if this command fails. */
    enum zg_router router = type < ZG_COUNT(names) ? type : ZG_NO_ROUTER;

    snprintf(ipa->detail, sizeof ipa->detail, "%s", names[router]);
    for (const struct zg_osa *other = osa->port->adapters; other; other = other->next)
        if (other != osa && router == ZG_PRIMARY_ROUTER &&
            other->settings.router[ipa->family] == router)
            return ZG_IPA_ANOTHER_IS_PRIMARY_ROUTER;
    osa->settings.router[ipa->family] = router;
    zg_put8(&ipa->reply, 0);
    return ZG_IPA_OK;
}

enum zg_ipa_code zg_ipa_create_address(struct zg_ipa *ipa)
{
    zg_put_bytes(&ipa->reply, ipa->osa->settings.mac, ZG_MAC_SIZE);
    zg_put16(&ipa->reply, UNIQUE_ID);
    return ZG_IPA_OK;
}
