/* One verb's requests to a CCA adapter, and the words in which the verbs are written. */
#ifndef ZG_CRYPTO_LIBRARIES_CCA_CALL_H
#define ZG_CRYPTO_LIBRARIES_CCA_CALL_H

#include "crypto/ap/protocol/cca.h"
#include "crypto/libraries/cca/api.h"

/* Every function here that gives a uint32_t gives return and reason codes, as ZG_CCA_CODE does. */
enum {
    ZG_CCA_NO_DEVICE = ZG_CCA_CODE(12, 338),
    ZG_CCA_MESSAGE_ROOM = ZG_CCA_CPRB_SIZE + 8 + ZG_CCA_MAX_BLOCK
};

/* A request, and then its reply. */
struct zg_cca_message {
    struct zg_reader rules, vud, keys;
    size_t used;
    uint8_t room[ZG_CCA_MESSAGE_ROOM];
};

/* `operands` is NULL for a verb that is not our own. */
uint32_t zg_cca_send(struct zg_driver_queue queue, const char *verb, struct zg_reader rules,
                     const struct zg_cca_operands *operands, struct zg_cca_message *message);

/* A caller's buffer. Its length changes only if the verb succeeds. */
struct zg_cca_buffer {
    long *length;
    uint8_t *bytes;
};

/* Where a reply's operands go. */
struct zg_cca_outputs {
    struct zg_cca_buffer key, text, check, chain;
};

uint32_t zg_cca_deliver(struct zg_reader bytes, long *length, uint8_t *output);

/* These go to the thread's adapter. The last one takes `extra` and `text` of any length. */
uint32_t zg_cca_ask(const char *verb, struct zg_reader rules, struct zg_cca_operands in,
                    struct zg_cca_outputs out);
uint32_t zg_cca_ask_for_key(const char *verb, struct zg_reader rules, struct zg_cca_operands in,
                            long *length, uint8_t *token);
uint32_t zg_cca_ask_in_parts(const char *verb, struct zg_reader rules, struct zg_cca_operands in,
                             struct zg_cca_outputs out);

/* A caller's parameters. A negative length, or one without bytes, gives a reader that has failed.
 */
struct zg_reader zg_cca_bytes(const long *length, const uint8_t *bytes);
struct zg_reader zg_cca_rules(const long *count, const uint8_t *rules);
struct zg_reader zg_cca_chain(const long *length, const uint8_t *chain);
uint32_t zg_cca_number(const long *number);

struct zg_cca_more_rules {
    uint8_t bytes[ZG_CCA_MAX_RULES * ZG_CCA_KEYWORD_SIZE];
};

/* A keyword that is a parameter of its own travels as one more rule. */
struct zg_reader zg_cca_add_rule(struct zg_reader rules, const uint8_t *keyword,
                                 struct zg_cca_more_rules *room);

static inline void zg_cca_answer_with(uint32_t codes, long *return_code, long *reason_code)
{
    *return_code = codes >> 16;
    *reason_code = codes & UINT16_MAX;
}

/* These use the names that api.h gives to the parameters. */
#define ANSWER(codes) zg_cca_answer_with(codes, return_code, reason_code)
#define RULES         zg_cca_rules(rule_count, rules)
#define BYTES(name)   zg_cca_bytes(name##_length, name)
#define TOKEN(name)   zg_cca_token_in(BYTES(name))
#define CHAIN         zg_cca_chain(chain_length, chain)
#define HAS(name)     (zg_cca_number(name##_length) > 0)
#define INTO(name)    name##_length, name
#define INTO_CHAIN    &(long){zg_cca_number(chain_length)}, chain
#define OPERANDS(...) ((struct zg_cca_operands){__VA_ARGS__})
#define OUTPUTS(...)  ((struct zg_cca_outputs){__VA_ARGS__})

#endif
