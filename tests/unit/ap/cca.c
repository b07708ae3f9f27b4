/* CCA's queries, random numbers and secure AES keys. */
#include "tests/unit/ap/coprocessor.h"

#define Q     QUEUE(2, 0)
#define OTHER QUEUE(2, 8)

/* SHA-256 of 01 and then the key, by `openssl dgst`, for keys of all AA and of all BB. */
#define PATTERN_AA "b2642d0c3bfa93efe38e99e824962f54343302c923765271c6e99dfcbe43cc91"
#define PATTERN_BB "3d56725a0b07cbf6ec90fa0841c38f93844cdea7d015cabebb00bc8d13dc9b26"

static const uint8_t clear[32] = "0123456789abcdefghijklmnopqrstuv";
static struct zg_reader protected_key;

static void start_cca(void)
{
    start("AP 2 CEX7C DOMAIN 0 8 CONTROL 9 TEMPORARY");
}

static struct token skeleton(uint8_t export)
{
    return (struct token){{0x01, 0,    0,    56,   0x05, [30] = 0x01, 0, 0,    26,     [41] = 0x02,
                           0,    0x01, 0x02, 0xC0, 0,    0xFF,        0, 0x03, export, 0xC8},
                          56};
}

static uint32_t import_part(struct token *token, const char *rules, const uint8_t *part,
                            size_t length)
{
    struct cca *call = cca_begin();
    uint8_t bits[2];

    zg_store_be16(bits, (uint16_t)(8 * length));
    put_item(&call->vud, zg_reader(bits, 2));
    put_item(&call->vud, zg_reader(part, length));
    put_item(&call->keys, bytes_of(token));

    uint32_t codes = cca_send(call, Q, "IP", rules);

    if (codes == 0)
        keep(token, get_item(&call->reply_keys));
    return codes;
}

static struct token cipher_token(uint8_t export, size_t length)
{
    struct token token = skeleton(export);

    ck_assert_uint_eq(import_part(&token, "AES     FIRST   MIN1PART", clear, length), 0);
    ck_assert_uint_eq(import_part(&token, "AES     COMPLETE", NULL, 0), 0);
    return token;
}

START_TEST(the_query_shows_states_and_patterns)
{
    uint8_t pattern[32];
    struct cca *call;

    start_cca();
    set_master_key("AP 2 DOMAIN 0", 0xAA);
    set_master_key("AP 2 DOMAIN 0", 0xBB);
    call = cca_begin();
    ck_assert_uint_eq(cca_send(call, Q, "FQ", "STATICSB"), 0);
    ck_assert(call->reply_rules.size == 104 && call->reply_vud.size == 240);
    ck_assert_mem_eq(call->reply_rules.data, "ZG000002", 8);
    ck_assert_mem_eq(call->reply_rules.data + 56, "1       2       2       ", 24);
    ck_assert_mem_eq(call->reply_vud.data + 172, from_hex(PATTERN_AA, pattern).data, 8);
    ck_assert_mem_eq(call->reply_vud.data + 184, from_hex(PATTERN_BB, pattern).data, 8);
    ck_assert_mem_eq(call->reply_vud.data + 220, pattern, 8);
    console_ok("HSM GENERATE AP 2 DOMAIN 0");
    ck_assert_uint_eq(cca_send(call, Q, "FQ", "STATICSA"), 0);
    ck_assert(call->reply_vud.size == 204 && call->reply_rules.data[56] == '3');
}
END_TEST

START_TEST(only_a_query_may_name_a_control_domain)
{
    struct cca *call = cca_begin();

    start_cca();
    call->domain = 9;
    call->data_room = 16;
    ck_assert_uint_eq(cca_send(call, Q, "FQ", "STATICSA"), 0);
    ck_assert_uint_eq(cca_send(call, Q, "RL", "RANDOM  "), TRANSPORT(0x8A));
    call->domain = 10;
    ck_assert_uint_eq(cca_send(call, Q, "FQ", "STATICSA"), TRANSPORT(0x8A));
    call->domain = 0x0109;
    ck_assert_uint_eq(cca_send(call, Q, "FQ", "STATICSA"), TRANSPORT(0x8A));
}
END_TEST

START_TEST(a_guest_is_held_to_its_control_domains_and_wrapping_key)
{
    const uint32_t crycb = 0x8000;
    struct token token;
    struct cca *call;

    start_cca();
    fake_cpu_enter_sie(cpu, crycb | 1);
    cpu->state_description[0x4F] = 0x08;
    cpu->state_description[0x63] = 0x04;
    cpu->storage[crycb] = 0x20;
    cpu->storage[crycb + 0x08] = 0x80;
    memset(cpu->storage + crycb + 0x60, 0x5A, 32);
    call = cca_begin();
    call->domain = 8;
    ck_assert_uint_eq(cca_send(call, Q, "FQ", "STATICSA"), TRANSPORT(0x8A));
    cpu->storage[crycb + 0x11] = 0x80;
    ck_assert_uint_eq(cca_send(call, Q, "FQ", "STATICSA"), 0);

    cca_import_data_key(Q, zg_reader(clear, 32), &token);
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
    assert_protects(protected_key, clear, 32);

    struct token guests;

    keep(&guests, protected_key);
    cpu->cpu.sie = NULL;
    cca_protect(Q, &token, &protected_key);
    ck_assert_mem_ne(protected_key.data, guests.bytes, 32);
}
END_TEST

START_TEST(random_data_fills_the_data_block)
{
    struct cca *call = cca_begin();
    unsigned counts[256] = {0};

    start_cca();
    call->data_room = 8192;
    ck_assert_uint_eq(cca_send(call, Q, "RL", "RANDOM  "), 0);
    ck_assert_uint_eq(call->reply_data.size, 8192);
    while (zg_reader_left(&call->reply_data) > 0)
        ck_assert_uint_lt(++counts[zg_get8(&call->reply_data)], 128);
}
END_TEST

START_TEST(what_is_not_implemented_is_an_error)
{
    start_cca();
    ck_assert_uint_eq(cca_send(cca_begin(), Q, "KT", ""), CODES(8, 335));
    ck_assert_uint_eq(cca_send(cca_begin(), Q, "FQ", "STATCARD"), CODES(8, 33));
    ck_assert_uint_eq(cca_send(cca_begin(), Q, "FQ", "STATICSASTATICSA"), CODES(8, 33));
    ck_assert_uint_eq(cca_send(cca_begin(), Q, "CM", "HMAC    "), CODES(8, 33));
    ck_assert_uint_eq(cca_send(cca_begin(), Q, "US", ""), TRANSPORT(0x41));
    ck_assert_uint_eq(cca_send(cca_begin(), Q | SPECIAL, "FQ", "STATICSA"), TRANSPORT(0x41));
}
END_TEST

START_TEST(imported_keys_come_back_protected)
{
    struct token token;

    start_cca();
    for (size_t length = 16; length <= 32; length += 8) {
        ck_assert_uint_eq(cca_import_data_key(Q, zg_reader(clear, length), &token), 0);
        ck_assert(token.length == 64 && zg_load_be16(token.bytes + 56) == 8 * length);
        ck_assert_ptr_null(memmem(token.bytes, token.length, clear, 8));
        ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
        assert_protects(protected_key, clear, length);

        token = cipher_token(0x08, length);
        ck_assert_uint_eq(token.length, 104 + length);
        ck_assert_uint_eq(zg_load_be16(token.bytes + 54), 0x0404); /* from clear parts */
        ck_assert_uint_eq(zg_load_be16(token.bytes + 38), 384 + 8 * length);
        ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
        assert_protects(protected_key, clear, length);
    }
    ck_assert_uint_eq(cca_import_data_key(Q, zg_reader(clear, 20), &token), CODES(8, 72));
}
END_TEST

static void generate(bool cipher, struct token *protected_copy)
{
    struct token token = skeleton(0x08);
    struct cca *call = cca_begin();

    if (cipher) {
        zg_put_bytes(&call->vud, "TOKEN           \x00\xC0", 18);
        put_item(&call->keys, zg_reader(NULL, 0));
        put_item(&call->keys, zg_reader(NULL, 0));
        put_item(&call->keys, bytes_of(&token));
    } else {
        zg_put_bytes(&call->vud, "OP      KEYLN24 AESDATA ", 24);
    }
    ck_assert_uint_eq(cca_send(call, Q, cipher ? "GK" : "KG", cipher ? "AES     OP      " : ""), 0);
    keep(&token, get_item(&call->reply_keys));
    ck_assert(!cipher || zg_load_be16(token.bytes + 54) == 0x0202); /* zkey warns of any other */
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
    keep(protected_copy, protected_key);
    ck_assert_uint_eq(protected_copy->length, 24 + 32);
}

START_TEST(generated_keys_differ)
{
    struct token one, another;

    start_cca();
    for (int cipher = 0; cipher < 2; cipher++) {
        generate(cipher, &one);
        generate(cipher, &another);
        ck_assert_mem_ne(one.bytes, another.bytes, 24);
    }
}
END_TEST

START_TEST(key_parts_are_counted_and_combined)
{
    static const uint8_t noise[32] = "the same noise twice cancels out";
    struct token token = skeleton(0x08);

    start_cca();
    ck_assert_uint_eq(import_part(&token, "AES     FIRST   MIN3PART", noise, 32), 0);
    ck_assert_uint_eq(import_part(&token, "AES     ADD-PART", clear, 16), CODES(8, 72));
    ck_assert_uint_eq(import_part(&token, "AES     ADD-PART", clear, 32), 0);
    ck_assert_uint_eq(import_part(&token, "AES     COMPLETE", NULL, 0), CODES(8, 39));
    ck_assert_uint_eq(import_part(&token, "AES     ADD-PART", noise, 32), 0);
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), CODES(8, 39));
    ck_assert_uint_eq(import_part(&token, "AES     COMPLETE", NULL, 0), 0);
    ck_assert_uint_eq(import_part(&token, "AES     ADD-PART", noise, 32), CODES(8, 39));
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
    assert_protects(protected_key, clear, 32);
}
END_TEST

START_TEST(a_token_outlives_one_change_of_master_key)
{
    struct token tokens[2];

    start_cca();
    cca_import_data_key(Q, zg_reader(clear, 32), &tokens[0]);
    tokens[1] = cipher_token(0x08, 32);
    set_master_key("AP 2 DOMAIN 0", 0xAA);
    for (int i = 0; i < 2; i++) {
        ck_assert_uint_eq(cca_protect(OTHER, &tokens[i], &protected_key), CODES(8, 48));
        ck_assert_uint_eq(cca_protect(Q, &tokens[i], &protected_key), CODES(0, 10001));
        assert_protects(protected_key, clear, 32);
    }

    struct token newer;

    cca_import_data_key(Q, zg_reader(clear, 32), &newer);
    console_ok("HSM LOAD AP 2 DOMAIN ALL FILE master.key"); /* a key serves only once it is set */
    ck_assert_uint_eq(cca_protect(OTHER, &newer, &protected_key), CODES(8, 48));
    set_master_key("AP 2 DOMAIN ALL", 0xBB);
    for (int i = 0; i < 2; i++)
        ck_assert_uint_eq(cca_protect(Q, &tokens[i], &protected_key), CODES(8, 48));
    cca_import_data_key(Q, zg_reader(clear, 32), &tokens[0]);
    ck_assert_uint_eq(cca_protect(OTHER, &tokens[0], &protected_key), 0);
    console_ok("HSM ZEROIZE AP 2 DOMAIN 0");
    ck_assert_uint_eq(cca_protect(Q, &tokens[0], &protected_key), CODES(12, 764));
    ck_assert_uint_eq(cca_import_data_key(Q, zg_reader(clear, 32), &tokens[0]), CODES(12, 764));
}
END_TEST

START_TEST(a_busy_adapter_answers_queries_only)
{
    struct token token;

    start_cca();
    cca_import_data_key(Q, zg_reader(clear, 32), &token);
    console_ok("FAULT ADD AP 2 ep11-busy");
    console_ok("FAULT ADD AP 2.0 cca-busy count=1");
    ck_assert_uint_eq(cca_send(cca_begin(), Q, "FQ", "STATICSA"), 0);
    ck_assert_uint_eq(cca_protect(OTHER, &token, &protected_key), CODES(8, 48));
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), CODES(8, 2290));
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
}
END_TEST

START_TEST(a_changed_token_is_refused)
{
    struct token data, cipher;

    start_cca();
    cca_import_data_key(Q, zg_reader(clear, 32), &data);
    for (size_t i = 0; i < data.length; i++) {
        data.bytes[i] ^= 0x10;
        ck_assert_uint_eq(cca_protect(Q, &data, &protected_key) >> 16, 8);
        data.bytes[i] ^= 0x10;
    }
    cipher = cipher_token(0x00, 32);
    ck_assert_uint_eq(cca_protect(Q, &cipher, &protected_key), CODES(8, 39));
    for (size_t i = 30; i < cipher.length; i++) {
        cipher.bytes[i] ^= 0x08;
        ck_assert_uint_eq(cca_protect(Q, &cipher, &protected_key), CODES(8, 47));
        cipher.bytes[i] ^= 0x08;
    }
}
END_TEST

SUITE("ap-cca", the_query_shows_states_and_patterns, only_a_query_may_name_a_control_domain,
      a_guest_is_held_to_its_control_domains_and_wrapping_key, random_data_fills_the_data_block,
      what_is_not_implemented_is_an_error, imported_keys_come_back_protected, generated_keys_differ,
      key_parts_are_counted_and_combined, a_token_outlives_one_change_of_master_key,
      a_busy_adapter_answers_queries_only, a_changed_token_is_refused)
