#include "dasd/image/plain/stamp.h"

#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

/* A file server has its own clock, and its clients cache attributes. A block device has no time. */
bool zg_stamp_reliable(int fd)
{
    struct statfs system;
    struct stat file;

    if (fstat(fd, &file) != 0 || !S_ISREG(file.st_mode) || fstatfs(fd, &system) != 0)
        return false;
    switch ((unsigned)system.f_type) {
    case EXT4_SUPER_MAGIC:
    case XFS_SUPER_MAGIC:
    case BTRFS_SUPER_MAGIC:
    case TMPFS_MAGIC:
        return true;
    default:
        return false;
    }
}

/*
 * Writes within one tick of the kernel's clock get the same time, and an old ext4 keeps only
 * seconds. The margin is many ticks, so that a busy file is never taken for a quiet one.
 */
static bool is_past(struct timespec time, struct timespec now)
{
    double age = (double)(now.tv_sec - time.tv_sec) + (double)(now.tv_nsec - time.tv_nsec) / 1e9;

    return age > (time.tv_nsec != 0 ? 0.1 : 1.1);
}

bool zg_stamp_changed(struct zg_stamp *stamp, int fd)
{
    struct zg_stamp old = *stamp;
    struct timespec now;
    struct stat file;

    *stamp = (struct zg_stamp){0};
    if (clock_gettime(CLOCK_REALTIME_COARSE, &now) != 0 || fstat(fd, &file) != 0)
        return true;
    *stamp = (struct zg_stamp){file.st_ctim, is_past(file.st_ctim, now)};
    return !old.past || old.time.tv_sec != file.st_ctim.tv_sec ||
           old.time.tv_nsec != file.st_ctim.tv_nsec;
}
