#include "base/cursor.h"
#include "tests/unit/support/suite.h"

static const uint8_t wire[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

START_TEST(reads_big_endian_fields_in_order)
{
    struct zg_reader reader = zg_reader(wire, sizeof wire);

    ck_assert_uint_eq(zg_get8(&reader), 0x01);
    ck_assert_uint_eq(zg_get16(&reader), 0x0203);
    ck_assert_uint_eq(zg_get32(&reader), 0x04050607);
    ck_assert_uint_eq(zg_get64(&reader), 0x08090A0B0C0D0E0F);
    ck_assert(!reader.failed);
    ck_assert_uint_eq(zg_load_le64(wire), 0x0807060504030201);
}
END_TEST

START_TEST(an_overrun_sticks_and_yields_zeros)
{
    struct zg_reader reader = zg_reader(wire, 3);
    uint8_t copy[2] = {0xFF, 0xFF};

    ck_assert_uint_eq(zg_get32(&reader), 0);
    ck_assert_uint_eq(zg_get8(&reader), 0);
    zg_seek(&reader, 0);
    zg_get_bytes(&reader, copy, sizeof copy);
    ck_assert_mem_eq(copy, "\0", 2);
    ck_assert(reader.failed);
    ck_assert_uint_eq(zg_reader_left(&reader), 0);
}
END_TEST

START_TEST(a_huge_length_does_not_wrap)
{
    struct zg_reader reader = zg_reader(wire, sizeof wire);

    zg_skip(&reader, 2);
    ck_assert(zg_get_reader(&reader, SIZE_MAX - 1).failed);
}
END_TEST

START_TEST(an_inner_reader_keeps_to_its_part)
{
    struct zg_reader outer = zg_reader(wire, sizeof wire);
    struct zg_reader inner = zg_get_reader(&outer, 3);

    zg_get32(&inner);
    ck_assert(inner.failed);
    ck_assert_uint_eq(zg_get8(&outer), 4);
}
END_TEST

START_TEST(a_writer_stops_at_its_end)
{
    uint8_t buffer[10] = {[8] = 0xEE, [9] = 0xEE};
    struct zg_writer writer = zg_writer(buffer, 9);

    zg_put16(&writer, 0x0102);
    zg_pad_to(&writer, 4);
    zg_put32(&writer, 0x03040506);
    ck_assert(!writer.failed);
    zg_put16(&writer, 0xFFFF);
    zg_put8(&writer, 0xFF);
    ck_assert(writer.failed);
    ck_assert_mem_eq(buffer, "\1\2\0\0\3\4\5\6\xEE\xEE", sizeof buffer);
}
END_TEST

SUITE("cursor", reads_big_endian_fields_in_order, an_overrun_sticks_and_yields_zeros,
      a_huge_length_does_not_wrap, an_inner_reader_keeps_to_its_part, a_writer_stops_at_its_end)
