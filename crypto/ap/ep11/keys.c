/* EP11's functions on keys. An ECC key can only be unwrapped, and wrapped for CPACF. */
#include "crypto/ap/ep11/ep11.h"

#include "crypto/ap/keys/pkcs8.h"

#include <openssl/rand.h>
#include <string.h>

#define CKM_IBM_CPACF_WRAP 0x80060001U

enum {
    CKM_AES_KEY_GEN = 0x1080,
    CKM_AES_ECB = 0x1081,
    CKM_AES_CBC = 0x1082,
    CKM_AES_CBC_PAD = 0x1085,
    CKA_KEY_TYPE = 0x0100,
    CKA_VALUE_LEN = 0x0161,
    CKK_EC = 0x03,
    CKK_AES = 0x1F,
    CKK_EC_EDWARDS = 0x40,
    BLOCK_SIZE = 16,

    /* A template's header: one word of Booleans, and a count of integers in its second byte. */
    TEMPLATE_FORMAT = 0x10000000,
    TEMPLATE_INTEGERS = 0x00FF0000,

    PROTECTED_KEY_VERSION = 1,
    PROTECTED_KEY_TYPE_AT = 18,
    PROTECTED_KEY_AT = 42,
    PROTECTED_KEY_AES = 1,
    PROTECTED_KEY_PRIME = 3,
    PROTECTED_KEY_EDWARDS = 4
};

struct key_template {
    uint32_t attributes;
    uint32_t length; /* 0 if not given */
    bool is_ecc;
};

/* The other variants ask for a size, or carry several requests. */
static bool check_variant(struct zg_ep11_call *call)
{
    struct zg_reader *variant = &call->parameters[0];
    uint32_t number = zg_get32(variant);

    return (number == 0 && !variant->failed) ||
           zg_ep11_refuse(call, ZG_CKR_ARGUMENTS_BAD, "only the plain variant is implemented",
                          "variant", number);
}

static bool check_absent(struct zg_ep11_call *call, size_t first, size_t last)
{
    for (size_t i = first; i <= last; i++)
        if (call->parameters[i].size != 0)
            return zg_ep11_refuse(call, ZG_CKR_ARGUMENTS_BAD,
                                  "sessions, MAC keys and wrapping keys are not implemented",
                                  "parameter", i);
    return true;
}

static bool parse_template(struct zg_ep11_call *call, struct zg_reader in, struct key_template *out)
{
    uint32_t header = zg_get32(&in);
    uint32_t given = zg_get32(&in);

    *out = (struct key_template){.attributes = given & zg_get32(&in)};
    for (unsigned count = (header & TEMPLATE_INTEGERS) >> 16; count > 0 && !in.failed; count--) {
        uint32_t type = zg_get32(&in);
        uint32_t value = zg_get32(&in);

        if (type == CKA_VALUE_LEN)
            out->length = value;
        else if (type == CKA_KEY_TYPE && (value == CKK_EC || value == CKK_EC_EDWARDS))
            out->is_ecc = true;
        else if (type != CKA_KEY_TYPE || value != CKK_AES)
            return zg_ep11_refuse(call, ZG_CKR_ATTRIBUTE_TYPE_INVALID,
                                  "an attribute is not a length, or the type AES or EC",
                                  "attribute", type);
    }
    if ((header & ~(uint32_t)TEMPLATE_INTEGERS) != TEMPLATE_FORMAT || in.failed ||
        zg_reader_left(&in) != 0)
        return zg_ep11_refuse(call, ZG_CKR_ARGUMENTS_BAD, "the template is malformed",
                              "template-header", header);
    return true;
}

static bool put_ecc_key(struct zg_ep11_call *call, const struct key_template *wanted,
                        struct zg_reader der)
{
    call->curve = zg_pkcs8_decode(der, &call->secret);
    if (!call->curve)
        return zg_ep11_fail(call, ZG_CKR_WRAPPED_KEY_INVALID,
                            "the key is not in PKCS #8, or not on a curve that CPACF has");
    return zg_ep11_put_blob(call, wanted->attributes);
}

static bool put_aes_key(struct zg_ep11_call *call, const struct key_template *wanted, size_t length,
                        const uint8_t *value)
{
    if (!zg_is_aes_length(length))
        return zg_ep11_refuse(call, ZG_CKR_KEY_SIZE_RANGE, "an AES key has 16, 24 or 32 bytes",
                              "length", length);
    if (wanted->is_ecc || (wanted->length != 0 && wanted->length != length))
        return zg_ep11_fail(call, ZG_CKR_TEMPLATE_INCONSISTENT,
                            "the template's type or length is not the key's");
    call->secret.length = length;
    if (value)
        memcpy(call->secret.value, value, length);
    else if (RAND_priv_bytes(call->secret.value, (int)length) != 1)
        return zg_ep11_library_failed(call);
    return zg_ep11_put_blob(call, wanted->attributes);
}

/* Variant, length, mechanism, template, session. */
bool zg_ep11_generate_key(struct zg_ep11_call *call)
{
    struct key_template wanted;
    uint32_t mechanism = zg_get32(&call->parameters[2]);

    if (mechanism != CKM_AES_KEY_GEN)
        return zg_ep11_refuse(call, ZG_CKR_MECHANISM_INVALID, "only AES keys can be made",
                              "mechanism", mechanism);
    return check_variant(call) && check_absent(call, 4, 4) &&
           parse_template(call, call->parameters[3], &wanted) &&
           put_aes_key(call, &wanted, zg_get32(&call->parameters[1]), NULL);
}

static const EVP_CIPHER *find_cipher(size_t key_length, bool chained)
{
    if (key_length == 16)
        return chained ? EVP_aes_128_cbc() : EVP_aes_128_ecb();
    if (key_length == 24)
        return chained ? EVP_aes_192_cbc() : EVP_aes_192_ecb();
    return chained ? EVP_aes_256_cbc() : EVP_aes_256_ecb();
}

/* Makes the result of running `input` through the mechanism under call->secret. */
static bool cipher(struct zg_ep11_call *call, struct zg_reader mechanism, struct zg_reader input,
                   bool encrypt)
{
    uint32_t type = zg_get32(&mechanism);
    bool chained = type == CKM_AES_CBC || type == CKM_AES_CBC_PAD;
    struct zg_cipher_job job = {
        .cipher = find_cipher(call->secret.length, chained),
        .key = call->secret.value,
        .iv = chained ? zg_get_span(&mechanism, BLOCK_SIZE) : NULL,
        .encrypt = encrypt,
        .pad = type == CKM_AES_CBC_PAD,
    };

    if (call->curve)
        return zg_ep11_fail(call, ZG_CKR_KEY_TYPE_INCONSISTENT, "the key is not an AES key");
    if (!chained && type != CKM_AES_ECB)
        return zg_ep11_refuse(call, ZG_CKR_MECHANISM_INVALID, "the mechanism is not AES ECB or CBC",
                              "mechanism", type);
    if (mechanism.failed || zg_reader_left(&mechanism) != 0)
        return zg_ep11_fail(call, ZG_CKR_MECHANISM_PARAM_INVALID,
                            "CBC takes a 16-byte IV, and ECB none");
    if (input.size + BLOCK_SIZE > call->result.size ||
        !zg_cipher_run(&job, input, call->result.data, &call->result.offset))
        return zg_ep11_fail(call, encrypt ? ZG_CKR_DATA_LEN_RANGE : ZG_CKR_ENCRYPTED_DATA_INVALID,
                            "the data's length or padding does not suit the mechanism");
    return true;
}

/* Variant, mechanism, key, data. */
static bool cipher_single(struct zg_ep11_call *call, bool encrypt)
{
    return check_variant(call) &&
           zg_ep11_open_blob(call, call->parameters[2],
                             encrypt ? ZG_EP11_ENCRYPT : ZG_EP11_DECRYPT) &&
           cipher(call, call->parameters[1], call->parameters[3], encrypt);
}

bool zg_ep11_encrypt_single(struct zg_ep11_call *call)
{
    return cipher_single(call, true);
}

bool zg_ep11_decrypt_single(struct zg_ep11_call *call)
{
    return cipher_single(call, false);
}

/* Template, mechanism, key-encrypting key, MAC key, session, wrapped key. */
bool zg_ep11_unwrap_key(struct zg_ep11_call *call)
{
    struct key_template wanted;

    if (!check_absent(call, 3, 4) || !parse_template(call, call->parameters[0], &wanted) ||
        !zg_ep11_open_blob(call, call->parameters[2], ZG_EP11_UNWRAP) ||
        !cipher(call, call->parameters[1], call->parameters[5], false))
        return false;

    /* The blob takes the place of the clear key in the result. */
    size_t length = call->result.offset;

    call->result.offset = 0;
    if (wanted.is_ecc)
        return put_ecc_key(call, &wanted, zg_reader(call->result.data, length));
    return put_aes_key(call, &wanted, length, call->result.data);
}

static uint32_t protected_key_type(const struct zg_curve *curve)
{
    if (!curve)
        return PROTECTED_KEY_AES;
    return curve->family == ZG_CURVE_EDWARDS ? PROTECTED_KEY_EDWARDS : PROTECTED_KEY_PRIME;
}

/* Variant, mechanism, key, key-encrypting key, MAC key. */
bool zg_ep11_wrap_key(struct zg_ep11_call *call)
{
    struct zg_writer *out = &call->result;
    uint8_t key[ZG_PROTECTED_KEY_MAX];
    uint32_t mechanism = zg_get32(&call->parameters[1]);

    if (mechanism != CKM_IBM_CPACF_WRAP ||
        zg_ep11_api_ordinal(call->exchange->model) < ZG_EP11_PROTECTED_KEY_API)
        return zg_ep11_refuse(call, ZG_CKR_MECHANISM_INVALID,
                              "keys are wrapped for CPACF only, and only from CEX7 on", "mechanism",
                              mechanism);
    if (!check_variant(call) || !check_absent(call, 3, 4) ||
        !zg_ep11_open_blob(call, call->parameters[2], ZG_EP11_PROTECTED_KEY_EXTRACTABLE))
        return false;
    if (call->curve && !zg_curve_widen_for_cpacf(call->curve, &call->secret))
        return zg_ep11_fail(call, ZG_CKR_KEY_TYPE_INCONSISTENT, "CPACF does not have the curve");

    size_t length = zg_cpacf_wrap_key_masked(&call->exchange->authority.wrapping, ZG_WRAP_AES,
                                             call->secret.value, call->secret.length, key);

    if (length == 0)
        return zg_ep11_library_failed(call);
    zg_put16(out, PROTECTED_KEY_VERSION);
    zg_pad_to(out, PROTECTED_KEY_TYPE_AT);
    zg_put32(out, protected_key_type(call->curve));
    zg_put32(out, (uint32_t)call->exchange->key_bits);
    zg_put64(out, length);
    zg_pad_to(out, PROTECTED_KEY_AT);
    zg_put_bytes(out, key, length);
    return true;
}
