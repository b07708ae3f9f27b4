/* Crypto Express adapters on the AP bus, as the module sees them. */
#ifndef ZG_CRYPTO_AP_AP_H
#define ZG_CRYPTO_AP_AP_H

#include "ccw/message.h"

/* How the bus gets the guest's attention. Both are called on a worker thread, with no lock held. */
struct zg_ap_host {
    /* An adapter interruption; false means "try again soon". NULL if the host has none. */
    bool (*interrupt)(unsigned subclass);
    /* A channel-report-pending machine check. */
    void (*report_channel)(void);
};

/* Installs the instructions, verbs and fault kinds. No thread runs until an adapter is defined. */
bool zg_ap_init(const struct zg_ap_host *host, struct zg_error *error);
void zg_ap_fini(void);

/* Whether the guest has reset a queue or sent a request since the last system reset. */
bool zg_ap_in_use(void);

#endif
