/* GHASH with the subkey and the running state in the guest's hands, which EVP cannot give.
 * OpenSSL's GCM128 calls do the bulk, but show their state only as a finished tag. Nettle's state
 * is public, so it does short inputs and the multiplication that turns that tag into the state. */
#include "crypto/cpacf/engine.h"

#include "base/bytes.h"

#include <nettle/gcm.h>
#include <openssl/modes.h>
#include <stdlib.h>
#include <string.h>

#define BULK_LENGTH 256

struct zg_ghash {
    uint8_t subkey[ZG_AES_BLOCK];
    struct gcm_key small;
    GCM128_CONTEXT *bulk;
    bool bulk_keyed;
};

/* Both libraries take the subkey from a block cipher. This one answers everything with it. */
static void give_subkey(const unsigned char in[16], unsigned char out[16], const void *subkey)
{
    (void)in;
    memcpy(out, subkey, ZG_AES_BLOCK);
}

static void give_subkey_to_nettle(const void *subkey, size_t length, uint8_t *out,
                                  const uint8_t *in)
{
    (void)length;
    give_subkey(in, out, subkey);
}

bool zg_ghash_key(struct zg_engine *engine, const uint8_t subkey[ZG_AES_BLOCK])
{
    struct zg_ghash *ghash = engine->ghash;
    if (ghash && CRYPTO_memcmp(ghash->subkey, subkey, ZG_AES_BLOCK) == 0)
        return true;
    if (!ghash) {
        ghash = calloc(1, sizeof *ghash);
        if (ghash)
            ghash->bulk = CRYPTO_gcm128_new(ghash->subkey, give_subkey);
        if (!ghash || !ghash->bulk) {
            free(ghash);
            return false;
        }
        engine->ghash = ghash;
    }
    memcpy(ghash->subkey, subkey, ZG_AES_BLOCK);
    gcm_set_key(&ghash->small, ghash->subkey, give_subkey_to_nettle);
    ghash->bulk_keyed = false;
    return true;
}

static void update_small(const struct zg_ghash *ghash, uint8_t *state, const uint8_t *data,
                         size_t length)
{
    struct gcm_ctx context = {0};
    memcpy(context.x.b, state, ZG_AES_BLOCK);
    gcm_update(&context, &ghash->small, length, data);
    memcpy(state, context.x.b, ZG_AES_BLOCK);
}

/* With X the state before the last block B, the result is (X + B)H. The tag over what precedes B
 * is (X + L)H + H, where L is GCM's length block and the lone H is the "encrypted" counter. */
static bool update_bulk(struct zg_ghash *ghash, uint8_t *state, const uint8_t *data, size_t length)
{
    static const uint8_t iv[12];
    const size_t before_last = length - ZG_AES_BLOCK;
    uint8_t block[ZG_AES_BLOCK], tag[ZG_AES_BLOCK];

    if (!ghash->bulk_keyed)
        CRYPTO_gcm128_init(ghash->bulk, ghash->subkey, give_subkey);
    ghash->bulk_keyed = true;
    CRYPTO_gcm128_setiv(ghash->bulk, iv, sizeof iv);
    zg_xor(block, state, data, ZG_AES_BLOCK);
    if (CRYPTO_gcm128_aad(ghash->bulk, block, ZG_AES_BLOCK) != 0 ||
        CRYPTO_gcm128_aad(ghash->bulk, data + ZG_AES_BLOCK, before_last - ZG_AES_BLOCK) != 0)
        return false;
    CRYPTO_gcm128_tag(ghash->bulk, tag, sizeof tag);

    zg_store_be64(state, 8 * (uint64_t)before_last);
    zg_store_be64(state + 8, 0);
    update_small(ghash, state, data + before_last, ZG_AES_BLOCK);
    zg_xor(state, state, tag, ZG_AES_BLOCK);
    zg_xor(state, state, ghash->subkey, ZG_AES_BLOCK);
    return true;
}

bool zg_ghash_update(struct zg_ghash *ghash, uint8_t state[ZG_AES_BLOCK], const uint8_t *data,
                     size_t length)
{
    if (length >= BULK_LENGTH)
        return update_bulk(ghash, state, data, length);
    update_small(ghash, state, data, length);
    return true;
}

void zg_ghash_free(struct zg_ghash *ghash)
{
    if (!ghash)
        return;
    CRYPTO_gcm128_release(ghash->bulk);
    OPENSSL_cleanse(ghash, sizeof *ghash);
    free(ghash);
}
