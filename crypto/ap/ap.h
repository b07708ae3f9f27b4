/* Crypto Express adapters on the AP bus, as the module sees them. */
#ifndef ZG_CRYPTO_AP_AP_H
#define ZG_CRYPTO_AP_AP_H

#include "control/message.h"

/* How the bus gets the guest's attention. No lock of the bus's is held across a call. */
struct zg_ap_host {
    /* An adapter interruption; false means "try again soon". NULL if the host has none. */
    bool (*interrupt)(unsigned subclass);
    /* Takes back those that are pending, at a system reset. */
    void (*withdraw)(void);
    /* A channel-report-pending machine check. */
    void (*report_channel)(void);
};

/* Installs the instructions, verbs and fault kinds. No thread runs until an adapter is defined. */
bool zg_ap_init(const struct zg_ap_host *host, struct zg_error *error);
void zg_ap_fini(void);

/* For a shutdown: waits for the requests that are running. No later one is answered. */
void zg_ap_stop_workers(void);

/* Carries out an SCLP command word. Returns the response code, or 0 if it is not about an AP. */
uint16_t zg_ap_service_call(uint32_t word);

/* Whether the guest has reset a queue or sent a request since the last system reset. */
bool zg_ap_in_use(void);

#endif
