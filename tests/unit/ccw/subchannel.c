/* The layer between channel and device, with a device that only records what it is told. */
#include "base/text.h"
#include "tests/unit/support/fake_channel.h"
#include "tests/unit/support/suite.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    READ_DIGITS = 0x02, /* ten of them, then unit exception */
    NOP = 0x03,
    SENSE = 0x04,
    WAIT = 0x06
};

static char calls[256]; /* under the device's lock */
static char given[256]; /* the last state's options */
static atomic_int waiting, live_states, stops, resets;
static atomic_bool may_finish;

static void *create(struct zg_device *device, struct zg_words *options, struct zg_error *error)
{
    (void)device;
    given[0] = '\0';
    while (zg_words_peek(options) && strncmp(zg_words_peek(options), "good", 4) == 0)
        zg_append(given, sizeof given, "%s ", zg_words_take(options));
    if (!zg_words_end(options, error))
        return NULL;
    live_states++;
    return malloc(1);
}

static void destroy(void *state)
{
    live_states--;
    free(state);
}

static unsigned execute(struct zg_device *device, struct zg_command *command)
{
    if (command->code == WAIT && !command->may_block)
        return ZG_WOULD_BLOCK;
    zg_append(calls, sizeof calls, "%u:%02X<%02X ", command->sequence, command->code,
              command->previous);
    if (command->code == READ_DIGITS) {
        zg_command_send(command, "01234", 5);
        zg_command_send(command, "56789", 5);
        return ZG_DONE | ZG_UNIT_EXCEPTION;
    }
    waiting += command->code == WAIT;
    while (command->code == WAIT && !may_finish && zg_device_wait(device, ZG_FOREVER))
        continue;
    return ZG_DONE;
}

static void start(struct zg_device *device)
{
    (void)device;
    zg_append(calls, sizeof calls, "start ");
}

static void end(struct zg_device *device)
{
    (void)device;
    zg_append(calls, sizeof calls, "end ");
}

static void stop(struct zg_device *device, enum zg_stop why)
{
    (void)device;
    (void)why;
    stops++;
}

static void reset(struct zg_device *device)
{
    (void)device;
    zg_append(calls, sizeof calls, "reset ");
    resets++;
}

static struct zg_device_type type = {
    .name = "TEST",
    .class = "DASD",
    .members = 1,
    .synchronous = true,
    .create = create,
    .destroy = destroy,
    .execute = execute,
    .start = start,
    .end = end,
    .stop = stop,
    .reset = reset,
};

static const struct fake_ccw wait_then_nop[] = {{WAIT, CCW_CC | CCW_SLI, 1, NULL},
                                                {NOP, 0, 1, NULL}};

static struct fake_device *attach(uint16_t number, const char *options)
{
    struct zg_error error;
    struct fake_device *fake = fake_attach(&type, number, options, &error);

    ck_assert_msg(fake, "%s", error.text);
    return fake;
}

static void *run_waiting_program(void *fake)
{
    fake_run(fake, wait_then_nop, 2);
    return NULL;
}

static pthread_t start_waiting(struct fake_device *fake)
{
    pthread_t thread;

    ck_assert_int_eq(pthread_create(&thread, NULL, run_waiting_program, fake), 0);
    while (!waiting)
        sched_yield();
    return thread;
}

START_TEST(a_data_chained_read_is_one_command)
{
    struct fake_device *fake = attach(0x120, "");
    char a[4] = "", b[5] = "", c[6] = "";
    struct fake_ccw program[] = {{READ_DIGITS, CCW_CD, 3, a}, {0, CCW_CD, 4, b}, {0, 0, 5, c}};
    struct fake_csw csw = fake_run(fake, program, 3);

    ck_assert_str_eq(a, "012");
    ck_assert_str_eq(b, "3456");
    ck_assert_str_eq(c, "789");
    ck_assert_uint_eq(csw.status, ZG_DONE | ZG_UNIT_EXCEPTION);
    ck_assert(csw.index == 2 && csw.residual == 2 && csw.incorrect_length);
    ck_assert_str_eq(calls, "start 0:02<00 end ");
}
END_TEST

START_TEST(a_command_that_would_block_runs_again_in_the_same_chain)
{
    struct fake_device *fake = attach(0x120, "");
    struct fake_ccw program[] = {{NOP, CCW_CC, 1, NULL}, wait_then_nop[0], wait_then_nop[1]};

    fake->synchronous = true;
    may_finish = true;
    ck_assert_uint_eq(fake_run(fake, program, 3).status, ZG_DONE);
    ck_assert_uint_eq(fake->would_block, 1);
    ck_assert_str_eq(calls, "start 0:03<00 1:06<03 2:03<06 end ");
}
END_TEST

START_TEST(an_endless_chain_leaves_the_cpus_thread)
{
    struct fake_device *fake = attach(0x120, "");
    struct fake_ccw loop[] = {{NOP, CCW_CC, 1, NULL}, {CCW_TIC, 0, 0, NULL}};

    fake->synchronous = true;
    ck_assert(fake_run(fake, loop, 2).program_check);
    ck_assert_uint_eq(fake->would_block, 1);
}
END_TEST

START_TEST(a_wake_lets_the_chain_go_on)
{
    struct fake_device *fake = attach(0x120, "");
    pthread_t thread = start_waiting(fake);

    may_finish = true;
    zg_device_wake(fake->device);
    pthread_join(thread, NULL);
    ck_assert_str_eq(calls, "start 0:06<00 1:03<06 end ");
}
END_TEST

START_TEST(a_halt_ends_the_wait_and_only_that_program)
{
    struct fake_device *fake = attach(0x120, "");
    pthread_t thread = start_waiting(fake);

    zg_subchannel_stop(fake->subchannel, ZG_STOP_HALT);
    pthread_join(thread, NULL);
    fake_run(fake, &wait_then_nop[1], 1);
    ck_assert_int_eq(stops, 1);
    ck_assert_str_eq(calls, "start 0:06<00 end start 0:03<00 end ");
}
END_TEST

START_TEST(a_reset_comes_after_the_chain_that_it_cut)
{
    struct fake_device *fake = attach(0x120, "");
    pthread_t thread = start_waiting(fake);

    zg_subchannel_stop(fake->subchannel, ZG_STOP_RESET);
    pthread_join(thread, NULL);
    fake_run(fake, &wait_then_nop[1], 1);
    ck_assert_str_eq(calls, "start 0:06<00 end reset start 0:03<00 end ");
}
END_TEST

START_TEST(an_idle_device_is_reset_unasked)
{
    zg_subchannel_stop(attach(0x120, "")->subchannel, ZG_STOP_RESET);
    while (!resets)
        sched_yield();
    ck_assert_int_eq(stops, 1);
}
END_TEST

START_TEST(no_program_starts_before_another_devices_reset_is_over)
{
    struct fake_device *idle = attach(0x120, ""), *used = attach(0x121, "");

    for (int round = 1; round <= 100; round++) {
        zg_subchannel_stop(idle->subchannel, ZG_STOP_RESET);
        zg_subchannel_start(used->subchannel);
        ck_assert_int_eq(resets, round);
        zg_subchannel_end(used->subchannel);
    }
}
END_TEST

START_TEST(a_device_closed_under_a_command_is_not_ready)
{
    struct fake_device *fake = attach(0x120, "");
    pthread_t thread = start_waiting(fake);
    uint8_t sense[ZG_SENSE_SIZE];

    zg_subchannel_close(fake->subchannel);
    pthread_join(thread, NULL);
    ck_assert_int_eq(live_states, 0);
    ck_assert_uint_eq(fake_run(fake, &wait_then_nop[1], 1).status, ZG_DONE | ZG_UNIT_CHECK);
    fake_run(fake, &(struct fake_ccw){SENSE, 0, sizeof sense, sense}, 1);
    ck_assert_uint_eq(sense[0], ZG_SENSE_INTERVENTION_REQUIRED);
    ck_assert_int_eq(strncmp(calls, "start 0:06<00 ", 14), 0);
    assert_contains(calls, "end ");
}
END_TEST

START_TEST(unsolicited_status_waits_for_the_subchannel)
{
    struct fake_device *fake = attach(0x120, "");

    fake->refuses_status = true;
    zg_device_signal(fake->device, ZG_DEVICE_END);
    ck_assert_uint_eq(fake_take_status(fake, 10), 0);
    fake->refuses_status = false;
    ck_assert_uint_eq(fake_take_status(fake, 60000), ZG_DEVICE_END);
}
END_TEST

START_TEST(three_devices_make_a_group)
{
    struct fake_device *fake[4];

    type.members = 3;
    fake[0] = attach(0xA00, "good");

    struct fake_device *apart = attach(0xB00, "good2");

    ck_assert_ptr_ne(apart->device->state, fake[0]->device->state);
    fake_detach(apart);
    for (uint16_t i = 1; i < 4; i++)
        fake[i] = attach(0xA00 + i, i == 1 ? "" : "good");
    ck_assert_ptr_eq(fake[2]->device->state, fake[0]->device->state);
    ck_assert_uint_eq(fake[2]->device->member, 2);
    ck_assert_int_eq(live_states, 2);

    fake_detach(fake[1]);
    ck_assert_int_eq(live_states, 1);
    ck_assert(fake_console("QUERY"));
    ck_assert_str_eq(fake_log(), "ZGR014I zgear " ZG_VERSION "\nZGR030I 0A03 TEST \n");
}
END_TEST

START_TEST(a_groups_options_may_be_on_any_of_its_lines)
{
    struct zg_error error;

    type.members = 3;

    struct fake_device *first = attach(0xA02, "good1");

    ck_assert_ptr_null(fake_attach(&type, 0xA00, "bad", &error));
    ck_assert_str_eq(given, "good1 ");
    attach(0xA00, "good2 good3");
    ck_assert_ptr_eq(attach(0xA01, "good1")->device->state, first->device->state);
    ck_assert_str_eq(given, "good1 good2 good3 ");
    ck_assert_int_eq(live_states, 1);
}
END_TEST

START_TEST(an_incomplete_group_draws_a_warning)
{
    type.members = 3;
    for (uint16_t number = 0xA00; number < 0xA05; number++)
        attach(number, "");
    while (!strstr(fake_log(), "ZGR024W 0A03 begins an adapter that has only 2 of its 3 devices"))
        usleep(10000);
    ck_assert_int_eq(live_states, 2);
}
END_TEST

SUITE("subchannel", a_data_chained_read_is_one_command,
      a_command_that_would_block_runs_again_in_the_same_chain,
      an_endless_chain_leaves_the_cpus_thread, a_wake_lets_the_chain_go_on,
      a_halt_ends_the_wait_and_only_that_program, a_reset_comes_after_the_chain_that_it_cut,
      an_idle_device_is_reset_unasked, no_program_starts_before_another_devices_reset_is_over,
      a_device_closed_under_a_command_is_not_ready, unsolicited_status_waits_for_the_subchannel,
      three_devices_make_a_group, a_groups_options_may_be_on_any_of_its_lines,
      an_incomplete_group_draws_a_warning)
