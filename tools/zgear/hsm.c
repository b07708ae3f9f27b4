/* zgear hsm: the master keys in a key-state file, and the secure keys under them. */
#include "base/json.h"
#include "crypto/ap/keys/store.h"
#include "crypto/ap/stored.h"
#include "tools/zgear/cli.h"

#include <limits.h>
#include <openssl/crypto.h>
#include <stdlib.h>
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

static bool check_absent(const char *path, struct zg_error *error)
{
    struct stat status;

    return lstat(path, &status) != 0 ||
           zg_fail(error, "ZGT101E", "%s exists already and is left as it is", path);
}

static bool run_create(const struct zg_cli_args *args, struct zg_error *error)
{
    static const char *const modes[] = {"cca", "ep11", NULL};
    struct zg_key_state state = {0};
    int mode;

    if (!zg_parse_choice(args->operand[1], "the mode", modes, &mode, error) ||
        !check_absent(args->operand[0], error))
        return false;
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

/* The operands STATE and KEYFILE of a command on secure keys. */
struct key_job {
    struct zg_key_state state;
    struct zg_ap_mask domains;
    uint8_t bytes[ZG_STORED_KEYS_MAX + 1];
    size_t length;
};

static bool with_key_file(const struct zg_cli_args *args,
                          bool (*run)(const struct zg_cli_args *args, struct key_job *job,
                                      struct zg_error *error),
                          struct zg_error *error)
{
    const char *path = args->operand[1];
    struct key_job job;
    bool done = zg_key_state_read(args->operand[0], &job.state, error) &&
                select_domains(args, &job.state, &job.domains, error) &&
                (zg_key_file_read(path, job.bytes, sizeof job.bytes, &job.length) ||
                 zg_key_file_failed(error, "read", path)) &&
                (job.length <= ZG_STORED_KEYS_MAX ||
                 zg_fail(error, "ZGT102E", "%s is longer than any key", path)) &&
                run(args, &job, error);

    OPENSSL_cleanse(&job, sizeof job);
    return done;
}

static bool write_output(const char *path, struct zg_reader content, struct zg_error *error)
{
    return check_absent(path, error) && zg_key_file_replace(path, content, error) == ZG_REPLACED;
}

/* Through any link, so that the file itself is replaced. */
static bool write_back(const char *path, struct zg_reader content, struct zg_error *error)
{
    char real[PATH_MAX];
    struct stat status;

    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return zg_fail(error, "ZGT103E", "%s is not a file; name an OUTPUT for the result", path);
    if (!realpath(path, real))
        return zg_key_file_failed(error, "write", path);
    return zg_key_file_replace(real, content, error) == ZG_REPLACED;
}

static bool reencipher(const struct zg_cli_args *args, struct key_job *job, struct zg_error *error)
{
    const char *output = args->operand[args->operands - 1];
    struct zg_reader content = zg_reader(job->bytes, job->length);
    struct zg_json json = {.out = stdout};
    struct zg_reenciphered result;

    if (!zg_stored_reencipher(&job->state, &job->domains, job->bytes, job->length, &result, error))
        return zg_error_prefix(error, "%s: ", args->operand[1]);
    if (args->operands == 3 ? !write_output(output, content, error)
                            : result.moved > 0 && !write_back(output, content, error))
        return false;
    if (!zg_cli_flag(args, "json")) {
        zg_cli_print("%s: %s under the current master key", output,
                     result.moved > 0 ? "now" : "already");
        return true;
    }
    zg_json_begin_object(&json, NULL);
    zg_json_string(&json, "file", output);
    zg_json_number(&json, "keys", result.keys);
    zg_json_number(&json, "moved", result.moved);
    zg_json_end_object(&json);
    return true;
}

static bool run_reencipher(const struct zg_cli_args *args, struct zg_error *error)
{
    return with_key_file(args, reencipher, error);
}

static bool import(const struct zg_cli_args *args, struct key_job *job, struct zg_error *error)
{
    uint8_t key[ZG_STORED_KEYS_MAX];
    struct zg_writer out = zg_writer(key, sizeof key);

    if (!zg_stored_import(&job->state, &job->domains, zg_reader(job->bytes, job->length), &out,
                          error))
        return zg_error_prefix(error, "%s: ", args->operand[1]);
    return write_output(args->operand[2], zg_reader(key, out.offset), error);
}

static bool run_import(const struct zg_cli_args *args, struct zg_error *error)
{
    return with_key_file(args, import, error);
}

static const struct zg_cli_option import_options[] = {
    {"domain", "LIST", "whose master key to use, if the domains have different ones"},
    {0},
};

static const struct zg_cli_option options[] = {
    {"domain", "LIST", "such as 0,8,75-76, or all; a change of master keys needs it"},
    ZG_CLI_JSON_OPTION,
    {0},
};

const struct zg_cli_command zg_cli_hsm[] = {
    {"create", "STATE cca|ep11", 2, 2, "Make a key-state file, with random current keys.",
     "Hercules does the same when the state file of an adapter does not exist.\n", options,
     run_create},
    {"show", "STATE", 1, 1, "Show the verification patterns of the master keys.",
     "The file may be in use. No command shows a key.\n", options, run_show},
    {"generate", "STATE", 1, 1, "Put a random key in each domain's new register.", NULL, options,
     run_generate},
    {"load", "STATE KEYFILE", 2, 2, "Put a given key in each domain's new register.",
     "KEYFILE holds 64 hexadecimal digits, or 32 raw bytes.\n", options, run_load},
    {"set", "STATE", 1, 1, "Make the new key current, and the current key old.",
     "Tokens under the key that was old until now stop working for good: reencipher them first.\n"
     "Setting the key that is current already changes nothing.\n",
     options, run_set},
    {"zeroize", "STATE", 1, 1, "Erase all three master keys.",
     "Every token and blob of those domains stops working for good.\n", options, run_zeroize},
    {"reencipher", "STATE KEYFILE [OUTPUT]", 2, 3,
     "Move a secure key from the old master key to the current one.",
     "KEYFILE holds a token or a blob, or an XTS pair of them, as Linux and zkey store them.\n"
     "Without OUTPUT it is replaced. STATE may be in use.\n",
     options, run_reencipher},
    {"import", "STATE KEYFILE OUTPUT", 3, 3, "Make a secure key of an ECC private key.",
     "KEYFILE holds a key on P-256, P-384, P-521, Ed25519 or Ed448, in PEM or DER. OUTPUT gets a\n"
     "token or a blob that Linux's pkey turns into a protected key. STATE may be in use.\n",
     import_options, run_import},
    {0},
};
