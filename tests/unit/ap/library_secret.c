/* Digests, MACs and block ciphers through the EP11 library, against OpenSSL; and what binds a key.
 */
#include "base/random.h"
#include "tests/unit/ap/fixtures.h"
#include "tests/unit/ap/library.h"

static struct blob key, other, state, data, got, wanted;
static uint64_t seed = 25;

/* Around the blocks, and beyond one message. */
static const size_t lengths[] = {0, 1, 8, 15, 16, 17, 32, 33, 144, 300, 30000};

static void fill(struct blob *blob, size_t length)
{
    for (blob->length = 0; blob->length < length; blob->length++)
        blob->bytes[blob->length] = (uint8_t)zg_random(&seed);
}

static size_t next_part(size_t done)
{
    size_t part = zg_random(&seed) % (data.length > 1000 ? 20000 : 40);

    return ZG_MIN(part, data.length - done);
}

static void check_mac(ck_ulong mechanism)
{
    assert_rv(m_SignSingle(BYTES(&key), PLAIN(mechanism), BYTES(&data), INTO(&got), target), 0);
    assert_same(&got, BYTES(&wanted));
    assert_rv(m_VerifyInit(INTO(&state), PLAIN(mechanism), BYTES(&key), target), 0);
    for (size_t done = 0, part; done < data.length; done += part)
        assert_rv(m_VerifyUpdate(BYTES(&state), data.bytes + done, part = next_part(done), target),
                  0);
    assert_rv(m_VerifyFinal(BYTES(&state), BYTES(&wanted), target), 0);
    assert_rv(m_VerifyFinal(BYTES(&state), wanted.bytes, wanted.length - 1, target), 0xC1);
    wanted.bytes[wanted.length - 1] ^= 1;
    assert_rv(m_VerifyFinal(BYTES(&state), BYTES(&wanted), target), 0xC0);
}

START_TEST(digests_and_hmacs_are_openssls)
{
    static const struct {
        const char *name;
        ck_ulong digest, hmac;
    } hashes[] = {
        {"SHA1", 0x220, 0x221},
        {"SHA224", 0x255, 0x256},
        {"SHA256", 0x250, 0x251},
        {"SHA384", 0x260, 0x261},
        {"SHA512", 0x270, 0x271},
        {"SHA512-224", 0x48, 0x49},
        {"SHA512-256", 0x4C, 0x4D},
        {"SHA3-224", 0x80010001, 0x80010025},
        {"SHA3-256", 0x80010002, 0x80010026},
        {"SHA3-384", 0x80010003, 0x80010027},
        {"SHA3-512", 0x80010004, 0x80010028},
    };

    start_library("CEX7P");
    for (size_t i = 0; i < 3 * ZG_COUNT(hashes); i++) {
        const char *name = hashes[i / 3].name;

        fill(&data, lengths[i % ZG_COUNT(lengths)]);
        ck_assert(EVP_Q_digest(NULL, name, NULL, BYTES(&data), wanted.bytes, &wanted.length));
        assert_rv(m_DigestSingle(PLAIN(hashes[i / 3].digest), BYTES(&data), INTO(&got), target), 0);
        assert_same(&got, BYTES(&wanted));
        fill(&other, 20 + 100 * (i % 3));
        assert_rv(import_key(CKK_GENERIC_SECRET, BYTES(&other), &key), 0);
        ck_assert(EVP_Q_mac(NULL, "HMAC", NULL, name, NULL, BYTES(&other), BYTES(&data),
                            wanted.bytes, 64, &wanted.length));
        check_mac(hashes[i / 3].hmac);
    }
}
END_TEST

static void encrypt_by_openssl(const char *name, const uint8_t *iv, bool pad)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    int body, tail;

    ck_assert(EVP_EncryptInit(context, EVP_get_cipherbyname(name), other.bytes, iv) &&
              EVP_CIPHER_CTX_set_padding(context, pad) &&
              EVP_EncryptUpdate(context, wanted.bytes, &body, data.bytes, (int)data.length) &&
              EVP_EncryptFinal(context, wanted.bytes + body, &tail));
    wanted.length = (size_t)body + (size_t)tail;
    EVP_CIPHER_CTX_free(context);
}

static void check_cipher(const struct ck_mechanism *mechanism)
{
    size_t length = 0, out = 0;

    assert_rv(m_EncryptSingle(BYTES(&key), mechanism, BYTES(&data), NULL, &length, target), 0);
    ck_assert_uint_eq(length, wanted.length);
    assert_rv(m_EncryptSingle(BYTES(&key), mechanism, BYTES(&data), INTO(&got), target), 0);
    assert_same(&got, BYTES(&wanted));
    assert_rv(m_DecryptInit(INTO(&state), mechanism, BYTES(&key), target), 0);
    for (size_t done = 0, part; done < wanted.length; done += part, out += length) {
        part = 1 + next_part(0);
        part = ZG_MIN(part, wanted.length - done);
        /* Asking for the length must not move the state. */
        assert_rv(m_DecryptUpdate(BYTES(&state), wanted.bytes + done, part, NULL, &length, target),
                  0);
        assert_rv(m_DecryptUpdate(BYTES(&state), wanted.bytes + done, part, got.bytes + out,
                                  &length, target),
                  0);
    }
    length = 16;
    assert_rv(m_DecryptFinal(BYTES(&state), got.bytes + out, &length, target), 0);
    got.length = out + length;
    assert_same(&got, BYTES(&data));
}

START_TEST(block_ciphers_and_cmacs_are_openssls)
{
    static const struct {
        const char *ecb, *cbc;
        size_t length, block;
        ck_ulong type, modes[4];
    } ciphers[] = {
        {"AES-128-ECB", "AES-128-CBC", 16, 16, CKK_AES, {0x1081, 0x1082, 0x1085, 0x108A}},
        {"AES-192-ECB", "AES-192-CBC", 24, 16, CKK_AES, {0x1081, 0x1082, 0x1085, 0x80010007}},
        {"DES-EDE", "DES-EDE-CBC", 16, 8, CKK_DES2, {0x132, 0x133, 0x136, 0x138}},
        {"DES-EDE3", "DES-EDE3-CBC", 24, 8, CKK_DES3, {0x132, 0x133, 0x136, 0x138}},
    };
    static const uint8_t iv[16] = "any sixteen byte";

    start_library("CEX8P");
    for (size_t i = 0; i < ZG_COUNT(ciphers) * ZG_COUNT(lengths); i++) {
        const __typeof__(ciphers[0]) *cipher = &ciphers[i / ZG_COUNT(lengths)];

        fill(&other, cipher->length);
        fill(&data, lengths[i % ZG_COUNT(lengths)]);
        assert_rv(import_key(cipher->type, BYTES(&other), &key), 0);
        ck_assert(EVP_Q_mac(NULL, "CMAC", NULL, cipher->cbc, NULL, BYTES(&other), BYTES(&data),
                            wanted.bytes, 16, &wanted.length));
        check_mac(cipher->modes[3]);
        encrypt_by_openssl(cipher->cbc, iv, true);
        check_cipher(MECHANISM(cipher->modes[2], iv, cipher->block));
        if (data.length % cipher->block != 0) {
            assert_rv(m_EncryptSingle(BYTES(&key), PLAIN(cipher->modes[0]), BYTES(&data),
                                      INTO(&got), target),
                      0x21);
            continue;
        }
        encrypt_by_openssl(cipher->cbc, iv, false);
        check_cipher(MECHANISM(cipher->modes[1], iv, cipher->block));
        encrypt_by_openssl(cipher->ecb, NULL, false);
        check_cipher(PLAIN(cipher->modes[0]));
    }
}
END_TEST

static ck_rv use(const struct blob *blob)
{
    return m_SignSingle(BYTES(blob), PLAIN(0x80010007), NULL, 0, INTO(&got), target);
}

static ck_rv set(ck_ulong type, bool value)
{
    return m_SetAttributeValue(BYTES(&key), &(struct ck_attribute)FLAG(type, value), 1, target);
}

START_TEST(attributes_are_enforced_and_change_only_as_they_may)
{
    start_library("CEX8P");
    assert_rv(import_key(CKK_DES3, "twenty-four bytes of key", 24, &key), 0);
    assert_rv(generate_aes(NULL, &other), 0);
    assert_rv(set(CKA_SIGN, false), 0);
    assert_rv(use(&key), 0x68);
    assert_rv(set(CKA_SIGN, true), 0);
    assert_rv(use(&key), 0);
    assert_rv(m_WrapKey(BYTES(&key), BYTES(&other), NULL, 0, PLAIN(0x1081), INTO(&got), target), 0);
    assert_rv(set(0x210, true), 0); /* only with a trusted key */
    assert_rv(m_WrapKey(BYTES(&key), BYTES(&other), NULL, 0, PLAIN(0x1081), INTO(&got), target),
              0x68);
    assert_rv(set(0x210, false), 0x10);
    assert_rv(set(CKA_EXTRACTABLE, false), 0);
    assert_rv(m_WrapKey(BYTES(&key), BYTES(&other), NULL, 0, PLAIN(0x1081), INTO(&got), target),
              0x6A);
    assert_rv(set(CKA_EXTRACTABLE, true), 0x10);
    assert_rv(set(CKA_MODIFIABLE, false), 0);
    assert_rv(set(CKA_SIGN, false), 0x10);
    assert_rv(m_SignInit(INTO(&state), PLAIN(0x138), BYTES(&key), target), 0);
    assert_rv(m_EncryptFinal(BYTES(&state), INTO(&got), target), 0x160);
    assert_rv(use(&state), 0x80010004);
    for (size_t i = 0; i < state.length; i++) {
        size_t at = i % key.length;

        state.bytes[i] ^= 0x01;
        key.bytes[at] ^= 0x01;
        ck_assert(use(&key) != 0 && m_SignFinal(BYTES(&state), INTO(&got), target) != 0);
        state.bytes[i] ^= 0x01;
        key.bytes[at] ^= 0x01;
    }
}
END_TEST

/* libzpc relies on it. */
START_TEST(a_secret_key_encrypts_unless_its_template_forbids_that)
{
    const struct ck_attribute template[] = {NUMBER(CKA_VALUE_LEN, 16), FLAG(CKA_ENCRYPT, 0)};

    start_library("CEX8P");
    for (size_t count = 1; count <= 2; count++) {
        assert_rv(m_GenerateKey(PLAIN(0x1080), template, count, NULL, 0, INTO(&key),
                                INTO(&checksum), target),
                  0);
        assert_rv(m_EncryptInit(INTO(&state), PLAIN(0x1081), BYTES(&key), target),
                  count == 1 ? 0 : 0x68);
        assert_rv(m_DecryptInit(INTO(&state), PLAIN(0x1081), BYTES(&key), target), 0x68);
    }
}
END_TEST

START_TEST(a_sessions_keys_work_only_while_it_is_logged_in)
{
    static const uint8_t pin[8] = "12345678", nonce[1] = "n";

    start_library("CEX8P");
    assert_rv(m_Login(pin, 7, nonce, 1, INTO(&other), target), 0xA2);
    assert_rv(m_Login(pin, 8, nonce, 1, INTO(&other), target), 0);
    assert_rv(generate_aes(&other, &key), 0);
    assert_rv(use(&key), 0);
    assert_rv(m_Logout(BYTES(&other), target), 0);
    assert_rv(use(&key), 0xB0);
    assert_rv(generate_aes(&other, &data), 0xB0);
    assert_rv(m_Login(pin, 8, NULL, 0, INTO(&data), target), 0);
    assert_rv(use(&key), 0xB0);
    assert_rv(m_Login(pin, 8, nonce, 1, INTO(&data), target), 0);
    assert_rv(use(&key), 0);
    memset(data.bytes + 32, 0, 32); /* what a blob shows of its session */
    assert_rv(m_Logout(BYTES(&data), target), 0xA0);
}
END_TEST

START_TEST(data_moves_from_one_key_to_another)
{
    static const uint8_t iv[16];

    start_library("CEX8P");
    assert_rv(m_GenerateRandom(data.bytes, data.length = 9008, target), 0);
    ck_assert(memcmp(data.bytes, data.bytes + 8192, 16) != 0 &&
              memcmp(data.bytes + 8992, iv, 16) != 0);
    assert_rv(import_key(CKK_DES3, "twenty-four bytes of key", 24, &key), 0);
    assert_rv(generate_aes(NULL, &other), 0);
    assert_rv(m_EncryptSingle(BYTES(&key), PLAIN(0x132), data.bytes, 32, INTO(&state), target), 0);
    assert_rv(m_ReencryptSingle(BYTES(&key), BYTES(&other), PLAIN(0x132), WITH(0x1085, iv),
                                BYTES(&state), INTO(&got), target),
              0);
    assert_rv(
        m_EncryptSingle(BYTES(&other), WITH(0x1085, iv), data.bytes, 32, INTO(&wanted), target), 0);
    assert_same(&got, BYTES(&wanted));
    assert_rv(set(CKA_DECRYPT, false), 0);
    assert_rv(m_ReencryptSingle(BYTES(&key), BYTES(&other), PLAIN(0x132), WITH(0x1085, iv),
                                BYTES(&state), INTO(&got), target),
              0x68);
}
END_TEST

START_TEST(keys_and_the_adapter_describe_themselves)
{
    struct ck_attribute asked[] = {NUMBER(CKA_KEY_TYPE, 0), NUMBER(CKA_VALUE_LEN, 0),
                                   FLAG(CKA_SIGN, 0), NUMBER(0x121, 0)};
    struct xcp_domain_info domain;
    struct ck_mechanism_info info;
    ck_ulong mechanisms[128], count = 1;

    start_library("CEX8P");
    assert_rv(generate_aes(NULL, &key), 0);
    assert_rv(m_GetAttributeValue(BYTES(&key), asked, ZG_COUNT(asked), target), 0x12);
    ck_assert(*(ck_ulong *)asked[0].value == CKK_AES && *(ck_ulong *)asked[1].value == 32);
    ck_assert(*(uint8_t *)asked[2].value == 1 && asked[3].length == ~0UL);
    assert_rv(m_get_xcp_info(&domain, &(size_t){sizeof domain}, 3, 0, target), 0);
    ck_assert_mem_eq(domain.patterns, key.bytes + 32, 16);
    assert_rv(m_GetMechanismList(0, mechanisms, &count, target), 0x150);
    ck_assert_uint_le(count, ZG_COUNT(mechanisms));
    assert_rv(m_GetMechanismList(0, mechanisms, &count, target), 0);
    for (size_t i = 0; i < count; i++)
        assert_rv(m_GetMechanismInfo(0, mechanisms[i], &info, target), 0);
}
END_TEST

static ck_rv reencipher(struct blob *blob)
{
    struct xcp_admin_response response;
    ck_rv value;
    long length = xcpa_cmdblock(data.bytes, sizeof data.bytes, 25, NULL, NULL, BYTES(blob));

    assert_rv(m_admin(INTO(&got), NULL, NULL, data.bytes, (size_t)length, NULL, 0, target), 0);
    ck_assert_int_eq(xcpa_internal_rv(BYTES(&got), &response, &value), 0);
    if (value == 0) {
        ck_assert_uint_eq(response.payload_length, blob->length);
        memcpy(blob->bytes, response.payload, blob->length);
    }
    return value;
}

START_TEST(keys_and_states_move_to_the_new_master_key)
{
    start_library("CEX8P");
    assert_rv(import_key(CKK_DES2, "sixteen byte key", 16, &key), 0);
    assert_rv(generate_aes(NULL, &other), 0);
    other.length = 320; /* as zkey keeps it */
    assert_rv(m_SignInit(INTO(&state), PLAIN(0x138), BYTES(&key), target), 0);
    assert_rv(reencipher(&key), 0x80010009);
    for (int round = 0; round < 2; round++) {
        console_ok("HSM GENERATE AP 3 DOMAIN 0");
        ck_assert(!reencipher(&key) && !reencipher(&other) && !reencipher(&state));
        assert_rv(use(&key), 0x80010001);
        console_ok("HSM SET AP 3 DOMAIN 0");
    }
    assert_rv(use(&other), 0);
    assert_rv(use(&key), 0);
    assert_rv(m_SignFinal(BYTES(&state), INTO(&wanted), target), 0);
    assert_same(&got, BYTES(&wanted));
}
END_TEST

START_TEST(blobs_of_the_long_and_public_forms_still_open)
{
    start_library("CEX8P");
    key.length = from_hex(ep11_long_blob_v1, key.bytes).size;
    export_key(&key, &got);
    assert_same(&got, "Jefe", 4);
    key.length = from_hex(ep11_public_blob_v1, key.bytes).size;
    /* RFC 8032, 7.1, test 1 */
    wanted.length = from_hex("e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155"
                             "5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b",
                             wanted.bytes)
                        .size;
    assert_rv(m_VerifySingle(BYTES(&key), PLAIN(0x8001001C), NULL, 0, BYTES(&wanted), target), 0);
    for (size_t i = 0; i < key.length; i++) {
        key.bytes[i] ^= 0x01;
        ck_assert(m_VerifySingle(BYTES(&key), PLAIN(0x8001001C), NULL, 0, BYTES(&wanted), target) !=
                  0);
        key.bytes[i] ^= 0x01;
    }
}
END_TEST

/* library.c searches the trace after each request. */
START_TEST(no_refused_key_or_pin_reaches_the_trace)
{
    start_library("CEX8P");
    assert_rv(import_key(CKK_AES, "ZZZZZZZZZZZZZZZZZ", 17, &key), 0x62);
    assert_rv(import_key(CKK_RSA, "ZZZZZZZZZZZZZZZZ", 16, &key), 0x110);
    assert_rv(m_Login((const uint8_t *)"ZZZZZZZZZZZZZZZZZ", 17, NULL, 0, INTO(&got), target), 0xA2);
}
END_TEST

/* openCryptoki hides a mechanism unless each control point that it links with that is on. */
START_TEST(control_points_allow_what_is_implemented)
{
    bool lattices = OpenSSL_version_num() >= 0x30500000;
    const struct {
        unsigned point;
        bool on;
    } points[] = {{30, true},  {31, false}, {32, true},     {46, true},    {47, true},
                  {77, false}, {78, false}, {79, lattices}, {80, lattices}};
    struct xcp_admin_response response;

    start_library("CEX8P");

    long length = xcpa_queryblock(data.bytes, sizeof data.bytes, 0x10006, 0, NULL, 0);

    assert_rv(m_admin(INTO(&got), NULL, NULL, data.bytes, (size_t)length, NULL, 0, target), 0);
    ck_assert_int_eq(xcpa_internal_rv(BYTES(&got), &response, NULL), 0);
    ck_assert_uint_eq(response.payload_length, 16);
    for (size_t i = 0; i < ZG_COUNT(points); i++)
        ck_assert_int_eq(response.payload[points[i].point / 8] >> (7 - points[i].point % 8) & 1,
                         points[i].on);
}
END_TEST

SUITE("ep11-library-secret", digests_and_hmacs_are_openssls, block_ciphers_and_cmacs_are_openssls,
      attributes_are_enforced_and_change_only_as_they_may,
      a_secret_key_encrypts_unless_its_template_forbids_that,
      a_sessions_keys_work_only_while_it_is_logged_in, data_moves_from_one_key_to_another,
      keys_and_the_adapter_describe_themselves, keys_and_states_move_to_the_new_master_key,
      blobs_of_the_long_and_public_forms_still_open, no_refused_key_or_pin_reaches_the_trace,
      control_points_allow_what_is_implemented)
