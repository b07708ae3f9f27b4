#include "base/release.h"

/* The program and the modules link one that names the commit too; see release.mk. */
__attribute__((weak)) const char zg_release[] = ZG_VERSION;
