/*
 * CCA's PKA tokens, of RSA and ECC keys. A token has a private section, a public section, or both.
 * The private key is in the clear in an external token, and under the master key in an internal
 * one. A skeleton is an external token that only describes a key.
 */
#ifndef ZG_CRYPTO_AP_CCA_PKA_H
#define ZG_CRYPTO_AP_CCA_PKA_H

#include "crypto/ap/cca/call.h"
#include "crypto/ap/keys/scheme.h"

enum {
    ZG_CCA_PKA_HEADER_SIZE = 8,

    /* The first byte of a section. */
    ZG_CCA_RSA_PUBLIC = 0x04,
    ZG_CCA_RSA_OLD_PRIVATE = 0x08,
    ZG_CCA_ECC_PRIVATE = 0x20,
    ZG_CCA_ECC_PUBLIC = 0x21,
    ZG_CCA_RSA_PRIVATE = 0x31,

    /* Where a private section names its master key. */
    ZG_CCA_ECC_PATTERN = 16,
    ZG_CCA_RSA_PATTERN = 116,

    ZG_CCA_FORMAT_CLEAR = 0x40,
    ZG_CCA_FORMAT_UNDER_MASTER_KEY = 0x08,

    /* A private key's usage. */
    ZG_CCA_PURPOSE = 0xC0,
    ZG_CCA_SIGNATURE_ONLY = 0x00,
    ZG_CCA_EITHER_PURPOSE = 0x80,
    ZG_CCA_KEY_MANAGEMENT_ONLY = 0xC0,
    ZG_CCA_EXPORT_TO_CPACF = 0x01,

    /* And its origin; else 0. */
    ZG_CCA_RANDOMLY_GENERATED = 0x24,

    ZG_CCA_DERIVATION_SIZE = 4
};

/* A parsed token, or the description of one to make. */
struct zg_cca_pka {
    const struct zg_cca_pka_kind *kind;
    bool internal;
    uint8_t usage, origin;
    const uint8_t *private_section; /* NULL if there is none */
    struct zg_reader private_key;   /* sealed or clear */

    const struct zg_curve *curve;
    struct zg_reader point;
    struct zg_reader derivation; /* the algorithm, type and bits of what ECDH may make; or empty */

    bool has_old_section;
    size_t bits;
    struct zg_reader modulus, exponent;
};

/* The key in question is call->key, and a new token goes to call->out.key. */
struct zg_cca_pka_kind {
    const char *rule;
    bool (*parse)(struct zg_cca_call *call, struct zg_reader sections, struct zg_cca_pka *token);
    /* From a caller's key values structure, in call->in.text. */
    bool (*build)(struct zg_cca_call *call, struct zg_cca_pka *token, uint8_t section);
    bool (*generate)(struct zg_cca_call *call, const struct zg_cca_pka *skeleton);
    bool (*open_private)(struct zg_cca_call *call, const struct zg_cca_pka *token);
    bool (*open_public)(struct zg_cca_call *call, const struct zg_cca_pka *token);
    /* `master` is NULL for a clear key. */
    bool (*give_pair)(struct zg_cca_call *call, const struct zg_cca_pka *like,
                      const struct zg_master_key *master);
    bool (*give_public)(struct zg_cca_call *call, const struct zg_cca_pka *token);
};

extern const struct zg_cca_pka_kind zg_cca_ecc, zg_cca_rsa;

/* What `build` takes for an RSA private key that has no primes. Its token has the usual section. */
enum {
    ZG_CCA_RSA_MODULUS_EXPONENT = 0x30
};

/* Fails the call with 8/770. */
bool zg_cca_bad_pka(struct zg_cca_call *call, const char *reason);

/* Fails unless it is of that kind. NULL allows either. */
bool zg_cca_parse_pka(struct zg_cca_call *call, struct zg_reader bytes,
                      const struct zg_cca_pka_kind *kind, struct zg_cca_pka *token);

/* Opens the half that the use needs, if the token allows it. ECDH counts as decrypting. */
bool zg_cca_open_pka(struct zg_cca_call *call, const struct zg_cca_pka *token, enum zg_key_use use);

/* Opens an ECC token for export to CPACF, and leaves its key in call->secret. */
bool zg_cca_export_ecc(struct zg_cca_call *call, struct zg_reader bytes);

/* Takes a token's header, and leaves `token` at its first section. */
bool zg_cca_open_pka_token(struct zg_cca_call *call, struct zg_reader *token, bool *internal);

/* The next section, whole and positioned after its header, if it is of this kind. */
bool zg_cca_take_section(struct zg_reader *token, uint8_t id, struct zg_reader *section);

/* Returns the modulus's bits, as the section gives them. */
size_t zg_cca_take_rsa_public(struct zg_reader *section, struct zg_reader *exponent,
                              struct zg_reader *modulus);

/* Writing: a token, or a section, is begun, filled, and then given its length. */
void zg_cca_begin_pka(struct zg_writer *out, bool internal);
size_t zg_cca_begin_section(struct zg_writer *out, uint8_t id);
void zg_cca_end_section(struct zg_writer *out, size_t start);
bool zg_cca_give_pka(struct zg_cca_call *call, struct zg_writer *out);

#endif
