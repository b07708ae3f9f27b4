#include "plugins/channel/cckd.h"

#include "plugins/channel/disk.h"

#include <stdatomic.h>

enum {
    IMAGES_OWN_COMPRESSION = 0xFF
};

#ifdef ZG_HYPERION
extern CCKDBLK cckdblk; /* declared only in a header that is private to its disks */
#endif

static atomic_bool has_other_options;

/* Hercules fills its block in at the first CCKD statement or compressed disk of its own. */
static bool is_filled_in(void)
{
    return memcmp(cckdblk.id, "CCKDBLK ", sizeof cckdblk.id) == 0;
}

struct zg_cckd_settings zg_cckd_read_settings(void)
{
    if (!is_filled_in())
        return (struct zg_cckd_settings){.compression = -1, .level = -1};
    return (struct zg_cckd_settings){
        .compression = cckdblk.comp == IMAGES_OWN_COMPRESSION ? -1 : cckdblk.comp,
        .level = cckdblk.compparm,
    };
}

void zg_cckd_look_back(void)
{
    if (is_filled_in() && !cckdblk.dev1st)
        has_other_options = true;
}

/* fsync=1 asks for a flush every few seconds, which our disks always have. `option` runs to a
 * comma, an equals sign or the end. */
static bool concerns_our_disks(const char *option)
{
    static const char *const ours[] = {"comp", "compparm", "fsync", "help", "opts"};
    size_t length = strcspn(option, ",=");

    for (size_t i = 0; i < ZG_COUNT(ours); i++)
        if (strlen(ours[i]) == length && strncasecmp(option, ours[i], length) == 0)
            return true;
    return length == 0;
}

static void name_disk(DEVBLK *dev)
{
    char number[ZG_TARGET_TEXT_SIZE];

    if (zg_disk_is_ours(dev))
        zg_message("ZGR071I",
                   "%s is a zgear disk, and takes only comp=, compparm= and fsync= from CCKD",
                   zg_target_text(zg_channel_target(dev), number));
}

void zg_cckd_note_command(struct zg_words *command)
{
    const char *option = zg_words_accept(command, "cckd") ? zg_words_take(command) : NULL;

    while (option && concerns_our_disks(option))
        option = strchr(option, ',') ? strchr(option, ',') + 1 : NULL;
    if (!option)
        return;
    if (option[strcspn(option, ",=")] == '=') /* a setting, unlike `stats`, lasts */
        has_other_options = true;
    for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev)
        name_disk(dev);
}

void zg_cckd_note_disk(DEVBLK *dev)
{
    if (has_other_options)
        name_disk(dev);
}
