/* Which configuration file Hercules was started with. */
#ifndef ZG_PLUGINS_CPU_CONFIGURATION_FILE_H
#define ZG_PLUGINS_CPU_CONFIGURATION_FILE_H

/* Its real path, or NULL if it is not a plain file. Ask early: Hyperion can change its folder. */
const char *zg_configuration_file(void);

#endif
