/* Secure keys as Linux stores them in files, and what an operator does to them with no guest. */
#ifndef ZG_CRYPTO_AP_STORED_H
#define ZG_CRYPTO_AP_STORED_H

#include "crypto/ap/keys/state.h"

enum {
    ZG_STORED_KEYS_MAX = 4096 /* bytes; an XTS pair of the longest kind has 672 */
};

struct zg_reenciphered {
    unsigned keys;  /* 1, or 2 for XTS */
    unsigned moved; /* the others were under the current master key already */
};

/*
 * Puts a file's token or blob, or its XTS pair, under the current master key of whichever of
 * `domains` knows it. On failure `bytes` may be half done.
 */
bool zg_stored_reencipher(const struct zg_key_state *state, const struct zg_ap_mask *domains,
                          uint8_t *bytes, size_t length, struct zg_reenciphered *result,
                          struct zg_error *error);

/* Makes a secure key of an ECC private key, under the current master key that `domains` share. */
bool zg_stored_import(const struct zg_key_state *state, const struct zg_ap_mask *domains,
                      struct zg_reader private_key, struct zg_writer *out, struct zg_error *error);

#endif
