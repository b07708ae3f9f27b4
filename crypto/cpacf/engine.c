#include "crypto/cpacf/engine.h"

#include "base/bytes.h"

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
            zg_primitive_close(&engine->keys[i].modes[mode]);
    OPENSSL_cleanse(engine->keys, sizeof engine->keys);
    memset(engine->repeats, 0, sizeof engine->repeats);
    zg_ghash_free(engine->ghash);
    engine->ghash = NULL;
}

void zg_engine_free(struct zg_engine *engine)
{
    if (!engine)
        return;
    zg_engine_forget_keys(engine);
    for (size_t i = 0; i < ZG_SHA3_FUNCTIONS; i++)
        EVP_MD_free(engine->sha3[i]);
    free(engine->message);
    OPENSSL_cleanse(engine, sizeof *engine);
    free(engine);
}

static size_t single_length(const struct zg_key *key)
{
    return key->kind == ZG_KEY_AES_PAIR ? key->length / 2 : key->length;
}

static const char *cipher_name(const struct zg_key *key, enum zg_mode mode)
{
    static const char *const names[ZG_MODES][4] = {
        [ZG_ECB_ENCRYPT] = {"DES-EDE3-ECB", "AES-128-ECB", "AES-192-ECB", "AES-256-ECB"},
        [ZG_ECB_DECRYPT] = {"DES-EDE3-ECB", "AES-128-ECB", "AES-192-ECB", "AES-256-ECB"},
        [ZG_CBC_ENCRYPT] = {"DES-EDE3-CBC", "AES-128-CBC", "AES-192-CBC", "AES-256-CBC"},
        [ZG_CBC_DECRYPT] = {"DES-EDE3-CBC", "AES-128-CBC", "AES-192-CBC", "AES-256-CBC"},
        [ZG_CTR] = {NULL, "AES-128-CTR", "AES-192-CTR", "AES-256-CTR"},
        [ZG_XTS_ENCRYPT] = {NULL, "AES-128-XTS", NULL, "AES-256-XTS"},
        [ZG_XTS_DECRYPT] = {NULL, "AES-128-XTS", NULL, "AES-256-XTS"},
        [ZG_XTS_UNTWEAK] = {NULL, "AES-128-ECB", NULL, "AES-256-ECB"},
        [ZG_XTS_TWEAK] = {NULL, "AES-128-ECB", NULL, "AES-256-ECB"},
    };
    const size_t length = single_length(key), aes_column = length == 16 ? 1 : length == 24 ? 2 : 3;
    return names[mode][key->kind == ZG_KEY_DEA ? 0 : aes_column];
}

/* OpenSSL's XTS wants a second key, unlike the first. Where the guest gives none such, the first
 * one's complement serves. */
static void second_xts_key(struct zg_key *key, uint8_t *out)
{
    const size_t length = single_length(key);
    key->is_xts_pair =
        key->kind == ZG_KEY_AES_PAIR && CRYPTO_memcmp(key->clear, key->clear + length, length) != 0;
    for (size_t i = 0; i < length; i++)
        out[i] = key->is_xts_pair ? key->clear[length + i] : ~key->clear[i];
}

static size_t openssl_key(struct zg_key *key, enum zg_mode mode, uint8_t *out)
{
    const size_t length = single_length(key);
    /* DEA and two-key TDEA are TDEA with the key repeated, which needs no legacy provider. */
    if (key->kind == ZG_KEY_DEA) {
        for (size_t i = 0; i < TDEA_KEY_LENGTH; i += ZG_DEA_BLOCK)
            memcpy(out + i, key->clear + i % length, ZG_DEA_BLOCK);
        return TDEA_KEY_LENGTH;
    }
    if (mode == ZG_XTS_UNTWEAK) {
        second_xts_key(key, out);
        return length;
    }
    memcpy(out, key->clear + (mode == ZG_XTS_TWEAK ? length : 0), length);
    if (mode != ZG_XTS_ENCRYPT && mode != ZG_XTS_DECRYPT)
        return length;
    second_xts_key(key, out + length);
    return 2 * length;
}

bool zg_key_prepare(struct zg_key *key, unsigned modes)
{
    for (enum zg_mode mode = 0; (modes & ~key->ready) && mode < ZG_MODES; mode++) {
        if (!(modes & ~key->ready & ZG_MODE(mode)))
            continue;
        const bool encrypt = mode == ZG_ECB_ENCRYPT || mode == ZG_CBC_ENCRYPT || mode == ZG_CTR ||
                             mode == ZG_XTS_ENCRYPT || mode == ZG_XTS_TWEAK;
        uint8_t bytes[2 * ZG_CIPHER_KEY_MAX];
        const size_t length = openssl_key(key, mode, bytes);
        const bool done =
            zg_primitive_key(&key->modes[mode], cipher_name(key, mode), encrypt, bytes, length);
        OPENSSL_cleanse(bytes, length);
        if (!done)
            return false;
        key->ready |= ZG_MODE(mode);
    }
    return true;
}

static bool holds(const struct zg_key *key, const struct zg_key_name *name)
{
    return key->kind == name->kind && key->length == name->length &&
           key->pattern_length == name->pattern_length &&
           zg_key_matches(key, name->bytes, name->pattern);
}

static struct zg_key *evict(struct zg_engine *engine, const struct zg_key_name *name)
{
    struct zg_key *oldest = engine->keys;
    for (struct zg_key *key = engine->keys; key < engine->keys + ZG_ENGINE_KEYS; key++)
        if (key->last_use < oldest->last_use)
            oldest = key;
    memset(engine->repeats, 0, sizeof engine->repeats);
    oldest->kind = name->kind;
    oldest->length = name->length;
    oldest->pattern_length = name->pattern_length;
    oldest->ready = 0;
    oldest->position = (struct zg_xts_position){0};
    oldest->is_clear = name->pattern_length == 0;
    memcpy(oldest->bytes, name->bytes, name->length);
    if (oldest->is_clear)
        memcpy(oldest->clear, name->bytes, name->length);
    else
        memcpy(oldest->pattern, name->pattern, name->pattern_length);
    return oldest;
}

/* The search starts at the last hit, which is nearly always the next. */
struct zg_key *zg_engine_find(struct zg_engine *engine, const struct zg_key_name *name)
{
    struct zg_key *key = NULL;
    for (size_t i = 0; i < ZG_ENGINE_KEYS && !key; i++) {
        struct zg_key *candidate = &engine->keys[(engine->last_hit + i) % ZG_ENGINE_KEYS];
        if (holds(candidate, name))
            key = candidate;
    }
    if (!key)
        key = evict(engine, name);
    engine->last_hit = key - engine->keys;
    key->last_use = ++engine->uses;
    return key;
}

static void take_last_block(const struct zg_key *key, uint8_t *cv, const uint8_t *end)
{
    if (key->kind == ZG_KEY_DEA)
        memmove(cv, end - ZG_DEA_BLOCK, ZG_DEA_BLOCK);
    else
        memmove(cv, end - ZG_AES_BLOCK, ZG_AES_BLOCK);
}

bool zg_key_cbc_encrypt(struct zg_key *key, uint8_t *cv, uint8_t *out, const uint8_t *in,
                        size_t length)
{
    if (!zg_key_set_iv(key, ZG_CBC_ENCRYPT, cv) ||
        !zg_key_run(key, ZG_CBC_ENCRYPT, out, in, length))
        return false;
    take_last_block(key, cv, out + length);
    return true;
}

bool zg_key_cbc_decrypt(struct zg_key *key, uint8_t *cv, uint8_t *out, const uint8_t *in,
                        size_t length)
{
    uint8_t next[ZG_AES_BLOCK];
    take_last_block(key, next, in + length);
    if (!zg_key_set_iv(key, ZG_CBC_DECRYPT, cv) ||
        !zg_key_run(key, ZG_CBC_DECRYPT, out, in, length))
        return false;
    take_last_block(key, cv, next + zg_key_block(key));
    return true;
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
