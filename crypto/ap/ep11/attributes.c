/* Templates, and the attributes that bind a key. */
#include "crypto/ap/ep11/ep11.h"

enum {
    /* Only the adapter knows these. */
    HISTORY = ZG_EP11_LOCAL | ZG_EP11_NEVER_EXTRACTABLE | ZG_EP11_PROTECTED_KEY_NEVER_EXTRACTABLE,
    NEVER_GAINED = ZG_EP11_EXTRACTABLE | ZG_EP11_PROTECTED_KEY_EXTRACTABLE,
    NEVER_LOST = ZG_EP11_WRAP_WITH_TRUSTED
};

bool zg_ep11_take_template(struct zg_ep11_call *call, struct zg_reader in,
                           struct zg_ep11_template *template)
{
    uint32_t culprit, code = zg_ep11_get_template(in, template, &culprit);

    if (code != ZG_CKR_OK)
        return zg_ep11_refuse(call, code, "the template is malformed, or has an unknown attribute",
                              "header-or-attribute", culprit);
    if (template->type == ZG_CKK_EC_EDWARDS)
        template->type = ZG_CKK_EC;
    if (template->type == ZG_CKK_AES_XTS) /* each half is a key of its own */
        template->type = ZG_CKK_AES;
    return !(template->attributes & ZG_EP11_ATTRIBUTE_BOUND) ||
           zg_ep11_refuse(call, ZG_CKR_ATTRIBUTE_VALUE_INVALID,
                          "attribute-bound keys are not implemented", "attributes",
                          template->attributes);
}

bool zg_ep11_apply_template(struct zg_ep11_call *call, const struct zg_ep11_template *template,
                            bool is_local, struct zg_ep11_object *object)
{
    uint32_t attributes = template->attributes & ~(uint32_t)HISTORY;

    if ((template->has_type && template->type != object->key.type) ||
        (template->class && template->class != object->key.class))
        return zg_ep11_refuse(call, ZG_CKR_TEMPLATE_INCONSISTENT,
                              "the template's type or class is not the key's", "type",
                              template->type);
    if (object->key.class == ZG_CKO_SECRET_KEY) /* libzpc encrypts with one that does not say so */
        attributes |= ZG_EP11_ENCRYPT & ~template->given;
    if (is_local)
        attributes |= ZG_EP11_LOCAL;
    if (is_local && !(attributes & ZG_EP11_EXTRACTABLE))
        attributes |= ZG_EP11_NEVER_EXTRACTABLE;
    if (!(attributes & ZG_EP11_PROTECTED_KEY_EXTRACTABLE))
        attributes |= ZG_EP11_PROTECTED_KEY_NEVER_EXTRACTABLE;
    object->attributes = attributes;
    return true;
}

bool zg_ep11_get_attributes(struct zg_ep11_call *call)
{
    const struct zg_key *key = &call->object.key;
    struct zg_writer *spki = &call->results[1]; /* not a result of this function, so free */

    if (!zg_ep11_open_blob(call, call->parameters[0], 0, &call->object))
        return false;
    if (key->class == ZG_CKO_PRIVATE_KEY && !zg_key_public_of(key, &call->other.key))
        return zg_ep11_fail(call, ZG_CKR_IBM_BLOB_ERROR, "the key is invalid");
    if (key->class != ZG_CKO_SECRET_KEY)
        zg_key_encode(key->class == ZG_CKO_PUBLIC_KEY ? key : &call->other.key, spki);
    zg_ep11_put_template(
        &call->results[0],
        &(struct zg_ep11_template){
            .given = UINT32_MAX,
            .attributes = call->object.attributes,
            .has_type = true,
            .type = key->type,
            .class = key->class,
            .length = key->class == ZG_CKO_SECRET_KEY ? (uint32_t)key->length : 0,
            .modulus_bits = key->type == ZG_CKK_RSA ? (uint32_t)zg_key_bits(key) : 0,
            .parameter_set = key->lattice ? key->lattice->number : 0,
            .public_key = zg_reader(spki->data, spki->offset),
        });
    return true;
}

bool zg_ep11_set_attributes(struct zg_ep11_call *call)
{
    struct zg_ep11_template template;

    if (!zg_ep11_open_blob(call, call->parameters[0], 0, &call->object) ||
        !zg_ep11_take_template(call, call->parameters[1], &template))
        return false;

    uint32_t old = call->object.attributes, changes = (old ^ template.attributes) & template.given;
    uint32_t fixed = HISTORY | (NEVER_GAINED & ~old) | (NEVER_LOST & old);

    if (changes & (old & ZG_EP11_MODIFIABLE ? fixed : UINT32_MAX))
        return zg_ep11_refuse(call, ZG_CKR_ATTRIBUTE_READ_ONLY,
                              "the key's attributes cannot be changed so", "attributes", changes);
    call->object.attributes ^= changes;
    return zg_ep11_put_blob(call, &call->object, &call->results[0]);
}
