/* What a fault rule or a trace is about: a device, an AP queue, CPACF or the machine. */
#ifndef ZG_CONTROL_TARGET_H
#define ZG_CONTROL_TARGET_H

#include "control/words.h"

enum zg_target_class {
    ZG_TARGET_DEVICE,
    ZG_TARGET_AP,
    ZG_TARGET_CPACF,
    ZG_TARGET_MACHINE /* its channel subsystem and service processor */
};

enum {
    ZG_ANY_DOMAIN = 0xFFFF,
    ZG_TARGET_TEXT_SIZE = 16
};

struct zg_target {
    enum zg_target_class class;
    uint16_t number; /* device number, or adapter */
    uint16_t part;   /* channel subsystem, or domain */
};

#define ZG_DEVICE_TARGET(css, number) ((struct zg_target){ZG_TARGET_DEVICE, (number), (css)})
#define ZG_AP_TARGET(adapter, domain) ((struct zg_target){ZG_TARGET_AP, (adapter), (domain)})
#define ZG_CPACF_TARGET               ((struct zg_target){ZG_TARGET_CPACF, 0, 0})
#define ZG_MACHINE_TARGET             ((struct zg_target){ZG_TARGET_MACHINE, 0, 0})

/* "0120", "1:0120", "AP 2", "AP 2.8", "CPACF" or "MACHINE". */
bool zg_target_parse(struct zg_words *words, struct zg_target *target, struct zg_error *error);
const char *zg_target_text(struct zg_target target, char text[ZG_TARGET_TEXT_SIZE]);

/* An adapter without a domain, on either side, stands for all its domains. */
bool zg_target_matches(struct zg_target a, struct zg_target b);

#endif
