/* Kills, power cuts and full disks at every step of the shadow commands. */
#include "base/random.h"
#include "tests/unit/image/system.h"

#include <errno.h>
#include <stdlib.h>

enum {
    DEFAULT_ROUNDS =
        150, /* of the random test, for each statement; ZG_ROUNDS sets another number */
    WRITES = 5,
};

static const struct host_disk no_trouble;

static void write_some(unsigned disk)
{
    for (int i = 0; i < WRITES; i++)
        perform((struct action){WRITE, disk}, no_trouble);
}

/* Two levels of shadows, each file with writes and with holes, and all of it on the disk. */
static void start_with_shadows(const char *options)
{
    start_system(options, 1);
    for (int level = 0; level < 2; level++) {
        write_some(0);
        write_some(1);
        if (level == 0)
            perform((struct action){ADD, ALL_DISKS}, no_trouble);
    }
    write_some(0);
    perform((struct action){RESTART, 0}, no_trouble);
}

static void crash_at_every_moment(size_t first)
{
    const size_t last = history_now();

    stop_system();
    for (size_t moment = first; moment <= last; moment++) {
        assert_legal(moment, NONE_LOST, 0);
        if (!is_protected(moment))
            continue;
        assert_legal(moment, ALL_LOST, 0);
        assert_legal(moment, SOME_LOST, moment);
        assert_legal(moment, SOME_LOST, ~moment);
    }
}

static const struct action commands[] = {
    {COMPACT, 0}, {ADD, ALL_DISKS}, {DISCARD, 1}, {DISCARD, 0}, {ADD, 1},
    {MERGE, 1},   {DISCARD, 1},     {MERGE, 0},   {MERGE, 0},
};

static void crash_during_commands(const char *options)
{
    start_with_shadows(options);

    const size_t first = history_now();
    for (size_t i = 0; i < ZG_COUNT(commands); i++)
        perform(commands[i], no_trouble);
    ck_assert(is_protected(first) && is_protected(history_now()));
    crash_at_every_moment(first);
}

START_TEST(commands_survive_a_power_cut_without_sync_full)
{
    crash_during_commands("");
}
END_TEST

START_TEST(commands_survive_a_power_cut_over_a_protected_base)
{
    crash_during_commands("ro");
}
END_TEST

static void crash_beside_a_guest(const char *options)
{
    static const struct action actions[] = {
        {WRITE, 0}, {WRITE, 1},      {WRITE, 0}, {ADD, ALL_DISKS}, {WRITE, 0},        {WRITE, 0},
        {WRITE, 0}, {WRITE, 1},      {WRITE, 0}, {WRITE, 0},       {BUSY_COMPACT, 0}, {DISCARD, 1},
        {WRITE, 1}, {BUSY_MERGE, 0}, {WRITE, 0}, {BUSY_MERGE, 0},  {RESTART, 0},
    };

    start_system(options, 2);

    const size_t first = history_now();
    for (size_t i = 0; i < ZG_COUNT(actions); i++)
        perform(actions[i], no_trouble);
    crash_at_every_moment(first);
}

START_TEST(with_sync_full_no_write_is_lost_in_or_between_commands)
{
    crash_beside_a_guest("sync=full");
    crash_beside_a_guest("ro sync=full");
}
END_TEST

START_TEST(without_it_a_snapshot_and_a_detach_still_reach_the_disk)
{
    crash_beside_a_guest("");
}
END_TEST

/* After each failure the guest and the operator carry on, and then the files are put back. */
static void fail_at_every_call(const char *options, struct action action, struct host_disk trouble)
{
    start_with_shadows(options);
    if (*options) /* so that the shadow lies on the protected base */
        perform((struct action){MERGE, 0}, no_trouble);
    stop_system();
    recover(history_now(), NONE_LOST, 0);

    for (bool troubled = true; troubled; trouble.good_calls++) {
        const size_t before = history_now();

        troubled = perform(action, trouble);
        perform((struct action){WRITE, 0}, no_trouble);
        perform((struct action){DISCARD, 0}, no_trouble);
        perform(action, no_trouble);
        stop_system();
        assert_legal(history_now(), NONE_LOST, 0);
        recover(before, NONE_LOST, 0);
    }
    stop_system();
    ck_assert_uint_gt(trouble.good_calls, 1);
}

static void fail_each_command(struct host_disk trouble)
{
    fail_at_every_call("", (struct action){ADD, ALL_DISKS}, trouble);
    fail_at_every_call("", (struct action){MERGE, 0}, trouble);
    fail_at_every_call("", (struct action){COMPACT, 0}, trouble);
    fail_at_every_call("ro", (struct action){MERGE, 0}, trouble);
    fail_at_every_call("ro", (struct action){DISCARD, 0}, trouble);
}

START_TEST(the_disk_may_fill_up_at_any_step)
{
    fail_each_command((struct host_disk){.write_errno = ENOSPC});
}
END_TEST

START_TEST(the_host_may_fail_any_one_step)
{
    fail_each_command((struct host_disk){.write_errno = EIO, .fails_once = true});
}
END_TEST

/* The shadows that did get their names must go before the last draft does. */
START_TEST(a_power_cut_may_follow_an_add_that_failed)
{
    for (unsigned calls = 0, troubled = true; troubled; calls++) {
        start_system("", 1);

        const size_t first = history_now();
        troubled = perform((struct action){ADD, ALL_DISKS},
                           (struct host_disk){.write_errno = ENOSPC, .good_calls = calls});

        const size_t last = history_now();
        stop_system();
        for (uint64_t seed = 0; seed < 12 && last > first; seed++)
            assert_legal(last - seed % 2, SOME_LOST, seed);
    }
}
END_TEST

static void play_at_random(const char *options, uint64_t seed, long rounds)
{
    static const enum deed deeds[] = {WRITE, WRITE,   WRITE,      WRITE,       WRITE,   WRITE,
                                      ADD,   ADD,     ADD,        MERGE,       DISCARD, COMPACT,
                                      WRITE, RESTART, BUSY_MERGE, BUSY_COMPACT};

    start_system(options, seed);
    for (long round = 0; round < rounds; round++) {
        struct action action = {.deed = deeds[zg_random(&seed) % ZG_COUNT(deeds)]};
        struct host_disk trouble = {0};
        const size_t before = history_now();

        action.disk = zg_random(&seed) % (DISKS + (action.deed == ADD));
        if (action.deed != RESTART && zg_random(&seed) % 4 == 0)
            trouble =
                (struct host_disk){.write_errno = ENOSPC, .good_calls = zg_random(&seed) % 16};
        perform(action, trouble);
        if (zg_random(&seed) % 6 != 0)
            continue;

        const size_t moment = before + zg_random(&seed) % (history_now() - before + 1);
        stop_system();
        recover(moment, is_protected(moment) ? zg_random(&seed) % 3 : NONE_LOST, seed);
    }
    stop_system();
    assert_legal(history_now(), NONE_LOST, 0);
}

START_TEST(random_commands_writes_crashes_and_full_disks_follow_the_model)
{
    static const char *const statements[] = {"", "sync=full", "ro", "ro sync=full"};
    const char *setting = getenv("ZG_ROUNDS");

    for (size_t i = 0; i < ZG_COUNT(statements); i++)
        play_at_random(statements[i], 10 + i, setting ? strtol(setting, NULL, 10) : DEFAULT_ROUNDS);
}
END_TEST

SUITE("transactions", commands_survive_a_power_cut_without_sync_full,
      commands_survive_a_power_cut_over_a_protected_base,
      with_sync_full_no_write_is_lost_in_or_between_commands,
      without_it_a_snapshot_and_a_detach_still_reach_the_disk, the_disk_may_fill_up_at_any_step,
      the_host_may_fail_any_one_step, a_power_cut_may_follow_an_add_that_failed,
      random_commands_writes_crashes_and_full_disks_follow_the_model)
