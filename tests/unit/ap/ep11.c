/* EP11's information and keys. */
#include "tests/unit/ap/coprocessor.h"
#include "tests/unit/ap/fixtures.h"

#define Q     QUEUE(3, 0)
#define OTHER QUEUE(3, 8)

#define CKR_FUNCTION_FAILED   0x06U
#define CKM_IBM_CPACF_WRAP    0x80060001U
#define CKR_IBM_WKID_MISMATCH 0x80010001U
#define CKR_IBM_BLOB_ERROR    0x80010004U

/* NIST SP 800-38A, F.1.5 and F.2.5. */
#define KEY       "603deb1015ca71be2b73aef0857d77811f352c073b6108d72d9810a30914dff4"
#define PLAIN     "6bc1bee22e409f96e93d7e117393172a"
#define ECB       "00001081"
#define CBC       "00001082000102030405060708090a0b0c0d0e0f"
#define CBC_PAD   "00001085000102030405060708090a0b0c0d0e0f"
#define UNDER_ECB "f3eed1bdb5d2a03c064b5a7e3db181f8"
#define UNDER_CBC "f58c4c04d6e5f1ba779eabfb5f7bfbd6"

/* Private keys of RFC 6979, A.2.5, and of RFC 8032, 7.1 and 7.4. */
#define P256    "c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721"
#define ED25519 "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60"
#define ED448                                                                                      \
    "6c82a562cb808d10d632be89c8513ebf6c929f34ddfa8c9f63c9960ef6e348a3"                             \
    "528c8a3fcc2f044e39a3fc5b94492f8f032e7549a20098f95b"
#define P256_IN_PKCS8 "3041020100301306072a8648ce3d020106082a8648ce3d030107042730250201010420"

enum {
    ENCRYPT = 0x10013,
    DECRYPT = 0x10014,
    GENERATE = 0x10015,
    WRAP = 0x10021,
    UNWRAP = 0x10022,
    INFO = 0x10026,

    CKK_EC = 0x03,
    CKK_AES = 0x1F,

    FOR_DATA = 0x200C00,
    FOR_WRAPPING = 0x6C00
};

static const struct zg_reader none;

static void put_template(struct ep11 *call, uint32_t attributes, uint32_t type, uint32_t length)
{
    const uint32_t words[] = {0x10020000, attributes, attributes, 0x100, type, 0x161, length};
    uint8_t bytes[sizeof words];

    for (size_t i = 0; i < ZG_COUNT(words); i++)
        zg_store_be32(bytes + 4 * i, words[i]);
    put_octets(call, zg_reader(bytes, sizeof bytes));
}

static uint32_t finish(struct ep11 *call, uint32_t queue, uint32_t function, struct token *result)
{
    uint32_t value = ep11_send(call, queue, function);

    keep(result, call->result);
    return value;
}

static uint32_t generate(uint32_t queue, uint32_t attributes, uint32_t length, struct token *blob)
{
    struct ep11 *call = ep11_begin();

    put_number(call, 0);
    put_number(call, length);
    put_number(call, 0x1080);
    put_template(call, attributes, CKK_AES, length);
    put_octets(call, none);
    return finish(call, queue, GENERATE, blob);
}

static uint32_t run_cipher(uint32_t function, const char *mechanism, const struct token *blob,
                           struct zg_reader input, struct token *output)
{
    struct ep11 *call = ep11_begin();
    uint8_t bytes[32];

    put_number(call, 0);
    put_octets(call, from_hex(mechanism, bytes));
    put_octets(call, bytes_of(blob));
    put_octets(call, input);
    return finish(call, Q, function, output);
}

/* A `length` of 0 asks for an ECC key. */
static uint32_t unwrap(const struct token *kek, const struct token *wrapped, uint32_t length,
                       struct token *blob)
{
    struct ep11 *call = ep11_begin();
    uint8_t bytes[32];

    put_template(call, FOR_DATA, length ? CKK_AES : CKK_EC, length);
    put_octets(call, from_hex(CBC_PAD, bytes));
    put_octets(call, bytes_of(kek));
    put_octets(call, none);
    put_octets(call, none);
    put_octets(call, bytes_of(wrapped));
    return finish(call, Q, UNWRAP, blob);
}

/* Linux's way: encrypt the clear key under a new key, and unwrap it with that. */
static struct token import(struct zg_reader key)
{
    struct token kek, wrapped, blob;

    ck_assert_uint_eq(generate(Q, FOR_WRAPPING, 32, &kek), 0);
    ck_assert_uint_eq(run_cipher(ENCRYPT, CBC_PAD, &kek, key, &wrapped), 0);
    ck_assert_uint_eq(unwrap(&kek, &wrapped, key.size == 16 ? 24 : 16, &blob), 0xD1);
    ck_assert_uint_eq(unwrap(&kek, &wrapped, (uint32_t)key.size, &blob), 0);
    ck_assert_ptr_null(memmem(blob.bytes, blob.length, key.data, 8));
    return blob;
}

static uint32_t import_ecc(const char *pkcs8, struct token *blob)
{
    struct token kek, wrapped, clear = frozen(pkcs8);

    ck_assert_uint_eq(generate(Q, FOR_WRAPPING, 32, &kek), 0);
    ck_assert_uint_eq(run_cipher(ENCRYPT, CBC_PAD, &kek, bytes_of(&clear), &wrapped), 0);
    return unwrap(&kek, &wrapped, 0, blob);
}

static uint32_t protected_type;

static uint32_t protect(uint32_t queue, const struct token *blob, struct zg_reader *protected_key)
{
    struct ep11 *call = ep11_begin();

    put_number(call, 0);
    put_number(call, CKM_IBM_CPACF_WRAP);
    put_octets(call, bytes_of(blob));
    put_octets(call, none);
    put_octets(call, none);

    uint32_t value = ep11_send(call, queue | SPECIAL, WRAP);

    ck_assert_uint_eq(call->result.size, value == 0 ? 224 : 0);
    zg_seek(&call->result, 18);
    protected_type = zg_get32(&call->result);
    zg_seek(&call->result, 26);

    uint64_t length = zg_get64(&call->result);

    zg_seek(&call->result, 42);
    *protected_key = zg_get_reader(&call->result, length);
    return value;
}

static struct ep11 *begin_query(uint32_t type)
{
    struct ep11 *call = ep11_begin();

    put_number(call, type);
    put_number(call, 0);
    return call;
}

START_TEST(module_and_domain_describe_themselves)
{
    struct ep11 *call = begin_query(1);
    struct token blob, info;

    start("AP 3 CEX7P DOMAIN 0 8 CONTROL 9 TEMPORARY");
    ck_assert_uint_eq(finish(call, Q, INFO, &info), 0);
    ck_assert(info.length == 196 && zg_load_be32(info.bytes) == 4);
    ck_assert_mem_eq(info.bytes + 108, "ZG000003", 8);

    generate(OTHER, FOR_DATA, 16, &blob);
    call = begin_query(3);
    ck_assert_uint_eq(finish(call, OTHER, INFO, &info), 0);
    ck_assert(info.length == 80 && zg_load_be32(info.bytes) == 8);
    ck_assert_mem_eq(info.bytes + 4, blob.bytes + 32, 16);
    ck_assert_uint_eq(zg_load_be32(info.bytes + 68), 0x12);

    call->domain = 9;
    ck_assert_uint_eq(ep11_send(call, Q, INFO), TRANSPORT(0x8A));
    call->flags = 0x80;
    ck_assert_uint_eq(ep11_send(call, Q, INFO), 0);
    ck_assert_uint_eq(ep11_send(call, Q, GENERATE), TRANSPORT(0x8A));
}
END_TEST

START_TEST(an_imported_key_gives_nists_answers)
{
    static const char *const modes[][2] = {
        {ECB, UNDER_ECB}, {CBC, UNDER_CBC}, {CBC_PAD, UNDER_CBC}};
    uint8_t key[32], plain[16], expected[16];
    struct token blob, cipher, back;

    start("AP 3 CEX7P DOMAIN 0 TEMPORARY");
    blob = import(from_hex(KEY, key));
    for (size_t i = 0; i < ZG_COUNT(modes); i++) {
        ck_assert_uint_eq(run_cipher(ENCRYPT, modes[i][0], &blob, from_hex(PLAIN, plain), &cipher),
                          0);
        ck_assert_uint_eq(cipher.length, i == 2 ? 32 : 16);
        ck_assert_mem_eq(cipher.bytes, from_hex(modes[i][1], expected).data, 16);
        ck_assert_uint_eq(run_cipher(DECRYPT, modes[i][0], &blob, bytes_of(&cipher), &back), 0);
        ck_assert(back.length == 16 && memcmp(back.bytes, plain, 16) == 0);
    }
    ck_assert_uint_eq(run_cipher(ENCRYPT, CBC, &blob, zg_reader(plain, 15), &cipher), 0x21);
    ck_assert_uint_eq(run_cipher(DECRYPT, CBC_PAD, &blob, zg_reader(expected, 16), &back), 0x40);
    ck_assert_uint_eq(run_cipher(ENCRYPT, "00001082", &blob, none, &cipher), 0x71);
    ck_assert_uint_eq(run_cipher(ENCRYPT, "00001087", &blob, none, &cipher), 0x70);
}
END_TEST

START_TEST(ecc_keys_are_unwrapped_and_come_back_protected)
{
    static const struct {
        const char *pkcs8, *for_cpacf;
        uint32_t type;
    } keys[] = {
        {P256_IN_PKCS8 P256, P256, 3},
        /* RFC 8410's form */
        {"302e020100300506032b657004220420" ED25519, ED25519, 4},
        {"3047020100300506032b6571043b0439" ED448, "00000000000000" ED448, 4},
        /* libzpc's, with the public key */
        {"3061020100300e06072a8648ce3d020106032b6570044c304a0201010420" ED25519 "a123032100"
         "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a",
         ED25519, 4},
    };
    struct zg_reader protected_key;
    struct token blob, output;

    start("AP 3 CEX8P DOMAIN 0 TEMPORARY");
    for (size_t i = 0; i < ZG_COUNT(keys); i++) {
        const struct token clear = frozen(keys[i].for_cpacf);

        ck_assert_uint_eq(import_ecc(keys[i].pkcs8, &blob), 0);
        ck_assert_ptr_null(memmem(blob.bytes, blob.length, clear.bytes + 16, 8));
        ck_assert_uint_eq(protect(Q, &blob, &protected_key), 0);
        ck_assert_uint_eq(protected_type, keys[i].type);
        assert_protects(protected_key, clear.bytes, clear.length);
        ck_assert_uint_eq(run_cipher(ENCRYPT, ECB, &blob, none, &output), 0x63);
    }
    for (size_t i = 48; i < blob.length; i++) {
        blob.bytes[i] ^= 0x20;
        ck_assert_uint_eq(protect(Q, &blob, &protected_key), CKR_IBM_BLOB_ERROR);
        blob.bytes[i] ^= 0x20;
    }
    ck_assert_uint_eq(import_ecc(KEY, &blob), 0x110);
    ck_assert_uint_eq(import_ecc("302e020100300506032b657104220420" ED25519, &blob), 0x110);
    ck_assert_uint_eq(import_ecc(P256_IN_PKCS8 "ffffffffffffffffffffffffffffffff"
                                               "ffffffffffffffffffffffffffffffff",
                                 &blob),
                      0x110);
}
END_TEST

START_TEST(a_busy_adapter_answers_queries_only)
{
    struct token blob;

    start("AP 3 CEX8P DOMAIN 0 TEMPORARY");
    console_ok("FAULT ADD AP 3 cca-busy");
    console_ok("FAULT ADD AP 3 ep11-busy count=1");
    ck_assert_uint_eq(ep11_send(begin_query(3), Q, INFO), 0);
    ck_assert_uint_eq(generate(Q, FOR_DATA, 32, &blob), 0x000C0003);
    ck_assert_uint_eq(generate(Q, FOR_DATA, 32, &blob), 0);
}
END_TEST

START_TEST(a_blob_outlives_one_change_of_master_key)
{
    struct zg_reader protected_key;
    uint8_t key[32];

    start("AP 3 CEX7P DOMAIN 0 8 TEMPORARY");
    from_hex(KEY, key);
    for (size_t length = 16; length <= 32; length += 8) {
        struct token blob = import(zg_reader(key, length));

        ck_assert_uint_eq(protect(Q, &blob, &protected_key), 0);
        assert_protects(protected_key, key, length);
        ck_assert_uint_eq(protect(OTHER, &blob, &protected_key), CKR_IBM_WKID_MISMATCH);
        set_master_key("AP 3 DOMAIN 0", (uint8_t)(0x80 + length));
        ck_assert_uint_eq(protect(Q, &blob, &protected_key), 0);
        assert_protects(protected_key, key, length);
        set_master_key("AP 3 DOMAIN 0", (uint8_t)(0x81 + length));
        ck_assert_uint_eq(protect(Q, &blob, &protected_key), CKR_IBM_WKID_MISMATCH);
    }
}
END_TEST

START_TEST(the_first_releases_blob_opens_while_openssl_works)
{
    struct zg_reader protected_key;
    struct token blob;
    uint8_t key[32];

    start("AP 3 CEX7P DOMAIN 0 TEMPORARY");
    set_master_key("AP 3 DOMAIN 0", 0xBB);
    blob.length = from_hex(ep11_blob_v1, blob.bytes).size;
    ck_assert_uint_eq(protect(Q, &blob, &protected_key), 0);
    assert_protects(protected_key, from_hex(KEY, key).data, sizeof key);
    break_openssl();
    ck_assert_uint_eq(protect(Q, &blob, &protected_key), CKR_FUNCTION_FAILED);
    ck_assert_uint_eq(generate(Q, FOR_DATA, 32, &blob), CKR_FUNCTION_FAILED);
}
END_TEST

START_TEST(attributes_bind_and_cannot_be_changed)
{
    struct zg_reader protected_key;
    struct token blob, other;

    start("AP 3 CEX7P DOMAIN 0 TEMPORARY");
    generate(Q, FOR_WRAPPING, 32, &blob);
    ck_assert_uint_eq(protect(Q, &blob, &protected_key), 0x68);
    generate(Q, FOR_DATA, 32, &blob);
    ck_assert_uint_eq(unwrap(&blob, &blob, 32, &other), 0x68);
    for (size_t i = 0; i < blob.length; i++) {
        blob.bytes[i] ^= 0x20;
        ck_assert_uint_eq(protect(Q, &blob, &protected_key),
                          i >= 32 && i < 48 ? CKR_IBM_WKID_MISMATCH : CKR_IBM_BLOB_ERROR);
        blob.bytes[i] ^= 0x20;
    }
}
END_TEST

START_TEST(what_is_not_implemented_is_an_error)
{
    struct zg_reader protected_key;
    struct token blob;

    start("AP 3 CEX6P DOMAIN 0 TEMPORARY");
    ck_assert_uint_eq(ep11_send(ep11_begin(), Q, 0x10007), 0x54);
    ck_assert_uint_eq(ep11_send(begin_query(1), Q, 0x40026), 0x54);
    ck_assert_uint_eq(ep11_send(begin_query(2), Q, INFO), 0x07);
    ck_assert_uint_eq(ep11_send(ep11_begin(), Q, INFO), 0x07);
    ck_assert_uint_eq(ep11_send(ep11_begin(), Q | SPECIAL, WRAP), TRANSPORT(0x41));
    ck_assert_uint_eq(generate(Q, FOR_DATA, 20, &blob), 0x62);
    ck_assert_uint_eq(generate(Q, FOR_DATA, 32, &blob), 0);
    ck_assert_uint_eq(protect(Q, &blob, &protected_key), 0x70);
    console_ok("HSM ZEROIZE AP 3 DOMAIN 0");
    ck_assert_uint_eq(generate(Q, FOR_DATA, 32, &blob), 0x80010009);
}
END_TEST

SUITE("ap-ep11", module_and_domain_describe_themselves, an_imported_key_gives_nists_answers,
      ecc_keys_are_unwrapped_and_come_back_protected, a_busy_adapter_answers_queries_only,
      a_blob_outlives_one_change_of_master_key, attributes_bind_and_cannot_be_changed,
      the_first_releases_blob_opens_while_openssl_works, what_is_not_implemented_is_an_error)
