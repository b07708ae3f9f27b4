/*
 * Threads that the host holds inside a device, as a frozen file system or a silent NFS server can.
 *
 * A program runs on the CPU's thread because its system calls nearly always return at once, and no
 * call promises that. So a watcher looks for a thread that has been in one device for long. It has
 * the host excuse such a CPU, whose watchdog and fellow CPUs then go on without it, and for a while
 * every program starts on a worker.
 */
#ifndef ZG_CCW_CHANNEL_STALL_H
#define ZG_CCW_CHANNEL_STALL_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

struct zg_stall_host {
    /* On the watcher, again and again while `thread` is held. Returns whether that is a CPU. */
    bool (*excuse)(pthread_t thread);
    /* On a CPU that has been excused, before it goes on. It holds no lock. */
    void (*readmit)(void);
};

/* Starts the watcher, once. Returns 0, or why no thread could be made. */
int zg_stall_watch(const struct zg_stall_host *host);

/*
 * Around a thread's stay in a device, whose channel subsystem and number are the halves of
 * `device`. The second is called with no lock. They do not nest.
 */
void zg_stall_enter(uint32_t device);
void zg_stall_leave(void);

/* Around a wait that the device has chosen, which is no fault of the host's. */
void zg_stall_expect(bool expected);

/* Whether the host has held a CPU of late, so that no program should start on one. */
bool zg_stall_feared(void);

#endif
