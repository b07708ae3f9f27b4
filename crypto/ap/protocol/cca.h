/*
 * CCA's messages, for the adapter and for the guest's library alike. After the CPRB, a request and
 * its reply each hold a verb and three fields: the rule array, the verb-unique data (VUD) and the
 * key block. Every length counts its own two bytes.
 */
#ifndef ZG_CRYPTO_AP_PROTOCOL_CCA_H
#define ZG_CRYPTO_AP_PROTOCOL_CCA_H

#include "base/cursor.h"

#define ZG_CCA_CODE(return_code, reason_code) ((return_code) << 16 | (reason_code))

enum zg_cca_code {
    ZG_CCA_OLD_MASTER_KEY = ZG_CCA_CODE(0, 10001),
    ZG_CCA_MAC_INVALID = ZG_CCA_CODE(4, 1),
    ZG_CCA_SIGNATURE_INVALID = ZG_CCA_CODE(4, 429),
    ZG_CCA_BAD_KEYWORD = ZG_CCA_CODE(8, 33),
    ZG_CCA_USE_FORBIDDEN = ZG_CCA_CODE(8, 39),
    ZG_CCA_BAD_VALIDATION_VALUE = ZG_CCA_CODE(8, 43),
    ZG_CCA_BAD_TOKEN = ZG_CCA_CODE(8, 47),
    ZG_CCA_FOREIGN_TOKEN = ZG_CCA_CODE(8, 48),
    ZG_CCA_BAD_DATA = ZG_CCA_CODE(8, 65),
    ZG_CCA_BAD_PKCS_PADDING = ZG_CCA_CODE(8, 66),
    ZG_CCA_BAD_LENGTH = ZG_CCA_CODE(8, 72),
    ZG_CCA_NOT_IMPLEMENTED = ZG_CCA_CODE(8, 335),
    ZG_CCA_BAD_BLOCK = ZG_CCA_CODE(8, 343),
    ZG_CCA_BAD_KEY_VALUES = ZG_CCA_CODE(8, 760),
    ZG_CCA_BAD_PKA_TOKEN = ZG_CCA_CODE(8, 770),
    ZG_CCA_UNKNOWN_CURVE = ZG_CCA_CODE(8, 874),
    ZG_CCA_BAD_OAEP_PADDING = ZG_CCA_CODE(8, 2054),
    ZG_CCA_DERIVATION_FORBIDDEN = ZG_CCA_CODE(8, 2243),
    ZG_CCA_BUSY = ZG_CCA_CODE(8, 2290),
    ZG_CCA_TAG_INVALID = ZG_CCA_CODE(8, 2947),
    ZG_CCA_NO_MASTER_KEY = ZG_CCA_CODE(12, 764),
    /* Not 12/769, which Linux takes for bad input and libica for a wrong signature. */
    ZG_CCA_DEVICE_ERROR = ZG_CCA_CODE(16, 336)
};

enum {
    ZG_CCA_AGENT = 0x4341,         /* "CA" */
    ZG_CCA_SERVICE_USAGE = 0x5432, /* "T2"; the others are for administration */
    ZG_CCA_CPRB_VERSION = 2,

    ZG_CCA_CPRB_SERVICE = 6,
    ZG_CCA_CPRB_REQUEST_LENGTH = 12,
    ZG_CCA_CPRB_REPLY_LENGTH = 24,
    ZG_CCA_CPRB_REPLY_DATA_LENGTH = 32,
    ZG_CCA_CPRB_CODES = 144,
    ZG_CCA_CPRB_DOMAIN = 170,
    ZG_CCA_CPRB_SIZE = 220,

    ZG_CCA_LENGTH_SIZE = 2,
    ZG_CCA_KEYWORD_SIZE = 8,
    ZG_CCA_MAX_RULES = 32,
    ZG_CCA_KEY_ITEM = 0x0030, /* the tag of a token in a key block */

    /* The first byte of a token. */
    ZG_CCA_INTERNAL_SYMMETRIC = 0x01,
    ZG_CCA_EXTERNAL_PKA = 0x1E,
    ZG_CCA_INTERNAL_PKA = 0x1F,

    ZG_CCA_TOKEN_LENGTH = 2,  /* of any but a fixed-length token */
    ZG_CCA_TOKEN_VERSION = 4, /* of a symmetric one */
    ZG_CCA_VARIABLE_VERSION = 5,
    ZG_CCA_FIXED_TOKEN_SIZE = 64
};

/*
 * The messages of IBM's library are not public, so those of ours are zgear's own. Each has the
 * caller's rule array as it is, and these operands; so has its reply. An absent operand is empty.
 */
struct zg_cca_operands {
    uint32_t number;
    /* Long data goes in parts, each with the `chain` that the part before it gave back. */
    bool continues, goes_on;
    struct zg_reader key, other_key, skeleton, text, extra, check, iv, other_iv, chain;
};

enum {
    ZG_CCA_MAX_PART = 10 * 1024, /* of `text` and `extra` together; whole blocks of any kind */
    ZG_CCA_MAX_CHAIN = 128,
    ZG_CCA_MAX_BLOCK = 11 * 1024 + 512 /* a key block. Every model takes a message of 12 KiB */
};

/* The code, and what goes in -> what comes back. */
#define ZG_CCA_DESCRIBE_ROLE   "za" /* text: a name -> text */
#define ZG_CCA_RANDOM_BYTES    "zn" /* number -> text */
#define ZG_CCA_HASH            "zh" /* text, chain -> chain, check */
#define ZG_CCA_BUILD_FIXED     "zb" /* -> key: a skeleton */
#define ZG_CCA_BUILD_VARIABLE  "zB" /* -> key: a skeleton */
#define ZG_CCA_MAKE_FIXED      "zg" /* skeleton -> key */
#define ZG_CCA_MAKE_VARIABLE   "zG" /* skeleton, number: of bits -> key */
#define ZG_CCA_IMPORT_FIXED    "zi" /* text -> key */
#define ZG_CCA_IMPORT_PART     "zI" /* key, text, number: of bits -> key */
#define ZG_CCA_CHANGE_TOKEN    "zc" /* key -> key */
#define ZG_CCA_REFORMAT_TOKEN  "zf" /* key, skeleton -> key */
#define ZG_CCA_RESTRICT_EXPORT "zr" /* key -> key */
#define ZG_CCA_ENCIPHER        "ze" /* key, iv, chain, text, extra, number -> text, chain, check */
#define ZG_CCA_DECIPHER        "zd" /* key, iv, chain, text, extra, check -> text, chain */
#define ZG_CCA_TRANSLATE       "zt" /* key, iv, other_key, other_iv, chain, text -> text, chain */
#define ZG_CCA_MAKE_MAC        "zm" /* key, text, chain, number: of bytes -> chain, check */
#define ZG_CCA_VERIFY_MAC      "zM" /* key, text, chain, check -> chain */
#define ZG_CCA_BUILD_PKA       "yb" /* text: key values, extra: what it may derive -> key */
#define ZG_CCA_MAKE_PKA        "yg" /* skeleton -> key */
#define ZG_CCA_IMPORT_PKA      "yi" /* key -> key */
#define ZG_CCA_EXTRACT_PUBLIC  "yx" /* key -> key */
#define ZG_CCA_SIGN            "ys" /* key, text -> check */
#define ZG_CCA_VERIFY          "yv" /* key, text, check */
#define ZG_CCA_PKA_ENCRYPT     "ye" /* key, text -> text */
#define ZG_CCA_PKA_DECRYPT     "yd" /* key, text -> text */
#define ZG_CCA_WRAP            "yw" /* key: RSA, other_key -> text */
#define ZG_CCA_UNWRAP          "yu" /* key: RSA, text -> key */
#define ZG_CCA_AGREE           "ya" /* key, other_key, extra, skeleton, number: of bits -> key */

/* They fill a key block. Reading fails `block` if it is malformed. */
void zg_cca_put_operands(struct zg_writer *block, const struct zg_cca_operands *operands);
void zg_cca_get_operands(struct zg_reader *block, struct zg_cca_operands *operands);

/* The token at the start of a buffer, as long as it says that it is. */
struct zg_reader zg_cca_token_in(struct zg_reader buffer);

/* Takes the next eight bytes if they are `keyword`, padded with blanks. */
bool zg_cca_accept(struct zg_reader *reader, const char *keyword);

/* A field is a length and bytes. An item is a field whose bytes begin with a two-byte tag. */
struct zg_reader zg_cca_get_field(struct zg_reader *reader);
struct zg_reader zg_cca_get_item(struct zg_reader *reader);
void zg_cca_put_item(struct zg_writer *writer, uint16_t tag, const void *bytes, size_t length);

#endif
