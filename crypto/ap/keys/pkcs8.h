/* ECC private keys in files. */
#ifndef ZG_CRYPTO_AP_KEYS_PKCS8_H
#define ZG_CRYPTO_AP_KEYS_PKCS8_H

#include "crypto/ap/keys/curve.h"

/*
 * Any unencrypted form that OpenSSL reads, PEM or DER. Returns the key's curve, or NULL unless this
 * is a valid key on a curve that CPACF has.
 */
const struct zg_curve *zg_pkcs8_decode_file(struct zg_reader content, struct zg_secret *key);

#endif
