/* The options of a QDIO statement. */
#ifndef ZG_OSA_CONFIG_H
#define ZG_OSA_CONFIG_H

#include "ccw/channel/device.h"
#include "control/words.h"
#include "osa/switch/station.h"

#include <limits.h>

enum {
    ZG_OSA_MAX_MTU = 9216,
    ZG_OSA_MAX_FORWARDS = 64,
    ZG_OSA_NETWORK_NAME_SIZE = 512
};

enum zg_network {
    ZG_NETWORK_USER,
    ZG_NETWORK_TAP,
    ZG_NETWORK_VDE,
    ZG_NETWORK_NONE
};

struct zg_osa_config {
    enum zg_network network;
    bool network_given;
    char endpoint[ZG_OSA_NETWORK_NAME_SIZE]; /* the interface's name, if any, or the VDE URL */
    char tun_device[PATH_MAX];               /* or "" */
    struct zg_addresses addresses;
    bool host_loopback;
    bool restricted;
    struct zg_forward forwards[ZG_OSA_MAX_FORWARDS];
    size_t forward_count;
    uint8_t mac[ZG_MAC_SIZE];
    uint64_t mtu; /* 0 if not given */
    uint64_t chpid;
    const struct zg_osa_rules *statement_rules; /* by whether it is adopted */
    const struct zg_osa_rules *rules;           /* by `assists` */
    const char *assists;                        /* "stock" or "all" */
    bool strict; /* it refuses an address or role that another station has, and a cut message */
    bool no_packing;
    bool large_receive;
    const char *capture; /* valid as long as the words are */
};

bool zg_osa_config_parse(struct zg_osa_config *config, const struct zg_device *device,
                         struct zg_words *options, struct zg_error *error);

/* The MTU that was asked for. */
unsigned zg_osa_config_mtu(const struct zg_osa_config *config);

/* `interface_mtu` is that of the host's interface, or 0. */
struct zg_profile zg_osa_config_profile(const struct zg_osa_config *config, unsigned interface_mtu);

/* Whether two adapters share a port. */
bool zg_osa_config_same_port(const struct zg_osa_config *a, const struct zg_osa_config *b);

/* Appends the network as the statement names it, such as "ifname tap0". */
void zg_osa_config_describe(const struct zg_osa_config *config, char *text, size_t size);

#endif
