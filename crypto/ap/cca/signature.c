/* The verbs that make and verify signatures: RSA, ECDSA and EdDSA. */
#include "crypto/ap/cca/hash.h"
#include "crypto/ap/cca/pka.h"
#include "crypto/ap/cca/verbs.h"

#include <openssl/rsa.h>

enum {
    MAX_HASH_SIZE = 512
};

/* PSS's salt length comes before the hash. */
static bool take_rsa_scheme(struct zg_cca_call *call, struct zg_scheme *scheme)
{
    zg_cca_has(call, "RSA");
    zg_cca_has(call, "HASH");
    scheme->padding = zg_cca_has(call, "PKCS-PSS") ? RSA_PKCS1_PSS_PADDING : RSA_PKCS1_PADDING;
    if (scheme->padding == RSA_PKCS1_PADDING)
        return zg_cca_last_rule(call, "PKCS-1.1");

    struct zg_reader *text = &call->in.text;

    scheme->hash = scheme->mask_hash = zg_cca_take_hash(call);
    scheme->salt_length = zg_get32(text);
    *text = zg_get_reader(text, zg_reader_left(text));
    if (!scheme->hash)
        return zg_cca_refuse_rule(call, "PSS needs a hash");
    if (text->failed || scheme->salt_length > ZG_RSA_MAX_BITS / 8)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the salt is longer than any key");
    return zg_cca_last_rule(call, NULL);
}

static bool take_curve_scheme(struct zg_cca_call *call, const struct zg_curve *curve)
{
    bool is_edwards = zg_cca_has(call, "EDDSA");

    if (is_edwards && !zg_cca_has(call, "MESSAGE"))
        return zg_cca_refuse_rule(call, "EdDSA signs a message");
    zg_cca_has(call, is_edwards ? "ED-HASH" : "HASH");
    if (!zg_cca_last_rule(call, is_edwards ? NULL : "ECDSA"))
        return false;
    if (is_edwards != (curve->family == ZG_CURVE_EDWARDS))
        return zg_cca_bad_pka(call, "the key's curve does not suit the algorithm");
    return is_edwards || (call->in.text.size > 0 && call->in.text.size <= MAX_HASH_SIZE) ||
           zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the hash is not 1 to 512 bytes long");
}

static bool run(struct zg_cca_call *call, enum zg_key_use use)
{
    struct zg_scheme scheme = {.use = use};
    struct zg_cca_pka token;

    if (!zg_cca_parse_pka(call, call->in.key, NULL, &token) ||
        !(token.curve ? take_curve_scheme(call, token.curve) : take_rsa_scheme(call, &scheme)) ||
        !zg_cca_open_pka(call, &token, use))
        return false;

    size_t length = zg_scheme_length(&call->key);
    struct zg_writer out = {0};

    if (use == ZG_KEY_SIGNS)
        out = zg_writer(zg_cca_give(call, &call->out.check, length), length);
    else if (call->in.check.size != length)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the signature is not of the key's size");

    enum zg_scheme_result result =
        zg_scheme_run(&scheme, &call->key, call->in.text, call->in.check, &out);

    if (result == ZG_SCHEME_BAD_KEY)
        return zg_cca_bad_pka(call, "the key is out of range, or not on the curve");
    if (result == ZG_SCHEME_DONE)
        return true;
    return use == ZG_KEY_SIGNS
               ? zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the hash does not suit the key and padding")
               : zg_cca_fail(call, ZG_CCA_SIGNATURE_INVALID, "the signature is wrong");
}

bool zg_cca_sign(struct zg_cca_call *call)
{
    return run(call, ZG_KEY_SIGNS);
}

bool zg_cca_verify(struct zg_cca_call *call)
{
    return run(call, ZG_KEY_VERIFIES);
}

/* libica has the hash, and then any signature, in the VUD. */
static bool run_for_libica(struct zg_cca_call *call, enum zg_key_use use)
{
    call->in.key = zg_cca_get_item(&call->keys);
    call->in.text = zg_cca_get_field(&call->vud);
    call->in.check = zg_cca_get_field(&call->vud);
    if (!zg_cca_last_rule(call, "ECDSA"))
        return false;
    call->rules_taken = 0;
    return run(call, use);
}

bool zg_cca_ecdsa_sign(struct zg_cca_call *call)
{
    const struct zg_reader *signature = &call->out.check;
    struct zg_writer *vud = &call->reply_vud;

    if (!run_for_libica(call, ZG_KEY_SIGNS))
        return false;

    /* One field: the signature's length in bytes and in bits, then r and s. */
    zg_put16(vud, (uint16_t)(3 * sizeof(uint16_t) + signature->size));
    zg_put16(vud, (uint16_t)signature->size);
    zg_put16(vud, (uint16_t)(8 * signature->size));
    zg_put_bytes(vud, signature->data, signature->size);
    return true;
}

bool zg_cca_ecdsa_verify(struct zg_cca_call *call)
{
    return run_for_libica(call, ZG_KEY_VERIFIES);
}
