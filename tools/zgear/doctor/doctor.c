/* zgear doctor: shows an examination. */
#include "tools/zgear/doctor/exam.h"

#include "base/json.h"

#include <string.h>

static bool continues(const struct zg_exam_device *last, const struct zg_exam_device *next)
{
    return next && next->statement == last->statement && next->server == last->server &&
           next->target.number == last->target.number + 1 &&
           strcmp(next->detail, last->detail) == 0;
}

static void show_devices(const struct zg_exam *exam)
{
    for (const struct zg_exam_device *first = TAILQ_FIRST(&exam->devices), *last; first;
         first = TAILQ_NEXT(last, link)) {
        char number[ZG_TARGET_TEXT_SIZE], end[sizeof "-FFFF"] = "";

        for (last = first; continues(last, TAILQ_NEXT(last, link));)
            last = TAILQ_NEXT(last, link);
        if (last != first)
            snprintf(end, sizeof end, "-%04X", last->target.number);
        zg_target_text(first->target, number);
        zg_cli_print("%s%-*s %-5s %-9s %s", number, (int)(strlen("0:0000-FFFF") - strlen(number)),
                     end, first->statement->argv[1], zg_server_names[first->server], first->detail);
    }
}

static void show_finding(const struct zg_finding *finding)
{
    char line[sizeof ":4294967295"] = "";

    if (finding->place.line)
        snprintf(line, sizeof line, ":%u", finding->place.line);
    zg_cli_print("%s%s: %s: %s %s", finding->place.file, line, zg_severity_names[finding->severity],
                 finding->id, finding->text);
    if (finding->fix)
        zg_cli_print("    fix: %s", finding->fix);
    if (finding->evidence)
        zg_cli_print("    %s: %s", finding->evidence->confirmed ? "source" : "unconfirmed",
                     finding->evidence->source);
}

static void show_text(const struct zg_exam *exam)
{
    const struct zg_finding *finding;

    zg_cli_field("Hercules", "%s (%s)", exam->hercules.version, exam->hercules.program);
    zg_cli_field("Modules", "%s",
                 exam->hercules.modules_release ? exam->hercules.modules_release : "none loaded");
    putchar('\n');
    show_devices(exam);
    putchar('\n');
    TAILQ_FOREACH(finding, &exam->findings, link)
    {
        show_finding(finding);
    }
    zg_cli_print("%u fault(s), %u warning(s), %u note(s)", exam->counts[ZG_FAULT],
                 exam->counts[ZG_WARNING], exam->counts[ZG_NOTE]);
}

static void place_json(struct zg_json *json, struct zg_place place)
{
    zg_json_string(json, "file", place.file);
    if (place.line)
        zg_json_number(json, "line", place.line);
}

static void device_json(struct zg_json *json, const struct zg_exam_device *device)
{
    char number[ZG_TARGET_TEXT_SIZE];

    zg_json_begin_object(json, NULL);
    zg_json_string(json, "device", zg_target_text(device->target, number));
    zg_json_string(json, "type", device->statement->argv[1]);
    place_json(json, device->statement->place);
    zg_json_string(json, "served", zg_server_names[device->server]);
    zg_json_string(json, "detail", device->detail);
    zg_json_end_object(json);
}

static void finding_json(struct zg_json *json, const struct zg_finding *finding)
{
    zg_json_begin_object(json, NULL);
    zg_json_string(json, "severity", zg_severity_names[finding->severity]);
    zg_json_string(json, "id", finding->id);
    place_json(json, finding->place);
    zg_json_string(json, "text", finding->text);
    zg_json_string(json, "fix", finding->fix);
    if (finding->evidence) {
        zg_json_bool(json, "confirmed", finding->evidence->confirmed);
        zg_json_string(json, "source", finding->evidence->source);
    }
    zg_json_end_object(json);
}

static void show_json(const struct zg_exam *exam)
{
    struct zg_json json = {.out = stdout};
    const struct zg_exam_device *device;
    const struct zg_finding *finding;

    zg_json_begin_object(&json, NULL);
    zg_json_string(&json, "hercules", exam->hercules.version);
    zg_json_string(&json, "modules", exam->hercules.modules_release);
    zg_json_begin_array(&json, "devices");
    TAILQ_FOREACH(device, &exam->devices, link)
    {
        device_json(&json, device);
    }
    zg_json_end_array(&json);
    zg_json_begin_array(&json, "findings");
    TAILQ_FOREACH(finding, &exam->findings, link)
    {
        finding_json(&json, finding);
    }
    zg_json_end_array(&json);
    zg_json_bool(&json, "ok", exam->counts[ZG_FAULT] == 0);
    zg_json_end_object(&json);
}

static bool run(const struct zg_cli_args *args, struct zg_error *error)
{
    const struct zg_exam *exam = zg_examine(args, !zg_cli_flag(args, "quick"), error);

    if (!exam)
        return false;
    (zg_cli_flag(args, "json") ? show_json : show_text)(exam);
    return exam->counts[ZG_FAULT] == 0 || zg_fail(error, "ZGT039E", "%s has %u fault(s)",
                                                  exam->whole.file, exam->counts[ZG_FAULT]);
}

const struct zg_cli_command zg_cli_doctor = {
    .name = "doctor",
    .operands = "CONFIG",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Check a Hercules configuration and its files, before the IPL.",
    .details = "Run it in the folder where you start Hercules. It changes nothing, and starts no\n"
               "guest. It says what zgear will serve, what stays with Hercules and what will be\n"
               "refused, and exits with 1 if it finds a fault.\n",
    .options =
        (const struct zg_cli_option[]){
            {"quick", NULL, "read only the images' headers and tables, not every track"},
            ZG_EXAM_OPTIONS,
            {0},
        },
    .run = run,
};
