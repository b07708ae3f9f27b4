/* zgear volume check and audit, which read a volume through. */
#include "tools/zgear/disk.h"

#include "control/words.h"
#include "dasd/cp/audit.h"

#include <inttypes.h>

struct findings {
    struct zg_json *json; /* Null for text. */
    uint64_t count;
};

static void note_problem(void *context, const struct zg_error *problem)
{
    struct findings *findings = context;

    findings->count++;
    if (!findings->json) {
        zg_cli_print("%s %s", problem->id, problem->text);
        return;
    }
    zg_json_begin_object(findings->json, NULL);
    zg_json_string(findings->json, "id", problem->id);
    zg_json_string(findings->json, "text", problem->text);
    zg_json_end_object(findings->json);
}

static void check_map(struct zg_pack *volume, struct findings *findings)
{
    struct zg_label label;
    struct zg_cp_map map;
    struct zg_error problem;

    /* An unreadable label is on a damaged track, which has been reported. */
    if (zg_label_read(volume, &label, NULL) && label.cp && !zg_cp_map_read(volume, &map, &problem))
        note_problem(findings, &problem);
}

bool zg_cli_check(const struct zg_cli_args *args, struct zg_error *error)
{
    struct zg_json json = {.out = stdout};
    struct findings findings = {.json = zg_cli_flag(args, "json") ? &json : NULL};
    struct zg_check check = {.problem = note_problem, .context = &findings};
    struct zg_pack volume;
    struct zg_cli_bar bar;

    if (!zg_cli_open(&volume, args->operand[0], args, ZG_CLI_EXAMINE, error))
        return false;

    const char *units = volume.info->fba ? "block groups" : "tracks";
    if (findings.json) {
        zg_json_begin_object(&json, NULL);
        zg_json_string(&json, "image", volume.info->path);
        zg_json_begin_array(&json, "problems");
    }
    zg_cli_bar_begin(&bar, "Checking");
    bool ok =
        zg_image_check(volume.image, &check, &(struct zg_progress){zg_cli_bar_update, &bar}, error);
    zg_cli_bar_end(&bar);
    check_map(&volume, &findings);
    if (ok && check.unsettled > 0 && findings.count == check.unsettled)
        ok = zg_fail(error, "ZGT020E", "%s has %" PRIu64 " problem(s) with its shadow files",
                     volume.info->path, findings.count);
    if (ok && (findings.count || check.damaged))
        ok = zg_fail(error, "ZGT020E",
                     "%s has %" PRIu64 " problem(s); restore a backup, or keep what is left with "
                     "'zgear volume convert --salvage'",
                     volume.info->path, findings.count);

    if (findings.json) {
        zg_json_end_array(&json);
        zg_json_string(&json, "unit", volume.info->fba ? "block group" : "track");
        zg_json_number(&json, "checked", check.checked);
        zg_json_number(&json, "damaged", check.damaged);
        zg_json_number(&json, "unsettled", check.unsettled);
        zg_json_bool(&json, "ok", ok);
        zg_json_end_object(&json);
    } else {
        zg_cli_print("%s: %" PRIu64 " %s checked, %" PRIu64 " damaged", volume.info->path,
                     check.checked, units, check.damaged);
    }
    return zg_cli_close(&volume, ok, error);
}

static bool choose_slots(const struct zg_cli_args *args, struct zg_pack *volume,
                         struct zg_cp_map *map, struct zg_error *error)
{
    const char *range = zg_cli_value(args, "range");
    struct zg_label label;
    uint64_t first, last;

    if (range) {
        if (!zg_parse_range(range, "--range", UINT32_MAX, &first, &last, error))
            return false;
        map->extent[0] = (struct zg_cp_extent){ZG_CP_PAGE, first, last};
        map->count = 1;
        return true;
    }
    /* With no extents, the audit asks for a range. */
    map->count = 0;
    return zg_label_read(volume, &label, error) &&
           (!label.cp || zg_cp_map_read(volume, map, error));
}

static void show_audit(const struct zg_pack *volume, const struct zg_audit *audit, bool as_json)
{
    const uint64_t *slots = audit->slots;
    uint64_t total = slots[ZG_SLOT_UNUSED] + slots[ZG_SLOT_ENCRYPTED] + slots[ZG_SLOT_PLAINTEXT];
    struct zg_json json = {.out = stdout};

    if (as_json) {
        zg_json_begin_object(&json, NULL);
        zg_json_string(&json, "image", volume->info->path);
        zg_json_number(&json, "slots", total);
        zg_json_number(&json, "unused", slots[ZG_SLOT_UNUSED]);
        zg_json_number(&json, "encrypted", slots[ZG_SLOT_ENCRYPTED]);
        zg_json_number(&json, "plaintext", slots[ZG_SLOT_PLAINTEXT]);
        zg_json_number(&json, "other_records", audit->other_records);
        if (slots[ZG_SLOT_PLAINTEXT])
            zg_json_number(&json, "first_plaintext", audit->first_plaintext);
        zg_json_end_object(&json);
        return;
    }
    zg_cli_field("Image", "%s", volume->info->path);
    zg_cli_field("Page slots", "%" PRIu64, total);
    zg_cli_field("Unused", "%" PRIu64, slots[ZG_SLOT_UNUSED]);
    zg_cli_field("Encrypted", "%" PRIu64, slots[ZG_SLOT_ENCRYPTED]);
    if (slots[ZG_SLOT_PLAINTEXT])
        zg_cli_field("Plaintext", "%" PRIu64 ", the first at %s %u", slots[ZG_SLOT_PLAINTEXT],
                     zg_pack_unit_name(volume->info->fba), audit->first_plaintext);
    else
        zg_cli_field("Plaintext", "0");
    if (audit->other_records)
        zg_cli_field("Not judged", "%" PRIu64 " records that are not 4 KiB", audit->other_records);
}

static bool require_encrypted(const char *path, const struct zg_audit *audit,
                              struct zg_error *error)
{
    if (audit->slots[ZG_SLOT_PLAINTEXT] == 0 && audit->other_records == 0)
        return true;
    return zg_fail(error, "ZGT021E",
                   "%s: %" PRIu64 " slot(s) look like plaintext, and %" PRIu64
                   " record(s) are not pages",
                   path, audit->slots[ZG_SLOT_PLAINTEXT], audit->other_records);
}

bool zg_cli_audit(const struct zg_cli_args *args, struct zg_error *error)
{
    struct zg_pack volume;
    struct zg_cp_map map;
    struct zg_audit audit;
    struct zg_cli_bar bar;

    if (!zg_cli_open(&volume, args->operand[0], args, ZG_CLI_LOOK, error))
        return false;
    zg_cli_bar_begin(&bar, "Auditing");
    bool ok =
        choose_slots(args, &volume, &map, error) &&
        zg_audit_run(&volume, &map, &audit, &(struct zg_progress){zg_cli_bar_update, &bar}, error);
    zg_cli_bar_end(&bar);
    if (ok)
        show_audit(&volume, &audit, zg_cli_flag(args, "json"));
    if (ok && zg_cli_flag(args, "require-encrypted"))
        ok = require_encrypted(volume.info->path, &audit, error);
    return zg_cli_close(&volume, ok, error);
}
