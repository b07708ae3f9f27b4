/* What RSA and ECC tokens share, and the verbs that build, make and import them. */
#include "crypto/ap/cca/pka.h"

#include "crypto/ap/cca/verbs.h"

enum {
    SECTION_LENGTH = 2,
    SECTION_HEADER_SIZE = 4
};

bool zg_cca_bad_pka(struct zg_cca_call *call, const char *reason)
{
    return zg_cca_fail(call, ZG_CCA_BAD_PKA_TOKEN, reason);
}

bool zg_cca_open_pka_token(struct zg_cca_call *call, struct zg_reader *token, bool *internal)
{
    uint8_t id = zg_get8(token);
    uint8_t version = zg_get8(token);
    uint16_t length = zg_get16(token);

    *internal = id == ZG_CCA_INTERNAL_PKA;
    if ((id != ZG_CCA_EXTERNAL_PKA && !*internal) || version != 0 ||
        length < ZG_CCA_PKA_HEADER_SIZE || length > token->size) {
        zg_ap_blame(call->exchange, "token-type", id);
        return zg_cca_bad_pka(call, "the key is not a PKA token");
    }
    token->size = length;
    zg_seek(token, ZG_CCA_PKA_HEADER_SIZE);
    return true;
}

bool zg_cca_take_section(struct zg_reader *token, uint8_t id, struct zg_reader *section)
{
    struct zg_reader header = *token;

    if (zg_get16(&header) != id << 8)
        return false;
    *section = zg_get_reader(token, zg_get16(&header));
    zg_skip(section, SECTION_HEADER_SIZE);
    return !section->failed;
}

void zg_cca_begin_pka(struct zg_writer *out, bool internal)
{
    zg_put8(out, internal ? ZG_CCA_INTERNAL_PKA : ZG_CCA_EXTERNAL_PKA);
    zg_pad_to(out, ZG_CCA_PKA_HEADER_SIZE);
}

size_t zg_cca_begin_section(struct zg_writer *out, uint8_t id)
{
    size_t start = out->offset;

    zg_put32(out, (uint32_t)id << 24);
    return start;
}

void zg_cca_end_section(struct zg_writer *out, size_t start)
{
    if (!out->failed)
        zg_store_be16(out->data + start + SECTION_LENGTH, (uint16_t)(out->offset - start));
}

/* Wipes `out`, which may hold a clear key. */
bool zg_cca_give_pka(struct zg_cca_call *call, struct zg_writer *out)
{
    zg_cca_end_section(out, 0); /* a token has its length where a section does */

    bool done = out->failed ? zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the token would be too long")
                            : zg_cca_give_copy(call, &call->out.key, out->data, out->offset);

    OPENSSL_cleanse(out->data, out->offset);
    return done;
}

bool zg_cca_parse_pka(struct zg_cca_call *call, struct zg_reader bytes,
                      const struct zg_cca_pka_kind *kind, struct zg_cca_pka *token)
{
    *token = (struct zg_cca_pka){.kind = kind ? kind : &zg_cca_ecc};
    if (!zg_cca_open_pka_token(call, &bytes, &token->internal))
        return false;

    struct zg_reader sections = bytes;
    uint8_t first = zg_get8(&sections);

    if (!kind && first != ZG_CCA_ECC_PRIVATE && first != ZG_CCA_ECC_PUBLIC)
        token->kind = &zg_cca_rsa;
    return token->kind->parse(call, bytes, token);
}

static bool open_private(struct zg_cca_call *call, const struct zg_cca_pka *token)
{
    return token->private_section ? token->kind->open_private(call, token)
                                  : zg_cca_bad_pka(call, "the token has no private key");
}

bool zg_cca_open_pka(struct zg_cca_call *call, const struct zg_cca_pka *token, enum zg_key_use use)
{
    uint8_t wrong = use == ZG_KEY_SIGNS ? ZG_CCA_KEY_MANAGEMENT_ONLY : ZG_CCA_SIGNATURE_ONLY;

    if (use == ZG_KEY_ENCRYPTS || use == ZG_KEY_VERIFIES)
        return token->kind->open_public(call, token);
    return open_private(call, token) &&
           ((token->usage & ZG_CCA_PURPOSE) != wrong ||
            zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the key's usage forbids this verb"));
}

bool zg_cca_export_ecc(struct zg_cca_call *call, struct zg_reader bytes)
{
    struct zg_cca_pka token;

    if (!zg_cca_parse_pka(call, bytes, &zg_cca_ecc, &token) || !open_private(call, &token))
        return false;
    if (!(token.usage & ZG_CCA_EXPORT_TO_CPACF))
        return zg_cca_fail(call, ZG_CCA_USE_FORBIDDEN, "the token forbids export to CPACF");
    zg_cca_copy_secret(call);
    return zg_curve_widen_for_cpacf(token.curve, &call->secret) ||
           zg_cca_bad_pka(call, "CPACF does not have the key's curve");
}

static uint8_t take_usage(struct zg_cca_call *call)
{
    if (zg_cca_has(call, "SIG-ONLY"))
        return ZG_CCA_SIGNATURE_ONLY;
    if (zg_cca_has(call, "KM-ONLY"))
        return ZG_CCA_KEY_MANAGEMENT_ONLY;
    return zg_cca_has(call, "KEY-MGMT") ? ZG_CCA_EITHER_PURPOSE : ZG_CCA_SIGNATURE_ONLY;
}

bool zg_cca_build_pka(struct zg_cca_call *call)
{
    static const struct {
        const char *rule;
        const struct zg_cca_pka_kind *kind;
        uint8_t section;
    } types[] = {
        {"ECC-PAIR", &zg_cca_ecc, ZG_CCA_ECC_PRIVATE},
        {"ECC-PUBL", &zg_cca_ecc, ZG_CCA_ECC_PUBLIC},
        {"RSA-AESC", &zg_cca_rsa, ZG_CCA_RSA_PRIVATE},
        {"RSA-CRT", &zg_cca_rsa, ZG_CCA_RSA_OLD_PRIVATE},
        {"RSA-AESM", &zg_cca_rsa, ZG_CCA_RSA_MODULUS_EXPONENT},
        {"RSA-PUBL", &zg_cca_rsa, ZG_CCA_RSA_PUBLIC},
    };

    for (size_t i = 0; i < ZG_COUNT(types); i++) {
        if (zg_cca_has(call, types[i].rule)) {
            struct zg_cca_pka token = {.kind = types[i].kind, .usage = take_usage(call)};

            return token.kind->build(call, &token, types[i].section);
        }
    }
    return zg_cca_refuse_rule(call, "only RSA and ECC tokens can be built");
}

static bool generate(struct zg_cca_call *call, const struct zg_cca_pka_kind *kind)
{
    bool secure = zg_cca_has(call, "MASTER");
    const struct zg_master_key *master = secure ? zg_cca_current_master(call) : NULL;
    struct zg_cca_pka skeleton;

    if ((secure && !master) || !zg_cca_last_rule(call, secure ? NULL : "CLEAR") ||
        !zg_cca_parse_pka(call, call->in.skeleton, kind, &skeleton))
        return false;
    skeleton.origin = ZG_CCA_RANDOMLY_GENERATED;
    return skeleton.kind->generate(call, &skeleton) &&
           skeleton.kind->give_pair(call, &skeleton, master);
}

bool zg_cca_make_pka(struct zg_cca_call *call)
{
    return generate(call, NULL);
}

bool zg_cca_ecc_generate(struct zg_cca_call *call)
{
    call->in.skeleton = zg_cca_get_item(&call->keys);
    return generate(call, &zg_cca_ecc) && zg_cca_reply_with_token(call);
}

bool zg_cca_import_pka(struct zg_cca_call *call)
{
    const struct zg_master_key *master = zg_cca_current_master(call);
    struct zg_cca_pka token;

    if (!master || !zg_cca_parse_pka(call, call->in.key, NULL, &token))
        return false;
    if (token.internal)
        return zg_cca_bad_pka(call, "the token is already internal");
    zg_cca_has(call, token.kind->rule);
    if (!zg_cca_last_rule(call, NULL) || !open_private(call, &token))
        return false;

    EVP_PKEY *valid = zg_key_open(&call->key);

    EVP_PKEY_free(valid);
    token.origin = 0;
    return valid ? token.kind->give_pair(call, &token, master)
                 : zg_cca_bad_pka(call, "the private key is invalid");
}

bool zg_cca_extract_public(struct zg_cca_call *call)
{
    struct zg_cca_pka token;

    if (!zg_cca_last_rule(call, NULL) || !zg_cca_parse_pka(call, call->in.key, NULL, &token))
        return false;
    return token.point.size + token.modulus.size > 0
               ? token.kind->give_public(call, &token)
               : zg_cca_bad_pka(call, "the token has no public key");
}
