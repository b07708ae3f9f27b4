#include "dasd/cp/query.h"

#include "dasd/cp/cse.h"
#include "dasd/dasd.h"

/* The console does nothing else meanwhile, and its log is small. */
enum {
    PATIENCE_MS = 1000,
    MOST_LINKS = 200,
};

struct request {
    uint64_t cylinder, head;
    char device[ZG_TARGET_TEXT_SIZE];
};

static const struct zg_option options[] = {
    {.name = "cylinder",
     .kind = ZG_OPTION_NUMBER,
     .offset = offsetof(struct request, cylinder),
     .max = ZG_CSE_MAX_LENGTH},
    {.name = "track",
     .kind = ZG_OPTION_NUMBER,
     .offset = offsetof(struct request, head),
     .max = ZG_CSE_MAX_HEAD},
    {0},
};

static void log_line(void *device, const char *text)
{
    zg_message("ZGD240I", "%s %s", (const char *)device, text);
}

static bool show_area(struct zg_volume *volume, struct request *request, struct zg_error *error)
{
    struct zg_cse_output output = {log_line, request->device};
    char text[ZG_MESSAGE_SIZE];
    struct zg_pack pack;
    struct zg_cse area;

    if (!zg_pack_attach(&pack, volume->image, volume->share, error))
        return false;
    pack.patience_ms = PATIENCE_MS;

    bool found = zg_cse_need(&pack, request->cylinder, request->head, &area, error);
    zg_pack_detach(&pack);
    if (found) {
        zg_cse_describe(&area, volume->info->heads, text, sizeof text);
        zg_message("ZGD240I", "%s CSE area: %s", request->device, text);
        zg_cse_show_links(&area, MOST_LINKS, &output);
    }
    zg_cse_free(&area);
    return found;
}

static bool query_xlink(struct zg_words *words, struct zg_error *error)
{
    struct request request = {.head = ZG_CSE_DEFAULT_HEAD};
    struct zg_device *device = zg_device_named(words, "DASD", error);

    if (!device)
        return false;

    /* Let go of the device first: its own channel program may hold the tracks that we need. */
    struct zg_volume *volume = zg_disk_volume(device, error);
    if (volume)
        zg_volume_retain(volume);
    zg_target_text(device->target, request.device);
    zg_device_release(device);

    bool shown =
        volume && zg_options_parse(words, options, &request, error) &&
        (show_area(volume, &request, error) || zg_error_prefix(error, "%s ", request.device));
    zg_volume_release(volume);
    return shown;
}

const struct zg_verb zg_xlink_verbs[] = {
    {"QUERY XLINK", "devnum [CYLINDER n] [TRACK n]", "show the links in a volume's CSE area",
     query_xlink},
    {0},
};
