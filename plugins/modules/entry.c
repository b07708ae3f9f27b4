/* The sections that Hercules' loader calls. Each module is linked with its own copy. */
#include "plugins/channel/channel.h"

#include "plugins/commands/commands.h"
#include "plugins/modules/host.h"

#ifdef ZG_HYPERION
#define BUILT_FOR   "SDL Hyperion"
#define CHECK       hdl_check_depends_ep
#define OTHER_CHECK hdl_depc
#define REGISTER    hdl_register_symbols_ep
#define DEFINE      hdl_define_devtypes_ep
#define UNLOAD      hdl_on_module_unload_ep
#else
#define BUILT_FOR   "Hercules 3.13"
#define CHECK       hdl_depc
#define OTHER_CHECK hdl_check_depends_ep
#define REGISTER    hdl_init
#define DEFINE      hdl_ddev
#define UNLOAD      hdl_fini
#endif

typedef int check_callback(const char *name, const char *version, int size);
typedef void define_callback(const char *name, void *value);

int CHECK(check_callback *differs)
{
    if (differs("HERCULES", HDL_VERS_HERCULES, HDL_SIZE_HERCULES) ||
        differs("SYSBLK", HDL_VERS_SYSBLK, HDL_SIZE_SYSBLK) ||
        differs("DEVBLK", HDL_VERS_DEVBLK, HDL_SIZE_DEVBLK) ||
        differs("REGS", HDL_VERS_REGS, HDL_SIZE_REGS)) {
        logmsg("ZGR018E %s was built for another version or configuration of " BUILT_FOR
               "; build it with --with-hercules set to the source of this one\n",
               zg_module.name);
        return 1;
    }
    /* This is the only section that can refuse a load. */
    return !zg_module_load(&zg_module);
}

/* Only the other family calls this, so nothing of Hercules' may be used. Both log stdout. */
int OTHER_CHECK(void *unused)
{
    (void)unused;
    dprintf(STDOUT_FILENO,
            "ZGR018E %s was built for " BUILT_FOR
            "; build it with --with-hercules set to the source of this Hercules\n",
            zg_module.name);
    return 1;
}

void REGISTER(define_callback *define)
{
    define("system_command", (void *)zg_system_command);
#ifdef ZG_SPINHAWK
    define("config_command", (void *)zg_config_command);
#endif
}

void DEFINE(define_callback *define)
{
    for (const struct zg_device_type *const *type = zg_module.device_types; type && *type; type++) {
        DEVHND *handler = zg_channel_handler(*type);

        if (handler)
            define((*type)->name, handler);
    }
}

int UNLOAD(void)
{
    return !zg_module_unload(&zg_module);
}
