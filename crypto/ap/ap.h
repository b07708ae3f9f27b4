/* Crypto Express adapters on the AP bus, as the module sees them. */
#ifndef ZG_CRYPTO_AP_AP_H
#define ZG_CRYPTO_AP_AP_H

#include "control/message.h"
#include "crypto/ap/bus/host.h"

/* Installs the instructions, verbs and fault kinds. No thread runs until an adapter is defined. */
bool zg_ap_init(const struct zg_ap_host *host, struct zg_error *error);
void zg_ap_fini(void);

#endif
