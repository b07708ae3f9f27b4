#include "control/fault_rule.h"

#include "base/text.h"
#include "control/options.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

enum {
    DEFAULT_MILLISECONDS = 100,
    MAX_MILLISECONDS = 3600 * 1000
};

int zg_list_index(const char *list, const char *word, size_t length)
{
    for (int index = 0; list && *list; index++) {
        size_t span = strcspn(list, " ");

        if (span == length && strncasecmp(list, word, length) == 0)
            return index;
        list += span + (list[span] == ' ');
    }
    return -1;
}

static bool set_operations(void *config, const char *list, struct zg_error *error)
{
    struct zg_fault_rule *rule = config;

    while (*list) {
        size_t length = strcspn(list, ",");
        int index = zg_list_index(rule->kind->operations, list, length);

        if (index < 0)
            return zg_fail(error, "ZGR006E", "on=%.*s is not one of: %s", (int)length, list,
                           rule->kind->operations);
        rule->operations |= 1U << index;
        list += length + (list[length] == ',');
    }
    return true;
}

/* "0.25", "0,25" or "25%". strtod would follow the locale that Hercules has set. */
static bool set_probability(void *config, const char *text, struct zg_error *error)
{
    struct zg_fault_rule *rule = config;
    const char *p = text;
    double digits = 0, scale = 1;

    for (; *p >= '0' && *p <= '9'; p++)
        digits = digits * 10 + (*p - '0');
    if (*p == '.' || *p == ',') {
        for (p++; *p >= '0' && *p <= '9'; p++) {
            digits = digits * 10 + (*p - '0');
            scale *= 10;
        }
    }
    if (*p == '%') {
        scale *= 100;
        p++;
    }
    rule->probability = digits / scale;
    if (*p || !(rule->probability > 0 && rule->probability <= 1))
        return zg_fail(error, "ZGR005E", "probability '%s' is not above 0 and at most 1 (or 100%%)",
                       text);
    return true;
}

static const char *(*_Atomic device_type)(struct zg_target device);

void zg_fault_know_devices(const char *(*type_of)(struct zg_target device))
{
    device_type = type_of;
}

const char *zg_fault_device_type(struct zg_target target)
{
    return device_type ? device_type(target) : NULL;
}

static bool set_range(struct zg_fault_rule *rule, const char *unit, const char *type_name,
                      const char *text, struct zg_error *error)
{
    const char *type = zg_fault_device_type(rule->target);

    if (type && strcmp(type, type_name) != 0)
        return zg_fail(error, "ZGR052E", "%s= is for %s disks, and this one is %s", unit, type_name,
                       type);
    rule->range_unit = unit;
    return zg_parse_range(text, unit, UINT32_MAX, &rule->first, &rule->last, error);
}

static bool set_cylinders(void *config, const char *text, struct zg_error *error)
{
    return set_range(config, "cyl", "ECKD", text, error);
}

static bool set_blocks(void *config, const char *text, struct zg_error *error)
{
    return set_range(config, "block", "FBA", text, error);
}

static bool set_path(void *config, const char *text, struct zg_error *error)
{
    struct zg_fault_rule *rule = config;

    if (!zg_parse_hex(text, "chpid", UINT8_MAX, &rule->first, error))
        return false;
    rule->range_unit = "chpid";
    rule->last = rule->first;
    return true;
}

static bool set_sense(void *config, const char *text, struct zg_error *error)
{
    struct zg_fault_rule *rule = config;

    return zg_parse_bytes(text, "sense", rule->values.sense, sizeof rule->values.sense,
                          &rule->sense_length, error);
}

static bool set_protocols(void *rule, const char *text, struct zg_error *error)
{
    return zg_frame_filter_set_protocols(&((struct zg_fault_rule *)rule)->frames, text, error);
}

static bool set_address(void *rule, const char *text, struct zg_error *error)
{
    return zg_frame_filter_set_address(&((struct zg_fault_rule *)rule)->frames, text, error);
}

/* clang-format off */
#define NUMBER(word, field, lowest, highest) \
    {.name = (word), .kind = ZG_OPTION_NUMBER, .offset = offsetof(struct zg_fault_rule, field), \
     .min = (lowest), .max = (highest)}
/* clang-format on */

enum {
    TAKES_ON = 1 << 16
};

static const struct {
    unsigned needs;
    struct zg_option option;
} all_options[] = {
    {TAKES_ON, {.name = "on", .kind = ZG_OPTION_CALL, .set = set_operations}},
    {0, NUMBER("after", after, 0, UINT64_MAX)},
    {0, NUMBER("count", count, 1, UINT64_MAX)},
    {0, {.name = "probability", .kind = ZG_OPTION_CALL, .set = set_probability}},
    {0, NUMBER("seed", seed, 0, UINT64_MAX)},
    {ZG_FAULT_TAKES_RANGE, {.name = "cyl", .kind = ZG_OPTION_CALL, .set = set_cylinders}},
    {ZG_FAULT_TAKES_RANGE, {.name = "block", .kind = ZG_OPTION_CALL, .set = set_blocks}},
    {ZG_FAULT_TAKES_PATH, {.name = "chpid", .kind = ZG_OPTION_CALL, .set = set_path}},
    {ZG_FAULT_TAKES_FRAME, {.name = "protocol", .kind = ZG_OPTION_CALL, .set = set_protocols}},
    {ZG_FAULT_TAKES_FRAME, {.name = "address", .kind = ZG_OPTION_CALL, .set = set_address}},
    {ZG_FAULT_TAKES_FRAME, NUMBER("port", frames.port, 1, UINT16_MAX)},
    {ZG_FAULT_TAKES_MS, NUMBER("ms", values.milliseconds, 0, MAX_MILLISECONDS)},
    {ZG_FAULT_TAKES_SENSE, {.name = "sense", .kind = ZG_OPTION_CALL, .set = set_sense}},
    {ZG_FAULT_TAKES_CODE,
     {.name = "code",
      .kind = ZG_OPTION_HEX,
      .offset = offsetof(struct zg_fault_rule, values.code),
      .max = UINT32_MAX}},
};

bool zg_fault_rule_parse(struct zg_fault_rule *rule, struct zg_words *words, struct zg_error *error)
{
    struct zg_option table[ZG_COUNT(all_options) + 1] = {0};
    unsigned takes = rule->kind->takes | (rule->kind->operations ? TAKES_ON : 0);
    size_t count = 0;

    for (size_t i = 0; i < ZG_COUNT(all_options); i++)
        if ((all_options[i].needs & ~takes) == 0)
            table[count++] = all_options[i].option;

    rule->probability = 1;
    rule->values.milliseconds = DEFAULT_MILLISECONDS;
    if (!zg_options_parse(words, table, rule, error))
        return false;
    if (takes & ZG_FAULT_TAKES_SENSE && rule->sense_length == 0)
        return zg_fail(error, "ZGR003E", "sense= is missing: give the bytes in hexadecimal");
    rule->random = rule->seed;
    return true;
}

static void append_operations(const struct zg_fault_rule *rule, char *text, size_t size)
{
    const char *list = rule->kind->operations;
    const char *separator = " on=";

    for (unsigned bits = rule->operations; bits; bits >>= 1) {
        size_t span = strcspn(list, " ");

        if (bits & 1) {
            zg_append(text, size, "%s%.*s", separator, (int)span, list);
            separator = ",";
        }
        list += span + (list[span] == ' ');
    }
}

void zg_fault_rule_text(const struct zg_fault_rule *rule, char *text, size_t size)
{
    char target[ZG_TARGET_TEXT_SIZE];

    text[0] = '\0';
    zg_append(text, size, "%s %s", zg_target_text(rule->target, target), rule->kind->name);
    append_operations(rule, text, size);
    if (rule->range_unit && rule->kind->takes & ZG_FAULT_TAKES_PATH)
        zg_append(text, size, " %s=%02" PRIX64, rule->range_unit, rule->first);
    else if (rule->range_unit)
        zg_append(text, size, " %s=%" PRIu64 "-%" PRIu64, rule->range_unit, rule->first,
                  rule->last);
    zg_frame_filter_describe(&rule->frames, text, size);
    if (rule->after)
        zg_append(text, size, " after=%" PRIu64, rule->after);
    if (rule->count)
        zg_append(text, size, " count=%" PRIu64, rule->count);
    if (rule->probability < 1)
        zg_append(text, size, " probability=%g", rule->probability);
    if (rule->probability < 1 || rule->seed)
        zg_append(text, size, " seed=%" PRIu64, rule->seed);
    if (rule->kind->takes & ZG_FAULT_TAKES_MS)
        zg_append(text, size, " ms=%" PRIu64, rule->values.milliseconds);
    if (rule->values.code)
        zg_append(text, size, " code=%02" PRIX64, rule->values.code);
    if (rule->sense_length) {
        zg_append(text, size, " sense=");
        zg_append_hex(text, size, rule->values.sense, rule->sense_length);
    }
}
