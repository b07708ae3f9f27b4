/* Loads and stores of unaligned integers with a stated byte order, and small shared macros. */
#ifndef ZG_BASE_BYTES_H
#define ZG_BASE_BYTES_H

#include <stdint.h>

#define ZG_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define ZG_MIN(a, b)    ((a) < (b) ? (a) : (b))
#define ZG_MAX(a, b)    ((a) > (b) ? (a) : (b))

#define ZG_PRINTF(format_index, first_index)                                                       \
    __attribute__((format(printf, format_index, first_index)))

static inline uint16_t zg_load_be16(const uint8_t *p)
{
    return (uint16_t)(p[0] << 8 | p[1]);
}

static inline uint32_t zg_load_be24(const uint8_t *p)
{
    return (uint32_t)p[0] << 16 | zg_load_be16(p + 1);
}

static inline uint32_t zg_load_be32(const uint8_t *p)
{
    return (uint32_t)zg_load_be16(p) << 16 | zg_load_be16(p + 2);
}

static inline uint64_t zg_load_be64(const uint8_t *p)
{
    return (uint64_t)zg_load_be32(p) << 32 | zg_load_be32(p + 4);
}

static inline void zg_store_be16(uint8_t *p, uint16_t value)
{
    p[0] = (uint8_t)(value >> 8);
    p[1] = (uint8_t)value;
}

static inline void zg_store_be24(uint8_t *p, uint32_t value)
{
    p[0] = (uint8_t)(value >> 16);
    zg_store_be16(p + 1, (uint16_t)value);
}

static inline void zg_store_be32(uint8_t *p, uint32_t value)
{
    zg_store_be16(p, (uint16_t)(value >> 16));
    zg_store_be16(p + 2, (uint16_t)value);
}

static inline void zg_store_be64(uint8_t *p, uint64_t value)
{
    zg_store_be32(p, (uint32_t)(value >> 32));
    zg_store_be32(p + 4, (uint32_t)value);
}

static inline uint16_t zg_load_le16(const uint8_t *p)
{
    return (uint16_t)(p[1] << 8 | p[0]);
}

static inline uint32_t zg_load_le32(const uint8_t *p)
{
    return (uint32_t)zg_load_le16(p + 2) << 16 | zg_load_le16(p);
}

static inline uint64_t zg_load_le64(const uint8_t *p)
{
    return (uint64_t)zg_load_le32(p + 4) << 32 | zg_load_le32(p);
}

static inline void zg_store_le16(uint8_t *p, uint16_t value)
{
    p[0] = (uint8_t)value;
    p[1] = (uint8_t)(value >> 8);
}

static inline void zg_store_le32(uint8_t *p, uint32_t value)
{
    zg_store_le16(p, (uint16_t)value);
    zg_store_le16(p + 2, (uint16_t)(value >> 16));
}

static inline void zg_store_le64(uint8_t *p, uint64_t value)
{
    zg_store_le32(p, (uint32_t)value);
    zg_store_le32(p + 4, (uint32_t)(value >> 32));
}

#endif
