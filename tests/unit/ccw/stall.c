/* A CPU that the host holds inside a device. */
#include "ccw/channel/stall.h"
#include "tests/unit/ccw/drum.h"

static pthread_t cpu;
static atomic_uint excuses, readmissions;

static bool excuse(pthread_t thread)
{
    bool is_cpu = pthread_equal(thread, cpu);

    excuses += is_cpu;
    return is_cpu;
}

static void readmit(void)
{
    readmissions++;
}

static void pass_time_until_feared(bool feared)
{
    while (zg_stall_feared() != feared) {
        fake_clock_advance(ZG_NS_PER_S);
        zg_sleep(ZG_NS_PER_MS);
    }
}

static bool ends_within_the_instruction(void)
{
    put(READ, 0, RECORD, DATA);
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    next_status();
    return pthread_equal(last_thread, cpu);
}

START_TEST(a_held_cpu_is_excused_and_programs_leave_the_cpus_for_a_while)
{
    static const struct zg_stall_host host = {excuse, readmit};

    cpu = pthread_self();
    attach_drum("");
    ck_assert(ends_within_the_instruction());
    ck_assert_int_eq(zg_stall_watch(&host), 0);

    ck_assert(zg_subchannel_enter(drum->fake->subchannel, false));
    pass_time_until_feared(true);
    ck_assert(excuses > 0 && readmissions == 0);
    zg_subchannel_leave(drum->fake->subchannel);
    ck_assert_uint_eq(readmissions, 1);

    const char *log = fake_log();

    assert_contains(log, "ZGR088W 0120: ");
    assert_contains(log, "ZGR089I 0120 goes on");
    ck_assert(!ends_within_the_instruction());
    pass_time_until_feared(false);
    ck_assert(ends_within_the_instruction());
}
END_TEST

SUITE("stall", a_held_cpu_is_excused_and_programs_leave_the_cpus_for_a_while)
