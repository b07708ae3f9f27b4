#include "crypto/cpacf/engine.h"

#include "ccw/bytes.h"

#include <stdlib.h>
#include <string.h>

#define TDEA_KEY_LENGTH 24

struct zg_engine *zg_engine_new(void)
{
    return calloc(1, sizeof(struct zg_engine));
}

void zg_engine_forget_keys(struct zg_engine *engine)
{
    for (size_t i = 0; i < ZG_ENGINE_KEYS; i++)
        for (size_t mode = 0; mode < ZG_MODES; mode++)
            EVP_CIPHER_CTX_free(engine->keys[i].context[mode]);
    OPENSSL_cleanse(engine->keys, sizeof engine->keys);
    zg_ghash_free(engine->ghash);
    engine->ghash = NULL;
}

void zg_engine_free(struct zg_engine *engine)
{
    if (!engine)
        return;
    zg_engine_forget_keys(engine);
    free(engine->message);
    OPENSSL_cleanse(engine, sizeof *engine);
    free(engine);
}

static const EVP_CIPHER *cipher_for(const struct zg_key *key, enum zg_mode mode)
{
    static const EVP_CIPHER *(*const ciphers[ZG_MODES][4])(void) = {
        [ZG_ECB_ENCRYPT] = {EVP_des_ede3_ecb, EVP_aes_128_ecb, EVP_aes_192_ecb, EVP_aes_256_ecb},
        [ZG_ECB_DECRYPT] = {EVP_des_ede3_ecb, EVP_aes_128_ecb, EVP_aes_192_ecb, EVP_aes_256_ecb},
        [ZG_CBC_ENCRYPT] = {EVP_des_ede3_cbc, EVP_aes_128_cbc, EVP_aes_192_cbc, EVP_aes_256_cbc},
        [ZG_CBC_DECRYPT] = {EVP_des_ede3_cbc, EVP_aes_128_cbc, EVP_aes_192_cbc, EVP_aes_256_cbc},
        [ZG_CTR] = {NULL, EVP_aes_128_ctr, EVP_aes_192_ctr, EVP_aes_256_ctr},
        [ZG_XTS_ENCRYPT] = {NULL, EVP_aes_128_xts, NULL, EVP_aes_256_xts},
        [ZG_XTS_DECRYPT] = {NULL, EVP_aes_128_xts, NULL, EVP_aes_256_xts},
        [ZG_XTS_UNTWEAK] = {NULL, EVP_aes_128_ecb, NULL, EVP_aes_256_ecb},
    };
    const size_t column = key->block == ZG_DEA_BLOCK ? 0 : key->length / 8 - 1;
    return ciphers[mode][column] ? ciphers[mode][column]() : NULL;
}

/* DEA and two-key TDEA are TDEA with the key repeated, which needs no legacy provider. XTS wants
 * a second key, unlike the first, that KM never sees: the first one's complement serves. */
static void expand(const struct zg_key *key, uint8_t out[2 * ZG_CIPHER_KEY_MAX])
{
    if (key->block == ZG_DEA_BLOCK) {
        for (size_t i = 0; i < TDEA_KEY_LENGTH; i++)
            out[i] = key->bytes[i % key->length];
        return;
    }
    for (size_t i = 0; i < key->length; i++) {
        out[i] = key->bytes[i];
        out[key->length + i] = ~key->bytes[i];
    }
}

static bool prepare(struct zg_key *key, enum zg_mode mode)
{
    const EVP_CIPHER *cipher = cipher_for(key, mode);
    if (!key->context[mode])
        key->context[mode] = EVP_CIPHER_CTX_new();
    if (!cipher || !key->context[mode])
        return false;

    static const uint8_t iv[ZG_AES_BLOCK];
    uint8_t bytes[2 * ZG_CIPHER_KEY_MAX];
    expand(key, bytes);
    const bool encrypt = mode == ZG_ECB_ENCRYPT || mode == ZG_CBC_ENCRYPT || mode == ZG_CTR ||
                         mode == ZG_XTS_ENCRYPT;
    /* Naming the cipher again would make OpenSSL look it up again. */
    const bool done =
        EVP_CipherInit_ex2(key->context[mode], cipher == key->cipher[mode] ? NULL : cipher,
                           mode == ZG_XTS_UNTWEAK ? bytes + key->length : bytes, iv, encrypt, NULL);
    OPENSSL_cleanse(bytes, sizeof bytes);
    key->cipher[mode] = done ? cipher : NULL;
    key->ready |= done ? ZG_MODE(mode) : 0;
    return done;
}

static bool holds(const struct zg_key *key, size_t block, const uint8_t *bytes, size_t length)
{
    if (key->length != length || key->block != block)
        return false;
    uint64_t difference = 0; /* no early exit: the time must not tell how much of a key matched */
    for (size_t i = 0; i < length; i += 8)
        difference |= zg_load_le64(key->bytes + i) ^ zg_load_le64(bytes + i);
    return difference == 0;
}

static struct zg_key *find_or_evict(struct zg_engine *engine, size_t block, const uint8_t *bytes,
                                    size_t length)
{
    struct zg_key *oldest = engine->keys;
    for (struct zg_key *key = engine->keys; key < engine->keys + ZG_ENGINE_KEYS; key++) {
        if (holds(key, block, bytes, length))
            return key;
        if (key->last_use < oldest->last_use)
            oldest = key;
    }
    memcpy(oldest->bytes, bytes, length);
    oldest->length = length;
    oldest->block = block;
    oldest->ready = 0;
    return oldest;
}

struct zg_key *zg_engine_key(struct zg_engine *engine, size_t block, const uint8_t *bytes,
                             size_t length, unsigned modes)
{
    struct zg_key *key = find_or_evict(engine, block, bytes, length);
    key->last_use = ++engine->uses;
    for (enum zg_mode mode = 0; modes & ~key->ready; mode++)
        if ((modes & ~key->ready & ZG_MODE(mode)) && !prepare(key, mode))
            return NULL;
    return key;
}

/* Setting a context's IV costs as much as ciphering a kilobyte. But in CBC the IV is just the last
 * block of ciphertext, so one throw-away block puts the context in a known state. */
void zg_key_cbc_encrypt(const struct zg_key *key, uint8_t *cv, uint8_t *out, const uint8_t *in,
                        size_t length)
{
    const size_t block = key->block;
    uint8_t first[ZG_AES_BLOCK] = {0};
    zg_key_run(key, ZG_CBC_ENCRYPT, first, first, block);
    zg_xor(first, first, cv, block);
    zg_xor(first, first, in, block);
    zg_key_run(key, ZG_CBC_ENCRYPT, out, first, block);
    if (length > block)
        zg_key_run(key, ZG_CBC_ENCRYPT, out + block, in + block, length - block);
    memcpy(cv, out + length - block, block);
}

void zg_key_cbc_decrypt(const struct zg_key *key, uint8_t *cv, uint8_t *out, const uint8_t *in,
                        size_t length)
{
    uint8_t discarded[ZG_AES_BLOCK];
    zg_key_run(key, ZG_CBC_DECRYPT, discarded, cv, key->block);
    memcpy(cv, in + length - key->block, key->block);
    zg_key_run(key, ZG_CBC_DECRYPT, out, in, length);
}

void zg_xor(uint8_t *out, const uint8_t *a, const uint8_t *b, size_t length)
{
    size_t i = 0;
    for (; i + 8 <= length; i += 8) {
        uint64_t left, right;
        memcpy(&left, a + i, 8);
        memcpy(&right, b + i, 8);
        left ^= right;
        memcpy(out + i, &left, 8);
    }
    for (; i < length; i++)
        out[i] = a[i] ^ b[i];
}
