#include "tests/unit/cpacf/machine.h"
#include "tests/unit/cpacf/vectors.h"

#include <stdio.h>

static void run_sets(const struct vector_set *sets, size_t first, size_t count)
{
    power_on();
    for (const struct vector_set *set = sets + first; set->name && count; set++, count--) {
        const struct tally tally = run_set(VECTORS_FOLDER, set);
        printf("%-16s %6zu passed, %zu outside CPACF\n", set->name, tally.verdicts[PASSED],
               tally.verdicts[NOT_CPACF]);
        fflush(stdout);
        ck_assert_msg(tally.verdicts[FAILED] == 0, "%s: %zu failed, first %s", set->name,
                      tally.verdicts[FAILED], tally.first_failure);
        ck_assert_uint_gt(tally.verdicts[PASSED], 0);
    }
}

START_TEST(ciphers)
{
    run_sets(cipher_sets, 0, SIZE_MAX);
}

START_TEST(digests)
{
    run_sets(digest_sets, 0, SIZE_MAX);
}

START_TEST(nist_curves)
{
    run_sets(curve_sets, 0, 4);
}

START_TEST(edwards_and_montgomery_curves)
{
    run_sets(curve_sets, 4, SIZE_MAX);
}

SUITE("vectors", ciphers, digests, nist_curves, edwards_and_montgomery_curves)
