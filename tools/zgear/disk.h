/* What the volume and xlink commands have in common. */
#ifndef ZG_TOOLS_ZGEAR_DISK_H
#define ZG_TOOLS_ZGEAR_DISK_H

#include "base/json.h"
#include "dasd/cp/cse.h"
#include "tools/zgear/cli.h"

/* clang-format off */
#define ZG_CLI_SHADOW_OPTION \
    {"shadow", "TEMPLATE", "the volume's shadow files, as in sf="}
/* clang-format on */

enum zg_cli_use {
    ZG_CLI_LOOK,    /* Even while an emulator writes to it. */
    ZG_CLI_GLANCE,  /* The same, even if its files do not belong together. */
    ZG_CLI_READ,    /* All of it, so nothing may be writing. */
    ZG_CLI_SALVAGE, /* The same, even if its files do not belong together. */
    ZG_CLI_EXAMINE, /* The same, and a shadow that is left out draws only a warning. */
    ZG_CLI_UPDATE,  /* As one more system, if the volume is shared. */
};

bool zg_cli_is_plain(enum zg_image_format format);

/*
 * Whether the image was opened with all the shadows that it is known to have, or --force says that
 * it need not be.
 */
bool zg_cli_has_its_shadows(const struct zg_image *image, const struct zg_cli_args *args,
                            struct zg_error *error);

/* Heeds --shadow. Errors leave nothing to close. */
bool zg_cli_open(struct zg_pack *volume, const char *path, const struct zg_cli_args *args,
                 enum zg_cli_use use, struct zg_error *error);

/* Returns `succeeded`, unless closing fails; the first error stays. */
bool zg_cli_close(struct zg_pack *volume, bool succeeded, struct zg_error *error);

/* The members that describe an area, for an object that is open. */
void zg_cli_cse_json(struct zg_json *json, const struct zg_cse *area, uint32_t heads);

bool zg_cli_create(const struct zg_cli_args *args, struct zg_error *error);
bool zg_cli_convert(const struct zg_cli_args *args, struct zg_error *error);
bool zg_cli_info(const struct zg_cli_args *args, struct zg_error *error);
bool zg_cli_check(const struct zg_cli_args *args, struct zg_error *error);
bool zg_cli_shadow(const struct zg_cli_args *args, struct zg_error *error);
bool zg_cli_compact(const struct zg_cli_args *args, struct zg_error *error);
bool zg_cli_audit(const struct zg_cli_args *args, struct zg_error *error);

#endif
