/* Thin volumes and their pools. The layouts are those of Linux's dasd_eckd.h. */
#include "base/clock.h"
#include "dasd/image/cckd/chore.h"
#include "dasd/pool.h"
#include "tests/unit/disk/driver.h"

#include <sys/stat.h>

enum {
    EXTENT = ZG_EXTENT_CYLINDERS,
    OUT_OF_SPACE = 0x108200
};

static struct fake_device *disk;

static const uint8_t *query(uint8_t suborder)
{
    static uint8_t data[64];

    prepare(suborder);
    ccw(READ_SUBSYSTEM_DATA, CCW_SLI, sizeof data, data);
    assert_ends(disk, DONE);
    return data;
}

static uint32_t allocated(void)
{
    return zg_load_be32(query(0x52) + 16);
}

/* One range, or with `last` 0 the whole volume. */
static unsigned release(uint32_t first, uint32_t last)
{
    uint8_t *order = ccw(SUBSYSTEM_OPERATION, 0, last ? 32 : 24, NULL);

    order[0] = 0x81;
    if (last) {
        order[2] = 0x20;
        order[21] = 1;
        zg_store_be32(order + 24, first);
        zg_store_be32(order + 28, last);
    }
    return run(disk);
}

static unsigned format_page(uint32_t address)
{
    return format_track(disk, address, 1, 0, PAGE);
}

static void open_thin(enum zg_image_format format)
{
    zg_console_register(zg_pool_verbs);
    create_image("thin", "3390", 2 * EXTENT + 1, format);
    disk = attach(&zg_eckd_type, 0x120, "thin thin pool=3");
    disk->synchronous = true;
}

static void allocate_and_release(enum zg_image_format format)
{
    uint8_t page[PAGE];

    open_thin(format);
    ck_assert_uint_eq(allocated(), 0);
    ck_assert_uint_eq(format_page(cchh(EXTENT, 0)), DONE);
    ck_assert_uint_eq(format_page(cchh(2 * EXTENT - 1, 14)), DONE);
    ck_assert_uint_eq(format_page(cchh(2 * EXTENT, 14)), DONE);
    fake_detach(disk);
    disk = attach(&zg_eckd_type, 0x120, "thin thin");
    ck_assert_uint_eq(allocated(), 2 * EXTENT);

    ck_assert_uint_eq(release(cchh(EXTENT, 0), cchh(2 * EXTENT + 1, 0)), INVALID_PARAMETER);
    ck_assert_uint_eq(release(cchh(EXTENT, 1), cchh(EXTENT, 0)), INVALID_PARAMETER);
    ck_assert_uint_eq(release(cchh(EXTENT, 1), cchh(2 * EXTENT, 14)), DONE);
    ck_assert_uint_eq(allocated(), EXTENT);
    ck_assert_uint_eq(read_page(disk, cchh(EXTENT, 0), 1, page), DONE);
    ck_assert_uint_eq(read_page(disk, cchh(2 * EXTENT, 14), 1, page), NO_RECORD_FOUND);
    ck_assert_uint_eq(release(0, 0), DONE);
    ck_assert_uint_eq(allocated(), 0);
    fake_detach(disk);
    disk = attach(&zg_eckd_type, 0x120, "thin thin ro");
    ck_assert_uint_eq(allocated(), 0);
    ck_assert_uint_eq(release(0, 0), 0x100210);
    fake_detach(disk);
}

START_TEST(a_compressed_volume_keeps_its_allocation)
{
    allocate_and_release(ZG_FORMAT_CCKD);
}
END_TEST

START_TEST(a_plain_volume_does_too)
{
    allocate_and_release(ZG_FORMAT_CKD);
}
END_TEST

START_TEST(released_space_goes_back_to_the_host)
{
    struct stat before, after;

    open_thin(ZG_FORMAT_CKD);
    for (uint32_t head = 0; head < 15; head++)
        ck_assert_uint_eq(format_track(disk, head, PAGES_PER_TRACK, 0, PAGE), DONE);
    ck_assert_int_eq(stat("thin", &before), 0);
    ck_assert_uint_eq(release(0, cchh(0, 14)), DONE);
    ck_assert_int_eq(stat("thin", &after), 0);
    ck_assert_int_ge(512 * (before.st_blocks - after.st_blocks), 15 * 10 * PAGE);
    fake_detach(disk);
}
END_TEST

/* Another track lies behind the released ones, so cutting the file short would not do. */
START_TEST(a_compressed_file_gives_it_back_too)
{
    enum {
        TRACKS = 30
    };
    static const char *const statements[] = {"thin thin", "thin thin sync=full"};
    uint8_t page[PAGE], got[PAGE];
    struct stat before, after;

    create_image("thin", "3390", 2, ZG_FORMAT_CCKD);
    for (size_t i = 0; i < ZG_COUNT(statements); i++) {
        disk = attach(&zg_eckd_type, 0x120, statements[i]);
        for (uint32_t track = 0; track < TRACKS; track++) {
            const uint32_t address = cchh(track / 15, track % 15);

            fill_randomly(page, sizeof page, track);
            ck_assert_uint_eq(format_track(disk, address, 1, 0, PAGE), DONE);
            ck_assert_uint_eq(write_page(disk, address, 1, page), DONE);
        }
        fake_detach(disk);
        disk = attach(&zg_eckd_type, 0x120, statements[i]);
        ck_assert_int_eq(stat("thin", &before), 0);
        ck_assert_uint_eq(release(0, cchh(1, 13)), DONE);
        ck_assert_int_eq(stat("thin", &after), 0);
        ck_assert_int_ge(512 * (before.st_blocks - after.st_blocks), TRACKS * PAGE * 3 / 4);
        fake_detach(disk);
        disk = attach(&zg_eckd_type, 0x120, statements[i]);
        ck_assert_uint_eq(read_page(disk, cchh(1, 14), 1, got), DONE);
        ck_assert_mem_eq(got, page, PAGE);
        fake_detach(disk);
    }
}
END_TEST

/* An ordinary volume would write the second page to the third track. */
START_TEST(a_domain_stops_at_an_unformatted_track)
{
    open_thin(ZG_FORMAT_CCKD);
    ck_assert(format_page(cchh(1, 1)) == DONE && format_page(cchh(1, 3)) == DONE);
    prefix(ALLOW_UPDATE, cchh(1, 3), (struct locate){DO_WRITE, 2, cchh(1, 1), 1, .length = PAGE});
    ccw(WRITE_UPDATE_DATA, 0, PAGE, NULL);
    ccw(WRITE_UPDATE_DATA, 0, PAGE, NULL);
    assert_ends(disk, NO_RECORD_FOUND);
    ck_assert_mem_eq(disk->sense + 27, "\xA0\0\0\1\2", 5);
    fake_detach(disk);
}
END_TEST

START_TEST(a_pool_fills_and_is_relieved)
{
    open_thin(ZG_FORMAT_CCKD);
    ck_assert(fake_console("POOL 3 SIZE 20") && !fake_console("POOL 256"));
    ck_assert_uint_eq(format_page(1), DONE);
    ck_assert_uint_eq(fake_take_status(disk, 20000), ZG_ATTENTION);
    ck_assert_mem_eq(query(0x03), "\0\x10\6\4\0\0\0\3", 8);
    ck_assert_mem_eq(query(0x53) + 32, "\0\3\0\x0F\x2E\0\1", 7);
    ck_assert_uint_eq(format_page(2), DONE);
    ck_assert_uint_eq(format_page(cchh(EXTENT, 0)), OUT_OF_SPACE);
    ck_assert_uint_eq(disk->sense[25], 1);

    ck_assert(fake_console("POOL 3 SIZE 84"));
    ck_assert_uint_eq(zg_load_be32(query(0x03)), 0x00100603);
    ck_assert_uint_eq(zg_load_be32(query(0x03)), 0x00100606);
    ck_assert_uint_eq(zg_load_be32(query(0x03)), 0x00090000);
    ck_assert_uint_eq(format_page(cchh(EXTENT, 0)), DONE);
    ck_assert_uint_eq(zg_load_be32(query(0x52) + 20), 2 * EXTENT);
    fake_detach(disk);
}
END_TEST

static unsigned status_after_a_minute(unsigned timeout_ms)
{
    fake_clock_advance(60 * ZG_NS_PER_S);
    zg_chores_run_due();
    return fake_take_status(disk, timeout_ms);
}

START_TEST(a_stalled_guest_is_told_of_room_until_it_listens)
{
    zg_chores_by_hand();
    open_thin(ZG_FORMAT_CKD);
    ck_assert(fake_console("POOL 3 SIZE 21"));
    ck_assert_uint_eq(format_page(1), DONE);
    ck_assert_uint_eq(fake_take_status(disk, 20000), ZG_ATTENTION);
    ck_assert_uint_eq(format_page(cchh(EXTENT, 0)), OUT_OF_SPACE);
    ck_assert(fake_console("POOL 3 SIZE 84"));
    ck_assert_uint_eq(fake_take_status(disk, 20000), ZG_ATTENTION);
    ck_assert_uint_eq(status_after_a_minute(20000), ZG_ATTENTION);
    ck_assert_uint_eq(status_after_a_minute(20000), ZG_ATTENTION);
    ck_assert_uint_eq(zg_load_be32(query(0x03)), 0x00100603);
    ck_assert_uint_eq(status_after_a_minute(50), 0);
    fake_detach(disk);
}
END_TEST

START_TEST(an_ordinary_volume_releases_nothing)
{
    disk = new_disk("3390", 1, "");
    ck_assert_uint_eq(release(0, 0), INVALID_PARAMETER);
    prepare(0x52);
    assert_ends(disk, INVALID_PARAMETER);
    fake_detach(disk);
}
END_TEST

SUITE("thin", a_compressed_volume_keeps_its_allocation, a_plain_volume_does_too,
      released_space_goes_back_to_the_host, a_compressed_file_gives_it_back_too,
      a_domain_stops_at_an_unformatted_track, a_pool_fills_and_is_relieved,
      a_stalled_guest_is_told_of_room_until_it_listens, an_ordinary_volume_releases_nothing)
