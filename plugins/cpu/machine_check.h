/* The machine check that announces a channel report, whether of zgear's or of Hercules' own. */
#ifndef ZG_PLUGINS_CPU_MACHINE_CHECK_H
#define ZG_PLUGINS_CPU_MACHINE_CHECK_H

#include <stdbool.h>

/* From now on it saves the vector registers, and calls them valid. Says so if that cannot be done.
 */
void zg_machine_checks_amend(void);

bool zg_machine_checks_amended(void);

#endif
