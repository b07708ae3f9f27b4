#include "base/random.h"
#include "tests/unit/share/systems.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

START_TEST(a_reserve_keeps_other_systems_out)
{
    struct zg_share *a = new_system(), *b = new_system();
    struct zg_share_wait busy = {.busy_if_reserved = true};
    struct zg_share_hold hold = {0};

    ck_assert_int_eq(zg_share_reserve(a, NULL), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_reserve(a, NULL), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(a, WRITING(0, 9)), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(b, READING(99, 99)), ZG_SHARE_RESERVED);
    ck_assert_int_eq(zg_share_lock(b, &hold, READING(0, 0), &busy), ZG_SHARE_RESERVED);
    ck_assert_int_eq(zg_share_admit(b, NULL), ZG_SHARE_RESERVED);
    ck_assert_int_eq(zg_share_reserve(b, NULL), ZG_SHARE_RESERVED);
    zg_share_release(b);
    ck_assert_int_eq(zg_share_reserve_state(a), ZG_SHARE_RESERVED_HERE);
    ck_assert_int_eq(zg_share_reserve_state(b), ZG_SHARE_RESERVED_ELSEWHERE);

    struct request request = {.share = b, .extent = READING(0, 0)};
    start_waiting(&request);
    await_retries(&request, 16);
    ck_assert_int_eq(try_extent(a, WRITING(0, 0)), ZG_SHARE_OK);
    zg_share_release(a);
    ck_assert_int_eq(finish(&request), ZG_SHARE_OK);
    zg_share_unlock(&request.hold);
    zg_share_close(a);
    zg_share_close(b);
}
END_TEST

START_TEST(a_reserve_waits_for_running_programs_and_can_be_halted)
{
    struct zg_share *a = new_system(), *b = new_system();
    struct request halted = {.share = b, .reserve = true}, granted = {.share = b, .reserve = true};
    struct zg_share_hold hold = {0};

    ck_assert_int_eq(zg_share_lock(a, &hold, READING(3, 4), NULL), ZG_SHARE_OK);
    start_waiting(&halted);
    halted.halt = true;
    ck_assert_int_eq(finish(&halted), ZG_SHARE_HALTED);
    ck_assert_int_eq(zg_share_reserve_state(a), ZG_SHARE_NOT_RESERVED);

    start_waiting(&granted);
    zg_share_unlock(&hold);
    ck_assert_int_eq(finish(&granted), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_reserve_state(a), ZG_SHARE_RESERVED_ELSEWHERE);
    zg_share_close(b);
    ck_assert_int_eq(zg_share_reserve_state(a), ZG_SHARE_NOT_RESERVED);
    zg_share_close(a);
}
END_TEST

START_TEST(random_reserves_follow_the_model)
{
    struct zg_share *systems[] = {new_system(), new_system(), new_system(), new_system()};
    struct zg_share *owner = NULL;
    uint64_t seed = 7;

    for (int step = 0; step < 20000; step++) {
        struct zg_share *actor = systems[zg_random(&seed) % ZG_COUNT(systems)];
        bool shut_out = owner && owner != actor;
        enum zg_share_result expected = shut_out ? ZG_SHARE_RESERVED : ZG_SHARE_OK;
        bool agrees = true;

        switch (zg_random(&seed) % 6) {
        case 0:
            agrees = zg_share_reserve(actor, NULL) == expected;
            owner = shut_out ? owner : actor;
            break;
        case 1:
            agrees = zg_share_reserve_unconditionally(actor) == ZG_SHARE_OK;
            owner = actor;
            break;
        case 2:
            agrees = try_extent(actor, WRITING(0, 1)) == expected;
            break;
        case 3:
            agrees = zg_share_reserve_state(actor) == (shut_out ? ZG_SHARE_RESERVED_ELSEWHERE
                                                       : owner  ? ZG_SHARE_RESERVED_HERE
                                                                : ZG_SHARE_NOT_RESERVED);
            break;
        default:
            zg_share_release(actor);
            owner = shut_out ? owner : NULL;
        }
        if (!agrees)
            ck_abort_msg("step %d differs from the model", step);
    }
    for (size_t i = 0; i < ZG_COUNT(systems); i++)
        zg_share_close(systems[i]);
}
END_TEST

static bool reserve_and_hold(struct zg_share *share)
{
    static struct zg_share_hold hold;

    return zg_share_reserve(share, NULL) == ZG_SHARE_OK &&
           zg_share_lock(share, &hold, WRITING(0, 0), NULL) == ZG_SHARE_OK;
}

START_TEST(unconditional_reserve_beats_a_hung_system)
{
    pid_t hung = start_system(reserve_and_hold);
    struct zg_share *a = new_system(), *b = new_system();

    ck_assert_int_eq(kill(hung, SIGSTOP), 0);
    ck_assert_int_eq(waitpid(hung, NULL, WUNTRACED), hung);
    ck_assert_int_eq(try_extent(a, READING(5, 5)), ZG_SHARE_RESERVED);
    ck_assert_int_eq(zg_share_reserve_unconditionally(a), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(a, WRITING(5, 5)), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(a, WRITING(0, 0)), ZG_SHARE_CONTENDED);
    zg_share_release(a);
    ck_assert_int_eq(try_extent(b, WRITING(5, 5)), ZG_SHARE_OK);
    kill_system(hung);
    zg_share_close(a);
    zg_share_close(b);
}
END_TEST

START_TEST(an_idle_system_notices_that_it_lost_the_reserve)
{
    struct zg_share *a = new_system(), *b = new_system();

    ck_assert_int_eq(zg_share_reserve(a, NULL), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_reserve_unconditionally(b), ZG_SHARE_OK);
    while (zg_share_counters(a).lost == 0)
        usleep(1000);
    zg_share_close(b);
    ck_assert_int_eq(zg_share_reserve_state(a), ZG_SHARE_NOT_RESERVED);
    zg_share_close(a);
}
END_TEST

/* Refuses the first call, as a device does whose subchannel is in use. */
static bool count_device_end(void *calls)
{
    return ++*(atomic_int *)calls > 1;
}

START_TEST(device_end_follows_the_death_of_the_holder)
{
    pid_t holder = start_system(reserve_and_hold);
    struct zg_share *share = new_system();
    atomic_int calls = 0, cancelled_calls = 0;
    struct zg_share_notice notice = {count_device_end, .context = &calls};
    struct zg_share_notice cancelled = {count_device_end, .context = &cancelled_calls};

    zg_share_request_notice(share, &cancelled);
    zg_share_request_notice(share, &notice);
    zg_share_request_notice(share, &notice);
    usleep(40000);
    ck_assert_int_eq(calls, 0);
    zg_share_cancel_notice(share, &cancelled);

    kill_system(holder);
    while (calls < 2)
        usleep(1000);
    ck_assert_int_eq(zg_share_reserve(share, NULL), ZG_SHARE_OK);
    usleep(40000);
    zg_share_close(share);
    ck_assert_int_eq(calls, 2);
    ck_assert_int_eq(cancelled_calls, 0);
}
END_TEST

START_TEST(an_unshared_volume_remembers_its_reserve)
{
    struct zg_share *share = zg_share_open(NULL);

    ck_assert_int_eq(zg_share_reserve(share, NULL), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_reserve_state(share), ZG_SHARE_RESERVED_HERE);
    zg_share_release(share);
    ck_assert_int_eq(zg_share_reserve_state(share), ZG_SHARE_NOT_RESERVED);
    ck_assert_int_eq(zg_share_reserve_unconditionally(share), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_reserve_state(share), ZG_SHARE_RESERVED_HERE);
    zg_share_close(share);
}
END_TEST

SUITE("reserve", a_reserve_keeps_other_systems_out,
      a_reserve_waits_for_running_programs_and_can_be_halted, random_reserves_follow_the_model,
      unconditional_reserve_beats_a_hung_system, an_idle_system_notices_that_it_lost_the_reserve,
      device_end_follows_the_death_of_the_holder, an_unshared_volume_remembers_its_reserve)
