/* What a strict disk refuses and a stock one takes. bare/disk-differential has the stock answers.
 */
#include "tests/unit/disk/driver.h"

#include <stdio.h>

static void extent_past_the_last_head(void)
{
    extent(ALLOW_READ, 0, cchh(0, 0xFFFF));
}

static void update_against_the_mask(void)
{
    extent(ALLOW_READ, 1, 1);
    locate((struct locate){DO_WRITE, 1, 1, 1, .length = 80});
    ccw(WRITE_UPDATE_DATA, 0, 80, NULL);
}

static void too_many_records(void)
{
    seek(2);
    search(2, 0);
    for (uint8_t record = 1; record <= 13; record++)
        write_count(WRITE_CKD, 2, record, 0, PAGE);
}

static void unsuited_orientation(void)
{
    prefix(ALLOW_READ, 1, (struct locate){DO_READ_DATA | AT_INDEX, 1, .address = 1});
    ccw(READ_DATA, 0, 80, NULL);
}

static void seek_with_a_bin(void)
{
    *ccw(SEEK, 0, 6, NULL) = 1;
}

static void second_record_zero(void)
{
    seek(2);
    *ccw(SET_FILE_MASK, 0, 1, NULL) = ALLOW_ALL;
    ccw(WRITE_HA, 0, 5, NULL);
    write_count(WRITE_R0, 2, 0, 0, 8);
    write_count(WRITE_R0, 2, 0, 0, 8);
}

static void read_track_data(void)
{
    seek(1);
    ccw(READ_TRACK_DATA, 0, 80, NULL);
}

static void read_under_prefix(void)
{
    prefix(ALLOW_READ, 1, (struct locate){DO_READ_DATA, 1, 1, .record = 1});
    ccw(READ_DATA, 0, 80, NULL);
}

static void query_host_access(void)
{
    prepare(0x1C);
    ccw(READ_SUBSYSTEM_DATA, CCW_SLI, 100, NULL);
}

static void read_multiple_past_the_cylinder(void)
{
    seek(14);
    ccw(READ_MULTIPLE, CCW_SLI, 8, NULL);
    ccw(READ_MULTIPLE, CCW_SLI, 8, NULL);
}

static void plain_code_in_the_extended_byte(void)
{
    prefix(ALLOW_READ, 1, (struct locate){DO_READ_DATA << 8 | 0x3F, 1, 1, .record = 1})[3] = 0x08;
    ccw(READ_DATA, 0, 80, NULL);
}

static void orientation_in_the_extended_byte(void)
{
    uint16_t operation = (AT_HOME | DO_READ_TRACKS) << 8 | 0x3F;

    prefix(ALLOW_READ, 1, (struct locate){operation, 1, .address = 1})[3] = 0x08;
    ccw(READ_TRACK, CCW_SLI, 80, NULL);
}

static void read_track_past_the_extent(void)
{
    prefix(ALLOW_READ, 1, (struct locate){DO_READ_TRACKS, 2, 1, .record = 1});
    ccw(READ_TRACK, CCW_SLI, 80, NULL);
    ccw(PREFIX, 0, PREFIX_SIZE, NULL);
    ccw(READ_TRACK, CCW_SLI, 80, NULL);
}

static void extent_on_a_3830(void)
{
    extent(ALLOW_READ, 0, 0);
}

static void chain_after_path_group(void)
{
    ccw(SENSE_PATH_GROUP, 0, 12, NULL);
    ccw(NO_OPERATION, 0, 1, NULL);
}

static void short_home_address(void)
{
    seek(2);
    *ccw(SET_FILE_MASK, 0, 1, NULL) = ALLOW_ALL;
    ccw(WRITE_HA, 0, 5, NULL);
}

static void empty_prefix(void)
{
    ccw(PREFIX, 0, PREFIX_SIZE, NULL);
}

static void order_by_its_other_code(void)
{
    *ccw(SUBSYSTEM_OPERATION, 0, 66, NULL) = 0x1D;
}

static void zero_path_group(void)
{
    ccw(SET_PATH_GROUP, 0, 12, NULL);
}

static void needless_message(void)
{
    *ccw(SUBSYSTEM_MODE, 0, 2, NULL) = 0x21;
}

static void odd_preparation(void)
{
    memcpy(ccw(SUBSYSTEM_FUNCTION, 0, 12, NULL), (uint8_t[12]){0x18, [11] = 1}, 12);
}

static void single_track_read(void)
{
    extent(ALLOW_READ, 1, 1);
    locate((struct locate){DO_READ, 1, 1, .record = 1});
    ccw(READ_DATA, 0, 80, NULL);
}

static void write_in_a_read_domain(void)
{
    extent(ALLOW_UPDATE, 1, 1);
    locate((struct locate){DO_READ_DATA, 1, 1, 1, .length = 80});
    ccw(WRITE_DATA, 0, 80, NULL);
}

static const struct mistake {
    void (*build)(void);
    const char *model, *options, *reason;
    unsigned strictly;
    unsigned hosts; /* whose own disks let it pass */
} mistakes[] = {
    {extent_past_the_last_head, "3390", "", "last track is not on", INVALID_PARAMETER, ZG_IN_STOCK},
    {update_against_the_mask, "3390", "", "mask inhibits writes", INVALID_SEQUENCE, ZG_IN_STOCK},
    {too_many_records, "3390", "", "does not fit", INVALID_TRACK_FORMAT, ZG_IN_STOCK},
    {unsuited_orientation, "3390", "cu=2107", "orientation", INVALID_PARAMETER, ZG_IN_STOCK},
    {seek_with_a_bin, "3390", "", "bin number", INVALID_PARAMETER, ZG_IN_STOCK},
    {second_record_zero, "3390", "", "record zero must follow", INVALID_SEQUENCE, ZG_IN_STOCK},
    {read_track_data, "3390", "cu=3990", "do not have it", INVALID_COMMAND, ZG_IN_STOCK},
    {read_under_prefix, "3390", "cu=3990-2", "do not have it", INVALID_COMMAND, ZG_IN_STOCK},
    {query_host_access, "3390", "shared", "other hosts", INVALID_PARAMETER, ZG_IN_STOCK},
    {read_multiple_past_the_cylinder, "3390", "", "no more tracks", END_OF_CYLINDER, ZG_IN_STOCK},
    {plain_code_in_the_extended_byte, "3390", "cu=2107", "undefined", INVALID_PARAMETER,
     ZG_IN_STOCK},
    {orientation_in_the_extended_byte, "3390", "cu=2107", "undefined", INVALID_PARAMETER,
     ZG_IN_STOCK},
    {read_track_past_the_extent, "3390", "cu=2107", "outside the extent", FILE_PROTECTED,
     ZG_IN_STOCK},
    {extent_on_a_3830, "3330", "", "do not have it", INVALID_COMMAND, ZG_BEFORE_4_9},
    {chain_after_path_group, "3390", "", "must end the channel", INVALID_SEQUENCE, ZG_BEFORE_4_9},
    {short_home_address, "3350", "", "wrong length", WRONG_LENGTH, ZG_IN_3_13},
    {empty_prefix, "3330", "", "do not have it", INVALID_COMMAND, ZG_IN_4_7 | ZG_IN_4_8},
    {order_by_its_other_code, "3390", "cu=3990", "do not have it", INVALID_COMMAND,
     ZG_IN_4_7 | ZG_IN_4_8},
    {zero_path_group, "3390", "", "ID is zero", INVALID_PARAMETER, ZG_BEFORE_4_9},
    {needless_message, "3390", "cu=3990-6", "ask for a message", INVALID_PARAMETER, ZG_BEFORE_4_9},
    {odd_preparation, "3390", "", "reserved bytes", INVALID_PARAMETER, ZG_IN_3_13},
    {single_track_read, "3390", "", "needs multitrack", INVALID_SEQUENCE, ZG_IN_3_13},
    {write_in_a_read_domain, "3390", "", "does not admit", INVALID_SEQUENCE, ZG_IN_3_13},
};

static unsigned occurrences(const char *text, const char *part)
{
    unsigned count = 0;

    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static void try_mistake(const struct mistake *mistake, enum zg_row host, bool adopted,
                        const char *mode, bool lenient)
{
    bool tolerated = lenient && (mistake->hosts >> host & 1);
    char options[64];

    snprintf(options, sizeof options, "%s %s", mistake->options, mode);

    struct fake_device *disk =
        adopted ? adopt_disk(host, mistake->model, 2, options)
                : new_disk_on((struct zg_origin){.host = host}, mistake->model, 2, options);

    disk->synchronous = true; /* so some commands run twice */
    ck_assert_uint_eq(format_track(disk, 1, 2, 0, 80), DONE);
    ck_assert(fake_console("TRACE ON 0120 kind=tolerated"));
    mistake->build();
    ck_assert_msg(run(disk) == (tolerated ? DONE : mistake->strictly), "'%s' with '%s' gave %06X",
                  mistake->reason, options, last_ending());
    ck_assert(fake_console("QUERY 0120") && fake_console("TRACE OFF"));

    const char *log = fake_log();

    ck_assert_uint_eq(occurrences(log, "disk-tolerated"), tolerated);
    assert_contains(log, tolerated ? mistake->reason : "tolerated 0");
    assert_contains(log, tolerated ? "tolerated 1" : "tolerated 0");
    fake_detach(disk);
}

START_TEST(only_a_lenient_disk_tolerates_and_it_says_so)
{
    for (const struct mistake *m = mistakes; m < mistakes + ZG_COUNT(mistakes); m++) {
        for (enum zg_row host = 0; host < ZG_ROW_OWN; host++) {
            try_mistake(m, host, false, "", false);
            try_mistake(m, host, false, "lenient", true);
            try_mistake(m, host, true, "", true);
            try_mistake(m, host, true, "strict", false);
        }
    }
}
END_TEST

START_TEST(leniency_breaks_no_lock_and_no_read_only_file)
{
    static const char *const options[] = {"shared", "lss=01"};

    for (size_t i = 0; i < ZG_COUNT(options); i++) {
        struct fake_device *disk = adopt_disk(ZG_ROW_4_9, "3390", 1, options[i]);

        ck_assert_uint_eq(format_track(disk, 1, 1, 0, 80), DONE);
        update_against_the_mask();
        assert_ends(disk, INVALID_SEQUENCE);
        fake_detach(disk);
    }
    struct fake_device *disk = attach(&zg_eckd_type, 0x120, "disk ro lenient");

    update_against_the_mask();
    assert_ends(disk, 0x100204);
    fake_detach(disk);
}
END_TEST

START_TEST(a_strict_3990_says_once_why_it_has_no_prefix)
{
    struct fake_device *disk = new_disk("3390", 1, "cu=3990-6");

    for (int i = 0; i < 3; i++) {
        read_under_prefix();
        assert_ends(disk, INVALID_COMMAND);
    }
    const char *log = fake_log();

    assert_contains(log, "cu=2107");
    ck_assert_uint_eq(occurrences(log, "ZGD031W 0120"), 1);
    fake_detach(disk);
}
END_TEST

START_TEST(a_lenient_path_takes_a_new_group_after_a_disband)
{
    for (int lenient = 0; lenient <= 1; lenient++) {
        struct fake_device *disk = new_disk("3390", 1, lenient ? "lenient" : "");
        static const uint8_t steps[][2] = {{0x00, 1}, {0x00, 2}, {0x20, 1}, {0x00, 2}};
        const unsigned endings[] = {DONE, INVALID_PARAMETER, DONE,
                                    lenient ? DONE : INVALID_PARAMETER};

        for (size_t i = 0; i < ZG_COUNT(steps); i++) {
            memcpy(ccw(SET_PATH_GROUP, 0, 12, NULL), steps[i], sizeof steps[i]);
            assert_ends(disk, endings[i]);
        }
        fake_detach(disk);
    }
}
END_TEST

START_TEST(an_empty_prefix_leaves_its_domain_alone)
{
    struct fake_device *disk = new_disk("3390", 1, "");

    ck_assert_uint_eq(format_track(disk, 1, 2, 0, 80), DONE);
    for (int validity = 0; validity <= 0x80; validity += 0x80) {
        prefix(ALLOW_READ, 1, (struct locate){DO_READ_DATA, 2, 1, .record = 1});
        ccw(READ_DATA, 0, 80, NULL);
        ccw(PREFIX, 0, PREFIX_SIZE, NULL)[1] = validity;
        ccw(READ_DATA, 0, 80, NULL);
        assert_ends(disk, validity ? INVALID_SEQUENCE : DONE);
    }
    fake_detach(disk);
}
END_TEST

START_TEST(ordinary_endings_are_not_rejects)
{
    struct fake_device *disk = new_disk("3330", 1, "");

    ck_assert(fake_console("TRACE ON 0120 kind=ending,reject"));
    seek(1);
    ccw(READ_COUNT, 0, 8, NULL);
    assert_ends(disk, NO_RECORD_FOUND);
    seek(1);
    ccw(READ_COUNT | MULTITRACK, 0, 8, NULL);
    assert_ends(disk, END_OF_CYLINDER);
    seek(1);
    *ccw(SET_FILE_MASK, 0, 1, NULL) = 0x18;
    ccw(READ_COUNT | MULTITRACK, 0, 8, NULL);
    assert_ends(disk, FILE_PROTECTED);
    *ccw(SET_FILE_MASK, 0, 1, NULL) = 0x18;
    seek(1);
    assert_ends(disk, FILE_PROTECTED);
    ck_assert(fake_console("QUERY 0120") && fake_console("TRACE OFF"));

    const char *log = fake_log();

    ck_assert_uint_eq(occurrences(log, "disk-ending"), 3);
    ck_assert_uint_eq(occurrences(log, "disk-reject"), 1);
    assert_contains(log, "rejects 1, errors 0, busy 0, ordinary endings 3");
    fake_detach(disk);
}
END_TEST

SUITE("leniency", only_a_lenient_disk_tolerates_and_it_says_so,
      leniency_breaks_no_lock_and_no_read_only_file, a_strict_3990_says_once_why_it_has_no_prefix,
      a_lenient_path_takes_a_new_group_after_a_disband, an_empty_prefix_leaves_its_domain_alone,
      ordinary_endings_are_not_rejects)
