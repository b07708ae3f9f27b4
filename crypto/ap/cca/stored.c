/* CCA tokens in files. They are stored as the adapter gives them. */

#include "crypto/ap/cca/cca.h"

static size_t measure(struct zg_reader bytes, const uint8_t **pattern)
{
    bool is_ecc = bytes.size > 0 && bytes.data[0] == ZG_CCA_INTERNAL_PKA;

    return (is_ecc ? zg_cca_measure_ecc : zg_cca_measure_aes)(bytes, pattern);
}

static bool reencipher(struct zg_ap_exchange *exchange, const struct zg_domain_keys *master,
                       uint8_t *token, size_t length)
{
    struct zg_cca_call call = {.exchange = exchange, .master = *master};
    bool done = token[0] == ZG_CCA_INTERNAL_PKA ? zg_cca_reencipher_ecc(&call, token, length)
                                                : zg_cca_reencipher_aes(&call, token, length);

    OPENSSL_cleanse(&call, sizeof call);
    return done;
}

static bool import(struct zg_ap_exchange *exchange, const struct zg_domain_keys *master,
                   const struct zg_curve *curve, const struct zg_secret *key, struct zg_writer *out)
{
    struct zg_cca_call call = {.exchange = exchange, .master = *master, .secret = *key};
    bool done = zg_cca_import_ecc(&call, curve, out);

    OPENSSL_cleanse(&call, sizeof call);
    return done;
}

const struct zg_stored_format zg_cca_stored = {measure, reencipher, import};
