/*
 * The verbs of libcsulcca.so: those that openCryptoki, zkey and libzpc call. The names and
 * parameters are those of IBM's library; this one is zgear's, and works with zgear's adapters only.
 * unsupported.c has the other names.
 */
#ifndef ZG_CRYPTO_LIBRARIES_CCA_API_H
#define ZG_CRYPTO_LIBRARIES_CCA_API_H

#include "crypto/libraries/driver.h"

#define ZG_CCA_UNUSED __attribute__((unused))

/* Every verb begins with these. No exits are taken. */
#define ZG_CCA_COMMON                                                                              \
    long *return_code, long *reason_code, ZG_CCA_UNUSED const long *exit_length,                   \
        ZG_CCA_UNUSED const uint8_t *exit_data

/* Most parameters are pairs of a length and bytes. An output's length gives its room at first. */
#define ZG_CCA_RULES     const long *rule_count, const uint8_t *rules
#define ZG_CCA_IN(name)  const long *name##_length, const uint8_t *name
#define ZG_CCA_OUT(name) long *name##_length, uint8_t *name
#define ZG_CCA_CHAIN     const long *chain_length, uint8_t *chain

/* One that must be empty, because what it asks for is not implemented; and one without a use. */
#define ZG_CCA_NONE(name)    const long *name##_length, ZG_CCA_UNUSED const void *name
#define ZG_CCA_IGNORED(name) ZG_CCA_UNUSED const long *name##_length, ZG_CCA_UNUSED const void *name

/* adapters.c */
ZG_EXPORT void CSUACFV(ZG_CCA_COMMON, ZG_CCA_OUT(version));
ZG_EXPORT void CSUACFQ(ZG_CCA_COMMON, long *rule_count, uint8_t *rules, ZG_CCA_OUT(data));
ZG_EXPORT void CSUACRA(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(name));
ZG_EXPORT void CSUACRD(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(name));
ZG_EXPORT void CSUAACM(ZG_CCA_COMMON, ZG_CCA_RULES, const uint8_t *name, ZG_CCA_OUT(data));

/* tokens.c */
ZG_EXPORT void CSNBKTB(ZG_CCA_COMMON, uint8_t *token, const uint8_t *type, ZG_CCA_RULES,
                       const uint8_t *clear_key, const void *reserved_1, ZG_CCA_IGNORED(reserved_2),
                       const uint8_t *control_vector, const uint8_t *reserved_3,
                       ZG_CCA_IGNORED(reserved_4), const uint8_t *pattern);
ZG_EXPORT void CSNBKGN(ZG_CCA_COMMON, const uint8_t *form, const uint8_t *length,
                       const uint8_t *type, const uint8_t *second_type, const uint8_t *kek,
                       const uint8_t *second_kek, uint8_t *token, const uint8_t *second_token);
ZG_EXPORT void CSNBCKM(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), uint8_t *token);
ZG_EXPORT void CSNBKTC(ZG_CCA_COMMON, ZG_CCA_RULES, uint8_t *token);
ZG_EXPORT void CSNBKTB2(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_NONE(clear_key), ZG_CCA_NONE(name),
                        ZG_CCA_NONE(user_data), ZG_CCA_NONE(token_data), ZG_CCA_NONE(service_data),
                        ZG_CCA_OUT(token));
ZG_EXPORT void CSNBKGN2(ZG_CCA_COMMON, ZG_CCA_RULES, const long *bits, const uint8_t *type,
                        const uint8_t *second_type, ZG_CCA_NONE(name), ZG_CCA_IGNORED(second_name),
                        ZG_CCA_NONE(user_data), ZG_CCA_IGNORED(second_user_data),
                        ZG_CCA_IGNORED(kek), ZG_CCA_IGNORED(second_kek), ZG_CCA_OUT(token),
                        ZG_CCA_IGNORED(second_token));
ZG_EXPORT void CSNBKPI2(ZG_CCA_COMMON, ZG_CCA_RULES, const long *bits, const uint8_t *part,
                        ZG_CCA_OUT(token));
ZG_EXPORT void CSNBKTC2(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_OUT(token));
ZG_EXPORT void CSNBKTR2(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(old), ZG_CCA_IGNORED(old_kek),
                        ZG_CCA_IGNORED(new_kek), ZG_CCA_OUT(token));
ZG_EXPORT void CSNBRKA(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_OUT(token), ZG_CCA_NONE(kek),
                       ZG_CCA_NONE(option), ZG_CCA_NONE(second_option));

/* data.c */
ZG_EXPORT void CSNBRNGL(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_NONE(seed), ZG_CCA_OUT(number));
ZG_EXPORT void CSNBRNG(ZG_CCA_COMMON, const uint8_t *form, uint8_t *number);
ZG_EXPORT void CSNBSAE(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_OUT(tag),
                       const long *block_size, ZG_CCA_IN(iv), ZG_CCA_CHAIN, ZG_CCA_IN(clear),
                       ZG_CCA_OUT(cipher), ZG_CCA_IN(associated));
ZG_EXPORT void CSNBSAD(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(tag),
                       const long *block_size, ZG_CCA_IN(iv), ZG_CCA_CHAIN, ZG_CCA_IN(cipher),
                       ZG_CCA_OUT(clear), ZG_CCA_IN(associated));
ZG_EXPORT void CSNBENC(ZG_CCA_COMMON, const uint8_t *key, long *length, const uint8_t *clear,
                       const uint8_t *iv, ZG_CCA_RULES, const long *pad, uint8_t *chain,
                       uint8_t *cipher);
ZG_EXPORT void CSNBDEC(ZG_CCA_COMMON, const uint8_t *key, long *length, const uint8_t *cipher,
                       const uint8_t *iv, ZG_CCA_RULES, uint8_t *chain, uint8_t *clear);
ZG_EXPORT void CSNBCTT2(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(old_key), ZG_CCA_IN(old_iv),
                        ZG_CCA_IN(old), ZG_CCA_IGNORED(chain), ZG_CCA_IN(new_key),
                        ZG_CCA_IN(new_iv), ZG_CCA_OUT(new), ZG_CCA_IGNORED(reserved_1),
                        ZG_CCA_IGNORED(reserved_2));
ZG_EXPORT void CSNBOWH(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(text), ZG_CCA_CHAIN,
                       ZG_CCA_OUT(hash));
ZG_EXPORT void CSNBHMG(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(text), ZG_CCA_CHAIN,
                       ZG_CCA_OUT(mac));
ZG_EXPORT void CSNBHMV(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(text), ZG_CCA_CHAIN,
                       ZG_CCA_IN(mac));

/* pka.c */
ZG_EXPORT void CSNDPKB(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(values), ZG_CCA_NONE(name),
                       ZG_CCA_NONE(user_data), ZG_CCA_IN(derivation), ZG_CCA_IGNORED(reserved_1),
                       ZG_CCA_IGNORED(reserved_2), ZG_CCA_IGNORED(reserved_3), ZG_CCA_OUT(token));
ZG_EXPORT void CSNDPKG(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_NONE(seed), ZG_CCA_IN(skeleton),
                       const uint8_t *kek, ZG_CCA_OUT(token));
ZG_EXPORT void CSNDPKI(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(clear), const uint8_t *kek,
                       ZG_CCA_OUT(token));
ZG_EXPORT void CSNDPKX(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(pair), ZG_CCA_OUT(token));
ZG_EXPORT void CSNDKTC(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_OUT(token));
ZG_EXPORT void CSNDDSG(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(text),
                       long *signature_length, long *signature_bits, uint8_t *signature);
ZG_EXPORT void CSNDDSV(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(text),
                       ZG_CCA_IN(signature));
ZG_EXPORT void CSNDPKE(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(clear), ZG_CCA_IGNORED(structure),
                       ZG_CCA_IN(key), ZG_CCA_OUT(cipher));
ZG_EXPORT void CSNDPKD(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(cipher), ZG_CCA_IGNORED(structure),
                       ZG_CCA_IN(key), ZG_CCA_OUT(clear));
ZG_EXPORT void CSNDSYX(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(token), ZG_CCA_IN(key),
                       ZG_CCA_OUT(wrapped));
ZG_EXPORT void CSNDSYI(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(wrapped), ZG_CCA_IN(key),
                       ZG_CCA_OUT(token));
ZG_EXPORT void CSNDEDH(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(private), ZG_CCA_NONE(private_kek),
                       ZG_CCA_IN(public), ZG_CCA_NONE(hybrid), ZG_CCA_IN(party), const long *bits,
                       ZG_CCA_IGNORED(reserved_1), ZG_CCA_IGNORED(reserved_2),
                       ZG_CCA_IGNORED(reserved_3), ZG_CCA_IGNORED(reserved_4),
                       ZG_CCA_IGNORED(reserved_5), ZG_CCA_NONE(kek), ZG_CCA_OUT(token));

#endif
