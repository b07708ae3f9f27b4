#include "control/trace.h"
#include "tests/unit/support/suite.h"

#include <stdio.h>
#include <unistd.h>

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
    static char text[1 << 18];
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
    ck_assert(zg_tracing(ZG_TRACE_FAULT));
    ck_assert(fake_console("TRACE OFF"));
    ck_assert(!zg_tracing(ZG_TRACE_FAULT));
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

static unsigned programs_printed;

static void print_program(FILE *out, const void *address)
{
    programs_printed++;
    fprintf(out, "orb %X\nccw E7\n", *(const unsigned *)address);
}

static void refuse(unsigned order, unsigned address)
{
    ZG_TRACE(ZG_DEVICE_TARGET(0, 0x120), &refused, ZG_HEX("order", order),
             ZG_VARYING_HEX("at", address), ZG_LINES("program", print_program, &address));
}

static void seek_to(unsigned cylinder)
{
    ZG_TRACE(ZG_DEVICE_TARGET(0, 0x120), &seek, ZG_NUMBER("cylinder", cylinder));
}

START_TEST(rejects_fold_wherever_they_recur)
{
    ck_assert(fake_console("TRACE ON kind=reject"));
    fake_log();
    for (unsigned i = 0; i < 150; i++) {
        refuse(1, 0x1000 + i);
        if (i < 2)
            refuse(2, 0x2000);
    }
    ck_assert(fake_console("TRACE OFF"));
    ck_assert_str_eq(fake_log(), "ZGR040I 0120 reject refused order=01 at=1000\n"
                                 "ZGR040I 0120 | orb 1000\n"
                                 "ZGR040I 0120 | ccw E7\n"
                                 "ZGR040I 0120 reject refused order=02 at=2000\n"
                                 "ZGR040I 0120 | orb 2000\n"
                                 "ZGR040I 0120 | ccw E7\n"
                                 "ZGR040I 0120 reject refused times=9 order=01\n"
                                 "ZGR040I 0120 reject refused times=90 order=01\n"
                                 "ZGR040I 0120 reject refused times=1 order=02\n"
                                 "ZGR040I 0120 reject refused times=50 order=01\n"
                                 "ZGR045I nothing is traced\n");
    ck_assert_uint_eq(programs_printed, 2);

    ck_assert(fake_console("TRACE ON kind=reject"));
    refuse(1, 0x1000);
    assert_contains(fake_log(), "0120 | ccw E7");
}
END_TEST

START_TEST(other_events_fold_only_in_a_run)
{
    static const unsigned cylinders[] = {1, 1, 1, 2, 1};

    ck_assert(fake_console("TRACE ON"));
    fake_log();
    for (size_t i = 0; i < ZG_COUNT(cylinders); i++)
        seek_to(cylinders[i]);
    ck_assert_str_eq(fake_log(), "ZGR040I 0120 command seek cylinder=1\n"
                                 "ZGR040I 0120 command seek times=2 cylinder=1\n"
                                 "ZGR040I 0120 command seek cylinder=2\n"
                                 "ZGR040I 0120 command seek cylinder=1\n");
}
END_TEST

START_TEST(private_fields_stand_apart_and_leave_no_mark_on_the_fold)
{
    static const char *const addresses[] = {"10.0.2.15", "10.0.2.16"};

    ck_assert(fake_console("TRACE ON file=trace"));
    for (size_t i = 0; i < ZG_COUNT(addresses); i++)
        ZG_TRACE(ZG_CPACF_TARGET, &refused, ZG_PRIVATE_TEXT("address", addresses[i]),
                 ZG_TEXT("reason", "taken"));

    const char *first = strstr(file_text("trace"), "\"fold\"");
    const char *second = strstr(first + 1, "\"fold\"");

    assert_contains(first, "\"reason\":\"taken\",\"private\":{\"address\":\"10.0.2.15\"}}\n");
    assert_contains(second, "10.0.2.16");
    ck_assert_mem_eq(first, second, strcspn(first, ","));
    zg_trace_stop();
}
END_TEST

START_TEST(rejects_can_be_saved_though_nothing_was_traced)
{
    for (unsigned i = 0; i < 3; i++)
        refuse(0x18, 0x1000 + i);
    seek_to(1);
    ck_assert_str_eq(fake_log(), "");
    ck_assert(fake_console("TRACE SAVE saved"));
    assert_contains(fake_log(), "1 different events saved in saved; 0 older");
    assert_contains(file_text("saved"),
                    "\"times\":3,\"target\":\"0120\",\"kind\":\"reject\",\"event\":\"refused\","
                    "\"order\":\"18\",\"at\":\"1000\",\"program\":[\"orb 1000\",\"ccw E7\"]}\n");
    ck_assert(!fake_console("TRACE SAVE saved"));
    assert_contains(fake_log(), "saved: File exists");
    zg_trace_stop();
    ck_assert_str_eq(fake_log(), "");
}
END_TEST

START_TEST(the_events_that_happened_last_are_the_ones_kept)
{
    for (unsigned order = 1; order <= 1030; order++) {
        refuse(order, 0);
        refuse(1, 0);
    }
    ck_assert(fake_console("TRACE SAVE file=saved"));
    assert_contains(fake_log(), "1024 different events saved in saved; 6 older");
    assert_contains(file_text("saved"), "\"times\":1031,");
    assert_contains(file_text("saved"), "\"order\":\"08\"");
    ck_assert_ptr_null(strstr(file_text("saved"), "\"order\":\"07\""));
}
END_TEST

START_TEST(unsaved_rejects_reach_the_log_at_the_end)
{
    refuse(1, 0);
    refuse(2, 0);
    refuse(2, 0);
    zg_trace_stop();
    assert_contains(fake_log(), "failed\nZGR040I 0120 reject refused times=2 order=02\n"
                                "ZGR040I 0120 reject refused times=1 order=01\n");
}
END_TEST

START_TEST(a_check_makes_no_file)
{
    zg_host_install(&(struct zg_host){.check_only = true});
    ck_assert(fake_console("TRACE ON file=trace"));
    ck_assert_str_eq(zg_trace_file(), "trace");
    ck_assert_int_ne(access("trace", F_OK), 0);
    ck_assert(!fake_console("TRACE ON file=nowhere/trace"));
}
END_TEST

SUITE("trace", events_are_chosen_by_target_and_kind, a_file_gets_json_lines_at_once,
      rejects_fold_wherever_they_recur, other_events_fold_only_in_a_run,
      private_fields_stand_apart_and_leave_no_mark_on_the_fold,
      rejects_can_be_saved_though_nothing_was_traced,
      the_events_that_happened_last_are_the_ones_kept, unsaved_rejects_reach_the_log_at_the_end,
      a_check_makes_no_file, another_kind_of_file_is_left_alone)
