/* AES and triple DES: ECB, CBC and CMAC, on data that comes in parts of any length. */
#include "crypto/ap/ep11/mechanism.h"

#include <string.h>

size_t zg_ep11_block_size(const struct zg_key *key)
{
    return key->type == ZG_CKK_AES ? 16 : 8;
}

/*
 * How many of the bytes so far must wait for the next part. Padding may be in the last block. CMAC
 * keeps one block more, into which the chaining value can go.
 */
static size_t to_hold(const struct zg_ep11_operation *operation, size_t total, bool last)
{
    enum zg_ep11_scheme scheme = operation->mechanism->scheme;
    size_t block = zg_ep11_block_size(operation->key);

    if (scheme == ZG_EP11_CMAC)
        return total <= 2 * block ? total : block + (total - 1) % block + 1;
    if (last || total == 0)
        return 0;
    if (scheme == ZG_EP11_CBC_PAD && operation->purpose == ZG_EP11_DECRYPTING)
        return (total - 1) % block + 1;
    return total % block;
}

static bool run_cipher(struct zg_ep11_operation *operation, struct zg_reader input, bool last,
                       struct zg_writer *out)
{
    enum zg_ep11_scheme scheme = operation->mechanism->scheme;
    size_t block = zg_ep11_block_size(operation->key), length;
    const struct zg_cipher_job job = {
        .cipher = zg_key_cipher(operation->key, scheme != ZG_EP11_ECB),
        .key = operation->key->value,
        .iv = operation->progress.chain,
        .encrypt = operation->purpose != ZG_EP11_DECRYPTING,
        .pad = last && scheme == ZG_EP11_CBC_PAD,
    };
    uint8_t *output = out->data + out->offset;

    if (input.size + block > out->size - out->offset ||
        (!(job.pad && job.encrypt) && input.size % block != 0) ||
        (job.pad && !job.encrypt && input.size == 0))
        return zg_ep11_refuse(
            operation->call, job.encrypt ? ZG_CKR_DATA_LEN_RANGE : ZG_CKR_ENCRYPTED_DATA_LEN_RANGE,
            "the data's length does not suit the mechanism", "length", input.size);
    if (!zg_cipher_run(&job, input, output, &length))
        return zg_ep11_fail(operation->call, ZG_CKR_ENCRYPTED_DATA_INVALID, "the padding is wrong");
    if (input.size >= block)
        memcpy(operation->progress.chain, (job.encrypt ? output : input.data) + input.size - block,
               block);
    if (scheme != ZG_EP11_CMAC)
        out->offset += length;
    return true;
}

static bool finish_cmac(struct zg_ep11_operation *operation, struct zg_writer *out)
{
    struct zg_ep11_progress *progress = &operation->progress;
    const struct zg_key *key = operation->key;
    size_t block = zg_ep11_block_size(key);
    uint8_t *mac = zg_put_span(out, block);

    for (size_t i = 0; i < block; i++)
        progress->held[i] ^= progress->chain[i];
    return (mac && EVP_Q_mac(NULL, "CMAC", NULL, EVP_CIPHER_get0_name(zg_key_cipher(key, true)),
                             NULL, key->value, key->length, progress->held, progress->held_length,
                             mac, block, NULL)) ||
           zg_ep11_library_failed(operation->call);
}

bool zg_ep11_run_blocks(struct zg_ep11_operation *operation, struct zg_reader input, bool last,
                        struct zg_writer *out)
{
    struct zg_ep11_progress *progress = &operation->progress;
    uint8_t joined[sizeof progress->held + ZG_AP_MAX_MESSAGE];
    struct zg_writer all = zg_writer(joined, sizeof joined);

    zg_put_bytes(&all, progress->held, progress->held_length);
    zg_put_bytes(&all, input.data, input.size);
    progress->held_length = (uint8_t)to_hold(operation, all.offset, last);

    size_t ready = all.offset - progress->held_length;

    memcpy(progress->held, joined + ready, progress->held_length);

    bool done = run_cipher(operation, zg_reader(joined, ready), last, out);

    OPENSSL_cleanse(joined, all.offset);
    return done &&
           (!last || operation->mechanism->scheme != ZG_EP11_CMAC || finish_cmac(operation, out));
}
