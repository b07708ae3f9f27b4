#include "control/message.h"

#include "base/host.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool zg_fail(struct zg_error *error, const char *id, const char *format, ...)
{
    struct zg_error fresh; /* an argument may be the old error's own text */
    va_list args;

    if (!error)
        return false;
    snprintf(fresh.id, sizeof fresh.id, "%s", id);
    va_start(args, format);
    vsnprintf(fresh.text, sizeof fresh.text, format, args);
    va_end(args);
    fresh.cause = ZG_CAUSE_OTHER;
    *error = fresh;
    return false;
}

bool zg_error_prefix(struct zg_error *error, const char *format, ...)
{
    char prefix[ZG_MESSAGE_SIZE];
    va_list args;

    if (!error)
        return false;
    va_start(args, format);
    vsnprintf(prefix, sizeof prefix, format, args);
    va_end(args);

    enum zg_cause cause = error->cause;

    return zg_fail_for(cause, error, error->id, "%s%s", prefix, error->text);
}

void zg_message(const char *id, const char *format, ...)
{
    char line[ZG_MESSAGE_SIZE + 32];
    int start = snprintf(line, sizeof line, "%.7s ", id);
    va_list args;

    va_start(args, format);
    vsnprintf(line + start, sizeof line - (size_t)start, format, args);
    va_end(args);
    zg_make_printable(line);
    zg_log_line(line);
}

void zg_report(const struct zg_error *error)
{
    zg_message(error->id, "%s", error->text);
}
