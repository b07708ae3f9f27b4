#include "tests/unit/support/suite.h"

#include "base/rules.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* It only tells a hang from a slow machine. */
enum {
    TIMEOUT_SECONDS = 120
};

static SRunner *runner;
static char scratch[PATH_MAX];

static void enter_scratch(void)
{
    char folder[] = "test-XXXXXX";

    ck_assert_int_eq(chdir(scratch), 0);
    ck_assert_ptr_nonnull(mkdtemp(folder));
    ck_assert_int_eq(chdir(folder), 0);
    fake_host_install();
}

void add_suite(const char *name, const TTest *const tests[])
{
    Suite *suite = suite_create(name);
    TCase *tcase = tcase_create(name);

    tcase_set_timeout(tcase, TIMEOUT_SECONDS);
    tcase_add_checked_fixture(tcase, enter_scratch, NULL);
    for (; *tests; tests++)
        tcase_add_test(tcase, *tests);
    suite_add_tcase(suite, tcase);
    if (runner)
        srunner_add_suite(runner, suite);
    else
        runner = srunner_create(suite);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status;
    (void)type;
    (void)walk;
    return remove(path);
}

int main(void)
{
    const char *temporary = getenv("TMPDIR");
    const char *flipped = getenv("ZG_FLIP"); /* a rule to invert, which some test must notice */

    if (flipped && !zg_rule_flip(flipped)) {
        fprintf(stderr, "ZG_FLIP: there is no rule %s\n", flipped);
        return 2;
    }
    snprintf(scratch, sizeof scratch, "%s/zgear-check-XXXXXX", temporary ? temporary : "/tmp");
    if (!runner || !mkdtemp(scratch)) {
        perror(scratch);
        return EXIT_FAILURE;
    }
    srunner_run_all(runner, CK_ENV);

    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;

    srunner_free(runner);
    nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
