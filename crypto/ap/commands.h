/* The ZGEAR verbs for adapters and for their master keys. */
#ifndef ZG_CRYPTO_AP_COMMANDS_H
#define ZG_CRYPTO_AP_COMMANDS_H

#include "control/console.h"
#include "crypto/ap/bus/bus.h"

extern const struct zg_verb zg_ap_verbs[];
extern const struct zg_verb zg_hsm_verbs[];

/* zg_ap_describe, with an error for the operator. */
bool zg_ap_find(unsigned number, struct zg_ap_description *adapter, struct zg_error *error);

#endif
