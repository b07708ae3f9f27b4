/* ZGEAR ADOPT: zgear's device types serve Hercules' own statements. */
#ifndef ZG_PLUGINS_CHANNEL_ADOPT_H
#define ZG_PLUGINS_CHANNEL_ADOPT_H

#include "ccw/channel/adoption.h"
#include "plugins/channel/channel.h"

/* As a module is loaded and unloaded, under the loader's lock. `types` may be NULL. */
void zg_adopt_add_types(const struct zg_device_type *const *types);
void zg_adopt_remove_types(const struct zg_device_type *const *types);

/* Before each statement and command: puts ZGEAR ADOPT, or a module loaded since, into effect. */
void zg_adopt_catch_up(void);

/* Before Hercules runs any command. */
void zg_adopt_note_command(struct zg_words *command);

/* Declines a statement for a reason that only the host knows. */
bool zg_adopt_can_serve(const struct zg_device_type *type, int argc, char *argv[],
                        struct zg_error *error);

/* Not part of an adapter that is ours already. */
bool zg_adopt_can_give_back(const DEVBLK *dev);

/* Says why, and has Hercules' own handler define the device. Returns what an `init` does. */
int zg_adopt_give_back(DEVBLK *dev, int argc, char *argv[], const char *reason);

/*
 * Hercules' shared-device server can serve only Hercules' own disks. False, with the disk ours but
 * undefined, if Hercules refuses the statement, as it does one with options of zgear's. Hercules
 * may overwrite `argv`.
 */
bool zg_adopt_offer_to_server(DEVBLK *dev, int argc, char *argv[]);

/* The server is about to start. The adopted disks go to it, unless a guest may be using them. */
void zg_adopt_yield_to_server(bool has_guest);

#endif
