/* Elliptic-curve operations on the fixed-width numbers of CCA's tokens, by OpenSSL. */
#ifndef ZG_CRYPTO_AP_CCA_CURVE_H
#define ZG_CRYPTO_AP_CCA_CURVE_H

#include "ccw/cursor.h"

#include <openssl/evp.h>

enum {
    ZG_CURVE_MAX_WIDTH = 66
};

struct zg_curve {
    uint8_t family; /* as a token has it: 0 prime, 1 Brainpool */
    uint16_t bits;
    const char *name;
    size_t cpacf_width; /* of a private key in CPACF's parameter blocks; 0 if CPACF lacks it */
};

const struct zg_curve *zg_curve_find(uint8_t family, uint16_t bits);

/* The bytes of a private key, of a coordinate, and of each half of a signature. */
static inline size_t zg_curve_width(const struct zg_curve *curve)
{
    return (curve->bits + 7U) / 8;
}

/* The bytes of an uncompressed point. */
static inline size_t zg_curve_point_size(const struct zg_curve *curve)
{
    return 1 + 2 * zg_curve_width(curve);
}

/* NULL if the number is out of range, or the point is not on the curve. */
EVP_PKEY *zg_curve_private_key(const struct zg_curve *curve, const uint8_t *scalar);
EVP_PKEY *zg_curve_public_key(const struct zg_curve *curve, struct zg_reader point);

bool zg_curve_generate(const struct zg_curve *curve, uint8_t *scalar, uint8_t *point);
bool zg_curve_sign(const struct zg_curve *curve, EVP_PKEY *key, struct zg_reader hash,
                   uint8_t *signature);
bool zg_curve_verify(const struct zg_curve *curve, EVP_PKEY *key, struct zg_reader hash,
                     const uint8_t *signature);
bool zg_curve_derive(const struct zg_curve *curve, EVP_PKEY *own, EVP_PKEY *peer, uint8_t *secret);

#endif
