#include "crypto/ap/keys/curve.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/param_build.h>
#include <openssl/rand.h>
#include <string.h>

enum {
    MAX_DER_SIGNATURE = 2 * ZG_CURVE_MAX_WIDTH + 16
};

static const struct zg_curve curves[] = {
    {ZG_CURVE_PRIME, 192, NID_X9_62_prime192v1, 0},
    {ZG_CURVE_PRIME, 224, NID_secp224r1, 0},
    {ZG_CURVE_PRIME, 256, NID_X9_62_prime256v1, 32},
    {ZG_CURVE_PRIME, 384, NID_secp384r1, 48},
    {ZG_CURVE_PRIME, 521, NID_secp521r1, 80},
    {ZG_CURVE_BRAINPOOL, 160, NID_brainpoolP160r1, 0},
    {ZG_CURVE_BRAINPOOL, 192, NID_brainpoolP192r1, 0},
    {ZG_CURVE_BRAINPOOL, 224, NID_brainpoolP224r1, 0},
    {ZG_CURVE_BRAINPOOL, 256, NID_brainpoolP256r1, 0},
    {ZG_CURVE_BRAINPOOL, 320, NID_brainpoolP320r1, 0},
    {ZG_CURVE_BRAINPOOL, 384, NID_brainpoolP384r1, 0},
    {ZG_CURVE_BRAINPOOL, 512, NID_brainpoolP512r1, 0},
    {ZG_CURVE_EDWARDS, 255, NID_ED25519, 32},
    {ZG_CURVE_EDWARDS, 448, NID_ED448, 64},
    {ZG_CURVE_MONTGOMERY, 255, NID_X25519, 0},
    {ZG_CURVE_MONTGOMERY, 448, NID_X448, 0},
    {ZG_CURVE_OTHER, 256, NID_secp256k1, 0},
    {ZG_CURVE_OTHER, 160, NID_brainpoolP160t1, 0},
    {ZG_CURVE_OTHER, 192, NID_brainpoolP192t1, 0},
    {ZG_CURVE_OTHER, 224, NID_brainpoolP224t1, 0},
    {ZG_CURVE_OTHER, 256, NID_brainpoolP256t1, 0},
    {ZG_CURVE_OTHER, 320, NID_brainpoolP320t1, 0},
    {ZG_CURVE_OTHER, 384, NID_brainpoolP384t1, 0},
    {ZG_CURVE_OTHER, 512, NID_brainpoolP512t1, 0},
};

const struct zg_curve *zg_curve_find(uint8_t family, uint16_t bits)
{
    for (size_t i = 0; i < ZG_COUNT(curves) && family <= ZG_CURVE_EDWARDS; i++)
        if (curves[i].family == family && curves[i].bits == bits)
            return &curves[i];
    return NULL;
}

const struct zg_curve *zg_curve_named(int nid)
{
    for (size_t i = 0; i < ZG_COUNT(curves); i++)
        if (curves[i].nid == nid)
            return &curves[i];
    return NULL;
}

bool zg_curve_widen_for_cpacf(const struct zg_curve *curve, struct zg_secret *key)
{
    if (curve->cpacf_width < key->length)
        return false;

    size_t padding = curve->cpacf_width - key->length;

    memmove(key->value + padding, key->value, key->length);
    memset(key->value, 0, padding);
    key->length += padding;
    return true;
}

static EVP_PKEY *import(const struct zg_curve *curve, OSSL_PARAM_BLD *builder, int selection,
                        int (*check)(EVP_PKEY_CTX *context))
{
    OSSL_PARAM *parameters = OSSL_PARAM_BLD_push_utf8_string(builder, OSSL_PKEY_PARAM_GROUP_NAME,
                                                             OBJ_nid2sn(curve->nid), 0)
                                 ? OSSL_PARAM_BLD_to_param(builder)
                                 : NULL;
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL);
    EVP_PKEY *key = NULL;
    bool made = parameters && context && EVP_PKEY_fromdata_init(context) > 0 &&
                EVP_PKEY_fromdata(context, &key, selection, parameters) > 0;

    EVP_PKEY_CTX_free(context);
    OSSL_PARAM_free(parameters);

    context = made ? EVP_PKEY_CTX_new(key, NULL) : NULL;
    if (!context || check(context) <= 0) {
        EVP_PKEY_free(key);
        key = NULL;
    }
    EVP_PKEY_CTX_free(context);
    return key;
}

EVP_PKEY *zg_curve_private_key(const struct zg_curve *curve, const uint8_t *scalar)
{
    if (zg_curve_has_raw_keys(curve))
        return EVP_PKEY_new_raw_private_key(curve->nid, NULL, scalar, zg_curve_width(curve));

    OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
    BIGNUM *number = BN_secure_new();
    EVP_PKEY *key = NULL;

    if (builder && number && BN_bin2bn(scalar, (int)zg_curve_width(curve), number) &&
        OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_PRIV_KEY, number))
        key = import(curve, builder, EVP_PKEY_KEYPAIR, EVP_PKEY_private_check);
    BN_clear_free(number);
    OSSL_PARAM_BLD_free(builder);
    return key;
}

/* Every curve here has cofactor 1, so the quick check is the whole check. */
EVP_PKEY *zg_curve_public_key(const struct zg_curve *curve, struct zg_reader point)
{
    if (zg_curve_has_raw_keys(curve))
        return EVP_PKEY_new_raw_public_key(curve->nid, NULL, point.data, point.size);

    OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
    EVP_PKEY *key = NULL;

    if (builder && point.size > 0 &&
        OSSL_PARAM_BLD_push_octet_string(builder, OSSL_PKEY_PARAM_PUB_KEY, point.data, point.size))
        key = import(curve, builder, EVP_PKEY_PUBLIC_KEY, EVP_PKEY_public_check_quick);
    OSSL_PARAM_BLD_free(builder);
    return key;
}

bool zg_curve_generate(const struct zg_curve *curve, struct zg_secret *key)
{
    key->length = zg_curve_width(curve);
    if (zg_curve_has_raw_keys(curve))
        return RAND_priv_bytes(key->value, (int)key->length) == 1;

    EVP_PKEY *pair = EVP_PKEY_Q_keygen(NULL, NULL, "EC", OBJ_nid2sn(curve->nid));
    BIGNUM *number = NULL;
    bool done = pair && EVP_PKEY_get_bn_param(pair, OSSL_PKEY_PARAM_PRIV_KEY, &number) &&
                BN_bn2binpad(number, key->value, (int)key->length) > 0;

    BN_clear_free(number);
    EVP_PKEY_free(pair);
    return done;
}

static bool raw_point_of(const struct zg_curve *curve, const uint8_t *scalar, uint8_t *point)
{
    EVP_PKEY *key = zg_curve_private_key(curve, scalar);
    size_t length = zg_curve_point_size(curve);
    bool done = key && EVP_PKEY_get_raw_public_key(key, point, &length);

    EVP_PKEY_free(key);
    return done;
}

bool zg_curve_point_of(const struct zg_curve *curve, const uint8_t *scalar, uint8_t *point)
{
    if (zg_curve_has_raw_keys(curve))
        return raw_point_of(curve, scalar, point);

    EC_GROUP *group = EC_GROUP_new_by_curve_name(curve->nid);
    EC_POINT *product = group ? EC_POINT_new(group) : NULL;
    BIGNUM *number = BN_bin2bn(scalar, (int)zg_curve_width(curve), NULL);
    bool done = product && number && EC_POINT_mul(group, product, number, NULL, NULL, NULL) &&
                EC_POINT_point2oct(group, product, POINT_CONVERSION_UNCOMPRESSED, point,
                                   zg_curve_point_size(curve), NULL) > 0;

    BN_clear_free(number);
    EC_POINT_free(product);
    EC_GROUP_free(group);
    return done;
}

bool zg_curve_sign(const struct zg_curve *curve, EVP_PKEY *key, struct zg_reader hash,
                   uint8_t *signature)
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
    int width = (int)zg_curve_width(curve);
    uint8_t der[MAX_DER_SIGNATURE];
    const uint8_t *cursor = der;
    size_t length = sizeof der;
    ECDSA_SIG *pair = NULL;

    if (context && EVP_PKEY_sign_init(context) > 0 &&
        EVP_PKEY_sign(context, der, &length, hash.data, hash.size) > 0)
        pair = d2i_ECDSA_SIG(NULL, &cursor, (long)length);

    bool done = pair && BN_bn2binpad(ECDSA_SIG_get0_r(pair), signature, width) > 0 &&
                BN_bn2binpad(ECDSA_SIG_get0_s(pair), signature + width, width) > 0;

    ECDSA_SIG_free(pair);
    EVP_PKEY_CTX_free(context);
    return done;
}

static int encode_signature(const uint8_t *signature, int width, uint8_t *der)
{
    ECDSA_SIG *pair = ECDSA_SIG_new();
    BIGNUM *r = BN_bin2bn(signature, width, NULL);
    BIGNUM *s = BN_bin2bn(signature + width, width, NULL);
    int length = 0;

    if (pair && ECDSA_SIG_set0(pair, r, s)) {
        length = i2d_ECDSA_SIG(pair, &der);
    } else {
        BN_free(r);
        BN_free(s);
    }
    ECDSA_SIG_free(pair);
    return length;
}

bool zg_curve_verify(const struct zg_curve *curve, EVP_PKEY *key, struct zg_reader hash,
                     const uint8_t *signature)
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
    uint8_t der[MAX_DER_SIGNATURE];
    int length = encode_signature(signature, (int)zg_curve_width(curve), der);
    bool valid = context && length > 0 && EVP_PKEY_verify_init(context) > 0 &&
                 EVP_PKEY_verify(context, der, (size_t)length, hash.data, hash.size) == 1;

    EVP_PKEY_CTX_free(context);
    return valid;
}

bool zg_curve_derive(const struct zg_curve *curve, EVP_PKEY *own, EVP_PKEY *peer, uint8_t *secret)
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(own, NULL);
    size_t length = zg_curve_width(curve);
    bool done = context && EVP_PKEY_derive_init(context) > 0 &&
                EVP_PKEY_derive_set_peer_ex(context, peer, 0) > 0 &&
                EVP_PKEY_derive(context, secret, &length) > 0;

    EVP_PKEY_CTX_free(context);
    return done;
}
