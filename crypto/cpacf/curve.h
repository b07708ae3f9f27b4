/* Big-number work on a curve, with one sticky error in place of a check at every step. Nothing
 * between begin and end may touch guest storage: an access exception would leak the workspace. */
#ifndef ZG_CRYPTO_CPACF_CURVE_H
#define ZG_CRYPTO_CPACF_CURVE_H

#include "crypto/cpacf/operation.h"

#include <openssl/ec.h>

struct zg_ecc_work {
    struct zg_op *op;
    BN_CTX *numbers;
    EC_GROUP *group;
    EC_POINT *point, *product;
    bool ok; /* false once OpenSSL has failed; every number may then be NULL */
};

/* Sets up `group` too, if the function's curve is one of NIST's. */
void zg_ecc_begin(struct zg_ecc_work *curve, struct zg_op *op);

/* Stores the result field if the operation succeeded. MAY NOT RETURN. */
void zg_ecc_end(struct zg_ecc_work *curve);

BIGNUM *zg_ecc_number(struct zg_ecc_work *curve);

/* The parameter block is a row of big-endian fields of the function's size. */
BIGNUM *zg_ecc_field(struct zg_ecc_work *curve, size_t index);
void zg_ecc_set_field(struct zg_ecc_work *curve, size_t index, const BIGNUM *value);

/* Sets `point` from fields `index` and `index + 1`. False, with ZG_CC_BAD_KEY, if it is not on
 * the NIST curve. */
bool zg_ecc_load_point(struct zg_ecc_work *curve, size_t index);

/* After a call that failed: if OpenSSL gave this reason, the guest's operand is to blame and gets
 * `cc`. Otherwise OpenSSL itself has failed. Always false. */
bool zg_ecc_blame(struct zg_ecc_work *curve, int reason, enum zg_cpacf_cc cc);

/* Whether an EdDSA public key, reversed to big-endian, names a point. If not, the condition code is
 * set. */
bool zg_edwards_key_is_point(struct zg_op *op, const uint8_t *key, size_t length);

/* Copies `length` bytes in reverse: the Edwards and Montgomery standards are little-endian. */
void zg_reverse(uint8_t *to, const uint8_t *from, size_t length);

#endif
