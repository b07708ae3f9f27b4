/*
 * The adapter gets bare numbers: a CRT key has no public exponent, and an exponent may be either
 * one. That rules out EVP's RSA keys, so this uses OpenSSL's modular exponentiation directly.
 */
#include "crypto/ap/accelerator/rsa.h"

#include "crypto/ap/message/exchange.h"

#include <openssl/bn.h>

/* Linux passes p, dp and u with eight bytes to spare, and nothing needs more. */
enum {
    MAX_OPERAND_BYTES = ZG_RSA_MAX_BYTES + 8
};

/* NULL if memory has run out, and from then on, so only the last of a run needs a check. */
static BIGNUM *load(BN_CTX *context, struct zg_reader bytes)
{
    BIGNUM *number = BN_CTX_get(context);

    return number ? BN_bin2bn(bytes.data, (int)bytes.size, number) : NULL;
}

static enum zg_rsa_result check(const BIGNUM *input, const BIGNUM *modulus, size_t size,
                                size_t *bits)
{
    *bits = (size_t)BN_num_bits(modulus);
    if (!BN_is_odd(modulus))
        return ZG_RSA_EVEN_MODULUS;
    if (*bits > 8 * ZG_MIN(size, ZG_RSA_MAX_BYTES))
        return ZG_RSA_KEY_TOO_LONG;
    return BN_cmp(input, modulus) < 0 ? ZG_RSA_OK : ZG_RSA_INPUT_TOO_BIG;
}

static enum zg_rsa_result exponentiate(BN_CTX *context, const struct zg_rsa_operands *operands,
                                       BIGNUM *result, size_t size, size_t *bits)
{
    BIGNUM *input = load(context, operands->input);
    BIGNUM *exponent = load(context, operands->exponent);
    BIGNUM *modulus = load(context, operands->modulus);

    if (!input || !exponent || !modulus)
        return ZG_RSA_FAILED;

    enum zg_rsa_result verdict = check(input, modulus, size, bits);

    if (verdict != ZG_RSA_OK)
        return verdict;
    return BN_mod_exp_mont(result, input, exponent, modulus, context, NULL) ? ZG_RSA_OK
                                                                            : ZG_RSA_FAILED;
}

static enum zg_rsa_result exponentiate_crt(BN_CTX *context, const struct zg_rsa_operands *operands,
                                           BIGNUM *result, size_t size, size_t *bits)
{
    BIGNUM *input = load(context, operands->input);
    BIGNUM *p = load(context, operands->p), *dp = load(context, operands->dp);
    BIGNUM *q = load(context, operands->q), *dq = load(context, operands->dq);
    BIGNUM *u = load(context, operands->u);
    BIGNUM *in_p = BN_CTX_get(context), *out_p = BN_CTX_get(context);
    BIGNUM *in_q = BN_CTX_get(context), *out_q = BN_CTX_get(context);
    BIGNUM *modulus = BN_CTX_get(context);

    if (!input || !p || !dp || !q || !dq || !u || !modulus || !BN_mul(modulus, p, q, context))
        return ZG_RSA_FAILED;

    enum zg_rsa_result verdict = check(input, modulus, size, bits);

    if (verdict != ZG_RSA_OK)
        return verdict;

    /* Both halves in one call, which has a vector path; then Garner's recombination. */
    bool done =
        BN_mod(in_p, input, p, context) && BN_mod(in_q, input, q, context) &&
        BN_mod_exp_mont_consttime_x2(out_p, in_p, dp, p, NULL, out_q, in_q, dq, q, NULL, context) &&
        BN_sub(out_p, out_p, out_q) && BN_mod_mul(out_p, out_p, u, p, context) &&
        BN_mul(result, out_p, q, context) && BN_add(result, result, out_q);

    return done ? ZG_RSA_OK : ZG_RSA_FAILED;
}

static bool within_limits(const struct zg_rsa_operands *o)
{
    const size_t sizes[] = {o->input.size, o->exponent.size, o->modulus.size, o->p.size,
                            o->q.size,     o->dp.size,       o->dq.size,      o->u.size};

    for (size_t i = 0; i < ZG_COUNT(sizes); i++)
        if (sizes[i] > MAX_OPERAND_BYTES)
            return false;
    return true;
}

enum zg_rsa_result zg_rsa_compute(const struct zg_rsa_operands *operands, uint8_t *output,
                                  size_t size, size_t *bits)
{
    if (!within_limits(operands))
        return ZG_RSA_KEY_TOO_LONG;

    BN_CTX *context = BN_CTX_new();
    enum zg_rsa_result verdict = ZG_RSA_FAILED;

    if (!context)
        return verdict;
    BN_CTX_start(context);

    BIGNUM *result = BN_CTX_get(context);

    if (result)
        verdict = (operands->crt ? exponentiate_crt : exponentiate)(context, operands, result, size,
                                                                    bits);
    if (verdict == ZG_RSA_OK && BN_bn2binpad(result, output, (int)size) < 0)
        verdict = ZG_RSA_FAILED;
    BN_CTX_end(context);
    BN_CTX_free(context);
    return verdict;
}

const char *zg_rsa_reason(enum zg_rsa_result result)
{
    switch (result) {
    case ZG_RSA_EVEN_MODULUS:
        return "the modulus is even";
    case ZG_RSA_KEY_TOO_LONG:
        return "the key is longer than the message or than 4096 bits";
    case ZG_RSA_INPUT_TOO_BIG:
        return "the input is not less than the modulus";
    default:
        return zg_ap_library_failure;
    }
}
