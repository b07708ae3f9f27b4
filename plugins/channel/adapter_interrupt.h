/* Adapter ("thin") interruptions, which belong to an interruption subclass and to no subchannel. */
#ifndef ZG_PLUGINS_CHANNEL_ADAPTER_INTERRUPT_H
#define ZG_PLUGINS_CHANNEL_ADAPTER_INTERRUPT_H

#include <stdbool.h>

/* Never on Hercules 3.13, whose channel cannot mark an interruption as an adapter's. */
bool zg_adapter_interrupts_available(void);

/*
 * Set the indicator first. It never waits for the interrupt lock, so any lock may be held: false
 * means that the lock is busy, and the caller tries again soon.
 */
bool zg_adapter_interrupt_raise(unsigned subclass);

/* Takes back all that are pending, as a system reset must. */
void zg_adapter_interrupt_withdraw(void);

/* Hercules' interrupt lock, for a thread that is no CPU and must not wait for it. */
bool zg_try_interrupt_lock(void);
void zg_release_interrupt_lock(void);

#endif
