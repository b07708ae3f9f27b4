/* MAC addresses, VLANs and bridge ports. */
#include "osa/control/ipa.h"

#include <stdio.h>
#include <string.h>

enum {
    BRIDGE_QUERY_COMMANDS = 0x00,
    BRIDGE_RESET_ROLE = 0x01,
    BRIDGE_SET_PRIMARY = 0x02,
    BRIDGE_SET_SECONDARY = 0x04,
    BRIDGE_QUERY_PORTS = 0x08,
    BRIDGE_STATE_CHANGE = 0x10,
    BRIDGE_COMMANDS = 0x1F,

    BRIDGE_INACTIVE = 0,
    BRIDGE_STANDBY = 1,
    BRIDGE_ACTIVE = 2,
    BRIDGE_ENTRY_SIZE = 12,
    BRIDGE_DATA_SIZE = 4 + BRIDGE_ENTRY_SIZE
};

static const uint8_t *take_mac(struct zg_ipa *ipa)
{
    zg_skip(&ipa->request, 4); /* its length */

    const uint8_t *mac = zg_get_span(&ipa->request, ZG_MAC_SIZE);

    zg_mac_text(mac, ipa->address);
    return mac;
}

/* As with stock, the commands for a station's address and a group's take either kind. */
static struct zg_set *table_for(struct zg_station *station, const uint8_t *mac)
{
    return zg_mac_is_group(mac) ? &station->groups : &station->macs;
}

enum zg_ipa_code zg_ipa_set_mac(struct zg_ipa *ipa)
{
    struct zg_station *station = ipa->station;
    const uint8_t *mac = take_mac(ipa);

    if (zg_set_has(table_for(station, mac), mac, ZG_MAC_SIZE))
        return ZG_IPA_DUPLICATE_MAC;
    if (table_for(station, mac)->count == ZG_SET_CAPACITY)
        return ZG_IPA_MAC_TABLE_FULL;

    const struct zg_station *holder = zg_switch_take_mac(station, mac, ZG_YIELDS_TO_SETVMAC);
    enum zg_ipa_code conflict =
        holder && holder->layer3 ? ZG_IPA_DUPLICATE_LAYER3_MAC : ZG_IPA_DUPLICATE_MAC;

    if (holder && !zg_ipa_tolerates(ipa, conflict))
        return conflict;
    zg_set_remove(&station->learned, mac, ZG_MAC_SIZE);
    zg_set_add(table_for(station, mac), mac, ZG_MAC_SIZE);
    if (station->layer3 && !zg_mac_is_group(mac))
        memcpy(station->settings.mac, mac, ZG_MAC_SIZE);
    return ZG_IPA_OK;
}

static bool delete_mac(struct zg_ipa *ipa)
{
    struct zg_station *station = ipa->station;
    const uint8_t *mac = take_mac(ipa);

    if (zg_mac_equal(station->settings.mac, mac))
        zg_station_use_own_mac(station);
    return zg_set_remove(table_for(station, mac), mac, ZG_MAC_SIZE);
}

enum zg_ipa_code zg_ipa_delete_mac(struct zg_ipa *ipa)
{
    return delete_mac(ipa) ? ZG_IPA_OK : ZG_IPA_MAC_NOT_FOUND;
}

enum zg_ipa_code zg_ipa_delete_group(struct zg_ipa *ipa)
{
    return delete_mac(ipa) ? ZG_IPA_OK : ZG_IPA_GROUP_NOT_FOUND;
}

/* As with stock, a VLAN may be set twice, or deleted without having been set. */
static enum zg_ipa_code change_vlan(struct zg_ipa *ipa, bool member)
{
    struct zg_settings *settings = &ipa->station->settings;
    uint16_t vlan = zg_get16(&ipa->request);

    snprintf(ipa->detail, sizeof ipa->detail, "VLAN %u", vlan);
    if (vlan < ZG_VLAN_IDS && settings->vlans[vlan] != member) {
        settings->vlans[vlan] = member;
        settings->vlan_count += member ? 1 : -1;
    }
    zg_put16(&ipa->reply, vlan);
    zg_ipa_blame(ipa, "VLAN", vlan);
    return vlan < ZG_VLAN_IDS ? ZG_IPA_OK : zg_ipa_refuse_if_strict(ipa, ZG_IPA_INVALID_VLAN);
}

enum zg_ipa_code zg_ipa_set_vlan(struct zg_ipa *ipa)
{
    return change_vlan(ipa, true);
}

enum zg_ipa_code zg_ipa_delete_vlan(struct zg_ipa *ipa)
{
    return change_vlan(ipa, false);
}

void zg_ipa_put_token(const struct zg_station *station, struct zg_writer *writer)
{
    zg_put16(writer, station->target.number);
    zg_put_zeros(writer, 3); /* the channel subsystem, the partition and the subchannel set */
    zg_put8(writer, station->profile.chpid);
    zg_put16(writer, 0);
}

static void put_bridge_port(const struct zg_station *station, struct zg_writer *writer)
{
    enum zg_bridge_role role = station->settings.bridge_role;
    uint8_t state = station == station->port->bridge ? BRIDGE_ACTIVE : BRIDGE_STANDBY;

    /* Both roles are supported, and one entry follows. */
    zg_put_bytes(writer, (uint8_t[]){1, 1, 1, BRIDGE_ENTRY_SIZE}, 4);
    zg_put8(writer, role);
    zg_put8(writer, role == ZG_NO_BRIDGE ? BRIDGE_INACTIVE : state);
    zg_put16(writer, 0);
    zg_ipa_put_token(station, writer);
}

void zg_control_tell_bridge(struct zg_control *control)
{
    uint8_t event[ZG_IPA_SUBHEADER_SIZE + BRIDGE_DATA_SIZE] = {[ZG_IPA_SUBHEADER_PARTS] = 1, 1};
    struct zg_writer writer = zg_writer(event, sizeof event);

    zg_store_be32(zg_put_span(&writer, ZG_IPA_SUBHEADER_SIZE) + ZG_IPA_SUBHEADER_CODE,
                  BRIDGE_STATE_CHANGE);
    put_bridge_port(control->station, &writer);
    zg_ipa_close_subcommand(&writer, BRIDGE_COMMANDS);
    zg_ipa_event(control, (struct zg_ipa_event){.command = ZG_IPA_SETBRIDGEPORT}, event,
                 writer.offset);
}

static enum zg_ipa_code set_role(struct zg_station *station, enum zg_bridge_role role)
{
    enum zg_bridge_role current = station->settings.bridge_role;

    if (role == current)
        return ZG_IPA_OK;
    if (station->settings.changed_characteristics)
        return ZG_IPA_BRIDGE_OR_CHARACTERISTICS;
    if (role != ZG_NO_BRIDGE && current != ZG_NO_BRIDGE)
        return current == ZG_PRIMARY_BRIDGE ? ZG_IPA_ALREADY_PRIMARY_BRIDGE
                                            : ZG_IPA_ALREADY_SECONDARY_BRIDGE;
    if (role == ZG_PRIMARY_BRIDGE && zg_bridge_with_role(station->port, role))
        return ZG_IPA_ANOTHER_IS_PRIMARY_BRIDGE;
    zg_bridge_set_role(station, role);
    return ZG_IPA_OK;
}

static enum zg_ipa_code query_commands(struct zg_ipa *ipa)
{
    zg_put32(&ipa->reply, BRIDGE_COMMANDS);
    zg_put32(&ipa->reply, 0);
    return ZG_IPA_OK;
}

static enum zg_ipa_code query_ports(struct zg_ipa *ipa)
{
    put_bridge_port(ipa->station, &ipa->reply);
    return ZG_IPA_OK;
}

static enum zg_ipa_code reset_role(struct zg_ipa *ipa)
{
    return set_role(ipa->station, ZG_NO_BRIDGE);
}

static enum zg_ipa_code set_primary(struct zg_ipa *ipa)
{
    return set_role(ipa->station, ZG_PRIMARY_BRIDGE);
}

static enum zg_ipa_code set_secondary(struct zg_ipa *ipa)
{
    return set_role(ipa->station, ZG_SECONDARY_BRIDGE);
}

enum zg_ipa_code zg_ipa_set_bridge_port(struct zg_ipa *ipa)
{
    static const struct zg_subcommand subcommands[] = {
        {"query-commands", BRIDGE_QUERY_COMMANDS, query_commands},
        {"reset-role", BRIDGE_RESET_ROLE, reset_role},
        {"set-primary", BRIDGE_SET_PRIMARY, set_primary},
        {"set-secondary", BRIDGE_SET_SECONDARY, set_secondary},
        {"query-ports", BRIDGE_QUERY_PORTS, query_ports},
        {0},
    };

    if (ipa->station->layer3 || ipa->station->profile.rules->lacks_switch_commands)
        return ZG_IPA_NOT_SUPPORTED;
    return zg_ipa_run_subcommand(ipa, subcommands, BRIDGE_COMMANDS);
}
