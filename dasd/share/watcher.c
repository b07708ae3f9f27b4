/*
 * A shared volume's thread. Locks give no notice of a change, so it polls, but only while this
 * system has a mark on the reserve ladder or owes a device end.
 */
#include "dasd/share/internal.h"

#include <stddef.h>

#define POLL_US 10000

static void remove_debt(struct zg_share *share, const struct zg_share_debt *debt)
{
    for (struct zg_share_debt **link = &share->debts; *link; link = &(*link)->next) {
        if (*link == debt) {
            *link = debt->next;
            return;
        }
    }
}

static void append_debt(struct zg_share *share, struct zg_share_debt *debt)
{
    struct zg_share_debt **link = &share->debts;

    while (*link && *link != debt)
        link = &(*link)->next;
    if (!*link) {
        debt->next = NULL;
        *link = debt;
    }
}

static void pay_debts(struct zg_share *share)
{
    bool paid = true;

    while (paid && share->debts && zg_share_check_reserve(share) != ZG_SHARE_RESERVED) {
        struct zg_share_debt *debt = share->debts;

        share->debts = debt->next;
        share->paying = debt;
        pthread_mutex_unlock(&share->mutex);
        paid = debt->device_end(debt->context);
        pthread_mutex_lock(&share->mutex);
        if (!paid)
            append_debt(share, debt);
        share->paying = NULL;
        pthread_cond_broadcast(&share->changed);
    }
}

void *zg_share_watcher(void *argument)
{
    struct zg_share *share = argument;

    pthread_mutex_lock(&share->mutex);
    while (!share->closing) {
        if (share->mark == ZG_NO_MARK && !share->debts) {
            pthread_cond_wait(&share->watch, &share->mutex);
            continue;
        }
        zg_share_sleep(share, &share->watch, POLL_US);
        zg_share_check_reserve(share);
        pay_debts(share);
    }
    pthread_mutex_unlock(&share->mutex);
    return NULL;
}

void zg_share_owe(struct zg_share *share, struct zg_share_debt *debt)
{
    pthread_mutex_lock(&share->mutex);
    append_debt(share, debt);
    pthread_cond_signal(&share->watch);
    pthread_mutex_unlock(&share->mutex);
}

void zg_share_forgive(struct zg_share *share, struct zg_share_debt *debt)
{
    pthread_mutex_lock(&share->mutex);
    while (share->paying == debt)
        pthread_cond_wait(&share->changed, &share->mutex);
    remove_debt(share, debt);
    pthread_mutex_unlock(&share->mutex);
}
