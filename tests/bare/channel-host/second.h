/* A second CPU, in z/Architecture. It may use the I/O instructions, but not the host's link. */
#ifndef ZG_BARE_SECOND_H
#define ZG_BARE_SECOND_H

#include "io.h"

/* Has CPU 1 call `work`, and then stop. */
void start_second_cpu(void (*work)(void));

/* Whether `work` has returned within the time. It spins: a CPU that waits also wakes the others. */
bool await_second_cpu(uint64_t timeout_us);

/* In `work`: an enabled wait for one I/O interruption of that subclass. */
void wait_for_subclass(unsigned subclass);

#endif
