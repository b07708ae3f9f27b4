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
            zg_primitive_close(&engine->keys[i].modes[mode]);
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
    };
    const size_t aes_column = key->length == 16 ? 1 : key->length == 24 ? 2 : 3;
    return names[mode][key->block == ZG_DEA_BLOCK ? 0 : aes_column];
}

/* DEA and two-key TDEA are TDEA with the key repeated, which needs no legacy provider. XTS wants
 * a second key, unlike the first, that KM never sees: the first one's complement serves. */
static size_t openssl_key(const struct zg_key *key, enum zg_mode mode, uint8_t *out)
{
    const size_t length = key->block == ZG_DEA_BLOCK                         ? TDEA_KEY_LENGTH
                          : mode == ZG_XTS_ENCRYPT || mode == ZG_XTS_DECRYPT ? 2 * key->length
                                                                             : key->length;
    for (size_t i = 0; i < length; i += 8) {
        const bool second =
            mode == ZG_XTS_UNTWEAK || (key->block == ZG_AES_BLOCK && i >= key->length);
        const uint64_t word = zg_load_le64(key->clear + i % key->length);
        zg_store_le64(out + i, second ? ~word : word);
    }
    return length;
}

bool zg_key_prepare(struct zg_key *key, unsigned modes)
{
    for (enum zg_mode mode = 0; (modes & ~key->ready) && mode < ZG_MODES; mode++) {
        if (!(modes & ~key->ready & ZG_MODE(mode)))
            continue;
        const bool encrypt = mode == ZG_ECB_ENCRYPT || mode == ZG_CBC_ENCRYPT || mode == ZG_CTR ||
                             mode == ZG_XTS_ENCRYPT;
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

static bool holds(const struct zg_key *key, size_t block, const uint8_t *field, size_t length)
{
    if (key->field_length != length || key->block != block)
        return false;
    uint64_t difference = 0; /* no early exit: the time must not tell how much of a key matched */
    for (size_t i = 0; i < length; i += 8) {
        uint64_t left, right;
        memcpy(&left, key->field + i, 8);
        memcpy(&right, field + i, 8);
        difference |= left ^ right;
    }
    return difference == 0;
}

static struct zg_key *evict(struct zg_engine *engine, size_t block, const uint8_t *field,
                            size_t length)
{
    struct zg_key *oldest = engine->keys;
    for (struct zg_key *key = engine->keys; key < engine->keys + ZG_ENGINE_KEYS; key++)
        if (key->last_use < oldest->last_use)
            oldest = key;
    memcpy(oldest->field, field, length);
    oldest->field_length = length;
    oldest->block = block;
    oldest->length = oldest->ready = 0;
    return oldest;
}

/* The search starts at the last hit, which is nearly always the next. */
struct zg_key *zg_engine_find(struct zg_engine *engine, size_t block, const uint8_t *field,
                              size_t length)
{
    struct zg_key *key = NULL;
    for (size_t i = 0; i < ZG_ENGINE_KEYS && !key; i++) {
        struct zg_key *candidate = &engine->keys[(engine->last_hit + i) % ZG_ENGINE_KEYS];
        if (holds(candidate, block, field, length))
            key = candidate;
    }
    if (!key)
        key = evict(engine, block, field, length);
    engine->last_hit = key - engine->keys;
    key->last_use = ++engine->uses;
    return key;
}

struct zg_key *zg_engine_find_clear(struct zg_engine *engine, size_t block, const uint8_t *bytes,
                                    size_t length)
{
    struct zg_key *key = zg_engine_find(engine, block, bytes, length);
    if (!key->length) {
        memcpy(key->clear, bytes, length);
        key->length = length;
    }
    return key;
}

void zg_key_cbc_encrypt(const struct zg_key *key, uint8_t *cv, uint8_t *out, const uint8_t *in,
                        size_t length)
{
    zg_key_set_iv(key, ZG_CBC_ENCRYPT, cv);
    zg_key_run(key, ZG_CBC_ENCRYPT, out, in, length);
    memcpy(cv, out + length - key->block, key->block);
}

void zg_key_cbc_decrypt(const struct zg_key *key, uint8_t *cv, uint8_t *out, const uint8_t *in,
                        size_t length)
{
    zg_key_set_iv(key, ZG_CBC_DECRYPT, cv);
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
