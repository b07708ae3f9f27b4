/* The monotonic clock, for measuring and for waits. zg_now (host.h) is the one that tests move. */
#ifndef ZG_BASE_CLOCK_H
#define ZG_BASE_CLOCK_H

#include <pthread.h>
#include <stdint.h>
#include <time.h>

#define ZG_NS_PER_US UINT64_C(1000)
#define ZG_NS_PER_MS UINT64_C(1000000)
#define ZG_NS_PER_S  UINT64_C(1000000000)

uint64_t zg_monotonic_now(void);

/* All of it, whatever signals come. */
void zg_sleep(uint64_t ns);

/* A deadline for a condition that zg_monotonic_cond_init has made. */
struct timespec zg_monotonic_after(uint64_t ns);
void zg_monotonic_cond_init(pthread_cond_t *cond);

/* And one for a mutex. */
struct timespec zg_realtime_after(uint64_t ns);

#endif
