/* Telling a failure of OpenSSL itself from its refusal of bad input. */
#ifndef ZG_CRYPTO_AP_KEYS_LIBRARY_H
#define ZG_CRYPTO_AP_KEYS_LIBRARY_H

#include "base/cursor.h"
#include "control/message.h"

#include <openssl/params.h>

/* Whether this thread's errors say that OpenSSL lacked memory or an algorithm. Removes none. */
bool zg_openssl_is_at_fault(void);

/* "OpenSSL could not `what`", and its reason. Clears this thread's errors, and returns false. */
bool zg_openssl_failed(struct zg_error *error, const char *what);

static inline OSSL_PARAM zg_octets_parameter(const char *name, struct zg_reader value)
{
    return OSSL_PARAM_construct_octet_string(name, (void *)value.data, value.size);
}

#endif
