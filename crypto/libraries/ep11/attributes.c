/* PKCS #11's attributes, to and from templates. Those that the adapter has no use for stay here. */
#include "crypto/libraries/ep11/call.h"

#include <string.h>

#define UNAVAILABLE (~0UL)

static const struct {
    ck_ulong type;
    uint32_t bit;
} booleans[] = {
    {0x086, ZG_EP11_TRUSTED},
    {0x104, ZG_EP11_ENCRYPT},
    {0x105, ZG_EP11_DECRYPT},
    {0x106, ZG_EP11_WRAP},
    {0x107, ZG_EP11_UNWRAP},
    {0x108, ZG_EP11_SIGN},
    {0x10A, ZG_EP11_VERIFY},
    {0x10C, ZG_EP11_DERIVE},
    {0x162, ZG_EP11_EXTRACTABLE},
    {0x163, ZG_EP11_LOCAL},
    {0x164, ZG_EP11_NEVER_EXTRACTABLE},
    {0x170, ZG_EP11_MODIFIABLE},
    {0x210, ZG_EP11_WRAP_WITH_TRUSTED},
    {0x80010001, ZG_EP11_RESTRICTABLE},
    {0x80010004, ZG_EP11_ATTRIBUTE_BOUND},
    {0x80010008, ZG_EP11_USE_AS_DATA},
    {0x8001000C, ZG_EP11_PROTECTED_KEY_EXTRACTABLE},
    {0x8001000D, ZG_EP11_PROTECTED_KEY_NEVER_EXTRACTABLE},
};

static uint32_t bit_of(ck_ulong type)
{
    for (size_t i = 0; i < ZG_COUNT(booleans); i++)
        if (booleans[i].type == type)
            return booleans[i].bit;
    return 0;
}

static bool take(struct zg_ep11_template *template, const struct ck_attribute *attribute)
{
    uint32_t type = (uint32_t)ZG_MIN(attribute->type, UINT32_MAX), bit = bit_of(type);
    uint32_t *integer = zg_ep11_template_integer(template, type);
    struct zg_reader *string = zg_ep11_template_string(template, type);
    ck_ulong number;

    if (attribute->length == 0 || type == ZG_CKA_PUBLIC_KEY_INFO)
        return true;
    if (!attribute->value || (bit && attribute->length != 1) ||
        (integer && attribute->length != sizeof number))
        return false;
    if (bit) {
        template->given |= bit;
        template->attributes &= ~bit;
        template->attributes |= *(const uint8_t *)attribute->value ? bit : 0;
    } else if (string) {
        *string = zg_reader(attribute->value, attribute->length);
    } else if (integer) {
        memcpy(&number, attribute->value, sizeof number);
        *integer = (uint32_t)number;
        template->has_type |= type == ZG_CKA_KEY_TYPE;
        return number <= UINT32_MAX;
    }
    return true;
}

void zg_call_template(struct zg_call *call, const struct ck_attribute *attributes, size_t count)
{
    struct zg_ep11_template template = {0};

    for (size_t i = 0; i < count; i++)
        if (!attributes || !take(&template, &attributes[i]))
            call->error = ZG_CKR_ATTRIBUTE_VALUE_INVALID;

    size_t field = zg_der_open(&call->request, ZG_DER_OCTETS);

    zg_ep11_put_template(&call->request, &template);
    zg_der_close_long(&call->request, field);
}

static ck_rv give(struct zg_ep11_template *template, struct ck_attribute *attribute)
{
    uint32_t type = (uint32_t)ZG_MIN(attribute->type, UINT32_MAX);
    const uint32_t *integer = zg_ep11_template_integer(template, type);
    const struct zg_reader *string = zg_ep11_template_string(template, type);
    uint8_t boolean = (template->attributes & bit_of(type)) != 0;
    ck_ulong number = integer ? *integer : 0;
    struct zg_reader value;

    if (bit_of(type))
        value = zg_reader(&boolean, sizeof boolean);
    else if (number || type == ZG_CKA_KEY_TYPE || type == ZG_CKA_IBM_STD_COMPLIANCE1)
        value = zg_reader(&number, sizeof number);
    else if (string && string->size > 0)
        value = *string;
    else
        return ZG_CKR_ATTRIBUTE_TYPE_INVALID;
    return zg_deliver(value, attribute->value, &attribute->length);
}

/* A public key's blob, which begins with its SPKI. */
static ck_rv give_public_blob(struct zg_reader spki, struct ck_attribute *attribute,
                              uint64_t target)
{
    const struct ck_mechanism import = {ZG_CKM_IBM_TRANSPORTKEY, NULL, 0};
    uint8_t yes = 1;
    const struct ck_attribute uses[] = {{0x104 /* encrypt */, &yes, 1},
                                        {0x10A /* verify */, &yes, 1}};

    if (spki.size == 0)
        return ZG_CKR_ATTRIBUTE_TYPE_INVALID;
    return m_UnwrapKey(spki.data, spki.size, NULL, 0, NULL, 0, NULL, 0, &import, uses,
                       ZG_COUNT(uses), attribute->value, &attribute->length, NULL, NULL, target);
}

ck_rv m_GetAttributeValue(const uint8_t *key, size_t key_length, struct ck_attribute *attributes,
                          size_t count, uint64_t target)
{
    struct zg_call call;
    struct zg_ep11_template template;
    uint32_t culprit;

    zg_call_begin(&call, ZG_EP11_GET_ATTRIBUTES);
    zg_call_bytes(&call, key, key_length);

    ck_rv value = attributes || count == 0 ? zg_call_send(&call, target) : ZG_CKR_ARGUMENTS_BAD;

    if (value)
        return value;
    if (zg_ep11_get_template(call.results[0], &template, &culprit) != ZG_CKR_OK)
        return ZG_CKR_IBM_TRANSPORT_ERROR;
    for (size_t i = 0; i < count; i++) {
        ck_rv one = attributes[i].type == ZG_CKA_IBM_MACED_PUBLIC_KEY_INFO
                        ? give_public_blob(template.public_key, &attributes[i], target)
                        : give(&template, &attributes[i]);

        if (one) {
            attributes[i].length = UNAVAILABLE;
            value = one;
        }
    }
    return value;
}

ck_rv m_SetAttributeValue(uint8_t *key, size_t key_length, const struct ck_attribute *attributes,
                          size_t attributes_count, uint64_t target)
{
    struct zg_call call;

    zg_call_begin(&call, ZG_EP11_SET_ATTRIBUTES);
    zg_call_bytes(&call, key, key_length);
    zg_call_template(&call, attributes, attributes_count);
    return zg_call_for(&call, target, key, &key_length);
}
