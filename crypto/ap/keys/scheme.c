#include "crypto/ap/keys/scheme.h"

#include "crypto/ap/keys/library.h"

#include <openssl/core_names.h>
#include <openssl/kdf.h>
#include <openssl/rsa.h>
#include <string.h>

enum {
    MAX_PARAMETERS = 7
};

size_t zg_scheme_length(const struct zg_key *key)
{
    if (key->lattice)
        return key->lattice->output;
    return key->curve ? 2 * zg_curve_width(key->curve) : (zg_key_bits(key) + 7) / 8;
}

static OSSL_PARAM text(const char *name, const char *value)
{
    return OSSL_PARAM_construct_utf8_string(name, (char *)value, 0);
}

/* Signatures and ciphers give their parameters the same names. */
static bool run_rsa(const struct zg_scheme *scheme, EVP_PKEY *key, struct zg_reader input,
                    struct zg_reader signature, uint8_t *output, size_t *length)
{
    int padding = scheme->padding, salt_length = (int)scheme->salt_length, no = 0;
    OSSL_PARAM parameters[MAX_PARAMETERS], *next = parameters;

    *next++ = OSSL_PARAM_construct_int(OSSL_PKEY_PARAM_PAD_MODE, &padding);
    if (scheme->hash)
        *next++ = text(OSSL_ALG_PARAM_DIGEST, scheme->hash);
    if (scheme->mask_hash)
        *next++ = text(OSSL_PKEY_PARAM_MGF1_DIGEST, scheme->mask_hash);
    if (padding == RSA_PKCS1_PSS_PADDING)
        *next++ = OSSL_PARAM_construct_int(OSSL_SIGNATURE_PARAM_PSS_SALTLEN, &salt_length);
    if (scheme->label.size > 0)
        *next++ = zg_octets_parameter(OSSL_ASYM_CIPHER_PARAM_OAEP_LABEL, scheme->label);
    /* Since 3.2, OpenSSL would answer bad padding with made-up data. PKCS #11 wants an error. */
    *next++ = OSSL_PARAM_construct_int("implicit-rejection", &no);
    *next = OSSL_PARAM_construct_end();

    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
    bool done = context != NULL;

    if (scheme->use == ZG_KEY_ENCRYPTS)
        done = done && EVP_PKEY_encrypt_init_ex(context, parameters) > 0 &&
               EVP_PKEY_encrypt(context, output, length, input.data, input.size) > 0;
    else if (scheme->use == ZG_KEY_DECRYPTS)
        done = done && EVP_PKEY_decrypt_init_ex(context, parameters) > 0 &&
               EVP_PKEY_decrypt(context, output, length, input.data, input.size) > 0;
    else if (scheme->use == ZG_KEY_SIGNS)
        done = done && EVP_PKEY_sign_init_ex(context, parameters) > 0 &&
               EVP_PKEY_sign(context, output, length, input.data, input.size) > 0;
    else
        done =
            done && EVP_PKEY_verify_init_ex(context, parameters) > 0 &&
            EVP_PKEY_verify(context, signature.data, signature.size, input.data, input.size) == 1;
    EVP_PKEY_CTX_free(context);
    return done;
}

/* OpenSSL signs no data at all, but takes that length for a failure when it verifies. */
static bool verify_padding_alone(EVP_PKEY *key, struct zg_reader signature)
{
    const struct zg_scheme raw = {.use = ZG_KEY_VERIFIES, .padding = RSA_NO_PADDING};
    uint8_t block[ZG_RSA_MAX_BITS / 8];

    memset(block, 0xFF, sizeof block);
    zg_store_be16(block, 1);
    block[signature.size - 1] = 0;
    return run_rsa(&raw, key, zg_reader(block, signature.size), signature, NULL, NULL);
}

/* EdDSA and ML-DSA hash the message themselves. */
static bool run_on_message(const struct zg_scheme *scheme, EVP_PKEY *key, struct zg_reader input,
                           struct zg_reader signature, uint8_t *output, size_t *length)
{
    int deterministic = scheme->deterministic;
    const OSSL_PARAM all[] = {zg_octets_parameter("context-string", scheme->label),
                              OSSL_PARAM_construct_int("deterministic", &deterministic),
                              OSSL_PARAM_END};
    const OSSL_PARAM *parameters = all + !scheme->label.size; /* EdDSA ignores the second */
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool done = context != NULL;

    if (scheme->use == ZG_KEY_SIGNS)
        done = done &&
               EVP_DigestSignInit_ex(context, NULL, NULL, NULL, NULL, key, parameters) > 0 &&
               EVP_DigestSign(context, output, length, input.data, input.size) > 0;
    else
        done =
            done && EVP_DigestVerifyInit_ex(context, NULL, NULL, NULL, NULL, key, parameters) > 0 &&
            EVP_DigestVerify(context, signature.data, signature.size, input.data, input.size) == 1;
    EVP_MD_CTX_free(context);
    return done;
}

enum zg_scheme_result zg_scheme_run(const struct zg_scheme *scheme, const struct zg_key *key,
                                    struct zg_reader input, struct zg_reader signature,
                                    struct zg_writer *out)
{
    bool verifies = scheme->use == ZG_KEY_VERIFIES, done;
    size_t room = verifies ? 0 : zg_scheme_length(key), length = room;
    uint8_t *output = verifies ? NULL : zg_put_span(out, room);

    if (!verifies && !output)
        return ZG_SCHEME_DONE;
    if (verifies && signature.size != zg_scheme_length(key))
        return ZG_SCHEME_BAD_INPUT;

    EVP_PKEY *opened = zg_key_open(key);

    if (!opened)
        done = false;
    else if (key->type == ZG_CKK_RSA && verifies && scheme->padding == RSA_PKCS1_PADDING &&
             !scheme->hash && input.size == 0)
        done = verify_padding_alone(opened, signature);
    else if (key->type == ZG_CKK_RSA)
        done = run_rsa(scheme, opened, input, signature, output, &length);
    else if (key->lattice || zg_curve_has_raw_keys(key->curve))
        done = run_on_message(scheme, opened, input, signature, output, &length);
    else if (verifies)
        done = zg_curve_verify(key->curve, opened, input, signature.data);
    else
        done = zg_curve_sign(key->curve, opened, input, output);
    if (!verifies)
        out->offset -= room - (done ? length : 0);

    enum zg_scheme_result failure = opened ? ZG_SCHEME_BAD_INPUT : ZG_SCHEME_BAD_KEY;

    EVP_PKEY_free(opened);
    return done ? ZG_SCHEME_DONE : failure;
}

static bool run_kdf(const char *name, const char *hash, struct zg_reader secret,
                    struct zg_reader info, uint8_t *key, size_t length)
{
    EVP_KDF *kdf = EVP_KDF_fetch(NULL, name, NULL);
    EVP_KDF_CTX *context = kdf ? EVP_KDF_CTX_new(kdf) : NULL;
    const OSSL_PARAM parameters[] = {
        zg_octets_parameter(OSSL_KDF_PARAM_INFO, info), text(OSSL_KDF_PARAM_DIGEST, hash),
        zg_octets_parameter(OSSL_KDF_PARAM_KEY, secret), OSSL_PARAM_END};
    bool done = context && EVP_KDF_derive(context, key, length, parameters + !info.size) > 0;

    EVP_KDF_CTX_free(context);
    EVP_KDF_free(kdf);
    return done;
}

bool zg_scheme_expand(const char *hash, struct zg_reader secret, struct zg_reader info,
                      uint8_t *key, size_t length)
{
    return run_kdf(OSSL_KDF_NAME_X963KDF, hash, secret, info, key, length);
}

bool zg_scheme_expand_sp800(const char *hash, struct zg_reader secret, struct zg_reader info,
                            uint8_t *key, size_t length)
{
    return run_kdf(OSSL_KDF_NAME_SSKDF, hash, secret, info, key, length);
}
