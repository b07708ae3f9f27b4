/*
 * Both hosts' IPTE looks for the hypervisor's page frame among a guest's TLB entries, which hold
 * the guest's frame. That mostly goes unnoticed, because IPTE interrupts the other CPUs, which
 * leave SIE, and every entry into SIE purges the TLB. But a CPU that is already waiting for the
 * interrupt lock is not interrupted. Its guest goes on storing into a frame that is being paged
 * out, or that belongs to someone else by now. So the TLBs of running guests are purged whole.
 */
#include "hstdinc.h"

#include "hercules.h"

#include "opcode.h"

#include "plugins/cpu/cpu_adapter.h"
#include "plugins/cpu/ipte.h"

/* See plugins/family_symbols.h. */
#ifdef ZG_HYPERION
#pragma weak hthread_broadcast_condition
#pragma weak s390_purge_tlb
#pragma weak z900_purge_tlb

void s390_purge_tlb(REGS *regs);
void z900_purge_tlb(REGS *regs);

/* Its guest's too. */
static void purge_tlb(REGS *host)
{
    (host->arch_mode == ARCH_900_IDX ? z900_purge_tlb : s390_purge_tlb)(host);
}
#else
#pragma weak ptt_pthread_cond_broadcast

/* 3.13 exports no function for this. An entry counts only while it has the TLB's identifier. */
static void purge_tlb(REGS *host)
{
    REGS *guest = host->guestregs;

    if (guest->aie)
        guest->psw.ia.D = (guest->aiv.D + (U64)(guest->ip - guest->aip)) & guest->psw.amask.D;
    guest->aie = NULL;
    memset(guest->tlb.vaddr, 0, sizeof guest->tlb.vaddr);
}
#endif

static bool runs_guest(int number)
{
    return sysblk.regs[number] && sysblk.regs[number]->sie_active;
}

static bool any_runs_guest(void)
{
    for (int number = 0; number < sysblk.hicpu; number++)
        if (runs_guest(number))
            return true;
    return false;
}

/* A CPU that enters SIE from now on finds the entry invalid. */
static enum zg_cpu_result invalidate_page(struct zg_cpu *cpu, void *context)
{
    REGS *regs = zg_herc_regs(cpu);

    (void)context;
    if (cpu->sie || sysblk.hicpu == 1)
        return ZG_CPU_PASS;
    zg_cpu_run_host(cpu);
    OBTAIN_INTLOCK(regs);
    if (any_runs_guest()) {
        SYNCHRONIZE_CPUS(regs);
        for (int number = 0; number < sysblk.hicpu; number++)
            if (runs_guest(number))
                purge_tlb(sysblk.regs[number]);
    }
    RELEASE_INTLOCK(regs);
    return ZG_CPU_DONE;
}

static struct zg_instruction ipte = {.opcode = 0xB221, .run = invalidate_page};
static unsigned users;

void zg_ipte_mend(void)
{
    if (users++ == 0)
        zg_cpu_install(&ipte);
}

void zg_ipte_restore(void)
{
    if (--users == 0)
        zg_cpu_remove(&ipte, 1);
}
