/* The public-key mechanisms' parameters and errors. */
#include "crypto/ap/ep11/mechanism.h"

#include "crypto/ap/keys/scheme.h"

#include <openssl/rsa.h>

enum {
    HEDGE_PREFERRED = 1,
    DETERMINISTIC_REQUIRED = 3,
    MAX_CONTEXT = 255
};

bool zg_ep11_take_public_key_parameter(struct zg_ep11_operation *operation,
                                       struct zg_reader *parameter)
{
    const struct zg_ep11_mechanism *mechanism = operation->mechanism;

    operation->padding_hash = mechanism->hash;
    if (mechanism->scheme == ZG_EP11_ML_DSA && zg_reader_left(parameter) > 0) {
        uint32_t hedging = zg_get32(parameter);

        operation->deterministic = hedging == DETERMINISTIC_REQUIRED;
        operation->label = zg_der_get(parameter, ZG_DER_OCTETS);
        return hedging >= HEDGE_PREFERRED && hedging <= DETERMINISTIC_REQUIRED &&
               operation->label.size <= MAX_CONTEXT;
    }
    if (mechanism->scheme != ZG_EP11_RSA_PSS && mechanism->scheme != ZG_EP11_RSA_OAEP)
        return true;
    operation->padding_hash =
        zg_ep11_find_hash((struct zg_ep11_hash){.mechanism = zg_get32(parameter)});
    operation->mask_hash = zg_ep11_find_hash((struct zg_ep11_hash){.mgf = zg_get32(parameter)});
    if (mechanism->scheme == ZG_EP11_RSA_PSS)
        operation->salt_length = zg_get32(parameter);
    else
        operation->label = zg_der_get(parameter, ZG_DER_OCTETS);
    return operation->padding_hash && operation->mask_hash &&
           operation->salt_length <= ZG_RSA_MAX_BITS / 8 &&
           (!mechanism->hash || mechanism->hash == operation->padding_hash);
}

static struct zg_scheme scheme_of(const struct zg_ep11_operation *operation)
{
    static const enum zg_key_use uses[] = {[ZG_EP11_ENCRYPTING] = ZG_KEY_ENCRYPTS,
                                           [ZG_EP11_DECRYPTING] = ZG_KEY_DECRYPTS,
                                           [ZG_EP11_SIGNING] = ZG_KEY_SIGNS,
                                           [ZG_EP11_VERIFYING] = ZG_KEY_VERIFIES};
    enum zg_ep11_scheme scheme = operation->mechanism->scheme;

    return (struct zg_scheme){
        .use = uses[operation->purpose],
        .padding = scheme == ZG_EP11_RSA_PSS    ? RSA_PKCS1_PSS_PADDING
                   : scheme == ZG_EP11_RSA_OAEP ? RSA_PKCS1_OAEP_PADDING
                                                : RSA_PKCS1_PADDING,
        .hash = operation->padding_hash ? operation->padding_hash->name : NULL,
        .mask_hash = operation->mask_hash ? operation->mask_hash->name : NULL,
        .salt_length = operation->salt_length,
        .deterministic = operation->deterministic,
        .label = operation->label,
    };
}

bool zg_ep11_run_public_key(struct zg_ep11_operation *operation, struct zg_reader input,
                            struct zg_reader signature, struct zg_writer *out)
{
    struct zg_ep11_call *call = operation->call;
    enum zg_ep11_purpose purpose = operation->purpose;
    size_t length = zg_scheme_length(operation->key);

    if (purpose == ZG_EP11_VERIFYING && !zg_ep11_check_signature_length(call, signature, length))
        return false;
    if (purpose == ZG_EP11_DECRYPTING && input.size != length)
        return zg_ep11_refuse(call, ZG_CKR_ENCRYPTED_DATA_LEN_RANGE,
                              "the data is not as long as the modulus", "length", input.size);
    if (operation->size_only) {
        zg_put_zeros(out, length);
        return true;
    }

    const struct zg_scheme scheme = scheme_of(operation);
    enum zg_scheme_result result = zg_scheme_run(&scheme, operation->key, input, signature, out);

    if (result == ZG_SCHEME_DONE)
        return true;
    if (result == ZG_SCHEME_BAD_KEY)
        return zg_ep11_fail(call, ZG_CKR_IBM_BLOB_ERROR, "the key is invalid");
    if (purpose == ZG_EP11_VERIFYING)
        return zg_ep11_wrong_signature(call);
    if (purpose == ZG_EP11_DECRYPTING)
        return zg_ep11_fail(call, ZG_CKR_ENCRYPTED_DATA_INVALID, "the padding is wrong");
    return zg_ep11_refuse(call, ZG_CKR_DATA_LEN_RANGE,
                          "the data's length does not suit the key and the padding", "length",
                          input.size);
}
