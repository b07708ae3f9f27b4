/*
 * Only Hercules can say whether it takes a module or a facility. So it is started on a script of
 * statements that touch nothing outside its process, with no device and no start-up script, and
 * ended when it has read them. Before each stands a mark: an unknown statement, whose error message
 * tells where the answer to the next one begins.
 */
#include "tools/zgear/doctor/exam.h"

#include "base/clock.h"
#include "base/release.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define MARK      "ZGMARK"
#define LAST_MARK "ZGLASTMARK"

enum {
    PATIENCE_S = 60,
    MAX_OUTPUT = 64 << 20,
    CANNOT_RUN = 127
};

static void become_hercules(const char *program, int script, int output)
{
    char path[sizeof "/dev/fd/2147483647"];
    int nothing = open("/dev/null", O_RDONLY);

    /* It takes an interrupt for an operator's key, and would outlive us. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    snprintf(path, sizeof path, "/dev/fd/%d", script);
    if (dup2(nothing, STDIN_FILENO) >= 0 && dup2(output, STDOUT_FILENO) >= 0 &&
        dup2(output, STDERR_FILENO) >= 0 && setenv("HERCULES_RC", "/dev/null", 1) == 0)
        execlp(program, program, "-d", "-f", path, (char *)NULL);
    dprintf(output, "%s\n", strerror(errno));
    _exit(CANNOT_RUN);
}

/* Up to the last mark, the end of the output, or the end of our patience. */
static char *collect(int fd)
{
    uint64_t deadline = zg_monotonic_now() + PATIENCE_S * ZG_NS_PER_S;
    char *text = NULL, block[BUFSIZ];
    size_t size = 0, searched = 0;
    FILE *out = zg_cli_need(open_memstream(&text, &size));

    for (uint64_t now; size < MAX_OUTPUT && (now = zg_monotonic_now()) < deadline;) {
        struct pollfd ready = {.fd = fd, .events = POLLIN};

        if (poll(&ready, 1, (int)((deadline - now) / ZG_NS_PER_MS) + 1) <= 0)
            continue;

        ssize_t length = read(fd, block, sizeof block);

        if (length <= 0 || fwrite(block, (size_t)length, 1, out) != 1 || fflush(out) != 0 ||
            memmem(text + searched, size - searched, LAST_MARK, strlen(LAST_MARK)))
            break;
        searched = size - ZG_MIN(size, strlen(LAST_MARK));
    }
    return zg_cli_need(fclose(out) == 0 ? text : NULL);
}

/* Returns what Hercules logged, or why it could not be started. */
static char *run(const char *program, const char *script)
{
    int file = memfd_create("statements", 0);
    int ends[2] = {-1, -1};
    bool ready =
        file >= 0 && dprintf(file, "%s" LAST_MARK "\n", script) > 0 && pipe2(ends, O_CLOEXEC) == 0;
    pid_t child = ready ? fork() : -1;
    int cause = errno;

    if (child == 0)
        become_hercules(program, file, ends[1]);
    close(ends[1]);

    char *log = child < 0 ? zg_cli_format("%s", strerror(cause)) : collect(ends[0]);

    if (child > 0) {
        kill(child, SIGKILL);
        waitpid(child, NULL, 0);
    }
    close(ends[0]);
    close(file);
    return log;
}

/* What follows `start` in `line`, or NULL. */
static char *after(char *line, const char *start)
{
    char *found = strcasestr(line, start);

    return found ? found + strlen(start) : NULL;
}

static void take_symbol(struct zg_exam *exam, char *line)
{
    char *hyperions = after(line, "HHC02199I Symbol ");
    char *rest = hyperions ? hyperions : after(line, "HHCPN042I ");
    const char *name = strsep(&rest, hyperions ? " " : "=");

    /* Hyperion lists the variables that it has looked up, and one of them is ours. */
    if (name && rest && strncmp(name, "HERCULES_", strlen("HERCULES_")) != 0)
        zg_symbol_set(exam, name, rest + strspn(rest, " "));
}

static bool take_version(struct zg_hercules *hercules, const char *version, struct zg_error *error)
{
    char *end;
    unsigned long major = strtoul(version, &end, 10);
    unsigned long minor = *end == '.' ? strtoul(end + 1, NULL, 10) : 0;

    hercules->version = zg_cli_format("%.*s", (int)strcspn(version, " "), version);
    return zg_row_for_version((unsigned)major, (unsigned)minor, &hercules->row) ||
           zg_fail(error, "ZGT048E",
                   "%s is Hercules %s, which zgear does not support; name Hercules 3.13, or SDL "
                   "Hyperion 4.7 or later, with --hercules",
                   hercules->program, hercules->version);
}

bool zg_hercules_identify(struct zg_exam *exam, struct zg_error *error)
{
    char *log = run(exam->hercules.program, "DEFSYM\n");
    char *rest = log;
    const char *version = NULL;

    for (char *line; (line = strsep(&rest, "\n")) != NULL;) {
        if (!version)
            version = after(line, "Hercules version ");
        take_symbol(exam, line);
    }

    bool known =
        version ? take_version(&exam->hercules, version, error)
                : zg_fail(error, "ZGT048E",
                          "%s does not run as a Hercules (it says '%.200s'); name the one that you "
                          "use with --hercules",
                          exam->hercules.program, log);

    free(log);
    return known;
}

const char *zg_module_named(const char *word)
{
    static const char *const names[] = {"zgdasd", "zgosa", "zgcrypto", "zgkvm", "zggdb"};
    const char *file = basename(word);

    for (size_t i = 0; i < ZG_COUNT(names); i++)
        if (strncmp(file, names[i], strlen(names[i])) == 0)
            return names[i];
    return NULL;
}

static bool is_harmless(const struct zg_exam *exam, const struct zg_statement *statement)
{
    static const char *const names[] = {
        "ARCHLVL",  "ARCHMODE", "FACILITY", "CPUMODEL", "CPUSERIAL", "LPARNAME",     "LPARNUM",
        "LOADPARM", "OSTAILOR", "PGMPRDOS", "MODPATH",  "DEFSYM",    "LEGACYSENSEID"};

    for (size_t i = 0; i < ZG_COUNT(names); i++)
        if (zg_statement_is(exam, statement, names[i]))
            return true;
    return false;
}

static bool is_plain_word(const char *word)
{
    while (isalnum((unsigned char)*word) || *word == '_')
        word++;
    return *word == '\0';
}

static void ask_about(const struct zg_exam *exam, const struct zg_statement *statement, FILE *out)
{
    char *const *word = statement->argv;

    if (zg_statement_is(exam, statement, "LDMOD")) {
        while (*++word) /* another's module could do anything as it loads */
            if (zg_module_named(*word))
                fprintf(out, "LDMOD \"%s\"\n", *word);
    } else if (zg_statement_is(exam, statement, "MAINSIZE") && word[1]) {
        fprintf(out, "MAINSIZE \"%s\"\n", word[1]); /* without LOCK */
    } else if (is_harmless(exam, statement)) {
        fprintf(out, "%s\n", statement->text);
    } else if (!zg_exam_on_3_13(exam) && is_plain_word(word[0]) && !isdigit((uint8_t)word[0][0]) &&
               !zg_word_in(word[0], "INCLUDE IGNORE PAUSE")) {
        fprintf(out, "HELP %s\n", word[0]); /* to learn whether there is such a statement */
    }
}

static char *write_script(const struct zg_exam *exam)
{
    const struct zg_statement *statement;
    char *script = NULL;
    size_t size;
    FILE *out = zg_cli_need(open_memstream(&script, &size));

    TAILQ_FOREACH(statement, &exam->statements, link)
    {
        if (statement->kind != ZG_STATEMENT_HERCULES)
            continue;
        fprintf(out, MARK "%u\n", statement->place.order);
        ask_about(exam, statement, out);
    }
    fprintf(out, MARK "%u\nZGEAR QUERY\n%s", exam->whole.order,
            zg_exam_on_3_13(exam) ? "" : "MAINSIZE\nFACILITY QUERY RAW\n");
    return zg_cli_need(fclose(out) == 0 ? script : NULL);
}

/* The text of an error message of Hercules' or of a module's, or NULL for any other line. */
static const char *error_in(char *line)
{
    char *id = strstr(line, "ZGR") ? strstr(line, "ZGR") : strstr(line, "HHC");
    size_t length = id ? strcspn(id, " ") : 0;

    /* That Hyperion cannot raise its priority has nothing to do with the statement. */
    if (length < strlen("ZGR000E") || !strchr("ES", id[length - 1]) || !id[length] ||
        (id - line > (int)strlen("00:00:00 ")) || strstr(id, "HHC00109E"))
        return NULL;

    char *own_line = after(id, "/dev/fd/"); /* which is not the user's */

    return own_line && strstr(own_line, ": ") ? strstr(own_line, ": ") + 2 : id + length + 1;
}

static void note_refusal(struct zg_exam *exam, const struct zg_statement *statement,
                         const char *line, const char *cause)
{
    const char *version = exam->hercules.version;
    int length = (int)strcspn(cause, ";");

    if (zg_statement_is(exam, statement, "LDMOD"))
        zg_exam_find(exam, statement->place, ZG_FAULT, "ZGT049E",
                     "Hercules %s does not load this module: %.*s; %s", version, length, cause,
                     strstr(line, "already")        ? "remove the second LDMOD"
                     : strstr(line, "No such file") ? "give the full name of the installed file"
                     : zg_exam_on_3_13(exam)
                         ? "install the modules for it with `tools/build install`, or name the "
                           "Hercules that they are for with --hercules"
                         : "install the modules for it with `HYPERION=ITS-SOURCE tools/build "
                           "install`, or name the Hercules that they are for with --hercules");
    else if (strstr(line, "HHC01604I"))
        zg_exam_find(exam, statement->place, ZG_WARNING, "ZGT050W",
                     "Hercules %s has no statement %s; correct it, unless another module brings it",
                     version, statement->argv[0]);
    else
        zg_exam_find(exam, statement->place, ZG_FAULT, "ZGT050E",
                     "Hercules %s refuses it: %.*s; correct it, or name the Hercules that it is "
                     "for with --hercules",
                     version, length, cause);
}

static void take_facilities(struct zg_hercules *hercules, const char *digits)
{
    size_t count = 0;

    for (; *digits && count < 2 * sizeof hercules->facilities; digits++) {
        if (*digits == ' ')
            continue;
        hercules->facilities[count / 2] |=
            (uint8_t)(strtoul((char[]){*digits, '\0'}, NULL, 16) << (count % 2 ? 0 : 4));
        count++;
    }
}

static void take_setting(struct zg_hercules *hercules, char *line)
{
    char *release = after(line, "ZGR014I zgear ");
    char *facilities = after(line, " facility list: ");
    char *storage = after(line, "MAIN     storage is ");

    if (release && !hercules->modules_release)
        hercules->modules_release = zg_cli_format("%s", release);
    if (storage)
        zg_parse_size(strsep(&storage, " "), "", 0, UINT64_MAX, &hercules->storage_bytes, NULL);
    if (facilities) {
        hercules->has_settings = true;
        hercules->z_architecture = strstr(line, "z/Arch") != NULL;
        take_facilities(hercules, facilities);
    }
}

void zg_hercules_try(struct zg_exam *exam)
{
    char *script = write_script(exam);
    char *log = run(exam->hercules.program, script);
    bool finished = strstr(log, LAST_MARK) != NULL;
    const struct zg_statement *statement = TAILQ_FIRST(&exam->statements);
    bool awaits_answer = false;
    char *rest = log;

    for (char *line; (line = strsep(&rest, "\n")) != NULL && !strstr(line, LAST_MARK);) {
        const char *mark = strstr(line, MARK);
        const char *cause = strstr(line, "HHC01604I") ? line : error_in(line);

        if (mark) {
            while (statement && statement->place.order < strtoul(mark + strlen(MARK), NULL, 10))
                statement = TAILQ_NEXT(statement, link);
            awaits_answer = true;
        } else if (!statement) {
            take_setting(&exam->hercules, line);
        } else if (awaits_answer && cause) {
            note_refusal(exam, statement, line, cause);
            awaits_answer = false;
        }
    }
    if (!finished)
        zg_exam_find(exam, statement ? statement->place : exam->whole, ZG_FAULT, "ZGT051E",
                     "Hercules ends or hangs here, so it was not asked about the statements that "
                     "follow; correct this one, and check again");
    if (exam->hercules.modules_release && strcmp(exam->hercules.modules_release, zg_release) != 0)
        zg_exam_find(exam, exam->whole, ZG_WARNING, "ZGT052W",
                     "the modules are of zgear %s and this program is of %s, so they may judge a "
                     "statement differently; use the program that was installed with them",
                     exam->hercules.modules_release, zg_release);
    free(log);
    free(script);
}
