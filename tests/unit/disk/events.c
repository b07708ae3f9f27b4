/* What a control unit says unasked. The layouts are those of Linux's dasd_eckd.h. */
#include "tests/unit/disk/driver.h"

enum {
    SUMMARY_UNIT_CHECK = 0x00000D
};

static const uint8_t *read_message(struct fake_device *disk)
{
    static uint8_t message[32];

    prepare(0x03);
    ccw(READ_SUBSYSTEM_DATA, CCW_SLI, sizeof message, message);
    assert_ends(disk, DONE);
    return message;
}

static unsigned answer(struct fake_device *disk, uint8_t code, uint8_t id)
{
    memcpy(ccw(SUBSYSTEM_FUNCTION, 0, 22, NULL), (uint8_t[]){0x1A, 0, code, [11] = id}, 12);
    return run(disk);
}

START_TEST(a_path_request_waits_on_its_path_for_one_answer)
{
    struct fake_device *disk = adopt_disk(ZG_ROW_4_9, "3390", 1, "chpid=40,41");

    zg_console_register(zg_eckd_verbs);
    ck_assert(!fake_console("EVENT 0120 QUIESCE 42") && !fake_console("EVENT 0120 STALL"));
    ck_assert(fake_console("EVENT 0120 RESUME 41"));
    ck_assert_uint_eq(fake_take_status(disk, 20000), ZG_ATTENTION);
    ck_assert_uint_eq(zg_load_be32(read_message(disk)), 0x00090000);

    ck_assert(fake_console("EVENT 0120 QUIESCE 40"));
    ck_assert_mem_eq(read_message(disk), "\0\x0E\1\1\0\0\0\2", 8);
    ck_assert_uint_eq(zg_load_be32(read_message(disk)), 0x00090000);
    ck_assert_uint_eq(answer(disk, 1, 1), DONE); /* late, and the second still waits */
    ck_assert_uint_eq(answer(disk, 5, 3), INVALID_PARAMETER);
    ck_assert_uint_eq(answer(disk, 10, 2), INVALID_PARAMETER);
    ck_assert_uint_eq(answer(disk, 5, 2), DONE);
    assert_contains(fake_log(), "quiesce of CHPID 40: the last path");
    ck_assert_uint_eq(answer(disk, 1, 2), INVALID_PARAMETER);
    fake_detach(disk);
}
END_TEST

START_TEST(a_summary_unit_check_is_reset_by_its_reason)
{
    struct fake_device *disk = adopt_disk(ZG_ROW_4_9, "3390", 1, "");
    uint8_t page[PAGE];

    zg_fault_register(zg_disk_fault_kinds);
    ck_assert_uint_eq(format_track(disk, 1, 1, 0, PAGE), DONE);
    ck_assert(fake_console("FAULT ADD 0120 summary-unit-check code=02 count=1"));
    ck_assert_uint_eq(read_page(disk, 1, 1, page), SUMMARY_UNIT_CHECK);
    ck_assert(disk->sense[8] == 2 && disk->sense[27] == 0x80);
    *ccw(RESET_SUMMARY, 0, 16, NULL) = 1;
    assert_ends(disk, INVALID_PARAMETER);
    ck_assert_uint_eq(read_page(disk, 1, 1, page), SUMMARY_UNIT_CHECK);
    *ccw(RESET_SUMMARY, 0, 16, NULL) = 2;
    assert_ends(disk, DONE);
    assert_contains(fake_log(), "has reset summary unit check 02");
    ck_assert_uint_eq(read_page(disk, 1, 1, page), DONE);
    fake_detach(disk);
}
END_TEST

START_TEST(a_summary_unit_check_holds_up_its_subsystem_and_no_other)
{
    struct fake_device *base = new_disk("3390", 1, "lss=01");
    struct fake_device *alias = attach(&zg_eckd_type, 0x128, "alias base=0120");

    create_image("other", "3390", 1, ZG_FORMAT_CKD);

    struct fake_device *other = attach(&zg_eckd_type, 0x220, "other lss=02");

    zg_console_register(zg_eckd_verbs);
    ck_assert(!fake_console("EVENT 0128 SUMMARY-CHECK") &&
              !fake_console("EVENT 0128 SUMMARY-CHECK 100"));
    ck_assert(fake_console("EVENT 0128 SUMMARY-CHECK 07") &&
              fake_console("EVENT 0128 SUMMARY-CHECK 08"));
    ck_assert_uint_eq(fake_take_status(alias, 20000), ZG_UNIT_CHECK);

    const uint8_t *sense = ccw(SENSE, 0, 32, NULL);

    assert_ends(alias, DONE);
    ck_assert(sense[2] == 0x10 && sense[7] == 0x0D && sense[8] == 7 && sense[27] == 0x80);
    ck_assert_uint_eq(format_track(base, 1, 1, 0, PAGE), SUMMARY_UNIT_CHECK);
    ck_assert_uint_eq(format_track(other, 1, 1, 0, PAGE), DONE);
    *ccw(RESET_SUMMARY, 0, 16, NULL) = 7;
    assert_ends(base, DONE);
    ck_assert_uint_eq(format_track(alias, 1, 1, 0, PAGE), DONE);

    ck_assert(fake_console("EVENT 0120 SUMMARY-CHECK 07"));
    zg_subchannel_stop(base->subchannel, ZG_STOP_RESET);
    ck_assert_uint_eq(format_track(base, 1, 1, 0, PAGE), DONE);
    fake_detach(other);
    fake_detach(alias);
    fake_detach(base);
}
END_TEST

START_TEST(a_state_change_is_presented)
{
    struct fake_device *disk = new_disk("3390", 1, "");

    zg_console_register(zg_eckd_verbs);
    ck_assert(fake_console("EVENT 0120 STATE-CHANGE"));
    ck_assert_uint_eq(fake_take_status(disk, 20000), 0x85);
    fake_detach(disk);
}
END_TEST

/* Stock rejects both. */
START_TEST(an_adopted_disk_takes_no_answer_to_what_it_has_not_said)
{
    struct fake_device *disk = adopt_disk(ZG_ROW_4_9, "3390", 1, "");

    ccw(RESET_SUMMARY, 0, 16, NULL);
    assert_ends(disk, INVALID_COMMAND);
    ck_assert_uint_eq(answer(disk, 1, 0), INVALID_PARAMETER);
    fake_detach(disk);
}
END_TEST

SUITE("events", a_summary_unit_check_holds_up_its_subsystem_and_no_other,
      a_state_change_is_presented, an_adopted_disk_takes_no_answer_to_what_it_has_not_said,
      a_path_request_waits_on_its_path_for_one_answer, a_summary_unit_check_is_reset_by_its_reason)
