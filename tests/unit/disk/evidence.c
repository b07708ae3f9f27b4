/* What a disk tells an operator, and what it leaves for a report. */
#include "tests/unit/disk/driver.h"

static void assert_names(struct fake_device *disk, const char *evidence)
{
    ck_assert_uint_ne(run(disk), DONE);
    assert_contains(fake_log(), evidence);
}

START_TEST(a_reject_names_the_value_that_it_refused)
{
    struct fake_device *disk = new_disk("3390", 1, "");

    ck_assert(fake_console("TRACE ON 0120 kind=reject"));
    *ccw(SUBSYSTEM_FUNCTION, 0, 12, NULL) = 0x77;
    assert_names(disk, "field=order value=77");
    prepare(0x7E);
    assert_names(disk, "field=suborder value=7E");
    prefix(ALLOW_READ, 1, (struct locate){0x3D3F, 1, .address = 1});
    assert_names(disk, "field=\"extended operation\" value=3D");
    *ccw(PREFIX, 0, PREFIX_SIZE, NULL) = 0x19;
    assert_names(disk, "field=format value=19");
    *ccw(SET_FILE_MASK, 0, 1, NULL) = 0x20;
    assert_names(disk, "field=\"file mask\" value=20");
    seek(cchh(0x12, 3));
    assert_names(disk, "field=\"cylinder and head\" value=120003");
    ccw(SEEK, 0, 4, NULL);
    assert_names(disk, "field=count value=04");
    ccw(0xC4, 0, 4, NULL);
    assert_names(disk, "field=command value=C4");
    seek(1);
    ccw(DEVICE_RESERVE, 0, 32, NULL);
    assert_names(disk, "field=\"previous command\" value=07");
    ck_assert(fake_console("TRACE OFF"));
    fake_detach(disk);
}
END_TEST

START_TEST(keys_and_data_are_not_control_parameters)
{
    static const uint8_t own[] = {WRITE_DATA,        WRITE_KEY_DATA,
                                  WRITE_UPDATE_DATA, WRITE_TRACK_DATA,
                                  SEARCH_KEY_EQUAL,  SEARCH_KEY_HIGH | MULTITRACK,
                                  NO_OPERATION,      0x09 /* undefined */};
    static const uint8_t formats[] = {
        WRITE_R0, WRITE_CKD, WRITE_SPECIAL_CKD, WRITE_CKD_NEXT_TRACK, ERASE, WRITE_FULL_TRACK};

    for (size_t i = 0; i < ZG_COUNT(own); i++)
        ck_assert_uint_eq(zg_eckd_type.control_bytes(own[i]), 0);
    for (size_t i = 0; i < ZG_COUNT(formats); i++)
        ck_assert_uint_eq(zg_eckd_type.control_bytes(formats[i]), 8);
    ck_assert_uint_ge(zg_eckd_type.control_bytes(PREFIX), PREFIX_ORDER + 66);
    ck_assert_uint_ge(zg_eckd_type.control_bytes(LOCATE_EXTENDED), 22);
    ck_assert_uint_eq(zg_fba_type.control_bytes(FBA_WRITE), 0);
    ck_assert_uint_eq(zg_fba_type.control_bytes(DEFINE_EXTENT), 16);
}
END_TEST

SUITE("evidence", a_reject_names_the_value_that_it_refused,
      keys_and_data_are_not_control_parameters)
