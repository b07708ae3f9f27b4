/* The words of a statement or console command, and the numbers in them. */
#ifndef ZG_CONTROL_WORDS_H
#define ZG_CONTROL_WORDS_H

#include "control/message.h"

#include <stddef.h>

enum {
    ZG_MAX_WORDS = 512,
    ZG_MAX_STATEMENT = 8192
};

struct zg_words {
    size_t count;
    size_t next;
    const char *word[ZG_MAX_WORDS];
    char text[ZG_MAX_STATEMENT];
};

/*
 * Both leave clean words: no CR, byte-order mark or no-break space, and no quotes around a word
 * or around the value of name=value. from_argv takes what Hercules' parser leaves: `"a b"` as `a
 * b`, `sf="a b"` as `sf="a b` with no closing quote, and text in curly quotes split at its spaces.
 */
bool zg_words_from_argv(struct zg_words *words, int argc, char *const argv[],
                        struct zg_error *error);
bool zg_words_from_line(struct zg_words *words, const char *line, struct zg_error *error);

/* Adds the words that are left in `more`. */
bool zg_words_append(struct zg_words *words, const struct zg_words *more, struct zg_error *error);

/* The next word, or NULL at the end. */
const char *zg_words_peek(const struct zg_words *words);
const char *zg_words_take(struct zg_words *words);

/* Takes the next word if it is `keyword`, in any letter case. */
bool zg_words_accept(struct zg_words *words, const char *keyword);

/* Takes the next word, or fails with "`what` is missing" and returns NULL. */
const char *zg_words_need(struct zg_words *words, const char *what, struct zg_error *error);

/* Fails, naming the word, if one is left. */
bool zg_words_end(const struct zg_words *words, struct zg_error *error);

/* In all of these `what` names the value in the error, and `text` may be NULL for "missing". */
bool zg_parse_number(const char *text, const char *what, uint64_t min, uint64_t max,
                     uint64_t *value, struct zg_error *error);
bool zg_parse_hex(const char *text, const char *what, uint64_t max, uint64_t *value,
                  struct zg_error *error);
/* Bytes, with an optional K, M, G or T (powers of 1024). */
bool zg_parse_size(const char *text, const char *what, uint64_t min, uint64_t max, uint64_t *value,
                   struct zg_error *error);
/* "5" or "5-9", in decimal. */
bool zg_parse_range(const char *text, const char *what, uint64_t max, uint64_t *first,
                    uint64_t *last, struct zg_error *error);
/* Pairs of hex digits. The error never repeats the text, which may be a key. */
bool zg_parse_bytes(const char *text, const char *what, uint8_t *bytes, size_t size, size_t *length,
                    struct zg_error *error);
/* One of `choices`, which ends with NULL, in any letter case. */
bool zg_parse_choice(const char *text, const char *what, const char *const choices[], int *index,
                     struct zg_error *error);

#endif
