/* Elliptic-curve operations on the fixed-width numbers of tokens and blobs, by OpenSSL. */
#ifndef ZG_CRYPTO_AP_KEYS_CURVE_H
#define ZG_CRYPTO_AP_KEYS_CURVE_H

#include "crypto/ap/keys/seal.h"

enum {
    ZG_CURVE_MAX_WIDTH = 66
};

/* As a CCA token numbers them. */
enum zg_curve_family {
    ZG_CURVE_PRIME,
    ZG_CURVE_BRAINPOOL,
    ZG_CURVE_EDWARDS,
    /* These are for EP11 only, and zg_curve_find does not know them. */
    ZG_CURVE_MONTGOMERY,
    ZG_CURVE_OTHER
};

struct zg_curve {
    uint8_t family;
    uint16_t bits;
    int nid;            /* OpenSSL's number for it */
    size_t cpacf_width; /* of a private key in CPACF's parameter blocks; 0 if CPACF lacks it */
};

const struct zg_curve *zg_curve_find(uint8_t family, uint16_t bits);
const struct zg_curve *zg_curve_named(int nid);

/* Its keys are strings of bytes, not numbers and points. */
static inline bool zg_curve_has_raw_keys(const struct zg_curve *curve)
{
    return curve->family == ZG_CURVE_EDWARDS || curve->family == ZG_CURVE_MONTGOMERY;
}

/* The bytes of a private key, of a coordinate, and of each half of a signature. */
static inline size_t zg_curve_width(const struct zg_curve *curve)
{
    return (curve->bits + (curve->family == ZG_CURVE_EDWARDS) + 7U) / 8;
}

/* The bytes of an uncompressed point, or of an Edwards one: y and the sign of x. */
static inline size_t zg_curve_point_size(const struct zg_curve *curve)
{
    return zg_curve_has_raw_keys(curve) ? zg_curve_width(curve) : 1 + 2 * zg_curve_width(curve);
}

/* Pads a private key as CPACF wants it. False if CPACF lacks the curve. */
bool zg_curve_widen_for_cpacf(const struct zg_curve *curve, struct zg_secret *key);

bool zg_curve_generate(const struct zg_curve *curve, struct zg_secret *key);
bool zg_curve_point_of(const struct zg_curve *curve, const uint8_t *scalar, uint8_t *point);

/* NULL if the number is out of range. */
EVP_PKEY *zg_curve_private_key(const struct zg_curve *curve, const uint8_t *scalar);

/* NULL if the point is not on the curve. */
EVP_PKEY *zg_curve_public_key(const struct zg_curve *curve, struct zg_reader point);

/* These two are not for curves with raw keys. */
bool zg_curve_sign(const struct zg_curve *curve, EVP_PKEY *key, struct zg_reader hash,
                   uint8_t *signature);
bool zg_curve_verify(const struct zg_curve *curve, EVP_PKEY *key, struct zg_reader hash,
                     const uint8_t *signature);

bool zg_curve_derive(const struct zg_curve *curve, EVP_PKEY *own, EVP_PKEY *peer, uint8_t *secret);

#endif
