#include "control/console.h"

#include "base/release.h"
#include "base/text.h"
#include "control/fault.h"
#include "control/trace.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_TABLES = 32
};

static bool help(struct zg_words *operands, struct zg_error *error);
static bool query_version(struct zg_words *operands, struct zg_error *error);

static const struct zg_verb own_verbs[] = {
    {"HELP", "[verb]", "Lists the verbs", help},
    {"QUERY", NULL, NULL, query_version},
    {0},
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static const struct zg_verb *tables[MAX_TABLES + 1] = {own_verbs, zg_fault_verbs, zg_trace_verbs};

#define FOR_EACH_VERB(verb)                                                                        \
    for (const struct zg_verb *const *table = tables; *table; table++)                             \
        for (const struct zg_verb *(verb) = *table; (verb)->name; (verb)++)

/* Its place, or the first free one. */
static size_t position(const struct zg_verb table[])
{
    size_t i = 0;

    while (tables[i] && tables[i] != table)
        i++;
    return i;
}

void zg_console_register(const struct zg_verb table[])
{
    pthread_mutex_lock(&lock);

    size_t i = position(table);

    if (i < MAX_TABLES)
        tables[i] = table;
    pthread_mutex_unlock(&lock);
}

void zg_console_unregister(const struct zg_verb table[])
{
    pthread_mutex_lock(&lock);
    for (size_t i = position(table); tables[i]; i++)
        tables[i] = tables[i + 1];
    pthread_mutex_unlock(&lock);
}

/* Whether `word` is the first word of `name`. As in CP, Q is short for QUERY. */
static bool starts(const char *name, const char *word)
{
    size_t length = strcspn(name, " ");

    if (strcasecmp(word, "Q") == 0)
        word = "QUERY";
    return strlen(word) == length && strncasecmp(name, word, length) == 0;
}

/* How many words the verb's name takes up, or 0 if the command is not that verb. */
static size_t match(const struct zg_verb *verb, const struct zg_words *words)
{
    size_t at = words->next;

    for (const char *name = verb->name; *name; at++) {
        if (at == words->count || !starts(name, words->word[at]))
            return 0;
        name += strcspn(name, " ");
        name += *name == ' ';
    }
    return at - words->next;
}

/* A longer name wins, and among equal names, the form that has operands or not as the command. */
static size_t score(const struct zg_verb *verb, const struct zg_words *words)
{
    size_t length = match(verb, words);
    bool has_operands = words->next + length < words->count;

    return length == 0 ? 0 : 2 * length + (has_operands == (verb->operands != NULL));
}

static bool fail_unknown(const char *word, struct zg_error *error)
{
    char forms[ZG_MESSAGE_SIZE / 2] = "";

    FOR_EACH_VERB (verb)
        if (verb->help && starts(verb->name, word))
            zg_append(forms, sizeof forms, "%s%s", forms[0] ? ", " : "", verb->name);
    if (forms[0])
        return zg_fail(error, "ZGR011E", "%s must be one of %s", word, forms);
    return zg_fail(error, "ZGR012E",
                   "unknown verb '%s'; ZGEAR HELP lists those of the modules loaded so far", word);
}

static bool dispatch(struct zg_words *words, struct zg_error *error)
{
    size_t start = words->next;
    size_t best = 0;

    if (!zg_words_peek(words))
        return help(words, error);
    FOR_EACH_VERB (verb)
        best = ZG_MAX(best, score(verb, words));
    if (best == 0)
        return fail_unknown(zg_words_peek(words), error);

    FOR_EACH_VERB (verb) {
        words->next = start;
        if (score(verb, words) != best)
            continue;
        words->next += match(verb, words);
        if ((!verb->operands && !zg_words_end(words, error)) || !verb->run(words, error))
            return false;
    }
    return true;
}

bool zg_console_run(struct zg_words *words, struct zg_error *error)
{
    pthread_mutex_lock(&lock);

    bool done = dispatch(words, error);

    pthread_mutex_unlock(&lock);
    return done;
}

const char *zg_console_verb(const struct zg_words *words, struct zg_error *error)
{
    const char *name = zg_words_peek(words) ? NULL : "HELP";
    size_t best = 0;

    pthread_mutex_lock(&lock);
    FOR_EACH_VERB (verb) {
        if (score(verb, words) > best) {
            best = score(verb, words);
            name = verb->name;
        }
    }
    if (!name)
        fail_unknown(zg_words_peek(words), error);
    pthread_mutex_unlock(&lock);
    return name;
}

static bool help(struct zg_words *operands, struct zg_error *error)
{
    const char *topic = zg_words_take(operands);
    bool any = false;

    FOR_EACH_VERB (verb) {
        if (!verb->help || (topic && !starts(verb->name, topic)))
            continue;
        zg_message("ZGR013I", "ZGEAR %s%s%s", verb->name, verb->operands ? " " : "",
                   verb->operands ? verb->operands : "");
        zg_message("ZGR013I", "    %s", verb->help);
        any = true;
    }
    return any || !topic || fail_unknown(topic, error);
}

static bool query_version(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    zg_message("ZGR014I", "zgear %s", zg_release);
    return true;
}
