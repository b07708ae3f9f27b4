/*
 * CCA's secure AES keys: the fixed-length DATA token and the variable-length CIPHER token. The
 * clear fields are where Linux and zkey look for them. How the key is enciphered is our own.
 */
#include "crypto/ap/cca/cca.h"

#include <openssl/rand.h>
#include <string.h>

enum {
    TOKEN_LENGTH = 2,
    TOKEN_VERSION = 4,

    DATA_VERSION = 4,
    DATA_FLAGS = 6,
    DATA_KEY_SUM = 7,
    DATA_PATTERN = 8,
    DATA_KEY = 16,
    DATA_KEY_SIZE = 32,
    DATA_KEY_BITS = 56,
    DATA_KEY_BYTES = 58,
    DATA_VALIDATION = 60,
    DATA_SIZE = ZG_CCA_DATA_TOKEN_SIZE,
    DATA_ENCIPHERED_WITH_PATTERN = 0xC0,

    CIPHER_VERSION = 5,
    CIPHER_KEY_STATE = 8,
    CIPHER_PATTERN_TYPE = 9,
    CIPHER_PATTERN = 10,
    CIPHER_WRAPPING = 26,
    CIPHER_HASH = 27,
    CIPHER_PAYLOAD_FORMAT = 28,
    CIPHER_ATTRIBUTES = 30, /* from here to the payload, the fields are bound to the key */
    CIPHER_ATTRIBUTES_LENGTH = 32,
    CIPHER_PAYLOAD_BITS = 38,
    CIPHER_ALGORITHM = 41,
    CIPHER_KEY_TYPE = 42,
    CIPHER_EXPORT = 50,
    CIPHER_COMPLETENESS = 52,
    CIPHER_PEDIGREE = 54, /* how the key first came about, and how it got here */
    CIPHER_PAYLOAD = 56,
    CIPHER_MAX_SIZE = CIPHER_PAYLOAD + ZG_SEAL_OVERHEAD + 32,

    UNDER_MASTER_KEY = 3,
    PATTERN_OF_MASTER_KEY = 1,
    WRAPPED_BY_AESKW = 2,
    HASH_SHA256 = 2,
    ALGORITHM_AES = 2,
    TYPE_CIPHER = 1,
    EXPORT_TO_CPACF = 0x08
};

/* The top two bits of a CIPHER token's completeness byte. */
enum completeness {
    COMPLETE,
    MAY_BE_COMPLETED,
    NEEDS_ONE_PART,
    NEEDS_TWO_PARTS
};

enum pedigree {
    UNKNOWN_ORIGIN = 0,
    GENERATED_AT_RANDOM = 2,
    MADE_OF_CLEAR_PARTS = 4
};

static bool check_length(struct zg_cca_call *call, size_t bits)
{
    call->exchange->key_bits = bits;
    return (bits % 8 == 0 && zg_is_aes_length(bits / 8)) ||
           zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "an AES key has 128, 192 or 256 bits");
}

static bool make_random_key(struct zg_cca_call *call, size_t bits)
{
    if (!check_length(call, bits))
        return false;
    call->secret.length = bits / 8;
    return RAND_priv_bytes(call->secret.value, (int)call->secret.length) == 1 ||
           zg_cca_library_failed(call);
}

static const struct zg_master_key *sealing_master(struct zg_cca_call *call)
{
    if (!call->seals_for_new)
        return zg_cca_current_master(call);
    if (call->master.registers[ZG_KEY_NEW].valid)
        return &call->master.registers[ZG_KEY_NEW];
    zg_cca_fail(call, ZG_CCA_NO_MASTER_KEY, "the domain has no new master key");
    return NULL;
}

/* DATA tokens */

static uint32_t validation_value(const uint8_t *token)
{
    uint32_t sum = 0;

    for (size_t at = 0; at < DATA_VALIDATION; at += sizeof sum)
        sum += zg_load_be32(token + at);
    return sum;
}

static uint8_t key_sum(const struct zg_secret *key)
{
    uint8_t sum = 0;

    for (size_t i = 0; i < key->length; i++)
        sum ^= key->value[i];
    return sum;
}

static bool cipher_data_key(struct zg_cca_call *call, const struct zg_master_key *master,
                            bool encrypt, const uint8_t *from, uint8_t *to)
{
    static const uint8_t zero_iv[16];
    const struct zg_cipher_job job = {EVP_aes_256_cbc(), master->value, zero_iv, encrypt, false};
    size_t length;

    return zg_cipher_run(&job, zg_reader(from, DATA_KEY_SIZE), to, &length) ||
           zg_cca_library_failed(call);
}

/* Puts call->secret under the master key, in a token whose other fields are set. */
static bool seal_data_token(struct zg_cca_call *call, uint8_t token[DATA_SIZE])
{
    const struct zg_master_key *master = sealing_master(call);

    if (!master || !cipher_data_key(call, master, true, call->secret.value, token + DATA_KEY))
        return false;
    memcpy(token + DATA_PATTERN, master->pattern, ZG_CCA_PATTERN_SIZE);
    zg_store_be32(token + DATA_VALIDATION, validation_value(token));
    return true;
}

static bool put_data_token(struct zg_cca_call *call)
{
    uint8_t token[DATA_SIZE] = {ZG_CCA_INTERNAL_SYMMETRIC, [TOKEN_VERSION] = DATA_VERSION,
                                [DATA_FLAGS] = DATA_ENCIPHERED_WITH_PATTERN};

    token[DATA_KEY_SUM] = key_sum(&call->secret);
    zg_store_be16(token + DATA_KEY_BITS, (uint16_t)(8 * call->secret.length));
    zg_store_be16(token + DATA_KEY_BYTES, DATA_KEY_SIZE);
    if (!seal_data_token(call, token))
        return false;
    zg_cca_put_item(&call->reply_keys, ZG_CCA_KEY_ITEM, token, sizeof token);
    return true;
}

static bool open_data_token(struct zg_cca_call *call, const uint8_t token[DATA_SIZE])
{
    size_t bits = zg_load_be16(token + DATA_KEY_BITS);

    if (zg_load_be32(token + DATA_VALIDATION) != validation_value(token))
        return zg_cca_fail(call, ZG_CCA_BAD_VALIDATION_VALUE, "the token is damaged");

    const struct zg_master_key *master = zg_cca_master_of(call, token + DATA_PATTERN);

    if (!master || !check_length(call, bits) ||
        !cipher_data_key(call, master, false, token + DATA_KEY, call->secret.value))
        return false;
    call->secret.length = bits / 8;
    return key_sum(&call->secret) == token[DATA_KEY_SUM] ||
           zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the token's key is damaged");
}

bool zg_cca_generate_data_key(struct zg_cca_call *call)
{
    struct zg_reader *vud = &call->vud;

    if (!zg_cca_last_rule(call, NULL))
        return false;

    bool operational = zg_cca_accept(vud, "OP");
    size_t bits = zg_cca_accept(vud, "KEYLN16")   ? 128
                  : zg_cca_accept(vud, "KEYLN24") ? 192
                  : zg_cca_accept(vud, "KEYLN32") ? 256
                                                  : 0;

    if (!operational || !zg_cca_accept(vud, "AESDATA"))
        return zg_cca_fail(call, ZG_CCA_BAD_KEYWORD, "only operational AESDATA keys can be made");
    return make_random_key(call, bits) && put_data_token(call);
}

bool zg_cca_import_data_key(struct zg_cca_call *call)
{
    if (!zg_cca_last_rule(call, "AES") || !check_length(call, 8 * call->vud.size))
        return false;
    call->secret.length = call->vud.size;
    zg_get_bytes(&call->vud, call->secret.value, call->secret.length);
    return put_data_token(call);
}

/* CIPHER tokens */

static struct zg_reader attributes_of(const uint8_t *token)
{
    return zg_reader(token + CIPHER_ATTRIBUTES, CIPHER_PAYLOAD - CIPHER_ATTRIBUTES);
}

static enum completeness completeness_of(const uint8_t *token)
{
    return token[CIPHER_COMPLETENESS] >> 6;
}

/* A skeleton is such a token with no key yet. Neither may have a label or user data. */
static bool check_cipher_token(struct zg_cca_call *call, struct zg_reader reader)
{
    const uint8_t *token = reader.data;

    if (reader.size < CIPHER_PAYLOAD || token[0] != ZG_CCA_INTERNAL_SYMMETRIC ||
        token[TOKEN_VERSION] != CIPHER_VERSION ||
        zg_load_be16(token + TOKEN_LENGTH) != reader.size ||
        zg_load_be16(token + CIPHER_ATTRIBUTES_LENGTH) != attributes_of(token).size ||
        token[CIPHER_ALGORITHM] != ALGORITHM_AES ||
        zg_load_be16(token + CIPHER_KEY_TYPE) != TYPE_CIPHER)
        return zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not an internal AES token");
    return true;
}

/* As seal_data_token. */
static bool seal_cipher_token(struct zg_cca_call *call, uint8_t *token)
{
    const struct zg_master_key *master = sealing_master(call);

    if (!master)
        return false;
    memcpy(token + CIPHER_PATTERN, master->pattern, ZG_CCA_PATTERN_SIZE);
    return zg_seal(master, attributes_of(token), &call->secret, token + CIPHER_PAYLOAD) ||
           zg_cca_library_failed(call);
}

static bool put_cipher_token(struct zg_cca_call *call, const uint8_t *skeleton,
                             enum completeness completeness, enum pedigree pedigree)
{
    size_t payload = zg_sealed_size(call->secret.length);
    uint8_t token[CIPHER_MAX_SIZE];

    memcpy(token, skeleton, CIPHER_PAYLOAD);
    zg_store_be16(token + TOKEN_LENGTH, (uint16_t)(CIPHER_PAYLOAD + payload));
    token[CIPHER_KEY_STATE] = UNDER_MASTER_KEY;
    token[CIPHER_PATTERN_TYPE] = PATTERN_OF_MASTER_KEY;
    token[CIPHER_WRAPPING] = WRAPPED_BY_AESKW;
    token[CIPHER_HASH] = HASH_SHA256;
    token[CIPHER_PAYLOAD_FORMAT] = 0; /* the one whose length tells the key's */
    zg_store_be16(token + CIPHER_PAYLOAD_BITS, (uint16_t)(8 * payload));
    token[CIPHER_COMPLETENESS] = (uint8_t)(completeness << 6 | (token[CIPHER_COMPLETENESS] & 0x3F));
    token[CIPHER_PEDIGREE] = token[CIPHER_PEDIGREE + 1] = pedigree;
    if (!seal_cipher_token(call, token))
        return false;
    zg_cca_put_item(&call->reply_keys, ZG_CCA_KEY_ITEM, token, CIPHER_PAYLOAD + payload);
    return true;
}

static bool open_cipher_token(struct zg_cca_call *call, struct zg_reader token)
{
    const struct zg_master_key *master = zg_cca_master_of(call, token.data + CIPHER_PATTERN);
    struct zg_reader payload = zg_reader(token.data + CIPHER_PAYLOAD, token.size - CIPHER_PAYLOAD);

    if (!master)
        return false;
    if (!zg_unseal(master, attributes_of(token.data), payload, &call->secret))
        return zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the token's key or attributes were changed");
    return check_length(call, 8 * call->secret.length);
}

bool zg_cca_generate_cipher_key(struct zg_cca_call *call)
{
    if (!zg_cca_accept(&call->rules, "AES") || !zg_cca_last_rule(call, "OP") ||
        !zg_cca_accept(&call->vud, "TOKEN") || !zg_cca_accept(&call->vud, ""))
        return zg_cca_fail(call, ZG_CCA_BAD_KEYWORD,
                           "only one operational AES key can be made, from a skeleton");
    zg_cca_get_item(&call->keys); /* two key-encrypting keys, which an operational key ignores */
    zg_cca_get_item(&call->keys);

    struct zg_reader skeleton = zg_cca_get_item(&call->keys);

    if (!check_cipher_token(call, skeleton) || !make_random_key(call, zg_get16(&call->vud)) ||
        !put_cipher_token(call, skeleton.data, COMPLETE, GENERATED_AT_RANDOM))
        return false;
    zg_cca_put_item(&call->reply_keys, ZG_CCA_KEY_ITEM, NULL, 0); /* no second key */
    return true;
}

/* Parts are combined by exclusive or. */
static bool add_part(struct zg_cca_call *call, bool first)
{
    struct zg_reader length_item = zg_cca_get_item(&call->vud);
    struct zg_reader part = zg_cca_get_item(&call->vud);
    size_t bits = zg_get16(&length_item);

    if (!check_length(call, bits))
        return false;
    if (part.size != bits / 8 || (!first && part.size != call->secret.length))
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the part is not as long as the key");
    call->secret.length = part.size;
    for (size_t i = 0; i < part.size; i++)
        call->secret.value[i] ^= part.data[i];
    return true;
}

static bool import_first_part(struct zg_cca_call *call, struct zg_reader skeleton)
{
    enum completeness next = zg_cca_accept(&call->rules, "MIN3PART")   ? NEEDS_TWO_PARTS
                             : zg_cca_accept(&call->rules, "MIN2PART") ? NEEDS_ONE_PART
                                                                       : MAY_BE_COMPLETED;

    return zg_cca_last_rule(call, next == MAY_BE_COMPLETED ? "MIN1PART" : NULL) &&
           add_part(call, true) && put_cipher_token(call, skeleton.data, next, MADE_OF_CLEAR_PARTS);
}

bool zg_cca_import_key_part(struct zg_cca_call *call)
{
    struct zg_reader token = zg_cca_get_item(&call->keys);

    if (!zg_cca_accept(&call->rules, "AES"))
        return zg_cca_refuse_rule(call, "only AES keys can be imported");
    if (!check_cipher_token(call, token))
        return false;
    if (zg_cca_accept(&call->rules, "FIRST"))
        return import_first_part(call, token);

    bool adds = zg_cca_accept(&call->rules, "ADD-PART");
    enum completeness now = completeness_of(token.data);

    if (!zg_cca_last_rule(call, adds ? NULL : "COMPLETE") || !open_cipher_token(call, token))
        return false;
    if (now == COMPLETE)
        return zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the key is already complete");
    if (adds)
        return add_part(call, false) &&
               put_cipher_token(call, token.data, ZG_MAX(now - 1, MAY_BE_COMPLETED),
                                MADE_OF_CLEAR_PARTS);
    if (now != MAY_BE_COMPLETED)
        return zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the key needs more parts");
    return put_cipher_token(call, token.data, COMPLETE, MADE_OF_CLEAR_PARTS);
}

/* Either kind */

static bool is_data_token(struct zg_reader token)
{
    return token.size == DATA_SIZE && token.data[0] == ZG_CCA_INTERNAL_SYMMETRIC &&
           token.data[TOKEN_VERSION] == DATA_VERSION;
}

bool zg_cca_export_aes(struct zg_cca_call *call, struct zg_reader token)
{
    if (is_data_token(token))
        return open_data_token(call, token.data);
    if (!check_cipher_token(call, token) || !open_cipher_token(call, token))
        return false;
    if (completeness_of(token.data) != COMPLETE)
        return zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the key is not complete");
    return token.data[CIPHER_EXPORT] & EXPORT_TO_CPACF ||
           zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the token forbids export to CPACF");
}

size_t zg_cca_measure_aes(struct zg_reader bytes, const uint8_t **pattern)
{
    if (bytes.size < DATA_SIZE || bytes.data[0] != ZG_CCA_INTERNAL_SYMMETRIC)
        return 0;

    bool is_data = is_data_token(zg_reader(bytes.data, DATA_SIZE));
    size_t length = is_data ? DATA_SIZE : zg_load_be16(bytes.data + TOKEN_LENGTH);

    *pattern = bytes.data + (is_data ? DATA_PATTERN : CIPHER_PATTERN);
    return length <= bytes.size ? length : 0;
}

bool zg_cca_reencipher_aes(struct zg_cca_call *call, uint8_t *bytes, size_t length)
{
    struct zg_reader token = zg_reader(bytes, length);

    if (is_data_token(token))
        return open_data_token(call, bytes) && seal_data_token(call, bytes);
    return check_cipher_token(call, token) && open_cipher_token(call, token) &&
           seal_cipher_token(call, bytes);
}

/* The verbs of the guest's library, whose rules come in any order */

static bool put_changed(struct zg_cca_call *call, const uint8_t *token, size_t length)
{
    zg_cca_put_item(&call->reply_keys, ZG_CCA_KEY_ITEM, token, length);
    return true;
}

static bool copy_token(struct zg_cca_call *call, uint8_t copy[CIPHER_MAX_SIZE], size_t *length)
{
    struct zg_reader token = zg_cca_get_item(&call->keys);

    *length = token.size;
    if (token.size == 0 || token.size > CIPHER_MAX_SIZE)
        return zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not an internal AES token");
    memcpy(copy, token.data, token.size);
    return true;
}

bool zg_cca_change_token(struct zg_cca_call *call)
{
    uint8_t token[CIPHER_MAX_SIZE] = {0};
    size_t length;
    bool named = zg_cca_accept(&call->rules, "AES");

    call->seals_for_new = zg_cca_accept(&call->rules, "RTNMK");
    if (!call->seals_for_new && !zg_cca_accept(&call->rules, "RTCMK"))
        return zg_cca_refuse_rule(call, "a token goes to the current or to the new master key");
    if (!zg_cca_last_rule(call, named ? NULL : "AES") || !copy_token(call, token, &length) ||
        !zg_cca_reencipher_aes(call, token, length))
        return false;
    call->exchange->code = 0; /* it is no longer under the old master key */
    return put_changed(call, token, length);
}

/* A DATA token does not say where its key came from. */
bool zg_cca_reformat_token(struct zg_cca_call *call)
{
    struct zg_reader token = zg_cca_get_item(&call->keys), skeleton = zg_cca_get_item(&call->keys);
    bool named = zg_cca_accept(&call->rules, "AES");

    if (!zg_cca_accept(&call->rules, "REFORMAT"))
        return zg_cca_refuse_rule(call, "a token can only be reformatted");
    return zg_cca_last_rule(call, named ? NULL : "AES") &&
           (is_data_token(token) ||
            zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not an AES DATA token")) &&
           check_cipher_token(call, skeleton) && open_data_token(call, token.data) &&
           put_cipher_token(call, skeleton.data, COMPLETE, UNKNOWN_ORIGIN);
}

/* Of the two bytes about export, the first has permissions and the second has bans. */
bool zg_cca_restrict_export(struct zg_cca_call *call)
{
    static const struct {
        const char *rule;
        uint8_t permission, ban;
    } restrictions[] = {
        {"AES", 0, 0},         {"NOEX-SYM", 0x80, 0}, {"NOEXUASY", 0x40, 0}, {"NOEXAASY", 0x20, 0},
        {"NOEX-RAW", 0x10, 0}, {"NOEX-DES", 0, 0x80}, {"NOEX-AES", 0, 0x40}, {"NOEX-RSA", 0, 0x08},
    };
    uint8_t token[CIPHER_MAX_SIZE] = {0};
    size_t length;

    if (!copy_token(call, token, &length) || !check_cipher_token(call, zg_reader(token, length)) ||
        !open_cipher_token(call, zg_reader(token, length)))
        return false;
    while (zg_reader_left(&call->rules) > 0) {
        size_t i = 0;

        while (i < ZG_COUNT(restrictions) && !zg_cca_accept(&call->rules, restrictions[i].rule))
            i++;
        if (i == ZG_COUNT(restrictions))
            return zg_cca_refuse_rule(call, "the restriction is not implemented");
        token[CIPHER_EXPORT] &= (uint8_t)~restrictions[i].permission;
        token[CIPHER_EXPORT + 1] |= restrictions[i].ban;
    }
    return seal_cipher_token(call, token) && put_changed(call, token, length);
}
