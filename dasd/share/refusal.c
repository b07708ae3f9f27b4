/* Requests that the host refuses, where no caller can be told. */
#include "dasd/share/internal.h"

#include "base/host.h"
#include "control/message.h"

#include <errno.h>
#include <string.h>

#define WARNING_INTERVAL_NS (600 * ZG_NS_PER_S)

void zg_share_warn(struct zg_share *share, const char *action)
{
    int error = errno;

    if (zg_now() >= share->next_warning_ns) {
        share->next_warning_ns = zg_now() + WARNING_INTERVAL_NS;
        zg_message("ZGD205W", "%s: cannot %s: %s; check the file server", share->path, action,
                   strerror(error));
    }
    errno = error;
}

void zg_share_unlock_bytes(struct zg_share *share, int64_t first, int64_t last)
{
    if (zg_range_unlock(share->fd, first, last))
        return;
    zg_share_warn(share, "unlock");
    if (!share->stray_locks)
        pthread_cond_signal(&share->watch);
    share->stray_locks = true;
}

bool zg_share_drop_stray_locks(struct zg_share *share)
{
    if (!share->stray_locks)
        return true;
    share->stray_locks = false;
    zg_share_unlock_bytes(share, ZG_RANGE_GATE, ZG_RANGE_GATE);
    zg_share_unlock_uncovered(share, &(struct zg_share_extent){.last = ZG_SHARE_LAST_UNIT});
    if (!share->starving)
        zg_share_unlock_bytes(share, ZG_RANGE_INTENTS, ZG_RANGE_LADDER - 1);
    if (share->mark > 0)
        zg_share_unlock_bytes(share, ZG_RANGE_LADDER, ZG_RANGE_LADDER + share->mark - 1);
    zg_share_unlock_bytes(share, ZG_RANGE_LADDER + share->mark + 1, ZG_RANGE_LAST);
    return !share->stray_locks;
}
