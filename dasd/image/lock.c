#include "dasd/image/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

/* Bytes from ZG_IMAGE_LOCK_BASE on. They are a protocol between versions: never move them. */
enum {
    LOCK_OWNER,          /* exclusive for the writer of a whole file, shared for everyone else */
    LOCK_SHARED_WRITERS, /* these two kinds of user each look for the other */
    LOCK_CACHING_USERS,
};

/* Then comes a byte for each block, which keeps the writer of a part from its other users. */
#define LOCK_BLOCKS (INT64_C(1) << 32)

static struct flock lock_range(int64_t first, int64_t count, short type)
{
    return (struct flock){.l_type = type,
                          .l_whence = SEEK_SET,
                          .l_start = ZG_IMAGE_LOCK_BASE + first,
                          .l_len = count};
}

static bool set_lock(int fd, int64_t first, int64_t count, short type)
{
    struct flock range = lock_range(first, count, type);

    return fcntl(fd, F_OFD_SETLK, &range) == 0;
}

/* Joins one kind of user, unless there is one of the kind that it cannot live with. */
static bool join(int fd, int64_t own, int64_t other)
{
    struct flock range = lock_range(other, 1, F_WRLCK);

    if (!set_lock(fd, own, 1, F_RDLCK) || fcntl(fd, F_OFD_GETLK, &range) != 0)
        return false;
    errno = EAGAIN;
    return range.l_type == F_UNLCK;
}

static bool take(const struct zg_file *file)
{
    const struct zg_part part = file->part;
    bool alone = file->use == ZG_FILE_WRITE;

    if (file->use == ZG_FILE_INSPECT)
        return true;
    if (alone && part.first == 0 && part.blocks == 0)
        return set_lock(file->fd, LOCK_OWNER, 1, F_WRLCK);
    if (!set_lock(file->fd, LOCK_OWNER, 1, F_RDLCK) ||
        !set_lock(file->fd, LOCK_BLOCKS + part.first,
                  part.blocks ? part.blocks : LOCK_BLOCKS - part.first, alone ? F_WRLCK : F_RDLCK))
        return false;
    if (file->use == ZG_FILE_SHARED_WRITE)
        return join(file->fd, LOCK_SHARED_WRITERS, LOCK_CACHING_USERS);
    return file->use == ZG_FILE_SHARED_READ ||
           join(file->fd, LOCK_CACHING_USERS, LOCK_SHARED_WRITERS);
}

static bool refuse(const struct zg_file *file, struct zg_error *error)
{
    if (errno == EAGAIN || errno == EACCES)
        return zg_fail_for(
            ZG_CAUSE_IN_USE, error, "ZGD104E",
            "%s: in use by another device or program; stop that one, or put `shared` "
            "on every statement that names this image",
            file->path);
    return zg_fail(error, "ZGD100E", "%s: cannot lock: %s; use a file system with byte-range locks",
                   file->path, strerror(errno));
}

bool zg_lock_take(const struct zg_file *file, struct zg_error *error)
{
    return take(file) || refuse(file, error);
}

bool zg_lock_has_other_writer(const struct zg_file *file)
{
    struct flock range = lock_range(LOCK_OWNER, 1, F_RDLCK);

    return fcntl(file->fd, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

/* One of the two descriptors always holds a read lock, so no writer can slip in between. */
static bool hand_over(const struct zg_file *from, const struct zg_file *to)
{
    return set_lock(from->fd, LOCK_OWNER, 1, F_RDLCK) && set_lock(to->fd, LOCK_OWNER, 1, F_RDLCK) &&
           set_lock(from->fd, LOCK_OWNER, 1, F_UNLCK) && take(to);
}

bool zg_lock_move(const struct zg_file *from, const struct zg_file *to, struct zg_error *error)
{
    if (hand_over(from, to))
        return true;
    refuse(to, error);
    if (!hand_over(to, from))
        zg_error_prefix(error, "its lock is lost: ");
    return false;
}
