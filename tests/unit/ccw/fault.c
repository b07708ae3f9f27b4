#include "control/fault.h"
#include "tests/unit/support/suite.h"

static const struct zg_fault_kind data_check = {"data-check", ZG_TARGET_DEVICE,     "ECKD FBA",
                                                "read write", ZG_FAULT_TAKES_RANGE, "help"};
static const struct zg_fault_kind raw_sense = {"sense", ZG_TARGET_DEVICE,     "ECKD FBA",
                                               NULL,    ZG_FAULT_TAKES_SENSE, "help"};
static const struct zg_fault_kind late_reply = {"late-reply", ZG_TARGET_AP,      NULL,
                                                NULL,         ZG_FAULT_TAKES_MS, "help"};
static const struct zg_fault_kind *const kinds[] = {&data_check, &raw_sense, &late_reply, NULL};

static void add(const char *rule)
{
    zg_fault_register(kinds);
    ck_assert_msg(fake_console("FAULT ADD %s", rule), "%s", fake_log());
}

static bool disk_fails(uint16_t number, const char *operation, uint64_t first, uint64_t last)
{
    struct zg_fault_site site = {ZG_DEVICE_TARGET(0, number), operation, first, last};

    return zg_fault_fires(&data_check, &site, NULL);
}

/* Bit n: whether read n failed. */
static uint64_t read_pattern(void)
{
    uint64_t pattern = 0;

    for (int i = 0; i < 64; i++)
        pattern |= (uint64_t)disk_fails(0x120, "read", 0, 0) << i;
    return pattern;
}

START_TEST(after_two_count_one_fails_the_third)
{
    add("0120 data-check on=read after=2 count=1");
    ck_assert(!disk_fails(0x120, "write", 0, 0));
    ck_assert(!disk_fails(0x121, "read", 0, 0));
    ck_assert_uint_eq(read_pattern(), 1 << 2);
    fake_log();
    ck_assert(fake_console("FAULT LIST"));
    ck_assert_str_eq(
        fake_log(),
        "ZGR054I fault 1: 0120 data-check on=read after=2 count=1 (matched 3, fired 1)\n");
}
END_TEST

START_TEST(a_rule_arms_its_own_target_while_it_lasts)
{
    add("0120 data-check count=2");
    ck_assert(!zg_faults_armed_for(ZG_DEVICE_TARGET(0, 0x121)));
    ck_assert(!zg_faults_armed_for(ZG_DEVICE_TARGET(0, 0x160)));
    ck_assert(!zg_faults_armed_for(ZG_DEVICE_TARGET(1, 0x120)));
    ck_assert(!zg_fault_armed(&raw_sense, ZG_DEVICE_TARGET(0, 0x120)));
    for (int i = 0; i < 2; i++) {
        ck_assert(zg_faults_armed_for(ZG_DEVICE_TARGET(0, 0x120)));
        ck_assert(disk_fails(0x120, "read", 0, 0));
    }
    ck_assert(!zg_faults_armed_for(ZG_DEVICE_TARGET(0, 0x120)));
    fake_log();
    ck_assert(fake_console("QUERY"));
    assert_contains(fake_log(), "(matched 2, fired 2)");
}
END_TEST

START_TEST(a_range_matches_what_overlaps_it)
{
    add("120 DATA-CHECK cyl=10-12");
    ck_assert(!disk_fails(0x120, "read", 0, 9));
    ck_assert(disk_fails(0x120, "read", 9, 10));
    ck_assert(disk_fails(0x120, "write", 12, 20));
    ck_assert(!disk_fails(0x120, "read", 13, 13));
    ck_assert(!disk_fails(0x120, "read", 11, 10));
}
END_TEST

static uint64_t pattern_of(const char *rule)
{
    ck_assert(fake_console("FAULT CLEAR"));
    add(rule);
    return read_pattern();
}

START_TEST(the_same_seed_gives_the_same_faults)
{
    uint64_t first = pattern_of("0120 data-check probability=0.5 seed=7");

    ck_assert_uint_eq(pattern_of("0120 data-check probability=50% seed=7"), first);
    ck_assert_uint_ne(pattern_of("0120 data-check probability=0.5 seed=8"), first);
}
END_TEST

START_TEST(a_probability_is_kept)
{
    int failed = 0;

    add("0120 data-check probability=0.1 seed=1");
    for (int i = 0; i < 10000; i++)
        failed += disk_fails(0x120, "read", 0, 0);
    ck_assert(failed > 880 && failed < 1120); /* four standard deviations */
}
END_TEST

START_TEST(an_adapter_stands_for_its_domains)
{
    struct zg_fault_values values;

    add("AP 2 late-reply ms=250");
    add("AP 3.8 late-reply");
    ck_assert(zg_fault_fires(&late_reply, &(struct zg_fault_site){.target = ZG_AP_TARGET(2, 5)},
                             &values));
    ck_assert_uint_eq(values.milliseconds, 250);
    ck_assert(
        zg_fault_fires(&late_reply, &(struct zg_fault_site){.target = ZG_AP_TARGET(3, 8)}, NULL));
    ck_assert(
        !zg_fault_fires(&late_reply, &(struct zg_fault_site){.target = ZG_AP_TARGET(3, 9)}, NULL));
}
END_TEST

START_TEST(rules_go_by_number_target_or_module)
{
    add("0120 data-check");
    add("0121 data-check");
    add("0122 data-check");
    ck_assert(fake_console("FAULT DELETE 1"));
    ck_assert(!fake_console("FAULT DELETE 1"));
    ck_assert(fake_console("FAULT CLEAR 0122"));
    ck_assert(!disk_fails(0x120, "read", 0, 0));
    ck_assert(disk_fails(0x121, "read", 0, 0));
    ck_assert(!disk_fails(0x122, "read", 0, 0));
    zg_fault_unregister(kinds);
    ck_assert(!zg_faults_armed());
}
END_TEST

START_TEST(a_bad_rule_is_refused_by_name)
{
    static const char *const cases[][2] = {
        {"0120 late-reply", "0120 has no fault 'late-reply'; it has data-check, sense"},
        {"CPACF data-check", "none until its module is loaded"},
        {"0120", "the kind of fault"},
        {"AP 256 late-reply", "AP number '256' is not a number from 0 to 255"},
        {"0120 data-check on=seek", "on=seek is not one of: read write"},
        {"0120 data-check ms=5", "unknown option 'ms=5'"},
        {"0120 data-check probability=1.5", "probability '1.5'"},
        {"0120 data-check count=0", "count '0'"},
        {"0120 sense", "sense= is missing"},
    };

    zg_fault_register(kinds);
    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        ck_assert(!fake_console("FAULT ADD %s", cases[i][0]));
        assert_contains(fake_log(), cases[i][1]);
    }
    ck_assert(!zg_faults_armed());
}
END_TEST

START_TEST(the_table_has_a_limit)
{
    for (int i = 0; i < 256; i++)
        add("0120 data-check");
    ck_assert(!fake_console("FAULT ADD 0120 data-check"));
    assert_contains(fake_log(), "ZGR051E");
}
END_TEST

SUITE("fault", a_rule_arms_its_own_target_while_it_lasts, after_two_count_one_fails_the_third,
      a_range_matches_what_overlaps_it, the_same_seed_gives_the_same_faults, a_probability_is_kept,
      an_adapter_stands_for_its_domains, rules_go_by_number_target_or_module,
      a_bad_rule_is_refused_by_name, the_table_has_a_limit)
