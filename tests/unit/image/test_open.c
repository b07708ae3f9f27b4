/* What opening refuses, and how far damage reaches. */
#include "tests/unit/image/host_disk.h"
#include "tests/unit/image/workload.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define try_open(path, ...) zg_image_open(path, &(struct zg_image_options){__VA_ARGS__}, &problem)

static const struct zg_image_options plainly;
static const struct zg_image_spec ckd = {.format = ZG_FORMAT_CKD};
static const struct zg_image_spec fba = {.format = ZG_FORMAT_FBA};
static const struct zg_image_spec cckd = {.format = ZG_FORMAT_CCKD,
                                          .compression = ZG_COMPRESS_ZLIB};

static void create_written(const char *path, struct zg_image_spec spec)
{
    create_volume(path, spec, 15);

    struct disk disk = open_disk(path, plainly);
    struct model *model = model_of(disk, 0);
    write_steps(model, disk, 60);
    close_disk(disk);
    free(model);
}

/* Where a CCKD file has the index entry of a track. */
static uint64_t entry_offset(const char *path, uint32_t track)
{
    uint8_t pointer[4];

    read_file(path, 1024, pointer, sizeof pointer);
    return zg_load_le32(pointer) + track * 8;
}

START_TEST(what_is_not_an_image_is_refused)
{
    static const char text[600] = "hello";

    assert_refused(try_open("missing", 0), "ZGD100E", "No such file");
    assert_refused(try_open(".", .read_only = true), "ZGD100E", "not a regular file");
    ck_assert_int_eq(mkfifo("fifo", 0666), 0);
    assert_refused(try_open("fifo", .read_only = true), "ZGD100E", "not a regular file");
    patch_file("short", 0, text, 5);
    assert_refused(try_open("short", 0), "ZGD101E", "too short");
    patch_file("text", 0, text, sizeof text);
    assert_refused(try_open("text", 0), "ZGD101E", "not a disk image");
    assert_refused(try_open("text", .kind = ZG_KIND_CKD), "ZGD102E", "no CKD header");
    create_volume("ckd", ckd, 15);
    assert_refused(try_open("ckd", .kind = ZG_KIND_FBA), "ZGD102E", "use type ECKD");
}
END_TEST

START_TEST(a_second_writer_is_refused_unless_both_share)
{
    static const struct zg_image_options uses[] = {
        {0}, {.read_only = true}, {.shared = true}, {.shared = true, .read_only = true}};
    static const bool compatible[4][4] = {{0, 0, 0, 0}, {0, 1, 0, 1}, {0, 0, 1, 1}, {0, 1, 1, 1}};

    create_volume("a", ckd, 15);
    for (size_t first = 0; first < ZG_COUNT(uses); first++) {
        struct disk disk = open_disk("a", uses[first]);

        for (size_t second = 0; second < ZG_COUNT(uses); second++) {
            struct zg_image *image = zg_image_open("a", &uses[second], &problem);

            if (compatible[first][second])
                assert_done(image);
            else
                assert_refused(image, "ZGD104E", "`shared`");
            zg_image_close(image, NULL);
        }
        close_disk(open_disk("a", (struct zg_image_options){.inspect = true}));
        close_disk(disk);
    }
}
END_TEST

START_TEST(a_compressed_image_is_not_shared_and_a_plain_one_has_no_shadow)
{
    create_volume("c", cckd, 15);
    assert_refused(try_open("c", .shared = true), "ZGD105E", "zgear volume convert --format ckd");
    create_volume("f", (struct zg_image_spec){.format = ZG_FORMAT_CFBA64}, 1);
    assert_refused(try_open("f", .shared = true), "ZGD105E", "--format fba");
    create_volume("p", ckd, 15);
    assert_refused(try_open("p", .shadow = "p_1"), "ZGD106E", "--format cckd");
}
END_TEST

START_TEST(an_fba_volume_can_be_part_of_a_file)
{
    char text[4];

    create_volume("a", fba, 1);
    patch_file("a", 100 * 512, "abc", 4);
    struct disk disk = open_disk(
        "a", (struct zg_image_options){.fba_origin = 100, .fba_blocks = 20, .fba_type = 0x3370});
    assert_ok(zg_blocks_read(disk.access, 0, text, sizeof text, &problem));
    ck_assert_str_eq(text, "abc");
    ck_assert_uint_eq(zg_image_info(disk.image)->blocks, 20);
    ck_assert_str_eq(zg_image_info(disk.image)->model->name, "3370-1");
    close_disk(disk);
    assert_refused(try_open("a", .fba_origin = 100, .fba_blocks = 28), "ZGD108E", "127 blocks");
    ck_assert_int_eq(truncate("a", (INT64_C(1) << 40) + 512), 0);
    assert_refused(try_open("a", 0), "ZGD108E", "1 TiB");
}
END_TEST

START_TEST(separate_parts_of_an_fba_file_are_separate_disks)
{
    create_volume("a", fba, 1);
    struct disk low = open_disk("a", (struct zg_image_options){.fba_blocks = 50});
    struct disk high = open_disk("a", (struct zg_image_options){.fba_origin = 60});

    ck_assert_str_ne(zg_image_info(low.image)->own_serial, zg_image_info(high.image)->own_serial);
    close_disk(open_disk("a", (struct zg_image_options){.fba_origin = 50, .fba_blocks = 10}));
    close_disk(open_disk(
        "a", (struct zg_image_options){.fba_origin = 50, .fba_blocks = 10, .read_only = true}));
    assert_refused(try_open("a", .fba_origin = 49, .fba_blocks = 10), "ZGD104E", "in use");
    assert_refused(try_open("a", .fba_origin = 50, .fba_blocks = 11), "ZGD104E", "in use");
    assert_refused(try_open("a", 0), "ZGD104E", "in use");
    assert_refused(try_open("a", .read_only = true), "ZGD104E", "in use");
    assert_refused(try_open("a", .shared = true), "ZGD104E", "in use");
    close_disk(low);
    close_disk(high);

    low = open_disk("a", (struct zg_image_options){.read_only = true});
    assert_refused(try_open("a", .fba_blocks = 50), "ZGD104E", "in use");
    close_disk(low);
}
END_TEST

START_TEST(an_fba_file_may_end_in_part_of_a_block)
{
    create_volume("a", fba, 1);
    patch_file("a", 127 * 512, "tail", 4);
    struct disk disk = open_disk("a", (struct zg_image_options){.kind = ZG_KIND_FBA});
    ck_assert_uint_eq(zg_image_info(disk.image)->blocks, 127);
    ck_assert_uint_eq(count_damage(disk.image), 0);
    close_disk(disk);
    ck_assert_uint_eq(file_size("a"), 127 * 512 + 4);
}
END_TEST

START_TEST(an_fba_file_that_the_host_protects_is_read_only)
{
    create_volume("a", fba, 1);
    create_volume("c", (struct zg_image_spec){.format = ZG_FORMAT_CFBA}, 1);
    give_up_root();
    for (const char *const *path = (const char *[]){"a", "c", NULL}; *path; path++) {
        ck_assert_int_eq(chmod(*path, 0444), 0);
        struct disk disk = open_disk(*path, (struct zg_image_options){.kind = ZG_KIND_FBA});
        ck_assert(zg_image_info(disk.image)->read_only);
        ck_assert_int_eq(zg_blocks_write(disk.access, 0, "x", 1, &problem), ZG_IMAGE_READ_ONLY);
        close_disk(disk);
    }
}
END_TEST

/* The layout is as SDL Hyperion's issue 486 reports it of IBM's alcckd. */
START_TEST(a_volume_from_zpdt_is_one_whole_file)
{
    for (uint8_t version = 3; version <= 4; version++) {
        const uint32_t cylinders = version == 3 ? 3 : 70119;
        uint8_t fields[15] = {version};

        create_volume("a", ckd, cylinders * 15);
        zg_store_le32(fields + 1, cylinders);
        zg_store_le32(fields + 5, cylinders);
        patch_file("a", 17, fields, sizeof fields);
        struct disk disk = open_disk("a", plainly);
        ck_assert_uint_eq(zg_image_info(disk.image)->cylinders, cylinders);
        ck_assert_mem_eq(zg_image_info(disk.image)->header_serial, fields + 3, 12);
        ck_assert_uint_eq(strspn(zg_image_info(disk.image)->serial, "0123456789"), 12);
        close_disk(disk);

        patch_file("a", 18, "\x09", 1);
        assert_refused(try_open("a", 0), "ZGD107E", "name the first");
        unlink("a");
    }
}
END_TEST

START_TEST(a_header_with_no_type_is_known_by_its_geometry)
{
    size_t count;
    const struct zg_disk_model *models = zg_disk_models(&count);

    for (const struct zg_disk_model *model = models; model < models + count; model++) {
        if (model->fba)
            continue;
        const struct zg_image_spec spec = {
            .format = ZG_FORMAT_CCKD, .model = model, .size = ZG_MIN(model->cylinders, 1000)};

        assert_done(zg_image_create("a", &spec, NULL, &problem));
        patch_file("a", 16, "", 1);
        struct disk disk = open_disk("a", plainly);
        ck_assert_uint_eq(zg_image_info(disk.image)->model->type, model->type);
        close_disk(disk);
        unlink("a");
    }
}
END_TEST

START_TEST(a_copy_and_each_set_of_shadows_have_their_own_serial)
{
    static const char *const templates[] = {NULL, NULL, "x_*", "y_*", "other/x_*"};
    char serials[ZG_COUNT(templates)][ZG_IMAGE_SERIAL_DIGITS + 1];

    create_volume("a", cckd, 15);
    copy_file("a", "copy");
    ck_assert_int_eq(mkdir("other", 0777), 0);
    for (size_t i = 0; i < 2 * ZG_COUNT(templates); i++) {
        size_t n = i % ZG_COUNT(templates);
        struct disk disk = open_disk(
            n == 0 ? "copy" : "a",
            (struct zg_image_options){.shadow = templates[n], .keep_base = n == i || n == 1});
        const char *serial = zg_image_info(disk.image)->own_serial;

        for (size_t earlier = 0; earlier < ZG_MIN(i, ZG_COUNT(templates)); earlier++)
            ck_assert_int_eq(strcmp(serial, serials[earlier]) == 0, earlier == n);
        memcpy(serials[n], serial, sizeof serials[n]);
        close_disk(disk);
    }
}
END_TEST

START_TEST(an_impossible_header_is_refused)
{
    static const struct {
        uint32_t offset;
        const char *byte;
        const char *reason;
    } flaws[] = {
        {8, "\x0e", "heads"},       {14, "\x01", "track size"},   {16, "\x42", "device type"},
        {516, "\x09", "its index"}, {521, "\x02", "256 entries"}, {555, "\x01", "cylinders"},
    };

    for (size_t i = 0; i < ZG_COUNT(flaws); i++) {
        create_volume("a", cckd, 15);
        patch_file("a", flaws[i].offset, flaws[i].byte, 1);
        assert_refused(try_open("a", 0), "ZGD103E", flaws[i].reason);
        unlink("a");
    }
}
END_TEST

START_TEST(a_truncated_image_is_refused_for_writing)
{
    create_written("p", ckd);
    ck_assert_int_eq(truncate("p", 500000), 0);
    assert_refused(try_open("p", 0), "ZGD103E", "whole cylinders");

    create_written("c", cckd);
    uint64_t size = file_size("c") - 2000;
    ck_assert_int_eq(truncate("c", size), 0);
    assert_refused(try_open("c", 0), "ZGD116E", "passes the end");
    ck_assert_uint_eq(file_size("c"), size);

    struct disk disk = open_disk("c", (struct zg_image_options){.read_only = true});
    ck_assert_uint_ge(count_damage(disk.image), 2);
    ck_assert_uint_le(count_damage(disk.image), 4);
    close_disk(disk);
}
END_TEST

START_TEST(truncation_under_a_running_device_is_an_error)
{
    const struct zg_track *track;

    create_written("p", ckd);
    struct disk disk = open_disk("p", plainly);
    ck_assert_int_eq(truncate("p", 100000), 0);
    ck_assert_int_eq(zg_track_seek(disk.access, 5, &track, &problem), ZG_IMAGE_DAMAGED);
    assert_contains(problem.text, "truncated");
    assert_ok(zg_track_seek(disk.access, 0, &track, &problem));
    close_disk(disk);

    create_written("c", cckd);
    disk = open_disk("c", plainly);
    assert_ok(zg_track_seek(disk.access, 0, &track, &problem));
    ck_assert_int_eq(truncate("c", 1100), 0);
    assert_ok(zg_track_update(disk.access, 13, "x", 1, &problem));
    ck_assert_int_eq(zg_access_commit(disk.access, &problem), ZG_IMAGE_DAMAGED);
    ck_assert_int_eq(zg_track_seek(disk.access, 5, &track, &problem), ZG_IMAGE_DAMAGED);
    close_disk(disk);
}
END_TEST

static void assert_only_track_three_fails(const char *path, const char *reason)
{
    struct disk disk = open_disk(path, plainly);
    const struct zg_track *track;

    ck_assert_int_eq(zg_track_seek(disk.access, 3, &track, &problem), ZG_IMAGE_DAMAGED);
    assert_contains(problem.text, "cylinder 0 head 3");
    assert_contains(problem.text, reason);
    ck_assert_uint_eq(count_damage(disk.image), 1);

    assert_ok(zg_track_reset(disk.access, 3, &track, &problem));
    assert_ok(zg_access_commit(disk.access, &problem));
    ck_assert_uint_eq(count_damage(disk.image), 0);
    close_disk(disk);
}

START_TEST(damage_fails_one_track_until_it_is_formatted)
{
    uint8_t entry[8];

    create_written("p", ckd);
    patch_file("p", 512 + 3 * 56832 + 4, "\x09", 1);
    assert_only_track_three_fails("p", "another address");
    patch_file("p", 512 + 3 * 56832 + 11, "\xff", 1);
    assert_only_track_three_fails("p", "end marker");

    create_written("c", cckd);
    read_file("c", entry_offset("c", 3), entry, sizeof entry);
    ck_assert_uint_gt(zg_load_le16(entry + 4), 600);
    patch_file("c", zg_load_le32(entry) + 100, "damage", 6);
    assert_only_track_three_fails("c", "decompress");
}
END_TEST

START_TEST(tracks_that_overlap_are_refused_for_writing)
{
    uint8_t entry[8];

    create_written("c", cckd);
    read_file("c", entry_offset("c", 3), entry, sizeof entry);
    patch_file("c", entry_offset("c", 14), entry, sizeof entry);
    assert_refused(try_open("c", 0), "ZGD116E", "overlaps");
}
END_TEST

START_TEST(a_failing_read_is_reported_and_not_remembered)
{
    const struct zg_track *track;

    create_written("c", cckd);
    struct disk disk = open_disk("c", plainly);
    host_disk.read_errno = EIO;
    ck_assert_int_eq(zg_track_seek(disk.access, 3, &track, &problem), ZG_IMAGE_IO_ERROR);
    host_disk.read_errno = 0;
    assert_ok(zg_track_seek(disk.access, 3, &track, &problem));
    close_disk(disk);
}
END_TEST

START_TEST(opening_and_reading_leave_the_file_alone)
{
    create_written("c", cckd);
    host_disk.write_errno = EIO;
    struct disk disk = open_disk("c", plainly);
    free(model_of(disk, 0));
    close_disk(disk);
}
END_TEST

SUITE("open", what_is_not_an_image_is_refused, a_second_writer_is_refused_unless_both_share,
      a_compressed_image_is_not_shared_and_a_plain_one_has_no_shadow,
      an_fba_volume_can_be_part_of_a_file, separate_parts_of_an_fba_file_are_separate_disks,
      an_fba_file_may_end_in_part_of_a_block, an_fba_file_that_the_host_protects_is_read_only,
      a_volume_from_zpdt_is_one_whole_file, a_header_with_no_type_is_known_by_its_geometry,
      a_copy_and_each_set_of_shadows_have_their_own_serial, an_impossible_header_is_refused,
      a_truncated_image_is_refused_for_writing, truncation_under_a_running_device_is_an_error,
      damage_fails_one_track_until_it_is_formatted, tracks_that_overlap_are_refused_for_writing,
      a_failing_read_is_reported_and_not_remembered, opening_and_reading_leave_the_file_alone)
