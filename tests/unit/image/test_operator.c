/* What an operator does and sees, from the device statement and the console down. */
#include "control/console.h"
#include "dasd/shadow_verbs.h"
#include "tests/unit/image/system.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <sys/xattr.h>
#include <unistd.h>

static const struct host_disk no_trouble;

static void assert_statement_refused(const char *statement, const char *id, const char *part)
{
    struct zg_error error;

    ck_assert_ptr_null(fake_attach(&zg_eckd_type, 0x130, statement, &error));
    assert_contains(error.text, part);
    ck_assert_str_eq(error.id, id);
}

#define assert_command(part, ...)                                                                  \
    do {                                                                                           \
        ck_assert_msg(shadow_command(__VA_ARGS__), "%.900s", answer);                              \
        assert_contains(answer, part);                                                             \
    } while (0)

#define assert_command_refused(part, ...)                                                          \
    do {                                                                                           \
        ck_assert_msg(!shadow_command(__VA_ARGS__), "%.900s", answer);                             \
        assert_contains(answer, part);                                                             \
    } while (0)

static void write_all(struct fake_device *device, uint32_t first_mark)
{
    for (unsigned place = 0; place < PLACES; place++)
        ck_assert_uint_eq(write_mark(device, place, first_mark + place), DONE);
}

static void assert_all(struct fake_device *device, uint32_t first_mark)
{
    for (unsigned place = 0; place < PLACES; place++)
        ck_assert_uint_eq(read_mark(device, place), first_mark + place);
}

/* The base has marks from 100 on, and its shadow longer ones from 2000 on. */
static struct fake_device *disk_with_shadow(void)
{
    create_disk(0, ZG_FORMAT_CCKD);

    struct fake_device *device = attach_disk(0, "sf=a/s_*");
    write_all(device, 100);
    assert_command("ZGD131I 0120 a/disk: shadow file added; 1 now", "ADD 120");
    write_all(device, 2000);
    return device;
}

static void assert_on_the_disk(unsigned disk, uint32_t mark, size_t moment)
{
    history_restore(moment, ALL_LOST, 0);

    struct fake_device *device = attach_disk(disk, "");
    ck_assert_uint_eq(read_mark(device, 1), mark);
    fake_detach(device);
}

START_TEST(sync_full_flushes_each_write_and_a_detach_flushes_the_rest)
{
    for (enum zg_image_format format = ZG_FORMAT_CKD; format <= ZG_FORMAT_CFBA64; format++) {
        const unsigned disk = format >= ZG_FORMAT_FBA;

        for (int sync = 0; sync < 2; sync++) {
            create_disk(disk, format);
            history_begin();

            struct fake_device *device = attach_disk(disk, sync ? "sync=full" : "");
            ck_assert_uint_eq(write_mark(device, 1, 77), DONE);

            const size_t written = history_now();
            fake_detach(device);
            history_pause();
            assert_on_the_disk(disk, sync ? 77 : 0, written);
            assert_on_the_disk(disk, 77, history_now());
        }
    }
}
END_TEST

START_TEST(a_failure_of_the_last_flush_or_of_close_is_reported)
{
    static const enum zg_image_format formats[] = {ZG_FORMAT_CKD, ZG_FORMAT_CCKD};

    for (size_t i = 0; i < 2 * ZG_COUNT(formats); i++) {
        create_disk(0, formats[i / 2]);

        struct fake_device *device = attach_disk(0, "");
        ck_assert_uint_eq(write_mark(device, 1, 77), DONE);
        host_disk =
            i % 2 ? (struct host_disk){.close_errno = EIO} : (struct host_disk){.write_errno = EIO};
        fake_detach(device);
        host_disk = no_trouble;
        assert_contains(fake_log(),
                        i % 2 ? "ZGD111E a/disk: cannot close" : "ZGD111E a/disk: cannot flush");
    }
}
END_TEST

START_TEST(a_shared_disk_shows_what_another_system_has_written)
{
    for (unsigned disk = 0; disk < DISKS; disk++) {
        create_disk(disk, disk ? ZG_FORMAT_FBA : ZG_FORMAT_CKD);

        struct fake_device *systems[] = {attach_disk(disk, "shared"), attach_disk(disk, "shared")};
        for (uint32_t mark = 1; mark <= 4; mark++) {
            ck_assert_uint_eq(write_mark(systems[mark % 2], 2, mark), DONE);
            ck_assert_uint_eq(read_mark(systems[0], 2), mark);
            ck_assert_uint_eq(read_mark(systems[1], 2), mark);
        }
        fake_detach(systems[0]);
        fake_detach(systems[1]);
    }
}
END_TEST

START_TEST(a_merge_checks_for_space_before_it_changes_anything)
{
    struct fake_device *device = disk_with_shadow();

    host_disk.room = 8000;
    assert_command_refused("the host has room for 8000; nothing has changed", "MERGE 120");
    assert_command("discarded", "DISCARD 120");
    assert_all(device, 100);

    assert_command("added", "ADD 120");
    write_all(device, 2000);
    host_disk.room = 20000;
    assert_command("merged", "MERGE 120");
    assert_all(device, 2000);
    fake_detach(device);
}
END_TEST

START_TEST(a_merge_that_ran_out_of_space_can_only_be_finished)
{
    struct fake_device *device = disk_with_shadow();

    host_disk = (struct host_disk){.write_errno = ENOSPC, .good_calls = 8};
    assert_command_refused("the merge is unfinished and nothing is lost", "MERGE 120");
    host_disk = no_trouble;
    assert_command_refused("ZGD134E", "DISCARD 120");
    assert_command_refused("ZGD134E", "ADD 120");
    assert_command("merging", "LIST 120");
    ck_assert(fake_console("QUERY 120"));
    assert_contains(fake_log(), "ZGD133W 0120 a/s_1: its merge into a/disk is unfinished");
    fake_detach(device);

    assert_statement_refused("a/disk", "ZGD119E", "part old and part new");
    device = attach_disk(0, "sf=a/s_*");
    assert_contains(fake_log(), "ZGD133W a/s_1: its merge into a/disk is unfinished");
    assert_command_refused("ZGD134E", "DISCARD ALL");
    assert_command("merged; 0 now", "MERGE 120");
    fake_detach(device);

    device = attach_disk(0, "");
    assert_all(device, 2000);
    fake_detach(device);
}
END_TEST

START_TEST(a_shadow_fits_only_its_own_base_as_that_was)
{
    fake_detach(disk_with_shadow());
    create_image("other", "3390", 18, ZG_FORMAT_CCKD);
    assert_statement_refused("other sf=a/s_*", "ZGD118E", "serial numbers differ");

    ck_assert_int_eq(rename("a/s_1", "away"), 0);
    struct fake_device *device = attach_disk(0, "");
    ck_assert_uint_eq(write_mark(device, PLACES - 1, 1), DONE);
    fake_detach(device);
    ck_assert_int_eq(rename("away", "a/s_1"), 0);
    assert_statement_refused("a/disk sf=a/s_*", "ZGD118E", "written since");
    fake_detach(attach_disk(0, ""));
}
END_TEST

/* Under its usual name a shadow is found on any file system. */
START_TEST(a_forgotten_or_mistyped_sf_spoils_no_shadow)
{
    create_disk(0, ZG_FORMAT_CCKD);

    struct fake_device *device = attach_disk(0, "ro sf=a/disk_*");
    write_all(device, 100);
    fake_detach(device);
    assert_statement_refused("a/disk", "ZGD139E", "a/disk_1 lies over it");
    fake_detach(attach_disk(0, "ro"));

    device = attach_disk(0, "sf=a/typo_*");
    assert_contains(fake_log(), "a/disk_1 lies over it");
    write_all(device, 200);
    assert_command_refused("a/disk_1 lies over it too; add FORCE", "MERGE 120");
    assert_command("discarded; 1 now", "DISCARD 120");
    fake_detach(device);

    device = attach_disk(0, "sf=a/disk_*");
    assert_all(device, 100);
    fake_detach(device);
}
END_TEST

START_TEST(a_base_knows_its_shadows_under_any_name_and_after_a_move)
{
    fake_detach(disk_with_shadow());
    if (setxattr("a/disk", "user.test", "", 0, 0) != 0) {
        fprintf(stderr, "skipped: this file system has no extended attributes\n");
        return;
    }
    assert_statement_refused("a/disk", "ZGD139E", "a/s_1 lies over it");
    ck_assert_int_eq(rename("a", "moved"), 0);
    assert_statement_refused("moved/disk", "ZGD139E", "moved/s_1 lies over it");

    /* A copy may have the attributes too. */
    ck_assert_int_eq(rename("moved/disk", "moved/copy"), 0);
    fake_detach(attach(&zg_eckd_type, 0x130, "moved/copy"));
}
END_TEST

START_TEST(a_disk_that_is_online_is_discarded_only_by_force)
{
    struct fake_device *device = disk_with_shadow();

    device->online = true;
    assert_command_refused("ZGD142E 0120 a/disk: the guest may be using it", "DISCARD 120");
    assert_command_refused("set 0120 offline", "DISCARD ALL");
    assert_all(device, 2000);
    assert_command("discarded", "DISCARD 120 FORCE");
    assert_all(device, 100);
    fake_detach(device);
}
END_TEST

START_TEST(each_nightly_merge_reaches_a_protected_base)
{
    create_disk(0, ZG_FORMAT_CCKD);

    struct fake_device *device = attach_disk(0, "ro sf=a/s_*");
    for (uint32_t day = 100; day <= 300; day += 100) {
        write_all(device, day);
        assert_command("merged; 1 now", "MERGE ALL FORCE REUSE");
        write_all(device, day + 50);
        assert_command("since the merge; 1 now", "ADD ALL");
        assert_all(device, day + 50);

        struct fake_device *base = attach(&zg_eckd_type, 0x130, "a/disk ro");
        assert_all(base, day);
        fake_detach(base);
    }
    assert_command("added; 2 now", "ADD ALL");
    fake_detach(device);
}
END_TEST

START_TEST(a_merge_turns_away_the_other_shadows_of_that_base)
{
    fake_detach(disk_with_shadow());

    struct fake_device *device = attach_disk(0, "ro sf=a/t_*");
    write_mark(device, PLACES - 1, 1);
    assert_command("merged", "MERGE 120 FORCE");
    fake_detach(device);
    assert_statement_refused("a/disk sf=a/s_*", "ZGD118E", "written since");
}
END_TEST

START_TEST(two_statements_may_have_one_base_but_not_one_template)
{
    create_disk(0, ZG_FORMAT_CCKD);
    create_image("other", "3390", 18, ZG_FORMAT_CCKD);

    struct fake_device *one = attach_disk(0, "sf=a/s_*");
    write_all(one, 100);
    assert_statement_refused("other sf=./a/../a/s_1", "ZGD104E", "give each disk its own sf=");

    struct fake_device *two = attach(&zg_eckd_type, 0x121, "a/disk sf=a/t_*");
    write_all(one, 200);
    assert_all(two, 100);
    write_all(two, 300);
    assert_all(one, 200);
    assert_command("discarded; 1 now", "DISCARD 120");
    assert_all(one, 100);
    fake_detach(one);
    fake_detach(two);
}
END_TEST

START_TEST(all_names_the_disks_that_it_leaves_out)
{
    start_system("", 1);
    create_image("plain", "3390", 1, ZG_FORMAT_CKD);

    struct fake_device *plain = attach(&zg_eckd_type, 0x130, "plain");
    write_all(devices[0], 100);
    write_all(devices[1], 100);
    assert_command("ZGD132W left out: 0130 plain", "ADD ALL");
    write_all(devices[0], 200);
    write_all(devices[1], 200);
    assert_command("0121 [1] b/shadow_1: 8 tracks", "LIST ALL");
    assert_command("0120 a/disk: 270 tracks checked, 0 problem(s)", "CHECK ALL");
    assert_command("0121 b/disk: shadow file discarded", "DISCARD ALL");
    assert_all(devices[0], 100);
    assert_all(devices[1], 100);
    assert_command("left out: 0121 b/disk: it has no shadow file", "MERGE ALL");
    assert_command_refused("0130 plain: it is not a compressed image", "ADD 130");

    for (int i = 0; i < ZG_IMAGE_MAX_SHADOWS; i++)
        assert_command("added", "ADD 120");
    assert_command_refused("no shadow file was added: a/disk: it has 8", "ADD ALL");
    ck_assert(access("b/shadow_1", F_OK) != 0 && access("b/shadow_1.new", F_OK) != 0);
    fake_detach(plain);
    stop_system();
}
END_TEST

static atomic_bool guest_must_stop;
static atomic_uint guest_mark;

/* As a database would: the log on one disk, and only then the data on the other. */
static void *write_in_order(void *unused)
{
    while (!guest_must_stop) {
        write_mark(devices[0], 0, guest_mark + 1);
        write_mark(devices[1], 0, guest_mark + 1);
        guest_mark++;
    }
    return unused;
}

/* Gives the guest time to get past any disk that a snapshot does not hold. */
static void dawdle(const struct host_call *call)
{
    if (call->kind >= HOST_FLUSH_FOLDER)
        usleep(5000);
}

START_TEST(add_all_takes_every_disk_at_one_instant)
{
    pthread_t guest;

    start_system("", 1);
    host_disk_recorder = dawdle;
    ck_assert_int_eq(pthread_create(&guest, NULL, write_in_order, NULL), 0);
    for (unsigned i = 0; i < ZG_IMAGE_MAX_SHADOWS; i++) {
        for (unsigned mark = guest_mark; guest_mark < mark + 2;)
            usleep(100);
        assert_command("added", "ADD ALL");
    }
    guest_must_stop = true;
    pthread_join(guest, NULL);
    for (unsigned i = 0; i < ZG_IMAGE_MAX_SHADOWS; i++) {
        assert_command("discarded", "DISCARD ALL");
        ck_assert_uint_gt(read_mark(devices[1], 0), 0);
        ck_assert_uint_le(read_mark(devices[0], 0) - read_mark(devices[1], 0), 1);
    }
    stop_system();
}
END_TEST

static sem_t merge_stands, merge_may_go_on;

/* At the first flush of its second step of 256 tracks. */
static void stall_merge(const struct host_call *call)
{
    static unsigned flushes;

    if (call->kind == HOST_FLUSH && ++flushes == 6) {
        sem_post(&merge_stands);
        sem_wait(&merge_may_go_on);
    }
}

START_TEST(a_long_merge_goes_on_behind_the_console_and_the_guest)
{
    struct fake_device *device = disk_with_shadow();

    for (uint32_t track = 3; track < 269; track++)
        ck_assert_uint_eq(format_track(device, cchh(track / 15, track % 15), 1, 0, 100), DONE);
    write_all(device, 2000);
    sem_init(&merge_stands, 0, 0);
    sem_init(&merge_may_go_on, 0, 0);
    host_disk_recorder = stall_merge;
    ck_assert(fake_console("SHADOW MERGE 120"));
    sem_wait(&merge_stands);
    assert_contains(fake_log(), "the merge goes on in the background");
    ck_assert(fake_console("QUERY"));
    assert_contains(fake_log(), "ZGD135I 0120 merge: 94% done");

    /* On 3.13 this is the CPU's thread. */
    device->synchronous = true;
    assert_all(device, 2000);
    ck_assert_uint_eq(device->would_block, 0);
    write_all(device, 3000);
    ck_assert(!fake_console("SHADOW DISCARD 120"));
    assert_contains(fake_log(), "a merge is under way, and can only be finished");

    sem_post(&merge_may_go_on);
    fake_detach(device);
    assert_contains(fake_log(), "ZGD131I 0120 a/disk: shadow file merged; 0 now");
    device = attach_disk(0, "");
    assert_all(device, 3000);
    fake_detach(device);
}
END_TEST

/* Longer than a command waits by default. */
static void flush_slowly_once(const struct host_call *call)
{
    static bool slept;

    if (call->kind == HOST_FLUSH && !slept)
        slept = usleep(2200000) == 0;
}

START_TEST(with_wait_a_long_merge_ends_before_its_command)
{
    struct fake_device *device = disk_with_shadow();

    host_disk_recorder = flush_slowly_once;
    ck_assert(fake_console("SHADOW MERGE 120 WAIT"));
    ck_assert_int_ne(access("a/s_1", F_OK), 0);
    fake_detach(device);
}
END_TEST

START_TEST(the_cache_size_is_set_and_shown)
{
    zg_console_register(zg_shadow_verbs);
    ck_assert(fake_console("CACHE"));
    assert_contains(fake_log(), "0 of 536870912 bytes");
    ck_assert(fake_console("cache 2g"));
    assert_contains(fake_log(), "0 of 2147483648 bytes");
    ck_assert(!fake_console("CACHE 512"));
    assert_contains(fake_log(), "the cache size");
    ck_assert(!fake_console("CACHE 1G more"));
    ck_assert_uint_eq(zg_cache_usage().budget, UINT64_C(2) << 30);
}
END_TEST

START_TEST(a_flush_never_runs_on_the_cpus_thread)
{
    for (unsigned disk = 0; disk < DISKS; disk++) {
        create_disk(disk, disk ? ZG_FORMAT_FBA : ZG_FORMAT_CKD);

        struct fake_device *device = attach_disk(disk, "sync=full");
        ck_assert_uint_eq(write_mark(device, 1, 1), DONE); /* which fills the caches */
        device->synchronous = true;
        ck_assert_uint_eq(write_mark(device, 1, 2), DONE);
        ck_assert_uint_gt(device->would_block, 0);
        fake_detach(device);
    }
}
END_TEST

START_TEST(a_check_that_finds_damage_fails)
{
    struct fake_device *device = disk_with_shadow();

    assert_command("0 problem(s)", "CHECK 120");
    ck_assert_int_eq(truncate("a/s_1", 4096), 0);
    ck_assert(!fake_console("SHADOW CHECK 120") || strstr(fake_log(), "in the background"));
    assert_command_refused("ZGD137E", "CHECK 120");
    fake_detach(device);
}
END_TEST

SUITE("operator", a_forgotten_or_mistyped_sf_spoils_no_shadow,
      a_base_knows_its_shadows_under_any_name_and_after_a_move,
      a_disk_that_is_online_is_discarded_only_by_force, each_nightly_merge_reaches_a_protected_base,
      with_wait_a_long_merge_ends_before_its_command, a_flush_never_runs_on_the_cpus_thread,
      a_check_that_finds_damage_fails, sync_full_flushes_each_write_and_a_detach_flushes_the_rest,
      a_failure_of_the_last_flush_or_of_close_is_reported,
      a_shared_disk_shows_what_another_system_has_written,
      a_merge_checks_for_space_before_it_changes_anything,
      a_merge_that_ran_out_of_space_can_only_be_finished,
      a_shadow_fits_only_its_own_base_as_that_was,
      a_merge_turns_away_the_other_shadows_of_that_base,
      two_statements_may_have_one_base_but_not_one_template, all_names_the_disks_that_it_leaves_out,
      add_all_takes_every_disk_at_one_instant,
      a_long_merge_goes_on_behind_the_console_and_the_guest, the_cache_size_is_set_and_shown)
