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
    ZG_CCA_SIGNATURE_INVALID = ZG_CCA_CODE(4, 429),
    ZG_CCA_BAD_KEYWORD = ZG_CCA_CODE(8, 33),
    ZG_CCA_USE_FORBIDDEN = ZG_CCA_CODE(8, 39),
    ZG_CCA_BAD_VALIDATION_VALUE = ZG_CCA_CODE(8, 43),
    ZG_CCA_BAD_TOKEN = ZG_CCA_CODE(8, 47),
    ZG_CCA_FOREIGN_TOKEN = ZG_CCA_CODE(8, 48),
    ZG_CCA_BAD_DATA = ZG_CCA_CODE(8, 65),
    ZG_CCA_BAD_LENGTH = ZG_CCA_CODE(8, 72),
    ZG_CCA_NOT_IMPLEMENTED = ZG_CCA_CODE(8, 335),
    ZG_CCA_BAD_BLOCK = ZG_CCA_CODE(8, 343),
    ZG_CCA_BAD_PKA_TOKEN = ZG_CCA_CODE(8, 770),
    ZG_CCA_BUSY = ZG_CCA_CODE(8, 2290),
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
    ZG_CCA_KEY_ITEM = 0x0030, /* the tag of a token in a key block */
    ZG_CCA_DATA_TOKEN_SIZE = 64
};

/*
 * The codes of IBM's library are not public, so these are zgear's own. Each takes the library's
 * rule array as it is, and tokens in the key block; and gives one token back.
 */
#define ZG_CCA_CHANGE_TOKEN    "zc" /* a token */
#define ZG_CCA_REFORMAT_TOKEN  "zf" /* a DATA token, and a CIPHER skeleton */
#define ZG_CCA_RESTRICT_EXPORT "zr" /* a CIPHER token */

/* Takes the next eight bytes if they are `keyword`, padded with blanks. */
bool zg_cca_accept(struct zg_reader *reader, const char *keyword);

/* A field is a length and bytes. An item is a field whose bytes begin with a two-byte tag. */
struct zg_reader zg_cca_get_field(struct zg_reader *reader);
struct zg_reader zg_cca_get_item(struct zg_reader *reader);
void zg_cca_put_item(struct zg_writer *writer, uint16_t tag, const void *bytes, size_t length);

#endif
