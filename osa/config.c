#include "osa/config.h"

#include "base/host.h"
#include "base/text.h"
#include "control/options.h"
#include "osa/stock_options.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>

enum {
    MIN_MTU = 68, /* IPv4's; stock takes 60 */
    STOCK_MIN_MTU = 60,
    MAX_CHPID = 0xFF,
    MAC_TEXT_LENGTH = 17,
    MAC_LOCALLY_ADMINISTERED = 0x02,
    ADDRESS_TEXT_SIZE = 64
};

enum assists {
    ASSISTS_STOCK,
    ASSISTS_ALL,
    ASSISTS_NOT_GIVEN
};

/* The options as they are written. Those of kind ZG_OPTION_CALL take it for its first member. */
struct statement {
    struct zg_osa_config config;
    int assists;
    bool strict, lenient, debug;
    unsigned netmask_prefix;
};

static const char vde_prefix[] = "vde:";

static bool choose_network(struct zg_osa_config *config, enum zg_network network,
                           const char *endpoint, struct zg_error *error)
{
    if (config->network_given && config->network != network)
        return zg_fail(error, "ZGO002E", "an adapter has one network: give net= or ifname once");

    size_t limit = (network == ZG_NETWORK_TAP ? IF_NAMESIZE : sizeof config->endpoint) - 1;

    if (strlen(endpoint) > limit)
        return zg_fail(error, "ZGO003E", "the network's name is longer than %zu characters", limit);
    config->network_given = true;
    config->network = network;
    if (endpoint[0])
        snprintf(config->endpoint, sizeof config->endpoint, "%s", endpoint);
    return true;
}

static bool set_net(void *config, const char *value, struct zg_error *error)
{
    size_t prefix = strlen(vde_prefix);

    if (strcasecmp(value, "user") == 0)
        return choose_network(config, ZG_NETWORK_USER, "", error);
    if (strcasecmp(value, "host") == 0)
        return choose_network(config, ZG_NETWORK_TAP, "", error);
    if (strcasecmp(value, "none") == 0)
        return choose_network(config, ZG_NETWORK_NONE, "", error);
    /* net=vde://PATH is itself a URL, and is what people will type. */
    if (strncasecmp(value, vde_prefix, prefix) == 0 && value[prefix])
        return choose_network(config, ZG_NETWORK_VDE,
                              strncmp(value + prefix, "//", 2) == 0 ? value : value + prefix,
                              error);
    return zg_fail(
        error, "ZGO003E",
        "net=%s is not a network; use net=user, net=host, net=vde:URL, net=none or ifname NAME",
        value);
}

static bool set_ifname(void *config, const char *value, struct zg_error *error)
{
    return choose_network(config, ZG_NETWORK_TAP, value, error);
}

static bool set_iface(void *context, const char *value, struct zg_error *error)
{
    struct zg_osa_config *config = context;

    (void)error; /* a path that is too long cannot be opened, whole or cut */
    snprintf(config->tun_device, sizeof config->tun_device, "%s", value);
    return true;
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
    struct zg_osa_config *config = context;

    if (parse_mac(value, config->mac) && !zg_mac_equal(config->mac, zeros) &&
        (!zg_mac_is_group(config->mac) || config->statement_rules->takes_any_hwaddr))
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
    char text[ADDRESS_TEXT_SIZE];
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

/* "ADDRESS" or "ADDRESS/LENGTH". Without a length, `*prefix` stays. */
static bool parse_address(const char *value, int family, void *address, unsigned *prefix)
{
    char text[ADDRESS_TEXT_SIZE];
    char *length = text;
    uint64_t bits = *prefix;

    if (snprintf(text, sizeof text, "%s", value) >= (int)sizeof text ||
        inet_pton(family, strsep(&length, "/"), address) != 1 ||
        (length &&
         !zg_parse_number(length, "prefix", 0, family == AF_INET ? 32 : 128, &bits, NULL)))
        return false;
    *prefix = (unsigned)bits;
    return true;
}

static bool set_ipaddr(void *config, const char *value, struct zg_error *error)
{
    struct zg_addresses *addresses = &((struct zg_osa_config *)config)->addresses;

    return parse_address(value, AF_INET, &addresses->ipv4, &addresses->prefix) ||
           zg_fail(error, "ZGO009E",
                   "ipaddr %s is not an IPv4 address, such as 192.168.1.60 or 192.168.1.60/24",
                   value);
}

static bool set_ipaddr6(void *config, const char *value, struct zg_error *error)
{
    struct zg_addresses *addresses = &((struct zg_osa_config *)config)->addresses;

    addresses->prefix6 = 128;
    return parse_address(value, AF_INET6, &addresses->ipv6, &addresses->prefix6) ||
           zg_fail(error, "ZGO009E", "ipaddr6 %s is not an IPv6 address, such as 2001:db8::60/64",
                   value);
}

static bool set_netmask(void *statement, const char *value, struct zg_error *error)
{
    struct in_addr mask = {0};
    bool valid = inet_pton(AF_INET, value, &mask) == 1;
    unsigned prefix = (unsigned)__builtin_popcount(mask.s_addr);

    ((struct statement *)statement)->netmask_prefix = prefix;
    return (valid && ntohl(mask.s_addr) == zg_netmask(prefix)) ||
           zg_fail(error, "ZGO009E", "netmask %s is not a mask, such as 255.255.255.0", value);
}

#define FIELD(name) offsetof(struct statement, name)

static const char *const assists[] = {[ASSISTS_STOCK] = "stock", [ASSISTS_ALL] = "all", NULL};

/* Stock's come first. */
static const struct zg_option options_table[] = {
    {"ifname", ZG_OPTION_CALL, .set = set_ifname},
    {"iface", ZG_OPTION_CALL, .set = set_iface},
    {"ipaddr", ZG_OPTION_CALL, .set = set_ipaddr},
    {"ipaddr6", ZG_OPTION_CALL, .set = set_ipaddr6},
    {"netmask", ZG_OPTION_CALL, .set = set_netmask},
    {"hwaddr", ZG_OPTION_CALL, .set = set_hwaddr},
    {"mtu", ZG_OPTION_NUMBER, .offset = FIELD(config.mtu), .min = STOCK_MIN_MTU, .max = UINT16_MAX},
    {"chpid", ZG_OPTION_HEX, .offset = FIELD(config.chpid), .max = MAX_CHPID},
    {"debug", ZG_OPTION_FLAG, .offset = FIELD(debug)},
    {"debugdata", ZG_OPTION_FLAG, .offset = FIELD(debug)},
    {"debugpacket", ZG_OPTION_FLAG, .offset = FIELD(debug)},
    {"debugupdown", ZG_OPTION_FLAG, .offset = FIELD(debug)},
    {.name = "nodebug", .kind = ZG_OPTION_IGNORED},

    {"net", ZG_OPTION_CALL, .set = set_net},
    {"hostfwd", ZG_OPTION_CALL, .set = add_forward},
    {"hostloopback", ZG_OPTION_FLAG, .offset = FIELD(config.host_loopback)},
    {"restrict", ZG_OPTION_FLAG, .offset = FIELD(config.restricted)},
    {"assists", ZG_OPTION_CHOICE, .offset = FIELD(assists), .choices = assists},
    {"strict", ZG_OPTION_FLAG, .offset = FIELD(strict)},
    {"lenient", ZG_OPTION_FLAG, .offset = FIELD(lenient)},
    {"nopacking", ZG_OPTION_FLAG, .offset = FIELD(config.no_packing)},
    {"largereceive", ZG_OPTION_FLAG, .offset = FIELD(config.large_receive)},
    {"capture", ZG_OPTION_TEXT, .offset = FIELD(config.capture)},
    {0},
};

/* Random, because emulators that share a network often share their device numbers too. */
static void invent_mac(uint8_t *mac)
{
    mac[0] = MAC_LOCALLY_ADMINISTERED;
    if (getrandom(mac + 1, ZG_MAC_SIZE - 1, GRND_NONBLOCK) != ZG_MAC_SIZE - 1)
        zg_store_be32(mac + 2, (uint32_t)zg_now());
}

static bool is_our_own(const char *word)
{
    const struct zg_option *option = zg_option_named(options_table, word);

    return option && option >= zg_option_named(options_table, "net");
}

/*
 * Stock complains of a word that it does not know, and goes on. One of our own options must be
 * right all the same: a mistake in `restrict` would open the network.
 */
static bool read_option(struct statement *statement, struct zg_words *options, uint16_t number,
                        struct zg_error *error)
{
    if (!statement->config.statement_rules->ignores_bad_words || is_our_own(zg_words_peek(options)))
        return zg_option_parse(options, options_table, statement, error);

    struct statement changed = *statement;
    struct zg_error cause;

    if (zg_option_parse(options, options_table, &changed, &cause))
        *statement = changed;
    else
        zg_message("ZGO019W", "%04X ignored: %s", number, cause.text);
    return true;
}

static bool read_options(struct statement *statement, const struct zg_words *given, uint16_t number,
                         struct zg_error *error)
{
    struct zg_words options = *given, translated = {0};

    if (statement->config.statement_rules->reads_values_loosely &&
        !zg_stock_options_translate(&options, &translated, number, error))
        return false;
    if (!zg_options_parse(&translated, options_table, statement, error))
        return false;
    while (zg_words_peek(&options))
        if (!read_option(statement, &options, number, error))
            return false;
    return true;
}

static bool check_options(const struct statement *statement, struct zg_error *error)
{
    const struct zg_osa_config *config = &statement->config;
    const char *for_user = config->forward_count   ? "hostfwd"
                           : config->host_loopback ? "hostloopback"
                           : config->restricted    ? "restrict"
                                                   : NULL;

    if (for_user && config->network != ZG_NETWORK_USER)
        return zg_fail(error, "ZGO006E", "option %s needs net=user", for_user);
    if (config->restricted && config->host_loopback)
        return zg_fail(error, "ZGO006E", "give restrict or hostloopback, not both");
    if (statement->strict && statement->lenient)
        return zg_fail(error, "ZGO006E", "give strict or lenient, not both");
    return true;
}

static void settle_options(struct statement *statement, uint16_t number)
{
    struct zg_osa_config *config = &statement->config;
    bool by_host =
        config->network == ZG_NETWORK_TAP && config->statement_rules->follows_interface_mtu;
    uint64_t most = by_host ? UINT16_MAX : ZG_OSA_MAX_MTU;
    uint64_t mtu = ZG_MAX(ZG_MIN(config->mtu, most), (uint64_t)MIN_MTU);

    config->strict = statement->strict || (!statement->lenient && !config->rules->is_lenient);
    config->no_packing |= config->rules->fills_buffers_singly;
    if (statement->netmask_prefix)
        config->addresses.prefix = statement->netmask_prefix;
    for (size_t i = 0; i < config->forward_count; i++)
        if (!config->forwards[i].guest.s_addr)
            config->forwards[i].guest = config->addresses.ipv4;
    if (config->mtu && config->mtu != mtu) {
        zg_message("ZGO019W", "%04X the MTU is %u: an adapter's lies from %d to %d", number,
                   (unsigned)mtu, MIN_MTU, ZG_OSA_MAX_MTU);
        config->mtu = mtu;
    }
    if (statement->debug)
        zg_message("ZGO033I",
                   "%04X debug has no effect here; use ZGEAR TRACE ON %04X, or ZGEAR CAPTURE",
                   number, number);
}

static void choose_rules(struct statement *statement, const struct zg_origin *origin)
{
    enum zg_row row = statement->assists == ASSISTS_NOT_GIVEN ? zg_shown_row(origin)
                      : statement->assists == ASSISTS_STOCK   ? origin->host
                                                              : ZG_ROW_OWN;

    statement->config.rules = &zg_osa_rules[row];
    statement->config.assists = assists[row == ZG_ROW_OWN ? ASSISTS_ALL : ASSISTS_STOCK];
}

bool zg_osa_config_parse(struct zg_osa_config *config, const struct zg_device *device,
                         struct zg_words *options, struct zg_error *error)
{
    const struct zg_osa_rules *rules = &zg_osa_rules[zg_shown_row(&device->origin)];
    struct statement statement = {
        .config = {.statement_rules = rules,
                   .network = rules->defaults_to_host_network ? ZG_NETWORK_TAP : ZG_NETWORK_USER,
                   .chpid = device->target.number >> 8},
        .assists = ASSISTS_NOT_GIVEN,
    };

    invent_mac(statement.config.mac);
    if (!read_options(&statement, options, device->target.number, error) ||
        !check_options(&statement, error))
        return false;
    choose_rules(&statement, &device->origin);
    settle_options(&statement, device->target.number);
    *config = statement.config;
    return true;
}

unsigned zg_osa_config_mtu(const struct zg_osa_config *config)
{
    return config->mtu ? (unsigned)config->mtu : ZG_OSA_DEFAULT_MTU;
}

struct zg_profile zg_osa_config_profile(const struct zg_osa_config *config, unsigned interface_mtu)
{
    struct zg_profile profile = {
        .rules = config->rules,
        .chpid = (uint8_t)config->chpid,
        .mtu = zg_osa_config_mtu(config),
        .has_netmask = config->addresses.prefix > 0 && config->addresses.prefix < 32,
        .strict = config->strict,
        .no_packing = config->no_packing,
        .large_receive = config->large_receive,
    };

    memcpy(profile.mac, config->mac, ZG_MAC_SIZE);
    if (interface_mtu && config->statement_rules->follows_interface_mtu)
        profile.mtu = ZG_MIN(interface_mtu, config->mtu ? (unsigned)config->mtu : UINT16_MAX);
    return profile;
}

static bool same_subnet(const struct zg_osa_config *a, const struct zg_osa_config *b)
{
    struct zg_subnet ours = zg_user_subnet(&a->addresses), theirs = zg_user_subnet(&b->addresses);

    return ours.network == theirs.network && ours.mask == theirs.mask;
}

bool zg_osa_config_same_port(const struct zg_osa_config *a, const struct zg_osa_config *b)
{
    if (a->network != b->network || strcmp(a->endpoint, b->endpoint) != 0)
        return false;
    if (a->endpoint[0] || a->network == ZG_NETWORK_TAP)
        return a->endpoint[0] != '\0';
    return a->chpid == b->chpid && (a->network != ZG_NETWORK_USER || same_subnet(a, b));
}

void zg_osa_config_describe(const struct zg_osa_config *config, char *text, size_t size)
{
    static const char *const names[] = {
        [ZG_NETWORK_USER] = "net=user",
        [ZG_NETWORK_TAP] = "ifname ",
        [ZG_NETWORK_VDE] = "net=vde:",
        [ZG_NETWORK_NONE] = "net=none",
    };
    bool unnamed = config->network == ZG_NETWORK_TAP && !config->endpoint[0];

    zg_append(text, size, "%s%s", unnamed ? "net=host" : names[config->network], config->endpoint);
}
