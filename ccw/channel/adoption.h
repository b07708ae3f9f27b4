/* Which of Hercules' own device statements ZGEAR ADOPT has claimed. */
#ifndef ZG_CCW_CHANNEL_ADOPTION_H
#define ZG_CCW_CHANNEL_ADOPTION_H

#include "control/target.h"

/*
 * Reads `[OFF] [DASD] [OSA] [range]...`, and applies all of it or nothing. With no class it is
 * about every class, and with no range about every number. `is_served` tells whether a class that
 * is named has a module.
 */
bool zg_adoption_change(struct zg_words *operands, bool (*is_served)(const char *class),
                        struct zg_error *error);

bool zg_adoption_covers(const char *class, struct zg_target target);

/* Whether any number is claimed for that class. */
bool zg_adoption_wants(const char *class);

/* Logs what is claimed, a line for each class. */
void zg_adoption_show(void);

#endif
