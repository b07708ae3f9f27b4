/* CCA's ECC verbs. */
#include "tests/unit/ap/coprocessor.h"

#include <openssl/evp.h>

#define Q QUEUE(2, 0)

/* RFC 6979, A.2.5: P-256 with SHA-256 of "sample". */
#define SIGNER_D "C9AFA9D845BA75166B5C215767B1D6934E50C3DB36E89B127B8A622B120F6721"
#define SIGNER_Q                                                                                   \
    "0460FED4BA255A9D31C961EB74C6356D68C049B8923B61FA6CE669622E60F29FB6"                           \
    "7903FE1008B8BC99A41AE9E95628BC64F2F1B20C2D7E9F5177A3C294D4462299"
#define HASH "AF2BDBE1AA9B6EC1E2ADE1D694F41FC71A831D0268E9891562113D8A62ADD1BF"
#define SIGNATURE                                                                                  \
    "EFD48B2AACB6A8FD1140DD9CD45E81D69D2C877B56AAF991C34D0EA84EAF3716"                             \
    "F7CB1C942D657C41D436C7A1B6E29F65F3E900DBB9AFF4064DC4AB2F843ACDA8"

/* RFC 5903, 8.1. */
#define INITIATOR_D "C88F01F510D9AC3F70A292DAA2316DE544E9AAB8AFE84049C62A9C57862D1433"
#define RESPONDER_Q                                                                                \
    "04D12DFB5289C8D4F81208B70270398C342296970A0BCCB74C736FC7554494BF63"                           \
    "56FBF3CA366CC23E8157854C13C58D6AAC23F046ADA30F8353E74F33039872AB"
#define SHARED "D6840F6B42F6EDAFD13116E0E12565202FEF8E9ECE7DCE03812464D04B9442DE"

enum {
    EITHER_USE = 0x80,
    AGREEMENT_ONLY = 0xC0,
    FOR_CPACF = 0x01
};

/* `d` and `q` are in hexadecimal. NULL leaves the section out, and "" makes a skeleton. */
static struct token make_token(uint8_t family, uint16_t bits, uint8_t usage, const char *d,
                               const char *q)
{
    struct token token;
    struct zg_writer out = zg_writer(token.bytes, sizeof token.bytes);

    zg_put8(&out, 0x1E);
    zg_pad_to(&out, 8);
    if (d) {
        zg_put32(&out, (uint32_t)(0x20000000 + 92 + strlen(d) / 2));
        zg_put32(&out, 0);
        zg_put32(&out, (uint32_t)usage << 24 | family << 16 | 0x4000);
        zg_put16(&out, bits);
        zg_pad_to(&out, 8 + 72);
        zg_put32(&out, (uint32_t)(16 << 16 | strlen(d) / 2));
        zg_put_zeros(&out, 16);
        from_hex(d, zg_put_span(&out, strlen(d) / 2));
    }
    if (q) {
        zg_put32(&out, (uint32_t)(0x21000000 + 14 + strlen(q) / 2));
        zg_put32(&out, 0);
        zg_put32(&out, (uint32_t)family << 24 | bits);
        zg_put16(&out, (uint16_t)(strlen(q) / 2));
        from_hex(q, zg_put_span(&out, strlen(q) / 2));
    }
    token.length = out.offset;
    zg_store_be16(token.bytes + 2, (uint16_t)out.offset);
    return token;
}

static struct cca *begin_ecdsa(const struct token *key)
{
    struct cca *call = cca_begin();
    uint8_t hash[32];

    put_field(&call->vud, from_hex(HASH, hash));
    put_item(&call->keys, bytes_of(key));
    return call;
}

static uint32_t sign(const struct token *key, struct token *signature)
{
    struct cca *call = begin_ecdsa(key);
    uint32_t codes = cca_send(call, Q, "SG", "ECDSA   ");

    zg_skip(&call->reply_vud, 6);
    keep(signature, zg_get_reader(&call->reply_vud, zg_reader_left(&call->reply_vud)));
    return codes;
}

static uint32_t verify(const struct token *key, const struct token *signature)
{
    struct cca *call = begin_ecdsa(key);

    put_field(&call->vud, bytes_of(signature));
    return cca_send(call, Q, "SV", "ECDSA   ");
}

static uint32_t derive(const struct token *own, const struct token *peer, struct token *secret)
{
    struct cca *call = cca_begin();

    put_item(&call->keys, bytes_of(own));
    put_item(&call->keys, zg_reader(NULL, 0));
    put_item(&call->keys, bytes_of(peer));

    uint32_t codes = cca_send(call, Q, "DH", "PASSTHRU");

    keep(secret, get_item(&call->reply_keys));
    return codes;
}

static struct token generate(uint8_t family, uint16_t bits, uint8_t usage, const char *rule)
{
    struct token token = make_token(family, bits, usage, "", "");
    struct cca *call = cca_begin();

    put_item(&call->keys, bytes_of(&token));
    ck_assert_uint_eq(cca_send(call, Q, "PG", rule), 0);
    keep(&token, get_item(&call->reply_keys));
    return token;
}

START_TEST(signatures_agree_with_rfc_6979)
{
    struct token public = make_token(0, 256, 0, NULL, SIGNER_Q);
    struct token private = make_token(0, 256, EITHER_USE, SIGNER_D, SIGNER_Q);
    struct token signature = {.length = 64};

    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    from_hex(SIGNATURE, signature.bytes);
    ck_assert_uint_eq(verify(&public, &signature), 0);
    signature.bytes[40] ^= 1;
    ck_assert_uint_eq(verify(&public, &signature), CODES(4, 429));
    ck_assert_uint_eq(sign(&private, &signature), 0);
    ck_assert_uint_eq(verify(&public, &signature), 0);
    break_openssl();
    ck_assert_uint_eq(verify(&public, &signature), CODES(16, 336));
    ck_assert_uint_eq(sign(&private, &signature), CODES(16, 336));
}
END_TEST

START_TEST(the_shared_secret_agrees_with_rfc_5903)
{
    struct token own = make_token(0, 256, AGREEMENT_ONLY, INITIATOR_D, NULL);
    struct token peer = make_token(0, 256, 0, NULL, RESPONDER_Q), secret;
    uint8_t expected[32];

    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    ck_assert_uint_eq(derive(&own, &peer, &secret), 0);
    ck_assert_uint_eq(secret.length, 32);
    ck_assert_mem_eq(secret.bytes, from_hex(SHARED, expected).data, 32);
    ck_assert_uint_eq(sign(&own, &secret), CODES(8, 39));
    peer.bytes[peer.length - 1] ^= 1;
    ck_assert_uint_eq(derive(&own, &peer, &secret), CODES(8, 770));
}
END_TEST

START_TEST(clear_and_secure_keys_work_on_every_curve)
{
    static const uint16_t curves[][2] = {{0, 192}, {0, 224}, {0, 256}, {0, 384},
                                         {0, 521}, {1, 160}, {1, 192}, {1, 224},
                                         {1, 256}, {1, 320}, {1, 384}, {1, 512}};
    struct token signature, one_way, other_way;

    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    for (size_t i = 0; i < ZG_COUNT(curves); i++) {
        struct token clear = generate(curves[i][0], curves[i][1], EITHER_USE, "CLEAR   ");
        struct token secure = generate(curves[i][0], curves[i][1], EITHER_USE, "MASTER  ");

        ck_assert_uint_eq(sign(&secure, &signature), 0);
        ck_assert_uint_eq(verify(&secure, &signature), 0);
        ck_assert_uint_eq(verify(&clear, &signature), CODES(4, 429));
        ck_assert_uint_eq(derive(&clear, &secure, &one_way), 0);
        ck_assert_uint_eq(derive(&secure, &clear, &other_way), 0);
        ck_assert_uint_eq(one_way.length, (curves[i][1] + 7U) / 8);
        ck_assert_mem_eq(one_way.bytes, other_way.bytes, one_way.length);
    }
}
END_TEST

/* KDSA signs with the protected key, and the adapter verifies with the token's public key. */
START_TEST(a_secure_key_signs_on_cpacf)
{
    enum {
        KDSA = 0xB93A,
        SIGN_PROTECTED_P521 = 19,
        FIELD = 80,
        WIDTH = 66,
        BLOCK = 0x40000
    };
    struct token key, signature = {.length = 2 * WIDTH};
    struct zg_reader protected_key;

    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    key = generate(0, 521, EITHER_USE, "MASTER  ");
    ck_assert_uint_eq(cca_protect(Q, &key, &protected_key), CODES(8, 39));
    key.bytes[16] |= FOR_CPACF;
    ck_assert_uint_eq(cca_protect(Q, &key, &protected_key), CODES(8, 770));
    key = generate(0, 521, EITHER_USE | FOR_CPACF, "MASTER  ");
    ck_assert_uint_eq(cca_protect(Q, &key, &protected_key), 0);
    ck_assert_uint_eq(protected_key.size, FIELD + 32);

    uint8_t *block = cpu->storage + BLOCK;

    from_hex(HASH, block + 3 * FIELD - 32);
    memcpy(block + 3 * FIELD, protected_key.data, FIELD);
    memcpy(block + 5 * FIELD, protected_key.data + FIELD, 32);
    cpu->gr[0] = SIGN_PROTECTED_P521;
    cpu->gr[1] = BLOCK;
    cpu->gr[5] = 0;
    ck_assert(fake_cpu_rrf(cpu, KDSA, 0, 4, 0) == ZG_CPU_DONE && cpu->cc == 0);
    memcpy(signature.bytes, block + FIELD - WIDTH, WIDTH);
    memcpy(signature.bytes + WIDTH, block + 2 * FIELD - WIDTH, WIDTH);
    ck_assert_uint_eq(verify(&key, &signature), 0);
}
END_TEST

/* KDSA signs with the protected key, and OpenSSL verifies with the token's public key. */
START_TEST(a_secure_edwards_key_signs_on_cpacf)
{
    enum {
        KDSA = 0xB93A,
        SIGN_PROTECTED_ED25519 = 48,
        WIDTH = 32,
        BLOCK = 0x40000,
        TEXT = 0x50000
    };
    struct zg_reader protected_key;
    struct token key, refused;
    uint8_t signature[2 * WIDTH];

    start("AP 2 CEX8C DOMAIN 0 TEMPORARY");
    key = generate(2, 448, FOR_CPACF, "MASTER  ");
    ck_assert(cca_protect(Q, &key, &protected_key) == 0 && protected_key.size == 64 + 32);
    key = generate(2, 255, FOR_CPACF, "MASTER  ");
    ck_assert_uint_eq(sign(&key, &refused), CODES(8, 770));
    ck_assert(cca_protect(Q, &key, &protected_key) == 0 && protected_key.size == WIDTH + 32);

    uint8_t *block = cpu->storage + BLOCK;

    memcpy(block + 2 * WIDTH, protected_key.data, protected_key.size);
    cpu->gr[0] = SIGN_PROTECTED_ED25519;
    cpu->gr[1] = BLOCK;
    cpu->gr[4] = TEXT;
    cpu->gr[5] = 10;
    ck_assert(fake_cpu_rrf(cpu, KDSA, 0, 4, 0) == ZG_CPU_DONE && cpu->cc == 0);
    for (size_t i = 0; i < sizeof signature; i++)
        signature[i] = block[i ^ (WIDTH - 1)]; /* CPACF has each half the other way round */

    EVP_PKEY *public =
        EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, NULL, key.bytes + key.length - WIDTH, WIDTH);
    EVP_MD_CTX *context = EVP_MD_CTX_new();

    ck_assert(EVP_DigestVerifyInit(context, NULL, NULL, NULL, public) == 1);
    ck_assert(EVP_DigestVerify(context, signature, sizeof signature, cpu->storage + TEXT, 10) == 1);
    EVP_MD_CTX_free(context);
    EVP_PKEY_free(public);
}
END_TEST

START_TEST(bad_keys_are_refused)
{
    static const char zero[] = "0000000000000000000000000000000000000000000000000000000000000000";
    const struct token keys[] = {
        make_token(0, 256, EITHER_USE, zero, NULL),
        make_token(0, 255, EITHER_USE, SIGNER_D, NULL),
        make_token(2, 256, EITHER_USE, SIGNER_D, NULL),
        make_token(0, 384, EITHER_USE, SIGNER_D, NULL),
        make_token(0, 256, EITHER_USE, NULL, SIGNER_Q),
        make_token(0, 256, EITHER_USE, NULL, NULL),
    };
    struct token signature;

    start("AP 2 CEX7C DOMAIN 0 TEMPORARY");
    for (size_t i = 0; i < ZG_COUNT(keys); i++)
        ck_assert_uint_eq(sign(&keys[i], &signature), CODES(8, 770));
}
END_TEST

SUITE("ap-ecc", signatures_agree_with_rfc_6979, the_shared_secret_agrees_with_rfc_5903,
      clear_and_secure_keys_work_on_every_curve, a_secure_key_signs_on_cpacf,
      a_secure_edwards_key_signs_on_cpacf, bad_keys_are_refused)
