/* When a compressed volume is flushed and packed, how large it gets, and a host that fails it. */
#include "base/random.h"
#include "dasd/image/cckd/hot.h"
#include "tests/unit/image/host_disk.h"
#include "tests/unit/image/workload.h"

#include <errno.h>
#include <stdlib.h>

enum {
    PAGE = 4096,
    TRACK_BYTES = AFTER_R0 + 12 * (ZG_COUNT_SIZE + PAGE) + ZG_COUNT_SIZE,
};

static const struct zg_image_spec cckd = {.format = ZG_FORMAT_CCKD,
                                          .compression = ZG_COMPRESS_ZLIB};
static const struct zg_image_options plainly;

/* It packs to about a twentieth. */
static const uint8_t *page_of(uint64_t version)
{
    static uint8_t page[PAGE];

    memset(page, 'a', sizeof page);
    for (unsigned at = 0; at < 160; at += 8)
        zg_store_be64(page + at, zg_random(&version));
    return page;
}

static void write_track(struct disk disk, uint32_t number)
{
    const struct zg_track *track;
    uint8_t count[ZG_COUNT_SIZE] = {[6] = PAGE >> 8};
    bool written = zg_track_reset(disk.access, number, &track, &problem) == ZG_IMAGE_OK;

    memcpy(count, track->data + 1, 4);
    for (count[4] = 1; written && count[4] <= 12; count[4]++)
        written = zg_track_format(disk.access, track->end, count, page_of(count[4]), PAGE,
                                  &problem) == ZG_IMAGE_OK;
    assert_done(written && zg_access_commit(disk.access, &problem) == ZG_IMAGE_OK);
}

static enum zg_image_status update(struct disk disk, uint32_t number, uint64_t version)
{
    const struct zg_track *track;

    assert_ok(zg_track_seek(disk.access, number, &track, &problem));
    assert_ok(
        zg_track_update(disk.access, AFTER_R0 + ZG_COUNT_SIZE, page_of(version), PAGE, &problem));
    return zg_access_commit(disk.access, &problem);
}

static void assert_holds(const char *path, uint32_t number, uint64_t version)
{
    struct disk disk = open_disk(path, (struct zg_image_options){.inspect = true});
    const struct zg_track *track;

    assert_ok(zg_track_seek(disk.access, number, &track, &problem));
    ck_assert_uint_eq(track->end + ZG_COUNT_SIZE, TRACK_BYTES);
    ck_assert(memcmp(track->data + AFTER_R0 + ZG_COUNT_SIZE, page_of(version), PAGE) == 0);
    ck_assert(memcmp(track->data + track->end - PAGE, page_of(12), PAGE) == 0);
    close_disk(disk);
}

static struct disk filled_disk(const char *path, uint32_t tracks)
{
    create_volume(path, cckd, tracks);

    struct disk disk = open_disk(path, plainly);
    for (uint32_t number = 0; number < tracks; number++)
        write_track(disk, number);
    close_disk(disk);
    return open_disk(path, plainly);
}

static void pass_seconds(unsigned seconds)
{
    while (seconds-- > 0)
        pass_time(1000);
}

START_TEST(writes_are_flushed_together_and_an_idle_volume_never)
{
    struct disk disk = filled_disk("a", 15);

    host_disk.flushes = 0;
    pass_seconds(60);
    ck_assert_uint_eq(host_disk.flushes, 0);

    assert_ok(update(disk, 0, 100));
    host_disk.flushes = 0;
    for (unsigned i = 0; i < 2000; i++) {
        assert_ok(update(disk, i % 15, i));
        pass_time(5);
    }
    ck_assert_uint_ge(host_disk.flushes, 3);
    ck_assert_uint_le(host_disk.flushes, 6);

    pass_seconds(10);
    host_disk.flushes = 0;
    pass_seconds(60);
    ck_assert_uint_eq(host_disk.flushes, 0);
    close_disk(disk);
}
END_TEST

static uint64_t written_bytes;

static void count_bytes(const struct host_call *call)
{
    written_bytes += call->kind == HOST_WRITE ? call->length : 0;
}

START_TEST(a_record_of_a_hot_track_is_written_alone_and_the_track_packed_when_cold)
{
    struct disk disk = filled_disk("a", 15);

    assert_ok(update(disk, 3, 100));
    pass_seconds(2);
    ck_assert(zg_track_ready(disk.access, 3, true));
    host_disk_recorder = count_bytes;
    assert_ok(update(disk, 3, 101));
    ck_assert_uint_eq(written_bytes, PAGE);
    ck_assert_uint_ge(zg_hot_all_bytes(), TRACK_BYTES);

    pass_seconds(4);
    ck_assert_uint_eq(zg_hot_all_bytes(), 0);
    assert_holds("a", 3, 101);
    close_disk(disk);
}
END_TEST

START_TEST(a_closed_file_is_as_small_as_before_also_after_a_kill)
{
    struct disk disk = filled_disk("a", 300);
    const uint64_t before = file_size("a");

    for (uint32_t number = 0; number < 300; number++)
        assert_ok(update(disk, number, 100 + number));
    ck_assert_uint_gt(file_size("a"), 300 * TRACK_BYTES);
    copy_file("a", "killed");
    close_disk(disk);
    ck_assert_uint_le(file_size("a"), before + before / 50);

    close_disk(open_disk("killed", plainly));
    ck_assert_uint_le(file_size("killed"), before + before / 50);
    assert_holds("killed", 299, 399);
}
END_TEST

START_TEST(a_frozen_or_merged_file_has_no_hot_tracks)
{
    close_disk(filled_disk("a", 30));

    const uint64_t before = file_size("a");
    struct disk disk = open_disk("a", (struct zg_image_options){.shadow = "a_*"});
    for (unsigned round = 0; round < 2; round++) {
        for (uint32_t number = 0; number < 30; number++)
            assert_ok(update(disk, number, 100 + round));
        zg_access_end(disk.access);
        assert_done(round == 0 ? zg_shadow_add(&disk.image, 1, &problem)
                               : zg_shadow_merge(disk.image, ZG_MERGE_UNFORCED, NULL, &problem));
        ck_assert_uint_le(file_size("a"), (round + 1) * (before + before / 50));
    }
    close_disk(disk);
    assert_holds("a", 29, 101);
}
END_TEST

/* No background work is done here, as on a host that has no time for it. */
START_TEST(the_extra_space_is_bounded)
{
    enum {
        TRACKS = 3300
    };
    create_volume("a", cckd, TRACKS);

    struct disk disk = open_disk("a", plainly);
    for (uint32_t number = 0; number < TRACKS; number++)
        write_track(disk, number);
    ck_assert_uint_gt(TRACKS * TRACK_BYTES, ZG_HOT_BYTES + (16 << 20));
    ck_assert_uint_lt(file_size("a"), ZG_HOT_BYTES + (8 << 20));
    ck_assert(!zg_track_ready(disk.access, 0, true));
    assert_holds("a", TRACKS - 1, 1);
    host_disk.write_errno = EIO; /* packing them all would show nothing more */
    zg_access_close(disk.access);
    ck_assert(!zg_image_close(disk.image, &problem));
    ck_assert_uint_eq(zg_hot_all_bytes(), 0);
}
END_TEST

START_TEST(a_writer_waits_for_a_flush_that_is_overdue)
{
    struct disk disk = filled_disk("a", 15);

    assert_ok(update(disk, 0, 100));
    host_disk.flushes = 0;
    fake_clock_advance(9 * ZG_NS_PER_S);
    assert_ok(update(disk, 0, 101));
    ck_assert_uint_gt(host_disk.flushes, 0);
    close_disk(disk);
}
END_TEST

/* Fails each call in turn of the first write, the flush, the packing and the close. */
START_TEST(a_full_or_failing_host_disk_loses_nothing)
{
    close_disk(filled_disk("whole", 15));
    for (unsigned trial = 0, failures = 1; failures > 0 || trial % 2; trial++) {
        copy_file("whole", "a");

        struct disk disk = open_disk("a", plainly);
        host_disk =
            (struct host_disk){.write_errno = trial % 2 ? EIO : ENOSPC, .good_calls = trial / 2};
        const bool first = update(disk, 1, 100) == ZG_IMAGE_OK;
        pass_seconds(6);
        const bool second = update(disk, 2, 200) == ZG_IMAGE_OK;

        /* The device carries on once the host does. */
        const struct host_disk trouble = host_disk;
        host_disk = (struct host_disk){0};
        assert_ok(update(disk, 3, 300));
        host_disk = trouble;
        zg_access_close(disk.access);
        const bool closed = zg_image_close(disk.image, &problem);
        failures = host_disk.failures;
        ck_assert(closed || failures > 0);
        host_disk = (struct host_disk){0};

        close_disk(open_disk("a", plainly));
        assert_holds("a", 0, 1);
        assert_holds("a", first ? 1 : 0, first ? 100 : 1);
        assert_holds("a", second ? 2 : 0, second ? 200 : 1);
        assert_holds("a", 3, 300);
    }
}
END_TEST

/* Linux takes the pages of a failed flush for clean, so only what is written again gets there. */
START_TEST(what_a_failed_flush_was_to_store_is_written_again)
{
    struct disk disk = filled_disk("a", 15);

    assert_ok(update(disk, 1, 100));
    host_disk.write_errno = EIO;
    pass_seconds(2);
    assert_contains(fake_log(), "ZGD111E a: cannot flush");
    ck_assert_int_eq(update(disk, 2, 200), ZG_IMAGE_IO_ERROR);

    host_disk = (struct host_disk){0};
    host_disk_recorder = count_bytes;
    pass_seconds(4);
    ck_assert_uint_gt(written_bytes, TRACK_BYTES);
    ck_assert_uint_ge(host_disk.flushes, 2);
    close_disk(disk);
    assert_holds("a", 1, 100);
    assert_holds("a", 2, 1);
}
END_TEST

SUITE("checkpoints", writes_are_flushed_together_and_an_idle_volume_never,
      a_record_of_a_hot_track_is_written_alone_and_the_track_packed_when_cold,
      a_closed_file_is_as_small_as_before_also_after_a_kill,
      a_frozen_or_merged_file_has_no_hot_tracks, the_extra_space_is_bounded,
      a_writer_waits_for_a_flush_that_is_overdue, a_full_or_failing_host_disk_loses_nothing,
      what_a_failed_flush_was_to_store_is_written_again)
