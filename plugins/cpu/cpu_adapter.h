/* Between the common CPU adapter (cpu.c) and the part that each Hercules family has (FAMILY/cpu.c).
 * Include it after Hercules' headers. */
#ifndef ZG_PLUGINS_CPU_CPU_ADAPTER_H
#define ZG_PLUGINS_CPU_CPU_ADAPTER_H

#include "base/cpu.h"
#include "plugins/family_symbols.h"

/* 3.13 asks for this on x86-64 too, where it means nothing and newer compilers warn. */
#ifndef __i386__
#undef ATTR_REGPARM
#define ATTR_REGPARM(n)
#endif

typedef void(ATTR_REGPARM(2) * zg_herc_handler)(BYTE *inst, REGS *regs);

struct zg_herc_cpu {
    struct zg_cpu cpu; /* first, so that the two pointers convert */
    REGS *regs;
    zg_herc_handler previous;
    BYTE *original; /* the instruction where Hercules fetched it */
    int length;     /* of the instruction */
};

static inline REGS *zg_herc_regs(struct zg_cpu *cpu)
{
    return ((struct zg_herc_cpu *)cpu)->regs;
}

/* The family's part */

/* Puts `handler` in Hercules' opcode tables and returns what was there. */
zg_herc_handler zg_family_swap_opcode(bool zarch, uint16_t opcode, zg_herc_handler handler);

void zg_family_set_facility(unsigned bit, enum zg_facility_state state);

/* Whether there has been a clear reset since the last rearming. Storage exists by then. */
bool zg_family_was_cleared(void);
void zg_family_rearm_clear(void);

/* Opcodes that the family needs for itself, ending in 0. They are claimed while any instruction
 * is installed or any facility bit is overridden, and what they pass comes to zg_family_run. */
extern const uint16_t zg_family_opcodes[];
enum zg_cpu_result zg_family_run(struct zg_cpu *cpu);

#endif
