/* KIMD and KLMD with SHA-1, SHA-2, SHA-3 and SHAKE.
 *
 * The guest holds the chaining value, which EVP can neither take nor give. SHA-1 and SHA-2 use
 * OpenSSL's older calls, whose contexts are public. OpenSSL exports no Keccak permutation at all,
 * so that one is Nettle's. */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "crypto/cpacf/operation.h"

#include <nettle/sha3.h>
#include <openssl/sha.h>
#include <string.h>

#define PADDING_DONE 0x100 /* in GR0, for SHAKE */

enum {
    SPONGE_LENGTH = 200,
    LONGEST_BLOCK = 168,
    SHA3_SUFFIX = 0x06,
    SHAKE_SUFFIX = 0x1F
};

struct hash {
    size_t state, block;
    size_t length_field; /* of the message's length in bits, after the state; 0 for a sponge */
    void (*compress)(struct zg_op *op, const struct zg_span *span);
};

static void sha1_blocks(struct zg_op *op, const struct zg_span *span)
{
    SHA_CTX context;
    SHA_LONG *const words[] = {&context.h0, &context.h1, &context.h2, &context.h3, &context.h4};
    SHA1_Init(&context);
    for (size_t i = 0; i < ZG_COUNT(words); i++)
        *words[i] = zg_load_be32(op->parameters + 4 * i);
    SHA1_Update(&context, span->in, span->length);
    for (size_t i = 0; i < ZG_COUNT(words); i++)
        zg_store_be32(op->parameters + 4 * i, *words[i]);
}

static void sha256_blocks(struct zg_op *op, const struct zg_span *span)
{
    SHA256_CTX context;
    SHA256_Init(&context);
    for (size_t i = 0; i < ZG_COUNT(context.h); i++)
        context.h[i] = zg_load_be32(op->parameters + 4 * i);
    SHA256_Update(&context, span->in, span->length);
    for (size_t i = 0; i < ZG_COUNT(context.h); i++)
        zg_store_be32(op->parameters + 4 * i, context.h[i]);
}

static void sha512_blocks(struct zg_op *op, const struct zg_span *span)
{
    SHA512_CTX context;
    SHA512_Init(&context);
    for (size_t i = 0; i < ZG_COUNT(context.h); i++)
        context.h[i] = zg_load_be64(op->parameters + 8 * i);
    SHA512_Update(&context, span->in, span->length);
    for (size_t i = 0; i < ZG_COUNT(context.h); i++)
        zg_store_be64(op->parameters + 8 * i, context.h[i]);
}

static void sponge_blocks(struct zg_op *op, const struct zg_span *span)
{
    const size_t rate = op->function->size;
    struct sha3_state state;
    for (size_t i = 0; i < SHA3_STATE_LENGTH; i++)
        state.a[i] = zg_load_le64(op->parameters + 8 * i);
    for (size_t done = 0; done < span->length; done += rate) {
        for (size_t i = 0; i < rate / 8; i++)
            state.a[i] ^= zg_load_le64(span->in + done + 8 * i);
        sha3_permute(&state);
    }
    for (size_t i = 0; i < SHA3_STATE_LENGTH; i++)
        zg_store_le64(op->parameters + 8 * i, state.a[i]);
}

static struct hash hash_of(const struct zg_function *function)
{
    switch (function->algorithm) {
    case ZG_SHA1:
        return (struct hash){SHA_DIGEST_LENGTH, SHA_CBLOCK, 8, sha1_blocks};
    case ZG_SHA256:
        return (struct hash){SHA256_DIGEST_LENGTH, SHA256_CBLOCK, 8, sha256_blocks};
    case ZG_SHA512:
        return (struct hash){SHA512_DIGEST_LENGTH, SHA512_CBLOCK, 16, sha512_blocks};
    default:
        return (struct hash){SPONGE_LENGTH, function->size, 0, sponge_blocks};
    }
}

static struct zg_stream message_of(const struct zg_op *op, const struct hash *hash)
{
    return (struct zg_stream){op->r2, 0, 0, hash->block, hash->compress};
}

void zg_kimd(struct zg_op *op)
{
    const struct hash hash = hash_of(op->function);
    const struct zg_stream message = message_of(op, &hash);
    if (!zg_op_has_units(op, hash.block))
        return;
    zg_op_load(op, hash.state, 0, hash.state);
    zg_op_stream(op, &message);
}

/* `last` is zeroed beyond the `length` bytes of message. Returns the padded length. */
static size_t pad(const struct zg_op *op, const struct hash *hash, uint8_t *last, size_t length)
{
    if (!hash->length_field) {
        last[length] = op->function->algorithm == ZG_SHAKE ? SHAKE_SUFFIX : SHA3_SUFFIX;
        last[hash->block - 1] |= 0x80;
        return hash->block;
    }
    const size_t padded = length + hash->length_field < hash->block ? hash->block : 2 * hash->block;
    last[length] = 0x80;
    memcpy(last + padded - hash->length_field, op->parameters + hash->state, hash->length_field);
    return padded;
}

/* Takes in the message and its padding. False if the budget ended first. */
static bool absorb_last(struct zg_op *op, const struct hash *hash)
{
    const struct zg_stream message = message_of(op, hash);
    if (!zg_op_stream(op, &message))
        return false;
    uint8_t last[2 * SHA512_CBLOCK] = {0};
    const size_t length = zg_cpu_length(op->cpu, op->r2 + 1);
    zg_cpu_read(op->cpu, op->cpu->gr[op->r2], (int)op->r2, last, length);
    const size_t padded = pad(op, hash, last, length);
    if (op->function->algorithm == ZG_SHAKE) /* its permutation comes with the first output */
        zg_xor(op->parameters, op->parameters, last, padded);
    else
        hash->compress(op, &(struct zg_span){.in = last, .length = padded});
    zg_op_save(op);
    if (length)
        zg_op_advance(op, &message, length);
    return true;
}

void zg_klmd(struct zg_op *op)
{
    const struct hash hash = hash_of(op->function);
    zg_op_load(op, hash.state + hash.length_field, 0, hash.state);
    absorb_last(op, &hash);
}

static void squeeze(struct zg_op *op, size_t rate)
{
    static const uint8_t nothing[LONGEST_BLOCK];
    const struct zg_stream output = {.source = op->r1};
    size_t done = 0;
    for (uint64_t left; (left = zg_cpu_length(op->cpu, op->r1 + 1)) != 0; done += rate) {
        if (done >= op->budget) {
            op->cc = ZG_CC_PARTIAL;
            return;
        }
        const size_t length = ZG_MIN(left, rate);
        sponge_blocks(op, &(struct zg_span){.in = nothing, .length = rate});
        zg_cpu_write(op->cpu, op->cpu->gr[op->r1], (int)op->r1, op->parameters, length);
        zg_op_save(op);
        zg_op_advance(op, &output, length);
    }
}

void zg_klmd_shake(struct zg_op *op)
{
    const struct hash hash = hash_of(op->function);
    const bool padded = op->cpu->gr[0] & PADDING_DONE;
    if (op->r1 == 0 || op->r1 % 2)
        zg_op_refuse(op, "R1 is odd or 0");
    else if (padded && zg_cpu_length(op->cpu, op->r2 + 1) != 0)
        zg_op_refuse(op, "there is more message after the padding");
    if (op->refusal)
        return;
    zg_op_load(op, hash.state, 0, hash.state);
    if (!padded && !absorb_last(op, &hash))
        return;
    op->cpu->gr[0] |= PADDING_DONE;
    squeeze(op, hash.block);
}
