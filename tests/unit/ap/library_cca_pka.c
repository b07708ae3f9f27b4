/* The CCA library's RSA and ECC, beside OpenSSL's. */
#include "tests/unit/ap/cca_fixtures.h"
#include "tests/unit/ap/library_cca.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/kdf.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

static const uint8_t hash[32] = "thirty-two bytes, as of a digest";
static struct data values, derivation, skeleton, private, public, got, other;

static long build(const char *rules, struct data *token)
{
    return CALL(CSNDPKB, rules, IN(&values), NONE, NONE, IN(&derivation), NONE, NONE, NONE,
                OUT(token));
}

static void extract_public(void)
{
    assert_done(CALL(CSNDPKX, "", IN(&private), OUT(&public)));
}

static void import(const char *rules)
{
    assert_done(build(rules, &skeleton));
    assert_done(CALL(CSNDPKI, "", IN(&skeleton), NULL, OUT(&private)));
    extract_public();
}

static long generate(const char *rules)
{
    assert_done(build(rules, &skeleton));
    return CALL(CSNDPKG, "MASTER  ", NONE, IN(&skeleton), NULL, OUT(&private));
}

#define SIGN(rules, ...)                                                                           \
    CALL(CSNDDSG, rules, IN(&private), __VA_ARGS__, emptied(&got), &(long){0}, got.bytes)

/* RSA */

/* A key values structure. "" stands for a number that is left out. */
static void set_rsa_values(EVP_PKEY *key, const char *const *names, size_t count)
{
    struct zg_writer lengths = zg_writer(values.bytes, 2 + 2 * count);

    values.length = (long)lengths.size;
    zg_put16(&lengths, (uint16_t)EVP_PKEY_get_bits(key));
    for (size_t i = 0; i < count; i++) {
        BIGNUM *number = NULL;
        int length = *names[i] && EVP_PKEY_get_bn_param(key, names[i], &number)
                         ? BN_bn2bin(number, values.bytes + values.length)
                         : 0;

        zg_put16(&lengths, (uint16_t)length);
        values.length += length;
        BN_free(number);
    }
}

#define SET_RSA(key, ...)                                                                          \
    set_rsa_values(key, (const char *[]){__VA_ARGS__}, ZG_COUNT(((const char *[]){__VA_ARGS__})))
#define SET_RSA_WITH_PRIMES(key)                                                                   \
    SET_RSA(key, "n", "e", "", "rsa-factor1", "rsa-factor2", "rsa-exponent1", "rsa-exponent2",     \
            "rsa-coefficient1")

/* Read where openCryptoki reads it. */
static EVP_PKEY *public_rsa_key(void)
{
    size_t e_length = zg_load_be16(public.bytes + 14), n_length = zg_load_be16(public.bytes + 18);
    BIGNUM *e = BN_bin2bn(public.bytes + 20, (int)e_length, NULL);
    BIGNUM *n = BN_bin2bn(public.bytes + 20 + e_length, (int)n_length, NULL);
    uint8_t native[2][512];
    OSSL_PARAM numbers[] = {OSSL_PARAM_BN("n", native[0], 512), OSSL_PARAM_BN("e", native[1], 512),
                            OSSL_PARAM_END};
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL);
    EVP_PKEY *key = NULL;

    ck_assert(BN_bn2nativepad(n, native[0], 512) && BN_bn2nativepad(e, native[1], 512) &&
              EVP_PKEY_fromdata_init(context) &&
              EVP_PKEY_fromdata(context, &key, EVP_PKEY_PUBLIC_KEY, numbers));
    ck_assert_int_eq(EVP_PKEY_get_bits(key), zg_load_be16(public.bytes + 16));
    EVP_PKEY_CTX_free(context);
    BN_free(n);
    BN_free(e);
    return key;
}

static EVP_PKEY_CTX *rsa_context(EVP_PKEY *key, int (*begin)(EVP_PKEY_CTX *context), int padding)
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);

    ck_assert(begin(context) > 0 && EVP_PKEY_CTX_set_rsa_padding(context, padding) > 0);
    if (padding == RSA_PKCS1_PSS_PADDING)
        ck_assert(EVP_PKEY_CTX_set_signature_md(context, EVP_sha256()) > 0 &&
                  EVP_PKEY_CTX_set_rsa_pss_saltlen(context, 20) > 0);
    if (padding == RSA_PKCS1_OAEP_PADDING)
        ck_assert(EVP_PKEY_CTX_set_rsa_oaep_md(context, EVP_sha256()) > 0);
    return context;
}

static void assert_rsa_signs(int padding)
{
    bool is_pss = padding == RSA_PKCS1_PSS_PADDING;
    const char *rules = is_pss ? "PKCS-PSSSHA-256 " : "PKCS-1.1";
    EVP_PKEY *key = public_rsa_key();
    EVP_PKEY_CTX *context = rsa_context(key, EVP_PKEY_verify_init, padding);
    uint8_t salted[4 + sizeof hash] = {[3] = 20};
    const uint8_t *text = is_pss ? salted : hash;
    size_t length = is_pss ? sizeof salted : sizeof hash;

    memcpy(salted + 4, hash, sizeof hash);
    assert_done(SIGN(rules, SOME(text, length)));
    ck_assert_int_eq(EVP_PKEY_verify(context, got.bytes, (size_t)got.length, hash, sizeof hash), 1);
    assert_done(CALL(CSNDDSV, rules, IN(&public), SOME(text, length), IN(&got)));
    got.bytes[9] ^= 1;
    assert_codes(CALL(CSNDDSV, rules, IN(&private), SOME(text, length), IN(&got)), 4, 429);
    EVP_PKEY_CTX_free(context);
    EVP_PKEY_free(key);
}

static void assert_rsa_ciphers(EVP_PKEY *key, int padding)
{
    bool is_oaep = padding == RSA_PKCS1_OAEP_PADDING;
    const char *rules = is_oaep ? "PKCSOAEPSHA-256 " : "PKCS-1.2";
    EVP_PKEY_CTX *context = rsa_context(key, EVP_PKEY_decrypt_init, padding);
    size_t length = sizeof other.bytes;

    assert_done(CALL(CSNDPKE, rules, SOME(clear_key, 24), NONE, IN(&public), OUT(&got)));
    ck_assert(EVP_PKEY_decrypt(context, other.bytes, &length, got.bytes, (size_t)got.length) > 0);
    ck_assert(length == 24 && memcmp(other.bytes, clear_key, length) == 0);
    assert_done(CALL(CSNDPKD, rules, IN(&got), NONE, IN(&private), OUT(&other)));
    assert_data(&other, clear_key, 24);
    assert_codes(CALL(CSNDPKE, rules, SOME(clear_key, 120), NONE, IN(&public), OUT(&other)), 8, 72);
    memset(got.bytes, 0, (size_t)got.length);
    got.bytes[got.length - 1] = 1; /* it deciphers to itself */
    assert_codes(CALL(CSNDPKD, rules, IN(&got), NONE, IN(&private), OUT(&other)), 8,
                 is_oaep ? 2054 : 66);
    EVP_PKEY_CTX_free(context);
}

START_TEST(imported_rsa_keys_sign_and_encrypt)
{
    EVP_PKEY *key = EVP_RSA_gen(1024);

    start_cca_library();
    for (int with_primes = 0; with_primes < 2; with_primes++) {
        if (with_primes)
            SET_RSA_WITH_PRIMES(key);
        else
            SET_RSA(key, "n", "e", "d");
        import(with_primes ? "RSA-AESCKEY-MGMT" : "RSA-AESMKEY-MGMT");
        assert_rsa_signs(RSA_PKCS1_PADDING);
        assert_rsa_signs(RSA_PKCS1_PSS_PADDING);
        assert_rsa_ciphers(key, RSA_PKCS1_PADDING);
        assert_rsa_ciphers(key, RSA_PKCS1_OAEP_PADDING);
    }
    SET_RSA(key, "n", "e", "");
    assert_done(build("RSA-PUBL", &other));
    assert_data(&other, public.bytes, (size_t) public.length);

    /* Where openCryptoki 3.8 looks for the modulus. */
    SET_RSA_WITH_PRIMES(key);
    import("RSA-CRT KEY-MGMT");
    ck_assert_uint_eq(zg_load_be16(private.bytes + 8 + 64), 128);
    ck_assert_mem_eq(private.bytes + 8 + zg_load_be16(private.bytes + 10) - 128, values.bytes + 18,
                     128);
    assert_rsa_ciphers(key, RSA_PKCS1_PADDING);

    import("RSA-AESCSIG-ONLY");
    assert_codes(CALL(CSNDPKD, "PKCS-1.2", IN(&got), NONE, IN(&private), OUT(&other)), 8, 39);
    import("RSA-AESCKM-ONLY ");
    assert_codes(SIGN("PKCS-1.1", SOME(hash, 32)), 8, 39);
    values.bytes[30] ^= 2; /* the modulus */
    assert_codes(build("RSA-AESC", &other), 8, 760);
    EVP_PKEY_free(key);
}
END_TEST

static void describe_rsa(uint16_t bits, uint8_t exponent)
{
    values = (struct data){19, {bits >> 8, (uint8_t)bits, [5] = 1, [18] = exponent}};
}

START_TEST(rsa_keys_are_generated_within_limits)
{
    start_cca_library();
    describe_rsa(1023, 17);
    assert_done(generate("RSA-AESCKEY-MGMT"));
    extract_public();
    ck_assert(zg_load_be16(public.bytes + 16) == 1023 && public.bytes[20] == 17);
    assert_rsa_signs(RSA_PKCS1_PADDING);

    /* Whatever changes, the token no longer signs. Some of the public section goes unread. */
    for (long at = 12; at < private.length; at++) {
        bool is_unread = at >= private.length - 9 && at < private.length - 1;

        private.bytes[at] ^= 2;
        ck_assert_msg(is_unread || SIGN("PKCS-1.1", SOME(hash, 32)) != 0, "byte %ld", at);
        private.bytes[at] ^= 2;
    }
    describe_rsa(1024, 4);
    assert_codes(generate("RSA-AESC"), 8, 760);
    describe_rsa(4104, 3);
    assert_codes(build("RSA-AESC", &skeleton), 8, 760);
}
END_TEST

START_TEST(rsa_wraps_and_unwraps_fixed_length_keys)
{
    static struct data token;

    start_cca_library();
    describe_rsa(1024, 0);
    assert_done(generate("RSA-AESCKEY-MGMT"));
    extract_public();
    import_fixed("DES     ", 16, &token);
    assert_done(CALL(CSNDSYX, "DES     PKCS-1.2", IN(&token), IN(&public), OUT(&got)));
    assert_done(CALL(CSNDPKD, "PKCS-1.2", IN(&got), NONE, IN(&private), OUT(&other)));
    assert_data(&other, clear_key, 16);
    assert_codes(CALL(CSNDSYX, "AES     PKCS-1.2", IN(&token), IN(&public), OUT(&other)), 8, 47);
    assert_done(CALL(CSNDSYI, "AES     PKCS-1.2", IN(&got), IN(&private), OUT(&token)));
    assert_done(CALL(CSNDSYX, "AES     PKCSOAEPSHA-1   ", IN(&token), IN(&public), OUT(&got)));
    assert_done(CALL(CSNDSYI, "AES     PKCSOAEPSHA-1   ", IN(&got), IN(&private), OUT(&token)));
    assert_enciphers(&token, "AES-128-CBC");
    import_variable("INTERNALAES     CIPHER  ", 16, &token);
    assert_codes(CALL(CSNDSYX, "AES     PKCS-1.2", IN(&token), IN(&public), OUT(&got)), 8, 47);
}
END_TEST

/* ECC */

/* `key` is a scalar, a point, or empty. */
static void set_ecc_values(uint8_t family, uint16_t bits, bool is_pair, struct zg_reader key)
{
    struct zg_writer out = zg_writer(values.bytes, sizeof values.bytes);

    zg_put16(&out, (uint16_t)(family << 8));
    zg_put16(&out, bits);
    zg_put16(&out, (uint16_t)key.size);
    zg_put_zeros(&out, is_pair ? 2 : 0);
    zg_put_bytes(&out, key.data, key.size);
    values.length = (long)out.offset;
}

static EVP_PKEY *public_ecc_key(const char *curve)
{
    EVP_PKEY *key = EVP_EC_gen(curve);

    ck_assert(
        EVP_PKEY_set1_encoded_public_key(key, public.bytes + 22, zg_load_be16(public.bytes + 20)));
    return key;
}

static void assert_ecdsa_signs(const char *curve)
{
    EVP_PKEY *key = public_ecc_key(curve);
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
    ECDSA_SIG *pair = ECDSA_SIG_new();
    uint8_t *end = other.bytes;

    assert_done(SIGN("ECDSA   ", SOME(hash, 32)));

    int width = (int)got.length / 2;

    ECDSA_SIG_set0(pair, BN_bin2bn(got.bytes, width, NULL),
                   BN_bin2bn(got.bytes + width, width, NULL));

    size_t length = (size_t)i2d_ECDSA_SIG(pair, &end);

    ck_assert(EVP_PKEY_verify_init(context) > 0 &&
              EVP_PKEY_verify(context, other.bytes, length, hash, 32) == 1);
    assert_done(CALL(CSNDDSV, "ECDSA   ", IN(&public), SOME(hash, 32), IN(&got)));
    assert_codes(CALL(CSNDDSV, "ECDSA   ", IN(&public), SOME(clear_key, 32), IN(&got)), 4, 429);
    ECDSA_SIG_free(pair);
    EVP_PKEY_CTX_free(context);
    EVP_PKEY_free(key);
}

START_TEST(ecdsa_keys_are_generated_and_imported)
{
    start_cca_library();
    set_ecc_values(1, 320, true, zg_reader("", 0));
    assert_done(generate("ECC-PAIR"));
    extract_public();
    assert_ecdsa_signs("brainpoolP320r1");
    set_ecc_values(0, 521, true, zg_reader(clear_key, 65)); /* without its leading zero */
    import("ECC-PAIRXPRTCPACKEY-MGMTAES1ECOK");
    assert_ecdsa_signs("P-521");
    assert_codes(SIGN("EDDSA   MESSAGE ", SOME(hash, 32)), 8, 770);

    /* With its public key, as libzpc gives it. */
    values.bytes[7] = 132;
    memcpy(values.bytes + values.length, public.bytes + 22, 133);
    values.length += 133;
    assert_done(build("ECC-PAIR", &skeleton));
    values.bytes[values.length - 1] ^= 1;
    assert_codes(build("ECC-PAIR", &skeleton), 8, 760);
    set_ecc_values(0, 521, true, zg_reader(clear_key, 66));
    assert_codes(build("ECC-PAIR", &skeleton), 8, 760);
    set_ecc_values(3, 256, true, zg_reader("", 0));
    assert_codes(build("ECC-PAIR", &skeleton), 8, 874);
}
END_TEST

/* EdDSA is deterministic. */
START_TEST(eddsa_gives_openssl_s_signatures)
{
    start_cca_library();
    for (int is_448 = 0; is_448 < 2; is_448++) {
        size_t width = is_448 ? 57 : 32, length = 2 * width;
        EVP_PKEY *key =
            EVP_PKEY_new_raw_private_key(is_448 ? NID_ED448 : NID_ED25519, NULL, clear_key, width);
        EVP_MD_CTX *context = EVP_MD_CTX_new();

        set_ecc_values(2, is_448 ? 448 : 255, true, zg_reader(clear_key, width));
        import("ECC-PAIRSIG-ONLY");
        fill(&other, is_448 ? 0 : 10240);
        ck_assert(
            EVP_DigestSignInit(context, NULL, NULL, NULL, key) &&
            EVP_DigestSign(context, skeleton.bytes, &length, other.bytes, (size_t)other.length));
        assert_done(SIGN("EDDSA   ED-HASH MESSAGE ", IN(&other)));
        assert_data(&got, skeleton.bytes, length);
        assert_done(CALL(CSNDDSV, "EDDSA   ED-HASH MESSAGE ", IN(&public), IN(&other), IN(&got)));
        EVP_MD_CTX_free(context);
        EVP_PKEY_free(key);
    }
    assert_codes(SIGN("EDDSA   ED-HASH MESSAGE ", SOME(other.bytes, 10241)), 8, 72);
    assert_codes(SIGN("EDDSA   ED-HASH MESSAGE ", SOME(other.bytes, 30000)), 8, 72);
}
END_TEST

static long agree(struct data *peer, long bits, struct data *token)
{
    return CALL(CSNDEDH, "DERIV02 KEY-AES SHA-384 ", IN(&private), NONE, IN(peer), NONE,
                SOME(TEXT("party"), 5), &bits, NONE, NONE, NONE, NONE, NONE, NONE, OUT(token));
}

/* `private` is on P-256, and may make CIPHER keys of 192 bits. */
static void assert_agrees(void)
{
    static struct data peer, token, imported;
    EVP_PKEY *own = EVP_EC_gen("P-256"), *theirs = public_ecc_key("P-256");
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(own, NULL);
    uint8_t *point = NULL, key[24], blocks[2][16];
    size_t length = EVP_PKEY_get1_encoded_public_key(own, &point);

    set_ecc_values(0, 256, false, zg_reader(point, length));
    assert_done(build("ECC-PUBL", &peer));
    length = sizeof key;
    ck_assert(EVP_PKEY_derive_init(context) > 0 && EVP_PKEY_derive_set_peer(context, theirs) > 0 &&
              EVP_PKEY_CTX_set_ecdh_kdf_type(context, EVP_PKEY_ECDH_KDF_X9_63) > 0 &&
              EVP_PKEY_CTX_set_ecdh_kdf_md(context, EVP_sha384()) > 0 &&
              EVP_PKEY_CTX_set_ecdh_kdf_outlen(context, sizeof key) > 0 &&
              EVP_PKEY_CTX_set0_ecdh_kdf_ukm(context, OPENSSL_memdup("party", 5), 5) > 0 &&
              EVP_PKEY_derive(context, key, &length) > 0);
    assert_done(CALL(CSNBCKM, "AES     ", SOME(key, sizeof key), imported.bytes));
    imported.length = 64;
    assert_codes(agree(&peer, 192, &imported), 8, 2243);
    assert_done(build_skeleton("INTERNALAES     CIPHER  ", &token));
    assert_codes(agree(&peer, 256, &token), 8, 2243);
    assert_done(agree(&peer, 192, &token));
    for (int i = 0; i < 2; i++)
        assert_done(CALL(CSNBSAE, "AES     ECB     ", IN(i ? &token : &imported), NONE, NULL, NONE,
                         NONE, SOME(hash, 16), SOME(blocks[i], 16), NONE));
    ck_assert_mem_eq(blocks[0], blocks[1], 16);
    peer.bytes[peer.length - 1] ^= 1;
    assert_codes(agree(&peer, 192, &token), 8, 770);
    OPENSSL_free(point);
    EVP_PKEY_CTX_free(context);
    EVP_PKEY_free(own);
    EVP_PKEY_free(theirs);
}

START_TEST(ecdh_makes_only_the_key_that_its_token_names)
{
    start_cca_library();
    set_ecc_values(0, 256, true, zg_reader("", 0));
    derivation = (struct data){4, {2, 4, 0, 192}};
    assert_done(generate("ECC-PAIRKEY-MGMTECC-VER1"));
    ck_assert_uint_eq(private.bytes[8 + 11], 0x24); /* openCryptoki's sign of a random key */
    extract_public();
    assert_agrees();
    private.bytes[private.length - 1] = 128;
    assert_codes(SIGN("ECDSA   ", SOME(hash, 32)), 8, 770);
}
END_TEST

START_TEST(stored_private_keys_outlive_two_changes)
{
    const char *const stored[] = {rsa_token, rsa_token_without_primes, rsa_token_with_old_section,
                                  deriving_ecc_token};

    start_cca_library();
    for (size_t i = 0; i < ZG_COUNT(stored); i++) {
        bool is_rsa = stored[i] != deriving_ecc_token;

        set_master_key("AP 2 DOMAIN 0", 0xBB);
        private.length = (long)from_hex(stored[i], private.bytes).size;
        extract_public();
        console_ok("HSM GENERATE AP 2 DOMAIN 0");
        assert_done(CALL(CSNDKTC, is_rsa ? "RTNMK   RSA     " : "RTNMK   ECC     ", IN(&private)));
        console_ok("HSM SET AP 2 DOMAIN 0");
        set_master_key("AP 2 DOMAIN 0", 0xCC);
        assert_codes(SIGN(is_rsa ? "PKCS-1.1" : "ECDSA   ", SOME(hash, 32)), 0, 10001);
        assert_done(CALL(CSNDKTC, "RTCMK   ", IN(&private)));
        if (is_rsa)
            assert_rsa_signs(RSA_PKCS1_PADDING);
        else
            assert_agrees();
    }
}
END_TEST

SUITE("cca-library-pka", imported_rsa_keys_sign_and_encrypt, rsa_keys_are_generated_within_limits,
      rsa_wraps_and_unwraps_fixed_length_keys, ecdsa_keys_are_generated_and_imported,
      eddsa_gives_openssl_s_signatures, ecdh_makes_only_the_key_that_its_token_names,
      stored_private_keys_outlive_two_changes)
