/*
 * Stored images of every format, which must stay readable. dasdcopy and cckdswap of Hercules 3.13
 * made zlib.cckd, bzip2-big.cckd and zlib.cfba from the plain ones; zgear 0.1 made the rest.
 *
 * Each has nine runs of 1000 letters, run n starting at the nth letter: as record one of track n of
 * a one-cylinder 2311, or at block 15n of a 130-block FBA disk. A shadow has the last four runs.
 *
 * cut.cckd has a safe index of version 1. Track 6 is right only in a sealed packed copy, track 7 in
 * a hot one, and track 8 in the safe one: its newest copy lacks a sector.
 *
 * null_1.cckd and null_1.cfba have the null entries of earlier releases that Hercules can lose: a
 * track 3 of twelve zero records, and a first group of zeros over one with data.
 */
#include "tests/unit/image/workload.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#ifndef IMAGE_FIXTURES
#define IMAGE_FIXTURES "tests/unit/image/fixtures"
#endif

enum {
    RUNS = 9,
    RUN_LENGTH = 1000,
};

static const struct {
    const char *path;
    enum zg_image_format format;
    enum zg_compression compression;
    const char *shadow;
} fixtures[] = {
    {"plain.ckd", ZG_FORMAT_CKD, ZG_COMPRESS_NONE, NULL},
    {"plain.ckd64", ZG_FORMAT_CKD64, ZG_COMPRESS_NONE, NULL},
    {"plain.fba", ZG_FORMAT_FBA, ZG_COMPRESS_NONE, NULL},
    {"zlib.cckd", ZG_FORMAT_CCKD, ZG_COMPRESS_ZLIB, NULL},
    {"bzip2-big.cckd", ZG_FORMAT_CCKD, ZG_COMPRESS_BZIP2, NULL},
    {"zlib.cckd64", ZG_FORMAT_CCKD64, ZG_COMPRESS_ZLIB, NULL},
    {"none-big.cckd64", ZG_FORMAT_CCKD64, ZG_COMPRESS_NONE, NULL},
    {"zlib.cfba", ZG_FORMAT_CFBA, ZG_COMPRESS_ZLIB, NULL},
    {"bzip2.cfba64", ZG_FORMAT_CFBA64, ZG_COMPRESS_BZIP2, NULL},
    {"cut.cckd", ZG_FORMAT_CCKD, ZG_COMPRESS_ZLIB, NULL},
    {"base.cckd", ZG_FORMAT_CCKD, ZG_COMPRESS_ZLIB, "base_*.cckd"},
    {"base.cfba64", ZG_FORMAT_CFBA64, ZG_COMPRESS_ZLIB, "base_*.cfba64"},
};

static void assert_run(struct disk disk, uint32_t run)
{
    uint8_t expected[RUN_LENGTH];
    uint8_t actual[RUN_LENGTH];
    const struct zg_track *track;

    for (uint32_t i = 0; i < RUN_LENGTH; i++)
        expected[i] = 'A' + (run + i) % 26;
    if (zg_image_info(disk.image)->fba) {
        assert_ok(zg_blocks_read(disk.access, run * 15 * 512, actual, sizeof actual, &problem));
    } else {
        assert_ok(zg_track_seek(disk.access, run, &track, &problem));
        ck_assert_uint_eq(track->end, AFTER_R0 + ZG_COUNT_SIZE + RUN_LENGTH);
        memcpy(actual, track->data + AFTER_R0 + ZG_COUNT_SIZE, sizeof actual);
    }
    ck_assert_mem_eq(actual, expected, sizeof expected);
}

START_TEST(every_stored_format_is_read)
{
    ck_assert_int_eq(chdir(IMAGE_FIXTURES), 0);
    for (size_t i = 0; i < ZG_COUNT(fixtures); i++) {
        const struct zg_image_options options = {.read_only = true, .shadow = fixtures[i].shadow};
        struct disk disk = open_disk(fixtures[i].path, options);
        const struct zg_image_info *info = zg_image_info(disk.image);

        ck_assert_int_eq(info->format, fixtures[i].format);
        ck_assert_int_eq(info->compression, fixtures[i].compression);
        ck_assert_uint_eq(info->fba ? info->blocks : info->tracks, info->fba ? 130 : 10);
        ck_assert_uint_eq(count_damage(disk.image), 0);
        for (uint32_t run = 0; run < RUNS; run++)
            assert_run(disk, run);
        close_disk(disk);
    }
}
END_TEST

static void take_fixture(const char *name)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/%s", IMAGE_FIXTURES, name);
    copy_file(path, name);
}

/* Of a 32-bit little-endian file, in its first table. */
static uint32_t entry_offset(const char *path, uint32_t track)
{
    uint8_t raw[4];

    read_file(path, 1024, raw, sizeof raw);
    read_file(path, zg_load_le32(raw) + 8 * track, raw, sizeof raw);
    return zg_load_le32(raw);
}

START_TEST(null_tracks_that_stock_could_lose_are_stored_when_a_writer_opens_them)
{
    static const char *const names[] = {"null.cckd", "null_1.cckd", "null.cfba", "null_1.cfba"};
    const struct zg_track *track;
    char block[512];

    for (size_t i = 0; i < ZG_COUNT(names); i++)
        take_fixture(names[i]);
    for (int pass = 0; pass < 3; pass++) {
        const bool read_only = pass != 1;
        struct disk ckd = open_disk(
            names[0], (struct zg_image_options){.shadow = names[1], .read_only = read_only});
        struct disk fba = open_disk(
            names[2], (struct zg_image_options){.shadow = names[3], .read_only = read_only});

        assert_ok(zg_track_seek(ckd.access, 3, &track, &problem));
        ck_assert_uint_eq(track->end, AFTER_R0 + 12 * (ZG_COUNT_SIZE + 4096));
        assert_ok(zg_blocks_read(fba.access, 0, block, sizeof block, &problem));
        ck_assert_str_eq(block, "");
        close_disk(ckd);
        close_disk(fba);
        ck_assert_int_eq(entry_offset(names[1], 3) != 0, pass > 0);
        ck_assert_int_eq(entry_offset(names[3], 0) != 0, pass > 0);
    }
}
END_TEST

START_TEST(a_null_track_of_another_form_than_the_one_below_is_stored)
{
    const struct zg_track *track;
    const uint8_t end_of_file[ZG_COUNT_SIZE] = {[3] = 2, [4] = 1};

    create_volume("a", (struct zg_image_spec){.format = ZG_FORMAT_CCKD}, 15);
    struct disk disk =
        open_disk("a", (struct zg_image_options){.shadow = "a_1", .keep_base = true});
    format_as_linux(disk, 1);
    assert_ok(zg_track_seek(disk.access, 2, &track, &problem));
    assert_ok(zg_track_format(disk.access, AFTER_R0, end_of_file, "", 0, &problem));
    assert_ok(zg_access_commit(disk.access, &problem));
    close_disk(disk);
    ck_assert_uint_ne(entry_offset("a_1", 1), 0);
    ck_assert_uint_ne(entry_offset("a_1", 2), 0);
}
END_TEST

/* As convto64 leaves them. Hyperion reads a track with an end-of-file record there. */
START_TEST(a_base_entry_of_all_ones_is_a_null_track)
{
    static const uint8_t ones[8] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff};
    const struct zg_track *track;
    uint8_t raw[8];

    take_fixture("zlib.cckd64");
    read_file("zlib.cckd64", 1024, raw, sizeof raw);
    patch_file("zlib.cckd64", zg_load_le64(raw) + 16 * 9, ones, sizeof ones);

    struct disk disk = open_disk("zlib.cckd64", (struct zg_image_options){0});
    assert_ok(zg_track_seek(disk.access, 9, &track, &problem));
    ck_assert_uint_eq(track->end, AFTER_R0 + ZG_COUNT_SIZE);
    assert_ok(zg_track_erase(disk.access, AFTER_R0, &problem));
    assert_ok(zg_access_commit(disk.access, &problem));
    ck_assert_uint_eq(count_damage(disk.image), 0);
    close_disk(disk);
}
END_TEST

SUITE("fixtures", every_stored_format_is_read,
      null_tracks_that_stock_could_lose_are_stored_when_a_writer_opens_them,
      a_null_track_of_another_form_than_the_one_below_is_stored,
      a_base_entry_of_all_ones_is_a_null_track)
