/*
 * ML-DSA and ML-KEM through the EP11 library, against NIST's ACVP vectors. ZG_ACVP names the folder
 * of OpenSSL's source that has them, as tests/bare/ap-acvp does.
 */
#include "crypto/ap/protocol/der.h"
#include "tests/unit/ap/library.h"

#include <limits.h>
#include <openssl/objects.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    SEED = 0x80,
    SIGNATURE_INVALID = 0xC0
};

static struct {
    int nid;
    bool is_kem, deterministic, takes_mu, is_wrong;
    struct blob seed, private, public, input, output, context;
} vector;
static struct blob der, key, got, derived;

static const char *after(const char *line, const char *start)
{
    return strncmp(line, start, strlen(start)) == 0 ? line + strlen(start) : NULL;
}

static void take_line(const char *line)
{
    static const struct {
        const char *start;
        struct blob *field;
    } fields[] = {
        {"Ctrl = hexseed:", &vector.seed},
        {"Ctrl = hexcontext-string:", &vector.context},
        {"CtrlOut = hexpriv:", &vector.private},
        {"CtrlOut = hexpub:", &vector.public},
        {"PrivateKeyRaw = ", &vector.private},
        {"PublicKeyRaw = ", &vector.public},
        {"EncodedPrivateKey = ", &vector.private},
        {"Input = ", &vector.input},
        {"Output = ", &vector.output},
    };
    const char *kind = strstr(line, "= ML-");
    char name[16];

    if (*line != '#' && kind && sscanf(kind, "= %15[A-Z0-9-]", name) == 1) {
        vector.nid = OBJ_ln2nid(name);
        vector.is_kem = after(name, "ML-KEM");
    }
    vector.deterministic |= after(line, "Ctrl = deterministic:1") != NULL;
    vector.takes_mu |= after(line, "Ctrl = mu:1") != NULL;
    vector.is_wrong |= after(line, "Result = VERIFY_ERROR") != NULL;
    for (size_t i = 0; i < ZG_COUNT(fields); i++) {
        const char *value = after(line, fields[i].start), *colon = strrchr(line, ':');

        if (value)
            fields[i].field->length =
                from_hex(colon ? colon + 1 : value, fields[i].field->bytes).size;
    }
}

/* PKCS #8 around a value with that tag, or else an SPKI. */
static void encode(const struct blob *value, uint8_t tag)
{
    const ASN1_OBJECT *object = OBJ_nid2obj(vector.nid);
    struct zg_writer out = zg_writer(der.bytes, sizeof der.bytes);
    size_t whole = zg_der_open(&out, ZG_DER_SEQUENCE);

    if (tag)
        zg_der_put(&out, ZG_DER_INTEGER, "", 1);

    size_t part = zg_der_open(&out, ZG_DER_SEQUENCE);

    zg_der_put(&out, ZG_DER_OBJECT, OBJ_get0_data(object), OBJ_length(object));
    zg_der_close(&out, part);
    part = zg_der_open(&out, tag ? ZG_DER_OCTETS : ZG_DER_BITS);
    if (tag) {
        zg_der_put(&out, tag, BYTES(value));
    } else {
        zg_put8(&out, 0);
        zg_put_bytes(&out, BYTES(value));
    }
    zg_der_close(&out, part);
    zg_der_close(&out, whole);
    der.length = out.offset;
}

/* Leaves the public key's blob in `checksum`. */
static void import_private(const struct blob *value, uint8_t tag)
{
    encode(value, tag);
    assert_rv(import_key(vector.is_kem ? CKK_IBM_ML_KEM : CKK_IBM_ML_DSA, BYTES(&der), &key), 0);
}

static bool check_generation(void)
{
    for (int expanded = 0; expanded < 2; expanded++) {
        import_private(expanded ? &vector.private : &vector.seed, expanded ? ZG_DER_OCTETS : SEED);
        encode(&vector.public, 0);
        ck_assert(memcmp(checksum.bytes, BYTES(&der)) == 0);
    }
    return true;
}

static ck_rv verify(const struct blob *public)
{
    const struct ck_ml_dsa dsa = {1, vector.context.bytes, vector.context.length};

    return m_VerifySingle(BYTES(public), WITH(0x80010036, dsa), BYTES(&vector.input),
                          BYTES(&vector.output), target);
}

/* The adapter takes no hash from outside. Nor does it take the randomness of a hedged signature. */
static bool check_signing(void)
{
    const struct ck_ml_dsa dsa = {3, vector.context.bytes, vector.context.length};

    if (vector.takes_mu)
        return false;
    import_private(&vector.private, ZG_DER_OCTETS);
    assert_rv(verify(&checksum), 0);
    if (!vector.deterministic)
        return false;
    assert_rv(
        m_SignSingle(BYTES(&key), WITH(0x80010036, dsa), BYTES(&vector.input), INTO(&got), target),
        0);
    assert_same(&got, BYTES(&vector.output));
    return true;
}

static bool check_verifying(void)
{
    if (vector.takes_mu)
        return false;
    encode(&vector.public, 0);
    assert_rv(verify(&der), vector.is_wrong ? SIGNATURE_INVALID : 0);
    return true;
}

/* The vectors for encapsulation have no private key, and their own randomness. */
static bool check_decapsulation(void)
{
    const struct ck_attribute template[] = {FLAG(CKA_EXTRACTABLE, 1)};
    const struct ck_ml_kem kem = {.mode = 2,
                                  .kdf = 1,
                                  .ciphertext = vector.input.bytes,
                                  .ciphertext_length = vector.input.length};

    if (vector.private.length == 0)
        return false;
    import_private(&vector.private, ZG_DER_OCTETS);
    assert_rv(m_DeriveKey(WITH(0x80010038, kem), template, 1, BYTES(&key), NULL, 0, NULL, 0,
                          INTO(&derived), INTO(&checksum), target),
              0);
    export_key(&derived, &got);
    assert_same(&got, BYTES(&vector.output));
    return true;
}

/* An empty line ends a vector, unless only its key has come so far. */
static void check_file(const char *name, bool (*check)(void), unsigned least)
{
    char path[PATH_MAX], *line = NULL;
    size_t room = 0;
    unsigned passed = 0, all = 0;

    snprintf(path, sizeof path, "%s/evppkey_ml_%s.txt", getenv("ZG_ACVP"), name);

    FILE *file = fopen(path, "r");

    ck_assert_msg(file != NULL, "cannot read %s", path);
    for (bool more = true; more;) {
        more = getline(&line, &room, file) > 0;
        if (more && *line != '\n') {
            line[strcspn(line, "\n")] = '\0';
            take_line(line);
        } else if (vector.nid) {
            passed += check();
            all++;
            memset(&vector, 0, sizeof vector);
        }
    }
    free(line);
    fclose(file);
    printf("%s: %u of %u vectors apply, and pass\n", name, passed, all);
    ck_assert_uint_ge(passed, least);
}

START_TEST(ml_dsa_and_ml_kem_give_nists_answers)
{
    start_library("CEX8P");
    check_file("dsa_keygen", check_generation, 75);
    check_file("dsa_siggen", check_signing, 45);
    check_file("dsa_sigver", check_verifying, 45);
    check_file("kem_keygen", check_generation, 75);
    check_file("kem_encap_decap", check_decapsulation, 30);
}
END_TEST

__attribute__((constructor)) static void register_suite(void)
{
    const TTest *const tests[] = {ml_dsa_and_ml_kem_give_nists_answers, NULL};

    if (getenv("ZG_ACVP"))
        add_suite("ep11-acvp", tests);
}
