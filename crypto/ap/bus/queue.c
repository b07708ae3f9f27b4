/* One queue: eight slots, each holding a request from its first piece to its reply's last. */
#include "crypto/ap/bus/internal.h"

#include "base/host.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>

static struct zg_ap_bus *const bus = &zg_ap_bus;

static unsigned count_requests(const struct zg_ap_queue *queue)
{
    unsigned count = 0;

    for (unsigned slot = 0; slot < ZG_AP_QUEUE_DEPTH; slot++)
        count += queue->slots[slot] != NULL;
    return count;
}

bool zg_ap_queue_is_empty(const struct zg_ap_queue *queue)
{
    return count_requests(queue) == 0;
}

static struct zg_ap_request *oldest(const struct zg_ap_queue *queue, enum zg_ap_stage stage)
{
    struct zg_ap_request *found = NULL;

    for (unsigned slot = 0; slot < ZG_AP_QUEUE_DEPTH; slot++) {
        struct zg_ap_request *request = queue->slots[slot];

        if (request && request->stage == stage && (!found || request->ticket < found->ticket))
            found = request;
    }
    return found;
}

/* A reset lasts until the workers have let go of the queue's requests. */
static struct zg_ap_status status_of(const struct zg_ap_queue *queue)
{
    if (!queue)
        return (struct zg_ap_status){.response = ZG_AP_NOT_AVAILABLE};

    enum zg_ap_response state = queue->adapter->description.state;
    unsigned count = count_requests(queue);

    return (struct zg_ap_status){
        .empty = count == 0,
        .replies_waiting = oldest(queue, ZG_AP_ANSWERED) || oldest(queue, ZG_AP_LEAVING),
        .full = count == ZG_AP_QUEUE_DEPTH,
        .interrupts = queue->interruption.enabled,
        .response =
            state == ZG_AP_NORMAL && oldest(queue, ZG_AP_ABANDONED) ? ZG_AP_RESETTING : state,
    };
}

/* The same for NQAP and DQAP, which work while the adapter drains, but not on a successor yet. */
static struct zg_ap_status admit_transfer(struct zg_ap_queue *queue)
{
    struct zg_ap_status status = status_of(queue);

    if (queue && queue->succession != ZG_AP_SETTLED) {
        if (queue->succession == ZG_AP_REPLACED)
            zg_ap_announce();
        queue->succession = ZG_AP_REPLACED_AND_TOLD;
        return (struct zg_ap_status){.response = ZG_AP_NOT_AVAILABLE,
                                     .reason = "the adapter was replaced; reset the queue first"};
    }
    if (queue && status.response == ZG_AP_DECONFIGURED && zg_now() < queue->adapter->drains_until)
        status.response = ZG_AP_NORMAL;
    return status;
}

static struct zg_ap_status respond(const struct zg_ap_queue *queue, enum zg_ap_response response,
                                   const char *reason)
{
    struct zg_ap_status status = status_of(queue);

    status.response = response;
    status.reason = reason;
    return status;
}

/* Takes the lock even if there is no such queue. */
static struct zg_ap_queue *lock_queue(struct zg_ap_queue_id id)
{
    pthread_mutex_lock(&bus->lock);

    struct zg_ap_adapter *adapter = bus->adapters[id.adapter];

    return adapter && zg_ap_mask_has(&adapter->description.usage, id.domain)
               ? &adapter->queues[id.domain]
               : NULL;
}

static struct zg_ap_status unlock(struct zg_ap_status status)
{
    pthread_mutex_unlock(&bus->lock);
    return status;
}

void zg_ap_request_free(struct zg_ap_request *request)
{
    request->queue->slots[request->slot] = NULL;
    OPENSSL_cleanse(request->buffers, request->length);
    OPENSSL_cleanse(request->buffers + request->size, request->reply_length);
    OPENSSL_cleanse(&request->authority, sizeof request->authority);
    free(request);
}

static void discard(struct zg_ap_request *request)
{
    if (request->stage == ZG_AP_RUNNING || request->stage == ZG_AP_ABANDONED) {
        request->stage = ZG_AP_ABANDONED;
        return;
    }
    if (request->stage == ZG_AP_WAITING)
        zg_ap_withdraw(request);
    zg_ap_request_free(request);
}

void zg_ap_queue_clear(struct zg_ap_queue *queue)
{
    for (unsigned slot = 0; slot < ZG_AP_QUEUE_DEPTH; slot++)
        if (queue->slots[slot])
            discard(queue->slots[slot]);
    queue->interruption.enabled = false;
    queue->succession = ZG_AP_SETTLED;
}

/* The indicator is set under the lock, so that none is set once a reset has ended. */
void zg_ap_queue_signal(struct zg_ap_queue *queue)
{
    uint8_t *indicator = queue->interruption.enabled
                             ? zg_storage_map(queue->interruption.indicator, 1, 0, ZG_STORAGE_STORE)
                             : NULL;

    if (indicator) {
        __atomic_store_n(indicator, 1, __ATOMIC_SEQ_CST);
        bus->subclasses_due |= 1U << queue->interruption.subclass;
    }
}

struct zg_ap_status zg_ap_test(struct zg_ap_queue_id id, struct zg_ap_model *model,
                               struct zg_ap_counters *counters)
{
    const struct zg_ap_queue *queue = lock_queue(id);

    if (queue && model)
        *model = queue->adapter->description.model;
    if (queue && counters)
        *counters = queue->counters;
    return unlock(status_of(queue));
}

struct zg_ap_status zg_ap_reset(struct zg_ap_queue_id id)
{
    struct zg_ap_queue *queue = lock_queue(id);

    if (!queue || status_of(queue).response != ZG_AP_NORMAL)
        return unlock(status_of(queue));
    bus->in_use = true;
    zg_ap_queue_clear(queue);
    return unlock(respond(queue, ZG_AP_NORMAL, NULL));
}

size_t zg_ap_longest_operand(struct zg_ap_queue_id id)
{
    const struct zg_ap_queue *queue = lock_queue(id);
    size_t longest =
        queue ? zg_ap_model_max_message(queue->adapter->description.model) : ZG_AP_BASIC_MESSAGE;

    /* A guest may still offer the buffer that it sized for the adapter that has gone. */
    if (zg_ap_mask_has(&bus->vacated, id.adapter))
        longest = ZG_AP_MAX_MESSAGE;
    for (unsigned number = 0; !queue && number < ZG_AP_ADAPTERS; number++)
        if (bus->adapters[number])
            longest =
                ZG_MAX(longest, zg_ap_model_max_message(bus->adapters[number]->description.model));
    pthread_mutex_unlock(&bus->lock);
    return longest;
}

struct zg_ap_status zg_ap_control_interruption(struct zg_ap_queue_id id,
                                               const struct zg_ap_interruption *interruption)
{
    struct zg_ap_queue *queue = lock_queue(id);

    if (!queue || status_of(queue).response != ZG_AP_NORMAL)
        return unlock(status_of(queue));
    if (interruption->enabled && (interruption->indicator == 0 ||
                                  !zg_storage_map(interruption->indicator, 1, 0, ZG_STORAGE_FETCH)))
        return unlock(
            respond(queue, ZG_AP_INVALID_ADDRESS, "the indicator is at 0 or outside storage"));
    if (interruption->enabled == queue->interruption.enabled)
        return unlock(respond(queue, ZG_AP_OTHERWISE_CHANGED, NULL));
    queue->interruption = *interruption;
    if (status_of(queue).replies_waiting) {
        zg_ap_queue_signal(queue);
        pthread_cond_signal(&bus->wake);
    }
    return unlock(status_of(queue));
}

/* The request that a later piece belongs to. Sets `status` if there is none. */
static struct zg_ap_request *continued(const struct zg_ap_queue *queue, unsigned index,
                                       enum zg_ap_stage stage, struct zg_ap_status *status)
{
    if (index > ZG_AP_QUEUE_DEPTH) {
        *status = respond(queue, ZG_AP_INDEX_TOO_BIG, "the index is beyond the queue's depth");
        return NULL;
    }

    struct zg_ap_request *request = queue->slots[index - 1];

    if (request && request->stage == stage)
        return request;
    *status = respond(queue, ZG_AP_NO_FIRST_PART, "no message is under way at that index");
    return NULL;
}

static struct zg_ap_request *allocate(struct zg_ap_queue *queue)
{
    size_t size = zg_ap_model_max_message(queue->adapter->description.model);

    for (unsigned slot = 0; slot < ZG_AP_QUEUE_DEPTH; slot++) {
        if (queue->slots[slot])
            continue;
        queue->slots[slot] = malloc(sizeof(struct zg_ap_request) + 2 * size);
        if (queue->slots[slot])
            *queue->slots[slot] =
                (struct zg_ap_request){.queue = queue, .slot = slot, .size = size};
        return queue->slots[slot];
    }
    return NULL;
}

static struct zg_ap_request *begin(struct zg_ap_queue *queue, struct zg_ap_status *status)
{
    enum zg_ap_response response = status->full ? ZG_AP_QUEUE_FULL : zg_ap_fault_on_entry(queue);
    struct zg_ap_request *request = response == ZG_AP_NORMAL ? allocate(queue) : NULL;

    if (request)
        return request;
    *status = respond(queue, response == ZG_AP_NORMAL ? ZG_AP_BUSY : response, NULL);
    if (response == ZG_AP_QUEUE_FULL) {
        status->full = true;
        queue->counters.queue_full++;
    }
    return NULL;
}

static struct zg_ap_status append(struct zg_ap_request *request, struct zg_ap_piece *piece,
                                  const struct zg_ap_authority *authority)
{
    struct zg_ap_queue *queue = request->queue;
    size_t room = request->size - request->length;

    if (piece->length > room || piece->remaining > room - piece->length) {
        zg_ap_request_free(request);
        return respond(queue, ZG_AP_MESSAGE_TOO_BIG, "the message is longer than the model allows");
    }
    if (authority && authority->special &&
        queue->adapter->description.model.mode == ZG_AP_ACCELERATOR) {
        zg_ap_request_free(request);
        return respond(queue, ZG_AP_FACILITY_MISSING, "an accelerator has no special commands");
    }
    memcpy(request->buffers + request->length, piece->bytes, piece->length);
    request->length += piece->length;
    piece->index = request->slot + 1;
    if (authority) {
        request->id = piece->id;
        request->authority = *authority;
        request->entered = zg_now();
        queue->counters.requests++;
        zg_ap_fault_on_request(request);
        zg_ap_submit(request);
    }
    return respond(queue, ZG_AP_NORMAL, NULL);
}

struct zg_ap_status zg_ap_enqueue(struct zg_ap_queue_id id, struct zg_ap_piece *piece,
                                  const struct zg_ap_authority *authority)
{
    struct zg_ap_queue *queue = lock_queue(id);
    struct zg_ap_status status = admit_transfer(queue);

    if (!queue || status.response != ZG_AP_NORMAL)
        return unlock(status);
    bus->in_use = true;

    struct zg_ap_request *request = piece->index == 0
                                        ? begin(queue, &status)
                                        : continued(queue, piece->index, ZG_AP_ARRIVING, &status);

    return unlock(request ? append(request, piece, authority) : status);
}

struct zg_ap_status zg_ap_peek(struct zg_ap_queue_id id, uint64_t room, struct zg_ap_piece *piece)
{
    struct zg_ap_queue *queue = lock_queue(id);
    struct zg_ap_status status = admit_transfer(queue);

    if (!queue || status.response != ZG_AP_NORMAL)
        return unlock(status);

    const struct zg_ap_request *request =
        piece->index == 0 ? oldest(queue, ZG_AP_ANSWERED)
                          : continued(queue, piece->index, ZG_AP_LEAVING, &status);

    if (!request) {
        if (piece->index == 0)
            status.response = ZG_AP_NO_REPLY;
        return unlock(status);
    }

    size_t left = request->reply_length - request->delivered;

    piece->index = request->slot + 1;
    piece->id = request->id;
    piece->ticket = request->ticket;
    piece->length = (size_t)ZG_MIN(ZG_MIN(left, room), ZG_AP_SEGMENT);
    piece->remaining = left - piece->length;
    memcpy(piece->bytes, request->buffers + request->size + request->delivered, piece->length);
    return unlock(status);
}

bool zg_ap_consume(struct zg_ap_queue_id id, const struct zg_ap_piece *piece,
                   struct zg_ap_status *status)
{
    struct zg_ap_queue *queue = lock_queue(id);
    struct zg_ap_request *request = queue ? queue->slots[piece->index - 1] : NULL;
    bool unchanged = request && request->ticket == piece->ticket;

    if (unchanged && piece->remaining == 0) {
        zg_ap_request_free(request);
    } else if (unchanged) {
        request->stage = ZG_AP_LEAVING;
        request->delivered += piece->length;
        request->ticket = ++bus->last_ticket;
    }
    *status = unlock(respond(queue, ZG_AP_NORMAL, NULL));
    return unchanged;
}
