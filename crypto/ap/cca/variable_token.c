/* The variable-length tokens: AES CIPHER keys and HMAC keys. None has a label or user data. */
#include "crypto/ap/cca/symmetric.h"
#include "crypto/ap/cca/verbs.h"
#include "crypto/ap/keys/envelope.h"

#include <string.h>

enum {
    KEY_STATE = 8,
    PATTERN_TYPE = 9,
    WRAPPING = 26,
    HASH = 27,
    PAYLOAD_FORMAT = 28,
    ATTRIBUTES = 30, /* from here to the payload, the fields are bound to the key */
    ATTRIBUTES_LENGTH = 32,
    PAYLOAD_BITS = 38,
    ALGORITHM = 41,
    KEY_TYPE = 42,
    USAGE_FIELDS = 44,
    USES = 45,
    METHODS = 47, /* modes or hashes */
    MANAGEMENT_FIELDS = 49,
    EXPORT = 50, /* a byte of permissions, and one of bans */
    COMPLETENESS = 52,
    PEDIGREE = 54, /* how the key first came about, and how it got here */
    PAYLOAD = 56,

    UNDER_MASTER_KEY = 3,
    PATTERN_OF_MASTER_KEY = 1,
    WRAPPED_BY_AESKW = 2,
    HASH_SHA256 = 2,
    ALGORITHM_AES = 2,
    ALGORITHM_HMAC = 3,
    TYPE_CIPHER = 1,
    TYPE_MAC = 2,
    EVERY_USE = 0xC0,
    EVERY_MODE = 0xFF,
    EVERY_HASH = 0xF8,
    EXPORT_UNDER_ANY_KEY = 0xE0,
    EXPORT_TO_CPACF = 0x08,

    HMAC_OVERHEAD = 40,
    MAX_HMAC_PAYLOAD = ZG_KEY_MAX_SECRET + 8 + HMAC_OVERHEAD
};

/* Programs reckon the key's length from the payload's, so those are IBM's. */
static size_t payload_size(const struct zg_key *key)
{
    return key->type == ZG_CCA_AES ? zg_sealed_size(key->length)
                                   : (key->length + 4 + 7) / 8 * 8 + HMAC_OVERHEAD;
}

static struct zg_reader attributes_of(const uint8_t *token)
{
    return zg_reader(token + ATTRIBUTES, PAYLOAD - ATTRIBUTES);
}

uint32_t zg_cca_variable_type(struct zg_cca_call *call, struct zg_reader reader)
{
    const uint8_t *token = reader.data;

    if (reader.size >= PAYLOAD && token[0] == ZG_CCA_INTERNAL_SYMMETRIC &&
        token[ZG_CCA_TOKEN_VERSION] == ZG_CCA_VARIABLE_VERSION &&
        zg_load_be16(token + ZG_CCA_TOKEN_LENGTH) == reader.size &&
        zg_load_be16(token + ATTRIBUTES_LENGTH) == attributes_of(token).size) {
        if (token[ALGORITHM] == ALGORITHM_AES && zg_load_be16(token + KEY_TYPE) == TYPE_CIPHER)
            return ZG_CCA_AES;
        if (token[ALGORITHM] == ALGORITHM_HMAC && zg_load_be16(token + KEY_TYPE) == TYPE_MAC)
            return ZG_CCA_HMAC;
    }
    zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not an internal AES or HMAC token");
    return 0;
}

enum zg_cca_completeness zg_cca_completeness(struct zg_reader token)
{
    return token.data[COMPLETENESS] >> 6;
}

bool zg_cca_allows(struct zg_reader token, enum zg_cca_use use)
{
    return token.data[USES] & use;
}

bool zg_cca_allows_cpacf(struct zg_reader token)
{
    return token.data[EXPORT] & EXPORT_TO_CPACF;
}

/* An HMAC key may be too long for zg_seal. Its envelope holds its length, the key, and zeros. */
static bool seal_hmac(const struct zg_key *key, const struct zg_master_key *master, uint8_t *token)
{
    uint8_t plain[MAX_HMAC_PAYLOAD] = {0};

    zg_store_be16(plain, (uint16_t)key->length);
    memcpy(plain + ZG_CCA_LENGTH_SIZE, key->value, key->length);

    bool done = zg_envelope_seal(master, attributes_of(token),
                                 zg_reader(plain, payload_size(key) - ZG_ENVELOPE_OVERHEAD),
                                 token + PAYLOAD);

    OPENSSL_cleanse(plain, sizeof plain);
    return done;
}

bool zg_cca_seal_variable(struct zg_cca_call *call, uint8_t *token)
{
    const struct zg_master_key *master = zg_cca_sealing_master(call);

    if (!master)
        return false;
    memcpy(token + ZG_CCA_VARIABLE_PATTERN, master->pattern, ZG_CCA_PATTERN_SIZE);
    if (call->key.type == ZG_CCA_HMAC)
        return seal_hmac(&call->key, master, token) || zg_cca_library_failed(call);
    zg_cca_copy_secret(call);
    return zg_seal(master, attributes_of(token), &call->secret, token + PAYLOAD) ||
           zg_cca_library_failed(call);
}

bool zg_cca_give_variable(struct zg_cca_call *call, struct zg_reader skeleton,
                          enum zg_cca_completeness completeness, enum zg_cca_pedigree pedigree)
{
    if (zg_cca_variable_type(call, skeleton) != call->key.type)
        return zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the skeleton is not one for this kind of key");

    size_t payload = payload_size(&call->key);
    uint8_t *token = zg_cca_give(call, &call->out.key, PAYLOAD + payload);

    if (!token)
        return false;
    memcpy(token, skeleton.data, PAYLOAD);
    zg_store_be16(token + ZG_CCA_TOKEN_LENGTH, (uint16_t)(PAYLOAD + payload));
    token[KEY_STATE] = UNDER_MASTER_KEY;
    token[PATTERN_TYPE] = PATTERN_OF_MASTER_KEY;
    token[WRAPPING] = WRAPPED_BY_AESKW;
    token[HASH] = HASH_SHA256;
    token[PAYLOAD_FORMAT] = 0; /* the one whose length tells the key's */
    zg_store_be16(token + PAYLOAD_BITS, (uint16_t)(8 * payload));
    token[COMPLETENESS] = (uint8_t)(completeness << 6 | (token[COMPLETENESS] & 0x3F));
    token[PEDIGREE] = token[PEDIGREE + 1] = pedigree;
    return zg_cca_seal_variable(call, token);
}

bool zg_cca_open_variable(struct zg_cca_call *call, struct zg_reader token)
{
    uint32_t type = zg_cca_variable_type(call, token);
    const struct zg_master_key *master =
        type ? zg_cca_master_of(call, token.data + ZG_CCA_VARIABLE_PATTERN) : NULL;

    if (!master)
        return false;

    struct zg_reader payload = zg_reader(token.data + PAYLOAD, token.size - PAYLOAD), value;
    uint8_t plain[MAX_HMAC_PAYLOAD] = {0};
    bool intact;

    if (type == ZG_CCA_AES) {
        intact = zg_unseal(master, attributes_of(token.data), payload, &call->secret);
        value = zg_reader(call->secret.value, call->secret.length);
    } else {
        intact = payload.size <= sizeof plain &&
                 zg_envelope_open(master, attributes_of(token.data), payload, plain);
        value = zg_reader(plain + ZG_CCA_LENGTH_SIZE, zg_load_be16(plain));
    }

    bool done =
        intact ? zg_cca_take_secret(call, type, value)
               : zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the token's key or attributes were changed");

    OPENSSL_cleanse(plain, sizeof plain);
    return done;
}

static void take_restrictions(struct zg_cca_call *call, uint8_t *token)
{
    static const struct {
        const char *rule;
        uint8_t permission, ban;
    } restrictions[] = {
        {"NOEX-SYM", 0x80, 0}, {"NOEXUASY", 0x40, 0}, {"NOEXAASY", 0x20, 0}, {"NOEX-RAW", 0x10, 0},
        {"NOEX-DES", 0, 0x80}, {"NOEX-AES", 0, 0x40}, {"NOEX-RSA", 0, 0x08},
    };

    for (size_t i = 0; i < ZG_COUNT(restrictions); i++) {
        while (zg_cca_has(call, restrictions[i].rule)) {
            token[EXPORT] &= (uint8_t)~restrictions[i].permission;
            token[EXPORT + 1] |= restrictions[i].ban;
        }
    }
}

bool zg_cca_restrict_export(struct zg_cca_call *call)
{
    struct zg_reader old = call->in.key;
    uint8_t *token =
        zg_cca_open_variable(call, old) ? zg_cca_give(call, &call->out.key, old.size) : NULL;

    if (!token)
        return false;
    memcpy(token, old.data, old.size);
    take_restrictions(call, token);
    zg_cca_has(call, call->key.type == ZG_CCA_AES ? "AES" : "HMAC");
    return zg_cca_last_rule(call, NULL) && zg_cca_seal_variable(call, token);
}

static uint8_t take_uses(struct zg_cca_call *call, bool is_aes)
{
    uint8_t uses = 0;

    if (is_aes) {
        zg_cca_has(call, "ANY-MODE");
        uses |= zg_cca_has(call, "ENCRYPT") ? ZG_CCA_ENCRYPTS : 0;
        uses |= zg_cca_has(call, "DECRYPT") ? ZG_CCA_DECRYPTS : 0;
    } else if (!zg_cca_has(call, "GENERATE") && zg_cca_has(call, "VERIFY")) {
        uses = ZG_CCA_VERIFIES_MACS;
    }
    return uses ? uses : EVERY_USE;
}

/* A skeleton: a token with no key yet. */
bool zg_cca_build_variable(struct zg_cca_call *call)
{
    bool is_aes = zg_cca_has(call, "AES");

    if (!zg_cca_has(call, "INTERNAL") ||
        !(is_aes ? zg_cca_has(call, "CIPHER")
                 : zg_cca_has(call, "HMAC") && zg_cca_has(call, "MAC")))
        return zg_cca_refuse_rule(call, "only internal AES CIPHER and HMAC tokens can be built");

    uint8_t *token = zg_cca_give(call, &call->out.key, PAYLOAD);

    if (!token)
        return false;
    token[0] = ZG_CCA_INTERNAL_SYMMETRIC;
    zg_store_be16(token + ZG_CCA_TOKEN_LENGTH, PAYLOAD);
    token[ZG_CCA_TOKEN_VERSION] = ZG_CCA_VARIABLE_VERSION;
    token[ATTRIBUTES] = 1; /* their version */
    zg_store_be16(token + ATTRIBUTES_LENGTH, PAYLOAD - ATTRIBUTES);
    token[ALGORITHM] = is_aes ? ALGORITHM_AES : ALGORITHM_HMAC;
    zg_store_be16(token + KEY_TYPE, is_aes ? TYPE_CIPHER : TYPE_MAC);
    token[USAGE_FIELDS] = (MANAGEMENT_FIELDS - USES) / 2;
    token[USES] = take_uses(call, is_aes);
    token[METHODS] = is_aes ? EVERY_MODE : EVERY_HASH;
    token[MANAGEMENT_FIELDS] = (PAYLOAD - EXPORT) / 2;
    token[EXPORT] = EXPORT_UNDER_ANY_KEY;
    if (is_aes && zg_cca_has(call, "XPRTCPAC"))
        token[EXPORT] |= EXPORT_TO_CPACF;
    take_restrictions(call, token);
    zg_cca_has(call, "NO-KEY");
    return zg_cca_last_rule(call, NULL);
}
