/* The FBA device type and its statement. */
#include "base/text.h"
#include "ccw/css/paths.h"
#include "dasd/dasd.h"
#include "dasd/fba/fba.h"

#include <ctype.h>
#include <stdlib.h>

struct config {
    struct zg_volume_config volume;
    uint64_t type;
    const char *control_unit;
};

static const struct zg_option options[] = {
    ZG_VOLUME_OPTIONS,
    {.name = "type", .kind = ZG_OPTION_HEX, .offset = offsetof(struct config, type), .max = 0xFFFF},
    /* The stock statement takes cu= and ignores it: each type has one control unit. */
    {.name = "cu", .kind = ZG_OPTION_TEXT, .offset = offsetof(struct config, control_unit)},
    {0},
};

static bool take_optional_number(struct zg_words *words, const char *what, uint64_t min,
                                 uint32_t *number, struct zg_error *error)
{
    const char *word = zg_words_peek(words);
    uint64_t value;

    if (!word || !isdigit((unsigned char)word[0]))
        return true;
    if (!zg_parse_number(zg_words_take(words), what, min, ZG_FBA_MAX_BLOCKS, &value, error))
        return false;
    *number = value;
    return true;
}

/* The stock statement ignores whatever follows the number of blocks, so that may be anything. */
static bool take_options(struct zg_disk *disk, struct zg_words *words, bool sized,
                         struct config *config, struct zg_error *error)
{
    struct zg_error cause;

    if (zg_options_parse(words, options, config, &cause))
        return zg_disk_configure(disk, &config->volume, error);
    if (sized && disk->shows->ignores_words_after_size)
        return zg_device_decline(error, "%s", cause.text);
    return zg_fail_for(cause.cause, error, cause.id, "%s", cause.text);
}

/* file [origin [blocks | *]] [options] */
static bool configure(struct zg_disk *disk, struct zg_words *words, struct zg_error *error)
{
    uint16_t named = zg_disk_adopted_type(disk);
    struct config config = {.type = named ? named : 0x9336};
    struct zg_image_options image = {.kind = ZG_KIND_FBA};
    const char *path = zg_words_need(words, "the image file", error);

    if (!path || !take_optional_number(words, "origin", 0, &image.fba_origin, error))
        return false;

    bool to_end = zg_words_accept(words, "*");

    if (!to_end && !take_optional_number(words, "block count", 1, &image.fba_blocks, error))
        return false;
    if (!take_options(disk, words, to_end || image.fba_blocks > 0, &config, error))
        return false;

    const struct zg_disk_model *model = zg_disk_model_for(config.type, 0);

    if (!model || !model->fba)
        return zg_fail(error, "ZGD020E",
                       "type=%04X is not an FBA device type; try 9336, 3370 or 3310",
                       (unsigned)config.type);
    image.fba_type = config.type;
    return zg_disk_open(disk, path, &config.volume, image, error);
}

static void *create(struct zg_device *device, struct zg_words *words, struct zg_error *error)
{
    struct fba *fba = calloc(1, sizeof *fba);

    if (!fba) {
        zg_fail(error, "ZGD001E", "out of memory");
        return NULL;
    }
    zg_disk_init(&fba->disk, device);
    if (!configure(&fba->disk, words, error)) {
        free(fba);
        return NULL;
    }
    return fba;
}

static void destroy(void *state)
{
    zg_disk_detach(state);
    free(state);
}

static void start(struct zg_device *device)
{
    struct fba *fba = device->state;

    fba->chain = (struct fba_chain){0};
}

static void describe(struct zg_device *device, char *text, size_t size)
{
    const struct zg_disk *disk = device->state;

    text[0] = '\0';
    zg_volume_describe(disk->volume, text, size);
    if (disk->lenient)
        zg_append(text, size, ", lenient");
    zg_paths_describe(&device->paths, text, size);
}

static const char *const stock_types[] = {"0671", "3310", "3370", "9313",
                                          "9332", "9335", "9336", NULL};

const struct zg_device_type zg_fba_type = {
    .name = "FBA",
    .class = "DASD",
    .members = 1,
    .synchronous = true,
    .stock_types = stock_types,
    .create = create,
    .destroy = destroy,
    .execute = zg_fba_execute,
    .streams = zg_fba_streams,
    .control_bytes = zg_fba_control_bytes,
    .start = start,
    .end = zg_disk_end,
    .reset = zg_disk_reset,
    .describe = describe,
    .report = zg_disk_report,
    .identify = zg_fba_identify,
    .save = zg_disk_save,
    .restore = zg_disk_restore,
};
