/* zgear GROUP COMMAND ...: finds the command. */
#include "tools/zgear/cli.h"

#include "base/release.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const struct group {
    const char *name;
    const char *summary;
    const struct zg_cli_command *commands;
} groups[] = {
    {"volume", "Create, check, convert and audit disk images, and manage their shadows.",
     zg_cli_volume},
    {"xlink", "Manage the CSE area that z/VM's cross-system link uses.", zg_cli_xlink},
    {"hsm", "Manage the master keys of Crypto Express adapters.", zg_cli_hsm},
};

static const struct zg_cli_command *const commands[] = {&zg_cli_doctor, &zg_cli_report};

static const struct guest_command {
    const char *name;
    const char *summary;
    int trouble; /* The status that is not taken for the guest's own */
} guest_commands[] = {
    {"run", "Run a command in Linux on an emulated IBM Z.", 125},
    {"exec", "Run a further command in a running guest.", 125},
    {"demo", "Boot a guest against the devices, and check them.", 2},
};

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcasecmp(word, "help") == 0;
}

static void show_groups(FILE *out)
{
    fprintf(out, "Usage: zgear COMMAND [ARGUMENT]...\n"
                 "Tools for zgear's IBM Z devices under Hercules.\n\nCommands:\n");
    for (size_t i = 0; i < ZG_COUNT(guest_commands); i++)
        fprintf(out, "  %-10s %s\n", guest_commands[i].name, guest_commands[i].summary);
    for (size_t i = 0; i < ZG_COUNT(commands); i++)
        fprintf(out, "  %-10s %s\n", commands[i]->name, commands[i]->summary);
    for (size_t i = 0; i < ZG_COUNT(groups); i++)
        fprintf(out, "  %-10s %s\n", groups[i].name, groups[i].summary);
    fprintf(out, "\nEach takes --help. 'zgear --version' shows the version.\n");
}

static void show_commands(FILE *out, const struct group *group)
{
    fprintf(out, "Usage: zgear %s COMMAND [ARGUMENT]...\n%s\n\nCommands:\n", group->name,
            group->summary);
    for (const struct zg_cli_command *command = group->commands; command->name; command++)
        fprintf(out, "  %-10s %s\n", command->name, command->summary);
    fprintf(out, "\nEach takes --help.\n");
}

static int run_group(const struct group *group, int argc, char *argv[])
{
    if (argc == 0 || asks_for_help(argv[0])) {
        show_commands(argc ? stdout : stderr, group);
        return argc ? EXIT_SUCCESS : ZG_CLI_EXIT_USAGE;
    }
    for (const struct zg_cli_command *command = group->commands; command->name; command++)
        if (strcasecmp(argv[0], command->name) == 0)
            return zg_cli_run(group->name, command, argc, argv);
    zg_message("ZGT001E", "unknown command '%s'; see 'zgear %s --help'", argv[0], group->name);
    return ZG_CLI_EXIT_USAGE;
}

static int run(int argc, char *argv[])
{
    if (argc <= 0 || asks_for_help(argv[0])) {
        show_groups(argc > 0 ? stdout : stderr);
        return argc > 0 ? EXIT_SUCCESS : ZG_CLI_EXIT_USAGE;
    }
    if (strcmp(argv[0], "--version") == 0) {
        printf("zgear %s\n", zg_release);
        return EXIT_SUCCESS;
    }
    for (size_t i = 0; i < ZG_COUNT(guest_commands); i++) {
        if (strcasecmp(argv[0], guest_commands[i].name) == 0) {
            zg_cli_guest(argv - 1);
            return guest_commands[i].trouble;
        }
    }

    /* A file-size limit is then an error like a full disk, and gets the same tidying up. */
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < ZG_COUNT(commands); i++)
        if (strcasecmp(argv[0], commands[i]->name) == 0)
            return zg_cli_run(NULL, commands[i], argc, argv);
    for (size_t i = 0; i < ZG_COUNT(groups); i++)
        if (strcasecmp(argv[0], groups[i].name) == 0)
            return run_group(&groups[i], argc - 1, argv + 1);
    zg_message("ZGT001E", "unknown command '%s'; see 'zgear --help'", argv[0]);
    return ZG_CLI_EXIT_USAGE;
}

int main(int argc, char *argv[])
{
    int status = run(argc - 1, argv + 1);

    if (fflush(stdout) != 0 || ferror(stdout)) {
        zg_message("ZGT005E", "cannot write the report: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
