/*
 * The caller holds the state between parts, which EVP can neither give nor take, so this is
 * Nettle's GCM. The state would give away the hash key, so it travels sealed, bound to the key.
 */
#include "crypto/ap/cca/gcm.h"

#include "crypto/ap/keys/envelope.h"

#include <nettle/gcm.h>
#include <nettle/nettle-meta.h>
#include <string.h>

enum {
    CHAIN_SIZE = sizeof(struct gcm_ctx) + ZG_ENVELOPE_OVERHEAD
};

_Static_assert(CHAIN_SIZE <= 104, "that is the size of a caller's chaining vector");

struct job {
    const struct nettle_cipher *aes;
    struct aes256_ctx schedule; /* the largest */
    struct gcm_key hash_key;
    struct gcm_ctx state;
    struct zg_master_key sealer; /* the key in hand, so that the master key may change meanwhile */
    uint8_t tag[GCM_DIGEST_SIZE];
};

static bool begin(struct zg_cca_call *call, struct job *job, bool continues)
{
    const struct zg_cca_operands *in = &call->in;
    size_t length = call->key.length;

    job->aes = length == 16 ? &nettle_aes128 : length == 24 ? &nettle_aes192 : &nettle_aes256;
    job->aes->set_encrypt_key(&job->schedule, call->key.value);
    gcm_set_key(&job->hash_key, &job->schedule, job->aes->encrypt);
    memcpy(job->sealer.value, call->key.value, length);
    if (continues)
        return (in->chain.size >= CHAIN_SIZE &&
                zg_envelope_open(&job->sealer, zg_reader("", 0),
                                 zg_reader(in->chain.data, CHAIN_SIZE), (uint8_t *)&job->state)) ||
               zg_cca_fail(call, ZG_CCA_BAD_DATA, "the chaining vector is not this key's");
    if (in->iv.size == 0)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "there is no initialization vector");
    gcm_set_iv(&job->state, &job->hash_key, in->iv.size, in->iv.data);
    return true;
}

static bool absorb(struct zg_cca_call *call, struct job *job, bool encrypt)
{
    struct zg_reader text = call->in.text, extra = call->in.extra;
    struct gcm_ctx *state = &job->state;

    /* Nettle asserts these. */
    if ((extra.size > 0 && (state->auth_size % GCM_BLOCK_SIZE != 0 || state->data_size != 0)) ||
        (text.size > 0 && state->data_size % GCM_BLOCK_SIZE != 0))
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "only the last part may end within a block");
    if (extra.size > 0)
        gcm_update(state, &job->hash_key, extra.size, extra.data);
    if (text.size == 0)
        return true;

    uint8_t *output = zg_cca_give(call, &call->out.text, text.size);

    if (output)
        (encrypt ? gcm_encrypt : gcm_decrypt)(state, &job->hash_key, &job->schedule,
                                              job->aes->encrypt, text.size, output, text.data);
    return output != NULL;
}

static bool pause_job(struct zg_cca_call *call, const struct job *job)
{
    uint8_t *chain = zg_cca_give(call, &call->out.chain, CHAIN_SIZE);

    return chain && (zg_envelope_seal(&job->sealer, zg_reader("", 0),
                                      zg_reader(&job->state, sizeof job->state), chain) ||
                     zg_cca_library_failed(call));
}

static bool end(struct zg_cca_call *call, struct job *job, bool encrypt)
{
    size_t length = encrypt ? call->in.number : call->in.check.size;

    if (length != 4 && length != 8 && (length < 12 || length > GCM_DIGEST_SIZE))
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "a tag has 4, 8 or 12 to 16 bytes");
    gcm_digest(&job->state, &job->hash_key, &job->schedule, job->aes->encrypt, length, job->tag);
    if (encrypt)
        return zg_cca_give_copy(call, &call->out.check, job->tag, length);
    return CRYPTO_memcmp(call->in.check.data, job->tag, length) == 0 ||
           zg_cca_fail(call, ZG_CCA_TAG_INVALID, "the tag is wrong");
}

bool zg_cca_run_gcm(struct zg_cca_call *call, bool encrypt)
{
    struct zg_cca_stage stage = zg_cca_take_stage(call);
    struct job job = {0};
    bool done = zg_cca_last_rule(call, NULL) && begin(call, &job, stage.continues) &&
                absorb(call, &job, encrypt) &&
                (stage.goes_on ? pause_job(call, &job) : end(call, &job, encrypt));

    OPENSSL_cleanse(&job, sizeof job);
    return done;
}
