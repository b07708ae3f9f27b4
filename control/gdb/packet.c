/* $TEXT#SUM, answered by + or -. A socket loses nothing, so ours are never sent again. */
#include "control/gdb/internal.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

enum {
    INTERRUPT = 0x03,
    FRAME_SIZE = sizeof "$#00" - 1
};

static uint8_t sum_of(const void *text, size_t length)
{
    uint8_t sum = 0;

    for (size_t i = 0; i < length; i++)
        sum += ((const uint8_t *)text)[i];
    return sum;
}

/* The socket has a time limit, so a gdb that stops reading ends its session. */
static bool send_bytes(const struct zg_gdb_link *link, const char *bytes, size_t length)
{
    return send(link->fd, bytes, length, MSG_NOSIGNAL) == (ssize_t)length;
}

bool zg_gdb_send(struct zg_gdb_link *link, const char *text)
{
    static char frame[ZG_GDB_PACKET_SIZE + FRAME_SIZE];
    int length = snprintf(frame, sizeof frame, "$%s#%02x", text, sum_of(text, strlen(text)));

    return send_bytes(link, frame, (size_t)length);
}

/* ZG_GDB_NOTHING if the input holds nothing whole. */
static enum zg_gdb_input take(struct zg_gdb_link *link, char *packet)
{
    while (link->start < link->end) {
        const uint8_t *first = link->input + link->start;
        const uint8_t *mark = memchr(first, '#', link->end - link->start);

        if (*first != '$') {
            link->start++;
            if (*first == INTERRUPT)
                return ZG_GDB_INTERRUPT;
            continue;
        }
        if (!mark || link->input + link->end - mark <= 2)
            break;

        size_t length = (size_t)(mark - first) - 1;
        bool sound = strtoul((char[]){(char)mark[1], (char)mark[2], '\0'}, NULL, 16) ==
                     sum_of(first + 1, length);

        link->start += length + FRAME_SIZE;
        if (!send_bytes(link, sound ? "+" : "-", 1))
            return ZG_GDB_CLOSED;
        if (sound) {
            memcpy(packet, first + 1, length);
            packet[length] = '\0';
            return ZG_GDB_PACKET;
        }
    }
    return ZG_GDB_NOTHING;
}

enum zg_gdb_input zg_gdb_receive(struct zg_gdb_link *link, int milliseconds,
                                 char packet[ZG_GDB_PACKET_SIZE])
{
    struct pollfd ready[] = {{.fd = link->fd, .events = POLLIN},
                             {.fd = link->wake_fd, .events = POLLIN}};
    enum zg_gdb_input input = take(link, packet);
    eventfd_t count;

    if (input != ZG_GDB_NOTHING)
        return input;
    if (poll(ready, ZG_COUNT(ready), milliseconds) < 0)
        return errno == EINTR ? ZG_GDB_NOTHING : ZG_GDB_CLOSED;
    if (ready[1].revents && eventfd_read(link->wake_fd, &count) != 0)
        return ZG_GDB_CLOSED;
    if (!ready[0].revents)
        return ZG_GDB_NOTHING;
    link->end -= link->start;
    memmove(link->input, link->input + link->start, link->end);
    link->start = 0;

    /* A packet that fills the buffer leaves no room, and so ends the session. */
    ssize_t length = recv(link->fd, link->input + link->end, sizeof link->input - link->end, 0);

    if (length <= 0)
        return ZG_GDB_CLOSED;
    link->end += (size_t)length;
    return take(link, packet);
}
