#include "osa/net/uplink.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CAPACITY = 16
};

const uint8_t zg_router_mac[ZG_MAC_SIZE] = {0x02, 0x00, 0x5E, 0x00, 0x00, 0x01};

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

bool zg_receive_queued(struct zg_frame_queue *queue, struct zg_frame *frame)
{
    const struct zg_frame *first = zg_frame_queue_first(queue);

    if (!first)
        return false;
    memcpy(frame->data, first->data, first->length);
    frame->length = first->length;
    zg_frame_queue_drop_first(queue);
    return true;
}

bool zg_network_thread(pthread_t *thread, void *(*run)(void *), void *context,
                       struct zg_error *error)
{
    sigset_t all, before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);

    int cause = pthread_create(thread, NULL, run, context);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !cause ||
           zg_fail(error, "ZGO008E", "cannot start a thread: %s; raise ulimit", strerror(cause));
}
