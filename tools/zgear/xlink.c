/* The zgear xlink commands. */
#include "tools/zgear/disk.h"

#include "control/words.h"

#include <inttypes.h>
#include <time.h>

#define LAST_CYLINDER_SHOWN 20 /* As in IBM's figures. */

struct place {
    uint32_t cylinder, head;
};

static bool read_place(const struct zg_cli_args *args, struct place *place, struct zg_error *error)
{
    *place = (struct place){0, ZG_CSE_DEFAULT_HEAD};
    return zg_cli_number(args, "cylinder", 0, ZG_CSE_MAX_LENGTH, &place->cylinder, error) &&
           zg_cli_number(args, "track", 0, ZG_CSE_MAX_HEAD, &place->head, error);
}

static void print_line(void *context, const char *text)
{
    (void)context;
    zg_cli_print("%s", text);
}

static void links_json(struct zg_json *json, const struct zg_cse *area)
{
    struct zg_cse_link link = {0};

    zg_json_begin_array(json, "links");
    while (zg_cse_next_link(area, &link)) {
        zg_json_begin_object(json, NULL);
        zg_json_number(json, "cylinder", link.cylinder);
        zg_json_number(json, "system", link.system);
        zg_json_string(json, "state", zg_link_name(link.state));
        zg_json_number(json, "flag", zg_cse_flag(area, link.system, link.cylinder));
        zg_json_end_object(json);
    }
    zg_json_end_array(json);
}

static bool show_area(const struct zg_cli_args *args, struct zg_pack *volume,
                      const struct zg_cse *area, struct zg_error *error)
{
    const struct zg_cse_stamp *stamp = &area->stamp;
    struct zg_json json = {.out = stdout};
    char text[ZG_MESSAGE_SIZE];
    struct zg_label label;

    if (!zg_label_read(volume, &label, error))
        return false;
    if (zg_cli_flag(args, "json")) {
        zg_json_begin_object(&json, NULL);
        zg_json_string(&json, "image", volume->info->path);
        zg_json_string(&json, "label", label.present ? label.volid : NULL);
        zg_cli_cse_json(&json, area, volume->info->heads);
        links_json(&json, area);
        zg_json_end_object(&json);
        return true;
    }
    zg_cse_describe(area, volume->info->heads, text, sizeof text);
    zg_cli_field("Volume", "%s (%s)", label.present ? label.volid : "no label", volume->info->path);
    zg_cli_field("CSE area", "%s", text);
    zg_cli_field("Formatted", "%s %s by %s at %s", stamp->date, stamp->time, stamp->user,
                 stamp->system);
    return true;
}

static bool choose_shape(const struct zg_cli_args *args, const struct zg_pack *volume,
                         struct zg_cse_shape *shape, struct zg_error *error)
{
    static const char *const layouts[] = {[ZG_CSE_CKD] = "ckd", [ZG_CSE_ECKD] = "eckd", NULL};
    const char *name = zg_cli_value(args, "layout");
    struct place place;

    *shape = zg_cse_defaults(volume->info->model);
    int layout = shape->layout;
    if (!read_place(args, &place, error) ||
        (name && !zg_parse_choice(name, "--layout", layouts, &layout, error)) ||
        !zg_cli_number(args, "map-records", ZG_CSE_MIN_RECORDS, ZG_CSE_MAX_RECORDS, &shape->records,
                       error) ||
        !zg_cli_number(args, "record-length", ZG_CSE_MIN_LENGTH, ZG_CSE_MAX_LENGTH, &shape->length,
                       error))
        return false;
    shape->layout = layout;
    shape->cylinder = place.cylinder;
    shape->head = place.head;
    if (shape->layout == ZG_CSE_ECKD && shape->head != ZG_CSE_DEFAULT_HEAD) {
        zg_message("ZGT030W", "--track is ignored, as in CP: the ECKD layout starts on track 1");
        shape->head = ZG_CSE_DEFAULT_HEAD;
    }
    return true;
}

static struct zg_cse_stamp stamp_now(void)
{
    struct zg_cse_stamp stamp = {.user = "ZGEAR", .system = "HERCULES"};
    time_t now = time(NULL);
    struct tm local;

    if (localtime_r(&now, &local)) {
        strftime(stamp.date, sizeof stamp.date, "%Y%m%d", &local);
        strftime(stamp.time, sizeof stamp.time, "%H:%M:%S", &local);
    }
    return stamp;
}

static uint32_t linkable_cylinders(const struct zg_pack *volume)
{
    return ZG_MIN(zg_pack_size(volume), ZG_CSE_MAX_LENGTH);
}

static void warn_if_short(const struct zg_pack *volume, const struct zg_cse *area)
{
    if (area->shape.length < linkable_cylinders(volume))
        zg_message("ZGT031W",
                   "%s: the CSE area maps only %u of %u cylinders, and CP denies links beyond them",
                   volume->info->path, area->shape.length, linkable_cylinders(volume));
}

static bool run_format(const struct zg_cli_args *args, struct zg_error *error)
{
    char volid[ZG_VOLID_LENGTH + 1];
    struct zg_cse_format format = {volid, {0}, stamp_now(), zg_cli_flag(args, "force")};
    struct zg_cse area = {0};
    struct zg_pack volume;

    if (!zg_volid_parse(args->operand[1], volid, error) ||
        !zg_cli_open(&volume, args->operand[0], args, ZG_CLI_UPDATE, error))
        return false;

    bool ok = choose_shape(args, &volume, &format.shape, error) &&
              zg_cse_format(&volume, &format, error) &&
              zg_cse_need(&volume, format.shape.cylinder, format.shape.head, &area, error) &&
              show_area(args, &volume, &area, error);
    if (ok)
        warn_if_short(&volume, &area);
    zg_cse_free(&area);
    return zg_cli_close(&volume, ok, error);
}

static bool run_display(const struct zg_cli_args *args, struct zg_error *error)
{
    const struct zg_cse_output output = {print_line, NULL};
    const char *range = zg_cli_value(args, "range");
    uint64_t first = 0, last = LAST_CYLINDER_SHOWN;
    struct zg_pack volume;
    struct place place;
    struct zg_cse area;

    if (!read_place(args, &place, error) ||
        (range && !zg_parse_range(range, "--range", ZG_CSE_MAX_LENGTH, &first, &last, error)) ||
        !zg_cli_open(&volume, args->operand[0], args, ZG_CLI_LOOK, error))
        return false;

    bool ok = zg_cse_need(&volume, place.cylinder, place.head, &area, error) &&
              show_area(args, &volume, &area, error);
    if (ok && !zg_cli_flag(args, "json")) {
        putchar('\n');
        zg_cse_show_records(&area, first, last, &output);
        putchar('\n');
        zg_cse_show_links(&area, UINT64_MAX, &output);
    }
    if (ok)
        warn_if_short(&volume, &area);
    zg_cse_free(&area);
    return zg_cli_close(&volume, ok, error);
}

static void add_string(void *json, const char *text)
{
    zg_json_string(json, NULL, text);
}

static bool check_volume(const struct zg_cli_args *args, const char *path, struct place place,
                         uint32_t length, const struct zg_cse_output *output)
{
    struct zg_error error;
    struct zg_pack volume;
    struct zg_cse area;
    uint64_t problems = 0;
    bool read = zg_cli_open(&volume, path, args, ZG_CLI_LOOK, &error);

    if (read) {
        read = zg_cse_need(&volume, place.cylinder, place.head, &area, &error);
        if (read)
            problems =
                zg_cse_check(&volume, &area, ZG_MIN(length, linkable_cylinders(&volume)), output);
        zg_cse_free(&area);
        read = zg_cli_close(&volume, read, &error);
    }
    if (!read)
        output->line(output->context, error.text);
    return read && problems == 0;
}

static bool check_as_json(const struct zg_cli_args *args, const char *path, struct place place,
                          uint32_t length, struct zg_json *json)
{
    zg_json_begin_object(json, NULL);
    zg_json_string(json, "image", path);
    zg_json_begin_array(json, "problems");
    bool ok = check_volume(args, path, place, length, &(struct zg_cse_output){add_string, json});
    zg_json_end_array(json);
    zg_json_bool(json, "ok", ok);
    zg_json_end_object(json);
    return ok;
}

static bool check_as_text(const struct zg_cli_args *args, const char *path, struct place place,
                          uint32_t length)
{
    bool ok = check_volume(args, path, place, length, &(struct zg_cse_output){print_line, NULL});

    zg_cli_print("%s: %s", path, ok ? "the CSE area is sound" : "NOT fit for cross-system link");
    return ok;
}

static bool run_check(const struct zg_cli_args *args, struct zg_error *error)
{
    struct zg_json json = {.out = stdout};
    bool as_json = zg_cli_flag(args, "json");
    uint32_t length = ZG_CSE_MAX_LENGTH;
    struct place place;
    size_t failures = 0;

    if (!read_place(args, &place, error) ||
        !zg_cli_number(args, "record-length", ZG_CSE_MIN_LENGTH, ZG_CSE_MAX_LENGTH, &length, error))
        return false;
    if (as_json) {
        zg_json_begin_object(&json, NULL);
        zg_json_begin_array(&json, "volumes");
    }
    for (size_t i = 0; i < args->operands; i++)
        failures += as_json ? !check_as_json(args, args->operand[i], place, length, &json)
                            : !check_as_text(args, args->operand[i], place, length);
    if (as_json) {
        zg_json_end_array(&json);
        zg_json_bool(&json, "ok", failures == 0);
        zg_json_end_object(&json);
    }
    return failures == 0 ||
           zg_fail(error, "ZGT032E", "%zu of %zu volume(s) failed", failures, args->operands);
}

static bool run_reset(const struct zg_cli_args *args, struct zg_error *error)
{
    struct zg_json json = {.out = stdout};
    struct zg_pack volume;
    struct place place;
    uint64_t system, freed;

    if (!zg_parse_number(args->operand[1], "the system's slot", 1, ZG_CSE_MAX_RECORDS, &system,
                         error) ||
        !read_place(args, &place, error) ||
        !zg_cli_open(&volume, args->operand[0], args, ZG_CLI_UPDATE, error))
        return false;

    bool ok = zg_cse_reset(&volume, place.cylinder, place.head, system, &freed, error);
    if (!zg_cli_close(&volume, ok, error))
        return false;
    if (!zg_cli_flag(args, "json")) {
        zg_cli_print("%s: freed %" PRIu64 " link(s) of system %" PRIu64, args->operand[0], freed,
                     system);
        return true;
    }
    zg_json_begin_object(&json, NULL);
    zg_json_string(&json, "image", args->operand[0]);
    zg_json_number(&json, "system", system);
    zg_json_number(&json, "freed", freed);
    zg_json_end_object(&json);
    return true;
}

#define COMMON_OPTIONS                                                                             \
    {"cylinder", "N", "where the area is (default 0)"},                                            \
        {"track", "N", "and its track, in the CKD layout (default 1)"}, ZG_CLI_SHADOW_OPTION,      \
        ZG_CLI_JSON_OPTION

static const struct zg_cli_option format_options[] = {
    {"layout", "ckd|eckd", "default: eckd on a 3380, 3390 or 9345, else ckd"},
    {"map-records", "N", "the number of systems, 2 to 56"},
    {"record-length", "N", "the cylinders to map, 203 to 65520"},
    {"force", NULL, "replace an area that holds links or is damaged"},
    COMMON_OPTIONS,
    {0},
};

static const struct zg_cli_option display_options[] = {
    {"range", "FIRST-LAST", "the cylinders whose flags are set out (default 0-20)"},
    COMMON_OPTIONS,
    {0},
};

static const struct zg_cli_option check_options[] = {
    {"record-length", "N", "if it was formatted to map only part of the volume"},
    COMMON_OPTIONS,
    {0},
};

static const struct zg_cli_option reset_options[] = {COMMON_OPTIONS, {0}};

const struct zg_cli_command zg_cli_xlink[] = {
    {"format", "IMAGE VOLID", 2, 2, "Write an empty CSE area on a CP volume.",
     "VOLID must match the label, and the area must lie in unused PERM space. The\n"
     "defaults are CP's. For a real z/VM use CP's own XLINK FORMAT: the strings that\n"
     "it puts in the header are not published.\n",
     format_options, run_format},
    {"display", "IMAGE", 1, 1, "Show the map records, and every link.",
     "The volume may be in use.\n", display_options, run_display},
    {"check", "IMAGE...", 1, ZG_CLI_MANY, "Check that volumes have a sound CSE area.",
     "It fails on a missing or damaged area, space that is not PERM, a flag that is no\n"
     "link state, and links that conflict. The volumes may be in use.\n",
     check_options, run_check},
    {"reset", "IMAGE SYSTEM", 2, 2, "Free the links of a system that has failed.",
     "SYSTEM is its slot, from 1. The other systems may go on running. Be sure that\n"
     "this one is down: if it still uses its links, minidisks can be corrupted.\n",
     reset_options, run_reset},
    {0},
};
