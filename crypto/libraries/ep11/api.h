/*
 * What programs call in libep11.so. The names and layouts are those that openCryptoki, zkey and
 * libzpc expect of IBM's library; this one is zgear's, and works with zgear's adapters only.
 */
#ifndef ZG_CRYPTO_LIBRARIES_EP11_API_H
#define ZG_CRYPTO_LIBRARIES_EP11_API_H

#include "crypto/libraries/driver.h"

typedef unsigned long ck_ulong, ck_rv;

struct ck_mechanism {
    ck_ulong type;
    const void *parameter;
    ck_ulong length;
};

struct ck_attribute {
    ck_ulong type;
    void *value;
    ck_ulong length;
};

struct ck_mechanism_info {
    ck_ulong least, most, flags;
};

struct ck_pss {
    ck_ulong hash, mgf, salt_length;
};

struct ck_oaep {
    ck_ulong hash, mgf, source;
    const void *label;
    ck_ulong label_length;
};

struct ck_ecdh {
    ck_ulong kdf, shared_length;
    const void *shared;
    ck_ulong point_length;
    const void *point;
};

struct ck_ml_dsa {
    ck_ulong hedging;
    const void *context;
    ck_ulong context_length;
};

struct ck_ml_kem {
    ck_ulong version, mode, kdf;
    uint8_t other_first;
    const void *ciphertext;
    ck_ulong ciphertext_length;
    const void *shared;
    ck_ulong shared_length;
    const void *other;
    ck_ulong other_length;
};

/* An adapter and its domains, as far as this library reads them. */
struct xcp_module {
    uint32_t version;
    uint64_t flags;
    uint32_t domain_count;
    uint8_t domains[32];
    char host[257];
    uint32_t port;
    uint32_t adapter;
};

enum {
    XCP_MODULE_IS_LOCAL = 0x02,
    XCP_MODULE_IS_GROUP = 0x10,
    XCP_MODULE_PROBE = 0x40
};

#define XCP_NO_TARGET UINT64_MAX

struct xcp_module_info {
    ck_ulong api, firmware_id;
    uint8_t text[2 + 2 + 3 * 32 + 16 + 16]; /* two versions, three hashes, the serial, the time */
    ck_ulong numbers[14];                   /* modes, flags, and limits */
};

enum {
    XCP_LONGEST_MESSAGE = 11 /* among those numbers */
};

struct xcp_domain_info {
    ck_ulong domain;
    uint8_t patterns[2 * 32];
    ck_ulong flags;
    uint8_t mode[8];
};

struct xcp_admin_response {
    uint32_t command, domain, instance;
    uint8_t module_and_counter[48];
    ck_rv value;
    uint32_t reason;
    const uint8_t *payload;
    size_t payload_length;
};

/* These return 0 or more, or less than 0 for an error. */
ZG_EXPORT int m_init(void);
ZG_EXPORT int m_shutdown(void);
ZG_EXPORT int m_add_backend(const char *name, unsigned port);
ZG_EXPORT int m_add_module(struct xcp_module *module, uint64_t *target);
ZG_EXPORT int m_rm_module(struct xcp_module *module, uint64_t target);
ZG_EXPORT long xcpa_cmdblock(uint8_t *block, size_t size, unsigned command,
                             const struct xcp_admin_response *module, const uint8_t *counter,
                             const uint8_t *payload, size_t payload_length);
ZG_EXPORT long xcpa_queryblock(uint8_t *block, size_t size, unsigned command, uint64_t domain,
                               const uint8_t *payload, size_t payload_length);
ZG_EXPORT long xcpa_internal_rv(const uint8_t *block, size_t length,
                                struct xcp_admin_response *response, ck_rv *value);

/* As in PKCS #11, an output that is NULL asks for its length. */
ZG_EXPORT ck_rv m_ReencryptSingle(const uint8_t *old_key, size_t old_key_length,
                                  const uint8_t *new_key, size_t new_key_length,
                                  const struct ck_mechanism *old_mechanism,
                                  const struct ck_mechanism *new_mechanism, const uint8_t *data,
                                  size_t data_length, uint8_t *output, size_t *output_length,
                                  uint64_t target);
ZG_EXPORT ck_rv m_DigestKey(uint8_t *state, size_t state_length, const uint8_t *key,
                            size_t key_length, uint64_t target);
ZG_EXPORT ck_rv m_GenerateRandom(uint8_t *bytes, size_t length, uint64_t target);
ZG_EXPORT ck_rv m_SeedRandom(const uint8_t *seed, size_t seed_length, uint64_t target);
ZG_EXPORT ck_rv m_GenerateKey(const struct ck_mechanism *mechanism,
                              const struct ck_attribute *attributes, size_t attributes_count,
                              const uint8_t *pin, size_t pin_length, uint8_t *key,
                              size_t *key_length, uint8_t *checksum, size_t *checksum_length,
                              uint64_t target);
ZG_EXPORT ck_rv m_GenerateKeyPair(const struct ck_mechanism *mechanism,
                                  const struct ck_attribute *for_public, size_t for_public_count,
                                  const struct ck_attribute *for_private, size_t for_private_count,
                                  const uint8_t *pin, size_t pin_length, uint8_t *private_key,
                                  size_t *private_key_length, uint8_t *public_key,
                                  size_t *public_key_length, uint64_t target);
ZG_EXPORT ck_rv m_WrapKey(const uint8_t *key, size_t key_length, const uint8_t *wrapping_key,
                          size_t wrapping_key_length, const uint8_t *mac_key, size_t mac_key_length,
                          const struct ck_mechanism *mechanism, uint8_t *wrapped,
                          size_t *wrapped_length, uint64_t target);
ZG_EXPORT ck_rv m_UnwrapKey(const uint8_t *wrapped, size_t wrapped_length,
                            const uint8_t *wrapping_key, size_t wrapping_key_length,
                            const uint8_t *mac_key, size_t mac_key_length, const uint8_t *pin,
                            size_t pin_length, const struct ck_mechanism *mechanism,
                            const struct ck_attribute *attributes, size_t attributes_count,
                            uint8_t *key, size_t *key_length, uint8_t *checksum,
                            size_t *checksum_length, uint64_t target);
ZG_EXPORT ck_rv m_DeriveKey(const struct ck_mechanism *mechanism,
                            const struct ck_attribute *attributes, size_t attributes_count,
                            const uint8_t *base, size_t base_length, const uint8_t *data,
                            size_t data_length, const uint8_t *pin, size_t pin_length, uint8_t *key,
                            size_t *key_length, uint8_t *checksum, size_t *checksum_length,
                            uint64_t target);
ZG_EXPORT ck_rv m_GetAttributeValue(const uint8_t *key, size_t key_length,
                                    struct ck_attribute *attributes, size_t count, uint64_t target);
ZG_EXPORT ck_rv m_SetAttributeValue(uint8_t *key, size_t key_length,
                                    const struct ck_attribute *attributes, size_t attributes_count,
                                    uint64_t target);
ZG_EXPORT ck_rv m_Login(const uint8_t *pin, size_t pin_length, const uint8_t *nonce,
                        size_t nonce_length, uint8_t *pin_blob, size_t *pin_blob_length,
                        uint64_t target);
ZG_EXPORT ck_rv m_Logout(const uint8_t *pin_blob, size_t pin_blob_length, uint64_t target);
ZG_EXPORT ck_rv m_GetMechanismList(ck_ulong slot, ck_ulong *mechanisms, ck_ulong *count,
                                   uint64_t target);
ZG_EXPORT ck_rv m_GetMechanismInfo(ck_ulong slot, ck_ulong mechanism,
                                   struct ck_mechanism_info *info, uint64_t target);
ZG_EXPORT ck_rv m_get_xcp_info(void *info, size_t *info_length, unsigned query, unsigned subquery,
                               uint64_t target);
ZG_EXPORT ck_rv m_admin(uint8_t *response, size_t *response_length, uint8_t *signed_part,
                        size_t *signed_part_length, const uint8_t *command, size_t command_length,
                        const uint8_t *signatures, size_t signatures_length, uint64_t target);

ZG_EXPORT ck_rv m_DigestInit(uint8_t *state, size_t *state_length,
                             const struct ck_mechanism *mechanism, uint64_t target);
ZG_EXPORT ck_rv m_DigestUpdate(uint8_t *state, size_t state_length, const uint8_t *data,
                               size_t data_length, uint64_t target);
ZG_EXPORT ck_rv m_DigestFinal(const uint8_t *state, size_t state_length, uint8_t *output,
                              size_t *output_length, uint64_t target);
ZG_EXPORT ck_rv m_Digest(const uint8_t *state, size_t state_length, const uint8_t *data,
                         size_t data_length, uint8_t *output, size_t *output_length,
                         uint64_t target);
ZG_EXPORT ck_rv m_DigestSingle(const struct ck_mechanism *mechanism, const uint8_t *data,
                               size_t data_length, uint8_t *output, size_t *output_length,
                               uint64_t target);
ZG_EXPORT ck_rv m_EncryptInit(uint8_t *state, size_t *state_length,
                              const struct ck_mechanism *mechanism, const uint8_t *key,
                              size_t key_length, uint64_t target);
ZG_EXPORT ck_rv m_EncryptUpdate(uint8_t *state, size_t state_length, const uint8_t *data,
                                size_t data_length, uint8_t *output, size_t *output_length,
                                uint64_t target);
ZG_EXPORT ck_rv m_EncryptFinal(const uint8_t *state, size_t state_length, uint8_t *output,
                               size_t *output_length, uint64_t target);
ZG_EXPORT ck_rv m_Encrypt(const uint8_t *state, size_t state_length, const uint8_t *data,
                          size_t data_length, uint8_t *output, size_t *output_length,
                          uint64_t target);
ZG_EXPORT ck_rv m_EncryptSingle(const uint8_t *key, size_t key_length,
                                const struct ck_mechanism *mechanism, const uint8_t *data,
                                size_t data_length, uint8_t *output, size_t *output_length,
                                uint64_t target);
ZG_EXPORT ck_rv m_DecryptInit(uint8_t *state, size_t *state_length,
                              const struct ck_mechanism *mechanism, const uint8_t *key,
                              size_t key_length, uint64_t target);
ZG_EXPORT ck_rv m_DecryptUpdate(uint8_t *state, size_t state_length, const uint8_t *data,
                                size_t data_length, uint8_t *output, size_t *output_length,
                                uint64_t target);
ZG_EXPORT ck_rv m_DecryptFinal(const uint8_t *state, size_t state_length, uint8_t *output,
                               size_t *output_length, uint64_t target);
ZG_EXPORT ck_rv m_Decrypt(const uint8_t *state, size_t state_length, const uint8_t *data,
                          size_t data_length, uint8_t *output, size_t *output_length,
                          uint64_t target);
ZG_EXPORT ck_rv m_DecryptSingle(const uint8_t *key, size_t key_length,
                                const struct ck_mechanism *mechanism, const uint8_t *data,
                                size_t data_length, uint8_t *output, size_t *output_length,
                                uint64_t target);
ZG_EXPORT ck_rv m_SignInit(uint8_t *state, size_t *state_length,
                           const struct ck_mechanism *mechanism, const uint8_t *key,
                           size_t key_length, uint64_t target);
ZG_EXPORT ck_rv m_SignUpdate(uint8_t *state, size_t state_length, const uint8_t *data,
                             size_t data_length, uint64_t target);
ZG_EXPORT ck_rv m_SignFinal(const uint8_t *state, size_t state_length, uint8_t *output,
                            size_t *output_length, uint64_t target);
ZG_EXPORT ck_rv m_Sign(const uint8_t *state, size_t state_length, const uint8_t *data,
                       size_t data_length, uint8_t *output, size_t *output_length, uint64_t target);
ZG_EXPORT ck_rv m_SignSingle(const uint8_t *key, size_t key_length,
                             const struct ck_mechanism *mechanism, const uint8_t *data,
                             size_t data_length, uint8_t *output, size_t *output_length,
                             uint64_t target);
ZG_EXPORT ck_rv m_VerifyInit(uint8_t *state, size_t *state_length,
                             const struct ck_mechanism *mechanism, const uint8_t *key,
                             size_t key_length, uint64_t target);
ZG_EXPORT ck_rv m_VerifyUpdate(uint8_t *state, size_t state_length, const uint8_t *data,
                               size_t data_length, uint64_t target);
ZG_EXPORT ck_rv m_VerifyFinal(const uint8_t *state, size_t state_length, const uint8_t *signature,
                              size_t signature_length, uint64_t target);
ZG_EXPORT ck_rv m_Verify(const uint8_t *state, size_t state_length, const uint8_t *data,
                         size_t data_length, const uint8_t *signature, size_t signature_length,
                         uint64_t target);
ZG_EXPORT ck_rv m_VerifySingle(const uint8_t *key, size_t key_length,
                               const struct ck_mechanism *mechanism, const uint8_t *data,
                               size_t data_length, const uint8_t *signature,
                               size_t signature_length, uint64_t target);

#endif
