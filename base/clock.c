#include "base/clock.h"

#include <errno.h>

void zg_monotonic_cond_init(pthread_cond_t *cond)
{
    pthread_condattr_t attributes;

    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(cond, &attributes);
    pthread_condattr_destroy(&attributes);
}

static struct timespec after(clockid_t clock, uint64_t ns)
{
    struct timespec time;

    clock_gettime(clock, &time);

    uint64_t fraction = (uint64_t)time.tv_nsec + ns % ZG_NS_PER_S;

    time.tv_sec += (time_t)(ns / ZG_NS_PER_S + fraction / ZG_NS_PER_S);
    time.tv_nsec = (long)(fraction % ZG_NS_PER_S);
    return time;
}

struct timespec zg_monotonic_after(uint64_t ns)
{
    return after(CLOCK_MONOTONIC, ns);
}

struct timespec zg_realtime_after(uint64_t ns)
{
    return after(CLOCK_REALTIME, ns);
}

uint64_t zg_monotonic_now(void)
{
    struct timespec now = zg_monotonic_after(0);

    return (uint64_t)now.tv_sec * ZG_NS_PER_S + (uint64_t)now.tv_nsec;
}

void zg_sleep(uint64_t ns)
{
    struct timespec end = zg_monotonic_after(ns);

    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
        continue;
}
