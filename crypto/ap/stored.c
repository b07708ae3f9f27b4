#include "crypto/ap/stored.h"

#include "crypto/ap/cca/cca.h"
#include "crypto/ap/ep11/ep11.h"
#include "crypto/ap/keys/library.h"
#include "crypto/ap/keys/pkcs8.h"

#include <openssl/err.h>
#include <string.h>

static const struct zg_stored_format *format_of(const struct zg_key_state *state)
{
    return state->mode == ZG_AP_CCA ? &zg_cca_stored : &zg_ep11_stored;
}

/* Among the domains that have a current key, and know `pattern` unless that is NULL. */
static const struct zg_domain_keys *choose_domain(const struct zg_key_state *state,
                                                  const struct zg_ap_mask *domains,
                                                  const uint8_t *pattern, struct zg_error *error)
{
    const struct zg_domain_keys *chosen = NULL;

    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++) {
        const struct zg_domain_keys *keys = &state->domains[domain];
        const struct zg_master_key *current = &keys->registers[ZG_KEY_CURRENT];

        if (!zg_ap_mask_has(domains, domain) || !current->valid ||
            (pattern && !zg_domain_keys_find(keys, pattern, zg_key_pattern_size(state->mode))))
            continue;
        if (!chosen) {
            chosen = keys;
        } else if (memcmp(chosen->registers[ZG_KEY_CURRENT].pattern, current->pattern,
                          ZG_PATTERN_SIZE) != 0) {
            zg_fail(error, "ZGC051E",
                    "domains %td and %u have different current master keys; name one with --domain",
                    chosen - state->domains, domain);
            return NULL;
        }
    }
    if (!chosen)
        zg_fail(error, "ZGC052E", "%s",
                pattern ? "its master key is neither the current nor the old one of any domain "
                          "named; a key has to be re-enciphered after each set"
                        : "no domain named has a current master key");
    return chosen;
}

static bool refused(const struct zg_ap_exchange *exchange, struct zg_error *error)
{
    if (exchange->refusal == zg_ap_library_failure)
        return zg_openssl_failed(error, "encipher the key");
    return zg_fail(error, "ZGC053E", "%s; restore it from a copy", exchange->refusal);
}

/* Linux and zkey pad a key with zeros. Anything else could be a key that we would leave behind. */
static size_t measure(const struct zg_key_state *state, struct zg_reader bytes,
                      const uint8_t **pattern)
{
    size_t length = format_of(state)->measure(bytes, pattern);

    for (size_t at = length; at < bytes.size; at++)
        if (bytes.data[at] != 0)
            return 0;
    return length;
}

bool zg_stored_reencipher(const struct zg_key_state *state, const struct zg_ap_mask *domains,
                          uint8_t *bytes, size_t length, struct zg_reenciphered *result,
                          struct zg_error *error)
{
    const uint8_t *pattern = NULL;
    bool is_pair = length % 2 == 0 && measure(state, zg_reader(bytes, length), &pattern) == 0;

    *result = (struct zg_reenciphered){.keys = is_pair ? 2 : 1};
    for (size_t i = 0, room = length / result->keys; i < result->keys; i++) {
        uint8_t *key = bytes + i * room;
        size_t used = measure(state, zg_reader(key, room), &pattern);
        struct zg_ap_exchange exchange = {0};

        if (used == 0)
            return zg_fail(error, "ZGC050E",
                           "this is not a secure key of %s, nor an XTS pair of them",
                           zg_key_mode_name(state->mode));

        const struct zg_domain_keys *master = choose_domain(state, domains, pattern, error);

        if (!master)
            return false;
        result->moved += zg_domain_keys_find(master, pattern, zg_key_pattern_size(state->mode)) !=
                         &master->registers[ZG_KEY_CURRENT];
        if (!format_of(state)->reencipher(&exchange, master, key, used))
            return refused(&exchange, error);
    }
    return true;
}

bool zg_stored_import(const struct zg_key_state *state, const struct zg_ap_mask *domains,
                      struct zg_reader private_key, struct zg_writer *out, struct zg_error *error)
{
    const struct zg_domain_keys *master = choose_domain(state, domains, NULL, error);
    struct zg_ap_exchange exchange = {0};
    struct zg_secret key;

    if (!master)
        return false;

    const struct zg_curve *curve = zg_pkcs8_decode_file(private_key, &key);

    ERR_clear_error();

    bool done = curve ? format_of(state)->import(&exchange, master, curve, &key, out) ||
                            refused(&exchange, error)
                      : zg_fail(error, "ZGC054E",
                                "this is not an unencrypted private key on P-256, P-384, P-521, "
                                "Ed25519 or Ed448, as 'openssl genpkey' writes them");

    OPENSSL_cleanse(&key, sizeof key);
    return done;
}
