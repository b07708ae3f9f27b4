/* ZGEAR QUERY XLINK. */
#ifndef ZG_DASD_CP_QUERY_H
#define ZG_DASD_CP_QUERY_H

#include "control/console.h"

extern const struct zg_verb zg_xlink_verbs[];

#endif
