#include "base/json.h"

#include "base/text.h"

#include <inttypes.h>

static void write_quoted(FILE *out, const char *text)
{
    fputc('"', out);
    while (*text) {
        size_t length = zg_utf8_length(text);
        uint8_t first = (uint8_t)*text;

        if (length == 0)
            fputs("\\ufffd", out);
        else if (first == '"' || first == '\\')
            fprintf(out, "\\%c", first);
        else if (first < ' ' || first == 0x7F)
            fprintf(out, "\\u%04x", first);
        else
            fwrite(text, 1, length, out);
        text += ZG_MAX(length, 1);
    }
    fputc('"', out);
}

static void begin_value(struct zg_json *json, const char *name)
{
    if (json->needs_comma)
        fputc(',', json->out);
    json->needs_comma = true;
    if (name) {
        write_quoted(json->out, name);
        fputc(':', json->out);
    }
}

static void open_container(struct zg_json *json, const char *name, char bracket)
{
    begin_value(json, name);
    fputc(bracket, json->out);
    json->depth++;
    json->needs_comma = false;
}

static void close_container(struct zg_json *json, char bracket)
{
    fputc(bracket, json->out);
    json->needs_comma = --json->depth > 0;
    if (json->depth == 0)
        fputc('\n', json->out);
}

void zg_json_begin_object(struct zg_json *json, const char *name)
{
    open_container(json, name, '{');
}

void zg_json_end_object(struct zg_json *json)
{
    close_container(json, '}');
}

void zg_json_begin_array(struct zg_json *json, const char *name)
{
    open_container(json, name, '[');
}

void zg_json_end_array(struct zg_json *json)
{
    close_container(json, ']');
}

void zg_json_string(struct zg_json *json, const char *name, const char *value)
{
    begin_value(json, name);
    if (value)
        write_quoted(json->out, value);
    else
        fputs("null", json->out);
}

void zg_json_number(struct zg_json *json, const char *name, uint64_t value)
{
    begin_value(json, name);
    fprintf(json->out, "%" PRIu64, value);
}

void zg_json_bool(struct zg_json *json, const char *name, bool value)
{
    begin_value(json, name);
    fputs(value ? "true" : "false", json->out);
}
