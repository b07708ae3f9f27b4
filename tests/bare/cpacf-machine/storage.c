/* Operands under Hercules' own translation and protection. */
#include "machine.h"

enum {
    LENGTH = 3 * PAGE_SIZE,
    IN_OFFSET = 1000,
    OUT_OFFSET = 2001
};
enum {
    REFERENCED = 0x04,
    CHANGED = 0x02,
    FETCH_PROTECTED = 0x08
};

extern unsigned long lowcore_program_old[2];

static uint8_t in[LENGTH + PAGE_SIZE] ALIGNED(PAGE_SIZE), out[LENGTH + PAGE_SIZE] ALIGNED(
                                                              PAGE_SIZE);
static uint8_t parameters[PAGE_SIZE] ALIGNED(PAGE_SIZE), expected[LENGTH];
static struct operands registers;

static void prepare(void)
{
    memset(out, 0, sizeof out);
    memset(parameters, 0, AES_BLOCK);
    memcpy(parameters + AES_BLOCK, known_key, sizeof known_key);
    registers = operands(AES_128, parameters, out + OUT_OFFSET, in + IN_OFFSET, LENGTH);
}

/* CBC by hand, a block at a time. */
static void compute_expected(void)
{
    for (size_t i = 0; i < sizeof in; i++)
        in[i] = i * 7 + i / 256;
    for (size_t at = 0; at < LENGTH; at += AES_BLOCK) {
        for (size_t i = at; i < at + AES_BLOCK; i++)
            expected[i] = in[IN_OFFSET + i] ^ (at ? expected[i - AES_BLOCK] : 0);
        registers = operands(AES_128, (void *)known_key, expected + at, expected + at, AES_BLOCK);
        COMPLETE(KM, &registers);
    }
}

static void test_partial_completion(void)
{
    prepare();
    ok(ONCE(KMC, &registers) == CC_PARTIAL && registers.length < LENGTH,
       "a long operand ends with cc 3");
    COMPLETE(KMC, &registers);
    same(out + OUT_OFFSET, expected, LENGTH, "and continues across its pages");
}

static bool old_psw_points_at_kmc(void)
{
    static const uint16_t opcode = KMC;
    const uint8_t *storage = in - address_of(in);
    return memcmp(storage + (lowcore_program_old[1] & 0x7FFFFFFF), &opcode, sizeof opcode) == 0;
}

static void test_page_faults(void)
{
    static const uint8_t *const missing[] = {parameters, in + PAGE_SIZE, out + 2 * PAGE_SIZE,
                                             in + 3 * PAGE_SIZE};
    static size_t faults;
    prepare();
    for (size_t i = 0; i < COUNT(missing); i++)
        set_page_valid(missing[i], false);
    for (faults = 0; faults <= COUNT(missing); faults++) {
        if (PROGRAM_CHECK(WITH_OPERANDS(DAT_ON "0:" INSTRUCTION "jo 0b\n" DAT_OFF, KMC,
                                        &registers)) != PAGE_FAULT ||
            !old_psw_points_at_kmc())
            break;
        memcpy(&registers, check_registers, sizeof registers);
        set_page_valid(missing[faults % COUNT(missing)], true);
    }
    is(faults, COUNT(missing), "each missing page nullifies the instruction once");
    same(out + OUT_OFFSET, expected, LENGTH, "and it resumes correctly");
}

static void set_keys(uint8_t in_key, uint8_t out_key)
{
    prepare();
    registers.length = 2 * AES_BLOCK;
    set_storage_key(parameters, 0x20);
    set_storage_key(in, in_key);
    set_storage_key(out, out_key);
}

#define WITH_KEY_2 "spka 0x20\n" INSTRUCTION "spka 0\n"

static void test_keys(void)
{
    set_keys(0x30, 0x20);
    is(PROGRAM_CHECK(WITH_OPERANDS(WITH_KEY_2, KMC, &registers)), 0, "matching storage keys pass");
    ok((storage_key(in) & (REFERENCED | CHANGED)) == REFERENCED && (storage_key(out) & CHANGED) &&
           (storage_key(parameters) & CHANGED),
       "the result and the chaining value are changed, the source only referenced");
    set_keys(0x30, 0x30);
    is(PROGRAM_CHECK(WITH_OPERANDS(WITH_KEY_2, KMC, &registers)), PROTECTION,
       "a wrong key stops the store");
    ok(!((storage_key(out) | storage_key(parameters)) & CHANGED), "and sets no change bit");
    set_keys(0x30 | FETCH_PROTECTED, 0x20);
    is(PROGRAM_CHECK(WITH_OPERANDS(WITH_KEY_2, KMC, &registers)), PROTECTION,
       "fetch protection holds");
    set_keys(0, 0);
    registers.in = storage_size() - AES_BLOCK;
    is(PROGRAM_CHECK(ONCE(KMC, &registers)), ADDRESSING,
       "the end of storage is an addressing exception");
}

#ifdef __s390x__
#define HIGH_JUNK    0xDEADBEEF00000000
#define RESTORE_MODE "sam64\n"
#else
#define HIGH_JUNK    0
#define RESTORE_MODE "sam31\n"
#endif

static void prepare_with_junk(unsigned long junk)
{
    prepare();
    registers.parameters |= HIGH_JUNK | junk;
    registers.out |= HIGH_JUNK | junk;
    registers.in |= HIGH_JUNK | junk;
    registers.length |= HIGH_JUNK;
}

static void check_mode(unsigned bits)
{
    ok(memcmp(out + OUT_OFFSET, expected, LENGTH) == 0 && registers.length == HIGH_JUNK &&
           registers.out == (HIGH_JUNK | address_of(out + OUT_OFFSET + LENGTH)),
       "%u-bit addressing ignores the junk, and keeps the high halves", bits);
}

static void test_addressing_modes(void)
{
    prepare_with_junk(0xFF000000);
    WITH_OPERANDS("sam24\n0:" INSTRUCTION "jo 0b\n" RESTORE_MODE, KMC, &registers);
    check_mode(24);
    prepare_with_junk(0x80000000);
    WITH_OPERANDS("sam31\n0:" INSTRUCTION "jo 0b\n" RESTORE_MODE, KMC, &registers);
    check_mode(31);
}

void test_storage(void)
{
    compute_expected();
    test_partial_completion();
    test_page_faults();
    test_keys();
    test_addressing_modes();
}
