/* The guest storage that one command reads or writes: a list of areas, checked but not touched. */
#ifndef ZG_CCW_CSS_DATA_H
#define ZG_CCW_CSS_DATA_H

#include "base/host.h"
#include "ccw/channel/command.h"

/* More than this in one command is a program check. */
enum {
    ZG_MAX_AREAS = 4096,
    ZG_MAX_DATA = 16 << 20
};

/* What a channel program may reach. */
struct zg_reach {
    uint8_t key;
    uint64_t low, high; /* from `low`, up to but not including `high` */
};

struct zg_data {
    struct zg_area *areas;
    size_t count, room;
    size_t length;

    /* The subchannel status that a transfer meets once it has moved `valid` bytes, or 0. */
    uint8_t check;
    size_t valid;

    uint8_t *buffer; /* for a command that cannot work in place */
    size_t buffer_size;
};

/* Copies a control word, which lies within one page. Returns 0, or subchannel status. */
uint8_t zg_reach_fetch(const struct zg_reach *reach, uint64_t address, void *into, size_t length);
uint8_t zg_reach_store(const struct zg_reach *reach, uint64_t address, const void *from,
                       size_t length);

static inline bool zg_reach_covers(const struct zg_reach *reach, uint64_t address, uint64_t length)
{
    return address >= reach->low && address <= reach->high && length <= reach->high - address;
}

static inline void zg_data_clear(struct zg_data *data)
{
    data->count = data->length = 0;
    data->check = 0;
}

/*
 * Each of these adds `length` bytes to the list. From the first that cannot be reached, they are
 * an area without storage, and `check` says why.
 */
void zg_data_add(struct zg_data *data, const struct zg_reach *reach, uint64_t address,
                 size_t length, bool store);
void zg_data_add_skipped(struct zg_data *data, size_t length);
void zg_data_add_failed(struct zg_data *data, size_t length, uint8_t check);
void zg_data_add_idaws(struct zg_data *data, const struct zg_reach *reach, uint32_t list,
                       size_t length, bool store, uint8_t orb_flags);
void zg_data_add_midaws(struct zg_data *data, const struct zg_reach *reach, uint32_t list,
                        size_t length, bool store);

/* Returns how many checking bytes the list has the channel insert among the data. */
size_t zg_data_add_tidaws(struct zg_data *data, const struct zg_reach *reach, uint64_t list,
                          size_t length, bool store);

/* The bytes from `offset` as one piece of guest storage, or NULL if they are not. */
uint8_t *zg_data_in_place(const struct zg_data *data, size_t offset, size_t length);

/* NULL if out of memory. */
uint8_t *zg_data_buffer(struct zg_data *data, size_t size);

/* Sets the reference bits of what has been moved, and after a store the change bits. */
void zg_data_mark(const struct zg_data *data, size_t offset, size_t length, bool store);

#endif
