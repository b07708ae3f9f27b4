/*
 * Unsolicited status, and what follows a reset. Both are asked for by callers that may hold the
 * host's locks, and both need locks that rank above those. So a worker does them.
 */
#include "base/worker.h"
#include "ccw/channel/subchannel_private.h"

#include <string.h>

#define RETRY_NS (2 * ZG_NS_PER_MS)

/* False while the rest of the group still has time. */
static bool check_group(struct zg_subchannel *subchannel)
{
    const struct zg_device *device = &subchannel->device;
    uint64_t deadline = subchannel->incomplete_at;
    char number[ZG_TARGET_TEXT_SIZE];

    if (deadline == 0)
        return true;
    if (zg_monotonic_now() < deadline ||
        !atomic_compare_exchange_strong(&subchannel->incomplete_at, &deadline, 0))
        return false;
    pthread_mutex_lock(&subchannel->lock);
    zg_target_text(device->target, number);
    zg_message("ZGR024W",
               "%s begins an adapter that has only %u of its %u devices, and cannot be used; each "
               "adapter takes the next %u that are defined, so check the earlier statements too",
               number, subchannel->members_defined, device->type->members, device->type->members);
    pthread_mutex_unlock(&subchannel->lock);
    return true;
}

/* False if something is left for another round. */
static bool serve(struct zg_subchannel *subchannel)
{
    if (subchannel->resets_due && pthread_mutex_trylock(&subchannel->lock) == 0) {
        zg_subchannel_finish_reset(subchannel);
        pthread_mutex_unlock(&subchannel->lock);
    }
    if (atomic_exchange(&subchannel->purge_due, false) && subchannel->channel->purge)
        subchannel->channel->purge(&subchannel->device);

    unsigned status = atomic_exchange(&subchannel->status_due, 0);

    if (status && !subchannel->channel->signal(&subchannel->device, (uint8_t)status)) {
        subchannel->status_due |= status;
        return false;
    }
    return !subchannel->resets_due;
}

static bool serve_all(void)
{
    bool done = true;

    for (struct zg_subchannel *s = zg_subchannel_next(NULL); s; s = zg_subchannel_next(s)) {
        done &= serve(s);
        done &= check_group(s);
    }
    return done;
}

static void work(void *unused)
{
    (void)unused;
    if (serve_all())
        return;
    zg_sleep(RETRY_NS);
    zg_deferred_call();
}

void zg_deferred_call(void)
{
    static struct zg_job job = {.run = work};
    int failure = zg_job_call(&job);

    if (failure != 0)
        zg_message("ZGR080E", "a device's status must wait, since no thread could be started: %s",
                   strerror(failure));
}

void zg_subchannel_request_purge(struct zg_subchannel *subchannel)
{
    subchannel->purge_due = true;
    zg_deferred_call();
}

void zg_subchannel_stop(struct zg_subchannel *subchannel, enum zg_stop why)
{
    struct zg_device *device = &subchannel->device;

    if (why == ZG_STOP_RESET) {
        subchannel->status_due = 0;
        if (subchannel->in_program)
            subchannel->orphaned = true;
        subchannel->was_reset = true;
        subchannel->used = false;
        zg_subchannel_note_reset(subchannel);
        zg_subchannel_request_purge(subchannel);
    }
    zg_subchannel_interrupt(subchannel);

    pthread_rwlock_rdlock(&subchannel->stop_lock);
    if (subchannel->ready && device->type->stop)
        device->type->stop(device, why);
    pthread_rwlock_unlock(&subchannel->stop_lock);
}

void zg_device_signal(struct zg_device *device, uint8_t status)
{
    zg_subchannel_of(device)->status_due |= status;
    zg_deferred_call();
}
