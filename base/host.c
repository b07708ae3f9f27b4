#include "base/host.h"

#include <stdio.h>
#include <string.h>

static struct zg_host installed;

void zg_host_install(const struct zg_host *host)
{
    installed = host ? *host : (struct zg_host){0};
}

void zg_log_line(const char *line)
{
    if (installed.log)
        installed.log(line);
    else
        fprintf(stderr, "%s\n", line);
}

uint64_t zg_now(void)
{
    return installed.now ? installed.now() : zg_monotonic_now();
}

struct zg_cckd_settings zg_cckd_settings(void)
{
    return installed.cckd_settings ? installed.cckd_settings()
                                   : (struct zg_cckd_settings){.compression = -1, .level = -1};
}

bool zg_check_only(void)
{
    return installed.check_only;
}

uint8_t *zg_storage_map(uint64_t address, size_t length, uint8_t key, enum zg_storage_access access)
{
    return installed.map ? installed.map(address, length, key, access) : NULL;
}

bool zg_storage_read(uint64_t address, uint8_t key, void *into, size_t length)
{
    const uint8_t *guest = zg_storage_map(address, length, key, ZG_STORAGE_FETCH);

    if (guest)
        memcpy(into, guest, length);
    return guest != NULL;
}

bool zg_storage_write(uint64_t address, uint8_t key, const void *from, size_t length)
{
    uint8_t *guest = zg_storage_map(address, length, key, ZG_STORAGE_STORE);

    if (guest)
        memcpy(guest, from, length);
    return guest != NULL;
}
