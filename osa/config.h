/* The options of a QDIO statement. */
#ifndef ZG_OSA_CONFIG_H
#define ZG_OSA_CONFIG_H

#include "ccw/words.h"
#include "osa/net/backend.h"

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
    char endpoint[ZG_OSA_NETWORK_NAME_SIZE]; /* the tap's name or the VDE URL */
    bool host_loopback;
    struct zg_forward forwards[ZG_OSA_MAX_FORWARDS];
    size_t forward_count;
    uint8_t mac[ZG_MAC_SIZE];
    uint64_t mtu;
    uint64_t chpid;
    bool no_packing;
    bool large_receive;
    const char *capture; /* valid as long as the words are */
};

bool zg_osa_config_parse(struct zg_osa_config *config, uint16_t device_number,
                         struct zg_words *options, struct zg_error *error);

/* Whether two adapters share a port. */
bool zg_osa_config_same_port(const struct zg_osa_config *a, const struct zg_osa_config *b);

/* Appends the network as the statement names it, such as "ifname tap0". */
void zg_osa_config_describe(const struct zg_osa_config *config, char *text, size_t size);

#endif
