#ifndef ZG_BARE_CPACF_MACHINE_H
#define ZG_BARE_CPACF_MACHINE_H

#include "tests/bare/cpacf-demo/instruction.h"
#include "translation.h"

enum {
    OPERATION = 1,
    PRIVILEGED = 2,
    PROTECTION = 4,
    ADDRESSING = 5,
    SPECIFICATION = 6,
    PAGE_FAULT = 0x11
};

enum {
    PROTECTED_KEY_LENGTH = 16 + PATTERN_LENGTH
};

/* FIPS 197, appendix C.1. */
extern const uint8_t known_key[16], known_plain[16], known_cipher[16];

/* The condition code of a KM with this protected form of known_key; -1 for a wrong result. */
int use_protected_key(uint8_t *key);

void test_storage(void);
void test_sie(void);

#endif
