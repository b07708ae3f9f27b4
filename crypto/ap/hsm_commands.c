/* ZGEAR HSM: the master keys of a running adapter. */
#include "crypto/ap/commands.h"

#include <openssl/crypto.h>
#include <string.h>

struct selection {
    unsigned number;
    struct zg_ap_description adapter;
    struct zg_ap_mask domains;
};

static bool check_domains(const struct selection *selection, struct zg_error *error)
{
    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
        if (zg_ap_mask_has(&selection->domains, domain) &&
            !zg_ap_mask_has(&selection->adapter.control, domain))
            return zg_fail(error, "ZGC021E",
                           "AP %u has no domain %u; ZGEAR QUERY CRYPTO lists its domains",
                           selection->number, domain);
    return true;
}

/* "AP n DOMAIN list|ALL". A change has to name its domains; SHOW need not. */
static bool take_selection(struct zg_words *words, bool changes, struct selection *selection,
                           struct zg_error *error)
{
    uint64_t number;

    *selection = (struct selection){0};
    zg_words_accept(words, "AP");
    if (!zg_parse_number(zg_words_take(words), "AP number", 0, ZG_AP_ADAPTERS - 1, &number, error))
        return false;
    selection->number = (unsigned)number;
    if (!zg_ap_find(selection->number, &selection->adapter, error))
        return false;
    if (!selection->adapter.keys)
        return zg_fail(error, "ZGC020E", "AP %u is an accelerator, which has no master keys",
                       selection->number);

    bool listed = zg_words_accept(words, "DOMAIN") || zg_words_accept(words, "DOMAINS");

    if (!listed && changes)
        return zg_fail(error, "ZGC022E", "name the domains to change: DOMAIN list, or DOMAIN ALL");
    if (!listed || zg_words_accept(words, "ALL")) {
        selection->domains = selection->adapter.control;
        return true;
    }
    return zg_ap_mask_take(words, "the domain", ZG_AP_DOMAINS - 1, &selection->domains, error) &&
           check_domains(selection, error);
}

void zg_ap_report_new_keys(unsigned number, const struct zg_key_store *keys,
                           const struct zg_ap_mask *domains)
{
    const char *path = zg_key_store_path(keys);
    const char *made = zg_ap_get_host()->check_only ? "would be made" : "made";
    char list[ZG_AP_MASK_TEXT_SIZE];

    zg_ap_mask_text(domains, list);
    if (path)
        zg_message("ZGC026I", "AP %u: new master key %s for domain %s, in %s; keep a copy", number,
                   made, list, path);
    else
        zg_message("ZGC027I",
                   "AP %u: new master key %s for domain %s, in memory; it ends with Hercules",
                   number, made, list);
}

static void show_patterns(const struct selection *selection)
{
    size_t length = zg_key_pattern_size(selection->adapter.model.mode);

    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++) {
        struct zg_domain_keys keys;
        char line[ZG_DOMAIN_KEYS_TEXT_SIZE];

        if (!zg_ap_mask_has(&selection->domains, domain))
            continue;
        zg_key_store_get(selection->adapter.keys, domain, &keys);
        zg_message("ZGC023I", "AP %03u Domain %03u %s", selection->number, domain,
                   zg_domain_keys_text(&keys, length, line));
        OPENSSL_cleanse(&keys, sizeof keys);
    }
}

static bool show(struct zg_words *words, struct zg_error *error)
{
    struct selection selection;

    if (!take_selection(words, false, &selection, error) || !zg_words_end(words, error))
        return false;
    show_patterns(&selection);
    return true;
}

/* Hercules logs every command, so a key comes from a file and never from the command itself. */
static bool key_belongs_in_file(struct zg_error *error)
{
    return zg_fail(error, "ZGC024E", "put the key in a file, and name that: FILE name");
}

static bool take_key(struct zg_words *words, uint8_t *value, struct zg_error *error)
{
    const char *path = zg_words_accept(words, "FILE") ? zg_words_take(words) : NULL;

    return path ? zg_master_key_read(path, value, error) : key_belongs_in_file(error);
}

static bool change(struct zg_words *words, enum zg_key_action action, struct zg_error *error)
{
    struct selection selection;
    uint8_t value[ZG_MASTER_KEY_SIZE] = {0};
    bool done =
        take_selection(words, true, &selection, error) &&
        (action != ZG_KEY_LOAD || take_key(words, value, error)) && zg_words_end(words, error) &&
        (zg_key_store_change(selection.adapter.keys, &selection.domains, action, value, error) ||
         zg_error_prefix(error, "AP %u: ", selection.number));

    OPENSSL_cleanse(value, sizeof value);
    if (done && action == ZG_KEY_GENERATE)
        zg_ap_report_new_keys(selection.number, selection.adapter.keys, &selection.domains);
    if (done)
        show_patterns(&selection);
    return done;
}

static bool generate(struct zg_words *words, struct zg_error *error)
{
    return change(words, ZG_KEY_GENERATE, error);
}

static bool looks_like_key(const char *word)
{
    size_t digits = strspn(word, "0123456789abcdefABCDEFxX");

    return digits >= ZG_MASTER_KEY_SIZE && !word[digits];
}

static bool load(struct zg_words *words, struct zg_error *error)
{
    /* Checked first, because an error about any other operand would repeat it. */
    for (size_t i = words->next; i < words->count; i++)
        if (looks_like_key(words->word[i]))
            return key_belongs_in_file(error);
    return change(words, ZG_KEY_LOAD, error);
}

static bool set(struct zg_words *words, struct zg_error *error)
{
    return change(words, ZG_KEY_SET, error);
}

static bool zeroize(struct zg_words *words, struct zg_error *error)
{
    return change(words, ZG_KEY_ZEROIZE, error);
}

const struct zg_verb zg_hsm_verbs[] = {
    {"HSM SHOW", "AP n [DOMAIN list]", "show the master keys' verification patterns", show},
    {"HSM GENERATE", "AP n DOMAIN list|ALL", "make a random new master key", generate},
    {"HSM LOAD", "AP n DOMAIN list|ALL FILE name", "read the new master key from a file", load},
    {"HSM SET", "AP n DOMAIN list|ALL", "make the new master key current, and the current old",
     set},
    {"HSM ZEROIZE", "AP n DOMAIN list|ALL", "erase all three master keys", zeroize},
    {0},
};
