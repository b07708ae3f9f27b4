/* Small files that hold keys: read whole, and replaced so that a power cut leaves one version. */
#ifndef ZG_CRYPTO_AP_KEYS_FILE_H
#define ZG_CRYPTO_AP_KEYS_FILE_H

#include "base/cursor.h"
#include "control/message.h"

enum {
    ZG_KEY_FILE_MODE = 0600
};

enum zg_replacement {
    ZG_NOT_REPLACED,
    ZG_REPLACED_UNSYNCED, /* an error: readers see the new file, but a power cut may undo that */
    ZG_REPLACED
};

/* "cannot `doing` `path`", and errno's text. Returns false. */
bool zg_key_file_failed(struct zg_error *error, const char *doing, const char *path);

/* Up to `size` bytes, from a pipe too. False with errno set. */
bool zg_key_file_read(const char *path, uint8_t *bytes, size_t size, size_t *length);

/* By way of `path`.zgear-draft, a name that nobody gives a key. `path` must not be a link. */
enum zg_replacement zg_key_file_replace(const char *path, struct zg_reader content,
                                        struct zg_error *error);

/* Syncs the folder that holds `path`, and with it the name. False with errno set. */
bool zg_key_file_sync_name(const char *path);

#endif
