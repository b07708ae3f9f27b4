/* Keys to and from OpenSSL. */
#include "crypto/ap/keys/key.h"

#include "crypto/ap/keys/library.h"
#include "crypto/ap/protocol/der.h"

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/param_build.h>
#include <openssl/rand.h>
#include <openssl/rsa.h>
#include <string.h>

enum {
    SEED_TAG = 0x80,
    ML_DSA_SEED = 32,
    ML_KEM_SEED = 64,

    RSA_PUBLIC_NUMBERS = 2,
    RSA_PRIVATE_NUMBERS = 8,
    RSA_FIRST_PRIME = 3
};

const struct zg_lattice zg_lattices[ZG_LATTICES] = {
    {"ML-DSA-44", ZG_CKK_IBM_ML_DSA, 1, {3, 17}, 2420},
    {"ML-DSA-65", ZG_CKK_IBM_ML_DSA, 2, {3, 18}, 3309},
    {"ML-DSA-87", ZG_CKK_IBM_ML_DSA, 3, {3, 19}, 4627},
    {"ML-KEM-512", ZG_CKK_IBM_ML_KEM, 1, {4, 1}, 768},
    {"ML-KEM-768", ZG_CKK_IBM_ML_KEM, 2, {4, 2}, 1088},
    {"ML-KEM-1024", ZG_CKK_IBM_ML_KEM, 3, {4, 3}, 1568},
};

bool zg_lattices_available(void)
{
    bool all = true;

    ERR_set_mark();
    for (size_t i = 0; all && i < ZG_LATTICES; i++) {
        EVP_KEYMGMT *manager = EVP_KEYMGMT_fetch(NULL, zg_lattices[i].name, NULL);

        all = manager != NULL;
        EVP_KEYMGMT_free(manager);
    }
    ERR_pop_to_mark();
    return all;
}

static void set_kind(struct zg_key *key, enum zg_key_class class, uint32_t type,
                     const struct zg_curve *curve, const struct zg_lattice *lattice)
{
    key->class = class;
    key->type = type;
    key->curve = curve;
    key->lattice = lattice;
}

bool zg_key_set_secret(struct zg_key *key, uint32_t type, const uint8_t *value, size_t length)
{
    if (!(type == ZG_CKK_AES && zg_is_aes_length(length)) &&
        !(type == ZG_CKK_DES2 && length == 16) && !(type == ZG_CKK_DES3 && length == 24) &&
        !(type == ZG_CKK_GENERIC_SECRET && length > 0 && length <= ZG_KEY_MAX_SECRET))
        return false;
    set_kind(key, ZG_CKO_SECRET_KEY, type, NULL, NULL);
    key->length = length;
    memmove(key->value, value, length);
    return true;
}

const EVP_CIPHER *zg_key_cipher(const struct zg_key *key, bool chained)
{
    if (key->type == ZG_CKK_DES2)
        return chained ? EVP_des_ede_cbc() : EVP_des_ede_ecb();
    if (key->type == ZG_CKK_DES3)
        return chained ? EVP_des_ede3_cbc() : EVP_des_ede3_ecb();
    if (key->length == 16)
        return chained ? EVP_aes_128_cbc() : EVP_aes_128_ecb();
    if (key->length == 24)
        return chained ? EVP_aes_192_cbc() : EVP_aes_192_ecb();
    return chained ? EVP_aes_256_cbc() : EVP_aes_256_ecb();
}

void zg_key_set_scalar(struct zg_key *key, const struct zg_curve *curve, const uint8_t *scalar)
{
    set_kind(key, ZG_CKO_PRIVATE_KEY, ZG_CKK_EC, curve, NULL);
    key->length = zg_curve_width(curve);
    memmove(key->value, scalar, key->length);
}

/* PKCS #1's numbers, from the modulus on. */
static struct zg_reader rsa_numbers(const struct zg_key *key)
{
    struct zg_reader der = zg_reader(key->value, key->length);
    struct zg_reader numbers = zg_der_get(&der, ZG_DER_SEQUENCE);

    if (key->class == ZG_CKO_PRIVATE_KEY)
        zg_der_get(&numbers, ZG_DER_INTEGER);
    return numbers;
}

static struct zg_reader get_magnitude(struct zg_reader *numbers)
{
    struct zg_reader number = zg_der_get(numbers, ZG_DER_INTEGER);

    while (zg_der_next_is(&number, 0))
        zg_skip(&number, 1);
    return zg_get_reader(&number, zg_reader_left(&number));
}

size_t zg_key_bits(const struct zg_key *key)
{
    if (key->curve)
        return key->curve->bits;
    if (key->type != ZG_CKK_RSA)
        return key->lattice ? 0 : 8 * key->length;

    struct zg_reader numbers = rsa_numbers(key), modulus = get_magnitude(&numbers);

    return modulus.size == 0 ? 0 : 8 * modulus.size + 24 - (size_t)__builtin_clz(modulus.data[0]);
}

static EVP_PKEY *from_data(const char *name, const struct zg_key *key, OSSL_PARAM *parameters)
{
    EVP_PKEY_CTX *context = parameters ? EVP_PKEY_CTX_new_from_name(NULL, name, NULL) : NULL;
    int selection = key->class == ZG_CKO_PRIVATE_KEY ? EVP_PKEY_KEYPAIR : EVP_PKEY_PUBLIC_KEY;
    EVP_PKEY *opened = NULL;
    bool made = context && EVP_PKEY_fromdata_init(context) > 0 &&
                EVP_PKEY_fromdata(context, &opened, selection, parameters) > 0;

    EVP_PKEY_CTX_free(context);
    return made ? opened : NULL;
}

static EVP_PKEY *open_rsa(const struct zg_key *key)
{
    static const char *const names[RSA_PRIVATE_NUMBERS] = {
        OSSL_PKEY_PARAM_RSA_N,         OSSL_PKEY_PARAM_RSA_E,
        OSSL_PKEY_PARAM_RSA_D,         OSSL_PKEY_PARAM_RSA_FACTOR1,
        OSSL_PKEY_PARAM_RSA_FACTOR2,   OSSL_PKEY_PARAM_RSA_EXPONENT1,
        OSSL_PKEY_PARAM_RSA_EXPONENT2, OSSL_PKEY_PARAM_RSA_COEFFICIENT1};
    size_t count = key->class == ZG_CKO_PRIVATE_KEY ? RSA_PRIVATE_NUMBERS : RSA_PUBLIC_NUMBERS;
    struct zg_reader der = rsa_numbers(key);
    OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
    BIGNUM *numbers[RSA_PRIVATE_NUMBERS] = {0};
    bool valid = builder && zg_key_bits(key) >= ZG_RSA_MIN_BITS;

    for (size_t i = 0; valid && i < count; i++) {
        struct zg_reader number = get_magnitude(&der);

        if (i == RSA_FIRST_PRIME && number.size == 0)
            break; /* a key that has only its exponent */
        numbers[i] = BN_secure_new();
        valid = !der.failed && number.size <= ZG_RSA_MAX_BITS / 8 && numbers[i] &&
                BN_bin2bn(number.data, (int)number.size, numbers[i]) &&
                (i >= RSA_PUBLIC_NUMBERS || BN_is_odd(numbers[i])) &&
                OSSL_PARAM_BLD_push_BN(builder, names[i], numbers[i]);
    }

    OSSL_PARAM *parameters = valid ? OSSL_PARAM_BLD_to_param(builder) : NULL;
    EVP_PKEY *opened = from_data("RSA", key, parameters);

    OSSL_PARAM_free(parameters);
    OSSL_PARAM_BLD_free(builder);
    for (size_t i = 0; i < count; i++)
        BN_clear_free(numbers[i]);
    return opened;
}

/* A private key is a seed, the key that it expands to, or a sequence of the two. */
static EVP_PKEY *open_lattice(const struct zg_key *key)
{
    struct zg_reader der = zg_reader(key->value, key->length);
    OSSL_PARAM parameters[3] = {OSSL_PARAM_END, OSSL_PARAM_END, OSSL_PARAM_END};

    if (key->class == ZG_CKO_PUBLIC_KEY) {
        parameters[0] = zg_octets_parameter(OSSL_PKEY_PARAM_PUB_KEY, der);
    } else if (zg_der_next_is(&der, SEED_TAG)) {
        parameters[0] = zg_octets_parameter("seed", zg_der_get(&der, SEED_TAG));
    } else if (zg_der_next_is(&der, ZG_DER_OCTETS)) {
        parameters[0] =
            zg_octets_parameter(OSSL_PKEY_PARAM_PRIV_KEY, zg_der_get(&der, ZG_DER_OCTETS));
    } else {
        der = zg_der_get(&der, ZG_DER_SEQUENCE);
        parameters[0] = zg_octets_parameter("seed", zg_der_get(&der, ZG_DER_OCTETS));
        parameters[1] =
            zg_octets_parameter(OSSL_PKEY_PARAM_PRIV_KEY, zg_der_get(&der, ZG_DER_OCTETS));
    }
    return der.failed || !zg_lattices_available() ? NULL
                                                  : from_data(key->lattice->name, key, parameters);
}

EVP_PKEY *zg_key_open(const struct zg_key *key)
{
    if (!key->curve)
        return key->lattice ? open_lattice(key) : open_rsa(key);
    if (key->class == ZG_CKO_PRIVATE_KEY)
        return zg_curve_private_key(key->curve, key->value);
    return zg_curve_public_key(key->curve, zg_reader(key->value, key->length));
}

static bool put_rsa_public(const struct zg_key *private, struct zg_key *public)
{
    struct zg_reader numbers = rsa_numbers(private);
    struct zg_writer out = zg_writer(public->value, sizeof public->value);
    size_t start = numbers.offset;

    zg_der_get(&numbers, ZG_DER_INTEGER);
    zg_der_get(&numbers, ZG_DER_INTEGER);
    zg_der_put(&out, ZG_DER_SEQUENCE, numbers.data + start, numbers.offset - start);
    public->length = out.offset;
    return !out.failed;
}

bool zg_key_public_of(const struct zg_key *private, struct zg_key *public)
{
    EVP_PKEY *opened = zg_key_open(private);
    bool done = opened != NULL;

    set_kind(public, ZG_CKO_PUBLIC_KEY, private->type, private->curve, private->lattice);
    if (private->curve) {
        public->length = zg_curve_point_size(private->curve);
        done = done && zg_curve_point_of(private->curve, private->value, public->value);
    } else if (private->lattice) {
        done =
            done && EVP_PKEY_get_octet_string_param(opened, OSSL_PKEY_PARAM_PUB_KEY, public->value,
                                                    sizeof public->value, &public->length);
    } else {
        done = done && put_rsa_public(private, public);
    }
    EVP_PKEY_free(opened);
    return done;
}

bool zg_key_generate_rsa(struct zg_key *key, size_t bits, struct zg_reader exponent)
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL);
    BIGNUM *number = exponent.size ? BN_bin2bn(exponent.data, (int)exponent.size, NULL) : NULL;
    EVP_PKEY *pair = NULL;
    uint8_t *cursor = key->value;
    bool made =
        context && EVP_PKEY_keygen_init(context) > 0 &&
        EVP_PKEY_CTX_set_rsa_keygen_bits(context, (int)bits) > 0 &&
        (!exponent.size || (number && EVP_PKEY_CTX_set1_rsa_keygen_pubexp(context, number) > 0)) &&
        EVP_PKEY_generate(context, &pair) > 0 && i2d_PrivateKey(pair, NULL) <= ZG_KEY_MAX &&
        i2d_PrivateKey(pair, &cursor) > 0;

    set_kind(key, ZG_CKO_PRIVATE_KEY, ZG_CKK_RSA, NULL, NULL);
    key->length = (size_t)(cursor - key->value);
    EVP_PKEY_free(pair);
    BN_free(number);
    EVP_PKEY_CTX_free(context);
    return made;
}

bool zg_key_generate_lattice(struct zg_key *key, const struct zg_lattice *lattice)
{
    uint8_t seed_size = lattice->type == ZG_CKK_IBM_ML_DSA ? ML_DSA_SEED : ML_KEM_SEED;

    set_kind(key, ZG_CKO_PRIVATE_KEY, lattice->type, NULL, lattice);
    key->value[0] = SEED_TAG;
    key->value[1] = seed_size;
    key->length = 2U + seed_size;
    return RAND_priv_bytes(key->value + 2, seed_size) == 1;
}
