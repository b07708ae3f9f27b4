/* The verbs that make and import symmetric keys. */
#include "crypto/ap/cca/symmetric.h"

#include "crypto/ap/cca/verbs.h"

#include <openssl/rand.h>
#include <string.h>

enum {
    MIN_HMAC_KEY = 10
};

bool zg_cca_start_secret(struct zg_cca_call *call, uint32_t type, size_t bits)
{
    size_t length = bits % 8 == 0 ? bits / 8 : 0;

    call->exchange->key_bits = bits;
    if (type == ZG_CCA_AES && !zg_is_aes_length(length))
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "an AES key has 128, 192 or 256 bits");
    if (type == ZG_CCA_DES && length != 8 && length != 16 && length != 24)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "a DES key has 64, 128 or 192 bits");
    if (type == ZG_CCA_HMAC && (length < MIN_HMAC_KEY || length > ZG_KEY_MAX_SECRET))
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "an HMAC key has 10 to 256 bytes");
    call->key.class = ZG_CKO_SECRET_KEY;
    call->key.type = type;
    call->key.length = length;
    memset(call->key.value, 0, ZG_KEY_MAX_SECRET);
    return true;
}

bool zg_cca_take_secret(struct zg_cca_call *call, uint32_t type, struct zg_reader value)
{
    if (!zg_cca_start_secret(call, type, 8 * value.size))
        return false;
    memcpy(call->key.value, value.data, value.size);
    return true;
}

size_t zg_cca_take_key_bits(struct zg_cca_call *call)
{
    static const struct {
        const char *rule;
        size_t bits;
    } lengths[] = {{"KEYLN8", 64},  {"SINGLE", 64},    {"KEYLN16", 128},
                   {"DOUBLE", 128}, {"DOUBLE-O", 128}, {"KEYLN24", 192},
                   {"TRIPLE", 192}, {"TRIPLE-O", 192}, {"KEYLN32", 256}};

    for (size_t i = 0; i < ZG_COUNT(lengths); i++)
        if (zg_cca_has(call, lengths[i].rule))
            return lengths[i].bits;
    return 0;
}

static bool open_complete(struct zg_cca_call *call, struct zg_reader token)
{
    return zg_cca_open_variable(call, token) &&
           (zg_cca_completeness(token) == ZG_CCA_COMPLETE ||
            zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the key is not complete"));
}

bool zg_cca_open_secret(struct zg_cca_call *call, struct zg_reader token, enum zg_cca_use use)
{
    if (zg_cca_is_fixed(token))
        return zg_cca_open_fixed(call, token);
    return open_complete(call, token) &&
           (zg_cca_allows(token, use) ||
            zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the key's usage forbids this verb"));
}

bool zg_cca_export_aes(struct zg_cca_call *call, struct zg_reader token)
{
    bool is_fixed = zg_cca_is_fixed(token);

    if (!(is_fixed ? zg_cca_open_fixed : open_complete)(call, token))
        return false;
    if (call->key.type != ZG_CCA_AES)
        return zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not an AES key");
    zg_cca_copy_secret(call);
    return is_fixed || zg_cca_allows_cpacf(token) ||
           zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the token forbids export to CPACF");
}

static bool make_random_key(struct zg_cca_call *call, uint32_t type, size_t bits)
{
    struct zg_key *key = &call->key;

    if (!zg_cca_start_secret(call, type, bits))
        return false;
    if (RAND_priv_bytes(key->value, (int)key->length) != 1)
        return zg_cca_library_failed(call);
    for (size_t i = 0; type == ZG_CCA_DES && i < key->length; i++)
        key->value[i] ^= !__builtin_parity(key->value[i]);
    return true;
}

/* Fixed-length tokens */

/* The rules are the key's form, length and type. A blank length leaves it to the skeleton. */
bool zg_cca_make_fixed(struct zg_cca_call *call)
{
    size_t bits = zg_cca_has(call, "") ? 0 : zg_cca_take_key_bits(call);
    bool by_skeleton = zg_cca_has(call, "AESTOKEN");
    bool is_aes = by_skeleton || zg_cca_has(call, "AESDATA");

    if (!zg_cca_has(call, "OP") || !(is_aes || zg_cca_has(call, "DATA")))
        return zg_cca_refuse_rule(call, "only operational DATA keys can be made");
    if (by_skeleton && bits == 0)
        bits = zg_cca_data_key_bits(call->in.skeleton);
    return zg_cca_last_rule(call, NULL) &&
           make_random_key(call, is_aes ? ZG_CCA_AES : ZG_CCA_DES, bits) && zg_cca_give_fixed(call);
}

/* Linux has the same three keywords at the start of the VUD. */
bool zg_cca_generate_data_key(struct zg_cca_call *call)
{
    if (!zg_cca_last_rule(call, NULL))
        return false;
    call->rules = zg_get_reader(&call->vud, (size_t)3 * ZG_CCA_KEYWORD_SIZE);
    return zg_cca_make_fixed(call) && zg_cca_reply_with_token(call);
}

bool zg_cca_import_fixed(struct zg_cca_call *call)
{
    bool is_aes = zg_cca_has(call, "AES");

    return zg_cca_last_rule(call, is_aes ? NULL : "DES") &&
           zg_cca_take_secret(call, is_aes ? ZG_CCA_AES : ZG_CCA_DES, call->in.text) &&
           zg_cca_give_fixed(call);
}

bool zg_cca_import_data_key(struct zg_cca_call *call)
{
    call->in.text = call->vud;
    return zg_cca_import_fixed(call) && zg_cca_reply_with_token(call);
}

/* Variable-length tokens */

/* The type that both the rules and the token name, or 0. */
static uint32_t take_type(struct zg_cca_call *call, struct zg_reader token)
{
    uint32_t named = zg_cca_has(call, "AES")    ? ZG_CCA_AES
                     : zg_cca_has(call, "HMAC") ? ZG_CCA_HMAC
                                                : 0;

    if (!named)
        zg_cca_refuse_rule(call, "only AES and HMAC keys have variable-length tokens");
    else if (zg_cca_variable_type(call, token) == named)
        return named;
    else
        zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not an internal token of that algorithm");
    return 0;
}

static bool make_from_skeleton(struct zg_cca_call *call)
{
    uint32_t type = take_type(call, call->in.skeleton);

    return type && zg_cca_last_rule(call, "OP") && make_random_key(call, type, call->in.number) &&
           zg_cca_give_variable(call, call->in.skeleton, ZG_CCA_COMPLETE, ZG_CCA_GENERATED);
}

/* The rules end with the key's type. */
bool zg_cca_make_variable(struct zg_cca_call *call)
{
    return zg_cca_has(call, "TOKEN")
               ? make_from_skeleton(call)
               : zg_cca_refuse_rule(call, "a key can only be made from a skeleton");
}

bool zg_cca_generate_cipher_key(struct zg_cca_call *call)
{
    if (!zg_cca_accept(&call->vud, "TOKEN") || !zg_cca_accept(&call->vud, ""))
        return zg_cca_fail(call, ZG_CCA_BAD_KEYWORD, "only one key can be made, from a skeleton");
    zg_cca_get_item(&call->keys); /* two key-encrypting keys, which an operational key ignores */
    zg_cca_get_item(&call->keys);
    call->in.skeleton = zg_cca_get_item(&call->keys);
    call->in.number = zg_get16(&call->vud);
    if (!make_from_skeleton(call))
        return false;
    zg_cca_reply_with_token(call);
    zg_cca_put_item(&call->reply_keys, ZG_CCA_KEY_ITEM, NULL, 0); /* no second key */
    return true;
}

/* Parts are combined by exclusive or. */
static bool add_part(struct zg_cca_call *call, enum zg_cca_completeness next)
{
    struct zg_reader part = call->in.text;

    if (call->in.number != 8 * part.size || part.size != call->key.length)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the part is not as long as the key");
    for (size_t i = 0; i < part.size; i++)
        call->key.value[i] ^= part.data[i];
    return zg_cca_give_variable(call, call->in.key, next, ZG_CCA_MADE_OF_CLEAR_PARTS);
}

static bool import_first_part(struct zg_cca_call *call, uint32_t type)
{
    enum zg_cca_completeness next = zg_cca_has(call, "MIN3PART")   ? ZG_CCA_NEEDS_TWO_PARTS
                                    : zg_cca_has(call, "MIN2PART") ? ZG_CCA_NEEDS_ONE_PART
                                                                   : ZG_CCA_MAY_BE_COMPLETED;

    return zg_cca_last_rule(call, next == ZG_CCA_MAY_BE_COMPLETED ? "MIN1PART" : NULL) &&
           zg_cca_start_secret(call, type, call->in.number) && add_part(call, next);
}

bool zg_cca_import_part(struct zg_cca_call *call)
{
    struct zg_reader token = call->in.key;
    uint32_t type = take_type(call, token);

    if (!type)
        return false;
    if (zg_cca_has(call, "FIRST"))
        return import_first_part(call, type);

    bool adds = zg_cca_has(call, "ADD-PART");
    enum zg_cca_completeness now = zg_cca_completeness(token);

    if (!zg_cca_last_rule(call, adds ? NULL : "COMPLETE") || !zg_cca_open_variable(call, token))
        return false;
    if (now == ZG_CCA_COMPLETE)
        return zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the key is already complete");
    if (adds)
        return add_part(call, ZG_MAX(now - 1, ZG_CCA_MAY_BE_COMPLETED));
    if (now != ZG_CCA_MAY_BE_COMPLETED)
        return zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the key needs more parts");
    return zg_cca_give_variable(call, token, ZG_CCA_COMPLETE, ZG_CCA_MADE_OF_CLEAR_PARTS);
}

bool zg_cca_import_key_part(struct zg_cca_call *call)
{
    struct zg_reader bits = zg_cca_get_item(&call->vud);

    call->in.number = zg_get16(&bits);
    call->in.text = zg_cca_get_item(&call->vud);
    call->in.key = zg_cca_get_item(&call->keys);
    return zg_cca_import_part(call) && zg_cca_reply_with_token(call);
}

/* From DATA to CIPHER. A DATA token does not say where its key came from. */
bool zg_cca_reformat_token(struct zg_cca_call *call)
{
    if (!zg_cca_has(call, "REFORMAT"))
        return zg_cca_refuse_rule(call, "a token can only be reformatted");
    return zg_cca_last_rule(call, "AES") && zg_cca_open_fixed(call, call->in.key) &&
           zg_cca_give_variable(call, call->in.skeleton, ZG_CCA_COMPLETE, ZG_CCA_UNKNOWN_ORIGIN);
}
