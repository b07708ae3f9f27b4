/* The guest's CCA library on the fake CPU. Every request is traced, and must leave nothing there.
 */
#ifndef ZG_TESTS_AP_LIBRARY_CCA_H
#define ZG_TESTS_AP_LIBRARY_CCA_H

#include "crypto/libraries/cca/api.h"
#include "tests/unit/ap/coprocessor.h"

#include <openssl/evp.h>

/* More than three parts. */
struct data {
    long length;
    uint8_t bytes[33000];
};

extern long return_code, reason_code;
extern const uint8_t clear_key[256];

/* Each calls a verb, and gives its codes. CALL puts the rules first. */
#define BARE(verb, ...)                                                                            \
    (verb(&return_code, &reason_code, NULL, NULL, __VA_ARGS__), CODES(return_code, reason_code))
#define CALL(verb, rules, ...) BARE(verb, RULES(rules), __VA_ARGS__)
#define RULES(text)            &(long){(long)strlen(text) / 8}, TEXT(text)
#define TEXT(text)             ((const uint8_t *)(text))
#define IN(data)               &(data)->length, (data)->bytes
#define OUT(data)              emptied(data), (data)->bytes
#define SOME(bytes, length)    &(long){(long)(length)}, (bytes)
#define NONE                   &(long){0}, NULL

#define assert_codes(got, return_code, reason_code)                                                \
    ck_assert_int_eq(got, CODES(return_code, reason_code))
#define assert_done(got) ck_assert_int_eq(got, 0)

/* Gives the data its whole room, and returns its length. */
long *emptied(struct data *data);

/* A CEX7C, number 2, with 32 times BB as its master key and AA as the old one. */
void start_cca_library(void);

/* Fills `data` with bytes that depend on the length. */
void fill(struct data *data, size_t length);
void assert_data(const struct data *got, const void *wanted, size_t length);

/* Tokens of the first bytes of clear_key. `algorithm` and `skeleton` are rules. */
void import_fixed(const char *algorithm, size_t length, struct data *token);
void import_variable(const char *skeleton, size_t length, struct data *token);
long build_skeleton(const char *rules, struct data *token);

/* Each asserts that a token holds the first bytes of clear_key, as OpenSSL uses them. */
void assert_enciphers(struct data *token, const char *cipher);
void assert_authenticates(struct data *token, size_t length);

#endif
