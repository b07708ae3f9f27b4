/* The record of a channel program that goes with a reject. */
#include "ccw/css/record.h"
#include "tests/unit/ccw/drum.h"

enum {
    CHAINED = ZG_CCW_CHAIN_COMMAND | ZG_CCW_ANY_LENGTH,
    SECRET = 0x77
};

/* Runs the program, and returns the lines of its record. */
static const char *record_of_run(void)
{
    static char lines[1 << 17];
    char *end = lines;

    ck_assert(fake_console("TRACE ON 0120 kind=reject"));
    ck_assert_int_eq(start(0, FORMAT_1), 0);
    next_status();
    for (const char *line = fake_log(); (line = strstr(line, "| ")); line++)
        end = mempcpy(end, line + 2, strcspn(line, "\n") - 1);
    *end = '\0';
    return lines;
}

static void prepare(void)
{
    attach_drum("");
    memset(fake_storage + PROGRAM, SECRET, 3 * DATA);
    memset(record, SECRET, RECORD);
    zg_store_be32(fake_storage + LIST, 0xC1C2C3C4);
}

START_TEST(it_has_every_ccw_the_parameters_and_the_sense_but_no_data)
{
    prepare();
    put(MATCH, CHAINED, 1, DATA);
    put(CCW_TIC, 0, 0, PROGRAM);
    put(WRITE, CHAINED, RECORD, DATA);
    put(CCW_TIC, 0, 0, PROGRAM + 40);
    put(SECRET, SECRET, SECRET, SECRET);
    put(REFUSE, ZG_CCW_CHAIN_DATA, 3, LIST);
    put(0, CHAINED, 9, LIST + 3);
    put(READ, 0, RECORD, DATA);
    ck_assert_str_eq(record_of_run(),
                     "orb 0080FF40 00001000\n"
                     "ccw 00001000 31 60 0001 00010000\n"
                     "ccw 00001008 08 00 0000 00001000\n"
                     "ccw 00001010 01 60 1770 00010000\n"
                     "ccw 00001018 08 00 0000 00001028\n"
                     "ccw 00001028 07 80 0003 00002000 C1C2C3\n"
                     "ccw 00001030 00 60 0009 00002003 C4\n"
                     "ccw 00001038 02 00 1770 00010000\n"
                     "at 00001028\n"
                     "sense 8000000000000000000000000000000000000000000000000000000000000000\n");
}
END_TEST

START_TEST(parameters_that_were_read_from_the_device_are_left_out)
{
    prepare();
    zg_store_be32(fake_storage + LIST, DATA);
    put(READ, CHAINED | ZG_CCW_IDA, 100, LIST);
    put(REFUSE, 0, 4, DATA + 98);
    assert_contains(record_of_run(), "ccw 00001008 07 00 0004 00010062\n");
}
END_TEST

START_TEST(a_program_check_has_one_too)
{
    prepare();
    put(NOP, CHAINED, 1, 0);
    put(READ, 0, 1, FAKE_STORAGE_SIZE);
    assert_contains(record_of_run(), "at 00001008\ncheck 20\n");
}
END_TEST

START_TEST(an_ipl_begins_with_the_machines_own_ccw)
{
    static const struct zg_orb orb;
    char lines[512] = "";
    FILE *out = fmemopen(lines, sizeof lines, "w");

    prepare();
    memset(fake_storage, SECRET, 8);
    zg_store_be64(fake_storage + 8, (uint64_t)(REFUSE << 24 | LIST) << 32 | 4);
    drum->fake->device->host_orb = &orb;
    zg_program_record(out, drum->fake->device);
    fclose(out);
    assert_contains(lines, "orb 00000000 00000000\nccw 00000000 02 60 0018 00000000\n"
                           "ccw 00000008 07 00 0004 00002000 C1C2C3C4\nsense");
}
END_TEST

START_TEST(a_long_program_is_cut)
{
    prepare();
    put(REFUSE, CHAINED, 4, DATA);
    for (int i = 0; i < 2000; i++)
        put(NOP, CHAINED, 1, 0);
    assert_contains(record_of_run(), "ccw 00002FF8 03 60 0001 00000000\ncut\n");
}
END_TEST

SUITE("record", it_has_every_ccw_the_parameters_and_the_sense_but_no_data,
      parameters_that_were_read_from_the_device_are_left_out, a_program_check_has_one_too,
      an_ipl_begins_with_the_machines_own_ccw, a_long_program_is_cut)
