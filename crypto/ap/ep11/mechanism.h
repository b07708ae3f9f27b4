/* The mechanisms, and the operations that run them: in one request, or in parts. */
#ifndef ZG_CRYPTO_AP_EP11_MECHANISM_H
#define ZG_CRYPTO_AP_EP11_MECHANISM_H

#include "crypto/ap/ep11/ep11.h"

#include <nettle/nettle-meta.h>
#include <nettle/sha1.h>
#include <nettle/sha2.h>
#include <nettle/sha3.h>

struct zg_ep11_hash {
    uint32_t mechanism, mgf, kdf; /* PKCS #11's names for it; 0 where it has none */
    const char *name;             /* OpenSSL's */
    /* A state must travel with the guest, and OpenSSL 3.0 gives none out. */
    const struct nettle_hash *nettle;
    size_t index_at; /* of the count of bytes that Nettle's context holds back */
};

/* What a mechanism shares with others. Those from ZG_EP11_RSA_PKCS on take no secret key for data.
 */
enum zg_ep11_scheme {
    ZG_EP11_HASH,
    ZG_EP11_HMAC,
    ZG_EP11_CMAC,
    ZG_EP11_ECB,
    ZG_EP11_CBC,
    ZG_EP11_CBC_PAD,
    ZG_EP11_RSA_PKCS,
    ZG_EP11_RSA_PSS,
    ZG_EP11_RSA_OAEP,
    ZG_EP11_ECDSA,
    ZG_EP11_EDDSA,
    ZG_EP11_ML_DSA,
    ZG_EP11_SECRET_GENERATION,
    ZG_EP11_PAIR_GENERATION,
    ZG_EP11_HASH_DERIVATION,
    ZG_EP11_ECDH,
    ZG_EP11_ML_KEM,
    ZG_EP11_CPACF_WRAP
};

#define ZG_EP11_ANY_TYPE UINT32_MAX

struct zg_ep11_mechanism {
    uint32_t number;
    enum zg_ep11_scheme scheme;
    uint32_t key_type;
    const struct zg_ep11_hash *hash; /* or NULL */
    int curve;                       /* OpenSSL's number, if only one curve will do */
};

/* PKCS #11's flags for what a mechanism can do */
enum {
    ZG_CKF_ENCRYPT = 0x00100,
    ZG_CKF_DECRYPT = 0x00200,
    ZG_CKF_DIGEST = 0x00400,
    ZG_CKF_SIGN = 0x00800,
    ZG_CKF_VERIFY = 0x02000,
    ZG_CKF_GENERATE = 0x08000,
    ZG_CKF_GENERATE_KEY_PAIR = 0x10000,
    ZG_CKF_WRAP = 0x20000,
    ZG_CKF_UNWRAP = 0x40000,
    ZG_CKF_DERIVE = 0x80000
};

/* Leaves `in` at the parameter. NULL, having failed the call, unless it has the `flag`. */
const struct zg_ep11_mechanism *zg_ep11_take_mechanism(struct zg_ep11_call *call,
                                                       struct zg_reader *in, uint32_t flag);
bool zg_ep11_check_key(struct zg_ep11_call *call, const struct zg_ep11_mechanism *mechanism,
                       const struct zg_key *key);

/* Fails unless `valid`, and all of the parameter has been read. */
bool zg_ep11_check_parameter(struct zg_ep11_call *call, const struct zg_reader *parameter,
                             bool valid);

/* The hash that has the one name of `like` which is not 0; or NULL. */
const struct zg_ep11_hash *zg_ep11_find_hash(struct zg_ep11_hash like);

enum {
    ZG_EP11_MAX_BLOCK = 16,
    ZG_EP11_MAX_DIGEST = 64
};

struct zg_ep11_operation {
    struct zg_ep11_call *call;
    enum zg_ep11_purpose purpose;
    const struct zg_ep11_mechanism *mechanism;
    const struct zg_key *key;
    bool size_only;

    /* From the mechanism's parameter. */
    const struct zg_ep11_hash *padding_hash, *mask_hash;
    uint32_t salt_length;
    bool deterministic;
    struct zg_reader label; /* OAEP's, or ML-DSA's context */

    /* What a state carries from one part to the next. */
    struct zg_ep11_progress {
        union {
            struct sha1_ctx sha1;
            struct sha256_ctx sha256;
            struct sha512_ctx sha512;
            struct sha3_224_ctx sha3; /* the largest of its family */
        } hash;
        uint8_t chain[ZG_EP11_MAX_BLOCK];
        uint8_t held[2 * ZG_EP11_MAX_BLOCK];
        uint8_t held_length;
    } progress;
};

/* The whole of an operation. A `flag` of ZG_CKF_WRAP or ZG_CKF_UNWRAP stands for the cipher's. */
bool zg_ep11_transform(struct zg_ep11_call *call, uint32_t flag, struct zg_reader mechanism,
                       const struct zg_key *key, struct zg_reader input, struct zg_writer *out);

/* Block ciphers and CMAC. Only the `last` part may leave no bytes held. */
size_t zg_ep11_block_size(const struct zg_key *key);
bool zg_ep11_run_blocks(struct zg_ep11_operation *operation, struct zg_reader input, bool last,
                        struct zg_writer *out);

/* The public-key schemes. `input` is the digest, if the mechanism has a hash. */
bool zg_ep11_take_public_key_parameter(struct zg_ep11_operation *operation,
                                       struct zg_reader *parameter);
bool zg_ep11_run_public_key(struct zg_ep11_operation *operation, struct zg_reader input,
                            struct zg_reader signature, struct zg_writer *out);

/* Fails as PKCS #11 wants for a signature of the wrong length, or a wrong one. */
bool zg_ep11_check_signature_length(struct zg_ep11_call *call, struct zg_reader signature,
                                    size_t length);
bool zg_ep11_wrong_signature(struct zg_ep11_call *call);

#endif
