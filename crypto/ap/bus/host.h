/* What the AP bus and the program that runs it ask of each other. */
#ifndef ZG_CRYPTO_AP_BUS_HOST_H
#define ZG_CRYPTO_AP_BUS_HOST_H

#include <stdbool.h>
#include <stdint.h>

/* No lock of the bus's is held across a call. */
struct zg_ap_host {
    /* An adapter interruption; false means "try again soon". NULL if the host has none. */
    bool (*interrupt)(unsigned subclass);
    /* Takes back those that are pending, at a system reset. */
    void (*withdraw)(void);
    /* A channel-report-pending machine check. */
    void (*report_channel)(void);
    /* Has the service processor offer AP reconfiguration, or stop. May be NULL. */
    void (*offer_reconfiguration)(bool offered);
    /* The real path of the configuration file, beside which master keys are kept; or NULL. */
    const char *configuration;
    /* Statements are only being checked: no file is made, locked or changed, and no thread runs. */
    bool check_only;
};

/* For a shutdown: waits for the requests that are running. No later one is answered. */
void zg_ap_stop_workers(void);

/* Carries out an SCLP command word. Returns the response code, or 0 if it is not about an AP. */
uint16_t zg_ap_service_call(uint32_t word);

/* Whether the guest has reset a queue or sent a request since the last system reset. */
bool zg_ap_in_use(void);

#endif
