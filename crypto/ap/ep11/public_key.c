/* Signatures and encryption with RSA, elliptic curves and ML-DSA. */
#include "crypto/ap/ep11/mechanism.h"

#include <openssl/core_names.h>
#include <openssl/rsa.h>

enum {
    HEDGE_PREFERRED = 1,
    DETERMINISTIC_REQUIRED = 3,
    MAX_CONTEXT = 255,
    MAX_PARAMETERS = 6
};

bool zg_ep11_take_public_key_parameter(struct zg_ep11_operation *operation,
                                       struct zg_reader *parameter)
{
    const struct zg_ep11_mechanism *mechanism = operation->mechanism;

    operation->padding_hash = mechanism->hash;
    if (mechanism->scheme == ZG_EP11_ML_DSA && zg_reader_left(parameter) > 0) {
        uint32_t hedging = zg_get32(parameter);

        operation->deterministic = hedging == DETERMINISTIC_REQUIRED;
        operation->label = zg_der_get(parameter, ZG_DER_OCTETS);
        return hedging >= HEDGE_PREFERRED && hedging <= DETERMINISTIC_REQUIRED &&
               operation->label.size <= MAX_CONTEXT;
    }
    if (mechanism->scheme != ZG_EP11_RSA_PSS && mechanism->scheme != ZG_EP11_RSA_OAEP)
        return true;
    operation->padding_hash =
        zg_ep11_find_hash((struct zg_ep11_hash){.mechanism = zg_get32(parameter)});
    operation->mask_hash = zg_ep11_find_hash((struct zg_ep11_hash){.mgf = zg_get32(parameter)});
    if (mechanism->scheme == ZG_EP11_RSA_PSS)
        operation->salt_length = zg_get32(parameter);
    else
        operation->label = zg_der_get(parameter, ZG_DER_OCTETS);
    return operation->padding_hash && operation->mask_hash &&
           operation->salt_length <= ZG_RSA_MAX_BITS / 8 &&
           (!mechanism->hash || mechanism->hash == operation->padding_hash);
}

static size_t output_length(const struct zg_key *key)
{
    if (key->lattice)
        return key->lattice->output;
    return key->curve ? 2 * zg_curve_width(key->curve) : (zg_key_bits(key) + 7) / 8;
}

static OSSL_PARAM text(const char *name, const char *value)
{
    return OSSL_PARAM_construct_utf8_string(name, (char *)value, 0);
}

static OSSL_PARAM label(const char *name, const struct zg_ep11_operation *operation)
{
    return OSSL_PARAM_construct_octet_string(name, (void *)operation->label.data,
                                             operation->label.size);
}

/* Signatures and ciphers give their parameters the same names. */
static bool run_rsa(const struct zg_ep11_operation *operation, EVP_PKEY *key,
                    struct zg_reader input, struct zg_reader signature, uint8_t *output,
                    size_t *length)
{
    enum zg_ep11_scheme scheme = operation->mechanism->scheme;
    int padding = scheme == ZG_EP11_RSA_PSS    ? RSA_PKCS1_PSS_PADDING
                  : scheme == ZG_EP11_RSA_OAEP ? RSA_PKCS1_OAEP_PADDING
                                               : RSA_PKCS1_PADDING;
    int salt_length = (int)operation->salt_length, no = 0;
    OSSL_PARAM parameters[MAX_PARAMETERS], *next = parameters;

    *next++ = OSSL_PARAM_construct_int(OSSL_PKEY_PARAM_PAD_MODE, &padding);
    if (operation->padding_hash)
        *next++ = text(OSSL_ALG_PARAM_DIGEST, operation->padding_hash->name);
    if (operation->mask_hash)
        *next++ = text(OSSL_PKEY_PARAM_MGF1_DIGEST, operation->mask_hash->name);
    if (scheme == ZG_EP11_RSA_PSS)
        *next++ = OSSL_PARAM_construct_int(OSSL_SIGNATURE_PARAM_PSS_SALTLEN, &salt_length);
    if (operation->label.size > 0)
        *next++ = label(OSSL_ASYM_CIPHER_PARAM_OAEP_LABEL, operation);
    /* Since 3.2, OpenSSL would answer bad padding with made-up data. PKCS #11 wants an error. */
    *next++ = OSSL_PARAM_construct_int("implicit-rejection", &no);
    *next = OSSL_PARAM_construct_end();

    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
    bool done = context != NULL;

    if (operation->purpose == ZG_EP11_ENCRYPTING)
        done = done && EVP_PKEY_encrypt_init_ex(context, parameters) > 0 &&
               EVP_PKEY_encrypt(context, output, length, input.data, input.size) > 0;
    else if (operation->purpose == ZG_EP11_DECRYPTING)
        done = done && EVP_PKEY_decrypt_init_ex(context, parameters) > 0 &&
               EVP_PKEY_decrypt(context, output, length, input.data, input.size) > 0;
    else if (operation->purpose == ZG_EP11_SIGNING)
        done = done && EVP_PKEY_sign_init_ex(context, parameters) > 0 &&
               EVP_PKEY_sign(context, output, length, input.data, input.size) > 0;
    else
        done =
            done && EVP_PKEY_verify_init_ex(context, parameters) > 0 &&
            EVP_PKEY_verify(context, signature.data, signature.size, input.data, input.size) == 1;
    EVP_PKEY_CTX_free(context);
    return done;
}

/* EdDSA and ML-DSA hash the message themselves. */
static bool run_on_message(const struct zg_ep11_operation *operation, EVP_PKEY *key,
                           struct zg_reader input, struct zg_reader signature, uint8_t *output,
                           size_t *length)
{
    int deterministic = operation->deterministic;
    const OSSL_PARAM all[] = {label("context-string", operation),
                              OSSL_PARAM_construct_int("deterministic", &deterministic),
                              OSSL_PARAM_END};
    const OSSL_PARAM *parameters = !operation->key->lattice ? NULL : all + !operation->label.size;
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool done = context != NULL;

    if (operation->purpose == ZG_EP11_SIGNING)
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

static bool run(const struct zg_ep11_operation *operation, EVP_PKEY *key, struct zg_reader input,
                struct zg_reader signature, uint8_t *output, size_t *length)
{
    const struct zg_curve *curve = operation->key->curve;

    if (operation->key->type == ZG_CKK_RSA)
        return run_rsa(operation, key, input, signature, output, length);
    if (operation->mechanism->scheme != ZG_EP11_ECDSA)
        return run_on_message(operation, key, input, signature, output, length);
    return operation->purpose == ZG_EP11_SIGNING
               ? zg_curve_sign(curve, key, input, output)
               : zg_curve_verify(curve, key, input, signature.data);
}

bool zg_ep11_run_public_key(struct zg_ep11_operation *operation, struct zg_reader input,
                            struct zg_reader signature, struct zg_writer *out)
{
    struct zg_ep11_call *call = operation->call;
    enum zg_ep11_purpose purpose = operation->purpose;
    size_t length = output_length(operation->key);

    if (purpose == ZG_EP11_VERIFYING && !zg_ep11_check_signature_length(call, signature, length))
        return false;
    if (purpose == ZG_EP11_DECRYPTING && input.size != length)
        return zg_ep11_refuse(call, ZG_CKR_ENCRYPTED_DATA_LEN_RANGE,
                              "the data is not as long as the modulus", "length", input.size);
    if (operation->size_only || length > out->size - out->offset) {
        zg_put_zeros(out, length);
        return true;
    }

    EVP_PKEY *key = zg_key_open(operation->key);

    if (!key)
        return zg_ep11_fail(call, ZG_CKR_IBM_BLOB_ERROR, "the key is invalid");

    bool done = run(operation, key, input, signature, out->data + out->offset, &length);

    EVP_PKEY_free(key);
    if (purpose == ZG_EP11_VERIFYING)
        return done || zg_ep11_wrong_signature(call);
    if (!done && purpose == ZG_EP11_DECRYPTING)
        return zg_ep11_fail(call, ZG_CKR_ENCRYPTED_DATA_INVALID, "the padding is wrong");
    if (!done)
        return zg_ep11_refuse(call, ZG_CKR_DATA_LEN_RANGE,
                              "the data's length does not suit the key and the padding", "length",
                              input.size);
    out->offset += length;
    return true;
}
