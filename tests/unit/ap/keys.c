/* Master keys on the console, and the key-state file. */
#include "crypto/ap/keys/master.h"
#include "tests/unit/ap/coprocessor.h"
#include "tests/unit/ap/fixtures.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define Q QUEUE(2, 0)

/* The start of SHA-256 of 01 and then the key, by `openssl dgst`. */
#define PATTERN_AA "b2642d0c3bfa93ef"
#define PATTERN_BB "3d56725a0b07cbf6"
#define HALF_KEY   "aaaaaaaaaaaaaaaaAAAAAAAAAAAAAAAA"

static const uint8_t clear[32] = "0123456789abcdefghijklmnopqrstuv";
static struct zg_reader protected_key;

static const char *shown(void)
{
    fake_log();
    console_ok("HSM SHOW AP 2");
    return fake_log();
}

static unsigned mode_of(const char *path)
{
    struct stat status;

    ck_assert_int_eq(stat(path, &status), 0);
    return status.st_mode & 0777;
}

START_TEST(keys_move_through_the_registers)
{
    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    console_refuses("ZGC031E AP 2: domain 0", "HSM SET AP 2 DOMAIN 0");
    set_master_key("AP 2 DOMAIN 0", 0xAA);
    set_master_key("AP 2 DOMAIN 0", 0xBB);
    ck_assert_str_eq(shown(), "ZGC023I AP 002 Domain 000 new empty current " PATTERN_BB
                              " old " PATTERN_AA "\n");
    console_ok("hsm generate ap 2 domain all");
    ck_assert_ptr_null(strstr(shown(), "empty"));
    console_ok("HSM ZEROIZE AP 2 DOMAIN 0");
    assert_contains(shown(), "new empty current empty old empty");
}
END_TEST

START_TEST(setting_the_same_key_again_changes_nothing)
{
    uint8_t before[512], after[512];

    start("AP 2 CEX7C DOMAIN 0 STATE state");
    set_master_key("AP 2 DOMAIN 0", 0xAA);
    set_master_key("AP 2 DOMAIN 0", 0xBB);

    size_t length = read_file("state", before, sizeof before);

    set_master_key("AP 2 DOMAIN 0", 0xBB);
    assert_contains(shown(), "new empty current " PATTERN_BB " old " PATTERN_AA);
    ck_assert_uint_eq(read_file("state", after, sizeof after), length);
    ck_assert_mem_eq(after, before, length);
}
END_TEST

START_TEST(key_gives_adapters_one_master_key)
{
    struct token token;

    write_file("a key", HALF_KEY HALF_KEY "\r\n", 66);
    start("AP 2 CEX7C DOMAIN 0 CONTROL 5 key \"a key\" TEMPORARY");
    ck_assert_str_eq(shown(),
                     "ZGC023I AP 002 Domain 000 new empty current " PATTERN_AA " old empty\n"
                     "ZGC023I AP 002 Domain 005 new empty current " PATTERN_AA " old empty\n");
    console_ok("AP 3 CEX8C KEY \"a key\" DOMAIN 7 TEMPORARY");
    cca_import_data_key(Q, zg_reader(clear, 32), &token);
    ck_assert_uint_eq(cca_protect(QUEUE(3, 7), &token, &protected_key), 0);
    assert_protects(protected_key, clear, 32);

    console_refuses("leave out KEY", "AP 4 CEX7A DOMAIN 0 KEY \"a key\"");
    console_refuses("KEY is missing", "AP 4 CEX7C DOMAIN 0 KEY");
    console_refuses("ZGC002E", "AP 4 CEX7C DOMAIN 0 KEY a KEY b");
    console_refuses("Is a directory", "AP 4 CEX7C DOMAIN 0 STATE state KEY .");
    ck_assert(!fake_console("AP 4 CEX7C DOMAIN 0 STATE state KEY " HALF_KEY HALF_KEY));
    ck_assert_ptr_null(strstr(fake_log(), "aaaa"));
    ck_assert_int_ne(access("state", F_OK), 0);
}
END_TEST

START_TEST(key_never_replaces_a_different_key)
{
    uint8_t fixture[512], now[512], key[32];
    size_t length = from_hex(key_state_v1, fixture).size;

    write_file("state", fixture, length);
    write_file("old", memset(key, 0xAA, sizeof key), sizeof key);
    write_file("current", memset(key, 0xBB, sizeof key), sizeof key);
    start(NULL);
    console_refuses("ZGC025E AP 2: domain 0", "AP 2 CEX7C DOMAIN 0-1 76 STATE state KEY old");
    ck_assert_uint_eq(read_file("state", now, sizeof now), length);
    ck_assert_mem_eq(now, fixture, length);
    console_ok("AP 2 CEX7C DOMAIN 0-1 76 STATE state KEY current");
    restart();
    console_ok("AP 2 CEX7C DOMAIN 0-1 76 STATE state");
    ck_assert_str_eq(shown(),
                     "ZGC023I AP 002 Domain 000 new empty current " PATTERN_BB " old " PATTERN_AA
                     "\nZGC023I AP 002 Domain 001 new empty current " PATTERN_BB " old empty"
                     "\nZGC023I AP 002 Domain 076 new empty current " PATTERN_BB " old empty\n");
}
END_TEST

START_TEST(a_failure_of_openssl_blames_no_key_and_no_file)
{
    struct token data = frozen(data_token_v1), cipher = frozen(cipher_token_v1);
    struct token ecc = frozen(ecc_token_v1);

    start("AP 2 CEX7C DOMAIN 0 STATE state");
    set_master_key("AP 2 DOMAIN 0", 0xBB);
    break_openssl();
    ck_assert_uint_eq(cca_protect(Q, &cipher, &protected_key), CODES(16, 336));
    assert_contains(fake_log(), "ZGC030E AP 2: export-secure-key: failure 1: OpenSSL could not");
    ck_assert_uint_eq(cca_protect(Q, &data, &protected_key), CODES(16, 336));
    ck_assert_uint_eq(cca_protect(Q, &ecc, &protected_key), CODES(16, 336));
    ck_assert_uint_eq(cca_import_data_key(Q, zg_reader(clear, 32), &data), CODES(16, 336));
    ck_assert_uint_eq(data.length, 0);
    console_refuses("ZGC030E", "HSM LOAD AP 2 DOMAIN 0 FILE master.key");
    console_refuses("ZGC030E", "HSM ZEROIZE AP 2 DOMAIN 0");
    assert_contains(shown(), "new empty current " PATTERN_BB);
    restart();
    console_refuses("ZGC030E", "AP 2 CEX7C DOMAIN 0 STATE state");
}
END_TEST

START_TEST(a_refused_change_changes_nothing)
{
    char before[1024];

    start("AP 2 CEX7P DOMAIN 0-1 TEMPORARY");
    console_ok("AP 1 CEX7A DOMAIN 0");
    console_ok("HSM GENERATE AP 2 DOMAIN 0");
    snprintf(before, sizeof before, "%s", shown());
    console_refuses("domain 1: there is no new", "HSM SET AP 2 DOMAIN ALL");
    console_refuses("ZGC022E", "HSM ZEROIZE AP 2");
    console_refuses("ZGC021E", "HSM ZEROIZE AP 2 DOMAIN 0-2");
    console_refuses("'now'", "HSM ZEROIZE AP 2 DOMAIN 0 now");
    console_refuses("ZGC020E", "HSM SHOW AP 1");
    console_refuses("ZGC005E", "HSM SHOW AP 3");
    console_refuses("ZGC032E", "HSM LOAD AP 2 DOMAIN 0 FILE missing");
    ck_assert(!fake_console("HSM LOAD AP 2 DOMAIN 0 " HALF_KEY HALF_KEY));
    ck_assert(!fake_console("HSM LOAD AP 2 DOMAIN 0 FILE " HALF_KEY HALF_KEY));
    ck_assert(!fake_console("HSM LOAD AP 2 DOMAIN 0 11" HALF_KEY));
    ck_assert_ptr_null(strstr(fake_log(), "aaaa"));
    ck_assert_str_eq(shown(), before);
}
END_TEST

START_TEST(a_key_file_reads_as_people_save_it)
{
    static const char *const good[] = {HALF_KEY HALF_KEY, "\xEF\xBB\xBF" HALF_KEY HALF_KEY "\r\n",
                                       " 0x" HALF_KEY "\n" HALF_KEY "\n\n"};
    static const char *const bad[] = {"", HALF_KEY, HALF_KEY HALF_KEY "aa", HALF_KEY "g" HALF_KEY};

    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    for (size_t i = 0; i < ZG_COUNT(good); i++) {
        console_ok("HSM ZEROIZE AP 2 DOMAIN 0");
        write_file("a key", good[i], strlen(good[i]));
        console_ok("HSM LOAD AP 2 DOMAIN 0 FILE \"a key\"");
        assert_contains(shown(), "new " PATTERN_AA);
    }
    for (size_t i = 0; i < ZG_COUNT(bad); i++) {
        write_file("key", bad[i], strlen(bad[i]));
        console_refuses("ZGC033E", "HSM LOAD AP 2 DOMAIN 0 FILE key");
    }
    ck_assert_int_eq(mkfifo("pipe", 0600), 0);
    console_refuses("ZGC033E", "HSM LOAD AP 2 DOMAIN 0 FILE pipe");
}
END_TEST

START_TEST(state_makes_a_token_outlive_hercules)
{
    struct token token;

    umask(0);
    start("AP 2 CEX7C DOMAIN 0 STATE keys/ap2");
    ck_assert(mode_of("keys/ap2") == 0600 && mode_of("keys") == 0700);
    cca_import_data_key(Q, zg_reader(clear, 32), &token);
    restart();
    console_ok("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), CODES(8, 48));
    restart();
    console_ok("AP 2 CEX8C DOMAIN 0-1 STATE keys/ap2");
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
    assert_protects(protected_key, clear, 32);
    ck_assert_uint_eq(cca_import_data_key(QUEUE(2, 1), zg_reader(clear, 32), &token), 0);
}
END_TEST

START_TEST(keys_are_kept_beside_the_configuration)
{
    struct token token;

    umask(0);
    host.configuration = "a.cnf";
    start("AP 2 CEX7C DOMAIN 0");
    ck_assert(mode_of("a.cnf.keys/ap2.cca") == 0600 && mode_of("a.cnf.keys") == 0700);
    cca_import_data_key(Q, zg_reader(clear, 32), &token);
    restart();
    console_ok("AP 2 CEX7P DOMAIN 0");
    ck_assert_uint_eq(mode_of("a.cnf.keys/ap2.ep11"), 0600);
    host.configuration = "b.cnf";
    restart();
    console_ok("AP 2 CEX7C DOMAIN 0");
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), CODES(8, 48));
    host.configuration = "a.cnf";
    restart();
    console_ok("AP 2 CEX8C DOMAIN 0");
    ck_assert_uint_eq(cca_protect(Q, &token, &protected_key), 0);
    assert_protects(protected_key, clear, 32);
    host.configuration = "gone/c.cnf";
    restart();
    console_refuses("neither STATE nor TEMPORARY: cannot use 'gone/c.cnf.keys/ap2.cca'",
                    "AP 2 CEX7C DOMAIN 0");
}
END_TEST

START_TEST(every_new_key_is_logged_with_its_place)
{
    start("AP 2 CEX7C DOMAIN 0-2 75-76 CONTROL 8 STATE state");
    assert_contains(fake_log(), "ZGC026I AP 2: new master key made for domain 0-2,8,75-76, in /");
    restart();
    console_ok("AP 2 CEX7C DOMAIN 0 STATE state");
    ck_assert_str_eq(fake_log(), "ZGC010I AP 2: CEX7C defined\n");
    restart();
    console_ok("AP 2 CEX7C DOMAIN 0-3 STATE state");
    assert_contains(fake_log(), "made for domain 3, in /");
    console_ok("HSM GENERATE AP 2 DOMAIN 1");
    assert_contains(fake_log(), "made for domain 1, in /");
    console_ok("AP 3 CEX7P DOMAIN 0 TEMPORARY");
    assert_contains(fake_log(), "ZGC027I AP 3: new master key made for domain 0, in memory");
}
END_TEST

START_TEST(checking_statements_changes_no_file)
{
    uint8_t fixture[512], now[512];
    size_t length = from_hex(key_state_v1, fixture).size;

    write_file("state", fixture, length);
    host.configuration = "a.cnf";
    host.check_only = true;
    start("AP 2 CEX7C DOMAIN 0");
    assert_contains(fake_log(), "would be made for domain 0, in a.cnf.keys/ap2.cca");
    console_refuses("ZGC039E", "AP 3 CEX7P DOMAIN 0 STATE state");
    console_refuses("No such file", "AP 3 CEX7P DOMAIN 0 STATE no/such/folder");
    console_ok("AP 3 CEX7C DOMAIN 0-1 STATE state");
    console_ok("HSM ZEROIZE AP 3 DOMAIN ALL");
    ck_assert(access("a.cnf.keys", F_OK) != 0 && access("state.lock", F_OK) != 0);
    ck_assert_uint_eq(read_file("state", now, sizeof now), length);
    ck_assert_mem_eq(now, fixture, length);
}
END_TEST

START_TEST(version_1_still_loads_and_is_written_alike)
{
    uint8_t fixture[512], now[512];
    size_t length = from_hex(key_state_v1, fixture).size;

    write_file("state", fixture, length);
    start("AP 2 CEX7C DOMAIN 0 76 STATE state");
    ck_assert_str_eq(shown(),
                     "ZGC023I AP 002 Domain 000 new empty current " PATTERN_BB " old " PATTERN_AA
                     "\nZGC023I AP 002 Domain 076 new empty current empty old empty\n");
    ck_assert_uint_eq(mode_of("state"), 0600);
    console_ok("HSM ZEROIZE AP 2 DOMAIN 0");
    set_master_key("AP 2 DOMAIN 0", 0xAA);
    set_master_key("AP 2 DOMAIN 0", 0xBB);
    ck_assert_uint_eq(read_file("state", now, sizeof now), length);
    ck_assert_mem_eq(now, fixture, length);
}
END_TEST

START_TEST(the_first_releases_tokens_still_open)
{
    const struct token data = frozen(data_token_v1), cipher = frozen(cipher_token_v1);
    const struct token ecc = frozen(ecc_token_v1);

    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    set_master_key("AP 2 DOMAIN 0", 0xBB);
    ck_assert_uint_eq(cca_protect(Q, &data, &protected_key), 0);
    assert_protects(protected_key, clear, 32);
    ck_assert_uint_eq(cca_protect(Q, &cipher, &protected_key), 0);
    assert_protects(protected_key, clear, 32);
    ck_assert_uint_eq(cca_protect(Q, &ecc, &protected_key), 0);
}
END_TEST

static void assert_refused_and_kept(const char *message, const uint8_t *bytes, size_t length)
{
    uint8_t now[512];

    write_file("state", bytes, length);
    console_refuses(message, "AP 2 CEX7C DOMAIN 0-3 STATE state");
    ck_assert_uint_eq(read_file("state", now, sizeof now), length);
    ck_assert_mem_eq(now, bytes, length);
}

START_TEST(a_damaged_file_is_refused_and_kept)
{
    uint8_t bytes[512] = {0};
    size_t length = from_hex(key_state_v1, bytes).size;

    start(NULL);
    for (size_t i = 0; i < length; i++) {
        bytes[i] ^= 0x04;
        assert_refused_and_kept(i < 8 ? "ZGC034E" : i < 10 ? "ZGC035E" : "ZGC036E", bytes, length);
        bytes[i] ^= 0x04;
        assert_refused_and_kept(i < 8 ? "ZGC034E" : "ZGC036E", bytes, i);
    }
    assert_refused_and_kept("ZGC036E", bytes, length + 1);
    write_file("state", bytes, length);
    console_refuses("holds CCA keys, not EP11", "AP 2 CEX7P DOMAIN 0 STATE state");
    console_refuses("Is a directory", "AP 2 CEX7C DOMAIN 0 STATE .");
    console_refuses("No such file", "AP 2 CEX7C DOMAIN 0 STATE no/such/folder");
}
END_TEST

START_TEST(a_file_serves_one_adapter_under_any_name)
{
    struct stat status;

    start("AP 2 CEX7C DOMAIN 0 STATE state");
    ck_assert_int_eq(symlink("state", "link"), 0);
    console_ok("HSM GENERATE AP 2 DOMAIN 0");
    console_refuses("ZGC038E", "AP 3 CEX7C DOMAIN 0 STATE ./state");
    console_refuses("ZGC038E", "AP 3 CEX7C DOMAIN 0 STATE link");
    restart();
    console_ok("AP 2 CEX7C DOMAIN 0 STATE link");
    console_ok("HSM SET AP 2 DOMAIN 0");
    ck_assert(lstat("link", &status) == 0 && S_ISLNK(status.st_mode));
}
END_TEST

/* Or a guest could make its own token under a master key of zeros. */
START_TEST(an_empty_register_matches_no_pattern)
{
    static const uint8_t zeros[8];
    struct zg_domain_keys keys = {0};

    ck_assert(zg_domain_keys_apply(&keys, ZG_KEY_START, NULL, NULL));
    ck_assert_ptr_nonnull(
        zg_domain_keys_find(&keys, keys.registers[ZG_KEY_CURRENT].pattern, sizeof zeros));
    ck_assert_ptr_null(zg_domain_keys_find(&keys, zeros, sizeof zeros));
}
END_TEST

SUITE("ap-keys", keys_are_kept_beside_the_configuration, every_new_key_is_logged_with_its_place,
      checking_statements_changes_no_file, an_empty_register_matches_no_pattern,
      setting_the_same_key_again_changes_nothing, key_gives_adapters_one_master_key,
      key_never_replaces_a_different_key, a_failure_of_openssl_blames_no_key_and_no_file,
      keys_move_through_the_registers, a_refused_change_changes_nothing,
      a_key_file_reads_as_people_save_it, state_makes_a_token_outlive_hercules,
      version_1_still_loads_and_is_written_alike, a_damaged_file_is_refused_and_kept,
      the_first_releases_tokens_still_open, a_file_serves_one_adapter_under_any_name)
