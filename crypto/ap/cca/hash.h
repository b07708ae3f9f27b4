/* The hashes that CCA's rules name. */
#ifndef ZG_CRYPTO_AP_CCA_HASH_H
#define ZG_CRYPTO_AP_CCA_HASH_H

#include "crypto/ap/cca/call.h"

/* Takes such a rule, which is also OpenSSL's name for the hash. NULL if there is none. */
const char *zg_cca_take_hash(struct zg_cca_call *call);

#endif
