/* A copy of a trace event that outlives its fields, and its two written forms. */
#ifndef ZG_CONTROL_TRACE_RECORD_H
#define ZG_CONTROL_TRACE_RECORD_H

#include "control/trace.h"

#include <sys/queue.h>

struct zg_trace_record {
    TAILQ_ENTRY(zg_trace_record) by_age;
    LIST_ENTRY(zg_trace_record) by_digest;
    uint64_t digest;
    uint64_t times;   /* that it has happened */
    uint64_t traced;  /* those that the running trace wanted */
    uint64_t written; /* and has written */

    uint64_t time;
    uint64_t public_digest;
    struct zg_target target;
    struct zg_event event;
    size_t count;
    struct zg_field fields[]; /* each `pointer` is its value as text */
};

extern const char *const zg_trace_kind_names[ZG_TRACE_KINDS + 1];

/* Equal for events that fold into one. */
uint64_t zg_trace_digest(struct zg_target target, const struct zg_event *event,
                         const struct zg_field fields[], size_t count);

/* NULL if out of memory. */
struct zg_trace_record *zg_trace_record_new(struct zg_target target, const struct zg_event *event,
                                            const struct zg_field fields[], size_t count);
void zg_trace_record_free(struct zg_trace_record *record);

/* Both write a line that stands for `times` events. Unless `whole`, varying fields are left out. */
void zg_trace_record_log(const struct zg_trace_record *record, uint64_t times, bool whole);
void zg_trace_record_write(const struct zg_trace_record *record, uint64_t times, bool whole,
                           FILE *file);

#endif
