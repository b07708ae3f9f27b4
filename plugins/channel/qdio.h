/* QDIO between Hercules and osa/. */
#ifndef ZG_PLUGINS_CHANNEL_QDIO_H
#define ZG_PLUGINS_CHANNEL_QDIO_H

#include "osa/osa.h"

void zg_qdio_install(void);
void zg_qdio_remove(void);

#endif
