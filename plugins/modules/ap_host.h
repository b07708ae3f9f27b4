/* Joins the AP bus to what Hercules offers beyond base/cpu.h: interruptions, and the SCLP. */
#ifndef ZG_PLUGINS_MODULES_AP_HOST_H
#define ZG_PLUGINS_MODULES_AP_HOST_H

#include "crypto/ap/ap.h"

bool zg_ap_attach(struct zg_error *error);
void zg_ap_detach(void);

#endif
