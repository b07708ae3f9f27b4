/* The zgosa module: device type QDIO. */
#include "plugins/channel/qdio.h"
#include "plugins/modules/module.h"

static bool load(struct zg_error *error)
{
    (void)error;
    zg_qdio_install();
    zg_console_register(zg_osa_verbs);
    zg_fault_register(zg_osa_faults);
    return true;
}

static bool unload(struct zg_error *error)
{
    (void)error;
    zg_fault_unregister(zg_osa_faults);
    zg_console_unregister(zg_osa_verbs);
    zg_qdio_remove();
    return true;
}

static const struct zg_device_type *const device_types[] = {&zg_osa_type, NULL};

const struct zg_module zg_module = {
    .name = "zgosa",
    .device_types = device_types,
    .load = load,
    .unload = unload,
};
