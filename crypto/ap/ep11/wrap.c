/* Keys on their way in and out: under another key, as an SPKI, or for CPACF. */
#include "crypto/ap/ep11/mechanism.h"

#include <string.h>

enum {
    PROTECTED_KEY_VERSION = 1,
    PROTECTED_KEY_TYPE_AT = 18,
    PROTECTED_KEY_AT = 42,
    PROTECTED_KEY_SIZE = 224,
    PROTECTED_KEY_AES = 1,
    PROTECTED_KEY_PRIME = 3,
    PROTECTED_KEY_EDWARDS = 4
};

static bool check_absent(struct zg_ep11_call *call, size_t index)
{
    return call->parameters[index].size == 0 ||
           zg_ep11_refuse(call, ZG_CKR_ARGUMENTS_BAD, "the mechanism takes no such key",
                          "parameter", index);
}

static bool is_unpadded(const struct zg_ep11_mechanism *mechanism)
{
    return mechanism->scheme == ZG_EP11_ECB || mechanism->scheme == ZG_EP11_CBC;
}

static uint32_t protected_key_type(const struct zg_curve *curve)
{
    if (!curve)
        return PROTECTED_KEY_AES;
    return curve->family == ZG_CURVE_EDWARDS ? PROTECTED_KEY_EDWARDS : PROTECTED_KEY_PRIME;
}

static bool wrap_for_cpacf(struct zg_ep11_call *call)
{
    const struct zg_key *key = &call->object.key;
    struct zg_writer *out = &call->results[0];
    uint8_t wrapped[ZG_PROTECTED_KEY_MAX], *widened = call->other.key.value;

    if (!check_absent(call, 3) ||
        !zg_ep11_open_blob(call, call->parameters[2], ZG_EP11_PROTECTED_KEY_EXTRACTABLE,
                           &call->object))
        return false;

    size_t width = key->curve ? key->curve->cpacf_width : key->length;

    if (key->type != ZG_CKK_AES && !(key->curve && key->class == ZG_CKO_PRIVATE_KEY && width > 0))
        return zg_ep11_refuse(call, ZG_CKR_KEY_TYPE_INCONSISTENT, "CPACF takes no such key", "type",
                              key->type);
    memcpy(widened + width - key->length, key->value, key->length);

    size_t length = zg_cpacf_wrap_key_masked(&call->exchange->authority.wrapping, ZG_WRAP_AES,
                                             widened, width, wrapped);

    if (length == 0)
        return zg_ep11_library_failed(call);
    zg_put16(out, PROTECTED_KEY_VERSION);
    zg_pad_to(out, PROTECTED_KEY_TYPE_AT);
    zg_put32(out, protected_key_type(key->curve));
    zg_put32(out, (uint32_t)zg_key_bits(key));
    zg_put64(out, length);
    zg_pad_to(out, PROTECTED_KEY_AT);
    zg_put_bytes(out, wrapped, length);
    zg_pad_to(out, PROTECTED_KEY_SIZE);
    return true;
}

static bool check_wrappable(struct zg_ep11_call *call, const struct zg_ep11_mechanism *mechanism)
{
    const struct zg_ep11_object *object = &call->object;

    if (object->key.class == ZG_CKO_PUBLIC_KEY ||
        (object->key.class == ZG_CKO_PRIVATE_KEY && is_unpadded(mechanism)))
        return zg_ep11_fail(call, ZG_CKR_KEY_NOT_WRAPPABLE, "the mechanism cannot wrap such a key");
    if (!(object->attributes & ZG_EP11_EXTRACTABLE))
        return zg_ep11_fail(call, ZG_CKR_KEY_UNEXTRACTABLE, "the key is not extractable");
    return !(object->attributes & ZG_EP11_WRAP_WITH_TRUSTED) ||
           call->other.attributes & ZG_EP11_TRUSTED ||
           zg_ep11_fail(call, ZG_CKR_KEY_FUNCTION_NOT_PERMITTED, "the wrapping key is not trusted");
}

bool zg_ep11_wrap_key(struct zg_ep11_call *call)
{
    struct zg_reader *in = call->parameters, parameter = in[1];
    const struct zg_ep11_mechanism *mechanism =
        zg_ep11_take_mechanism(call, &parameter, ZG_CKF_WRAP);
    const struct zg_key *key = &call->object.key;
    struct zg_writer *clear = &call->results[1]; /* not a result of this function, so free */

    if (!mechanism || !zg_ep11_take_variant(call, NULL) || !check_absent(call, 4))
        return false;
    if (mechanism->scheme == ZG_EP11_CPACF_WRAP)
        return wrap_for_cpacf(call);
    if (!zg_ep11_open_blob(call, in[2], 0, &call->object) ||
        !zg_ep11_open_blob(call, in[3], ZG_EP11_WRAP, &call->other) ||
        !check_wrappable(call, mechanism))
        return false;
    if (key->class == ZG_CKO_SECRET_KEY)
        zg_put_bytes(clear, key->value, key->length);
    else
        zg_key_encode(key, clear);
    while (is_unpadded(mechanism) && clear->offset % zg_ep11_block_size(&call->other.key) != 0)
        zg_put8(clear, 0);
    return zg_ep11_transform(call, ZG_CKF_WRAP, in[1], &call->other.key,
                             zg_reader(clear->data, clear->offset), &call->results[0]);
}

static bool invalid_key(struct zg_ep11_call *call)
{
    if (call->object.key.type == ZG_CKK_EC && !call->object.key.curve)
        return zg_ep11_fail(call, ZG_CKR_CURVE_NOT_SUPPORTED, "the curve is unknown");
    return zg_ep11_fail(call, ZG_CKR_WRAPPED_KEY_INVALID,
                        "the key is malformed, invalid, or of an unknown kind");
}

static bool import_public(struct zg_ep11_call *call, const struct zg_ep11_template *template,
                          struct zg_reader spki)
{
    struct zg_key *key = &call->object.key;
    EVP_PKEY *valid = zg_key_decode(key, ZG_CKO_PUBLIC_KEY, &spki) ? zg_key_open(key) : NULL;

    if (!valid)
        return invalid_key(call);
    EVP_PKEY_free(valid);
    return zg_ep11_apply_template(call, template, false, &call->object) &&
           zg_ep11_put_blob(call, &call->object, &call->results[0]);
}

/* Its checksum is its public key. */
static bool import_private(struct zg_ep11_call *call, const struct zg_ep11_template *template,
                           struct zg_reader pkcs8)
{
    struct zg_ep11_object *private = &call->object, *public = &call->other;

    if (!zg_key_decode(&private->key, ZG_CKO_PRIVATE_KEY, &pkcs8) ||
        !zg_key_public_of(&private->key, &public->key))
        return invalid_key(call);
    memcpy(public->session, private->session, sizeof public->session);
    public->attributes = ZG_EP11_MODIFIABLE | ZG_EP11_ENCRYPT | ZG_EP11_VERIFY | ZG_EP11_DERIVE;
    return zg_ep11_apply_template(call, template, false, private) &&
           zg_ep11_put_blob(call, public, &call->results[1]) &&
           zg_ep11_put_blob(call, private, &call->results[0]);
}

static bool import(struct zg_ep11_call *call, const struct zg_ep11_mechanism *mechanism,
                   struct zg_ep11_template *template, struct zg_reader clear)
{
    if (!template->has_type)
        template->type = ZG_CKK_AES;
    if (template->type == ZG_CKK_RSA || template->type == ZG_CKK_EC ||
        template->type == ZG_CKK_IBM_ML_DSA || template->type == ZG_CKK_IBM_ML_KEM)
        return import_private(call, template, clear);
    if (is_unpadded(mechanism))
        clear.size = ZG_MIN(clear.size, zg_ep11_secret_length(template, clear.size));
    else if (template->type == ZG_CKK_AES && template->length == 2 * clear.size)
        template->length /= 2; /* openCryptoki gives half of an XTS key the whole one's length */
    return zg_ep11_put_secret(call, template, clear, false);
}

bool zg_ep11_unwrap_key(struct zg_ep11_call *call)
{
    struct zg_reader *in = call->parameters, parameter = in[1];
    struct zg_ep11_template template;

    if (!check_absent(call, 3) || !zg_ep11_take_template(call, in[0], &template) ||
        !zg_ep11_join_session(call, in[4], &call->object))
        return false;
    if (in[1].size == sizeof(uint32_t) && zg_load_be32(in[1].data) == ZG_CKM_IBM_TRANSPORTKEY)
        return check_absent(call, 2) && import_public(call, &template, in[5]);

    const struct zg_ep11_mechanism *mechanism =
        zg_ep11_take_mechanism(call, &parameter, ZG_CKF_UNWRAP);
    uint8_t room[ZG_EP11_MAX_BLOB];
    struct zg_writer clear = zg_writer(room, sizeof room);
    bool done = mechanism && zg_ep11_open_blob(call, in[2], ZG_EP11_UNWRAP, &call->other) &&
                zg_ep11_transform(call, ZG_CKF_UNWRAP, in[1], &call->other.key, in[5], &clear) &&
                import(call, mechanism, &template, zg_reader(room, clear.offset));

    OPENSSL_cleanse(room, sizeof room);
    return done;
}
