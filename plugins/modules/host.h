/* What entry.c, in each module, asks of the library that the modules share. */
#ifndef ZG_PLUGINS_MODULES_HOST_H
#define ZG_PLUGINS_MODULES_HOST_H

#include "plugins/modules/module.h"

/* Both report their own errors. */
bool zg_module_load(const struct zg_module *module);
bool zg_module_unload(const struct zg_module *module);

#endif
