#include "crypto/ap/protocol/der.h"

#include <string.h>

enum {
    LENGTH_IN_ONE_BYTE = 0x81,
    LENGTH_IN_TWO_BYTES = 0x82
};

struct zg_reader zg_der_get(struct zg_reader *reader, uint8_t tag)
{
    if (zg_get8(reader) != tag)
        reader->failed = true;

    size_t length = zg_get8(reader);

    if (length == LENGTH_IN_ONE_BYTE)
        length = zg_get8(reader);
    else if (length == LENGTH_IN_TWO_BYTES)
        length = zg_get16(reader);
    else if (length > INT8_MAX)
        reader->failed = true;
    return zg_get_reader(reader, length);
}

bool zg_der_next_is(const struct zg_reader *reader, uint8_t tag)
{
    return zg_reader_left(reader) > 0 && reader->data[reader->offset] == tag;
}

uint32_t zg_der_get_word(struct zg_reader *reader)
{
    struct zg_reader field = zg_der_get(reader, ZG_DER_OCTETS);

    if (field.size != sizeof(uint32_t))
        reader->failed = true;
    return zg_get32(&field);
}

static void put_header(struct zg_writer *writer, uint8_t tag, size_t length)
{
    zg_put8(writer, tag);
    if (length > INT8_MAX)
        zg_put8(writer, length > UINT8_MAX ? LENGTH_IN_TWO_BYTES : LENGTH_IN_ONE_BYTE);
    if (length > UINT8_MAX)
        zg_put8(writer, (uint8_t)(length >> 8));
    zg_put8(writer, (uint8_t)length);
    if (length > UINT16_MAX)
        writer->failed = true;
}

void zg_der_put(struct zg_writer *writer, uint8_t tag, const void *content, size_t length)
{
    put_header(writer, tag, length);
    if (length > 0)
        zg_put_bytes(writer, content, length);
}

void zg_der_put_word(struct zg_writer *writer, uint32_t value)
{
    put_header(writer, ZG_DER_OCTETS, sizeof value);
    zg_put32(writer, value);
}

size_t zg_der_open(struct zg_writer *writer, uint8_t tag)
{
    put_header(writer, tag, UINT16_MAX);
    return writer->offset;
}

void zg_der_close_long(struct zg_writer *writer, size_t opened)
{
    if (writer->offset - opened > UINT16_MAX)
        writer->failed = true;
    if (!writer->failed)
        zg_store_be16(writer->data + opened - 2, (uint16_t)(writer->offset - opened));
}

void zg_der_close(struct zg_writer *writer, size_t opened)
{
    size_t length = writer->offset - opened;

    if (writer->failed)
        return;
    writer->offset = opened - ZG_DER_LONG_HEADER;
    put_header(writer, writer->data[writer->offset], length);
    memmove(writer->data + writer->offset, writer->data + opened, length);
    writer->offset += length;
}
