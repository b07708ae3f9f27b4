#include "control/target.h"

#include <stdio.h>
#include <string.h>

enum {
    MAX_ADAPTER = 255,
    MAX_DOMAIN = 255,
    MAX_CHANNEL_SUBSYSTEM = 3,
    HALF_SIZE = 32
};

/* Copies what precedes `separator` to `head`, and returns what follows it, or NULL. */
static const char *split(const char *word, char separator, char head[HALF_SIZE])
{
    const char *at = strchr(word, separator);

    snprintf(head, HALF_SIZE, "%.*s", (int)(at ? (size_t)(at - word) : strlen(word)), word);
    return at ? at + 1 : NULL;
}

static bool parse_adapter(const char *word, struct zg_target *target, struct zg_error *error)
{
    char head[HALF_SIZE];
    const char *tail = split(word, '.', head);
    uint64_t adapter, domain = ZG_ANY_DOMAIN;

    if (!zg_parse_number(head, "AP number", 0, MAX_ADAPTER, &adapter, error) ||
        (tail && !zg_parse_number(tail, "domain", 0, MAX_DOMAIN, &domain, error)))
        return false;
    *target = ZG_AP_TARGET((uint16_t)adapter, (uint16_t)domain);
    return true;
}

static bool parse_device(const char *word, struct zg_target *target, struct zg_error *error)
{
    char head[HALF_SIZE];
    const char *tail = split(word, ':', head);
    uint64_t css = 0, number;

    if ((tail &&
         !zg_parse_number(head, "channel subsystem", 0, MAX_CHANNEL_SUBSYSTEM, &css, error)) ||
        !zg_parse_hex(tail ? tail : word, "device number", UINT16_MAX, &number, error))
        return false;
    *target = ZG_DEVICE_TARGET((uint16_t)css, (uint16_t)number);
    return true;
}

bool zg_target_parse(struct zg_words *words, struct zg_target *target, struct zg_error *error)
{
    if (zg_words_accept(words, "CPACF")) {
        *target = ZG_CPACF_TARGET;
        return true;
    }
    if (zg_words_accept(words, "MACHINE")) {
        *target = ZG_MACHINE_TARGET;
        return true;
    }

    bool adapter = zg_words_accept(words, "AP");
    const char *word = zg_words_need(words, adapter ? "the AP number" : "the device number", error);

    return word && (adapter ? parse_adapter : parse_device)(word, target, error);
}

const char *zg_target_text(struct zg_target target, char text[ZG_TARGET_TEXT_SIZE])
{
    if (target.class == ZG_TARGET_CPACF)
        snprintf(text, ZG_TARGET_TEXT_SIZE, "CPACF");
    else if (target.class == ZG_TARGET_MACHINE)
        snprintf(text, ZG_TARGET_TEXT_SIZE, "MACHINE");
    else if (target.class == ZG_TARGET_AP && target.part == ZG_ANY_DOMAIN)
        snprintf(text, ZG_TARGET_TEXT_SIZE, "AP %u", target.number);
    else if (target.class == ZG_TARGET_AP)
        snprintf(text, ZG_TARGET_TEXT_SIZE, "AP %u.%u", target.number, target.part);
    else if (target.part != 0)
        snprintf(text, ZG_TARGET_TEXT_SIZE, "%u:%04X", target.part, target.number);
    else
        snprintf(text, ZG_TARGET_TEXT_SIZE, "%04X", target.number);
    return text;
}

bool zg_target_matches(struct zg_target a, struct zg_target b)
{
    return a.class == b.class && a.number == b.number &&
           (a.part == b.part || a.part == ZG_ANY_DOMAIN || b.part == ZG_ANY_DOMAIN);
}
