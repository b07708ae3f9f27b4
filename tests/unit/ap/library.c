#include "tests/unit/ap/library.h"

#include <errno.h>
#include <openssl/x509.h>
#include <stdlib.h>

uint64_t target;
struct blob checksum;

enum {
    FIRST_PARAMETER = 48
};

static struct blob carrier, imported;
static const uint8_t iv[16];

/* As Linux does it. Every request of every test is traced, and must leave nothing of itself. */
bool zg_driver_send_ep11(const struct zg_driver_queue *queues, size_t count, struct zg_reader cprb,
                         struct zg_writer *answer)
{
    uint32_t queue = count > 0 ? QUEUE(queues[0].adapter, queues[0].domain) : QUEUE(3, 0);

    errno = ENODEV;
    if (pqap(queue) != ZG_CPU_DONE || response() != 0)
        return false;
    errno = EINVAL;
    fake_log(); /* a console command may have shown a pattern, which blobs have too */

    static uint8_t copy[ZG_DRIVER_MAX_MESSAGE]; /* the reply takes the request's place */
    struct zg_reader request = zg_reader(memcpy(copy, cprb.data, cprb.size), cprb.size);
    bool answered = relay(queue | (cprb.data[5] & 0x20 ? SPECIAL : 0), "XC", cprb, answer);
    const char *log = fake_log();

    assert_contains(log, "reply_bytes");
    assert_untraced(log, request, FIRST_PARAMETER);
    assert_untraced(log, zg_reader(answer->data, answer->offset), FIRST_PARAMETER);
    assert_untraced(log, zg_reader(imported.bytes, imported.length), 0);
    ck_assert_msg(!strcasestr(log, "BBBBBBBB"), "the master key is in the log");
    return answered;
}

static void remove_target(void)
{
    m_rm_module(NULL, target);
}

void start_library(const char *model)
{
    struct xcp_module module = {
        .flags = XCP_MODULE_IS_LOCAL | XCP_MODULE_PROBE, .domains = {0x80}, .adapter = 3};

    start(NULL);
    ck_assert_int_lt(m_add_module(&module, &target), 0);
    console_ok("AP 3 %s DOMAIN 0 TEMPORARY", model);
    set_master_key("AP 3 DOMAIN 0", 0xBB);
    console_ok("TRACE ON ALL");
    ck_assert_int_eq(m_add_module(&module, &target), 0);
    atexit(remove_target);
}

void assert_same(const struct blob *got, const void *wanted, size_t length)
{
    ck_assert_uint_eq(got->length, length);
    ck_assert(memcmp(got->bytes, wanted, length) == 0);
}

#define EVERY_USE                                                                                  \
    FLAG(CKA_ENCRYPT, 1), FLAG(CKA_DECRYPT, 1), FLAG(CKA_WRAP, 1), FLAG(CKA_UNWRAP, 1),            \
        FLAG(CKA_SIGN, 1), FLAG(CKA_VERIFY, 1), FLAG(CKA_DERIVE, 1), FLAG(CKA_EXTRACTABLE, 1),     \
        FLAG(CKA_MODIFIABLE, 1)

ck_rv generate_aes(const struct blob *pin, struct blob *key)
{
    const struct ck_attribute template[] = {NUMBER(CKA_VALUE_LEN, 32), EVERY_USE};

    return m_GenerateKey(PLAIN(0x1080), template, ZG_COUNT(template), pin ? pin->bytes : NULL,
                         pin ? pin->length : 0, INTO(key), INTO(&checksum), target);
}

ck_rv import_key(ck_ulong type, const void *clear, size_t length, struct blob *key)
{
    static struct blob wrapped;
    const struct ck_attribute template[] = {NUMBER(CKA_KEY_TYPE, type), EVERY_USE};

    memcpy(imported.bytes, clear, imported.length = length);
    assert_rv(generate_aes(NULL, &carrier), 0);
    assert_rv(
        m_EncryptSingle(BYTES(&carrier), WITH(0x1085, iv), clear, length, INTO(&wrapped), target),
        0);
    return m_UnwrapKey(BYTES(&wrapped), BYTES(&carrier), NULL, ~0UL, NULL, 0, WITH(0x1085, iv),
                       template, ZG_COUNT(template), INTO(key), INTO(&checksum), target);
}

void export_key(const struct blob *key, struct blob *clear)
{
    static struct blob wrapped;

    assert_rv(generate_aes(NULL, &carrier), 0);
    assert_rv(
        m_WrapKey(BYTES(key), BYTES(&carrier), NULL, 0, WITH(0x1085, iv), INTO(&wrapped), target),
        0);
    assert_rv(
        m_DecryptSingle(BYTES(&carrier), WITH(0x1085, iv), BYTES(&wrapped), INTO(clear), target),
        0);
}

void import_pair(ck_ulong type, EVP_PKEY *pair, struct blob *private, struct blob *public)
{
    const struct ck_attribute template[] = {EVERY_USE};
    PKCS8_PRIV_KEY_INFO *info = EVP_PKEY2PKCS8(pair);
    uint8_t *pkcs8 = NULL, *spki = NULL;
    int pkcs8_length = i2d_PKCS8_PRIV_KEY_INFO(info, &pkcs8), spki_length = i2d_PUBKEY(pair, &spki);

    ck_assert(pkcs8_length > 0 && spki_length > 0);
    assert_rv(import_key(type, pkcs8, (size_t)pkcs8_length, private), 0);
    assert_rv(m_UnwrapKey(spki, (size_t)spki_length, NULL, 0, NULL, 0, NULL, 0, PLAIN(0x80020005),
                          template, ZG_COUNT(template), INTO(public), NULL, NULL, target),
              0);
    OPENSSL_free(pkcs8);
    OPENSSL_free(spki);
    PKCS8_PRIV_KEY_INFO_free(info);
}
