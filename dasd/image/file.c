#include "dasd/image/file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

/* Locks are taken on bytes far past the end of any image. */
enum lock_byte {
    LOCK_OWNER,          /* exclusive for an unshared writer, shared for everyone else */
    LOCK_SHARED_WRITERS, /* these two kinds of user each look for the other */
    LOCK_CACHING_READERS,
};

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

static struct flock lock_range(enum lock_byte byte, short type)
{
    return (struct flock){
        .l_type = type, .l_whence = SEEK_SET, .l_start = ZG_IMAGE_LOCK_BASE + byte, .l_len = 1};
}

static bool set_lock(int fd, enum lock_byte byte, short type)
{
    struct flock range = lock_range(byte, type);

    return fcntl(fd, F_OFD_SETLK, &range) == 0;
}

/* Joins one kind of user, unless there is one of the kind that it cannot live with. */
static bool join(int fd, enum lock_byte own, enum lock_byte other)
{
    struct flock range = lock_range(other, F_WRLCK);

    if (!set_lock(fd, own, F_RDLCK) || fcntl(fd, F_OFD_GETLK, &range) != 0)
        return false;
    errno = EAGAIN;
    return range.l_type == F_UNLCK;
}

static bool take_locks(int fd, enum zg_file_use use)
{
    if (use == ZG_FILE_INSPECT)
        return true;
    if (!set_lock(fd, LOCK_OWNER, use == ZG_FILE_WRITE ? F_WRLCK : F_RDLCK))
        return false;
    if (use == ZG_FILE_READ)
        return join(fd, LOCK_CACHING_READERS, LOCK_SHARED_WRITERS);
    if (use == ZG_FILE_SHARED_WRITE)
        return join(fd, LOCK_SHARED_WRITERS, LOCK_CACHING_READERS);
    return true;
}

static bool lock(int fd, const char *path, enum zg_file_use use, struct zg_error *error)
{
    if (take_locks(fd, use))
        return true;
    if (errno == EAGAIN || errno == EACCES)
        return zg_fail(error, "ZGD104E",
                       "%s: in use by another device or program; stop that one, or put `shared` "
                       "on every statement that names this image",
                       path);
    return zg_fail(error, "ZGD100E", "%s: cannot lock: %s; use a file system with byte-range locks",
                   path, strerror(errno));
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

static bool open_with(struct zg_file *file, const char *path, enum zg_file_use use, int flags,
                      struct zg_error *error)
{
    int fd = open_descriptor(path, use, flags, error);

    if (fd < 0)
        return false;
    *file = (struct zg_file){.path = strdup(path), .fd = fd, .use = use};
    if (!file->path) {
        close(fd);
        return zg_image_no_memory(error);
    }
    if (lock(fd, path, use, error))
        return true;
    zg_file_close(file);
    return false;
}

bool zg_file_open(struct zg_file *file, const char *path, enum zg_file_use use,
                  struct zg_error *error)
{
    return open_with(file, path, use, 0, error);
}

bool zg_file_create(struct zg_file *file, const char *path, struct zg_error *error)
{
    return open_with(file, path, ZG_FILE_WRITE, O_CREAT | O_EXCL, error);
}

void zg_file_close(struct zg_file *file)
{
    if (file->path)
        close(file->fd);
    free(file->path);
    *file = (struct zg_file){0};
}

bool zg_file_reopen(struct zg_file *file, enum zg_file_use use, struct zg_error *error)
{
    int fd = open_descriptor(file->path, use, 0, error);

    if (fd < 0)
        return false;

    /* One of the two descriptors always holds a read lock, so no writer can slip in between. */
    set_lock(file->fd, LOCK_OWNER, F_RDLCK);
    set_lock(fd, LOCK_OWNER, F_RDLCK);
    set_lock(file->fd, LOCK_OWNER, F_UNLCK);
    if (!lock(fd, file->path, use, error)) {
        set_lock(file->fd, LOCK_OWNER, F_RDLCK);
        close(fd);
        take_locks(file->fd, file->use);
        return false;
    }
    close(file->fd);
    file->fd = fd;
    file->use = use;
    return true;
}

bool zg_file_in_place(const struct zg_file *file)
{
    struct stat opened;
    struct stat named;

    return fstat(file->fd, &opened) == 0 && stat(file->path, &named) == 0 &&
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

uint64_t zg_file_hole(const struct zg_file *file, uint64_t offset)
{
    off_t data = lseek(file->fd, (off_t)offset, SEEK_DATA);

    if (data < 0 && errno == ENXIO)
        data = (off_t)zg_file_size(file);
    return data > (off_t)offset ? (uint64_t)data - offset : 0;
}

const char *zg_file_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

/* Best effort: some file systems cannot flush a directory. */
static void sync_directory(const char *path)
{
    char *directory = strndup(path, (size_t)(zg_file_name(path) - path));
    int fd = directory ? open(*directory ? directory : ".", O_RDONLY | O_CLOEXEC) : -1;

    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
    free(directory);
}

bool zg_file_absent(const char *path, struct zg_error *error)
{
    struct stat status;

    return lstat(path, &status) != 0 ||
           zg_fail(error, "ZGD121E", "%s: already exists; remove it or choose another name", path);
}

bool zg_file_install(const char *from, const char *to, struct zg_error *error)
{
    int result = renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE);

    /* NFS has no such rename, but a link does not replace either. */
    if (result != 0 && (errno == EINVAL || errno == ENOSYS)) {
        result = link(from, to);
        if (result == 0)
            unlink(from);
    }
    if (result != 0)
        return zg_fail(error, "ZGD100E", "%s: cannot create: %s", to, strerror(errno));
    sync_directory(to);
    return true;
}

bool zg_file_remove(const char *path, struct zg_error *error)
{
    if (unlink(path) != 0)
        return zg_fail(error, "ZGD100E", "%s: cannot remove: %s", path, strerror(errno));
    sync_directory(path);
    return true;
}

bool zg_file_replace(struct zg_file *file, struct zg_file *old, struct zg_error *error)
{
    char *former = file->path;

    if (rename(former, old->path) != 0)
        return zg_fail(error, "ZGD100E", "%s: cannot replace: %s", old->path, strerror(errno));
    file->path = old->path;
    old->path = former;
    sync_directory(file->path);
    return true;
}
