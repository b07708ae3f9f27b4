/* The events of trace files, folded, and without their private fields. */
#include "tools/zgear/report/report.h"

#include <errno.h>
#include <inttypes.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_REFUSALS = 1024,
    MAX_OTHERS = 200
};

/* Beyond the limit, the event that was first seen earliest goes: a failure is at the end. */
static void fold(struct zg_folded_events *events, json_t *event, const char *key)
{
    const char *kind = json_string_value(json_object_get(event, "kind"));
    bool is_refusal = kind && zg_word_in(kind, "reject tolerated fault");
    json_t *set = is_refusal ? events->refusals : events->others;
    json_t *first = json_object_get(set, key);
    json_t *times = json_object_get(event, "times");
    uint64_t count = (uint64_t)(times ? json_integer_value(times) : 1) +
                     (uint64_t)json_integer_value(json_object_get(first, "times"));

    if (json_object_set_new(first ? first : event, "times", json_integer((json_int_t)count)) != 0 ||
        (!first && json_object_set(set, key, event) != 0))
        zg_cli_need(NULL);
    if (json_object_size(set) > (is_refusal ? MAX_REFUSALS : MAX_OTHERS)) {
        json_object_del(set, json_object_iter_key(json_object_iter(set)));
        events->dropped++;
    }
}

/* A line with no "fold" is of a release that did not set the private fields apart. */
static void take_line(struct zg_folded_events *events, const char *line, size_t length)
{
    json_t *event = json_loadb(line, length, 0, NULL);
    const char *key = json_string_value(json_object_get(event, "fold"));

    if (key)
        fold(events, event, key);
    else
        events->unreadable += line[strspn(line, " \r\n")] != '\0';
    json_decref(event);
}

bool zg_events_read(struct zg_folded_events *events, const char *path, struct zg_error *error)
{
    FILE *file = fopen(path, "re");
    char *line = NULL;
    size_t size;

    if (!file)
        return zg_fail(error, "ZGT081E", "%s: %s; name a trace file", path, strerror(errno));
    if (events->files++ == 0) {
        events->refusals = zg_cli_need(json_object());
        events->others = zg_cli_need(json_object());
    }

    int first = ungetc(getc(file), file);

    for (ssize_t length; first == '{' && (length = getline(&line, &size, file)) > 0;)
        take_line(events, line, (size_t)length);

    bool read = (!ferror(file) && (first == '{' || first == EOF)) ||
                zg_fail(error, "ZGT081E",
                        "%s: %s; name a file that ZGEAR TRACE ON or ZGEAR TRACE SAVE wrote", path,
                        ferror(file) ? strerror(errno) : "it is not a trace");

    free(line);
    fclose(file);
    return read;
}

/* A second guard, against an event that has a path or an address in a public field by mistake. */
static const char *public_text(const char *text)
{
    static const char pattern[] = "(^|[^[:alnum:]])[.~]*/[^ ]"
                                  "|[0-9]+(\\.[0-9]+){3}"
                                  "|[[:xdigit:]]*:[[:xdigit:]]*:[[:xdigit:]]";
    static regex_t private;
    static bool compiled;

    if (!compiled && regcomp(&private, pattern, REG_EXTENDED | REG_NOSUB) != 0)
        zg_cli_need(NULL);
    compiled = true;
    return text && regexec(&private, text, 0, NULL, 0) == REG_NOMATCH ? text : "<hidden>";
}

static const char *member(json_t *event, const char *name)
{
    return public_text(json_string_value(json_object_get(event, name)));
}

static char *describe(json_t *event)
{
    const char *name;
    json_t *value;
    char *text = NULL;
    size_t size;
    FILE *out = zg_cli_need(open_memstream(&text, &size));

    fprintf(out, "%s %s %s", member(event, "target"), member(event, "kind"),
            member(event, "event"));
    json_object_foreach(event, name, value)
    {
        const char *quote = strchr(member(event, name), ' ') ? "\"" : "";

        if (zg_word_in(name, "time fold times target kind event private"))
            continue;
        if (json_is_integer(value))
            fprintf(out, " %s=%" JSON_INTEGER_FORMAT, name, json_integer_value(value));
        else if (json_is_string(value))
            fprintf(out, " %s=%s%s%s", name, quote, member(event, name), quote);
    }
    return zg_cli_need(fclose(out) == 0 ? text : NULL);
}

static void report_event(struct zg_report *report, json_t *event)
{
    char *text = describe(event);
    const char *name;
    json_t *value;

    zg_report_line(report, "%" JSON_INTEGER_FORMAT " x %s",
                   json_integer_value(json_object_get(event, "times")), text);
    free(text);
    json_object_foreach(event, name, value)
    {
        for (size_t i = 0; i < json_array_size(value); i++)
            zg_report_line(report, "    | %s",
                           public_text(json_string_value(json_array_get(value, i))));
    }
}

static void report_set(struct zg_report *report, json_t *set)
{
    const char *key;
    json_t *event;

    json_object_foreach(set, key, event)
    {
        report_event(report, event);
    }
}

void zg_report_events(struct zg_report *report, const struct zg_folded_events *events)
{
    zg_report_section(report, "refusals");
    if (events->files == 0)
        zg_report_line(report, "there was no trace");
    report_set(report, events->refusals);
    zg_report_section(report, "other events");
    report_set(report, events->others);
    if (events->dropped > 0)
        zg_report_line(report, "%" PRIu64 " earlier events are left out", events->dropped);
    if (events->unreadable > 0)
        zg_report_line(report,
                       "%" PRIu64 " lines are left out: they are cut short, or of zgear 0.1",
                       events->unreadable);
}
