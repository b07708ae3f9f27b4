/* One request to an adapter, and its reply. */
#ifndef ZG_CRYPTO_LIBRARIES_EP11_CALL_H
#define ZG_CRYPTO_LIBRARIES_EP11_CALL_H

#include "crypto/ap/protocol/ep11.h"
#include "crypto/libraries/ep11/api.h"

struct zg_call {
    enum zg_ep11_number function;
    ck_rv error; /* the first that was met in making the request */
    uint8_t flags;
    size_t sequence;
    struct zg_writer request;
    struct zg_reader results[ZG_EP11_MAX_RESULTS]; /* good until the next zg_call_begin */
    uint8_t room[ZG_DRIVER_MAX_MESSAGE];           /* for the request, and then the reply */
};

void zg_call_begin(struct zg_call *call, enum zg_ep11_number function);

/* The parameters, in order. NULL data is empty, whatever its length. */
void zg_call_word(struct zg_call *call, ck_ulong word);
void zg_call_bytes(struct zg_call *call, const void *data, size_t length);
void zg_call_mechanism(struct zg_call *call, const struct ck_mechanism *mechanism);
void zg_call_template(struct zg_call *call, const struct ck_attribute *attributes, size_t count);

ck_rv zg_call_send(struct zg_call *call, uint64_t target);

/* Hands a result to the caller, by PKCS #11's rules. Without `length` the caller wants none. */
ck_rv zg_deliver(struct zg_reader result, void *output, size_t *length);

/* Sends, and delivers the first result or both. */
ck_rv zg_call_for(struct zg_call *call, uint64_t target, void *output, size_t *length);
ck_rv zg_call_for_two(struct zg_call *call, uint64_t target, void *first, size_t *first_length,
                      void *second, size_t *second_length);

enum {
    ZG_MAX_QUEUES = 256
};

/* False if there is no such target. A count of 0 means any queue. */
bool zg_target_queues(uint64_t target, struct zg_driver_queue queues[ZG_MAX_QUEUES], size_t *count);

#endif
