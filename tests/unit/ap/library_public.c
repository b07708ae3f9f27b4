/* RSA, elliptic curves, ML-DSA and ML-KEM through the EP11 library, against OpenSSL. */
#include "tests/unit/ap/library.h"

#include <openssl/x509.h>
#include <stdio.h>

static struct blob private, public, signature, got, derived;
static const uint8_t message[9000] = "too-long-for-a-single-part";

static OSSL_PARAM text(const char *name, const char *value)
{
    return OSSL_PARAM_construct_utf8_string(name, (char *)value, 0);
}

/* PKCS #11 has the two numbers side by side, and OpenSSL in ASN.1. */
static void convert_ecdsa(struct blob *blob, size_t width, bool to_der)
{
    const uint8_t *in = blob->bytes;
    uint8_t *out = blob->bytes;
    ECDSA_SIG *pair = to_der ? ECDSA_SIG_new() : d2i_ECDSA_SIG(NULL, &in, (long)blob->length);

    if (to_der) {
        ECDSA_SIG_set0(pair, BN_bin2bn(in, (int)width, NULL),
                       BN_bin2bn(in + width, (int)width, NULL));
        blob->length = (size_t)i2d_ECDSA_SIG(pair, &out);
    } else {
        BN_bn2binpad(ECDSA_SIG_get0_r(pair), out, (int)width);
        BN_bn2binpad(ECDSA_SIG_get0_s(pair), out + width, (int)width);
        blob->length = 2 * width;
    }
    ECDSA_SIG_free(pair);
}

/* Each side verifies what the other has signed. */
static void check_signatures(EVP_PKEY *pair, const struct ck_mechanism *mechanism, const char *hash,
                             const OSSL_PARAM *parameters)
{
    size_t width = EVP_PKEY_is_a(pair, "EC") ? (size_t)(EVP_PKEY_get_bits(pair) + 7) / 8 : 0;
    EVP_MD_CTX *ours = EVP_MD_CTX_new(), *theirs = EVP_MD_CTX_new();

    assert_rv(m_SignSingle(BYTES(&private), mechanism, message, sizeof message, NULL,
                           &signature.length, target),
              0);
    assert_rv(m_SignSingle(BYTES(&private), mechanism, message, sizeof message, signature.bytes,
                           &signature.length, target),
              0);
    if (width)
        convert_ecdsa(&signature, width, true);
    ck_assert(EVP_DigestVerifyInit_ex(ours, NULL, hash, NULL, NULL, pair, parameters) > 0);
    ck_assert_int_eq(EVP_DigestVerify(ours, BYTES(&signature), message, sizeof message), 1);
    ck_assert(EVP_DigestSignInit_ex(theirs, NULL, hash, NULL, NULL, pair, parameters) > 0 &&
              EVP_DigestSign(theirs, INTO(&signature), message, sizeof message) > 0);
    if (width)
        convert_ecdsa(&signature, width, false);
    assert_rv(m_VerifySingle(BYTES(&public), mechanism, message, sizeof message, BYTES(&signature),
                             target),
              0);
    assert_rv(m_VerifySingle(BYTES(&public), mechanism, message, sizeof message - 1,
                             BYTES(&signature), target),
              0xC0);
    assert_rv(m_SignSingle(BYTES(&public), mechanism, message, 1, INTO(&got), target), 0x63);
    EVP_MD_CTX_free(ours);
    EVP_MD_CTX_free(theirs);
}

/* The adapter makes a pair. OpenSSL gets the private key, by way of wrapping. */
static EVP_PKEY *generate(ck_ulong mechanism, struct ck_attribute kind)
{
    const struct ck_attribute template[] = {kind,
                                            FLAG(CKA_SIGN, 1),
                                            FLAG(CKA_VERIFY, 1),
                                            FLAG(CKA_DERIVE, 1),
                                            FLAG(CKA_EXTRACTABLE, 1),
                                            FLAG(CKA_MODIFIABLE, 1)};
    const uint8_t *cursor = got.bytes;

    assert_rv(m_GenerateKeyPair(PLAIN(mechanism), template, ZG_COUNT(template), template,
                                ZG_COUNT(template), NULL, 0, INTO(&private), INTO(&public), target),
              0);
    export_key(&private, &got);

    EVP_PKEY *pair = d2i_AutoPrivateKey(NULL, &cursor, (long)got.length);

    ck_assert_ptr_nonnull(pair);
    return pair;
}

static void check_decryption(EVP_PKEY *pair, const struct ck_mechanism *mechanism,
                             const OSSL_PARAM *parameters)
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(pair, NULL);

    ck_assert(EVP_PKEY_encrypt_init_ex(context, parameters) > 0 &&
              EVP_PKEY_encrypt(context, INTO(&signature), message, 20) > 0);
    assert_rv(m_DecryptSingle(BYTES(&private), mechanism, BYTES(&signature), INTO(&got), target),
              0);
    assert_same(&got, message, 20);
    assert_rv(m_EncryptSingle(BYTES(&public), mechanism, message, 21, INTO(&signature), target), 0);
    ck_assert(EVP_PKEY_decrypt_init_ex(context, parameters) > 0 &&
              EVP_PKEY_decrypt(context, INTO(&got), BYTES(&signature)) > 0);
    assert_same(&got, message, 21);
    memset(signature.bytes, 0, signature.length);
    assert_rv(m_DecryptSingle(BYTES(&private), mechanism, BYTES(&signature), INTO(&got), target),
              0x40);
    assert_rv(m_EncryptSingle(BYTES(&public), mechanism, message, 128, INTO(&got), target), 0x21);
    EVP_PKEY_CTX_free(context);
}

START_TEST(rsa_agrees_with_openssl)
{
    const struct ck_pss pss = {0x260, 2, 20};
    const struct ck_oaep oaep = {0x250, 1, 1, "label", 5};
    const OSSL_PARAM as_pss[] = {text("pad-mode", "pss"), text("mgf1-digest", "SHA256"),
                                 text("saltlen", "20"), OSSL_PARAM_END};
    const OSSL_PARAM as_oaep[] = {
        text("pad-mode", "oaep"), text("digest", "SHA256"), text("mgf1-digest", "SHA1"),
        OSSL_PARAM_construct_octet_string("oaep-label", "label", 5), OSSL_PARAM_END};

    start_library("CEX7P");

    EVP_PKEY *pair = generate(0x0000, (struct ck_attribute)NUMBER(0x121, 1024));

    check_signatures(pair, PLAIN(0x40), "SHA256", NULL);
    import_pair(CKK_RSA, pair, &private, &public);
    check_signatures(pair, WITH(0x44, pss), "SHA384", as_pss);
    assert_rv(m_SignInit(INTO(&got), WITH(0x43, pss), BYTES(&private), target), 0x71);
    for (size_t length = 0; length < 2; length++) {
        assert_rv(m_SignSingle(BYTES(&private), PLAIN(0x01), message, length, INTO(&got), target),
                  0);
        assert_rv(m_VerifySingle(BYTES(&public), PLAIN(0x01), message, 0, BYTES(&got), target),
                  length ? 0xC0 : 0);
    }
    check_decryption(pair, PLAIN(0x01), NULL);
    check_decryption(pair, WITH(0x09, oaep), as_oaep);
    EVP_PKEY_free(pair);
}
END_TEST

static ck_rv derive(const struct ck_mechanism *mechanism, const struct blob *base)
{
    const struct ck_attribute template[] = {FLAG(CKA_EXTRACTABLE, 1)};

    return m_DeriveKey(mechanism, template, 1, BYTES(base), NULL, 0, NULL, 0, INTO(&derived),
                       INTO(&checksum), target);
}

static void check_agreement(EVP_PKEY *pair, EVP_PKEY *peer)
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(peer, NULL);
    uint8_t *point = NULL, digest[32];
    struct ck_ecdh ecdh = {.kdf = 1,
                           .point_length = EVP_PKEY_get1_encoded_public_key(peer, &point)};

    ecdh.point = point;
    ck_assert(EVP_PKEY_derive_init(context) > 0 && EVP_PKEY_derive_set_peer(context, pair) > 0 &&
              EVP_PKEY_derive(context, INTO(&signature)) > 0);
    assert_rv(derive(WITH(0x1050, ecdh), &private), 0);
    export_key(&derived, &got);
    assert_same(&got, BYTES(&signature));
    ecdh.kdf = 0x80000001; /* for a hybrid with ML-KEM */
    assert_rv(derive(WITH(0x1050, ecdh), &private), 0);
    export_key(&derived, &got);
    assert_same(&got, BYTES(&signature));

    /* The first block of ANSI X9.63's KDF: the secret, a counter, and the shared data. */
    ecdh = (struct ck_ecdh){6, 2, "ab", ecdh.point_length, point};
    memcpy(signature.bytes + signature.length, (uint8_t[]){0, 0, 0, 1, 'a', 'b'}, 6);
    ck_assert(
        EVP_Q_digest(NULL, "SHA256", NULL, signature.bytes, signature.length + 6, digest, NULL));
    assert_rv(derive(WITH(0x1050, ecdh), &private), 0);
    export_key(&derived, &got);
    assert_same(&got, digest, sizeof digest);

    /* SP 800-56C's has the counter first. */
    ecdh.kdf = 0x14;
    memmove(signature.bytes + 4, signature.bytes, signature.length);
    memcpy(signature.bytes, (uint8_t[]){0, 0, 0, 1}, 4);
    ck_assert(
        EVP_Q_digest(NULL, "SHA3-256", NULL, signature.bytes, signature.length + 6, digest, NULL));
    assert_rv(derive(WITH(0x1050, ecdh), &private), 0);
    export_key(&derived, &got);
    assert_same(&got, digest, sizeof digest);
    ecdh.point_length--;
    assert_rv(derive(WITH(0x1050, ecdh), &private), 0x71);
    OPENSSL_free(point);
    EVP_PKEY_CTX_free(context);
    EVP_PKEY_free(peer);
}

START_TEST(curves_agree_with_openssl)
{
    static const char *const curves[] = {"prime256v1", "secp521r1", "secp256k1", "brainpoolP320t1"};

    start_library("CEX8P");
    for (size_t i = 0; i < ZG_COUNT(curves); i++) {
        uint8_t name[32], *end = name;
        int length = i2d_ASN1_OBJECT(OBJ_nid2obj(OBJ_sn2nid(curves[i])), &end);
        EVP_PKEY *pair = generate(0x1040, (struct ck_attribute){0x180, name, (ck_ulong)length});

        check_signatures(pair, PLAIN(0x1045), "SHA384", NULL);

        struct ck_attribute public_blob = {0x80020002, public.bytes, sizeof public.bytes};

        memset(&public, 0, sizeof public);
        assert_rv(m_GetAttributeValue(BYTES(&private), &public_blob, 1, target), 0);
        public.length = public_blob.length;
        assert_rv(m_VerifySingle(BYTES(&public), PLAIN(0x1045), message, sizeof message,
                                 BYTES(&signature), target),
                  0);
        import_pair(CKK_EC, pair, &private, &public);
        check_signatures(pair, PLAIN(0x1042), "SHA1", NULL);
        check_agreement(pair, EVP_PKEY_Q_keygen(NULL, NULL, "EC", curves[i]));
        EVP_PKEY_free(pair);
    }
    for (int large = 0; large < 2; large++) {
        EVP_PKEY *signer = EVP_PKEY_Q_keygen(NULL, NULL, large ? "ED448" : "ED25519");
        EVP_PKEY *agreer = EVP_PKEY_Q_keygen(NULL, NULL, large ? "X448" : "X25519");

        import_pair(CKK_EC, signer, &private, &public);
        check_signatures(signer, PLAIN(large ? 0x8001001F : 0x8001001C), NULL, NULL);
        assert_rv(m_SignInit(INTO(&got), PLAIN(0x1041), BYTES(&private), target), 0x63);
        import_pair(CKK_EC, agreer, &private, &public);
        check_agreement(agreer, EVP_PKEY_Q_keygen(NULL, NULL, large ? "X448" : "X25519"));
        EVP_PKEY_free(signer);
        EVP_PKEY_free(agreer);
    }
}
END_TEST

START_TEST(an_unknown_curve_is_named_as_the_cause)
{
    /* PKCS #8 of the number 1 on sect163k1 */
    got.length =
        from_hex("301f020100301006072a8648ce3d020106052b8104000104083006020101040101", got.bytes)
            .size;
    start_library("CEX8P");
    assert_rv(import_key(CKK_EC, BYTES(&got), &private), 0x140);
    assert_rv(import_key(CKK_EC, got.bytes + 1, got.length - 1, &private), 0x110);
}
END_TEST

static void check_encapsulation(EVP_PKEY *pair)
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(pair, NULL);
    struct ck_ml_kem kem = {.mode = 1, .kdf = 1};
    uint8_t secret[32];
    size_t length = sizeof secret;

    assert_rv(
        m_SetAttributeValue(BYTES(&public), &(struct ck_attribute)FLAG(CKA_DERIVE, 0), 1, target),
        0);
    assert_rv(derive(WITH(0x80010038, kem), &public), 0);
    ck_assert(EVP_PKEY_decapsulate_init(context, NULL) > 0 &&
              EVP_PKEY_decapsulate(context, secret, &length, checksum.bytes + 7,
                                   checksum.length - 7) > 0);
    export_key(&derived, &got);
    assert_same(&got, secret, sizeof secret);
    ck_assert(EVP_PKEY_encapsulate_init(context, NULL) > 0 &&
              EVP_PKEY_encapsulate(context, INTO(&signature), secret, &length) > 0);
    kem = (struct ck_ml_kem){
        .mode = 2, .kdf = 1, .ciphertext = signature.bytes, .ciphertext_length = signature.length};
    assert_rv(derive(WITH(0x80010038, kem), &private), 0);
    export_key(&derived, &got);
    assert_same(&got, secret, sizeof secret);
    EVP_PKEY_CTX_free(context);
}

START_TEST(ml_dsa_and_ml_kem_are_there_only_if_openssl_has_them)
{
    const struct ck_ml_dsa dsa = {1, "context", 7};
    const OSSL_PARAM as_dsa[] = {OSSL_PARAM_construct_octet_string("context-string", "context", 7),
                                 OSSL_PARAM_END};
    bool has_them = OpenSSL_version_num() >= 0x30500000;
    struct ck_mechanism_info info;

    start_library("CEX8P");
    for (ck_ulong mechanism = 0x80010035; mechanism <= 0x80010038; mechanism++)
        assert_rv(m_GetMechanismInfo(0, mechanism, &info, target), has_them ? 0 : 0x70);
    if (!has_them)
        puts("ML-DSA and ML-KEM are not compared: they need OpenSSL 3.5");
    for (ck_ulong set = 1; has_them && set <= 3; set++) {
        EVP_PKEY *signer = generate(0x80010035, (struct ck_attribute)NUMBER(0x80010010, set));

        check_signatures(signer, PLAIN(0x80010036), NULL, NULL);
        import_pair(CKK_IBM_ML_DSA, signer, &private, &public);
        check_signatures(signer, WITH(0x80010036, dsa), NULL, as_dsa);

        EVP_PKEY *receiver = generate(0x80010037, (struct ck_attribute)NUMBER(0x80010010, set));

        check_encapsulation(receiver);
        import_pair(CKK_IBM_ML_KEM, receiver, &private, &public);
        check_encapsulation(receiver);
        EVP_PKEY_free(signer);
        EVP_PKEY_free(receiver);
    }
}
END_TEST

SUITE("ep11-library-public", rsa_agrees_with_openssl, curves_agree_with_openssl,
      an_unknown_curve_is_named_as_the_cause, ml_dsa_and_ml_kem_are_there_only_if_openssl_has_them)
