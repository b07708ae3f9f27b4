/* A target is a set of queues, any of which may take a request. */
#include "crypto/libraries/ep11/call.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_TARGETS = 4096,
    TARGET_NUMBER = 0xFFFFFF, /* callers add flags above it */

    BAD_ARGUMENT = -2,
    BAD_TARGET = -3,
    NO_MEMORY = -4,
    NO_ANSWER = -107
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct target {
    size_t count;
    struct zg_driver_queue queues[ZG_MAX_QUEUES];
} * targets[MAX_TARGETS]; /* from 1 on */

static struct target *find(uint64_t target)
{
    return (target & TARGET_NUMBER) < MAX_TARGETS ? targets[target & TARGET_NUMBER] : NULL;
}

bool zg_target_queues(uint64_t target, struct zg_driver_queue queues[ZG_MAX_QUEUES], size_t *count)
{
    pthread_mutex_lock(&lock);

    const struct target *found = find(target);

    if (found) {
        *count = found->count;
        memcpy(queues, found->queues, found->count * sizeof *queues);
    }
    pthread_mutex_unlock(&lock);
    return found != NULL;
}

/* A module with no domain leaves a new group empty, which stands for every queue. */
static int add(const struct xcp_module *module, uint64_t *target)
{
    for (uint64_t number = 1; *target == XCP_NO_TARGET; number++) {
        if (number == MAX_TARGETS)
            return NO_MEMORY;
        if (targets[number])
            continue;
        targets[number] = calloc(1, sizeof *targets[number]);
        if (!targets[number])
            return NO_MEMORY;
        *target = number;
    }

    struct target *found = find(*target);

    for (uint16_t domain = 0; found && domain < 8 * sizeof module->domains; domain++) {
        if (!(module->domains[domain / 8] & 0x80 >> domain % 8))
            continue;
        if (found->count == ZG_MAX_QUEUES)
            return NO_MEMORY;
        found->queues[found->count++] = (struct zg_driver_queue){(uint16_t)module->adapter, domain};
    }
    return found ? 0 : BAD_TARGET;
}

int m_add_module(struct xcp_module *module, uint64_t *target)
{
    if (!module || !target || !(module->flags & XCP_MODULE_IS_LOCAL) || module->adapter > UINT8_MAX)
        return BAD_ARGUMENT;
    if (!(module->flags & XCP_MODULE_IS_GROUP))
        *target = XCP_NO_TARGET;

    bool is_new = *target == XCP_NO_TARGET;
    size_t length = 0;

    pthread_mutex_lock(&lock);

    int result = add(module, target);

    pthread_mutex_unlock(&lock);
    if (result == 0 && module->flags & XCP_MODULE_PROBE &&
        m_get_xcp_info(NULL, &length, ZG_EP11_QUERY_MODULE, 0, *target) != ZG_CKR_OK)
        result = NO_ANSWER;
    if (result != 0 && is_new) {
        m_rm_module(NULL, *target);
        *target = XCP_NO_TARGET;
    }
    return result;
}

int m_rm_module(struct xcp_module *module, uint64_t target)
{
    (void)module;
    pthread_mutex_lock(&lock);

    struct target *found = find(target);
    int result = found ? 0 : BAD_TARGET;

    if (found)
        targets[target & TARGET_NUMBER] = NULL;
    pthread_mutex_unlock(&lock);
    free(found);
    return result;
}

/* Nothing needs setting up, and several users in one process may each start and stop. */
int m_init(void)
{
    return 0;
}

int m_shutdown(void)
{
    return 0;
}

/* That is for an adapter across a network. */
int m_add_backend(const char *name, unsigned port)
{
    (void)name;
    (void)port;
    return BAD_ARGUMENT;
}
