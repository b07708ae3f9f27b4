/*
 * churn disk DEVICE PAUSE_MS STOP     writes and reads back random runs of blocks
 * churn echo PORT PAUSE_MS STOP       sends random data to the host's echo server, and compares
 *
 * Both go on until the file STOP exists, and then print what they verified. Any error, and any
 * byte that differs, ends them with status 1.
 */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum {
    BLOCK = 4096,
    WORDS = BLOCK / sizeof(uint64_t),
    LONGEST_RUN = 16,
    FIRST_BLOCK = 32, /* Past a DASD's label tracks */
    BLOCKS = 2048,
    RUNS_PER_CONNECTION = 20,
};

static uint64_t sent[LONGEST_RUN * WORDS] __attribute__((aligned(BLOCK)));
static uint64_t received[LONGEST_RUN * WORDS] __attribute__((aligned(BLOCK)));
static uint64_t contents[BLOCKS]; /* The seed of each block's data; 0 until it is written */
static uint64_t random_state, verified;
static const char *stop_file;
static long pause_ms;

static uint64_t next_random(uint64_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 7;
    return *state ^= *state << 17;
}

static size_t random_below(size_t limit)
{
    return next_random(&random_state) % limit;
}

static void fill(uint64_t *block, uint64_t seed)
{
    seed *= 0x9E3779B97F4A7C15; /* Or one block would be the next one, shifted by a word. */
    for (size_t i = 0; i < WORDS; i++)
        block[i] = next_random(&seed);
}

static bool goes_on(void)
{
    usleep(pause_ms * 1000);
    return access(stop_file, F_OK) != 0;
}

static void write_run(int disk, size_t first, size_t count)
{
    for (size_t i = 0; i < count; i++)
        fill(sent + i * WORDS, contents[first + i] = next_random(&random_state));
    if (pwrite(disk, sent, count * BLOCK, (FIRST_BLOCK + first) * BLOCK) != (ssize_t)count * BLOCK)
        err(1, "writing block %zu", FIRST_BLOCK + first);
}

static void verify_run(int disk, size_t first, size_t count)
{
    ssize_t size = count * BLOCK;

    if (pread(disk, received, size, (FIRST_BLOCK + first) * BLOCK) != size)
        err(1, "reading block %zu", FIRST_BLOCK + first);
    for (size_t i = 0; i < count; i++) {
        if (!contents[first + i])
            continue;
        fill(sent, contents[first + i]);
        if (memcmp(sent, received + i * WORDS, BLOCK) != 0)
            errx(1, "block %zu has the wrong data", FIRST_BLOCK + first + i);
        verified += BLOCK;
    }
}

static void churn_disk(const char *path)
{
    int disk = open(path, O_RDWR | O_DIRECT);

    if (disk < 0)
        err(1, "%s", path);
    do {
        size_t count = 1 + random_below(LONGEST_RUN), first = random_below(BLOCKS - count + 1);

        write_run(disk, first, count);
        verify_run(disk, first, 1);
        verify_run(disk, random_below(BLOCKS - count + 1), count);
    } while (goes_on());
    for (size_t first = 0; first < BLOCKS; first += LONGEST_RUN)
        verify_run(disk, first, LONGEST_RUN);
}

static void echo_run(int connection)
{
    size_t count = 1 + random_below(LONGEST_RUN / 2);
    ssize_t size = count * BLOCK - random_below(BLOCK);

    for (size_t i = 0; i < count; i++)
        fill(sent + i * WORDS, next_random(&random_state));
    if (send(connection, sent, size, MSG_NOSIGNAL) != size ||
        recv(connection, received, size, MSG_WAITALL) != size)
        err(1, "the connection broke");
    if (memcmp(sent, received, size) != 0)
        errx(1, "the echo differs");
    verified += size;
}

static void churn_echo(const char *port)
{
    struct sockaddr_in host = {.sin_family = AF_INET, .sin_port = htons(strtol(port, NULL, 10))};
    bool more = true;

    inet_pton(AF_INET, "10.0.2.2", &host.sin_addr);
    while (more) {
        int connection = socket(AF_INET, SOCK_STREAM, 0);

        if (connect(connection, (struct sockaddr *)&host, sizeof host))
            err(1, "connecting");
        for (int run = 0; more && run < RUNS_PER_CONNECTION; run++) {
            echo_run(connection);
            more = goes_on();
        }
        close(connection);
    }
}

int main(int argc, char **argv)
{
    if (argc != 5)
        errx(2, "usage: churn disk DEVICE | echo PORT, then PAUSE_MS STOP");
    pause_ms = strtol(argv[3], NULL, 10);
    stop_file = argv[4];
    random_state = (uint64_t)time(NULL) << 20 | getpid();
    if (strcmp(argv[1], "disk") == 0)
        churn_disk(argv[2]);
    else
        churn_echo(argv[2]);
    printf("%llu KiB verified\n", (unsigned long long)verified / 1024);
    return verified == 0;
}
