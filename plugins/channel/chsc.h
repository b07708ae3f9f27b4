/* The block of CHANNEL SUBSYSTEM CALL: a page with a request, and the response after it. */
#ifndef ZG_PLUGINS_CHANNEL_CHSC_H
#define ZG_PLUGINS_CHANNEL_CHSC_H

#include "base/cpu.h"

enum {
    ZG_OPCODE_CHSC = 0xB25F
};

static inline uint64_t zg_chsc_block(const struct zg_cpu *cpu)
{
    return zg_cpu_address(cpu, zg_cpu_r1(cpu));
}

/* MAY NOT RETURN, nor may the next two. */
static inline void zg_chsc_read(struct zg_cpu *cpu, size_t offset, void *to, size_t size)
{
    zg_cpu_read(cpu, zg_chsc_block(cpu) + offset, (int)zg_cpu_r1(cpu), to, size);
}

/* False if the instruction is Hercules' to refuse or to intercept. */
static inline bool zg_chsc_take_request(struct zg_cpu *cpu, void *request, size_t size)
{
    if (cpu->problem_state || cpu->sie || zg_chsc_block(cpu) % ZG_CPU_PAGE_SIZE)
        return false;
    zg_chsc_read(cpu, 0, request, size);
    return true;
}

static inline enum zg_cpu_result zg_chsc_respond(struct zg_cpu *cpu, size_t offset,
                                                 const void *response, size_t size)
{
    zg_cpu_write(cpu, zg_chsc_block(cpu) + offset, (int)zg_cpu_r1(cpu), response, size);
    zg_cpu_set_cc(cpu, 0);
    return ZG_CPU_DONE;
}

#endif
