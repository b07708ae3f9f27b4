/* ZGEAR VARY, AP REMOVE and QUERY CRYPTO, and the table of verbs. */
#include "crypto/ap/commands.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    MAX_ADAPTER = ZG_AP_ADAPTERS - 1
};

bool zg_ap_find(unsigned number, struct zg_ap_description *adapter, struct zg_error *error)
{
    return zg_ap_describe(number, adapter) ||
           zg_fail(error, "ZGC005E", "AP %u is not defined; ZGEAR QUERY CRYPTO lists the adapters",
                   number);
}

/* All of them must exist, so that a command changes all or none. */
static bool take_adapters(struct zg_words *words, struct zg_ap_mask *adapters,
                          struct zg_error *error)
{
    struct zg_ap_description adapter;

    if (!zg_ap_mask_take(words, "the AP number", MAX_ADAPTER, adapters, error) ||
        !zg_words_end(words, error))
        return false;
    for (unsigned number = 0; number < ZG_AP_ADAPTERS; number++)
        if (zg_ap_mask_has(adapters, number) && !zg_ap_find(number, &adapter, error))
            return false;
    return true;
}

static bool remove_adapters(struct zg_words *words, struct zg_error *error)
{
    struct zg_ap_mask adapters = {0};

    if (!take_adapters(words, &adapters, error))
        return false;
    zg_cpu_poll_reset();
    for (unsigned number = 0; number < ZG_AP_ADAPTERS; number++) {
        if (!zg_ap_mask_has(&adapters, number))
            continue;
        zg_ap_unplug(number);
        zg_message("ZGC012I", "AP %u is removed", number);
    }
    return true;
}

static bool vary(struct zg_words *words, enum zg_ap_response state, struct zg_error *error)
{
    struct zg_ap_mask adapters = {0};

    zg_words_accept(words, "AP"); /* after CRYPTO, as z/VM has it */
    if (!take_adapters(words, &adapters, error))
        return false;
    zg_cpu_poll_reset();
    for (unsigned number = 0; number < ZG_AP_ADAPTERS; number++)
        if (zg_ap_mask_has(&adapters, number) && zg_ap_set_state(number, state))
            zg_message("ZGC012I", "AP %u is %s", number, zg_ap_state_name(state));
    return true;
}

static bool vary_online(struct zg_words *words, struct zg_error *error)
{
    return vary(words, ZG_AP_NORMAL, error);
}

static bool vary_offline(struct zg_words *words, struct zg_error *error)
{
    return vary(words, ZG_AP_DECONFIGURED, error);
}

static bool vary_busy(struct zg_words *words, struct zg_error *error)
{
    return vary(words, ZG_AP_BUSY, error);
}

static bool vary_resetting(struct zg_words *words, struct zg_error *error)
{
    return vary(words, ZG_AP_RESETTING, error);
}

static bool vary_checkstopped(struct zg_words *words, struct zg_error *error)
{
    return vary(words, ZG_AP_CHECKSTOPPED, error);
}

static void show_domain(struct zg_ap_queue_id id, const struct zg_ap_description *adapter)
{
    char model[ZG_AP_MODEL_TEXT_SIZE], latency[ZG_LATENCY_TEXT_SIZE], counts[192] = "control only";
    enum zg_ap_response state = adapter->state;

    if (zg_ap_mask_has(&adapter->usage, id.domain)) {
        struct zg_ap_counters counters = {0};

        state = zg_ap_test(id, NULL, &counters).response;
        snprintf(counts, sizeof counts,
                 "requests %" PRIu64 ", refused %" PRIu64 ", queue full %" PRIu64,
                 counters.requests, counters.refused, counters.queue_full);
        if (counters.latency.count > 0)
            zg_append(counts, sizeof counts, ", %s", zg_latency_text(&counters.latency, latency));
    }
    zg_message("ZGC013I", "AP %03u %s Domain %03u %-12s %-7s %s", id.adapter,
               zg_ap_model_text(adapter->model, model), id.domain, zg_ap_state_name(state),
               state == ZG_AP_DECONFIGURED ? "offline" : "online", counts);
}

static bool show_all(void)
{
    struct zg_ap_description adapter;
    bool any = false;

    zg_cpu_poll_reset();
    for (unsigned number = 0; number < ZG_AP_ADAPTERS; number++) {
        if (!zg_ap_describe(number, &adapter))
            continue;
        any = true;
        for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
            if (zg_ap_mask_has(&adapter.control, domain))
                show_domain((struct zg_ap_queue_id){(uint8_t)number, (uint8_t)domain}, &adapter);
    }
    return any;
}

static bool query_crypto(struct zg_words *words, struct zg_error *error)
{
    if (!zg_words_accept(words, "DOMAINS"))
        zg_words_accept(words, "DOMAIN");
    if (!zg_words_end(words, error))
        return false;
    if (!show_all())
        zg_message("ZGC014I", "No adapter is defined");
    return true;
}

static bool query(struct zg_words *words, struct zg_error *error)
{
    (void)words;
    (void)error;
    show_all();
    return true;
}

const struct zg_verb zg_ap_verbs[] = {
    {"AP", "n CEX7A|CEX7C|CEX7P|... DOMAIN list [CONTROL list] [STATE file|TEMPORARY] [KEY file]",
     "add a Crypto Express adapter", zg_ap_define},
    {"AP NONE", NULL, "leave the AP bus out of the machine", zg_ap_leave_out},
    {"AP REMOVE", "list", "unplug adapters, and drop their requests", remove_adapters},
    {"QUERY CRYPTO", "[DOMAINS]", "show each adapter's domains, states and counts", query_crypto},
    {"QUERY", NULL, NULL, query},
    {"VARY ONLINE AP", "list", "make adapters operational", vary_online},
    {"VARY OFFLINE AP", "list", "deconfigure adapters", vary_offline},
    {"VARY ONLINE CRYPTO", "AP list", NULL, vary_online},
    {"VARY OFFLINE CRYPTO", "AP list", NULL, vary_offline},
    {"VARY BUSY AP", "list", "hold adapters busy", vary_busy},
    {"VARY RESETTING AP", "list", "hold adapters in a reset", vary_resetting},
    {"VARY CHECKSTOPPED AP", "list", "stop adapters as a failure would", vary_checkstopped},
    {0},
};
