/* The program that `commands` debugs. It checks afterwards that it was changed only as meant. */
#include "internal.h"
#include "io.h"
#include "tests/bare/channel-host/second.h"

enum {
    CR0_EMERGENCY_SIGNAL = 0x4000,
    CR0_EXTERNAL_CALL = 0x2000,
    SIGP_EXTERNAL_CALL = 2,
    SIGP_EMERGENCY_SIGNAL = 3,
    EXTERNAL_CODE = 0x86,
    TURNS = 20,

    ENTRIES = 2048,
    PAGES = 256,
    INVALID = 0x20,
    PAGE_INVALID = 0x400,
    REGION_THIRD = 0x04,
    FULL_LENGTH = 0x03
};

#define ALIAS 0x180000000UL /* of the first megabyte, through another region and segment */

static volatile int attached, released, second_may_call, visits;
static volatile unsigned long spins;
static int marker = 0x1234;

static __attribute__((noipa)) int add(int a, int b)
{
    return a + b;
}

static __attribute__((noipa)) int outer(int a)
{
    int sum = add(a, 2);

    return sum + 1;
}

/* Each of these is only a place to stop at. */
static __attribute__((noipa)) void on_second_cpu(void)
{
}

static __attribute__((noipa)) void with_translation(void)
{
}

static __attribute__((noipa)) void with_signals_pending(void)
{
}

static __attribute__((noipa)) void on_both_cpus(void)
{
    __atomic_fetch_add(&visits, 1, __ATOMIC_SEQ_CST);
}

static void second(void)
{
    while (!second_may_call)
        spins++;
    on_second_cpu();
    for (int i = 0; i < TURNS; i++)
        on_both_cpus();
}

static uint64_t *table(uint64_t filler)
{
    uint64_t *entries = alloc(ENTRIES * sizeof *entries, PAGE_SIZE);

    for (size_t i = 0; i < ENTRIES; i++)
        entries[i] = filler;
    return entries;
}

static void translate(void)
{
    uint64_t *regions = table(INVALID | REGION_THIRD), *segments = table(INVALID);
    uint64_t *pages = table(PAGE_INVALID);
    uint64_t element = address_of(regions) | REGION_THIRD | FULL_LENGTH;
    static uint8_t mask; /* the stack lies beyond the tables */

    for (size_t i = 0; i < PAGES; i++)
        pages[i] = i * PAGE_SIZE;
    segments[0] = address_of(pages);
    regions[0] = regions[ALIAS >> 31] = address_of(segments) | REGION_THIRD | FULL_LENGTH;
    __asm__ volatile("lctlg %%c1,%%c1,%1\n stosm %0,4" : "=Q"(mask) : "Q"(element) : "memory");
    with_translation();

    int seen = *(volatile int *)(ALIAS + address_of(&marker));

    __asm__ volatile("ssm %0" : : "Q"(mask) : "memory");
    is(seen, 0x5678, "gdb writes through the guest's tables");
}

static void signal_self(unsigned long order)
{
    __asm__ volatile("sigp %%r2,%0,0(%1)" : : "d"(0UL), "a"(order) : "r2", "r3", "cc");
}

static void keep_signals(void)
{
    const volatile uint16_t *volatile code = (uint16_t *)EXTERNAL_CODE;

    signal_self(SIGP_EXTERNAL_CALL);
    signal_self(SIGP_EMERGENCY_SIGNAL);
    with_signals_pending();
    bare_wait_external(CR0_EXTERNAL_CALL);
    is(*code, 0x1202, "an external call outlasts a stop");
    bare_wait_external(CR0_EMERGENCY_SIGNAL);
    is(*code, 0x1201, "and so does an emergency signal");
}

/* The clock comparator is due, so these instructions would never be reached but for the steps. */
static void step_while_enabled(void)
{
    uint64_t control = CR0_CLOCK_COMPARATOR;
    uint8_t mask;

    bare_set_alarm(0);
    __asm__ volatile("lctlg %%c0,%%c0,%1\n"
                     ".globl enable\nenable: stosm %0,1\n"
                     "lghi %%r1,7\n aghi %%r1,1\n ssm %0"
                     : "=Q"(mask)
                     : "Q"(control)
                     : "r1", "cc", "memory");
}

int main(void)
{
    static uint8_t data[8];

    start_second_cpu(second);
    while (spins == 0)
        sleep_us(1000);
    hook("attach");
    while (!attached)
        sleep_us(1000);
    is(outer(40), 103, "gdb changes a register");
    second_may_call = 1;
    for (int i = 0; i < TURNS; i++)
        on_both_cpus();
    ok(await_second_cpu(100000000) && visits == 2 * TURNS, "both CPUs pass a breakpoint unharmed");
    translate();
    keep_signals();
    step_while_enabled();
    run_command(open_device(0x120), 0xFF, data, sizeof data);
    hook("interrupt");
    while (!released)
        sleep_us(1000);
    hook("detached");
    is(outer(40), 43, "a detach leaves no breakpoint behind");
    is(PROGRAM_CHECK(__asm__ volatile(".short 1")), 1, "the guest's own 0001 is an exception");
    hook("await_end");
    while (attached)
        sleep_us(1000);
    return 0;
}
