#include "crypto/ap/protocol/cca.h"

#include <string.h>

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
