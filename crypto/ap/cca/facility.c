/* The CCA verbs that use no key: the facility query and random numbers. */
#include "crypto/ap/cca/cca.h"

#include <openssl/rand.h>
#include <stdio.h>

/* Where the patterns lie in the query's data. Each is preceded by its length and a tag. */
enum {
    FIRST_AES_PATTERN = 168,
    PATTERN_ITEM_TAG = 0
};

static void put_state(struct zg_writer *rules, char digit)
{
    zg_put8(rules, (uint8_t)digit);
    zg_put_bytes(rules, "       ", ZG_CCA_KEYWORD_SIZE - 1);
}

/* A new register is 1, empty, or 3, full. The others are 1, invalid, or 2, valid. */
static void put_states(struct zg_writer *rules, const struct zg_domain_keys *keys)
{
    put_state(rules, keys->registers[ZG_KEY_NEW].valid ? '3' : '1');
    put_state(rules, keys->registers[ZG_KEY_CURRENT].valid ? '2' : '1');
    put_state(rules, keys->registers[ZG_KEY_OLD].valid ? '2' : '1');
}

static void put_patterns(struct zg_writer *vud, const struct zg_domain_keys *keys)
{
    for (int i = ZG_KEY_OLD; i >= ZG_KEY_NEW; i--)
        zg_cca_put_item(vud, PATTERN_ITEM_TAG, keys->registers[i].pattern, ZG_CCA_PATTERN_SIZE);
}

/* The DES master keys' states, the firmware's version and date, and the caller's role. */
static bool put_application(struct zg_cca_call *call, const struct zg_domain_keys *des)
{
    char text[3 * ZG_CCA_KEYWORD_SIZE + 1];

    snprintf(text, sizeof text, "%u.0.0z  zgear   DEFAULT ", call->exchange->model.generation % 10);
    put_states(&call->reply_rules, des);
    zg_put_bytes(&call->reply_rules, text, sizeof text - 1);
    return zg_cca_last_rule(call, NULL);
}

/*
 * STATICSA reports the DES, RSA and AES master keys, and STATICSB adds the one for ECC (APKA).
 * A domain's registers serve as both its AES and its APKA key; the other two are empty.
 */
bool zg_cca_facility_query(struct zg_cca_call *call)
{
    static const struct zg_domain_keys empty;

    if (zg_cca_accept(&call->rules, "STATCCA"))
        return put_application(call, &empty);

    bool with_apka = zg_cca_accept(&call->rules, "STATICSB");
    char serial[ZG_CCA_KEYWORD_SIZE + 1];

    if (!zg_cca_last_rule(call, with_apka ? NULL : "STATICSA"))
        return false;
    snprintf(serial, sizeof serial, "ZG%06u", call->exchange->adapter % ZG_AP_ADAPTERS);
    zg_put_bytes(&call->reply_rules, serial, ZG_CCA_KEYWORD_SIZE);
    put_states(&call->reply_rules, &empty);
    put_states(&call->reply_rules, &empty);
    put_states(&call->reply_rules, &call->master);
    zg_pad_to(&call->reply_vud, FIRST_AES_PATTERN);
    put_patterns(&call->reply_vud, &call->master);
    if (with_apka) {
        put_states(&call->reply_rules, &call->master);
        put_patterns(&call->reply_vud, &call->master);
    }
    return true;
}

/* The sender asks for a number of bytes by the size of its reply's data block. */
bool zg_cca_random(struct zg_cca_call *call)
{
    size_t length = call->reply_data.size;

    if (!zg_cca_last_rule(call, "RANDOM"))
        return false;
    if (length == 0)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the reply has no data block");
    return RAND_bytes(zg_put_span(&call->reply_data, length), (int)length) == 1 ||
           zg_cca_library_failed(call);
}
