/* The bits and the addresses are those of the Principles of Operation, chapter 11. */
#include "io.h"

#define BIT(number) (0x8000000000000000UL >> (number))

enum {
    VECTOR_FACILITY = 129,
    REPORT_PENDING = 9, /* bits of the interruption code */
    VECTORS_VALID = 25,
    VECTOR_BYTES = 512,
    SAVE_AREA_SIZE = 1024
};

/* Waits with only channel reports enabled, and returns the interruption code. */
static uint64_t take_machine_check(uint64_t save_area)
{
    uint64_t psws[3] ALIGNED(8) = {BIT(13) | BIT(14) | BIT(31) | BIT(32), 0, BIT(31) | BIT(32)};
    uint64_t subclasses = BIT(35), code;
    uint32_t word;

    __asm__ volatile("stg %[area],0x11B0\n lctlg 14,14,%[mask]\n"
                     "mvc 0x1E0(8,0),16(%[psws])\n larl 1,0f\n stg 1,0x1E8\n lpswe 0(%[psws])\n"
                     "0: lg %[code],0xE8"
                     : [code] "=d"(code)
                     : [area] "d"(save_area), [mask] "Q"(subclasses), [psws] "a"(psws)
                     : "1", "cc", "memory");
    while (stcrw(&word) == 0)
        continue;
    return code & (BIT(REPORT_PENDING) | BIT(VECTORS_VALID));
}

/* VECTOR LOAD MULTIPLE, twice. The guest's compiler uses none of these registers. */
static void load_vectors(const uint8_t *values)
{
    uint64_t controls;

    __asm__ volatile("stctg 0,0,%0" : "=Q"(controls));
    controls |= BIT(45) | BIT(46);
    __asm__ volatile("lctlg 0,0,%0" : : "Q"(controls));
    __asm__ volatile("lgr 1,%0\n .word 0xE70F,0x1000,0x0036\n .word 0xE70F,0x1100,0x0C36"
                     :
                     : "d"(values)
                     : "1", "memory");
}

int main(void)
{
    const uint64_t valid = BIT(REPORT_PENDING) | BIT(VECTORS_VALID);
    uint8_t *area = alloc(SAVE_AREA_SIZE, SAVE_AREA_SIZE), *values = alloc(VECTOR_BYTES, 8);
    bool has_vectors = has_facility(VECTOR_FACILITY);

    for (size_t i = 0; i < VECTOR_BYTES; i++)
        values[i] = (uint8_t)(i % 251 + 1);
    console("ZGEAR VARY OFFLINE CHPID 41");
    if (has_vectors)
        load_vectors(values);
    is(take_machine_check(address_of(area)), valid, "zgear's report has valid vector registers");
    if (has_vectors)
        same(area, values, VECTOR_BYTES, "which are in the extended save area");
    console("attach 000E 1403 /dev/null");
    is(take_machine_check(address_of(area)), valid, "so has one of Hercules' own");
    if (!has_vectors)
        return 0;
    console("ZGEAR VARY ONLINE CHPID 41");
    is(take_machine_check(0), BIT(REPORT_PENDING), "with no save area they are not valid");
    console("ZGEAR VARY OFFLINE CHPID 41");
    is(take_machine_check(BIT(1)), BIT(REPORT_PENDING), "nor with one beyond storage");
    return 0;
}
