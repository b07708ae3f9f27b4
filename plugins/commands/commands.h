/* Hercules' hooks for console commands and, on 3.13, for configuration statements. */
#ifndef ZG_PLUGINS_COMMANDS_COMMANDS_H
#define ZG_PLUGINS_COMMANDS_COMMANDS_H

int zg_system_command(int argc, char *argv[], char *line);
int zg_config_command(int argc, char *argv[], char *line);

/*
 * Remembers whose hooks ours are about to hide. `module_with_state` names a loaded module whose
 * state Hercules' suspend file would lose, or gives NULL.
 */
void zg_command_hooks_chain(const char *(*module_with_state)(void));

#endif
