/* Which of Hercules' own device statements ZGEAR ADOPT has claimed. */
#ifndef ZG_CCW_CHANNEL_ADOPTION_H
#define ZG_CCW_CHANNEL_ADOPTION_H

#include "ccw/channel/device.h"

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

/* The element of the type's `stock_types` that is `word`, or NULL. */
const char *zg_adopt_word(const struct zg_device_type *type, const char *word);

/* Declines a statement whose words, as Hercules has split them, mean something else on that host.
 */
bool zg_adoption_can_serve(const struct zg_device_type *type, enum zg_row host, int argc,
                           char *const argv[], struct zg_error *error);

#endif
