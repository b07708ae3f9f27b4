/* zgear hsm: the master keys in a key-state file. */
#include "ccw/json.h"
#include "crypto/ap/keys/store.h"
#include "tools/zgear/cli.h"

#include <openssl/crypto.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

/* --domain may be repeated. Without it, and with "all", the file's own domains are meant. */
static bool select_domains(const struct zg_cli_args *args, const struct zg_key_state *state,
                           struct zg_ap_mask *domains, struct zg_error *error)
{
    bool all = !zg_cli_value(args, "domain");

    *domains = (struct zg_ap_mask){0};
    for (size_t i = 0; i < args->options; i++) {
        const char *list = args->option[i].value;

        if (strcmp(args->option[i].name, "domain") != 0)
            continue;
        if (strcasecmp(list, "all") == 0)
            all = true;
        else if (!zg_ap_mask_parse(list, "the domain", ZG_AP_DOMAINS - 1, domains, error))
            return false;
    }
    for (unsigned domain = 0; all && domain < ZG_AP_DOMAINS; domain++)
        if (state->domains[domain].initialised)
            zg_ap_mask_add(domains, (uint8_t)domain);
    return true;
}

static void print_json(const char *path, const struct zg_key_state *state,
                       const struct zg_ap_mask *domains)
{
    struct zg_json json = {.out = stdout};
    char text[ZG_PATTERN_TEXT_SIZE];

    zg_json_begin_object(&json, NULL);
    zg_json_string(&json, "file", path);
    zg_json_string(&json, "mode", zg_key_mode_name(state->mode));
    zg_json_begin_array(&json, "domains");
    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++) {
        if (!zg_ap_mask_has(domains, domain))
            continue;
        zg_json_begin_object(&json, NULL);
        zg_json_number(&json, "domain", domain);
        for (int i = 0; i < ZG_KEY_REGISTERS; i++)
            zg_json_string(&json, zg_key_register_names[i],
                           zg_master_key_text(&state->domains[domain].registers[i],
                                              zg_key_pattern_size(state->mode), text));
        zg_json_end_object(&json);
    }
    zg_json_end_array(&json);
    zg_json_end_object(&json);
}

static void print_text(const struct zg_key_state *state, const struct zg_ap_mask *domains)
{
    char text[ZG_DOMAIN_KEYS_TEXT_SIZE];

    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
        if (zg_ap_mask_has(domains, domain))
            zg_cli_print("%s Domain %03u %s", zg_key_mode_name(state->mode), domain,
                         zg_domain_keys_text(&state->domains[domain],
                                             zg_key_pattern_size(state->mode), text));
}

static bool run_show(const struct zg_cli_args *args, struct zg_error *error)
{
    struct zg_key_state state;
    struct zg_ap_mask domains;
    bool done = zg_key_state_read(args->operand[0], &state, error) &&
                select_domains(args, &state, &domains, error);

    if (done && zg_cli_flag(args, "json"))
        print_json(args->operand[0], &state, &domains);
    else if (done)
        print_text(&state, &domains);
    OPENSSL_cleanse(&state, sizeof state);
    return done;
}

/* `state` gives the mode and the domains that "all" stands for. */
static bool apply(const struct zg_cli_args *args, const struct zg_key_state *state,
                  enum zg_key_action action, const uint8_t *value, struct zg_error *error)
{
    struct zg_ap_mask domains;

    if (!select_domains(args, state, &domains, error))
        return false;
    if (!zg_cli_value(args, "domain") || zg_ap_mask_is_empty(&domains))
        return zg_fail(error, "ZGT100E", "name the domains, as in --domain 0,8,75-76");

    struct zg_key_store *store = zg_key_store_open(args->operand[0], state->mode, error);
    bool done = store && zg_key_store_change(store, &domains, action, value, error);

    zg_key_store_close(store);
    return done && run_show(args, error);
}

static bool change(const struct zg_cli_args *args, enum zg_key_action action, const uint8_t *value,
                   struct zg_error *error)
{
    struct zg_key_state state;
    bool done = zg_key_state_read(args->operand[0], &state, error) &&
                apply(args, &state, action, value, error);

    OPENSSL_cleanse(&state, sizeof state);
    return done;
}

static bool run_create(const struct zg_cli_args *args, struct zg_error *error)
{
    static const char *const modes[] = {"cca", "ep11", NULL};
    struct zg_key_state state = {0};
    struct stat status;
    int mode;

    if (!zg_parse_choice(args->operand[1], "the mode", modes, &mode, error))
        return false;
    if (lstat(args->operand[0], &status) == 0)
        return zg_fail(error, "ZGT101E", "%s exists already and is left as it is",
                       args->operand[0]);
    state.mode = mode == 0 ? ZG_AP_CCA : ZG_AP_EP11;
    return apply(args, &state, ZG_KEY_START, NULL, error);
}

static bool run_generate(const struct zg_cli_args *args, struct zg_error *error)
{
    return change(args, ZG_KEY_GENERATE, NULL, error);
}

static bool run_load(const struct zg_cli_args *args, struct zg_error *error)
{
    uint8_t value[ZG_MASTER_KEY_SIZE];
    bool done = zg_master_key_read(args->operand[1], value, error) &&
                change(args, ZG_KEY_LOAD, value, error);

    OPENSSL_cleanse(value, sizeof value);
    return done;
}

static bool run_set(const struct zg_cli_args *args, struct zg_error *error)
{
    return change(args, ZG_KEY_SET, NULL, error);
}

static bool run_zeroize(const struct zg_cli_args *args, struct zg_error *error)
{
    return change(args, ZG_KEY_ZEROIZE, NULL, error);
}

static const struct zg_cli_option options[] = {
    {"domain", "LIST", "such as 0,8,75-76, or all; every command but show needs it"},
    ZG_CLI_JSON_OPTION,
    {0},
};

const struct zg_cli_command zg_cli_hsm[] = {
    {"create", "STATE cca|ep11", 2, 2, "Make a key-state file, with random current keys.",
     "Hercules does the same when the STATE file of an adapter does not exist.\n", options,
     run_create},
    {"show", "STATE", 1, 1, "Show the verification patterns of the master keys.",
     "The file may be in use. No command shows a key.\n", options, run_show},
    {"generate", "STATE", 1, 1, "Put a random key in each domain's new register.", NULL, options,
     run_generate},
    {"load", "STATE KEYFILE", 2, 2, "Put a given key in each domain's new register.",
     "KEYFILE holds 64 hexadecimal digits, or 32 raw bytes.\n", options, run_load},
    {"set", "STATE", 1, 1, "Make the new key current, and the current key old.",
     "Tokens under the key that was old until now stop working for good.\n", options, run_set},
    {"zeroize", "STATE", 1, 1, "Erase all three master keys.",
     "Every token and blob of those domains stops working for good.\n", options, run_zeroize},
    {0},
};
