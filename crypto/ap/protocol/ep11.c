#include "crypto/ap/protocol/ep11.h"

enum {
    CPRB_VERSION = 4,
    SERVICE = 0x5434, /* "T4" */
    INTEGER_COUNT = 0xFF * ZG_EP11_TEMPLATE_INTEGER,
    STRING_COUNT = 0xF * ZG_EP11_TEMPLATE_STRING
};

const struct zg_ep11_function zg_ep11_functions[ZG_EP11_FUNCTIONS] = {
    /* PIN, nonce -> PIN blob */
    [ZG_EP11_LOGIN] = {"login", 2, 1},
    /* PIN blob -> nothing */
    [ZG_EP11_LOGOUT] = {"logout", 1, 0},
    /* count -> bytes */
    [ZG_EP11_GENERATE_RANDOM] = {"generate-random", 1, 1},
    /* mechanism, key -> state */
    [ZG_EP11_DIGEST_INIT] = {"digest-init", 2, 1},
    /* state, data -> output, state */
    [ZG_EP11_DIGEST_UPDATE] = {"digest-update", 2, 2},
    /* variant, state, data -> output */
    [ZG_EP11_DIGEST_FINISH] = {"digest-finish", 3, 1},
    /* variant, mechanism, key, data -> output */
    [ZG_EP11_DIGEST_SINGLE] = {"digest-single", 4, 1},
    /* mechanism, key -> state */
    [ZG_EP11_ENCRYPT_INIT] = {"encrypt-init", 2, 1},
    /* mechanism, key -> state */
    [ZG_EP11_DECRYPT_INIT] = {"decrypt-init", 2, 1},
    /* state, data -> output, state */
    [ZG_EP11_ENCRYPT_UPDATE] = {"encrypt-update", 2, 2},
    /* state, data -> output, state */
    [ZG_EP11_DECRYPT_UPDATE] = {"decrypt-update", 2, 2},
    /* variant, state, data -> output */
    [ZG_EP11_ENCRYPT_FINISH] = {"encrypt-finish", 3, 1},
    /* variant, state, data -> output */
    [ZG_EP11_DECRYPT_FINISH] = {"decrypt-finish", 3, 1},
    /* variant, mechanism, key, data -> output */
    [ZG_EP11_ENCRYPT_SINGLE] = {"encrypt-single", 4, 1},
    /* variant, mechanism, key, data -> output */
    [ZG_EP11_DECRYPT_SINGLE] = {"decrypt-single", 4, 1},
    /* variant, length, mechanism, template, PIN blob -> key, checksum */
    [ZG_EP11_GENERATE_KEY] = {"generate-key", 5, 2},
    /* mechanism, public template, private template, PIN blob -> private key, public key */
    [ZG_EP11_GENERATE_KEY_PAIR] = {"generate-key-pair", 4, 2},
    /* mechanism, key -> state */
    [ZG_EP11_SIGN_INIT] = {"sign-init", 2, 1},
    /* state, data -> output, state */
    [ZG_EP11_SIGN_UPDATE] = {"sign-update", 2, 2},
    /* variant, state, data -> output */
    [ZG_EP11_SIGN_FINISH] = {"sign-finish", 3, 1},
    /* mechanism, key -> state */
    [ZG_EP11_VERIFY_INIT] = {"verify-init", 2, 1},
    /* state, data -> output, state */
    [ZG_EP11_VERIFY_UPDATE] = {"verify-update", 2, 2},
    /* variant, state, data, signature -> output */
    [ZG_EP11_VERIFY_FINISH] = {"verify-finish", 4, 1},
    /* variant, mechanism, key, data -> output */
    [ZG_EP11_SIGN_SINGLE] = {"sign-single", 4, 1},
    /* variant, mechanism, key, data, signature -> output */
    [ZG_EP11_VERIFY_SINGLE] = {"verify-single", 5, 1},
    /* variant, mechanism, key, wrapping key, MAC key -> wrapped key */
    [ZG_EP11_WRAP_KEY] = {"wrap-key", 5, 1},
    /* template, mechanism, wrapping key, MAC key, PIN blob, wrapped key -> key, checksum */
    [ZG_EP11_UNWRAP_KEY] = {"unwrap-key", 6, 2},
    /* mechanism, template, base key, PIN blob -> key, checksum */
    [ZG_EP11_DERIVE_KEY] = {"derive-key", 4, 2},
    /* nothing -> list */
    [ZG_EP11_GET_MECHANISMS] = {"get-mechanisms", 0, 1},
    /* query, subquery -> information */
    [ZG_EP11_GET_INFO] = {"get-info", 2, 1},
    /* key -> template */
    [ZG_EP11_GET_ATTRIBUTES] = {"get-attributes", 1, 1},
    /* key, template -> key */
    [ZG_EP11_SET_ATTRIBUTES] = {"set-attributes", 2, 1},
    /* command, payload -> payload */
    [ZG_EP11_ADMIN] = {"admin", 2, 1},
    /* old mechanism, old key, new mechanism, new key, data -> output */
    [ZG_EP11_REENCRYPT] = {"reencrypt", 5, 1},
};

bool zg_ep11_get_cprb(struct zg_reader *in, struct zg_ep11_cprb *cprb)
{
    bool known = zg_get16(in) == ZG_EP11_CPRB_SIZE && zg_get8(in) == CPRB_VERSION;

    zg_skip(in, 2);
    cprb->flags = zg_get8(in);
    known = zg_get16(in) == SERVICE && known;
    cprb->source = zg_get32(in);
    cprb->target = zg_get32(in);
    cprb->return_code = zg_get32(in);
    zg_skip(in, 8);
    cprb->payload_length = zg_get32(in);
    return known && !in->failed;
}

void zg_ep11_put_cprb(struct zg_writer *out, const struct zg_ep11_cprb *cprb)
{
    zg_put16(out, ZG_EP11_CPRB_SIZE);
    zg_put8(out, CPRB_VERSION);
    zg_put_zeros(out, 2);
    zg_put8(out, cprb->flags);
    zg_put16(out, SERVICE);
    zg_put32(out, cprb->source);
    zg_put32(out, cprb->target);
    zg_put32(out, cprb->return_code);
    zg_put_zeros(out, 8);
    zg_put32(out, cprb->payload_length);
}

static const uint32_t integers[] = {ZG_CKA_KEY_TYPE, ZG_CKA_CLASS, ZG_CKA_VALUE_LEN,
                                    ZG_CKA_MODULUS_BITS, ZG_CKA_IBM_PARAMETER_SET};
static const uint32_t strings[] = {ZG_CKA_EC_PARAMS, ZG_CKA_PUBLIC_EXPONENT,
                                   ZG_CKA_PUBLIC_KEY_INFO};

uint32_t *zg_ep11_template_integer(struct zg_ep11_template *template, uint32_t type)
{
    uint32_t *const places[] = {&template->type, &template->class, &template->length,
                                &template->modulus_bits, &template->parameter_set};

    for (size_t i = 0; i < ZG_COUNT(integers); i++)
        if (integers[i] == type)
            return places[i];
    return NULL;
}

struct zg_reader *zg_ep11_template_string(struct zg_ep11_template *template, uint32_t type)
{
    struct zg_reader *const places[] = {&template->curve, &template->exponent,
                                        &template->public_key};

    for (size_t i = 0; i < ZG_COUNT(strings); i++)
        if (strings[i] == type)
            return places[i];
    return NULL;
}

uint32_t zg_ep11_get_template(struct zg_reader in, struct zg_ep11_template *template,
                              uint32_t *culprit)
{
    uint32_t header = zg_get32(&in);

    *template = (struct zg_ep11_template){.given = zg_get32(&in)};
    template->attributes = template->given &zg_get32(&in);
    for (unsigned n = (header & INTEGER_COUNT) / ZG_EP11_TEMPLATE_INTEGER; n > 0 && !in.failed;
         n--) {
        *culprit = zg_get32(&in);

        uint32_t *place = zg_ep11_template_integer(template, *culprit);

        if (!place)
            return ZG_CKR_ATTRIBUTE_TYPE_INVALID;
        *place = zg_get32(&in);
        template->has_type |= *culprit == ZG_CKA_KEY_TYPE;
    }
    for (unsigned n = (header & STRING_COUNT) / ZG_EP11_TEMPLATE_STRING; n > 0 && !in.failed; n--) {
        *culprit = zg_get32(&in);

        struct zg_reader *place = zg_ep11_template_string(template, *culprit);

        if (!place)
            return ZG_CKR_ATTRIBUTE_TYPE_INVALID;
        *place = zg_der_get(&in, ZG_DER_OCTETS);
    }
    *culprit = header;
    return (header & ~(uint32_t)(INTEGER_COUNT | STRING_COUNT)) == ZG_EP11_TEMPLATE_FORMAT &&
                   !in.failed && zg_reader_left(&in) == 0
               ? ZG_CKR_OK
               : ZG_CKR_ARGUMENTS_BAD;
}

void zg_ep11_put_template(struct zg_writer *out, const struct zg_ep11_template *template)
{
    struct zg_ep11_template copy = *template;
    uint8_t *place = zg_put_span(out, sizeof(uint32_t));
    uint32_t header = ZG_EP11_TEMPLATE_FORMAT;

    zg_put32(out, copy.given);
    zg_put32(out, copy.attributes);
    for (size_t i = 0; i < ZG_COUNT(integers); i++) {
        uint32_t value = *zg_ep11_template_integer(&copy, integers[i]);

        if (integers[i] == ZG_CKA_KEY_TYPE ? !copy.has_type : value == 0)
            continue;
        zg_put32(out, integers[i]);
        zg_put32(out, value);
        header += ZG_EP11_TEMPLATE_INTEGER;
    }
    for (size_t i = 0; i < ZG_COUNT(strings); i++) {
        const struct zg_reader *value = zg_ep11_template_string(&copy, strings[i]);

        if (value->size == 0)
            continue;
        zg_put32(out, strings[i]);
        zg_der_put(out, ZG_DER_OCTETS, value->data, value->size);
        header += ZG_EP11_TEMPLATE_STRING;
    }
    if (place)
        zg_store_be32(place, header);
}
