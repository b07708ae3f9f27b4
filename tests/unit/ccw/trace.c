#include "control/trace.h"
#include "tests/unit/support/suite.h"

#include <stdio.h>

static const struct zg_event seek = {"seek", ZG_TRACE_COMMAND};
static const struct zg_event refused = {"refused", ZG_TRACE_REJECT};

static void emit(uint16_t number)
{
    ZG_TRACE(ZG_DEVICE_TARGET(0, number), &seek, ZG_NUMBER("cylinder", 10), ZG_HEX("code", 7),
             ZG_BYTES("data", "\xAB\x01", 2));
    ZG_TRACE(ZG_DEVICE_TARGET(0, number), &refused, ZG_TEXT("reason", "no such\nhead"));
}

static const char *file_text(const char *path)
{
    static char text[1024];
    FILE *file = fopen(path, "r");

    ck_assert_ptr_nonnull(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

START_TEST(events_are_chosen_by_target_and_kind)
{
    ck_assert(fake_console("TRACE ON 0120"));
    ck_assert(fake_console("TRACE ON 0121 kind=reject,fault"));
    fake_log();
    for (uint16_t number = 0x120; number <= 0x122; number++)
        emit(number);
    ck_assert_str_eq(fake_log(), "ZGR040I 0120 command seek cylinder=10 code=07 data=AB01\n"
                                 "ZGR040I 0120 reject refused reason=\"no such?head\"\n"
                                 "ZGR040I 0121 reject refused reason=\"no such?head\"\n");
    ck_assert(fake_console("TRACE OFF 0120"));
    ck_assert(!zg_tracing(ZG_TRACE_COMMAND));
    ck_assert(zg_tracing(ZG_TRACE_REJECT));
    ck_assert(fake_console("TRACE OFF"));
    ck_assert(!zg_tracing(ZG_TRACE_REJECT));
}
END_TEST

START_TEST(a_file_gets_json_lines_at_once)
{
    ck_assert(fake_console("TRACE ON file='my trace'"));
    fake_log();
    emit(0x120);
    ck_assert_str_eq(fake_log(), "");
    assert_contains(file_text("my trace"),
                    ",\"target\":\"0120\",\"kind\":\"command\",\"event\":\"seek\","
                    "\"cylinder\":10,\"code\":\"07\",\"data\":\"AB01\"}\n{\"time\":");
    assert_contains(file_text("my trace"), "\"reason\":\"no such\\u000ahead\"}\n");
    zg_trace_stop();
}
END_TEST

START_TEST(another_kind_of_file_is_left_alone)
{
    FILE *volume = fopen("disk.ckd", "w");

    ck_assert_ptr_nonnull(volume);
    fputs("CKD_P370", volume);
    fclose(volume);
    ck_assert(!fake_console("TRACE ON ALL file=disk.ckd"));
    assert_contains(fake_log(), "disk.ckd exists and is not a trace file");
    ck_assert(!zg_tracing(ZG_TRACE_COMMAND));
    ck_assert_str_eq(file_text("disk.ckd"), "CKD_P370");
}
END_TEST

SUITE("trace", events_are_chosen_by_target_and_kind, a_file_gets_json_lines_at_once,
      another_kind_of_file_is_left_alone)
