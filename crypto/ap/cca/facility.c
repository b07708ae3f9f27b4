/* The CCA verbs that use no key: the facility query, roles and random numbers. */
#include "crypto/ap/cca/verbs.h"

#include <openssl/rand.h>
#include <stdio.h>

enum {
    /* Where the patterns lie in the query's data, and the tag of each key's old one. */
    DES_PATTERNS = 120,
    DES_TAG = 0x0F08,
    AES_PATTERNS = 168,
    AES_TAG = 0x0F0C,
    APKA_TAG = 0x0F0F,

    /*
     * From CCA 7.1 on, openCryptoki lists Dilithium, which OpenSSL does not have. So no model
     * claims more than 7.0.
     */
    MAX_VERSION = 7,

    ROLE_VERSION = 0x0101,
    ROLE_DAYS = 28,
    ROLE_SIZE = 33,
    EVERY_DAY = 0xFE,

    MAX_RANDOM = 8192
};

static const char default_role[] = "DFLT    ";

/* A domain's registers serve as its DES, AES and APKA keys. The old RSA one, ASYM, is empty. */
static const struct zg_domain_keys empty;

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

static void put_patterns(struct zg_cca_call *call, size_t offset, uint16_t tag)
{
    zg_pad_to(&call->reply_vud, offset);
    for (int i = ZG_KEY_OLD; i >= ZG_KEY_NEW; i--)
        zg_cca_put_item(&call->reply_vud, tag--, call->master.registers[i].pattern,
                        ZG_CCA_PATTERN_SIZE);
}

/* The DES master key's states, the firmware's version and date, and the caller's role. */
static void put_application(struct zg_cca_call *call)
{
    char text[3 * ZG_CCA_KEYWORD_SIZE + 1];

    snprintf(text, sizeof text, "%u.0.0z  zgear   %s",
             ZG_MIN(call->exchange->model.generation, MAX_VERSION), default_role);
    put_states(&call->reply_rules, &call->master);
    zg_put_bytes(&call->reply_rules, text, sizeof text - 1);
}

/* The serial number, and the DES, ASYM and AES master keys. */
static void put_master_keys(struct zg_cca_call *call)
{
    char serial[ZG_CCA_KEYWORD_SIZE + 1];

    snprintf(serial, sizeof serial, "ZG%06u", call->exchange->adapter % ZG_AP_ADAPTERS);
    zg_put_bytes(&call->reply_rules, serial, ZG_CCA_KEYWORD_SIZE);
    put_states(&call->reply_rules, &call->master);
    put_states(&call->reply_rules, &empty);
    put_states(&call->reply_rules, &call->master);
    put_patterns(call, DES_PATTERNS, DES_TAG);
    put_patterns(call, AES_PATTERNS, AES_TAG);
}

bool zg_cca_facility_query(struct zg_cca_call *call)
{
    if (zg_cca_has(call, "STATCCA")) {
        put_application(call);
    } else if (zg_cca_has(call, "STATCCAE")) {
        put_application(call);
        put_states(&call->reply_rules, &empty);
    } else if (zg_cca_has(call, "STATAES") || zg_cca_has(call, "STATAPKA")) {
        put_states(&call->reply_rules, &call->master);
    } else if (zg_cca_has(call, "STATICSA")) {
        put_master_keys(call);
    } else if (zg_cca_has(call, "STATICSB")) {
        put_master_keys(call);
        put_states(&call->reply_rules, &call->master);
        put_patterns(call, call->reply_vud.offset, APKA_TAG);
    } else {
        return zg_cca_refuse_rule(call, "the query is not implemented");
    }
    return zg_cca_last_rule(call, NULL);
}

/* There is one role. It lists no access control point, so programs use nothing that needs one. */
bool zg_cca_describe_role(struct zg_cca_call *call)
{
    if (zg_cca_has(call, "LSTROLES"))
        return zg_cca_last_rule(call, NULL) &&
               zg_cca_give_copy(call, &call->out.text, default_role, ZG_CCA_KEYWORD_SIZE);
    if (!zg_cca_last_rule(call, "GET-ROLE"))
        return false;
    if (!zg_cca_accept(&call->in.text, default_role))
        return zg_cca_fail(call, ZG_CCA_BAD_DATA, "there is no such role");

    uint8_t role[ROLE_SIZE] = {[ROLE_DAYS] = EVERY_DAY};

    zg_store_be16(role, ROLE_VERSION);
    return zg_cca_give_copy(call, &call->out.text, role, sizeof role);
}

/* Linux asks for a number of bytes by the size of its reply's data block. */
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

bool zg_cca_random_bytes(struct zg_cca_call *call)
{
    size_t length = call->in.number;

    if (!zg_cca_last_rule(call, "RANDOM"))
        return false;
    if (length == 0 || length > MAX_RANDOM)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "a random number has 1 to 8192 bytes");
    return RAND_bytes(zg_cca_give(call, &call->out.text, length), (int)length) == 1 ||
           zg_cca_library_failed(call);
}
