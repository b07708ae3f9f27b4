/* base/cpu.h on Hercules: what both families share. */
#include "hstdinc.h"

#include "hercules.h"

#include "opcode.h"

#include "inline.h"

#include "base/clock.h"
#include "control/message.h"
#include "plugins/cpu/cpu_adapter.h"

#ifdef ARCH_900_IDX
#define ZARCH_MODE ARCH_900_IDX
#define S370_MODE  ARCH_370_IDX
#else
#define ZARCH_MODE ARCH_900
#define S370_MODE  ARCH_370
#endif

/* Neither host has a reset hook, but a subsystem reset gives each CPU its S/370 channel set back.
 * That field means nothing in the later architectures, so a mark in it survives until a reset. */
#define CHANNEL_SET_MARK 0x7A67

#define QUIESCE_POLL_US 200
#define QUIESCE_NS      (2 * ZG_NS_PER_S)

_Static_assert(sizeof(((REGS *)0)->gr[0]) == sizeof(uint64_t), "a register is a host doubleword");

static zg_herc_handler displaced[2][ZG_CPU_SLOTS];
static unsigned claims[ZG_CPU_SLOTS];
static bool overridden[ZG_CPU_FACILITIES];
static unsigned users;

/* The host's handler decodes the instruction itself, and steps over it again. */
static void run_host(struct zg_cpu *cpu)
{
    struct zg_herc_cpu *self = (struct zg_herc_cpu *)cpu;
    self->regs->ip -= self->length;
    self->previous(self->original, self->regs);
}

#define _GEN_ARCH 390
#include "plugins/cpu/cpu_arch.h"
#undef _GEN_ARCH
#define _GEN_ARCH 900
#include "plugins/cpu/cpu_arch.h"

static void route(uint16_t opcode, bool claimed)
{
    static const zg_herc_handler entries[2] = {s390_zg_enter, z900_zg_enter};
    const int slot = zg_cpu_slot(opcode);
    if (claimed ? claims[slot]++ != 0 : --claims[slot] != 0)
        return;
    for (int zarch = 0; zarch < 2; zarch++) {
        if (claimed) {
            displaced[zarch][slot] = zg_family_swap_opcode(zarch, opcode, entries[zarch]);
            continue;
        }
        /* If another module or a FACILITY command has taken the opcode since, it keeps it. */
        const zg_herc_handler found = zg_family_swap_opcode(zarch, opcode, displaced[zarch][slot]);
        if (found != entries[zarch])
            zg_family_swap_opcode(zarch, opcode, found);
    }
}

static void count_user(bool added)
{
    if (added ? users++ != 0 : --users != 0)
        return;
    for (const uint16_t *opcode = zg_family_opcodes; *opcode; opcode++)
        route(*opcode, added);
}

static void claim(uint16_t opcode, bool claimed)
{
    route(opcode, claimed);
    count_user(claimed);
}

/* Calls `visit` for each online CPU, which cannot go away meanwhile. True if any call was. */
static bool any_cpu(bool (*visit)(REGS *regs, void *context), void *context)
{
    bool any = false;
    for (size_t i = 0; i < sizeof sysblk.regs / sizeof sysblk.regs[0]; i++) {
        if (!sysblk.regs[i])
            continue;
        obtain_lock(&sysblk.cpulock[i]);
        if (sysblk.regs[i] && visit(sysblk.regs[i], context))
            any = true;
        release_lock(&sysblk.cpulock[i]);
    }
    return any;
}

struct progress {
    U64 count;
    bool seen, moved;
};

static bool is_in_same_instruction(REGS *regs, void *context)
{
    struct progress *progress = (struct progress *)context + regs->cpuad;
    const U64 count = INSTCOUNT(regs);
    if (regs->cpustate == CPUSTATE_STOPPED || (sysblk.waiting_mask & regs->cpubit) ||
        (progress->seen && count != progress->count))
        progress->moved = true;
    progress->count = count;
    progress->seen = true;
    return !progress->moved;
}

/* Watching the instruction counts costs the handlers nothing. The wait is bounded because a CPU
 * in a program-check loop may count no instructions. */
static void quiesce(void)
{
    struct progress progress[sizeof sysblk.regs / sizeof sysblk.regs[0]] = {0};
    for (uint64_t end = zg_monotonic_now() + QUIESCE_NS; zg_monotonic_now() < end;) {
        if (!any_cpu(is_in_same_instruction, progress))
            return;
        usleep(QUIESCE_POLL_US);
    }
    zg_message("ZGR019W", "a CPU has not finished an instruction for two seconds, and zgear's "
                          "instructions change under it; stop the CPUs first");
}

static void set_facility(unsigned bit, enum zg_facility_state state)
{
    const bool override = state != ZG_FACILITY_HOST;
    zg_family_set_facility(bit, state);
    if (overridden[bit] == override)
        return;
    overridden[bit] = override;
    count_user(override);
    if (users == 0)
        quiesce(); /* this library may be unloaded next */
}

static bool is_marked(REGS *regs, void *context)
{
    (void)context;
    return regs->chanset == CHANNEL_SET_MARK;
}

static bool mark(REGS *regs, void *context)
{
    (void)context;
    regs->chanset = CHANNEL_SET_MARK;
    return true;
}

static bool is_online(REGS *regs, void *context)
{
    (void)regs, (void)context;
    return true;
}

/* The two marks are looked at apart, because a poll can come between the steps of a clear reset. */
static enum zg_reset pending_reset(struct zg_cpu *cpu)
{
    if (sysblk.arch_mode == S370_MODE || (!cpu && !any_cpu(is_online, NULL)))
        return ZG_RESET_NONE;
    if (zg_family_was_cleared())
        return ZG_RESET_CLEAR;
    if (cpu && is_marked(zg_herc_regs(cpu)->hostregs, NULL))
        return ZG_RESET_NONE;
    if (!any_cpu(is_marked, NULL))
        return ZG_RESET_SYSTEM;
    if (cpu)
        mark(zg_herc_regs(cpu)->hostregs, NULL); /* it has just been brought online */
    return ZG_RESET_NONE;
}

static void rearm_reset(void)
{
    zg_family_rearm_clear();
    any_cpu(mark, NULL);
}

/* It touches nothing of Hercules': the loader has not yet checked that this is the right host. */
__attribute__((constructor)) static void attach(void)
{
    static const struct zg_cpu_host host = {
        .claim = claim,
        .set_facility = set_facility,
        .quiesce = quiesce,
        .pending_reset = pending_reset,
        .rearm_reset = rearm_reset,
    };
    zg_cpu_attach(&host);
}
