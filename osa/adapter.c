/* Making and unmaking an adapter, and the calls that come to it from outside any channel program.
 */
#include "osa/adapter.h"

#include <stdlib.h>

enum {
    SIGA_STARTED = 0,
    SIGA_NOT_ACTIVE = 1
};

/* Held by a CPU that is inside an adapter without a device's lock; `destroy` waits them out. */
static pthread_rwlock_t callers = PTHREAD_RWLOCK_INITIALIZER;

static bool store(struct zg_station *station, const struct zg_frame *frame)
{
    return zg_path_store(&zg_osa_of(station)->path, frame);
}

static void link_changed(struct zg_station *station)
{
    zg_control_tell_link(&zg_osa_of(station)->control);
}

static void bridge_changed(struct zg_station *station)
{
    zg_control_tell_bridge(&zg_osa_of(station)->control);
}

static void address_in_use(struct zg_station *station, const struct zg_ip *ip)
{
    struct zg_control *control = &zg_osa_of(station)->control;

    if (zg_ip_equal(&control->claim.ip, ip))
        zg_claim_settle(control, true);
}

static const struct zg_station_ops station_ops = {store, link_changed, bridge_changed,
                                                  address_in_use};

static bool open_capture(struct zg_osa *osa, struct zg_error *error)
{
    const char *path = osa->config.capture;

    osa->config.capture = NULL;
    if (!path)
        return true;
    if (zg_check_only())
        return zg_capture_check(path, error);
    osa->station.capture = zg_capture_open(path, error);
    return osa->station.capture != NULL;
}

void *zg_osa_create(struct zg_device *device, struct zg_words *options, struct zg_error *error)
{
    struct zg_osa *osa = calloc(1, sizeof *osa);

    if (!osa) {
        zg_fail(error, "ZGO001E", "out of memory");
        return NULL;
    }
    osa->station.ops = &station_ops;
    osa->station.target = device->target;
    osa->path.station = osa->control.station = &osa->station;
    osa->control.path = &osa->path;
    osa->control.told = &osa->told;
    if (zg_osa_config_parse(&osa->config, device, options, error) && open_capture(osa, error) &&
        zg_port_join(osa, error))
        return osa;
    zg_capture_close(osa->station.capture);
    free(osa);
    return NULL;
}

void zg_osa_destroy(void *state)
{
    struct zg_osa *osa = state;

    pthread_rwlock_wrlock(&callers);
    pthread_rwlock_unlock(&callers);
    zg_port_leave(osa);
    zg_capture_close(osa->station.capture);
    free(osa);
}

int zg_osa_signal(struct zg_device *device, bool output)
{
    pthread_rwlock_rdlock(&callers);

    struct zg_osa *osa = device->state;
    bool active = osa && osa->station.active;
    uint64_t none = 0;

    if (active && output)
        atomic_compare_exchange_strong(&osa->path.signalled_at, &none, zg_now());
    if (active && (output || osa->station.starved))
        zg_port_wake(osa->station.port);
    pthread_rwlock_unlock(&callers);
    return active ? SIGA_STARTED : SIGA_NOT_ACTIVE;
}

bool zg_osa_set_indicators(struct zg_device *device,
                           const uint8_t request[ZG_QDIO_INDICATOR_REQUEST_SIZE])
{
    pthread_rwlock_rdlock(&callers);

    struct zg_osa *osa = device->state;
    bool accepted = false;

    if (osa) {
        zg_port_lock(osa->station.port);
        accepted = zg_path_set_indicators(&osa->path, device,
                                          zg_reader(request, ZG_QDIO_INDICATOR_REQUEST_SIZE));
        zg_port_unlock(osa->station.port);
    }
    pthread_rwlock_unlock(&callers);
    return accepted;
}

size_t zg_osa_list_addresses(struct zg_device *device, const uint8_t request[ZG_PNSO_REQUEST_SIZE],
                             uint8_t response[ZG_PNSO_RESPONSE_SIZE])
{
    pthread_rwlock_rdlock(&callers);

    struct zg_osa *osa = device->state;
    size_t size = 0;

    if (osa && !osa->station.profile.rules->lacks_switch_commands) {
        zg_port_lock(osa->station.port);
        size = zg_notices_list(&osa->control, request, response);
        zg_port_unlock(osa->station.port);
        zg_port_wake(osa->station.port);
    }
    pthread_rwlock_unlock(&callers);
    return size;
}

bool zg_osa_chpid(const struct zg_device *device, uint8_t *chpid)
{
    pthread_rwlock_rdlock(&callers);

    const struct zg_osa *osa = device->state;

    if (osa)
        *chpid = osa->station.profile.chpid;
    pthread_rwlock_unlock(&callers);
    return osa != NULL;
}
