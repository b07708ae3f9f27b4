/* Hercules' sf+, sf-, sfc, sfk and sfd, for zgear's disks. */
#ifndef ZG_PLUGINS_COMMANDS_SHADOW_H
#define ZG_PLUGINS_COMMANDS_SHADOW_H

#include "control/words.h"

enum zg_shadow_outcome {
    ZG_SHADOW_PASS, /* Hercules has the command to run, or to refuse, for disks of its own */
    ZG_SHADOW_DONE,
    ZG_SHADOW_FAILED
};

/* `command` may be any console command. */
enum zg_shadow_outcome zg_shadow_command(struct zg_words *command);

#endif
