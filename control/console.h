/* The ZGEAR word: one table of verbs for configuration statements and console commands. */
#ifndef ZG_CONTROL_CONSOLE_H
#define ZG_CONTROL_CONSOLE_H

#include "control/words.h"

/*
 * The verb with the most matching words runs. If several tables have it, all of them run in the
 * order of registration: that is how each module adds its lines to a bare QUERY, which it declares
 * with `help` NULL. A verb answers with zg_message. Verbs run one at a time.
 */
struct zg_verb {
    const char *name;     /* "QUERY CRYPTO"; NULL ends the table */
    const char *operands; /* "[DOMAINS]", for HELP; NULL: it takes none, and gets none */
    const char *help;
    bool (*run)(struct zg_words *operands, struct zg_error *error);
};

void zg_console_register(const struct zg_verb table[]);
void zg_console_unregister(const struct zg_verb table[]);

/* `words` starts after ZGEAR. */
bool zg_console_run(struct zg_words *words, struct zg_error *error);

/* The name of the verb that would run, or NULL with `error` filled. It takes no word. */
const char *zg_console_verb(const struct zg_words *words, struct zg_error *error);

#endif
