/* One request to a CCA adapter, and its reply. */
#ifndef ZG_CRYPTO_LIBRARIES_CCA_CALL_H
#define ZG_CRYPTO_LIBRARIES_CCA_CALL_H

#include "crypto/ap/protocol/cca.h"
#include "crypto/libraries/cca/api.h"

enum {
    ZG_CCA_NO_DEVICE = ZG_CCA_CODE(12, 338),
    ZG_CCA_MAX_RULES = 32
};

struct zg_cca_reply {
    struct zg_reader rules, keys;
    uint8_t room[4096];
};

/* The return and reason codes, as ZG_CCA_CODE joins them. */
uint32_t zg_cca_send(const char *verb, struct zg_reader rules, const struct zg_reader *tokens,
                     size_t count, struct zg_cca_reply *reply);

/* How many adapters have the domain in use. */
unsigned zg_cca_adapter_count(void);

/* This thread's requests go to the nth of them; 0 stands for the default. */
bool zg_cca_choose_adapter(unsigned n);

/* A caller's rule array. A bad count gives a reader that has failed. */
static inline struct zg_reader zg_cca_rules(const long *count, const uint8_t *rules)
{
    return count && rules && *count >= 0 && *count <= ZG_CCA_MAX_RULES
               ? zg_reader(rules, (size_t)*count * ZG_CCA_KEYWORD_SIZE)
               : (struct zg_reader){.failed = true};
}

/* "CRP01" is 1. 0 if it is no such name. */
unsigned zg_cca_adapter_named(const char *name, size_t length);

static inline void zg_cca_answer_with(uint32_t codes, long *return_code, long *reason_code)
{
    *return_code = codes >> 16;
    *reason_code = codes & UINT16_MAX;
}

#endif
