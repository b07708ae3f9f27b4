/* The guest's CCA library, called as zkey calls it. */
#include "crypto/libraries/cca/api.h"
#include "tests/unit/ap/coprocessor.h"

#define Q QUEUE(5, 0)

/* Calls a verb with the rules, and gives its codes. */
#define CALL(verb, rules, ...)                                                                     \
    (memcpy(rule_array, rules, sizeof(rules)), rule_count = sizeof(rules) / 8,                     \
     verb(&return_code, &reason_code, NULL, NULL, &rule_count, rule_array, __VA_ARGS__),           \
     CODES(return_code, reason_code))

static const uint8_t clear[32] = "0123456789abcdefghijklmnopqrstuv";
static long return_code, reason_code, rule_count, zero;
static uint8_t rule_array[16 * 8];
static struct zg_reader protected_key;

int zg_driver_default_domain(void)
{
    return 0;
}

bool zg_driver_has_cca(struct zg_driver_queue queue)
{
    return pqap(QUEUE(queue.adapter, queue.domain)) == ZG_CPU_DONE && response() == 0;
}

bool zg_driver_send_cca(unsigned adapter, struct zg_reader cprb, struct zg_writer *answer)
{
    return relay(QUEUE(adapter, 0), "CA", cprb, answer);
}

static void start_on_the_second_adapter(void)
{
    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    console_ok("AP 5 CEX8C DOMAIN 0 TEMPORARY");
    ck_assert_int_eq(CALL(CSUACRA, "DEVICE  ", &(long){5}, (const uint8_t *)"CRP03"),
                     CODES(12, 338));
    ck_assert_int_eq(CALL(CSUACRA, "DEVICE  ", &(long){5}, (const uint8_t *)"CRP02"), 0);
}

START_TEST(adapters_are_counted_chosen_and_described)
{
    start_on_the_second_adapter();
    ck_assert_int_eq(CALL(CSUACFQ, "STATCRD2", &zero, NULL), 0);
    ck_assert(rule_array[0] == '2' && memcmp(rule_array + 112, "ZG000005", 8) == 0);
    ck_assert_int_eq(CALL(CSUACRD, "DEVICE  ", &(long){5}, (const uint8_t *)"CRP02"), 0);
    ck_assert_int_eq(CALL(CSUACFQ, "STATCCA ", &zero, NULL), 0);
    ck_assert(rule_count == 6 && memcmp(rule_array + 24, "7.0.0z", 6) == 0);
    ck_assert_int_eq(CALL(CSUACFQ, "STATDIAG", &zero, NULL), CODES(8, 33));
}
END_TEST

START_TEST(tokens_are_converted_restricted_and_reenciphered)
{
    struct token data, cipher;
    long length = sizeof cipher.bytes;

    start_on_the_second_adapter();
    cca_import_data_key(Q, zg_reader(clear, 32), &data);
    ck_assert_int_eq(CALL(CSNBKTB2, "INTERNALAES     XPRTCPACCIPHER  ", &zero, NULL, &zero, NULL,
                          &zero, NULL, &zero, NULL, &zero, NULL, &length, cipher.bytes),
                     0);
    length = sizeof cipher.bytes;
    ck_assert_int_eq(CALL(CSNBKTR2, "AES     REFORMAT", &(long){64}, data.bytes, &zero, NULL, &zero,
                          NULL, &length, cipher.bytes),
                     0);
    cipher.length = (size_t)length;
    ck_assert_int_eq(CALL(CSNBRKA,
                          "AES     NOEX-AESNOEX-DESNOEX-RSANOEX-SYMNOEXUASYNOEXAASYNOEX-RAW",
                          &length, cipher.bytes, &zero, NULL, &zero, NULL, &zero, NULL),
                     0);
    ck_assert_uint_eq(zg_load_be16(cipher.bytes + 50), 0x08C8); /* as in Linux's skeleton */

    /* One moves before each change, and the other after it. */
    ck_assert_int_eq(CALL(CSNBKTC, "RTNMK   AES     ", data.bytes), CODES(12, 764));
    for (int round = 0; round < 2; round++) {
        console_ok("HSM GENERATE AP 5 DOMAIN 0");
        ck_assert_int_eq(CALL(CSNBKTC, "RTNMK   AES     ", data.bytes), 0);
        ck_assert_uint_eq(cca_protect(Q, &data, &protected_key), CODES(8, 48));
        console_ok("HSM SET AP 5 DOMAIN 0");
        ck_assert_int_eq(CALL(CSNBKTC2, "RTCMK   AES     ", &length, cipher.bytes), 0);
    }
    ck_assert_uint_eq(cca_protect(Q, &data, &protected_key), 0);
    assert_protects(protected_key, clear, 32);
    ck_assert_uint_eq(cca_protect(Q, &cipher, &protected_key), 0);
    assert_protects(protected_key, clear, 32);
}
END_TEST

SUITE("cca-library", adapters_are_counted_chosen_and_described,
      tokens_are_converted_restricted_and_reenciphered)
