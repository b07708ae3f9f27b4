/* Which adapters share a port, and opening and closing one. */
#include "osa/adapter.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static pthread_mutex_t ports_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, zg_port) ports;

static bool open_uplink(struct zg_port *port, const struct zg_osa_config *config,
                        struct zg_error *error)
{
    switch (zg_check_only() ? ZG_NETWORK_NONE : config->network) {
    case ZG_NETWORK_USER:
        port->uplink =
            zg_user_open(&(struct zg_user_plan){zg_osa_config_mtu(config), config->host_loopback,
                                                config->restricted, config->addresses},
                         error);
        break;
    case ZG_NETWORK_TAP:
        port->uplink =
            zg_tap_open(&(struct zg_tap_plan){config->endpoint, config->tun_device,
                                              config->statement_rules->opens_interface_late,
                                              config->statement_rules->follows_interface_mtu,
                                              (unsigned)config->mtu, config->addresses},
                        error);
        break;
    case ZG_NETWORK_VDE:
        port->uplink = zg_vde_open(config->endpoint, error);
        break;
    case ZG_NETWORK_NONE:
        return true;
    }
    return port->uplink != NULL;
}

static bool start_thread(struct zg_port *port, struct zg_error *error)
{
    port->wake_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (port->wake_fd < 0)
        return zg_fail(error, "ZGO008E", "cannot make a descriptor: %s; raise ulimit",
                       strerror(errno));
    return zg_network_thread(&port->thread, zg_port_run, port, error);
}

static void free_port(struct zg_port *port)
{
    if (port->uplink)
        port->uplink->ops->close(port->uplink);
    if (port->wake_fd >= 0)
        close(port->wake_fd);
    zg_frame_queue_clear(&port->unsent);
    pthread_mutex_destroy(&port->lock);
    free(port);
}

static struct zg_port *open_port(const struct zg_osa_config *config, struct zg_error *error)
{
    struct zg_port *port = calloc(1, sizeof *port);

    if (!port) {
        zg_fail(error, "ZGO001E", "out of memory");
        return NULL;
    }
    port->wake_fd = -1;
    STAILQ_INIT(&port->stations);
    pthread_mutex_init(&port->lock, NULL);
    if (!open_uplink(port, config, error) || !start_thread(port, error)) {
        free_port(port);
        return NULL;
    }
    LIST_INSERT_HEAD(&ports, port, link);
    return port;
}

static void close_if_unused(struct zg_port *port)
{
    if (!STAILQ_EMPTY(&port->stations))
        return;
    LIST_REMOVE(port, link);
    zg_port_lock(port);
    port->closing = true;
    zg_port_unlock(port);
    zg_port_wake(port);
    pthread_join(port->thread, NULL);
    free_port(port);
}

static void remove_forwards(struct zg_port *port, const struct zg_osa_config *config, size_t count)
{
    for (size_t i = 0; port->uplink && i < count; i++)
        zg_user_remove_forward(port->uplink, &config->forwards[i]);
}

static bool same_host_port(const struct zg_forward *a, const struct zg_forward *b)
{
    return a->udp == b->udp && a->host.s_addr == b->host.s_addr && a->host_port == b->host_port;
}

/* The option that can belong to only one of them, and that both have, or NULL. */
static const char *repeated_option(const struct zg_osa_config *a, const struct zg_osa_config *b)
{
    for (size_t i = 0; i < a->forward_count; i++)
        for (size_t j = 0; j < b->forward_count; j++)
            if (same_host_port(&a->forwards[i], &b->forwards[j]))
                return "hostfwd";
    return zg_mac_equal(a->mac, b->mac) && !a->statement_rules->takes_any_hwaddr ? "hwaddr" : NULL;
}

static bool may_share(const struct zg_osa *osa, const struct zg_osa *other, struct zg_error *error)
{
    const struct zg_osa_config *ours = &osa->config, *theirs = &other->config;
    const char *repeated = repeated_option(ours, theirs);
    unsigned number = other->station.target.number;

    if (repeated)
        return zg_fail(error, "ZGO004E",
                       "%04X on the same port has this %s; an adapter is three devices, so give "
                       "each a statement like %04X.3, with its own",
                       number, repeated, number);
    if (ours->network != ZG_NETWORK_USER)
        return true;
    if (ours->host_loopback != theirs->host_loopback || ours->restricted != theirs->restricted ||
        zg_osa_config_mtu(ours) != zg_osa_config_mtu(theirs))
        return zg_fail(error, "ZGO007E",
                       "it shares a port with %04X, so hostloopback, restrict and mtu must agree; "
                       "another chpid gives it a port of its own",
                       number);
    if (ntohl(ours->addresses.ipv4.s_addr) == zg_user_subnet(&theirs->addresses).gateway)
        return zg_fail(error, "ZGO007E",
                       "it shares a port with %04X, whose gateway has this ipaddr; "
                       "another chpid gives it a port of its own",
                       number);
    return true;
}

static bool plug_in(struct zg_port *port, struct zg_osa *osa, struct zg_error *error)
{
    const struct zg_osa_config *config = &osa->config;

    ZG_EACH_STATION (other, port)
        if (!may_share(osa, zg_osa_of(other), error))
            return false;
    for (size_t i = 0; port->uplink && i < config->forward_count; i++) {
        if (!zg_user_add_forward(port->uplink, &config->forwards[i], error)) {
            remove_forwards(port, config, i);
            return false;
        }
    }
    osa->station.port = port;
    osa->station.profile = zg_osa_config_profile(config, port->uplink ? port->uplink->mtu : 0);
    zg_control_reset(&osa->control);
    STAILQ_INSERT_TAIL(&port->stations, &osa->station, link);
    return true;
}

bool zg_port_join(struct zg_osa *osa, struct zg_error *error)
{
    bool joined = false;

    pthread_mutex_lock(&ports_lock);

    struct zg_port *port;

    LIST_FOREACH (port, &ports, link)
        if (zg_osa_config_same_port(&zg_osa_of(STAILQ_FIRST(&port->stations))->config,
                                    &osa->config))
            break;
    if (!port)
        port = open_port(&osa->config, error);
    if (port) {
        zg_port_lock(port);
        joined = plug_in(port, osa, error);
        zg_port_unlock(port);
        zg_port_wake(port);
        close_if_unused(port);
    }
    pthread_mutex_unlock(&ports_lock);
    return joined;
}

void zg_port_leave(struct zg_osa *osa)
{
    struct zg_port *port = osa->station.port;

    pthread_mutex_lock(&ports_lock);
    zg_port_lock(port);
    zg_path_drop_queues(&osa->path);
    zg_control_reset(&osa->control);
    remove_forwards(port, &osa->config, osa->config.forward_count);
    STAILQ_REMOVE(&port->stations, &osa->station, zg_station, link);
    zg_port_unlock(port);
    zg_port_wake(port);
    close_if_unused(port);
    pthread_mutex_unlock(&ports_lock);
}
