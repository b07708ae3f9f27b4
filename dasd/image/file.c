#include "dasd/image/file.h"

#include "dasd/image/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/magic.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/uio.h>
#include <unistd.h>

enum zg_image_status zg_image_fail(struct zg_error *error, enum zg_image_status status,
                                   const char *format, ...)
{
    static const char *const ids[] = {
        [ZG_IMAGE_HOST_FULL] = "ZGD110E", [ZG_IMAGE_IO_ERROR] = "ZGD111E",
        [ZG_IMAGE_DAMAGED] = "ZGD112E",   [ZG_IMAGE_READ_ONLY] = "ZGD113E",
        [ZG_IMAGE_RANGE] = "ZGD114E",
    };
    char text[ZG_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    zg_fail(error, ids[status], "%s", text);
    return status;
}

bool zg_image_no_memory(struct zg_error *error)
{
    zg_fail(error, "ZGD109E", "the host is out of memory; free some or use a smaller cache");
    return false;
}

static enum zg_image_status host_failure(const struct zg_file *file, const char *action,
                                         struct zg_error *error)
{
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
        return zg_image_fail(error, ZG_IMAGE_HOST_FULL, "%s: cannot %s: %s; make room on the host",
                             file->path, action, strerror(errno));
    return zg_image_fail(error, ZG_IMAGE_IO_ERROR, "%s: cannot %s: %s; check the host's disk",
                         file->path, action, strerror(errno));
}

static bool writes(enum zg_file_use use)
{
    return use == ZG_FILE_WRITE || use == ZG_FILE_SHARED_WRITE;
}

static int open_descriptor(const char *path, enum zg_file_use use, int flags,
                           struct zg_error *error)
{
    /* Without O_NONBLOCK, a FIFO named by mistake would hang the emulator. */
    int fd = open(path, flags | (writes(use) ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK, 0666);
    struct stat status;

    if (fd < 0) {
        bool protected = (errno == EACCES || errno == EROFS) && writes(use) && !flags;
        zg_fail(error, "ZGD100E", "%s: cannot open: %s; %s", path, strerror(errno),
                protected ? "make it writable, or open it read-only (`ro`)" : "check the name");
        return -1;
    }
    if (fstat(fd, &status) != 0 || !(S_ISREG(status.st_mode) || S_ISBLK(status.st_mode))) {
        zg_fail(error, "ZGD100E", "%s: cannot open: not a regular file or a block device", path);
        close(fd);
        return -1;
    }
    return fd;
}

static bool open_with(struct zg_file *file, const char *path, int flags, struct zg_error *error)
{
    file->fd = open_descriptor(path, file->use, flags, error);
    if (file->fd < 0)
        return false;
    file->path = strdup(path);
    if (!file->path) {
        close(file->fd);
        return zg_image_no_memory(error);
    }

    /* Whoever had the lock before may have removed or replaced the file since it was opened. */
    if (zg_lock_take(file, error) &&
        (file->use == ZG_FILE_INSPECT || zg_file_is(file, file->path) ||
         zg_fail_for(ZG_CAUSE_IN_USE, error, "ZGD104E",
                     "%s: another device or program is replacing it", path)))
        return true;
    zg_file_close(file, NULL);
    return false;
}

bool zg_file_open_part(struct zg_file *file, const char *path, enum zg_file_use use,
                       struct zg_part part, struct zg_error *error)
{
    *file = (struct zg_file){.use = use, .part = part};
    return open_with(file, path, 0, error);
}

bool zg_file_open(struct zg_file *file, const char *path, enum zg_file_use use,
                  struct zg_error *error)
{
    return zg_file_open_part(file, path, use, (struct zg_part){0}, error);
}

bool zg_file_create(struct zg_file *file, const char *path, struct zg_error *error)
{
    *file = (struct zg_file){.use = ZG_FILE_WRITE};
    return open_with(file, path, O_CREAT | O_NOFOLLOW, error) &&
           zg_file_resize(file, 0, error) == ZG_IMAGE_OK;
}

bool zg_file_close(struct zg_file *file, struct zg_error *error)
{
    bool closed = !file->path || close(file->fd) == 0 || errno == EINTR;

    if (!closed)
        host_failure(file, "close", error);
    free(file->path);
    *file = (struct zg_file){0};
    return closed;
}

bool zg_file_reopen(struct zg_file *file, enum zg_file_use use, struct zg_error *error)
{
    if (!zg_file_check_place(file, error))
        return false;

    const struct zg_file other = {
        .path = file->path, .fd = open_descriptor(file->path, use, 0, error), .use = use};
    if (other.fd < 0)
        return false;

    bool reopened = zg_lock_move(file, &other, error);

    /* The descriptor keeps its number, so that other threads may go on reading. */
    if (reopened && dup3(other.fd, file->fd, O_CLOEXEC) < 0) {
        host_failure(file, "reopen", error);
        zg_lock_move(&other, file, NULL);
        reopened = false;
    }
    close(other.fd);
    if (reopened)
        file->use = use;
    return reopened;
}

bool zg_file_check_place(const struct zg_file *file, struct zg_error *error)
{
    return zg_file_is(file, file->path) ||
           zg_fail(error, "ZGD130E",
                   "%s: that name no longer leads to the open file; put it back, or return to the "
                   "directory in which it was opened",
                   file->path);
}

bool zg_file_was_in_use(const struct zg_error *error)
{
    return error->cause == ZG_CAUSE_IN_USE;
}

bool zg_file_is(const struct zg_file *file, const char *path)
{
    struct stat opened;
    struct stat named;

    return fstat(file->fd, &opened) == 0 && stat(path, &named) == 0 &&
           opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

bool zg_file_writable(const struct zg_file *file)
{
    return writes(file->use);
}

enum zg_image_status zg_file_read(const struct zg_file *file, uint64_t offset, void *data,
                                  size_t length, struct zg_error *error)
{
    for (size_t done = 0; done < length;) {
        ssize_t moved = 0;

        if (offset < ZG_IMAGE_LOCK_BASE)
            moved = pread(file->fd, (uint8_t *)data + done, length - done, (off_t)(offset + done));
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0)
            return zg_image_fail(error, ZG_IMAGE_DAMAGED,
                                 "%s: the file ends before byte %" PRIu64
                                 "; it is truncated or damaged, so restore it from a backup",
                                 file->path, offset + length);
        else if (errno != EINTR)
            return host_failure(file, "read", error);
    }
    return ZG_IMAGE_OK;
}

enum zg_image_status zg_file_write(const struct zg_file *file, uint64_t offset, const void *data,
                                   size_t length, struct zg_error *error)
{
    for (size_t done = 0; done < length;) {
        ssize_t moved =
            pwrite(file->fd, (const uint8_t *)data + done, length - done, (off_t)(offset + done));

        if (moved == 0)
            errno = ENOSPC;
        if (moved > 0)
            done += (size_t)moved;
        else if (errno != EINTR)
            return host_failure(file, "write", error);
    }
    return ZG_IMAGE_OK;
}

enum zg_image_status zg_file_sync(const struct zg_file *file, struct zg_error *error)
{
    return fdatasync(file->fd) == 0 ? ZG_IMAGE_OK : host_failure(file, "flush", error);
}

enum zg_image_status zg_file_resize(const struct zg_file *file, uint64_t size,
                                    struct zg_error *error)
{
    return ftruncate(file->fd, (off_t)size) == 0 ? ZG_IMAGE_OK
                                                 : host_failure(file, "set its length", error);
}

enum zg_image_status zg_file_punch(const struct zg_file *file, uint64_t offset, uint64_t length,
                                   struct zg_error *error)
{
    if (fallocate(file->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)offset,
                  (off_t)length) == 0 ||
        errno == EOPNOTSUPP)
        return ZG_IMAGE_OK;
    return zg_image_fail(error, ZG_IMAGE_IO_ERROR, "%s: cannot release space: %s", file->path,
                         strerror(errno));
}

uint64_t zg_file_size(const struct zg_file *file)
{
    /* Unlike fstat, this also measures a block device. */
    off_t size = lseek(file->fd, 0, SEEK_END);

    return size < 0 ? 0 : (uint64_t)size;
}

void zg_file_add_stats(const struct zg_file *file, struct zg_image_stats *stats)
{
    struct stat status;

    stats->file_bytes += zg_file_size(file);
    if (fstat(file->fd, &status) == 0)
        stats->host_bytes += (uint64_t)status.st_blocks * S_BLKSIZE;
}

bool zg_file_resident(const struct zg_file *file, uint64_t offset)
{
    uint8_t byte;
    struct iovec vector = {.iov_base = &byte, .iov_len = 1};

    return preadv2(file->fd, &vector, 1, (off_t)offset, RWF_NOWAIT) == 1;
}

bool zg_file_remote(const struct zg_file *file)
{
    static const uint32_t types[] = {NFS_SUPER_MAGIC,  CIFS_SUPER_MAGIC, SMB2_SUPER_MAGIC,
                                     CEPH_SUPER_MAGIC, FUSE_SUPER_MAGIC, V9FS_MAGIC};
    struct statfs disk;
    bool remote = fstatfs(file->fd, &disk) != 0;

    for (size_t i = 0; !remote && i < ZG_COUNT(types); i++)
        remote = (uint32_t)disk.f_type == types[i];
    return remote;
}

uint64_t zg_file_hole(const struct zg_file *file, uint64_t offset)
{
    off_t data = lseek(file->fd, (off_t)offset, SEEK_DATA);

    if (data < 0 && errno == ENXIO)
        data = (off_t)zg_file_size(file);
    return data > (off_t)offset ? (uint64_t)data - offset : 0;
}

uint64_t zg_file_room(const struct zg_file *file)
{
    uint64_t room = UINT64_MAX;
    struct statvfs disk;
    struct rlimit limit;

    /* A file system that gives no size at all does not know. */
    if (fstatvfs(file->fd, &disk) == 0 && disk.f_blocks > 0)
        room = (uint64_t)disk.f_bavail * disk.f_frsize;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        room = ZG_MIN(room, limit.rlim_cur - ZG_MIN(limit.rlim_cur, zg_file_size(file)));
    return room;
}

bool zg_file_protected(const char *path)
{
    return faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0 &&
           (errno == EACCES || errno == EROFS || errno == EPERM);
}
