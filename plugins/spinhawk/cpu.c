/* The CPU adapter's part for Hercules 3.13, whose facility list is a constant: STFL and STFLE are
 * amended as they run. */
#include "hstdinc.h"

#include "hercules.h"

#include "opcode.h"

#include "plugins/cpu/cpu_adapter.h"

enum {
    OP_STFLE = 0xB2B0,
    OP_STFL = 0xB2B1
};

#define LIST_BYTES    (ZG_CPU_FACILITIES / 8)
#define STFL_LOCATION 200
#define STFL_BYTES    4

/* Exported, but in no header. */
BYTE *s390_adjust_stfl_data(int *length, REGS *regs);
BYTE *z900_adjust_stfl_data(int *length, REGS *regs);

static BYTE forced_on[LIST_BYTES], forced_off[LIST_BYTES];

const uint16_t zg_family_opcodes[] = {OP_STFLE, OP_STFL, 0};

/* Returns the list's length in doublewords. */
static size_t facility_list(struct zg_cpu *cpu, BYTE list[LIST_BYTES])
{
    int length;
    const BYTE *own =
        (cpu->zarch ? z900_adjust_stfl_data : s390_adjust_stfl_data)(&length, zg_herc_regs(cpu));
    size_t used = (size_t)length;
    for (size_t i = 0; i < LIST_BYTES; i++) {
        list[i] = ((i < (size_t)length ? own[i] : 0) | forced_on[i]) & ~forced_off[i];
        if (list[i] && i >= used)
            used = i + 1;
    }
    return (used + 7) / 8;
}

static void store_facility_list(struct zg_cpu *cpu)
{
    BYTE list[LIST_BYTES];
    REGS *regs = zg_herc_regs(cpu);
    zg_cpu_run_host(cpu); /* for its checks; it does not return under SIE */
    facility_list(cpu, list);
    zg_cpu_write_absolute(cpu, regs->PX_L + STFL_LOCATION, list, STFL_BYTES);
}

static void store_facility_list_extended(struct zg_cpu *cpu)
{
    BYTE list[LIST_BYTES];
    const uint64_t gr0 = cpu->gr[0];
    const uint8_t cc = *cpu->cc;
    zg_cpu_run_host(cpu);
    cpu->gr[0] = gr0; /* the longer store may still be nullified */
    *cpu->cc = cc;

    const size_t needed = facility_list(cpu, list);
    const size_t offered = (gr0 & 0xFF) + 1;
    zg_cpu_write(cpu, zg_cpu_s_address(cpu), (int)zg_cpu_b2(cpu), list,
                 8 * (offered < needed ? offered : needed));
    cpu->gr[0] = (gr0 & ~UINT64_C(0xFF)) | (needed - 1);
    zg_cpu_set_cc(cpu, offered < needed ? 3 : 0);
}

enum zg_cpu_result zg_family_run(struct zg_cpu *cpu)
{
    switch (zg_cpu_opcode(cpu->inst)) {
    case OP_STFL:
        store_facility_list(cpu);
        return ZG_CPU_DONE;
    case OP_STFLE:
        store_facility_list_extended(cpu);
        return ZG_CPU_DONE;
    default:
        return ZG_CPU_PASS;
    }
}

#define CPU_TABLE(regs, arch, group)                                                               \
    ((group) == 0xB2   ? (regs)->arch##_opcode_b2xx                                                \
     : (group) == 0xB9 ? (regs)->arch##_opcode_b9xx                                                \
                       : (regs)->arch##_opcode_ebxx)

/* On 32-bit x86 a CPU has copies of the tables; elsewhere this writes what is already there. */
static void patch_cpu(REGS *regs, bool zarch, uint16_t opcode, zg_herc_handler handler)
{
    if (!regs)
        return;
    FUNC *table = zarch ? CPU_TABLE(regs, z900, opcode >> 8) : CPU_TABLE(regs, s390, opcode >> 8);
    if (table)
        table[opcode & 0xFF] = (FUNC)handler;
}

zg_herc_handler zg_family_swap_opcode(bool zarch, uint16_t opcode, zg_herc_handler handler)
{
    const unsigned group = opcode >> 8;
    zz_func(*table)[GEN_MAXARCH] = group == 0xB2   ? opcode_b2xx
                                   : group == 0xB9 ? opcode_b9xx
                                                   : opcode_ebxx;
    zz_func *entry = &table[opcode & 0xFF][zarch ? ARCH_900 : ARCH_390];
    const zg_herc_handler found = *entry;
    *entry = handler;
    copy_opcode_tables();
    for (int i = 0; i < MAX_CPU_ENGINES; i++) {
        if (!sysblk.regs[i])
            continue;
        obtain_lock(&sysblk.cpulock[i]);
        if (sysblk.regs[i]) {
            patch_cpu(sysblk.regs[i], zarch, opcode, handler);
            patch_cpu(sysblk.regs[i]->guestregs, zarch, opcode, handler);
        }
        release_lock(&sysblk.cpulock[i]);
    }
    return found;
}

void zg_family_set_facility(unsigned bit, enum zg_facility_state state)
{
    const BYTE mask = 0x80 >> bit % 8;
    forced_on[bit / 8] = (forced_on[bit / 8] & ~mask) | (state == ZG_FACILITY_ON ? mask : 0);
    forced_off[bit / 8] = (forced_off[bit / 8] & ~mask) | (state == ZG_FACILITY_OFF ? mask : 0);
}

_Static_assert(STORAGE_KEY_UNITSIZE == 2048, "Hercules was built with S/370");

/* 3.13 renews its own wrapping keys at every initial CPU reset, so they say nothing. But a clear
 * reset zeroes the storage keys, and each page has two. The bad-frame bit of the second is kept by
 * every instruction, and shown by none. */
static BYTE *clear_mark(void)
{
    return &sysblk.storkeys[sysblk.mainsize / STORAGE_KEY_UNITSIZE - 1];
}

bool zg_family_was_cleared(void)
{
    return !(*clear_mark() & STORKEY_BADFRM);
}

void zg_family_rearm_clear(void)
{
    __atomic_fetch_or(clear_mark(), STORKEY_BADFRM, __ATOMIC_SEQ_CST);
}
