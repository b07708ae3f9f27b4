#include "base/random.h"
#include "tests/unit/share/packs.h"

static const uint8_t vol1_share1[] = {0xE5, 0xD6, 0xD3, 0xF1, 0xE2, 0xC8, 0xC1, 0xD9, 0xC5, 0xF1};
static const uint8_t cpvol[] = {0xC3, 0xD7, 0xE5, 0xD6, 0xD3};

START_TEST(an_eckd_volume_has_its_label_map_and_pages)
{
    struct zg_cp_extent extents[] = {
        {ZG_CP_DRCT, 5, 5}, {ZG_CP_PAGE, 1, 2}, {ZG_CP_TDSK, 6, 6}, {ZG_CP_SPOL, 3, 3}};
    struct zg_pack *volume = new_pack("3390", 8, extents, ZG_COUNT(extents));
    struct zg_record record = get_record(volume, 0, 3);

    ck_assert_mem_eq(record.data, vol1_share1, sizeof vol1_share1);
    ck_assert_mem_eq(record.data + 0x2E, cpvol, sizeof cpvol);
    record = get_record(volume, 0, 4);
    ck_assert_int_eq(record.data[0], 0x6B);
    ck_assert_int_eq(zg_load_be16(record.data + 2), 8);
    ck_assert_mem_eq(record.data + 16, "\x08\x01\x01\x02\x08\x40\x20\x08\xFF", 9);
    ck_assert_int_eq(get_record(volume, 2 * 15 + 14, 12).length, 4096);
    ck_assert(!zg_pack_find_record(volume, 13, &record));
    close_pack(volume);
}
END_TEST

START_TEST(an_fba_volume_has_them_in_blocks_1_and_3)
{
    struct zg_pack *volume = new_pack("9336", 803, &(struct zg_cp_extent){ZG_CP_PAGE, 4, 49}, 1);
    uint8_t blocks[5][ZG_FBA_BLOCK_SIZE];
    struct zg_cp_map map;

    assert_ok(zg_blocks_read(volume->access, 0, blocks, sizeof blocks, &error) == ZG_IMAGE_OK);
    ck_assert_mem_eq(blocks[1], vol1_share1, sizeof vol1_share1);
    ck_assert_mem_eq(blocks[1] + 0x2E, cpvol, sizeof cpvol);
    ck_assert_int_eq(blocks[3][0], 0x09);
    ck_assert(blocks[3][2] & 0x80);
    assert_ok(zg_cp_map_read(volume, &map, &error));
    ck_assert_uint_eq(map.count, 3);
    ck_assert_uint_eq(map.extent[2].last, 99);
    close_pack(volume);
}
END_TEST

START_TEST(random_maps_read_back)
{
    static const enum zg_cp_type types[] = {ZG_CP_PERM, ZG_CP_PAGE, ZG_CP_SPOL, ZG_CP_TDSK,
                                            ZG_CP_DRCT};
    static const uint32_t sizes[] = {3339, 4079, 4080, 65520};
    uint64_t seed = 3;

    for (int round = 0; round < 200; round++) {
        uint32_t size = sizes[round % ZG_COUNT(sizes)], next = 1;
        struct zg_cp_extent wanted[30];
        uint8_t record[ZG_CP_CKD_MAP_SIZE];
        struct zg_cp_map map, read;

        for (size_t i = 0; i < ZG_COUNT(wanted); i++) {
            wanted[i].type = types[zg_random(&seed) % ZG_COUNT(types)];
            wanted[i].first = next + zg_random(&seed) % 3;
            wanted[i].last = wanted[i].first + zg_random(&seed) % 100;
            next = wanted[i].last + 1;
        }
        assert_ok(zg_cp_map_plan(&map, zg_disk_model_named("3390"), size, wanted, 30, &error));
        zg_cp_map_encode(&map, record, sizeof record);
        assert_ok(zg_cp_map_decode(&read, record, sizeof record, &error));
        ck_assert(read.extent_based == (size > 4079));
        ck_assert_uint_eq(read.count, map.count);
        ck_assert_mem_eq(read.extent, map.extent, map.count * sizeof *map.extent);
        ck_assert_uint_eq(read.extent[read.count - 1].last, size - 1);
        ck_assert_int_eq(zg_cp_type_at(&read, wanted[17].last), wanted[17].type);
    }
}
END_TEST

START_TEST(a_map_in_use_reads_and_a_damaged_one_does_not)
{
    uint8_t record[32] = {[3] = 4, [16] = 0x08, 0xC0, 0x40, 0x11, 0xFF};
    struct zg_cp_map map;

    assert_ok(zg_cp_map_decode(&map, record, sizeof record, &error));
    ck_assert_uint_eq(map.count, 3);
    ck_assert_int_eq(zg_cp_type_at(&map, 1), ZG_CP_DRCT);
    ck_assert_int_eq(zg_cp_type_at(&map, 3), ZG_CP_PAGE);
    assert_refused(zg_cp_map_decode(&map, record, 18, &error), "offset 18");
    record[17] = 0x63;
    assert_refused(zg_cp_map_decode(&map, record, sizeof record, &error), "offset 17");
}
END_TEST

static bool plan(const char *model, uint32_t units, struct zg_cp_extent a, struct zg_cp_extent b)
{
    struct zg_cp_map map;

    return zg_cp_map_plan(&map, zg_disk_model_named(model), units, (struct zg_cp_extent[]){a, b}, 2,
                          &error);
}

START_TEST(impossible_extents_are_refused)
{
    const struct zg_cp_extent page = {ZG_CP_PAGE, 10, 19};
    struct zg_cp_extent many[60];
    struct zg_cp_map map;

    assert_refused(plan("3390", 99, page, (struct zg_cp_extent){ZG_CP_SPOL, 19, 20}), "overlaps");
    assert_refused(plan("3390", 99, page, (struct zg_cp_extent){ZG_CP_SPOL, 50, 99}), "ends at");
    assert_refused(plan("3390", 99, page, (struct zg_cp_extent){ZG_CP_DRCT, 0, 1}), "cylinder 0");
    assert_refused(plan("9336", 99, page, (struct zg_cp_extent){ZG_CP_TDSK, 3, 4}), "pages 0-3");
    assert_refused(plan("3390", 70000, page, (struct zg_cp_extent){ZG_CP_SPOL, 99, 65520}),
                   "first 65520");
    for (uint32_t i = 0; i < ZG_COUNT(many); i++)
        many[i] = (struct zg_cp_extent){ZG_CP_PAGE, 10 + 2 * i, 10 + 2 * i};
    assert_refused(zg_cp_map_plan(&map, zg_disk_model_named("9336"), 999, many, 60, &error),
                   "holds 83 extents");
}
END_TEST

/* IBM's figures. */
START_TEST(pages_per_track)
{
    ck_assert_uint_eq(zg_cp_pages_per_track(zg_disk_model_named("3390")), 12);
    ck_assert_uint_eq(zg_cp_pages_per_track(zg_disk_model_named("3380")), 10);
    ck_assert_uint_eq(zg_cp_pages_per_track(zg_disk_model_named("3350")), 4);
    ck_assert_uint_eq(zg_cp_pages_per_track(zg_disk_model_named("3330")), 3);
}
END_TEST

SUITE("allocation", an_eckd_volume_has_its_label_map_and_pages,
      an_fba_volume_has_them_in_blocks_1_and_3, random_maps_read_back,
      a_map_in_use_reads_and_a_damaged_one_does_not, impossible_extents_are_refused,
      pages_per_track)
