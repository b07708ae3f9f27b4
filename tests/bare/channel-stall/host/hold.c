/*
 * Preloaded into Hercules. Once the file `hold` exists, a CPU's next write or lock call on a file
 * named held.* renames it to `holding`, and waits until that is gone. While `hurry` exists,
 * Hercules' watchdog, which counts with sleep(), runs 20 times as fast.
 */
#undef _FILE_OFFSET_BITS /* So that each function keeps its own name. */

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/uio.h>
#include <unistd.h>

enum {
    SLICE_US = 50000,
    SLICES_PER_SECOND = 20
};

#define REAL(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

static void hold(int fd)
{
    char link[32], path[PATH_MAX] = "", thread[16] = "";

    prctl(PR_GET_NAME, thread);
    if (strncmp(thread, "zg-", 3) == 0) /* a worker */
        return;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, path, sizeof path - 1) < 0 || !strstr(path, "/held.") ||
        rename("hold", "holding") != 0)
        return;
    while (access("holding", F_OK) == 0)
        usleep(SLICE_US);
}

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset)
{
    hold(fd);
    return REAL(pwrite64)(fd, buf, n, offset);
}

ssize_t pwritev64(int fd, const struct iovec *iovec, int count, off64_t offset)
{
    hold(fd);
    return REAL(pwritev64)(fd, iovec, count, offset);
}

int fcntl64(int fd, int cmd, ...)
{
    va_list arguments;

    va_start(arguments, cmd);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (cmd == F_OFD_SETLK || cmd == F_OFD_GETLK)
        hold(fd);
    return REAL(fcntl64)(fd, cmd, argument);
}

unsigned sleep(unsigned seconds)
{
    for (long left = (long)seconds * SLICES_PER_SECOND; left > 0; usleep(SLICE_US))
        left -= access("hurry", F_OK) == 0 ? SLICES_PER_SECOND : 1;
    return 0;
}
