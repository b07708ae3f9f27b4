/* The verbs on RSA and ECC keys. */
#include "crypto/libraries/cca/call.h"

void CSNDPKB(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(values), ZG_CCA_NONE(name),
             ZG_CCA_NONE(user_data), ZG_CCA_IN(derivation), ZG_CCA_IGNORED(reserved_1),
             ZG_CCA_IGNORED(reserved_2), ZG_CCA_IGNORED(reserved_3), ZG_CCA_OUT(token))
{
    ANSWER(HAS(name) || HAS(user_data)
               ? ZG_CCA_NOT_IMPLEMENTED
               : zg_cca_ask_for_key(ZG_CCA_BUILD_PKA, RULES,
                                    OPERANDS(.text = BYTES(values), .extra = BYTES(derivation)),
                                    INTO(token)));
}

void CSNDPKG(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_NONE(seed), ZG_CCA_IN(skeleton),
             ZG_CCA_UNUSED const uint8_t *kek, ZG_CCA_OUT(token))
{
    ANSWER(HAS(seed) ? ZG_CCA_NOT_IMPLEMENTED
                     : zg_cca_ask_for_key(ZG_CCA_MAKE_PKA, RULES,
                                          OPERANDS(.skeleton = TOKEN(skeleton)), INTO(token)));
}

void CSNDPKI(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(clear), ZG_CCA_UNUSED const uint8_t *kek,
             ZG_CCA_OUT(token))
{
    ANSWER(
        zg_cca_ask_for_key(ZG_CCA_IMPORT_PKA, RULES, OPERANDS(.key = TOKEN(clear)), INTO(token)));
}

void CSNDPKX(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(pair), ZG_CCA_OUT(token))
{
    ANSWER(zg_cca_ask_for_key(ZG_CCA_EXTRACT_PUBLIC, RULES, OPERANDS(.key = TOKEN(pair)),
                              INTO(token)));
}

void CSNDKTC(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_OUT(token))
{
    CSNBKTC2(return_code, reason_code, NULL, NULL, rule_count, rules, INTO(token));
}

void CSNDDSG(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(text), long *signature_length,
             long *signature_bits, uint8_t *signature)
{
    ANSWER(zg_cca_ask(ZG_CCA_SIGN, RULES, OPERANDS(.key = TOKEN(key), .text = BYTES(text)),
                      OUTPUTS(.check = {INTO(signature)})));
    *signature_bits = *return_code == 0 ? 8 * *signature_length : 0;
}

void CSNDDSV(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(text), ZG_CCA_IN(signature))
{
    ANSWER(zg_cca_ask(ZG_CCA_VERIFY, RULES,
                      OPERANDS(.key = TOKEN(key), .text = BYTES(text), .check = BYTES(signature)),
                      OUTPUTS(.key = {0})));
}

void CSNDPKE(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(clear), ZG_CCA_IGNORED(structure),
             ZG_CCA_IN(key), ZG_CCA_OUT(cipher))
{
    ANSWER(zg_cca_ask(ZG_CCA_PKA_ENCRYPT, RULES, OPERANDS(.key = TOKEN(key), .text = BYTES(clear)),
                      OUTPUTS(.text = {INTO(cipher)})));
}

void CSNDPKD(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(cipher), ZG_CCA_IGNORED(structure),
             ZG_CCA_IN(key), ZG_CCA_OUT(clear))
{
    ANSWER(zg_cca_ask(ZG_CCA_PKA_DECRYPT, RULES, OPERANDS(.key = TOKEN(key), .text = BYTES(cipher)),
                      OUTPUTS(.text = {INTO(clear)})));
}

void CSNDSYX(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(token), ZG_CCA_IN(key), ZG_CCA_OUT(wrapped))
{
    ANSWER(zg_cca_ask(ZG_CCA_WRAP, RULES, OPERANDS(.key = TOKEN(key), .other_key = TOKEN(token)),
                      OUTPUTS(.text = {INTO(wrapped)})));
}

void CSNDSYI(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(wrapped), ZG_CCA_IN(key), ZG_CCA_OUT(token))
{
    ANSWER(zg_cca_ask_for_key(ZG_CCA_UNWRAP, RULES,
                              OPERANDS(.key = TOKEN(key), .text = BYTES(wrapped)), INTO(token)));
}

void CSNDEDH(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(private), ZG_CCA_NONE(private_kek),
             ZG_CCA_IN(public), ZG_CCA_NONE(hybrid), ZG_CCA_IN(party), const long *bits,
             ZG_CCA_IGNORED(reserved_1), ZG_CCA_IGNORED(reserved_2), ZG_CCA_IGNORED(reserved_3),
             ZG_CCA_IGNORED(reserved_4), ZG_CCA_IGNORED(reserved_5), ZG_CCA_NONE(kek),
             ZG_CCA_OUT(token))
{
    ANSWER(HAS(private_kek) || HAS(hybrid) || HAS(kek)
               ? ZG_CCA_NOT_IMPLEMENTED
               : zg_cca_ask_for_key(ZG_CCA_AGREE, RULES,
                                    OPERANDS(.number = zg_cca_number(bits), .key = TOKEN(private),
                                             .other_key = TOKEN(public), .skeleton = TOKEN(token),
                                             .extra = BYTES(party)),
                                    INTO(token)));
}
