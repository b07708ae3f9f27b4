/* The AP bus: adapters and their queues. Every function may be called from any thread. */
#ifndef ZG_CRYPTO_AP_BUS_BUS_H
#define ZG_CRYPTO_AP_BUS_BUS_H

#include "control/fault.h"
#include "control/latency.h"
#include "crypto/ap/bus/host.h"
#include "crypto/ap/message/exchange.h"

enum {
    ZG_AP_QUEUE_DEPTH = 8,
    ZG_AP_SEGMENT = 4096 /* the most that one NQAP or DQAP moves */
};

enum zg_ap_response {
    ZG_AP_NORMAL = 0x00,
    ZG_AP_NOT_AVAILABLE = 0x01,
    ZG_AP_RESETTING = 0x02,
    ZG_AP_DECONFIGURED = 0x03,
    ZG_AP_CHECKSTOPPED = 0x04,
    ZG_AP_BUSY = 0x05,
    ZG_AP_INVALID_ADDRESS = 0x06,
    ZG_AP_OTHERWISE_CHANGED = 0x07,
    ZG_AP_INVALID_GISA = 0x08,
    ZG_AP_QUEUE_FULL = 0x10,
    ZG_AP_NO_REPLY = 0x10,
    ZG_AP_INDEX_TOO_BIG = 0x11,
    ZG_AP_NO_FIRST_PART = 0x13,
    ZG_AP_MESSAGE_TOO_BIG = 0x15,
    ZG_AP_FACILITY_MISSING = 0x16
};

struct zg_ap_status {
    bool empty;
    bool replies_waiting;
    bool full;
    bool interrupts;
    enum zg_ap_response response;
    const char *reason; /* for the trace, when the guest made a mistake */
};

struct zg_ap_queue_id {
    uint8_t adapter;
    uint8_t domain;
};

struct zg_ap_matrix {
    struct zg_ap_mask adapters, usage, control;
};

struct zg_ap_work {
    uint64_t ns, count;
};

struct zg_ap_counters {
    uint64_t requests;
    uint64_t refused;    /* answered with an error */
    uint64_t queue_full; /* NQAPs turned away */
    struct zg_latency latency;
    struct zg_ap_work work[ZG_AP_MEASURES]; /* what the workers spent, by enum zg_ap_measure */
};

/* An adapter's state is the response that all its queues give, and NORMAL when it is online. */
struct zg_ap_description {
    struct zg_ap_model model;
    struct zg_ap_mask usage, control;
    enum zg_ap_response state;
    struct zg_key_store *keys; /* lives until zg_ap_unplug; NULL on an accelerator */
};

extern const struct zg_fault_kind *const zg_ap_fault_kinds[];

/* The bus as a whole */

void zg_ap_bus_open(const struct zg_ap_host *host);
void zg_ap_bus_close(void);
void zg_ap_bus_reset(void);
bool zg_ap_has_interruptions(void);
const struct zg_ap_host *zg_ap_get_host(void);
void zg_ap_get_matrix(struct zg_ap_matrix *matrix);

/* Whether the guest has asked what there is, since the last system reset. */
bool zg_ap_bus_is_known(void);

/* A change is announced by a channel report and then described by an event. Each is taken once. */
bool zg_ap_take_report(void);
bool zg_ap_take_event(void);

/* Adapters. Only console verbs, which run one at a time, plug them or touch their keys. */

/* The number must be free. On success the bus owns the description's keys. */
bool zg_ap_plug_in(unsigned number, const struct zg_ap_description *description,
                   struct zg_error *error);

/* The adapter must exist. Drops its requests, waits for those that run, and closes its keys. */
void zg_ap_unplug(unsigned number);

/* These two return false if there is none of that number. */
bool zg_ap_describe(unsigned number, struct zg_ap_description *description);
bool zg_ap_set_state(unsigned number, enum zg_ap_response state);
const char *zg_ap_state_name(enum zg_ap_response state);

/*
 * At the guest's own request. Its other CPUs may still be sending, so messages flow for a moment
 * longer. Linux would otherwise fail the queue, and refuse requests until its next scan.
 */
void zg_ap_deconfigure(unsigned number);

/* Queues */

/* `model` is set unless the queue is not available. Either pointer may be NULL. */
struct zg_ap_status zg_ap_test(struct zg_ap_queue_id id, struct zg_ap_model *model,
                               struct zg_ap_counters *counters);
struct zg_ap_status zg_ap_reset(struct zg_ap_queue_id id);

/* The adapter's limit on a message. If the queue does not exist, the highest of any adapter. */
size_t zg_ap_longest_operand(struct zg_ap_queue_id id);

struct zg_ap_interruption {
    bool enabled;
    unsigned subclass;
    uint64_t indicator; /* the absolute address of a byte */
};

struct zg_ap_status zg_ap_control_interruption(struct zg_ap_queue_id id,
                                               const struct zg_ap_interruption *interruption);

/* A piece of a message on its way in or out. */
struct zg_ap_piece {
    unsigned index; /* 0 for a message's first piece; from then on, what the queue set it to */
    uint64_t id;    /* the guest's name for the request */
    size_t length;
    uint64_t remaining; /* bytes still to come */
    uint64_t ticket;    /* tells zg_ap_consume what zg_ap_peek saw */
    uint8_t bytes[ZG_AP_SEGMENT];
};

/* `authority` comes with a message's last piece, and is NULL before. */
struct zg_ap_status zg_ap_enqueue(struct zg_ap_queue_id id, struct zg_ap_piece *piece,
                                  const struct zg_ap_authority *authority);

/*
 * Storing a piece in the guest may end in an exception, so it leaves the queue in a second step.
 * zg_ap_consume returns false if another CPU, or a reset, came between the two.
 */
struct zg_ap_status zg_ap_peek(struct zg_ap_queue_id id, uint64_t room, struct zg_ap_piece *piece);
bool zg_ap_consume(struct zg_ap_queue_id id, const struct zg_ap_piece *piece,
                   struct zg_ap_status *status);

#endif
