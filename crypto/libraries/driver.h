/* The guest's way to an adapter: Linux's zcrypt driver. */
#ifndef ZG_CRYPTO_LIBRARIES_DRIVER_H
#define ZG_CRYPTO_LIBRARIES_DRIVER_H

#include "base/cursor.h"

#define ZG_EXPORT __attribute__((visibility("default")))

enum {
    ZG_DRIVER_MAX_MESSAGE = 24 * 1024
};

struct zg_driver_queue {
    uint16_t adapter, domain;
};

/* To one of `queues`, or to any if `count` is 0. Fills `reply`, or returns false with errno set. */
bool zg_driver_send_ep11(const struct zg_driver_queue *queues, size_t count,
                         struct zg_reader request, struct zg_writer *reply);
bool zg_driver_send_cca(unsigned adapter, struct zg_reader request, struct zg_writer *reply);

/* Linux's default domain, or -1. */
int zg_driver_default_domain(void);

/* Whether that is a CCA coprocessor whose queue of that domain is online. */
bool zg_driver_has_cca(struct zg_driver_queue queue);

#endif
