#include "control/console.h"
#include "tests/unit/support/suite.h"

static bool say_disks(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    zg_message("TEST", "disks");
    return true;
}

static bool say_operand(struct zg_words *operands, struct zg_error *error)
{
    const char *word = zg_words_need(operands, "the adapter", error);

    if (word)
        zg_message("TEST", "crypto %s", word);
    return word != NULL;
}

static const struct zg_verb disk_verbs[] = {{"QUERY", NULL, NULL, say_disks}, {0}};
static const struct zg_verb crypto_verbs[] = {
    {"QUERY CRYPTO", "adapter", "Shows one", say_operand},
    {"VARY ONLINE", "adapter", "Brings one online", say_operand},
    {0},
};

START_TEST(every_module_adds_to_a_bare_query)
{
    zg_console_register(disk_verbs);
    zg_console_register(crypto_verbs);
    ck_assert(fake_console("query"));
    ck_assert_str_eq(fake_log(), "ZGR014I zgear " ZG_VERSION "\nTEST disks\n");
}
END_TEST

START_TEST(the_longest_verb_wins)
{
    zg_console_register(disk_verbs);
    zg_console_register(crypto_verbs);
    ck_assert(fake_console("q Crypto 7"));
    ck_assert_str_eq(fake_log(), "TEST crypto 7\n");
}
END_TEST

START_TEST(an_unloaded_module_takes_its_verbs_along)
{
    zg_console_register(crypto_verbs);
    zg_console_register(disk_verbs);
    ck_assert(fake_console("HELP"));
    assert_contains(fake_log(), "ZGEAR VARY ONLINE adapter");
    zg_console_unregister(crypto_verbs);
    ck_assert(!fake_console("VARY ONLINE 1"));
    assert_contains(fake_log(), "ZGR012E unknown verb 'VARY'");
    ck_assert(fake_console("QUERY"));
    assert_contains(fake_log(), "TEST disks");
}
END_TEST

START_TEST(mistakes_are_named)
{
    ck_assert(!fake_console("FAULT REMOVE 1"));
    assert_contains(fake_log(), "FAULT must be one of FAULT ADD, FAULT LIST");
    ck_assert(!fake_console("FAULT LIST all"));
    assert_contains(fake_log(), "unexpected word 'all'");
    ck_assert(!fake_console("QUERY 0120"));
    assert_contains(fake_log(), "0120 is not a zgear device");
}
END_TEST

SUITE("console", every_module_adds_to_a_bare_query, the_longest_verb_wins,
      an_unloaded_module_takes_its_verbs_along, mistakes_are_named)
