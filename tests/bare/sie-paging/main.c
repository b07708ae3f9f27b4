/*
 * CPU 1 runs a guest that stores into one page for ever. CPU 0 invalidates that page in the host's
 * table, as a pager does before it writes the frame out. From then on the frame must not change.
 */
#include "bare.h"

enum {
    ZARCH = 0x800,
    SEGMENTS = 16,
    SEGMENT_PAGES = 256,
    INVALID_SEGMENT = 0x20,
    SIGP_RESTART = 6,
    SIGP_SET_PREFIX = 13,
    RESTART_NEW_PSW = 0x1A0 / 8,
    PROGRAM_NEW_PSW = 0x1D0 / 8,
    ROUNDS = 200,

    GUEST_REAL = 14 << 20,
    GUEST_VIRTUAL = 13 << 20
};

#define PSW_64_BIT 0x0000000180000000UL
#define PSW_DAT    0x0400000000000000UL

/* As in host.S */
volatile struct {
    uint64_t counter_address, state, controls[2], faults, laps, go, timer;
} shared;

void second_cpu(void), second_cpu_fault(void), guest_loop(void);

struct space {
    uint64_t segments[512] ALIGNED(PAGE_SIZE);
    uint64_t pages[SEGMENTS][SEGMENT_PAGES];
};

static struct space host, guest;

static struct {
    uint32_t flags, prefix;
    uint8_t reserved08[0x78];
    uint64_t origin, limit, psw[2];
    uint8_t reservedA0[0x60];
    uint64_t controls[16];
    uint8_t rest[0x80];
} description ALIGNED(PAGE_SIZE);

static uint64_t host_prefix[1024] ALIGNED(2 * PAGE_SIZE), guest_prefix[1024] ALIGNED(2 * PAGE_SIZE);
static uint32_t purge_word;
static volatile uint64_t frame[512] ALIGNED(PAGE_SIZE);

static void map_one_to_one(struct space *space)
{
    for (size_t i = 0; i < COUNT(space->segments); i++)
        space->segments[i] = i < SEGMENTS ? address_of(space->pages[i]) : INVALID_SEGMENT;
    for (size_t i = 0; i < SEGMENTS * SEGMENT_PAGES; i++)
        space->pages[i / SEGMENT_PAGES][i % SEGMENT_PAGES] = i * PAGE_SIZE;
}

static void signal_second_cpu(unsigned order, uint32_t parameter)
{
    __asm__ volatile("lr %%r1,%2\n0: sigp %%r0,%0,0(%1)\n brc 2,0b"
                     :
                     : "d"(1), "a"(order), "d"(parameter)
                     : "r0", "r1", "cc", "memory");
}

static void start_second_cpu(void)
{
    host_prefix[RESTART_NEW_PSW] = host_prefix[PROGRAM_NEW_PSW] = PSW_64_BIT;
    host_prefix[RESTART_NEW_PSW + 1] = (uintptr_t)second_cpu;
    host_prefix[PROGRAM_NEW_PSW + 1] = (uintptr_t)second_cpu_fault;
    signal_second_cpu(SIGP_SET_PREFIX, address_of(host_prefix));
    signal_second_cpu(SIGP_RESTART, 0);
}

/* Until the guest has gone on for a while, or has been stopped by a fault in the host. */
static void let_guest_run(uint64_t faults)
{
    for (uint64_t laps = shared.laps; shared.laps < laps + 10 && shared.faults == faults;)
        sleep_us(100);
}

/* Whether the guest stored into the frame after IPTE had ended. */
static bool stores_into_stolen_frame(uint64_t guest_psw)
{
    uint64_t faults = shared.faults;

    description.psw[0] = guest_psw;
    description.psw[1] = (uintptr_t)guest_loop;
    shared.counter_address = guest_psw & PSW_DAT ? GUEST_VIRTUAL : GUEST_REAL;
    host.pages[GUEST_REAL >> 20][0] = address_of(frame);
    frame[0] = 0;
    __asm__ volatile("bcr 15,0" : : : "memory");
    shared.go = 1;
    let_guest_run(faults);
    if (frame[0] == 0 || shared.faults != faults)
        bail("the guest does not run");
    __asm__ volatile("ipte %0,%1"
                     :
                     : "a"(host.pages[GUEST_REAL >> 20]), "a"(GUEST_REAL)
                     : "memory");

    uint64_t written_out = frame[0];

    let_guest_run(faults);

    bool changed = frame[0] != written_out;

    /* Compare and Swap and Purge empties every TLB, which ends the round on any host. */
    for (; shared.faults == faults; sleep_us(100))
        __asm__ volatile("lhi %%r0,0\n lhi %%r1,0\n csp %%r0,%0"
                         :
                         : "a"(address_of(&purge_word) | 1)
                         : "r0", "r1", "cc", "memory");
    return changed;
}

static unsigned lost_rounds(uint64_t guest_psw)
{
    unsigned lost = 0;

    for (unsigned round = 0; round < ROUNDS; round++)
        lost += stores_into_stolen_frame(guest_psw);
    return lost;
}

int main(void)
{
    map_one_to_one(&host);
    map_one_to_one(&guest);
    guest.pages[GUEST_VIRTUAL >> 20][0] = GUEST_REAL;
    description.flags = ZARCH;
    description.prefix = address_of(guest_prefix);
    description.limit = (SEGMENTS - 1) << 20;
    description.controls[1] = address_of(guest.segments);
    shared.state = address_of(&description);
    shared.controls[1] = address_of(host.segments);
    start_second_cpu();

    unsigned real = lost_rounds(PSW_64_BIT), translating = lost_rounds(PSW_64_BIT | PSW_DAT);

    /* The fault takes a race, so its absence on stock is no failure. */
    if (param_number("stock", 0)) {
        printf("Of %d rounds, stock loses a store in %u with the guest's DAT off, %u with it on\n",
               ROUNDS, real, translating);
    } else {
        is(real, 0, "a guest with DAT off stores nothing after IPTE");
        is(translating, 0, "nor does one with DAT on");
    }
    return 0;
}
