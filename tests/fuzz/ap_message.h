/*
 * The body of the three message fuzzers. An input is one byte, whose bits choose the special-
 * command bit and the generation, and then a request. The seeds' tokens are under the keys below.
 */
#ifndef ZG_TESTS_FUZZ_AP_MESSAGE_H
#define ZG_TESTS_FUZZ_AP_MESSAGE_H

#include "crypto/ap/bus/answer.h"
#include "tests/unit/support/fake_cpu.h"
#include "tests/unit/support/fake_host.h"

#include <stdlib.h>

/* Each is 32 times its byte. */
enum {
    OLD_KEY = 0xAA,
    CURRENT_KEY = 0xBB,
    NEW_KEY = 0xCC
};

static struct zg_key_store *fixed_keys(enum zg_ap_mode mode)
{
    const struct zg_ap_mask domains = {{0x80}};
    struct zg_key_store *store = zg_key_store_open(NULL, mode, NULL);
    uint8_t key[ZG_MASTER_KEY_SIZE];

    fake_host_install();
    fake_cpu_attach();
    if (!store || !zg_cpacf_init())
        abort();
    for (int byte = OLD_KEY; byte <= NEW_KEY; byte += CURRENT_KEY - OLD_KEY) {
        memset(key, byte, sizeof key);
        zg_key_store_change(store, &domains, ZG_KEY_LOAD, key, NULL);
        if (byte != NEW_KEY)
            zg_key_store_change(store, &domains, ZG_KEY_SET, NULL, NULL);
    }
    return store;
}

/* Every request must get a reply that fits, and only a refusal may be an error reply. */
static int fuzz_message(enum zg_ap_mode mode, const uint8_t *data, size_t size)
{
    static struct zg_key_store *keys;
    static uint8_t reply[ZG_AP_MAX_MESSAGE];

    if (!keys)
        keys = fixed_keys(mode);
    if (size == 0)
        return 0;

    struct zg_ap_model model = {data[0] & 2 ? 6 : 8, mode};
    size_t longest = zg_ap_model_max_message(model);
    struct zg_ap_exchange exchange = {
        .model = model,
        .keys = keys,
        .authority = {.special = data[0] & 1, .control = {{0xC0}}},
        .request = zg_reader(data + 1, ZG_MIN(size - 1, longest)),
        .reply = zg_writer(reply + sizeof reply - longest, longest),
    };

    zg_ap_answer(&exchange);
    if (exchange.reply.failed || exchange.reply.offset < 8 ||
        (exchange.reply.data[1] == 0x82 && !exchange.refusal) ||
        (exchange.refusal && exchange.code == 0))
        abort();
    return 0;
}

#endif
