/* The zgear volume commands, and their help. */
#include "tools/zgear/disk.h"

static const struct zg_cli_option create_options[] = {
    {"cylinders", "N", "the size of a CKD volume, if not the model's"},
    {"blocks", "N", "the size of an FBA volume, if not the model's"},
    {"format", "FORMAT", "ckd, ckd64, cckd, cckd64, fba, cfba or cfba64"},
    {"compression", "METHOD", "zlib (the default), bzip2 or none"},
    {"split", NULL, "plain CKD in files under 2 GiB; name the first, NAME_1.ckd"},
    {"label", "VOLID", "write a volume label"},
    {"cp", NULL, "make a z/VM CP volume; needs --label"},
    {"page", "RANGE", "paging space"},
    {"spol", "RANGE", "spool space"},
    {"tdsk", "RANGE", "temporary-disk space"},
    {"drct", "RANGE", "directory space"},
    {"perm", "RANGE", "permanent space, as is all that is not named"},
    ZG_CLI_JSON_OPTION,
    {0},
};

static const struct zg_cli_option info_options[] = {
    {"cse-cylinder", "N", "where the CSE area is (default 0)"},
    {"cse-track", "N", "and its track, in the CKD layout (default 1)"},
    ZG_CLI_SHADOW_OPTION,
    ZG_CLI_JSON_OPTION,
    {0},
};

static const struct zg_cli_option check_options[] = {ZG_CLI_SHADOW_OPTION, ZG_CLI_JSON_OPTION, {0}};

static const struct zg_cli_option change_options[] = {
    {"force", NULL, "go on after a killed emulator, or with a protected base"},
    ZG_CLI_SHADOW_OPTION,
    ZG_CLI_JSON_OPTION,
    {0},
};

static const struct zg_cli_option convert_options[] = {
    {"format", "FORMAT", "ckd, ckd64, cckd, cckd64, fba, cfba or cfba64"},
    {"compression", "METHOD", "zlib (the default), bzip2 or none"},
    {"split", NULL, "plain CKD in files under 2 GiB; name the first, NAME_1.ckd"},
    {"salvage", NULL, "leave damaged tracks empty, and carry on"},
    {"force", NULL, "copy the base alone, though it has shadow files"},
    ZG_CLI_SHADOW_OPTION,
    ZG_CLI_JSON_OPTION,
    {0},
};

static const struct zg_cli_option audit_options[] = {
    {"range", "RANGE", "these cylinders, or pages on FBA, instead"},
    {"require-encrypted", NULL, "fail if any slot looks like plaintext"},
    ZG_CLI_SHADOW_OPTION,
    ZG_CLI_JSON_OPTION,
    {0},
};

const struct zg_cli_command zg_cli_volume[] = {
    {"create", "IMAGE MODEL", 2, 2, "Make a new volume.",
     "MODEL is a device type such as 3390-3, 3390-A, 3380-K, 3350 or 9336.\n"
     "Without --format, a name that ends in .cckd, .cckd64, .cfba and so on gives\n"
     "that format, and any other a plain one. An existing file is never replaced.\n"
     "A RANGE is FIRST-LAST, in cylinders, or in 4 KiB pages on FBA. Each of those\n"
     "options may be repeated.\n\n"
     "  zgear volume create page.ckd 3390-1 --label PAGE01 --cp --page 1-1112\n",
     create_options, zg_cli_create},
    {"info", "IMAGE", 1, 1, "Show the format, size, label, allocation map and CSE area.",
     "The volume may be in use.\n", info_options, zg_cli_info},
    {"check", "IMAGE", 1, 1, "Read every track or block, and report the damaged ones.",
     "It changes nothing. It fails if it finds damage, an unfinished merge or a\n"
     "shadow file of another volume.\n",
     check_options, zg_cli_check},
    {"shadow", "ACTION IMAGE", 2, 2, "List, add, merge or discard shadow files.",
     "It needs --shadow. All but 'list' refuse a volume that is in use.\n\n"
     "  list      show the base and each shadow\n"
     "  add       freeze the volume as it is; further writes go to a new shadow\n"
     "  merge     merge the newest shadow into the file below, or finish doing so\n"
     "  discard   delete the newest shadow, and the writes in it\n"
     "  accept    record that files which zgear refuses do belong together\n\n"
     "  zgear volume shadow add res.cckd --shadow 'res_*.cckd'\n",
     change_options, zg_cli_shadow},
    {"compact", "IMAGE", 1, 1, "Give the free space in a compressed file back to the host.",
     "With --shadow it works on the newest shadow. It refuses a volume that is in use,\n"
     "and may be stopped at any moment.\n",
     change_options, zg_cli_compact},
    {"convert", "IMAGE NEW-IMAGE", 2, 2, "Copy a volume into another format.",
     "The format follows the new name as it does for 'create'. Shadow files are\n"
     "folded into the copy. An existing file is never replaced.\n",
     convert_options, zg_cli_convert},
    {"audit", "IMAGE", 1, 1,
     "Count page slots that are unused, look encrypted or look like plaintext.",
     "It reads the PAGE extents of a CP volume, which may be in use. Compressed data\n"
     "can look encrypted, and a slot keeps its plaintext until it is written again.\n",
     audit_options, zg_cli_audit},
    {0},
};
