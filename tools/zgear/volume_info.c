/* zgear volume info. */
#include "tools/zgear/disk.h"

#include "dasd/image/shadow/shadow.h"

#include <inttypes.h>

#define SIZE_TEXT 16

/* A part that cannot be read has its error, and the others are still shown. */
struct survey {
    struct zg_image_stats stats;
    struct zg_label label;
    struct zg_cp_map map;
    struct zg_cse area;
    struct zg_error label_error, map_error, area_error;
};

static bool failed(const struct zg_error *error)
{
    return error->id[0] != '\0';
}

static bool may_have_area(const struct zg_pack *volume, const struct zg_label *label)
{
    return label->cp && !label->vm370 && !volume->info->fba;
}

static const char *size_text(uint64_t bytes, char text[SIZE_TEXT])
{
    const double step = 1024;
    const char *prefix = "KMGT";
    double size = (double)bytes / step;

    for (; size >= step && prefix[1]; prefix++)
        size /= step;
    snprintf(text, SIZE_TEXT, "%.1f %ciB", size, *prefix);
    return text;
}

static void show_image(const struct zg_pack *volume, const struct zg_image_stats *stats)
{
    const struct zg_image_info *info = volume->info;
    char length[SIZE_TEXT], space[SIZE_TEXT];

    zg_cli_field("Image", "%s", info->path);
    if (zg_cli_is_plain(info->format))
        zg_cli_field("Format", "%s, %u file(s)", zg_image_format_name(info->format), stats->files);
    else
        zg_cli_field("Format", "%s, %s", zg_image_format_name(info->format),
                     zg_compression_name(info->compression));
    if (stats->shadows)
        zg_cli_field("Shadows", "%u", stats->shadows);
    if (info->fba)
        zg_cli_field("Device", "%s, %u blocks", info->model->name, info->blocks);
    else
        zg_cli_field("Device", "%s, %u cylinders of %u tracks", info->model->name, info->cylinders,
                     info->heads);
    zg_cli_field("Serial", "%s", info->serial);
    zg_cli_field("Size", "%s, of which the host stores %s", size_text(stats->file_bytes, length),
                 size_text(stats->host_bytes, space));
}

static void show_text(const struct zg_pack *volume, const struct survey *survey)
{
    char text[ZG_MESSAGE_SIZE];

    show_image(volume, &survey->stats);
    if (failed(&survey->label_error))
        return;
    zg_cli_field("Label", "%s%s", survey->label.present ? survey->label.volid : "none",
                 survey->label.vm370 ? ", a CP volume of VM/370"
                 : survey->label.cp  ? ", a CP volume"
                                     : "");
    for (size_t i = 0; i < survey->map.count; i++) {
        const struct zg_cp_extent *extent = &survey->map.extent[i];

        zg_cli_field(i ? "" : "Allocation", "%s %ss %u-%u (%u)", zg_cp_type_name(extent->type),
                     zg_pack_unit_name(volume->info->fba), extent->first, extent->last,
                     extent->last - extent->first + 1);
    }
    if (survey->area.found) {
        zg_cse_describe(&survey->area, volume->info->heads, text, sizeof text);
        zg_cli_field("CSE area", "%s", text);
        zg_cli_field("Links", "%" PRIu64, zg_cse_count_links(&survey->area));
    } else if (may_have_area(volume, &survey->label) && !failed(&survey->area_error)) {
        zg_cli_field("CSE area", "none at cylinder %u track %u", survey->area.shape.cylinder,
                     survey->area.shape.head);
    }
}

static void image_json(struct zg_json *json, const struct zg_image_info *info,
                       const struct zg_image_stats *stats)
{
    zg_json_string(json, "image", info->path);
    zg_json_string(json, "format", zg_image_format_name(info->format));
    zg_json_string(json, "compression", zg_compression_name(info->compression));
    zg_json_string(json, "model", info->model->name);
    if (info->fba) {
        zg_json_number(json, "blocks", info->blocks);
    } else {
        zg_json_number(json, "cylinders", info->cylinders);
        zg_json_number(json, "heads", info->heads);
    }
    zg_json_string(json, "serial", info->serial);
    zg_json_number(json, "files", stats->files);
    zg_json_number(json, "shadows", stats->shadows);
    zg_json_number(json, "file_bytes", stats->file_bytes);
    zg_json_number(json, "host_bytes", stats->host_bytes);
}

static void map_json(struct zg_json *json, const struct zg_cp_map *map, bool fba)
{
    zg_json_begin_object(json, "allocation");
    zg_json_string(json, "unit", zg_pack_unit_name(fba));
    zg_json_bool(json, "extent_based", map->extent_based);
    zg_json_begin_array(json, "extents");
    for (size_t i = 0; i < map->count; i++) {
        zg_json_begin_object(json, NULL);
        zg_json_string(json, "type", zg_cp_type_name(map->extent[i].type));
        zg_json_number(json, "first", map->extent[i].first);
        zg_json_number(json, "last", map->extent[i].last);
        zg_json_end_object(json);
    }
    zg_json_end_array(json);
    zg_json_end_object(json);
}

static void show_json(const struct zg_pack *volume, const struct survey *survey)
{
    struct zg_json json = {.out = stdout};

    zg_json_begin_object(&json, NULL);
    image_json(&json, volume->info, &survey->stats);
    zg_json_string(&json, "label", survey->label.present ? survey->label.volid : NULL);
    zg_json_bool(&json, "cp", survey->label.cp);
    zg_json_bool(&json, "vm370", survey->label.vm370);
    if (survey->map.count)
        map_json(&json, &survey->map, volume->info->fba);
    else
        zg_json_string(&json, "allocation", NULL);
    if (survey->area.found) {
        zg_json_begin_object(&json, "cse");
        zg_cli_cse_json(&json, &survey->area, volume->info->heads);
        zg_json_number(&json, "link_count", zg_cse_count_links(&survey->area));
        zg_json_end_object(&json);
    } else {
        zg_json_string(&json, "cse", NULL);
    }
    zg_json_end_object(&json);
}

static void take_survey(struct zg_pack *volume, uint32_t cylinder, uint32_t head,
                        struct survey *survey)
{
    zg_image_stats(volume->image, &survey->stats);
    if (!zg_label_read(volume, &survey->label, &survey->label_error) || !survey->label.cp)
        return;
    if (!zg_cp_map_read(volume, &survey->map, &survey->map_error))
        survey->map.count = 0;
    if (may_have_area(volume, &survey->label) &&
        !zg_cse_read(volume, cylinder, head, &survey->area, &survey->area_error))
        survey->area.found = false;
}

bool zg_cli_info(const struct zg_cli_args *args, struct zg_error *error)
{
    uint32_t cylinder = 0, head = ZG_CSE_DEFAULT_HEAD;
    struct survey survey = {0};
    struct zg_pack volume;

    if (!zg_cli_number(args, "cse-cylinder", 0, ZG_CSE_MAX_LENGTH, &cylinder, error) ||
        !zg_cli_number(args, "cse-track", 0, ZG_CSE_MAX_HEAD, &head, error) ||
        !zg_cli_open(&volume, args->operand[0], args, ZG_CLI_GLANCE, error))
        return false;

    /* A summary need not be exact to the instant, and must not wait for a reserve. */
    zg_share_close(volume.share);
    volume.share = NULL;
    take_survey(&volume, cylinder, head, &survey);
    (zg_cli_flag(args, "json") ? show_json : show_text)(&volume, &survey);
    zg_cse_free(&survey.area);

    *error = failed(&survey.label_error) ? survey.label_error
             : failed(&survey.map_error) ? survey.map_error
                                         : survey.area_error;

    /* That may be the cause of the other errors. */
    struct zg_error mismatch;
    if (!zg_shadow_belong_together(volume.image, &mismatch))
        *error = mismatch;
    return zg_cli_close(&volume, !failed(error), error);
}
