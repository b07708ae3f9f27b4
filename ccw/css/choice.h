/* ZGEAR CHANNEL: whether a device's programs run on zgear's channel or on the host's. */
#ifndef ZG_CCW_CSS_CHOICE_H
#define ZG_CCW_CSS_CHOICE_H

#include "ccw/css/css.h"

enum zg_channel_choice {
    ZG_CHANNEL_AS_OTHERS,
    ZG_CHANNEL_HOST,
    ZG_CHANNEL_ZGEAR
};

/* With NULL, what holds for the devices that have no choice of their own. */
bool zg_channel_host_chosen(const struct zg_css *css);

/* For a new device in the place of a detached one. A devinit keeps the choice. */
void zg_channel_forget_choice(struct zg_device *device);

extern const struct zg_verb zg_channel_verbs[];

#endif
