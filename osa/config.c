#include "osa/config.h"

#include "ccw/host.h"
#include "ccw/options.h"
#include "ccw/text.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>

enum {
    MIN_MTU = 576,
    DEFAULT_MTU = 1500,
    MAX_CHPID = 0xFF,
    MAC_TEXT_LENGTH = 17,
    MAC_LOCALLY_ADMINISTERED = 0x02,
    FORWARD_TEXT_SIZE = 64
};

static const char vde_prefix[] = "vde:";

static bool choose_network(struct zg_osa_config *config, enum zg_network network,
                           const char *endpoint, struct zg_error *error)
{
    if (config->network_given)
        return zg_fail(error, "ZGO002E", "an adapter has one network: give net= or ifname once");
    if (strlen(endpoint) >= sizeof config->endpoint)
        return zg_fail(error, "ZGO003E", "the network's name is longer than %zu characters",
                       sizeof config->endpoint - 1);
    config->network_given = true;
    config->network = network;
    snprintf(config->endpoint, sizeof config->endpoint, "%s", endpoint);
    return true;
}

static bool set_net(void *config, const char *value, struct zg_error *error)
{
    size_t prefix = strlen(vde_prefix);

    if (strcasecmp(value, "user") == 0)
        return choose_network(config, ZG_NETWORK_USER, "", error);
    if (strcasecmp(value, "none") == 0)
        return choose_network(config, ZG_NETWORK_NONE, "", error);
    /* net=vde://PATH is itself a URL, and is what people will type. */
    if (strncasecmp(value, vde_prefix, prefix) == 0 && value[prefix])
        return choose_network(config, ZG_NETWORK_VDE,
                              strncmp(value + prefix, "//", 2) == 0 ? value : value + prefix,
                              error);
    return zg_fail(error, "ZGO003E",
                   "net=%s is not a network; use net=user, net=vde:URL, net=none or ifname TAP",
                   value);
}

static bool set_ifname(void *config, const char *value, struct zg_error *error)
{
    return choose_network(config, ZG_NETWORK_TAP, value, error);
}

/* Twelve hex digits, plain or in pairs between colons or hyphens. */
static bool parse_mac(const char *text, uint8_t *mac)
{
    char digits[2 * ZG_MAC_SIZE + 1] = "";
    size_t length = 0;

    if (strlen(text) == MAC_TEXT_LENGTH) {
        for (size_t i = 0; i < ZG_MAC_SIZE; i++) {
            if (i > 0 && !strchr(":-", text[3 * i - 1]))
                return false;
            memcpy(digits + 2 * i, text + 3 * i, 2);
        }
        text = digits;
    }
    return zg_parse_bytes(text, "hwaddr", mac, ZG_MAC_SIZE, &length, NULL) && length == ZG_MAC_SIZE;
}

static bool set_hwaddr(void *context, const char *value, struct zg_error *error)
{
    static const uint8_t zeros[ZG_MAC_SIZE];
    uint8_t *mac = ((struct zg_osa_config *)context)->mac;

    if (parse_mac(value, mac) && !zg_mac_is_group(mac) && !zg_mac_equal(mac, zeros))
        return true;
    return zg_fail(error, "ZGO004E",
                   "hwaddr %s is not a unicast MAC address, such as 02:00:5E:10:00:01", value);
}

/* Takes "PORT" or "ADDRESS:PORT" from the front of `*rest`. */
static bool take_endpoint(char **rest, struct in_addr *address, uint16_t *port)
{
    const char *field = strsep(rest, ":");
    uint64_t number;

    if (field && strchr(field, '.')) {
        if (inet_pton(AF_INET, field, address) != 1)
            return false;
        field = strsep(rest, ":");
    }
    if (!zg_parse_number(field, "port", 1, UINT16_MAX, &number, NULL))
        return false;
    *port = (uint16_t)number;
    return true;
}

static bool parse_forward(const char *value, struct zg_forward *forward)
{
    char text[FORWARD_TEXT_SIZE];
    char *rest = text;

    if (snprintf(text, sizeof text, "%s", value) >= (int)sizeof text)
        return false;

    const char *protocol = strsep(&rest, ":");

    *forward = (struct zg_forward){.udp = strcasecmp(protocol, "udp") == 0,
                                   .host = {htonl(INADDR_LOOPBACK)}};
    return (forward->udp || strcasecmp(protocol, "tcp") == 0) &&
           take_endpoint(&rest, &forward->host, &forward->host_port) &&
           take_endpoint(&rest, &forward->guest, &forward->guest_port) && !rest;
}

static bool add_forward(void *context, const char *value, struct zg_error *error)
{
    struct zg_osa_config *config = context;

    if (config->forward_count == ZG_OSA_MAX_FORWARDS)
        return zg_fail(error, "ZGO005E", "an adapter takes at most %d hostfwd options",
                       ZG_OSA_MAX_FORWARDS);
    if (!parse_forward(value, &config->forwards[config->forward_count++]))
        return zg_fail(error, "ZGO005E",
                       "hostfwd=%s is not tcp|udp:[HOSTADDRESS:]PORT:[GUESTADDRESS:]PORT, "
                       "such as tcp:2222:22",
                       value);
    return true;
}

#define FIELD(name) offsetof(struct zg_osa_config, name)

static const char host_side[] = "the host's side of a tap is set beforehand, with 'ip address add'";
static const char use_trace[] = "use ZGEAR TRACE or ZGEAR CAPTURE";

static const struct zg_option options_table[] = {
    {"net", ZG_OPTION_CALL, .set = set_net},
    {"ifname", ZG_OPTION_CALL, .set = set_ifname},
    {"hostfwd", ZG_OPTION_CALL, .set = add_forward},
    {"hostloopback", ZG_OPTION_FLAG, .offset = FIELD(host_loopback)},
    {"hwaddr", ZG_OPTION_CALL, .set = set_hwaddr},
    {"mtu", ZG_OPTION_NUMBER, .offset = FIELD(mtu), .min = MIN_MTU, .max = ZG_OSA_MAX_MTU},
    {"chpid", ZG_OPTION_HEX, .offset = FIELD(chpid), .max = MAX_CHPID},
    {"nopacking", ZG_OPTION_FLAG, .offset = FIELD(no_packing)},
    {"largereceive", ZG_OPTION_FLAG, .offset = FIELD(large_receive)},
    {"capture", ZG_OPTION_TEXT, .offset = FIELD(capture)},
    {"iface", ZG_OPTION_REFUSED, .why = "name a tap with ifname, or use net=user"},
    {"ipaddr", ZG_OPTION_REFUSED, .why = host_side},
    {"ipaddr6", ZG_OPTION_REFUSED, .why = host_side},
    {"netmask", ZG_OPTION_REFUSED, .why = host_side},
    {"debug", ZG_OPTION_REFUSED, .why = use_trace},
    {"debugdata", ZG_OPTION_REFUSED, .why = use_trace},
    {"debugpacket", ZG_OPTION_REFUSED, .why = use_trace},
    {"debugupdown", ZG_OPTION_REFUSED, .why = use_trace},
    {.name = "nodebug", .kind = ZG_OPTION_IGNORED},
    {0},
};

/* Random, because emulators that share a network often share their device numbers too. */
static void invent_mac(uint8_t *mac)
{
    mac[0] = MAC_LOCALLY_ADMINISTERED;
    if (getrandom(mac + 1, ZG_MAC_SIZE - 1, GRND_NONBLOCK) != ZG_MAC_SIZE - 1)
        zg_store_be32(mac + 2, (uint32_t)zg_now());
}

bool zg_osa_config_parse(struct zg_osa_config *config, uint16_t device_number,
                         struct zg_words *options, struct zg_error *error)
{
    *config = (struct zg_osa_config){.mtu = DEFAULT_MTU, .chpid = device_number >> 8};
    invent_mac(config->mac);
    if (!zg_options_parse(options, options_table, config, error))
        return false;
    if (config->network != ZG_NETWORK_USER && (config->forward_count || config->host_loopback))
        return zg_fail(error, "ZGO006E", "option %s needs net=user",
                       config->forward_count ? "hostfwd" : "hostloopback");
    return true;
}

bool zg_osa_config_same_port(const struct zg_osa_config *a, const struct zg_osa_config *b)
{
    return a->network == b->network && strcmp(a->endpoint, b->endpoint) == 0 &&
           (a->endpoint[0] || a->chpid == b->chpid);
}

void zg_osa_config_describe(const struct zg_osa_config *config, char *text, size_t size)
{
    static const char *const names[] = {
        [ZG_NETWORK_USER] = "net=user",
        [ZG_NETWORK_TAP] = "ifname ",
        [ZG_NETWORK_VDE] = "net=vde:",
        [ZG_NETWORK_NONE] = "net=none",
    };

    zg_append(text, size, "%s%s", names[config->network], config->endpoint);
}
