/* The guest's EP11 library, joined to the adapter by the tests' driver. */
#ifndef ZG_TESTS_UNIT_AP_LIBRARY_H
#define ZG_TESTS_UNIT_AP_LIBRARY_H

#include "crypto/libraries/ep11/api.h"
#include "tests/unit/ap/driver.h"

#include <openssl/evp.h>

#define MECHANISM(type, ...) (&(struct ck_mechanism){type, __VA_ARGS__})
#define PLAIN(type)          MECHANISM(type, NULL, 0)
#define WITH(type, value)    MECHANISM(type, &(value), sizeof(value))
#define BYTES(blob)          (blob)->bytes, (blob)->length
#define INTO(blob)           (blob)->bytes, room_in(blob)
#define FLAG(type, value)                                                                          \
    {                                                                                              \
        type, &(uint8_t){value}, 1                                                                 \
    }
#define NUMBER(type, value)                                                                        \
    {                                                                                              \
        type, &(ck_ulong){value}, sizeof(ck_ulong)                                                 \
    }
#define assert_rv(call, value) ck_assert_uint_eq(call, value)

/* From PKCS #11 and IBM's additions. */
enum {
    CKK_RSA = 0x00,
    CKK_EC = 0x03,
    CKK_GENERIC_SECRET = 0x10,
    CKK_DES2 = 0x14,
    CKK_DES3 = 0x15,
    CKK_AES = 0x1F,
    CKA_KEY_TYPE = 0x100,
    CKA_ENCRYPT = 0x104,
    CKA_DECRYPT,
    CKA_WRAP,
    CKA_UNWRAP,
    CKA_SIGN,
    CKA_VERIFY = 0x10A,
    CKA_DERIVE = 0x10C,
    CKA_VALUE_LEN = 0x161,
    CKA_EXTRACTABLE,
    CKA_MODIFIABLE = 0x170
};

#define CKK_IBM_ML_DSA 0x80010025UL
#define CKK_IBM_ML_KEM 0x80010026UL

struct blob {
    size_t length;
    uint8_t bytes[48 * 1024];
};

static inline size_t *room_in(struct blob *blob)
{
    blob->length = sizeof blob->bytes;
    return &blob->length;
}

extern uint64_t target;
extern struct blob checksum; /* of the last key that was made */

/* Adapter 3, of that model, becomes the target. */
void start_library(const char *model);

void assert_same(const struct blob *got, const void *wanted, size_t length);

/* A key for every use. `pin` may be NULL. */
ck_rv generate_aes(const struct blob *pin, struct blob *key);
ck_rv import_key(ck_ulong type, const void *clear, size_t length, struct blob *key);
void export_key(const struct blob *key, struct blob *clear);

/* Both halves of one of OpenSSL's keys. */
void import_pair(ck_ulong type, EVP_PKEY *pair, struct blob *private, struct blob *public);

#endif
