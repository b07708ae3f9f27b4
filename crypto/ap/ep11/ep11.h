/*
 * What the EP11 functions share. A request is an ASN.1 sequence of octet strings: the function,
 * the domain, and then the function's parameters.
 */
#ifndef ZG_CRYPTO_AP_EP11_EP11_H
#define ZG_CRYPTO_AP_EP11_EP11_H

#include "crypto/ap/keys/curve.h"
#include "crypto/ap/message/stored_format.h"

/* PKCS #11's return values, and IBM's additions. */
#define ZG_CKR_FUNCTION_FAILED            0x00000006U
#define ZG_CKR_ARGUMENTS_BAD              0x00000007U
#define ZG_CKR_ATTRIBUTE_TYPE_INVALID     0x00000012U
#define ZG_CKR_DATA_LEN_RANGE             0x00000021U
#define ZG_CKR_ENCRYPTED_DATA_INVALID     0x00000040U
#define ZG_CKR_FUNCTION_NOT_SUPPORTED     0x00000054U
#define ZG_CKR_KEY_SIZE_RANGE             0x00000062U
#define ZG_CKR_KEY_TYPE_INCONSISTENT      0x00000063U
#define ZG_CKR_KEY_FUNCTION_NOT_PERMITTED 0x00000068U
#define ZG_CKR_MECHANISM_INVALID          0x00000070U
#define ZG_CKR_MECHANISM_PARAM_INVALID    0x00000071U
#define ZG_CKR_TEMPLATE_INCONSISTENT      0x000000D1U
#define ZG_CKR_WRAPPED_KEY_INVALID        0x00000110U
#define ZG_CKR_IBM_WKID_MISMATCH          0x80010001U
#define ZG_CKR_IBM_BLOB_ERROR             0x80010004U
#define ZG_CKR_IBM_WK_NOT_INITIALIZED     0x80010009U

enum {
    ZG_EP11_MAX_PARAMETERS = 6,
    ZG_EP11_BLOB_SIZE = 256,
    ZG_EP11_PROTECTED_KEY_API = 4, /* the first API ordinal that has them */

    /* A blob's Boolean attributes. */
    ZG_EP11_SIGN = 0x00000100,
    ZG_EP11_DECRYPT = 0x00000400,
    ZG_EP11_ENCRYPT = 0x00000800,
    ZG_EP11_UNWRAP = 0x00002000,
    ZG_EP11_PROTECTED_KEY_EXTRACTABLE = 0x00200000
};

struct zg_ep11_call {
    struct zg_ap_exchange *exchange;
    uint32_t domain;
    struct zg_domain_keys master;
    struct zg_secret secret;      /* the key in hand; wiped with the call */
    const struct zg_curve *curve; /* its curve; NULL for an AES key */
    struct zg_reader parameters[ZG_EP11_MAX_PARAMETERS];
    struct zg_writer result;
};

/*
 * Both set the return value, and return false, as a function does whenever it fails. The first
 * turns into the second if OpenSSL was at fault, so that a good key is never called bad.
 */
bool zg_ep11_fail(struct zg_ep11_call *call, uint32_t value, const char *reason);
bool zg_ep11_library_failed(struct zg_ep11_call *call);

/* zg_ep11_fail, naming the value that is refused. */
bool zg_ep11_refuse(struct zg_ep11_call *call, uint32_t code, const char *reason, const char *field,
                    uint64_t value);

unsigned zg_ep11_api_ordinal(struct zg_ap_model model);

/* Makes a blob of call->secret the result. */
bool zg_ep11_put_blob(struct zg_ep11_call *call, uint32_t attributes);

/* Leaves the blob's key in call->secret, if the blob has the attribute `needed`. */
bool zg_ep11_open_blob(struct zg_ep11_call *call, struct zg_reader blob, uint32_t needed);

/* The pattern of the blob's master key, or NULL if this is no blob. */
const uint8_t *zg_ep11_blob_pattern(struct zg_reader blob);

/* Moves a blob to the current master key. */
bool zg_ep11_reencipher_blob(struct zg_ep11_call *call, uint8_t blob[ZG_EP11_BLOB_SIZE]);

/* The functions. */
bool zg_ep11_get_info(struct zg_ep11_call *call);
bool zg_ep11_generate_key(struct zg_ep11_call *call);
bool zg_ep11_encrypt_single(struct zg_ep11_call *call);
bool zg_ep11_decrypt_single(struct zg_ep11_call *call);
bool zg_ep11_wrap_key(struct zg_ep11_call *call);
bool zg_ep11_unwrap_key(struct zg_ep11_call *call);

void zg_ep11_answer(struct zg_ap_exchange *exchange);
extern const struct zg_stored_format zg_ep11_stored;

#endif
