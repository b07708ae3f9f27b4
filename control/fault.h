/*
 * Faults as data. A module registers the kinds that it can act out, and asks at the place where
 * each would happen, once per operation:
 *
 *     if (zg_fault_fires(&data_check, &(struct zg_fault_site){target, "read", cyl, cyl}, NULL))
 *
 * While its target has no rule, the question costs one load.
 */
#ifndef ZG_CONTROL_FAULT_H
#define ZG_CONTROL_FAULT_H

#include "control/console.h"
#include "control/target.h"

#include <stdatomic.h>

/* The options that a kind takes besides on=, after=, count=, probability= and seed=. */
enum {
    ZG_FAULT_TAKES_RANGE = 1 << 0, /* cyl=A-B on ECKD, block=A-B on FBA */
    ZG_FAULT_TAKES_MS = 1 << 1,    /* ms=N, 100 by default */
    ZG_FAULT_TAKES_SENSE = 1 << 2, /* sense=HEX, required */
    ZG_FAULT_TAKES_CODE = 1 << 3,  /* code=HEX, 0 by default */
    ZG_FAULT_TAKES_FRAME = 1 << 4, /* protocol=, address= and port= */
    ZG_FAULT_TAKES_PATH = 1 << 5   /* chpid=HEX */
};

struct zg_fault_kind {
    const char *name; /* unique among the kinds of its class */
    enum zg_target_class class;
    const char *device_types; /* "ECKD FBA"; NULL for other classes */
    const char *operations;   /* what on= may name, such as "read write"; NULL: no on= */
    unsigned takes;
    const char *help;
};

struct zg_fault_site {
    struct zg_target target;
    const char *operation; /* one of the kind's operations, or NULL */
    uint64_t first, last;  /* cylinders, blocks or a CHPID; first > last where there are none */
};

struct zg_fault_values {
    uint64_t milliseconds;
    uint64_t code;
    uint8_t sense[32];
    uint64_t random; /* from the rule's seed: which byte to corrupt, where to tear */
};

/* `kinds` ends with NULL. Unregistering deletes the rules of those kinds. */
void zg_fault_register(const struct zg_fault_kind *const kinds[]);
void zg_fault_unregister(const struct zg_fault_kind *const kinds[]);

/* Gives the name of a defined device's type, or NULL. Rules are checked against it. */
void zg_fault_know_devices(const char *(*type_of)(struct zg_target device));

/* Bit n: a target whose number is n modulo 64 has a rule that can still fire. */
extern _Atomic uint64_t zg_fault_hints;

/* Whether any target has a rule that can still fire. */
static inline bool zg_faults_armed(void)
{
    return atomic_load_explicit(&zg_fault_hints, memory_order_relaxed) != 0;
}

static inline bool zg_faults_hinted(struct zg_target target)
{
    return atomic_load_explicit(&zg_fault_hints, memory_order_relaxed) >> target.number % 64 & 1;
}

bool zg_fault_find_live(struct zg_target target, const struct zg_fault_kind *kind);

/* Whether this one has. Ask it before leaving a fast path, so that a rule slows no other target. */
static inline bool zg_faults_armed_for(struct zg_target target)
{
    return zg_faults_hinted(target) && zg_fault_find_live(target, NULL);
}

/* The same for one kind. */
static inline bool zg_fault_armed(const struct zg_fault_kind *kind, struct zg_target target)
{
    return zg_faults_hinted(target) && zg_fault_find_live(target, kind);
}

bool zg_fault_consult(const struct zg_fault_kind *kind, const struct zg_fault_site *site,
                      struct zg_fault_values *values);

/* The same for a network frame, which only the rules that select it count. */
struct zg_frame_facts;
bool zg_fault_consult_frame(const struct zg_fault_kind *kind, const struct zg_fault_site *site,
                            const struct zg_frame_facts *frame, struct zg_fault_values *values);

/* Counts the operation against each matching rule that is not spent. `values` may be NULL. */
static inline bool zg_fault_fires(const struct zg_fault_kind *kind,
                                  const struct zg_fault_site *site, struct zg_fault_values *values)
{
    return zg_faults_hinted(site->target) && zg_fault_consult(kind, site, values);
}

extern const struct zg_verb zg_fault_verbs[];

#endif
