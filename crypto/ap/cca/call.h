/* One call of a CCA verb: its rules, its results and its master keys. */
#ifndef ZG_CRYPTO_AP_CCA_CALL_H
#define ZG_CRYPTO_AP_CCA_CALL_H

#include "crypto/ap/keys/key.h"
#include "crypto/ap/message/exchange.h"
#include "crypto/ap/protocol/cca.h"

/* All of it is wiped at the end. */
struct zg_cca_call {
    struct zg_ap_exchange *exchange;
    struct zg_domain_keys master;
    bool seals_for_new;      /* tokens go under the new master key, not the current one */
    struct zg_key key;       /* the key in hand: opening a token fills it, and sealing takes it */
    struct zg_secret secret; /* an AES or ECC key, in the form for zg_seal and CPACF */

    struct zg_reader rules, vud, keys;
    uint32_t rules_taken; /* a bit for each */
    struct zg_writer reply_rules, reply_vud, reply_keys;
    struct zg_writer reply_data; /* as large as the sender asked for */

    /* Only our library's verbs have `in`. A token that any verb makes goes to `out.key`. */
    struct zg_cca_operands in, out;
    struct zg_writer room; /* for what `out` points to */
};

/*
 * Both set the return and reason codes, and return false, as a verb does whenever it fails. The
 * first turns into the second if OpenSSL was at fault, so that a good key is never called bad.
 */
bool zg_cca_fail(struct zg_cca_call *call, enum zg_cca_code code, const char *reason);
bool zg_cca_library_failed(struct zg_cca_call *call);

/* Takes that rule, wherever it is. Of two that exclude each other, one is thus left over. */
bool zg_cca_has(struct zg_cca_call *call, const char *keyword);

/* Fails, and names the first rule that is left. */
bool zg_cca_refuse_rule(struct zg_cca_call *call, const char *reason);

/* Fails unless the rules that are left are just `keyword`, or none if it is NULL. */
bool zg_cca_last_rule(struct zg_cca_call *call, const char *keyword);

/* Whether data came before this part, and whether more follows: the caller's or the library's. */
struct zg_cca_stage {
    bool continues, goes_on;
};

struct zg_cca_stage zg_cca_take_stage(struct zg_cca_call *call);

/* Makes one of `out` so many zeros, for the caller to fill. NULL after failing the call. */
uint8_t *zg_cca_give(struct zg_cca_call *call, struct zg_reader *operand, size_t length);
bool zg_cca_give_copy(struct zg_cca_call *call, struct zg_reader *operand, const void *bytes,
                      size_t length);

/* Puts `out.key` in the key block, as Linux and libica expect it. Returns true. */
bool zg_cca_reply_with_token(struct zg_cca_call *call);

/* Each returns NULL after failing the call. */
const struct zg_master_key *zg_cca_current_master(struct zg_cca_call *call);
const struct zg_master_key *zg_cca_master_of(struct zg_cca_call *call, const uint8_t *pattern);
const struct zg_master_key *zg_cca_sealing_master(struct zg_cca_call *call);

/* From `key`, which is an AES key or an ECC private key, to `secret`. */
void zg_cca_copy_secret(struct zg_cca_call *call);

#endif
