#include "base/bytes.h"
#include "tests/unit/cpacf/digest.h"
#include "tests/unit/cpacf/vectors.h"

#include <stdio.h>
#include <string.h>

static struct value value, message;

static const struct nist_curve {
    const char *name, *ecdh_name;
    unsigned index; /* added to P-256's function codes */
    size_t size, hash_length;
} nist_curves[] = {
    {"[P-256", "[EC ", 0, 32, 32}, {"[P-384", "[ED ", 1, 48, 48}, {"[P-521", "[EE ", 2, 80, 64}};

enum {
    ECDSA_VERIFY = 1,
    ECDSA_SIGN = 9,
    WRAP_P256 = 32,
    MULTIPLY_P256 = 64
};

static const struct nist_curve *curve_of(const struct vector *vector)
{
    for (const struct nist_curve *curve = nist_curves; curve < nist_curves + ZG_COUNT(nist_curves);
         curve++)
        if (strstr(vector->section, curve->name) || strstr(vector->section, curve->ecdh_name))
            return curve;
    return NULL;
}

/* Right-aligned. False if the number is too long for its field. */
static bool put_bytes(uint8_t *field, size_t size, const uint8_t *bytes, size_t length)
{
    for (; length > size && *bytes == 0; length--)
        bytes++;
    memset(field, 0, size);
    if (length <= size)
        memcpy(field + size - length, bytes, length);
    return length <= size;
}

/* Fills consecutive fields; a NULL name leaves one as it is. */
static bool put_fields(const struct vector *vector, uint8_t *fields, size_t size,
                       const char *const names[5])
{
    bool fit = true;
    for (size_t i = 0; i < 5; i++)
        if (names[i] && value_of(vector, names[i], &value))
            fit &= put_bytes(fields + i * size, size, value.bytes, value.length);
    return fit;
}

static bool fields_are(const struct vector *vector, const uint8_t *fields, size_t size,
                       const char *first, const char *second)
{
    uint8_t expected[PARAMETERS_SIZE];
    put_fields(vector, expected, size, (const char *[5]){first, second});
    return memcmp(fields, expected, second ? 2 * size : size) == 0;
}

static void put_hash(const struct vector *vector, const struct nist_curve *curve, uint8_t *fields)
{
    char name[16] = "";
    uint8_t hash[64];
    sscanf(strchr(vector->section, ','), ",%15[^]]", name);
    value_of(vector, "Msg", &message);
    const size_t length = digest(name, message.bytes, message.length, hash, 0);
    put_bytes(fields + 2 * curve->size, curve->size, hash, ZG_MIN(length, curve->hash_length));
}

static bool should_pass(const struct vector *vector)
{
    return *text_of(vector, "Result") == 'P';
}

static int verify(const struct vector *vector, const struct nist_curve *curve, struct call *call)
{
    call->gr0 = ECDSA_VERIFY + curve->index;
    put_hash(vector, curve, call->parameters);
    put_fields(vector, call->parameters, curve->size,
               (const char *[]){NULL, NULL, NULL, "Qx", "Qy"});
    return perform(call);
}

static enum verdict check_ecdsa_verify(const struct vector *vector)
{
    const struct nist_curve *curve = curve_of(vector);
    if (!curve)
        return NOT_CPACF;
    struct call call = {.opcode = KDSA};
    put_fields(vector, call.parameters, curve->size, (const char *[5]){"R", "S"});
    const int cc = verify(vector, curve, &call);
    return verdict(should_pass(vector) ? cc == 0 : cc == 1 || cc == 2);
}

/* With the vector's k the signature is the vector's. With the machine's it differs, and holds.
 * A protected key always has the machine's, though openCryptoki sets the bit and a k of 0. */
static enum verdict check_ecdsa_sign(const struct vector *vector)
{
    const struct nist_curve *curve = curve_of(vector);
    if (!curve)
        return NOT_CPACF;
    const size_t size = curve->size;
    uint8_t key[PARAMETERS_SIZE] = {0};
    struct call call = {.opcode = KDSA, .gr0 = ECDSA_SIGN + curve->index};
    call.gr0 += vector->protected_key ? PROTECTED : 0;
    put_fields(vector, key, size, (const char *[5]){"d"});
    put_key(vector, key, key, size, WRAP_P256 + curve->index);
    put_hash(vector, curve, call.parameters);
    memcpy(call.parameters + 3 * size, key, size);
    put_fields(vector, call.parameters + 4 * size, size, (const char *[5]){"k"});
    memcpy(call.parameters + 5 * size, key + size, 32);

    struct call chosen = call;
    chosen.gr0 |= MODIFIER;
    if (vector->protected_key) {
        memset(chosen.parameters + 4 * size, 0, size);
        return verdict(perform(&chosen) == 0 && verify(vector, curve, &chosen) == 0);
    }
    return verdict(perform(&chosen) == 0 && fields_are(vector, chosen.parameters, size, "R", "S") &&
                   perform(&call) == 0 && !fields_are(vector, call.parameters, size, "R", NULL) &&
                   verify(vector, curve, &call) == 0);
}

static enum verdict check_public_key(const struct vector *vector)
{
    const struct nist_curve *curve = curve_of(vector);
    struct call call = {.opcode = PCC};
    if (!curve || !put_fields(vector, call.parameters, curve->size,
                              (const char *[5]){NULL, NULL, "Qx", "Qy"}))
        return NOT_CPACF;
    call.gr0 = MULTIPLY_P256 + curve->index;
    call.parameters[5 * curve->size - 1] = 1;
    const int cc = perform(&call);
    return verdict(should_pass(vector)
                       ? cc == 0 && fields_are(vector, call.parameters, curve->size, "Qx", "Qy")
                       : cc == 1);
}

/* Both parties must arrive at Z. */
static enum verdict check_ecdh(const struct vector *vector)
{
    static const char *const sides[2][5] = {{NULL, NULL, "QsCAVSx", "QsCAVSy", "dsIUT"},
                                            {NULL, NULL, "QsIUTx", "QsIUTy", "dsCAVS"}};
    const struct nist_curve *curve = curve_of(vector);
    if (!curve)
        return NOT_CPACF;
    bool agreed = true;
    for (size_t i = 0; i < 2; i++) {
        struct call call = {.opcode = PCC, .gr0 = MULTIPLY_P256 + curve->index};
        agreed &= put_fields(vector, call.parameters, curve->size, sides[i]) &&
                  perform(&call) == 0 &&
                  fields_are(vector, call.parameters, curve->size, "Z", NULL);
    }
    return verdict(agreed == should_pass(vector));
}

/* The base points are RFC 8032's. */
static const struct edwards_curve {
    unsigned verify, sign, wrap, multiply;
    size_t size, length;
    const char *hash, *base[2];
} edwards_curves[] = {
    {32,
     40,
     40,
     72,
     32,
     32,
     "SHA-512",
     {"216936d3cd6e53fec0a4e231fdd6dc5c692cc7609525a7b2c9562d608f25d51a",
      "6666666666666666666666666666666666666666666666666666666666666658"}},
    {36,
     44,
     41,
     73,
     64,
     57,
     "SHAKE256",
     {"4f1970c66bed0ded221d15a622bf36da9e146570470f1767ea6de324"
      "a3d3a46412ae1af72ab66511433b80e18b00938e2626a82bc70cc05e",
      "693f46716eb6bc248876203756c9c7624bea73736ca3984087789c1e"
      "05a0c2d73ad3ff1ce67c39c4fdbd132c4ed7c8ad9808795bf230fa14"}},
};

static void put_reversed(uint8_t *field, size_t size, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < size; i++)
        field[size - 1 - i] = i < length ? bytes[i] : 0;
}

/* RFC 7748's, on a little-endian scalar. */
static void clamp(uint8_t *scalar, bool is_25519)
{
    scalar[0] &= is_25519 ? 0xF8 : 0xFC;
    if (is_25519)
        scalar[31] = (scalar[31] & 0x7F) | 0x40;
    else
        scalar[55] |= 0x80;
}

static bool derives_public_key(const struct edwards_curve *curve, const uint8_t *secret,
                               const uint8_t *public_field)
{
    const size_t size = curve->size;
    struct call call = {.opcode = PCC, .gr0 = curve->multiply};
    uint8_t scalar[114];
    digest(curve->hash, secret, curve->length, scalar, sizeof scalar);
    clamp(scalar, size == 32);
    put_reversed(call.parameters + 4 * size, size, scalar, curve->length / 8 * 8);
    for (size_t i = 0; i < 2; i++) {
        decode_hex(curve->base[i], &message);
        put_bytes(call.parameters + (2 + i) * size, size, message.bytes, message.length);
    }
    if (perform(&call) != 0)
        return false;
    call.parameters[2 * size - curve->length] |= (call.parameters[size - 1] & 1) << 7;
    return memcmp(call.parameters + size, public_field, size) == 0;
}

static enum verdict check_eddsa(const struct vector *vector)
{
    const struct edwards_curve *curve = &edwards_curves[vector->variant];
    const size_t size = curve->size, length = curve->length;
    if (text_of(vector, "CONTEXT"))
        return NOT_CPACF;
    struct call verify = {.opcode = KDSA, .gr0 = curve->verify};
    struct call sign = {.opcode = KDSA,
                        .gr0 = curve->sign + (vector->protected_key ? PROTECTED : 0)};
    value_of(vector, "SIGNATURE", &value);
    put_reversed(verify.parameters, size, value.bytes, length);
    put_reversed(verify.parameters + size, size, value.bytes + length, length);
    value_of(vector, "PUBLIC", &value);
    put_reversed(verify.parameters + 2 * size, size, value.bytes, length);
    value_of(vector, "SECRET", &value);
    if (!vector->protected_key &&
        !derives_public_key(curve, value.bytes, verify.parameters + 2 * size))
        return FAILED;
    uint8_t *key = sign.parameters + 2 * size;
    put_bytes(key, size, value.bytes, length);
    put_key(vector, key, key, size, curve->wrap);

    value_of(vector, "MESSAGE", &message);
    sign.in = verify.in = message.bytes;
    sign.length = verify.length = message.length;
    if (perform(&sign) != 0 || memcmp(sign.parameters, verify.parameters, 2 * size) != 0 ||
        perform(&verify) != 0)
        return FAILED;
    verify.length++;
    return verdict(perform(&verify) == 2);
}

/* Once with the clamped scalar, then in two steps that are not clamped: half of it, and 2. */
static enum verdict check_montgomery(const struct vector *vector)
{
    const bool is_25519 = vector->variant == 0;
    const size_t size = is_25519 ? 32 : 64;
    struct call whole = {.opcode = PCC, .gr0 = 80 + vector->variant};
    uint8_t expected[64];
    value_of(vector, "OUTPUT_U", &value);
    put_reversed(expected, size, value.bytes, value.length);
    value_of(vector, "INPUT_U", &value);
    put_reversed(whole.parameters + size, size, value.bytes, value.length);
    whole.parameters[size] &= 0x7F;
    value_of(vector, "INPUT_SCALAR", &value);
    clamp(value.bytes, is_25519);
    put_reversed(whole.parameters + 2 * size, size, value.bytes, value.length);

    struct call half = whole, twice = {.opcode = PCC, .gr0 = whole.gr0};
    uint8_t *scalar = half.parameters + 2 * size;
    for (size_t i = size; i-- > 0;)
        scalar[i] = scalar[i] >> 1 | (i ? scalar[i - 1] << 7 : 0);
    if (perform(&whole) != 0 || perform(&half) != 0)
        return FAILED;
    memcpy(twice.parameters + size, half.parameters, size);
    twice.parameters[3 * size - 1] = 2;
    return verdict(perform(&twice) == 0 && memcmp(twice.parameters, expected, size) == 0 &&
                   memcmp(whole.parameters, expected, size) == 0);
}

const struct vector_set curve_sets[] = {
    {"ECDSA sign", "asymmetric/ECDSA/FIPS_186-3/SigGen.txt", check_ecdsa_sign, 0, true},
    {"ECDSA verify", "asymmetric/ECDSA/FIPS_186-3/SigVer.rsp", check_ecdsa_verify, 0, false},
    {"public keys", "asymmetric/ECDSA/FIPS_186-3/PKV.rsp", check_public_key, 0, false},
    {"ECDH", "asymmetric/ECDH/*_ZZOnly_*.fax", check_ecdh, 0, false},
    {"Ed25519", "asymmetric/Ed25519/sign.input", check_eddsa, 0, true},
    {"Ed448", "asymmetric/Ed448/rfc8032.txt", check_eddsa, 1, true},
    {"X25519", "asymmetric/X25519/rfc7748.txt", check_montgomery, 0, false},
    {"X448", "asymmetric/X448/rfc7748.txt", check_montgomery, 1, false},
    {0},
};
