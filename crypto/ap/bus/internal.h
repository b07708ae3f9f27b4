/* The state that bus.c, queue.c and worker.c share. One lock guards all of it. */
#ifndef ZG_CRYPTO_AP_BUS_INTERNAL_H
#define ZG_CRYPTO_AP_BUS_INTERNAL_H

#include "crypto/ap/bus/bus.h"

#include <pthread.h>
#include <sys/queue.h>

enum {
    ZG_AP_MAX_WORKERS = 8
};

enum zg_ap_stage {
    ZG_AP_ARRIVING,  /* the guest has more pieces to send */
    ZG_AP_WAITING,   /* on the work list */
    ZG_AP_RUNNING,   /* a worker owns its buffers */
    ZG_AP_ABANDONED, /* the same, but its queue has been reset */
    ZG_AP_ANSWERED,
    ZG_AP_LEAVING /* the guest has taken a piece of the reply */
};

struct zg_ap_request {
    TAILQ_ENTRY(zg_ap_request) link; /* on the work list */
    struct zg_ap_queue *queue;
    unsigned slot;
    enum zg_ap_stage stage;
    uint64_t id;
    uint64_t ticket; /* renewed whenever the reply changes, so it also orders the replies */
    uint64_t entered, not_before;
    bool lose_reply;     /* by a fault rule */
    uint8_t forced_code; /* likewise: the code of an error reply, or 0 */
    struct zg_ap_authority authority;
    size_t size; /* of each buffer */
    size_t length, reply_length, delivered;
    uint8_t buffers[]; /* the request, then the reply */
};

/*
 * A guest may miss that an adapter was exchanged. It would then wait for ever for the old one's
 * replies, or send the new one the requests of another mode. So no message moves until a reset.
 */
enum zg_ap_succession {
    ZG_AP_SETTLED,
    ZG_AP_REPLACED,
    ZG_AP_REPLACED_AND_TOLD /* a message has been refused, and the change announced again */
};

struct zg_ap_queue {
    struct zg_ap_adapter *adapter;
    unsigned domain;
    enum zg_ap_succession succession;
    struct zg_ap_request *slots[ZG_AP_QUEUE_DEPTH];
    struct zg_ap_interruption interruption;
    struct zg_ap_counters counters;
};

struct zg_ap_adapter {
    unsigned number;
    struct zg_ap_description description; /* only its state ever changes */
    uint64_t drains_until;                /* see zg_ap_deconfigure */
    struct zg_ap_queue queues[ZG_AP_DOMAINS];
};

struct zg_ap_bus {
    pthread_mutex_t lock;
    struct zg_ap_host host;
    struct zg_ap_adapter *adapters[ZG_AP_ADAPTERS];
    uint64_t last_ticket;
    bool watched; /* the guest has asked what there is, so changes are news to it */
    bool in_use;
    struct zg_ap_mask vacated; /* numbers that lost an adapter while the bus was in use */
    bool report_pending, event_pending;

    /* What the workers have to do. */
    pthread_cond_t wake;
    pthread_cond_t released; /* a worker has let go of an abandoned request */
    TAILQ_HEAD(, zg_ap_request) work;
    unsigned subclasses_due; /* bit n: an interruption of subclass n */
    bool report_due;
    bool stopping;
    pthread_t workers[ZG_AP_MAX_WORKERS];
    size_t worker_count;
};

extern struct zg_ap_bus zg_ap_bus;

static inline struct zg_target zg_ap_queue_target(const struct zg_ap_queue *queue)
{
    return ZG_AP_TARGET((uint16_t)queue->adapter->number, (uint16_t)queue->domain);
}

/* The caller holds the lock for all of these. */

void zg_ap_announce(void);
void zg_ap_change_state(struct zg_ap_adapter *adapter, enum zg_ap_response state);

void zg_ap_queue_clear(struct zg_ap_queue *queue);
bool zg_ap_queue_is_empty(const struct zg_ap_queue *queue);
void zg_ap_queue_signal(struct zg_ap_queue *queue);
void zg_ap_request_free(struct zg_ap_request *request);

bool zg_ap_start_workers(struct zg_error *error);
void zg_ap_submit(struct zg_ap_request *request);
void zg_ap_withdraw(struct zg_ap_request *request);

/* Fault rules: what NQAP answers in place of taking a request, and what befalls one it took. */
enum zg_ap_response zg_ap_fault_on_entry(struct zg_ap_queue *queue);
void zg_ap_fault_on_request(struct zg_ap_request *request);

#endif
