/* The subchannel's states: suspension, PCI, halt, clear, cancel, reset, detach, and paths. */
#include "base/random.h"
#include "ccw/css/choice.h"
#include "ccw/css/paths.h"
#include "tests/unit/ccw/drum.h"

#include <sched.h>

enum {
    SUSPENDABLE = ZG_ORB_SUSPENDABLE,
    CHAINED = ZG_CCW_CHAIN_COMMAND | ZG_CCW_ANY_LENGTH,
    INTERMEDIATE = ZG_INTERMEDIATE | ZG_STATUS_PENDING
};

static void start_waiting(uint8_t flags)
{
    put(WAIT, flags | ZG_CCW_ANY_LENGTH, 1, DATA);
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    while (!waiting)
        sched_yield();
}

static void assert_silent(void)
{
    struct zg_irb irb;

    ck_assert(!fake_css_await(drum, &irb, 20));
    ck_assert_int_eq(zg_css_tsch(drum->css, &irb, FAKE_CPU), 1);
}

START_TEST(a_suspended_chain_goes_on_with_the_ccw_as_it_now_is)
{
    attach_drum("");
    put(NOP, CHAINED, 1, 0);

    uint32_t pause = put(NOP, ZG_CCW_SUSPEND | ZG_CCW_PCI, 1, 0);

    ck_assert_int_eq(zg_css_rsch(drum->css, FAKE_CPU), 2);
    ck_assert_int_eq(start(SUSPENDABLE, FORMAT_1), 0);
    ck_assert_int_eq(zg_css_rsch(drum->css, FAKE_CPU), 1);

    struct zg_irb irb = next_status();

    assert_status(irb, ZG_SUSPENDED | INTERMEDIATE, 0, ZG_PCI);
    ck_assert_uint_eq(zg_load_be32(irb.scsw.address), pause + 8);
    put(BREAK, 0, 1, DATA);
    put(READ, 0, RECORD, DATA);
    ck_assert_int_eq(zg_css_rsch(drum->css, FAKE_CPU), 0);
    irb = next_status();
    assert_status(irb, ENDED, ZG_DONE, 0);
    ck_assert_mem_eq(fake_storage + DATA, record, RECORD);
}
END_TEST

START_TEST(a_quiet_suspension_can_be_cancelled)
{
    attach_drum("");
    put(NOP, ZG_CCW_SUSPEND, 1, 0);
    ck_assert_int_eq(start(SUSPENDABLE, FORMAT_1 | ZG_ORB_QUIET_SUSPENSION), 0);
    assert_silent();
    ck_assert_uint_eq(fake_css_scsw(drum).status, ZG_SUSPENDED);
    ck_assert_int_eq(zg_css_xsch(drum->css, FAKE_CPU), 0);
    ck_assert_int_eq(zg_css_rsch(drum->css, FAKE_CPU), 2);
    assert_silent();
}
END_TEST

START_TEST(a_pci_comes_while_the_program_runs)
{
    attach_drum("");
    start_waiting(ZG_CCW_PCI);

    struct zg_irb irb = next_status();

    assert_status(irb, ZG_ACTIVE | INTERMEDIATE, 0, ZG_PCI);
    ck_assert_int_eq(zg_css_xsch(drum->css, FAKE_CPU), 2);
    set_gate(true);
    irb = next_status();
    assert_status(irb, ENDED, ZG_DONE, 0);
}
END_TEST

START_TEST(a_halt_has_one_status_which_includes_an_untested_pci)
{
    attach_drum("");
    start_waiting(ZG_CCW_PCI);
    ck_assert_int_eq(zg_css_hsch(drum->css, FAKE_CPU), 0);

    struct zg_irb irb = next_status();

    ck_assert_uint_eq(irb.scsw.function, ZG_FUNCTION_START | ZG_FUNCTION_HALT);
    assert_status(irb, ENDED | ZG_INTERMEDIATE, ZG_DONE, ZG_PCI);
    assert_silent();
}
END_TEST

START_TEST(a_clear_leaves_nothing_but_its_own_status)
{
    attach_drum("");
    start_waiting(ZG_CCW_PCI);
    ck_assert_int_eq(zg_css_csch(drum->css, FAKE_CPU), 0);

    struct zg_irb irb = next_status();

    ck_assert_uint_eq(irb.scsw.function, ZG_FUNCTION_CLEAR);
    assert_status(irb, ZG_STATUS_PENDING, 0, 0);
    ck_assert_int_eq(waiting, 0);
    assert_silent();
}
END_TEST

START_TEST(an_endless_chain_leaves_the_cpu_and_can_be_halted)
{
    attach_drum("");
    put(READ, CHAINED, 1, DATA);
    put(CCW_TIC, 0, 0, PROGRAM);
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    assert_silent();
    ck_assert_int_eq(zg_css_hsch(drum->css, FAKE_CPU), 0);
    ck_assert_uint_eq(next_status().scsw.function, ZG_FUNCTION_START | ZG_FUNCTION_HALT);
}
END_TEST

START_TEST(a_start_does_not_wait_for_the_devices_lock)
{
    attach_drum("");
    put(READ, 0, RECORD, DATA);
    zg_subchannel_enter(drum->fake->subchannel, true);
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    ck_assert_uint_eq(fake_css_scsw(drum).function, ZG_FUNCTION_START | ZG_START_PENDING);
    zg_subchannel_leave(drum->fake->subchannel);
    ck_assert_uint_eq(next_status().scsw.device_status, ZG_DONE);
}
END_TEST

START_TEST(unsolicited_status_waits_until_the_subchannel_is_idle)
{
    attach_drum("");
    start_waiting(0);
    ck_assert_int_eq(zg_css_signal(drum->css, ZG_DEVICE_END), 1);
    set_gate(true);
    next_status();
    ck_assert_int_eq(zg_css_signal(drum->css, ZG_DEVICE_END), 0);

    struct zg_irb irb = next_status();

    assert_status(irb, ZG_ALERT | ZG_STATUS_PENDING, ZG_DEVICE_END, 0);
}
END_TEST

START_TEST(the_hosts_channel_can_be_chosen)
{
    attach_drum("");
    zg_console_register(zg_channel_verbs);
    ck_assert(!zg_channel_host_chosen(drum->css));
    ck_assert(fake_console("CHANNEL HOST") && zg_channel_host_chosen(drum->css));
    ck_assert(fake_console("CHANNEL ZGEAR 0120") && !zg_channel_host_chosen(drum->css));
    drum->kept = true;
    ck_assert_int_eq(start(0, FORMAT_1), ZG_CSS_PASS);
}
END_TEST

static uint8_t path_taken(void)
{
    put(NOP, ZG_CCW_ANY_LENGTH, 1, 0);
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    return next_status().esw.last_path;
}

START_TEST(programs_take_turns_on_the_paths_that_are_online)
{
    attach_drum("40,41,4a");
    zg_console_register(zg_path_verbs);
    ck_assert_uint_eq(drum->pmcw.installed_paths, 0xE0);
    ck_assert_mem_eq(drum->pmcw.chpid, "\x40\x41\x4A", 4);
    ck_assert_uint_eq(path_taken(), 0x80);
    ck_assert_uint_eq(path_taken(), 0x40);
    ck_assert(fake_console("VARY OFFLINE CHPID 4A"));
    ck_assert_uint_eq(path_taken(), 0x80);
    ck_assert(fake_console("VARY OFFLINE CHPID 40") && fake_console("VARY OFFLINE CHPID 41"));
    ck_assert_int_eq(start(0, FORMAT_1), 3);
    ck_assert(fake_console("VARY ONLINE CHPID 41"));
    ck_assert_uint_eq(path_taken(), 0x40);
    ck_assert_mem_eq(fake_css_reports,
                     ((uint32_t[]){0x0406004A, 0x04060040, 0x04060041, 0x04020041}), 16);
    ck_assert(!fake_console("VARY OFFLINE CHPID 77"));
}
END_TEST

START_TEST(a_lost_path_fails_its_program)
{
    attach_drum("40,41");
    zg_fault_register(zg_path_fault_kinds);
    ck_assert(fake_console("FAULT ADD 0120 path-loss count=1"));
    put(NOP, ZG_CCW_ANY_LENGTH, 1, 0);
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    ck_assert_uint_eq(next_status().scsw.subchannel_status, ZG_INTERFACE_CONTROL_CHECK);
    ck_assert_uint_eq(drum->pmcw.available_paths, 0x40);
    ck_assert_uint_eq(fake_css_reports[0], 0x04060040);
}
END_TEST

START_TEST(a_check_strikes_the_path_that_its_rule_names_and_leaves_it)
{
    static const uint8_t checks[] = {0, ZG_INTERFACE_CONTROL_CHECK, ZG_CHANNEL_CONTROL_CHECK};

    attach_drum("40,41,4a");
    zg_fault_register(zg_path_fault_kinds);
    ck_assert(fake_console("FAULT ADD 0120 interface-check chpid=41"));
    ck_assert(fake_console("FAULT ADD 0120 channel-check chpid=4a"));
    ck_assert(fake_console("FAULT ADD 0120 hpf-path-loss"));
    ck_assert(!fake_console("FAULT ADD 0120 path-loss chpid=100"));
    assert_contains(fake_log(), "channel-check chpid=4A");
    put(NOP, ZG_CCW_ANY_LENGTH, 1, 0);
    for (size_t i = 0; i < 2 * ZG_COUNT(checks); i++) {
        ck_assert_int_eq(start(0, FORMAT_1), 0);

        struct zg_irb irb = next_status();

        ck_assert_uint_eq(irb.esw.last_path, 0x80 >> i % ZG_COUNT(checks));
        ck_assert_uint_eq(irb.scsw.subchannel_status, checks[i % ZG_COUNT(checks)]);
    }
    ck_assert(drum->pmcw.available_paths == 0xE0 && fake_css_reports[0] == 0);
}
END_TEST

START_TEST(an_unsolicited_unit_check_brings_its_sense_if_the_guest_asks)
{
    attach_drum("");
    drum->fake->device->signal_sense[7] = 0x0D;
    for (unsigned asks = 0; asks <= ZG_PMCW_CONCURRENT_SENSE; asks++) {
        drum->pmcw.controls = asks;
        ck_assert_int_eq(zg_css_signal(drum->css, ZG_UNIT_CHECK), 0);

        struct zg_irb irb = next_status();

        ck_assert_uint_eq(irb.esw.report_flags, asks ? ZG_ESW_CONCURRENT_SENSE : 0);
        ck_assert_uint_eq(irb.ecw[7], asks ? 0x0D : 0);
    }
}
END_TEST

START_TEST(the_guest_configures_a_path_but_cannot_plug_it_in)
{
    attach_drum("40,41");
    zg_console_register(zg_path_verbs);
    zg_chpid_configure(0x40, false);
    ck_assert(drum->pmcw.available_paths == 0x40 && fake_css_reports[0] == 0);
    ck_assert(fake_console("VARY OFFLINE CHPID 40"));
    zg_chpid_configure(0x40, true);
    ck_assert_uint_eq(drum->pmcw.available_paths, 0x40);
    zg_chpid_configure(0x40, false);
    ck_assert(fake_console("VARY ONLINE CHPID 40"));
    ck_assert(drum->pmcw.available_paths == 0xC0 && !zg_chpid_is_standby(0x40));
}
END_TEST

START_TEST(a_fault_rule_takes_no_other_disk_off_the_cpu)
{
    attach_drum("");
    zg_fault_register(zg_path_fault_kinds);
    ck_assert(fake_console("FAULT ADD 0160 path-loss"));
    path_taken();
    ck_assert(pthread_equal(last_thread, pthread_self()));
    ck_assert(fake_console("FAULT ADD 0120 path-loss after=1"));
    path_taken();
    ck_assert(!pthread_equal(last_thread, pthread_self()));
}
END_TEST

START_TEST(a_clear_cuts_the_hosts_delay_short)
{
    attach_drum("");
    drum->settings.delay_ns = 3600 * ZG_NS_PER_S;
    put(READ, 0, RECORD, DATA);
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    assert_silent();
    ck_assert_int_eq(zg_css_csch(drum->css, FAKE_CPU), 0);
    ck_assert_uint_eq(next_status().scsw.function, ZG_FUNCTION_CLEAR);
}
END_TEST

START_TEST(bad_lists_of_paths_are_refused)
{
    static const char *const wrong[] = {"", "40,", "40,40", "100", "4g", "1,2,3,4,5,6,7,8,9"};
    struct zg_paths paths;
    struct zg_error error;

    for (size_t i = 0; i < ZG_COUNT(wrong); i++)
        ck_assert_msg(!zg_paths_parse(wrong[i], &paths, &error), "'%s'", wrong[i]);
}
END_TEST

/* The model: the functions for which the subchannel owes one ending. */
static uint8_t owed;
static unsigned endings;

static void account(const struct zg_irb *irb)
{
    uint8_t status = irb->scsw.status & ZG_STATUS_CONTROL;

    ck_assert_msg(owed, "status %02X came with no function in progress", irb->scsw.status);
    if (status == INTERMEDIATE && !(irb->scsw.function & ZG_FUNCTION_HALT)) {
        ck_assert_uint_eq(owed, ZG_FUNCTION_START);
        return;
    }
    ck_assert_uint_eq(irb->scsw.function & (ZG_FUNCTIONS | ZG_HALT_PENDING | ZG_CLEAR_PENDING),
                      owed);
    owed = 0;
    endings++;
}

/* A paging chain in small: PCIs, a wait, suspensions and a loop. Each lies at its own address. */
static void put_programs(void)
{
    put(READ, ZG_CCW_ANY_LENGTH, 1, DATA);
    put(READ, CHAINED | ZG_CCW_PCI, 1, DATA);
    put(WAIT, CHAINED | ZG_CCW_PCI, 1, DATA);
    put(NOP, ZG_CCW_ANY_LENGTH | ZG_CCW_PCI, 1, 0);
    put(WAIT, CHAINED, 1, DATA);
    put(READ, CHAINED | ZG_CCW_PCI, 1, DATA);
    put(NOP, ZG_CCW_SUSPEND | ZG_CCW_PCI, 1, 0);
    put(NOP, ZG_CCW_SUSPEND, 1, 0);
    put(READ, CHAINED | ZG_CCW_PCI, 1, DATA);
    put(CCW_TIC, 0, 0, PROGRAM + 8 * 8);
}

static void act(uint64_t choice)
{
    struct zg_orb orb = fake_orb(PROGRAM + 8 * (uint32_t)(choice / 64 % 9), SUSPENDABLE,
                                 FORMAT_1 | (choice / 1024 % 2 ? ZG_ORB_QUIET_SUSPENSION : 0));
    unsigned kind = choice % 64;
    struct zg_irb irb;

    if (kind < 16) {
        bool started = zg_css_ssch(drum->css, &orb, FAKE_CPU) == 0;

        /* As on Hyperion, it may take the place of a suspended program. */
        ck_assert(started ? !owed || owed == ZG_FUNCTION_START : owed);
        owed = owed ? owed : ZG_FUNCTION_START;
    } else if (kind < 36) {
        if (zg_css_tsch(drum->css, &irb, FAKE_CPU) == 0)
            account(&irb);
    } else if (kind < 42) {
        ck_assert(zg_css_rsch(drum->css, FAKE_CPU) != 0 || owed == ZG_FUNCTION_START);
    } else if (kind < 46) {
        owed |= zg_css_hsch(drum->css, FAKE_CPU) == 0 ? ZG_FUNCTION_HALT : 0;
    } else if (kind < 48) {
        ck_assert_int_eq(zg_css_csch(drum->css, FAKE_CPU), 0);
        owed = ZG_FUNCTION_CLEAR;
    } else if (kind < 51) {
        owed = zg_css_xsch(drum->css, FAKE_CPU) == 0 ? 0 : owed;
    } else if (kind < 55) {
        set_gate(kind % 2);
    } else if (kind == 55) {
        fake_css_reset(drum);
        owed = 0;
    } else if (kind == 56) {
        fake_css_detach(drum);
        attach_drum("");
        owed = 0;
    } else if (owed & (ZG_FUNCTION_HALT | ZG_FUNCTION_CLEAR)) {
        irb = next_status();
        account(&irb);
    } else {
        sched_yield();
    }
}

START_TEST(each_function_has_one_ending_in_any_interleaving)
{
    uint64_t seed = 15;

    attach_drum("");
    put_programs();
    for (unsigned step = 0; step < 60000; step++)
        act(zg_random(&seed));
    ck_assert_uint_gt(endings, 2000);
    fake_css_reset(drum);
    assert_silent();
}
END_TEST

SUITE("css", a_suspended_chain_goes_on_with_the_ccw_as_it_now_is,
      a_quiet_suspension_can_be_cancelled, a_pci_comes_while_the_program_runs,
      a_halt_has_one_status_which_includes_an_untested_pci,
      a_clear_leaves_nothing_but_its_own_status, an_endless_chain_leaves_the_cpu_and_can_be_halted,
      a_start_does_not_wait_for_the_devices_lock,
      unsolicited_status_waits_until_the_subchannel_is_idle, the_hosts_channel_can_be_chosen,
      programs_take_turns_on_the_paths_that_are_online, a_lost_path_fails_its_program,
      an_unsolicited_unit_check_brings_its_sense_if_the_guest_asks,
      a_check_strikes_the_path_that_its_rule_names_and_leaves_it,
      the_guest_configures_a_path_but_cannot_plug_it_in,
      a_fault_rule_takes_no_other_disk_off_the_cpu, a_clear_cuts_the_hosts_delay_short,
      bad_lists_of_paths_are_refused, each_function_has_one_ending_in_any_interleaving)
