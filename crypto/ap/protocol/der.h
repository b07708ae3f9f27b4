/* ASN.1 elements on a cursor, with one-byte tags and up to 64 KiB of content. */
#ifndef ZG_CRYPTO_AP_PROTOCOL_DER_H
#define ZG_CRYPTO_AP_PROTOCOL_DER_H

#include "base/cursor.h"

enum {
    ZG_DER_INTEGER = 0x02,
    ZG_DER_BITS = 0x03,
    ZG_DER_OCTETS = 0x04,
    ZG_DER_NULL = 0x05,
    ZG_DER_OBJECT = 0x06,
    ZG_DER_SEQUENCE = 0x30,
    ZG_DER_LONG_HEADER = 4
};

/* The content of the next element. Both readers fail if it has another tag. */
struct zg_reader zg_der_get(struct zg_reader *reader, uint8_t tag);
bool zg_der_next_is(const struct zg_reader *reader, uint8_t tag);

/* An octet string of four bytes. */
uint32_t zg_der_get_word(struct zg_reader *reader);
void zg_der_put_word(struct zg_writer *writer, uint32_t value);

void zg_der_put(struct zg_writer *writer, uint8_t tag, const void *content, size_t length);

/* For content of unknown length: open, write it, and close with what open returned. */
size_t zg_der_open(struct zg_writer *writer, uint8_t tag);
void zg_der_close(struct zg_writer *writer, size_t opened);

/* Closes with a two-byte length, however short the content. */
void zg_der_close_long(struct zg_writer *writer, size_t opened);

#endif
