#include "tools/zgear/report/report.h"

#include "base/release.h"
#include "base/text.h"
#include "control/trace.h"

#include <stdlib.h>
#include <sys/utsname.h>
#include <unistd.h>

void zg_report_section(struct zg_report *report, const char *name)
{
    if (!report->json.out) {
        printf("%s== %s\n", report->has_section ? "\n" : "", name);
    } else {
        if (report->has_section)
            zg_json_end_array(&report->json);
        zg_json_begin_array(&report->json, name);
    }
    report->has_section = true;
}

void zg_report_line(struct zg_report *report, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    char *line = zg_cli_vformat(format, arguments);

    va_end(arguments);
    zg_make_printable(line);
    if (report->json.out)
        zg_json_string(&report->json, NULL, line);
    else
        puts(line);
    free(line);
}

static void report_versions(struct zg_report *report, const struct zg_exam *exam)
{
    const char *modules = exam->hercules.modules_release;
    struct utsname host = {0};

    uname(&host);
    zg_report_section(report, "versions");
    zg_report_line(report, "zgear %s", zg_release);
    zg_report_line(report, "modules %s", modules ? modules : "not loaded");
    zg_report_line(report, "Hercules %s", exam->hercules.version);
    zg_report_line(report, "host %s %s, %ld CPU(s)", host.sysname, host.machine,
                   sysconf(_SC_NPROCESSORS_ONLN));
}

/* A message may name files and addresses, so only advice is given in words. */
static void report_findings(struct zg_report *report, const struct zg_exam *exam)
{
    const struct zg_finding *finding;

    zg_report_section(report, "findings");
    TAILQ_FOREACH(finding, &exam->findings, link)
    {
        zg_report_line(report, "%s: %s %s%s%s", zg_report_place(finding->place),
                       zg_severity_names[finding->severity], finding->id,
                       finding->evidence ? " " : "", finding->evidence ? finding->text : "");
    }
}

static bool read_traces(const struct zg_cli_args *args, struct zg_folded_events *events,
                        struct zg_error *error)
{
    const char *configured = zg_trace_file();

    for (size_t i = 1; i < args->operands; i++)
        if (!zg_events_read(events, args->operand[i], error))
            return false;
    if (args->operands > 1)
        return true;
    if (configured && access(configured, F_OK) == 0)
        return zg_events_read(events, configured, error);
    zg_message("ZGT080W", "the report has no events; on Hercules' console enter ZGEAR TRACE SAVE "
                          "FILE, and name that file after the configuration");
    return true;
}

static bool run(const struct zg_cli_args *args, struct zg_error *error)
{
    static struct zg_folded_events events;
    struct zg_report report = {.json.out = zg_cli_flag(args, "json") ? stdout : NULL};
    const struct zg_exam *exam = zg_examine(args, false, error);

    if (!exam || !read_traces(args, &events, error))
        return false;
    if (report.json.out)
        zg_json_begin_object(&report.json, NULL);
    report_versions(&report, exam);
    zg_report_statements(&report, exam);
    report_findings(&report, exam);
    zg_report_volumes(&report, exam);
    zg_report_events(&report, &events);
    if (report.json.out) {
        zg_json_end_array(&report.json);
        zg_json_end_object(&report.json);
    }
    return true;
}

const struct zg_cli_command zg_cli_report = {
    .name = "report",
    .operands = "CONFIG [TRACE]...",
    .min_operands = 1,
    .max_operands = ZG_CLI_MANY,
    .summary = "Write the text to post when a guest has failed, or has worked.",
    .details = "It has the versions, the statements, the structure of each CP volume, and the\n"
               "events of the traces, folded. It has no keys, host paths, network addresses or\n"
               "IPL text. With no TRACE, it takes the file that the configuration traces to.\n"
               "Hercules may be running.\n",
    .options = (const struct zg_cli_option[]){ZG_EXAM_OPTIONS, {0}},
    .run = run,
};
