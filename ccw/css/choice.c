#include "ccw/css/css_private.h"

#include <inttypes.h>

static _Atomic enum zg_channel_choice general = ZG_CHANNEL_ZGEAR;

bool zg_channel_host_chosen(const struct zg_css *css)
{
    enum zg_channel_choice own = css ? css->choice : ZG_CHANNEL_AS_OTHERS;

    return (own == ZG_CHANNEL_AS_OTHERS ? general : own) == ZG_CHANNEL_HOST;
}

static const char *name_of(const struct zg_css *css)
{
    return zg_channel_host_chosen(css) ? "Hercules' channel" : "zgear's channel";
}

static void show(struct zg_device *device, void *unused)
{
    const struct zg_css *css = device->css;
    char number[ZG_TARGET_TEXT_SIZE];

    (void)unused;
    if (css && device->type->synchronous)
        zg_message("ZGR082I",
                   "%s is on %s; zgear's has run %" PRIu64 " programs, %" PRIu64
                   " by a worker, %" PRIu64 " in transport mode",
                   zg_target_text(device->target, number), name_of(css), css->starts,
                   css->starts_by_worker, css->starts_in_transport_mode);
}

void zg_channel_forget_choice(struct zg_device *device)
{
    if (device->css)
        device->css->choice = ZG_CHANNEL_AS_OTHERS;
}

static bool choose(enum zg_channel_choice choice, struct zg_words *operands, struct zg_error *error)
{
    if (!zg_words_peek(operands)) {
        general = choice;
        for (struct zg_css *css = zg_css_next(NULL); css; css = zg_css_next(css))
            css->choice = ZG_CHANNEL_AS_OTHERS;
        zg_message("ZGR081I", "devices are on %s", name_of(NULL));
        return true;
    }

    struct zg_device *device = zg_device_named(operands, NULL, error);
    bool complete = device && zg_words_end(operands, error);

    if (complete && device->css) {
        device->css->choice = choice;
        show(device, NULL);
    }
    if (device)
        zg_device_release(device);
    return complete;
}

static bool choose_host(struct zg_words *operands, struct zg_error *error)
{
    return choose(ZG_CHANNEL_HOST, operands, error);
}

static bool choose_zgear(struct zg_words *operands, struct zg_error *error)
{
    return choose(ZG_CHANNEL_ZGEAR, operands, error);
}

static bool query(struct zg_words *operands, struct zg_error *error)
{
    (void)operands;
    (void)error;
    zg_message("ZGR081I", "devices are on %s", name_of(NULL));
    zg_device_each_free(show, NULL);
    return true;
}

const struct zg_verb zg_channel_verbs[] = {
    {"CHANNEL HOST", "[devnum]", "Puts every device, or one, on Hercules' own channel",
     choose_host},
    {"CHANNEL ZGEAR", "[devnum]", "Puts them back on zgear's", choose_zgear},
    {"QUERY CHANNEL", NULL, "Shows which channel each device is on, with its counters", query},
    {0},
};
