/* The MAC addresses that a station has: those that it registers, and those that it is seen to use.
 */
#include "osa/switch/switch.h"

#include <string.h>

/* A member of `station->learned`. */
struct learned {
    uint8_t mac[ZG_MAC_SIZE];
    uint8_t expires[sizeof(uint64_t)];
};

static void give_up(struct zg_station *station, const uint8_t *mac)
{
    zg_set_remove(&station->macs, mac, ZG_MAC_SIZE);
    zg_set_remove(&station->learned, mac, ZG_MAC_SIZE);
    station->port->addresses_changed = true;
}

static bool holds_on(const struct zg_station *station, const uint8_t *mac, uint32_t consent)
{
    return zg_station_has_mac(station, mac) &&
           (station->layer3 ||
            (zg_set_has(&station->macs, mac, ZG_MAC_SIZE) && !zg_station_is(station, consent)));
}

const struct zg_station *zg_switch_take_mac(struct zg_station *taker, const uint8_t *mac,
                                            uint32_t consent)
{
    ZG_EACH_STATION (other, taker->port)
        if (other != taker && holds_on(other, mac, consent))
            return other;
    ZG_EACH_STATION (other, taker->port)
        if (other != taker && zg_station_has_mac(other, mac))
            give_up(other, mac);
    return NULL;
}

void zg_switch_learn(struct zg_station *station, const uint8_t *mac)
{
    struct zg_port *port = station->port;
    uint64_t expires = port->now + zg_station_learning_timeout(station) * ZG_NS_PER_S;

    if (zg_mac_is_group(mac) || zg_set_has(&station->macs, mac, ZG_MAC_SIZE))
        return;
    if (!zg_set_has(&station->learned, mac, ZG_MAC_SIZE)) {
        if (station->learned.count == ZG_SET_CAPACITY ||
            zg_switch_take_mac(station, mac, ZG_YIELDS_TO_LEARNING))
            return;
        zg_set_add(&station->learned, mac, ZG_MAC_SIZE);
        port->addresses_changed = true;
    }

    struct learned *entry = zg_set_find(&station->learned, mac, ZG_MAC_SIZE);

    zg_store_be64(entry->expires, expires);
    station->learned_due =
        station->learned.count == 1 ? expires : ZG_MIN(station->learned_due, expires);
    zg_port_wake_at(port, station->learned_due);
}

void zg_switch_age_learned(struct zg_station *station)
{
    struct zg_port *port = station->port;

    if (!station->learned.count || !zg_port_reached(port, station->learned_due))
        return;
    station->learned_due = ZG_FOREVER;
    for (size_t i = station->learned.count; i-- > 0;) {
        struct learned entry;

        memcpy(&entry, station->learned.keys[i], sizeof entry);
        if (zg_port_reached(port, zg_load_be64(entry.expires)))
            give_up(station, entry.mac);
        else
            station->learned_due = ZG_MIN(station->learned_due, zg_load_be64(entry.expires));
    }
}
