#include "control/options.h"
#include "base/text.h"
#include "tests/unit/support/suite.h"

struct config {
    bool read_only;
    const char *shadow;
    uint64_t mtu, chpid, cache;
    int sync;
};

static const char *const syncs[] = {"kill", "full", NULL};

static const struct zg_option table[] = {
    {"ro", ZG_OPTION_FLAG, .offset = offsetof(struct config, read_only)},
    {"sf", ZG_OPTION_TEXT, .offset = offsetof(struct config, shadow)},
    {"mtu", ZG_OPTION_NUMBER, offsetof(struct config, mtu), .min = 576, .max = 9000},
    {"chpid", ZG_OPTION_HEX, offsetof(struct config, chpid), .max = 0xFF},
    {"cache", ZG_OPTION_SIZE, offsetof(struct config, cache), .max = UINT64_MAX},
    {"sync", ZG_OPTION_CHOICE, offsetof(struct config, sync), .choices = syncs},
    {"syncio", ZG_OPTION_IGNORED, .offset = 0},
    {"fakewrite", ZG_OPTION_REFUSED, .why = "use a shadow file"},
    {0},
};

static struct zg_words words;
static struct zg_error error;

static bool parse(const char *line, struct config *config)
{
    *config = (struct config){0};
    return zg_words_from_line(&words, line, &error) &&
           zg_options_parse(&words, table, config, &error);
}

START_TEST(text_as_people_type_it_reads_like_clean_text)
{
    static const char *const lines[] = {
        "ro sf=\"a b\" mtu=1500 chpid=F0 cache=2M sync=full",
        "\xEF\xBB\xBFRO SF='a b' MTU 1500 CHPID 0xf0 Cache=2MiB SYNC=Full syncio\r\n",
        "  ro\tsf = \"a b\"\xC2\xA0mtu= 1500 chpid =F0 cache=2048k sync full",
        "ro sf=\xE2\x80\x9C"
        "a b\xE2\x80\x9D mtu=01500 chpid=00F0 cache=2097152 \"sync=full\"",
    };

    for (size_t i = 0; i < ZG_COUNT(lines); i++) {
        struct config config;

        ck_assert_msg(parse(lines[i], &config), "%s", error.text);
        ck_assert(config.read_only);
        ck_assert_str_eq(config.shadow, "a b");
        ck_assert_uint_eq(config.mtu, 1500);
        ck_assert_uint_eq(config.chpid, 0xF0);
        ck_assert_uint_eq(config.cache, 2 << 20);
        ck_assert_int_eq(config.sync, 1);
    }
}
END_TEST

START_TEST(each_mistake_is_named)
{
    static const char *const cases[][2] = {
        {"rw", "unknown option 'rw'; the options are ro, sf, mtu, chpid, cache, sync"},
        {"ro=1", "option ro takes no value"},
        {"sf", "the value of option sf is missing"},
        {"sf= mtu=1500", "the value of option sf is missing"},
        {"sf=\"a", "a quote is not closed"},
        {"mtu=575", "mtu '575' is not a number from 576 to 9000"},
        {"mtu=-1", "mtu '-1' is not"},
        {"mtu=18446744073709553116", "is not a number"},
        {"chpid=100", "is not a hexadecimal number from 0 to FF"},
        {"cache=99999999T", "is not a size"},
        {"cache=1X", "is not a size"},
        {"sync=some", "sync 'some' is not one of kill, full"},
        {"fakewrite", "option fakewrite is not supported: use a shadow file"},
    };

    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        struct config config;

        ck_assert_msg(!parse(cases[i][0], &config), "%s passed", cases[i][0]);
        assert_contains(error.text, cases[i][1]);
    }
}
END_TEST

/* The statement was: "my disk.ckd" sf="./a b_*.cckd" cu='3990' x=“c d” "o'brien" ro */
START_TEST(quotes_are_read_as_hercules_leaves_them)
{
    char *argv[] = {"my disk.ckd",   "sf=\"./a b_*.cckd", "cu='3990", "x=\xE2\x80\x9C\x63",
                    "d\xE2\x80\x9D", "o'brien",           "ro\r",     "\r"};
    static const char *const clean[] = {"my disk.ckd", "sf=./a b_*.cckd", "cu=3990",
                                        "x=c d",       "o'brien",         "ro"};

    ck_assert(zg_words_from_argv(&words, ZG_COUNT(argv), argv, &error));
    ck_assert_uint_eq(words.count, ZG_COUNT(clean));
    for (size_t i = 0; i < ZG_COUNT(clean); i++)
        ck_assert_str_eq(words.word[i], clean[i]);
}
END_TEST

START_TEST(a_statement_has_limits)
{
    static char line[2 * ZG_MAX_STATEMENT];

    for (int i = 0; i < ZG_MAX_WORDS; i++)
        zg_append(line, sizeof line, "w ");
    ck_assert(zg_words_from_line(&words, line, &error));
    zg_append(line, sizeof line, "w");
    ck_assert(!zg_words_from_line(&words, line, &error));
    memset(line, 'w', sizeof line - 1);
    ck_assert(!zg_words_from_line(&words, line, &error));
    assert_contains(error.text, "too long");
}
END_TEST

START_TEST(ranges_rise_and_bad_bytes_are_not_repeated)
{
    uint64_t first, last;
    uint8_t bytes[2];
    size_t length;

    ck_assert(zg_parse_range("75-76", "domain", 255, &first, &last, &error));
    ck_assert(first == 75 && last == 76);
    ck_assert(!zg_parse_range("9-5", "domain", 255, &first, &last, &error));
    ck_assert(!zg_parse_range("5-", "domain", 255, &first, &last, &error));
    ck_assert(zg_parse_bytes("a0Ff", "key", bytes, sizeof bytes, &length, &error));
    ck_assert_mem_eq(bytes, "\xA0\xFF", 2);
    ck_assert(!zg_parse_bytes("A0FF01", "key", bytes, sizeof bytes, &length, &error));
    ck_assert_ptr_null(strstr(error.text, "A0FF"));
}
END_TEST

SUITE("options", text_as_people_type_it_reads_like_clean_text, each_mistake_is_named,
      quotes_are_read_as_hercules_leaves_them, a_statement_has_limits,
      ranges_rise_and_bad_bytes_are_not_repeated)
