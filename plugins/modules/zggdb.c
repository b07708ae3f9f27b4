/*
 * The zggdb module: Hercules' CPUs, for the gdb server. They are stopped as by the operator, so
 * their timers stand still. Everything here happens under Hercules' interrupt lock.
 */
#include "plugins/hercules_api.h"

#include "control/gdb/gdb.h"
#include "plugins/modules/module.h"

#ifdef ZG_HYPERION
#define STEPPING   sysblk.instbreak
#define STEP_RANGE sysblk.breakaddr
#define Z_MODE     ARCH_900_IDX
#else
#define STEPPING   sysblk.inststep
#define STEP_RANGE sysblk.stepaddr
#define Z_MODE     ARCH_900
#endif

int z900_load_psw(REGS *regs, BYTE *psw);

#define PSW_WAIT          (UINT64_C(1) << 49)
#define PSW_INTERRUPTIONS (UINT64_C(3) << 56)
#define PSW_ESA_FORMAT    (UINT64_C(1) << 51)
#define PSW_31_BIT        (UINT64_C(1) << 31)

enum {
    CPUS = ZG_COUNT(sysblk.regs),
    NO_CALLER = 0xFFFF
};

static struct hold {
    bool held; /* it was running, and is to run again */
    bool marked;
} holds[CPUS];

static struct {
    REGS *regs; /* NULL unless a step is under way */
    unsigned cpu;
    bool executing;
    bool masked;
    U32 mask;
    U64 address;
    bool was_stepping; /* the operator's own settings */
    U64 range[2];
} step;

/*
 * A CPU that stops forgets the signals that other CPUs have sent it, and a guest would wait for
 * their answers for ever. The senders' addresses stay, and tell what was pending.
 */
static void ask_to_stop(unsigned cpu)
{
    REGS *regs = sysblk.regs[cpu];

    if (!holds[cpu].marked && !IS_IC_EXTCALL(regs))
        regs->extccpu = NO_CALLER;
    holds[cpu].marked = true;
    regs->cpustate = CPUSTATE_STOPPING;
    ON_IC_INTERRUPT(regs);
    WAKEUP_CPU(regs);
}

static void start(unsigned cpu)
{
    REGS *regs = sysblk.regs[cpu];

    if (holds[cpu].marked && regs->extccpu != NO_CALLER)
        ON_IC_EXTCALL(regs);
    for (size_t i = 0; i < ZG_COUNT(regs->emercpu) && holds[cpu].marked; i++)
        if (regs->emercpu[i])
            ON_IC_EMERSIG(regs);
    holds[cpu].marked = false;
    regs->cpustate = CPUSTATE_STARTED;
    WAKEUP_CPU(regs);
}

static bool has_stopped(const REGS *regs)
{
    return regs->cpustate == CPUSTATE_STOPPED && !(sysblk.started_mask & regs->cpubit);
}

static void take_state(REGS *regs, struct zg_gdb_cpu *state)
{
    BYTE psw[2 * sizeof(uint64_t)] = {0};

    copy_psw(regs, psw);
    *state = (struct zg_gdb_cpu){.z_architecture = regs->arch_mode == Z_MODE,
                                 .psw_mask = zg_load_be64(psw),
                                 .psw_address = regs->psw.IA_G,
                                 .fpc = regs->fpc,
                                 .prefix = regs->PX_L};
    if (!state->z_architecture) {
        state->psw_mask &= ~(PSW_ESA_FORMAT | (PSW_31_BIT - 1));
        state->psw_address = regs->psw.IA_L;
    }
    for (int i = 0; i < ZG_GDB_REGISTERS; i++) {
        state->gr[i] = regs->GR_G(i);
        state->ar[i] = regs->AR(i);
        state->cr[i] = regs->CR_G(i);
#ifdef FPR_L
        state->fpr[i] = regs->FPR_L(i);
#else
        state->fpr[i] = (uint64_t)regs->fpr[2 * i] << 32 | regs->fpr[2 * i + 1];
#endif
    }
}

/* Hercules checks a PSW as it loads it, so an impossible one is taken back. */
static bool load_psw(REGS *regs, uint64_t mask, uint64_t address)
{
    BYTE old[2 * sizeof(uint64_t)], new[sizeof old];

    copy_psw(regs, old);
    zg_store_be64(new, mask);
    zg_store_be64(new + sizeof mask, address);
    if (z900_load_psw(regs, new) == 0)
        return true;
    z900_load_psw(regs, old);
    return false;
}

static bool give_state(REGS *regs, const struct zg_gdb_cpu *state)
{
    struct zg_gdb_cpu now;

    take_state(regs, &now);
    if ((state->psw_mask != now.psw_mask || state->psw_address != now.psw_address) &&
        (!now.z_architecture || !load_psw(regs, state->psw_mask, state->psw_address)))
        return false;
    regs->fpc = (U32)state->fpc;
    for (int i = 0; i < ZG_GDB_REGISTERS; i++) {
        regs->GR_G(i) = state->gr[i];
        regs->AR(i) = (U32)state->ar[i];
#ifdef FPR_L
        regs->FPR_L(i) = state->fpr[i];
#else
        regs->fpr[2 * i] = (U32)(state->fpr[i] >> 32);
        regs->fpr[2 * i + 1] = (U32)state->fpr[i];
#endif
    }
    return true;
}

static bool read_cpu(unsigned cpu, struct zg_gdb_cpu *state)
{
    OBTAIN_INTLOCK(NULL);

    bool online = IS_CPU_ONLINE(cpu);

    if (online)
        take_state(sysblk.regs[cpu], state);
    RELEASE_INTLOCK(NULL);
    return online;
}

static bool write_cpu(unsigned cpu, const struct zg_gdb_cpu *state)
{
    OBTAIN_INTLOCK(NULL);

    bool written =
        IS_CPU_ONLINE(cpu) && has_stopped(sysblk.regs[cpu]) && give_state(sysblk.regs[cpu], state);

    RELEASE_INTLOCK(NULL);
    return written;
}

/*
 * A step has two halves. Hercules' own stepping takes the CPU up to the instruction, with its
 * interruptions held back, or else the step would land in a handler. From there, a CPU that is
 * told to stop runs that one instruction first.
 */
static void begin_step(unsigned cpu)
{
    REGS *regs = sysblk.regs[cpu];

    step.regs = regs;
    step.cpu = cpu;
    step.executing = false;
    step.was_stepping = STEPPING;
    memcpy(step.range, STEP_RANGE, sizeof step.range);
    memset(STEP_RANGE, 0, sizeof step.range);
    STEPPING = true;
    step.masked = !WAITSTATE(&regs->psw);
    step.mask = regs->ints_mask;
    step.address = regs->psw.IA_G;
    if (step.masked)
        regs->ints_mask &= IC_INITIAL_MASK;
    start(cpu);
}

static void execute_step(void)
{
    REGS *regs = sysblk.regs[step.cpu];

    STEPPING = step.was_stepping;
    memcpy(STEP_RANGE, step.range, sizeof step.range);
    step.executing = true;
    if (!regs)
        return;
    /* Unless the instruction could not be fetched, and a new PSW has brought its own mask. */
    if (step.masked && regs->psw.IA_G == step.address)
        regs->ints_mask = step.mask;
    if (regs->stepwait || regs->cpustate == CPUSTATE_STARTED)
        ask_to_stop(step.cpu);
}

static bool advance_step(unsigned cpu)
{
    OBTAIN_INTLOCK(NULL);

    REGS *regs = sysblk.regs[cpu];

    if (regs && !step.regs)
        begin_step(cpu);
    else if (step.regs && !step.executing && (!regs || has_stopped(regs)))
        execute_step();

    bool done = !regs || (step.executing && has_stopped(regs) && !regs->stepwait);

    RELEASE_INTLOCK(NULL);
    return done;
}

static bool hold_all(void)
{
    bool stopped = true;

    OBTAIN_INTLOCK(NULL);
    if (step.regs && !step.executing)
        execute_step();
    step.regs = NULL;
    for (unsigned cpu = 0; cpu < CPUS; cpu++) {
        if (!IS_CPU_ONLINE(cpu))
            continue;
        if (sysblk.regs[cpu]->cpustate == CPUSTATE_STARTED) {
            holds[cpu].held = true;
            ask_to_stop(cpu);
        }
        stopped &= has_stopped(sysblk.regs[cpu]);
    }
    RELEASE_INTLOCK(NULL);
    return stopped;
}

static void *(*earlier_hook)(REGS *regs, int code);

/* Hercules calls this before it swaps the PSWs. */
static void *at_program_interruption(REGS *regs, int code)
{
    struct zg_gdb_cpu state;

    if (code != PGM_OPERATION_EXCEPTION || regs != sysblk.regs[regs->cpuad] || regs->sie_active)
        return earlier_hook ? earlier_hook(regs, code) : NULL;
    take_state(regs, &state);
    state.psw_address -= ZG_GDB_BREAKPOINT_SIZE;
    if (!zg_gdb_meets_breakpoint(regs->cpuad, &state))
        return earlier_hook ? earlier_hook(regs, code) : NULL;
    regs->psw.IA_G -= ZG_GDB_BREAKPOINT_SIZE;
    OBTAIN_INTLOCK(regs);
    if (regs->cpustate == CPUSTATE_STARTED) {
        holds[regs->cpuad].held = true;
        ask_to_stop(regs->cpuad);
    }
    RELEASE_INTLOCK(regs);
    longjmp(regs->progjmp, SIE_NO_INTERCEPT);
}

/* Again and again, since the loader resets the hook whenever it loads a module. */
static void set_hook(void)
{
    if (debug_program_interrupt != at_program_interruption)
        earlier_hook = debug_program_interrupt;
    debug_program_interrupt = at_program_interruption;
}

static bool release_all(void)
{
    bool any = false;

    OBTAIN_INTLOCK(NULL);
    set_hook();
    for (unsigned cpu = 0; cpu < CPUS; cpu++) {
        if (holds[cpu].held && IS_CPU_ONLINE(cpu) && !sysblk.shutdown)
            start(cpu);
        any |= holds[cpu].held;
        holds[cpu] = (struct hold){0};
    }
    RELEASE_INTLOCK(NULL);
    return any;
}

static bool has_ended(unsigned *waiting)
{
    struct zg_gdb_cpu state;
    bool stopped = true, waits = false;

    OBTAIN_INTLOCK(NULL);
    set_hook();
    for (unsigned cpu = 0; cpu < CPUS; cpu++)
        stopped &= !IS_CPU_ONLINE(cpu) || has_stopped(sysblk.regs[cpu]);
    for (unsigned cpu = 0; cpu < CPUS && stopped && !waits; cpu++) {
        if (!IS_CPU_ONLINE(cpu))
            continue;
        take_state(sysblk.regs[cpu], &state);
        waits = (state.psw_mask & (PSW_WAIT | PSW_INTERRUPTIONS)) == PSW_WAIT;
        *waiting = cpu;
    }
    RELEASE_INTLOCK(NULL);
    return waits;
}

static bool load(struct zg_error *error)
{
    static const struct zg_gdb_machine machine = {.cpus = CPUS,
                                                  .hold = hold_all,
                                                  .release = release_all,
                                                  .step = advance_step,
                                                  .has_ended = has_ended,
                                                  .read = read_cpu,
                                                  .write = write_cpu};

    (void)error;
    zg_gdb_init(&machine);
    return true;
}

static bool unload(struct zg_error *error)
{
    (void)error;
    zg_gdb_fini();
    if (debug_program_interrupt == at_program_interruption)
        debug_program_interrupt = earlier_hook;
    return true;
}

const struct zg_module zg_module = {.name = "zggdb", .load = load, .unload = unload};
