/* XTS-AES. PCC turns a tweak into the XTS parameter, and KM carries that from block to block. */
#include "crypto/cpacf/operation.h"

#include <string.h>

#define FIELD_BITS 128

/* An element of IEEE 1619's field, GF(2)[x] modulo x^128 + x^7 + x^2 + x + 1. */
struct element {
    uint64_t low, high;
};

static struct element load(const uint8_t *bytes)
{
    return (struct element){zg_load_le64(bytes), zg_load_le64(bytes + 8)};
}

static void store(uint8_t *bytes, struct element value)
{
    zg_store_le64(bytes, value.low);
    zg_store_le64(bytes + 8, value.high);
}

static struct element times_x_to_the(struct element value, size_t power)
{
    while (power) {
        const unsigned shift = ZG_MIN(power, 64 - 7); /* so that the reduction fits one word */
        const uint64_t carry = value.high >> (64 - shift);
        value.high = value.high << shift | value.low >> (64 - shift);
        value.low = value.low << shift ^ carry << 7 ^ carry << 2 ^ carry << 1 ^ carry;
        power -= shift;
    }
    return value;
}

static struct element multiply(struct element a, struct element b)
{
    struct element product = {0, 0};
    for (unsigned bit = 0; bit < FIELD_BITS; bit++) {
        const uint64_t mask = -((bit < 64 ? b.low : b.high) >> bit % 64 & 1);
        product.low ^= a.low & mask;
        product.high ^= a.high & mask;
        a = times_x_to_the(a, 1);
    }
    return product;
}

/* OpenSSL takes a tweak and encrypts it, so it is given the parameter's decryption. */
static void xts_step(struct zg_op *op, const struct zg_span *span)
{
    const enum zg_mode mode = op->modifier ? ZG_XTS_DECRYPT : ZG_XTS_ENCRYPT;
    uint8_t *parameter = op->parameters + op->saved_offset;
    uint8_t tweak[ZG_AES_BLOCK];
    zg_key_run(op->key, ZG_XTS_UNTWEAK, tweak, parameter, ZG_AES_BLOCK);
    zg_key_set_iv(op->key, mode, tweak);
    zg_key_run(op->key, mode, span->out, span->in, span->length);
    store(parameter, times_x_to_the(load(parameter), span->length / ZG_AES_BLOCK));
}

void zg_km_xts(struct zg_op *op)
{
    if (!zg_op_has_units(op, ZG_AES_BLOCK))
        return;
    const size_t key_field = zg_op_key_field(op);
    const enum zg_mode mode = op->modifier ? ZG_XTS_DECRYPT : ZG_XTS_ENCRYPT;
    zg_op_load(op, key_field + ZG_AES_BLOCK, key_field, ZG_AES_BLOCK);
    if (zg_op_cipher_key(op, 0, ZG_MODE(mode) | ZG_MODE(ZG_XTS_UNTWEAK)))
        zg_op_stream(op, &(struct zg_stream){op->r2, op->r1, 0, ZG_AES_BLOCK, xts_step});
}

/* x to the power of the block number's bits from `first_bit` on. */
static struct element block_factor(const uint8_t *number, unsigned first_bit)
{
    struct element factor = {1, 0};
    for (unsigned bit = first_bit; bit < FIELD_BITS; bit++)
        factor = times_x_to_the(multiply(factor, factor), number[bit / 8] >> (7 - bit % 8) & 1);
    return factor;
}

/* After the key: the tweak, the block number, the index of the next bit of that number, and the
 * XTS parameter. This never stops part-way, but honours an index from a machine that did. */
void zg_pcc_xts(struct zg_op *op)
{
    static const uint8_t zero[ZG_AES_BLOCK];
    const size_t key_field = zg_op_key_field(op);
    uint8_t *tweak = op->parameters + key_field, *number = tweak + ZG_AES_BLOCK;
    uint8_t *index = number + ZG_AES_BLOCK, *parameter = index + ZG_AES_BLOCK;
    zg_op_load(op, key_field + 4 * ZG_AES_BLOCK, key_field + 2 * ZG_AES_BLOCK, 2 * ZG_AES_BLOCK);
    if (!zg_op_cipher_key(op, 0, ZG_MODE(ZG_ECB_ENCRYPT)))
        return;

    const bool first_block = memcmp(number, zero, ZG_AES_BLOCK) == 0;
    const uint64_t first_bit = first_block ? 0 : zg_load_be64(index + 8);
    if (!first_block && (zg_load_be64(index) != 0 || first_bit >= FIELD_BITS)) {
        op->cc = ZG_CC_BAD_OPERAND;
        return;
    }
    if (first_bit == 0)
        zg_key_run(op->key, ZG_ECB_ENCRYPT, parameter, tweak, ZG_AES_BLOCK);
    if (!first_block)
        store(parameter, multiply(load(parameter), block_factor(number, first_bit)));
    zg_store_be64(index, 0);
    zg_store_be64(index + 8, FIELD_BITS);
    zg_op_save(op);
}
