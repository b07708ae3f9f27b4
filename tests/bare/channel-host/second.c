#include "tests/bare/channel-host/second.h"

enum {
    SIGP_RESTART = 0x06,
    SIGP_STOP = 0x05,
    SIGP_SET_PREFIX = 0x0D,
    SIGP_BUSY = 2,
    RESTART_NEW_PSW = 0x1A0,
    IO_NEW_PSW = 0x1F0,
    STACK_SIZE = 32768,
    FRAME_SIZE = 160,
    POLL_US = 1000
};

#define PSW_64_BIT  0x0000000180000000UL
#define PSW_IO_WAIT 0x0202000000000000UL

static uint64_t lowcore[2 * PAGE_SIZE / 8] ALIGNED(2 * PAGE_SIZE);
static void (*volatile job)(void);
uintptr_t second_stack;

void second_entry(void);
void second_main(void);

__asm__(".text\n"
        "second_entry: larl %r15,second_stack\n"
        "lg %r15,0(%r15)\n"
        "brasl %r14,second_main\n");

static unsigned signal_cpu(unsigned long order, unsigned long parameter)
{
    for (;;) {
        register unsigned long status __asm__("r2") = 0;
        register unsigned long operand __asm__("r3") = parameter;
        unsigned code;

        __asm__ volatile("sigp %1,%3,0(%4)\n ipm %0\n srl %0,28"
                         : "=&d"(code), "+d"(status)
                         : "d"(operand), "d"(1UL), "a"(order)
                         : "cc", "memory");
        if (code != SIGP_BUSY)
            return code;
    }
}

void second_main(void)
{
    job();
    job = NULL;
    for (;;)
        signal_cpu(SIGP_STOP, 0);
}

void start_second_cpu(void (*work)(void))
{
    job = work;
    second_stack = (uintptr_t)alloc(STACK_SIZE, 8) + STACK_SIZE - FRAME_SIZE;
    lowcore[RESTART_NEW_PSW / 8] = PSW_64_BIT;
    lowcore[RESTART_NEW_PSW / 8 + 1] = (uintptr_t)second_entry;
    /* It takes a prefix only once it has stopped. */
    while (signal_cpu(SIGP_SET_PREFIX, address_of(lowcore)) == 1)
        sleep_us(POLL_US);
    if (signal_cpu(SIGP_RESTART, 0) != 0)
        bail("there is no second CPU");
}

bool await_second_cpu(uint64_t timeout_us)
{
    for (uint64_t end = microseconds() + timeout_us; job && microseconds() < end;)
        continue;
    return !job;
}

void wait_for_subclass(unsigned subclass)
{
    uint64_t mask = 0x80000000UL >> subclass;
    uint64_t wait[2] ALIGNED(8) = {PSW_64_BIT | PSW_IO_WAIT};

    lowcore[IO_NEW_PSW / 8] = PSW_64_BIT;
    __asm__ volatile("lctlg %%c6,%%c6,%0\n larl %%r1,0f\n stg %%r1,%2\n lpswe %1\n0:"
                     :
                     : "Q"(mask), "Q"(wait), "i"(IO_NEW_PSW + 8)
                     : "r1", "cc", "memory");
}
