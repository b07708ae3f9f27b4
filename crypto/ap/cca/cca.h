/* The CCA coprocessor. crypto/ap/protocol/cca.h describes its messages. */
#ifndef ZG_CRYPTO_AP_CCA_CCA_H
#define ZG_CRYPTO_AP_CCA_CCA_H

#include "crypto/ap/message/stored_format.h"

void zg_cca_answer(struct zg_ap_exchange *exchange);
extern const struct zg_stored_format zg_cca_stored;

#endif
