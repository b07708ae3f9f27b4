/*
 * A channel-attached device, from the side of whoever implements one. subchannel.h is the side
 * of the channel.
 *
 * Each device has a lock. `start`, `execute`, `end`, `reset`, `describe` and `report` run with it
 * held, on any thread; zg_device_wait gives it up while it waits.
 */
#ifndef ZG_CCW_CHANNEL_DEVICE_H
#define ZG_CCW_CHANNEL_DEVICE_H

#include "base/cursor.h"
#include "base/rules.h"
#include "ccw/channel/blocks.h"
#include "ccw/channel/command.h"
#include "control/target.h"

#define ZG_FOREVER UINT64_MAX

enum {
    ZG_MAX_MEMBERS = 3,
    ZG_SENSE_ID_SIZE = 32,
    ZG_CHARACTERISTICS_SIZE = 64,
    ZG_CONFIGURATION_SIZE = 256,
    ZG_SAVED_SIZE = 256
};

enum zg_stop {
    ZG_STOP_HALT,
    ZG_STOP_CLEAR,
    ZG_STOP_RESET
};

/* Where a device's statement comes from. */
struct zg_origin {
    /* NULL, or under ZGEAR ADOPT the statement's type word: an element of `stock_types`. */
    const char *adopted;
    bool legacy_sense_id; /* Hercules' LEGACYSENSEID, as it stood at the statement */
    bool linux_nulls;     /* OSTAILOR LINUX: Hercules shows a 3390's empty tracks as formatted */
    enum zg_row host;     /* for a rule that every device on that host follows */
};

/* The row for what a device shows its guest: the host's if it is adopted, or else zgear's own. */
static inline enum zg_row zg_shown_row(const struct zg_origin *origin)
{
    return origin->adopted ? origin->host : ZG_ROW_OWN;
}

/*
 * What a disk answers to Sense ID, Read Device Characteristics and Read Configuration Data. One
 * that rejects the last two still describes itself here. A length is 0 if there is no such data.
 */
struct zg_disk_identity {
    uint16_t type; /* 0x3390 */
    uint16_t unit; /* the control unit's type, and below, its model */
    uint8_t unit_model;
    bool fba;
    uint32_t size; /* cylinders, or blocks */
    size_t sense_length;
    size_t sense_id_length;
    size_t characteristics_length;
    size_t configuration_length;
    uint8_t sense_id[ZG_SENSE_ID_SIZE];
    uint8_t characteristics[ZG_CHARACTERISTICS_SIZE];
    uint8_t configuration[ZG_CONFIGURATION_SIZE];
};

/* The channel paths that a disk's statement asks for. */
struct zg_paths {
    uint8_t count; /* 0: the one that the host gives it */
    uint8_t chpid[ZG_MAX_PATHS];
    bool transport; /* zHPF */
};

/* It stays at one address until the last module is unloaded, even after `destroy`. */
struct zg_device {
    const struct zg_device_type *type;
    void *state;             /* from `create`; the members of a group share it */
    struct zg_target target; /* .number is the device number */
    struct zg_origin origin;
    unsigned member; /* the order of definition within its group */
    uint8_t *sense;  /* ZG_SENSE_SIZE bytes. Concurrent sense and a reset zero them. */
    void *host;      /* the adapter's own: under Hercules, the DEVBLK */

    const struct zg_orb *_Atomic host_orb; /* while the host's channel runs a program */
    bool traced;                           /* Hercules' t+ is on for the running program */
    struct zg_paths paths;                 /* `create` may fill it in */
    _Atomic uint8_t lost_paths;  /* a mask of those gone offline, for the device to clear */
    _Atomic uint8_t signal_path; /* a mask: the path of the next unsolicited status, or 0 for any */
    _Atomic uint8_t signal_sense[ZG_SENSE_SIZE]; /* goes with an unsolicited unit check */
    struct zg_css *_Atomic css; /* zgear's channel, once the device has been a disk */
};

struct zg_device_type {
    const char *name;  /* "ECKD" */
    const char *class; /* for Hercules' device list: "DASD", "OSA" */
    unsigned members;  /* devices that share one state: 1, or 3 for an OSA */
    /* It honours `may_block`, so a host may run its channel programs on a CPU's thread. */
    bool synchronous;
    /* NULL, or 256 flags: the commands besides No-Operation that transfer no data. */
    const uint8_t *immediate;
    /* NULL, or Hercules' own type words that it can adopt: "3390", "QETH". NULL ends the list. */
    const char *const *stock_types;

    /* Once per group, with its first member. Returns the state, or NULL with `error` filled. */
    void *(*create)(struct zg_device *device, struct zg_words *options, struct zg_error *error);
    /* Once per group, without the lock. No other callback runs during it or after it. */
    void (*destroy)(void *state);

    /* Returns unit status or ZG_WOULD_BLOCK. With unit check, `device->sense` says why. */
    unsigned (*execute)(struct zg_device *device, struct zg_command *command);

    /* The rest may be NULL. */

    /*
     * Whether a command touches its data only through zg_command_send and zg_command_take, and
     * never looks at what it takes. It may then work on guest storage in place.
     */
    bool (*streams)(uint8_t code);
    /*
     * How many of the first bytes that a command sends to the device are control parameters, which
     * a trace may show. The rest is the guest's own data. NULL means none.
     */
    size_t (*control_bytes)(uint8_t code);
    /*
     * Transport mode, with the lock: the command that makes step `step` of a DCW, of whose data
     * `left` bytes have yet to move. False if the DCW is malformed.
     */
    bool (*unfold)(struct zg_device *device, const struct zg_dcw *dcw, unsigned step, size_t left,
                   struct zg_dcw_step *command);

    /*
     * Around each chain, always in pairs, however it ends. Suspension ends a chain and resumption
     * starts one. `end` runs after the last command's status is fixed.
     */
    void (*start)(struct zg_device *device);
    void (*end)(struct zg_device *device);

    /*
     * At once, WITHOUT the device's lock and perhaps under the host's: it must not wait for
     * `execute` or raise an interruption. Waits in zg_device_wait end by themselves.
     */
    void (*stop)(struct zg_device *device, enum zg_stop why);
    /* After a system reset, once no command runs, and before any device's next program. */
    void (*reset)(struct zg_device *device);

    /* One line, for Hercules' device list and ZGEAR QUERY. */
    void (*describe)(struct zg_device *device, char *text, size_t size);
    /* Counters and details for ZGEAR QUERY, through zg_message. */
    void (*report)(struct zg_device *device);

    /* A disk's, with the lock, for DIAGNOSE 24 and 210. `identity` starts as zeros. */
    void (*identify)(struct zg_device *device, struct zg_disk_identity *identity);

    /*
     * For Hercules' suspend and resume, with the lock and between chains; without them both are
     * refused. `save` writes at most ZG_SAVED_SIZE bytes of what outlasts a chain, a version first;
     * the host keeps the sense bytes. `restore` gets them, perhaps in another process.
     */
    void (*save)(struct zg_device *device, struct zg_writer *state);
    bool (*restore)(struct zg_device *device, struct zg_reader *state, struct zg_error *error);
};

/*
 * In `create`: the statement is one that only Hercules can serve. Fills `error` with the reason,
 * and returns false. An adopted statement then stays with Hercules, and any other is refused. An
 * option of kind ZG_OPTION_REFUSED has the same effect.
 */
bool zg_device_decline(struct zg_error *error, const char *format, ...) ZG_PRINTF(2, 3);

/*
 * In `execute`, when `may_block` is true: waits for zg_device_wake, or until `timeout_ns` have
 * passed. It may return early, so loop on your condition. False means that the command was halted,
 * cleared or reset, or that the device is going away: return ZG_DONE at once.
 */
bool zg_device_wait(struct zg_device *device, uint64_t timeout_ns);

/* The same, but for the whole of `duration_ns`. */
bool zg_device_sleep(struct zg_device *device, uint64_t duration_ns);

/* From any thread, with or without the lock. A wake that precedes the wait is not lost. */
void zg_device_wake(struct zg_device *device);

/*
 * Presents unsolicited status, such as device end after busy, as soon as the subchannel can take
 * it. From any thread and under any lock; it does not wait.
 */
void zg_device_signal(struct zg_device *device, uint8_t status);

/*
 * For verbs: takes a device number from `words`, and returns that device, locked, or NULL with
 * `error` filled. `class` ("DASD") limits what it accepts unless it is NULL.
 */
struct zg_device *zg_device_named(struct zg_words *words, const char *class,
                                  struct zg_error *error);
void zg_device_release(struct zg_device *device);

/*
 * Whether a guest may be using the device: its subchannel is enabled, or in System/370 mode, which
 * has no such state, it has run a program since the last system reset.
 */
bool zg_device_online(struct zg_device *device);

/* Calls `visit` for each device in the order of their numbers, with its lock held. */
void zg_device_each(void (*visit)(struct zg_device *device, void *context), void *context);

/* The same for a display, which must not wait for a device that the host holds, and skips it. */
void zg_device_each_free(void (*visit)(struct zg_device *device, void *context), void *context);

/* And for the one device that `words` name. False, with `error` filled, if there is none. */
bool zg_device_if_free(struct zg_words *words,
                       void (*visit)(struct zg_device *device, void *context), void *context,
                       struct zg_error *error);

#endif
