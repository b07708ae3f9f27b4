/*
 * What the cores need of the program that runs them: a Hercules adapter, a test's fake, or
 * nothing at all (the command-line program, which has a clock and standard error but no guest).
 */
#ifndef ZG_BASE_HOST_H
#define ZG_BASE_HOST_H

#include "base/clock.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum zg_storage_access {
    ZG_STORAGE_FETCH,
    ZG_STORAGE_STORE,
    ZG_STORAGE_CHECK_FETCH, /* these two leave the reference and change bits alone */
    ZG_STORAGE_CHECK_STORE
};

/* What Hercules' CCKD statement sets for compressed images. It may change at any time. */
struct zg_cckd_settings {
    int compression; /* comp=: 0 none, 1 zlib, 2 bzip2, or -1 for the image's own */
    int level;       /* compparm=: 0 to 9, or -1 for the image's own */
};

/* Every member may be called from any thread. One left NULL keeps its default. */
struct zg_host {
    /* One line, with no newline. */
    void (*log)(const char *line);
    /* Monotonic nanoseconds. */
    uint64_t (*now)(void);
    /* See zg_storage_map. */
    uint8_t *(*map)(uint64_t address, size_t length, uint8_t key, enum zg_storage_access access);
    struct zg_cckd_settings (*cckd_settings)(void);
    bool check_only; /* see zg_check_only */
};

/* Call it before any thread uses a core. NULL restores the defaults. */
void zg_host_install(const struct zg_host *host);

void zg_log_line(const char *line);
uint64_t zg_now(void);
struct zg_cckd_settings zg_cckd_settings(void);

/*
 * Under `zgear doctor`: a statement is refused or accepted as ever, but leaves no mark on the host.
 * It makes or changes no file, interface or listening port, and no guest will run.
 */
bool zg_check_only(void);

/*
 * `length` bytes of guest absolute storage, or NULL if any lies outside storage or is protected
 * against `key` (0-15). Sets the reference bits, and for a store the change bits. The guest's CPUs
 * may change the bytes at any time, so copy a field before you check it.
 */
uint8_t *zg_storage_map(uint64_t address, size_t length, uint8_t key,
                        enum zg_storage_access access);

bool zg_storage_read(uint64_t address, uint8_t key, void *into, size_t length);
bool zg_storage_write(uint64_t address, uint8_t key, const void *from, size_t length);

#endif
