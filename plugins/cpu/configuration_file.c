/* Neither host keeps the name where a module can see it, so it is found as they find it. */
#include "plugins/cpu/configuration_file.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define OPTIONS_WITH_VALUE "bfloprs" /* of both hosts */

/* Whether `word` is the option, and if so its value, or NULL if that is the next word. */
static bool names_the_file(const char *word, const char **value)
{
    if (word[0] != '-')
        return false;
    if (word[1] == '-') {
        size_t length = strcspn(word, "=");

        *value = word[length] ? word + length + 1 : NULL;
        return length > strlen("--") && strncmp(word, "--config", length) == 0;
    }
    word += strcspn(word, OPTIONS_WITH_VALUE);
    *value = word[0] && word[1] ? word + 1 : NULL;
    return word[0] == 'f';
}

/* getopt's state belongs to Hercules, which has its own copy of it. The last option counts. */
static bool read_options(char name[PATH_MAX])
{
    FILE *words = fopen("/proc/self/cmdline", "re");
    char *word = NULL;
    size_t size = 0;
    bool name_follows = false;

    if (!words)
        return false;
    while (getdelim(&word, &size, '\0', words) > 0) {
        const char *value = word;
        bool named = name_follows || names_the_file(word, &value);

        if (named && value)
            snprintf(name, PATH_MAX, "%s", value);
        name_follows = named && !value;
    }

    bool whole = !ferror(words);

    free(word);
    return fclose(words) == 0 && whole;
}

const char *zg_configuration_file(void)
{
    static char path[PATH_MAX];
    const char *variable = getenv("HERCULES_CNF");
    char name[PATH_MAX];
    struct stat status;

    snprintf(name, sizeof name, "%s", variable && *variable ? variable : "hercules.cnf");
    return read_options(name) && realpath(name, path) && stat(path, &status) == 0 &&
                   S_ISREG(status.st_mode)
               ? path
               : NULL;
}
