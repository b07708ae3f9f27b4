/* Between Hercules' device handlers and ccw/channel/subchannel.h. */
#ifndef ZG_PLUGINS_CHANNEL_CHANNEL_H
#define ZG_PLUGINS_CHANNEL_CHANNEL_H

#include "plugins/hercules_api.h"

#include "base/cpu.h"
#include "ccw/channel/subchannel.h"

/* The handler table of a type, made on first use. A module may add entries to it as it loads. */
DEVHND *zg_channel_handler(const struct zg_device_type *type);

/* NULL unless `dev` is a defined zgear device. The way back is `device->host`. */
struct zg_device *zg_channel_device(DEVBLK *dev);

struct zg_target zg_channel_target(const DEVBLK *dev);

/* Hercules' `define` renumbers a device without telling it, so this precedes every command. */
void zg_channel_follow_numbers(void);
void zg_channel_follow_number(DEVBLK *dev);

/* Undefines the device, but leaves its block to another handler. Called with the device's lock. */
void zg_channel_give_up(DEVBLK *dev);

/*
 * Hercules 3.13 does not announce a system reset, so one is looked for at intervals. This looks
 * now, and if this device has had one, stops all that have. It is cheap, and may be called under
 * any of Hercules' locks.
 */
void zg_channel_notice_reset(struct zg_device *device);

/* What channel.c, halt.c, orphan.c and each family's <family>/channel.c share. */

/* The zgear subchannel that register 1 names. Every other case is Hercules' to judge. */
DEVBLK *zg_channel_operand(const struct zg_cpu *cpu);

/* The host has halted, cleared or reset the subchannel. */
void zg_channel_stop(DEVBLK *dev, enum zg_stop why);

/* Never in System/370 mode, which has no such state. */
bool zg_channel_disabled(const DEVBLK *dev);

/* The handler's `exec`, but for the host's types. Returns unit status or ZG_WOULD_BLOCK. */
unsigned zg_channel_execute(DEVBLK *dev, struct zg_transfer *transfer, BYTE flags, BYTE chained);

void zg_family_fill_handler(DEVHND *handler);
void zg_family_prepare(DEVBLK *dev, const struct zg_device_type *type);
void zg_family_release(DEVBLK *dev);

/* Appends what the host's own devices show in its device list. */
void zg_family_describe(const DEVBLK *dev, char *text, size_t size);

/* zg_channel_notice_reset for every device. */
void zg_family_notice_resets(void);

/* What the handler's `init` returns for a bad statement. */
int zg_family_refuse(DEVBLK *dev);

/* Whether `init` is being called for a devinit, not for a new device. */
bool zg_family_in_devinit(const DEVBLK *dev);

/* Hercules' own handler of a type word, after loading its module if need be, or NULL. */
DEVHND *zg_family_stock_handler(const char *word);

/* Hyperion's sf commands change nothing once a guest has been loaded. */
bool zg_family_refuses_shadow_changes(void);

/* What the family must know or do before Hercules runs a command. */
void zg_family_before_command(struct zg_words *command);

/*
 * These three are called with the device's lock. The first returns whether it has taken away an
 * interruption of which the CPUs must be told.
 */
bool zg_family_set_queued(IOINT *interruption, bool queued) __attribute__((nonnull));
void zg_family_set_active(DEVBLK *dev, bool active);
bool zg_family_traces_ccws(const DEVBLK *dev);

/* Rids the queue of an interruption that no guest can take. Called with no lock. */
void zg_family_drop_unreachable(DEVBLK *dev);

/* With the interrupt lock: wakes the CPU that waits for all the others to stand still. */
void zg_family_end_synchronizing(void);

/* Before each device is defined, since the host may allow no thread when one is needed. */
bool zg_channel_start_threads(struct zg_error *error);

/* Has refused CHSC and SCLP requests traced, from now on. */
void zg_requests_install(void);

/* Wraps HALT and CLEAR SUBCHANNEL. */
void zg_halt_install(void);

/* Wraps MODIFY SUBCHANNEL. */
void zg_orphan_install(void);
/* Both dispose of a program that a reset has orphaned: the second, as another one starts. */
void zg_orphan_purge(struct zg_device *device);
bool zg_orphan_make_way(DEVBLK *dev); /* false: it still runs */
/* Makes the subchannel idle. Called with the device's lock. */
void zg_orphan_discard_status(DEVBLK *dev);

#endif
