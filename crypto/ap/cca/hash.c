/*
 * Digests and HMACs. The caller holds the state between parts, which EVP can neither give nor take,
 * so these are Nettle's. Every part but the last is of whole blocks, so the state has no data.
 */
#include "crypto/ap/cca/hash.h"

#include "crypto/ap/cca/symmetric.h"
#include "crypto/ap/cca/verbs.h"

#include <nettle/hmac.h>
#include <nettle/nettle-meta.h>
#include <string.h>

enum {
    MIN_MAC = 4
};

static const struct hash {
    const char *rule;
    const struct nettle_hash *nettle;
    size_t state; /* the start of the context: the chaining value and the count of blocks */
} hashes[] = {
    {"SHA-1", &nettle_sha1, offsetof(struct sha1_ctx, index)},
    {"SHA-224", &nettle_sha224, offsetof(struct sha256_ctx, index)},
    {"SHA-256", &nettle_sha256, offsetof(struct sha256_ctx, index)},
    {"SHA-384", &nettle_sha384, offsetof(struct sha512_ctx, index)},
    {"SHA-512", &nettle_sha512, offsetof(struct sha512_ctx, index)},
};

union context {
    struct sha1_ctx sha1;
    struct sha256_ctx sha256;
    struct sha512_ctx sha512;
};

struct job {
    const struct nettle_hash *nettle;
    union context outer, inner, state;
    bool ended;
    uint8_t digest[SHA512_DIGEST_SIZE];
};

static const struct hash *take_hash(struct zg_cca_call *call)
{
    for (size_t i = 0; i < ZG_COUNT(hashes); i++)
        if (zg_cca_has(call, hashes[i].rule))
            return &hashes[i];
    return NULL;
}

const char *zg_cca_take_hash(struct zg_cca_call *call)
{
    const struct hash *hash = take_hash(call);

    return hash ? hash->rule : NULL;
}

/* Takes in the text, keyed with call->key or not. Gives the state, or ends with a digest. */
static bool run(struct zg_cca_call *call, bool keyed, struct job *job)
{
    const struct hash *hash = take_hash(call);
    struct zg_cca_stage stage = zg_cca_take_stage(call);
    const struct zg_cca_operands *in = &call->in;

    if (!hash)
        return zg_cca_refuse_rule(call, "the hash is not SHA-1 or SHA-2");
    if (!zg_cca_last_rule(call, keyed ? "HMAC" : NULL))
        return false;
    job->nettle = hash->nettle;
    if (stage.goes_on && in->text.size % job->nettle->block_size != 0)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "only the last part may end within a block");
    if (stage.continues && in->chain.size < hash->state)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the chaining vector is too short");
    if (keyed)
        hmac_set_key(&job->outer, &job->inner, &job->state, job->nettle, call->key.length,
                     call->key.value);
    else
        job->nettle->init(&job->state);
    if (stage.continues)
        memcpy(&job->state, in->chain.data, hash->state);
    job->nettle->update(&job->state, in->text.size, in->text.data);
    if (stage.goes_on)
        return zg_cca_give_copy(call, &call->out.chain, &job->state, hash->state);
    if (keyed)
        hmac_digest(&job->outer, &job->inner, &job->state, job->nettle, job->nettle->digest_size,
                    job->digest);
    else
        job->nettle->digest(&job->state, job->nettle->digest_size, job->digest);
    job->ended = true;
    return true;
}

bool zg_cca_hash(struct zg_cca_call *call)
{
    struct job job = {0};

    return run(call, false, &job) &&
           (!job.ended ||
            zg_cca_give_copy(call, &call->out.check, job.digest, job.nettle->digest_size));
}

static bool end_mac(struct zg_cca_call *call, const struct job *job, enum zg_cca_use use)
{
    struct zg_reader given = call->in.check;
    size_t whole = job->nettle->digest_size;
    size_t length = use == ZG_CCA_MAKES_MACS ? ZG_MIN(call->in.number, whole) : given.size;

    if (length < MIN_MAC || length > whole)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "a MAC has from 4 bytes to the hash's length");
    if (use == ZG_CCA_MAKES_MACS)
        return zg_cca_give_copy(call, &call->out.check, job->digest, length);
    return CRYPTO_memcmp(given.data, job->digest, length) == 0 ||
           zg_cca_fail(call, ZG_CCA_MAC_INVALID, "the MAC is wrong");
}

static bool run_mac(struct zg_cca_call *call, enum zg_cca_use use)
{
    struct job job = {0};

    if (!zg_cca_open_secret(call, call->in.key, use))
        return false;
    if (call->key.type != ZG_CCA_HMAC)
        return zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not an HMAC key");

    bool done = run(call, true, &job) && (!job.ended || end_mac(call, &job, use));

    OPENSSL_cleanse(&job, sizeof job);
    return done;
}

bool zg_cca_make_mac(struct zg_cca_call *call)
{
    return run_mac(call, ZG_CCA_MAKES_MACS);
}

bool zg_cca_verify_mac(struct zg_cca_call *call)
{
    return run_mac(call, ZG_CCA_VERIFIES_MACS);
}
