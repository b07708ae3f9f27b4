/*
 * Preloaded into Hercules, this grants every extent lock without taking it. The product itself has
 * no switch that turns its locking off.
 */
#undef _FILE_OFFSET_BITS /* So that fcntl and fcntl64 keep their own names. */

#include "dasd/share/range.h"

#include <fcntl.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

int fcntl64(int fd, int command, ...)
{
    va_list arguments;

    va_start(arguments, command);
    struct flock64 *lock = va_arg(arguments, struct flock64 *);
    va_end(arguments);
    if (command == F_OFD_SETLK && lock->l_start >= ZG_RANGE_EXTENTS &&
        lock->l_start < ZG_RANGE_INTENTS)
        return 0;
    return (int)syscall(SYS_fcntl, fd, command, lock);
}
