/*
 * Bounded big-endian cursors with a sticky error.
 *
 * A parser reads all its fields and tests `failed` once. After the first overrun a reader yields
 * zeros and a writer stores nothing.
 */
#ifndef ZG_BASE_CURSOR_H
#define ZG_BASE_CURSOR_H

#include "base/bytes.h"

#include <stdbool.h>
#include <stddef.h>

struct zg_reader {
    const uint8_t *data;
    size_t size;
    size_t offset;
    bool failed;
};

struct zg_writer {
    uint8_t *data;
    size_t size;
    size_t offset;
    bool failed;
};

static inline struct zg_reader zg_reader(const void *data, size_t size)
{
    return (struct zg_reader){.data = data, .size = size};
}

static inline size_t zg_reader_left(const struct zg_reader *reader)
{
    return reader->failed ? 0 : reader->size - reader->offset;
}

/* The next `length` bytes in place, or NULL. */
static inline const uint8_t *zg_get_span(struct zg_reader *reader, size_t length)
{
    if (reader->failed || length > reader->size - reader->offset) {
        reader->failed = true;
        return NULL;
    }
    reader->offset += length;
    return reader->data + reader->offset - length;
}

static inline uint8_t zg_get8(struct zg_reader *reader)
{
    const uint8_t *p = zg_get_span(reader, 1);
    return p ? *p : 0;
}

static inline uint16_t zg_get16(struct zg_reader *reader)
{
    const uint8_t *p = zg_get_span(reader, 2);
    return p ? zg_load_be16(p) : 0;
}

static inline uint32_t zg_get32(struct zg_reader *reader)
{
    const uint8_t *p = zg_get_span(reader, 4);
    return p ? zg_load_be32(p) : 0;
}

static inline uint64_t zg_get64(struct zg_reader *reader)
{
    const uint8_t *p = zg_get_span(reader, 8);
    return p ? zg_load_be64(p) : 0;
}

void zg_get_bytes(struct zg_reader *reader, void *into, size_t length);
void zg_skip(struct zg_reader *reader, size_t length);
void zg_seek(struct zg_reader *reader, size_t offset);

/* A reader of the next `length` bytes. It starts out failed if they are not there. */
struct zg_reader zg_get_reader(struct zg_reader *reader, size_t length);

static inline struct zg_writer zg_writer(void *data, size_t size)
{
    return (struct zg_writer){.data = data, .size = size};
}

/* Room for the next `length` bytes, for the caller to fill, or NULL. */
uint8_t *zg_put_span(struct zg_writer *writer, size_t length);

void zg_put8(struct zg_writer *writer, uint8_t value);
void zg_put16(struct zg_writer *writer, uint16_t value);
void zg_put32(struct zg_writer *writer, uint32_t value);
void zg_put64(struct zg_writer *writer, uint64_t value);
void zg_put_bytes(struct zg_writer *writer, const void *bytes, size_t length);
void zg_put_zeros(struct zg_writer *writer, size_t length);

/* Zeros up to `offset`, so that a layout reads as its specification does. */
void zg_pad_to(struct zg_writer *writer, size_t offset);

#endif
