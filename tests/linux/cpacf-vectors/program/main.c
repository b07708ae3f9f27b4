/* vectors FOLDER: the Check suites' vector sets, on the real instructions. */
#include "tests/unit/cpacf/vectors.h"

#include <stdio.h>

const bool can_wrap = false;

int perform(struct call *call)
{
    const uint32_t instruction = (uint32_t)call->opcode << 16 | 0x6024;
    const uintptr_t registers[] = {call->gr0,
                                   (uintptr_t)call->parameters,
                                   (uintptr_t)call->out,
                                   call->out_length,
                                   (uintptr_t)call->in,
                                   call->length,
                                   (uintptr_t)call->third,
                                   call->third_length};
    unsigned mask;
    __asm__ volatile("lmg %%r0,%%r7,0(%1)\n0: ex 0,0(%2)\njo 0b\nipm %0"
                     : "=d"(mask)
                     : "a"(registers), "a"(&instruction)
                     : "r0", "r1", "r2", "r3", "r4", "r5", "r6", "r7", "cc", "memory");
    return (int)(mask >> 28 & 3);
}

int main(int argc, char **argv)
{
    const struct vector_set *const tables[] = {cipher_sets, digest_sets, curve_sets, NULL};
    if (argc != 2)
        return 2;
    for (size_t i = 0; tables[i]; i++) {
        for (const struct vector_set *set = tables[i]; set->name; set++) {
            const struct tally tally = run_set(argv[1], set);
            const size_t *counts = tally.verdicts;
            printf("%s %s: %zu passed, %zu failed, %zu outside CPACF %s\n",
                   counts[PASSED] && !counts[FAILED] ? "ok" : "not_ok", set->name, counts[PASSED],
                   counts[FAILED], counts[NOT_CPACF], tally.first_failure);
        }
    }
    return 0;
}
