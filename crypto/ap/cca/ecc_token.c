/* The sections of an ECC token. */
#include "crypto/ap/cca/pka.h"

#include <string.h>

enum {
    MAX_TOKEN_SIZE = 512,

    PRIVATE_USAGE = 8,
    PRIVATE_FAMILY = 9,
    PRIVATE_FORMAT = 10,
    PRIVATE_ORIGIN = 11,
    PRIVATE_BITS = 12,
    PRIVATE_LENGTHS = 72,
    ATTRIBUTES_SIZE = 16,
    WRAPPED_BY_AES_AND_SHA256 = 0x0102,
    BOUND_FIELDS_SIZE = ZG_CCA_ECC_PATTERN - PRIVATE_USAGE,

    PUBLIC_FAMILY = 8,
    PUBLIC_BITS = 10,

    SECTION_DERIVATION = 0x23
};

static const struct zg_curve *curve_at(struct zg_reader *section, size_t family_at, size_t bits_at)
{
    zg_seek(section, family_at);

    uint8_t family = zg_get8(section);

    zg_seek(section, bits_at);
    return zg_curve_find(family, zg_get16(section));
}

static bool parse_private(struct zg_reader section, struct zg_cca_pka *token)
{
    token->private_section = section.data;
    token->curve = curve_at(&section, PRIVATE_FAMILY, PRIVATE_BITS);
    zg_seek(&section, PRIVATE_USAGE);
    token->usage = zg_get8(&section);
    zg_seek(&section, PRIVATE_ORIGIN);
    token->origin = zg_get8(&section);
    zg_seek(&section, PRIVATE_LENGTHS);

    uint16_t attributes_length = zg_get16(&section);
    uint16_t scalar_length = zg_get16(&section);

    zg_skip(&section, attributes_length);
    token->private_key = zg_get_reader(&section, scalar_length);
    return token->curve && !section.failed;
}

static bool parse_public(struct zg_reader section, struct zg_cca_pka *token)
{
    const struct zg_curve *curve = curve_at(&section, PUBLIC_FAMILY, PUBLIC_BITS);

    if (token->curve && token->curve != curve)
        return false;
    token->curve = curve;
    token->point = zg_get_reader(&section, zg_get16(&section));
    return !section.failed;
}

static bool parse(struct zg_cca_call *call, struct zg_reader bytes, struct zg_cca_pka *token)
{
    struct zg_reader section;

    if ((zg_cca_take_section(&bytes, ZG_CCA_ECC_PRIVATE, &section) &&
         !parse_private(section, token)) ||
        (zg_cca_take_section(&bytes, ZG_CCA_ECC_PUBLIC, &section) &&
         !parse_public(section, token)) ||
        bytes.failed || !token->curve)
        return zg_cca_bad_pka(call, "the token is not an ECC key on a known curve");
    if (zg_cca_take_section(&bytes, SECTION_DERIVATION, &section))
        token->derivation = zg_get_reader(&section, ZG_CCA_DERIVATION_SIZE);
    call->exchange->key_bits = token->curve->bits;
    return true;
}

struct bound {
    uint8_t bytes[BOUND_FIELDS_SIZE + ZG_CCA_DERIVATION_SIZE];
};

/* What is bound to a secure key: the fields from the usage to the pattern, and the derivation. */
static struct zg_reader bound_fields(const uint8_t *section, struct zg_reader derivation,
                                     struct bound *room)
{
    struct zg_writer out = zg_writer(room->bytes, sizeof room->bytes);

    zg_put_bytes(&out, section + PRIVATE_USAGE, BOUND_FIELDS_SIZE);
    zg_put_bytes(&out, derivation.data, derivation.size);
    return zg_reader(out.data, out.offset);
}

static bool open_private(struct zg_cca_call *call, const struct zg_cca_pka *token)
{
    const uint8_t *section = token->private_section;
    struct zg_reader scalar = token->private_key;

    if (token->internal) {
        const struct zg_master_key *master = zg_cca_master_of(call, section + ZG_CCA_ECC_PATTERN);
        struct bound room;

        if (!master)
            return false;
        if (!zg_unseal(master, bound_fields(section, token->derivation, &room), scalar,
                       &call->secret))
            return zg_cca_bad_pka(call, "the token's key or attributes were changed");
        scalar = zg_reader(call->secret.value, call->secret.length);
    }
    if ((!token->internal && section[PRIVATE_FORMAT] != ZG_CCA_FORMAT_CLEAR) ||
        scalar.size != zg_curve_width(token->curve))
        return zg_cca_bad_pka(call,
                              "the private key is not in the clear, or not of the curve's size");
    zg_key_set_scalar(&call->key, token->curve, scalar.data);
    return true;
}

static bool open_public(struct zg_cca_call *call, const struct zg_cca_pka *token)
{
    struct zg_key *key = &call->key;

    if (token->point.size == 0 || token->point.size > zg_curve_point_size(token->curve))
        return zg_cca_bad_pka(call, "the public key is missing or not on the curve");
    key->class = ZG_CKO_PUBLIC_KEY;
    key->type = ZG_CKK_EC;
    key->curve = token->curve;
    key->length = token->point.size;
    memcpy(key->value, token->point.data, key->length);
    return true;
}

static bool generate(struct zg_cca_call *call, const struct zg_cca_pka *skeleton)
{
    if (!zg_curve_generate(skeleton->curve, &call->secret))
        return zg_cca_library_failed(call);
    zg_key_set_scalar(&call->key, skeleton->curve, call->secret.value);
    return true;
}

/* `out` has room. */
static bool put_private(struct zg_writer *out, const struct zg_cca_pka *like,
                        const struct zg_master_key *master, const struct zg_secret *scalar)
{
    const struct zg_curve *curve = like->curve;
    size_t start = zg_cca_begin_section(out, ZG_CCA_ECC_PRIVATE);
    size_t length = master ? zg_sealed_size(scalar->length) : scalar->length;
    uint8_t format = master ? ZG_CCA_FORMAT_UNDER_MASTER_KEY : ZG_CCA_FORMAT_CLEAR;
    struct bound room;

    zg_put16(out, master ? WRAPPED_BY_AES_AND_SHA256 : 0);
    zg_pad_to(out, start + PRIVATE_USAGE);
    zg_put8(out, like->usage);
    zg_put8(out, curve->family);
    zg_put8(out, format);
    zg_put8(out, like->origin);
    zg_put16(out, curve->bits);
    zg_put16(out, ATTRIBUTES_SIZE);
    if (master)
        zg_put_bytes(out, master->pattern, ZG_CCA_PATTERN_SIZE);
    zg_pad_to(out, start + PRIVATE_LENGTHS);
    zg_put16(out, ATTRIBUTES_SIZE);
    zg_put16(out, (uint16_t)length);

    /* The attributes repeat the fields above. */
    zg_put32(out, ATTRIBUTES_SIZE);
    zg_put32(out, curve->family);
    zg_put16(out, curve->bits);
    zg_put8(out, like->usage);
    zg_put8(out, format);
    zg_put32(out, 0);

    uint8_t *key = zg_put_span(out, length);

    zg_cca_end_section(out, start);
    if (master)
        return zg_seal(master, bound_fields(out->data + start, like->derivation, &room), scalar,
                       key);
    memcpy(key, scalar->value, length);
    return true;
}

static void put_public(struct zg_writer *out, const struct zg_curve *curve, struct zg_reader point)
{
    size_t start = zg_cca_begin_section(out, ZG_CCA_ECC_PUBLIC);

    zg_pad_to(out, start + PUBLIC_FAMILY);
    zg_put8(out, curve->family);
    zg_pad_to(out, start + PUBLIC_BITS);
    zg_put16(out, curve->bits);
    zg_put16(out, (uint16_t)point.size);
    zg_put_bytes(out, point.data, point.size);
    zg_cca_end_section(out, start);
}

/* An empty call->key gives a skeleton. */
static bool give_pair(struct zg_cca_call *call, const struct zg_cca_pka *like,
                      const struct zg_master_key *master)
{
    uint8_t bytes[MAX_TOKEN_SIZE], point[1 + 2 * ZG_CURVE_MAX_WIDTH];
    struct zg_writer out = zg_writer(bytes, sizeof bytes);
    size_t point_size = call->key.length > 0 ? zg_curve_point_size(like->curve) : 0;

    zg_cca_copy_secret(call);
    zg_cca_begin_pka(&out, master != NULL);
    if ((point_size > 0 && !zg_curve_point_of(like->curve, call->key.value, point)) ||
        !put_private(&out, like, master, &call->secret))
        return zg_cca_library_failed(call);
    put_public(&out, like->curve, zg_reader(point, point_size));
    if (like->derivation.size > 0) {
        size_t start = zg_cca_begin_section(&out, SECTION_DERIVATION);

        zg_put_bytes(&out, like->derivation.data, like->derivation.size);
        zg_cca_end_section(&out, start);
    }
    return zg_cca_give_pka(call, &out);
}

static bool give_public(struct zg_cca_call *call, const struct zg_cca_pka *token)
{
    uint8_t bytes[MAX_TOKEN_SIZE];
    struct zg_writer out = zg_writer(bytes, sizeof bytes);

    zg_cca_begin_pka(&out, false);
    put_public(&out, token->curve, token->point);
    return zg_cca_give_pka(call, &out);
}

/* A number may come without its leading zeros. */
static bool take_scalar(struct zg_cca_call *call, const struct zg_curve *curve,
                        struct zg_reader scalar)
{
    size_t width = zg_curve_width(curve);

    if (scalar.size > width || (zg_curve_has_raw_keys(curve) && scalar.size != width))
        return false;
    memcpy(call->secret.value + width - scalar.size, scalar.data, scalar.size);
    zg_key_set_scalar(&call->key, curve, call->secret.value);

    EVP_PKEY *in_range = zg_key_open(&call->key);

    EVP_PKEY_free(in_range);
    return in_range != NULL;
}

/* libzpc does not count a point's first byte, which is 4 or, in the hybrid form, 6 or 7. */
static bool take_own_point(const struct zg_key *key, struct zg_reader *values)
{
    size_t length = zg_curve_point_size(key->curve), start = !zg_curve_has_raw_keys(key->curve);
    const uint8_t *given = zg_get_span(values, length);
    uint8_t point[1 + 2 * ZG_CURVE_MAX_WIDTH];

    return given && zg_curve_point_of(key->curve, key->value, point) &&
           memcmp(given + start, point + start, length - start) == 0;
}

/* The values are the curve, the lengths of the keys, and the keys. A pair may lack either. */
static bool build(struct zg_cca_call *call, struct zg_cca_pka *token, uint8_t section)
{
    struct zg_reader *values = &call->in.text;
    bool is_pair = section == ZG_CCA_ECC_PRIVATE;

    if (zg_cca_has(call, "XPRTCPAC"))
        token->usage |= ZG_CCA_EXPORT_TO_CPACF;
    if (zg_cca_has(call, "ECC-VER1"))
        token->derivation = zg_get_reader(&call->in.extra, ZG_CCA_DERIVATION_SIZE);
    zg_cca_has(call, "AES1ECOK"); /* it allows an export that no verb here makes */
    if (!zg_cca_last_rule(call, NULL))
        return false;
    token->curve = curve_at(values, 0, 2);
    if (!token->curve)
        return zg_cca_fail(call, ZG_CCA_UNKNOWN_CURVE, "the curve is not implemented");

    size_t length = zg_get16(values);
    bool has_both = is_pair && zg_get16(values) > 0 && length > 0;
    struct zg_reader key = zg_get_reader(values, length);

    if (key.failed || (is_pair && length > 0 && !take_scalar(call, token->curve, key)))
        return zg_cca_fail(call, ZG_CCA_BAD_KEY_VALUES, "the key does not suit the curve");
    if (has_both && !take_own_point(&call->key, values))
        return zg_cca_fail(call, ZG_CCA_BAD_KEY_VALUES, "the public key is not the private key's");
    token->point = key;
    return is_pair ? give_pair(call, token, NULL)
                   : open_public(call, token) && give_public(call, token);
}

const struct zg_cca_pka_kind zg_cca_ecc = {"ECC",        parse,       build,     generate,
                                           open_private, open_public, give_pair, give_public};
