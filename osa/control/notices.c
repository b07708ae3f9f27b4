/*
 * Addresses come and go by many ways: commands, learning, takeovers, halts. So no event is made at
 * any of those. The control channel remembers what the guest has been told, and sends the
 * difference.
 */
#include "osa/control/notices.h"

#include "control/trace.h"
#include "osa/control/ipa.h"

#include <string.h>

enum {
    ADD_LOCAL_ADDRESSES = 0xD1,
    REMOVE_LOCAL_ADDRESSES = 0xD2,
    ADDRESS_CHANGE = 0xD3,
    MAX_ENTRIES = 100,
    MAX_UNREAD = 32, /* events leave the rest of the queue to replies */
    LOCAL_HEADER_SIZE = 8,
    CHANGE_HEADER_SIZE = 4,
    LARGEST_ENTRY = 20,

    NO_VLAN = 0xFFFF,
    CHANGE_OF_MAC = 0x02,
    CHANGE_REMOVES = 0x80,
    EVENTS_LOST = 0x0010, /* the return code, which one of the next two explains */
    LOST_BY_OVERFLOW = 0x01,
    LOST_WITH_ROLE = 0x02
};

enum {
    PNSO_OPERATION = 12, /* offsets in the request */
    PNSO_RESUME = 16,
    PNSO_NOTIFY = 32,
    PNSO_WANTS_EVENTS = 0x80,
    PNSO_BRIDGED_ADDRESSES = 0,
    PNSO_OK = 0x0001,
    PNSO_INVALID = 0x0003,
    PNSO_UNSUITABLE = 0x0106,
    PNSO_TOO_MANY = 0x0108,
    PNSO_HEADER_SIZE = 8,
    PNSO_ENTRY_SIZE_AT = 35, /* offsets in the response */
    PNSO_ENTRIES = 48,
    PNSO_ENTRY_SIZE = 16,
    PNSO_MAX_ENTRIES = (ZG_PNSO_RESPONSE_SIZE - PNSO_ENTRIES) / PNSO_ENTRY_SIZE
};

/* A member of `told->macs`, which is an entry of the list too. */
struct host {
    uint8_t token[ZG_IPA_TOKEN_SIZE];
    uint8_t mac[ZG_MAC_SIZE];
    uint8_t vlan[2];
};

_Static_assert(sizeof(struct host) == PNSO_ENTRY_SIZE, "it is laid out as the guest reads it");

/* One event in the making. */
struct batch {
    struct zg_control *control;
    struct zg_ipa_event event;
    size_t count;
    struct zg_writer entries;
    uint8_t bytes[LOCAL_HEADER_SIZE + MAX_ENTRIES * LARGEST_ENTRY];
};

static const struct zg_event notice_event = {"address-event", ZG_TRACE_CONTROL};

static void begin(struct batch *batch, struct zg_control *control, uint8_t command,
                  uint16_t protocol)
{
    *batch = (struct batch){control, {command, protocol, 0}, .count = 0};
    batch->entries = zg_writer(batch->bytes, sizeof batch->bytes);
    zg_put_zeros(&batch->entries,
                 command == ADDRESS_CHANGE ? CHANGE_HEADER_SIZE : LOCAL_HEADER_SIZE);
}

static void send_batch(struct batch *batch)
{
    struct zg_ipa_event event = batch->event;

    if (event.command == ADDRESS_CHANGE) {
        zg_store_be16(batch->bytes + 2, (uint16_t)batch->count);
    } else {
        zg_store_be32(batch->bytes, (uint32_t)batch->count);
        zg_store_be32(batch->bytes + 4, event.protocol == ZG_IPA_IPV4 ? ZG_IPV4_SIZE : ZG_IP_SIZE);
    }
    ZG_TRACE(batch->control->station->target, &notice_event, ZG_HEX("code", event.command),
             ZG_NUMBER("addresses", batch->count), ZG_HEX("rc", event.code));
    zg_ipa_event(batch->control, event, batch->bytes, batch->entries.offset);
    begin(batch, batch->control, event.command, event.protocol);
}

static void finish(struct batch *batch)
{
    if (batch->count > 0)
        send_batch(batch);
}

static bool guest_is_behind(const struct zg_control *control)
{
    return control->replies[control->reader->member].count >= MAX_UNREAD;
}

/* Whether an entry may be written now. */
static bool make_room(struct batch *batch)
{
    if (batch->count == MAX_ENTRIES)
        send_batch(batch);
    if (batch->count == 0 && guest_is_behind(batch->control))
        return false;
    batch->count++;
    return true;
}

/* A driver does the segmentation for a local address itself, which `largereceive` does not need. */
static bool is_local(const struct zg_station *station, const struct zg_ip *ip)
{
    const struct zg_station *owner = zg_port_ip_owner(station->port, ip);

    return owner && owner != station && !owner->profile.large_receive;
}

static bool put_ip(struct batch *batch, const struct zg_ip *ip)
{
    if (!make_room(batch))
        return false;
    zg_put_bytes(&batch->entries, zg_ip_bytes(ip), zg_ip_size(zg_ip_family(ip)));
    zg_put32(&batch->entries, 0);
    return true;
}

static void tell_local_addresses(struct zg_control *control, enum zg_family family)
{
    const struct zg_station *station = control->station;
    struct zg_set *told = &control->told->ips[family];
    uint16_t protocol = family == ZG_IPV4 ? ZG_IPA_IPV4 : ZG_IPA_IPV6;
    struct batch batch;

    if (!(station->settings.assists[family] &
          (ZG_ASSIST_OUTBOUND_CHECKSUM | ZG_ASSIST_SEGMENTATION))) {
        told->count = 0;
        return;
    }
    begin(&batch, control, REMOVE_LOCAL_ADDRESSES, protocol);
    for (size_t i = told->count; i-- > 0;) {
        struct zg_ip ip = zg_ip_from(ZG_IPV6, told->keys[i]);

        if (!is_local(station, &ip) && put_ip(&batch, &ip))
            zg_set_remove(told, &ip, sizeof ip);
    }
    finish(&batch);
    begin(&batch, control, ADD_LOCAL_ADDRESSES, protocol);
    ZG_EACH_STATION (other, station->port) {
        for (size_t i = 0; i < other->ips.count && told->count < ZG_SET_CAPACITY; i++) {
            struct zg_ip ip = zg_ip_from(ZG_IPV6, other->ips.keys[i]);

            if (zg_ip_family(&ip) == family && !zg_set_has(told, &ip, sizeof ip) &&
                is_local(station, &ip) && put_ip(&batch, &ip))
                zg_set_add(told, &ip, sizeof ip);
        }
    }
    finish(&batch);
}

static bool is_visible(const struct zg_station *to, const struct zg_station *other)
{
    return other != to && other->active && !other->layer3 &&
           !zg_station_is(other, ZG_HIDES_FROM_BRIDGE);
}

static struct host host_of(const struct zg_station *station, const uint8_t *mac)
{
    struct host host;
    struct zg_writer writer = zg_writer(&host, sizeof host);

    zg_ipa_put_token(station, &writer);
    zg_put_bytes(&writer, mac, ZG_MAC_SIZE);
    zg_put16(&writer, NO_VLAN);
    return host;
}

static bool is_there(const struct zg_station *station, const struct host *host)
{
    ZG_EACH_STATION (other, station->port) {
        struct host theirs = host_of(other, host->mac);

        if (is_visible(station, other) && memcmp(&theirs, host, sizeof theirs) == 0 &&
            zg_station_has_mac(other, host->mac))
            return true;
    }
    return false;
}

/* With no batch, nothing is sent. */
static bool put_host(struct batch *batch, const struct host *host, uint8_t change)
{
    if (!batch)
        return true;
    if (!make_room(batch))
        return false;
    zg_put_bytes(&batch->entries, host, sizeof *host);
    zg_put32(&batch->entries, (uint32_t)change << 24);
    return true;
}

/* False if there are too many. */
static bool add_hosts(struct zg_set *told, const struct zg_station *other,
                      const struct zg_set *macs, struct batch *batch)
{
    for (size_t i = 0; i < macs->count; i++) {
        struct host host = host_of(other, macs->keys[i]);

        if (zg_set_has(told, &host, sizeof host))
            continue;
        if (told->count == ZG_SET_CAPACITY)
            return false;
        if (put_host(batch, &host, CHANGE_OF_MAC))
            zg_set_add(told, &host, sizeof host);
    }
    return true;
}

/* The same. */
static bool update_hosts(struct zg_control *control, struct batch *batch)
{
    const struct zg_station *station = control->station;
    struct zg_set *told = &control->told->macs;

    for (size_t i = told->count; i-- > 0;) {
        struct host host;

        memcpy(&host, told->keys[i], sizeof host);
        if (!is_there(station, &host) && put_host(batch, &host, CHANGE_OF_MAC | CHANGE_REMOVES))
            zg_set_remove(told, &host, sizeof host);
    }
    ZG_EACH_STATION (other, station->port)
        if (is_visible(station, other) && !(add_hosts(told, other, &other->macs, batch) &&
                                            add_hosts(told, other, &other->learned, batch)))
            return false;
    return true;
}

static void tell_hosts(struct zg_control *control)
{
    bool has_role = control->station->settings.bridge_role != ZG_NO_BRIDGE;
    struct batch batch;

    begin(&batch, control, ADDRESS_CHANGE, 0);

    bool goes_on = has_role && update_hosts(control, &batch);

    finish(&batch);
    if (goes_on)
        return;
    control->station->settings.wants_mac_events = false;
    batch.event.code = EVENTS_LOST;
    batch.bytes[0] = has_role ? LOST_BY_OVERFLOW : LOST_WITH_ROLE;
    send_batch(&batch);
}

bool zg_notices_send(struct zg_control *control)
{
    if (!control->reader || !control->station->active)
        return true;
    for (enum zg_family family = ZG_IPV4; family < ZG_FAMILIES; family++)
        tell_local_addresses(control, family);
    if (control->station->settings.wants_mac_events)
        tell_hosts(control);
    return !guest_is_behind(control);
}

/* A list that takes several pages is made at the first, and events begin after the last. */
static struct zg_refusal prepare_list(struct zg_control *control, const uint8_t *request)
{
    struct zg_station *station = control->station;
    uint64_t first = zg_load_be64(request + PNSO_RESUME);

    if (request[PNSO_OPERATION] != PNSO_BRIDGED_ADDRESSES)
        return (struct zg_refusal){"the operation is unknown", "operation", request[PNSO_OPERATION],
                                   PNSO_UNSUITABLE};
    if (request[PNSO_NOTIFY] & PNSO_WANTS_EVENTS && station->settings.bridge_role == ZG_NO_BRIDGE)
        return (struct zg_refusal){"the adapter is no bridge port", "role", ZG_NO_BRIDGE,
                                   PNSO_UNSUITABLE};
    if (first > control->told->macs.count)
        return (struct zg_refusal){"the list has no such place", "resume token", first,
                                   PNSO_INVALID};
    station->settings.wants_mac_events = false;
    if (first == 0 && station->settings.bridge_role == ZG_NO_BRIDGE)
        control->told->macs.count = 0;
    else if (first == 0 && !update_hosts(control, NULL))
        return (struct zg_refusal){"the port has too many addresses", "limit", ZG_SET_CAPACITY,
                                   PNSO_TOO_MANY};
    return ZG_ACCEPTED;
}

size_t zg_notices_list(struct zg_control *control, const uint8_t request[ZG_PNSO_REQUEST_SIZE],
                       uint8_t response[ZG_PNSO_RESPONSE_SIZE])
{
    struct zg_station *station = control->station;
    const struct zg_set *told = &control->told->macs;
    struct zg_refusal refusal = prepare_list(control, request);
    size_t size = PNSO_HEADER_SIZE;

    memset(response, 0, PNSO_ENTRIES);
    if (refusal.reason) {
        zg_station_reject(station,
                          &(struct zg_request){"network-subchannel-operation", request,
                                               ZG_PNSO_REQUEST_SIZE, ZG_PNSO_REQUEST_SIZE, NULL},
                          refusal);
    } else {
        size_t next = (size_t)zg_load_be64(request + PNSO_RESUME);
        size_t end = ZG_MIN(told->count, next + PNSO_MAX_ENTRIES);

        for (size = PNSO_ENTRIES; next < end; next++, size += PNSO_ENTRY_SIZE)
            memcpy(response + size, told->keys[next], PNSO_ENTRY_SIZE);
        zg_store_be64(response + PNSO_HEADER_SIZE, end < told->count ? end : 0);
        response[PNSO_ENTRY_SIZE_AT] = PNSO_ENTRY_SIZE;
        station->settings.wants_mac_events =
            end == told->count && request[PNSO_NOTIFY] & PNSO_WANTS_EVENTS;
        station->port->addresses_changed = true;
    }
    zg_store_be16(response, (uint16_t)size);
    zg_store_be16(response + 2, refusal.reason ? refusal.code : PNSO_OK);
    return size;
}
