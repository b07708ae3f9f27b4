/* The CCA library's ciphers, digests and MACs, beside OpenSSL's. */
#include "tests/unit/ap/library_cca.h"

#include <openssl/hmac.h>

/* Either side of each place where the library divides the data. */
static const size_t lengths[] = {0, 16, 10224, 10240, 10256, 20480, 32000};
static const uint8_t iv[16] = "an initial value";

static struct data key, text, extra, got, wanted, back;
static uint8_t chain[128], tag[16];

/* `wanted` gets the ciphertext. GCM takes `extra`, and gives `tag`. */
static void encrypt(const char *name, bool pad)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    bool is_gcm = strstr(name, "GCM") != NULL;
    int body, tail;

    ck_assert(
        EVP_EncryptInit(context, EVP_get_cipherbyname(name), clear_key, iv) &&
        EVP_CIPHER_CTX_set_padding(context, pad) &&
        (!is_gcm || EVP_EncryptUpdate(context, NULL, &body, extra.bytes, (int)extra.length)) &&
        EVP_EncryptUpdate(context, wanted.bytes, &body, text.bytes, (int)text.length) &&
        EVP_EncryptFinal(context, wanted.bytes + body, &tail) &&
        (!is_gcm || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, sizeof tag, tag)));
    wanted.length = body + tail;
    EVP_CIPHER_CTX_free(context);
}

#define AES(verb, rules, from, to)                                                                 \
    CALL(verb, rules, IN(&key), NONE, NULL, SOME(iv, 16), SOME(chain, 32), IN(from), OUT(to), NONE)

static void assert_aes(const char *rules, const char *cipher, size_t length)
{
    fill(&text, length);
    encrypt(cipher, strstr(rules, "PAD") != NULL);
    assert_done(AES(CSNBSAE, rules, &text, &got));
    assert_data(&got, wanted.bytes, (size_t)wanted.length);
    assert_done(AES(CSNBSAD, rules, &got, &back));
    assert_data(&back, text.bytes, length);
}

START_TEST(aes_takes_data_of_any_length)
{
    start_cca_library();
    for (size_t i = 0; i < ZG_COUNT(lengths); i++) {
        import_fixed("AES     ", 16, &key);
        assert_aes("AES     ECB     KEYIDENTINITIAL ", "AES-128-ECB", lengths[i]);
        import_fixed("AES     ", 24, &key);
        assert_aes("AES     KEYIDENTINITIAL ", "AES-192-CBC", lengths[i]);
        import_variable("INTERNALAES     CIPHER  ", 32, &key);
        assert_aes("AES     PKCS-PADKEYIDENT", "AES-256-CBC", lengths[i]);
        assert_aes("AES     PKCS-PADKEYIDENT", "AES-256-CBC", lengths[i] + 5);
    }

    /* The caller's own parts. */
    assert_aes("AES     CBC     ", "AES-256-CBC", 64);
    text.length = 32;
    assert_done(AES(CSNBSAE, "AES     INITIAL ", &text, &got));
    memmove(text.bytes, text.bytes + 32, 32);
    assert_done(AES(CSNBSAE, "AES     CONTINUE", &text, &got));
    assert_data(&got, wanted.bytes + 32, 32);
}
END_TEST

START_TEST(a_cipher_refuses_what_does_not_suit_it)
{
    start_cca_library();
    import_variable("INTERNALAES     CIPHER  DECRYPT ", 16, &key);
    fill(&text, 32);
    assert_codes(AES(CSNBSAE, "AES     ", &text, &got), 8, 39);
    assert_codes(AES(CSNBSAD, "AES     PKCS-PAD", &text, &got), 8, 65);
    assert_codes(AES(CSNBSAD, "AES     ECB     CBC     ", &text, &got), 8, 33);
    assert_codes(CALL(CSNBSAD, "AES     ", IN(&key), NONE, NULL, SOME(iv, 8), NONE, IN(&text),
                      OUT(&got), NONE),
                 8, 72);
    assert_codes(CALL(CSNBSAD, "AES     ", IN(&key), NONE, NULL, SOME(iv, 16), SOME(chain, 32),
                      IN(&text), SOME(got.bytes, 31), NONE),
                 8, 72);
    text.length = 17;
    assert_codes(AES(CSNBSAD, "AES     ", &text, &got), 8, 72);
    import_variable("INTERNALHMAC    MAC     ", 16, &key);
    assert_codes(AES(CSNBSAE, "AES     ", &text, &got), 8, 47);
}
END_TEST

#define GCM(verb, tag_bytes, from, to)                                                             \
    CALL(verb, "AES     GCM     KEYIDENTONLY    ", IN(&key), SOME(tag_bytes, 16), NULL,            \
         SOME(iv, 12), SOME(chain, 104), IN(from), OUT(to), IN(&extra))

START_TEST(gcm_takes_data_and_associated_data_of_any_length)
{
    static const uint8_t zeros[10240];
    uint8_t made[16];

    start_cca_library();
    import_fixed("AES     ", 32, &key);
    for (size_t i = 0; i < ZG_COUNT(lengths) * ZG_COUNT(lengths); i++) {
        fill(&text, lengths[i % ZG_COUNT(lengths)] + i % 3);
        fill(&extra, lengths[i / ZG_COUNT(lengths)] + i % 2);
        encrypt("AES-256-GCM", false);
        assert_done(GCM(CSNBSAE, made, &text, &got));
        assert_data(&got, wanted.bytes, (size_t)wanted.length);
        ck_assert_mem_eq(made, tag, sizeof tag);
        assert_done(GCM(CSNBSAD, tag, &got, &back));
        assert_data(&back, text.bytes, (size_t)text.length);
    }
    tag[15] ^= 1;
    assert_codes(GCM(CSNBSAD, tag, &got, &back), 8, 2947);
    ck_assert_msg(memcmp(back.bytes, zeros, sizeof zeros) == 0, "unauthenticated text was given");
}
END_TEST

/* Nettle would abort on the first two. */
START_TEST(gcm_refuses_parts_out_of_order)
{
#define PART(rules, text_length, extra_length)                                                     \
    CALL(CSNBSAE, "AES     GCM     " rules, IN(&key), SOME(tag, 16), NULL, SOME(iv, 12),           \
         SOME(chain, 104), SOME(text.bytes, text_length), OUT(&got),                               \
         SOME(extra.bytes, extra_length))

    start_cca_library();
    import_fixed("AES     ", 16, &key);
    assert_done(PART("FIRST   ", 5, 0));
    assert_codes(PART("LAST    ", 5, 0), 8, 72);
    assert_codes(PART("LAST    ", 0, 5), 8, 72);
    chain[20] ^= 1;
    assert_codes(PART("LAST    ", 0, 0), 8, 65);
}
END_TEST

START_TEST(des_and_translation_take_data_of_any_length)
{
    static struct data des, aes;

    start_cca_library();
    import_fixed("DES     ", 24, &des);
    import_fixed("AES     ", 16, &aes);
    for (size_t i = 0; i < ZG_COUNT(lengths); i++) {
        fill(&text, lengths[i] + 8);
        encrypt("DES-EDE3-CBC", false);
        got.length = text.length;
        assert_done(BARE(CSNBENC, des.bytes, &got.length, text.bytes, iv, RULES("CBC     "), NULL,
                         chain, got.bytes));
        assert_data(&got, wanted.bytes, (size_t)wanted.length);

        encrypt("AES-128-CBC", true);
        assert_done(CALL(CSNBCTT2, "IKEY-DESI-CBC   OKEY-AESOPKCSPAD", IN(&des), SOME(iv, 8),
                         IN(&got), NONE, IN(&aes), SOME(iv, 16), OUT(&back), NONE, NONE));
        assert_data(&back, wanted.bytes, (size_t)wanted.length);
        assert_done(CALL(CSNBCTT2, "IKEY-AESIPKCSPADOKEY-DESO-CBC   ", IN(&aes), SOME(iv, 16),
                         IN(&wanted), NONE, IN(&des), SOME(iv, 8), OUT(&back), NONE, NONE));
        assert_data(&back, got.bytes, (size_t)got.length);

        /* In place. */
        assert_done(BARE(CSNBDEC, des.bytes, IN(&got), iv, RULES("CBC     "), chain, got.bytes));
        assert_data(&got, text.bytes, (size_t)text.length);
    }
}
END_TEST

static const char *const hashes[] = {"SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512"};

static const char *rules_for(const char *first, const char *hash, const char *stage)
{
    static char rules[32];

    snprintf(rules, sizeof rules, "%s%-8s%-8s", first, hash, stage);
    return rules;
}

START_TEST(digests_take_data_whole_or_in_parts)
{
    start_cca_library();
    for (size_t i = 0; i < ZG_COUNT(hashes) * ZG_COUNT(lengths); i++) {
        const char *hash = hashes[i % ZG_COUNT(hashes)];
        size_t length = lengths[i / ZG_COUNT(hashes)] + i % 2, first = length / 256 * 128, size;

        fill(&text, length);
        ck_assert(EVP_Q_digest(NULL, hash, NULL, text.bytes, length, wanted.bytes, &size));
        assert_done(
            CALL(CSNBOWH, rules_for("", hash, "ONLY"), IN(&text), SOME(chain, 128), OUT(&got)));
        assert_data(&got, wanted.bytes, size);
        assert_done(CALL(CSNBOWH, rules_for("", hash, "FIRST"), SOME(text.bytes, first),
                         SOME(chain, 128), OUT(&got)));
        assert_done(CALL(CSNBOWH, rules_for("", hash, "MIDDLE"), SOME(text.bytes + first, first),
                         SOME(chain, 128), OUT(&got)));
        assert_done(CALL(CSNBOWH, rules_for("", hash, "LAST"),
                         SOME(text.bytes + 2 * first, length - 2 * first), SOME(chain, 128),
                         OUT(&got)));
        assert_data(&got, wanted.bytes, size);
    }
    assert_codes(
        CALL(CSNBOWH, "SHA-1   FIRST   ", SOME(text.bytes, 65), SOME(chain, 128), OUT(&got)), 8,
        72);
    assert_codes(CALL(CSNBOWH, "SHA-512 LAST    ", NONE, SOME(chain, 64), OUT(&got)), 8, 72);
    assert_codes(CALL(CSNBOWH, "SHA3-256ONLY    ", NONE, SOME(chain, 128), OUT(&got)), 8, 33);
}
END_TEST

#define MAC(verb, hash, stage, ...)                                                                \
    CALL(verb, rules_for("HMAC    ", hash, stage), IN(&key), __VA_ARGS__)

START_TEST(macs_take_data_whole_or_in_parts)
{
    static const size_t key_lengths[] = {10, 64, 65, 128, 256, 33, 129};

    start_cca_library();
    for (size_t i = 0; i < ZG_COUNT(hashes) * ZG_COUNT(lengths); i++) {
        const char *hash = hashes[i % ZG_COUNT(hashes)];
        size_t length = lengths[i / ZG_COUNT(hashes)] + i % 2, first = length / 128 * 128;
        size_t key_length = key_lengths[i % ZG_COUNT(key_lengths)];
        unsigned size;

        import_variable("INTERNALHMAC    MAC     GENERATE", key_length, &key);
        fill(&text, length);
        ck_assert(HMAC(EVP_get_digestbyname(hash), clear_key, (int)key_length, text.bytes, length,
                       wanted.bytes, &size));
        assert_done(MAC(CSNBHMG, hash, "ONLY", IN(&text), SOME(chain, 128), OUT(&got)));
        assert_data(&got, wanted.bytes, size);
        assert_done(
            MAC(CSNBHMV, hash, "FIRST", SOME(text.bytes, first), SOME(chain, 128), IN(&got)));
        assert_done(MAC(CSNBHMV, hash, "LAST", SOME(text.bytes + first, length - first),
                        SOME(chain, 128), SOME(got.bytes, 12)));
        got.bytes[size - 1] ^= 1;
        assert_codes(MAC(CSNBHMV, hash, "ONLY", IN(&text), SOME(chain, 128), IN(&got)), 4, 1);
    }
    assert_codes(MAC(CSNBHMV, "SHA-1", "ONLY", NONE, NONE, NONE), 8, 72);
    import_variable("INTERNALHMAC    MAC     VERIFY  ", 20, &key);
    assert_authenticates(&key, 20);
    assert_codes(MAC(CSNBHMG, "SHA-1", "ONLY", NONE, NONE, OUT(&got)), 8, 39);
    import_fixed("AES     ", 32, &key);
    assert_codes(MAC(CSNBHMG, "SHA-1", "ONLY", NONE, NONE, OUT(&got)), 8, 47);
}
END_TEST

START_TEST(random_numbers_fill_what_is_asked_for)
{
    start_cca_library();
    got.length = back.length = 8192;
    assert_done(CALL(CSNBRNGL, "RANDOM  ", NONE, IN(&got)));
    assert_done(CALL(CSNBRNGL, "RANDOM  ", NONE, IN(&back)));
    ck_assert_mem_ne(got.bytes + 8176, back.bytes + 8176, 16);
    ck_assert(got.length == 8192 && zg_load_be64(got.bytes + 8192) == 0);
    assert_codes(CALL(CSNBRNGL, "RANDOM  ", NONE, SOME(got.bytes, 8193)), 8, 72);
    assert_done(BARE(CSNBRNG, TEXT("RANDOM  "), text.bytes));
    ck_assert(zg_load_be64(text.bytes) != 0 && zg_load_be64(text.bytes + 8) == 0);
}
END_TEST

SUITE("cca-library-data", aes_takes_data_of_any_length, a_cipher_refuses_what_does_not_suit_it,
      gcm_takes_data_and_associated_data_of_any_length, gcm_refuses_parts_out_of_order,
      des_and_translation_take_data_of_any_length, digests_take_data_whole_or_in_parts,
      macs_take_data_whole_or_in_parts, random_numbers_fill_what_is_asked_for)
