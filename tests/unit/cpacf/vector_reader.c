#include "tests/unit/cpacf/vectors.h"

#include <ctype.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *text_of(const struct vector *vector, const char *name)
{
    for (size_t i = 0; i < vector->count; i++)
        if (strcasecmp(vector->name[i], name) == 0)
            return vector->text[i];
    return NULL;
}

static unsigned nibble(char digit)
{
    return digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10;
}

/* An odd number of digits is a number that has lost its leading zero. */
void decode_hex(const char *text, struct value *value)
{
    value->length = 0;
    if (strlen(text) % 2)
        value->bytes[value->length++] = nibble(*text++);
    for (; *text && value->length < MAX_VALUE; text += 2)
        value->bytes[value->length++] = nibble(text[0]) << 4 | nibble(text[1]);
}

bool value_of(const struct vector *vector, const char *name, struct value *value)
{
    const char *text = text_of(vector, name);
    decode_hex(text ? text : "", value);
    return text != NULL;
}

size_t put_key(const struct vector *vector, uint8_t *field, const uint8_t *key, size_t length,
               unsigned wrapping_code)
{
    struct call wrap = {.opcode = PCKMO, .gr0 = wrapping_code};
    memcpy(wrap.parameters, key, length);
    if (vector->protected_key) {
        perform(&wrap);
        length += wrapping_code < AES_128 ? 24 : 32;
    }
    memcpy(field, wrap.parameters, length);
    return length;
}

struct reader {
    const struct vector_set *set;
    const char *path;
    struct vector vector;
    struct tally tally;
};

static void check_vector(struct reader *reader)
{
    struct vector *vector = &reader->vector;
    if (vector->count > 1) {
        enum verdict result = reader->set->check(vector);
        vector->protected_key = true;
        if (result == PASSED && reader->set->has_keys && can_wrap)
            result = reader->set->check(vector);
        if (reader->tally.verdicts[result]++ == 0 && result == FAILED)
            snprintf(reader->tally.first_failure, sizeof reader->tally.first_failure,
                     "%s %s %s = %.40s", reader->path, vector->section, vector->name[0],
                     vector->text[0]);
    }
    vector->count = 0;
    vector->protected_key = false;
}

static void add_field(struct vector *vector, const char *name, const char *text)
{
    if (vector->count == MAX_FIELDS)
        return;
    vector->name[vector->count] = name;
    vector->text[vector->count++] = text ? text + strspn(text, " ") : "";
}

/* Ed25519's file has a vector a line: secret and public key, public key, message, and signature
 * with the message again. */
static void read_colon_line(struct reader *reader, char *line)
{
    static const char *const names[] = {"SECRET", "PUBLIC", "MESSAGE", "SIGNATURE"};
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++)
        add_field(&reader->vector, names[i], strsep(&line, ":"));
    check_vector(reader);
}

static void read_line(struct reader *reader, char *line)
{
    for (char *end = line + strlen(line); end > line && isspace((unsigned char)end[-1]);)
        *--end = '\0';
    if (*line == '\0' || *line == '[' || strncasecmp(line, "COUNT", 5) == 0)
        check_vector(reader);
    if (*line == '\0' || *line == '#')
        return;
    if (*line == '[') {
        if (!strchr(line, '=') && !strstr(line, "Key Pair"))
            snprintf(reader->vector.section, sizeof reader->vector.section, "%s", line);
    } else if (strchr(line, ':')) {
        read_colon_line(reader, line);
    } else {
        char *name = strsep(&line, "=");
        name[strcspn(name, " ")] = '\0';
        add_field(&reader->vector, name, line);
    }
}

static void read_file(struct reader *reader)
{
    char *content = NULL;
    size_t size = 0;
    FILE *file = fopen(reader->path, "r");
    if (file && getdelim(&content, &size, '\0', file) > 0) {
        for (char *rest = content; rest;)
            read_line(reader, strsep(&rest, "\n"));
        check_vector(reader);
    } else {
        reader->tally.verdicts[FAILED]++;
    }
    free(content);
    if (file)
        fclose(file);
}

struct tally run_set(const char *folder, const struct vector_set *set)
{
    struct reader reader = {.set = set, .vector.variant = set->variant};
    char pattern[512];
    glob_t found;
    snprintf(pattern, sizeof pattern, "%s/%s", folder, set->files);
    if (glob(pattern, GLOB_BRACE, NULL, &found) != 0) {
        reader.tally.verdicts[FAILED]++;
        snprintf(reader.tally.first_failure, sizeof reader.tally.first_failure,
                 "no %s: install python3-cryptography-vectors", set->files);
        return reader.tally;
    }
    for (size_t i = 0; i < found.gl_pathc; i++) {
        reader.path = found.gl_pathv[i];
        read_file(&reader);
    }
    globfree(&found);
    return reader.tally;
}
