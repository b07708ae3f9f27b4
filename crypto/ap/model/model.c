#include "crypto/ap/model/model.h"

#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    CEX4_DOMAINS = 16,
    CEX4_HARDWARE_TYPE = 10
};

bool zg_ap_model_parse(const char *text, struct zg_ap_model *model, struct zg_error *error)
{
    if (strlen(text) != strlen("CEX7A") || strncasecmp(text, "CEX", 3) != 0 ||
        !strchr("45678", text[3]) || !strchr("ACPacp", text[4]))
        return zg_fail(error, "ZGC001E",
                       "'%s' is not an adapter model; give CEX4 to CEX8 followed by A "
                       "(accelerator), C (CCA) or P (EP11), as in CEX7A",
                       text);
    model->generation = (unsigned)(text[3] - '0');
    model->mode = (enum zg_ap_mode)toupper((unsigned char)text[4]);
    return true;
}

const char *zg_ap_model_text(struct zg_ap_model model, char text[ZG_AP_MODEL_TEXT_SIZE])
{
    snprintf(text, ZG_AP_MODEL_TEXT_SIZE, "CEX%u%c", model.generation % 10, (char)model.mode);
    return text;
}

unsigned zg_ap_model_domains(struct zg_ap_model model)
{
    return model.generation == 4 ? CEX4_DOMAINS : ZG_AP_DOMAINS;
}

size_t zg_ap_model_max_message(struct zg_ap_model model)
{
    return model.generation < 8 ? ZG_AP_BASIC_MESSAGE : ZG_AP_MAX_MESSAGE;
}

unsigned zg_ap_hardware_type(unsigned generation)
{
    return CEX4_HARDWARE_TYPE + generation - 4;
}

void zg_ap_mask_unite(struct zg_ap_mask *mask, const struct zg_ap_mask *other)
{
    for (size_t i = 0; i < sizeof mask->bytes; i++)
        mask->bytes[i] |= other->bytes[i];
}

void zg_ap_mask_intersect(struct zg_ap_mask *mask, const struct zg_ap_mask *other)
{
    for (size_t i = 0; i < sizeof mask->bytes; i++)
        mask->bytes[i] &= other->bytes[i];
}

bool zg_ap_mask_is_empty(const struct zg_ap_mask *mask)
{
    static const struct zg_ap_mask empty;

    return memcmp(mask, &empty, sizeof empty) == 0;
}

const char *zg_ap_mask_text(const struct zg_ap_mask *mask, char text[ZG_AP_MASK_TEXT_SIZE])
{
    text[0] = '\0';
    for (unsigned bit = 0; bit < 8 * sizeof mask->bytes; bit++) {
        if (!zg_ap_mask_has(mask, bit))
            continue;
        if (bit == 0 || !zg_ap_mask_has(mask, bit - 1))
            zg_append(text, ZG_AP_MASK_TEXT_SIZE, "%s%u", text[0] ? "," : "", bit);
        else if (!zg_ap_mask_has(mask, bit + 1))
            zg_append(text, ZG_AP_MASK_TEXT_SIZE, "-%u", bit);
    }
    return text;
}

bool zg_ap_mask_parse(const char *list, const char *what, unsigned max, struct zg_ap_mask *mask,
                      struct zg_error *error)
{
    static const char separators[] = ", ";

    do {
        size_t length = strcspn(list, separators);
        char item[64];
        uint64_t first, last;

        snprintf(item, sizeof item, "%.*s", (int)ZG_MIN(length, sizeof item - 1), list);
        if (!zg_parse_range(item, what, max, &first, &last, error))
            return false;
        for (uint64_t bit = first; bit <= last; bit++)
            zg_ap_mask_add(mask, (uint8_t)bit);
        list += length + strspn(list + length, separators);
    } while (*list);
    return true;
}

bool zg_ap_mask_take(struct zg_words *words, const char *what, unsigned max,
                     struct zg_ap_mask *mask, struct zg_error *error)
{
    const char *word = zg_words_need(words, what, error);

    while (word && zg_ap_mask_parse(word, what, max, mask, error)) {
        word = zg_words_peek(words);
        if (!word || !isdigit((unsigned char)word[0]))
            return true;
        zg_words_take(words);
    }
    return false;
}
