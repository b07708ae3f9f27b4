/* Extents, domains and track-mode transfers. The differential test covers what stock has too. */
#include "tests/unit/disk/driver.h"

static uint8_t written[2 * TRACK_DATA], got[2 * TRACK_DATA];

/* A 3390 whose first three tracks have twelve pages each. */
static struct fake_device *paged_disk(void)
{
    struct fake_device *disk = new_disk("3390", 3, "");

    for (uint32_t head = 0; head < 3; head++)
        ck_assert_uint_eq(format_track(disk, head, PAGES_PER_TRACK, 0, PAGE), DONE);
    fill_randomly(written, sizeof written, 1);
    return disk;
}

static void assert_pages(struct fake_device *disk, uint32_t head, uint8_t first, unsigned count,
                         const uint8_t *wanted)
{
    for (unsigned i = 0; i < count; i++) {
        ck_assert_uint_eq(read_page(disk, head, first + i, got), DONE);
        ck_assert_mem_eq(got, wanted + i * PAGE, PAGE);
    }
}

START_TEST(an_extent_must_lie_on_the_volume)
{
    const uint32_t bad[][2] = {{0, cchh(0, 15)},          {0, cchh(2, 15)}, {0, cchh(1, 0xFFFF)},
                               {cchh(0, 15), cchh(1, 0)}, {0, cchh(3, 0)},  {2, 1}};
    struct fake_device *disk = paged_disk();

    for (size_t i = 0; i < ZG_COUNT(bad); i++) {
        extent(ALLOW_READ, bad[i][0], bad[i][1]);
        assert_ends(disk, INVALID_PARAMETER);
        prefix(ALLOW_READ, bad[i][1], (struct locate){DO_READ_DATA, 1, .address = bad[i][0]});
        assert_ends(disk, INVALID_PARAMETER);
    }
    extent(ALLOW_READ, 0, cchh(2, 14));
    extent(ALLOW_READ, 0, cchh(1, 15));
    assert_ends(disk, INVALID_SEQUENCE);
    extent(ALLOW_READ, 1, 2);
    extent(ALLOW_READ, 0, 2);
    assert_ends(disk, INVALID_SEQUENCE);
    extent(ALLOW_READ, 0, cchh(2, 14));
    assert_ends(disk, DONE);
    fake_detach(disk);
}
END_TEST

START_TEST(track_data_moves_twelve_pages_in_any_domain)
{
    static const struct {
        uint16_t write, read;
        uint8_t count;
    } forms[] = {{DO_WRITE_TRACK_DATA, DO_READ_TRACKS, 1},
                 {DO_WRITE, DO_READ_DATA, 1},
                 {DO_WRITE, DO_READ, PAGES_PER_TRACK}};
    struct fake_device *disk = paged_disk();

    for (size_t i = 0; i < ZG_COUNT(forms); i++) {
        fill_randomly(written, TRACK_DATA, i);
        prefix(ALLOW_UPDATE, 1, (struct locate){forms[i].write, forms[i].count, 1, 1, PAGE, 0});
        ccw(WRITE_TRACK_DATA, 0, TRACK_DATA, written);
        assert_ends(disk, DONE);
        assert_pages(disk, 1, 1, PAGES_PER_TRACK, written);

        prefix(ALLOW_READ, 1, (struct locate){forms[i].read, forms[i].count, 1, .record = 1});
        ccw(READ_TRACK_DATA, 0, TRACK_DATA, got);
        assert_ends(disk, DONE);
        ck_assert_mem_eq(got, written, TRACK_DATA);
    }
    fake_detach(disk);
}
END_TEST

START_TEST(track_data_runs_from_mid_track_to_mid_track)
{
    static const uint8_t zeros[PAGE];
    struct fake_device *disk = paged_disk();

    prefix(ALLOW_UPDATE, 1, (struct locate){DO_WRITE_TRACK_DATA, 2, 0, 10, .length = PAGE});
    ccw(WRITE_TRACK_DATA, 0, 3 * PAGE, written);
    ccw(WRITE_TRACK_DATA, 0, 2 * PAGE, written + 3 * PAGE);
    assert_ends(disk, DONE);
    assert_pages(disk, 0, 10, 3, written);
    assert_pages(disk, 1, 1, 2, written + 3 * PAGE);
    assert_pages(disk, 1, 3, 1, zeros);

    /* The last track's data is chained, so only the transfer length says where it ends. */
    prefix(ALLOW_READ, 1, (struct locate){DO_READ_TRACKS, 2, 0, 10, .length = 2 * PAGE});
    ccw(READ_TRACK_DATA, 0, 3 * PAGE, got);
    ccw(READ_TRACK_DATA, CCW_CD, 100, got + 3 * PAGE);
    ccw(0, 0, 2 * PAGE - 100, got + 3 * PAGE + 100);
    assert_ends(disk, DONE);
    ck_assert_mem_eq(got, written, 5 * PAGE);

    prefix(ALLOW_UPDATE, 0, (struct locate){DO_WRITE_TRACK_DATA, 1, 0, 12, .length = PAGE});
    ccw(WRITE_TRACK_DATA, 0, 2 * PAGE, written);
    assert_ends(disk, WRONG_LENGTH);
    ck_assert_uint_eq(last_residual(), PAGE);
    prefix(ALLOW_UPDATE, 0, (struct locate){DO_WRITE_TRACK_DATA, 1, 0, 1, .length = 512});
    ccw(WRITE_TRACK_DATA, 0, PAGE, written);
    assert_ends(disk, INVALID_TRACK_FORMAT);
    fake_detach(disk);
}
END_TEST

/* Record zero, a keyed record 1 of `length` bytes, and the end marker. Returns their size. */
static size_t track_image(uint8_t *image, uint32_t address, uint16_t length)
{
    put_count(image, address, 0, 0, 8);
    put_count(image + 16, address, 1, 4, length);
    memset(image + 28 + length, 0xFF, 8);
    return 36 + length;
}

START_TEST(a_full_track_reads_back)
{
    struct fake_device *disk = paged_disk();
    size_t size = track_image(written, 0, 5000);

    track_image(written + size, 2, 100);
    prefix(ALLOW_ALL, 2, (struct locate){DO_WRITE_TRACKSET, 2, .trackset = 0xA000});
    ccw(WRITE_FULL_TRACK, CCW_SLI, 57326, written);
    ccw(WRITE_FULL_TRACK, 0, 136, written + size);
    assert_ends(disk, DONE);

    prefix(ALLOW_READ, 0, (struct locate){DO_READ_DATA, 1, .record = 1});
    ccw(READ_KEY_DATA, 0, 5004, got);
    assert_ends(disk, DONE);
    ck_assert_mem_eq(got, written + 24, 5004);
    ck_assert_uint_eq(read_page(disk, 0, 2, got), NO_RECORD_FOUND);
    ck_assert_uint_eq(read_page(disk, 1, 12, got), DONE);

    prefix(ALLOW_READ, 2, (struct locate){DO_READ_TRACKSET | AT_HOME, 2, .trackset = 0xA000});
    ccw(READ_TRACK, 0, size, got);
    ccw(READ_TRACK, 0, 136, got + size);
    assert_ends(disk, DONE);
    ck_assert_mem_eq(got, written, size + 136);
    fake_detach(disk);
}
END_TEST

START_TEST(a_full_track_that_is_refused_changes_nothing)
{
    struct fake_device *disk = paged_disk();

    track_image(written, 0, 56664);
    prefix(ALLOW_ALL, 0, (struct locate){DO_WRITE_TRACKSET, 1, .trackset = 0x8000});
    ccw(WRITE_FULL_TRACK, CCW_SLI, 57326, written);
    assert_ends(disk, INVALID_TRACK_FORMAT);

    track_image(written, 0, 80);
    prefix(ALLOW_FORMAT, 0, (struct locate){DO_WRITE_TRACKSET, 1, .trackset = 0x8000});
    ccw(WRITE_FULL_TRACK, CCW_SLI, 57326, written);
    assert_ends(disk, INVALID_SEQUENCE);
    ck_assert_uint_eq(read_page(disk, 0, 12, got), DONE);
    fake_detach(disk);
}
END_TEST

/* CP leaves the end of the extent unset, and may chain the next track's Prefix. */
START_TEST(cp_reads_a_track_with_thirteen_counts)
{
    struct fake_device *disk = paged_disk();
    uint8_t counts[2][13][8];

    prefix(ALLOW_UPDATE, 1, (struct locate){DO_WRITE_TRACK_DATA, 1, 1, 1, .length = PAGE});
    ccw(WRITE_TRACK_DATA, 0, TRACK_DATA, written);
    assert_ends(disk, DONE);
    for (uint32_t t = 0; t < 2; t++) {
        prefix(ALLOW_READ, 0, (struct locate){DO_READ_ANY, 13, 1 + t, .record = 1});
        for (size_t i = 0; i < 12; i++) {
            ccw(READ_COUNT | MULTITRACK, 0, 8, counts[t][i]);
            ccw(READ_DATA | MULTITRACK, 0, PAGE, got + t * TRACK_DATA + i * PAGE);
        }
        ccw(READ_COUNT | MULTITRACK, 0, 8, counts[t][12]);
    }
    assert_ends(disk, DONE);

    unsigned seen = 0;

    for (size_t i = 0; i < 12; i++) {
        ck_assert_uint_eq(zg_load_be32(counts[0][i]), 1);
        ck_assert_mem_eq(got + i * PAGE, written + (counts[0][i][4] - 1) * PAGE, PAGE);
        seen |= 1 << counts[0][i][4];
    }
    ck_assert_uint_eq(seen, 0x1FFE);
    ck_assert_mem_eq(counts[0][12], counts[0][0], 8);
    ck_assert_uint_eq(zg_load_be32(counts[1][12]), 2);
    fake_detach(disk);
}
END_TEST

START_TEST(write_any_stays_on_its_track)
{
    struct fake_device *disk = paged_disk();

    ck_assert_uint_eq(format_track(disk, 0, 1, 0, PAGE), DONE);
    prefix(ALLOW_UPDATE, 1, (struct locate){DO_WRITE_ANY, 2, 0, 1, .length = PAGE});
    ccw(WRITE_UPDATE_DATA, 0, PAGE, written);
    ccw(WRITE_UPDATE_DATA, 0, PAGE, written + PAGE);
    assert_ends(disk, DONE);
    assert_pages(disk, 0, 1, 1, written + PAGE);
    fake_detach(disk);
}
END_TEST

START_TEST(the_mask_binds_every_write)
{
    static const uint8_t codes[] = {WRITE_DATA, WRITE_KEY_DATA, WRITE_UPDATE_DATA,
                                    WRITE_UPDATE_KEY_DATA, WRITE_TRACK_DATA};
    static const uint8_t zeros[PAGE];
    struct fake_device *disk = paged_disk();

    for (size_t i = 0; i < ZG_COUNT(codes); i++) {
        prefix(ALLOW_READ, 0, (struct locate){DO_WRITE, 1, 0, 1, .length = PAGE});
        ccw(codes[i], 0, PAGE, written);
        assert_ends(disk, INVALID_SEQUENCE);
    }
    assert_pages(disk, 0, 1, 1, zeros);
    fake_detach(disk);
}
END_TEST

START_TEST(a_large_volume_has_28_bit_cylinders)
{
    const uint32_t places[] = {cchh(65520, 0), cchh(65536, 14), cchh(1182005, 14)};
    uint8_t *data;

    create_image("large", "3390-A", 0, ZG_FORMAT_CCKD64);

    struct fake_device *disk = attach(&zg_eckd_type, 0x120, "large");

    data = ccw(READ_CHARACTERISTICS, 0, 64, NULL);
    assert_ends(disk, DONE);
    ck_assert_uint_eq(zg_load_be16(data + 12), 0xFFFE);
    ck_assert_uint_eq(zg_load_be32(data + 60), 1182006);

    fill_randomly(written, sizeof written, 2);
    for (size_t i = 0; i < ZG_COUNT(places); i++) {
        ck_assert_uint_eq(format_track(disk, places[i], 1, 0, PAGE), DONE);
        ck_assert_uint_eq(write_page(disk, places[i], 1, written + i * PAGE), DONE);
    }
    fake_detach(disk);
    disk = attach(&zg_eckd_type, 0x120, "large");
    for (size_t i = 0; i < ZG_COUNT(places); i++)
        assert_pages(disk, places[i], 1, 1, written + i * PAGE);
    ck_assert_uint_eq(read_page(disk, cchh(0, 14), 1, got), NO_RECORD_FOUND);
    ck_assert_uint_eq(read_page(disk, cchh(1182006, 0), 1, got), INVALID_PARAMETER);

    /* Cylinder 1,182,005 is 120935 in hexadecimal. */
    ck_assert_uint_eq(read_page(disk, places[2], 2, got), NO_RECORD_FOUND);
    ck_assert_uint_eq(zg_load_be24(disk->sense + 29), 0x09352E);
    fake_detach(disk);
}
END_TEST

/* With sync=full a write leaves the CPU's thread, in the middle of its chain. */
START_TEST(a_command_that_must_wait_runs_once)
{
    create_image("packed", "3390", 2, ZG_FORMAT_CCKD);

    struct fake_device *disk = attach(&zg_eckd_type, 0x120, "packed sync=full");

    disk->synchronous = true;
    fill_randomly(written, sizeof written, 3);
    for (uint32_t head = 0; head < 2; head++)
        ck_assert_uint_eq(format_track(disk, head, 1, 0, PAGE), DONE);
    ck_assert_uint_eq(write_page(disk, 0, 1, written), DONE);
    ck_assert_uint_eq(write_page(disk, 1, 1, written + PAGE), DONE);
    ck_assert_uint_eq(disk->would_block, 4);
    fake_detach(disk);

    disk = attach(&zg_eckd_type, 0x120, "packed");
    disk->synchronous = true;
    assert_pages(disk, 0, 1, 1, written);
    for (unsigned pass = 0; pass < 2; pass++) {
        prefix(ALLOW_READ, 1, (struct locate){DO_READ_DATA, 2, .record = 1});
        ccw(READ_DATA | MULTITRACK, 0, PAGE, got);
        ccw(READ_DATA | MULTITRACK, 0, PAGE, got + PAGE);
        assert_ends(disk, DONE);
        ck_assert_mem_eq(got, written, 2 * PAGE);
        ck_assert_uint_eq(disk->would_block, 2);
    }
    fake_detach(disk);
}
END_TEST

/* As on Hyperion: the Read Count goes round, and the search still has its own index point. */
START_TEST(a_search_goes_on_after_a_suffixed_read_count)
{
    struct fake_device *disk = new_disk("3390", 1, "");
    uint8_t *parameters;

    ck_assert_uint_eq(format_track(disk, 1, 2, 0, 80), DONE);
    extent(ALLOW_READ, 1, 2);
    parameters = ccw(LOCATE_RECORD, 0, 16, NULL);
    put_locate(parameters, (struct locate){DO_READ, 3, 1, .record = 1});
    parameters[1] |= 0x01;
    ccw(READ_COUNT | MULTITRACK, 0, 8, NULL);
    ccw(READ_DATA | MULTITRACK, 0, 80, NULL);
    ccw(READ_COUNT | MULTITRACK, 0, 8, NULL);
    for (int record = 0; record < 2; record++)
        put_id(ccw(SEARCH_ID_EQUAL | MULTITRACK, 0, 5, NULL), 2, 9);
    assert_ends(disk, DONE);
    fake_detach(disk);
}
END_TEST

SUITE("eckd", an_extent_must_lie_on_the_volume, track_data_moves_twelve_pages_in_any_domain,
      track_data_runs_from_mid_track_to_mid_track, a_full_track_reads_back,
      a_full_track_that_is_refused_changes_nothing, cp_reads_a_track_with_thirteen_counts,
      write_any_stays_on_its_track, the_mask_binds_every_write, a_large_volume_has_28_bit_cylinders,
      a_command_that_must_wait_runs_once, a_search_goes_on_after_a_suffixed_read_count)
