/* One adapter's master keys, shared between threads and kept in step with their file. */
#ifndef ZG_CRYPTO_AP_KEYS_STORE_H
#define ZG_CRYPTO_AP_KEYS_STORE_H

#include "crypto/ap/keys/sessions.h"
#include "crypto/ap/keys/state.h"

struct zg_key_store;

/*
 * Locks and reads the file at `path`. If there is none yet, the first change creates it. With a
 * NULL `path` the keys live in memory only. Returns NULL on failure.
 */
struct zg_key_store *zg_key_store_open(const char *path, enum zg_ap_mode mode,
                                       struct zg_error *error);

/* The same checks, but nothing on the disk changes, now or later. */
struct zg_key_store *zg_key_store_open_copy(const char *path, enum zg_ap_mode mode,
                                            struct zg_error *error);
void zg_key_store_close(struct zg_key_store *store);

/*
 * All of `domains` change, in memory and in the file, or none does. Of the errors, only ZGC040E
 * leaves them changed.
 */
bool zg_key_store_change(struct zg_key_store *store, const struct zg_ap_mask *domains,
                         enum zg_key_action action, const uint8_t *value, struct zg_error *error);

/* Where the keys are kept, or NULL if they are in memory only. */
const char *zg_key_store_path(const struct zg_key_store *store);

struct zg_sessions *zg_key_store_sessions(struct zg_key_store *store);

/* A copy, which the caller wipes. */
void zg_key_store_get(struct zg_key_store *store, unsigned domain, struct zg_domain_keys *keys);

#endif
