/* base/cpu.c: chains of handlers, storage helpers and reset watchers. */
#include "tests/unit/cpacf/machine.h"

struct script {
    enum zg_cpu_result result;
    int runs;
};

static enum zg_cpu_result play(struct zg_cpu *cpu, void *context)
{
    struct script *script = context;
    (void)cpu;
    script->runs++;
    return script->result;
}

START_TEST(handlers_chain_and_leave_in_any_order)
{
    static const uint8_t sqbs[] = {0xEB, 0, 0, 0, 0, 0x8A};
    struct script older = {ZG_PGM_OPERAND, 0}, newer = {ZG_CPU_PASS, 0};
    struct zg_instruction first = {.opcode = 0xEB8A, .run = play, .context = &older};
    struct zg_instruction second = {.opcode = 0xEB8A, .run = play, .context = &newer};
    add_cpu(0);
    ck_assert(zg_cpu_install(&first) && zg_cpu_install(&second));
    ck_assert_int_eq(fake_cpu_run(fake, sqbs, sizeof sqbs), ZG_PGM_OPERAND);
    zg_cpu_remove(&first, 1);
    ck_assert_int_eq(fake_cpu_run(fake, sqbs, sizeof sqbs), ZG_CPU_PASS);
    ck_assert(older.runs == 1 && newer.runs == 2 && fake_cpu_is_claimed(0xEB8A));
    zg_cpu_remove(&second, 1);
    ck_assert(!fake_cpu_is_claimed(0xEB8A));
    ck_assert(!zg_cpu_install(&(struct zg_instruction){.opcode = 0x4700}));
}

START_TEST(operand_addresses)
{
    add_cpu(0);
    fake->gr[0] = 77;
    fake->gr[9] = 0x1FFFFF0;
    memcpy(fake->inst, "\xEB\x00\x90\x20\xFF\x8A", 6);
    ck_assert_uint_eq(zg_cpu_rsy_address(&fake->cpu), 0x1FFFFF0 + 0x20 - 0x1000);
    fake->cpu.address_mask = ZG_CPU_AMODE24;
    ck_assert_uint_eq(zg_cpu_s_address(&fake->cpu), 0x10);
    fake->inst[2] = 0x01;
    ck_assert_uint_eq(zg_cpu_s_address(&fake->cpu), 0x120);
}

START_TEST(a_store_is_whole_or_nothing)
{
    add_cpu(0);
    ck_assert(!zg_cpu_write_absolute(&fake->cpu, FAKE_CPU_STORAGE - 2, "abcd", 4));
    ck_assert(!zg_cpu_write_absolute(&fake->cpu, UINT64_MAX - 1, "abcd", 4));
    ck_assert_uint_eq(fake->storage[FAKE_CPU_STORAGE - 2], 0);
    fake->pages[2].protected = true;
    if (setjmp(fake->exception) == 0)
        zg_cpu_write(&fake->cpu, 2 * ZG_CPU_PAGE_SIZE - 2, 1, "abcd", 4);
    ck_assert(fake->fault_address == 2 * ZG_CPU_PAGE_SIZE && !fake->pages[1].changed);
}

static void remember(enum zg_reset kind, void *context)
{
    *(int *)context = *(int *)context * 10 + (int)kind;
}

START_TEST(a_watcher_hears_each_reset_once)
{
    int heard = 0;
    struct zg_reset_watch watch = {.notify = remember, .context = &heard};
    add_cpu(0);
    fake_cpu_reset(ZG_RESET_CLEAR);
    zg_cpu_watch_reset(&watch);
    fake_cpu_reset(ZG_RESET_SYSTEM);
    step(KM);
    step(KM);
    fake_cpu_reset(ZG_RESET_CLEAR);
    zg_cpu_poll_reset();
    zg_cpu_unwatch_reset(&watch);
    fake_cpu_reset(ZG_RESET_SYSTEM);
    zg_cpu_poll_reset();
    ck_assert_int_eq(heard, ZG_RESET_SYSTEM * 10 + ZG_RESET_CLEAR);
}

SUITE("cpu", handlers_chain_and_leave_in_any_order, operand_addresses, a_store_is_whole_or_nothing,
      a_watcher_hears_each_reset_once)
