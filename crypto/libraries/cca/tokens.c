/* The verbs on AES tokens. */
#include "crypto/libraries/cca/call.h"

#include <string.h>

enum {
    TOKEN_LENGTH = 2,
    SKELETON_EXPORT = 50,
    EXPORT_TO_CPACF = 0x08
};

static struct zg_reader given(const long *length, const uint8_t *token)
{
    return zg_reader(token, *length > 0 && token ? (size_t)*length : 0);
}

/* A CIPHER token says how much of its buffer it fills. */
static struct zg_reader cipher_token(const long *length, const uint8_t *token)
{
    struct zg_reader whole = given(length, token), header = whole;

    zg_seek(&header, TOKEN_LENGTH);
    return zg_get_reader(&whole, zg_get16(&header));
}

static uint32_t deliver(struct zg_reader token, long *length, uint8_t *output)
{
    if (token.size == 0 || *length < (long)token.size)
        return ZG_CCA_BAD_LENGTH;
    memcpy(output, token.data, token.size);
    *length = (long)token.size;
    return 0;
}

static uint32_t exchange(const char *verb, struct zg_reader rules, const struct zg_reader *tokens,
                         size_t count, long *length, uint8_t *output)
{
    struct zg_cca_reply reply;
    uint32_t codes = zg_cca_send(verb, rules, tokens, count, &reply);
    uint32_t own = codes >> 16 == 0 ? deliver(zg_cca_get_item(&reply.keys), length, output) : 0;

    return own ? own : codes;
}

/* An internal CIPHER token for any mode, which holds no key yet and so needs no adapter. */
static uint32_t build_skeleton(struct zg_reader rules, long *length, uint8_t *output)
{
    static const char *const needed[] = {"INTERNAL", "AES", "CIPHER"};
    uint8_t skeleton[56] = {
        [0] = 0x01,  [3] = sizeof skeleton,
        [4] = 5,                /* internal, of version 5 */
        [30] = 1,    [33] = 26, /* the attributes' version and length */
        [41] = 2,    [43] = 1,  /* AES, CIPHER */
        [44] = 2,    [45] = 0xC0,
        [47] = 0xFF,                           /* uses: both ways, in any mode */
        [49] = 3,    [SKELETON_EXPORT] = 0xE0, /* management: exportable under any key */
    };
    unsigned found = 0;

    while (zg_reader_left(&rules) > 0) {
        size_t before = rules.offset;

        for (size_t i = 0; i < ZG_COUNT(needed); i++)
            found |= (unsigned)zg_cca_accept(&rules, needed[i]) << i;
        if (zg_cca_accept(&rules, "XPRTCPAC"))
            skeleton[SKELETON_EXPORT] |= EXPORT_TO_CPACF;
        zg_cca_accept(&rules, "NO-KEY");
        zg_cca_accept(&rules, "ANY-MODE");
        if (rules.offset == before)
            return ZG_CCA_BAD_KEYWORD;
    }
    return found == (1U << ZG_COUNT(needed)) - 1
               ? deliver(zg_reader(skeleton, sizeof skeleton), length, output)
               : ZG_CCA_BAD_KEYWORD;
}

void CSNBKTC(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules, uint8_t *token)
{
    long length = ZG_CCA_DATA_TOKEN_SIZE;
    struct zg_reader old = given(&length, token);

    zg_cca_answer_with(
        exchange(ZG_CCA_CHANGE_TOKEN, zg_cca_rules(rule_count, rules), &old, 1, &length, token),
        return_code, reason_code);
}

void CSNBKTC2(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules, long *token_length,
              uint8_t *token)
{
    struct zg_reader old = cipher_token(token_length, token);

    zg_cca_answer_with(exchange(ZG_CCA_CHANGE_TOKEN, zg_cca_rules(rule_count, rules), &old, 1,
                                token_length, token),
                       return_code, reason_code);
}

void CSNBKTB2(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules,
              const long *clear_key_length, const uint8_t *clear_key, const long *key_name_length,
              const uint8_t *key_name, const long *user_data_length, const uint8_t *user_data,
              const long *token_data_length, const uint8_t *token_data,
              const long *service_data_length, const uint8_t *service_data, long *token_length,
              uint8_t *token)
{
    bool has_more = *clear_key_length || *key_name_length || *user_data_length ||
                    *token_data_length || *service_data_length;

    (void)clear_key, (void)key_name, (void)user_data, (void)token_data, (void)service_data;
    zg_cca_answer_with(has_more
                           ? ZG_CCA_NOT_IMPLEMENTED
                           : build_skeleton(zg_cca_rules(rule_count, rules), token_length, token),
                       return_code, reason_code);
}

void CSNBKTR2(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules, const long *input_length,
              const uint8_t *input, const long *input_kek_length, const uint8_t *input_kek,
              const long *output_kek_length, const uint8_t *output_kek, long *output_length,
              uint8_t *output)
{
    const struct zg_reader tokens[] = {given(input_length, input),
                                       cipher_token(output_length, output)};

    /* Internal tokens are under no key-encrypting key. */
    (void)input_kek_length, (void)input_kek, (void)output_kek_length, (void)output_kek;
    zg_cca_answer_with(exchange(ZG_CCA_REFORMAT_TOKEN, zg_cca_rules(rule_count, rules), tokens, 2,
                                output_length, output),
                       return_code, reason_code);
}

void CSNBRKA(ZG_CCA_COMMON, const long *rule_count, const uint8_t *rules, long *token_length,
             uint8_t *token, const long *kek_length, const uint8_t *kek,
             const long *first_option_length, const uint8_t *first_option,
             const long *second_option_length, const uint8_t *second_option)
{
    struct zg_reader old = cipher_token(token_length, token);

    (void)kek, (void)first_option, (void)second_option;
    zg_cca_answer_with(*kek_length || *first_option_length || *second_option_length
                           ? ZG_CCA_NOT_IMPLEMENTED
                           : exchange(ZG_CCA_RESTRICT_EXPORT, zg_cca_rules(rule_count, rules), &old,
                                      1, token_length, token),
                       return_code, reason_code);
}
