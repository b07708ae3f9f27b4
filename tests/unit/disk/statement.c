#include "tests/unit/disk/driver.h"

static void assert_refused(const struct zg_device_type *type, const char *options,
                           const char *cause)
{
    struct zg_error error;

    ck_assert_msg(!fake_attach(type, 0x1F0, options, &error), "'%s' was accepted", options);
    assert_contains(error.text, cause);
}

START_TEST(a_bad_statement_names_its_cause)
{
    static const char *const cases[][2] = {
        {"", "image file is missing"},
        {"absent", "absent"},
        {"blocks", "blocks"},
        {"tracks colour=red", "unknown option 'colour=red'"},
        {"tracks ro fakewrite", "fakewrite is not supported"},
        {"tracks cu=3999", "unknown control unit '3999'"},
        {"tracks ser=12345", "12 decimal digits"},
        {"tracks ser=12345678901x", "12 decimal digits"},
        {"tracks sync=maybe", "maybe"},
        {"tracks strict lenient", "either strict or lenient"},
        {"tracks ua=10", "add lss="},
        {"tracks lss=100", "lss"},
        {"tracks lss=01 cu=3990", "needs cu=2107"},
        {"large cu=3990-6", "extended-address"},
        {"alias", "either base="},
        {"alias base=0120 lss=01", "either base="},
        {"alias base=0120", "defined before"},
        {"alias lss=01", "define the bases first"},
    };

    create_image("tracks", "3390", 1, ZG_FORMAT_CKD);
    create_image("large", "3390-A", 0, ZG_FORMAT_CCKD64);
    create_image("blocks", "9336", 100, ZG_FORMAT_FBA);
    for (size_t i = 0; i < ZG_COUNT(cases); i++)
        assert_refused(&zg_eckd_type, cases[i][0], cases[i][1]);
    assert_refused(&zg_fba_type, "tracks", "tracks");
    assert_refused(&zg_fba_type, "blocks type=3390", "not an FBA device type");
    assert_refused(&zg_fba_type, "blocks 100", "blocks");
    assert_refused(&zg_fba_type, "blocks 0 101", "blocks");

    /* No refusal has left the image open. */
    fake_detach(attach(&zg_eckd_type, 0x120, "tracks NoLazyWrite syncio CU=3990-6 Cache=4M"));
}
END_TEST

START_TEST(what_only_hercules_can_serve_is_declined)
{
    static const struct {
        const struct zg_device_type *type;
        const char *word, *statement, *reason;
    } cases[] = {
        {&zg_eckd_type, "3390", "tracks ro fakewrite", "fakewrite"},
        {&zg_eckd_type, "3390", "tracks sf=shadow_0", "only a compressed image"},
        {&zg_eckd_type, "3350", "tracks", "15 heads, but a 3350 has 30"},
        {&zg_fba_type, "9336", "blocks 0 50 a remark", "unknown option 'a'"},
    };
    struct zg_error error, declined;

    create_image("tracks", "3390", 1, ZG_FORMAT_CKD);
    create_image("blocks", "9336", 100, ZG_FORMAT_FBA);
    zg_device_decline(&declined, "any reason");
    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        struct zg_origin origin = {.adopted = cases[i].word, .host = ZG_ROW_3_13};

        ck_assert(!fake_attach_from(origin, cases[i].type, 0x120, cases[i].statement, &error));
        assert_contains(error.text, cases[i].reason);
        ck_assert_str_eq(error.id, declined.id);
    }
}
END_TEST

START_TEST(a_subsystem_refuses_what_does_not_belong)
{
    struct fake_device *base = new_disk("3390", 1, "lss=01 ua=F0");

    create_image("other", "3390", 1, ZG_FORMAT_CKD);
    assert_refused(&zg_eckd_type, "other lss=01", "0120 has unit address F0");
    assert_refused(&zg_eckd_type, "other lss=01 ua=01 cu=2105", "must be a 3390 with cu=2107");
    assert_refused(&zg_eckd_type, "other lss=01 ua=01 ser=111111111111", "must have ser=");

    struct fake_device *alias = attach(&zg_eckd_type, 0x180, "alias base=0120");

    assert_refused(&zg_eckd_type, "alias lss=01 ua=02", "cannot have both");
    fake_detach(base);
    fake_detach(alias);
}
END_TEST

START_TEST(read_only_refuses_writes_unless_there_is_a_shadow)
{
    uint8_t page[PAGE] = {1};

    create_image("packed", "3390", 1, ZG_FORMAT_CCKD);

    struct fake_device *disk = attach(&zg_eckd_type, 0x120, "packed ro sf=shadow_0");

    ck_assert_uint_eq(format_track(disk, 1, 1, 0, PAGE), DONE);
    fake_detach(disk);

    disk = attach(&zg_eckd_type, 0x120, "packed ro");
    ck_assert_uint_eq(read_page(disk, 1, 1, page), NO_RECORD_FOUND);
    ck_assert_uint_eq(format_track(disk, 1, 1, 0, PAGE), 0x100210);
    ck_assert_uint_eq(write_page(disk, 1, 1, page), 0x100204);
    fake_detach(disk);
}
END_TEST

SUITE("statement", a_bad_statement_names_its_cause, what_only_hercules_can_serve_is_declined,
      a_subsystem_refuses_what_does_not_belong, read_only_refuses_writes_unless_there_is_a_shadow)
