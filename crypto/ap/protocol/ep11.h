/*
 * EP11's messages, for the adapter and for the guest's library alike. After the CPRB comes an ASN.1
 * sequence of octet strings: the function, the domain, and the parameters; or in a reply, those
 * two, a return value and the results.
 *
 * The functions' numbers are IBM's. So are the parameters of the six that Linux sends: 19 to 21,
 * 33, 34 and 38. The rest are zgear's own.
 */
#ifndef ZG_CRYPTO_AP_PROTOCOL_EP11_H
#define ZG_CRYPTO_AP_PROTOCOL_EP11_H

#include "crypto/ap/protocol/der.h"
#include "crypto/ap/protocol/pkcs11.h"

enum zg_ep11_number {
    ZG_EP11_LOGIN = 1,
    ZG_EP11_LOGOUT = 2,
    ZG_EP11_GENERATE_RANDOM = 4,
    ZG_EP11_DIGEST_INIT = 5,
    ZG_EP11_DIGEST_UPDATE = 6,
    ZG_EP11_DIGEST_FINISH = 9,
    ZG_EP11_DIGEST_SINGLE = 10,
    ZG_EP11_ENCRYPT_INIT = 11,
    ZG_EP11_DECRYPT_INIT = 12,
    ZG_EP11_ENCRYPT_UPDATE = 13,
    ZG_EP11_DECRYPT_UPDATE = 14,
    ZG_EP11_ENCRYPT_FINISH = 17,
    ZG_EP11_DECRYPT_FINISH = 18,
    ZG_EP11_ENCRYPT_SINGLE = 19,
    ZG_EP11_DECRYPT_SINGLE = 20,
    ZG_EP11_GENERATE_KEY = 21,
    ZG_EP11_GENERATE_KEY_PAIR = 22,
    ZG_EP11_SIGN_INIT = 23,
    ZG_EP11_SIGN_UPDATE = 24,
    ZG_EP11_SIGN_FINISH = 26,
    ZG_EP11_VERIFY_INIT = 27,
    ZG_EP11_VERIFY_UPDATE = 28,
    ZG_EP11_VERIFY_FINISH = 30,
    ZG_EP11_SIGN_SINGLE = 31,
    ZG_EP11_VERIFY_SINGLE = 32,
    ZG_EP11_WRAP_KEY = 33,
    ZG_EP11_UNWRAP_KEY = 34,
    ZG_EP11_DERIVE_KEY = 35,
    ZG_EP11_GET_MECHANISMS = 36,
    ZG_EP11_GET_INFO = 38,
    ZG_EP11_GET_ATTRIBUTES = 39,
    ZG_EP11_SET_ATTRIBUTES = 40,
    ZG_EP11_ADMIN = 41,
    ZG_EP11_REENCRYPT = 42,
    ZG_EP11_FUNCTIONS
};

struct zg_ep11_function {
    const char *name; /* NULL if there is none of this number */
    uint8_t parameters, results;
};

extern const struct zg_ep11_function zg_ep11_functions[ZG_EP11_FUNCTIONS];

enum {
    ZG_EP11_MAX_PARAMETERS = 6,
    ZG_EP11_MAX_RESULTS = 2,

    ZG_EP11_CPRB_SIZE = 32,
    ZG_EP11_FLAG_SPECIAL = 0x20, /* asks Linux for NQAP's special-command bit */
    ZG_EP11_FLAG_ADMINISTRATIVE = 0x80,

    ZG_EP11_VARIANT_PLAIN = 0,
    ZG_EP11_VARIANT_SIZE = 1, /* only the output's length matters */

    ZG_EP11_QUERY_MODULE = 1,
    ZG_EP11_QUERY_DOMAIN = 3,
    ZG_EP11_QUERY_PQC_STRENGTHS = 14,

    ZG_EP11_ADMIN_REENCIPHER = 25,
    ZG_EP11_ADMIN_CONTROL_POINTS = 0x10006
};

struct zg_ep11_cprb {
    uint8_t flags;
    uint32_t source, target;
    uint32_t return_code;
    uint32_t payload_length;
};

/* False unless it is a CPRB of version 4. */
bool zg_ep11_get_cprb(struct zg_reader *in, struct zg_ep11_cprb *cprb);
void zg_ep11_put_cprb(struct zg_writer *out, const struct zg_ep11_cprb *cprb);

/*
 * A mechanism is a word and its parameter. Where PKCS #11 has a structure, the parameter is words,
 * and then octet strings:
 *
 *   PSS     hash, MGF, salt length
 *   OAEP    hash, MGF; label
 *   ECDH    KDF; shared data, public key
 *   ML-DSA  hedging; context
 *   ML-KEM  mode, KDF, whether the other secret comes first; shared data, ciphertext, other secret
 *
 * An entry of the list of mechanisms is four words: the number, the smallest and largest key, and
 * the flags.
 */

/* A key's Boolean attributes. */
enum {
    ZG_EP11_EXTRACTABLE = 0x000001,
    ZG_EP11_NEVER_EXTRACTABLE = 0x000002,
    ZG_EP11_MODIFIABLE = 0x000004,
    ZG_EP11_RESTRICTABLE = 0x000010,
    ZG_EP11_LOCAL = 0x000020,
    ZG_EP11_ATTRIBUTE_BOUND = 0x000040,
    ZG_EP11_USE_AS_DATA = 0x000080,
    ZG_EP11_SIGN = 0x000100,
    ZG_EP11_DECRYPT = 0x000400,
    ZG_EP11_ENCRYPT = 0x000800,
    ZG_EP11_DERIVE = 0x001000,
    ZG_EP11_UNWRAP = 0x002000,
    ZG_EP11_WRAP = 0x004000,
    ZG_EP11_VERIFY = 0x008000,
    ZG_EP11_TRUSTED = 0x020000,
    ZG_EP11_WRAP_WITH_TRUSTED = 0x040000,
    ZG_EP11_PROTECTED_KEY_EXTRACTABLE = 0x200000,
    ZG_EP11_PROTECTED_KEY_NEVER_EXTRACTABLE = 0x400000
};

/*
 * A template is a header word, a word that says which Booleans are given, a word of their values,
 * pairs of a type and an integer, and pairs of a type and an octet string.
 */
enum {
    ZG_EP11_TEMPLATE_FORMAT = 0x10000000,
    ZG_EP11_TEMPLATE_INTEGER = 0x00010000, /* added to the header for each, up to 255 */
    ZG_EP11_TEMPLATE_STRING = 0x00001000   /* likewise, up to 15 */
};

struct zg_ep11_template {
    uint32_t given, attributes;
    bool has_type;
    uint32_t type;
    uint32_t class, length, modulus_bits, parameter_set; /* 0 if not given */
    struct zg_reader curve, exponent, public_key;        /* empty if not given */
};

/* A return value. `culprit` gets the header or the type that is wrong. */
uint32_t zg_ep11_get_template(struct zg_reader in, struct zg_ep11_template *template,
                              uint32_t *culprit);
void zg_ep11_put_template(struct zg_writer *out, const struct zg_ep11_template *template);

/* Where a template keeps the attribute, or NULL. */
uint32_t *zg_ep11_template_integer(struct zg_ep11_template *template, uint32_t type);
struct zg_reader *zg_ep11_template_string(struct zg_ep11_template *template, uint32_t type);

#endif
