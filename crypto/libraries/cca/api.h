/*
 * The verbs of libcsulcca.so: those that zkey calls. The names and parameters are those of IBM's
 * library; this one is zgear's, and works with zgear's adapters only.
 */
#ifndef ZG_CRYPTO_LIBRARIES_CCA_API_H
#define ZG_CRYPTO_LIBRARIES_CCA_API_H

#include "crypto/libraries/driver.h"

/* Every verb begins with these. No exits are taken. */
#define ZG_CCA_COMMON                                                                              \
    long *return_code, long *reason_code, __attribute__((unused)) const long *exit_length,         \
        __attribute__((unused)) const uint8_t *exit_data

ZG_EXPORT void CSUACFV(ZG_CCA_COMMON, long *version_length, uint8_t *version);
ZG_EXPORT void CSUACFQ(ZG_CCA_COMMON, long *rule_count, uint8_t *rules, const long *data_length,
                       const uint8_t *data);
ZG_EXPORT void CSUACRA(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules,
                       const long *name_length, const uint8_t *name);
ZG_EXPORT void CSUACRD(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules,
                       const long *name_length, const uint8_t *name);
ZG_EXPORT void CSNBKTC(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules, uint8_t *token);
ZG_EXPORT void CSNBKTC2(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules,
                        long *token_length, uint8_t *token);
ZG_EXPORT void CSNBKTB2(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules,
                        const long *clear_key_length, const uint8_t *clear_key,
                        const long *key_name_length, const uint8_t *key_name,
                        const long *user_data_length, const uint8_t *user_data,
                        const long *token_data_length, const uint8_t *token_data,
                        const long *service_data_length, const uint8_t *service_data,
                        long *token_length, uint8_t *token);
ZG_EXPORT void CSNBKTR2(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules,
                        const long *input_length, const uint8_t *input,
                        const long *input_kek_length, const uint8_t *input_kek,
                        const long *output_kek_length, const uint8_t *output_kek,
                        long *output_length, uint8_t *output);
ZG_EXPORT void CSNBRKA(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules,
                       long *token_length, uint8_t *token, const long *kek_length,
                       const uint8_t *kek, const long *first_option_length,
                       const uint8_t *first_option, const long *second_option_length,
                       const uint8_t *second_option);

#endif
