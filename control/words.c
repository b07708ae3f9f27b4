#include "control/words.h"

#include <string.h>
#include <strings.h>

/* What editors and web pages put into text that means no more than a blank. */
static const char *const blanks[] = {" ", "\t", "\r", "\n", "\xEF\xBB\xBF", "\xC2\xA0"};

/* Each opening quote, then its closing one. Word processors write the last two pairs. */
static const char *const quotes[][2] = {
    {"\"", "\""},
    {"'", "'"},
    {"\xE2\x80\x9C", "\xE2\x80\x9D"},
    {"\xE2\x80\x98", "\xE2\x80\x99"},
};

struct splitter {
    struct zg_words *words;
    size_t used;
    bool in_word;
    bool overflow;
    const char *closing_quote; /* NULL outside quotes */
};

static bool skip(const char **text, const char *prefix)
{
    size_t length = strlen(prefix);
    bool found = strncmp(*text, prefix, length) == 0;

    if (found)
        *text += length;
    return found;
}

static bool skip_blank(const char **text)
{
    for (size_t i = 0; i < ZG_COUNT(blanks); i++)
        if (skip(text, blanks[i]))
            return true;
    return false;
}

static void begin_word(struct splitter *s)
{
    if (s->in_word)
        return;
    s->in_word = true;
    if (s->words->count == ZG_MAX_WORDS)
        s->overflow = true;
    else
        s->words->word[s->words->count++] = s->words->text + s->used;
}

static void put(struct splitter *s, char c)
{
    begin_word(s);
    if (s->used == ZG_MAX_STATEMENT)
        s->overflow = true;
    else
        s->words->text[s->used++] = c;
}

static void end_word(struct splitter *s)
{
    if (s->in_word)
        put(s, '\0');
    s->in_word = false;
}

/* A quote counts only where a word or a value starts: o'brien.ckd is a file name. */
static bool open_quote(struct splitter *s, const char **text)
{
    if (s->in_word && (s->used == 0 || s->words->text[s->used - 1] != '='))
        return false;
    for (size_t i = 0; i < ZG_COUNT(quotes); i++) {
        if (skip(text, quotes[i][0])) {
            s->closing_quote = quotes[i][1];
            begin_word(s);
            return true;
        }
    }
    return false;
}

/* `keep_spaces`: the text is a word from which Hercules has already removed quotes. */
static void feed(struct splitter *s, const char *text, bool keep_spaces)
{
    while (*text && !s->overflow) {
        bool literal = s->closing_quote || (keep_spaces && *text == ' ');

        if (s->closing_quote && skip(&text, s->closing_quote))
            s->closing_quote = NULL;
        else if (!literal && skip_blank(&text))
            end_word(s);
        else if (literal || !open_quote(s, &text))
            put(s, *text++);
    }
}

static bool finish(struct splitter *s, struct zg_error *error)
{
    end_word(s);
    if (s->overflow)
        return zg_fail(error, "ZGR001E",
                       "the statement is too long: the limits are %d words and %d bytes",
                       ZG_MAX_WORDS, ZG_MAX_STATEMENT);
    if (s->closing_quote)
        return zg_fail(error, "ZGR002E", "a quote is not closed: add %s", s->closing_quote);
    return true;
}

bool zg_words_from_argv(struct zg_words *words, int argc, char *const argv[],
                        struct zg_error *error)
{
    struct splitter s = {.words = words};

    words->count = words->next = 0;
    for (int i = 0; i < argc && argv[i]; i++) {
        feed(&s, argv[i], true);
        if (s.closing_quote && !s.closing_quote[1]) /* one of Hercules' own, which ends a word */
            s.closing_quote = NULL;
        if (s.closing_quote)
            put(&s, ' ');
        else
            end_word(&s);
    }
    return finish(&s, error);
}

bool zg_words_from_line(struct zg_words *words, const char *line, struct zg_error *error)
{
    struct splitter s = {.words = words};

    words->count = words->next = 0;
    feed(&s, line, false);
    return finish(&s, error);
}

bool zg_words_append(struct zg_words *words, const struct zg_words *more, struct zg_error *error)
{
    struct splitter s = {.words = words};

    if (words->count > 0) {
        const char *last = words->word[words->count - 1];

        s.used = (size_t)(last - words->text) + strlen(last) + 1;
    }
    for (size_t i = more->next; i < more->count; i++) {
        begin_word(&s);
        for (const char *c = more->word[i]; *c; c++)
            put(&s, *c);
        end_word(&s);
    }
    return finish(&s, error);
}

const char *zg_words_peek(const struct zg_words *words)
{
    return words->next < words->count ? words->word[words->next] : NULL;
}

const char *zg_words_take(struct zg_words *words)
{
    return words->next < words->count ? words->word[words->next++] : NULL;
}

bool zg_words_accept(struct zg_words *words, const char *keyword)
{
    const char *word = zg_words_peek(words);

    if (!word || strcasecmp(word, keyword) != 0)
        return false;
    words->next++;
    return true;
}

const char *zg_words_need(struct zg_words *words, const char *what, struct zg_error *error)
{
    const char *word = zg_words_take(words);

    if (!word)
        zg_fail(error, "ZGR003E", "%s is missing", what);
    return word;
}

bool zg_words_end(const struct zg_words *words, struct zg_error *error)
{
    const char *word = zg_words_peek(words);

    return !word || zg_fail(error, "ZGR004E", "unexpected word '%s'", word);
}
