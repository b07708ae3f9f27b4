/* Moving a secure token of any kind to another master key: for the guest, and in files. */
#include "crypto/ap/cca/cca.h"
#include "crypto/ap/cca/pka.h"
#include "crypto/ap/cca/symmetric.h"
#include "crypto/ap/cca/verbs.h"

#include <string.h>

static bool move_pka(struct zg_cca_call *call, struct zg_reader old, const char **algorithm)
{
    struct zg_cca_pka token;

    if (!zg_cca_parse_pka(call, old, NULL, &token))
        return false;
    if (!token.private_section)
        return zg_cca_bad_pka(call, "the token has no private key");
    *algorithm = token.kind->rule;

    const struct zg_master_key *master =
        token.kind->open_private(call, &token) ? zg_cca_sealing_master(call) : NULL;

    return master && token.kind->give_pair(call, &token, master) &&
           (call->out.key.size == old.size || zg_cca_bad_pka(call, "the token is not whole"));
}

/* The new token, in out.key, is as long as the old one. */
static bool move(struct zg_cca_call *call, struct zg_reader old, const char **algorithm)
{
    if (old.size > 0 && old.data[0] == ZG_CCA_INTERNAL_PKA)
        return move_pka(call, old, algorithm);

    bool is_fixed = zg_cca_is_fixed(old);
    uint8_t *token = (is_fixed ? zg_cca_open_fixed : zg_cca_open_variable)(call, old)
                         ? zg_cca_give(call, &call->out.key, old.size)
                         : NULL;

    if (!token)
        return false;
    *algorithm = call->key.type == ZG_CCA_AES ? "AES" : is_fixed ? "DES" : "HMAC";
    memcpy(token, old.data, old.size);
    return (is_fixed ? zg_cca_seal_fixed : zg_cca_seal_variable)(call, token);
}

bool zg_cca_change_token(struct zg_cca_call *call)
{
    const char *algorithm = NULL;

    call->seals_for_new = zg_cca_has(call, "RTNMK");
    if (!call->seals_for_new && !zg_cca_has(call, "RTCMK"))
        return zg_cca_refuse_rule(call, "a token goes to the current or to the new master key");
    if (!move(call, call->in.key, &algorithm))
        return false;
    call->exchange->code = 0; /* it is no longer under the old master key */
    zg_cca_has(call, algorithm);
    return zg_cca_last_rule(call, NULL);
}

/* Tokens are stored as the adapter gives them. */
static size_t measure(struct zg_reader bytes, const uint8_t **pattern)
{
    struct zg_reader token = zg_cca_token_in(bytes);

    if (token.size < ZG_CCA_FIXED_TOKEN_SIZE)
        return 0;

    bool is_fixed = zg_cca_is_fixed(token);

    if (!is_fixed && zg_load_be16(token.data + ZG_CCA_TOKEN_LENGTH) != token.size)
        return 0;
    if (token.data[0] == ZG_CCA_INTERNAL_SYMMETRIC)
        zg_seek(&token, is_fixed ? ZG_CCA_FIXED_PATTERN : ZG_CCA_VARIABLE_PATTERN);
    else if (token.data[0] != ZG_CCA_INTERNAL_PKA)
        return 0;
    else if (token.data[ZG_CCA_PKA_HEADER_SIZE] != ZG_CCA_ECC_PRIVATE)
        zg_seek(&token, ZG_CCA_PKA_HEADER_SIZE + ZG_CCA_RSA_PATTERN);
    else
        zg_seek(&token, ZG_CCA_PKA_HEADER_SIZE + ZG_CCA_ECC_PATTERN);
    *pattern = zg_get_span(&token, ZG_CCA_PATTERN_SIZE);
    return *pattern ? token.size : 0;
}

struct offline_call {
    struct zg_cca_call call;
    uint8_t room[ZG_CCA_MAX_BLOCK];
};

static struct zg_cca_call *begin(struct offline_call *offline, struct zg_ap_exchange *exchange,
                                 const struct zg_domain_keys *master)
{
    offline->call = (struct zg_cca_call){.exchange = exchange,
                                         .master = *master,
                                         .room = zg_writer(offline->room, sizeof offline->room)};
    return &offline->call;
}

static bool end(struct offline_call *offline, bool done, struct zg_writer *out)
{
    if (done)
        zg_put_bytes(out, offline->call.out.key.data, offline->call.out.key.size);
    OPENSSL_cleanse(offline, sizeof *offline);
    return done;
}

static bool reencipher(struct zg_ap_exchange *exchange, const struct zg_domain_keys *master,
                       uint8_t *token, size_t length)
{
    struct zg_writer out = zg_writer(token, length);
    struct offline_call offline;
    const char *algorithm;

    return end(&offline,
               move(begin(&offline, exchange, master), zg_reader(token, length), &algorithm), &out);
}

static bool import(struct zg_ap_exchange *exchange, const struct zg_domain_keys *master,
                   const struct zg_curve *curve, const struct zg_secret *key, struct zg_writer *out)
{
    uint8_t purpose =
        curve->family == ZG_CURVE_EDWARDS ? ZG_CCA_SIGNATURE_ONLY : ZG_CCA_EITHER_PURPOSE;
    const struct zg_cca_pka like = {.curve = curve, .usage = purpose | ZG_CCA_EXPORT_TO_CPACF};
    struct offline_call offline;
    struct zg_cca_call *call = begin(&offline, exchange, master);
    const struct zg_master_key *current = zg_cca_current_master(call);

    zg_key_set_scalar(&call->key, curve, key->value);
    return end(&offline, current && zg_cca_ecc.give_pair(call, &like, current), out);
}

const struct zg_stored_format zg_cca_stored = {measure, reencipher, import};
