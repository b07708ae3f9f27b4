#include "crypto/ap/protocol/cca.h"

#include <string.h>

enum {
    CONTINUES = 1 << 0,
    GOES_ON = 1 << 1
};

/* An operand's tag is its place here. */
static const size_t operand_offsets[] = {
    offsetof(struct zg_cca_operands, key),      offsetof(struct zg_cca_operands, other_key),
    offsetof(struct zg_cca_operands, skeleton), offsetof(struct zg_cca_operands, text),
    offsetof(struct zg_cca_operands, extra),    offsetof(struct zg_cca_operands, check),
    offsetof(struct zg_cca_operands, iv),       offsetof(struct zg_cca_operands, other_iv),
    offsetof(struct zg_cca_operands, chain),
};

bool zg_cca_accept(struct zg_reader *reader, const char *keyword)
{
    char padded[ZG_CCA_KEYWORD_SIZE];

    memset(padded, ' ', sizeof padded);
    memcpy(padded, keyword, strnlen(keyword, sizeof padded));
    if (zg_reader_left(reader) < sizeof padded ||
        memcmp(reader->data + reader->offset, padded, sizeof padded) != 0)
        return false;
    zg_skip(reader, sizeof padded);
    return true;
}

struct zg_reader zg_cca_get_field(struct zg_reader *reader)
{
    uint16_t length = zg_get16(reader);

    if (length < ZG_CCA_LENGTH_SIZE)
        reader->failed = true;
    return zg_get_reader(reader, (uint16_t)(length - ZG_CCA_LENGTH_SIZE));
}

struct zg_reader zg_cca_get_item(struct zg_reader *reader)
{
    struct zg_reader field = zg_cca_get_field(reader);

    zg_get16(&field);
    return zg_get_reader(&field, zg_reader_left(&field));
}

void zg_cca_put_item(struct zg_writer *writer, uint16_t tag, const void *bytes, size_t length)
{
    zg_put16(writer, (uint16_t)(ZG_CCA_LENGTH_SIZE + sizeof tag + length));
    zg_put16(writer, tag);
    zg_put_bytes(writer, bytes, length);
}

void zg_cca_put_operands(struct zg_writer *block, const struct zg_cca_operands *operands)
{
    zg_put32(block, operands->number);
    zg_put16(block, (operands->continues ? CONTINUES : 0) | (operands->goes_on ? GOES_ON : 0));
    for (size_t tag = 0; tag < ZG_COUNT(operand_offsets); tag++) {
        const struct zg_reader *operand =
            (const void *)((const char *)operands + operand_offsets[tag]);

        block->failed |= operand->failed;
        if (operand->size > 0)
            zg_cca_put_item(block, (uint16_t)tag, operand->data, operand->size);
    }
}

void zg_cca_get_operands(struct zg_reader *block, struct zg_cca_operands *operands)
{
    operands->number = zg_get32(block);

    uint16_t flags = zg_get16(block);

    operands->continues = flags & CONTINUES;
    operands->goes_on = flags & GOES_ON;
    for (size_t tag = 0; tag < ZG_COUNT(operand_offsets); tag++) {
        struct zg_reader *operand = (void *)((char *)operands + operand_offsets[tag]);
        struct zg_reader next = *block;

        zg_skip(&next, ZG_CCA_LENGTH_SIZE);

        bool present = zg_get16(&next) == tag && !next.failed;

        *operand = present ? zg_cca_get_item(block) : zg_reader("", 0);
        block->failed |= operand->failed;
    }
    block->failed |= zg_reader_left(block) > 0;
}

struct zg_reader zg_cca_token_in(struct zg_reader buffer)
{
    struct zg_reader header = buffer;
    uint8_t id = zg_get8(&header);

    zg_seek(&header, ZG_CCA_TOKEN_LENGTH);

    uint16_t length = zg_get16(&header);
    bool is_fixed = id == ZG_CCA_INTERNAL_SYMMETRIC && zg_get8(&header) != ZG_CCA_VARIABLE_VERSION;

    buffer.size = ZG_MIN(is_fixed ? ZG_CCA_FIXED_TOKEN_SIZE : length, buffer.size);
    return buffer;
}
