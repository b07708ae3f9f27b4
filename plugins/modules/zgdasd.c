/* The disk module: device types ECKD and FBA. */
#include "ccw/css/paths.h"
#include "dasd/cp/query.h"
#include "dasd/dasd.h"
#include "dasd/pool.h"
#include "dasd/shadow_verbs.h"
#include "plugins/modules/module.h"

static bool load(struct zg_error *error)
{
    (void)error;
    zg_fault_register(zg_disk_fault_kinds);
    zg_fault_register(zg_path_fault_kinds);
    zg_console_register(zg_eckd_verbs);
    zg_console_register(zg_pool_verbs);
    zg_console_register(zg_xlink_verbs);
    zg_console_register(zg_shadow_verbs);
    return true;
}

static bool unload(struct zg_error *error)
{
    (void)error;
    zg_console_unregister(zg_shadow_verbs);
    zg_console_unregister(zg_xlink_verbs);
    zg_console_unregister(zg_pool_verbs);
    zg_console_unregister(zg_eckd_verbs);
    zg_fault_unregister(zg_path_fault_kinds);
    zg_fault_unregister(zg_disk_fault_kinds);
    return true;
}

static const struct zg_device_type *const types[] = {&zg_eckd_type, &zg_fba_type, NULL};

const struct zg_module zg_module = {
    .name = "zgdasd",
    .device_types = types,
    .load = load,
    .unload = unload,
};
