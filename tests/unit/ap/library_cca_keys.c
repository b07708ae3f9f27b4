/* The CCA library's adapters and symmetric keys, as zkey and openCryptoki call them. */
#include "tests/unit/ap/cca_fixtures.h"
#include "tests/unit/ap/library_cca.h"

#include <stdlib.h>

#define CIPHER_SKELETON "INTERNALAES     CIPHER  "
#define HMAC_SKELETON   "INTERNALHMAC    MAC     GENERATE"

void CSNBPVR(ZG_CCA_COMMON);

static struct data token, other, data;
static uint8_t answer[16 * 8];
static long count;

static long query(const char *rule)
{
    count = 1;
    memcpy(answer, rule, 8);
    return BARE(CSUACFQ, &count, answer, OUT(&data));
}

static void assert_chosen(const char *serial)
{
    assert_done(query("STATCRD2"));
    ck_assert_mem_eq(answer + 112, serial, 8);
}

START_TEST(adapters_are_counted_chosen_and_described)
{
    start_cca_library();
    console_ok("AP 5 CEX8C DOMAIN 0 8 TEMPORARY");
    assert_chosen("ZG000002");
    ck_assert_int_eq(answer[0], '2');
    assert_codes(CALL(CSUACRA, "DEVICE  ", SOME(TEXT("CRP03"), 5)), 12, 338);
    assert_codes(CALL(CSUACRA, "DEVICE  ", SOME(TEXT("CRPxx"), 5)), 12, 338);
    assert_done(CALL(CSUACRA, "DEVICE  ", SOME(TEXT("CRP02"), 5)));
    assert_chosen("ZG000005");
    assert_done(query("STATCCA "));
    ck_assert(count == 6 && memcmp(answer + 24, "7.0.0z", 6) == 0);
    assert_done(query("DOM-USAG"));
    assert_data(&data, "\0\0\0\10", 4);
    assert_done(query("DOM-NUMS"));
    assert_data(&data, "\0\0\0\2", 4);
    assert_codes(query("STATDIAG"), 8, 33);
    assert_done(CALL(CSUACRD, "DEVICE  ", SOME(TEXT("CRP02"), 5)));
    assert_chosen("ZG000002");

    assert_codes(CALL(CSUACRA, "SERIAL  DOMN0008", SOME(TEXT("ZG000002"), 8)), 12, 338);
    assert_codes(CALL(CSUACRA, "SERIAL  DOMNxxxx", SOME(TEXT("ZG000005"), 8)), 8, 33);
    assert_done(CALL(CSUACRA, "SERIAL  DOMN0008", SOME(TEXT("ZG000005"), 8)));
    assert_chosen("ZG000005");
    ck_assert_int_eq(answer[0], '1');
    setenv("CSU_DEFAULT_ADAPTER", "CRP02", 1);
    assert_done(CALL(CSUACRD, "SERIAL  DOMN-DEF", SOME(TEXT("ZG000005"), 8)));
    assert_chosen("ZG000005");
}
END_TEST

START_TEST(another_adapter_takes_the_place_of_one_that_has_gone)
{
    start_cca_library();
    console_ok("AP 5 CEX8C DOMAIN 0 TEMPORARY");
    assert_chosen("ZG000002");
    restart();
    console_ok("TRACE ON ALL");
    console_ok("AP 5 CEX8C DOMAIN 0 TEMPORARY");
    assert_chosen("ZG000005");
    restart();
    assert_codes(BARE(CSNBRNG, TEXT("RANDOM  "), data.bytes), 12, 338);
}
END_TEST

/* The offsets and tags are those that openCryptoki reads. */
START_TEST(one_master_key_serves_as_three)
{
    static const struct {
        const char *query;
        size_t current;
        uint16_t tag;
    } kinds[] = {{"STATCCAE", 134, 0x0F07}, {"STATAES ", 182, 0x0F0B}, {"STATAPKA", 218, 0x0F0E}};

    start_cca_library();
    console_ok("HSM GENERATE AP 2 DOMAIN 0");
    import_fixed("DES     ", 8, &token);
    for (size_t i = 0; i < ZG_COUNT(kinds); i++) {
        assert_done(query(kinds[i].query));
        ck_assert_mem_eq(answer, "3       2       2       ", 24);
        assert_done(query("STATICSB"));
        ck_assert_uint_eq(zg_load_be16(data.bytes + kinds[i].current), kinds[i].tag);
        ck_assert_uint_eq(zg_load_be16(data.bytes + kinds[i].current + 12), kinds[i].tag - 1);
        ck_assert_mem_eq(data.bytes + kinds[i].current + 2, token.bytes + 8, 8);
    }
    assert_done(CALL(CSUAACM, "LSTROLES", NULL, OUT(&other)));
    assert_data(&other, "DFLT    ", 8);
    assert_done(CALL(CSUAACM, "GET-ROLE", other.bytes, OUT(&data)));
    ck_assert(data.length == 33 && data.bytes[28] == 0xFE);
    assert_codes(CALL(CSUAACM, "GET-ROLE", TEXT("NOBODY  "), OUT(&data)), 8, 65);
}
END_TEST

START_TEST(what_is_not_implemented_says_so)
{
    start_cca_library();
    CSNBPVR(&return_code, &reason_code, NULL, NULL);
    assert_codes(CODES(return_code, reason_code), 8, 335);
    assert_codes(CALL(CSNBKTB2, CIPHER_SKELETON, NONE, SOME(TEXT("label"), 5), NONE, NONE, NONE,
                      OUT(&token)),
                 8, 335);
    assert_codes(build_skeleton("INTERNALAES     EXPORTER", &token), 8, 33);
    assert_codes(build_skeleton(CIPHER_SKELETON "XPRTCPACSOMEMORE", &token), 8, 33);
    assert_codes(BARE(CSNBCKM, SOME(TEXT("AES     "), -1), SOME(clear_key, 16), token.bytes), 8,
                 33);
    assert_codes(CALL(CSNBCKM, "AES     ", SOME(clear_key, -16), token.bytes), 8, 72);
    assert_codes(CALL(CSNBCKM, "DES     ", SOME(clear_key, 32), token.bytes), 8, 72);
    assert_codes(
        CALL(CSNBKTB2, CIPHER_SKELETON, NONE, NONE, NONE, NONE, NONE, SOME(token.bytes, 55)), 8,
        72);
}
END_TEST

static long generate(const char *length, const char *type, struct data *made)
{
    made->length = 64;
    return BARE(CSNBKGN, TEXT("OP  "), TEXT(length), TEXT(type), NULL, NULL, NULL, made->bytes,
                NULL);
}

static long generate_variable(const char *rules, long bits, struct data *made)
{
    return CALL(CSNBKGN2, rules, &bits, TEXT("TOKEN   "), NULL, NONE, NONE, NONE, NONE, NONE, NONE,
                OUT(made), NONE);
}

/* openCryptoki learns each key's length from these fields. */
START_TEST(generated_keys_differ_and_show_their_lengths)
{
    start_cca_library();
    assert_done(generate("TRIPLE-O", "DATA    ", &token));
    assert_done(generate("TRIPLE-O", "DATA    ", &other));
    ck_assert(token.bytes[4] == 1 && token.bytes[59] == 0x20);
    ck_assert_mem_ne(token.bytes, other.bytes, 64);
    assert_done(generate("KEYLN8  ", "DATA    ", &token));
    ck_assert(token.bytes[4] == 0 && zg_load_be64(token.bytes + 32) == 0);
    assert_codes(generate("KEYLN32 ", "DATA    ", &token), 8, 72);
    assert_codes(generate("KEYLN16 ", "PINGEN  ", &token), 8, 33);
    assert_done(BARE(CSNBKTB, token.bytes, TEXT("DATA    "),
                     RULES("INTERNALAES     NO-KEY  KEYLN24 "), NULL, NULL, NONE, NULL, NULL, NONE,
                     NULL));
    assert_done(generate("        ", "AESTOKEN", &token));
    ck_assert(token.bytes[4] == 4 && zg_load_be16(token.bytes + 56) == 192);

    for (long bits = 80; bits <= 2048; bits += 8) {
        assert_done(build_skeleton(HMAC_SKELETON, &token));
        assert_done(generate_variable("HMAC    OP      ", bits, &token));
        ck_assert_int_eq(zg_load_be16(token.bytes + 38), (bits + 32 + 63) / 64 * 64 + 320);
    }
    assert_done(build_skeleton(HMAC_SKELETON, &token));
    assert_codes(generate_variable("HMAC    OP      ", 2056, &token), 8, 72);
    assert_codes(generate_variable("AES     OP      ", 256, &token), 8, 47);
}
END_TEST

static void assert_protects_key(const struct data *secure)
{
    struct zg_reader protected_key;
    struct token copy;

    keep(&copy, zg_reader(secure->bytes, (size_t)secure->length));
    ck_assert_uint_eq(cca_protect(QUEUE(2, 0), &copy, &protected_key), 0);
    assert_protects(protected_key, clear_key, 32);
}

START_TEST(tokens_are_converted_and_restricted)
{
    start_cca_library();
    import_fixed("AES     ", 32, &other);
    assert_done(build_skeleton("INTERNALAES     XPRTCPACCIPHER  ", &token));
    assert_done(CALL(CSNBKTR2, "AES     REFORMAT", IN(&other), NONE, NONE, OUT(&token)));
    assert_done(CALL(CSNBRKA, "AES     NOEX-AESNOEX-DESNOEX-RSANOEX-SYMNOEXUASYNOEXAASYNOEX-RAW",
                     IN(&token), NONE, NONE, NONE));
    ck_assert_uint_eq(zg_load_be16(token.bytes + 50), 0x08C8); /* as in Linux's skeleton */
    assert_protects_key(&token);
    import_fixed("DES     ", 16, &other);
    assert_done(build_skeleton(CIPHER_SKELETON, &token));
    assert_codes(CALL(CSNBKTR2, "AES     REFORMAT", IN(&other), NONE, NONE, OUT(&token)), 8, 47);

    struct token des;

    keep(&des, zg_reader(other.bytes, 64));
    ck_assert_uint_eq(cca_protect(QUEUE(2, 0), &des, &(struct zg_reader){0}), CODES(8, 47));
}
END_TEST

static struct data secrets[6];

static void assert_secrets_work(void)
{
    assert_enciphers(&secrets[0], "DES-CBC");
    assert_enciphers(&secrets[1], "DES-EDE-CBC");
    assert_enciphers(&secrets[2], "DES-EDE3-CBC");
    assert_authenticates(&secrets[3], 100);
    assert_protects_key(&secrets[4]);
    assert_enciphers(&secrets[5], "AES-256-CBC");
}

static void change_secrets(const char *rule)
{
    for (size_t i = 0; i < ZG_COUNT(secrets); i++)
        assert_done(secrets[i].length == 64 ? CALL(CSNBKTC, rule, secrets[i].bytes)
                                            : CALL(CSNBKTC2, rule, IN(&secrets[i])));
}

/* They move before one change of master key, and after the next. */
START_TEST(stored_secrets_outlive_two_changes)
{
    const char *const stored[] = {single_des_token, double_des_token, triple_des_token, hmac_token};

    start_cca_library();
    for (size_t i = 0; i < ZG_COUNT(stored); i++)
        secrets[i].length = (long)from_hex(stored[i], secrets[i].bytes).size;
    import_fixed("AES     ", 32, &secrets[4]);
    import_variable(CIPHER_SKELETON, 32, &secrets[5]);
    assert_secrets_work();

    assert_codes(CALL(CSNBKTC, "RTNMK   DES     ", secrets[0].bytes), 12, 764);
    assert_codes(CALL(CSNBKTC, "RTCMK   AES     ", secrets[0].bytes), 8, 33);
    console_ok("HSM GENERATE AP 2 DOMAIN 0");
    change_secrets("RTNMK   ");
    assert_codes(CALL(CSNBKTC, "RTCMK   ", secrets[0].bytes), 8, 48);
    console_ok("HSM SET AP 2 DOMAIN 0");
    assert_secrets_work();

    set_master_key("AP 2 DOMAIN 0", 0xCC);
    change_secrets("RTCMK   ");
    set_master_key("AP 2 DOMAIN 0", 0xDD);
    change_secrets("RTCMK   ");
    assert_secrets_work();
}
END_TEST

START_TEST(a_changed_token_is_refused)
{
    start_cca_library();
    import_variable(HMAC_SKELETON, 32, &token);
    for (long at = 30; at < token.length; at++) {
        other = token;
        other.bytes[at] ^= 1;
        assert_codes(CALL(CSNBKTC2, "RTCMK   ", IN(&other)), 8, 47);
    }

    /* Two changes that keep the validation value. */
    import_fixed("DES     ", 24, &token);
    token.bytes[59] -= 0x10;
    token.bytes[35] += 0x10;
    assert_codes(CALL(CSNBKTC, "RTCMK   ", token.bytes), 8, 47);
}
END_TEST

SUITE("cca-library-keys", adapters_are_counted_chosen_and_described,
      another_adapter_takes_the_place_of_one_that_has_gone, one_master_key_serves_as_three,
      what_is_not_implemented_says_so, generated_keys_differ_and_show_their_lengths,
      tokens_are_converted_and_restricted, stored_secrets_outlive_two_changes,
      a_changed_token_is_refused)
