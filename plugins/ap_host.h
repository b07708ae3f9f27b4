/* What the AP bus needs of Hercules beyond ccw/cpu.h. */
#ifndef ZG_PLUGINS_AP_HOST_H
#define ZG_PLUGINS_AP_HOST_H

#include "crypto/ap/ap.h"

struct zg_ap_host zg_hercules_ap_host(void);

#endif
