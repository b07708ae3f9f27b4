/* What entry.c, in each module, asks of the library that the modules share. */
#ifndef ZG_PLUGINS_HOST_H
#define ZG_PLUGINS_HOST_H

#include "plugins/modules/module.h"

/* Both report their own errors. */
bool zg_module_load(const struct zg_module *module);
bool zg_module_unload(const struct zg_module *module);

/* Hercules' hooks for console commands and, on 3.13, for configuration statements. */
int zg_system_command(int argc, char *argv[], char *line);
int zg_config_command(int argc, char *argv[], char *line);

/* Remembers whose hooks ours are about to hide. */
void zg_command_hooks_chain(void);

/* The name of a loaded module whose state Hercules' suspend file would lose, or NULL. */
const char *zg_module_with_state(void);

#endif
