/*
 * These definitions take the place of the C library's in the test program. Nothing is really
 * flushed: the tests model a power cut themselves.
 */
#include "tests/unit/image/host_disk.h"

#include "dasd/image/cckd/chore.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

struct host_disk host_disk;
void (*host_disk_recorder)(const struct host_call *call);

/* Nothing here is made for threads, so background work runs only when a test calls for it. */
__attribute__((constructor)) static void keep_to_one_thread(void)
{
    zg_chores_by_hand();
}

static bool fails(void)
{
    if (!host_disk.write_errno || (host_disk.fails_once && host_disk.failures > 0))
        return false;
    if (host_disk.good_calls > 0) {
        host_disk.good_calls--;
        return false;
    }
    errno = host_disk.write_errno;
    host_disk.failures++;
    return true;
}

/* For the calls that need no space. */
static bool breaks(void)
{
    return host_disk.write_errno != ENOSPC && fails();
}

static int record(struct host_call call)
{
    if (host_disk_recorder)
        host_disk_recorder(&call);
    return 0;
}

static void notify(void (*callback)(void))
{
    if (!callback)
        return;

    struct host_disk saved = host_disk;
    host_disk = (struct host_disk){0};
    callback();
    host_disk = saved;
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset)
{
    size_t room = host_disk.piece ? host_disk.piece - (size_t)offset % host_disk.piece : n;
    struct iovec vector = {(void *)buf, n < room ? n : room};

    if (fails())
        return -1;

    ssize_t moved = pwritev(fd, &vector, 1, offset);
    if (moved > 0)
        record((struct host_call){HOST_WRITE, fd, .offset = offset, .length = moved});
    notify(host_disk.after_write);
    return moved;
}

ssize_t pread(int fd, void *buf, size_t nbytes, off_t offset)
{
    struct iovec vector = {buf, nbytes};

    notify(host_disk.before_read);
    if (!host_disk.read_errno)
        return preadv(fd, &vector, 1, offset);
    errno = host_disk.read_errno;
    return -1;
}

int fstat(int fd, struct stat *buf)
{
    notify(host_disk.before_stat);
    return fstatat(fd, "", buf, AT_EMPTY_PATH);
}

int ftruncate(int fd, off_t length)
{
    if (fails() || syscall(SYS_ftruncate, fd, length) != 0)
        return -1;
    return record((struct host_call){HOST_RESIZE, fd, .length = length});
}

int fdatasync(int fildes)
{
    if (fails())
        return -1;
    host_disk.flushes++;
    notify(host_disk.before_flush);
    return record((struct host_call){HOST_FLUSH, .fd = fildes});
}

int fsync(int fd)
{
    return breaks() ? -1 : record((struct host_call){HOST_FLUSH_FOLDER, .fd = fd});
}

int renameat2(int oldfd, const char *old, int newfd, const char *new, unsigned flags)
{
    if (fails() || syscall(SYS_renameat2, oldfd, old, newfd, new, flags) != 0)
        return -1;
    return record((struct host_call){HOST_RENAME, .name = new});
}

int rename(const char *old, const char *new)
{
    return renameat2(AT_FDCWD, old, AT_FDCWD, new, 0);
}

int unlink(const char *name)
{
    if (breaks() || unlinkat(AT_FDCWD, name, 0) != 0)
        return -1;
    return record((struct host_call){HOST_REMOVE, .name = name});
}

int close(int fd)
{
    bool failing = host_disk.close_errno && (fcntl(fd, F_GETFL) & O_ACCMODE) == O_RDWR;
    int result = (int)syscall(SYS_close, fd);

    if (failing)
        errno = host_disk.close_errno;
    return failing ? -1 : result;
}

int fstatvfs(int fildes, struct statvfs *buf)
{
    (void)fildes;
    *buf = (struct statvfs){.f_frsize = 1,
                            .f_blocks = UINT32_MAX,
                            .f_bavail = host_disk.room ? host_disk.room : UINT32_MAX};
    return 0;
}
