/*
 * Trace events. Declare each once, and emit it with named fields:
 *
 *     static const struct zg_event seek = {"seek", ZG_TRACE_COMMAND};
 *     ZG_TRACE(device->target, &seek, ZG_NUMBER("cylinder", c), ZG_NUMBER("head", h));
 *
 * While nothing traces its kind, an event costs one load, and its fields are not evaluated.
 * Rejects and what is tolerated are always kept in memory, so that they can be saved afterwards.
 *
 * Users post these events in public, through `zgear report`. No field may hold key material or a
 * guest's data, and a host path, an interface's name or a network address must be ZG_PRIVATE.
 *
 * Equal events are folded into one, with a count. A ZG_VARYING field or ZG_LINES does not make
 * two events differ: the first one's stands for all.
 */
#ifndef ZG_CONTROL_TRACE_H
#define ZG_CONTROL_TRACE_H

#include "control/console.h"
#include "control/target.h"

#include <stdatomic.h>
#include <stdio.h>

enum zg_trace_kind {
    ZG_TRACE_COMMAND,   /* channel commands and their status */
    ZG_TRACE_CONTROL,   /* control messages, and changes of state */
    ZG_TRACE_REQUEST,   /* AP requests and replies, crypto instructions */
    ZG_TRACE_DATA,      /* buffers and frames */
    ZG_TRACE_REJECT,    /* a guest's mistake; has a "reason" field */
    ZG_TRACE_FAULT,     /* a fault rule fired */
    ZG_TRACE_ENDING,    /* an ordinary ending that comes as a unit check */
    ZG_TRACE_TOLERATED, /* what only a lenient device lets pass; has a "reason" field */
    ZG_TRACE_KINDS
};

struct zg_event {
    const char *name;
    enum zg_trace_kind kind;
};

struct zg_field {
    const char *name; /* not time, fold, times, target, kind, event or private */
    enum {
        ZG_FIELD_NUMBER,
        ZG_FIELD_HEX,
        ZG_FIELD_TEXT,
        ZG_FIELD_BYTES,
        ZG_FIELD_LINES
    } type;
    enum {
        ZG_FIELD_PUBLIC,
        ZG_FIELD_PRIVATE,
        ZG_FIELD_VARYING
    } use;
    uint64_t number; /* for bytes, their length */
    const void *pointer;
    /*
     * Prints a long record, such as a channel program: lines of up to 900 ASCII characters. Runs
     * under the trace's lock, and only for an event that is not a repeat.
     */
    void (*print)(FILE *out, const void *pointer);
};

/* clang-format off */
#define ZG_NUMBER(name, value)         {name, ZG_FIELD_NUMBER, ZG_FIELD_PUBLIC, (uint64_t)(value), NULL, NULL}
#define ZG_HEX(name, value)            {name, ZG_FIELD_HEX, ZG_FIELD_PUBLIC, (uint64_t)(value), NULL, NULL}
#define ZG_TEXT(name, text)            {name, ZG_FIELD_TEXT, ZG_FIELD_PUBLIC, 0, text, NULL}
#define ZG_BYTES(name, bytes, length)  {name, ZG_FIELD_BYTES, ZG_FIELD_PUBLIC, length, bytes, NULL}
#define ZG_LINES(name, print, context) {name, ZG_FIELD_LINES, ZG_FIELD_VARYING, 0, context, print}

#define ZG_PRIVATE_TEXT(name, text)           {name, ZG_FIELD_TEXT, ZG_FIELD_PRIVATE, 0, text, NULL}
#define ZG_PRIVATE_BYTES(name, bytes, length) {name, ZG_FIELD_BYTES, ZG_FIELD_PRIVATE, length, bytes, NULL}
#define ZG_VARYING_NUMBER(name, value)        {name, ZG_FIELD_NUMBER, ZG_FIELD_VARYING, (uint64_t)(value), NULL, NULL}
#define ZG_VARYING_HEX(name, value)           {name, ZG_FIELD_HEX, ZG_FIELD_VARYING, (uint64_t)(value), NULL, NULL}
#define ZG_VARYING_BYTES(name, bytes, length) {name, ZG_FIELD_BYTES, ZG_FIELD_VARYING, length, bytes, NULL}
/* clang-format on */

#define ZG_TRACE(target, event, ...)                                                               \
    do {                                                                                           \
        if (zg_tracing((event)->kind)) {                                                           \
            const struct zg_field fields_[] = {__VA_ARGS__};                                       \
            zg_trace_emit(target, event, fields_, ZG_COUNT(fields_));                              \
        }                                                                                          \
    } while (0)

extern atomic_uint zg_traced_kinds;

static inline bool zg_tracing(enum zg_trace_kind kind)
{
    return atomic_load_explicit(&zg_traced_kinds, memory_order_relaxed) >> kind & 1;
}

void zg_trace_emit(struct zg_target target, const struct zg_event *event,
                   const struct zg_field fields[], size_t count);

/* Stops all tracing, closes the trace file, and forgets the kept events. */
void zg_trace_stop(void);

/* Adds the kinds of a list such as "reject,fault" to a set of bits. */
bool zg_trace_parse_kinds(const char *list, unsigned *kinds, struct zg_error *error);

/* For the gdb server: `watcher` is called at each event of those kinds, on the event's thread. */
typedef void zg_trace_watcher(struct zg_target target, const struct zg_event *event);
void zg_trace_watch(unsigned kinds, zg_trace_watcher *watcher);

/* The file that is traced to, or NULL. Valid until the next verb. */
const char *zg_trace_file(void);

extern const struct zg_verb zg_trace_verbs[];

#endif
