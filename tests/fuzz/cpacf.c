/* Any registers, parameter block, addressing mode and page table, under any CPACF instruction. */
#include "crypto/cpacf/operation.h"
#include "tests/unit/support/fake_cpu.h"
#include "tests/unit/support/fake_host.h"

#include <stdlib.h>

enum {
    HEADER = 32,
    PARAMETERS = 0x1F80, /* across a page boundary */
    EXECUTIONS = 3
};

static void set_up(struct fake_cpu *fake, const uint8_t *header)
{
    static const uint64_t modes[] = {ZG_CPU_AMODE24, ZG_CPU_AMODE31, ZG_CPU_AMODE64};
    fake->cpu.address_mask = modes[header[3] % ZG_COUNT(modes)];
    fake->cpu.sie = NULL;
    if (header[3] & 0x80)
        fake_cpu_enter_sie(fake, zg_load_be32(header + 28));
    fake->state_description[0x63] = header[3];
    for (unsigned page = 0; page < 8; page++)
        fake->pages[page] = (struct fake_page){.invalid = header[4] >> page & 1,
                                               .protected = header[5] >> page & 1};
    memset(fake->gr, 0, sizeof fake->gr);
    fake->gr[0] = zg_load_be32(header + 6);
    fake->gr[1] = PARAMETERS;
    for (unsigned r = 2; r < 8; r++) /* negative values reach the top of the address space */
        fake->gr[r] = (uint64_t)(int16_t)zg_load_be16(header + 6 + 2 * r);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct fake_cpu *fake;
    if (!fake) {
        fake_host_install();
        fake = fake_cpu_new();
        if (!zg_cpacf_init())
            abort();
    }
    if (size < HEADER)
        return 0;
    set_up(fake, data);
    memset(fake->storage + PARAMETERS, 0, ZG_PARAMETERS_MAX);
    memcpy(fake->storage + PARAMETERS, data + HEADER, ZG_MIN(size - HEADER, ZG_PARAMETERS_MAX));

    const uint16_t opcode = zg_cpacf_instructions[data[0] % ZG_CPACF_INSTRUCTIONS].opcode;
    const uint8_t inst[] = {opcode >> 8, opcode & 0xFF, data[1], data[2]};
    for (int i = 0; i < EXECUTIONS; i++) {
        uint64_t before[16];
        memcpy(before, fake->gr, sizeof before);
        if (fake_cpu_run(fake, inst, sizeof inst) != ZG_CPU_DONE || fake->cc != 3)
            break;
        /* Partial completion without progress would hang the guest. */
        if (memcmp(before, fake->gr, sizeof before) == 0)
            abort();
    }
    fake->cc = 0;
    return 0;
}
