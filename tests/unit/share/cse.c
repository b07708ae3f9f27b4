/* Figures and tables are those of z/VM 7.3 CP Planning and Administration, appendix C. */
#include "base/text.h"
#include "tests/unit/share/packs.h"

static char report[1 << 14];

static void collect(void *context, const char *text)
{
    (void)context;
    zg_append(report, sizeof report, "%s\n", text);
}

static const struct zg_cse_output output = {collect, NULL};

static bool format(struct zg_pack *volume, struct zg_cse_shape shape)
{
    return zg_cse_format(volume, &(struct zg_cse_format){.volid = VOLID, .shape = shape}, &error);
}

static bool force(struct zg_pack *volume, struct zg_cse_shape shape)
{
    return zg_cse_format(
        volume, &(struct zg_cse_format){.volid = VOLID, .shape = shape, .force = true}, &error);
}

#define ECKD_AT(cylinder, length) ((struct zg_cse_shape){ZG_CSE_ECKD, cylinder, 1, 4, length})
#define CKD_AT(cylinder, head)    ((struct zg_cse_shape){ZG_CSE_CKD, cylinder, head, 4, 555})

/* Returns the number of problems, and leaves everything that can be shown in `report`. */
static uint64_t inspect(struct zg_pack *volume)
{
    struct zg_cse area;

    report[0] = '\0';
    assert_ok(zg_cse_need(volume, 0, 1, &area, &error));
    zg_cse_show_records(&area, 0, area.shape.layout == ZG_CSE_CKD ? 20 : 19, &output);
    zg_cse_show_links(&area, 100, &output);

    uint64_t problems = zg_cse_check(volume, &area, zg_pack_size(volume), &output);
    zg_cse_free(&area);
    return problems;
}

static struct zg_pack *figure_52(void)
{
    static const char *const rows[] = {"111211111111111311111", "111111511111111311111",
                                       "011011111110111111111", "411111111112111111161"};
    struct zg_pack *volume = new_pack("3350", 25, NULL, 0);
    uint8_t map[555];

    assert_ok(format(volume, CKD_AT(0, 1)));
    for (uint8_t system = 0; system < 4; system++) {
        memset(map, 1, sizeof map);
        for (size_t i = 0; rows[system][i]; i++)
            map[i] = rows[system][i] - '0';
        put_record(volume, 1, (struct zg_record){2 + system, 0, sizeof map, NULL, map});
    }
    return volume;
}

/* Built record by record, with a header whose strings are not ours. */
static struct zg_pack *figure_54(void)
{
    static const uint8_t rows[4][256] = {
        {0x00, 0x04, 0x00, 0x00, 0x00, 0x00, 0x00, 0x02, 0x00, 0x00},
        {0x00, 0x00, 0x00, 0x50, 0x00, 0x00, 0x00, 0x02, 0x00, 0x00},
        {0x10, 0x01, 0x00, 0x00, 0x00, 0x01, 0x00, 0x02, 0x00, 0x00},
        {0x30, 0x00, 0x00, 0x00, 0x00, 0x04, 0x00, 0x02, 0x00, 0x06},
    };
    struct zg_pack *volume = new_pack("3390", 25, NULL, 0);
    uint8_t header[56];

    memset(header, 0x27, sizeof header);
    zg_store_be16(header + 0x30, 4);
    put_record(volume, 1, (struct zg_record){1, 0, sizeof header, NULL, header});
    for (uint8_t system = 0; system < 4; system++)
        put_record(volume, 2, (struct zg_record){1 + system, 0, 256, NULL, rows[system]});
    return volume;
}

#define LINKS_UP_TO_15                                                                             \
    "Cylinder  System  Link\n"                                                                     \
    "       0       3  READ\n"                                                                     \
    "       0       4  STABLE WRITE\n"                                                             \
    "       3       1  WRITE\n"                                                                    \
    "       3       3  READ\n"                                                                     \
    "       6       2  EXCLUSIVE READ\n"                                                           \
    "      11       3  READ\n"                                                                     \
    "      11       4  WRITE\n"                                                                    \
    "      15       1  STABLE READ\n"                                                              \
    "      15       2  STABLE READ\n"

START_TEST(display_reproduces_figure_52)
{
    struct zg_pack *volume = figure_52();

    ck_assert_uint_eq(inspect(volume), 0);
    assert_contains(report,
                    "Map record 1, for system1:    1 1 1 2 1 1 1 1 1 1 1 1 1 1 1 3 1 1 1 1 1\n"
                    "Map record 2, for system2:    1 1 1 1 1 1 5 1 1 1 1 1 1 1 1 3 1 1 1 1 1\n"
                    "Map record 3, for system3:    0 1 1 0 1 1 1 1 1 1 1 0 1 1 1 1 1 1 1 1 1\n"
                    "Map record 4, for system4:    4 1 1 1 1 1 1 1 1 1 1 2 1 1 1 1 1 1 1 6 1\n");
    assert_contains(report, LINKS_UP_TO_15 "      19       4  EXCLUSIVE WRITE\n");
    close_pack(volume);
}
END_TEST

START_TEST(display_reproduces_figure_54)
{
    struct zg_pack *volume = figure_54();

    ck_assert_uint_eq(inspect(volume), 0);
    assert_contains(report,
                    "Link record 1, for system1:   0 0 0 4 0 0 0 0 0 0 0 0 0 0 0 2 0 0 0 0\n"
                    "Link record 2, for system2:   0 0 0 0 0 0 5 0 0 0 0 0 0 0 0 2 0 0 0 0\n"
                    "Link record 3, for system3:   1 0 0 1 0 0 0 0 0 0 0 1 0 0 0 2 0 0 0 0\n"
                    "Link record 4, for system4:   3 0 0 0 0 0 0 0 0 0 0 4 0 0 0 2 0 0 0 6\n");
    assert_contains(report, LINKS_UP_TO_15 "      15       3  STABLE READ\n"
                                           "      15       4  STABLE READ\n"
                                           "      19       4  EXCLUSIVE WRITE\n");
    close_pack(volume);
}
END_TEST

START_TEST(the_defaults_are_those_of_table_53)
{
    static const struct {
        const char *model;
        unsigned records, length, cylinders;
    } table[] = {
        {"3330-11", 8, 808, 1},  {"3340-70", 4, 696, 1},   {"3350", 15, 555, 1},
        {"3375", 12, 959, 1},    {"3380-K", 8, 2655, 1},   {"3380-E", 11, 1770, 1},
        {"3380-J", 11, 1770, 1}, {"3390-1", 12, 1113, 1},  {"3390-2", 8, 2226, 1},
        {"3390-3", 8, 3339, 1},  {"3390-9", 56, 65520, 9}, {"3390-A", 56, 65520, 9},
        {"9345-1", 12, 1440, 1}, {"9345-2", 8, 2156, 1},   {"2314", 3, 1024, 1},
    };

    for (size_t i = 0; i < ZG_COUNT(table); i++) {
        const struct zg_disk_model *model = zg_disk_model_named(table[i].model);
        struct zg_cse_shape shape = zg_cse_defaults(model);
        struct zg_pack *volume = new_pack(table[i].model, 9, NULL, 0);

        ck_assert_uint_eq(shape.records, table[i].records);
        ck_assert_uint_eq(shape.length, table[i].length);
        ck_assert_uint_eq(zg_cse_last_track(&shape, model->heads) / model->heads + 1,
                          table[i].cylinders);
        assert_ok(format(volume, shape));
        ck_assert_uint_eq(inspect(volume), 0);
        assert_contains(report, "No links");
        /* The table's figures are meant to fit one track in the CKD layout too. */
        shape.layout = ZG_CSE_CKD;
        ck_assert_msg(format(volume, shape) == (table[i].cylinders == 1), "%s", table[i].model);
        close_pack(volume);
    }
}
END_TEST

START_TEST(the_headers_have_their_fields_in_place)
{
    struct zg_pack *volume = new_pack("3390", 6, NULL, 0);
    struct zg_cse_format request = {VOLID, CKD_AT(5, 0), {"A", "B", "C", "D"}, false};

    assert_ok(zg_cse_format(volume, &request, &error));
    struct zg_record header = get_record(volume, 75, 1);
    ck_assert_uint_eq(header.length, 240);
    for (int i = 0; i < 4; i++)
        ck_assert_int_eq(header.data[0x10 + 8 * i], 0xC1 + i);
    ck_assert_mem_eq(header.data + 0x30, "\x02\x2B\x00\x04", 4);
    ck_assert_mem_eq(header.data + 0x48, "\1\0\2\3\4\5\6", 7);
    ck_assert_int_eq(get_record(volume, 75, 16).data[0], 6); /* The last flag record. */
    ck_assert(zg_is_filled(get_record(volume, 75, 17).data, 555, 1));

    request.shape = ECKD_AT(2, 513);
    assert_ok(zg_cse_format(volume, &request, &error));
    header = get_record(volume, 31, 1);
    ck_assert_uint_eq(header.length, 56);
    for (int i = 0; i < 4; i++)
        ck_assert_int_eq(header.data[0x08 + 8 * i], 0xC1 + i);
    ck_assert_int_eq(zg_load_be16(header.data + 0x30), 4);
    ck_assert_uint_eq(get_record(volume, 33, 4).length, 256);
    close_pack(volume);
}
END_TEST

START_TEST(format_refuses_what_would_do_harm)
{
    struct zg_pack *volume = new_pack("3390", 12, &(struct zg_cp_extent){ZG_CP_TDSK, 2, 2}, 1);
    struct zg_cse_format stranger = {.volid = "OTHER", .shape = ECKD_AT(0, 512)};
    struct zg_cse area;

    put_record(volume, 4 * 15 + 3, (struct zg_record){1, 0, 4, NULL, (const uint8_t *)"data"});
    put_record(volume, 5 * 15 + 2, (struct zg_record){.number = 1, .length = 4096});
    assert_refused(zg_cse_format(volume, &stranger, &error), "label SHARE1, not OTHER");
    assert_refused(format(volume, ECKD_AT(0, 65520)), "cylinder 2 is TDSK");
    assert_refused(format(volume, ECKD_AT(4, 65520)), "the volume ends at cylinder 11");
    assert_refused(format(volume, ECKD_AT(12, 512)), "no cylinder 12");
    assert_refused(format(volume, CKD_AT(0, 15)), "track 15");
    assert_refused(format(volume, CKD_AT(0, 0)), "holds the label");
    assert_refused(force(volume, ECKD_AT(4, 1024)), "data on cylinder 4 track 3");
    assert_refused(format(volume, (struct zg_cse_shape){ZG_CSE_CKD, 0, 1, 20, 3339}), "do not fit");
    assert_refused(zg_cse_need(volume, 4, 1, &area, &error), "no CSE area");
    ck_assert_mem_eq(get_record(volume, 4 * 15 + 3, 1).data, "data", 4);
    assert_ok(format(volume, ECKD_AT(5, 512)));
    close_pack(volume);

    volume = new_pack("9336", 800, NULL, 0);
    assert_refused(format(volume, ECKD_AT(0, 512)), "FBA");
    close_pack(volume);
}
END_TEST

START_TEST(links_are_formatted_away_only_by_force)
{
    struct zg_pack *volume = figure_54();
    struct zg_cse area;

    assert_refused(format(volume, ECKD_AT(0, 4096)), "holds 12 link(s)");
    assert_ok(force(volume, ECKD_AT(0, 4096)));
    assert_ok(format(volume, ECKD_AT(0, 1024)));
    assert_ok(zg_cse_need(volume, 0, 1, &area, &error));
    ck_assert_uint_eq(area.shape.length, 1024);
    ck_assert_uint_eq(zg_cse_count_links(&area), 0);
    zg_cse_free(&area);
    close_pack(volume);
}
END_TEST

START_TEST(one_area_does_not_harm_another)
{
    struct zg_pack *volume = new_pack("3390", 12, NULL, 0);

    assert_ok(format(volume, ECKD_AT(0, 65520)));
    assert_refused(force(volume, ECKD_AT(3, 512)), "data on cylinder 3 track 1");
    assert_ok(format(volume, ECKD_AT(0, 512)));
    assert_ok(format(volume, CKD_AT(0, 10)));
    ck_assert_uint_eq(inspect(volume), 0);
    assert_contains(report, "Link record 4");
    close_pack(volume);
}
END_TEST

/* Otherwise a reset of system 1 would clear the stray record 2, and not its map record. */
START_TEST(a_header_must_be_the_first_record)
{
    struct zg_pack *volume = new_pack("3350", 2, NULL, 0);
    uint8_t header[240] = {[0x31] = 203, [0x33] = 2};
    uint64_t freed;

    put_record(volume, 1, (struct zg_record){.number = 2, .length = 80});
    put_record(volume, 1, (struct zg_record){1, 0, sizeof header, NULL, header});
    assert_refused(zg_cse_reset(volume, 0, 1, 1, &freed, &error), "no CSE area");
    close_pack(volume);
}
END_TEST

START_TEST(reset_frees_one_system_alone)
{
    for (int eckd = 0; eckd <= 1; eckd++) {
        struct zg_pack *volume = eckd ? figure_54() : figure_52();
        uint64_t freed;

        assert_refused(zg_cse_reset(volume, 0, 1, 5, &freed, &error), "no system 5");
        assert_ok(zg_cse_reset(volume, 0, 1, 4, &freed, &error));
        ck_assert_uint_eq(freed, eckd ? 4 : 3);
        inspect(volume);
        ck_assert_ptr_null(strstr(report, "      4  "));
        assert_contains(report, "      11       3  READ\n      15       1  STABLE READ\n");
        close_pack(volume);
    }
}
END_TEST

START_TEST(a_far_cylinder_has_its_own_track)
{
    struct zg_pack *volume = new_pack("3390", 9, NULL, 0);
    uint8_t links[256] = {[247] = 0x06};
    uint64_t freed;

    assert_ok(format(volume, ECKD_AT(0, 65520)));
    put_record(volume, 2 + 127, (struct zg_record){3, 0, sizeof links, NULL, links});
    inspect(volume);
    assert_contains(report, "   65519       3  EXCLUSIVE WRITE\n");
    assert_ok(zg_cse_reset(volume, 0, 1, 3, &freed, &error));
    inspect(volume);
    assert_contains(report, "No links");
    close_pack(volume);
}
END_TEST

START_TEST(check_finds_conflicts_bad_flags_and_damage)
{
    struct zg_pack *volume = figure_54();
    uint8_t links[256] = {[0] = 0x09, [7] = 0x04, [9] = 0x01};
    struct zg_cse area;

    put_record(volume, 2, (struct zg_record){1, 0, sizeof links, NULL, links});
    ck_assert_uint_eq(inspect(volume), 5);
    assert_contains(report, "cylinder 1: system 1 has the flag 9");
    assert_contains(report,
                    "cylinder 15: WRITE of system 1 conflicts with STABLE READ of system 2");
    assert_contains(report, "cylinder 19: READ of system 1 conflicts with EXCLUSIVE WRITE");

    put_record(volume, 2, (struct zg_record){5, 0, sizeof links, NULL, links});
    assert_refused(zg_cse_need(volume, 0, 1, &area, &error), "damaged at cylinder 0 track 2");
    assert_refused(format(volume, ECKD_AT(0, 512)), "damaged");
    assert_ok(force(volume, ECKD_AT(0, 512)));
    ck_assert_uint_eq(inspect(volume), 0);
    close_pack(volume);
}
END_TEST

START_TEST(which_links_conflict)
{
    /* None, read, write, stable read, stable write, exclusive read, exclusive write. */
    static const char *const matrix[] = {".......", ".....XX", "...XXXX", "..X.XXX",
                                         "..XXXXX", ".XXXXXX", ".XXXXXX"};

    for (enum zg_link a = ZG_LINK_NONE; a < ZG_LINK_INVALID; a++)
        for (enum zg_link b = ZG_LINK_NONE; b < ZG_LINK_INVALID; b++)
            ck_assert(zg_links_conflict(a, b) == (matrix[a][b] == 'X'));
}
END_TEST

START_TEST(the_utilities_respect_other_systems)
{
    struct zg_pack *volume = figure_54();
    struct zg_share *other = zg_share_open(IMAGE);
    struct zg_share_hold hold = {0};
    struct zg_cse area;
    uint64_t freed;

    volume->patience_ms = 5;
    ck_assert_int_eq(zg_share_lock(other, &hold, (struct zg_share_extent){2, 2, false}, NULL), 0);
    ck_assert_uint_eq(inspect(volume), 0);
    assert_refused(zg_cse_reset(volume, 0, 1, 1, &freed, &error), "a channel program holds");
    zg_share_unlock(&hold);
    ck_assert_int_eq(zg_share_reserve(other, NULL), ZG_SHARE_OK);
    assert_refused(zg_cse_need(volume, 0, 1, &area, &error), "reserved");
    zg_share_close(other);
    close_pack(volume);
}
END_TEST

SUITE("cse", display_reproduces_figure_52, display_reproduces_figure_54,
      the_defaults_are_those_of_table_53, the_headers_have_their_fields_in_place,
      format_refuses_what_would_do_harm, links_are_formatted_away_only_by_force,
      one_area_does_not_harm_another, a_header_must_be_the_first_record,
      reset_frees_one_system_alone, a_far_cylinder_has_its_own_track,
      check_finds_conflicts_bad_flags_and_damage, which_links_conflict,
      the_utilities_respect_other_systems)
