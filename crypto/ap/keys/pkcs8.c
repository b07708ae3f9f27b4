#include "crypto/ap/keys/pkcs8.h"

#include "crypto/ap/keys/key.h"

#include <openssl/pem.h>
#include <openssl/x509.h>
#include <string.h>

static const struct zg_curve *decode(struct zg_reader der, struct zg_secret *secret)
{
    struct zg_key key;
    const struct zg_curve *curve = zg_key_decode(&key, ZG_CKO_PRIVATE_KEY, &der) ? key.curve : NULL;
    EVP_PKEY *in_range = curve && curve->cpacf_width > 0 ? zg_key_open(&key) : NULL;

    if (in_range) {
        secret->length = key.length;
        memcpy(secret->value, key.value, key.length);
    } else {
        curve = NULL;
    }
    EVP_PKEY_free(in_range);
    OPENSSL_cleanse(&key, sizeof key);
    return curve;
}

const struct zg_curve *zg_pkcs8_decode_file(struct zg_reader content, struct zg_secret *key)
{
    char no_passphrase[] = ""; /* so that OpenSSL does not ask for one */
    BIO *text = BIO_new_mem_buf(content.data, (int)content.size);
    EVP_PKEY *parsed = text ? PEM_read_bio_PrivateKey(text, NULL, NULL, no_passphrase) : NULL;

    if (!parsed)
        parsed = d2i_AutoPrivateKey(NULL, &content.data, (long)content.size);

    PKCS8_PRIV_KEY_INFO *info = parsed ? EVP_PKEY2PKCS8(parsed) : NULL;
    uint8_t *der = NULL;
    int length = info ? i2d_PKCS8_PRIV_KEY_INFO(info, &der) : 0;
    const struct zg_curve *curve = length > 0 ? decode(zg_reader(der, (size_t)length), key) : NULL;

    OPENSSL_clear_free(der, length > 0 ? (size_t)length : 0);
    PKCS8_PRIV_KEY_INFO_free(info);
    EVP_PKEY_free(parsed);
    BIO_free(text);
    return curve;
}
