/* The ciphers that put a key under a master key. */
#ifndef ZG_CRYPTO_AP_KEYS_SEAL_H
#define ZG_CRYPTO_AP_KEYS_SEAL_H

#include "base/cursor.h"
#include "crypto/ap/keys/master.h"

#include <openssl/evp.h>

enum {
    ZG_SECRET_MAX = 80,
    ZG_SEAL_OVERHEAD = 48
};

/* An AES key, or an ECC private key. */
struct zg_secret {
    uint8_t value[ZG_SECRET_MAX];
    size_t length;
};

static inline bool zg_is_aes_length(size_t length)
{
    return length == 16 || length == 24 || length == 32;
}

/* The secret, rounded up to eight bytes, and the overhead. */
size_t zg_sealed_size(size_t secret_length);

/*
 * AES key wrap (RFC 3394) of the secret together with a digest of `bound`, the attributes that
 * travel beside it in the clear. A change to either makes zg_unseal fail.
 */
bool zg_seal(const struct zg_master_key *master, struct zg_reader bound,
             const struct zg_secret *secret, uint8_t *sealed);
bool zg_unseal(const struct zg_master_key *master, struct zg_reader bound, struct zg_reader sealed,
               struct zg_secret *secret);

struct zg_cipher_job {
    const EVP_CIPHER *cipher;
    const uint8_t *key;
    const uint8_t *iv;
    bool encrypt;
    bool pad;
};

/* `output` has room for one block more than the input. False for a bad length or padding. */
bool zg_cipher_run(const struct zg_cipher_job *job, struct zg_reader input, uint8_t *output,
                   size_t *length);

#endif
