#include "tests/unit/cpacf/machine.h"

#include "base/random.h"

#include <stdlib.h>

const bool can_wrap = true;
bool paging;
unsigned m3 = 6;
_Thread_local struct fake_cpu *fake;
_Thread_local size_t executions, page_faults;
static _Thread_local uint64_t seed;

size_t random_below(size_t limit)
{
    return zg_random(&seed) % limit;
}

void random_bytes(uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        bytes[i] = zg_random(&seed);
}

void add_cpu(uint16_t number)
{
    fake = fake_cpu_new();
    fake->cpu.number = number;
    seed = number;
}

void power_on(void)
{
    add_cpu(0);
    ck_assert(zg_cpacf_init());
}

static void put(unsigned r, uint64_t address, const uint8_t *bytes, size_t length)
{
    fake->gr[r] = address;
    fake->gr[r + 1] = length;
    if (bytes)
        memcpy(fake->storage + address, bytes, length);
}

static void place(const struct call *call, const size_t offsets[4])
{
    fake->gr[0] = call->gr0;
    put(1, PARAMETERS_AREA + offsets[0], call->parameters, PARAMETERS_SIZE);
    put(2, OUT_AREA + offsets[1], NULL, call->out_length);
    put(4, IN_AREA + offsets[2], call->in, call->length);
    put(6, THIRD_AREA + offsets[3], call->third, call->third_length);
}

void lay_out(const struct call *call)
{
    place(call, (size_t[4]){0});
}

int step(enum opcode opcode)
{
    const enum zg_cpu_result result = fake_cpu_rrf(fake, opcode, 2, 4, m3);
    executions++;
    return result == ZG_CPU_DONE ? fake->cc : -(int)result;
}

int perform(struct call *call)
{
    /* Often so close to the end of a page that even a short operand crosses it. */
    size_t offsets[4];
    for (size_t i = 0; i < 4; i++)
        offsets[i] = ZG_CPU_PAGE_SIZE - 1 - random_below(random_below(2) ? 64 : ZG_CPU_PAGE_SIZE);
    place(call, offsets);
    for (size_t page = 0; paging && page < FAKE_CPU_PAGES; page++)
        fake->pages[page].invalid = random_below(2);

    int cc;
    fake->cc = 0;
    while ((cc = step(call->opcode)) == 3 || cc == -ZG_PGM_PAGE_TRANSLATION) {
        if (cc != 3) {
            fake->pages[fake->fault_address / ZG_CPU_PAGE_SIZE].invalid = false;
            page_faults++;
        }
    }
    memcpy(call->parameters, fake->storage + PARAMETERS_AREA + offsets[0], PARAMETERS_SIZE);
    if (call->out)
        memcpy(call->out, fake->storage + OUT_AREA + offsets[1], call->out_length);
    return cc;
}
