#include "tests/unit/ap/library_cca.h"

#include "crypto/ap/protocol/cca.h"
#include "crypto/libraries/cca/cards.h"

#include <openssl/hmac.h>

long return_code, reason_code;

#define LETTERS "Sphinx of black quartz, judge my vow; waltz, bad nymph, for jigs"
const uint8_t clear_key[256] = LETTERS LETTERS LETTERS LETTERS;

int zg_driver_default_domain(void)
{
    return 0;
}

void zg_cca_list_cards(bool present[ZG_CCA_ADAPTERS])
{
    for (unsigned adapter = 0; adapter < ZG_CCA_ADAPTERS; adapter++)
        present[adapter] = zg_driver_has_cca((struct zg_driver_queue){(uint16_t)adapter, 0});
}

bool zg_driver_has_cca(struct zg_driver_queue queue)
{
    return pqap(QUEUE(queue.adapter, queue.domain)) == ZG_CPU_DONE && response() == 0;
}

/* The rules are traced. What follows them must not be. */
static void assert_operands_untraced(const char *log, struct zg_reader message)
{
    zg_seek(&message, ZG_CCA_CPRB_SIZE + 2);
    zg_cca_get_field(&message);
    assert_untraced(log, message, message.offset);
}

bool zg_driver_send_cca(unsigned adapter, struct zg_reader cprb, struct zg_writer *answer)
{
    static uint8_t copy[ZG_DRIVER_MAX_MESSAGE]; /* the reply takes the request's place */
    struct zg_reader request = zg_reader(memcpy(copy, cprb.data, cprb.size), cprb.size);
    struct zg_driver_queue queue = {(uint16_t)adapter, zg_load_be16(copy + ZG_CCA_CPRB_DOMAIN)};

    fake_log(); /* a console command may have shown a pattern, which tokens have too */
    if (!zg_driver_has_cca(queue) || !relay(QUEUE(adapter, queue.domain), "CA", cprb, answer))
        return false;

    const char *log = fake_log();

    assert_contains(log, "reply_bytes");
    assert_operands_untraced(log, request);
    assert_operands_untraced(log, zg_reader(answer->data, answer->offset));
    for (size_t at = 0; at < 8; at++)
        assert_untraced(log, zg_reader(clear_key, 64), at);
    ck_assert_msg(!strcasestr(log, "BBBBBBBB"), "the master key is in the log");
    return true;
}

void start_cca_library(void)
{
    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    set_master_key("AP 2 DOMAIN 0", 0xAA);
    set_master_key("AP 2 DOMAIN 0", 0xBB);
    console_ok("TRACE ON ALL");
}

long *emptied(struct data *data)
{
    data->length = sizeof data->bytes;
    return &data->length;
}

void fill(struct data *data, size_t length)
{
    data->length = (long)length;
    for (size_t i = 0; i < length; i++)
        data->bytes[i] = (uint8_t)(i * 7 + i / 251 + length);
}

void assert_data(const struct data *got, const void *wanted, size_t length)
{
    ck_assert_int_eq(got->length, (long)length);
    ck_assert(memcmp(got->bytes, wanted, length) == 0);
}

void import_fixed(const char *algorithm, size_t length, struct data *token)
{
    assert_done(CALL(CSNBCKM, algorithm, SOME(clear_key, length), token->bytes));
    token->length = 64;
}

long build_skeleton(const char *rules, struct data *token)
{
    return CALL(CSNBKTB2, rules, NONE, NONE, NONE, NONE, NONE, OUT(token));
}

void import_variable(const char *skeleton, size_t length, struct data *token)
{
    bool is_hmac = strstr(skeleton, "HMAC") != NULL;

    assert_done(build_skeleton(skeleton, token));
    assert_done(CALL(CSNBKPI2, is_hmac ? "HMAC    FIRST   MIN1PART" : "AES     FIRST   MIN1PART",
                     SOME(clear_key, 8 * length), OUT(token)));
    assert_done(
        CALL(CSNBKPI2, is_hmac ? "HMAC    COMPLETE" : "AES     COMPLETE", NONE, OUT(token)));
    token->length = zg_load_be16(token->bytes + 2);
}

/* OpenSSL has single DES only in its legacy provider, but three equal keys are the same. */
void assert_enciphers(struct data *token, const char *cipher)
{
    static const uint8_t iv[16] = "an initial value", text[32] = "two blocks, or four, of text....";
    bool is_single = strcmp(cipher, "DES-CBC") == 0;
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    uint8_t key[32], chain[32], wanted[sizeof text], got[sizeof text];
    int length;

    for (size_t i = 0; i < sizeof key; i++)
        key[i] = clear_key[is_single ? i % 8 : i];
    ck_assert(EVP_EncryptInit(context, EVP_get_cipherbyname(is_single ? "DES-EDE3-CBC" : cipher),
                              key, iv) &&
              EVP_EncryptUpdate(context, wanted, &length, text, sizeof text));
    EVP_CIPHER_CTX_free(context);
    if (cipher[0] == 'D')
        assert_done(BARE(CSNBENC, token->bytes, SOME(text, sizeof text), iv, RULES("CBC     "),
                         NULL, chain, got));
    else
        assert_done(CALL(CSNBSAE, "AES     KEYIDENTINITIAL ", IN(token), NONE, NULL, SOME(iv, 16),
                         SOME(chain, 32), SOME(text, sizeof text), SOME(got, sizeof got), NONE));
    ck_assert_mem_eq(got, wanted, sizeof wanted);
}

void assert_authenticates(struct data *token, size_t length)
{
    uint8_t wanted[32];

    ck_assert(HMAC(EVP_sha256(), clear_key, (int)length, TEXT("text"), 4, wanted, NULL));
    assert_done(CALL(CSNBHMV, "HMAC    SHA-256 ", IN(token), SOME(TEXT("text"), 4), NONE,
                     SOME(wanted, 32)));
}
