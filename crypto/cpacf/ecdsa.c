/* KDSA with the NIST curves. The guest may choose the per-signature number, which EVP cannot
 * take; OpenSSL's older ECDSA calls can. */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "crypto/cpacf/curve.h"

#include <string.h>

/* The fields of the parameter block. */
enum {
    SIGNATURE_R,
    SIGNATURE_S,
    HASH,
    PUBLIC_X,
    PUBLIC_Y,
    PRIVATE_KEY = PUBLIC_X,
    RANDOM_NUMBER,
    FIELDS
};

#define LONGEST_FIELD 80

struct digest {
    uint8_t bytes[LONGEST_FIELD];
    int length;
};

/* The machine does not look at the bits that pad a P-521 number to its 80 bytes. */
static void ignore_padding(struct zg_op *op, size_t field)
{
    enum {
        PADDING_BYTES = 14
    };
    uint8_t *number = op->parameters + field * op->function->size;
    if (op->function->algorithm != ZG_P521)
        return;
    memset(number, 0, PADDING_BYTES);
    number[PADDING_BYTES] &= 1;
}

/* The field is a number, whereas OpenSSL takes the leftmost bits of a string. */
static struct digest load_digest(struct zg_ecc_work *curve)
{
    struct digest digest = {0};
    BIGNUM *hash = zg_ecc_field(curve, HASH);
    if (!curve->ok)
        return digest;
    const BIGNUM *order = EC_GROUP_get0_order(curve->group);
    digest.length = BN_num_bytes(order);
    curve->ok = BN_nnmod(hash, hash, order, curve->numbers) &&
                BN_lshift(hash, hash, 8 * digest.length - BN_num_bits(order)) &&
                BN_bn2binpad(hash, digest.bytes, digest.length) > 0;
    return digest;
}

static EC_KEY *new_key(struct zg_ecc_work *curve)
{
    EC_KEY *key = curve->ok ? EC_KEY_new() : NULL;
    curve->ok = key && EC_KEY_set_group(key, curve->group);
    return key;
}

static ECDSA_SIG *load_signature(struct zg_ecc_work *curve)
{
    BIGNUM *r = BN_dup(zg_ecc_field(curve, SIGNATURE_R));
    BIGNUM *s = BN_dup(zg_ecc_field(curve, SIGNATURE_S));
    ECDSA_SIG *signature = ECDSA_SIG_new();
    curve->ok = curve->ok && r && s && signature && ECDSA_SIG_set0(signature, r, s);
    if (!curve->ok) {
        BN_free(r);
        BN_free(s);
    }
    return signature;
}

void zg_kdsa_ecdsa_verify(struct zg_op *op)
{
    struct zg_ecc_work curve;
    zg_op_load(op, FIELDS * op->function->size, 0, 0);
    ignore_padding(op, SIGNATURE_R);
    ignore_padding(op, SIGNATURE_S);
    ignore_padding(op, PUBLIC_X);
    ignore_padding(op, PUBLIC_Y);
    zg_ecc_begin(&curve, op);
    if (zg_ecc_load_point(&curve, PUBLIC_X)) {
        const struct digest digest = load_digest(&curve);
        ECDSA_SIG *signature = load_signature(&curve);
        EC_KEY *key = new_key(&curve);
        curve.ok = curve.ok && EC_KEY_set_public_key(key, curve.point);
        const int verdict =
            curve.ok ? ECDSA_do_verify(digest.bytes, digest.length, signature, key) : 0;
        if (verdict == 0)
            op->cc = ZG_CC_BAD_OPERAND;
        else if (verdict < 0)
            zg_ecc_blame(&curve, EC_R_POINT_AT_INFINITY, ZG_CC_BAD_OPERAND);
        EC_KEY_free(key);
        ECDSA_SIG_free(signature);
    }
    zg_ecc_end(&curve);
}

static bool is_usable_number(struct zg_ecc_work *curve, BIGNUM *value)
{
    if (!curve->ok)
        return false;
    BN_set_flags(value, BN_FLG_CONSTTIME);
    if (!BN_is_zero(value) && BN_cmp(value, EC_GROUP_get0_order(curve->group)) < 0)
        return true;
    curve->op->cc = ZG_CC_BAD_OPERAND;
    return false;
}

/* The machine's limit is the prime, which lies above the order. */
static bool take_private_key(struct zg_ecc_work *curve, BIGNUM *value)
{
    if (!curve->ok)
        return false;
    BN_set_flags(value, BN_FLG_CONSTTIME);
    if (BN_is_zero(value) || BN_cmp(value, EC_GROUP_get0_field(curve->group)) > 0) {
        curve->op->cc = ZG_CC_BAD_KEY;
        return false;
    }
    curve->ok = BN_nnmod(value, value, EC_GROUP_get0_order(curve->group), curve->numbers);
    return curve->ok;
}

/* The inverse of the guest's number k, and the r that follows from it. */
static bool use_guest_number(struct zg_ecc_work *curve, BIGNUM **inverse, BIGNUM **r)
{
    BIGNUM *k = zg_ecc_field(curve, RANDOM_NUMBER);
    *inverse = zg_ecc_number(curve);
    *r = zg_ecc_number(curve);
    if (!is_usable_number(curve, k))
        return false;
    const BIGNUM *order = EC_GROUP_get0_order(curve->group);
    curve->ok =
        EC_POINT_mul(curve->group, curve->product, k, NULL, NULL, curve->numbers) &&
        EC_POINT_get_affine_coordinates(curve->group, curve->product, *r, NULL, curve->numbers) &&
        BN_nnmod(*r, *r, order, curve->numbers) &&
        BN_mod_inverse(*inverse, k, order, curve->numbers);
    return curve->ok;
}

static void sign(struct zg_ecc_work *curve)
{
    BIGNUM *secret = zg_ecc_field(curve, PRIVATE_KEY), *inverse = NULL, *r = NULL;
    /* Whoever chooses the number can work out the key, so a protected key ignores the bit. */
    const bool chosen = curve->op->modifier && !curve->op->function->protected_key;
    if (!take_private_key(curve, secret) || (chosen && !use_guest_number(curve, &inverse, &r)))
        return;
    const struct digest digest = load_digest(curve);
    EC_KEY *key = new_key(curve);
    curve->ok = curve->ok && EC_KEY_set_private_key(key, secret);
    ECDSA_SIG *signature =
        curve->ok ? ECDSA_do_sign_ex(digest.bytes, digest.length, inverse, r, key) : NULL;
    if (signature) {
        zg_ecc_set_field(curve, SIGNATURE_R, ECDSA_SIG_get0_r(signature));
        zg_ecc_set_field(curve, SIGNATURE_S, ECDSA_SIG_get0_s(signature));
    } else if (curve->ok) {
        zg_ecc_blame(curve, EC_R_NEED_NEW_SETUP_VALUES, ZG_CC_BAD_OPERAND); /* s is zero */
    }
    ECDSA_SIG_free(signature);
    EC_KEY_free(key);
}

/* The verification pattern of a protected key follows the random number. */
void zg_kdsa_ecdsa_sign(struct zg_op *op)
{
    const size_t size = op->function->size;
    uint8_t *key = op->parameters + PRIVATE_KEY * size, clear[LONGEST_FIELD];
    zg_op_load(op, FIELDS * size + zg_op_pattern_length(op), 0, 2 * size);
    if (!zg_op_clear_key(op, key, op->parameters + FIELDS * size, clear))
        return;
    memcpy(key, clear, size);
    OPENSSL_cleanse(clear, sizeof clear);
    ignore_padding(op, PRIVATE_KEY);

    struct zg_ecc_work curve;
    zg_ecc_begin(&curve, op);
    sign(&curve);
    OPENSSL_cleanse(key, size);
    zg_ecc_end(&curve);
}
