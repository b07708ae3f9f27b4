#include "crypto/ap/ap.h"

#include "crypto/ap/bus/bus.h"
#include "crypto/ap/bus/instructions.h"
#include "crypto/ap/commands.h"

static void on_reset(enum zg_reset kind, void *context)
{
    (void)kind;
    (void)context;
    zg_ap_bus_reset();
    zg_ap_get_host()->withdraw();
}

static struct zg_reset_watch reset_watch = {.notify = on_reset};

bool zg_ap_init(const struct zg_ap_host *host, struct zg_error *error)
{
    zg_ap_bus_open(host);
    if (!zg_ap_install(error)) {
        zg_ap_bus_close();
        return false;
    }
    zg_cpu_watch_reset(&reset_watch);
    zg_fault_register(zg_ap_fault_kinds);
    zg_console_register(zg_ap_verbs);
    zg_console_register(zg_hsm_verbs);
    return true;
}

void zg_ap_fini(void)
{
    zg_console_unregister(zg_hsm_verbs);
    zg_console_unregister(zg_ap_verbs);
    zg_ap_uninstall();
    zg_cpu_unwatch_reset(&reset_watch);
    zg_ap_bus_close();
    zg_fault_unregister(zg_ap_fault_kinds);
}
