/* What an adapter refuses, as evidence that a user can post. */
#ifndef ZG_OSA_SWITCH_REFUSAL_H
#define ZG_OSA_SWITCH_REFUSAL_H

#include "osa/switch/station.h"

struct zg_refusal {
    const char *reason; /* NULL: nothing is refused */
    const char *field;  /* what the refused value is. It is never a network address. */
    uint64_t value;
    uint16_t code; /* the return code that the guest gets, if there is one */
};

#define ZG_ACCEPTED ((struct zg_refusal){0})

static inline struct zg_refusal zg_refuse(const char *reason, const char *field, uint64_t value)
{
    return (struct zg_refusal){.reason = reason, .field = field, .value = value};
}

/* What the guest asked for. It never holds a packet's data. */
struct zg_request {
    const char *what;
    const uint8_t *bytes;
    size_t size;
    size_t public_size;  /* so many of the bytes cannot hold a network address */
    const char *address; /* the one that it is about, as text, or NULL or "" */
};

/* Counts and traces a guest's mistake. */
void zg_station_reject(struct zg_station *station, const struct zg_request *request,
                       struct zg_refusal refusal);

/* Traces a request that succeeds, as on stock, though it is wrong or nothing comes of it. */
void zg_station_let_pass(struct zg_station *station, const struct zg_request *request,
                         struct zg_refusal refusal);

/* For what stock accepts and a real adapter does not: the same, and true, unless it is strict. */
bool zg_station_tolerates(struct zg_station *station, const struct zg_request *request,
                          struct zg_refusal refusal);

#endif
