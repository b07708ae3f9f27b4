/* Telling a failure of OpenSSL itself from its refusal of bad input. */
#ifndef ZG_CRYPTO_AP_KEYS_LIBRARY_H
#define ZG_CRYPTO_AP_KEYS_LIBRARY_H

#include "control/message.h"

/* Whether this thread's errors say that OpenSSL lacked memory or an algorithm. Removes none. */
bool zg_openssl_is_at_fault(void);

/* "OpenSSL could not `what`", and its reason. Clears this thread's errors, and returns false. */
bool zg_openssl_failed(struct zg_error *error, const char *what);

#endif
