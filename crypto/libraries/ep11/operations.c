/* Digests, ciphers, signatures and MACs. Data that is too long for one message goes in parts. */
#include "crypto/libraries/ep11/call.h"

#include <stdlib.h>
#include <string.h>

enum {
    PART = 8192,    /* with a state, it fits every model's message */
    ENVELOPE = 512, /* more than the headers of a request or a reply, and a block held back */
    MAX_STATE = 8192,
    MAX_FINAL_OUTPUT = 8192
};

struct functions {
    enum zg_ep11_number init, update, finish, single;
};

static const struct functions digesting = {ZG_EP11_DIGEST_INIT, ZG_EP11_DIGEST_UPDATE,
                                           ZG_EP11_DIGEST_FINISH, ZG_EP11_DIGEST_SINGLE};
static const struct functions encrypting = {ZG_EP11_ENCRYPT_INIT, ZG_EP11_ENCRYPT_UPDATE,
                                            ZG_EP11_ENCRYPT_FINISH, ZG_EP11_ENCRYPT_SINGLE};
static const struct functions decrypting = {ZG_EP11_DECRYPT_INIT, ZG_EP11_DECRYPT_UPDATE,
                                            ZG_EP11_DECRYPT_FINISH, ZG_EP11_DECRYPT_SINGLE};
static const struct functions signing = {ZG_EP11_SIGN_INIT, ZG_EP11_SIGN_UPDATE,
                                         ZG_EP11_SIGN_FINISH, ZG_EP11_SIGN_SINGLE};
static const struct functions verifying = {ZG_EP11_VERIFY_INIT, ZG_EP11_VERIFY_UPDATE,
                                           ZG_EP11_VERIFY_FINISH, ZG_EP11_VERIFY_SINGLE};
static const struct zg_reader nothing;

/* The caller's state and output change only once every part has succeeded. */
struct job {
    const struct functions *functions;
    uint64_t target;
    struct zg_writer output;
    size_t state_length;
    uint8_t state[MAX_STATE];
    struct zg_call call;
};

static ck_rv start_job(struct job *job, const struct functions *functions, uint64_t target,
                       struct zg_reader data)
{
    bool is_cipher = functions == &encrypting || functions == &decrypting;
    size_t size = (is_cipher ? data.size : 0) + MAX_FINAL_OUTPUT;

    job->functions = functions;
    job->target = target;
    job->state_length = sizeof job->state;
    job->output = zg_writer(NULL, 0);
    if ((!data.data && data.size > 0) || size < MAX_FINAL_OUTPUT)
        return ZG_CKR_ARGUMENTS_BAD;
    job->output = zg_writer(malloc(size), size);
    return job->output.data ? ZG_CKR_OK : ZG_CKR_HOST_MEMORY;
}

static ck_rv end_job(struct job *job, ck_rv value, uint8_t *output, size_t *output_length)
{
    if (!value)
        value = job->output.failed ? ZG_CKR_IBM_TRANSPORT_ERROR
                                   : zg_deliver(zg_reader(job->output.data, job->output.offset),
                                                output, output_length);
    free(job->output.data);
    return value;
}

static ck_rv take_state(struct job *job, struct zg_reader state)
{
    job->state_length = sizeof job->state;
    return state.data && zg_deliver(state, job->state, &job->state_length) == ZG_CKR_OK
               ? ZG_CKR_OK
               : ZG_CKR_SAVED_STATE_INVALID;
}

static ck_rv send_for_output(struct job *job)
{
    ck_rv value = zg_call_send(&job->call, job->target);

    zg_put_bytes(&job->output, job->call.results[0].data, job->call.results[0].size);
    return value;
}

/* A round trip costs far more than its bytes, so long data goes in the longest parts there are. */
static size_t part_size(const struct job *job, size_t total)
{
    struct xcp_module_info info;
    size_t length = sizeof info, overhead = ENVELOPE + job->state_length;

    if (total <= 3 * (size_t)PART ||
        m_get_xcp_info(&info, &length, ZG_EP11_QUERY_MODULE, 0, job->target) != ZG_CKR_OK)
        return PART;

    size_t longest = ZG_MIN(info.numbers[XCP_LONGEST_MESSAGE], ZG_DRIVER_MAX_MESSAGE);

    return longest > PART + overhead ? longest - overhead : PART;
}

/* Sends parts until at most `keep` bytes are left. */
static ck_rv send_parts(struct job *job, struct zg_reader *data, size_t keep)
{
    size_t part = part_size(job, zg_reader_left(data));
    ck_rv value = ZG_CKR_OK;

    while (!value && zg_reader_left(data) > keep) {
        size_t length = ZG_MIN(zg_reader_left(data), part);

        zg_call_begin(&job->call, job->functions->update);
        zg_call_bytes(&job->call, job->state, job->state_length);
        zg_call_bytes(&job->call, data->data + data->offset, length);
        value = send_for_output(job);
        if (!value) {
            zg_skip(data, length);
            value = take_state(job, job->call.results[1]);
        }
    }
    return value;
}

static ck_rv begin(const struct functions *functions, uint64_t target,
                   const struct ck_mechanism *mechanism, struct zg_reader key, uint8_t *state,
                   size_t *state_length)
{
    struct zg_call call;

    zg_call_begin(&call, functions->init);
    zg_call_mechanism(&call, mechanism);
    zg_call_bytes(&call, key.data, key.size);
    return zg_call_for(&call, target, state, state_length);
}

static ck_rv update(const struct functions *functions, uint64_t target, uint8_t *state,
                    size_t state_length, struct zg_reader data, uint8_t *output,
                    size_t *output_length)
{
    struct job job;
    ck_rv value = start_job(&job, functions, target, data);

    if (!value)
        value = take_state(&job, zg_reader(state, state_length));
    if (!value)
        value = send_parts(&job, &data, 0);
    value = end_job(&job, value, output, output_length);
    if (value || (output_length && !output))
        return value;
    return zg_deliver(zg_reader(job.state, job.state_length), state, &state_length);
}

/* `blob` is a key if there is a `mechanism`, and else a state. */
static ck_rv complete(const struct functions *functions, uint64_t target,
                      const struct ck_mechanism *mechanism, struct zg_reader blob,
                      struct zg_reader data, struct zg_reader signature, uint8_t *output,
                      size_t *output_length)
{
    struct job job;
    ck_rv value = start_job(&job, functions, target, data);

    if (!value && data.size > PART) {
        value = mechanism ? begin(functions, target, mechanism, blob, job.state, &job.state_length)
                          : take_state(&job, blob);
        if (value)
            return end_job(&job, value, NULL, NULL);
        value = send_parts(&job, &data, PART);
        if (value == ZG_CKR_MECHANISM_INVALID)
            value = ZG_CKR_OK; /* it takes one part only, which may still fit a message */
        mechanism = NULL;
        blob = zg_reader(job.state, job.state_length);
    }
    if (value)
        return end_job(&job, value, NULL, NULL);
    zg_call_begin(&job.call, mechanism ? functions->single : functions->finish);
    zg_call_word(&job.call,
                 output_length && !output ? ZG_EP11_VARIANT_SIZE : ZG_EP11_VARIANT_PLAIN);
    if (mechanism)
        zg_call_mechanism(&job.call, mechanism);
    zg_call_bytes(&job.call, blob.data, blob.size);
    zg_call_bytes(&job.call, data.data ? data.data + data.offset : NULL, zg_reader_left(&data));
    if (functions == &verifying)
        zg_call_bytes(&job.call, signature.data, signature.size);
    return end_job(&job, send_for_output(&job), output, output_length);
}

static ck_rv single(const struct functions *functions, uint64_t target,
                    const struct ck_mechanism *mechanism, struct zg_reader key,
                    struct zg_reader data, struct zg_reader signature, uint8_t *output,
                    size_t *output_length)
{
    return mechanism
               ? complete(functions, target, mechanism, key, data, signature, output, output_length)
               : ZG_CKR_ARGUMENTS_BAD;
}

/* openCryptoki wants the name, and never calls it. */
ck_rv m_DigestKey(uint8_t *state, size_t state_length, const uint8_t *key, size_t key_length,
                  uint64_t target)
{
    (void)state, (void)state_length, (void)key, (void)key_length, (void)target;
    return ZG_CKR_FUNCTION_NOT_SUPPORTED;
}

ck_rv m_DigestInit(uint8_t *state, size_t *state_length, const struct ck_mechanism *mechanism,
                   uint64_t target)
{
    return begin(&digesting, target, mechanism, nothing, state, state_length);
}

ck_rv m_DigestUpdate(uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
                     uint64_t target)
{
    return update(&digesting, target, state, state_length, zg_reader(data, data_length), NULL,
                  NULL);
}

ck_rv m_DigestFinal(const uint8_t *state, size_t state_length, uint8_t *output,
                    size_t *output_length, uint64_t target)
{
    return complete(&digesting, target, NULL, zg_reader(state, state_length), nothing, nothing,
                    output, output_length);
}

ck_rv m_Digest(const uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
               uint8_t *output, size_t *output_length, uint64_t target)
{
    return complete(&digesting, target, NULL, zg_reader(state, state_length),
                    zg_reader(data, data_length), nothing, output, output_length);
}

ck_rv m_DigestSingle(const struct ck_mechanism *mechanism, const uint8_t *data, size_t data_length,
                     uint8_t *output, size_t *output_length, uint64_t target)
{
    return single(&digesting, target, mechanism, nothing, zg_reader(data, data_length), nothing,
                  output, output_length);
}

ck_rv m_EncryptInit(uint8_t *state, size_t *state_length, const struct ck_mechanism *mechanism,
                    const uint8_t *key, size_t key_length, uint64_t target)
{
    return begin(&encrypting, target, mechanism, zg_reader(key, key_length), state, state_length);
}

ck_rv m_EncryptUpdate(uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
                      uint8_t *output, size_t *output_length, uint64_t target)
{
    return update(&encrypting, target, state, state_length, zg_reader(data, data_length), output,
                  output_length);
}

ck_rv m_EncryptFinal(const uint8_t *state, size_t state_length, uint8_t *output,
                     size_t *output_length, uint64_t target)
{
    return complete(&encrypting, target, NULL, zg_reader(state, state_length), nothing, nothing,
                    output, output_length);
}

ck_rv m_Encrypt(const uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
                uint8_t *output, size_t *output_length, uint64_t target)
{
    return complete(&encrypting, target, NULL, zg_reader(state, state_length),
                    zg_reader(data, data_length), nothing, output, output_length);
}

ck_rv m_EncryptSingle(const uint8_t *key, size_t key_length, const struct ck_mechanism *mechanism,
                      const uint8_t *data, size_t data_length, uint8_t *output,
                      size_t *output_length, uint64_t target)
{
    return single(&encrypting, target, mechanism, zg_reader(key, key_length),
                  zg_reader(data, data_length), nothing, output, output_length);
}

ck_rv m_DecryptInit(uint8_t *state, size_t *state_length, const struct ck_mechanism *mechanism,
                    const uint8_t *key, size_t key_length, uint64_t target)
{
    return begin(&decrypting, target, mechanism, zg_reader(key, key_length), state, state_length);
}

ck_rv m_DecryptUpdate(uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
                      uint8_t *output, size_t *output_length, uint64_t target)
{
    return update(&decrypting, target, state, state_length, zg_reader(data, data_length), output,
                  output_length);
}

ck_rv m_DecryptFinal(const uint8_t *state, size_t state_length, uint8_t *output,
                     size_t *output_length, uint64_t target)
{
    return complete(&decrypting, target, NULL, zg_reader(state, state_length), nothing, nothing,
                    output, output_length);
}

ck_rv m_Decrypt(const uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
                uint8_t *output, size_t *output_length, uint64_t target)
{
    return complete(&decrypting, target, NULL, zg_reader(state, state_length),
                    zg_reader(data, data_length), nothing, output, output_length);
}

ck_rv m_DecryptSingle(const uint8_t *key, size_t key_length, const struct ck_mechanism *mechanism,
                      const uint8_t *data, size_t data_length, uint8_t *output,
                      size_t *output_length, uint64_t target)
{
    return single(&decrypting, target, mechanism, zg_reader(key, key_length),
                  zg_reader(data, data_length), nothing, output, output_length);
}

ck_rv m_SignInit(uint8_t *state, size_t *state_length, const struct ck_mechanism *mechanism,
                 const uint8_t *key, size_t key_length, uint64_t target)
{
    return begin(&signing, target, mechanism, zg_reader(key, key_length), state, state_length);
}

ck_rv m_SignUpdate(uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
                   uint64_t target)
{
    return update(&signing, target, state, state_length, zg_reader(data, data_length), NULL, NULL);
}

ck_rv m_SignFinal(const uint8_t *state, size_t state_length, uint8_t *output, size_t *output_length,
                  uint64_t target)
{
    return complete(&signing, target, NULL, zg_reader(state, state_length), nothing, nothing,
                    output, output_length);
}

ck_rv m_Sign(const uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
             uint8_t *output, size_t *output_length, uint64_t target)
{
    return complete(&signing, target, NULL, zg_reader(state, state_length),
                    zg_reader(data, data_length), nothing, output, output_length);
}

ck_rv m_SignSingle(const uint8_t *key, size_t key_length, const struct ck_mechanism *mechanism,
                   const uint8_t *data, size_t data_length, uint8_t *output, size_t *output_length,
                   uint64_t target)
{
    return single(&signing, target, mechanism, zg_reader(key, key_length),
                  zg_reader(data, data_length), nothing, output, output_length);
}

ck_rv m_VerifyInit(uint8_t *state, size_t *state_length, const struct ck_mechanism *mechanism,
                   const uint8_t *key, size_t key_length, uint64_t target)
{
    return begin(&verifying, target, mechanism, zg_reader(key, key_length), state, state_length);
}

ck_rv m_VerifyUpdate(uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
                     uint64_t target)
{
    return update(&verifying, target, state, state_length, zg_reader(data, data_length), NULL,
                  NULL);
}

ck_rv m_VerifyFinal(const uint8_t *state, size_t state_length, const uint8_t *signature,
                    size_t signature_length, uint64_t target)
{
    return complete(&verifying, target, NULL, zg_reader(state, state_length), nothing,
                    zg_reader(signature, signature_length), NULL, NULL);
}

ck_rv m_Verify(const uint8_t *state, size_t state_length, const uint8_t *data, size_t data_length,
               const uint8_t *signature, size_t signature_length, uint64_t target)
{
    return complete(&verifying, target, NULL, zg_reader(state, state_length),
                    zg_reader(data, data_length), zg_reader(signature, signature_length), NULL,
                    NULL);
}

ck_rv m_VerifySingle(const uint8_t *key, size_t key_length, const struct ck_mechanism *mechanism,
                     const uint8_t *data, size_t data_length, const uint8_t *signature,
                     size_t signature_length, uint64_t target)
{
    return single(&verifying, target, mechanism, zg_reader(key, key_length),
                  zg_reader(data, data_length), zg_reader(signature, signature_length), NULL, NULL);
}
