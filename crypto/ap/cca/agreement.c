/* ECDH: the bare secret for libica, and an AES key made from it for our library. */
#include "crypto/ap/cca/hash.h"
#include "crypto/ap/cca/pka.h"
#include "crypto/ap/cca/symmetric.h"
#include "crypto/ap/cca/verbs.h"

#include <string.h>

enum {
    /* The items of libica's data, which the reply echoes empty. */
    TAG_PARTY_INFO = 0x0090,
    TAG_CHAINING = 0x0091,
    TAG_RESERVED = 0x0092,

    /* In a token's derivation section. */
    DERIVES_AES = 2,
    DERIVES_DATA = 1,
    DERIVES_CIPHER = 4
};

static EVP_PKEY *open_key(struct zg_cca_call *call, const struct zg_cca_pka *token,
                          enum zg_key_use use)
{
    if (!zg_cca_open_pka(call, token, use))
        return NULL;

    EVP_PKEY *key = zg_key_open(&call->key);

    if (!key)
        zg_cca_bad_pka(call, "the key is out of range, or not on the curve");
    return key;
}

/* Leaves the shared secret in call->secret. */
static bool agree(struct zg_cca_call *call, struct zg_cca_pka *own)
{
    struct zg_cca_pka peer;

    if (!zg_cca_parse_pka(call, call->in.key, &zg_cca_ecc, own) ||
        !zg_cca_parse_pka(call, call->in.other_key, &zg_cca_ecc, &peer))
        return false;
    if (own->curve != peer.curve)
        return zg_cca_bad_pka(call, "the two keys are on different curves");
    if (own->curve->family == ZG_CURVE_EDWARDS)
        return zg_cca_bad_pka(call, "the verb does not take an Edwards key");

    EVP_PKEY *own_key = open_key(call, own, ZG_KEY_DECRYPTS);
    EVP_PKEY *peer_key = own_key ? open_key(call, &peer, ZG_KEY_ENCRYPTS) : NULL;
    bool done = peer_key && (zg_curve_derive(own->curve, own_key, peer_key, call->secret.value) ||
                             zg_cca_library_failed(call));

    call->secret.length = zg_curve_width(own->curve);
    EVP_PKEY_free(own_key);
    EVP_PKEY_free(peer_key);
    return done;
}

bool zg_cca_ecdh(struct zg_cca_call *call)
{
    struct zg_cca_pka own;

    call->in.key = zg_cca_get_item(&call->keys);
    zg_cca_get_item(&call->keys); /* the private key's key-encrypting key */
    call->in.other_key = zg_cca_get_item(&call->keys);
    if (!zg_cca_last_rule(call, "PASSTHRU") || !agree(call, &own))
        return false;
    zg_cca_put_item(&call->reply_vud, TAG_CHAINING, NULL, 0);
    zg_cca_put_item(&call->reply_vud, TAG_PARTY_INFO, NULL, 0);
    zg_cca_put_item(&call->reply_vud, TAG_RESERVED, NULL, 0);
    zg_cca_put_item(&call->reply_keys, ZG_CCA_KEY_ITEM, call->secret.value, call->secret.length);
    return true;
}

/* DERIV02 is the KDF of ANSI X9.63. The private key names the one kind of key that it may make. */
bool zg_cca_agree(struct zg_cca_call *call)
{
    const struct zg_cca_operands *in = &call->in;
    const char *hash = zg_cca_take_hash(call);
    bool is_data = zg_cca_data_key_bits(in->skeleton) > 0;
    uint8_t wanted[ZG_CCA_DERIVATION_SIZE] = {DERIVES_AES, is_data ? DERIVES_DATA : DERIVES_CIPHER};
    struct zg_cca_pka own;

    zg_cca_has(call, "KEY-AES");
    if (!zg_cca_last_rule(call, "DERIV02") || !agree(call, &own) ||
        !zg_cca_start_secret(call, ZG_CCA_AES, in->number))
        return false;
    zg_store_be16(wanted + 2, (uint16_t)in->number);
    if (own.derivation.size == 0 || memcmp(own.derivation.data, wanted, sizeof wanted) != 0)
        return zg_cca_fail(call, ZG_CCA_DERIVATION_FORBIDDEN, "the key may not derive such a key");
    if (!zg_scheme_expand(hash ? hash : "SHA-256",
                          zg_reader(call->secret.value, call->secret.length), in->extra,
                          call->key.value, call->key.length))
        return zg_cca_library_failed(call);
    return is_data ? zg_cca_give_fixed(call)
                   : zg_cca_give_variable(call, in->skeleton, ZG_CCA_COMPLETE, ZG_CCA_AGREED);
}
