/*
 * A shared volume's thread. Locks give no notice of a change, so it polls, but only while this
 * system has a mark on the reserve ladder, a notice to send or stray locks.
 */
#include "dasd/share/internal.h"

#include <stddef.h>

#define POLL_US 10000

static void remove_notice(struct zg_share *share, struct zg_share_notice *notice)
{
    if (notice->queued)
        TAILQ_REMOVE(&share->notices, notice, link);
    notice->queued = false;
}

static void append_notice(struct zg_share *share, struct zg_share_notice *notice)
{
    if (!notice->queued)
        TAILQ_INSERT_TAIL(&share->notices, notice, link);
    notice->queued = true;
}

static void send_notices(struct zg_share *share)
{
    bool sent = true;

    while (sent && !TAILQ_EMPTY(&share->notices) &&
           zg_share_check_reserve(share) != ZG_SHARE_RESERVED) {
        struct zg_share_notice *notice = TAILQ_FIRST(&share->notices);

        remove_notice(share, notice);
        share->sending = notice;
        pthread_mutex_unlock(&share->mutex);
        sent = notice->device_end(notice->context);
        pthread_mutex_lock(&share->mutex);
        if (!sent)
            append_notice(share, notice);
        share->sending = NULL;
        pthread_cond_broadcast(&share->changed);
    }
}

void *zg_share_watcher(void *argument)
{
    struct zg_share *share = argument;

    pthread_mutex_lock(&share->mutex);
    while (!share->closing) {
        if (share->mark == ZG_NO_MARK && TAILQ_EMPTY(&share->notices) && !share->stray_locks) {
            pthread_cond_wait(&share->watch, &share->mutex);
            continue;
        }
        zg_share_sleep(share, &share->watch, POLL_US);
        zg_share_drop_stray_locks(share);
        zg_share_check_reserve(share);
        send_notices(share);
    }
    pthread_mutex_unlock(&share->mutex);
    return NULL;
}

void zg_share_request_notice(struct zg_share *share, struct zg_share_notice *notice)
{
    pthread_mutex_lock(&share->mutex);
    append_notice(share, notice);
    pthread_cond_signal(&share->watch);
    pthread_mutex_unlock(&share->mutex);
}

void zg_share_cancel_notice(struct zg_share *share, struct zg_share_notice *notice)
{
    pthread_mutex_lock(&share->mutex);
    while (share->sending == notice)
        pthread_cond_wait(&share->changed, &share->mutex);
    remove_notice(share, notice);
    pthread_mutex_unlock(&share->mutex);
}
