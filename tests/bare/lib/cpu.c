/* Start-up, storage, keys and time. */
#include "internal.h"

enum {
    FACILITY_STFLE = 7,
    FACILITY_WORDS = 8
};

extern char bss_start[], bss_end[];
static uintptr_t heap_used;

void bare_start(void)
{
    /* A second IPL finds the first one's data. The stack, which follows, is in use. */
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    printf("@end %d\n", main());
    bare_halt();
}

void bare_unexpected_check(void)
{
    bail("unexpected program interruption %04X, PSW %lX %lX, r14 %lX", lowcore_program_code,
         lowcore_program_old[0], lowcore_program_old[1], check_registers[14]);
}

uintptr_t storage_size(void)
{
    return param_number("megabytes", 0) << 20;
}

void *alloc(size_t size, size_t alignment)
{
    uintptr_t base = (uintptr_t)heap_start;
    uintptr_t start = (base + heap_used + alignment - 1) & ~(alignment - 1);

    if (start > storage_size() || size > storage_size() - start)
        bail("no storage for %zu bytes; raise `memory` in case.sh", size);
    heap_used = start + size - base;
    return memset(heap_start + (start - base), 0, size);
}

uint64_t tod(void)
{
    uint64_t clock;

    __asm__ volatile("stck %0" : "=Q"(clock) : : "cc");
    return clock;
}

uint64_t microseconds(void)
{
    return tod() / TOD_PER_MICROSECOND;
}

void bare_set_alarm(uint64_t when)
{
    uint64_t comparator ALIGNED(8) = when;

    __asm__ volatile("sckc %0" : : "Q"(comparator));
}

void sleep_us(uint64_t duration)
{
    uint64_t end = tod() + duration * TOD_PER_MICROSECOND;

    bare_set_alarm(end);
    while (tod() < end)
        bare_wait_external(CR0_CLOCK_COMPARATOR);
}

static bool bit_is_set(const volatile uint8_t *bits, unsigned bit)
{
    return bits[bit / 8] & (0x80 >> bit % 8);
}

bool has_facility(unsigned bit)
{
    uint8_t list[FACILITY_WORDS * 8] ALIGNED(8) = {0};

    __asm__ volatile(".insn s,0xb2b10000,0" : : : "memory"); /* STFL */
    if (!bit_is_set(lowcore_facilities, FACILITY_STFLE))
        return bit < 32 && bit_is_set(lowcore_facilities, bit);
    __asm__ volatile("lhi %%r0,%1\n.insn s,0xb2b00000,%0" /* STFLE */
                     : "+Q"(list)
                     : "i"(FACILITY_WORDS - 1)
                     : "r0", "cc");
    return bit < sizeof list * 8 && bit_is_set(list, bit);
}

void set_psw_key(unsigned key)
{
    __asm__ volatile("spka 0(%0)" : : "a"(key << 4) : "memory");
}

void set_storage_key(const volatile void *page, uint8_t key)
{
    __asm__ volatile("sske %0,%1" : : "d"(key), "a"(page) : "memory");
}

uint8_t storage_key(const volatile void *page)
{
    unsigned key = 0;

    __asm__ volatile("iske %0,%1" : "+d"(key) : "a"(page) : "memory");
    return key;
}

#ifndef __s390x__
/* Debian has no 31-bit libgcc, where the compiler looks for 64-bit division. */
uint64_t __udivdi3(uint64_t dividend, uint64_t divisor);
uint64_t __umoddi3(uint64_t dividend, uint64_t divisor);

uint64_t __udivdi3(uint64_t dividend, uint64_t divisor)
{
    uint64_t quotient = 0;

    for (int bit = 63; bit >= 0; bit--) {
        if (dividend >> bit >= divisor) {
            dividend -= divisor << bit;
            quotient |= 1ULL << bit;
        }
    }
    return quotient;
}

uint64_t __umoddi3(uint64_t dividend, uint64_t divisor)
{
    return dividend - __udivdi3(dividend, divisor) * divisor;
}
#endif
