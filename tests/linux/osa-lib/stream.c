/*
 * TCP transfers whose every byte is compared, for guest and host alike.
 *
 *     stream serve ADDRESS PORT
 *     stream both PORT BYTES HOST...    sends BYTES to each host, then gets BYTES from it
 */
#include <endian.h>
#include <netdb.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

enum {
    PERIOD = 100003, /* a prime, so that no lost or repeated segment goes unnoticed */
    CHUNK = 65536,
    PATIENCE_SECONDS = 100
};

static uint8_t pattern[PERIOD + CHUNK];

static void make_pattern(void)
{
    uint32_t state = 1;

    for (size_t i = 0; i < PERIOD; i++) {
        state = state * 1664525 + 1013904223;
        pattern[i] = (uint8_t)(state >> 24);
    }
    memcpy(pattern + PERIOD, pattern, CHUNK);
}

static bool transfer(int fd, uint64_t total, bool sending)
{
    static uint8_t buffer[CHUNK];

    for (uint64_t done = 0; done < total;) {
        const uint8_t *wanted = pattern + done % PERIOD;
        size_t size = total - done < CHUNK ? total - done : CHUNK;
        ssize_t moved = sending ? send(fd, wanted, size, MSG_NOSIGNAL) : recv(fd, buffer, size, 0);

        if (moved <= 0 || (!sending && memcmp(buffer, wanted, (size_t)moved) != 0)) {
            fprintf(stderr, "stream: %s after %llu bytes\n", moved > 0 ? "wrong data" : "it broke",
                    (unsigned long long)done);
            return false;
        }
        done += (uint64_t)moved;
    }
    return true;
}

static int open_socket(const char *host, const char *port, bool listening)
{
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST};
    struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    struct addrinfo *address;

    if (getaddrinfo(host, port, &hints, &address) != 0)
        exit(2);

    int fd = socket(address->ai_family, SOCK_STREAM, 0);

    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    if (listening ? bind(fd, address->ai_addr, address->ai_addrlen) || listen(fd, 8)
                  : connect(fd, address->ai_addr, address->ai_addrlen)) {
        perror(host);
        exit(1);
    }
    freeaddrinfo(address);
    return fd;
}

/* It answers only if all that it got was right. */
static _Noreturn void serve(int listener)
{
    signal(SIGCHLD, SIG_IGN);
    for (;;) {
        int fd = accept(listener, NULL, NULL);
        uint64_t total;

        if (fd >= 0 && fork() == 0) {
            close(listener);
            _exit(recv(fd, &total, sizeof total, MSG_WAITALL) != sizeof total ||
                  !transfer(fd, be64toh(total), false) || !transfer(fd, be64toh(total), true));
        }
        if (fd >= 0)
            close(fd);
    }
}

int main(int argc, char *argv[])
{
    make_pattern();
    if (argc == 4 && strcmp(argv[1], "serve") == 0)
        serve(open_socket(argv[2], argv[3], true));
    if (argc < 5 || strcmp(argv[1], "both") != 0)
        return 2;
    for (int i = 4; i < argc; i++) {
        int fd = open_socket(argv[i], argv[2], false);
        uint64_t total = strtoull(argv[3], NULL, 10);

        if (send(fd, &(uint64_t){htobe64(total)}, sizeof total, 0) != sizeof total ||
            !transfer(fd, total, true) || !transfer(fd, total, false))
            return 1;
        close(fd);
    }
    return 0;
}
