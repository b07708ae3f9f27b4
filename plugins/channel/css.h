/* zgear's own channel on Hercules: the I/O instructions, and the host's side of a subchannel. */
#ifndef ZG_PLUGINS_CHANNEL_CSS_H
#define ZG_PLUGINS_CHANNEL_CSS_H

#include "plugins/channel/channel.h"

/* After zg_halt_install, so that an instruction comes here first. */
void zg_css_install(void);

/* With the device's lock, after a device has been attached. False: out of memory. */
bool zg_css_take(DEVBLK *dev);

/* chsc.c: what a guest learns of the disks' channel paths. */
void zg_chsc_install(void);
void zg_chsc_report(uint32_t word);

/* sclp.c: the guest configures and deconfigures them. */
void zg_sclp_install(void);

#endif
