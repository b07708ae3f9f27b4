/* The tokens of 64 bytes: AES DATA keys and DES keys. */
#include "crypto/ap/cca/symmetric.h"
#include "crypto/ap/cca/verbs.h"

#include <string.h>

enum {
    FLAGS = 6,
    VALIDATION = 60,
    ENCIPHERED_WITH_PATTERN = 0xC0,
    NO_KEY = 0x20,

    AES_VERSION = 4,
    AES_KEY_SUM = 7,
    AES_KEY = 16,
    AES_KEY_SIZE = 32,
    AES_KEY_BITS = 56,
    AES_KEY_BYTES = 58,

    /* A DES key is always wrapped at triple length. Its halves lie either side of a zero field. */
    SINGLE_DES_VERSION = 0,
    LONGER_DES_VERSION = 1,
    DES_FIRST_HALF = 16,
    DES_SECOND_HALF = 40,
    DES_HALF_SIZE = 16,
    DES_FURTHER_KEYS = 59, /* in the left four bits */
    TRIPLE_SIZE = 3 * ZG_CCA_DES_SIZE
};

bool zg_cca_is_fixed(struct zg_reader token)
{
    return token.size == ZG_CCA_FIXED_TOKEN_SIZE && token.data[0] == ZG_CCA_INTERNAL_SYMMETRIC &&
           (token.data[ZG_CCA_TOKEN_VERSION] == AES_VERSION ||
            token.data[ZG_CCA_TOKEN_VERSION] <= LONGER_DES_VERSION);
}

size_t zg_cca_data_key_bits(struct zg_reader token)
{
    return zg_cca_is_fixed(token) && token.data[ZG_CCA_TOKEN_VERSION] == AES_VERSION
               ? zg_load_be16(token.data + AES_KEY_BITS)
               : 0;
}

static uint32_t validation_value(const uint8_t *token)
{
    uint32_t sum = 0;

    for (size_t at = 0; at < VALIDATION; at += sizeof sum)
        sum += zg_load_be32(token + at);
    return sum;
}

static uint8_t key_sum(const struct zg_key *key)
{
    uint8_t sum = 0;

    for (size_t i = 0; i < key->length; i++)
        sum ^= key->value[i];
    return sum;
}

static bool cipher_aes(const struct zg_master_key *master, bool encrypt, const uint8_t *from,
                       uint8_t *to)
{
    static const uint8_t zero_iv[16];
    const struct zg_cipher_job job = {EVP_aes_256_cbc(), master->value, zero_iv, encrypt, false};
    size_t length;

    return zg_cipher_run(&job, zg_reader(from, AES_KEY_SIZE), to, &length);
}

/* AES key wrap, whose initial value binds the key's length. */
static bool wrap_des(const struct zg_master_key *master, bool encrypt, size_t key_length,
                     struct zg_reader from, uint8_t *to)
{
    const uint8_t iv[8] = {'D', 'E', 'S', [7] = (uint8_t)key_length};
    const struct zg_cipher_job job = {EVP_aes_256_wrap(), master->value, iv, encrypt, false};
    size_t length;

    return zg_cipher_run(&job, from, to, &length);
}

static bool seal_des(struct zg_key *key, const struct zg_master_key *master, uint8_t *token)
{
    uint8_t wrapped[2 * DES_HALF_SIZE] = {0};

    for (size_t i = key->length; i < TRIPLE_SIZE; i++)
        key->value[i] = key->value[i - key->length];

    bool done = wrap_des(master, true, key->length, zg_reader(key->value, TRIPLE_SIZE), wrapped);

    memcpy(token + DES_FIRST_HALF, wrapped, DES_HALF_SIZE);
    memcpy(token + DES_SECOND_HALF, wrapped + DES_HALF_SIZE, DES_HALF_SIZE);
    return done;
}

bool zg_cca_seal_fixed(struct zg_cca_call *call, uint8_t *token)
{
    const struct zg_master_key *master = zg_cca_sealing_master(call);

    if (!master)
        return false;
    if (!(call->key.type == ZG_CCA_AES ? cipher_aes(master, true, call->key.value, token + AES_KEY)
                                       : seal_des(&call->key, master, token)))
        return zg_cca_library_failed(call);
    memcpy(token + ZG_CCA_FIXED_PATTERN, master->pattern, ZG_CCA_PATTERN_SIZE);
    zg_store_be32(token + VALIDATION, validation_value(token));
    return true;
}

/* A token with the clear fields of call->key. */
static uint8_t *start_token(struct zg_cca_call *call, uint8_t flags)
{
    uint8_t *token = zg_cca_give(call, &call->out.key, ZG_CCA_FIXED_TOKEN_SIZE);
    const struct zg_key *key = &call->key;

    if (!token)
        return NULL;
    token[0] = ZG_CCA_INTERNAL_SYMMETRIC;
    token[FLAGS] = flags;
    if (key->type == ZG_CCA_AES) {
        token[ZG_CCA_TOKEN_VERSION] = AES_VERSION;
        token[AES_KEY_SUM] = key_sum(key);
        zg_store_be16(token + AES_KEY_BITS, (uint16_t)(8 * key->length));
        zg_store_be16(token + AES_KEY_BYTES, AES_KEY_SIZE);
    } else {
        token[ZG_CCA_TOKEN_VERSION] =
            key->length == ZG_CCA_DES_SIZE ? SINGLE_DES_VERSION : LONGER_DES_VERSION;
        token[DES_FURTHER_KEYS] = (uint8_t)((key->length / ZG_CCA_DES_SIZE - 1) << 4);
    }
    return token;
}

bool zg_cca_give_fixed(struct zg_cca_call *call)
{
    uint8_t *token = start_token(call, ENCIPHERED_WITH_PATTERN);

    return token && zg_cca_seal_fixed(call, token);
}

static bool open_aes(struct zg_cca_call *call, const struct zg_master_key *master,
                     const uint8_t *token)
{
    if (!zg_cca_start_secret(call, ZG_CCA_AES, zg_load_be16(token + AES_KEY_BITS)))
        return false;
    if (!cipher_aes(master, false, token + AES_KEY, call->key.value))
        return zg_cca_library_failed(call);
    return key_sum(&call->key) == token[AES_KEY_SUM] ||
           zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the token's key is damaged");
}

static bool open_des(struct zg_cca_call *call, const struct zg_master_key *master,
                     const uint8_t *token)
{
    size_t length = ZG_CCA_DES_SIZE * (1 + (size_t)(token[DES_FURTHER_KEYS] >> 4));
    uint8_t wrapped[2 * DES_HALF_SIZE];

    memcpy(wrapped, token + DES_FIRST_HALF, DES_HALF_SIZE);
    memcpy(wrapped + DES_HALF_SIZE, token + DES_SECOND_HALF, DES_HALF_SIZE);
    return zg_cca_start_secret(call, ZG_CCA_DES, 8 * length) &&
           (wrap_des(master, false, length, zg_reader(wrapped, sizeof wrapped), call->key.value) ||
            zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the token's key is damaged"));
}

bool zg_cca_open_fixed(struct zg_cca_call *call, struct zg_reader reader)
{
    const uint8_t *token = reader.data;

    if (!zg_cca_is_fixed(reader))
        return zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not an AES DATA or DES token");
    if (zg_load_be32(token + VALIDATION) != validation_value(token))
        return zg_cca_fail(call, ZG_CCA_BAD_VALIDATION_VALUE, "the token is damaged");

    const struct zg_master_key *master = zg_cca_master_of(call, token + ZG_CCA_FIXED_PATTERN);

    return master &&
           (token[ZG_CCA_TOKEN_VERSION] == AES_VERSION ? open_aes : open_des)(call, master, token);
}

/* The skeleton of an AES DATA token. */
bool zg_cca_build_fixed(struct zg_cca_call *call)
{
    size_t bits = zg_cca_take_key_bits(call);

    if (!zg_cca_has(call, "INTERNAL") || !zg_cca_has(call, "AES") || !zg_cca_has(call, "DATA"))
        return zg_cca_refuse_rule(call, "only an internal AES DATA token can be built");
    zg_cca_has(call, "NO-KEY");

    uint8_t *token = zg_cca_last_rule(call, NULL) && zg_cca_start_secret(call, ZG_CCA_AES, bits)
                         ? start_token(call, NO_KEY)
                         : NULL;

    if (token)
        zg_store_be32(token + VALIDATION, validation_value(token));
    return token != NULL;
}
