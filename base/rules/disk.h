/* The disks' rules. See base/rules.h. */
#ifndef ZG_BASE_RULES_DISK_H
#define ZG_BASE_RULES_DISK_H

#include "base/rules.h"

/* clang-format off */
#define ZG_DISK_RULES(RULE) \
    /* Mistakes that the host's own disks let pass are let pass, unless the disk is `strict`. */ \
    RULE(lenient, ZG_IN_STOCK)
/* clang-format on */

struct zg_disk_rules {
    ZG_DISK_RULES(ZG_RULE_FIELD)
};

extern struct zg_disk_rules zg_disk_rules[ZG_ROWS];

#endif
