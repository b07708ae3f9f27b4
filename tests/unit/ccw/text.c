#include "base/text.h"
#include "base/json.h"
#include "tests/unit/support/suite.h"

#include <iconv.h>
#include <stdlib.h>

START_TEST(ebcdic_agrees_with_iconv)
{
    char ascii['~' - ' ' + 2] = "", back[sizeof ascii], expected[sizeof ascii];
    uint8_t ours[sizeof ascii - 1];
    char *in = ascii, *out = expected;
    size_t in_left = sizeof ours, out_left = sizeof expected;
    iconv_t converter = iconv_open("IBM037", "ASCII");

    for (size_t i = 0; i < sizeof ours; i++)
        ascii[i] = (char)(' ' + i);
    ck_assert_uint_eq(iconv(converter, &in, &in_left, &out, &out_left), 0);
    iconv_close(converter);

    zg_to_ebcdic(ours, sizeof ours, ascii);
    ck_assert_mem_eq(ours, expected, sizeof ours);
    zg_from_ebcdic(back, ours, sizeof ours);
    ck_assert_str_eq(back, ascii);
}
END_TEST

START_TEST(ebcdic_fields_are_padded_and_stay_printable)
{
    uint8_t field[4];
    char text[7];

    zg_to_ebcdic(field, sizeof field, "A1");
    ck_assert_mem_eq(field, "\xC1\xF1\x40\x40", 4);
    zg_from_ebcdic(text, (const uint8_t *)"\xC1\x25\x27\xC2\x40\0", 6);
    ck_assert_str_eq(text, "A??B");
}
END_TEST

START_TEST(a_message_is_one_harmless_line)
{
    zg_message("ZGR000I", "%s", "a\nZGR001E b\x1B[2J\xC2\x9B \xFF caf\xC3\xA9");
    ck_assert_str_eq(fake_log(), "ZGR000I a?ZGR001E b?[2J?? ? caf\xC3\xA9\n");
}
END_TEST

START_TEST(an_error_takes_a_prefix)
{
    struct zg_error error;

    zg_fail(&error, "ZGR000E", "cause %d", 1);
    zg_error_prefix(&error, "%s: ", "file");
    zg_report(&error);
    ck_assert_str_eq(fake_log(), "ZGR000E file: cause 1\n");
}
END_TEST

START_TEST(json_is_valid_whatever_the_strings_hold)
{
    char *text;
    size_t size;
    struct zg_json json = {.out = open_memstream(&text, &size)};

    zg_json_begin_object(&json, NULL);
    zg_json_string(&json, "s", "\"\\\n\xC3\xA9\xC0\x80\xED\xA0\x80");
    zg_json_begin_array(&json, "a");
    zg_json_number(&json, NULL, UINT64_MAX);
    zg_json_bool(&json, NULL, false);
    zg_json_end_array(&json);
    zg_json_string(&json, "n", NULL);
    zg_json_end_object(&json);
    fclose(json.out);
    ck_assert_str_eq(text, "{\"s\":\"\\\"\\\\\\u000a\xC3\xA9\\ufffd\\ufffd\\ufffd\\ufffd\\ufffd\","
                           "\"a\":[18446744073709551615,false],\"n\":null}\n");
    free(text);
}
END_TEST

SUITE("text", ebcdic_agrees_with_iconv, ebcdic_fields_are_padded_and_stay_printable,
      a_message_is_one_harmless_line, an_error_takes_a_prefix,
      json_is_valid_whatever_the_strings_hold)
