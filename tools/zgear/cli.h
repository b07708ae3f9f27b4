/* The frame of the zgear program. A command is a row of a table, which also gives its help. */
#ifndef ZG_TOOLS_ZGEAR_CLI_H
#define ZG_TOOLS_ZGEAR_CLI_H

#include "control/message.h"

#include <stdarg.h>
#include <stddef.h>

enum {
    ZG_CLI_MAX_OPTIONS = 32, /* Rows in one command's table. */
    ZG_CLI_MANY = 1 << 20,
};

struct zg_cli_option {
    const char *name;  /* "label", for --label; null ends the table. */
    const char *value; /* "VOLID", for the help; null if it takes none. */
    const char *help;
};

/* clang-format off */
#define ZG_CLI_JSON_OPTION \
    {"json", NULL, "report in JSON"}
/* clang-format on */

struct zg_cli_given {
    const char *name;
    const char *value; /* Empty for an option that takes none. */
};

struct zg_cli_args {
    const char **operand;
    size_t operands;
    struct zg_cli_given *option; /* In the order typed. */
    size_t options;
};

struct zg_cli_command {
    const char *name;     /* "create"; null ends the table. */
    const char *operands; /* "IMAGE MODEL", for the help. */
    size_t min_operands, max_operands;
    const char *summary;
    const char *details; /* More help, in lines that end with a newline; may be null. */
    const struct zg_cli_option *options;

    /* On false the frame shows the error and exits with status 1. */
    bool (*run)(const struct zg_cli_args *args, struct zg_error *error);
};

/* The option's last value, or null if it was not given. */
const char *zg_cli_value(const struct zg_cli_args *args, const char *name);
bool zg_cli_flag(const struct zg_cli_args *args, const char *name);

/* Leaves *value alone if the option was not given. */
bool zg_cli_number(const struct zg_cli_args *args, const char *name, uint32_t min, uint32_t max,
                   uint32_t *value, struct zg_error *error);

/* Prints a line on standard output. Text from a file or a volume cannot drive the terminal. */
void zg_cli_print(const char *format, ...) ZG_PRINTF(1, 2);

/* A line of a report: the name in a column of its own, then the value. */
void zg_cli_field(const char *name, const char *format, ...) ZG_PRINTF(2, 3);

/* For commands that change no file: these end the program if there is no memory. */
void *zg_cli_need(void *memory) __attribute__((returns_nonnull));
char *zg_cli_format(const char *format, ...) ZG_PRINTF(1, 2) __attribute__((returns_nonnull));
char *zg_cli_vformat(const char *format, va_list arguments) ZG_PRINTF(1, 0);

/* A progress bar, drawn when standard error is a terminal. */
struct zg_cli_bar {
    const char *title;
    uint64_t started, drawn;
};

/* Until the bar ends, an interrupt makes zg_cli_bar_update() return false. */
void zg_cli_bar_begin(struct zg_cli_bar *bar, const char *title);
bool zg_cli_bar_update(void *bar, uint64_t done, uint64_t total);
void zg_cli_bar_end(struct zg_cli_bar *bar);

/* For main.c. `argv[0]` is the command's name, and `group` may be NULL. Returns the exit status. */
int zg_cli_run(const char *group, const struct zg_cli_command *command, int argc, char *argv[]);
/* Takes the program's own arguments, and returns only on failure. */
void zg_cli_guest(char *argv[]);

#define ZG_CLI_EXIT_USAGE 2

extern const struct zg_cli_command zg_cli_volume[];
extern const struct zg_cli_command zg_cli_xlink[];
extern const struct zg_cli_command zg_cli_hsm[];
extern const struct zg_cli_command zg_cli_doctor;
extern const struct zg_cli_command zg_cli_report;

#endif
