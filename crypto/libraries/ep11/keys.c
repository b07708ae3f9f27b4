/* Sessions, random numbers and keys. */
#include "crypto/libraries/ep11/call.h"

enum {
    RANDOM_PART = 8192
};

ck_rv m_Login(const uint8_t *pin, size_t pin_length, const uint8_t *nonce, size_t nonce_length,
              uint8_t *pin_blob, size_t *pin_blob_length, uint64_t target)
{
    struct zg_call call;

    zg_call_begin(&call, ZG_EP11_LOGIN);
    zg_call_bytes(&call, pin, pin_length);
    zg_call_bytes(&call, nonce, nonce_length);
    return zg_call_for(&call, target, pin_blob, pin_blob_length);
}

ck_rv m_Logout(const uint8_t *pin_blob, size_t pin_blob_length, uint64_t target)
{
    struct zg_call call;

    zg_call_begin(&call, ZG_EP11_LOGOUT);
    zg_call_bytes(&call, pin_blob, pin_blob_length);
    return zg_call_send(&call, target);
}

ck_rv m_GenerateRandom(uint8_t *bytes, size_t length, uint64_t target)
{
    struct zg_call call;
    ck_rv value = bytes || length == 0 ? ZG_CKR_OK : ZG_CKR_ARGUMENTS_BAD;

    for (size_t done = 0; !value && done < length; done += RANDOM_PART) {
        size_t wanted = ZG_MIN(length - done, RANDOM_PART), got = wanted;

        zg_call_begin(&call, ZG_EP11_GENERATE_RANDOM);
        zg_call_word(&call, wanted);
        value = zg_call_for(&call, target, bytes + done, &got);
        if (!value && got != wanted)
            value = ZG_CKR_IBM_TRANSPORT_ERROR;
    }
    return value;
}

ck_rv m_SeedRandom(const uint8_t *seed, size_t seed_length, uint64_t target)
{
    (void)seed, (void)seed_length, (void)target;
    return ZG_CKR_RANDOM_SEED_NOT_SUPPORTED;
}

ck_rv m_GenerateKey(const struct ck_mechanism *mechanism, const struct ck_attribute *attributes,
                    size_t attributes_count, const uint8_t *pin, size_t pin_length, uint8_t *key,
                    size_t *key_length, uint8_t *checksum, size_t *checksum_length, uint64_t target)
{
    struct zg_call call;

    zg_call_begin(&call, ZG_EP11_GENERATE_KEY);
    zg_call_word(&call, ZG_EP11_VARIANT_PLAIN);
    zg_call_word(&call, 0 /* the template has the length */);
    zg_call_mechanism(&call, mechanism);
    zg_call_template(&call, attributes, attributes_count);
    zg_call_bytes(&call, pin, pin_length);
    return zg_call_for_two(&call, target, key, key_length, checksum, checksum_length);
}

ck_rv m_GenerateKeyPair(const struct ck_mechanism *mechanism, const struct ck_attribute *for_public,
                        size_t for_public_count, const struct ck_attribute *for_private,
                        size_t for_private_count, const uint8_t *pin, size_t pin_length,
                        uint8_t *private_key, size_t *private_key_length, uint8_t *public_key,
                        size_t *public_key_length, uint64_t target)
{
    struct zg_call call;

    zg_call_begin(&call, ZG_EP11_GENERATE_KEY_PAIR);
    zg_call_mechanism(&call, mechanism);
    zg_call_template(&call, for_public, for_public_count);
    zg_call_template(&call, for_private, for_private_count);
    zg_call_bytes(&call, pin, pin_length);
    return zg_call_for_two(&call, target, private_key, private_key_length, public_key,
                           public_key_length);
}

ck_rv m_WrapKey(const uint8_t *key, size_t key_length, const uint8_t *wrapping_key,
                size_t wrapping_key_length, const uint8_t *mac_key, size_t mac_key_length,
                const struct ck_mechanism *mechanism, uint8_t *wrapped, size_t *wrapped_length,
                uint64_t target)
{
    struct zg_call call;

    zg_call_begin(&call, ZG_EP11_WRAP_KEY);
    zg_call_word(&call, ZG_EP11_VARIANT_PLAIN);
    zg_call_mechanism(&call, mechanism);
    zg_call_bytes(&call, key, key_length);
    zg_call_bytes(&call, wrapping_key, wrapping_key_length);
    zg_call_bytes(&call, mac_key, mac_key_length);
    return zg_call_for(&call, target, wrapped, wrapped_length);
}

ck_rv m_UnwrapKey(const uint8_t *wrapped, size_t wrapped_length, const uint8_t *wrapping_key,
                  size_t wrapping_key_length, const uint8_t *mac_key, size_t mac_key_length,
                  const uint8_t *pin, size_t pin_length, const struct ck_mechanism *mechanism,
                  const struct ck_attribute *attributes, size_t attributes_count, uint8_t *key,
                  size_t *key_length, uint8_t *checksum, size_t *checksum_length, uint64_t target)
{
    struct zg_call call;

    zg_call_begin(&call, ZG_EP11_UNWRAP_KEY);
    zg_call_template(&call, attributes, attributes_count);
    zg_call_mechanism(&call, mechanism);
    zg_call_bytes(&call, wrapping_key, wrapping_key_length);
    zg_call_bytes(&call, mac_key, mac_key_length);
    zg_call_bytes(&call, pin, pin_length);
    zg_call_bytes(&call, wrapped, wrapped_length);
    return zg_call_for_two(&call, target, key, key_length, checksum, checksum_length);
}

ck_rv m_DeriveKey(const struct ck_mechanism *mechanism, const struct ck_attribute *attributes,
                  size_t attributes_count, const uint8_t *base, size_t base_length,
                  const uint8_t *data, size_t data_length, const uint8_t *pin, size_t pin_length,
                  uint8_t *key, size_t *key_length, uint8_t *checksum, size_t *checksum_length,
                  uint64_t target)
{
    struct zg_call call;

    if (data && data_length > 0)
        return ZG_CKR_ARGUMENTS_BAD; /* no mechanism here takes any */
    zg_call_begin(&call, ZG_EP11_DERIVE_KEY);
    zg_call_mechanism(&call, mechanism);
    zg_call_template(&call, attributes, attributes_count);
    zg_call_bytes(&call, base, base_length);
    zg_call_bytes(&call, pin, pin_length);
    return zg_call_for_two(&call, target, key, key_length, checksum, checksum_length);
}

ck_rv m_ReencryptSingle(const uint8_t *old_key, size_t old_key_length, const uint8_t *new_key,
                        size_t new_key_length, const struct ck_mechanism *old_mechanism,
                        const struct ck_mechanism *new_mechanism, const uint8_t *data,
                        size_t data_length, uint8_t *output, size_t *output_length, uint64_t target)
{
    struct zg_call call;

    zg_call_begin(&call, ZG_EP11_REENCRYPT);
    zg_call_mechanism(&call, old_mechanism);
    zg_call_bytes(&call, old_key, old_key_length);
    zg_call_mechanism(&call, new_mechanism);
    zg_call_bytes(&call, new_key, new_key_length);
    zg_call_bytes(&call, data, data_length);
    return zg_call_for(&call, target, output, output_length);
}
