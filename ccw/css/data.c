#include "ccw/css/data.h"

#include "base/bytes.h"
#include "ccw/channel/blocks.h"

#include <stdlib.h>
#include <string.h>

enum {
    PAGE_SIZE = 4096,
    FIRST_ROOM = 16,

    WORD_LIST_ENTRY_SIZE = 16, /* of MIDAWs and TIDAWs, which share the first three flags */
    WORD_LAST = 0x80,
    WORD_SKIP = 0x40,
    WORD_INTERRUPT = 0x20,
    TIDAW_TRANSFER = 0x10,
    TIDAW_INSERT_CHECK = 0x08,
    CHECK_SIZE = 4
};

/* Why a range cannot be mapped. */
static uint8_t blame(const struct zg_reach *reach, uint64_t address, size_t length)
{
    bool exists = zg_reach_covers(reach, address, length) &&
                  zg_storage_map(address, length, 0, ZG_STORAGE_CHECK_FETCH);

    return exists ? ZG_PROTECTION_CHECK : ZG_PROGRAM_CHECK;
}

uint8_t zg_reach_fetch(const struct zg_reach *reach, uint64_t address, void *into, size_t length)
{
    if (zg_reach_covers(reach, address, length) &&
        zg_storage_read(address, reach->key, into, length))
        return 0;
    return blame(reach, address, length);
}

uint8_t zg_reach_store(const struct zg_reach *reach, uint64_t address, const void *from,
                       size_t length)
{
    if (zg_reach_covers(reach, address, length) &&
        zg_storage_write(address, reach->key, from, length))
        return 0;
    return blame(reach, address, length);
}

static void fail(struct zg_data *data, uint8_t check)
{
    if (data->check)
        return;
    data->check = check;
    data->valid = data->length;
}

/* Where this fails, the list stays short. A transfer treats what is missing as skipped. */
static void append(struct zg_data *data, uint8_t *bytes, uint64_t address, size_t length)
{
    if (data->count == ZG_MAX_AREAS || length > ZG_MAX_DATA - data->length) {
        fail(data, ZG_PROGRAM_CHECK);
        return;
    }
    if (data->count == data->room) {
        size_t room = ZG_MAX(2 * data->room, FIRST_ROOM);
        struct zg_area *areas = realloc(data->areas, room * sizeof *areas);

        if (!areas) {
            fail(data, ZG_CHANNEL_CONTROL_CHECK);
            return;
        }
        data->areas = areas;
        data->room = room;
    }
    data->length += length;
    data->areas[data->count++] =
        (struct zg_area){.bytes = bytes, .address = address, .end = data->length};
}

void zg_data_add_skipped(struct zg_data *data, size_t length)
{
    append(data, NULL, 0, length);
}

void zg_data_add_failed(struct zg_data *data, size_t length, uint8_t check)
{
    fail(data, check);
    append(data, NULL, 0, length);
}

static uint8_t *probe(const struct zg_reach *reach, uint64_t address, size_t length, bool store)
{
    if (!zg_reach_covers(reach, address, length))
        return NULL;
    return zg_storage_map(address, length, reach->key,
                          store ? ZG_STORAGE_CHECK_STORE : ZG_STORAGE_CHECK_FETCH);
}

/* Adds what can be reached, and returns how much that is. If not all, `check` is set. */
static size_t add_reachable(struct zg_data *data, const struct zg_reach *reach, uint64_t address,
                            size_t length, bool store)
{
    uint8_t *bytes = probe(reach, address, length, store);
    size_t good = 0;

    if (bytes) {
        append(data, bytes, address, length);
        return length;
    }
    while (good < length) {
        size_t step = ZG_MIN(length - good, PAGE_SIZE - (address + good) % PAGE_SIZE);

        if (!probe(reach, address + good, step, store))
            break;
        good += step;
    }
    if (good > 0)
        append(data, zg_storage_map(address, good, 0, ZG_STORAGE_CHECK_FETCH), address, good);
    if (good < length)
        fail(data, blame(reach, address + good, 1));
    return good;
}

static void add_rest(struct zg_data *data, size_t length)
{
    if (length > 0)
        zg_data_add_failed(data, length, ZG_PROGRAM_CHECK);
}

void zg_data_add(struct zg_data *data, const struct zg_reach *reach, uint64_t address,
                 size_t length, bool store)
{
    add_rest(data, length - add_reachable(data, reach, address, length, store));
}

static bool fetch_word(struct zg_data *data, const struct zg_reach *reach, uint64_t address,
                       uint8_t *word, size_t size)
{
    uint8_t check = address % size ? ZG_PROGRAM_CHECK : zg_reach_fetch(reach, address, word, size);

    if (check)
        fail(data, check);
    return !data->check;
}

void zg_data_add_idaws(struct zg_data *data, const struct zg_reach *reach, uint32_t list,
                       size_t length, bool store, uint8_t orb_flags)
{
    bool wide = orb_flags & ZG_ORB_IDAW_64;
    size_t size = wide ? sizeof(uint64_t) : sizeof(uint32_t);
    size_t block = wide && !(orb_flags & ZG_ORB_IDAW_2K) ? PAGE_SIZE : PAGE_SIZE / 2;
    uint8_t word[sizeof(uint64_t)];

    for (uint64_t at = list; length > 0 && fetch_word(data, reach, at, word, size); at += size) {
        uint64_t address = wide ? zg_load_be64(word) : zg_load_be32(word);

        if ((!wide && address > INT32_MAX) || (at != list && address % block != 0))
            break;
        length -=
            add_reachable(data, reach, address, ZG_MIN(length, block - address % block), store);
    }
    add_rest(data, length);
}

/* One MIDAW or TIDAW. Returns how much of `count` it has added. */
static size_t add_word(struct zg_data *data, const struct zg_reach *reach, uint8_t flags,
                       uint64_t address, size_t count, bool store)
{
    if (!store || !(flags & WORD_SKIP))
        return add_reachable(data, reach, address, count, store);
    zg_data_add_skipped(data, count);
    return count;
}

void zg_data_add_midaws(struct zg_data *data, const struct zg_reach *reach, uint32_t list,
                        size_t length, bool store)
{
    static const uint8_t reserved[5];
    uint8_t word[WORD_LIST_ENTRY_SIZE];
    uint8_t flags = 0;

    for (uint64_t at = list; length > 0 && !(flags & WORD_LAST); at += sizeof word) {
        if ((at != list && at % PAGE_SIZE == 0) || !fetch_word(data, reach, at, word, sizeof word))
            break;

        size_t count = zg_load_be16(word + 6);
        uint64_t address = zg_load_be64(word + 8);

        flags = word[5];
        if (memcmp(word, reserved, sizeof reserved) != 0 || flags & WORD_INTERRUPT || count == 0 ||
            count > length || (!(flags & WORD_SKIP) && count > PAGE_SIZE - address % PAGE_SIZE))
            break;
        length -= add_word(data, reach, flags, address, count, store);
    }
    add_rest(data, length);
}

size_t zg_data_add_tidaws(struct zg_data *data, const struct zg_reach *reach, uint64_t list,
                          size_t length, bool store)
{
    uint8_t word[WORD_LIST_ENTRY_SIZE];
    uint8_t flags = 0;
    size_t inserted = 0;

    while (length > 0 && !(flags & WORD_LAST) && fetch_word(data, reach, list, word, sizeof word)) {
        bool transferred = flags & TIDAW_TRANSFER;
        size_t count = zg_load_be32(word + 4);
        uint64_t address = zg_load_be64(word + 8);

        flags = word[0];
        list = flags & TIDAW_TRANSFER ? address : list + sizeof word;
        if (flags == TIDAW_TRANSFER && count == 0 && !transferred)
            continue;
        if (flags & (TIDAW_TRANSFER | WORD_INTERRUPT) || count == 0)
            break;
        length -= add_word(data, reach, flags, address, ZG_MIN(count, length), store);
        if (flags & TIDAW_INSERT_CHECK && !store && length > 0)
            inserted += CHECK_SIZE + -(data->length + inserted) % CHECK_SIZE;
    }
    add_rest(data, length);
    return inserted;
}

uint8_t *zg_data_in_place(const struct zg_data *data, size_t offset, size_t length)
{
    size_t start = 0;

    if (data->count == 0 || offset + length > data->length)
        return NULL;
    for (size_t i = 0; i < data->count && start < offset + length; start = data->areas[i++].end)
        if (!data->areas[i].bytes || data->areas[i].address != data->areas[0].address + start)
            return NULL;
    return data->areas[0].bytes ? data->areas[0].bytes + offset : NULL;
}

uint8_t *zg_data_buffer(struct zg_data *data, size_t size)
{
    if (size > data->buffer_size || !data->buffer) {
        free(data->buffer);
        data->buffer_size = ZG_MAX(size, PAGE_SIZE);
        data->buffer = malloc(data->buffer_size);
    }
    return data->buffer;
}

void zg_data_mark(const struct zg_data *data, size_t offset, size_t length, bool store)
{
    size_t start = 0, end = offset + length;

    for (size_t i = 0; i < data->count && start < end; start = data->areas[i++].end) {
        const struct zg_area *area = &data->areas[i];
        size_t from = ZG_MAX(start, offset), to = ZG_MIN(area->end, end);

        if (area->bytes && from < to)
            zg_storage_map(area->address + (from - start), to - from, 0,
                           store ? ZG_STORAGE_STORE : ZG_STORAGE_FETCH);
    }
}
