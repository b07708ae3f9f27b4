/* ZGEAR AP: defining an adapter, with its master keys, or leaving the bus out. */
#include "crypto/ap/bus/instructions.h"
#include "crypto/ap/commands.h"

#include <limits.h>
#include <openssl/crypto.h>
#include <stdio.h>

struct definition {
    unsigned number;
    struct zg_ap_description adapter;
    const char *state_path, *key_path;
    bool temporary;
};

static bool take_domains(struct zg_words *words, struct zg_ap_model model, struct zg_ap_mask *mask,
                         struct zg_error *error)
{
    return zg_ap_mask_take(words, "the domain", zg_ap_model_domains(model) - 1, mask, error);
}

static bool take_operand(struct zg_words *words, struct definition *definition,
                         struct zg_error *error)
{
    struct zg_ap_description *adapter = &definition->adapter;
    bool has_place = definition->state_path || definition->temporary;

    if (zg_words_accept(words, "DOMAIN") || zg_words_accept(words, "DOMAINS"))
        return take_domains(words, adapter->model, &adapter->usage, error);
    if (zg_words_accept(words, "CONTROL"))
        return take_domains(words, adapter->model, &adapter->control, error);
    if (!has_place && zg_words_accept(words, "TEMPORARY")) {
        definition->temporary = true;
        return true;
    }
    if (!has_place && zg_words_accept(words, "STATE")) {
        definition->state_path = zg_words_need(words, "the file name after STATE", error);
        return definition->state_path != NULL;
    }
    if (!definition->key_path && zg_words_accept(words, "KEY")) {
        definition->key_path = zg_words_need(words, "the file name after KEY", error);
        return definition->key_path != NULL;
    }
    return zg_fail(
        error, "ZGC002E",
        "'%s' is not expected; give DOMAIN, CONTROL, one KEY, and one STATE or TEMPORARY",
        zg_words_peek(words));
}

static bool take_definition(struct zg_words *words, struct definition *definition,
                            struct zg_error *error)
{
    struct zg_ap_description *adapter = &definition->adapter;
    const char *model = zg_words_need(words, "the model, such as CEX7A,", error);

    if (!model || !zg_ap_model_parse(model, &adapter->model, error))
        return false;
    while (zg_words_peek(words))
        if (!take_operand(words, definition, error))
            return false;
    zg_ap_mask_unite(&adapter->control, &adapter->usage);
    return !zg_ap_mask_is_empty(&adapter->usage) ||
           zg_fail(error, "ZGC006E", "it has no usage domain; add one, as in DOMAIN 0");
}

/* Only console verbs define adapters, and they run one at a time. */
static bool check_room(unsigned number, struct zg_error *error)
{
    struct zg_ap_description existing;
    char model[ZG_AP_MODEL_TEXT_SIZE];

    if (!zg_ap_is_installed())
        return zg_fail(error, "ZGC016E",
                       "ZGEAR AP NONE has left the bus out; remove that statement");
    return !zg_ap_describe(number, &existing) ||
           zg_fail(error, "ZGC003E",
                   "it is already defined, as a %s; choose another number, or remove it first",
                   zg_ap_model_text(existing.model, model));
}

/* Beside the configuration, so that the keys move with the system and no other shares them. */
static struct zg_key_store *open_store(const struct definition *definition, struct zg_error *error)
{
    const struct zg_ap_host *host = zg_ap_get_host();
    enum zg_ap_mode mode = definition->adapter.model.mode;
    const char *path = definition->state_path;
    char usual[PATH_MAX + sizeof ".keys/ap255.ep11"];

    if (!path && !definition->temporary) {
        if (!host->configuration) {
            zg_fail(error, "ZGC017E",
                    "there is no configuration file to keep its master keys beside; add STATE "
                    "file, or TEMPORARY for keys that end with Hercules");
            return NULL;
        }
        snprintf(usual, sizeof usual, "%s.keys/ap%u.%s", host->configuration, definition->number,
                 mode == ZG_AP_CCA ? "cca" : "ep11");
        path = usual;
    }

    struct zg_key_store *store =
        (host->check_only ? zg_key_store_open_copy : zg_key_store_open)(path, mode, error);

    if (!store && path == usual)
        zg_error_prefix(error, "with neither STATE nor TEMPORARY: ");
    return store;
}

static struct zg_ap_mask domains_without_keys(const struct zg_ap_description *adapter)
{
    struct zg_ap_mask domains = {0};
    struct zg_domain_keys keys;

    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++) {
        zg_key_store_get(adapter->keys, domain, &keys);
        if (zg_ap_mask_has(&adapter->control, domain) && !keys.initialised)
            zg_ap_mask_add(&domains, (uint8_t)domain);
    }
    OPENSSL_cleanse(&keys, sizeof keys);
    return domains;
}

/* `given` is the key of KEY, or NULL. */
static bool start_keys(struct definition *definition, const uint8_t *given, struct zg_error *error)
{
    struct zg_ap_description *adapter = &definition->adapter;

    adapter->keys = open_store(definition, error);
    if (!adapter->keys)
        return false;

    struct zg_ap_mask fresh = domains_without_keys(adapter);

    if (!zg_key_store_change(adapter->keys, &adapter->control, ZG_KEY_START, given, error))
        return false;
    if (!given && !zg_ap_mask_is_empty(&fresh))
        zg_ap_report_new_keys(definition->number, adapter->keys, &fresh);
    return true;
}

static bool open_keys(struct definition *definition, struct zg_error *error)
{
    uint8_t key[ZG_MASTER_KEY_SIZE];

    if (definition->adapter.model.mode == ZG_AP_ACCELERATOR)
        return (!definition->state_path && !definition->key_path) ||
               zg_fail(error, "ZGC004E", "an accelerator has no master keys; leave out %s",
                       definition->state_path ? "STATE" : "KEY");
    if (!definition->key_path)
        return start_keys(definition, NULL, error);

    bool started =
        zg_master_key_read(definition->key_path, key, error) && start_keys(definition, key, error);

    OPENSSL_cleanse(key, sizeof key);
    return started;
}

bool zg_ap_define(struct zg_words *words, struct zg_error *error)
{
    struct definition definition = {0};
    char model[ZG_AP_MODEL_TEXT_SIZE];
    uint64_t number;

    if (!zg_parse_number(zg_words_take(words), "AP number", 0, ZG_AP_ADAPTERS - 1, &number, error))
        return false;
    definition.number = (unsigned)number;
    zg_cpu_poll_reset();
    if (!take_definition(words, &definition, error) || !check_room(definition.number, error) ||
        !open_keys(&definition, error) ||
        !zg_ap_plug_in(definition.number, &definition.adapter, error)) {
        zg_key_store_close(definition.adapter.keys);
        return zg_error_prefix(error, "AP %u: ", definition.number);
    }
    zg_message("ZGC010I", "AP %u: %s defined", definition.number,
               zg_ap_model_text(definition.adapter.model, model));
    return true;
}

bool zg_ap_leave_out(struct zg_words *words, struct zg_error *error)
{
    struct zg_ap_description adapter;

    (void)words;
    for (unsigned number = 0; number < ZG_AP_ADAPTERS; number++)
        if (zg_ap_describe(number, &adapter))
            return zg_fail(error, "ZGC016E",
                           "AP %u is defined, so the bus cannot be left out; remove one of the two "
                           "statements",
                           number);
    if (zg_ap_bus_is_known())
        return zg_fail(error, "ZGC018E",
                       "the guest has found the AP bus; shut it down and enter sysreset first");
    zg_ap_uninstall();
    zg_message("ZGC019I", "The machine has no AP bus");
    return true;
}
