/* The adapters: defining them, changing their state, and telling the guest. */
#include "crypto/ap/bus/internal.h"

#include "base/host.h"
#include "control/trace.h"

#include <stdlib.h>

#define DRAIN_NS (2 * ZG_NS_PER_S)

struct zg_ap_bus zg_ap_bus = {.lock = PTHREAD_MUTEX_INITIALIZER,
                              .released = PTHREAD_COND_INITIALIZER};

static struct zg_ap_bus *const bus = &zg_ap_bus;
static const struct zg_event state_event = {"adapter-state", ZG_TRACE_CONTROL};

void zg_ap_bus_open(const struct zg_ap_host *host)
{
    zg_monotonic_cond_init(&bus->wake);
    TAILQ_INIT(&bus->work);
    bus->host = *host;
}

void zg_ap_bus_close(void)
{
    zg_ap_stop_workers();
    zg_ap_bus_reset();
    for (unsigned number = 0; number < ZG_AP_ADAPTERS; number++) {
        if (bus->adapters[number])
            zg_key_store_close(bus->adapters[number]->description.keys);
        free(bus->adapters[number]);
        bus->adapters[number] = NULL;
    }
    pthread_cond_destroy(&bus->wake);
}

/* Master keys, counters and the states that the operator set outlive a system reset. */
void zg_ap_bus_reset(void)
{
    pthread_mutex_lock(&bus->lock);
    for (unsigned number = 0; number < ZG_AP_ADAPTERS; number++)
        for (unsigned domain = 0; bus->adapters[number] && domain < ZG_AP_DOMAINS; domain++)
            zg_ap_queue_clear(&bus->adapters[number]->queues[domain]);
    bus->watched = bus->in_use = false;
    bus->vacated = (struct zg_ap_mask){0};
    bus->report_due = bus->report_pending = bus->event_pending = false;
    bus->subclasses_due = 0;
    pthread_mutex_unlock(&bus->lock);
}

bool zg_ap_has_interruptions(void)
{
    return bus->host.interrupt != NULL;
}

const struct zg_ap_host *zg_ap_get_host(void)
{
    return &bus->host;
}

static bool since_reset(const bool *flag)
{
    zg_cpu_poll_reset();
    pthread_mutex_lock(&bus->lock);

    bool is_set = *flag;

    pthread_mutex_unlock(&bus->lock);
    return is_set;
}

bool zg_ap_in_use(void)
{
    return since_reset(&bus->in_use);
}

bool zg_ap_bus_is_known(void)
{
    return since_reset(&bus->watched);
}

void zg_ap_get_matrix(struct zg_ap_matrix *matrix)
{
    *matrix = (struct zg_ap_matrix){0};
    pthread_mutex_lock(&bus->lock);
    for (unsigned number = 0; number < ZG_AP_ADAPTERS; number++) {
        if (!bus->adapters[number])
            continue;
        zg_ap_mask_add(&matrix->adapters, (uint8_t)number);
        zg_ap_mask_unite(&matrix->usage, &bus->adapters[number]->description.usage);
        zg_ap_mask_unite(&matrix->control, &bus->adapters[number]->description.control);
    }
    bus->watched = true;
    pthread_mutex_unlock(&bus->lock);
}

static bool take(bool *flag)
{
    pthread_mutex_lock(&bus->lock);

    bool was_set = *flag;

    *flag = false;
    pthread_mutex_unlock(&bus->lock);
    return was_set;
}

bool zg_ap_take_report(void)
{
    return take(&bus->report_pending);
}

bool zg_ap_take_event(void)
{
    return take(&bus->event_pending);
}

void zg_ap_announce(void)
{
    if (bus->watched)
        bus->report_due = bus->report_pending = bus->event_pending = true;
    pthread_cond_signal(&bus->wake);
}

static void announce(const struct zg_ap_adapter *adapter)
{
    ZG_TRACE(ZG_AP_TARGET((uint16_t)adapter->number, ZG_ANY_DOMAIN), &state_event,
             ZG_TEXT("state", zg_ap_state_name(adapter->description.state)));
    zg_ap_announce();
}

/*
 * The queues keep what they hold. A guest that notices the change resets them; one that misses a
 * short outage would otherwise wait for ever for replies that are gone.
 */
void zg_ap_change_state(struct zg_ap_adapter *adapter, enum zg_ap_response state)
{
    adapter->drains_until = 0;
    if (adapter->description.state == state)
        return;
    adapter->description.state = state;
    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
        if (!zg_ap_queue_is_empty(&adapter->queues[domain]))
            zg_ap_queue_signal(&adapter->queues[domain]);
    announce(adapter);
}

bool zg_ap_set_state(unsigned number, enum zg_ap_response state)
{
    pthread_mutex_lock(&bus->lock);

    struct zg_ap_adapter *adapter = bus->adapters[number];

    if (adapter)
        zg_ap_change_state(adapter, state);
    pthread_mutex_unlock(&bus->lock);
    return adapter != NULL;
}

void zg_ap_deconfigure(unsigned number)
{
    pthread_mutex_lock(&bus->lock);

    struct zg_ap_adapter *adapter = bus->adapters[number];
    bool was_operational = adapter && adapter->description.state == ZG_AP_NORMAL;

    if (adapter)
        zg_ap_change_state(adapter, ZG_AP_DECONFIGURED);
    if (was_operational)
        adapter->drains_until = zg_now() + DRAIN_NS;
    pthread_mutex_unlock(&bus->lock);
}

const char *zg_ap_state_name(enum zg_ap_response state)
{
    switch (state) {
    case ZG_AP_NORMAL:
        return "operational";
    case ZG_AP_RESETTING:
        return "resetting";
    case ZG_AP_DECONFIGURED:
        return "deconfigured";
    case ZG_AP_CHECKSTOPPED:
        return "checkstopped";
    case ZG_AP_BUSY:
        return "busy";
    default:
        return "unavailable";
    }
}

bool zg_ap_describe(unsigned number, struct zg_ap_description *description)
{
    pthread_mutex_lock(&bus->lock);

    const struct zg_ap_adapter *adapter = bus->adapters[number];

    if (adapter)
        *description = adapter->description;
    pthread_mutex_unlock(&bus->lock);
    return adapter != NULL;
}

bool zg_ap_plug_in(unsigned number, const struct zg_ap_description *description,
                   struct zg_error *error)
{
    struct zg_ap_adapter *adapter = calloc(1, sizeof *adapter);

    if (!adapter)
        return zg_fail(error, "ZGC009E", "out of memory");
    adapter->number = number;
    adapter->description = *description;
    pthread_mutex_lock(&bus->lock);
    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
        adapter->queues[domain] = (struct zg_ap_queue){
            .adapter = adapter,
            .domain = domain,
            .succession = zg_ap_mask_has(&bus->vacated, number) ? ZG_AP_REPLACED : ZG_AP_SETTLED,
        };

    bool started = bus->host.check_only || zg_ap_start_workers(error);

    if (started) {
        bus->adapters[number] = adapter;
        announce(adapter);
    }
    pthread_mutex_unlock(&bus->lock);
    if (!started)
        free(adapter);
    return started;
}

void zg_ap_unplug(unsigned number)
{
    pthread_mutex_lock(&bus->lock);

    struct zg_ap_adapter *adapter = bus->adapters[number];

    bus->adapters[number] = NULL;
    if (bus->in_use)
        zg_ap_mask_add(&bus->vacated, (uint8_t)number);
    zg_ap_change_state(adapter, ZG_AP_NOT_AVAILABLE);
    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
        zg_ap_queue_clear(&adapter->queues[domain]);
    for (unsigned domain = 0; domain < ZG_AP_DOMAINS; domain++)
        while (!zg_ap_queue_is_empty(&adapter->queues[domain]))
            pthread_cond_wait(&bus->released, &bus->lock);
    pthread_mutex_unlock(&bus->lock);
    zg_key_store_close(adapter->description.keys);
    free(adapter);
}
