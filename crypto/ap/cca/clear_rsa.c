/* The clear-key RSA that Linux asks of CCA: PKA Encrypt, and PKA Decrypt with a CRT key. */
#include "crypto/ap/accelerator/rsa.h"
#include "crypto/ap/cca/pka.h"
#include "crypto/ap/cca/verbs.h"

enum {
    CRT_FORMAT = 28,
    CRT_LENGTHS = 54,
    CRT_NUMBERS = 132
};

static const enum zg_cca_code codes[] = {
    [ZG_RSA_EVEN_MODULUS] = ZG_CCA_BAD_PKA_TOKEN,
    [ZG_RSA_KEY_TOO_LONG] = ZG_CCA_BAD_LENGTH,
    [ZG_RSA_INPUT_TOO_BIG] = ZG_CCA_BAD_DATA,
    [ZG_RSA_FAILED] = ZG_CCA_DEVICE_ERROR,
};

static bool open_key(struct zg_cca_call *call, uint8_t id, struct zg_reader *section)
{
    struct zg_reader token = zg_cca_get_item(&call->keys);
    bool internal;

    if (!zg_cca_open_pka_token(call, &token, &internal))
        return false;
    if (internal || !zg_cca_take_section(&token, id, section))
        return zg_cca_fail(call, ZG_CCA_BAD_PKA_TOKEN, "the token is not the verb's clear RSA key");
    return true;
}

static bool compute(struct zg_cca_call *call, const struct zg_reader *section,
                    struct zg_rsa_operands *operands)
{
    size_t size = call->vud.size;

    if (section->failed)
        return zg_cca_fail(call, ZG_CCA_BAD_PKA_TOKEN, "a number overruns the key's section");
    if (size == 0 || size > ZG_RSA_MAX_BYTES)
        return zg_cca_fail(call, ZG_CCA_BAD_LENGTH, "the input is not 1 to 512 bytes long");
    operands->input = call->vud;

    enum zg_rsa_result result = zg_rsa_compute(operands, zg_put_span(&call->reply_vud, size), size,
                                               &call->exchange->key_bits);

    return result == ZG_RSA_OK || zg_cca_fail(call, codes[result], zg_rsa_reason(result));
}

bool zg_cca_rsa_encrypt(struct zg_cca_call *call)
{
    struct zg_rsa_operands operands = {.crt = false};
    struct zg_reader section = {0};

    if (!zg_cca_last_rule(call, "MRP") || !open_key(call, ZG_CCA_RSA_PUBLIC, &section))
        return false;
    zg_cca_take_rsa_public(&section, &operands.exponent, &operands.modulus);
    return compute(call, &section, &operands);
}

/* The token's modulus goes unread: Linux fills it with ones. */
bool zg_cca_rsa_decrypt(struct zg_cca_call *call)
{
    struct zg_rsa_operands operands = {.crt = true};
    struct zg_reader *numbers[] = {&operands.p, &operands.q, &operands.dp, &operands.dq,
                                   &operands.u};
    struct zg_reader section = {0};

    if (!zg_cca_last_rule(call, "ZERO-PAD") || !open_key(call, ZG_CCA_RSA_OLD_PRIVATE, &section))
        return false;
    zg_seek(&section, CRT_FORMAT);
    if (zg_get8(&section) != ZG_CCA_FORMAT_CLEAR)
        return zg_cca_fail(call, ZG_CCA_BAD_PKA_TOKEN, "the private key is not in the clear");

    struct zg_reader lengths = section;

    zg_seek(&lengths, CRT_LENGTHS);
    zg_seek(&section, CRT_NUMBERS);
    for (size_t i = 0; i < ZG_COUNT(numbers); i++)
        *numbers[i] = zg_get_reader(&section, zg_get16(&lengths));
    return compute(call, &section, &operands);
}
