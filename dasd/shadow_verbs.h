/* ZGEAR SHADOW and ZGEAR CACHE, and their lines in ZGEAR QUERY. */
#ifndef ZG_DASD_SHADOW_VERBS_H
#define ZG_DASD_SHADOW_VERBS_H

#include "control/console.h"

extern const struct zg_verb zg_shadow_verbs[];

#endif
