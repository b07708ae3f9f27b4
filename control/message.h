/* Numbered messages, and errors that travel up to whoever knows how to show them. */
#ifndef ZG_CONTROL_MESSAGE_H
#define ZG_CONTROL_MESSAGE_H

#include "base/bytes.h"

#include <stdbool.h>

enum {
    ZG_MESSAGE_SIZE = 1024
};

/* What a caller may steer by. The message's number is for people alone. */
enum zg_cause {
    ZG_CAUSE_OTHER,
    ZG_CAUSE_DECLINED,     /* only Hercules can serve the statement */
    ZG_CAUSE_IN_USE,       /* somebody else has the file */
    ZG_CAUSE_MALFORMED,    /* an image is damaged, or not of the kind or size that was asked for */
    ZG_CAUSE_CANNOT_SHADOW /* sf= on a plain image */
};

struct zg_error {
    char id[8]; /* "ZGD012E" */
    char text[ZG_MESSAGE_SIZE];
    enum zg_cause cause;
};

/* Fills `error`, which may be NULL, and returns false: `return zg_fail(error, ...);` */
bool zg_fail(struct zg_error *error, const char *id, const char *format, ...) ZG_PRINTF(3, 4);

/* The same with a cause. zg_fail gives ZG_CAUSE_OTHER. */
#define zg_fail_for(cause, error, ...) (zg_fail(error, __VA_ARGS__), zg_set_cause(error, cause))

static inline bool zg_set_cause(struct zg_error *error, enum zg_cause cause)
{
    if (error)
        error->cause = cause;
    return false;
}

/* Puts text in front of an error's own, such as the file it is about. Returns false. */
bool zg_error_prefix(struct zg_error *error, const char *format, ...) ZG_PRINTF(2, 3);

/*
 * Logs one line, "ID text". Control characters become '?', so text from a guest or a volume
 * cannot start a line of its own or drive a terminal.
 */
void zg_message(const char *id, const char *format, ...) ZG_PRINTF(2, 3);

void zg_report(const struct zg_error *error);

#endif
