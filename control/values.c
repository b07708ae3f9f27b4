/* The zg_parse_* functions of words.h. */
#include "base/text.h"
#include "control/words.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

static bool present(const char *text, const char *what, struct zg_error *error)
{
    if (text && *text)
        return true;
    zg_fail(error, "ZGR003E", "%s is missing", what);
    return false;
}

/* 16 for what is no digit in any base used here. */
static unsigned digit_value(char c)
{
    if (isdigit((unsigned char)c))
        return (unsigned)(c - '0');
    return isxdigit((unsigned char)c) ? (unsigned)(tolower((unsigned char)c) - 'a' + 10) : 16;
}

/* Reads at least one digit. Unlike strtoull it takes no sign or blank, and fails on overflow. */
static bool scan(const char **text, unsigned base, uint64_t *value)
{
    const char *start = *text;

    for (*value = 0; digit_value(**text) < base; ++*text)
        if (__builtin_mul_overflow(*value, base, value) ||
            __builtin_add_overflow(*value, digit_value(**text), value))
            return false;
    return *text != start;
}

bool zg_parse_number(const char *text, const char *what, uint64_t min, uint64_t max,
                     uint64_t *value, struct zg_error *error)
{
    const char *p = text;
    uint64_t n;

    if (!present(text, what, error))
        return false;
    if (!scan(&p, 10, &n) || *p || n < min || n > max)
        return zg_fail(error, "ZGR005E", "%s '%s' is not a number from %" PRIu64 " to %" PRIu64,
                       what, text, min, max);
    *value = n;
    return true;
}

bool zg_parse_hex(const char *text, const char *what, uint64_t max, uint64_t *value,
                  struct zg_error *error)
{
    uint64_t n;

    if (!present(text, what, error))
        return false;

    const char *p = strncasecmp(text, "0x", 2) == 0 ? text + 2 : text;

    if (!scan(&p, 16, &n) || *p || n > max)
        return zg_fail(error, "ZGR005E", "%s '%s' is not a hexadecimal number from 0 to %" PRIX64,
                       what, text, max);
    *value = n;
    return true;
}

static bool scan_size(const char *text, uint64_t *value)
{
    static const char units[] = "KMGT";

    if (!scan(&text, 10, value))
        return false;
    if (!*text)
        return true;

    const char *unit = strchr(units, toupper((unsigned char)*text++));

    if (!unit || (*text && strcasecmp(text, "B") != 0 && strcasecmp(text, "iB") != 0))
        return false;
    return !__builtin_mul_overflow(*value, UINT64_C(1024) << 10 * (unit - units), value);
}

bool zg_parse_size(const char *text, const char *what, uint64_t min, uint64_t max, uint64_t *value,
                   struct zg_error *error)
{
    uint64_t n;

    if (!present(text, what, error))
        return false;
    if (!scan_size(text, &n) || n < min || n > max)
        return zg_fail(error, "ZGR005E",
                       "%s '%s' is not a size from %" PRIu64 " to %" PRIu64
                       " bytes (K, M, G or T may follow the number)",
                       what, text, min, max);
    *value = n;
    return true;
}

bool zg_parse_range(const char *text, const char *what, uint64_t max, uint64_t *first,
                    uint64_t *last, struct zg_error *error)
{
    const char *p = text;

    if (!present(text, what, error))
        return false;

    bool valid = scan(&p, 10, first);

    *last = *first;
    if (valid && *p == '-') {
        p++;
        valid = scan(&p, 10, last);
    }
    if (!valid || *p || *first > *last || *last > max)
        return zg_fail(error, "ZGR005E",
                       "%s '%s' is not a number or a rising range within 0-%" PRIu64, what, text,
                       max);
    return true;
}

bool zg_parse_bytes(const char *text, const char *what, uint8_t *bytes, size_t size, size_t *length,
                    struct zg_error *error)
{
    if (!present(text, what, error))
        return false;

    size_t digits = strspn(text, "0123456789abcdefABCDEF");

    if (text[digits] || digits % 2 != 0 || digits / 2 > size)
        return zg_fail(error, "ZGR005E", "%s is not 1 to %zu pairs of hexadecimal digits", what,
                       size);
    *length = digits / 2;
    for (size_t i = 0; i < *length; i++)
        bytes[i] = (uint8_t)(digit_value(text[2 * i]) << 4 | digit_value(text[2 * i + 1]));
    return true;
}

bool zg_parse_choice(const char *text, const char *what, const char *const choices[], int *index,
                     struct zg_error *error)
{
    char known[ZG_MESSAGE_SIZE / 2] = "";

    for (int i = 0; choices[i]; i++) {
        if (text && strcasecmp(text, choices[i]) == 0) {
            *index = i;
            return true;
        }
        zg_append(known, sizeof known, "%s%s", i > 0 ? ", " : "", choices[i]);
    }
    if (!text || !*text)
        return zg_fail(error, "ZGR003E", "%s is missing: give one of %s", what, known);
    return zg_fail(error, "ZGR006E", "%s '%s' is not one of %s", what, text, known);
}
