/* The host's side of a tun or tap: making it, and giving it its addresses. These calls may block.
 */
#ifndef ZG_OSA_NET_INTERFACE_H
#define ZG_OSA_NET_INTERFACE_H

#include "osa/net/uplink.h"

#include <net/if.h>

/* What Hercules has for such interfaces. Either may be NULL. */
struct zg_interface_host {
    /* The NETDEV setting. */
    const char *(*device)(void);
    /* Has hercifc do an ioctl that was not permitted. `argument` is not updated. */
    bool (*privileged)(int fd, unsigned long request, int family, const void *argument, size_t size,
                       struct zg_error *error);
};

extern struct zg_interface_host zg_interface_host;

bool zg_interface_may_create(void);

/*
 * Attaches to the interface, of whichever kind it is, or makes one of the kind that `*tun` asks
 * for. Fills in `name` and `*tun`, and returns the descriptor, or -1 with `error` filled.
 */
int zg_interface_attach(const char *device, char name[IF_NAMESIZE], bool *tun,
                        struct zg_error *error);

/* 0 if there is no such interface. */
unsigned zg_interface_mtu(const char *name);

/* These two change only what differs, so that one made beforehand needs no privilege. */
bool zg_interface_configure(const char *name, const struct zg_addresses *addresses, unsigned mtu,
                            struct zg_error *error);
bool zg_interface_set_peer(const char *name, struct in_addr peer, struct zg_error *error);

#endif
