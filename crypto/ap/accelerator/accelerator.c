/* The accelerator: type 50 requests, which hold right-aligned RSA operands of fixed widths. */
#include "crypto/ap/accelerator/accelerator.h"

#include "crypto/ap/accelerator/rsa.h"

enum {
    TYPE_REQUEST = 0x50,
    TYPE_REPLY = 0x80,
    REQUEST_KEY_BLOCK_TYPE = 8,
    HEADER_SIZE = 16 /* of requests and replies alike */
};

static const struct key_block {
    uint16_t type;
    bool crt;
    size_t width; /* of the modulus */
    enum zg_ap_measure measure;
} key_blocks[] = {
    {0x0001, false, 128, ZG_AP_MODEXP_1024}, {0x0002, false, 256, ZG_AP_MODEXP_2048},
    {0x0003, false, 512, ZG_AP_MODEXP_4096}, {0x0011, true, 128, ZG_AP_CRT_1024},
    {0x0012, true, 256, ZG_AP_CRT_2048},     {0x0013, true, 512, ZG_AP_CRT_4096},
};

static const uint8_t reply_codes[] = {
    [ZG_RSA_EVEN_MODULUS] = ZG_AP_EVEN_MODULUS,
    [ZG_RSA_KEY_TOO_LONG] = ZG_AP_BAD_KEY,
    [ZG_RSA_INPUT_TOO_BIG] = ZG_AP_BAD_OPERAND_SIZE,
    [ZG_RSA_FAILED] = ZG_AP_MACHINE_FAILURE,
};

static const struct key_block *find_key_block(uint16_t type)
{
    for (size_t i = 0; i < ZG_COUNT(key_blocks); i++)
        if (key_blocks[i].type == type)
            return &key_blocks[i];
    return NULL;
}

static void take_operands(struct zg_reader *request, const struct key_block *block,
                          struct zg_rsa_operands *operands)
{
    *operands = (struct zg_rsa_operands){.crt = block->crt};
    zg_seek(request, HEADER_SIZE);
    if (block->crt) {
        operands->p = zg_get_reader(request, block->width / 2);
        operands->q = zg_get_reader(request, block->width / 2);
        operands->dp = zg_get_reader(request, block->width / 2);
        operands->dq = zg_get_reader(request, block->width / 2);
        operands->u = zg_get_reader(request, block->width / 2);
    } else {
        operands->exponent = zg_get_reader(request, block->width);
        operands->modulus = zg_get_reader(request, block->width);
    }
    operands->input = zg_get_reader(request, block->width);
}

static bool parse(struct zg_ap_exchange *exchange, struct zg_rsa_operands *operands)
{
    struct zg_reader *request = &exchange->request;
    uint16_t type = zg_get16(request), length = zg_get16(request);

    if (type != TYPE_REQUEST)
        return zg_ap_reject_value(exchange, ZG_AP_BAD_MESSAGE_TYPE,
                                  "an accelerator takes type 50 only", "type", type);
    exchange->header = zg_reader(request->data, ZG_MIN(request->size, HEADER_SIZE));
    if (length != request->size || request->size < HEADER_SIZE)
        return zg_ap_reject_value(exchange, ZG_AP_BAD_MESSAGE_LENGTH,
                                  "the length field is not the message's length", "length", length);
    zg_seek(request, REQUEST_KEY_BLOCK_TYPE);

    uint16_t block_type = zg_get16(request);
    uint64_t reserved = (uint64_t)zg_get16(request) << 32;
    const struct key_block *block = find_key_block(block_type);

    reserved |= zg_get32(request);
    if (!block)
        return zg_ap_reject_value(exchange, ZG_AP_BAD_FORMAT, "the key-block type is unknown",
                                  "key-block-type", block_type);
    exchange->verb = block->crt ? "rsa-crt" : "rsa-modexp";
    exchange->measure = block->measure;
    if (reserved != 0)
        return zg_ap_reject_value(exchange, ZG_AP_RESERVED_FIELD, "a reserved field is not zero",
                                  "reserved", reserved);
    take_operands(request, block, operands);
    if (request->failed || zg_reader_left(request) != 0)
        return zg_ap_reject_value(exchange, ZG_AP_BAD_MESSAGE_LENGTH,
                                  "the length does not suit the key-block type", "length", length);
    return true;
}

void zg_accelerator_answer(struct zg_ap_exchange *exchange)
{
    struct zg_rsa_operands operands = {0};
    struct zg_writer *reply = &exchange->reply;

    if (!parse(exchange, &operands))
        return;
    zg_put16(reply, TYPE_REPLY);
    zg_put16(reply, (uint16_t)(HEADER_SIZE + operands.input.size));
    zg_pad_to(reply, HEADER_SIZE);

    uint8_t *output = zg_put_span(reply, operands.input.size);
    enum zg_rsa_result result =
        output ? zg_rsa_compute(&operands, output, operands.input.size, &exchange->key_bits)
               : ZG_RSA_FAILED;

    if (result != ZG_RSA_OK)
        zg_ap_reject(exchange, reply_codes[result], zg_rsa_reason(result));
}
