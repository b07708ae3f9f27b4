/* A domain's three master-key registers, and what the operator does to them. */
#ifndef ZG_CRYPTO_AP_KEYS_MASTER_H
#define ZG_CRYPTO_AP_KEYS_MASTER_H

#include "control/message.h"

#include <stddef.h>

enum {
    ZG_MASTER_KEY_SIZE = 32,
    ZG_PATTERN_SIZE = 32,
    ZG_CCA_PATTERN_SIZE = 8,   /* the leading bytes that a CCA token holds */
    ZG_EP11_PATTERN_SIZE = 16, /* and an EP11 blob */
    ZG_PATTERN_TEXT_SIZE = 2 * ZG_EP11_PATTERN_SIZE + 1,
    ZG_DOMAIN_KEYS_TEXT_SIZE = 128
};

enum zg_key_register {
    ZG_KEY_NEW,
    ZG_KEY_CURRENT,
    ZG_KEY_OLD,
    ZG_KEY_REGISTERS
};

extern const char *const zg_key_register_names[ZG_KEY_REGISTERS];

struct zg_master_key {
    bool valid;
    uint8_t value[ZG_MASTER_KEY_SIZE];
    uint8_t pattern[ZG_PATTERN_SIZE]; /* all zero unless `valid` */
};

struct zg_domain_keys {
    bool initialised; /* it has had a key, so being empty means that someone zeroized it */
    struct zg_master_key registers[ZG_KEY_REGISTERS];
};

enum zg_key_action {
    ZG_KEY_START,    /* the given key, if there is no other; or else a random one, the first time */
    ZG_KEY_GENERATE, /* a random key into the new register */
    ZG_KEY_LOAD,     /* a given key into the new register */
    ZG_KEY_SET,      /* current to old and new to current, unless the two are the same */
    ZG_KEY_ZEROIZE
};

bool zg_master_key_fill(struct zg_master_key *key, const uint8_t value[ZG_MASTER_KEY_SIZE],
                        struct zg_error *error);

/* `value` is the given key, or NULL. */
bool zg_domain_keys_apply(struct zg_domain_keys *keys, enum zg_key_action action,
                          const uint8_t *value, struct zg_error *error);

/* The current or the old key, whichever has a pattern that begins so; or NULL. */
const struct zg_master_key *zg_domain_keys_find(const struct zg_domain_keys *keys,
                                                const uint8_t *pattern, size_t length);

/* The first `length` bytes of the pattern in hexadecimal, or NULL for an empty register. */
const char *zg_master_key_text(const struct zg_master_key *key, size_t length,
                               char text[ZG_PATTERN_TEXT_SIZE]);

/* "new empty current 5fd2... old empty" */
const char *zg_domain_keys_text(const struct zg_domain_keys *keys, size_t length,
                                char text[ZG_DOMAIN_KEYS_TEXT_SIZE]);

/* Reads a key to load: 64 hexadecimal digits, or 32 raw bytes. */
bool zg_master_key_read(const char *path, uint8_t value[ZG_MASTER_KEY_SIZE],
                        struct zg_error *error);

#endif
