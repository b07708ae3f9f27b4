#include "osa/net/backend.h"

#include <stdlib.h>

enum {
    FIRST_CAPACITY = 16
};

int zg_poll_set_add(struct zg_poll_set *set, int fd, short events)
{
    if (set->count == set->capacity) {
        size_t capacity = set->capacity ? 2 * set->capacity : FIRST_CAPACITY;
        struct pollfd *fds = realloc(set->fds, capacity * sizeof *fds);

        if (!fds)
            return -1;
        set->fds = fds;
        set->capacity = capacity;
    }
    set->fds[set->count] = (struct pollfd){.fd = fd, .events = events};
    return (int)set->count++;
}
