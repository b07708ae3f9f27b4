/* Reading and writing through an access, in every format. */
#include "dasd/image/backend.h"
#include "tests/unit/image/host_disk.h"
#include "tests/unit/image/workload.h"

#include <stdlib.h>

static const struct zg_image_options plainly;
static const struct zg_image_spec ckd = {.format = ZG_FORMAT_CKD};
static const struct zg_image_spec cckd = {.format = ZG_FORMAT_CCKD,
                                          .compression = ZG_COMPRESS_ZLIB};

static const struct zg_track *seek(struct disk disk, uint32_t number)
{
    const struct zg_track *track;

    assert_ok(zg_track_seek(disk.access, number, &track, &problem));
    return track;
}

static void append(struct disk disk, uint32_t number, const char *text, uint16_t length)
{
    const struct zg_track *track = seek(disk, number);
    uint8_t count[ZG_COUNT_SIZE] = {[4] = 1};

    memcpy(count, track->data + 1, 4);
    zg_store_be16(count + 6, length);
    assert_ok(zg_track_format(disk.access, track->end, count, text, strlen(text), &problem));
}

START_TEST(every_format_keeps_what_was_written)
{
    for (const struct variant *v = variants; v < variants + variant_count; v++) {
        struct zg_image_options options = create_variant(v, 270);
        struct disk disk = open_disk(v->path, options);
        struct model *model = model_of(disk, 250); /* across two tables of the index */

        for (int round = 0; round < 3; round++) {
            write_steps(model, disk, 20);
            assert_matches(model, disk);
            assert_file_matches(model, v->path, v->shadow);
            close_disk(disk);
            options.cache_bytes = (size_t)round * 200000 + 1;
            disk = open_disk(v->path, options);
        }
        assert_matches(model, disk);
        close_disk(disk);
        free(model);
    }
}
END_TEST

START_TEST(a_new_track_has_a_home_address_and_record_zero)
{
    static const uint8_t expected[] = {0, 0,    1,    0,    2,    0,    1,    0,    2,   0,
                                       0, 0,    8,    0,    0,    0,    0,    0,    0,   0,
                                       0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff};
    uint8_t stored[sizeof expected];

    create_volume("a", ckd, 30);
    read_file("a", 512 + 17 * 56832, stored, sizeof stored);
    ck_assert_mem_eq(stored, expected, sizeof expected);
    ck_assert_uint_eq(file_size("a"), 512 + 30 * 56832);
}
END_TEST

START_TEST(writes_that_do_not_fit_change_nothing)
{
    const uint8_t huge[ZG_COUNT_SIZE] = {0, 0, 0, 0, 1, 0, 0xdd, 0xdc}; /* one byte too many */
    const struct zg_track *track;

    create_volume("a", ckd, 15);
    struct disk disk = open_disk("a", plainly);
    ck_assert_int_eq(zg_track_erase(disk.access, AFTER_R0, &problem), ZG_IMAGE_RANGE);
    ck_assert_int_eq(zg_track_seek(disk.access, 15, &track, &problem), ZG_IMAGE_RANGE);
    track = seek(disk, 0);
    ck_assert_int_eq(zg_track_format(disk.access, AFTER_R0, huge, "", 0, &problem), ZG_IMAGE_RANGE);
    ck_assert_int_eq(zg_track_update(disk.access, 13, "123456789", 9, &problem), ZG_IMAGE_RANGE);
    ck_assert_int_eq(zg_track_erase(disk.access, AFTER_R0 + 1, &problem), ZG_IMAGE_RANGE);
    ck_assert_uint_eq(track->end, AFTER_R0);
    append(disk, 0, "", 0xdddb);
    ck_assert_uint_eq(track->end + ZG_COUNT_SIZE, 56832);
    close_disk(disk);
}
END_TEST

START_TEST(blocks_end_where_the_volume_does)
{
    for (enum zg_image_format format = ZG_FORMAT_FBA; format <= ZG_FORMAT_CFBA; format++) {
        const char *path = zg_image_format_name(format);
        const uint64_t end = 127 * 512;
        char text[4];

        create_volume(path, (struct zg_image_spec){.format = format}, 1);
        struct disk disk = open_disk(path, plainly);
        ck_assert_int_eq(zg_blocks_write(disk.access, end - 3, "abc", 4, &problem), ZG_IMAGE_RANGE);
        ck_assert_int_eq(zg_blocks_read(disk.access, UINT64_MAX, text, 2, &problem),
                         ZG_IMAGE_RANGE);
        assert_ok(zg_blocks_write(disk.access, end - 4, "end", 4, &problem));
        assert_ok(zg_blocks_write(disk.access, GROUP_BYTES - 2, "two", 4, &problem));
        assert_ok(zg_blocks_read(disk.access, end - 4, text, 4, &problem));
        ck_assert_str_eq(text, "end");
        assert_ok(zg_blocks_read(disk.access, GROUP_BYTES - 2, text, 4, &problem));
        ck_assert_str_eq(text, "two");
        close_disk(disk);
    }
    ck_assert_uint_eq(file_size("fba"), 127 * 512);
}
END_TEST

START_TEST(a_read_only_image_refuses_writes)
{
    const struct zg_track *track;

    create_volume("a", cckd, 15);
    struct disk disk = open_disk("a", (struct zg_image_options){.read_only = true});
    seek(disk, 0);
    ck_assert_int_eq(zg_track_update(disk.access, 13, "x", 1, &problem), ZG_IMAGE_READ_ONLY);
    ck_assert_int_eq(zg_track_reset(disk.access, 0, &track, &problem), ZG_IMAGE_READ_ONLY);
    close_disk(disk);
}
END_TEST

START_TEST(erased_records_leave_the_file)
{
    char left[7];

    create_volume("a", ckd, 15);
    struct disk disk = open_disk("a", plainly);
    append(disk, 0, "secret", 6);
    assert_ok(zg_access_commit(disk.access, &problem));
    read_file("a", 512 + AFTER_R0 + 8, left, 6);
    ck_assert_mem_eq(left, "secret", 6);
    assert_ok(zg_track_erase(disk.access, AFTER_R0, &problem));
    assert_ok(zg_access_commit(disk.access, &problem));
    read_file("a", 512 + AFTER_R0 + 8, left, 6);
    ck_assert_mem_eq(left, "\0\0\0\0\0\0", 6);
    close_disk(disk);
}
END_TEST

START_TEST(a_torn_write_stores_only_its_start)
{
    create_volume("a", cckd, 15);
    struct disk disk = open_disk("a", plainly);
    append(disk, 3, "oldoldold", 9);
    zg_access_tear(disk.access, 3);
    assert_ok(zg_track_update(disk.access, AFTER_R0 + 8, "newnewnew", 9, &problem));
    assert_ok(zg_track_update(disk.access, AFTER_R0 + 13, "NEXT", 4, &problem));
    ck_assert_mem_eq(seek(disk, 3)->data + AFTER_R0 + 8, "newolNEXT", 9);

    zg_access_tear(disk.access, 1);
    assert_ok(zg_access_commit(disk.access, &problem));
    assert_ok(zg_track_update(disk.access, AFTER_R0 + 8, "WHOLE", 5, &problem));
    ck_assert_mem_eq(seek(disk, 3)->data + AFTER_R0 + 8, "WHOLENEXT", 9);
    close_disk(disk);
}
END_TEST

START_TEST(a_program_reads_back_its_own_writes_through_a_tiny_cache)
{
    create_volume("a", cckd, 300);
    struct disk disk = open_disk("a", (struct zg_image_options){.cache_bytes = 1});
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t track = 0; track < (pass ? 200 : 10); track++)
            append(disk, track, "data", 100);
    assert_ok(zg_access_commit(disk.access, &problem));
    for (uint32_t track = 0; track < 200; track++)
        ck_assert_uint_eq(seek(disk, track)->end, AFTER_R0 + (track < 10 ? 216 : 108));
    ck_assert_uint_eq(count_damage(disk.image), 0);
    close_disk(disk);
}
END_TEST

START_TEST(closing_an_access_drops_what_it_did_not_commit)
{
    create_volume("a", cckd, 15);
    struct disk disk = open_disk("a", (struct zg_image_options){.sync = true});
    append(disk, 1, "stored, but not published", 100);
    append(disk, 2, "only in the cache", 100);
    zg_access_close(disk.access);
    disk.access = zg_access_open(disk.image, &problem);
    ck_assert_uint_eq(seek(disk, 1)->end, AFTER_R0);
    ck_assert_uint_eq(seek(disk, 2)->end, AFTER_R0);
    close_disk(disk);
}
END_TEST

static uint64_t cached_bytes(struct disk disk)
{
    struct zg_image_stats stats;

    zg_image_stats(disk.image, &stats);
    return stats.cache_bytes;
}

static void read_tracks(struct disk disk, uint32_t count)
{
    const struct zg_track *track;
    uint8_t byte;

    for (uint32_t i = 0; i < count; i++)
        assert_ok(zg_image_info(disk.image)->fba
                      ? zg_blocks_read(disk.access, (uint64_t)i * GROUP_BYTES, &byte, 1, &problem)
                      : zg_track_seek(disk.access, i, &track, &problem));
}

START_TEST(all_caches_share_one_budget_and_the_oldest_track_goes)
{
    enum {
        BUDGET = 4 << 20
    };
    create_volume("a", (struct zg_image_spec){.format = ZG_FORMAT_CCKD}, 100);
    create_volume("b", (struct zg_image_spec){.format = ZG_FORMAT_CFBA}, 100);
    struct disk a = open_disk("a", (struct zg_image_options){0});
    struct disk b = open_disk("b", (struct zg_image_options){0});

    ck_assert_uint_eq(zg_cache_usage().budget, 512 << 20);
    read_tracks(a, 100);
    ck_assert_uint_gt(cached_bytes(a), BUDGET);
    zg_cache_set_budget(BUDGET);
    ck_assert_uint_le(cached_bytes(a), BUDGET);
    ck_assert(zg_cache_has(a.image->cache, 98) && !zg_cache_has(a.image->cache, 0));

    read_tracks(b, 100);
    ck_assert_uint_lt(cached_bytes(a), 100000);
    ck_assert_uint_gt(cached_bytes(b), BUDGET * 9 / 10);
    ck_assert_uint_eq(zg_cache_usage().bytes, cached_bytes(a) + cached_bytes(b));
    ck_assert_uint_le(zg_cache_usage().bytes, BUDGET);
    close_disk(a);
    close_disk(b);
    ck_assert_uint_eq(zg_cache_usage().bytes, 0);
}
END_TEST

START_TEST(the_cache_keeps_to_its_size)
{
    struct zg_image_stats stats;

    create_volume("a", cckd, 3000);
    struct disk disk = open_disk("a", (struct zg_image_options){.cache_bytes = 1 << 20});
    for (uint32_t track = 0; track < 3000; track++)
        seek(disk, track);
    seek(disk, 2990);
    zg_image_stats(disk.image, &stats);
    ck_assert_uint_le(stats.cache_bytes, 1 << 20);
    ck_assert_uint_eq(stats.cache_misses, 3000);
    ck_assert_uint_eq(stats.cache_hits, 1);

    ck_assert(zg_track_ready(disk.access, 2995, false));
    ck_assert(!zg_track_ready(disk.access, 2995, true));

    /* A null track needs no reading, but a stored one that has left the cache does. */
    ck_assert(zg_track_ready(disk.access, 0, false));
    append(disk, 0, "data", 100);
    for (uint32_t track = 1; track < 30; track++)
        seek(disk, track);
    ck_assert(!zg_track_ready(disk.access, 0, false));
    close_disk(disk);
}
END_TEST

START_TEST(only_sync_flushes_and_then_twice_for_a_cylinder)
{
    create_volume("a", cckd, 15);
    for (int sync = 0; sync < 2; sync++) {
        struct disk disk = open_disk("a", (struct zg_image_options){.sync = sync});

        append(disk, 0, "the first write also marks the file as open", 100);
        assert_ok(zg_access_commit(disk.access, &problem));
        host_disk.flushes = 0;
        for (uint32_t track = 0; track < 15; track++)
            append(disk, track, "data", 100);
        assert_ok(zg_access_commit(disk.access, &problem));
        ck_assert_uint_eq(host_disk.flushes, sync ? 2 : 0);
        close_disk(disk);
    }
}
END_TEST

START_TEST(sharers_see_each_other_after_invalidating)
{
    const struct zg_image_options shared = {.shared = true};

    create_volume("a", ckd, 15);
    struct disk one = open_disk("a", shared);
    struct disk two = open_disk("a", shared);
    ck_assert_uint_eq(seek(two, 4)->end, AFTER_R0);
    append(one, 4, "news", 4);
    assert_ok(zg_access_commit(one.access, &problem));
    ck_assert_uint_eq(seek(two, 4)->end, AFTER_R0);
    zg_image_invalidate(two.image, 4, 1);
    ck_assert_mem_eq(seek(two, 4)->data + AFTER_R0 + 8, "news", 4);
    ck_assert_str_eq(zg_image_info(one.image)->serial, zg_image_info(two.image)->serial);
    close_disk(one);
    close_disk(two);
}
END_TEST

START_TEST(a_rewritten_compressed_volume_stays_bounded)
{
    uint64_t largest = 0;

    create_volume("a", cckd, 15);
    struct disk disk = open_disk("a", plainly);
    struct model *model = model_of(disk, 0);
    for (int i = 0; i < 1000; i++) {
        write_steps(model, disk, 1);
        pass_time(100);
        largest = ZG_MAX(largest, file_size("a"));
    }
    close_disk(disk);

    /*
     * Twelve tracks hold at most 25 kB each, and a second's writes replace at most thirty. Without
     * reuse the file would pass 9 MB.
     */
    ck_assert_uint_lt(largest, (MODEL_TRACKS + 30) * 25000);
    ck_assert_uint_lt(file_size("a"), MODEL_TRACKS * 12500);
    free(model);
}
END_TEST

START_TEST(a_linux_formatted_track_takes_no_space_where_that_is_the_default)
{
    create_volume("a", cckd, 15);
    patch_file("a", 512 + 44, "\2", 1);

    const uint64_t empty = file_size("a");
    struct disk disk = open_disk("a", plainly);
    const struct zg_track *track;
    assert_ok(zg_track_reset(disk.access, 0, &track, &problem));
    append(disk, 0, "data", 100);
    format_as_linux(disk, 1);
    format_as_linux(disk, 0);
    close_disk(disk);
    ck_assert_uint_le(file_size("a"), empty + 2048 + 48);

    disk = open_disk("a", plainly);
    ck_assert_uint_eq(seek(disk, 0)->end, AFTER_R0 + 12 * 4104);
    close_disk(disk);
}
END_TEST

/* Hercules reads form 0 as the Linux form in such a volume, so a real form 0 has to be stored. */
START_TEST(an_end_of_file_track_survives_in_a_linux_volume)
{
    create_volume("a", cckd, 15);
    patch_file("a", 512 + 44, "\2", 1);
    struct disk disk = open_disk("a", plainly);
    ck_assert_uint_eq(seek(disk, 1)->end, AFTER_R0 + 12 * 4104);
    assert_ok(zg_track_erase(disk.access, AFTER_R0, &problem));
    append(disk, 1, "", 0);
    assert_ok(zg_access_commit(disk.access, &problem));
    close_disk(disk);

    disk = open_disk("a", plainly);
    ck_assert_uint_eq(seek(disk, 1)->end, AFTER_R0 + ZG_COUNT_SIZE);
    ck_assert_uint_eq(seek(disk, 2)->end, AFTER_R0 + 12 * 4104);
    close_disk(disk);
}
END_TEST

START_TEST(ostailor_linux_makes_unwritten_tracks_formatted)
{
    struct zg_image_options options = {.shadow = "s1", .keep_base = true};

    create_volume("a", cckd, 15);
    patch_file("a", 512 + 44, "\0", 1);
    for (int i = 0; i < 2; i++, options.linux_nulls = true) {
        struct disk disk = open_disk("a", options);

        ck_assert_uint_eq(seek(disk, 1)->end, AFTER_R0 + (i ? 12 * 4104 : ZG_COUNT_SIZE));
        close_disk(disk);
    }
}
END_TEST

SUITE("access", every_format_keeps_what_was_written, a_new_track_has_a_home_address_and_record_zero,
      writes_that_do_not_fit_change_nothing, blocks_end_where_the_volume_does,
      a_read_only_image_refuses_writes, erased_records_leave_the_file,
      a_torn_write_stores_only_its_start, a_program_reads_back_its_own_writes_through_a_tiny_cache,
      closing_an_access_drops_what_it_did_not_commit, the_cache_keeps_to_its_size,
      all_caches_share_one_budget_and_the_oldest_track_goes,
      only_sync_flushes_and_then_twice_for_a_cylinder, sharers_see_each_other_after_invalidating,
      a_rewritten_compressed_volume_stays_bounded,
      a_linux_formatted_track_takes_no_space_where_that_is_the_default,
      an_end_of_file_track_survives_in_a_linux_volume,
      ostailor_linux_makes_unwritten_tracks_formatted)
