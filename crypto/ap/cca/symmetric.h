/*
 * CCA's symmetric tokens. A fixed-length one holds an AES DATA key or a DES key, and a variable-
 * length one an AES CIPHER key or an HMAC key. The clear fields are where Linux, zkey and
 * openCryptoki look for them. How the key is enciphered is our own.
 */
#ifndef ZG_CRYPTO_AP_CCA_SYMMETRIC_H
#define ZG_CRYPTO_AP_CCA_SYMMETRIC_H

#include "crypto/ap/cca/call.h"

/* The types that call->key may have. A DES key has 8, 16 or 24 bytes. */
enum {
    ZG_CCA_AES = ZG_CKK_AES,
    ZG_CCA_DES = ZG_CKK_DES3,
    ZG_CCA_HMAC = ZG_CKK_GENERIC_SECRET,

    ZG_CCA_DES_SIZE = 8,
    ZG_CCA_FIXED_PATTERN = 8,
    ZG_CCA_VARIABLE_PATTERN = 10
};

/* What a variable-length token may be used for. */
enum zg_cca_use {
    ZG_CCA_ENCRYPTS = 0x80,
    ZG_CCA_DECRYPTS = 0x40,
    ZG_CCA_MAKES_MACS = 0x80,
    ZG_CCA_VERIFIES_MACS = 0x40
};

/* How many more parts it needs. */
enum zg_cca_completeness {
    ZG_CCA_COMPLETE,
    ZG_CCA_MAY_BE_COMPLETED,
    ZG_CCA_NEEDS_ONE_PART,
    ZG_CCA_NEEDS_TWO_PARTS
};

enum zg_cca_pedigree {
    ZG_CCA_UNKNOWN_ORIGIN = 0,
    ZG_CCA_GENERATED = 2,
    ZG_CCA_AGREED = 3,
    ZG_CCA_MADE_OF_CLEAR_PARTS = 4
};

/* Makes call->key a key of zeros. Fails if the type has no such length. */
bool zg_cca_start_secret(struct zg_cca_call *call, uint32_t type, size_t bits);
bool zg_cca_take_secret(struct zg_cca_call *call, uint32_t type, struct zg_reader value);

/* The length that a rule such as KEYLN16 gives, or 0. */
size_t zg_cca_take_key_bits(struct zg_cca_call *call);

/* Opens a complete token of either length that allows `use`, which a fixed one always does. */
bool zg_cca_open_secret(struct zg_cca_call *call, struct zg_reader token, enum zg_cca_use use);

/* Opens an AES token for export to CPACF, and leaves its key in call->secret. */
bool zg_cca_export_aes(struct zg_cca_call *call, struct zg_reader token);

/* To seal is to put call->key under the master key, in a token whose other fields are set. */
bool zg_cca_is_fixed(struct zg_reader token);
bool zg_cca_open_fixed(struct zg_cca_call *call, struct zg_reader token);
bool zg_cca_seal_fixed(struct zg_cca_call *call, uint8_t *token);
bool zg_cca_give_fixed(struct zg_cca_call *call);

/* The length of key that an AES DATA token or skeleton is for, or 0. */
size_t zg_cca_data_key_bits(struct zg_reader token);

/* The type of a variable-length token or skeleton. 0 after failing the call. */
uint32_t zg_cca_variable_type(struct zg_cca_call *call, struct zg_reader token);
enum zg_cca_completeness zg_cca_completeness(struct zg_reader token);
bool zg_cca_allows(struct zg_reader token, enum zg_cca_use use);
bool zg_cca_allows_cpacf(struct zg_reader token);

bool zg_cca_open_variable(struct zg_cca_call *call, struct zg_reader token);
bool zg_cca_seal_variable(struct zg_cca_call *call, uint8_t *token);

/* Fails unless the skeleton is one for call->key's type. */
bool zg_cca_give_variable(struct zg_cca_call *call, struct zg_reader skeleton,
                          enum zg_cca_completeness completeness, enum zg_cca_pedigree pedigree);

#endif
