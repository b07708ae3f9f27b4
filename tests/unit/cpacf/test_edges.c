/* Registers, addressing modes, exceptions and condition codes. */
#include "tests/unit/cpacf/machine.h"

#include <openssl/crypto.h>

#define JUNK UINT64_C(0xDEADBEEF00000000)

static uint8_t in[4 * ZG_CPU_PAGE_SIZE], expected[sizeof in];

/* Lays out a CBC encryption, whose result is then in `expected`. */
static void lay_out_cbc(size_t length)
{
    struct call call = {KMC,      AES_128,         .out = expected, .out_length = length,
                        .in = in, .length = length};
    random_bytes(in, length);
    random_bytes(call.parameters, 32);
    const struct call original = call;
    ck_assert_int_eq(perform(&call), 0);
    memset(fake->storage, 0, sizeof fake->storage);
    memset(fake->pages, 0, sizeof fake->pages);
    lay_out(&original);
}

static struct fake_page *page_at(uint64_t address)
{
    return &fake->pages[address / ZG_CPU_PAGE_SIZE];
}

START_TEST(short_addresses_ignore_and_keep_the_high_halves)
{
    static const uint64_t masks[] = {ZG_CPU_AMODE24, ZG_CPU_AMODE31};
    power_on();
    for (size_t i = 0; i < ZG_COUNT(masks); i++) {
        fake->cpu.address_mask = masks[i];
        lay_out_cbc(64);
        fake->gr[0] |= JUNK | 0x00FFFF00;
        fake->gr[5] |= JUNK;
        for (unsigned r = 1; r <= 4; r *= 2)
            fake->gr[r] |= JUNK | (UINT32_MAX & ~masks[i]);
        ck_assert_int_eq(step(KMC), 0);
        ck_assert_mem_eq(fake->storage + OUT_AREA, expected, 64);
        ck_assert_uint_eq(fake->gr[2], JUNK | (OUT_AREA + 64));
        ck_assert_uint_eq(fake->gr[4], JUNK | (IN_AREA + 64));
        ck_assert_uint_eq(fake->gr[5], JUNK);
    }
}

START_TEST(an_operand_wraps_at_the_top_of_the_addressing_mode)
{
    static const uint64_t masks[] = {ZG_CPU_AMODE24, ZG_CPU_AMODE31, ZG_CPU_AMODE64};
    power_on();
    for (size_t i = 0; i < ZG_COUNT(masks); i++) {
        fake->cpu.address_mask = masks[i];
        lay_out_cbc(64);
        fake->gr[2] = masks[i] - 23;
        ck_assert_int_eq(step(KMC), 0);
        ck_assert_mem_eq(fake->storage + FAKE_CPU_STORAGE - 24, expected, 24);
        ck_assert_mem_eq(fake->storage, expected + 24, 40);
        ck_assert_uint_eq(fake->gr[2], 40);
    }
}

START_TEST(a_huge_length_ends_partially_after_a_page)
{
    power_on();
    lay_out_cbc(ZG_CPU_PAGE_SIZE);
    fake->gr[5] = UINT64_C(1) << 63;
    ck_assert_int_eq(step(KMC), 3);
    ck_assert_uint_eq(fake->gr[5], (UINT64_C(1) << 63) - ZG_CPU_PAGE_SIZE);
    ck_assert_mem_eq(fake->storage + OUT_AREA, expected, ZG_CPU_PAGE_SIZE);
}

START_TEST(operands_may_overlap_without_destroying_input)
{
    static const size_t distances[] = {0, 1, 16, 100, 5000};
    power_on();
    for (size_t i = 0; i < ZG_COUNT(distances); i++) {
        lay_out_cbc(sizeof in);
        fake->gr[2] = IN_AREA - distances[i];
        while (step(KMC) == 3)
            continue;
        ck_assert_mem_eq(fake->storage + IN_AREA - distances[i], expected, sizeof in);
    }
}

START_TEST(one_register_for_both_operands_moves_once)
{
    power_on();
    lay_out_cbc(48);
    ck_assert_int_eq(fake_cpu_rrf(fake, KMC, 4, 4, 0), ZG_CPU_DONE);
    ck_assert_uint_eq(fake->gr[4], IN_AREA + 48);
    ck_assert_mem_eq(fake->storage + IN_AREA, expected, 48);
}

START_TEST(only_what_is_stored_is_marked_changed)
{
    power_on();
    lay_out_cbc(32);
    page_at(IN_AREA)->invalid = true;
    ck_assert_int_eq(step(KMC), -ZG_PGM_PAGE_TRANSLATION);
    ck_assert(!page_at(OUT_AREA)->changed && !page_at(PARAMETERS_AREA)->changed);
    page_at(IN_AREA)->invalid = false;
    fake->spaces_used = 0;
    ck_assert_int_eq(step(KMC), 0);
    ck_assert(page_at(OUT_AREA)->changed && page_at(PARAMETERS_AREA)->changed);
    ck_assert(page_at(IN_AREA)->referenced && !page_at(IN_AREA)->changed);
    ck_assert_uint_eq(fake->spaces_used, 1 << 1 | 1 << 2 | 1 << 4);
}

START_TEST(a_protected_chaining_value_stops_the_instruction_before_it_stores)
{
    power_on();
    lay_out_cbc(32);
    page_at(PARAMETERS_AREA)->protected = true;
    ck_assert_int_eq(step(KMC), -ZG_PGM_PROTECTION);
    ck_assert(!page_at(OUT_AREA)->changed);
    ck_assert_uint_eq(fake->gr[5], 32);
    ck_assert_int_eq(step(KM), 0); /* it has nothing to store there */
}

START_TEST(a_length_of_zero_touches_no_storage)
{
    static const enum opcode opcodes[] = {KM, KMC, KMF, KMO, KMCTR, KMAC, KIMD};
    power_on();
    fake->gr[0] = 1 << 24 | 1;
    fake->pages[0].invalid = true;
    for (size_t i = 0; i < ZG_COUNT(opcodes); i++) {
        fake->cc = 2;
        ck_assert_int_eq(step(opcodes[i]), 0);
    }
}

START_TEST(specification_exceptions)
{
    static const struct {
        enum opcode opcode;
        uint32_t gr0;
        unsigned r1, r2, r3;
        uint64_t length, third_length;
        const char *reason;
    } cases[] = {
        {KM, AES_128, 0, 4, 0, 16, 0, "R1 is"},
        {KM, 0, 3, 4, 0, 16, 0, "R1 is"},
        {KMC, AES_128, 2, 15, 0, 16, 0, "R2 is"},
        {KIMD, SHA_1, 0, 0, 0, 64, 0, "R2 is"},
        {KDSA, 1, 0, 3, 0, 0, 0, "R2 is"},
        {KMCTR, AES_128, 2, 4, 7, 16, 0, "R3 is odd"},
        {KMA, AES_128, 2, 4, 4, 16, 0, "R3 is the same"},
        {KLMD, SHAKE_128, 1, 4, 0, 0, 0, "R1 is"},
        {KM, 4, 2, 4, 0, 16, 0, "not installed"},
        {KLMD, GHASH, 2, 4, 0, 16, 0, "not installed"},
        {KM, AES_128, 2, 4, 0, 24, 0, "multiple"},
        {KM, XTS_128, 2, 4, 0, 17, 0, "multiple"},
        {KIMD, SHA3_224, 2, 4, 0, 128, 0, "multiple"},
        {KMF, 3 << 24 | AES_128, 2, 4, 0, 16, 0, "multiple"},
        {KMF, AES_128, 2, 4, 0, 16, 0, "feedback"},
        {KMF, 9 << 24 | 1, 2, 4, 0, 9, 0, "feedback"},
        {KIMD, MODIFIER | SHA_1, 2, 4, 0, 64, 0, "bit 56"},
        {PCC, MODIFIER | AES_128, 0, 0, 0, 0, 0, "bit 56"},
        {PCKMO, MODIFIER | AES_128, 0, 0, 0, 0, 0, "bit 56"},
        {KMA, AES_128 | LAST_TEXT, 2, 4, 6, 0, 0, "last-text"},
        {KLMD, SHAKE_128 | 0x100, 2, 4, 0, 1, 0, "after the padding"},
        {PRNO, DRNG, 2, 4, 0, 0, 0, "not been seeded"},
        {PRNO, DRNG | MODIFIER, 2, 4, 0, 513, 0, "512"},
        {KDSA, 40, 0, 4, 0, (64 << 20) + 1, 0, "64 MiB"},
    };
    power_on();
    ck_assert(fake_console("TRACE ON CPACF kind=reject"));
    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        lay_out(&(struct call){
            .gr0 = cases[i].gr0, .length = cases[i].length, .third_length = cases[i].third_length});
        ck_assert_int_eq(fake_cpu_rrf(fake, cases[i].opcode, cases[i].r1, cases[i].r2, cases[i].r3),
                         ZG_PGM_SPECIFICATION);
        const char *log = fake_log();
        assert_contains(log, cases[i].reason);
    }
    for (size_t page = 0; page < FAKE_CPU_PAGES; page++)
        ck_assert(!fake->pages[page].changed);
}

START_TEST(pckmo_is_privileged_and_keeps_the_condition_code)
{
    power_on();
    lay_out(&(struct call){.gr0 = AES_128});
    fake->cc = 2;
    ck_assert_int_eq(step(PCKMO), 2);
    fake->cpu.problem_state = true;
    ck_assert_int_eq(step(PCKMO), -ZG_PGM_PRIVILEGED);
}

/* The call has these bytes in its parameter block, and zeros elsewhere. */
static int with_bytes(enum opcode opcode, uint32_t gr0, size_t at, uint8_t a, size_t next,
                      uint8_t b)
{
    struct call call = {.opcode = opcode, .gr0 = gr0};
    call.parameters[at] = a;
    call.parameters[next] = b;
    return perform(&call);
}

START_TEST(bad_operands_give_condition_codes)
{
    power_on();
    ck_assert_int_eq(with_bytes(PCC, AES_128, 0, 129, 1, 0), 2);         /* CMAC's bit length */
    ck_assert_int_eq(with_bytes(PCC, XTS_128, 47, 1, 63, 128), 2);       /* XTS's bit index */
    ck_assert_int_eq(with_bytes(KDSA, 9, 0, 0, 1, 0), 1);                /* a private key of 0 */
    ck_assert_int_eq(with_bytes(KDSA, 9 | MODIFIER, 127, 1, 159, 0), 2); /* a k of 0 */
    ck_assert_int_eq(with_bytes(PCC, 72, 95, 1, 127, 1), 1);             /* (1, 1) on Ed25519 */
    ck_assert_int_eq(with_bytes(PCC, 80, 32, 0x80, 95, 1), 1);           /* u beyond the prime */
    ck_assert_int_eq(with_bytes(PCC, 80, 63, 9, 95, 0), 2);              /* times 0 */
    ck_assert_int_eq(with_bytes(PCC, 80, 63, 1, 64, 0x40), 2);           /* a point of order 4 */
}

/* P-256's order begins FFFFFFFF 00000000 FFFF, and its prime FFFFFFFF 00000001 0000. */
START_TEST(a_private_key_may_lie_between_the_order_and_the_prime)
{
    struct call call = {KDSA, 9, .parameters = {[96] = 0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 1}};
    power_on();
    ck_assert_int_eq(perform(&call), 0);
    call.parameters[104] = 1;
    ck_assert_int_eq(perform(&call), 1);
}

/* A private key of 1 has the generator (FIPS 186-4, D.1.2.5) for its public key. */
START_TEST(the_padding_of_p521_is_ignored)
{
    static const char generator[] =
        "000000000000000000000000000000c6858e06b70404e9cd9e3ecb662395b4429c648139053fb521f828af60"
        "6b4d3dbaa14b5e77efe75928fe1dc127a2ffa8de3348b3c1856a429bf97e7e31c2e5bd66"
        "0000000000000000000000000000011839296a789a3bc0045c8a5fb42c7d1bd998f54449579b446817afbd17"
        "273e662c97ee72995ef42640c550b9013fad0761353c7086a272c24088be94769fd16650";
    struct call call = {KDSA, 11, .parameters = {[239] = 7, [240] = 0x80, [254] = 2, [319] = 1}};
    power_on();
    ck_assert_int_eq(perform(&call), 0);
    call.gr0 = 3;
    ck_assert(OPENSSL_hexstr2buf_ex(call.parameters + 240, 160, NULL, generator, '\0'));
    for (size_t field = 0; field < 5; field += field == 1 ? 2 : 1)
        call.parameters[80 * field + 14] |= 0xFE;
    ck_assert_int_eq(perform(&call), 0);
    call.parameters[14] ^= 1;
    ck_assert_int_eq(perform(&call), 2);
}

/* libzpc hands KMA a whole message without the flag, and then the rest with it. It hashes a long IV
 * as AAD, and asserts that the code is 2. */
START_TEST(kma_without_a_last_flag_takes_whole_blocks_and_sets_code_2)
{
    static const struct {
        uint32_t flags;
        size_t aad, text, aad_left, text_left;
        int cc;
    } cases[] = {
        {0, 32, 0, 0, 0, 2},         {0, 0, 0, 0, 0, 2},
        {0, 37, 32, 5, 32, 2},       {LAST_AAD, 37, 0, 0, 0, 2},
        {LAST_AAD, 0, 60, 0, 12, 2}, {LAST_AAD, 5, 64, 0, 0, 2},
        {LAST_AAD, 0, 5, 0, 5, 2},   {LAST_AAD | LAST_TEXT, 37, 60, 0, 0, 0},
    };
    power_on();
    random_bytes(in, 64);
    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        const size_t text = cases[i].text, taken = text - cases[i].text_left;
        struct call call = {KMA,
                            AES_128 | LAST_AAD | LAST_TEXT,
                            .out = expected,
                            .out_length = text,
                            .in = in,
                            .length = text,
                            .third = in,
                            .third_length = cases[i].aad};
        struct call whole = call;
        ck_assert_int_eq(perform(&whole), 0);
        memset(fake->storage + OUT_AREA, 0, 65);
        call.gr0 = AES_128 | cases[i].flags;
        lay_out(&call);
        ck_assert_int_eq(step(KMA), cases[i].cc);
        ck_assert_uint_eq(fake->gr[7], cases[i].aad_left);
        ck_assert_uint_eq(fake->gr[5], cases[i].text_left);
        ck_assert(fake->gr[2] == OUT_AREA + taken && fake->storage[OUT_AREA + taken] == 0);
        if (cases[i].cc != 0) {
            fake->gr[0] |= LAST_AAD | LAST_TEXT;
            ck_assert_int_eq(step(KMA), 0);
        }
        ck_assert_mem_eq(fake->storage + OUT_AREA, expected, text);
        ck_assert_mem_eq(fake->storage + PARAMETERS_AREA + 16, whole.parameters + 16, 16);
    }
}

/* With a wrong signature, the code is 2 if the key decodes as in RFC 8032, and 1 if not. */
START_TEST(an_edwards_key_off_the_curve_gives_code_1)
{
    /* For each y from 0, by Euler's criterion. */
    static const char on_25519[] = "yynyyyynnyynnnyy", on_448[] = "yynyyynyyynnyynn";
    power_on();
    for (size_t y = 0; y < strlen(on_25519); y++) {
        ck_assert_int_eq(with_bytes(KDSA, 32, 63, 1, 95, y), on_25519[y] == 'y' ? 2 : 1);
        ck_assert_int_eq(with_bytes(KDSA, 36, 127, 1, 191, y), on_448[y] == 'y' ? 2 : 1);
    }
    ck_assert_int_eq(with_bytes(KDSA, 32, 64, 0x80, 95, 3), 2); /* the odd x */
    ck_assert_int_eq(with_bytes(KDSA, 32, 64, 0x80, 95, 1), 1); /* an odd x of 0 */
    ck_assert_int_eq(with_bytes(KDSA, 36, 135, 0x80, 191, 3), 2);
    ck_assert_int_eq(with_bytes(KDSA, 36, 135, 0x80, 191, 1), 1);
    ck_assert_int_eq(with_bytes(KDSA, 36, 135, 0x01, 191, 3), 1); /* y beyond the prime */

    /* Modulo the prime this y is 1, the neutral point, for which (y = 1, 0) signs everything. */
    struct call call = {KDSA, 32, .parameters = {[31] = 1, [64] = 0x7F, [95] = 0xEE}};
    memset(call.parameters + 65, 0xFF, 30);
    ck_assert_int_eq(perform(&call), 1);
}

/* On Ed448 the multiples of (1, 0) are (0, -1), (-1, 0) and (0, 1). */
START_TEST(edwards_points_of_small_order)
{
    enum {
        SIZE = 64
    };
    uint8_t zero[SIZE] = {0}, one[SIZE] = {[SIZE - 1] = 1}, minus_one[SIZE] = {0};
    memset(minus_one + 8, 0xFF, 56);
    minus_one[35] = minus_one[63] = 0xFE;
    const uint8_t *const points[4][2] = {
        {zero, one}, {one, zero}, {zero, minus_one}, {minus_one, zero}};
    power_on();
    for (size_t i = 0; i < 16; i++) {
        struct call call = {.opcode = PCC, .gr0 = 73};
        memcpy(call.parameters + 2 * SIZE, points[i / 4][0], SIZE);
        memcpy(call.parameters + 3 * SIZE, points[i / 4][1], SIZE);
        call.parameters[5 * SIZE - 1] = i % 4;
        ck_assert_int_eq(perform(&call), 0);
        ck_assert_mem_eq(call.parameters, points[i / 4 * (i % 4) % 4][0], SIZE);
        ck_assert_mem_eq(call.parameters + SIZE, points[i / 4 * (i % 4) % 4][1], SIZE);
    }
}

START_TEST(trng_fills_both_operands_and_nothing_else)
{
    enum {
        RAW = 5000,
        CONDITIONED = 33
    };
    size_t counts[256] = {0};
    power_on();
    lay_out(&(struct call){.gr0 = TRNG, .out_length = RAW, .length = CONDITIONED});
    ck_assert_int_eq(step(PRNO), 3);
    ck_assert_int_eq(step(PRNO), 0);
    ck_assert(fake->gr[2] == OUT_AREA + RAW && fake->gr[3] == 0 && fake->gr[5] == 0);
    for (size_t i = 0; i < RAW; i++)
        ck_assert_uint_lt(++counts[fake->storage[OUT_AREA + i]], 100); /* about 20 are likely */
    ck_assert_uint_ne(zg_load_be64(fake->storage + IN_AREA + CONDITIONED - 8), 0);
    ck_assert(fake->storage[OUT_AREA + RAW] == 0 && fake->storage[IN_AREA + CONDITIONED] == 0);

    lay_out(&(struct call){.gr0 = TRNG, .length = (UINT64_C(1) << 32) + AREA_SIZE});
    page_at(THIRD_AREA - 1)->invalid = true;
    ck_assert_int_eq(step(PRNO), -ZG_PGM_PAGE_TRANSLATION);
}

SUITE("edges", short_addresses_ignore_and_keep_the_high_halves,
      an_operand_wraps_at_the_top_of_the_addressing_mode, a_huge_length_ends_partially_after_a_page,
      operands_may_overlap_without_destroying_input, one_register_for_both_operands_moves_once,
      only_what_is_stored_is_marked_changed,
      a_protected_chaining_value_stops_the_instruction_before_it_stores,
      a_length_of_zero_touches_no_storage, specification_exceptions,
      pckmo_is_privileged_and_keeps_the_condition_code, bad_operands_give_condition_codes,
      a_private_key_may_lie_between_the_order_and_the_prime, the_padding_of_p521_is_ignored,
      kma_without_a_last_flag_takes_whole_blocks_and_sets_code_2,
      an_edwards_key_off_the_curve_gives_code_1, edwards_points_of_small_order,
      trng_fills_both_operands_and_nothing_else)
