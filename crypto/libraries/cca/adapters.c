/* The verbs that describe and choose adapters. */
#include "crypto/libraries/cca/call.h"

#include <stdio.h>
#include <string.h>

enum {
    CARD_ELEMENTS = 15,
    CARD_SERIAL = 14
};

/* The level of IBM's library whose calls these are, and in place of its date, whose this is. */
static const char own_version[] = "7.1.0zzgear";

static uint32_t give_version(long *length, uint8_t *version)
{
    if (*length < (long)sizeof own_version)
        return ZG_CCA_BAD_LENGTH;
    memcpy(version, own_version, sizeof own_version);
    *length = sizeof own_version;
    return 0;
}

/* STATCRD2 has the number of adapters, which only the host knows, and this one's serial number. */
static uint32_t query(long *count, uint8_t *rules)
{
    struct zg_reader asked = zg_cca_rules(count, rules), rest = asked;
    bool of_card = zg_cca_accept(&rest, "STATCRD2");
    struct zg_cca_reply reply;
    char number[ZG_CCA_KEYWORD_SIZE + 1];

    if ((!of_card && !zg_cca_accept(&rest, "STATCCA")) || zg_reader_left(&rest) > 0)
        return ZG_CCA_BAD_KEYWORD;

    uint32_t codes = zg_cca_send("FQ", of_card ? zg_reader("STATICSA", ZG_CCA_KEYWORD_SIZE) : asked,
                                 NULL, 0, &reply);

    if (codes != 0)
        return codes;
    *count = of_card ? CARD_ELEMENTS : (long)(reply.rules.size / ZG_CCA_KEYWORD_SIZE);
    if (!of_card) {
        zg_get_bytes(&reply.rules, rules, reply.rules.size);
        return 0;
    }
    memset(rules, ' ', (size_t)CARD_ELEMENTS * ZG_CCA_KEYWORD_SIZE);
    snprintf(number, sizeof number, "%-8u", zg_cca_adapter_count() % 1000);
    memcpy(rules, number, ZG_CCA_KEYWORD_SIZE);
    zg_get_bytes(&reply.rules, rules + (size_t)CARD_SERIAL * ZG_CCA_KEYWORD_SIZE,
                 ZG_CCA_KEYWORD_SIZE);
    return 0;
}

/* "Any device" is the default one here. */
static uint32_t allocate(struct zg_reader rules, const long *length, const uint8_t *name,
                         bool taken)
{
    bool any = zg_cca_accept(&rules, "DEV-ANY");

    if ((!any && !zg_cca_accept(&rules, "DEVICE")) || zg_reader_left(&rules) > 0)
        return ZG_CCA_BAD_KEYWORD;

    unsigned n = any ? 0 : zg_cca_adapter_named((const char *)name, (size_t)*length);

    return (any || n > 0) && zg_cca_choose_adapter(taken ? n : 0) ? 0 : ZG_CCA_NO_DEVICE;
}

void CSUACFV(ZG_CCA_COMMON, long *version_length, uint8_t *version)
{
    zg_cca_answer_with(give_version(version_length, version), return_code, reason_code);
}

void CSUACFQ(ZG_CCA_COMMON, long *rule_count, uint8_t *rules, const long *data_length,
             const uint8_t *data)
{
    (void)data_length, (void)data;
    zg_cca_answer_with(query(rule_count, rules), return_code, reason_code);
}

void CSUACRA(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules, const long *name_length,
             const uint8_t *name)
{
    zg_cca_answer_with(allocate(zg_cca_rules(rule_count, rules), name_length, name, true),
                       return_code, reason_code);
}

void CSUACRD(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules, const long *name_length,
             const uint8_t *name)
{
    zg_cca_answer_with(allocate(zg_cca_rules(rule_count, rules), name_length, name, false),
                       return_code, reason_code);
}
