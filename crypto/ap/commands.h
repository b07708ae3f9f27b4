/* The ZGEAR verbs for adapters and for their master keys. */
#ifndef ZG_CRYPTO_AP_COMMANDS_H
#define ZG_CRYPTO_AP_COMMANDS_H

#include "control/console.h"
#include "crypto/ap/bus/bus.h"

extern const struct zg_verb zg_ap_verbs[];
extern const struct zg_verb zg_hsm_verbs[];

/* zg_ap_describe, with an error for the operator. */
bool zg_ap_find(unsigned number, struct zg_ap_description *adapter, struct zg_error *error);

/* The statements AP and AP NONE. */
bool zg_ap_define(struct zg_words *words, struct zg_error *error);
bool zg_ap_leave_out(struct zg_words *words, struct zg_error *error);

/* Logs that `domains` have been given random master keys, and where those are kept. */
void zg_ap_report_new_keys(unsigned number, const struct zg_key_store *keys,
                           const struct zg_ap_mask *domains);

#endif
