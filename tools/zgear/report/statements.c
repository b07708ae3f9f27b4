/* The statements, with a mark in place of every word that is not known to be harmless. */
#include "tools/zgear/report/report.h"

#include "base/text.h"
#include "crypto/ap/model/model.h"

#include <ctype.h>
#include <string.h>

#define HIDDEN "<hidden>"

enum {
    LONGEST_NAME = 16,
    LONGEST_VALUE = 24,
    LINE_SIZE = 2048
};

/* Hercules' statements whose operands describe only the emulated machine. */
static const char *const settings[] = {
    "ARCHLVL",  "ARCHMODE", "FACILITY", "MAINSIZE", "XPNDSIZE", "NUMCPU",   "MAXCPU",
    "ENGINES",  "CPUMODEL", "CPUVERID", "CPUIDFMT", "LPARNUM",  "LOADPARM", "OSTAILOR",
    "PGMPRDOS", "TIMERINT", "DEVTMAX",  "CCKD",     "ECPSVM",   "SYSEPOCH", "LEGACYSENSEID"};

/* Options whose values are such too. */
static const char plain_options[] =
    "cu lss ua base chpid type sync cache mtu assists kind on after "
    "count pool probability seed ms";

/* After these comes a name or an address, even one that looks like a number or a keyword. */
static const char private_options[] = "sf ser ifname iface hwaddr ipaddr ipaddr6 netmask hostfwd "
                                      "capture dev file state key save gdb";

static const char keywords[] =
    "ro rdonly readonly shared strict lenient hpf alias syncio nosyncio syio nosyio lazywrite "
    "nolazywrite fulltrackio nofulltrackio fakewrite * hostloopback restrict nopacking "
    "largereceive debug net=user net=host net=none ficon attndelay "
    "adopt dasd osa ap none domain domains control temporary cpacf zec12 z13 z14 z15 z16 z17 "
    "specex on off all trace list channel host zgear fault add delete clear vary online offline "
    "crypto query link up down shadow merge discard compact check wait force hsm show generate "
    "load set zeroize thin size stop";

static bool is_made_of(const char *word, size_t longest, int (*is_wanted)(int), const char *others)
{
    size_t length = 0;

    for (; word[length]; length++)
        if (!is_wanted((unsigned char)word[length]) && !strchr(others, word[length]))
            return false;
    return length > 0 && length <= longest;
}

/* "7", "0-3", "512M", "1:0120-012F,0140", "0A00.3": too short for any address or key. */
static bool is_number(const char *word)
{
    const char *dot = strchr(word, '.');

    if (word[0] && word[1] == ':')
        word += 2;
    for (const char *at = word; *at; at++)
        if (strspn(at, "0123456789ABCDEFabcdef") > strlen("FFFF"))
            return false;
    return is_made_of(word, strlen("0120-012F,0140"), isxdigit, "-,.KMGT") &&
           dot == strrchr(word, '.') && (!dot || isdigit((unsigned char)dot[1]));
}

static void append_operand(char *line, const char *word, const char *before)
{
    const char *value = strchr(word, '=');
    char name[LONGEST_NAME + 2];
    struct zg_ap_model model;

    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);

    bool is_plain = value ? zg_word_in(name, plain_options) &&
                                is_made_of(value + 1, 2 * LONGEST_VALUE, isalnum, ",-")
                          : zg_word_in(word, plain_options) || zg_word_in(word, private_options) ||
                                is_number(word) || zg_ap_model_parse(word, &model, NULL);

    bool is_private = zg_word_in(before, private_options);

    if (!is_private && (is_plain || zg_word_in(word, keywords)))
        zg_append(line, LINE_SIZE, " %s", word);
    else if (!is_private && value && is_made_of(name, LONGEST_NAME, isalpha, "6"))
        zg_append(line, LINE_SIZE, " %s=" HIDDEN, name);
    else
        zg_append(line, LINE_SIZE, " " HIDDEN);
}

static void append_name(char *line, const char *word, int (*is_wanted)(int), const char *others)
{
    zg_append(line, LINE_SIZE, " %s",
              is_made_of(word, LONGEST_NAME, is_wanted, others) ? word : HIDDEN);
}

static bool is_setting(const struct zg_exam *exam, const struct zg_statement *statement)
{
    for (size_t i = 0; i < ZG_COUNT(settings); i++)
        if (zg_statement_is(exam, statement, settings[i]))
            return true;
    return false;
}

static void append_hercules(char *line, const struct zg_exam *exam,
                            const struct zg_statement *statement)
{
    bool loads = zg_statement_is(exam, statement, "LDMOD");

    append_name(line, statement->argv[0], isalpha, "8_");
    for (char *const *word = statement->argv + 1; *word; word++) {
        bool is_plain = is_made_of(*word, LONGEST_VALUE, isalnum, "_+-=,*") ||
                        zg_word_in(*word, "z/Arch ESA/390 S/370 z/VM z/OS z/VSE OS/390");

        if (loads && zg_module_named(*word))
            zg_append(line, LINE_SIZE, " %s", zg_module_named(*word));
        else
            zg_append(line, LINE_SIZE, " %s",
                      is_plain && is_setting(exam, statement) ? *word : HIDDEN);
    }
}

/* A disk's first operand is its file. Hercules' other devices are of no concern. */
static void append_device(char *line, const struct zg_statement *statement)
{
    const char *type = statement->argc > 1 ? statement->argv[1] : "";
    bool is_adapter = zg_word_in(type, "QDIO QETH OSA OSD");

    zg_append(line, LINE_SIZE, " %s", is_number(statement->argv[0]) ? statement->argv[0] : HIDDEN);
    if (!is_number(statement->argv[0]))
        return;
    append_name(line, type, isalnum, "-");
    for (int i = 2; i < statement->argc; i++) {
        const char *word = statement->argv[i];

        if ((i == 2 && !is_adapter && !zg_word_in(word, "alias")) || zg_word_in(type, "CTCE"))
            zg_append(line, LINE_SIZE, " " HIDDEN);
        else
            append_operand(line, word, statement->argv[i - 1]);
    }
}

static void append_zgear(char *line, const struct zg_statement *statement)
{
    bool names_a_file = statement->argc > 1 && zg_word_in(statement->argv[1], "CAPTURE");

    zg_append(line, LINE_SIZE, " ZGEAR");
    for (int i = 1; i < statement->argc; i++)
        append_operand(line, statement->argv[i],
                       names_a_file && i > 2 ? "file" : statement->argv[i - 1]);
}

/* Returns the next statement's first device. */
static const struct zg_exam_device *append_servers(char *line, const struct zg_statement *statement,
                                                   const struct zg_exam_device *device)
{
    unsigned seen = 0;

    for (; device && device->statement == statement; device = TAILQ_NEXT(device, link)) {
        if (!(seen >> device->server & 1))
            zg_append(line, LINE_SIZE, "%s%s", seen ? ", " : "  # ",
                      zg_server_names[device->server]);
        seen |= 1U << device->server;
    }
    return device;
}

const char *zg_report_place(struct zg_place place)
{
    static char text[sizeof "included file 4294967295 line 4294967295"];

    if (place.file_number)
        snprintf(text, sizeof text, "included file %u line %u", place.file_number, place.line);
    else
        snprintf(text, sizeof text, "line %u", place.line);
    return place.line ? text : "the whole";
}

void zg_report_statements(struct zg_report *report, const struct zg_exam *exam)
{
    const struct zg_exam_device *device = TAILQ_FIRST(&exam->devices);
    const struct zg_statement *statement;

    zg_report_section(report, "statements");
    TAILQ_FOREACH(statement, &exam->statements, link)
    {
        char line[LINE_SIZE] = "";

        if (statement->kind == ZG_STATEMENT_DEVICE)
            append_device(line, statement);
        else if (statement->kind == ZG_STATEMENT_ZGEAR)
            append_zgear(line, statement);
        else
            append_hercules(line, exam, statement);
        device = append_servers(line, statement, device);
        zg_report_line(report, "%s:%s", zg_report_place(statement->place), line);
    }
}
