/* The accelerator mode: RSA with clear keys. */
#ifndef ZG_CRYPTO_AP_ACCELERATOR_ACCELERATOR_H
#define ZG_CRYPTO_AP_ACCELERATOR_ACCELERATOR_H

#include "crypto/ap/message/exchange.h"

void zg_accelerator_answer(struct zg_ap_exchange *exchange);

#endif
