/* The two CCA verbs that turn a secure key into a CPACF protected key. */
#include "crypto/ap/cca/pka.h"
#include "crypto/ap/cca/symmetric.h"
#include "crypto/ap/cca/verbs.h"

enum {
    BLOCK_VERSION = 2,
    ALGORITHM_AES = 0x02,
    ALGORITHM_ECC = 0x81,
    BLOCK_KEY_LENGTH = 8,
    MIN_KEY_FIELD = 64,
    BLOCK_TRAILER_SIZE = 68, /* attributes and a second pattern, which we leave empty */
    MAX_BLOCK_SIZE = BLOCK_KEY_LENGTH + 2 + ZG_PROTECTED_KEY_MAX + BLOCK_TRAILER_SIZE,
    KEY_BLOCK_TAG = 0x00C2
};

static bool put_protected_key(struct zg_cca_call *call, uint8_t algorithm)
{
    uint8_t key[ZG_PROTECTED_KEY_MAX], bytes[MAX_BLOCK_SIZE];
    struct zg_writer block = zg_writer(bytes, sizeof bytes);
    size_t length = zg_cpacf_wrap_key_masked(&call->exchange->authority.wrapping, ZG_WRAP_AES,
                                             call->secret.value, call->secret.length, key);

    if (length == 0)
        return zg_cca_library_failed(call);
    zg_put8(&block, BLOCK_VERSION);
    zg_put16(&block, 0);
    zg_put8(&block, algorithm);
    zg_pad_to(&block, BLOCK_KEY_LENGTH);
    zg_put16(&block, (uint16_t)length);
    zg_put_bytes(&block, key, length);
    zg_put_zeros(&block, ZG_MAX(length, MIN_KEY_FIELD) - length + BLOCK_TRAILER_SIZE);
    zg_cca_put_item(&call->reply_vud, KEY_BLOCK_TAG, bytes, block.offset);
    return true;
}

bool zg_cca_unwrap_secure_key(struct zg_cca_call *call)
{
    return zg_cca_last_rule(call, NULL) && zg_cca_export_aes(call, zg_cca_get_item(&call->keys)) &&
           put_protected_key(call, ALGORITHM_AES);
}

bool zg_cca_export_secure_key(struct zg_cca_call *call)
{
    struct zg_reader token = zg_cca_get_item(&call->keys);

    if (!zg_cca_last_rule(call, "EXPT-SK"))
        return false;
    if (token.size > 0 && token.data[0] == ZG_CCA_INTERNAL_PKA)
        return zg_cca_export_ecc(call, token) && put_protected_key(call, ALGORITHM_ECC);
    return zg_cca_export_aes(call, token) && put_protected_key(call, ALGORITHM_AES);
}
