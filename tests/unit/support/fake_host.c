#include "tests/unit/support/fake_host.h"

#include "ccw/channel/subchannel.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

enum {
    LOG_SIZE = 1 << 20
};

_Alignas(FAKE_PAGE_SIZE) uint8_t fake_storage[FAKE_STORAGE_SIZE];
_Atomic uint8_t fake_keys[FAKE_STORAGE_SIZE / FAKE_PAGE_SIZE];

static _Atomic uint64_t clock_offset;
static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static char log_text[LOG_SIZE];
static size_t log_length;

static void log_line(const char *line)
{
    pthread_mutex_lock(&log_lock);
    if (log_length + strlen(line) + 2 <= LOG_SIZE)
        log_length += (size_t)sprintf(log_text + log_length, "%s\n", line);
    pthread_mutex_unlock(&log_lock);
}

const char *fake_log(void)
{
    static char taken[LOG_SIZE];

    pthread_mutex_lock(&log_lock);
    memcpy(taken, log_text, log_length);
    taken[log_length] = '\0';
    log_length = 0;
    pthread_mutex_unlock(&log_lock);
    return taken;
}

static uint64_t now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * ZG_NS_PER_S + (uint64_t)time.tv_nsec + clock_offset;
}

void fake_clock_advance(uint64_t ns)
{
    clock_offset += ns;
}

static uint8_t *map(uint64_t address, size_t length, uint8_t key, enum zg_storage_access access)
{
    bool store = access == ZG_STORAGE_STORE || access == ZG_STORAGE_CHECK_STORE;

    if (address > FAKE_STORAGE_SIZE || length > FAKE_STORAGE_SIZE - address)
        return NULL;

    size_t first = address / FAKE_PAGE_SIZE;
    size_t end = length ? (address + length - 1) / FAKE_PAGE_SIZE + 1 : first;

    for (size_t page = first; page < end; page++)
        if (key != 0 && key != fake_keys[page] >> 4 && (store || fake_keys[page] & FAKE_KEY_FETCH))
            return NULL;
    for (size_t page = first; access <= ZG_STORAGE_STORE && page < end; page++)
        fake_keys[page] |= FAKE_KEY_REFERENCE | (store ? FAKE_KEY_CHANGE : 0);
    return fake_storage + address;
}

void fake_host_install(void)
{
    zg_host_install(&(struct zg_host){.log = log_line, .now = now, .map = map});
    zg_devices_register();
}

bool fake_console(const char *format, ...)
{
    char line[2 * ZG_MAX_STATEMENT];
    struct zg_words words;
    struct zg_error error;
    va_list args;

    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    if (zg_words_from_line(&words, line, &error) && zg_console_run(&words, &error))
        return true;
    zg_report(&error);
    return false;
}
