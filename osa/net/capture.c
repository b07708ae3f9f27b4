#include "osa/net/capture.h"

#include "base/cursor.h"
#include "base/host.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    RECORD_HEADER_SIZE = 16
};

/* Big-endian pcap 2.4 with microseconds, a snapshot length of 256 KiB, and Ethernet. */
static const uint8_t file_header[24] = {0xA1, 0xB2, 0xC3, 0xD4, 0, 2, 0, 4, [17] = 4, [23] = 1};

struct zg_capture {
    FILE *file;
    int failure; /* an errno */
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

struct zg_capture *zg_capture_open(const char *path, struct zg_error *error)
{
    size_t size = strlen(path) + 1;
    struct zg_capture *capture = calloc(1, sizeof *capture + size);
    int flags = O_RDWR | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC;
    int fd = capture ? open(path, flags, S_IRUSR | S_IWUSR) : -1;
    const char *problem = fd < 0 ? strerror(errno) : start_file(fd);

    if (fd >= 0 && !problem) {
        capture->file = fdopen(fd, "a");
        if (capture->file) {
            memcpy(capture->path, path, size);
            return capture;
        }
        problem = strerror(errno);
    }
    zg_fail(error, "ZGO020E", "cannot capture to %s: %s; name another file", path, problem);
    if (fd >= 0)
        close(fd);
    free(capture);
    return NULL;
}

void zg_capture_frame(void *context, const struct zg_frame *frame)
{
    struct zg_capture *capture = context;
    uint8_t header[RECORD_HEADER_SIZE];
    struct zg_writer writer = zg_writer(header, sizeof header);
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    zg_put32(&writer, (uint32_t)now.tv_sec);
    zg_put32(&writer, (uint32_t)((uint64_t)now.tv_nsec / ZG_NS_PER_US));
    zg_put32(&writer, (uint32_t)frame->length);
    zg_put32(&writer, (uint32_t)frame->length);
    if (!capture->failure && (fwrite(header, sizeof header, 1, capture->file) != 1 ||
                              fwrite(frame->data, frame->length, 1, capture->file) != 1))
        capture->failure = errno;
}

bool zg_capture_flush(struct zg_capture *capture, struct zg_error *error)
{
    if (!capture->failure && fflush(capture->file) != 0)
        capture->failure = errno;
    return !capture->failure ||
           zg_fail(error, "ZGO021E", "the capture to %s has stopped: %s; start one to a new file",
                   capture->path, strerror(capture->failure));
}

const char *zg_capture_path(const struct zg_capture *capture)
{
    return capture->path;
}

void zg_capture_close(struct zg_capture *capture)
{
    if (capture)
        fclose(capture->file);
    free(capture);
}
