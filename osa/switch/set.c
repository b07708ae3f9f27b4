#include "osa/switch/set.h"

#include <string.h>

/* The first member that is not below the key. */
static size_t position(const struct zg_set *set, const void *key, size_t length)
{
    size_t low = 0;
    size_t high = set->count;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (memcmp(set->keys[middle], key, length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool zg_set_has(const struct zg_set *set, const void *key, size_t length)
{
    size_t at = position(set, key, length);

    return at < set->count && memcmp(set->keys[at], key, length) == 0;
}

void *zg_set_find(struct zg_set *set, const void *key, size_t length)
{
    return zg_set_has(set, key, length) ? set->keys[position(set, key, length)] : NULL;
}

bool zg_set_add(struct zg_set *set, const void *key, size_t length)
{
    size_t at = position(set, key, length);

    if (set->count == ZG_SET_CAPACITY)
        return false;
    memmove(set->keys + at + 1, set->keys + at, (set->count++ - at) * ZG_SET_KEY_SIZE);
    memset(set->keys[at], 0, ZG_SET_KEY_SIZE);
    memcpy(set->keys[at], key, length);
    return true;
}

bool zg_set_remove(struct zg_set *set, const void *key, size_t length)
{
    size_t at = position(set, key, length);

    if (!zg_set_has(set, key, length))
        return false;
    memmove(set->keys + at, set->keys + at + 1, (--set->count - at) * ZG_SET_KEY_SIZE);
    return true;
}
