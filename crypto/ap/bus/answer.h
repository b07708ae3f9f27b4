/* Hands a request to the adapter's mode. */
#ifndef ZG_CRYPTO_AP_BUS_ANSWER_H
#define ZG_CRYPTO_AP_BUS_ANSWER_H

#include "crypto/ap/message/exchange.h"

/* Always leaves a reply. `reply` must have room for the model's longest message. */
void zg_ap_answer(struct zg_ap_exchange *exchange);

#endif
