/*
 * One request and its reply, as an adapter sees them. Nothing below this header knows of queues,
 * threads or CPUs.
 */
#ifndef ZG_CRYPTO_AP_EXCHANGE_H
#define ZG_CRYPTO_AP_EXCHANGE_H

#include "base/cursor.h"
#include "control/fault.h"
#include "crypto/ap/keys/store.h"
#include "crypto/ap/model/model.h"
#include "crypto/cpacf/cpacf.h"

/* What the sender may do, fixed when the request enters the queue. */
struct zg_ap_authority {
    bool special;                      /* NQAP's special-command bit */
    struct zg_ap_mask control;         /* the domains that it may ask about */
    struct zg_wrapping_masks wrapping; /* whose protected keys it gets */
};

/* The counters of a measurement block, in each mode's order. */
enum zg_ap_measure {
    ZG_AP_UNMEASURED = -1,

    ZG_AP_MODEXP_1024 = 0,
    ZG_AP_MODEXP_2048,
    ZG_AP_CRT_1024,
    ZG_AP_CRT_2048,
    ZG_AP_MODEXP_4096,
    ZG_AP_CRT_4096,
    ZG_AP_ACCELERATOR_MEASURES,
    ZG_AP_MEASURES = ZG_AP_ACCELERATOR_MEASURES,

    ZG_AP_CCA_ALL = 0,
    ZG_AP_CCA_RSA_GENERATION,
    ZG_AP_CCA_MEASURES,

    ZG_AP_EP11_ASYMMETRIC_SLOW = 0,
    ZG_AP_EP11_ASYMMETRIC_FAST,
    ZG_AP_EP11_SYMMETRIC_PARTIAL,
    ZG_AP_EP11_SYMMETRIC_COMPLETE,
    ZG_AP_EP11_ASYMMETRIC_GENERATION,
    ZG_AP_EP11_MEASURES
};

struct zg_ap_exchange {
    unsigned adapter;
    unsigned domain;
    struct zg_ap_model model;
    struct zg_key_store *keys; /* NULL on an accelerator */
    struct zg_ap_authority authority;
    struct zg_reader request;
    struct zg_writer reply;
    enum zg_ap_measure measure;

    /* For the trace. */
    const char *verb;
    size_t key_bits;
    const char *refusal; /* NULL if the request succeeded */
    uint32_t code;       /* the reply code, CCA's return and reason codes, or EP11's CKR value */
    const char *field;   /* what a refusal was about, if one value was to blame */
    uint64_t value;
    /* Parts of the request that are known to hold no key and no data. */
    struct zg_reader header, cprb, selectors;
};

/* Reply codes of an error reply, which comes from the transport and not from CCA or EP11. */
enum zg_ap_reply_code {
    ZG_AP_MACHINE_FAILURE = 0x10,
    ZG_AP_BAD_MESSAGE_TYPE = 0x20,
    ZG_AP_BAD_MESSAGE_LENGTH = 0x23,
    ZG_AP_RESERVED_FIELD = 0x24,
    ZG_AP_BAD_FORMAT = 0x29,
    ZG_AP_MALFORMED = 0x40,
    ZG_AP_BAD_SPECIAL_COMMAND = 0x41,
    ZG_AP_BAD_KEY = 0x82,
    ZG_AP_BAD_OPERAND_SIZE = 0x84,
    ZG_AP_EVEN_MODULUS = 0x85,
    ZG_AP_BAD_DOMAIN = 0x8A
};

/* The refusal that is not the guest's fault. It is known by its address, and logged. */
extern const char zg_ap_library_failure[];

/* Names the value that is about to be refused. Never for a key or data. */
static inline void zg_ap_blame(struct zg_ap_exchange *exchange, const char *field, uint64_t value)
{
    exchange->field = field;
    exchange->value = value;
}

/* Replaces the reply by an error reply. Returns false. */
bool zg_ap_reject(struct zg_ap_exchange *exchange, uint8_t code, const char *reason);
bool zg_ap_reject_value(struct zg_ap_exchange *exchange, uint8_t code, const char *reason,
                        const char *field, uint64_t value);

/* The envelope of CCA and EP11 messages: type 6 going in, type 86 coming back. */
struct zg_ap_envelope {
    struct zg_reader control; /* the CPRB and what follows it */
    size_t control_room;      /* how much of each block the sender can take back */
    size_t data_room;
};

/* False, having rejected the request, if it is malformed or meant for another `agent`. */
bool zg_ap_open_envelope(struct zg_ap_exchange *exchange, uint16_t agent,
                         struct zg_ap_envelope *envelope);

/* The caller appends the control block, and then any data. Nothing may follow: Linux checks. */
void zg_ap_begin_reply(struct zg_ap_exchange *exchange, size_t control_length, size_t data_length);
void zg_ap_put_reply_data(struct zg_ap_exchange *exchange, const uint8_t *data, size_t length);

/* A queue serves its own domain. Only queries may name another: one of the control domains. */
bool zg_ap_check_domain(struct zg_ap_exchange *exchange, uint32_t domain, bool is_query);

/* The faults that a coprocessor acts out itself. Asking counts the request against their rules. */
extern const struct zg_fault_kind zg_cca_busy, zg_ep11_busy;
bool zg_ap_acts_busy(const struct zg_ap_exchange *exchange);

#endif
