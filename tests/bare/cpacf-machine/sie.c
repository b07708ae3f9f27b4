/* A small hypervisor whose guest shares its storage and runs one instruction at a time. The
 * control blocks are filled in as Linux's KVM does. */
#include "machine.h"

#ifdef __s390x__

enum {
    ZARCH = 0x800,
    INTERCEPT_PROGRAM_CHECKS = 0xE0000000,
    ECB3_AES = 0x04,
    CRYCB_FORMAT_1 = 1
};
enum {
    INSTRUCTION_INTERCEPTION = 0x04,
    PROGRAM_INTERCEPTION = 0x08,
    PROGRAM_CHECKED = 0x100
};

static struct {
    uint32_t flags, prefix;
    uint8_t reserved08[0x40];
    uint32_t interception_controls, execution_controls;
    uint8_t interception, reserved51[0x12], ecb3, reserved64[0x1C];
    uint64_t origin, limit, psw[2];
    uint8_t reservedA0[0x2E];
    uint16_t program_code;
    uint8_t reservedD0[0x2C];
    uint32_t crycb;
    uint8_t rest[0x100];
} description ALIGNED(PAGE_SIZE);

static struct {
    uint8_t adapters[0x48], dea_mask[24], aes_mask[32];
} crycb ALIGNED(256);

static uint8_t guest_prefix[2 * PAGE_SIZE] ALIGNED(2 * PAGE_SIZE), out[PAGE_SIZE] ALIGNED(
                                                                       PAGE_SIZE);
static uint32_t program[2];

static unsigned resume_guest(struct operands *registers)
{
    registers->third = address_of(&description);
    WITH_OPERANDS("sie 0(%%r6)\n", 0, registers);
    if (description.interception == PROGRAM_INTERCEPTION)
        return PROGRAM_CHECKED | description.program_code;
    if (description.interception != INSTRUCTION_INTERCEPTION ||
        description.psw[1] != address_of(program + 2))
        bail("SIE ended with code %02X at %lX", description.interception, description.psw[1]);
    return description.psw[0] >> 44 & 3;
}

/* The guest's condition code, or PROGRAM_CHECKED and the interruption code. */
static unsigned in_guest(uint16_t opcode, struct operands registers)
{
    program[0] = (uint32_t)opcode << 16 | 0x24;
    program[1] = 0x83000044; /* DIAGNOSE, which is always intercepted */
    description.psw[0] = 0x0000000180000000;
    description.psw[1] = address_of(program);
    set_page_valid(program, true);
    return resume_guest(&registers);
}

static unsigned guest_uses(uint8_t *key)
{
    memset(out, 0, AES_BLOCK);
    const unsigned cc =
        in_guest(KM, operands(AES_128 + PROTECTED, key, out, known_plain, AES_BLOCK));
    return cc == 0 && memcmp(out, known_cipher, AES_BLOCK) != 0 ? ~0U : cc;
}

static void test_host_page_fault(uint8_t *key)
{
    static struct operands registers;
    static uint8_t *guests;
    guests = key;
    memset(out, 0, AES_BLOCK);
    set_page_valid(out, false);
    registers = operands(AES_128 + PROTECTED, guests, out, known_plain, AES_BLOCK);
    is(PROGRAM_CHECK(in_guest(KM, registers)), PAGE_FAULT,
       "a page that the host lacks faults in the host");
    memcpy(&registers, check_registers, sizeof registers);
    set_page_valid(out, true);
    ok(resume_guest(&registers) == 0 && memcmp(out, known_cipher, AES_BLOCK) == 0,
       "and the guest resumes");
}

void test_sie(void)
{
    static uint8_t hosts[PROTECTED_KEY_LENGTH], guests[PROTECTED_KEY_LENGTH];
    const struct operands wrap = operands(AES_128, guests, NULL, NULL, 0);
    description.flags = ZARCH;
    description.prefix = address_of(guest_prefix);
    description.interception_controls = INTERCEPT_PROGRAM_CHECKS;
    description.limit = 15 << 20;
    description.crycb = address_of(&crycb) | CRYCB_FORMAT_1;
    memset(crycb.aes_mask, 0x5A, sizeof crycb.aes_mask);
    wrap_key(AES_128, memcpy(hosts, known_key, sizeof known_key));
    memcpy(guests, known_key, sizeof known_key);

    is(in_guest(PCKMO, wrap), PROGRAM_CHECKED | SPECIFICATION,
       "SIE: PCKMO needs the guest's control");
    description.ecb3 = ECB3_AES;
    in_guest(PCKMO, wrap);
    is(guest_uses(guests), 0, "SIE: the guest's protected key works in the guest");
    is(use_protected_key(guests), CC_STALE_KEY, "SIE: not in the host");
    is(guest_uses(hosts), CC_STALE_KEY, "SIE: nor the host's in the guest");
    test_host_page_fault(guests);
    crycb.aes_mask[31] ^= 1;
    is(guest_uses(guests), CC_STALE_KEY, "SIE: a new mask makes the guest's key stale");
}

#else

/* ESA/390's state description has no crypto control block. */
void test_sie(void)
{
}

#endif
