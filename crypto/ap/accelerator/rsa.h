/* Raw RSA, for the accelerator and for CCA's clear-key verbs. Numbers are big-endian. */
#ifndef ZG_CRYPTO_AP_ACCELERATOR_RSA_H
#define ZG_CRYPTO_AP_ACCELERATOR_RSA_H

#include "base/cursor.h"

enum {
    ZG_RSA_MAX_BYTES = 4096 / 8
};

struct zg_rsa_operands {
    bool crt;
    struct zg_reader input;
    struct zg_reader exponent, modulus; /* unless `crt` */
    struct zg_reader p, q, dp, dq, u;   /* if `crt`; u is the inverse of q modulo p */
};

enum zg_rsa_result {
    ZG_RSA_OK,
    ZG_RSA_EVEN_MODULUS,
    ZG_RSA_KEY_TOO_LONG,
    ZG_RSA_INPUT_TOO_BIG,
    ZG_RSA_FAILED
};

/* Fills all `size` bytes of `output`, and sets `bits` to the length of the modulus. */
enum zg_rsa_result zg_rsa_compute(const struct zg_rsa_operands *operands, uint8_t *output,
                                  size_t size, size_t *bits);

const char *zg_rsa_reason(enum zg_rsa_result result);

#endif
