/* Options as a table: `name`, `name=value` or `name value`, in any letter case. */
#ifndef ZG_CONTROL_OPTIONS_H
#define ZG_CONTROL_OPTIONS_H

#include "control/words.h"

enum zg_option_kind {
    ZG_OPTION_FLAG,    /* bool at `offset`; takes no value */
    ZG_OPTION_TEXT,    /* const char * at `offset`, valid as long as the words are */
    ZG_OPTION_NUMBER,  /* uint64_t at `offset`, from `min` to `max` */
    ZG_OPTION_HEX,     /* uint64_t at `offset`, up to `max` */
    ZG_OPTION_SIZE,    /* uint64_t at `offset`, from `min` to `max` */
    ZG_OPTION_CHOICE,  /* int at `offset`: an index into `choices` */
    ZG_OPTION_CALL,    /* `set` gets the value; the option may be repeated */
    ZG_OPTION_IGNORED, /* a stock flag that changes nothing here */
    ZG_OPTION_REFUSED  /* a stock option that we do not have; `why` tells the user what to do */
};

struct zg_option {
    const char *name; /* NULL ends the table */
    enum zg_option_kind kind;
    size_t offset;
    uint64_t min, max;
    const char *const *choices;
    bool (*set)(void *config, const char *value, struct zg_error *error);
    const char *why;
};

/* The option that a word such as `mtu` or `mtu=1500` names, or NULL. */
const struct zg_option *zg_option_named(const struct zg_option table[], const char *word);

/* Reads the next word, which must be there, and its value. It takes them even if it fails. */
bool zg_option_parse(struct zg_words *words, const struct zg_option table[], void *config,
                     struct zg_error *error);

/* Reads all the remaining words into `config`, which holds the defaults. */
bool zg_options_parse(struct zg_words *words, const struct zg_option table[], void *config,
                      struct zg_error *error);

#endif
