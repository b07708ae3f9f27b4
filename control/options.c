#include "control/options.h"

#include "base/text.h"

#include <string.h>
#include <strings.h>

const struct zg_option *zg_option_named(const struct zg_option table[], const char *word)
{
    size_t length = strcspn(word, "=");

    for (const struct zg_option *option = table; option->name; option++)
        if (strlen(option->name) == length && strncasecmp(option->name, word, length) == 0)
            return option;
    return NULL;
}

static bool fail_unknown(const struct zg_option *option, const char *word, struct zg_error *error)
{
    char known[ZG_MESSAGE_SIZE / 2] = "";

    for (; option->name; option++)
        if (option->kind != ZG_OPTION_IGNORED && option->kind != ZG_OPTION_REFUSED)
            zg_append(known, sizeof known, "%s%s", known[0] ? ", " : "", option->name);
    return zg_fail(error, "ZGR007E", "unknown option '%s'; the options are %s", word, known);
}

/* The value in `name=value`, `name value`, `name = value`, `name= value` or `name =value`. */
static const char *take_value(struct zg_words *words, const char *after_name)
{
    if (!*after_name) {
        after_name = zg_words_take(words);
        if (!after_name || *after_name != '=')
            return after_name;
    }
    if (after_name[1])
        return after_name + 1;

    const char *next = zg_words_peek(words);

    /* In `sf= cu=3990` the first value is missing, and must not swallow the second option. */
    return next && !strchr(next, '=') ? zg_words_take(words) : NULL;
}

static bool set_value(const struct zg_option *option, const char *value, void *config,
                      struct zg_error *error)
{
    void *field = (char *)config + option->offset;

    if (option->kind == ZG_OPTION_CHOICE)
        return zg_parse_choice(value, option->name, option->choices, field, error);
    if (!value || !*value)
        return zg_fail(error, "ZGR003E", "the value of option %s is missing", option->name);

    switch (option->kind) {
    case ZG_OPTION_NUMBER:
        return zg_parse_number(value, option->name, option->min, option->max, field, error);
    case ZG_OPTION_HEX:
        return zg_parse_hex(value, option->name, option->max, field, error);
    case ZG_OPTION_SIZE:
        return zg_parse_size(value, option->name, option->min, option->max, field, error);
    case ZG_OPTION_CALL:
        return option->set(config, value, error);
    default:
        *(const char **)field = value;
        return true;
    }
}

bool zg_option_parse(struct zg_words *words, const struct zg_option table[], void *config,
                     struct zg_error *error)
{
    const char *word = zg_words_take(words);
    size_t length = strcspn(word, "=");
    const struct zg_option *option = zg_option_named(table, word);

    if (!option)
        return fail_unknown(table, word, error);
    if (option->kind == ZG_OPTION_REFUSED)
        return zg_fail_for(ZG_CAUSE_DECLINED, error, "ZGR008E", "option %s is not supported: %s",
                           option->name, option->why);
    if (option->kind != ZG_OPTION_FLAG && option->kind != ZG_OPTION_IGNORED)
        return set_value(option, take_value(words, word + length), config, error);
    if (word[length])
        return zg_fail(error, "ZGR009E", "option %s takes no value", option->name);
    if (option->kind == ZG_OPTION_FLAG)
        *(bool *)((char *)config + option->offset) = true;
    return true;
}

bool zg_options_parse(struct zg_words *words, const struct zg_option table[], void *config,
                      struct zg_error *error)
{
    while (zg_words_peek(words))
        if (!zg_option_parse(words, table, config, error))
            return false;
    return true;
}
