#include "crypto/ap/keys/envelope.h"

#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <string.h>

enum {
    NONCE_SIZE = 12,
    TAG_SIZE = ZG_ENVELOPE_OVERHEAD - NONCE_SIZE,
    DERIVED_SIZE = 32
};

static bool derive(const struct zg_master_key *master, const char *use, uint8_t key[DERIVED_SIZE])
{
    return HMAC(EVP_sha256(), master->value, sizeof master->value, (const uint8_t *)use,
                strlen(use), key, NULL) != NULL;
}

static bool run(const struct zg_master_key *master, bool encrypt, const uint8_t *nonce,
                struct zg_reader bound, struct zg_reader in, uint8_t *out, uint8_t *tag)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    uint8_t key[DERIVED_SIZE];
    int length;
    bool done = context && derive(master, "zgear envelope", key) &&
                EVP_CipherInit_ex(context, EVP_aes_256_gcm(), NULL, key, nonce, encrypt) &&
                (encrypt || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_TAG, TAG_SIZE, tag)) &&
                EVP_CipherUpdate(context, NULL, &length, bound.data, (int)bound.size) &&
                EVP_CipherUpdate(context, out, &length, in.data, (int)in.size) &&
                EVP_CipherFinal_ex(context, out + length, &length) &&
                (!encrypt || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, TAG_SIZE, tag));

    OPENSSL_cleanse(key, sizeof key);
    EVP_CIPHER_CTX_free(context);
    return done;
}

bool zg_envelope_seal(const struct zg_master_key *master, struct zg_reader bound,
                      struct zg_reader plain, uint8_t *sealed)
{
    return RAND_bytes(sealed, NONCE_SIZE) == 1 &&
           run(master, true, sealed, bound, plain, sealed + NONCE_SIZE,
               sealed + NONCE_SIZE + plain.size);
}

bool zg_envelope_open(const struct zg_master_key *master, struct zg_reader bound,
                      struct zg_reader sealed, uint8_t *plain)
{
    uint8_t tag[TAG_SIZE];

    if (sealed.size <= ZG_ENVELOPE_OVERHEAD)
        return false;
    memcpy(tag, sealed.data + sealed.size - TAG_SIZE, TAG_SIZE);
    return run(master, false, sealed.data, bound,
               zg_reader(sealed.data + NONCE_SIZE, sealed.size - ZG_ENVELOPE_OVERHEAD), plain, tag);
}

bool zg_master_mac(const struct zg_master_key *master, struct zg_reader message,
                   uint8_t mac[ZG_MASTER_MAC_SIZE])
{
    uint8_t key[DERIVED_SIZE];
    bool done = derive(master, "zgear MAC", key) &&
                HMAC(EVP_sha256(), key, sizeof key, message.data, message.size, mac, NULL) != NULL;

    OPENSSL_cleanse(key, sizeof key);
    return done;
}
