/* A streaming JSON writer. Its output is valid UTF-8 whatever the strings hold. */
#ifndef ZG_BASE_JSON_H
#define ZG_BASE_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Start with `struct zg_json json = {.out = stdout};`. A document is one line. */
struct zg_json {
    FILE *out;
    unsigned depth;
    bool needs_comma;
};

/* `name` is NULL for the outermost value and for the elements of an array. */
void zg_json_begin_object(struct zg_json *json, const char *name);
void zg_json_end_object(struct zg_json *json);
void zg_json_begin_array(struct zg_json *json, const char *name);
void zg_json_end_array(struct zg_json *json);
void zg_json_string(struct zg_json *json, const char *name, const char *value); /* NULL: null */
void zg_json_number(struct zg_json *json, const char *name, uint64_t value);
void zg_json_bool(struct zg_json *json, const char *name, bool value);

#endif
