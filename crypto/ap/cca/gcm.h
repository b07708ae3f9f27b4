/* AES-GCM with call->key, on data that may come in parts. */
#ifndef ZG_CRYPTO_AP_CCA_GCM_H
#define ZG_CRYPTO_AP_CCA_GCM_H

#include "crypto/ap/cca/call.h"

/* `extra` is the associated data, `number` the length of the tag to make, and `check` the tag. */
bool zg_cca_run_gcm(struct zg_cca_call *call, bool encrypt);

#endif
