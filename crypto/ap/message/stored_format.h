/* What each mode does for secure keys in files. A failure leaves its reason in the exchange. */
#ifndef ZG_CRYPTO_AP_MESSAGE_STORED_FORMAT_H
#define ZG_CRYPTO_AP_MESSAGE_STORED_FORMAT_H

#include "crypto/ap/keys/curve.h"
#include "crypto/ap/message/exchange.h"

struct zg_stored_format {
    /* The length of the key that `bytes` begin with, and its master key's pattern; 0 if none. */
    size_t (*measure)(struct zg_reader bytes, const uint8_t **pattern);
    bool (*reencipher)(struct zg_ap_exchange *exchange, const struct zg_domain_keys *master,
                       uint8_t *key, size_t length);
    bool (*import)(struct zg_ap_exchange *exchange, const struct zg_domain_keys *master,
                   const struct zg_curve *curve, const struct zg_secret *key,
                   struct zg_writer *out);
};

#endif
