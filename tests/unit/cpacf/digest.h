/* Whole-message hashes by KIMD and KLMD. */
#ifndef ZG_TESTS_CPACF_DIGEST_H
#define ZG_TESTS_CPACF_DIGEST_H

#include "tests/unit/cpacf/call.h"

/* `name` is "SHA-1", "SHA-384", "SHA-512/224", "SHA3-256", "SHAKE128" or the like; `length` matters
 * to SHAKE only. Returns the digest's length, or 0 if an instruction failed. */
size_t digest(const char *name, const uint8_t *message, size_t size, uint8_t *out, size_t length);

#endif
