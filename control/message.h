/* Numbered messages, and errors that travel up to whoever knows how to show them. */
#ifndef ZG_CONTROL_MESSAGE_H
#define ZG_CONTROL_MESSAGE_H

#include "base/bytes.h"

#include <stdbool.h>

enum {
    ZG_MESSAGE_SIZE = 1024
};

struct zg_error {
    char id[8]; /* "ZGD012E" */
    char text[ZG_MESSAGE_SIZE];
};

/* Fills `error`, which may be NULL, and returns false: `return zg_fail(error, ...);` */
bool zg_fail(struct zg_error *error, const char *id, const char *format, ...) ZG_PRINTF(3, 4);

/* Puts text in front of an error's own, such as the file it is about. Returns false. */
bool zg_error_prefix(struct zg_error *error, const char *format, ...) ZG_PRINTF(2, 3);

/*
 * Logs one line, "ID text". Control characters become '?', so text from a guest or a volume
 * cannot start a line of its own or drive a terminal.
 */
void zg_message(const char *id, const char *format, ...) ZG_PRINTF(2, 3);

void zg_report(const struct zg_error *error);

#endif
