/*
 * A test file ends by naming its tests, and the shared main() runs every file's:
 *
 *     SUITE("cursor", reads_in_order, stops_at_the_end)
 *
 * Each test runs in a process of its own, in an empty scratch folder, under the fake host.
 * CK_RUN_SUITE=cursor picks one suite.
 */
#ifndef ZG_TESTS_SUITE_H
#define ZG_TESTS_SUITE_H

#include "base/bytes.h"
#include "tests/unit/support/fake_host.h"

#include <check.h>

#define SUITE(name, ...)                                                                           \
    __attribute__((constructor)) static void register_suite(void)                                  \
    {                                                                                              \
        const TTest *const tests[] = {__VA_ARGS__, NULL};                                          \
        add_suite(name, tests);                                                                    \
    }

void add_suite(const char *name, const TTest *const tests[]);

#define assert_contains(text, part)                                                                \
    do {                                                                                           \
        const char *text_ = (text);                                                                \
        ck_assert_msg(strstr(text_, part) != NULL, "\"%s\" is not in \"%.1500s\"", part, text_);   \
    } while (0)

#endif
