/* The verbs that describe and choose adapters. */
#include "crypto/libraries/cca/choice.h"

#include <stdio.h>
#include <string.h>

enum {
    CARD_ELEMENTS = 15,
    CARD_SERIAL = 14
};

/* The level of IBM's library whose calls these are, and in place of its date, whose this is. */
static const char own_version[] = "7.1.0zzgear";

/* Its reply begins with the serial number. */
static const char serial_query[] = "STATICSA";

void CSUACFV(ZG_CCA_COMMON, ZG_CCA_OUT(version))
{
    ANSWER(zg_cca_deliver(zg_reader(own_version, sizeof own_version), INTO(version)));
}

/* STATCRD2 has the number of adapters, which only the host knows, and this one's serial number. */
static uint32_t describe_card(long *count, uint8_t *rules)
{
    struct zg_cca_message reply;
    struct zg_driver_queue queue;
    char number[ZG_CCA_KEYWORD_SIZE + 1];
    uint32_t codes =
        zg_cca_send_to_choice("FQ", zg_reader(serial_query, ZG_CCA_KEYWORD_SIZE), NULL, &reply);

    if (codes != 0)
        return codes;
    zg_cca_chosen_queue(&queue);
    *count = CARD_ELEMENTS;
    memset(rules, ' ', (size_t)CARD_ELEMENTS * ZG_CCA_KEYWORD_SIZE);
    snprintf(number, sizeof number, "%-8u", zg_cca_adapter_count(queue.domain) % 1000);
    memcpy(rules, number, ZG_CCA_KEYWORD_SIZE);
    zg_get_bytes(&reply.rules, rules + (size_t)CARD_SERIAL * ZG_CCA_KEYWORD_SIZE,
                 ZG_CCA_KEYWORD_SIZE);
    return 0;
}

/* The usage domains, as halfwords; or their number, as a word. */
static uint32_t list_domains(bool only_number, ZG_CCA_OUT(data))
{
    uint8_t bytes[2 * ZG_CCA_DOMAINS], number[4];
    struct zg_writer list = zg_writer(bytes, sizeof bytes);
    struct zg_driver_queue queue;

    if (!zg_cca_chosen_queue(&queue))
        return ZG_CCA_NO_DEVICE;
    for (queue.domain = 0; queue.domain < ZG_CCA_DOMAINS; queue.domain++)
        if (zg_driver_has_cca(queue))
            zg_put16(&list, queue.domain);
    zg_store_be32(number, (uint32_t)list.offset / 2);
    return zg_cca_deliver(
        only_number ? zg_reader(number, sizeof number) : zg_reader(bytes, list.offset), INTO(data));
}

static uint32_t query(long *rule_count, uint8_t *rules, ZG_CCA_OUT(data))
{
    struct zg_reader asked = RULES;
    struct zg_cca_message reply;

    if (asked.size != ZG_CCA_KEYWORD_SIZE)
        return ZG_CCA_BAD_KEYWORD;
    if (zg_cca_accept(&asked, "STATCRD2"))
        return describe_card(rule_count, rules);
    if (zg_cca_accept(&asked, "DOM-NUMS"))
        return list_domains(true, INTO(data));
    if (zg_cca_accept(&asked, "DOM-USAG"))
        return list_domains(false, INTO(data));

    uint32_t codes = zg_cca_send_to_choice("FQ", asked, NULL, &reply);

    if (codes == 0 && reply.vud.size > 0)
        codes = zg_cca_deliver(reply.vud, INTO(data));
    if (codes == 0) {
        *rule_count = (long)(reply.rules.size / ZG_CCA_KEYWORD_SIZE);
        zg_get_bytes(&reply.rules, rules, reply.rules.size);
    }
    return codes;
}

void CSUACFQ(ZG_CCA_COMMON, long *rule_count, uint8_t *rules, ZG_CCA_OUT(data))
{
    ANSWER(query(rule_count, rules, INTO(data)));
}

/* 0 if there is none. */
static int adapter_with_serial(struct zg_reader serial, int domain)
{
    struct zg_driver_queue queue;
    struct zg_cca_message reply;

    for (int n = 1; serial.size == ZG_CCA_KEYWORD_SIZE && zg_cca_find_queue(n, domain, &queue); n++)
        if (zg_cca_send(queue, "FQ", zg_reader(serial_query, ZG_CCA_KEYWORD_SIZE), NULL, &reply) ==
                0 &&
            reply.rules.size >= serial.size &&
            memcmp(reply.rules.data, serial.data, serial.size) == 0)
            return n;
    return 0;
}

/* The rules name the adapter, and then perhaps a domain. "Any device" is the default one here. */
static uint32_t allocate(struct zg_reader rules, struct zg_reader name, bool taken)
{
    bool any = zg_cca_accept(&rules, "DEV-ANY");
    bool by_serial = !any && zg_cca_accept(&rules, "SERIAL");
    int domain = ZG_CCA_DEFAULT;

    if (!any && !by_serial && !zg_cca_accept(&rules, "DEVICE"))
        return ZG_CCA_BAD_KEYWORD;
    if (!zg_cca_accept(&rules, "DOMN-DEF") && zg_reader_left(&rules) > 0) {
        domain = zg_cca_number_in(zg_get_reader(&rules, ZG_CCA_KEYWORD_SIZE), "DOMN");
        rules.failed |= domain == ZG_CCA_DEFAULT;
    }
    if (rules.failed || zg_reader_left(&rules) > 0)
        return ZG_CCA_BAD_KEYWORD;

    int n = any || !taken ? ZG_CCA_DEFAULT
            : by_serial   ? adapter_with_serial(name, domain)
                          : ZG_MAX(zg_cca_number_in(name, "CRP"), 0);

    return zg_cca_choose(n, taken ? domain : ZG_CCA_DEFAULT) ? 0 : ZG_CCA_NO_DEVICE;
}

void CSUACRA(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(name))
{
    ANSWER(allocate(RULES, BYTES(name), true));
}

void CSUACRD(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(name))
{
    ANSWER(allocate(RULES, BYTES(name), false));
}

void CSUAACM(ZG_CCA_COMMON, ZG_CCA_RULES, const uint8_t *name, ZG_CCA_OUT(data))
{
    ANSWER(zg_cca_ask(ZG_CCA_DESCRIBE_ROLE, RULES,
                      OPERANDS(.text = zg_reader(name, name ? ZG_CCA_KEYWORD_SIZE : 0)),
                      OUTPUTS(.text = {INTO(data)})));
}
