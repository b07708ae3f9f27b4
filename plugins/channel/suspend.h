/* A device's part of the file of Hercules' suspend and resume commands. */
#ifndef ZG_PLUGINS_CHANNEL_SUSPEND_H
#define ZG_PLUGINS_CHANNEL_SUSPEND_H

#include "plugins/channel/channel.h"

/* The handler's `hsuspend` and `hresume`. */
int zg_suspend_device(DEVBLK *dev, void *file);
int zg_resume_device(DEVBLK *dev, void *file);

#endif
