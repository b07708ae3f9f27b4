/* Profiles, SPECEX, resets and unloading. The guest is loaded three times. */
#include "machine.h"

const uint8_t known_key[16] = "\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b\x0c\x0d\x0e\x0f";
const uint8_t known_plain[16] = "\x00\x11\x22\x33\x44\x55\x66\x77\x88\x99\xaa\xbb\xcc\xdd\xee\xff";
const uint8_t known_cipher[16] = "\x69\xc4\xe0\xd8\x6a\x7b\x04\x30\xd8\xcd\xb7\x80\x70\xb4\xc5\x5a";

static uint8_t protected_key[PROTECTED_KEY_LENGTH];

static int use_key(unsigned function, void *key)
{
    uint8_t out[AES_BLOCK];
    struct operands km = operands(function, key, out, known_plain, AES_BLOCK);
    const int cc = COMPLETE(KM, &km);
    return cc == 0 && memcmp(out, known_cipher, AES_BLOCK) != 0 ? -1 : cc;
}

int use_protected_key(uint8_t *key)
{
    return use_key(AES_128 + PROTECTED, key);
}

/* A digit each for PRNO, KMA and KDSA: 1 if it is installed, and the same for its facility bit. */
static unsigned newer_instructions(void)
{
    static uint8_t mask[16];
    static struct operands query;
    static unsigned found;
    query = operands(0, mask, NULL, NULL, 0);
    found = has_facility(57) << 20 | has_facility(146) << 16 | has_facility(155) << 12;
    if (PROGRAM_CHECK(ONCE(PRNO, &query)) != OPERATION)
        found |= 0x100;
    if (PROGRAM_CHECK(ONCE(KMA, &query)) != OPERATION)
        found |= 0x010;
    if (PROGRAM_CHECK(ONCE(KDSA, &query)) != OPERATION)
        found |= 0x001;
    return found;
}

static void test_profiles(void)
{
    static const struct {
        const char *name;
        unsigned found;
    } profiles[] = {{"zEC12", 0}, {"z13", 0x100100}, {"z14", 0x110110}, {"z15", 0x111111}};
    is(newer_instructions(), 0x111111, "the default profile is z15");
    for (size_t i = 0; i < COUNT(profiles); i++) {
        console("zgear cpacf %s", profiles[i].name);
        is(newer_instructions(), profiles[i].found, "%s: facility bits and instructions agree",
           profiles[i].name);
    }
    ok(has_facility(17) && has_facility(76) && has_facility(77), "facilities 17, 76 and 77 are on");
}

static void test_specex(void)
{
    ok(!has_facility(82), "facility 82 is off by default");
    console("ZGEAR SPECEX ON");
    ok(has_facility(82), "SPECEX ON brings facility 82");
    is(PROGRAM_CHECK(__asm__ volatile(".long 0xB2E8C000, 0xB2E8D000")), 0, "PPA 12 and 13 run");
    console("ZGEAR SPECEX OFF");
    ok(!has_facility(82), "SPECEX OFF takes it away");
}

static void test_states(void)
{
    static struct operands registers;
    static const uint32_t km = (uint32_t)KM << 16 | 0x24;
    static uint8_t out[AES_BLOCK];
    static int cc;
    PROGRAM_CHECK(cc = -1; enter_problem_state(); cc = use_protected_key(protected_key));
    is(cc, 0, "a protected key works in problem state");
    is(PROGRAM_CHECK(enter_problem_state(); wrap_key(AES_128, out)), PRIVILEGED, "PCKMO does not");
    registers = operands(AES_128, (void *)known_key, out, known_plain, AES_BLOCK - 1);
    is(PROGRAM_CHECK(ONCE(KM, &registers)), SPECIFICATION,
       "a bad length is a specification exception");
    registers.length++;
    registers.third = address_of(&km);
    WITH_OPERANDS("ex 0,0(%%r6)\n", KM, &registers);
    same(out, known_cipher, AES_BLOCK, "KM runs as the target of EXECUTE");
}

/* Hercules 3.13 makes new wrapping keys of its own here, as Linux brings its CPUs up. */
static void test_initial_cpu_reset(void)
{
    enum {
        SIGP_INITIAL_CPU_RESET = 0x0B
    };
    unsigned mask;
    __asm__ volatile("sigp %%r0,%1,%2\nipm %0"
                     : "=d"(mask)
                     : "d"(1), "i"(SIGP_INITIAL_CPU_RESET)
                     : "r0", "r1", "cc");
    sleep_us(20000);
    ok((mask >> 28 & 3) == 0 && use_protected_key(protected_key) == 0,
       "the key outlives another CPU's initial reset");
}

static void test_unloading(void)
{
    wrap_key(AES_128, memcpy(protected_key, known_key, sizeof known_key));
    hook("unload");
    is(newer_instructions() & 0x011011, 0, "unloading takes KMA, KDSA and their facilities away");
    is(use_key(AES_128, (void *)known_key), 0, "Hercules' own KM is back");
    hook("load");
    is(newer_instructions(), 0x111111, "the module loads again");
    is(use_protected_key(protected_key), CC_STALE_KEY, "with new wrapping keys");
}

int main(void)
{
    if (param_number("after_sysclear", 0)) {
        ok(kept_key("key", protected_key) && use_protected_key(protected_key) == CC_STALE_KEY,
           "a clear reset makes the key stale");
        test_unloading();
    } else if (param_number("after_sysreset", 0)) {
        ok(kept_key("key", protected_key) && use_protected_key(protected_key) == 0,
           "the key outlives a system reset and an IPL");
    } else {
        wrap_key(AES_128, memcpy(protected_key, known_key, sizeof known_key));
        keep_key("key", protected_key, sizeof protected_key);
        test_profiles();
        test_specex();
        test_states();
        test_initial_cpu_reset();
        build_page_tables();
        test_storage();
        test_sie();
    }
    return 0;
}
