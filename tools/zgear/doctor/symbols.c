/*
 * Symbols. To Hyperion $(NAME) and ${NAME} are the same, and either may have a default after = or
 * :=. 3.13 takes ${NAME} from the environment alone, with such a default, and then $(NAME).
 */
#include "tools/zgear/doctor/exam.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    LONGEST_NAME = 31
};

static struct zg_symbol *find(const struct zg_exam *exam, const char *name)
{
    struct zg_symbol *symbol;

    SLIST_FOREACH(symbol, &exam->symbols, link)
    {
        if (strncmp(symbol->name, name, LONGEST_NAME) == 0)
            break;
    }
    return symbol;
}

void zg_symbol_delete(struct zg_exam *exam, const char *name)
{
    struct zg_symbol *symbol = find(exam, name);

    if (!symbol)
        return;
    SLIST_REMOVE(&exam->symbols, symbol, zg_symbol, link);
    free(symbol->name);
    free(symbol->value);
    free(symbol);
}

void zg_symbol_set(struct zg_exam *exam, const char *name, const char *value)
{
    struct zg_symbol *symbol = zg_cli_need(calloc(1, sizeof *symbol));

    symbol->name = zg_cli_format("%s", name);
    symbol->value = zg_cli_format("%s", value);
    zg_symbol_delete(exam, name);
    SLIST_INSERT_HEAD(&exam->symbols, symbol, link);
}

/* With no device, each stands for itself, and so lasts until there is one. */
void zg_symbols_set_device(struct zg_exam *exam, const struct zg_target *target)
{
    static const struct {
        const char *name;
        int digits;
        bool lower_case;
        unsigned rows;
    } numbers[] = {{"CUU", 3, false, ZG_IN_STOCK},
                   {"CCUU", 4, false, ZG_IN_STOCK},
                   {"DEVN", 4, false, ZG_IN_HYPERION},
                   {"cuu", 3, true, ZG_IN_3_13},
                   {"ccuu", 4, true, ZG_IN_3_13}};
    char value[ZG_TARGET_TEXT_SIZE];

    for (size_t i = 0; i < ZG_COUNT(numbers); i++) {
        if (!target)
            snprintf(value, sizeof value, "$(%s)", numbers[i].name);
        else
            snprintf(value, sizeof value, numbers[i].lower_case ? "%0*x" : "%0*X",
                     numbers[i].digits, target->number);
        if (numbers[i].rows >> exam->hercules.row & 1)
            zg_symbol_set(exam, numbers[i].name, value);
    }
    if (target) {
        snprintf(value, sizeof value, "%u", target->part);
        zg_symbol_set(exam, "CSS", value);
    }
}

static const char *value_of(struct zg_exam *exam, const char *name)
{
    bool is_date = strcasecmp(name, "DATE") == 0;

    if (!zg_exam_on_3_13(exam) && (is_date || strcasecmp(name, "TIME") == 0)) {
        static char text[sizeof "YYYYMMDD"];
        time_t now = time(NULL);

        strftime(text, sizeof text, is_date ? "%Y%m%d" : "%H%M%S", localtime(&now));
        return text;
    }

    const struct zg_symbol *symbol = find(exam, name);

    return symbol ? symbol->value : getenv(name);
}

static void print_value(struct zg_exam *exam, struct zg_place place, char bracket, char *name,
                        FILE *out)
{
    bool plain = zg_exam_on_3_13(exam) && bracket == '(';
    const char *fallback = plain ? NULL : strchr(name, '=');

    name[strcspn(name, plain ? "" : ":=")] = '\0';

    const char *value = zg_exam_on_3_13(exam) && !plain ? getenv(name) : value_of(exam, name);

    if (fallback && (!value || !value[0]))
        value = fallback + 1;
    if (!value && place.line)
        zg_exam_find(exam, place, ZG_WARNING, "ZGT043W",
                     "the symbol %s has no value; give it one with DEFSYM, or in the environment",
                     name);
    fputs(value ? value : plain ? "**UNRESOLVED**" : "", out);
}

/* One pass, for the symbols that open with one of `brackets`. A value is not searched again. */
static char *resolve(struct zg_exam *exam, struct zg_place place, const char *text,
                     const char *brackets)
{
    char *result = NULL;
    size_t size;
    FILE *out = zg_cli_need(open_memstream(&result, &size));

    while (*text) {
        bool opens = text[0] == '$' && text[1] && strchr(brackets, text[1]);
        const char *end = opens ? strchr(text, text[1] == '(' ? ')' : '}') : NULL;

        if (end) {
            char *name = zg_cli_format("%.*s", (int)(end - text - 2), text + 2);

            print_value(exam, place, text[1], name, out);
            free(name);
            text = end + 1;
            continue;
        }
        if (text[0] == '$' && text[1]) /* so $$(NAME) stays as it is */
            fputc(*text++, out);
        fputc(*text++, out);
    }
    return zg_cli_need(fclose(out) == 0 ? result : NULL);
}

char *zg_symbols_resolve(struct zg_exam *exam, struct zg_place place, const char *text)
{
    if (!zg_exam_on_3_13(exam))
        return resolve(exam, place, text, "({");

    char *first = resolve(exam, place, text, "{");
    char *second = resolve(exam, place, first, "(");

    free(first);
    return second;
}
