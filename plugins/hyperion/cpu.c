/* The CPU adapter's part for SDL Hyperion. */
#include "hstdinc.h"

#include "hercules.h"

#include "opcode.h"

#include "plugins/cpu/cpu_adapter.h"

static const int modes[] = {ARCH_390_IDX, ARCH_900_IDX};

static struct {
    bool overridden;
    bool was_on[2];
} facilities[ZG_CPU_FACILITIES];

static BYTE last_pattern[sizeof sysblk.wkvpaes_reg];

const uint16_t zg_family_opcodes[] = {0};

enum zg_cpu_result zg_family_run(struct zg_cpu *cpu)
{
    (void)cpu;
    return ZG_CPU_PASS;
}

zg_herc_handler zg_family_swap_opcode(bool zarch, uint16_t opcode, zg_herc_handler handler)
{
    return (zg_herc_handler)the_real_replace_opcode(modes[zarch], handler, opcode >> 8,
                                                    opcode & 0xFF);
}

static void put_bit(BYTE *list, unsigned bit, bool on)
{
    const BYTE mask = 0x80 >> bit % 8;
    list[bit / 8] = on ? list[bit / 8] | mask : list[bit / 8] & ~mask;
}

/* Each CPU has a copy of its mode's list, and SIE derives a guest's list from that copy. */
static void put_bit_in_cpus(unsigned bit, bool on)
{
    for (size_t i = 0; i < sizeof sysblk.regs / sizeof sysblk.regs[0]; i++) {
        if (!sysblk.regs[i])
            continue;
        obtain_lock(&sysblk.cpulock[i]);
        if (sysblk.regs[i] && sysblk.regs[i]->arch_mode != ARCH_370_IDX)
            put_bit(sysblk.regs[i]->facility_list, bit, on);
        release_lock(&sysblk.cpulock[i]);
    }
}

void zg_family_set_facility(unsigned bit, enum zg_facility_state state)
{
    if (bit > STFL_IBM_LAST_BIT || (state == ZG_FACILITY_HOST && !facilities[bit].overridden))
        return;
    for (int zarch = 0; zarch < 2; zarch++) {
        BYTE *list = sysblk.facility_list[modes[zarch]];
        if (!facilities[bit].overridden)
            facilities[bit].was_on[zarch] = list[bit / 8] & (0x80 >> bit % 8);
        const bool on =
            state == ZG_FACILITY_HOST ? facilities[bit].was_on[zarch] : state == ZG_FACILITY_ON;
        put_bit(list, bit, on);
        if (modes[zarch] == sysblk.arch_mode)
            put_bit_in_cpus(bit, on);
    }
    facilities[bit].overridden = state != ZG_FACILITY_HOST;
}

/* Hyperion renews its own verification pattern at a clear reset, and at no other time. */
bool zg_family_was_cleared(void)
{
    return memcmp(last_pattern, sysblk.wkvpaes_reg, sizeof last_pattern) != 0;
}

void zg_family_rearm_clear(void)
{
    memcpy(last_pattern, sysblk.wkvpaes_reg, sizeof last_pattern);
}
