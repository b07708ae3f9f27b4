/* The verbs that make, import and change symmetric keys. */
#include "crypto/libraries/cca/call.h"

#include <string.h>

enum {
    FORM_SIZE = 4
};

static struct zg_reader fixed_token(const uint8_t *token)
{
    return zg_reader(token, ZG_CCA_FIXED_TOKEN_SIZE);
}

static uint32_t ask_for_fixed(const char *verb, struct zg_reader rules, struct zg_cca_operands in,
                              uint8_t *token)
{
    return zg_cca_ask_for_key(verb, rules, in, &(long){ZG_CCA_FIXED_TOKEN_SIZE}, token);
}

void CSNBKTB(ZG_CCA_COMMON, uint8_t *token, const uint8_t *type, ZG_CCA_RULES,
             ZG_CCA_UNUSED const uint8_t *clear_key, ZG_CCA_UNUSED const void *reserved_1,
             ZG_CCA_IGNORED(reserved_2), ZG_CCA_UNUSED const uint8_t *control_vector,
             ZG_CCA_UNUSED const uint8_t *reserved_3, ZG_CCA_IGNORED(reserved_4),
             ZG_CCA_UNUSED const uint8_t *pattern)
{
    struct zg_cca_more_rules room;

    ANSWER(
        ask_for_fixed(ZG_CCA_BUILD_FIXED, zg_cca_add_rule(RULES, type, &room), OPERANDS(0), token));
}

void CSNBKGN(ZG_CCA_COMMON, const uint8_t *form, const uint8_t *length, const uint8_t *type,
             ZG_CCA_UNUSED const uint8_t *second_type, ZG_CCA_UNUSED const uint8_t *kek,
             ZG_CCA_UNUSED const uint8_t *second_kek, uint8_t *token,
             ZG_CCA_UNUSED const uint8_t *second_token)
{
    uint8_t rules[3][ZG_CCA_KEYWORD_SIZE];

    memset(rules, ' ', sizeof rules);
    memcpy(rules[0], form, FORM_SIZE);
    memcpy(rules[1], length, sizeof rules[1]);
    memcpy(rules[2], type, sizeof rules[2]);
    ANSWER(ask_for_fixed(ZG_CCA_MAKE_FIXED, zg_reader(rules, sizeof rules),
                         OPERANDS(.skeleton = fixed_token(token)), token));
}

void CSNBCKM(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(key), uint8_t *token)
{
    ANSWER(ask_for_fixed(ZG_CCA_IMPORT_FIXED, RULES, OPERANDS(.text = BYTES(key)), token));
}

void CSNBKTC(ZG_CCA_COMMON, ZG_CCA_RULES, uint8_t *token)
{
    ANSWER(ask_for_fixed(ZG_CCA_CHANGE_TOKEN, RULES, OPERANDS(.key = fixed_token(token)), token));
}

void CSNBKTB2(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_NONE(clear_key), ZG_CCA_NONE(name),
              ZG_CCA_NONE(user_data), ZG_CCA_NONE(token_data), ZG_CCA_NONE(service_data),
              ZG_CCA_OUT(token))
{
    ANSWER(HAS(clear_key) || HAS(name) || HAS(user_data) || HAS(token_data) || HAS(service_data)
               ? ZG_CCA_NOT_IMPLEMENTED
               : zg_cca_ask_for_key(ZG_CCA_BUILD_VARIABLE, RULES, OPERANDS(0), INTO(token)));
}

void CSNBKGN2(ZG_CCA_COMMON, ZG_CCA_RULES, const long *bits, const uint8_t *type,
              ZG_CCA_UNUSED const uint8_t *second_type, ZG_CCA_NONE(name),
              ZG_CCA_IGNORED(second_name), ZG_CCA_NONE(user_data), ZG_CCA_IGNORED(second_user_data),
              ZG_CCA_IGNORED(kek), ZG_CCA_IGNORED(second_kek), ZG_CCA_OUT(token),
              ZG_CCA_IGNORED(second_token))
{
    struct zg_cca_more_rules room;

    ANSWER(
        HAS(name) || HAS(user_data)
            ? ZG_CCA_NOT_IMPLEMENTED
            : zg_cca_ask_for_key(ZG_CCA_MAKE_VARIABLE, zg_cca_add_rule(RULES, type, &room),
                                 OPERANDS(.number = zg_cca_number(bits), .skeleton = TOKEN(token)),
                                 INTO(token)));
}

void CSNBKPI2(ZG_CCA_COMMON, ZG_CCA_RULES, const long *bits, const uint8_t *part, ZG_CCA_OUT(token))
{
    ANSWER(zg_cca_ask_for_key(ZG_CCA_IMPORT_PART, RULES,
                              OPERANDS(.number = zg_cca_number(bits), .key = TOKEN(token),
                                       .text = zg_cca_bytes(&(long){*bits / 8}, part)),
                              INTO(token)));
}

void CSNBKTC2(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_OUT(token))
{
    ANSWER(
        zg_cca_ask_for_key(ZG_CCA_CHANGE_TOKEN, RULES, OPERANDS(.key = TOKEN(token)), INTO(token)));
}

/* Internal tokens are under no key-encrypting key. */
void CSNBKTR2(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_IN(old), ZG_CCA_IGNORED(old_kek),
              ZG_CCA_IGNORED(new_kek), ZG_CCA_OUT(token))
{
    ANSWER(zg_cca_ask_for_key(ZG_CCA_REFORMAT_TOKEN, RULES,
                              OPERANDS(.key = TOKEN(old), .skeleton = TOKEN(token)), INTO(token)));
}

void CSNBRKA(ZG_CCA_COMMON, ZG_CCA_RULES, ZG_CCA_OUT(token), ZG_CCA_NONE(kek), ZG_CCA_NONE(option),
             ZG_CCA_NONE(second_option))
{
    ANSWER(HAS(kek) || HAS(option) || HAS(second_option)
               ? ZG_CCA_NOT_IMPLEMENTED
               : zg_cca_ask_for_key(ZG_CCA_RESTRICT_EXPORT, RULES, OPERANDS(.key = TOKEN(token)),
                                    INTO(token)));
}
