/* zgear demo hands over to the demo script that belongs with this program. */
#include "tools/zgear/cli.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SCRIPT "/tools/demo"

/* From the program's folder: an installed tree wherever it now is, then a checkout's build. */
static const char *const neighbours[] = {"../share/zgear", ".", "../.."};

static void run_if_present(const char *folder, const char *relative, char *argv[])
{
    char script[2 * PATH_MAX];

    snprintf(script, sizeof script, "%s/%s" SCRIPT, folder, relative);
    if (access(script, X_OK) == 0) {
        argv[0] = script;
        execv(script, argv);
        argv[0] = NULL;
    }
}

int zg_cli_demo(char *argv[])
{
    char program[PATH_MAX];

    if (realpath("/proc/self/exe", program)) {
        const char *folder = dirname(program);

        for (size_t i = 0; i < ZG_COUNT(neighbours); i++)
            run_if_present(folder, neighbours[i], argv);
    }
    run_if_present(ZG_DATA_FOLDER, ".", argv);
    zg_message("ZGT006E", "cannot run " ZG_DATA_FOLDER SCRIPT ": %s; install zgear again",
               strerror(errno));
    return EXIT_FAILURE;
}
