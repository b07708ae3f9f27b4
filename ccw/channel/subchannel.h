/*
 * A device from the side of the channel: what a Hercules adapter or a test's fake channel calls.
 * Between the two sides, this layer keeps chains paired, hides data chaining, and makes halt,
 * reset and detach safe while a command runs.
 */
#ifndef ZG_CCW_CHANNEL_SUBCHANNEL_H
#define ZG_CCW_CHANNEL_SUBCHANNEL_H

#include "ccw/channel/device.h"
#include "control/console.h"

struct zg_subchannel;

/* How a subchannel calls back into its channel, from a thread of its own that holds no lock. */
struct zg_channel {
    /* Presents unsolicited status. False: the subchannel is busy, ask again shortly. */
    bool (*signal)(struct zg_device *device, uint8_t status);
    /* May be NULL. Follows a system reset, the end of a chain that one cut short, and a request. */
    void (*purge)(struct zg_device *device);
    /* May be NULL, where no guest runs. Answers zg_device_online, on its caller's thread. */
    bool (*online)(struct zg_device *device);
};

struct zg_definition {
    const struct zg_device_type *type;
    const struct zg_channel *channel;
    struct zg_target target;
    uint8_t *sense;
    struct zg_origin origin;
};

/* One CCW, or for a write, one data chain that the channel has gathered. */
struct zg_transfer {
    uint8_t code;
    bool chains_command;
    bool chains_data;
    bool continues_data; /* the CCW before this one chained data */
    bool may_block;
    bool s370;
    bool transport;
    uint8_t path;
    uint8_t *data;
    size_t count;
    struct zg_scatter *scatter;

    size_t residual; /* results */
    bool more;
    bool interrupted; /* by zg_subchannel_stop or a close, so the status may mean nothing */
};

/* The subchannel for `host`, made on first use and kept for good. NULL if out of memory. */
struct zg_subchannel *zg_subchannel_for(void *host);
/* Each that has been made, in turn: the first for NULL, and NULL after the last. It takes no lock.
 */
struct zg_subchannel *zg_subchannel_next(const struct zg_subchannel *subchannel);
struct zg_device *zg_subchannel_device(struct zg_subchannel *subchannel);

/*
 * Defines the device, or the next member of the group that is being defined. On a device that is
 * defined, its whole group starts over with the new options, or if they are bad, stays closed.
 */
bool zg_subchannel_attach(struct zg_subchannel *subchannel, const struct zg_definition *definition,
                          struct zg_words *options, struct zg_error *error);

/* Whether the error of a failed attach came from zg_device_decline. */
bool zg_device_declined(const struct zg_error *error);

/* Ends what runs and destroys the group's state. Its members stay defined, but not ready. */
void zg_subchannel_close(struct zg_subchannel *subchannel);
/* Closes the group and forgets all its members. */
void zg_subchannel_detach(struct zg_subchannel *subchannel);

void zg_subchannel_renumber(struct zg_subchannel *subchannel, uint16_t number);

/*
 * zgear's channel holds the device's lock across commands. It enters, calls the four functions
 * after these two, and leaves. Entering fails only without `may_block`, rather than wait.
 */
bool zg_subchannel_enter(struct zg_subchannel *subchannel, bool may_block);
void zg_subchannel_leave(struct zg_subchannel *subchannel);
void zg_subchannel_open_chain(struct zg_subchannel *subchannel);
unsigned zg_subchannel_command(struct zg_subchannel *subchannel, struct zg_transfer *transfer);
bool zg_subchannel_unfold(struct zg_subchannel *subchannel, const struct zg_dcw *dcw, unsigned step,
                          size_t left, struct zg_dcw_step *command);
void zg_subchannel_close_chain(struct zg_subchannel *subchannel);

/* The host's channel makes one call for each step. A channel program starts or resumes. */
void zg_subchannel_start(struct zg_subchannel *subchannel);
/* Returns unit status or ZG_WOULD_BLOCK. */
unsigned zg_subchannel_execute(struct zg_subchannel *subchannel, struct zg_transfer *transfer);
/* It ends or is suspended. */
void zg_subchannel_end(struct zg_subchannel *subchannel);

/* From any thread and under any of the host's locks. It does not wait. */
void zg_subchannel_stop(struct zg_subchannel *subchannel, enum zg_stop why);

/*
 * A system reset orphans a running program: the host forgets it, but its thread goes on to post an
 * ending status. The first function waits until such a program has ended, for `patience_ns` at
 * most. It is an orphan until the channel has disposed of its status, and calls the second.
 */
enum zg_orphan {
    ZG_ORPHAN_NONE,
    ZG_ORPHAN_ENDED,
    ZG_ORPHAN_RUNS
};

enum zg_orphan zg_subchannel_await_orphan(struct zg_subchannel *subchannel, uint64_t patience_ns);
void zg_subchannel_forget_orphan(struct zg_subchannel *subchannel);

/* Has the channel's `purge` called soon. May be called under any lock. */
void zg_subchannel_request_purge(struct zg_subchannel *subchannel);

void zg_subchannel_describe(struct zg_subchannel *subchannel, char *text, size_t size);

/* False unless it is a disk, and ready. */
bool zg_subchannel_identify(struct zg_subchannel *subchannel, struct zg_disk_identity *identity);

/* The type's own callbacks, which it must have. A device that is not ready has no state. */
void zg_subchannel_save(struct zg_subchannel *subchannel, struct zg_writer *state);
bool zg_subchannel_restore(struct zg_subchannel *subchannel, struct zg_reader *state,
                           struct zg_error *error);

/* Whether it has run a program, or been restored, since the last system reset. */
bool zg_subchannel_used(const struct zg_subchannel *subchannel);

/* The type of the device with that number, or NULL. */
const struct zg_device_type *zg_device_type_at(struct zg_target target);

/* Makes the devices known to the console and to the fault rules. A host calls it as it starts. */
void zg_devices_register(void);

#endif
