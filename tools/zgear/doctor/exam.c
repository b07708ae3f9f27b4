#include "tools/zgear/doctor/exam.h"

#include "dasd/image/name.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *const zg_severity_names[ZG_SEVERITIES] = {"fault", "warning", "note"};
const char *const zg_server_names[] = {[ZG_SERVED_BY_NOBODY] = "refused",
                                       [ZG_SERVED_BY_ZGEAR] = "zgear",
                                       [ZG_SERVED_BY_HERCULES] = "Hercules"};

/* The devices of one statement often fail alike. */
static bool is_same(const struct zg_finding *a, const struct zg_finding *b)
{
    return a->place.order == b->place.order && strcmp(a->text, b->text) == 0;
}

struct zg_finding *zg_exam_find(struct zg_exam *exam, struct zg_place place,
                                enum zg_severity severity, const char *id, const char *format, ...)
{
    struct zg_finding *finding = zg_cli_need(calloc(1, sizeof *finding));
    struct zg_finding *before = TAILQ_LAST(&exam->findings, zg_findings);
    va_list arguments;

    finding->place = place;
    finding->severity = severity;
    va_start(arguments, format);
    finding->text = zg_cli_vformat(format, arguments);
    va_end(arguments);
    finding->fix = strstr(finding->text, "; ");
    if (finding->fix) {
        *finding->fix = '\0';
        finding->fix += strlen("; ");
    } else if (severity != ZG_NOTE) {
        finding->fix = "correct the statement, or remove it";
    }

    while (before && before->place.order > place.order)
        before = TAILQ_PREV(before, zg_findings, link);
    if (before && is_same(before, finding)) {
        free(finding->text);
        free(finding);
        return before;
    }
    finding->id = zg_cli_format("%s", id);
    if (before)
        TAILQ_INSERT_AFTER(&exam->findings, before, finding, link);
    else
        TAILQ_INSERT_HEAD(&exam->findings, finding, link);
    exam->counts[severity]++;
    return finding;
}

bool zg_word_in(const char *word, const char *list)
{
    for (size_t length; *list; list += length + (list[length] == ' ')) {
        length = strcspn(list, " ");
        if (strlen(word) == length && strncasecmp(word, list, length) == 0)
            return true;
    }
    return false;
}

/* Of the statements that matter here, Hyperion lets these be shortened. */
static size_t shortest_form(const struct zg_exam *exam, const char *name)
{
    static const char *const forms[][2] = {{"FACILITY", "FAC"}, {"LEGACYSENSEID", "LEGACYSEN"}};

    for (size_t i = 0; i < ZG_COUNT(forms) && !zg_exam_on_3_13(exam); i++)
        if (strcmp(name, forms[i][0]) == 0)
            return strlen(forms[i][1]);
    return strlen(name);
}

bool zg_statement_is(const struct zg_exam *exam, const struct zg_statement *statement,
                     const char *name)
{
    size_t length = strlen(statement->argv[0]);

    return statement->kind == ZG_STATEMENT_HERCULES && length >= shortest_form(exam, name) &&
           strncasecmp(statement->argv[0], name, length) == 0;
}

const struct zg_statement *zg_exam_last(const struct zg_exam *exam, const char *name)
{
    const struct zg_statement *statement;

    TAILQ_FOREACH_REVERSE(statement, &exam->statements, zg_statements, link)
    {
        if (zg_statement_is(exam, statement, name) && statement->argc > 1)
            break;
    }
    return statement;
}

static const char *program_to_ask(const struct zg_cli_args *args)
{
    const char *program = zg_cli_value(args, "hercules");

    if (!program)
        program = getenv("HERCULES");
    return program && program[0] ? program : "hercules";
}

static void mention_folder(struct zg_exam *exam)
{
    if (exam->counts[ZG_FAULT] > 0 && !zg_name_same_folder(exam->whole.file, "file"))
        zg_exam_find(exam, exam->whole, ZG_NOTE, "ZGT078I",
                     "Hercules takes a relative name from the folder that it starts in, and not "
                     "from the configuration's; check from that folder");
}

struct zg_exam *zg_examine(const struct zg_cli_args *args, bool read_every_track,
                           struct zg_error *error)
{
    static struct zg_exam exam = {.statements = TAILQ_HEAD_INITIALIZER(exam.statements),
                                  .devices = TAILQ_HEAD_INITIALIZER(exam.devices),
                                  .findings = TAILQ_HEAD_INITIALIZER(exam.findings)};
    const char *wanted = zg_cli_value(args, "zvm");
    const struct zg_zvm_release *release = wanted ? zg_zvm_release_named(wanted, error) : NULL;

    exam.whole = (struct zg_place){.file = args->operand[0], .order = UINT32_MAX};
    exam.hercules.program = program_to_ask(args);
    if ((wanted && !release) || !zg_hercules_identify(&exam, error) || !zg_exam_read(&exam, error))
        return NULL;
    zg_hercules_try(&exam);
    if (!zg_exam_rehearse(&exam, error) || !zg_exam_check_images(&exam, read_every_track, error))
        return NULL;
    mention_folder(&exam);
    if (release)
        zg_exam_zvm(&exam, release);
    return &exam;
}
