/* The ECKD device type and its statement. */
#include "base/text.h"
#include "ccw/css/paths.h"
#include "dasd/dasd.h"
#include "dasd/eckd/eckd.h"
#include "dasd/pool.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define UNSET UINT64_MAX

struct config {
    struct zg_volume_config volume;
    const char *control_unit;
    const char *serial;
    uint64_t lss;
    uint64_t address;
    uint64_t base;
    uint64_t pool;
    bool hpf;
    bool thin;
};

#define FIELD(name) offsetof(struct config, name)

static const char no_fake_writes[] = "a write that seems to succeed would be lost; use sf= and "
                                     "discard the shadow file";

static const struct zg_option base_options[] = {
    ZG_VOLUME_OPTIONS,
    {.name = "cu", .kind = ZG_OPTION_TEXT, .offset = FIELD(control_unit)},
    {.name = "ser", .kind = ZG_OPTION_TEXT, .offset = FIELD(serial)},
    {.name = "lss", .kind = ZG_OPTION_HEX, .offset = FIELD(lss), .max = 0xFF},
    {.name = "ua", .kind = ZG_OPTION_HEX, .offset = FIELD(address), .max = 0xFF},
    {.name = "hpf", .kind = ZG_OPTION_FLAG, .offset = FIELD(hpf)},
    {.name = "thin", .kind = ZG_OPTION_FLAG, .offset = FIELD(thin)},
    {.name = "pool", .kind = ZG_OPTION_NUMBER, .offset = FIELD(pool), .max = ZG_POOLS - 1},
    {.name = "lazywrite", .kind = ZG_OPTION_IGNORED},
    {.name = "nolazywrite", .kind = ZG_OPTION_IGNORED},
    {.name = "fulltrackio", .kind = ZG_OPTION_IGNORED},
    {.name = "nofulltrackio", .kind = ZG_OPTION_IGNORED},
    {.name = "fulltrkio", .kind = ZG_OPTION_IGNORED},
    {.name = "nofulltrkio", .kind = ZG_OPTION_IGNORED},
    {.name = "ftio", .kind = ZG_OPTION_IGNORED},
    {.name = "noftio", .kind = ZG_OPTION_IGNORED},
    {.name = "fakewrite", .kind = ZG_OPTION_REFUSED, .why = no_fake_writes},
    {.name = "fakewrt", .kind = ZG_OPTION_REFUSED, .why = no_fake_writes},
    {.name = "fw", .kind = ZG_OPTION_REFUSED, .why = no_fake_writes},
    {0},
};

static const struct zg_option alias_options[] = {
    ZG_DEVICE_OPTIONS,
    {.name = "hpf", .kind = ZG_OPTION_FLAG, .offset = FIELD(hpf)},
    {.name = "base", .kind = ZG_OPTION_HEX, .offset = FIELD(base), .max = 0xFFFF},
    {.name = "lss", .kind = ZG_OPTION_HEX, .offset = FIELD(lss), .max = 0xFF},
    {.name = "ua", .kind = ZG_OPTION_HEX, .offset = FIELD(address), .max = 0xFF},
    {0},
};

static bool join_subsystem(struct eckd *eckd, const struct config *config, struct zg_error *error)
{
    struct eckd_identity *identity = &eckd->identity;
    struct eckd_member member = {
        .device = eckd->disk.device,
        .identity = identity,
        .serial_given = config->serial != NULL,
        .volume = eckd->disk.volume,
        .unit = eckd->unit,
        .model = eckd->model,
    };

    identity->address = config->address == UNSET ? member.device->target.number : config->address;
    if (config->lss != UNSET)
        identity->lss = config->lss;
    if (identity->kind == UNIT_BASE)
        identity->base_address = identity->address;
    eckd->lss = zg_lss_join(&member, error);
    eckd->unit = member.unit;
    eckd->model = member.model;
    return eckd->lss != NULL;
}

/* Hyperion draws a new serial number at each start if the header has none. Ours stays. */
static void take_stock_serial(struct eckd *eckd)
{
    static const uint8_t none[ZG_IMAGE_SERIAL_DIGITS];
    const uint8_t *header = eckd->disk.volume->info->header_serial;
    char *serial = eckd->identity.serial;

    if (eckd->disk.shows->has_older_descriptors)
        memcpy(serial, "000000000001", sizeof eckd->identity.serial);
    else if (memcmp(header, none, sizeof none) != 0)
        for (size_t i = 0; i < sizeof none; i++)
            serial[i] = isascii(header[i]) && isalnum(header[i]) ? (char)header[i] : '0';
}

static bool take_identity(struct eckd *eckd, const struct config *config, struct zg_error *error)
{
    const struct zg_image_info *info = eckd->disk.volume->info;
    struct eckd_identity *identity = &eckd->identity;

    identity->kind = UNIT_BASE;
    memcpy(identity->serial, config->serial ? config->serial : info->serial,
           ZG_IMAGE_SERIAL_DIGITS);
    if (config->lss != UNSET)
        return join_subsystem(eckd, config, error);
    if (eckd->disk.shows->is_named_by_device_number) {
        if (!config->serial)
            take_stock_serial(eckd);
        return true;
    }
    if (!zg_name_claim(&eckd->name, &eckd->disk.device->target, info, config->serial, error))
        return false;
    memcpy(identity->serial, eckd->name.serial, sizeof identity->serial);
    identity->lss = eckd->name.tag >> 8;
    identity->address = identity->base_address = eckd->name.tag;
    return true;
}

/* A stock disk is of the type that its statement names, whatever the image's header says. */
static bool take_model(struct eckd *eckd, struct zg_error *error)
{
    const struct zg_image_info *info = eckd->disk.volume->info;
    uint16_t type = zg_disk_adopted_type(&eckd->disk);
    const struct zg_disk_model *model =
        type ? zg_disk_model_for(type, info->cylinders) : info->model;

    if (type == 0x2305 && eckd->disk.shows->small_2305_has_no_alternates &&
        info->cylinders > model->cylinders)
        model = zg_disk_model_named("2305-2");
    if (model->heads != info->heads)
        return zg_device_decline(error, "%s has %u heads, but a %04X has %u", info->path,
                                 info->heads, model->type, model->heads);
    eckd->model = model;
    eckd->cylinders = info->cylinders;
    return true;
}

static bool take_control_unit(struct eckd *eckd, const struct config *config,
                              struct zg_error *error)
{
    /* No stock disk has aliases or 28-bit cylinder addresses, so there is none to look like. */
    if (config->lss != UNSET || eckd->cylinders > UINT16_MAX)
        eckd->disk.shows = &zg_disk_rules[ZG_ROW_OWN];
    eckd->unit = zg_eckd_control_unit(config->control_unit, eckd->model, &eckd->disk, error);
    if (!eckd->unit)
        return false;
    if (!(eckd->unit->features & HAS_ALIASES) && config->lss != UNSET)
        return zg_fail(error, "ZGD023E", "lss= needs cu=2107 or cu=2105");
    if (!(eckd->unit->features & HAS_ALIASES) && eckd->cylinders > UINT16_MAX)
        return zg_fail(error, "ZGD023E", "an extended-address volume needs cu=2107 or cu=2105");
    return true;
}

static bool check_base_options(const struct config *config, struct zg_error *error)
{
    if (config->serial && (strlen(config->serial) != ZG_IMAGE_SERIAL_DIGITS ||
                           strspn(config->serial, "0123456789") != ZG_IMAGE_SERIAL_DIGITS))
        return zg_fail(error, "ZGD022E", "ser=%s is not a serial number of 12 decimal digits",
                       config->serial);
    if (config->address != UNSET && config->lss == UNSET)
        return zg_fail(error, "ZGD023E", "ua= is an address in a logical subsystem; add lss=");
    if (config->pool != UNSET && !config->thin)
        return zg_fail(error, "ZGD023E", "pool= is for a thin volume; add thin");
    if (config->thin && (config->volume.shared || config->volume.shadow))
        return zg_fail(error, "ZGD023E",
                       "a thin volume cannot be shared or have sf=, since its pool would miss the "
                       "changes made that way");
    return true;
}

static bool join_pool(struct eckd *eckd, const struct config *config, struct zg_error *error)
{
    struct zg_volume *volume = eckd->disk.volume;

    if (!config->thin)
        return true;
    if (!(eckd->unit->features & HAS_DSO))
        return zg_fail(error, "ZGD023E", "thin needs cu=2107");
    volume->thin = zg_thin_open(volume->image, config->pool == UNSET ? 0 : config->pool,
                                eckd->disk.device, error);
    return volume->thin != NULL;
}

static bool configure_base(struct eckd *eckd, struct zg_words *words, struct config *config,
                           struct zg_error *error)
{
    const char *path = zg_words_need(words, "the image file", error);

    if (!path || !zg_options_parse(words, base_options, config, error) ||
        !check_base_options(config, error) ||
        !zg_disk_configure(&eckd->disk, &config->volume, error))
        return false;

    struct zg_image_options image = {.kind = ZG_KIND_CKD,
                                     .ckd_type = zg_disk_adopted_type(&eckd->disk)};

    return zg_disk_open(&eckd->disk, path, &config->volume, image, error) &&
           take_model(eckd, error) && take_control_unit(eckd, config, error) &&
           join_pool(eckd, config, error) && take_identity(eckd, config, error);
}

static bool configure_alias(struct eckd *eckd, struct zg_words *words, struct config *config,
                            struct zg_error *error)
{
    struct zg_target base = eckd->disk.device->target;

    eckd->disk.alias = true;
    if (!zg_options_parse(words, alias_options, config, error) ||
        !zg_disk_configure(&eckd->disk, &config->volume, error))
        return false;
    eckd->disk.shows = &zg_disk_rules[ZG_ROW_OWN];
    if ((config->base == UNSET) == (config->lss == UNSET))
        return zg_fail(error, "ZGD023E", "an alias needs either base= (PAV) or lss= (HyperPAV)");
    base.number = config->base;
    eckd->identity.kind = config->base == UNSET ? UNIT_HYPERPAV_ALIAS : UNIT_PAV_ALIAS;
    if (config->base != UNSET && !zg_lss_find_base(base, &eckd->identity, error))
        return false;
    return join_subsystem(eckd, config, error);
}

static bool take_transport_mode(struct eckd *eckd, const struct config *config,
                                struct zg_error *error)
{
    if (config->hpf && eckd->unit->type != 0x2107)
        return zg_fail(error, "ZGD023E", "hpf needs cu=2107");
    eckd->disk.device->paths.transport = config->hpf;
    return true;
}

static void destroy(void *state)
{
    struct eckd *eckd = state;

    if (eckd->lss)
        zg_lss_leave(eckd->lss, eckd->identity.address);
    if (eckd->lss && !eckd->disk.alias && !zg_volume_recall(eckd->disk.volume))
        zg_message("ZGD006W",
                   "%04X %s stays open until an alias's channel program ends, which the host is "
                   "holding up; if "
                   "the device is then not ready, repeat the devinit",
                   eckd->disk.device->target.number, eckd->disk.volume->info->path);
    if (!eckd->disk.alias && eckd_thin(eckd))
        zg_thin_forget_device(eckd_thin(eckd));
    zg_name_release(&eckd->name);
    zg_disk_detach(&eckd->disk);
    free(eckd);
}

static void *create(struct zg_device *device, struct zg_words *words, struct zg_error *error)
{
    struct config config = {.lss = UNSET, .address = UNSET, .base = UNSET, .pool = UNSET};
    struct eckd *eckd = calloc(1, sizeof *eckd);

    if (!eckd) {
        zg_fail(error, "ZGD001E", "out of memory");
        return NULL;
    }
    zg_disk_init(&eckd->disk, device);
    if (!(zg_words_accept(words, "alias") ? configure_alias(eckd, words, &config, error)
                                          : configure_base(eckd, words, &config, error)) ||
        !take_transport_mode(eckd, &config, error)) {
        destroy(eckd);
        return NULL;
    }
    eckd->summary = eckd->lss ? zg_lss_summary(eckd->lss) : &eckd->own_summary;
    eckd->features = zg_eckd_features(eckd->unit, eckd->model, eckd->cylinders, &eckd->disk);
    return eckd;
}

static void open_whole_volume(struct eckd *eckd)
{
    eckd->chain.extent.end = (struct eckd_address){eckd->cylinders - 1, eckd->model->heads - 1};
    eckd->chain.extent.last = eckd->cylinders * eckd->model->heads - 1;
}

enum zg_result zg_eckd_bind(struct eckd *eckd, uint8_t base_address)
{
    struct zg_volume *volume = zg_lss_volume(eckd->lss, base_address);
    struct zg_error error;

    if (!volume)
        return eckd_bad_parameter(eckd, "no base device has that unit address", "base address",
                                  base_address);
    if (!zg_disk_attach(&eckd->disk, volume, &error))
        return zg_disk_host_error(&eckd->disk, ZG_IMAGE_IO_ERROR, &error);
    eckd->identity.base_address = base_address;
    eckd->cylinders = volume->info->cylinders;
    open_whole_volume(eckd);
    return ZG_OK;
}

/* The access mechanism stays where the last channel program left it. */
static void start(struct zg_device *device)
{
    struct eckd *eckd = device->state;
    uint32_t track = eckd->disk.alias ? 0 : eckd->chain.position.track;

    eckd->chain = (struct eckd_chain){0};
    eckd->track = NULL;
    if (eckd->disk.alias)
        eckd->identity.base_address = eckd->identity.home;
    open_whole_volume(eckd);
    zg_eckd_move(eckd, track);
}

static void reset(struct zg_device *device)
{
    struct eckd *eckd = device->state;

    eckd->intercept = false;
    eckd->characteristics = SAID_NOTHING;
    eckd->events = (struct eckd_events){.message_id = eckd->events.message_id};
    *eckd->summary = 0;
    if (eckd->lss)
        zg_lss_set_mode(eckd->lss, LSS_UNUSED, false);
    zg_disk_reset(device);
}

static void save(struct zg_device *device, struct zg_writer *state)
{
    const struct eckd *eckd = device->state;

    zg_disk_save(device, state);
    zg_put32(state, eckd->disk.alias ? 0 : eckd->chain.position.track);
    zg_put8(state, eckd->intercept);
    zg_put8(state, eckd->characteristics);
}

static bool restore(struct zg_device *device, struct zg_reader *state, struct zg_error *error)
{
    struct eckd *eckd = device->state;

    if (!zg_disk_restore(device, state, error))
        return false;

    uint32_t track = zg_get32(state);

    eckd->intercept = zg_get8(state);
    eckd->characteristics = zg_get8(state);
    if (state->failed || eckd->characteristics > SAID_NO_HYPERPAV ||
        (track > 0 && track >= eckd->cylinders * eckd->model->heads))
        return zg_fail(error, "ZGD005E", "the saved state is damaged");
    if (eckd->lss && eckd->characteristics != SAID_NOTHING)
        zg_lss_set_mode(eckd->lss, eckd->characteristics == SAID_HYPERPAV ? LSS_HYPERPAV : LSS_PAV,
                        false);
    zg_eckd_move(eckd, track);
    return true;
}

static void describe(struct zg_device *device, char *text, size_t size)
{
    const struct eckd *eckd = device->state;
    const struct eckd_identity *identity = &eckd->identity;

    text[0] = '\0';
    if (identity->kind == UNIT_BASE)
        zg_volume_describe(eckd->disk.volume, text, size);
    else if (identity->kind == UNIT_PAV_ALIAS)
        zg_append(text, size, "PAV alias of ua=%02X", identity->home);
    else if (eckd_unit_kind(eckd) == UNIT_PAV_ALIAS)
        zg_append(text, size, "HyperPAV alias, for now of ua=%02X", identity->home);
    else
        zg_append(text, size, "HyperPAV alias");
    zg_append(text, size, ", cu=%s", eckd->unit->name);
    if (eckd->lss)
        zg_append(text, size, " lss=%02X ua=%02X", identity->lss, identity->address);
    if (!eckd->disk.alias && eckd_thin(eckd)) {
        struct zg_thin_usage usage = zg_thin_usage(eckd_thin(eckd));

        zg_append(text, size, ", thin with %u cylinders of pool %u", usage.allocated, usage.pool);
    }
    if (eckd->disk.lenient)
        zg_append(text, size, ", lenient");
    zg_paths_describe(&device->paths, text, size);
}

static const char *const stock_types[] = {"2305", "2311", "2314", "3330", "3340", "3350",
                                          "3375", "3380", "3390", "9345", NULL};

const struct zg_device_type zg_eckd_type = {
    .name = "ECKD",
    .class = "DASD",
    .members = 1,
    .synchronous = true,
    .stock_types = stock_types,
    .create = create,
    .destroy = destroy,
    .execute = zg_eckd_execute,
    .streams = zg_eckd_streams,
    .control_bytes = zg_eckd_control_bytes,
    .unfold = zg_eckd_unfold,
    .start = start,
    .end = zg_disk_end,
    .reset = reset,
    .describe = describe,
    .report = zg_eckd_report,
    .identify = zg_eckd_identify,
    .save = save,
    .restore = restore,
};
