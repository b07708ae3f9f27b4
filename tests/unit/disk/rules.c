/*
 * Each rule of base/rules/disk.h, as a guest or a user meets it, in every row. leniency.c has those
 * about mistakes, and bare/disk-differential holds each row to its Hercules.
 */
#include "ccw/channel/adoption.h"
#include "tests/unit/disk/driver.h"

#include <stdio.h>

static enum zg_row row;
static struct fake_device *disk;

/* An adopted disk, or in zgear's own row an ECKD or FBA one. */
static void open_disk(const char *model, uint32_t size, const char *options)
{
    disk =
        row == ZG_ROW_OWN ? new_disk(model, size, options) : adopt_disk(row, model, size, options);
}

static const uint8_t *ask(uint8_t code)
{
    static uint8_t answer[256];

    ccw(code, CCW_SLI, sizeof answer, answer);
    assert_ends(disk, DONE);
    return answer;
}

static void set_path_group(uint8_t function)
{
    memcpy(ccw(SET_PATH_GROUP, 0, 12, NULL), (uint8_t[]){function, 7}, 2);
    assert_ends(disk, DONE);
}

/* Two tracks of two records each. */
static void open_formatted(const char *options)
{
    open_disk("3390", 1, options);
    for (uint32_t head = 1; head <= 2; head++)
        ck_assert_uint_eq(format_track(disk, head, 2, 0, 80), DONE);
}

static void locate_extended(struct locate parameters)
{
    uint8_t whole[PREFIX_SIZE + 2] = {0};
    size_t size = put_prefix(whole, ALLOW_READ, 2, parameters) - PREFIX_LOCATE;

    extent(ALLOW_READ, 1, 2);
    memcpy(ccw(LOCATE_EXTENDED, 0, size, NULL), whole + PREFIX_LOCATE, size);
}

/* What cu= means */

static bool every_3880_has_eckd(void)
{
    open_disk("3380", 1, "cu=3880 strict");
    extent(ALLOW_READ, 0, 0);
    return run(disk) == DONE;
}

static bool no_3880_demands_seek(void)
{
    open_disk("3380", 1, "cu=3880 strict");
    ccw(READ_HA, 0, 5, NULL);
    return run(disk) == DONE;
}

static bool cached_3990_locates_extended(void)
{
    open_formatted("cu=3990-3 strict");
    locate_extended((struct locate){DO_READ, 1, 1, .record = 1});
    ccw(READ_DATA | MULTITRACK, 0, 80, NULL);
    return run(disk) == DONE;
}

/* Statements */

static bool lenient(void)
{
    open_disk("3390", 1, "");
    *ccw(SEEK, 0, 6, NULL) = 1;
    return run(disk) == DONE;
}

static bool is_declined(const struct zg_device_type *type, const char *statement)
{
    struct zg_origin origin = {0};
    struct zg_error error;

    if (row != ZG_ROW_OWN)
        origin = (struct zg_origin){.adopted = type->stock_types[0], .host = row};
    remove("tracks");
    remove("blocks");
    create_image("tracks", "2305", 1, ZG_FORMAT_CKD);
    create_image("blocks", "9336", 100, ZG_FORMAT_FBA);
    ck_assert_ptr_null(fake_attach_from(origin, type, 0x120, statement, &error));
    return zg_device_declined(&error);
}

static bool stays_with_hercules(char *path, char *option)
{
    struct zg_error error;

    return !zg_adoption_can_serve(&zg_eckd_type, row, 2, (char *[]){path, option}, &error);
}

static bool has_remote_images(void)
{
    return stays_with_hercules("server:3990:0120", "ro");
}

static bool may_repair_images(void)
{
    return is_declined(&zg_eckd_type, "blocks");
}

static bool ignores_shadow_of_plain(void)
{
    return is_declined(&zg_eckd_type, "tracks sf=shadow_0");
}

static bool keeps_quote_in_shadow_name(void)
{
    return stays_with_hercules("./disk", "sf='shadow_0'");
}

static bool numbers_shadows_at_first_dot(void)
{
    return stays_with_hercules("./disk", "sf=shadow_0.old.cckd");
}

static bool ignores_words_after_size(void)
{
    return is_declined(&zg_fba_type, "blocks 0 50 a remark");
}

static bool puts_3390_on_3990(void)
{
    open_disk("3390", 1, "");
    return zg_load_be16(ask(SENSE_ID) + 1) == 0x3990;
}

static bool puts_3380_on_3880(void)
{
    open_disk("3380", 1, "");
    return zg_load_be16(ask(SENSE_ID) + 1) == 0x3880;
}

/* Identity */

static bool has_older_units(void)
{
    open_disk("3390", 1, "cu=3990-6");
    return ask(READ_CHARACTERISTICS)[56] == 0x15;
}

static bool older_3990s_have_prefix(void)
{
    open_disk("3390", 1, "cu=3990-6");
    return ask(READ_CHARACTERISTICS)[6] & 0x02;
}

static bool has_fixed_feature_bits(void)
{
    open_disk("3390", 1, "");
    return !(ask(READ_CHARACTERISTICS)[6] & 0x08);
}

static bool lacks_long_cylinder_count(void)
{
    open_disk("3390", 1, "");
    return zg_load_be32(ask(READ_CHARACTERISTICS) + 60) == 0;
}

static bool has_no_feature_codes(void)
{
    open_disk("3390", 1, "cu=2107");
    prepare(0x41);
    return ask(READ_SUBSYSTEM_DATA)[8] == 0;
}

static bool is_named_by_device_number(void)
{
    open_disk("3390", 1, "ser=000000000007");
    return zg_load_be16(ask(READ_CONFIGURATION) + 30) == 0x120;
}

static bool has_older_descriptors(void)
{
    open_disk("3390", 1, "");
    return ask(READ_CONFIGURATION)[0] == 0xC4;
}

static bool small_2305_has_no_alternates(void)
{
    open_disk("2305", 49, "");
    return ask(SENSE_ID)[6] == 2;
}

static bool small_0671_is_model_8(void)
{
    open_disk("0671", 100, "type=0671");
    return ask(SENSE_ID)[6] == 8;
}

static bool hides_grouping(void)
{
    open_disk("3390", 1, "");
    set_path_group(0x00);
    return ask(SENSE_PATH_GROUP)[0] == 0;
}

static bool hides_reserve(void)
{
    open_disk("3390", 1, "");
    ask(DEVICE_RESERVE);
    return ask(SENSE_PATH_GROUP)[0] == 0;
}

/* As an ID of a path that was never grouped. */
static bool shows_disbanded_id(void)
{
    open_disk("3390", 1, "");
    set_path_group(0x00);
    set_path_group(0x20);
    return zg_load_be16(ask(SENSE_PATH_GROUP)) == 7;
}

/* Commands */

static bool fba_lacks_path_groups(void)
{
    open_disk("9336", 100, "");
    ccw(SENSE_PATH_GROUP, 0, 12, NULL);
    return run(disk) != DONE;
}

static bool lacks_events(void)
{
    open_disk("3390", 1, "cu=2107");
    ccw(RESET_SUMMARY, 0, 16, NULL);
    return run(disk) != DONE;
}

static bool track_data_is_one_record(void)
{
    open_formatted("cu=2107");
    seek(1);
    ccw(READ_TRACK_DATA, CCW_SLI, 160, NULL);
    assert_ends(disk, DONE);
    return last_residual() == 80;
}

static bool shows_overflow_flag(void)
{
    open_disk("3330", 1, "");
    seek(1);
    search(1, 0);
    write_count(WRITE_SPECIAL_CKD, 1, 1, 0, 80);
    assert_ends(disk, DONE);
    seek(1);
    return ask(READ_MULTIPLE)[0] == 0x80;
}

static bool lacks_vary_sensing(void)
{
    open_disk("2305", 1, "");
    ccw(SUBSYSTEM_FUNCTION, CCW_SLI, 1, NULL);
    return run(disk) == SHORT_COUNT;
}

static bool any_ignores_record(void)
{
    open_formatted("cu=2107");
    locate_extended((struct locate){DO_READ_ANY, 1, 1, .record = 0});
    return ask(READ_CKD)[4] == 2;
}

static bool any_counts_commands(void)
{
    open_formatted("cu=2107");
    locate_extended((struct locate){DO_READ_ANY, 2, 1, .record = 1});
    ccw(READ_COUNT | MULTITRACK, 0, 8, NULL);
    ccw(READ_DATA | MULTITRACK, 0, 80, NULL);
    return run(disk) == DONE;
}

static bool any_outlasts_domain(void)
{
    open_formatted("cu=2107 lenient");
    prefix(ALLOW_READ, 2, (struct locate){DO_READ_ANY, 1, 1, .record = 1});
    ccw(READ_COUNT | MULTITRACK, 0, 8, NULL);
    ccw(READ_DATA | MULTITRACK, 0, 80, NULL);
    return ask(READ_COUNT | MULTITRACK)[3] == 1;
}

static bool count_suffix_goes_on(void)
{
    open_formatted("cu=2107");
    prefix(ALLOW_READ, 2, (struct locate){DO_READ, 2, 1, .record = 1})[PREFIX_LOCATE + 1] |= 0x01;
    ccw(READ_COUNT | MULTITRACK, 0, 8, NULL);
    return ask(READ_COUNT | MULTITRACK)[3] == 2;
}

/* clang-format off */
#define SEEN(rule, rows) {#rule, rule, rows}
/* clang-format on */

static const struct {
    const char *name;
    bool (*holds)(void);
    const char *rows;
} rules[] = {
    SEEN(every_3880_has_eckd, "3.13 4.7 4.8"),
    SEEN(no_3880_demands_seek, "3.13 4.7"),
    SEEN(cached_3990_locates_extended, "3.13 4.7 4.8"),
    SEEN(lenient, "3.13 4.7 4.8 4.9 develop"),
    SEEN(has_remote_images, "3.13 4.7 4.8 4.9 develop"),
    SEEN(may_repair_images, "3.13 4.7 4.8 4.9 develop"),
    SEEN(ignores_shadow_of_plain, "3.13"),
    SEEN(keeps_quote_in_shadow_name, "3.13 4.7 4.8 4.9 develop"),
    SEEN(numbers_shadows_at_first_dot, "3.13"),
    SEEN(ignores_words_after_size, "3.13 4.7 4.8 4.9 develop"),
    SEEN(puts_3390_on_3990, "3.13 4.7 4.8"),
    SEEN(puts_3380_on_3880, "3.13 4.7 4.8 4.9 develop"),
    SEEN(has_older_units, "3.13 4.7 4.8"),
    SEEN(older_3990s_have_prefix, "4.7 4.8"),
    SEEN(has_fixed_feature_bits, "3.13 4.7 4.8 4.9 develop"),
    SEEN(lacks_long_cylinder_count, "3.13"),
    SEEN(has_no_feature_codes, "3.13 4.7 4.8 4.9 develop"),
    SEEN(is_named_by_device_number, "3.13 4.7 4.8 4.9 develop"),
    SEEN(has_older_descriptors, "3.13"),
    SEEN(small_2305_has_no_alternates, "3.13"),
    SEEN(small_0671_is_model_8, "3.13"),
    SEEN(hides_grouping, "3.13 4.7 4.8 4.9 develop"),
    SEEN(hides_reserve, "3.13"),
    SEEN(shows_disbanded_id, "3.13 4.7 4.8"),
    SEEN(fba_lacks_path_groups, "3.13 4.7 4.8 4.9 develop"),
    SEEN(lacks_events, "3.13 4.7 4.8 4.9 develop"),
    SEEN(track_data_is_one_record, "3.13 4.7 4.8 4.9 develop"),
    SEEN(shows_overflow_flag, "3.13 4.7 4.8 4.9 develop"),
    SEEN(lacks_vary_sensing, "3.13 4.7 4.8"),
    SEEN(any_ignores_record, "3.13"),
    SEEN(any_counts_commands, "3.13"),
    SEEN(any_outlasts_domain, "4.7 4.8 4.9 develop"),
    SEEN(count_suffix_goes_on, "3.13"),
};

START_TEST(each_rule_holds_in_its_rows_alone)
{
    for (size_t i = 0; i < ZG_COUNT(rules); i++) {
        for (row = 0; row < ZG_ROWS; row++) {
            bool holds = rules[i].holds();

            ck_assert_msg(holds == (strstr(rules[i].rows, zg_row_name(row)) != NULL),
                          "%s is %d in row %s", rules[i].name, holds, zg_row_name(row));
            if (disk)
                fake_detach(disk);
            disk = NULL;
        }
    }
}
END_TEST

START_TEST(a_version_finds_its_row)
{
    ck_assert(zg_row_for_version(3, 13, &row) && row == ZG_ROW_3_13);
    ck_assert(zg_row_for_version(4, 7, &row) && row == ZG_ROW_4_7);
    ck_assert(zg_row_for_version(4, 10, &row) && row == ZG_ROW_DEVELOP);
    ck_assert(!zg_row_for_version(4, 6, &row) && !zg_row_for_version(0, 0, &row));
}
END_TEST

SUITE("rules", each_rule_holds_in_its_rows_alone, a_version_finds_its_row)
