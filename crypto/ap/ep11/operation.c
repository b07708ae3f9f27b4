/*
 * Digests, ciphers, signatures and MACs, whole or in parts. The adapter keeps nothing between
 * parts: the guest holds a sealed state, with the key and the mechanism in it.
 */
#include "crypto/ap/ep11/mechanism.h"

#include <string.h>

enum {
    MAX_MECHANISM = 1024 + 32, /* with OAEP's label */
    MAX_SAVED = 1 + sizeof(struct zg_ep11_progress) + MAX_MECHANISM,
    MAX_HASH_BLOCK = SHA3_224_BLOCK_SIZE,
    INNER_PAD = 0x36,
    OUTER_PAD = 0x5C
};

static const struct {
    uint32_t flag, attribute;
    enum zg_key_class class; /* of a key that is not secret */
} purposes[] = {
    [ZG_EP11_DIGESTING] = {ZG_CKF_DIGEST, 0, 0},
    [ZG_EP11_ENCRYPTING] = {ZG_CKF_ENCRYPT, ZG_EP11_ENCRYPT, ZG_CKO_PUBLIC_KEY},
    [ZG_EP11_DECRYPTING] = {ZG_CKF_DECRYPT, ZG_EP11_DECRYPT, ZG_CKO_PRIVATE_KEY},
    [ZG_EP11_SIGNING] = {ZG_CKF_SIGN, ZG_EP11_SIGN, ZG_CKO_PRIVATE_KEY},
    [ZG_EP11_VERIFYING] = {ZG_CKF_VERIFY, ZG_EP11_VERIFY, ZG_CKO_PUBLIC_KEY},
};

static bool uses_blocks(const struct zg_ep11_operation *operation)
{
    return operation->mechanism->scheme >= ZG_EP11_CMAC &&
           operation->mechanism->scheme <= ZG_EP11_CBC_PAD;
}

static void hash_more(struct zg_ep11_operation *operation, const uint8_t *data, size_t length)
{
    if (length > 0)
        operation->mechanism->hash->nettle->update(&operation->progress.hash, length, data);
}

/* Also starts the hash again. */
static size_t hash_end(struct zg_ep11_operation *operation, uint8_t *digest)
{
    const struct nettle_hash *hash = operation->mechanism->hash->nettle;

    hash->digest(&operation->progress.hash, hash->digest_size, digest);
    return hash->digest_size;
}

static void hash_padded_key(struct zg_ep11_operation *operation, uint8_t pad)
{
    const struct zg_key *key = operation->key;
    size_t size = operation->mechanism->hash->nettle->block_size;
    uint8_t block[MAX_HASH_BLOCK] = {0};

    if (key->length <= size) {
        memcpy(block, key->value, key->length);
    } else {
        hash_more(operation, key->value, key->length);
        hash_end(operation, block);
    }
    for (size_t i = 0; i < size; i++)
        block[i] ^= pad;
    hash_more(operation, block, size);
    OPENSSL_cleanse(block, sizeof block);
}

static bool start(struct zg_ep11_operation *operation, uint32_t flag, struct zg_reader mechanism)
{
    struct zg_ep11_call *call = operation->call;
    const struct zg_key *key = operation->key;

    operation->mechanism = zg_ep11_take_mechanism(call, &mechanism, flag);
    if (!operation->mechanism)
        return false;

    enum zg_ep11_scheme scheme = operation->mechanism->scheme;
    bool valid = mechanism.size <= MAX_MECHANISM && scheme != ZG_EP11_CPACF_WRAP;

    if (scheme != ZG_EP11_HASH && !zg_ep11_check_key(call, operation->mechanism, key))
        return false;
    if (scheme >= ZG_EP11_RSA_PKCS && key->class != purposes[operation->purpose].class)
        return zg_ep11_fail(call, ZG_CKR_KEY_TYPE_INCONSISTENT, "that is for the pair's other key");
    if (scheme == ZG_EP11_CBC || scheme == ZG_EP11_CBC_PAD)
        zg_get_bytes(&mechanism, operation->progress.chain, zg_ep11_block_size(key));
    else if (scheme >= ZG_EP11_RSA_PKCS)
        valid = valid && zg_ep11_take_public_key_parameter(operation, &mechanism);
    if (operation->mechanism->hash)
        operation->mechanism->hash->nettle->init(&operation->progress.hash);
    if (scheme == ZG_EP11_HMAC)
        hash_padded_key(operation, INNER_PAD);
    return zg_ep11_check_parameter(call, &mechanism, valid);
}

static bool take_part(struct zg_ep11_operation *operation, struct zg_reader input,
                      struct zg_writer *out)
{
    if (uses_blocks(operation))
        return zg_ep11_run_blocks(operation, input, false, out);
    if (!operation->mechanism->hash)
        return zg_ep11_refuse(operation->call, ZG_CKR_MECHANISM_INVALID,
                              "the mechanism takes its data in one part", "mechanism",
                              operation->mechanism->number);
    hash_more(operation, input.data, input.size);
    return true;
}

bool zg_ep11_check_signature_length(struct zg_ep11_call *call, struct zg_reader signature,
                                    size_t length)
{
    return signature.size == length ||
           zg_ep11_refuse(call, ZG_CKR_SIGNATURE_LEN_RANGE, "the signature's length is wrong",
                          "length", signature.size);
}

bool zg_ep11_wrong_signature(struct zg_ep11_call *call)
{
    return zg_ep11_fail(call, ZG_CKR_SIGNATURE_INVALID, "the signature is wrong");
}

/* The right MAC is in `out`, and must not leave the adapter. */
static bool check_mac(struct zg_ep11_call *call, struct zg_reader signature, struct zg_writer *out)
{
    size_t length = out->offset;

    out->offset = 0;
    return zg_ep11_check_signature_length(call, signature, length) &&
           (CRYPTO_memcmp(signature.data, out->data, length) == 0 || zg_ep11_wrong_signature(call));
}

static bool take_last_part(struct zg_ep11_operation *operation, struct zg_reader input,
                           struct zg_reader signature, struct zg_writer *out)
{
    enum zg_ep11_scheme scheme = operation->mechanism->scheme;
    uint8_t digest[ZG_EP11_MAX_DIGEST];

    if (operation->mechanism->hash) {
        hash_more(operation, input.data, input.size);
        input = zg_reader(digest, hash_end(operation, digest));
        if (scheme == ZG_EP11_HMAC) {
            hash_padded_key(operation, OUTER_PAD);
            hash_more(operation, digest, input.size);
            hash_end(operation, digest);
        }
    }
    if (scheme >= ZG_EP11_RSA_PKCS)
        return zg_ep11_run_public_key(operation, input, signature, out);
    if (!uses_blocks(operation))
        zg_put_bytes(out, digest, input.size);
    else if (!zg_ep11_run_blocks(operation, input, true, out))
        return false;
    return operation->purpose != ZG_EP11_VERIFYING || check_mac(operation->call, signature, out);
}

static struct zg_ep11_operation operation_of(struct zg_ep11_call *call)
{
    return (struct zg_ep11_operation){
        .call = call, .purpose = call->purpose, .key = &call->object.key};
}

static bool start_with_blob(struct zg_ep11_operation *operation, struct zg_reader mechanism,
                            struct zg_reader blob)
{
    struct zg_ep11_call *call = operation->call;

    return (call->purpose == ZG_EP11_DIGESTING ||
            zg_ep11_open_blob(call, blob, purposes[call->purpose].attribute, &call->object)) &&
           start(operation, purposes[call->purpose].flag, mechanism);
}

static bool save(const struct zg_ep11_operation *operation, struct zg_reader mechanism,
                 struct zg_writer *out)
{
    uint8_t room[MAX_SAVED];
    struct zg_writer saved = zg_writer(room, sizeof room);

    zg_put8(&saved, (uint8_t)operation->purpose);
    zg_put_bytes(&saved, &operation->progress, sizeof operation->progress);
    zg_put_bytes(&saved, mechanism.data, mechanism.size);

    bool done = zg_ep11_put_state(operation->call, &operation->call->object,
                                  zg_reader(room, saved.offset), out);

    OPENSSL_cleanse(room, saved.offset);
    operation->call->exchange->measure = ZG_AP_EP11_SYMMETRIC_PARTIAL;
    return done;
}

/* A guest that knows the master key can seal anything, so the counts are checked. */
static bool is_sound(const struct zg_ep11_operation *operation)
{
    const struct zg_ep11_hash *hash = operation->mechanism->hash;
    unsigned index = 0;

    if (hash)
        memcpy(&index, (const uint8_t *)&operation->progress.hash + hash->index_at, sizeof index);
    return (!hash || index < hash->nettle->block_size) &&
           operation->progress.held_length <= sizeof operation->progress.held;
}

/* An operation that goes on from a state. The mechanism lies in `saved`. */
struct resumed {
    struct zg_ep11_operation operation;
    struct zg_reader mechanism;
    uint8_t saved[MAX_SAVED];
};

static bool resume(struct zg_ep11_call *call, struct zg_reader state, struct resumed *resumed)
{
    struct zg_ep11_operation *operation = &resumed->operation;
    struct zg_writer room = zg_writer(resumed->saved, sizeof resumed->saved);

    if (!zg_ep11_open_state(call, state, &call->object, &room))
        return false;

    struct zg_reader saved = zg_reader(room.data, room.offset);
    bool same_purpose = zg_get8(&saved) == call->purpose;
    const uint8_t *progress = zg_get_span(&saved, sizeof operation->progress);

    resumed->mechanism = zg_get_reader(&saved, zg_reader_left(&saved));
    if (!same_purpose || !progress)
        return zg_ep11_fail(call, ZG_CKR_SAVED_STATE_INVALID, "the state is another function's");
    if (!start(operation, purposes[call->purpose].flag, resumed->mechanism))
        return false;
    if (call->purpose != ZG_EP11_DIGESTING)
        zg_ep11_note_key(call, operation->key);
    memcpy(&operation->progress, progress, sizeof operation->progress);
    return is_sound(operation) ||
           zg_ep11_fail(call, ZG_CKR_SAVED_STATE_INVALID, "the state is not the adapter's own");
}

static bool wiping(void *bytes, size_t length, bool result)
{
    OPENSSL_cleanse(bytes, length);
    return result;
}

bool zg_ep11_begin(struct zg_ep11_call *call)
{
    struct zg_ep11_operation operation = operation_of(call);

    return wiping(&operation, sizeof operation,
                  start_with_blob(&operation, call->parameters[0], call->parameters[1]) &&
                      save(&operation, call->parameters[0], &call->results[0]));
}

bool zg_ep11_update(struct zg_ep11_call *call)
{
    struct resumed resumed = {.operation = operation_of(call)};

    return wiping(&resumed, sizeof resumed,
                  resume(call, call->parameters[0], &resumed) &&
                      take_part(&resumed.operation, call->parameters[1], &call->results[0]) &&
                      save(&resumed.operation, resumed.mechanism, &call->results[1]));
}

bool zg_ep11_finish(struct zg_ep11_call *call)
{
    struct resumed resumed = {.operation = operation_of(call)};

    return wiping(&resumed, sizeof resumed,
                  zg_ep11_take_variant(call, &resumed.operation.size_only) &&
                      resume(call, call->parameters[1], &resumed) &&
                      take_last_part(&resumed.operation, call->parameters[2], call->parameters[3],
                                     &call->results[0]));
}

bool zg_ep11_single(struct zg_ep11_call *call)
{
    struct zg_ep11_operation operation = operation_of(call);

    return wiping(&operation, sizeof operation,
                  zg_ep11_take_variant(call, &operation.size_only) &&
                      start_with_blob(&operation, call->parameters[1], call->parameters[2]) &&
                      take_last_part(&operation, call->parameters[3], call->parameters[4],
                                     &call->results[0]));
}

bool zg_ep11_transform(struct zg_ep11_call *call, uint32_t flag, struct zg_reader mechanism,
                       const struct zg_key *key, struct zg_reader input, struct zg_writer *out)
{
    struct zg_ep11_operation operation = {
        .call = call,
        .purpose = flag & (ZG_CKF_ENCRYPT | ZG_CKF_WRAP) ? ZG_EP11_ENCRYPTING : ZG_EP11_DECRYPTING,
        .key = key,
    };

    return wiping(&operation, sizeof operation,
                  start(&operation, flag, mechanism) &&
                      take_last_part(&operation, input, (struct zg_reader){0}, out));
}

bool zg_ep11_reencrypt(struct zg_ep11_call *call)
{
    uint8_t room[ZG_AP_MAX_MESSAGE];
    struct zg_writer clear = zg_writer(room, sizeof room);
    const struct zg_reader *in = call->parameters;

    return wiping(
        room, sizeof room,
        zg_ep11_open_blob(call, in[1], ZG_EP11_DECRYPT, &call->other) &&
            zg_ep11_open_blob(call, in[3], ZG_EP11_ENCRYPT, &call->object) &&
            zg_ep11_transform(call, ZG_CKF_DECRYPT, in[0], &call->other.key, in[4], &clear) &&
            zg_ep11_transform(call, ZG_CKF_ENCRYPT, in[2], &call->object.key,
                              zg_reader(room, clear.offset), &call->results[0]));
}
