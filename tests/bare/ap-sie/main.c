/*
 * A small hypervisor. Its guest shares its storage and runs one instruction at a time, followed by
 * a DIAGNOSE, which is always intercepted. The control blocks are laid out as Linux's KVM has them.
 */
#include "../ap-bus/ap.h"

#define PQAP     0xB2AF0000U
#define NQAP     0xB2AD0046U
#define DQAP     0xB2AE0046U
#define DIAGNOSE 0x83000000U

#define PSW_64_BIT        0x0000000180000000UL
#define PSW_PROBLEM_STATE 0x0001000000000000UL

/* The state description */
enum {
    STATE_MODE = 0x02,
    Z_ARCHITECTURE_IN_PREFERRED_STORAGE = 0x0808,
    STATE_PREFIX = 0x04,
    STATE_TIMER = 0x28,
    STATE_CONTROLS = 0x48,
    INTERCEPT_PROGRAM_CHECKS = 0xE0,
    INTERCEPT_FACILITY_TEST = 0x10,
    STATE_INTERPRETATION = 0x4F,
    INTERPRET_AP = 0x08,
    STATE_CODE = 0x50,
    CODE_INSTRUCTION = 4,
    CODE_PROGRAM_CHECK = 8,
    STATE_OPCODE = 0x56,
    STATE_LIMIT = 0x88,
    STATE_PSW = 0x90,
    STATE_PROGRAM_CODE = 0xCE,
    STATE_CRYCB = 0xFC
};

/* How a guest's instruction ends, besides with a condition code. */
enum {
    INTERCEPTED = 0x100,
    EXCEPTION = 0x200, /* plus its code */
    PRIVILEGED = EXCEPTION + 0x02,
    SPECIFICATION = EXCEPTION + 0x06,
    UNEXPECTED = 0x400
};

static const struct format {
    const char *name;
    unsigned designation;
    unsigned offset, stride; /* of the three masks */
    bool extended;
} formats[] = {
    {"format 0", 0, 0x00, 8, false},
    {"format 1", 1, 0x00, 8, false},
    {"format 2", 3, 0x80, 32, true},
};

enum mask {
    ADAPTERS,
    USAGE,
    CONTROL
};

static uint8_t state[PAGE_SIZE] ALIGNED(PAGE_SIZE), crycb[256] ALIGNED(256);
static uint8_t prefix_area[2 * PAGE_SIZE] ALIGNED(2 * PAGE_SIZE);
static uint8_t request[CUBE_REQUEST_SIZE], reply[CUBE_REPLY_SIZE];
static uint64_t guest_psw = PSW_64_BIT;

/* NOLINTNEXTLINE(bugprone-macro-parentheses): a type cannot have them */
#define FIELD(type, offset) (*(volatile type *)(state + (offset)))

static void new_guest(uint32_t designation, bool interpreted)
{
    memset(state, 0, sizeof state);
    FIELD(uint16_t, STATE_MODE) = Z_ARCHITECTURE_IN_PREFERRED_STORAGE;
    FIELD(uint32_t, STATE_PREFIX) = address_of(prefix_area);
    FIELD(uint64_t, STATE_TIMER) = INT64_MAX;
    FIELD(uint64_t, STATE_LIMIT) = (storage_size() - 1) & ~0xFFFFFUL;
    FIELD(uint32_t, STATE_CRYCB) = designation;
    state[STATE_CONTROLS] = INTERCEPT_PROGRAM_CHECKS;
    state[STATE_INTERPRETATION] = interpreted ? INTERPRET_AP : 0;
}

static unsigned run_guest(uint32_t instruction, struct registers *registers)
{
    static volatile uint32_t code[2];

    code[0] = instruction;
    code[1] = DIAGNOSE;
    FIELD(uint64_t, STATE_PSW) = guest_psw;
    FIELD(uint64_t, STATE_PSW + 8) = address_of(code);
    do {
        state[STATE_CODE] = 0;
        __asm__ volatile("lmg 0,7,0(%0)\n sie 0(%1)\n stmg 0,7,0(%0)"
                         :
                         : "a"(registers), "a"(state)
                         : "0", "1", "2", "3", "4", "5", "6", "7", "cc", "memory");
    } while (state[STATE_CODE] == 0);
    if (state[STATE_CODE] == CODE_PROGRAM_CHECK)
        return EXCEPTION + FIELD(uint16_t, STATE_PROGRAM_CODE);
    if (state[STATE_CODE] != CODE_INSTRUCTION)
        return UNEXPECTED + state[STATE_CODE];
    if (FIELD(uint16_t, STATE_OPCODE) == instruction >> 16)
        return INTERCEPTED;
    return FIELD(uint64_t, STATE_PSW) >> 44 & 3;
}

static struct registers operands(uint32_t instruction, uint32_t gr0)
{
    if (instruction == NQAP)
        return (struct registers){{gr0 | LAST, [6] = address_of(request), sizeof request}};
    return (struct registers){{gr0, [6] = address_of(reply), sizeof reply}};
}

static unsigned guest_does(uint32_t instruction, uint32_t gr0)
{
    struct registers registers = operands(instruction, gr0);

    return run_guest(instruction, &registers);
}

/* APVIRTUAL: the hypervisor runs the intercepted instruction itself, on a queue of its choice. */
static void test_shared_guest(void)
{
    struct registers registers = operands(NQAP, QUEUE(1, 1));

    memset(crycb, 0xFF, sizeof crycb);
    new_guest(address_of(crycb) | 3, false);
    is(guest_does(PQAP, QUEUE(1, 1)), INTERCEPTED, "shared: PQAP is intercepted");
    is(guest_does(DQAP, QUEUE(1, 1)), INTERCEPTED, "shared: DQAP is intercepted");
    cube_request(request, 5);
    is(run_guest(NQAP, &registers), INTERCEPTED, "shared: NQAP is intercepted");
    registers.r[0] = QUEUE(200, 84) | LAST;
    is(nqap(&registers), 0, "shared: the hypervisor passes on the guest's untouched operands");
    ok(dequeue(QUEUE(200, 84), reply, sizeof reply) && reply[sizeof reply - 1] == 125,
       "shared: and gets the answer");
}

static void test_bad_control_blocks(void)
{
    const uint32_t designations[] = {3, address_of(crycb) | 2, 0x7FFFF000 | 3};

    memset(crycb, 0xFF, sizeof crycb);
    for (size_t i = 0; i < COUNT(designations); i++) {
        new_guest(designations[i], true);
        is(guest_does(NQAP, QUEUE(1, 1)), INTERCEPTED, "the control block %08x grants nothing",
           designations[i]);
    }
}

static void grant(const struct format *format, enum mask mask, unsigned bit)
{
    crycb[format->offset + mask * format->stride + bit / 8] |= 0x80 >> bit % 8;
}

static bool is_granted(const struct format *format, unsigned adapter, unsigned domain)
{
    return (adapter == 1 || adapter == 63 || (format->extended && adapter == 200)) &&
           (domain == 2 || domain == 15 || (format->extended && domain == 84));
}

/* The bytes that the format does not use are all ones, to catch a read of the wrong ones. */
static void dedicate(const struct format *format)
{
    memset(crycb, 0xFF, sizeof crycb);
    for (int mask = ADAPTERS; mask <= CONTROL; mask++)
        memset(crycb + format->offset + mask * format->stride, 0,
               format->extended || mask == ADAPTERS ? format->stride : 2);
    for (unsigned number = 0; number < 256; number++) {
        if (is_granted(format, number, 2))
            grant(format, ADAPTERS, number);
        if (is_granted(format, 1, number))
            grant(format, USAGE, number);
    }
    grant(format, CONTROL, 7);
    new_guest(address_of(crycb) | format->designation, true);
}

static bool is_kept_out(const struct format *format, unsigned adapter, unsigned domain)
{
    static const uint32_t attempts[][2] = {
        {PQAP, FUNCTION(TAPQ)},
        {PQAP, FUNCTION(RAPQ)},
        {PQAP, FUNCTION(ZAPQ)},
        {PQAP, FUNCTION(QACT)},
        {NQAP, 0},
        {DQAP, 0},
    };
    bool nameable = format->extended || (adapter < 64 && domain < 16);

    for (size_t i = 0; i < COUNT(attempts); i++) {
        struct registers registers =
            operands(attempts[i][0], attempts[i][1] | QUEUE(adapter, domain));
        unsigned end = run_guest(attempts[i][0], &registers);

        if (nameable ? end != 3 || response_of(&registers) != 0x01 : end != SPECIFICATION)
            return false;
    }
    return true;
}

static bool guest_computes(uint32_t queue, uint8_t base)
{
    cube_request(request, base);
    if (guest_does(NQAP, queue) != 0)
        return false;
    for (uint64_t end = microseconds() + 5000000; microseconds() < end; sleep_us(1000))
        if (guest_does(DQAP, queue) == 0)
            return reply[sizeof reply - 1] == base * base * base;
    return false;
}

/* Each forbidden queue holds a request of the hypervisor's, which must come through untouched. */
static void test_every_queue(const struct format *format)
{
    static const unsigned adapters[] = {1, 2, 63, 64, 200};
    unsigned served = 0, breaches = 0, disturbed = 0;

    for (size_t i = 0; i < COUNT(adapters); i++) {
        for (unsigned domain = 0; domain < 85; domain++) {
            cube_request(request, 4);
            if (!is_granted(format, adapters[i], domain))
                enqueue(QUEUE(adapters[i], domain), 1, request, sizeof request);
        }
        for (unsigned domain = 0; domain < 85; domain++) {
            uint32_t queue = QUEUE(adapters[i], domain);
            struct registers test = {{queue}};

            if (is_granted(format, adapters[i], domain)) {
                served += guest_computes(queue, 3);
                continue;
            }
            breaches += !is_kept_out(format, adapters[i], domain);
            disturbed += !dequeue(queue, reply, sizeof reply) || reply[sizeof reply - 1] != 64 ||
                         pqap(&test) != 0 || (uint32_t)test.r[1] != 0x80000000;
        }
    }
    is(served, format->extended ? 9 : 4, "%s: every granted queue serves the guest", format->name);
    is(breaches, 0, "%s: no other queue of 425 answers any instruction", format->name);
    is(disturbed, 0, "%s: the hypervisor's requests there are untouched", format->name);
}

static void test_configuration(const struct format *format)
{
    static uint8_t block[128] ALIGNED(8);
    uint8_t masks[96] = {0x40, [7] = 0x01, [32] = 0x20, 0x01, [64] = 0x01};
    struct registers registers = {{FUNCTION(QCI), 0, address_of(block)}};

    if (format->extended) {
        masks[200 / 8] = 0x80;
        masks[32 + 84 / 8] = 0x08;
    }
    is(run_guest(PQAP, &registers), 0, "%s: QCI is interpreted", format->name);
    same(block + 16, masks, sizeof masks, "%s: it shows the guest's masks alone", format->name);
    is(block[0] & 0x40, format->extended ? 0x40 : 0, "%s: and how far numbers go", format->name);
}

static void test_controls(const struct format *format)
{
    const uint32_t queue = QUEUE(1, 2);

    is(guest_does(PQAP, queue | FUNCTION(AQIC)), INTERCEPTED, "%s: AQIC is intercepted",
       format->name);
    is(guest_does(PQAP, queue | FACILITIES), 0, "%s: TAPQ gives the facilities", format->name);
    state[STATE_CONTROLS] |= INTERCEPT_FACILITY_TEST;
    is(guest_does(PQAP, queue | FACILITIES), INTERCEPTED, "%s: unless the hypervisor asks",
       format->name);
    guest_psw |= PSW_PROBLEM_STATE;
    is(guest_does(NQAP, queue), PRIVILEGED, "%s: the guest's programs are kept out", format->name);
    guest_psw = PSW_64_BIT;
    crycb[format->offset] = 0;
    is(guest_does(PQAP, queue), 3, "%s: a withdrawn adapter is gone at once", format->name);
}

int main(void)
{
    test_shared_guest();
    test_bad_control_blocks();
    for (size_t i = 0; i < COUNT(formats); i++) {
        dedicate(&formats[i]);
        test_configuration(&formats[i]);
        test_every_queue(&formats[i]);
        test_controls(&formats[i]);
    }
    return 0;
}
