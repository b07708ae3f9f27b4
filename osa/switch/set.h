/* A sorted set of addresses. All zeros is an empty set. */
#ifndef ZG_OSA_SWITCH_SET_H
#define ZG_OSA_SWITCH_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ZG_SET_CAPACITY = 4096,
    ZG_SET_KEY_SIZE = 24
};

struct zg_set {
    size_t count;
    uint8_t keys[ZG_SET_CAPACITY][ZG_SET_KEY_SIZE];
};

/* Whether a member starts with these bytes. */
bool zg_set_has(const struct zg_set *set, const void *key, size_t length);

/* That member, or NULL. The caller may change the bytes that follow these. */
void *zg_set_find(struct zg_set *set, const void *key, size_t length);

/* Of a key that is not a member. False if the set is full. */
bool zg_set_add(struct zg_set *set, const void *key, size_t length);

/* False if it is not a member. */
bool zg_set_remove(struct zg_set *set, const void *key, size_t length);

#endif
