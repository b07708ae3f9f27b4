/* EP11 blobs in files. Linux puts a header before a blob, or in its older form over the session. */

#include "crypto/ap/ep11/ep11.h"

#include <string.h>

enum {
    HEADER_LENGTH = 2,
    HEADER_TYPE = 4,
    HEADER_BITS = 6,
    HEADER_SIZE = 16,

    AES_UNDER_HEADER = 3,
    AES_AFTER_HEADER = 6,
    ECC_AFTER_HEADER = 7
};

static size_t blob_offset(const uint8_t *key)
{
    return key[HEADER_TYPE] == AES_AFTER_HEADER || key[HEADER_TYPE] == ECC_AFTER_HEADER
               ? HEADER_SIZE
               : 0;
}

static size_t measure(struct zg_reader bytes, const uint8_t **pattern)
{
    if (bytes.size < HEADER_SIZE)
        return 0;
    zg_seek(&bytes, blob_offset(bytes.data));
    *pattern = zg_ep11_blob_pattern(zg_get_reader(&bytes, ZG_EP11_BLOB_SIZE));
    return *pattern ? bytes.offset : 0;
}

static bool reencipher(struct zg_ap_exchange *exchange, const struct zg_domain_keys *master,
                       uint8_t *key, size_t length)
{
    struct zg_ep11_call call = {.exchange = exchange, .master = *master};
    uint8_t header[HEADER_SIZE];

    memcpy(header, key, sizeof header);
    if (header[HEADER_TYPE] == AES_UNDER_HEADER)
        memset(key, 0, sizeof header);

    /* It is opened whole before any of it is written. */
    struct zg_writer blob = zg_writer(key + length - ZG_EP11_BLOB_SIZE, ZG_EP11_BLOB_SIZE);
    bool done = zg_ep11_reencipher(&call, zg_reader(blob.data, blob.size), ZG_KEY_CURRENT, &blob);

    memcpy(key, header, sizeof header);
    OPENSSL_cleanse(&call, sizeof call);
    return done;
}

static bool import(struct zg_ap_exchange *exchange, const struct zg_domain_keys *master,
                   const struct zg_curve *curve, const struct zg_secret *key, struct zg_writer *out)
{
    uint8_t header[HEADER_SIZE] = {[HEADER_TYPE] = ECC_AFTER_HEADER};

    zg_store_be16(header + HEADER_LENGTH, HEADER_SIZE + ZG_EP11_BLOB_SIZE);
    zg_store_be16(header + HEADER_BITS, curve->bits);
    zg_put_bytes(out, header, sizeof header);

    struct zg_ep11_call call = {.exchange = exchange, .master = *master};

    call.object.attributes = ZG_EP11_SIGN | ZG_EP11_PROTECTED_KEY_EXTRACTABLE;
    zg_key_set_scalar(&call.object.key, curve, key->value);

    bool done = zg_ep11_put_blob(&call, &call.object, out);

    OPENSSL_cleanse(&call, sizeof call);
    return done;
}

const struct zg_stored_format zg_ep11_stored = {measure, reencipher, import};
