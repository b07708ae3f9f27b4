/* A host with no emulator: guest storage with keys, a log that tests can read, and a console. */
#ifndef ZG_TESTS_FAKE_HOST_H
#define ZG_TESTS_FAKE_HOST_H

#include "base/host.h"
#include "control/message.h"

#include <string.h>

enum {
    FAKE_STORAGE_SIZE = 16 << 20,
    FAKE_PAGE_SIZE = 4096,

    /* A storage key is the access key in its high four bits, and these. */
    FAKE_KEY_FETCH = 0x08,
    FAKE_KEY_REFERENCE = 0x04,
    FAKE_KEY_CHANGE = 0x02
};

extern uint8_t fake_storage[FAKE_STORAGE_SIZE];
extern _Atomic uint8_t fake_keys[FAKE_STORAGE_SIZE / FAKE_PAGE_SIZE];

void fake_host_install(void);

/* Moves zg_now() forward, on top of real time. */
void fake_clock_advance(uint64_t ns);

/* The lines logged since the last call, valid until the next. */
const char *fake_log(void);

/* Runs "FAULT ADD ..." as if it followed ZGEAR. An error goes to the log. */
bool fake_console(const char *format, ...) ZG_PRINTF(1, 2);

#endif
