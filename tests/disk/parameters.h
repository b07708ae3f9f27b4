/*
 * The command codes and parameter blocks of disk channel programs, for tests that play the driver.
 * Bare-metal guests use it too, so it needs no C library.
 */
#ifndef ZG_TESTS_DISK_PARAMETERS_H
#define ZG_TESTS_DISK_PARAMETERS_H

#include "base/bytes.h"

enum {
    WRITE_SPECIAL_CKD = 0x01,
    READ_IPL = 0x02,
    NO_OPERATION = 0x03,
    SENSE = 0x04,
    WRITE_DATA = 0x05,
    READ_DATA = 0x06,
    SEEK = 0x07,
    DIAGNOSTIC_READ_HA = 0x0A,
    SEEK_CYLINDER = 0x0B,
    WRITE_KEY_DATA = 0x0D,
    READ_KEY_DATA = 0x0E,
    ERASE = 0x11,
    READ_COUNT = 0x12,
    RECALIBRATE = 0x13,
    UNCONDITIONAL_RESERVE = 0x14,
    WRITE_R0 = 0x15,
    READ_R0 = 0x16,
    RESTORE = 0x17,
    WRITE_HA = 0x19,
    READ_HA = 0x1A,
    SEEK_HEAD = 0x1B,
    WRITE_CKD = 0x1D,
    READ_CKD = 0x1E,
    SET_FILE_MASK = 0x1F,
    READ_SECTOR = 0x22,
    SET_SECTOR = 0x23,
    SUBSYSTEM_FUNCTION = 0x27,
    SEARCH_KEY_EQUAL = 0x29,
    SEARCH_ID_EQUAL = 0x31,
    SENSE_PATH_GROUP = 0x34,
    SEARCH_HA_EQUAL = 0x39,
    READ_SUBSYSTEM_DATA = 0x3E,
    FBA_WRITE = 0x41,
    FBA_READ = 0x42,
    FBA_LOCATE = 0x43,
    RESET_ALLEGIANCE = 0x44,
    LOCATE_RECORD = 0x47,
    SEARCH_KEY_HIGH = 0x49,
    LOCATE_EXTENDED = 0x4B,
    READ_MESSAGE_ID = 0x4E,
    SEARCH_ID_HIGH = 0x51,
    SUBSYSTEM_STATUS = 0x54,
    SUSPEND_MULTIPATH = 0x5B,
    READ_MULTIPLE = 0x5E,
    DEFINE_EXTENT = 0x63,
    READ_CHARACTERISTICS = 0x64,
    SEARCH_KEY_EQUAL_HIGH = 0x69,
    SEARCH_ID_EQUAL_HIGH = 0x71,
    WRITE_UPDATE_DATA = 0x85,
    SUBSYSTEM_MODE = 0x87,
    WRITE_UPDATE_KEY_DATA = 0x8D,
    DEVICE_RELEASE = 0x94,
    WRITE_FULL_TRACK = 0x95,
    WRITE_CKD_NEXT_TRACK = 0x9D,
    READ_BUFFERED_LOG = 0xA4,
    WRITE_TRACK_DATA = 0xA5,
    READ_TRACK_DATA = 0xA6,
    SET_PATH_GROUP = 0xAF,
    DEVICE_RESERVE = 0xB4,
    READ_TRACK = 0xDE,
    SENSE_ID = 0xE4,
    PREFIX = 0xE7,
    DIAGNOSTIC_CONTROL = 0xF3,
    SUBSYSTEM_OPERATION = 0xF7,
    RESET_SUMMARY = 0xF9,
    READ_CONFIGURATION = 0xFA,
    MULTITRACK = 0x80
};

/* File masks. */
enum {
    ALLOW_FORMAT = 0x00,
    ALLOW_READ = 0x40,
    ALLOW_UPDATE = 0x80,
    ALLOW_ALL = 0xC0
};

/* Locate Record's first byte. Above it, an extended operation. */
enum {
    DO_ORIENT = 0x00,
    DO_WRITE = 0x01,
    DO_FORMAT = 0x03,
    DO_READ_DATA = 0x06,
    DO_WRITE_TRACK = 0x0B,
    DO_READ_TRACKS = 0x0C,
    DO_READ = 0x16,
    DO_WRITE_ANY = 0x093F,
    DO_READ_ANY = 0x0A3F,
    DO_READ_TRACKSET = 0x0E3F,
    DO_WRITE_TRACKSET = 0x113F,
    DO_WRITE_TRACK_DATA = 0x233F,
    AT_HOME = 0x40,
    AT_DATA = 0x80,
    AT_INDEX = 0xC0
};

enum {
    PREFIX_SIZE = 64,
    PREFIX_EXTENT = 12,
    PREFIX_LOCATE = 44,
    PREFIX_ORDER = 62
};

/* A track address. A cylinder's bits above the sixteenth go above the head. */
static inline uint32_t cchh(uint32_t cylinder, uint32_t head)
{
    return cylinder << 16 | cylinder >> 16 << 4 | head;
}

static inline void put_seek(uint8_t out[6], uint32_t address)
{
    zg_store_be16(out, 0);
    zg_store_be32(out + 2, address);
}

static inline void put_id(uint8_t out[5], uint32_t address, uint8_t record)
{
    zg_store_be32(out, address);
    out[4] = record;
}

static inline void put_count(uint8_t out[8], uint32_t address, uint8_t record, uint8_t key_length,
                             uint16_t data_length)
{
    put_id(out, address, record);
    out[5] = key_length;
    zg_store_be16(out + 6, data_length);
}

static inline void put_extent(uint8_t out[16], uint8_t mask, uint32_t first, uint32_t last)
{
    zg_store_be32(out, (uint32_t)mask << 24 | 0xC00000);
    zg_store_be32(out + 4, 0);
    zg_store_be32(out + 8, first);
    zg_store_be32(out + 12, last);
}

struct locate {
    uint16_t operation;
    uint8_t count;
    uint32_t address;
    uint8_t record;
    uint16_t length;   /* 0: none */
    uint16_t trackset; /* for the trackset operations */
};

static inline void put_locate(uint8_t out[16], struct locate locate)
{
    out[0] = locate.operation;
    out[1] = locate.length ? 0x80 : 0;
    zg_store_be16(out + 2, locate.count);
    zg_store_be32(out + 4, locate.address);
    put_id(out + 8, locate.address, locate.record);
    out[13] = 0xFF;
    zg_store_be16(out + 14, locate.length);
}

/* Returns its size: from 20 to 22 bytes. */
static inline unsigned put_locate_extended(uint8_t out[22], struct locate locate)
{
    unsigned operation = locate.operation & ~AT_INDEX;
    unsigned extra = locate.trackset ? 2 : operation == DO_READ_ANY || operation == DO_WRITE_ANY;

    put_locate(out, locate);
    zg_store_be16(out + 16, locate.operation >> 8);
    zg_store_be16(out + 18, extra);
    zg_store_be16(out + 20, locate.trackset ? locate.trackset : extra << 8);
    return 20 + extra;
}

/* Format 1. Returns its size: from 64 to 66 bytes. */
static inline unsigned put_prefix(uint8_t out[PREFIX_SIZE + 2], uint8_t mask, uint32_t last,
                                  struct locate locate)
{
    for (int i = 0; i < PREFIX_LOCATE; i++)
        out[i] = 0;
    out[0] = 1;
    out[1] = 0x80;
    put_extent(out + PREFIX_EXTENT, mask, locate.address, last);
    return PREFIX_LOCATE + put_locate_extended(out + PREFIX_LOCATE, locate);
}

/* Makes a Prefix name its base, as one for a HyperPAV alias must. */
static inline void put_base(uint8_t prefix[PREFIX_SIZE], uint8_t lss, uint8_t unit_address)
{
    prefix[1] |= 0x30;
    prefix[2] = unit_address;
    prefix[4] = lss;
}

/* The program numbers the extent's blocks from zero. */
static inline void put_fba_extent(uint8_t out[16], uint8_t mask, uint32_t origin, uint32_t blocks)
{
    zg_store_be32(out, (uint32_t)mask << 24);
    zg_store_be32(out + 4, origin);
    zg_store_be32(out + 8, 0);
    zg_store_be32(out + 12, blocks - 1);
}

static inline void put_fba_locate(uint8_t out[8], uint8_t operation, uint32_t block, uint16_t count)
{
    zg_store_be16(out, operation << 8);
    zg_store_be16(out + 2, count);
    zg_store_be32(out + 4, block);
}

#endif
