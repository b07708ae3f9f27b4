/* The part of the CPU adapter that depends on the architecture mode. cpu.c includes it once for
 * ESA/390 and once for z/Architecture, with _GEN_ARCH set, as Hercules does with its own sources:
 * including its headers again redefines ARCH_DEP and the storage macros. */
#include "hercules.h"

#include "opcode.h"

#include "inline.h"

static uint8_t *ARCH_DEP(zg_map)(struct zg_cpu *cpu, uint64_t address, size_t length, int space,
                                 enum zg_cpu_access access)
{
    static const int types[] = {
        [ZG_CPU_FETCH] = ACCTYPE_READ,
        [ZG_CPU_STORE] = ACCTYPE_WRITE,
        [ZG_CPU_STORE_CHECK] = ACCTYPE_WRITE_SKP,
    };
    REGS *regs = zg_herc_regs(cpu);
    const int arn = space == ZG_CPU_REAL ? USE_REAL_ADDR : space;
    const VADR at = (VADR)address;
    return MADDRL(at, length, arn, regs, types[access], regs->psw.pkey);
}

static uint8_t *ARCH_DEP(zg_map_absolute)(struct zg_cpu *cpu, uint64_t address,
                                          enum zg_cpu_access access)
{
    static const BYTE marks[] = {
        [ZG_CPU_FETCH] = STORKEY_REF,
        [ZG_CPU_STORE] = STORKEY_REF | STORKEY_CHANGE,
        [ZG_CPU_STORE_CHECK] = 0,
    };
    REGS *real = zg_herc_regs(cpu)->hostregs;
    if (address > real->mainlim)
        return NULL;
#ifdef STORAGE_KEY
    __atomic_fetch_or(&STORAGE_KEY(address, real), marks[access], __ATOMIC_RELAXED);
#else
    ARCH_DEP(or_storage_key)(address, marks[access]);
#endif
    return real->mainstor + address;
}

static const struct zg_cpu_ops ARCH_DEP(zg_ops) = {
    .map = ARCH_DEP(zg_map),
    .map_absolute = ARCH_DEP(zg_map_absolute),
    .run_host = run_host,
};

static void ATTR_REGPARM(2) ARCH_DEP(zg_enter)(BYTE *inst, REGS *regs)
{
    /* Another CPU may rewrite the instruction at any time, so only a copy is decoded. */
    uint8_t copy[6] = {0};
    memcpy(copy, inst, 4);
    const int length = ILC(copy[0]);
    if (length == 6)
        memcpy(copy + 4, inst + 4, 2);
    const bool zarch = _GEN_ARCH == 900;
    const int slot = zg_cpu_slot(zg_cpu_opcode(copy));
    if (slot < 0 || !displaced[zarch][slot])
        return; /* it was rewritten since Hercules decoded it: fetch it again */

    struct zg_herc_cpu self = {
        .cpu.ops = &ARCH_DEP(zg_ops),
        .cpu.inst = copy,
        .cpu.gr = (uint64_t *)(void *)regs->gr,
        .cpu.ar = regs->ar,
        .cpu.cc = &regs->psw.cc,
        .cpu.address_mask = ADDRESS_MAXWRAP(regs),
        .cpu.sie = SIE_MODE(regs) ? (const uint8_t *)regs->siebk : NULL,
        .cpu.number = regs->hostregs->cpuad,
        .cpu.zarch = zarch,
        .cpu.problem_state = PROBSTATE(&regs->psw),
        .cpu.sie_format2 = SIE_MODE(regs) && regs->hostregs->arch_mode == ZARCH_MODE,
        .regs = regs,
        .previous = displaced[zarch][slot],
        .original = inst,
        .length = length,
    };
    INST_UPDATE_PSW(regs, length, length);
#ifdef TXF_INSTR_CHECK
    TXF_INSTR_CHECK(regs);
#endif
    enum zg_cpu_result result = zg_cpu_dispatch(&self.cpu);
    if (result == ZG_CPU_PASS)
        result = zg_family_run(&self.cpu);

    if (result == ZG_CPU_DONE)
        return;
    if (result == ZG_CPU_PASS)
        run_host(&self.cpu);
    else if (result != ZG_CPU_INTERCEPT)
        regs->program_interrupt(regs, result);
    else if (SIE_MODE(regs))
        longjmp(regs->progjmp, SIE_INTERCEPT_INST);
    else
        regs->program_interrupt(regs, PGM_OPERATION_EXCEPTION);
}
