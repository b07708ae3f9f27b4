/* Signatures and encryption with RSA, elliptic curves and ML-DSA, for both kinds of coprocessor. */
#ifndef ZG_CRYPTO_AP_KEYS_SCHEME_H
#define ZG_CRYPTO_AP_KEYS_SCHEME_H

#include "crypto/ap/keys/key.h"

enum zg_key_use {
    ZG_KEY_ENCRYPTS,
    ZG_KEY_DECRYPTS,
    ZG_KEY_SIGNS,
    ZG_KEY_VERIFIES
};

/* The key's kind chooses the algorithm. Only RSA encrypts. */
struct zg_scheme {
    enum zg_key_use use;
    int padding;                  /* RSA's, as OpenSSL numbers them */
    const char *hash, *mask_hash; /* OpenSSL's names. Without `hash`, PKCS #1 adds no DigestInfo */
    uint32_t salt_length;         /* PSS's */
    bool deterministic;           /* ML-DSA */
    struct zg_reader label;       /* OAEP's, or ML-DSA's context */
};

enum zg_scheme_result {
    ZG_SCHEME_DONE,
    ZG_SCHEME_BAD_KEY,
    ZG_SCHEME_BAD_INPUT /* a wrong signature or padding, or data of the wrong length */
};

/* The bytes of a signature, and of RSA's ciphertext. */
size_t zg_scheme_length(const struct zg_key *key);

/*
 * RSA and ECDSA sign a digest, the others the message. ECDSA's signature is r and s side by side.
 * Lack of room for zg_scheme_length bytes shows in `out`, which verifying does not use.
 */
enum zg_scheme_result zg_scheme_run(const struct zg_scheme *scheme, const struct zg_key *key,
                                    struct zg_reader input, struct zg_reader signature,
                                    struct zg_writer *out);

/* The KDF of ANSI X9.63, for the secret that ECDH gives. */
bool zg_scheme_expand(const char *hash, struct zg_reader secret, struct zg_reader info,
                      uint8_t *key, size_t length);

/* The one-step KDF of SP 800-56C, which has the counter before the secret. */
bool zg_scheme_expand_sp800(const char *hash, struct zg_reader secret, struct zg_reader info,
                            uint8_t *key, size_t length);

#endif
