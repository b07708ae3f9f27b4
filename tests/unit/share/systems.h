/*
 * Systems for the sharing tests. Locks belong to an open file, so two shares in one process are
 * two systems; a test that must kill or stop one gives it a process.
 */
#ifndef ZG_TESTS_SHARE_SYSTEMS_H
#define ZG_TESTS_SHARE_SYSTEMS_H

#include "dasd/share/share.h"
#include "tests/unit/support/suite.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/types.h>

#define VOLUME "volume"

#define READING(first, last) ((struct zg_share_extent){first, last, false})
#define WRITING(first, last) ((struct zg_share_extent){first, last, true})

extern const struct zg_share_wait patiently;

struct zg_share *new_system(void);

/* What a lock would get now. Holds nothing afterwards. */
enum zg_share_result try_extent(struct zg_share *share, struct zg_share_extent extent);

/* Runs `act` as a system in a new process, which then waits to be killed. Call it first. */
pid_t start_system(bool (*act)(struct zg_share *share));
void kill_system(pid_t process);

/* A request that waits on a thread of its own. */
struct request {
    struct zg_share *share;
    bool reserve;
    struct zg_share_extent extent;
    struct zg_share_hold hold;
    atomic_bool halt, done;
    atomic_uint retries;
    enum zg_share_result result;
    pthread_t thread;
};

/* Returns once the request is waiting. */
void start_waiting(struct request *request);
void await_retries(struct request *request, unsigned retries);
enum zg_share_result finish(struct request *request);

#endif
