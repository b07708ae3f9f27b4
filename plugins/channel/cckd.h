/* Hercules' CCKD statement, for zgear's disks. */
#ifndef ZG_PLUGINS_CHANNEL_CCKD_H
#define ZG_PLUGINS_CHANNEL_CCKD_H

#include "plugins/channel/channel.h"

#include "base/host.h"

struct zg_cckd_settings zg_cckd_read_settings(void);

/* As the first module is loaded, since a CCKD statement may have come before it. */
void zg_cckd_look_back(void);

/* Before Hercules runs any statement or command. */
void zg_cckd_note_command(struct zg_words *command);

/* Names a disk if CCKD has been given an option that leaves it out. */
void zg_cckd_note_disk(DEVBLK *dev);

#endif
