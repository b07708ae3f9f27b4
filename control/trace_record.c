#include "control/trace_record.h"

#include "base/host.h"
#include "base/json.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_BYTES = 4096,
    MAX_DIGITS_LOGGED = 2 * 448
};

const char *const zg_trace_kind_names[ZG_TRACE_KINDS + 1] = {
    "command", "control", "request", "data", "reject", "fault", "ending", "tolerated"};

static uint64_t mix(uint64_t digest, uint64_t value)
{
    digest = (digest ^ value) * UINT64_C(0x9E3779B97F4A7C15);
    return digest ^ digest >> 32;
}

/* Eight bytes a step: a lenient disk may tolerate something in every channel program. */
static uint64_t mix_bytes(uint64_t digest, const uint8_t *bytes, size_t length)
{
    uint64_t word = 0;

    for (digest = mix(digest, length); length >= sizeof word; length -= sizeof word) {
        memcpy(&word, bytes, sizeof word);
        digest = mix(digest, word);
        bytes += sizeof word;
    }
    for (word = 0; length > 0; length--)
        word = word << 8 | *bytes++;
    return mix(digest, word);
}

static uint64_t mix_text(uint64_t digest, const char *text)
{
    return mix_bytes(digest, (const uint8_t *)text, text ? strlen(text) : 0);
}

static uint64_t digest_of(struct zg_target target, const struct zg_event *event,
                          const struct zg_field fields[], size_t count, bool with_private)
{
    uint64_t digest = mix(mix(mix(event->kind, target.class), target.part), target.number);

    digest = mix_text(digest, event->name);
    for (const struct zg_field *field = fields; field < fields + count; field++) {
        if (field->use == ZG_FIELD_VARYING || (field->use == ZG_FIELD_PRIVATE && !with_private))
            continue;
        if (field->type == ZG_FIELD_TEXT)
            digest = mix_text(digest, field->pointer);
        else if (field->type == ZG_FIELD_BYTES)
            digest = mix_bytes(digest, field->pointer, ZG_MIN(field->number, MAX_BYTES));
        else
            digest = mix(digest, field->number);
    }
    return digest;
}

uint64_t zg_trace_digest(struct zg_target target, const struct zg_event *event,
                         const struct zg_field fields[], size_t count)
{
    return digest_of(target, event, fields, count, true);
}

static void print_value(FILE *out, const struct zg_field *field)
{
    switch (field->type) {
    case ZG_FIELD_NUMBER:
        fprintf(out, "%" PRIu64, field->number);
        break;
    case ZG_FIELD_HEX:
        fprintf(out, "%02" PRIX64, field->number);
        break;
    case ZG_FIELD_TEXT:
        fputs(field->pointer ? field->pointer : "", out);
        break;
    case ZG_FIELD_BYTES:
        for (size_t i = 0; i < ZG_MIN(field->number, MAX_BYTES); i++)
            fprintf(out, "%02X", ((const uint8_t *)field->pointer)[i]);
        fputs(field->number > MAX_BYTES ? "..." : "", out);
        break;
    case ZG_FIELD_LINES:
        field->print(out, field->pointer);
        break;
    }
}

static char *value_text(const struct zg_field *field)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);

    if (!out)
        return NULL;
    print_value(out, field);
    if (fclose(out) == 0)
        return text;
    free(text);
    return NULL;
}

struct zg_trace_record *zg_trace_record_new(struct zg_target target, const struct zg_event *event,
                                            const struct zg_field fields[], size_t count)
{
    struct zg_trace_record *record = calloc(1, sizeof *record + count * sizeof *fields);

    if (!record)
        return NULL;
    record->digest = digest_of(target, event, fields, count, true);
    record->public_digest = digest_of(target, event, fields, count, false);
    record->time = zg_now();
    record->target = target;
    record->event = *event;
    for (; record->count < count; record->count++) {
        struct zg_field *field = &record->fields[record->count];

        *field = fields[record->count];
        field->pointer = value_text(field);
        if (!field->pointer) {
            zg_trace_record_free(record);
            return NULL;
        }
    }
    return record;
}

void zg_trace_record_free(struct zg_trace_record *record)
{
    for (size_t i = 0; record && i < record->count; i++)
        free((void *)record->fields[i].pointer);
    free(record);
}

/* Copies the line at `*text`, and moves on. False at the end. */
static bool next_line(const char **text, char line[ZG_MESSAGE_SIZE])
{
    size_t length = strcspn(*text, "\n");

    if (!**text)
        return false;
    snprintf(line, ZG_MESSAGE_SIZE, "%.*s", (int)ZG_MIN(length, ZG_MESSAGE_SIZE - 1), *text);
    *text += length + ((*text)[length] == '\n');
    return true;
}

static void append_field(char line[ZG_MESSAGE_SIZE], const struct zg_field *field)
{
    const char *value = field->pointer;
    const char *quote = strchr(value, ' ') ? "\"" : "";

    if (field->type == ZG_FIELD_BYTES && strlen(value) > MAX_DIGITS_LOGGED)
        zg_append(line, ZG_MESSAGE_SIZE, " %s=%.*s...", field->name, MAX_DIGITS_LOGGED, value);
    else
        zg_append(line, ZG_MESSAGE_SIZE, " %s=%s%s%s", field->name, quote, value, quote);
}

void zg_trace_record_log(const struct zg_trace_record *record, uint64_t times, bool whole)
{
    const struct zg_field *end = record->fields + record->count;
    char target[ZG_TARGET_TEXT_SIZE];
    char line[ZG_MESSAGE_SIZE] = "";

    zg_target_text(record->target, target);
    if (times != 1 || !whole)
        zg_append(line, sizeof line, " times=%" PRIu64, times);
    for (const struct zg_field *field = record->fields; field < end; field++)
        if (field->type != ZG_FIELD_LINES && (whole || field->use != ZG_FIELD_VARYING))
            append_field(line, field);
    zg_message("ZGR040I", "%s %s %s%s", target, zg_trace_kind_names[record->event.kind],
               record->event.name, line);
    for (const struct zg_field *field = record->fields; field < end; field++) {
        const char *rest = field->pointer;

        while (whole && field->type == ZG_FIELD_LINES && next_line(&rest, line))
            zg_message("ZGR040I", "%s | %s", target, line);
    }
}

static void write_field(struct zg_json *json, const struct zg_field *field)
{
    const char *rest = field->pointer;
    char line[ZG_MESSAGE_SIZE];

    if (field->type == ZG_FIELD_NUMBER) {
        zg_json_number(json, field->name, field->number);
    } else if (field->type == ZG_FIELD_LINES) {
        zg_json_begin_array(json, field->name);
        while (next_line(&rest, line))
            zg_json_string(json, NULL, line);
        zg_json_end_array(json);
    } else {
        zg_json_string(json, field->name, field->pointer);
    }
}

void zg_trace_record_write(const struct zg_trace_record *record, uint64_t times, bool whole,
                           FILE *file)
{
    const struct zg_field *end = record->fields + record->count;
    struct zg_json json = {.out = file};
    char target[ZG_TARGET_TEXT_SIZE], fold[sizeof "0123456789ABCDEF"];
    bool has_private = false;

    snprintf(fold, sizeof fold, "%016" PRIX64, record->public_digest);
    zg_json_begin_object(&json, NULL);
    zg_json_number(&json, "time", (whole ? record->time : zg_now()) / ZG_NS_PER_US);
    zg_json_string(&json, "fold", fold);
    if (times != 1 || !whole)
        zg_json_number(&json, "times", times);
    zg_json_string(&json, "target", zg_target_text(record->target, target));
    zg_json_string(&json, "kind", zg_trace_kind_names[record->event.kind]);
    zg_json_string(&json, "event", record->event.name);
    for (const struct zg_field *field = record->fields; field < end; field++) {
        has_private |= field->use == ZG_FIELD_PRIVATE;
        if (field->use == ZG_FIELD_PUBLIC || (whole && field->use == ZG_FIELD_VARYING))
            write_field(&json, field);
    }
    if (has_private) {
        zg_json_begin_object(&json, "private");
        for (const struct zg_field *field = record->fields; field < end; field++)
            if (field->use == ZG_FIELD_PRIVATE)
                write_field(&json, field);
        zg_json_end_object(&json);
    }
    zg_json_end_object(&json);
}
