/* The key-state file: its bytes. See docs/master-keys.md. */
#ifndef ZG_CRYPTO_AP_KEYS_STATE_H
#define ZG_CRYPTO_AP_KEYS_STATE_H

#include "crypto/ap/keys/file.h"
#include "crypto/ap/keys/master.h"
#include "crypto/ap/model/model.h"

enum {
    ZG_KEY_STATE_VERSION = 1
};

struct zg_key_state {
    enum zg_ap_mode mode; /* CCA or EP11 */
    struct zg_domain_keys domains[ZG_AP_DOMAINS];
};

static inline size_t zg_key_pattern_size(enum zg_ap_mode mode)
{
    return mode == ZG_AP_CCA ? ZG_CCA_PATTERN_SIZE : ZG_EP11_PATTERN_SIZE;
}

static inline const char *zg_key_mode_name(enum zg_ap_mode mode)
{
    return mode == ZG_AP_CCA ? "CCA" : "EP11";
}

bool zg_key_state_decode(const uint8_t *bytes, size_t length, struct zg_key_state *state,
                         struct zg_error *error);

/* Needs no lock, since the file is only ever replaced whole. */
bool zg_key_state_read(const char *path, struct zg_key_state *state, struct zg_error *error);

/* The caller holds the lock. */
enum zg_replacement zg_key_state_write(const char *path, const struct zg_key_state *state,
                                       struct zg_error *error);

#endif
