/*
 * The zgkvm module: a test aid that lets Linux's KVM page its guests. Only `zgear run --kvm` loads
 * it, and it is wrong for any other hypervisor.
 *
 * KVM expects a guest's store into a page that the host has protected to interrupt the host.
 * Hyperion gives the exception to the guest, which loops. So SIE is wrapped, and the store becomes
 * a page-translation exception of the host, which Linux resolves as it would the protection.
 *
 * A guest's IPTE, IDTE, CSP or CSPG takes the IPTE interlock before it touches its table. If that
 * is paged out, Hyperion leaves SIE with the interlock held, and all the guest's CPUs wait for it
 * for ever. So it is released on the way out.
 */
#include "hstdinc.h"

#include "hercules.h"

#include "opcode.h"

#include "inline.h"

#include "base/bytes.h"
#include "plugins/cpu/cpu_adapter.h"
#include "plugins/cpu/ipte.h"
#include "plugins/modules/module.h"

#pragma weak z900_purge_tlb
#pragma weak z900_scpinfo_cfg
#pragma weak z900_translate_addr

/* Read SCP Info's bytes 80 to 85. QEMU does not start without the last one's bit. */
extern BYTE z900_scpinfo_cfg[6];
#define ENHANCED_SUPPRESSION_ON_PROTECTION 0x02

/* In the first byte of the system control area */
#define INTERLOCK_HELD 0x80

void z900_purge_tlb(REGS *regs);

/* Fields of the state description */
enum {
    EXECUTION_CONTROLS_2 = 0x4E,
    INTERCEPTION_CODE = 0x50,
    PSW_ADDRESS = 0x98,
    INSTRUCTION_LENGTH = 0xCD,
    PROGRAM_CODE = 0xCE,
    STATE_SIZE = 512
};

/* Whether each CPU's guest is within one of the instructions that take the interlock. */
static bool interlocking[ZG_COUNT(sysblk.regs)];

/* The store that each CPU last had its guest try again. */
static struct store {
    uint64_t instruction, page;
} retried[ZG_COUNT(sysblk.regs)];

/* Another CPU may have just lifted the host's protection, so an exception counts as the guest's own
 * only when it comes a second time. */
static bool is_guests_own(REGS *host, struct store store)
{
    struct store *last = &retried[host->cpuad];

    if (z900_translate_addr(store.page, USE_PRIMARY_SPACE, host, ACCTYPE_SIE) || host->dat.protect)
        return false;

    const bool again = last->instruction == store.instruction && last->page == store.page;

    *last = again ? (struct store){0} : store;
    return again;
}

static void fault_in_host(REGS *host, uint8_t *state)
{
    const REGS *guest = host->guestregs;
    const uint64_t absolute = APPLY_900_PREFIXING(guest->dat.raddr, guest->PX_900);
    const struct store store = {
        .instruction = zg_load_be64(state + PSW_ADDRESS) - state[INSTRUCTION_LENGTH],
        .page = (guest->sie_mso + absolute) & ~(uint64_t)(ZG_CPU_PAGE_SIZE - 1),
    };

    if (is_guests_own(host, store))
        return;
    zg_store_be64(state + PSW_ADDRESS, store.instruction);
    state[INTERCEPTION_CODE] = 0;
    z900_purge_tlb(host);
    host->TEA_900 = store.page | TEA_STORE | TEA_ST_PRIMARY;
    host->program_interrupt(host, PGM_PAGE_TRANSLATION_EXCEPTION);
}

/* An instruction interception means that the interlock was someone else's. */
static void release_interlock(REGS *host, const uint8_t *state)
{
    if (interlocking[host->cpuad] && state[INTERCEPTION_CODE] != SIE_C_INST &&
        host->guestregs->sie_scao != 0)
        __atomic_and_fetch(host->mainstor + host->guestregs->sie_scao, (BYTE)~INTERLOCK_HELD,
                           __ATOMIC_SEQ_CST);
    interlocking[host->cpuad] = false;
}

static enum zg_cpu_result run_sie(struct zg_cpu *cpu, void *context)
{
    REGS *host = zg_herc_regs(cpu);
    const uint64_t address = zg_cpu_s_address(cpu);
    jmp_buf outer;

    (void)context;
    if (!cpu->zarch || cpu->sie || cpu->problem_state || address % STATE_SIZE != 0)
        return ZG_CPU_PASS;

    uint8_t *const state = cpu->ops->map_absolute(cpu, address, ZG_CPU_STORE);

    if (!state)
        return ZG_CPU_PASS;
    state[EXECUTION_CONTROLS_2] &= ~SIE_EC2_PROTEX; /* Has protection exceptions intercepted */
    state[INTERCEPTION_CODE] = 0;

    /* SIE leaves by longjmp. */
    memcpy(outer, host->progjmp, sizeof outer);
    if (setjmp(host->progjmp) == 0)
        zg_cpu_run_host(cpu);
    memcpy(host->progjmp, outer, sizeof outer);

    release_interlock(host, state);
    if (state[INTERCEPTION_CODE] == SIE_C_PGMINT && host->guestregs &&
        zg_load_be16(state + PROGRAM_CODE) == PGM_PROTECTION_EXCEPTION)
        fault_in_host(host, state);
    longjmp(host->progjmp, SIE_NO_INTERCEPT);
}

static enum zg_cpu_result run_interlocked(struct zg_cpu *cpu, void *context)
{
    bool *within = &interlocking[zg_herc_regs(cpu)->hostregs->cpuad];

    (void)context;
    if (!cpu->sie || cpu->problem_state)
        return ZG_CPU_PASS;
    *within = true;
    zg_cpu_run_host(cpu);
    *within = false;
    return ZG_CPU_DONE;
}

static struct zg_instruction instructions[] = {
    {.opcode = 0xB214, .run = run_sie},
    {.opcode = 0xB221, .run = run_interlocked}, /* IPTE */
    {.opcode = 0xB250, .run = run_interlocked}, /* CSP */
    {.opcode = 0xB98A, .run = run_interlocked}, /* CSPG */
    {.opcode = 0xB98E, .run = run_interlocked}, /* IDTE */
};

static bool load(struct zg_error *error)
{
    (void)error;
    z900_scpinfo_cfg[5] |= ENHANCED_SUPPRESSION_ON_PROTECTION;
    for (size_t i = 0; i < ZG_COUNT(instructions); i++)
        if (!zg_cpu_install(&instructions[i]))
            return false;
    zg_ipte_mend();
    return true;
}

static bool unload(struct zg_error *error)
{
    (void)error;
    z900_scpinfo_cfg[5] &= ~ENHANCED_SUPPRESSION_ON_PROTECTION;
    zg_ipte_restore();
    zg_cpu_remove(instructions, ZG_COUNT(instructions));
    return true;
}

const struct zg_module zg_module = {.name = "zgkvm", .load = load, .unload = unload};
