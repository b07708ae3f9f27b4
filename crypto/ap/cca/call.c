#include "crypto/ap/cca/call.h"

#include "crypto/ap/keys/library.h"

#include <string.h>

bool zg_cca_fail(struct zg_cca_call *call, enum zg_cca_code code, const char *reason)
{
    if (zg_openssl_is_at_fault())
        return zg_cca_library_failed(call);
    call->exchange->code = code;
    call->exchange->refusal = reason;
    return false;
}

bool zg_cca_library_failed(struct zg_cca_call *call)
{
    call->exchange->code = ZG_CCA_DEVICE_ERROR;
    call->exchange->refusal = zg_ap_library_failure;
    return false;
}

bool zg_cca_has(struct zg_cca_call *call, const char *keyword)
{
    for (size_t i = 0; i < call->rules.size / ZG_CCA_KEYWORD_SIZE; i++) {
        struct zg_reader rule =
            zg_reader(call->rules.data + i * ZG_CCA_KEYWORD_SIZE, ZG_CCA_KEYWORD_SIZE);

        if (!(call->rules_taken >> i & 1) && zg_cca_accept(&rule, keyword)) {
            call->rules_taken |= 1U << i;
            return true;
        }
    }
    return false;
}

static const uint8_t *first_rule_left(const struct zg_cca_call *call)
{
    for (size_t i = 0; i < call->rules.size / ZG_CCA_KEYWORD_SIZE; i++)
        if (!(call->rules_taken >> i & 1))
            return call->rules.data + i * ZG_CCA_KEYWORD_SIZE;
    return NULL;
}

bool zg_cca_refuse_rule(struct zg_cca_call *call, const char *reason)
{
    const uint8_t *rule = first_rule_left(call);

    if (rule)
        zg_ap_blame(call->exchange, "rule", zg_load_be64(rule));
    return zg_cca_fail(call, ZG_CCA_BAD_KEYWORD, reason);
}

bool zg_cca_last_rule(struct zg_cca_call *call, const char *keyword)
{
    if ((keyword && !zg_cca_has(call, keyword)) || first_rule_left(call))
        return zg_cca_refuse_rule(call, "a rule is missing or not implemented");
    return true;
}

struct zg_cca_stage zg_cca_take_stage(struct zg_cca_call *call)
{
    bool first = !zg_cca_has(call, "ONLY") && zg_cca_has(call, "FIRST");
    bool middle = !first && zg_cca_has(call, "MIDDLE");
    bool last = !first && !middle && zg_cca_has(call, "LAST");

    return (struct zg_cca_stage){.continues = middle || last || call->in.continues,
                                 .goes_on = first || middle || call->in.goes_on};
}

uint8_t *zg_cca_give(struct zg_cca_call *call, struct zg_reader *operand, size_t length)
{
    uint8_t *bytes = zg_put_span(&call->room, length);

    if (!bytes) {
        zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the result is too long");
        return NULL;
    }
    memset(bytes, 0, length);
    *operand = zg_reader(bytes, length);
    return bytes;
}

bool zg_cca_give_copy(struct zg_cca_call *call, struct zg_reader *operand, const void *bytes,
                      size_t length)
{
    uint8_t *copy = zg_cca_give(call, operand, length);

    if (copy)
        memcpy(copy, bytes, length);
    return copy != NULL;
}

bool zg_cca_reply_with_token(struct zg_cca_call *call)
{
    zg_cca_put_item(&call->reply_keys, ZG_CCA_KEY_ITEM, call->out.key.data, call->out.key.size);
    return true;
}

const struct zg_master_key *zg_cca_current_master(struct zg_cca_call *call)
{
    if (call->master.registers[ZG_KEY_CURRENT].valid)
        return &call->master.registers[ZG_KEY_CURRENT];
    zg_cca_fail(call, ZG_CCA_NO_MASTER_KEY, "the domain has no current master key");
    return NULL;
}

const struct zg_master_key *zg_cca_master_of(struct zg_cca_call *call, const uint8_t *pattern)
{
    const struct zg_master_key *current = zg_cca_current_master(call);
    const struct zg_master_key *key =
        zg_domain_keys_find(&call->master, pattern, ZG_CCA_PATTERN_SIZE);

    if (!current)
        return NULL;
    if (!key)
        zg_cca_fail(call, ZG_CCA_FOREIGN_TOKEN, "the token is under another master key");
    else if (key != current)
        call->exchange->code = ZG_CCA_OLD_MASTER_KEY;
    return key;
}

const struct zg_master_key *zg_cca_sealing_master(struct zg_cca_call *call)
{
    if (!call->seals_for_new)
        return zg_cca_current_master(call);
    if (call->master.registers[ZG_KEY_NEW].valid)
        return &call->master.registers[ZG_KEY_NEW];
    zg_cca_fail(call, ZG_CCA_NO_MASTER_KEY, "the domain has no new master key");
    return NULL;
}

void zg_cca_copy_secret(struct zg_cca_call *call)
{
    call->secret.length = call->key.length;
    memcpy(call->secret.value, call->key.value, call->key.length);
}
