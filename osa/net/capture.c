/*
 * A thread of its own writes the file. Frames come under the port's lock, which a CPU needs for a
 * halt, so a file system that stalls must not hold them up.
 */
#include "osa/net/capture.h"

#include "base/clock.h"
#include "base/cursor.h"
#include "osa/net/uplink.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define PATIENCE_NS (2 * ZG_NS_PER_S)

enum {
    MAX_WAITING = 16 << 20,
    RECORD_HEADER_SIZE = 16
};

/* Big-endian pcap 2.4 with microseconds, a snapshot length of 256 KiB, and Ethernet. */
static const uint8_t file_header[24] = {0xA1, 0xB2, 0xC3, 0xD4, 0, 2, 0, 4, [17] = 4, [23] = 1};

struct zg_capture {
    FILE *file;
    pthread_t writer;
    atomic_bool failed;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct zg_frame_queue pieces; /* of the file, which the writer has yet to take */
    size_t waiting;               /* their bytes */
    bool closing;

    char path[];
};

/* Returns why the file cannot take a capture, or NULL. */
static const char *start_file(int fd)
{
    uint8_t header[sizeof file_header];
    struct stat status;

    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode))
        return "it is not a regular file";
    if (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return "another capture is writing to it";
    if (status.st_size == 0)
        return write(fd, file_header, sizeof header) == sizeof header ? NULL : strerror(errno);
    if (pread(fd, header, sizeof header, 0) != sizeof header ||
        memcmp(header, file_header, sizeof header) != 0)
        return "it holds something other than a zgear capture";
    return NULL;
}

static void fail(struct zg_capture *capture, const char *cause)
{
    if (!atomic_exchange(&capture->failed, true))
        zg_message("ZGO021E", "the capture to %s has stopped: %s; start one to a new file",
                   capture->path, cause);
}

static void write_out(struct zg_capture *capture, struct zg_frame_queue *pieces)
{
    for (; pieces->count; zg_frame_queue_drop_first(pieces)) {
        const struct zg_frame *piece = zg_frame_queue_first(pieces);

        if (!capture->failed &&
            fwrite(piece->data, 1, piece->length, capture->file) != piece->length)
            fail(capture, strerror(errno));
    }
    if (!capture->failed && fflush(capture->file) != 0)
        fail(capture, strerror(errno));
}

static void *run_writer(void *context)
{
    struct zg_capture *capture = context;

    pthread_setname_np(pthread_self(), "zgosa-capture");
    pthread_mutex_lock(&capture->lock);
    while (capture->pieces.count || !capture->closing) {
        struct zg_frame_queue pieces = capture->pieces;

        if (!pieces.count) {
            pthread_cond_wait(&capture->changed, &capture->lock);
            continue;
        }
        capture->pieces = (struct zg_frame_queue){0};
        capture->waiting = 0;
        pthread_cond_broadcast(&capture->changed);
        pthread_mutex_unlock(&capture->lock);
        write_out(capture, &pieces);
        pthread_mutex_lock(&capture->lock);
    }
    pthread_mutex_unlock(&capture->lock);
    return NULL;
}

static bool refuse(struct zg_error *error, const char *path, const char *problem)
{
    return zg_fail(error, "ZGO020E", "cannot capture to %s: %s; name another file", path, problem);
}

static FILE *open_file(const char *path, struct zg_error *error)
{
    int fd = open(path, O_RDWR | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC, S_IRUSR | S_IWUSR);
    const char *problem = fd < 0 ? strerror(errno) : start_file(fd);
    FILE *file = problem ? NULL : fdopen(fd, "a");

    if (file)
        return file;
    refuse(error, path, problem ? problem : strerror(errno));
    if (fd >= 0)
        close(fd);
    return NULL;
}

static void free_capture(struct zg_capture *capture)
{
    if (capture->file && fclose(capture->file) != 0)
        fail(capture, strerror(errno));
    pthread_cond_destroy(&capture->changed);
    pthread_mutex_destroy(&capture->lock);
    free(capture);
}

struct zg_capture *zg_capture_open(const char *path, struct zg_error *error)
{
    size_t size = strlen(path) + 1;
    struct zg_capture *capture = calloc(1, sizeof *capture + size);

    if (!capture) {
        refuse(error, path, strerror(ENOMEM));
        return NULL;
    }
    memcpy(capture->path, path, size);
    pthread_mutex_init(&capture->lock, NULL);
    zg_monotonic_cond_init(&capture->changed);
    capture->file = open_file(path, error);
    if (capture->file && zg_network_thread(&capture->writer, run_writer, capture, error))
        return capture;
    free_capture(capture);
    return NULL;
}

bool zg_capture_check(const char *path, struct zg_error *error)
{
    char folder[PATH_MAX];

    snprintf(folder, sizeof folder, "%s", path);
    return access(path, R_OK | W_OK) == 0 ||
           (errno == ENOENT && access(dirname(folder), W_OK | X_OK) == 0) ||
           refuse(error, path, strerror(errno));
}

/* With the lock. A disk that is merely slower than the network slows the network down. */
static bool await_room(struct zg_capture *capture)
{
    struct timespec deadline = zg_monotonic_after(PATIENCE_NS);

    while (capture->waiting > MAX_WAITING)
        if (pthread_cond_timedwait(&capture->changed, &capture->lock, &deadline) != 0)
            return false;
    return true;
}

void zg_capture_frame(void *context, const struct zg_frame *frame)
{
    struct zg_capture *capture = context;
    uint8_t header[RECORD_HEADER_SIZE];
    struct zg_writer writer = zg_writer(header, sizeof header);
    struct timespec now;

    if (capture->failed)
        return;
    clock_gettime(CLOCK_REALTIME, &now);
    zg_put32(&writer, (uint32_t)now.tv_sec);
    zg_put32(&writer, (uint32_t)((uint64_t)now.tv_nsec / ZG_NS_PER_US));
    zg_put32(&writer, (uint32_t)frame->length);
    zg_put32(&writer, (uint32_t)frame->length);
    pthread_mutex_lock(&capture->lock);
    if (!await_room(capture))
        fail(capture, "the host does not keep up with writing it");
    else if (!zg_frame_queue_push(&capture->pieces,
                                  &(struct zg_frame){.data = header, .length = sizeof header},
                                  SIZE_MAX) ||
             !zg_frame_queue_push(&capture->pieces, frame, SIZE_MAX))
        fail(capture, strerror(ENOMEM));
    capture->waiting += sizeof header + frame->length;
    pthread_cond_broadcast(&capture->changed);
    pthread_mutex_unlock(&capture->lock);
}

bool zg_capture_runs(const struct zg_capture *capture)
{
    return !capture->failed;
}

const char *zg_capture_path(const struct zg_capture *capture)
{
    return capture->path;
}

void zg_capture_close(struct zg_capture *capture)
{
    if (!capture)
        return;
    pthread_mutex_lock(&capture->lock);
    capture->closing = true;
    pthread_cond_broadcast(&capture->changed);
    pthread_mutex_unlock(&capture->lock);
    pthread_join(capture->writer, NULL);
    free_capture(capture);
}
