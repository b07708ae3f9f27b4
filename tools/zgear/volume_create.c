/* zgear volume create and convert. */
#include "tools/zgear/disk.h"

#include "base/text.h"
#include "control/words.h"
#include "dasd/image/plain/plain.h"

#include <inttypes.h>
#include <limits.h>
#include <strings.h>
#include <unistd.h>

struct plan {
    struct zg_image_spec spec;
    char volid[ZG_VOLID_LENGTH + 1];
    bool cp;
    struct zg_cp_map map;
};

static bool is_fba(enum zg_image_format format)
{
    return format == ZG_FORMAT_FBA || format == ZG_FORMAT_CFBA || format == ZG_FORMAT_CFBA64;
}

static bool names_first_piece(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    size_t stem = strcspn(name, ".");

    return stem >= 2 && strncmp(name + stem - 2, "_1", 2) == 0;
}

static bool choose_format(const struct zg_cli_args *args, const char *path, bool fba,
                          struct zg_image_spec *spec, struct zg_error *error)
{
    const char *format = zg_cli_value(args, "format");
    const char *method = zg_cli_value(args, "compression");
    const char *suffix = strrchr(path, '.');

    if (format && !zg_image_format_parse(format, &spec->format))
        return zg_fail(error, "ZGT011E",
                       "format '%s' is not ckd, ckd64, cckd, cckd64, fba, cfba or cfba64", format);
    if (!format && !(suffix && zg_image_format_parse(suffix + 1, &spec->format)))
        spec->format = fba ? ZG_FORMAT_FBA : ZG_FORMAT_CKD;
    if (is_fba(spec->format) != fba)
        return zg_fail(error, "ZGT011E", "format %s cannot hold %s volume; use --format %s",
                       zg_image_format_name(spec->format), fba ? "an FBA" : "a CKD",
                       fba ? "fba, cfba or cfba64" : "ckd, ckd64, cckd or cckd64");

    bool plain = zg_cli_is_plain(spec->format);
    spec->compression = plain ? ZG_COMPRESS_NONE : ZG_COMPRESS_ZLIB;
    if (method && !zg_compression_parse(method, &spec->compression))
        return zg_fail(error, "ZGT011E", "compression '%s' is not zlib, bzip2 or none", method);
    if (plain && spec->compression != ZG_COMPRESS_NONE)
        return zg_fail(error, "ZGT011E", "format %s is not compressed; use --format %s",
                       zg_image_format_name(spec->format), fba ? "cfba" : "cckd");
    spec->split = zg_cli_flag(args, "split");
    if (spec->split && (fba || !plain))
        return zg_fail(error, "ZGT011E", "only a plain CKD image can be split");
    if (spec->split && !names_first_piece(path))
        return zg_fail(error, "ZGT011E", "with --split, name the first piece, as in disk_1.ckd");
    return true;
}

static bool choose_model(const struct zg_cli_args *args, struct zg_image_spec *spec,
                         struct zg_error *error)
{
    const struct zg_disk_model *model = zg_disk_model_named(args->operand[1]);

    if (!model) {
        char names[ZG_MESSAGE_SIZE] = "";
        size_t count;

        model = zg_disk_models(&count);
        for (size_t i = 0; i < count; i++)
            zg_append(names, sizeof names, " %s", model[i].name);
        zg_fail(error, "ZGT012E", "unknown model '%s'; the models are%s", args->operand[1], names);
        return false;
    }

    const char *unit = model->fba ? "blocks" : "cylinders";
    spec->model = model;
    spec->size = model->fba ? model->blocks : model->cylinders;
    if (zg_cli_flag(args, model->fba ? "cylinders" : "blocks"))
        return zg_fail(error, "ZGT012E", "the size of a %s is given with --%s", model->name, unit);
    if (!zg_cli_number(args, unit, 1, model->fba ? ZG_FBA_MAX_BLOCKS : ZG_CKD_MAX_CYLINDERS,
                       &spec->size, error))
        return false;
    /* An image records only its type and size, and this is the model that those will show. */
    spec->model = zg_disk_model_for(model->type, spec->size);
    return true;
}

static bool read_extents(const struct zg_cli_args *args, struct zg_cp_extent wanted[],
                         size_t *count, struct zg_error *error)
{
    static const enum zg_cp_type types[] = {ZG_CP_PERM, ZG_CP_PAGE, ZG_CP_SPOL, ZG_CP_TDSK,
                                            ZG_CP_DRCT};

    for (const struct zg_cli_given *given = args->option; given < args->option + args->options;
         given++) {
        for (size_t i = 0; i < ZG_COUNT(types); i++) {
            const char *name = zg_cp_type_name(types[i]);
            uint64_t first, last;

            if (strcasecmp(given->name, name) != 0)
                continue;
            if (!zg_parse_range(given->value, name, UINT32_MAX - 1, &first, &last, error))
                return false;
            if (*count == ZG_CP_MAX_EXTENTS)
                return zg_fail(error, "ZGT013E", "a map holds at most %zu extents", *count);
            wanted[(*count)++] = (struct zg_cp_extent){types[i], first, last};
        }
    }
    return true;
}

static bool plan_contents(const struct zg_cli_args *args, struct plan *plan, struct zg_error *error)
{
    const struct zg_disk_model *model = plan->spec.model;
    const char *label = zg_cli_value(args, "label");
    struct zg_cp_extent wanted[ZG_CP_MAX_EXTENTS];
    size_t count = 0;

    plan->cp = zg_cli_flag(args, "cp");
    if ((label && !zg_volid_parse(label, plan->volid, error)) ||
        !read_extents(args, wanted, &count, error))
        return false;
    if (!plan->cp)
        return count == 0 || zg_fail(error, "ZGT013E", "only a CP volume has extents; add --cp");
    if (!label)
        return zg_fail(error, "ZGT013E", "a CP volume needs a label; add --label VOLID");
    if (!model->fba && zg_cp_pages_per_track(model) == 0)
        return zg_fail(error, "ZGT013E", "a %s track is too short for CP's 4 KiB pages",
                       model->name);
    return zg_cp_map_plan(&plan->map, model, zg_pack_units(model, plan->spec.size), wanted, count,
                          error);
}

static void remove_image(const char *path, unsigned files)
{
    char piece[PATH_MAX];

    snprintf(piece, sizeof piece, "%s", path);
    for (; files > 1; files--) {
        zg_plain_name_piece(piece, files);
        unlink(piece);
    }
    unlink(path);
}

/* A volume that is not what was asked for does not stay. */
static bool write_contents(const struct zg_cli_args *args, const char *path,
                           const struct plan *plan, struct zg_error *error)
{
    struct zg_image_stats stats = {.files = 1};
    struct zg_cli_bar bar;
    struct zg_pack volume;
    bool written = zg_cli_open(&volume, path, args, ZG_CLI_UPDATE, error);

    if (written) {
        zg_image_stats(volume.image, &stats);
        zg_cli_bar_begin(&bar, "Formatting");
        written = zg_label_write(&volume, plan->volid, plan->cp ? &plan->map : NULL,
                                 &(struct zg_progress){zg_cli_bar_update, &bar}, error);
        zg_cli_bar_end(&bar);
        written = zg_cli_close(&volume, written, error);
    }
    if (!written)
        remove_image(path, stats.files);
    return written;
}

static bool report(const struct zg_cli_args *args, const char *path, struct zg_error *error)
{
    struct zg_cli_given json = {"json", ""};

    return zg_cli_info(&(struct zg_cli_args){&path, 1, &json, zg_cli_flag(args, "json")}, error);
}

bool zg_cli_create(const struct zg_cli_args *args, struct zg_error *error)
{
    const char *path = args->operand[0];
    struct plan plan = {0};
    struct zg_cli_bar bar;
    struct zg_progress progress = {zg_cli_bar_update, &bar};

    if (!choose_model(args, &plan.spec, error) ||
        !choose_format(args, path, plan.spec.model->fba, &plan.spec, error) ||
        !plan_contents(args, &plan, error))
        return false;

    zg_cli_bar_begin(&bar, "Creating");
    bool made = zg_image_create(path, &plan.spec, &progress, error);
    zg_cli_bar_end(&bar);
    return made && (!plan.volid[0] || write_contents(args, path, &plan, error)) &&
           report(args, path, error);
}

bool zg_cli_convert(const struct zg_cli_args *args, struct zg_error *error)
{
    const char *path = args->operand[1];
    uint64_t lost = 0;
    struct zg_image_spec spec = {.salvaged = zg_cli_flag(args, "salvage") ? &lost : NULL};
    struct zg_pack source;
    struct zg_cli_bar bar;

    if (!zg_cli_open(&source, args->operand[0], args,
                     zg_cli_flag(args, "salvage") ? ZG_CLI_SALVAGE : ZG_CLI_READ, error))
        return false;

    zg_cli_bar_begin(&bar, "Converting");
    bool made = choose_format(args, path, source.info->fba, &spec, error) &&
                zg_image_convert(source.image, path, &spec,
                                 &(struct zg_progress){zg_cli_bar_update, &bar}, error);
    zg_cli_bar_end(&bar);
    if (made && lost)
        zg_message("ZGT014W",
                   "%s: %" PRIu64 " damaged track(s) or block group(s) are empty in the copy", path,
                   lost);
    return zg_cli_close(&source, made, error) && report(args, path, error);
}
