/*
 * What a guest is told of the addresses of the other stations on its port: their IP addresses, if
 * it uses offloads, and their MAC addresses, if it is a bridge port and has asked.
 */
#ifndef ZG_OSA_CONTROL_NOTICES_H
#define ZG_OSA_CONTROL_NOTICES_H

#include "osa/control/control.h"

enum {
    /* CHSC Perform Network-Subchannel Operation: the request, and the rest of its page. */
    ZG_PNSO_REQUEST_SIZE = 48,
    ZG_PNSO_RESPONSE_SIZE = 4096 - ZG_PNSO_REQUEST_SIZE
};

/* Sends the events that bring the guest up to date. False if some must wait until it has read more.
 */
bool zg_notices_send(struct zg_control *control);

/* Lists the MAC addresses, and turns their events on or off. Returns the response's size. */
size_t zg_notices_list(struct zg_control *control, const uint8_t request[ZG_PNSO_REQUEST_SIZE],
                       uint8_t response[ZG_PNSO_RESPONSE_SIZE]);

#endif
