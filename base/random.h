/* Repeatable pseudo-random numbers (SplitMix64), for fault rules and tests. Never for keys. */
#ifndef ZG_BASE_RANDOM_H
#define ZG_BASE_RANDOM_H

#include <stdint.h>

/* `state` starts as the seed. */
static inline uint64_t zg_random(uint64_t *state)
{
    uint64_t z = *state += UINT64_C(0x9E3779B97F4A7C15);

    z = (z ^ z >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ z >> 27) * UINT64_C(0x94D049BB133111EB);
    return z ^ z >> 31;
}

#endif
