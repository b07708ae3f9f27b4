/* The instruction handlers, as cpacf.c sets them up and reports on them. */
#ifndef ZG_CRYPTO_CPACF_EXECUTE_H
#define ZG_CRYPTO_CPACF_EXECUTE_H

#include "control/fault.h"
#include "control/latency.h"
#include "crypto/cpacf/operation.h"

struct zg_cpacf_counters {
    uint64_t executions, bytes, partial, stale_keys, rejected;
    struct zg_latency latency; /* of a sample of the executions */
};

struct zg_function_counters {
    const struct zg_function *function; /* NULL if the instruction has no such code */
    uint64_t executions, bytes, sha3_modifiers;
};

extern const struct zg_fault_kind *const zg_cpacf_fault_kinds[];

bool zg_cpacf_install(void);
void zg_cpacf_remove(void);

/* Summed over all CPUs, for zg_cpacf_instructions[index]. */
struct zg_cpacf_counters zg_cpacf_counters(size_t index);
struct zg_function_counters zg_cpacf_function_counters(size_t index, unsigned code);

/* Renews the wrapping keys and says so. */
void zg_cpacf_change_wrapping_keys(const char *cause);

#endif
