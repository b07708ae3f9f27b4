/* The adapter and domain that a thread's requests go to. */
#ifndef ZG_CRYPTO_LIBRARIES_CCA_CHOICE_H
#define ZG_CRYPTO_LIBRARIES_CCA_CHOICE_H

#include "crypto/libraries/cca/call.h"

enum {
    ZG_CCA_DEFAULT = -1,
    ZG_CCA_DOMAINS = 85
};

/* The nth of the adapters that have the domain, from 1. Either may be ZG_CCA_DEFAULT. */
bool zg_cca_find_queue(int n, int domain, struct zg_driver_queue *queue);

/* The thread's choice stays as it was if there is no such queue. */
bool zg_cca_choose(int n, int domain);
bool zg_cca_chosen_queue(struct zg_driver_queue *queue);

uint32_t zg_cca_send_to_choice(const char *verb, struct zg_reader rules,
                               const struct zg_cca_operands *operands,
                               struct zg_cca_message *message);

/* How many adapters have that domain. */
unsigned zg_cca_adapter_count(int domain);

/* The number after `prefix`, as in CRP01 and DOMN0008; or ZG_CCA_DEFAULT if there is none. */
int zg_cca_number_in(struct zg_reader name, const char *prefix);

#endif
