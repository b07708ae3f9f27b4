/* Random numbers, and new keys. */
#include "crypto/ap/ep11/mechanism.h"

#include <openssl/rand.h>

enum {
    CHECK_VALUE_SIZE = 3,
    MAX_EXPONENT = 8
};

bool zg_ep11_generate_random(struct zg_ep11_call *call)
{
    uint32_t count = zg_get32(&call->parameters[0]);
    uint8_t *bytes = zg_put_span(&call->results[0], count);

    return !bytes || RAND_bytes(bytes, (int)count) == 1 || zg_ep11_library_failed(call);
}

size_t zg_ep11_secret_length(const struct zg_ep11_template *template, size_t otherwise)
{
    if (template->type == ZG_CKK_DES2 || template->type == ZG_CKK_DES3)
        return template->type == ZG_CKK_DES2 ? 16 : 24;
    return template->length ? template->length : otherwise;
}

/* PKCS #11's check value, and then the key's bits. */
static bool put_checksum(const struct zg_key *key, struct zg_writer *out)
{
    static const uint8_t zeros[ZG_EP11_MAX_BLOCK];
    uint8_t check[ZG_EP11_MAX_DIGEST] = {0};
    size_t length;
    bool done = key->type == ZG_CKK_GENERIC_SECRET
                    ? EVP_Digest(key->value, key->length, check, NULL, EVP_sha1(), NULL)
                    : zg_cipher_run(&(struct zg_cipher_job){.cipher = zg_key_cipher(key, false),
                                                            .key = key->value,
                                                            .encrypt = true},
                                    zg_reader(zeros, sizeof zeros), check, &length);

    zg_put_bytes(out, check, CHECK_VALUE_SIZE);
    zg_put32(out, (uint32_t)(8 * key->length));
    OPENSSL_cleanse(check, sizeof check);
    return done;
}

bool zg_ep11_put_secret(struct zg_ep11_call *call, const struct zg_ep11_template *template,
                        struct zg_reader secret, bool is_local)
{
    struct zg_key *key = &call->object.key;

    if (!zg_key_set_secret(key, template->type, secret.data, secret.size))
        return zg_ep11_refuse(call, ZG_CKR_KEY_SIZE_RANGE, "no key of that type has that length",
                              "type-and-length", (uint64_t) template->type << 32 | secret.size);
    if (zg_ep11_secret_length(template, secret.size) != secret.size)
        return zg_ep11_refuse(call, ZG_CKR_TEMPLATE_INCONSISTENT,
                              "the template's length is not the key's", "length", template->length);
    for (size_t i = 0; (key->type == ZG_CKK_DES2 || key->type == ZG_CKK_DES3) && i < key->length;
         i++)
        key->value[i] ^= !__builtin_parity(key->value[i]);
    return zg_ep11_apply_template(call, template, is_local, &call->object) &&
           zg_ep11_put_blob(call, &call->object, &call->results[0]) &&
           (put_checksum(key, &call->results[1]) || zg_ep11_library_failed(call));
}

bool zg_ep11_generate_key(struct zg_ep11_call *call)
{
    struct zg_reader *in = call->parameters;
    const struct zg_ep11_mechanism *mechanism =
        zg_ep11_take_mechanism(call, &in[2], ZG_CKF_GENERATE);
    struct zg_ep11_template template;
    uint8_t *secret = call->other.key.value;

    if (!mechanism || !zg_ep11_check_parameter(call, &in[2], true) ||
        !zg_ep11_take_variant(call, NULL) || !zg_ep11_take_template(call, in[3], &template) ||
        !zg_ep11_join_session(call, in[4], &call->object))
        return false;
    if (template.has_type && template.type != mechanism->key_type)
        return zg_ep11_refuse(call, ZG_CKR_TEMPLATE_INCONSISTENT,
                              "the template's type is not the mechanism's", "type", template.type);
    template.type = mechanism->key_type;

    uint32_t stated = zg_get32(&in[1]);
    size_t length = stated ? stated : zg_ep11_secret_length(&template, 0);

    if (length == 0)
        return zg_ep11_fail(call, ZG_CKR_TEMPLATE_INCOMPLETE, "the key's length is not given");
    if (RAND_priv_bytes(secret, (int)ZG_MIN(length, ZG_KEY_MAX_SECRET)) != 1)
        return zg_ep11_library_failed(call);
    return zg_ep11_put_secret(call, &template, zg_reader(secret, length), true);
}

static bool generate_rsa(struct zg_ep11_call *call, const struct zg_ep11_template *template)
{
    struct zg_reader exponent = template->exponent;

    while (zg_reader_left(&exponent) > 1 && zg_der_next_is(&exponent, 0))
        zg_skip(&exponent, 1);
    if (template->modulus_bits < ZG_RSA_MIN_BITS || template->modulus_bits > ZG_RSA_MAX_BITS)
        return zg_ep11_refuse(call, ZG_CKR_KEY_SIZE_RANGE, "an RSA key has 512 to 4096 bits",
                              "bits", template->modulus_bits);

    size_t length = zg_reader_left(&exponent);
    uint8_t lowest = length > 0 ? exponent.data[exponent.size - 1] : 1;

    if (length > MAX_EXPONENT || lowest % 2 == 0 || (length == 1 && lowest == 1))
        return zg_ep11_fail(call, ZG_CKR_TEMPLATE_INCONSISTENT,
                            "the public exponent is not an odd number from 3 to 2^64");
    return zg_key_generate_rsa(&call->object.key, template->modulus_bits, exponent) ||
           zg_ep11_library_failed(call);
}

static bool generate_on_curve(struct zg_ep11_call *call, struct zg_reader name)
{
    const struct zg_curve *curve = zg_curve_with_oid(zg_der_get(&name, ZG_DER_OBJECT));
    struct zg_secret scalar;

    if (!curve)
        return zg_ep11_fail(call, ZG_CKR_CURVE_NOT_SUPPORTED, "the curve is unknown");

    bool done = zg_curve_generate(curve, &scalar);

    if (done)
        zg_key_set_scalar(&call->object.key, curve, scalar.value);
    OPENSSL_cleanse(&scalar, sizeof scalar);
    return done || zg_ep11_library_failed(call);
}

static bool generate_private(struct zg_ep11_call *call, uint32_t type,
                             const struct zg_ep11_template *template)
{
    if (type == ZG_CKK_RSA)
        return generate_rsa(call, template);
    if (type == ZG_CKK_EC)
        return generate_on_curve(call, template->curve);
    for (size_t i = 0; i < ZG_LATTICES; i++)
        if (zg_lattices[i].type == type && zg_lattices[i].number == template->parameter_set)
            return zg_key_generate_lattice(&call->object.key, &zg_lattices[i]) ||
                   zg_ep11_library_failed(call);
    return zg_ep11_refuse(call, ZG_CKR_KEY_SIZE_RANGE, "the parameter set is unknown",
                          "parameter-set", template->parameter_set);
}

bool zg_ep11_generate_key_pair(struct zg_ep11_call *call)
{
    struct zg_reader *in = call->parameters;
    const struct zg_ep11_mechanism *mechanism =
        zg_ep11_take_mechanism(call, &in[0], ZG_CKF_GENERATE_KEY_PAIR);
    struct zg_ep11_object *private = &call->object, *public = &call->other;
    struct zg_ep11_template for_public, for_private;

    call->exchange->measure = ZG_AP_EP11_ASYMMETRIC_GENERATION;
    return mechanism && zg_ep11_check_parameter(call, &in[0], true) &&
           zg_ep11_take_template(call, in[1], &for_public) &&
           zg_ep11_take_template(call, in[2], &for_private) &&
           zg_ep11_join_session(call, in[3], private) &&
           zg_ep11_join_session(call, in[3], public) &&
           generate_private(call, mechanism->key_type, &for_public) &&
           (zg_key_public_of(&private->key, &public->key) || zg_ep11_library_failed(call)) &&
           zg_ep11_apply_template(call, &for_private, true, private) &&
           zg_ep11_apply_template(call, &for_public, true, public) &&
           zg_ep11_put_blob(call, private, &call->results[0]) &&
           zg_ep11_put_blob(call, public, &call->results[1]);
}
