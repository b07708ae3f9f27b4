/* The verbs that encrypt and decrypt with RSA: data, or the key of a fixed-length token. */
#include "crypto/ap/cca/hash.h"
#include "crypto/ap/cca/pka.h"
#include "crypto/ap/cca/symmetric.h"
#include "crypto/ap/cca/verbs.h"

#include <openssl/rsa.h>

/* The result goes to out.text. */
static bool run(struct zg_cca_call *call, enum zg_key_use use, struct zg_reader input)
{
    bool is_oaep = zg_cca_has(call, "PKCSOAEP") || zg_cca_has(call, "PKOAEP2");
    struct zg_scheme scheme = {use,
                               .padding = is_oaep ? RSA_PKCS1_OAEP_PADDING : RSA_PKCS1_PADDING};
    struct zg_cca_pka token;

    if (is_oaep)
        scheme.hash = scheme.mask_hash = zg_cca_take_hash(call); /* SHA-1 by default */
    if (!zg_cca_last_rule(call, is_oaep ? NULL : "PKCS-1.2") ||
        !zg_cca_parse_pka(call, call->in.key, &zg_cca_rsa, &token) ||
        !zg_cca_open_pka(call, &token, use))
        return false;

    size_t length = zg_scheme_length(&call->key);

    if (use == ZG_KEY_DECRYPTS && input.size != length)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the data is not as long as the modulus");

    struct zg_writer out = zg_writer(zg_cca_give(call, &call->out.text, length), length);
    enum zg_scheme_result result =
        zg_scheme_run(&scheme, &call->key, input, zg_reader("", 0), &out);

    call->out.text.size = out.offset;
    if (result == ZG_SCHEME_BAD_KEY)
        return zg_cca_bad_pka(call, "the key is invalid");
    if (result == ZG_SCHEME_DONE)
        return true;
    if (use == ZG_KEY_ENCRYPTS)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the data is too long for the key and padding");
    return zg_cca_fail(call, is_oaep ? ZG_CCA_BAD_OAEP_PADDING : ZG_CCA_BAD_PKCS_PADDING,
                       "the padding is wrong");
}

bool zg_cca_pka_encrypt(struct zg_cca_call *call)
{
    return run(call, ZG_KEY_ENCRYPTS, call->in.text);
}

bool zg_cca_pka_decrypt(struct zg_cca_call *call)
{
    return run(call, ZG_KEY_DECRYPTS, call->in.text);
}

static uint32_t take_type(struct zg_cca_call *call)
{
    return !zg_cca_has(call, "DES") && zg_cca_has(call, "AES") ? ZG_CCA_AES : ZG_CCA_DES;
}

bool zg_cca_wrap(struct zg_cca_call *call)
{
    if (!zg_cca_open_fixed(call, call->in.other_key))
        return false;
    if (call->key.type != take_type(call))
        return zg_cca_fail(call, ZG_CCA_BAD_TOKEN, "the key is not of that algorithm");
    zg_cca_copy_secret(call);
    return run(call, ZG_KEY_ENCRYPTS, zg_reader(call->secret.value, call->secret.length));
}

bool zg_cca_unwrap(struct zg_cca_call *call)
{
    uint32_t type = take_type(call);
    bool done = run(call, ZG_KEY_DECRYPTS, call->in.text) &&
                zg_cca_take_secret(call, type, call->out.text) && zg_cca_give_fixed(call);

    call->out.text.size = 0; /* the clear key stays here */
    return done;
}
