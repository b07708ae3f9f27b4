/* The table of mechanisms. What the adapter lists follows from it, and so does what it takes. */
#include "crypto/ap/ep11/mechanism.h"

enum {
    BY_SHA1,
    BY_SHA224,
    BY_SHA256,
    BY_SHA384,
    BY_SHA512,
    BY_SHA512_224,
    BY_SHA512_256,
    BY_SHA3_224,
    BY_SHA3_256,
    BY_SHA3_384,
    BY_SHA3_512
};

enum {
    CKF_HW = 0x00000001,
    CKF_CURVES = 0x01900000, /* prime fields, named curves, uncompressed points */
    SIGNS = ZG_CKF_SIGN | ZG_CKF_VERIFY,
    ENCRYPTS = ZG_CKF_ENCRYPT | ZG_CKF_DECRYPT | ZG_CKF_WRAP | ZG_CKF_UNWRAP,
    FIRST_LATTICE_GENERATION = 8
};

static const struct zg_ep11_hash hashes[] = {
    [BY_SHA1] = {0x0220, 0x1, 2, "SHA1", &nettle_sha1, offsetof(struct sha1_ctx, index)},
    [BY_SHA224] = {0x0255, 0x5, 5, "SHA224", &nettle_sha224, offsetof(struct sha256_ctx, index)},
    [BY_SHA256] = {0x0250, 0x2, 6, "SHA256", &nettle_sha256, offsetof(struct sha256_ctx, index)},
    [BY_SHA384] = {0x0260, 0x3, 7, "SHA384", &nettle_sha384, offsetof(struct sha512_ctx, index)},
    [BY_SHA512] = {0x0270, 0x4, 8, "SHA512", &nettle_sha512, offsetof(struct sha512_ctx, index)},
    [BY_SHA512_224] = {0x0048, 0x0, 0, "SHA512-224", &nettle_sha512_224,
                       offsetof(struct sha512_ctx, index)},
    [BY_SHA512_256] = {0x004C, 0x0, 0, "SHA512-256", &nettle_sha512_256,
                       offsetof(struct sha512_ctx, index)},
    [BY_SHA3_224] = {0x80010001, 0x80000001, 10, "SHA3-224", &nettle_sha3_224,
                     offsetof(struct sha3_224_ctx, index)},
    [BY_SHA3_256] = {0x80010002, 0x80000002, 11, "SHA3-256", &nettle_sha3_256,
                     offsetof(struct sha3_256_ctx, index)},
    [BY_SHA3_384] = {0x80010003, 0x80000003, 12, "SHA3-384", &nettle_sha3_384,
                     offsetof(struct sha3_384_ctx, index)},
    [BY_SHA3_512] = {0x80010004, 0x80000004, 13, "SHA3-512", &nettle_sha3_512,
                     offsetof(struct sha3_512_ctx, index)},
};

static const struct zg_ep11_mechanism mechanisms[] = {
    {0x0220, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA1], 0},
    {0x0255, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA224], 0},
    {0x0250, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA256], 0},
    {0x0260, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA384], 0},
    {0x0270, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA512], 0},
    {0x0048, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA512_224], 0},
    {0x004C, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA512_256], 0},
    {0x80010001, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA3_224], 0},
    {0x80010002, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA3_256], 0},
    {0x80010003, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA3_384], 0},
    {0x80010004, ZG_EP11_HASH, ZG_EP11_ANY_TYPE, &hashes[BY_SHA3_512], 0},
    {0x0221, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA1], 0},
    {0x0256, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA224], 0},
    {0x0251, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA256], 0},
    {0x0261, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA384], 0},
    {0x0271, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA512], 0},
    {0x0049, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA512_224], 0},
    {0x004D, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA512_256], 0},
    {0x80010025, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA3_224], 0},
    {0x80010026, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA3_256], 0},
    {0x80010027, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA3_384], 0},
    {0x80010028, ZG_EP11_HMAC, ZG_CKK_GENERIC_SECRET, &hashes[BY_SHA3_512], 0},
    {0x0392, ZG_EP11_HASH_DERIVATION, ZG_EP11_ANY_TYPE, &hashes[BY_SHA1], 0},
    {0x0396, ZG_EP11_HASH_DERIVATION, ZG_EP11_ANY_TYPE, &hashes[BY_SHA224], 0},
    {0x0393, ZG_EP11_HASH_DERIVATION, ZG_EP11_ANY_TYPE, &hashes[BY_SHA256], 0},
    {0x0394, ZG_EP11_HASH_DERIVATION, ZG_EP11_ANY_TYPE, &hashes[BY_SHA384], 0},
    {0x0395, ZG_EP11_HASH_DERIVATION, ZG_EP11_ANY_TYPE, &hashes[BY_SHA512], 0},
    {0x004B, ZG_EP11_HASH_DERIVATION, ZG_EP11_ANY_TYPE, &hashes[BY_SHA512_224], 0},
    {0x004F, ZG_EP11_HASH_DERIVATION, ZG_EP11_ANY_TYPE, &hashes[BY_SHA512_256], 0},
    {0x0350, ZG_EP11_SECRET_GENERATION, ZG_CKK_GENERIC_SECRET, NULL, 0},
    {0x0130, ZG_EP11_SECRET_GENERATION, ZG_CKK_DES2, NULL, 0},
    {0x0131, ZG_EP11_SECRET_GENERATION, ZG_CKK_DES3, NULL, 0},
    {0x0132, ZG_EP11_ECB, ZG_CKK_DES3, NULL, 0},
    {ZG_CKM_DES3_CBC, ZG_EP11_CBC, ZG_CKK_DES3, NULL, 0},
    {ZG_CKM_DES3_CBC_PAD, ZG_EP11_CBC_PAD, ZG_CKK_DES3, NULL, 0},
    {0x0138, ZG_EP11_CMAC, ZG_CKK_DES3, NULL, 0},
    {0x1080, ZG_EP11_SECRET_GENERATION, ZG_CKK_AES, NULL, 0},
    {0x1081, ZG_EP11_ECB, ZG_CKK_AES, NULL, 0},
    {ZG_CKM_AES_CBC, ZG_EP11_CBC, ZG_CKK_AES, NULL, 0},
    {ZG_CKM_AES_CBC_PAD, ZG_EP11_CBC_PAD, ZG_CKK_AES, NULL, 0},
    {0x108A, ZG_EP11_CMAC, ZG_CKK_AES, NULL, 0},
    {0x80010007, ZG_EP11_CMAC, ZG_EP11_ANY_TYPE, NULL, 0},
    {0x0000, ZG_EP11_PAIR_GENERATION, ZG_CKK_RSA, NULL, 0},
    {ZG_CKM_RSA_PKCS_OAEP, ZG_EP11_RSA_OAEP, ZG_CKK_RSA, NULL, 0},
    {0x0001, ZG_EP11_RSA_PKCS, ZG_CKK_RSA, NULL, 0},
    {0x0006, ZG_EP11_RSA_PKCS, ZG_CKK_RSA, &hashes[BY_SHA1], 0},
    {0x0046, ZG_EP11_RSA_PKCS, ZG_CKK_RSA, &hashes[BY_SHA224], 0},
    {0x0040, ZG_EP11_RSA_PKCS, ZG_CKK_RSA, &hashes[BY_SHA256], 0},
    {0x0041, ZG_EP11_RSA_PKCS, ZG_CKK_RSA, &hashes[BY_SHA384], 0},
    {0x0042, ZG_EP11_RSA_PKCS, ZG_CKK_RSA, &hashes[BY_SHA512], 0},
    {ZG_CKM_RSA_PKCS_PSS, ZG_EP11_RSA_PSS, ZG_CKK_RSA, NULL, 0},
    {ZG_CKM_SHA1_RSA_PKCS_PSS, ZG_EP11_RSA_PSS, ZG_CKK_RSA, &hashes[BY_SHA1], 0},
    {ZG_CKM_SHA224_RSA_PKCS_PSS, ZG_EP11_RSA_PSS, ZG_CKK_RSA, &hashes[BY_SHA224], 0},
    {ZG_CKM_SHA256_RSA_PKCS_PSS, ZG_EP11_RSA_PSS, ZG_CKK_RSA, &hashes[BY_SHA256], 0},
    {ZG_CKM_SHA384_RSA_PKCS_PSS, ZG_EP11_RSA_PSS, ZG_CKK_RSA, &hashes[BY_SHA384], 0},
    {ZG_CKM_SHA512_RSA_PKCS_PSS, ZG_EP11_RSA_PSS, ZG_CKK_RSA, &hashes[BY_SHA512], 0},
    {0x1040, ZG_EP11_PAIR_GENERATION, ZG_CKK_EC, NULL, 0},
    {0x1041, ZG_EP11_ECDSA, ZG_CKK_EC, NULL, 0},
    {0x1042, ZG_EP11_ECDSA, ZG_CKK_EC, &hashes[BY_SHA1], 0},
    {0x1043, ZG_EP11_ECDSA, ZG_CKK_EC, &hashes[BY_SHA224], 0},
    {0x1044, ZG_EP11_ECDSA, ZG_CKK_EC, &hashes[BY_SHA256], 0},
    {0x1045, ZG_EP11_ECDSA, ZG_CKK_EC, &hashes[BY_SHA384], 0},
    {0x1046, ZG_EP11_ECDSA, ZG_CKK_EC, &hashes[BY_SHA512], 0},
    {0x8001001C, ZG_EP11_EDDSA, ZG_CKK_EC, NULL, NID_ED25519},
    {0x8001001F, ZG_EP11_EDDSA, ZG_CKK_EC, NULL, NID_ED448},
    {ZG_CKM_ECDH1_DERIVE, ZG_EP11_ECDH, ZG_CKK_EC, NULL, 0},
    {ZG_CKM_IBM_EC_X25519, ZG_EP11_ECDH, ZG_CKK_EC, NULL, NID_X25519},
    {ZG_CKM_IBM_EC_X448, ZG_EP11_ECDH, ZG_CKK_EC, NULL, NID_X448},
    {0x80010035, ZG_EP11_PAIR_GENERATION, ZG_CKK_IBM_ML_DSA, NULL, 0},
    {ZG_CKM_IBM_ML_DSA, ZG_EP11_ML_DSA, ZG_CKK_IBM_ML_DSA, NULL, 0},
    {0x80010037, ZG_EP11_PAIR_GENERATION, ZG_CKK_IBM_ML_KEM, NULL, 0},
    {ZG_CKM_IBM_ML_KEM, ZG_EP11_ML_KEM, ZG_CKK_IBM_ML_KEM, NULL, 0},
    {ZG_CKM_IBM_CPACF_WRAP, ZG_EP11_CPACF_WRAP, ZG_EP11_ANY_TYPE, NULL, 0},
};

static uint32_t flags_of(const struct zg_ep11_mechanism *mechanism)
{
    static const uint32_t flags[] = {
        [ZG_EP11_HASH] = ZG_CKF_DIGEST,
        [ZG_EP11_HMAC] = SIGNS,
        [ZG_EP11_CMAC] = SIGNS,
        [ZG_EP11_RSA_PKCS] = SIGNS,
        [ZG_EP11_RSA_PSS] = SIGNS,
        [ZG_EP11_ECDSA] = SIGNS,
        [ZG_EP11_EDDSA] = SIGNS,
        [ZG_EP11_ML_DSA] = SIGNS,
        [ZG_EP11_ECB] = ENCRYPTS,
        [ZG_EP11_CBC] = ENCRYPTS,
        [ZG_EP11_CBC_PAD] = ENCRYPTS,
        [ZG_EP11_RSA_OAEP] = ENCRYPTS,
        [ZG_EP11_SECRET_GENERATION] = ZG_CKF_GENERATE,
        [ZG_EP11_PAIR_GENERATION] = ZG_CKF_GENERATE_KEY_PAIR,
        [ZG_EP11_HASH_DERIVATION] = ZG_CKF_DERIVE,
        [ZG_EP11_ECDH] = ZG_CKF_DERIVE,
        [ZG_EP11_ML_KEM] = ZG_CKF_DERIVE,
        [ZG_EP11_CPACF_WRAP] = ZG_CKF_WRAP,
    };

    return CKF_HW | flags[mechanism->scheme] | (mechanism->key_type == ZG_CKK_EC ? CKF_CURVES : 0) |
           (mechanism->scheme == ZG_EP11_RSA_PKCS && !mechanism->hash ? ENCRYPTS : 0);
}

bool zg_ep11_has_lattices(struct zg_ap_model model)
{
    return model.generation >= FIRST_LATTICE_GENERATION && zg_lattices_available();
}

static bool is_offered(const struct zg_ep11_mechanism *mechanism, struct zg_ap_model model)
{
    if (mechanism->key_type == ZG_CKK_IBM_ML_DSA || mechanism->key_type == ZG_CKK_IBM_ML_KEM)
        return zg_ep11_has_lattices(model);
    return mechanism->scheme != ZG_EP11_CPACF_WRAP ||
           zg_ep11_api_ordinal(model) >= ZG_EP11_PROTECTED_KEY_API;
}

const struct zg_ep11_mechanism *zg_ep11_take_mechanism(struct zg_ep11_call *call,
                                                       struct zg_reader *in, uint32_t flag)
{
    uint32_t number = zg_get32(in);

    for (size_t i = 0; i < ZG_COUNT(mechanisms) && !in->failed; i++)
        if (mechanisms[i].number == number && flags_of(&mechanisms[i]) & flag &&
            is_offered(&mechanisms[i], call->exchange->model))
            return &mechanisms[i];
    zg_ep11_refuse(call, ZG_CKR_MECHANISM_INVALID, "the function has no such mechanism",
                   "mechanism", number);
    return NULL;
}

static bool suits(const struct zg_ep11_mechanism *mechanism, const struct zg_key *key)
{
    if (mechanism->key_type == ZG_EP11_ANY_TYPE)
        return key->class == ZG_CKO_SECRET_KEY &&
               (mechanism->scheme != ZG_EP11_CMAC || key->type != ZG_CKK_GENERIC_SECRET);
    if (mechanism->key_type != (key->type == ZG_CKK_DES2 ? ZG_CKK_DES3 : key->type))
        return false;
    if (!key->curve || mechanism->curve)
        return !key->curve || key->curve->nid == mechanism->curve;
    return !zg_curve_has_raw_keys(key->curve) ||
           (mechanism->scheme == ZG_EP11_ECDH && key->curve->family == ZG_CURVE_MONTGOMERY);
}

bool zg_ep11_check_key(struct zg_ep11_call *call, const struct zg_ep11_mechanism *mechanism,
                       const struct zg_key *key)
{
    return (key->class != 0 && suits(mechanism, key)) ||
           zg_ep11_refuse(call, ZG_CKR_KEY_TYPE_INCONSISTENT, "the key does not suit the mechanism",
                          "mechanism", mechanism->number);
}

bool zg_ep11_check_parameter(struct zg_ep11_call *call, const struct zg_reader *parameter,
                             bool valid)
{
    return (valid && !parameter->failed && zg_reader_left(parameter) == 0) ||
           zg_ep11_refuse(call, ZG_CKR_MECHANISM_PARAM_INVALID,
                          "the parameter is not one of the mechanism's", "mechanism",
                          zg_load_be32(parameter->data));
}

const struct zg_ep11_hash *zg_ep11_find_hash(struct zg_ep11_hash like)
{
    for (size_t i = 0; i < ZG_COUNT(hashes); i++)
        if (like.mechanism == hashes[i].mechanism || (like.mgf && like.mgf == hashes[i].mgf) ||
            (like.kdf && like.kdf == hashes[i].kdf))
            return &hashes[i];
    return NULL;
}

/* In bytes for secret and post-quantum keys, but for the making of generic ones; else in bits. */
static void put_key_sizes(struct zg_writer *out, const struct zg_ep11_mechanism *mechanism)
{
    static const struct {
        uint32_t type, least, most;
    } sizes[] = {
        {ZG_CKK_AES, 16, 32},
        {ZG_CKK_DES2, 16, 16},
        {ZG_CKK_DES3, 16, 24},
        {ZG_CKK_GENERIC_SECRET, 1, 256},
        {ZG_CKK_RSA, ZG_RSA_MIN_BITS, ZG_RSA_MAX_BITS},
        {ZG_CKK_EC, 160, 521},
        {ZG_CKK_IBM_ML_DSA, 1312, 2592},
        {ZG_CKK_IBM_ML_KEM, 800, 1568},
    };
    bool in_bits = mechanism->scheme == ZG_EP11_SECRET_GENERATION &&
                   mechanism->key_type == ZG_CKK_GENERIC_SECRET;
    uint32_t type = mechanism->scheme == ZG_EP11_CMAC && mechanism->key_type == ZG_EP11_ANY_TYPE
                        ? ZG_CKK_AES
                        : mechanism->key_type;

    for (size_t i = 0; i < ZG_COUNT(sizes); i++) {
        if (sizes[i].type == type) {
            zg_put32(out, sizes[i].least * (in_bits ? 8 : 1));
            zg_put32(out, sizes[i].most * (in_bits ? 8 : 1));
            return;
        }
    }
    zg_put64(out, 0);
}

bool zg_ep11_get_mechanisms(struct zg_ep11_call *call)
{
    for (size_t i = 0; i < ZG_COUNT(mechanisms); i++) {
        if (!is_offered(&mechanisms[i], call->exchange->model))
            continue;
        zg_put32(&call->results[0], mechanisms[i].number);
        put_key_sizes(&call->results[0], &mechanisms[i]);
        zg_put32(&call->results[0], flags_of(&mechanisms[i]));
    }
    return true;
}
