/*
 * What makes a shared object a zgear module. plugins/zg<name>.c defines `zg_module`, with no
 * Hercules header, and is linked with plugins/modules/entry.c, which has the sections that Hercules
 * calls.
 */
#ifndef ZG_PLUGINS_MODULES_MODULE_H
#define ZG_PLUGINS_MODULES_MODULE_H

#include "ccw/channel/device.h"

struct zg_module {
    const char *name; /* "zgdasd" */
    /* NULL, or a list that ends with NULL. */
    const struct zg_device_type *const *device_types;
    /* Registers verbs, fault kinds and instructions. False, with `error`, refuses the load. */
    bool (*load)(struct zg_error *error);
    /*
     * Undoes `load`. False, with `error` and nothing undone, refuses the unload. Hercules itself
     * refuses it while a device of the module's types is defined.
     */
    bool (*unload)(struct zg_error *error);
    /* It has state besides its devices, which Hercules' suspend file would lose. */
    bool has_state;
};

extern const struct zg_module zg_module;

#endif
