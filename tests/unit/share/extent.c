#include "base/random.h"
#include "tests/unit/share/systems.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    RETRIES_TO_STARVE = 16
};

START_TEST(readers_and_separate_writers_run_together)
{
    struct zg_share *a = new_system(), *b = new_system();
    struct zg_share_hold reading = {0}, writing = {0};

    ck_assert_int_eq(zg_share_lock(a, &reading, READING(10, 19), NULL), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_lock(a, &writing, WRITING(30, 39), NULL), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(b, READING(0, 29)), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(b, WRITING(20, 29)), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(b, WRITING(40, UINT64_MAX)), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(b, WRITING(19, 19)), ZG_SHARE_CONTENDED);
    ck_assert_int_eq(try_extent(b, READING(39, 50)), ZG_SHARE_CONTENDED);
    zg_share_unlock(&reading);
    zg_share_unlock(&writing);
    ck_assert_int_eq(try_extent(b, WRITING(0, ZG_SHARE_LAST_UNIT)), ZG_SHARE_OK);
    zg_share_close(a);
    zg_share_close(b);
}
END_TEST

static bool conflicts(const struct zg_share_hold *held, struct zg_share_extent wanted)
{
    bool covers_it = held->extent.first <= wanted.last && wanted.first <= held->extent.last;

    return held->share && covers_it && (held->extent.exclusive || wanted.exclusive);
}

/* Three devices on each of the systems: a lock is granted exactly when no hold conflicts. */
static void compare_with_model(struct zg_share *systems[], size_t count)
{
    struct zg_share_hold holds[9] = {0};
    uint64_t seed = 1;

    for (int step = 0; step < 20000; step++) {
        size_t device = zg_random(&seed) % (3 * count);
        uint64_t first = zg_random(&seed) % 40;
        struct zg_share_extent extent = {first, first + zg_random(&seed) % 12,
                                         zg_random(&seed) % 4 == 0};
        bool blocked = false;

        zg_share_unlock(&holds[device]);
        for (size_t i = 0; i < ZG_COUNT(holds); i++)
            blocked |= conflicts(&holds[i], extent);
        if (zg_share_lock(systems[device / 3], &holds[device], extent, NULL) !=
            (blocked ? ZG_SHARE_CONTENDED : ZG_SHARE_OK))
            ck_abort_msg("step %d was %s", step, blocked ? "granted" : "refused");
    }
    for (size_t i = 0; i < ZG_COUNT(holds); i++)
        zg_share_unlock(&holds[i]);
    for (size_t i = 0; i < count; i++)
        zg_share_close(systems[i]);
}

START_TEST(systems_with_aliases_follow_the_model)
{
    compare_with_model((struct zg_share *[]){new_system(), new_system(), new_system()}, 3);
}
END_TEST

START_TEST(aliases_of_an_unshared_volume_follow_the_model)
{
    compare_with_model((struct zg_share *[]){zg_share_open(NULL)}, 1);
}
END_TEST

START_TEST(a_hold_keeps_an_extent_that_it_covers)
{
    struct zg_share *a = new_system(), *b = new_system();
    struct zg_share_hold hold = {0};

    ck_assert_int_eq(zg_share_lock(a, &hold, WRITING(0, 9), NULL), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_lock(a, &hold, READING(2, 3), NULL), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(b, READING(9, 9)), ZG_SHARE_CONTENDED);
    ck_assert_int_eq(zg_share_lock(a, &hold, READING(20, 21), NULL), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(b, WRITING(0, 9)), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_lock(a, &hold, WRITING(20, 20), NULL), ZG_SHARE_OK);
    ck_assert_int_eq(try_extent(b, READING(20, 20)), ZG_SHARE_CONTENDED);
    zg_share_unlock(&hold);
    zg_share_close(a);
    zg_share_close(b);
}
END_TEST

START_TEST(a_starving_writer_goes_first_until_it_is_halted)
{
    struct zg_share *a = new_system(), *b = new_system(), *c = new_system();
    struct request writer = {.share = b, .extent = WRITING(5, 6)};
    struct zg_share_hold reading = {0};

    ck_assert_int_eq(zg_share_lock(a, &reading, READING(0, 9), NULL), ZG_SHARE_OK);
    start_waiting(&writer);
    await_retries(&writer, RETRIES_TO_STARVE);
    ck_assert_int_eq(try_extent(c, READING(6, 7)), ZG_SHARE_CONTENDED);
    ck_assert_int_eq(try_extent(b, READING(6, 7)), ZG_SHARE_CONTENDED);
    ck_assert_int_eq(try_extent(c, READING(7, 8)), ZG_SHARE_OK);

    writer.halt = true;
    ck_assert_int_eq(finish(&writer), ZG_SHARE_HALTED);
    ck_assert_int_eq(try_extent(c, READING(6, 7)), ZG_SHARE_OK);
    zg_share_unlock(&reading);
    ck_assert_int_eq(try_extent(c, WRITING(0, 9)), ZG_SHARE_OK);
    ck_assert_int_eq(zg_share_counters(b).waits, 1);
    zg_share_close(a);
    zg_share_close(b);
    zg_share_close(c);
}
END_TEST

static bool hold_an_extent(struct zg_share *share)
{
    static struct zg_share_hold hold;

    return zg_share_lock(share, &hold, WRITING(0, 9), NULL) == ZG_SHARE_OK;
}

START_TEST(a_dead_system_holds_no_extent)
{
    pid_t holder = start_system(hold_an_extent);
    struct request request = {.share = new_system(), .extent = READING(9, 9)};

    start_waiting(&request);
    kill_system(holder);
    ck_assert_int_eq(finish(&request), ZG_SHARE_OK);
    zg_share_unlock(&request.hold);
    zg_share_close(request.share);
}
END_TEST

enum {
    SYSTEMS = 56,
    ROUNDS = 20
};

static bool increment(int fd)
{
    uint64_t counter = 0;

    if (pread(fd, &counter, sizeof counter, 0) < 0)
        return false;
    sched_yield();
    counter++;
    return pwrite(fd, &counter, sizeof counter, 0) == sizeof counter;
}

/* Even rounds count under an extent lock. Odd rounds count under the reserve alone. */
static bool count_as_a_system(int start)
{
    struct zg_share *share = zg_share_open(VOLUME);
    struct zg_share_hold hold = {0};
    int fd = open(VOLUME, O_RDWR);
    char go;
    bool ok = share && read(start, &go, 1) == 0;

    for (int round = 0; ok && round < ROUNDS; round++) {
        enum zg_share_result result = round % 2
                                          ? zg_share_reserve(share, &patiently)
                                          : zg_share_lock(share, &hold, WRITING(0, 0), &patiently);

        ok = result == ZG_SHARE_OK && increment(fd);
        zg_share_unlock(&hold);
        zg_share_release(share);
    }
    zg_share_close(share);
    return ok;
}

START_TEST(fifty_six_processes_count_exactly)
{
    int fd = open(VOLUME, O_CREAT | O_RDWR, 0600);
    uint64_t counter = 0;
    int start[2], status;

    ck_assert_int_eq(pipe(start), 0);
    for (int i = 0; i < SYSTEMS; i++) {
        if (fork() == 0) {
            close(start[1]);
            _exit(!count_as_a_system(start[0]));
        }
    }
    close(start[1]);
    for (int i = 0; i < SYSTEMS; i++) {
        ck_assert_int_gt(wait(&status), 0);
        ck_assert_int_eq(status, 0);
    }
    ck_assert_int_eq(pread(fd, &counter, sizeof counter, 0), sizeof counter);
    ck_assert_uint_eq(counter, SYSTEMS * ROUNDS);
}
END_TEST

START_TEST(a_missing_image_is_an_error)
{
    struct zg_share *share = zg_share_open("missing");
    int cause = errno;

    ck_assert_ptr_null(share);
    ck_assert_int_eq(cause, ENOENT);
}
END_TEST

/* Systems of different versions share a volume, so these offsets may never change. */
START_TEST(the_lock_offsets_are_those_of_version_1)
{
    struct zg_share *share = new_system();
    struct zg_share_hold hold = {0};
    struct flock lock = {.l_type = F_WRLCK};
    int fd = open(VOLUME, O_RDWR);

    ck_assert_int_eq(zg_share_lock(share, &hold, READING(7, 9), NULL), ZG_SHARE_OK);
    ck_assert_int_eq(fcntl(fd, F_OFD_GETLK, &lock), 0);
    ck_assert_int_eq(lock.l_start, INT64_C(0x4000020000000007));
    ck_assert_int_eq(lock.l_len, 3);
    zg_share_unlock(&hold);

    lock = (struct flock){.l_type = F_WRLCK};
    ck_assert_int_eq(zg_share_reserve(share, NULL), ZG_SHARE_OK);
    ck_assert_int_eq(fcntl(fd, F_OFD_GETLK, &lock), 0);
    ck_assert_int_eq(lock.l_start, INT64_C(0x4000040000000000));
    zg_share_close(share);
}
END_TEST

SUITE("extent", readers_and_separate_writers_run_together, systems_with_aliases_follow_the_model,
      aliases_of_an_unshared_volume_follow_the_model, a_hold_keeps_an_extent_that_it_covers,
      a_starving_writer_goes_first_until_it_is_halted, a_dead_system_holds_no_extent,
      fifty_six_processes_count_exactly, a_missing_image_is_an_error,
      the_lock_offsets_are_those_of_version_1)
