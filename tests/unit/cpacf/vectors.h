/* The NIST and RFC vectors of Debian's python3-cryptography-vectors, run through perform(). */
#ifndef ZG_TESTS_CPACF_VECTORS_H
#define ZG_TESTS_CPACF_VECTORS_H

#include "tests/unit/cpacf/call.h"

#define VECTORS_FOLDER "/usr/lib/python3/dist-packages/cryptography_vectors"

enum {
    MAX_FIELDS = 16,
    MAX_VALUE = 1 << 15
};

struct vector {
    char section[64]; /* the last heading that names a direction or a curve */
    size_t count;
    const char *name[MAX_FIELDS], *text[MAX_FIELDS];
    unsigned variant; /* the set's */
    bool protected_key;
};

struct value {
    size_t length;
    uint8_t bytes[MAX_VALUE];
};

enum verdict {
    PASSED,
    FAILED,
    NOT_CPACF /* a bit length or a curve that CPACF does not have */
};

struct vector_set {
    const char *name, *files; /* a glob pattern, with braces; NULL ends a table */
    enum verdict (*check)(const struct vector *vector);
    unsigned variant;
    bool has_keys; /* it runs again with protected keys */
};

struct tally {
    size_t verdicts[3];
    char first_failure[512];
};

extern const struct vector_set cipher_sets[], digest_sets[], curve_sets[];

struct tally run_set(const char *folder, const struct vector_set *set);

/* NULL, or false with an empty value, if the vector has no such field. */
const char *text_of(const struct vector *vector, const char *name);
bool value_of(const struct vector *vector, const char *name, struct value *value);
void decode_hex(const char *text, struct value *value);

/* Puts a key at `field`, wrapped by that PCKMO function if the vector is for protected keys.
 * Returns the field's length. */
size_t put_key(const struct vector *vector, uint8_t *field, const uint8_t *key, size_t length,
               unsigned wrapping_code);

static inline enum verdict verdict(bool passed)
{
    return passed ? PASSED : FAILED;
}

#endif
