#include "base/cursor.h"

#include <string.h>

void zg_get_bytes(struct zg_reader *reader, void *into, size_t length)
{
    const uint8_t *p = zg_get_span(reader, length);

    if (length == 0)
        return;
    if (p)
        memcpy(into, p, length);
    else
        memset(into, 0, length);
}

void zg_skip(struct zg_reader *reader, size_t length)
{
    zg_get_span(reader, length);
}

void zg_seek(struct zg_reader *reader, size_t offset)
{
    if (offset > reader->size)
        reader->failed = true;
    else
        reader->offset = offset;
}

struct zg_reader zg_get_reader(struct zg_reader *reader, size_t length)
{
    const uint8_t *p = zg_get_span(reader, length);

    return p ? zg_reader(p, length) : (struct zg_reader){.failed = true};
}

uint8_t *zg_put_span(struct zg_writer *writer, size_t length)
{
    if (writer->failed || length > writer->size - writer->offset) {
        writer->failed = true;
        return NULL;
    }
    writer->offset += length;
    return writer->data + writer->offset - length;
}

void zg_put8(struct zg_writer *writer, uint8_t value)
{
    zg_put_bytes(writer, &value, 1);
}

void zg_put16(struct zg_writer *writer, uint16_t value)
{
    uint8_t *p = zg_put_span(writer, 2);

    if (p)
        zg_store_be16(p, value);
}

void zg_put32(struct zg_writer *writer, uint32_t value)
{
    uint8_t *p = zg_put_span(writer, 4);

    if (p)
        zg_store_be32(p, value);
}

void zg_put64(struct zg_writer *writer, uint64_t value)
{
    uint8_t *p = zg_put_span(writer, 8);

    if (p)
        zg_store_be64(p, value);
}

void zg_put_bytes(struct zg_writer *writer, const void *bytes, size_t length)
{
    uint8_t *p = zg_put_span(writer, length);

    if (p && length > 0)
        memcpy(p, bytes, length);
}

void zg_put_zeros(struct zg_writer *writer, size_t length)
{
    uint8_t *p = zg_put_span(writer, length);

    if (p)
        memset(p, 0, length);
}

void zg_pad_to(struct zg_writer *writer, size_t offset)
{
    if (offset < writer->offset)
        writer->failed = true;
    else
        zg_put_zeros(writer, offset - writer->offset);
}
