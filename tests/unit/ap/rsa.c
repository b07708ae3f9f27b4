/* RSA on the accelerator and on the CCA coprocessor, against OpenSSL's own RSA. */
#include "tests/unit/ap/coprocessor.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <openssl/rsa.h>

#define ACCELERATOR QUEUE(1, 0)
#define COPROCESSOR QUEUE(2, 0)

static const char *const crt_numbers[] = {
    OSSL_PKEY_PARAM_RSA_FACTOR1, OSSL_PKEY_PARAM_RSA_FACTOR2, OSSL_PKEY_PARAM_RSA_EXPONENT1,
    OSSL_PKEY_PARAM_RSA_EXPONENT2, OSSL_PKEY_PARAM_RSA_COEFFICIENT1};

static struct message request, reply;
static EVP_PKEY *key;
static size_t size;
static uint8_t plain[512], cipher[512];

static void make_vector(size_t bits)
{
    EVP_PKEY_free(key);
    key = EVP_RSA_gen(bits);
    size = (bits + 7) / 8;

    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);

    RAND_bytes(plain, (int)size);
    plain[0] = 0;
    ck_assert(EVP_PKEY_encrypt_init(context) > 0 &&
              EVP_PKEY_CTX_set_rsa_padding(context, RSA_NO_PADDING) > 0 &&
              EVP_PKEY_encrypt(context, cipher, &size, plain, size) > 0);
    EVP_PKEY_CTX_free(context);
}

static void put_key_number(struct zg_writer *out, const char *name, size_t width)
{
    BIGNUM *number = NULL;

    ck_assert(EVP_PKEY_get_bn_param(key, name, &number));
    ck_assert_int_gt(BN_bn2binpad(number, zg_put_span(out, width), (int)width), 0);
    BN_free(number);
}

/* A NULL `exponent` asks for the CRT form. */
static void accelerator_request(const char *exponent, const uint8_t *input)
{
    struct zg_writer out = zg_writer(request.bytes, sizeof request.bytes);
    unsigned class = size <= 128 ? 1 : size <= 256 ? 2 : 3;
    size_t width = 64U << class;

    zg_put16(&out, 0x50);
    zg_pad_to(&out, 8);
    zg_put16(&out, (uint16_t)(class + (exponent ? 0 : 0x10)));
    zg_pad_to(&out, 16);
    for (size_t i = 0; !exponent && i < ZG_COUNT(crt_numbers); i++)
        put_key_number(&out, crt_numbers[i], width / 2);
    if (exponent) {
        put_key_number(&out, exponent, width);
        put_key_number(&out, OSSL_PKEY_PARAM_RSA_N, width);
    }
    zg_put_zeros(&out, width - size);
    zg_put_bytes(&out, input, size);
    request.length = out.offset;
    zg_store_be16(request.bytes + 2, (uint16_t)request.length);
}

static void check_accelerator(const char *exponent, const uint8_t *input, const uint8_t *expected)
{
    accelerator_request(exponent, input);
    transact(ACCELERATOR, &request, &reply);
    ck_assert_uint_eq(zg_load_be32(reply.bytes), 0x00800000 | reply.length);
    ck_assert_mem_eq(reply.bytes + reply.length - size, expected, size);
}

static uint32_t coprocessor(struct cca *call, const char *exponent, const uint8_t *input)
{
    uint8_t token[2600];
    struct zg_writer out = zg_writer(token, sizeof token);

    zg_put8(&out, 0x1E);
    zg_pad_to(&out, 8);
    zg_put8(&out, exponent ? 0x04 : 0x08);
    if (exponent) {
        zg_pad_to(&out, 8 + 6);
        zg_put16(&out, (uint16_t)size);
        zg_put16(&out, (uint16_t)(8 * size));
        zg_put16(&out, (uint16_t)size);
        put_key_number(&out, exponent, size);
        put_key_number(&out, OSSL_PKEY_PARAM_RSA_N, size);
    } else {
        zg_pad_to(&out, 8 + 28);
        zg_put8(&out, 0x40);
        zg_pad_to(&out, 8 + 54);
        for (size_t i = 0; i < ZG_COUNT(crt_numbers); i++)
            zg_put16(&out, (uint16_t)(size / 2 + 8));
        zg_pad_to(&out, 8 + 132);
        for (size_t i = 0; i < ZG_COUNT(crt_numbers); i++)
            put_key_number(&out, crt_numbers[i], size / 2 + 8);
    }
    zg_store_be16(token + 2, (uint16_t)out.offset);
    zg_store_be16(token + 10, (uint16_t)(out.offset - 8));
    zg_put_bytes(&call->vud, input, size);
    put_item(&call->keys, zg_reader(token, out.offset));
    return cca_send(call, COPROCESSOR, exponent ? "PK" : "PD", exponent ? "MRP     " : "ZERO-PAD");
}

static void check_both(const char *exponent, const uint8_t *input, const uint8_t *expected)
{
    struct cca *call = cca_begin();

    check_accelerator(exponent, input, expected);
    ck_assert_uint_eq(coprocessor(call, exponent, input), 0);
    ck_assert_uint_eq(call->reply_vud.size, size);
    ck_assert_mem_eq(call->reply_vud.data, expected, size);
}

static void start_both(void)
{
    start("AP 1 CEX7A DOMAIN 0");
    console_ok("AP 2 CEX7C DOMAIN 0 TEMPORARY");
}

/* Making a 4096-bit key takes seconds, so that size is left to the Linux cases. */
START_TEST(both_forms_agree_with_openssl)
{
    static const size_t sizes[] = {512, 777, 1024, 1032, 2048, 2056};

    start_both();
    for (size_t i = 0; i < ZG_COUNT(sizes); i++) {
        make_vector(sizes[i]);
        check_both(OSSL_PKEY_PARAM_RSA_E, plain, cipher);
        check_both(OSSL_PKEY_PARAM_RSA_D, cipher, plain);
        check_both(NULL, cipher, plain);
    }
}
END_TEST

START_TEST(an_input_beyond_the_modulus_is_refused)
{
    start_both();
    make_vector(512);
    memset(plain, 0xFF, size);
    for (int crt = 0; crt < 2; crt++) {
        const char *exponent = crt ? NULL : OSSL_PKEY_PARAM_RSA_E;

        accelerator_request(exponent, plain);
        transact(ACCELERATOR, &request, &reply);
        ck_assert_uint_eq(error_code(&reply), 0x84);
        ck_assert_uint_eq(coprocessor(cca_begin(), exponent, plain), CODES(8, 65));
    }
}
END_TEST

START_TEST(a_malformed_request_gets_an_error_reply)
{
    static const struct {
        size_t offset;
        uint8_t byte, code;
    } cases[] = {{1, 0x06, 0x20}, {3, 0x00, 0x23},  {9, 0x04, 0x29},
                 {9, 0x02, 0x23}, {12, 0x01, 0x24}, {16 + 255, 0xFE, 0x85}};

    start_both();
    for (size_t i = 0; i < ZG_COUNT(cases); i++) {
        cube_request(&request, 2);
        request.bytes[cases[i].offset] = cases[i].byte;
        transact(ACCELERATOR, &request, &reply);
        ck_assert_uint_eq(error_code(&reply), cases[i].code);
    }
    transact(COPROCESSOR, &request, &reply);
    ck_assert_uint_eq(error_code(&reply), 0x20);
    request.length = 1;
    transact(ACCELERATOR, &request, &reply);
    ck_assert_uint_eq(error_code(&reply), 0x20);
}
END_TEST

SUITE("ap-rsa", both_forms_agree_with_openssl, an_input_beyond_the_modulus_is_refused,
      a_malformed_request_gets_an_error_reply)
