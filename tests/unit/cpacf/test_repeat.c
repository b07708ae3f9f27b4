/* KM's and KMC's short cut must do what the long way does. */
#include "tests/unit/cpacf/machine.h"

#include "base/random.h"

enum {
    STEPS = 6000,
    KEYS = 24, /* more than a CPU keeps */
    DATA_PAGES = 3
};

static const struct function {
    enum opcode opcode;
    uint32_t gr0;
    unsigned wrap;
    size_t key, length, pattern;
} functions[] = {
    {KM, AES_128, AES_128, 0, 16, 16},
    {KM, AES_192, AES_192, 0, 24, 24},
    {KM, XTS_128, AES_128, 0, 16, 16},
    {KM, XTS_256, AES_256, 0, 32, 32},
    {KM, FULL_XTS_128, WRAP_XTS_128, 0, 32, 64},
    {KM, FULL_XTS_256, WRAP_XTS_256, 0, 64, 96},
    {KMC, AES_128, AES_128, 16, 16, 32},
    {KMC, AES_256, AES_256, 16, 32, 48},
    {KMC, 3, 3, 8, 24, 32},
};

/* Keys differ in one byte, anywhere. */
static struct call call_of(const struct function *function, uint32_t flags, size_t key)
{
    struct call call = {.opcode = function->opcode, .gr0 = function->gr0 | flags};
    struct call pckmo = {.opcode = PCKMO, .gr0 = function->wrap};
    pckmo.parameters[key * 11 % function->length] = key;
    if (flags & PROTECTED)
        ck_assert_int_eq(perform(&pckmo), 0);
    memset(call.parameters, 7, PARAMETERS_SIZE);
    memcpy(call.parameters + function->key, pckmo.parameters, function->length);
    if (flags & PROTECTED)
        memcpy(call.parameters + function->pattern, pckmo.parameters + function->length, 32);
    return call;
}

static uint64_t checksum(uint64_t sum, const void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i += 8)
        sum = (sum << 7 | sum >> 57) * 31 + zg_load_le64((const uint8_t *)bytes + i);
    return sum;
}

static uint64_t somewhere(uint64_t *seed)
{
    return IN_AREA + zg_random(seed) % 2 * ZG_CPU_PAGE_SIZE +
           (zg_random(seed) % 4 ? 0 : zg_random(seed) % ZG_CPU_PAGE_SIZE);
}

/* A seeded program that mostly goes on with the call that it has. Returns the times that the input
 * was not translated, which only the short cut leaves out. */
static size_t run_program(uint64_t outcomes[STEPS])
{
    uint64_t seed = 1, at = PARAMETERS_AREA;
    size_t short_cuts = 0;
    struct call call = {0};
    memset(fake->storage + IN_AREA, 0, DATA_PAGES * ZG_CPU_PAGE_SIZE);
    for (size_t i = 0, function = 0; i < STEPS; i++) {
        if (i == 0 || zg_random(&seed) % 4 == 0) {
            const bool only_the_key = i != 0 && zg_random(&seed) % 2;
            const uint32_t flags =
                (only_the_key ? call.gr0 : zg_random(&seed)) & (PROTECTED | MODIFIER);
            function = only_the_key ? function : zg_random(&seed) % ZG_COUNT(functions);
            call = call_of(&functions[function], flags, zg_random(&seed) % KEYS);
            at = PARAMETERS_AREA +
                 (zg_random(&seed) % 8 ? 0 : ZG_CPU_PAGE_SIZE - zg_random(&seed) % 128);
            memcpy(fake->storage + at, call.parameters, 128);
        }
        if (zg_random(&seed) % 32 == 0)
            fake->storage[at + zg_random(&seed) % 128] ^= 1;
        fake->gr[0] = call.gr0;
        fake->gr[1] = at;
        fake->gr[2] = somewhere(&seed);
        fake->gr[3] = 0;
        fake->gr[4] = somewhere(&seed);
        fake->gr[5] =
            zg_random(&seed) % 4 ? 16 * (zg_random(&seed) % 260) : 8 * (zg_random(&seed) % 4);
        fake->spaces_used = 0;
        fake->cc = 2;
        const int cc = step(call.opcode);
        short_cuts += cc == 0 && fake->spaces_used == (1 << 1 | 1 << 2);
        outcomes[i] =
            checksum(checksum(cc, fake->gr, 6 * sizeof fake->gr[0]), fake->storage + at, 128);
        outcomes[i] = checksum(outcomes[i], fake->storage + IN_AREA, DATA_PAGES * ZG_CPU_PAGE_SIZE);
    }
    return short_cuts;
}

START_TEST(the_short_cut_agrees_with_the_long_way)
{
    static uint64_t quick[STEPS], slow[STEPS];
    power_on();
    ck_assert(fake_console("CPACF z17"));
    ck_assert_uint_gt(run_program(quick), STEPS / 20);
    ck_assert(fake_console("FAULT ADD CPACF partial-completion on=prno"));
    ck_assert_uint_eq(run_program(slow), 0);
    for (size_t i = 0; i < STEPS; i++)
        ck_assert_msg(quick[i] == slow[i], "step %zu differs", i);
}

static int again(const struct call *call)
{
    lay_out(call);
    fake->gr[5] = 32;
    return step(call->opcode);
}

START_TEST(the_short_cut_notices_what_has_changed_meanwhile)
{
    power_on();
    ck_assert(fake_console("CPACF z17"));
    const struct call call = call_of(&functions[5], PROTECTED, 1);
    ck_assert(again(&call) == 0 && again(&call) == 0);
    ck_assert(fake_console("CPACF z16"));
    ck_assert_int_eq(again(&call), -ZG_PGM_SPECIFICATION);
    ck_assert(fake_console("CPACF z17"));

    fake_cpu_enter_sie(fake, 0);
    ck_assert_int_eq(again(&call), 1);
    fake->state_description[0x63] = 0x04;
    const struct call guests = call_of(&functions[5], PROTECTED, 1);
    ck_assert_int_eq(again(&guests), 0);
    fake->cpu.sie = NULL;
    ck_assert(again(&guests) == 1 && again(&call) == 0);

    ck_assert(fake_console("QUERY CPACF") && fake_console("TRACE ON CPACF"));
    assert_contains(fake_log(), "KM-92 protected full XTS-AES-256: 6 times, 128 bytes");
    ck_assert_int_eq(again(&call), 0);
    assert_contains(fake_log(), "protected full XTS");
    ck_assert(fake_console("TRACE OFF"));
    fake_cpu_reset(ZG_RESET_CLEAR);
    ck_assert_int_eq(again(&call), 1);
}

/* With access registers, one address can name two pages. */
START_TEST(the_short_cut_checks_every_operand)
{
    power_on();
    const struct call call = call_of(&functions[7], 0, 1);
    ck_assert_int_eq(again(&call), 0);
    fake->pages[OUT_AREA / ZG_CPU_PAGE_SIZE].protected = true;
    ck_assert_int_eq(again(&call), -ZG_PGM_PROTECTION);
    ck_assert_mem_eq(fake->storage + PARAMETERS_AREA, call.parameters, 16);
    fake->gr[2] = fake->gr[4];
    fake->ar[4] = 1;
    fake->spaces_used = 0;
    ck_assert_int_eq(step(KMC), 0);
    ck_assert_uint_eq(fake->spaces_used, 1 << 1 | 1 << 2 | 1 << 4);
    fake->gr[5] = 16;
    ck_assert_int_eq(fake_cpu_rrf(fake, KMC, 3, 4, 0), ZG_PGM_SPECIFICATION);
}

SUITE("repeat", the_short_cut_agrees_with_the_long_way,
      the_short_cut_notices_what_has_changed_meanwhile, the_short_cut_checks_every_operand)
