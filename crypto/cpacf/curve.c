/* The curve workspace, and PCC's scalar multiplications.
 *
 * OpenSSL multiplies arbitrary points only on curves in Weierstrass form. Edwards and Montgomery
 * points are therefore mapped to that form and back (RFC 7748, section 4, has the first step). */
#include "crypto/cpacf/curve.h"

#include <openssl/err.h>
#include <openssl/obj_mac.h>
#include <string.h>

/* The fields of the parameter block. */
enum {
    RESULT_X,
    RESULT_Y,
    SOURCE_X,
    SOURCE_Y,
    SCALAR,
    FIELDS
};

enum {
    RESULT_U,
    SOURCE_U,
    MONTGOMERY_SCALAR,
    MONTGOMERY_FIELDS
};

static void adopt_group(struct zg_ecc_work *curve, EC_GROUP *group)
{
    curve->group = group;
    curve->point = group ? EC_POINT_new(group) : NULL;
    curve->product = group ? EC_POINT_new(group) : NULL;
    curve->ok = curve->ok && curve->point && curve->product;
}

void zg_ecc_begin(struct zg_ecc_work *curve, struct zg_op *op)
{
    static const int names[ZG_X448 + 1] = {
        [ZG_P256] = NID_X9_62_prime256v1, [ZG_P384] = NID_secp384r1, [ZG_P521] = NID_secp521r1};
    ERR_clear_error();
    *curve = (struct zg_ecc_work){.op = op, .numbers = BN_CTX_secure_new()};
    curve->ok = curve->numbers != NULL;
    if (curve->ok)
        BN_CTX_start(curve->numbers);
    if (names[op->function->algorithm])
        adopt_group(curve, EC_GROUP_new_by_curve_name(names[op->function->algorithm]));
}

void zg_ecc_end(struct zg_ecc_work *curve)
{
    EC_POINT_clear_free(curve->point);
    EC_POINT_clear_free(curve->product);
    EC_GROUP_free(curve->group);
    BN_CTX_end(curve->numbers);
    BN_CTX_free(curve->numbers);
    ERR_clear_error();
    if (!curve->ok)
        zg_op_host_failed(curve->op);
    else if (curve->op->cc == ZG_CC_DONE)
        zg_op_save(curve->op);
}

BIGNUM *zg_ecc_number(struct zg_ecc_work *curve)
{
    BIGNUM *number = curve->ok ? BN_CTX_get(curve->numbers) : NULL;
    curve->ok = number != NULL;
    return number;
}

BIGNUM *zg_ecc_field(struct zg_ecc_work *curve, size_t index)
{
    const size_t size = curve->op->function->size;
    BIGNUM *number = zg_ecc_number(curve);
    curve->ok = curve->ok && BN_bin2bn(curve->op->parameters + index * size, (int)size, number);
    return number;
}

void zg_ecc_set_field(struct zg_ecc_work *curve, size_t index, const BIGNUM *value)
{
    const size_t size = curve->op->function->size;
    curve->ok =
        curve->ok && BN_bn2binpad(value, curve->op->parameters + index * size, (int)size) > 0;
}

static bool refuse(struct zg_ecc_work *curve, enum zg_cpacf_cc cc)
{
    curve->op->cc = cc;
    return false;
}

bool zg_ecc_blame(struct zg_ecc_work *curve, int reason, enum zg_cpacf_cc cc)
{
    const unsigned long error = ERR_peek_error();
    curve->ok = ERR_GET_LIB(error) == ERR_LIB_EC && ERR_GET_REASON(error) == reason;
    return refuse(curve, cc);
}

static bool set_point(struct zg_ecc_work *curve, const BIGNUM *x, const BIGNUM *y)
{
    if (!curve->ok)
        return false;
    return EC_POINT_set_affine_coordinates(curve->group, curve->point, x, y, curve->numbers) ||
           zg_ecc_blame(curve, EC_R_POINT_IS_NOT_ON_CURVE, ZG_CC_BAD_KEY);
}

static bool in_range(struct zg_ecc_work *curve, const BIGNUM *value, const BIGNUM *prime)
{
    return curve->ok && (BN_cmp(value, prime) < 0 || refuse(curve, ZG_CC_BAD_KEY));
}

bool zg_ecc_load_point(struct zg_ecc_work *curve, size_t index)
{
    const BIGNUM *x = zg_ecc_field(curve, index), *y = zg_ecc_field(curve, index + 1);
    const BIGNUM *prime = curve->ok ? EC_GROUP_get0_field(curve->group) : NULL;
    return in_range(curve, x, prime) && in_range(curve, y, prime) && set_point(curve, x, y);
}

void zg_reverse(uint8_t *to, const uint8_t *from, size_t length)
{
    for (size_t i = 0; i < length; i++)
        to[i] = from[length - 1 - i];
}

struct point {
    BIGNUM *x, *y;
};

/* False for the point at infinity, and after a failure. */
static bool multiply_point(struct zg_ecc_work *curve, const BIGNUM *scalar, struct point *result)
{
    *result = (struct point){zg_ecc_number(curve), zg_ecc_number(curve)};
    curve->ok = curve->ok && EC_POINT_mul(curve->group, curve->product, NULL, curve->point, scalar,
                                          curve->numbers);
    if (!curve->ok || EC_POINT_is_at_infinity(curve->group, curve->product))
        return false;
    curve->ok = EC_POINT_get_affine_coordinates(curve->group, curve->product, result->x, result->y,
                                                curve->numbers);
    return curve->ok;
}

void zg_pcc_multiply_nist(struct zg_op *op)
{
    struct zg_ecc_work curve;
    struct point result;
    zg_op_load(op, FIELDS * op->function->size, 0, 2 * op->function->size);
    zg_ecc_begin(&curve, op);
    if (zg_ecc_load_point(&curve, SOURCE_X)) {
        if (multiply_point(&curve, zg_ecc_field(&curve, SCALAR), &result)) {
            zg_ecc_set_field(&curve, RESULT_X, result.x);
            zg_ecc_set_field(&curve, RESULT_Y, result.y);
        } else {
            op->cc = ZG_CC_BAD_OPERAND;
        }
    }
    zg_ecc_end(&curve);
}

/* Arithmetic modulo the prime of Curve25519 or Curve448. */
struct field {
    struct zg_ecc_work *curve;
    BIGNUM *prime;
};

static struct field field_of(struct zg_ecc_work *curve, bool is_25519)
{
    BIGNUM *prime = zg_ecc_number(curve), *term = zg_ecc_number(curve);
    if (is_25519) /* 2^255 - 19 */
        curve->ok = curve->ok && BN_set_bit(prime, 255) && BN_sub_word(prime, 19);
    else /* 2^448 - 2^224 - 1 */
        curve->ok = curve->ok && BN_set_bit(prime, 448) && BN_set_bit(term, 224) &&
                    BN_sub(prime, prime, term) && BN_sub_word(prime, 1);
    return (struct field){curve, prime};
}

static BIGNUM *apply(const struct field *f,
                     int (*operation)(BIGNUM *, const BIGNUM *, const BIGNUM *, const BIGNUM *,
                                      BN_CTX *),
                     const BIGNUM *a, const BIGNUM *b)
{
    BIGNUM *result = zg_ecc_number(f->curve);
    f->curve->ok = f->curve->ok && operation(result, a, b, f->prime, f->curve->numbers);
    return result;
}

static BIGNUM *add(const struct field *f, const BIGNUM *a, const BIGNUM *b)
{
    return apply(f, BN_mod_add, a, b);
}

static BIGNUM *sub(const struct field *f, const BIGNUM *a, const BIGNUM *b)
{
    return apply(f, BN_mod_sub, a, b);
}

static BIGNUM *mul(const struct field *f, const BIGNUM *a, const BIGNUM *b)
{
    return apply(f, BN_mod_mul, a, b);
}

static BIGNUM *quotient(const struct field *f, const BIGNUM *a, const BIGNUM *b)
{
    BIGNUM *inverse = zg_ecc_number(f->curve);
    f->curve->ok = f->curve->ok && BN_mod_inverse(inverse, b, f->prime, f->curve->numbers);
    return mul(f, a, inverse);
}

static BIGNUM *constant(const struct field *f, long value)
{
    BIGNUM *result = zg_ecc_number(f->curve);
    f->curve->ok = f->curve->ok && BN_set_word(result, value < 0 ? -value : value) &&
                   (value >= 0 || BN_sub(result, f->prime, result));
    return result;
}

static bool equal(const struct field *f, const BIGNUM *a, const BIGNUM *b)
{
    return f->curve->ok && BN_cmp(a, b) == 0;
}

/* On b v^2 = u^3 + a u^2 + u. Scaling by b gives t^2 = s^3 + ab s^2 + b^2 s, and moving s by ab/3
 * removes the square term. False for the point at infinity, and after a failure. */
static bool multiply_montgomery(const struct field *f, const BIGNUM *a, const BIGNUM *b,
                                struct point source, const BIGNUM *scalar, struct point *result)
{
    const BIGNUM *b2 = mul(f, b, b);
    const BIGNUM *shift = quotient(f, mul(f, a, b), constant(f, 3)), *shift2 = mul(f, shift, shift);
    const BIGNUM *linear = sub(f, b2, mul(f, constant(f, 3), shift2));
    const BIGNUM *fixed = mul(f, shift, sub(f, add(f, shift2, shift2), b2));
    const BIGNUM *x = add(f, mul(f, source.x, b), shift), *y = mul(f, source.y, b2);
    if (f->curve->ok)
        adopt_group(f->curve, EC_GROUP_new_curve_GFp(f->prime, linear, fixed, f->curve->numbers));
    if (!set_point(f->curve, x, y) || !multiply_point(f->curve, scalar, result))
        return false;
    result->x = quotient(f, sub(f, result->x, shift), b);
    result->y = quotient(f, result->y, b2);
    return f->curve->ok;
}

/* On a x^2 + y^2 = 1 + d x^2 y^2. The map leaves out the two points where x is 0: the neutral
 * (0, 1), which is the point at infinity, and (0, -1), which is (0, 0). */
static struct point multiply_edwards(const struct field *f, const BIGNUM *a, const BIGNUM *d,
                                     struct point source, const BIGNUM *scalar)
{
    BIGNUM *zero = constant(f, 0), *one = constant(f, 1);
    struct point from = {zero, zero}, to;
    if (equal(f, source.y, one))
        return source;
    if (!equal(f, source.x, zero)) {
        from.x = quotient(f, add(f, one, source.y), sub(f, one, source.y));
        from.y = quotient(f, from.x, source.x);
    }
    const BIGNUM *half_b = quotient(f, constant(f, 2), sub(f, a, d));
    if (!multiply_montgomery(f, mul(f, half_b, add(f, a, d)), add(f, half_b, half_b), from, scalar,
                             &to))
        return (struct point){zero, one};
    if (equal(f, to.y, zero))
        return (struct point){zero, constant(f, -1)};
    return (struct point){quotient(f, to.x, to.y),
                          quotient(f, sub(f, to.x, one), add(f, to.x, one))};
}

static bool on_edwards_curve(const struct field *f, const BIGNUM *a, const BIGNUM *d,
                             struct point point)
{
    if (!in_range(f->curve, point.x, f->prime) || !in_range(f->curve, point.y, f->prime))
        return false;
    const BIGNUM *x2 = mul(f, point.x, point.x), *y2 = mul(f, point.y, point.y);
    return equal(f, add(f, mul(f, a, x2), y2), add(f, constant(f, 1), mul(f, d, mul(f, x2, y2)))) ||
           refuse(f->curve, ZG_CC_BAD_KEY);
}

struct edwards {
    const BIGNUM *a, *d;
};

/* RFC 8032, sections 5.1 and 5.2. */
static struct edwards edwards_of(const struct field *f, bool is_25519)
{
    if (is_25519)
        return (struct edwards){constant(f, -1),
                                quotient(f, constant(f, -121665), constant(f, 121666))};
    return (struct edwards){constant(f, 1), constant(f, -39081)};
}

/* The key is y, with the parity of x in its top bit, and x^2 = (y^2 - 1) / (d y^2 - a). That has
 * a root if the product of the two terms has. An x of 0 cannot be odd. */
bool zg_edwards_key_is_point(struct zg_op *op, const uint8_t *key, size_t length)
{
    enum {
        NO_ROOT = -1,
        FAILED = -2
    };
    const bool is_25519 = op->function->algorithm == ZG_ED25519, odd = key[0] & 0x80;
    struct zg_ecc_work curve;
    zg_ecc_begin(&curve, op);
    const struct field f = field_of(&curve, is_25519);
    const struct edwards edwards = edwards_of(&f, is_25519);
    BIGNUM *y = zg_ecc_number(&curve);
    curve.ok = curve.ok && BN_bin2bn(key, (int)length, y) &&
               (!odd || BN_clear_bit(y, 8 * (int)length - 1));
    if (in_range(&curve, y, f.prime)) {
        const BIGNUM *y2 = mul(&f, y, y);
        const BIGNUM *product =
            mul(&f, sub(&f, y2, constant(&f, 1)), sub(&f, mul(&f, edwards.d, y2), edwards.a));
        const int symbol = curve.ok ? BN_kronecker(product, f.prime, curve.numbers) : FAILED;
        curve.ok = symbol != FAILED;
        if (symbol == NO_ROOT || (symbol == 0 && odd))
            op->cc = ZG_CC_BAD_KEY;
    }
    zg_ecc_end(&curve);
    return op->cc == ZG_CC_DONE;
}

void zg_pcc_multiply_edwards(struct zg_op *op)
{
    const bool is_25519 = op->function->algorithm == ZG_ED25519;
    struct zg_ecc_work curve;
    zg_op_load(op, FIELDS * op->function->size, 0, 2 * op->function->size);
    zg_ecc_begin(&curve, op);
    const struct field f = field_of(&curve, is_25519);
    const struct edwards edwards = edwards_of(&f, is_25519);
    const struct point source = {zg_ecc_field(&curve, SOURCE_X), zg_ecc_field(&curve, SOURCE_Y)};
    if (on_edwards_curve(&f, edwards.a, edwards.d, source)) {
        const struct point result =
            multiply_edwards(&f, edwards.a, edwards.d, source, zg_ecc_field(&curve, SCALAR));
        zg_ecc_set_field(&curve, RESULT_X, result.x);
        zg_ecc_set_field(&curve, RESULT_Y, result.y);
    }
    zg_ecc_end(&curve);
}

/* X25519 and X448 proper, in constant time. They clamp the scalar, which PCC leaves to the
 * program, so they serve only if it has. */
static bool multiply_clamped(struct zg_op *op, const BIGNUM *scalar)
{
    enum {
        LONGEST = 56
    };
    const bool is_25519 = op->function->algorithm == ZG_X25519;
    const size_t size = op->function->size, length = is_25519 ? size : LONGEST;
    uint8_t *const fields = op->parameters + size - length;
    uint8_t secret[LONGEST], u[LONGEST];
    if (BN_num_bits(scalar) != (is_25519 ? 255 : 448) ||
        op->parameters[MONTGOMERY_FIELDS * size - 1] % (is_25519 ? 8 : 4) != 0)
        return false;
    zg_reverse(secret, fields + MONTGOMERY_SCALAR * size, length);
    zg_reverse(u, fields + SOURCE_U * size, length);

    const int type = is_25519 ? EVP_PKEY_X25519 : EVP_PKEY_X448;
    EVP_PKEY *own = EVP_PKEY_new_raw_private_key(type, NULL, secret, length);
    EVP_PKEY *peer = EVP_PKEY_new_raw_public_key(type, NULL, u, length);
    EVP_PKEY_CTX *context = own && peer ? EVP_PKEY_CTX_new(own, NULL) : NULL;
    size_t made = length;
    const bool done = context && EVP_PKEY_derive_init(context) > 0 &&
                      EVP_PKEY_derive_set_peer(context, peer) > 0 &&
                      EVP_PKEY_derive(context, u, &made) > 0;
    EVP_PKEY_CTX_free(context);
    EVP_PKEY_free(peer);
    EVP_PKEY_free(own);
    OPENSSL_cleanse(secret, sizeof secret);
    if (done) {
        memset(op->parameters, 0, size);
        zg_reverse(fields + RESULT_U * size, u, length);
    }
    return done;
}

/* Every u is on the curve or on its twist. Choosing b so that v is 1 covers both, and the
 * product's u does not depend on b. */
static void multiply_any_u(const struct field *f, const BIGNUM *a, BIGNUM *u, const BIGNUM *scalar)
{
    struct point source = {u, constant(f, 1)}, result;
    const BIGNUM *b = mul(f, u, add(f, mul(f, u, add(f, u, a)), source.y));
    if (!equal(f, b, constant(f, 0)) && multiply_montgomery(f, a, b, source, scalar, &result))
        zg_ecc_set_field(f->curve, RESULT_U, result.x);
    else
        refuse(f->curve, ZG_CC_BAD_OPERAND);
}

void zg_pcc_multiply_montgomery(struct zg_op *op)
{
    const bool is_25519 = op->function->algorithm == ZG_X25519;
    struct zg_ecc_work curve;
    zg_op_load(op, MONTGOMERY_FIELDS * op->function->size, 0, op->function->size);
    zg_ecc_begin(&curve, op);
    const struct field f = field_of(&curve, is_25519);
    BIGNUM *u = zg_ecc_field(&curve, SOURCE_U);
    const BIGNUM *scalar = zg_ecc_field(&curve, MONTGOMERY_SCALAR);
    if (in_range(&curve, u, f.prime) && !multiply_clamped(op, scalar))
        multiply_any_u(&f, constant(&f, is_25519 ? 486662 : 156326), u, scalar); /* RFC 7748 */
    zg_ecc_end(&curve);
}
