/* The list of subchannels, and running a device's commands. */
#include "base/host.h"
#include "base/worker.h"
#include "ccw/channel/stall.h"
#include "ccw/channel/subchannel_private.h"

#include <stdlib.h>
#include <string.h>

enum {
    COMMAND_SENSE = 0x04,
    /* A longer chain may be a loop, and leaves the CPU's thread so that the guest can halt it. */
    MAX_SYNCHRONOUS_COMMANDS = 4096
};

static atomic_uint resets_due; /* the sum over all subchannels */

pthread_mutex_t zg_definitions = PTHREAD_MUTEX_INITIALIZER;
static struct zg_subchannel *_Atomic first;

struct zg_subchannel *zg_subchannel_next(const struct zg_subchannel *subchannel)
{
    return subchannel ? SLIST_NEXT(subchannel, link) : first;
}

static struct zg_subchannel *new_subchannel(void *host)
{
    struct zg_subchannel *subchannel = calloc(1, sizeof *subchannel);

    if (!subchannel)
        return NULL;
    subchannel->device.host = host;
    pthread_mutex_init(&subchannel->lock, NULL);
    pthread_mutex_init(&subchannel->signal_lock, NULL);
    pthread_rwlock_init(&subchannel->stop_lock, NULL);
    zg_monotonic_cond_init(&subchannel->quiet);
    zg_monotonic_cond_init(&subchannel->woken);
    SLIST_NEXT(subchannel, link) = first;
    first = subchannel;
    return subchannel;
}

struct zg_subchannel *zg_subchannel_for(void *host)
{
    pthread_mutex_lock(&zg_definitions);

    struct zg_subchannel *subchannel = first;

    while (subchannel && subchannel->device.host != host)
        subchannel = zg_subchannel_next(subchannel);
    if (!subchannel)
        subchannel = new_subchannel(host);
    pthread_mutex_unlock(&zg_definitions);
    return subchannel;
}

struct zg_device *zg_subchannel_device(struct zg_subchannel *subchannel)
{
    return &subchannel->device;
}

void zg_subchannel_close_chain(struct zg_subchannel *subchannel)
{
    if (!subchannel->in_chain || subchannel->executing)
        return;
    subchannel->in_chain = false;
    if (subchannel->device.type->end)
        subchannel->device.type->end(&subchannel->device);
    pthread_cond_broadcast(&subchannel->quiet);
}

void zg_subchannel_note_reset(struct zg_subchannel *subchannel)
{
    resets_due++;
    subchannel->resets_due++;
}

void zg_subchannel_finish_reset(struct zg_subchannel *subchannel)
{
    unsigned due = subchannel->resets_due;

    if (!due || subchannel->executing)
        return;
    zg_subchannel_close_chain(subchannel);
    if (subchannel->ready && subchannel->device.type->reset)
        subchannel->device.type->reset(&subchannel->device);
    subchannel->resets_due -= due;
    resets_due -= due;
}

/*
 * A device's reset may undo what was done through another: an adapter's three devices share their
 * state, and so do a disk and its aliases. So no program starts while any reset is unfinished.
 */
static void finish_all_resets(void)
{
    for (struct zg_subchannel *s = zg_subchannel_next(NULL); s && resets_due;
         s = zg_subchannel_next(s)) {
        if (!s->resets_due)
            continue;
        pthread_mutex_lock(&s->lock);
        while (s->resets_due && s->executing)
            pthread_cond_wait(&s->quiet, &s->lock);
        zg_subchannel_finish_reset(s);
        pthread_mutex_unlock(&s->lock);
    }
}

/* After a halt or a reset the host may start a program while the last one is still leaving. */
static void lock_between_commands(struct zg_subchannel *subchannel)
{
    pthread_mutex_lock(&subchannel->lock);
    while (subchannel->executing)
        pthread_cond_wait(&subchannel->quiet, &subchannel->lock);
}

bool zg_subchannel_enter(struct zg_subchannel *subchannel, bool may_block)
{
    if (may_block) {
        zg_stall_enter(subchannel->number);
        finish_all_resets();
        lock_between_commands(subchannel);
        return true;
    }
    if (resets_due || zg_stall_feared() || pthread_mutex_trylock(&subchannel->lock) != 0)
        return false;
    if (subchannel->executing) {
        pthread_mutex_unlock(&subchannel->lock);
        return false;
    }
    zg_stall_enter(subchannel->number);
    return true;
}

void zg_subchannel_leave(struct zg_subchannel *subchannel)
{
    pthread_mutex_unlock(&subchannel->lock);
    zg_stall_leave();
}

void zg_subchannel_open_chain(struct zg_subchannel *subchannel)
{
    zg_subchannel_close_chain(subchannel);
    zg_subchannel_finish_reset(subchannel);
    if (subchannel->stopped)
        subchannel->stopped = false;
    atomic_store_explicit(&subchannel->used, true, memory_order_relaxed);
    atomic_store_explicit(&subchannel->was_reset, false, memory_order_relaxed);
}

static unsigned unit_check(struct zg_device *device, uint8_t reason)
{
    memset(device->sense, 0, ZG_SENSE_SIZE);
    device->sense[0] = reason;
    return ZG_DONE | ZG_UNIT_CHECK;
}

/* What is left after a failed devinit, or while the rest of a group is being detached. */
static unsigned answer_not_ready(struct zg_device *device, struct zg_command *command)
{
    unsigned status = unit_check(device, ZG_SENSE_INTERVENTION_REQUIRED);

    if (command->code != COMMAND_SENSE)
        return status;
    zg_command_send(command, device->sense, ZG_SENSE_SIZE);
    return ZG_DONE;
}

static unsigned run(struct zg_subchannel *subchannel, struct zg_command *command)
{
    struct zg_device *device = &subchannel->device;

    if (!subchannel->in_chain) {
        subchannel->in_chain = true;
        subchannel->sequence = 0;
        subchannel->previous = 0;
        if (device->type->start)
            device->type->start(device);
    }
    if (!command->may_block && subchannel->sequence >= MAX_SYNCHRONOUS_COMMANDS)
        return ZG_WOULD_BLOCK;
    command->sequence = subchannel->sequence;
    command->previous = subchannel->previous;

    subchannel->executing = true;
    unsigned status = device->type->execute(device, command);
    subchannel->executing = false;
    pthread_cond_broadcast(&subchannel->quiet);

    if (status != ZG_WOULD_BLOCK) {
        subchannel->previous = command->code;
        /* Never back to 0, which would make an endless chain look like a new one. */
        subchannel->sequence += subchannel->sequence < UINT32_MAX;
    }
    return status;
}

/*
 * A device finishes a read in one call. If data is left over for the next CCWs of a data chain,
 * its status waits for the last of them.
 */
static unsigned begin_command(struct zg_subchannel *subchannel, struct zg_command *command,
                              bool spills)
{
    struct zg_spill *spill = &subchannel->spill;

    spill->length = spill->offset = 0;
    spill->lost = false;
    command->spill = spills ? spill : NULL;

    unsigned status = run(subchannel, command);

    if (spill->lost)
        status = unit_check(&subchannel->device, ZG_SENSE_OVERRUN);
    subchannel->spill_status = (uint8_t)status;
    return spill->length > 0 && status != ZG_WOULD_BLOCK ? ZG_DONE : status;
}

static unsigned continue_read(struct zg_subchannel *subchannel, struct zg_command *command,
                              bool spills)
{
    struct zg_spill *spill = &subchannel->spill;

    if (spill->offset < spill->length)
        zg_command_send(command, spill->data + spill->offset, spill->length - spill->offset);
    spill->offset += command->moved;
    return spills && command->more ? ZG_DONE : subchannel->spill_status;
}

unsigned zg_subchannel_command(struct zg_subchannel *subchannel, struct zg_transfer *transfer)
{
    struct zg_command command = {
        .code = transfer->code,
        .chains = transfer->chains_command || transfer->chains_data,
        .may_block = transfer->may_block,
        .s370 = transfer->s370,
        .transport = transfer->transport,
        .path = transfer->path,
        .data = transfer->data,
        .count = transfer->count,
        .scatter = transfer->scatter,
    };
    bool reads = zg_command_reads(transfer->code);
    unsigned status = ZG_DONE;

    if (!subchannel->ready)
        status = answer_not_ready(&subchannel->device, &command);
    else if (subchannel->stopped)
        status = ZG_DONE;
    else if (reads && transfer->continues_data)
        status = continue_read(subchannel, &command, transfer->chains_data);
    else
        status = begin_command(subchannel, &command, reads && transfer->chains_data);

    /* The channel ends a halted chain by itself, but knows nothing of one that a reset orphaned. */
    if (subchannel->was_reset) {
        command.moved = 0;
        status = ZG_DONE | ZG_UNIT_EXCEPTION;
    }
    transfer->residual = command.count - command.moved;
    transfer->more = command.more;
    transfer->interrupted = subchannel->stopped;
    return status;
}

unsigned zg_subchannel_execute(struct zg_subchannel *subchannel, struct zg_transfer *transfer)
{
    if (!transfer->may_block && !transfer->continues_data && zg_stall_feared())
        return ZG_WOULD_BLOCK;
    zg_stall_enter(subchannel->number);
    lock_between_commands(subchannel);

    unsigned status = zg_subchannel_command(subchannel, transfer);

    zg_subchannel_leave(subchannel);
    return status;
}

bool zg_subchannel_unfold(struct zg_subchannel *subchannel, const struct zg_dcw *dcw, unsigned step,
                          size_t left, struct zg_dcw_step *command)
{
    struct zg_device *device = &subchannel->device;

    *command = (struct zg_dcw_step){.code = dcw->code, .last = true};
    if (!subchannel->ready) /* the command will say so */
        return true;
    return device->type->unfold && device->type->unfold(device, dcw, step, left, command);
}

void zg_subchannel_interrupt(struct zg_subchannel *subchannel)
{
    pthread_mutex_lock(&subchannel->signal_lock);
    subchannel->stopped = true;
    pthread_cond_broadcast(&subchannel->woken);
    pthread_mutex_unlock(&subchannel->signal_lock);
}

bool zg_device_wait(struct zg_device *device, uint64_t timeout_ns)
{
    struct zg_subchannel *subchannel = zg_subchannel_of(device);

    pthread_mutex_unlock(&subchannel->lock);
    zg_stall_expect(true);
    zg_job_waits(true);
    pthread_mutex_lock(&subchannel->signal_lock);
    if (!subchannel->wake_pending && !subchannel->stopped) {
        struct timespec deadline = zg_monotonic_after(ZG_MIN(timeout_ns, 3600 * ZG_NS_PER_S));

        pthread_cond_timedwait(&subchannel->woken, &subchannel->signal_lock, &deadline);
    }
    subchannel->wake_pending = false;
    pthread_mutex_unlock(&subchannel->signal_lock);
    zg_job_waits(false);
    zg_stall_expect(false);
    pthread_mutex_lock(&subchannel->lock);
    return !subchannel->stopped;
}

bool zg_device_sleep(struct zg_device *device, uint64_t duration_ns)
{
    uint64_t start = zg_now();

    for (uint64_t passed = 0; passed < duration_ns; passed = zg_now() - start)
        if (!zg_device_wait(device, duration_ns - passed))
            return false;
    return true;
}

void zg_device_wake(struct zg_device *device)
{
    struct zg_subchannel *subchannel = zg_subchannel_of(device);

    pthread_mutex_lock(&subchannel->signal_lock);
    subchannel->wake_pending = true;
    pthread_cond_broadcast(&subchannel->woken);
    pthread_mutex_unlock(&subchannel->signal_lock);
}
