/* The verbs on data: random numbers, ciphers, digests and MACs. */
#include "crypto/libraries/cca/call.h"

enum {
    DES_BLOCK = 8,
    SHORT_RANDOM = 8
};

void CSNBRNGL(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_NONE(seed), ZG_CCA_OUT(number))
{
    ANSWER(HAS(seed) ? ZG_CCA_NOT_IMPLEMENTED
                     : zg_cca_ask(ZG_CCA_RANDOM_BYTES, RULES,
                                  OPERANDS(.number = zg_cca_number(number_length)),
                                  OUTPUTS(.text = {INTO(number)})));
}

void CSNBRNG(ZG_CCA_COMMON, const uint8_t *form, uint8_t *number)
{
    CSNBRNGL(return_code, reason_code, NULL, NULL, &(long){1}, form, NULL, NULL,
             &(long){SHORT_RANDOM}, number);
}

/* With GCM, the key's parameters are the tag, and the optional data is the associated data. */
void CSNBSAE(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_OUT(tag),
             ZG_CCA_UNUSED const long *block_size, ZG_CCA_IN(iv), ZG_CCA_CHAIN, ZG_CCA_IN(clear),
             ZG_CCA_OUT(cipher), ZG_CCA_IN(associated))
{
    ANSWER(zg_cca_ask_in_parts(
        ZG_CCA_ENCIPHER, RULES,
        OPERANDS(.number = zg_cca_number(tag_length), .key = TOKEN(key), .text = BYTES(clear),
                 .extra = BYTES(associated), .iv = BYTES(iv), .chain = CHAIN),
        OUTPUTS(.text = {INTO(cipher)}, .check = {INTO(tag)}, .chain = {INTO_CHAIN})));
}

void CSNBSAD(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(tag),
             ZG_CCA_UNUSED const long *block_size, ZG_CCA_IN(iv), ZG_CCA_CHAIN, ZG_CCA_IN(cipher),
             ZG_CCA_OUT(clear), ZG_CCA_IN(associated))
{
    ANSWER(zg_cca_ask_in_parts(ZG_CCA_DECIPHER, RULES,
                               OPERANDS(.key = TOKEN(key), .text = BYTES(cipher),
                                        .extra = BYTES(associated), .check = BYTES(tag),
                                        .iv = BYTES(iv), .chain = CHAIN),
                               OUTPUTS(.text = {INTO(clear)}, .chain = {INTO_CHAIN})));
}

/* The text keeps its length, so a rule that would pad it gets 8/72. */
static uint32_t run_des(const char *verb, struct zg_reader rules, const uint8_t *key,
                        const uint8_t *iv, uint8_t *chain, const uint8_t *input, ZG_CCA_OUT(output))
{
    const long *chain_length = &(long){DES_BLOCK};

    return zg_cca_ask_in_parts(verb, rules,
                               OPERANDS(.key = zg_reader(key, ZG_CCA_FIXED_TOKEN_SIZE),
                                        .text = zg_cca_bytes(output_length, input),
                                        .iv = zg_cca_bytes(chain_length, iv), .chain = CHAIN),
                               OUTPUTS(.text = {INTO(output)}, .chain = {INTO_CHAIN}));
}

void CSNBENC(ZG_CCA_COMMON, const uint8_t *key, long *length, const uint8_t *clear,
             const uint8_t *iv, ZG_CCA_RULES, ZG_CCA_UNUSED const long *pad, uint8_t *chain,
             uint8_t *cipher)
{
    ANSWER(run_des(ZG_CCA_ENCIPHER, RULES, key, iv, chain, clear, length, cipher));
}

void CSNBDEC(ZG_CCA_COMMON, const uint8_t *key, long *length, const uint8_t *cipher,
             const uint8_t *iv, ZG_CCA_RULES, uint8_t *chain, uint8_t *clear)
{
    ANSWER(run_des(ZG_CCA_DECIPHER, RULES, key, iv, chain, cipher, length, clear));
}

void CSNBCTT2(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(old_key), ZG_CCA_IN(old_iv), ZG_CCA_IN(old),
              ZG_CCA_IGNORED(chain), ZG_CCA_IN(new_key), ZG_CCA_IN(new_iv), ZG_CCA_OUT(new),
              ZG_CCA_IGNORED(reserved_1), ZG_CCA_IGNORED(reserved_2))
{
    ANSWER(zg_cca_ask_in_parts(ZG_CCA_TRANSLATE, RULES,
                               OPERANDS(.key = TOKEN(old_key), .other_key = TOKEN(new_key),
                                        .text = BYTES(old), .iv = BYTES(old_iv),
                                        .other_iv = BYTES(new_iv)),
                               OUTPUTS(.text = {INTO(new)})));
}

void CSNBOWH(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(text), ZG_CCA_CHAIN, ZG_CCA_OUT(hash))
{
    ANSWER(zg_cca_ask_in_parts(ZG_CCA_HASH, RULES, OPERANDS(.text = BYTES(text), .chain = CHAIN),
                               OUTPUTS(.check = {INTO(hash)}, .chain = {INTO_CHAIN})));
}

void CSNBHMG(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(text), ZG_CCA_CHAIN,
             ZG_CCA_OUT(mac))
{
    ANSWER(zg_cca_ask_in_parts(ZG_CCA_MAKE_MAC, RULES,
                               OPERANDS(.number = zg_cca_number(mac_length), .key = TOKEN(key),
                                        .text = BYTES(text), .chain = CHAIN),
                               OUTPUTS(.check = {INTO(mac)}, .chain = {INTO_CHAIN})));
}

void CSNBHMV(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), ZG_CCA_IN(text), ZG_CCA_CHAIN,
             ZG_CCA_IN(mac))
{
    ANSWER(zg_cca_ask_in_parts(
        ZG_CCA_VERIFY_MAC, RULES,
        OPERANDS(.key = TOKEN(key), .text = BYTES(text), .check = BYTES(mac), .chain = CHAIN),
        OUTPUTS(.chain = {INTO_CHAIN})));
}
