/* One command: its arguments, its help and its output. */
#include "tools/zgear/cli.h"

#include "base/text.h"
#include "control/words.h"

#include <getopt.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    OPERAND = 1, /* What getopt_long returns for one. */
    FIRST_OPTION = 256,
    OPTION_COLUMN = 24,
    FIELD_COLUMN = 12,
    LINE_SIZE = PATH_MAX + ZG_MESSAGE_SIZE,
};

const char *zg_cli_value(const struct zg_cli_args *args, const char *name)
{
    for (size_t i = args->options; i > 0; i--)
        if (strcmp(args->option[i - 1].name, name) == 0)
            return args->option[i - 1].value;
    return NULL;
}

bool zg_cli_flag(const struct zg_cli_args *args, const char *name)
{
    return zg_cli_value(args, name) != NULL;
}

bool zg_cli_number(const struct zg_cli_args *args, const char *name, uint32_t min, uint32_t max,
                   uint32_t *value, struct zg_error *error)
{
    const char *text = zg_cli_value(args, name);
    char what[OPTION_COLUMN] = "";
    uint64_t number = *value;

    zg_append(what, sizeof what, "--%s", name);
    if (text && !zg_parse_number(text, what, min, max, &number, error))
        return false;
    *value = (uint32_t)number;
    return true;
}

ZG_PRINTF(1, 0) static void print_line(const char *format, va_list arguments)
{
    char line[LINE_SIZE];

    vsnprintf(line, sizeof line, format, arguments);
    zg_make_printable(line);
    puts(line);
}

void zg_cli_print(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
}

void zg_cli_field(const char *name, const char *format, ...)
{
    va_list arguments;

    printf("%-*s ", FIELD_COLUMN, name);
    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
}

void *zg_cli_need(void *memory)
{
    if (memory)
        return memory;
    fputs("ZGT004E out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

char *zg_cli_vformat(const char *format, va_list arguments)
{
    char *text;

    return zg_cli_need(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *zg_cli_format(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    char *text = zg_cli_vformat(format, arguments);

    va_end(arguments);
    return text;
}

static void show_option(const struct zg_cli_option *option)
{
    char form[LINE_SIZE];

    snprintf(form, sizeof form, "--%s %s", option->name, option->value ? option->value : "");
    printf("  %-*s %s\n", OPTION_COLUMN, form, option->help);
}

static void show_help(const char *name, const struct zg_cli_command *command)
{
    printf("Usage: zgear %s %s [OPTION]...\n%s\n", name, command->operands ? command->operands : "",
           command->summary);
    if (command->details)
        printf("\n%s", command->details);
    printf("\nOptions:\n");
    for (const struct zg_cli_option *option = command->options; option && option->name; option++)
        show_option(option);
    show_option(&(struct zg_cli_option){"help", NULL, "show this help"});
}

static void list_options(const struct zg_cli_command *command, struct option table[])
{
    int count = 0;

    for (const struct zg_cli_option *option = command->options;
         option && option->name && count < ZG_CLI_MAX_OPTIONS; option++, count++)
        table[count] =
            (struct option){option->name, option->value ? required_argument : no_argument, NULL,
                            FIRST_OPTION + count};
    table[count] = (struct option){"help", no_argument, NULL, 'h'};
    table[count + 1] = (struct option){0};
}

static bool parse(const struct zg_cli_command *command, int argc, char *argv[],
                  struct zg_cli_args *args, bool *help, struct zg_error *error)
{
    struct option table[ZG_CLI_MAX_OPTIONS + 2];

    list_options(command, table);
    opterr = 0;
    for (;;) {
        const char *word = argv[optind];
        int code = getopt_long(argc, argv, "-:h", table, NULL);

        if (code == -1)
            break;
        *help = code == 'h';
        if (*help)
            return true;
        if (code == OPERAND)
            args->operand[args->operands++] = optarg;
        else if (code >= FIRST_OPTION)
            args->option[args->options++] =
                (struct zg_cli_given){table[code - FIRST_OPTION].name, optarg ? optarg : ""};
        else if (code == ':')
            return zg_fail(error, "ZGT002E", "%s needs a value", word);
        else
            return zg_fail(error, "ZGT002E", "unknown option '%s'", word);
    }
    while (optind < argc) /* They follow "--". */
        args->operand[args->operands++] = argv[optind++];

    if (args->operands < command->min_operands)
        return zg_fail(error, "ZGT003E", "an operand is missing: it takes %s", command->operands);
    if (args->operands > command->max_operands)
        return zg_fail(error, "ZGT003E", "'%s' is one operand too many",
                       args->operand[command->max_operands]);
    return true;
}

int zg_cli_run(const char *group, const struct zg_cli_command *command, int argc, char *argv[])
{
    struct zg_cli_args args = {
        .operand = calloc((size_t)argc, sizeof *args.operand),
        .option = calloc((size_t)argc, sizeof *args.option),
    };
    struct zg_error error;
    int status = EXIT_FAILURE;
    bool help = false;
    char name[OPTION_COLUMN] = "";

    zg_append(name, sizeof name, "%s%s%s", group ? group : "", group ? " " : "", command->name);
    if (!args.operand || !args.option) {
        zg_message("ZGT004E", "out of memory");
    } else if (!parse(command, argc, argv, &args, &help, &error)) {
        zg_message(error.id, "%s; see 'zgear %s --help'", error.text, name);
        status = ZG_CLI_EXIT_USAGE;
    } else if (help) {
        show_help(name, command);
        status = EXIT_SUCCESS;
    } else if (command->run(&args, &error)) {
        status = EXIT_SUCCESS;
    } else {
        fflush(stdout);
        zg_report(&error);
    }
    free(args.option);
    free(args.operand);
    return status;
}
