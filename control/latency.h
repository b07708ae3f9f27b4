/* How long operations take, for ZGEAR QUERY. The owner's lock guards it. */
#ifndef ZG_CONTROL_LATENCY_H
#define ZG_CONTROL_LATENCY_H

#include <stddef.h>
#include <stdint.h>

enum {
    ZG_LATENCY_TEXT_SIZE = 64
};

struct zg_latency {
    uint64_t count;
    uint64_t total_ns;
    uint64_t max_ns;
};

static inline void zg_latency_add(struct zg_latency *latency, uint64_t ns)
{
    latency->count++;
    latency->total_ns += ns;
    if (ns > latency->max_ns)
        latency->max_ns = ns;
}

/* "mean 12.5 us, max 80.0 us" */
const char *zg_latency_text(const struct zg_latency *latency, char text[ZG_LATENCY_TEXT_SIZE]);

#endif
