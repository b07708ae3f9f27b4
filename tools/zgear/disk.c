#include "tools/zgear/disk.h"

#include "dasd/image/shadow/shadow.h"

#include <errno.h>

bool zg_cli_is_plain(enum zg_image_format format)
{
    return format == ZG_FORMAT_CKD || format == ZG_FORMAT_CKD64 || format == ZG_FORMAT_FBA;
}

static void warn(const struct zg_error *problem)
{
    zg_message("ZGD133W", "%s", problem->text);
}

static bool has_its_shadows(const struct zg_image *image, struct zg_error *error)
{
    return zg_shadow_none_left_out(image, error) && zg_shadow_template_fits(image, error);
}

bool zg_cli_has_its_shadows(const struct zg_image *image, const struct zg_cli_args *args,
                            struct zg_error *error)
{
    return zg_cli_flag(args, "force") || has_its_shadows(image, error) ||
           zg_fail(error, error->id, "%s, or use --force for the base alone", error->text);
}

static bool suits_use(struct zg_image *image, const struct zg_cli_args *args, enum zg_cli_use use,
                      struct zg_error *error)
{
    struct zg_error problem;

    if (use == ZG_CLI_UPDATE)
        return has_its_shadows(image, error) &&
               (zg_image_was_closed(image, error) ||
                zg_fail(error, error->id, "%s; stop it, or use `zgear volume compact --force`",
                        error->text));
    if (use == ZG_CLI_LOOK && !zg_shadow_belong_together(image, error))
        return false;
    if (use == ZG_CLI_READ || use == ZG_CLI_SALVAGE) {
        if (!zg_image_was_closed(image, &problem))
            warn(&problem);
        return zg_cli_has_its_shadows(image, args, error);
    }
    if (!has_its_shadows(image, &problem) ||
        (use != ZG_CLI_EXAMINE && !zg_shadow_settled(image, &problem)))
        warn(&problem);
    return true;
}

static struct zg_image *open_image(const char *path, const struct zg_cli_args *args,
                                   enum zg_cli_use use, struct zg_error *error)
{
    const char *shadow = zg_cli_value(args, "shadow");
    struct zg_image_options options = {
        .read_only = true,
        .inspect = use == ZG_CLI_LOOK || use == ZG_CLI_GLANCE || use == ZG_CLI_UPDATE,
        .as_it_is = use == ZG_CLI_SALVAGE || use == ZG_CLI_EXAMINE,
        .shadow = shadow,
    };
    struct zg_image *image = zg_image_open(path, &options, error);

    if (image && !suits_use(image, args, use, error)) {
        zg_image_close(image, NULL);
        return NULL;
    }
    if (!image || use != ZG_CLI_UPDATE)
        return image;
    options = (struct zg_image_options){
        .shared = !shadow && zg_cli_is_plain(zg_image_info(image)->format),
        .shadow = shadow,
    };
    zg_image_close(image, NULL);
    return zg_image_open(path, &options, error);
}

bool zg_cli_open(struct zg_pack *volume, const char *path, const struct zg_cli_args *args,
                 enum zg_cli_use use, struct zg_error *error)
{
    struct zg_image *image = open_image(path, args, use, error);

    if (!image)
        return false;

    /* Where there are no locks nobody shares the volume, so a reader can do without them. */
    struct zg_share *share = zg_share_open(zg_image_info(image)->path);
    if (!share && zg_image_info(image)->shared)
        zg_fail(error, "ZGD201E", "%s: cannot lock the volume: %s", path, strerror(errno));
    else if (use == ZG_CLI_UPDATE && zg_image_info(image)->read_only)
        zg_fail(error, "ZGT010E", "%s is read-only; you need permission to write it", path);
    else if (zg_pack_attach(volume, image, share, error))
        return true;
    zg_share_close(share);
    zg_image_close(image, NULL);
    return false;
}

bool zg_cli_close(struct zg_pack *volume, bool succeeded, struct zg_error *error)
{
    zg_pack_detach(volume);
    zg_share_close(volume->share);
    return zg_image_close(volume->image, succeeded ? error : NULL) && succeeded;
}

void zg_cli_cse_json(struct zg_json *json, const struct zg_cse *area, uint32_t heads)
{
    uint32_t first = zg_cse_first_track(&area->shape, heads);
    uint32_t last = zg_cse_last_track(&area->shape, heads);

    zg_json_string(json, "layout", zg_cse_layout_name(area->shape.layout));
    zg_json_number(json, "cylinder", first / heads);
    zg_json_number(json, "track", first % heads);
    zg_json_number(json, "tracks", last - first + 1);
    zg_json_number(json, "cylinders", last / heads - first / heads + 1);
    zg_json_number(json, "map_records", area->shape.records);
    zg_json_number(json, "mapped_cylinders", area->shape.length);
    zg_json_string(json, "user", area->stamp.user);
    zg_json_string(json, "system", area->stamp.system);
    zg_json_string(json, "date", area->stamp.date);
    zg_json_string(json, "time", area->stamp.time);
}
