/* The device handler that both Hercules families call. */
#include "plugins/channel/channel.h"

#include "ccw/css/choice.h"
#include "plugins/channel/adopt.h"
#include "plugins/channel/css.h"
#include "plugins/channel/disk.h"
#include "plugins/channel/suspend.h"

#include <limits.h>

enum {
    MAX_TYPES = 8,
    /* Hercules closes only a device that has a file. No process has this descriptor. */
    DEFINED_FD = INT_MAX,
    SUBCHANNEL_SETS = 0x0006, /* in the high half of an identifier */
    ATTENTION_BUSY = 1
};

static struct handler {
    DEVHND table;
    const struct zg_device_type *type;
} handlers[MAX_TYPES];

static const struct zg_device_type *type_of(const DEVBLK *dev)
{
    for (size_t i = 0; i < MAX_TYPES; i++)
        if (dev->hnd == &handlers[i].table)
            return handlers[i].type;
    return NULL;
}

struct zg_device *zg_channel_device(DEVBLK *dev)
{
    bool ours = dev && dev->allocated && dev->fd == DEFINED_FD && type_of(dev);

    return ours ? zg_subchannel_device(dev->dev_data) : NULL;
}

DEVBLK *zg_channel_operand(const struct zg_cpu *cpu)
{
    uint32_t id = (uint32_t)cpu->gr[1];

    /* The hosts index a table with the identifier, and check it only in their own handlers. */
    if (cpu->problem_state || cpu->sie || (id >> 16 & ~SUBCHANNEL_SETS) != 1)
        return NULL;

    DEVBLK *dev = find_device_by_subchan(id);

    return zg_channel_device(dev) && dev->ssid == id >> 16 && dev->subchan == (uint16_t)id ? dev
                                                                                           : NULL;
}

struct zg_target zg_channel_target(const DEVBLK *dev)
{
    return ZG_DEVICE_TARGET(SSID_TO_LCSS(dev->ssid), dev->devnum);
}

void zg_channel_follow_number(DEVBLK *dev)
{
    if (zg_subchannel_device(dev->dev_data)->target.number != dev->devnum)
        zg_subchannel_renumber(dev->dev_data, dev->devnum);
}

void zg_channel_follow_numbers(void)
{
    for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev)
        if (zg_channel_device(dev))
            zg_channel_follow_number(dev);
}

static bool present_status(struct zg_device *device, uint8_t status)
{
    if (!zg_channel_device(device->host))
        return true;

    int code = device->css && !zg_in_370_mode() ? zg_css_signal(device->css, status) : ZG_CSS_PASS;

    return (code == ZG_CSS_PASS ? device_attention(device->host, status) : code) != ATTENTION_BUSY;
}

void zg_channel_stop(DEVBLK *dev, enum zg_stop why)
{
    struct zg_css *css = zg_subchannel_device(dev->dev_data)->css;

    if (css && why == ZG_STOP_RESET)
        zg_css_reset(css);
    zg_subchannel_stop(dev->dev_data, why);
}

static bool is_online(struct zg_device *device)
{
    const DEVBLK *dev = device->host;

    zg_channel_notice_reset(device);
    return zg_in_370_mode() ? zg_subchannel_used(dev->dev_data) : !zg_channel_disabled(dev);
}

static const struct zg_channel channel = {present_status, zg_orphan_purge, is_online};

/* Hercules tries each device of `0A00.3` in turn, and the user should read the cause once. */
static void report_failure(const struct zg_definition *definition, struct zg_error *error)
{
    static struct zg_error last;
    static unsigned first_number, next_number;
    unsigned number = definition->target.number;
    char name[ZG_TARGET_TEXT_SIZE];

    bool repeats = number == next_number && number - first_number < definition->type->members &&
                   strcmp(last.text, error->text) == 0;

    next_number = number + 1;
    if (repeats)
        return;
    first_number = number;
    last = *error;
    zg_error_prefix(error, "%s ", zg_target_text(definition->target, name));
    zg_report(error);
}

/* Hercules reuses the block of a detached device as it is. */
static void prepare(DEVBLK *dev)
{
    zg_disk_withdraw(dev);
    dev->cckd_ext = NULL;
    dev->immed = NULL;
    dev->ctctype = 0;
    dev->console = 0;
    dev->connecting = 0;
    dev->bufsize = 0;
    dev->numsense = ZG_SENSE_SIZE;
    memset(dev->sense, 0, sizeof dev->sense);
    memset(dev->drvpwd, 0, sizeof dev->drvpwd);
    zg_orphan_discard_status(dev);
}

static void leave_own_channel(DEVBLK *dev)
{
    struct zg_css *css = zg_subchannel_device(dev->dev_data)->css;

    if (css)
        zg_css_detach(css);
}

static bool attach(DEVBLK *dev, const struct zg_definition *definition, struct zg_words *words,
                   struct zg_error *error)
{
    struct zg_subchannel *subchannel = zg_subchannel_for(dev);

    if (!subchannel)
        return zg_fail(error, "ZGR010E", "out of memory");
    if (!zg_channel_start_threads(error))
        return false;
    if (dev->fd == DEFINED_FD) { /* devinit; see close_device for the lock */
        leave_own_channel(dev);
        release_lock(&dev->lock);

        bool attached = zg_subchannel_attach(subchannel, definition, words, error);

        obtain_lock(&dev->lock);
        return attached;
    }

    zg_subchannel_detach(subchannel); /* from the group of the block's last use */
    dev->dev_data = subchannel;
    zg_channel_forget_choice(zg_subchannel_device(subchannel));
    prepare(dev);
    if (!zg_subchannel_attach(subchannel, definition, words, error))
        return false;
    dev->fd = DEFINED_FD;
    if (definition->type->members > 1) /* so that detaching one detaches all */
        group_device(dev, (int)definition->type->members);
    return true;
}

static int init_device(DEVBLK *dev, int argc, char *argv[])
{
    const struct zg_device_type *type = type_of(dev);
    struct zg_definition definition = {
        .type = type,
        .channel = &channel,
        .target = zg_channel_target(dev),
        .sense = dev->sense,
        .origin = {.adopted = zg_adopt_word(type, dev->typname),
                   .host = ZG_HOST_ROW,
                   .legacy_sense_id = sysblk.legacysenseid,
                   .linux_nulls = dev->oslinux},
    };
    struct zg_words words;
    struct zg_error error;
    bool adopted = definition.origin.adopted != NULL;
    bool can_serve = zg_words_from_argv(&words, argc, argv, &error) &&
                     (!adopted || zg_adopt_can_serve(type, argc, argv, &error));

    if (can_serve && adopted && sysblk.shrdport && zg_disk_is_type(type) &&
        zg_adopt_offer_to_server(dev, argc, argv))
        return 0;
    if (can_serve && attach(dev, &definition, &words, &error)) {
        zg_family_prepare(dev, type);
        zg_disk_publish(dev);
        if (type->synchronous && !zg_css_take(dev))
            zg_message("ZGR010E", "out of memory: %04X stays on Hercules' channel", dev->devnum);
        return 0;
    }
    if (adopted && zg_device_declined(&error) && zg_adopt_can_give_back(dev))
        return zg_adopt_give_back(dev, argc, argv, error.text);
    report_failure(&definition, &error);
    return zg_family_refuse(dev);
}

/* A device's threads may need Hercules' lock on it before they can end. */
static int close_device(DEVBLK *dev)
{
    if (dev->fd != DEFINED_FD)
        return 0;
    leave_own_channel(dev);
    release_lock(&dev->lock);
    zg_subchannel_close(dev->dev_data);
    obtain_lock(&dev->lock);
    zg_family_release(dev);
    zg_disk_withdraw(dev);
    zg_subchannel_request_purge(dev->dev_data);
    return 0;
}

void zg_channel_give_up(DEVBLK *dev)
{
    if (dev->fd == DEFINED_FD) {
        dev->hnd->close(dev);
        zg_subchannel_detach(dev->dev_data);
    }
    dev->fd = -1;
}

static void query_device(DEVBLK *dev, char **class, int size, char *text)
{
    const struct zg_device_type *type = dev ? type_of(dev) : NULL;

    if (class)
        *class = (char *)(type ? type->class : "");
    if (!text || size <= 0)
        return;
    text[0] = '\0';
    if (!zg_channel_device(dev))
        return;
    if (zg_channel_device(dev)->origin.adopted)
        snprintf(text, (size_t)size, "(zgear) ");
    zg_subchannel_describe(dev->dev_data, text + strlen(text), (size_t)size - strlen(text));
    zg_family_describe(dev, text, (size_t)size);
}

bool zg_channel_disabled(const DEVBLK *dev)
{
    return !(dev->pmcw.flag5 & PMCW5_E) && !zg_in_370_mode();
}

static void begin_chain(DEVBLK *dev)
{
    struct zg_device *device = zg_subchannel_device(dev->dev_data);

    device->traced = zg_family_traces_ccws(dev);
    device->host_orb = zg_disk_in_block_io(dev) ? NULL : (const struct zg_orb *)&dev->orb;
    zg_subchannel_start(dev->dev_data);
}

/*
 * On a disabled subchannel, a reset came while the program was queued for a thread. It is itself
 * the orphan then, and must not wait for one: 3.13 may have begun it on the CPU's thread already.
 */
static void start_program(DEVBLK *dev)
{
    if (zg_disk_called_by_server(dev))
        return;
    zg_channel_follow_number(dev);
    zg_channel_notice_reset(zg_subchannel_device(dev->dev_data));

    bool by_channel = !zg_disk_in_block_io(dev);
    bool has_way = !by_channel || zg_channel_disabled(dev) || zg_orphan_make_way(dev);

    begin_chain(dev);
    if (!has_way || (by_channel && zg_channel_disabled(dev)))
        zg_subchannel_stop(dev->dev_data, ZG_STOP_RESET);
}

static void resume_program(DEVBLK *dev)
{
    if (!zg_disk_called_by_server(dev))
        begin_chain(dev);
}

static void end_program(DEVBLK *dev)
{
    if (zg_disk_called_by_server(dev))
        return;
    zg_subchannel_end(dev->dev_data);
    zg_subchannel_device(dev->dev_data)->traced = false;
    zg_subchannel_device(dev->dev_data)->host_orb = NULL;
}

unsigned zg_channel_execute(DEVBLK *dev, struct zg_transfer *transfer, BYTE flags, BYTE chained)
{
    transfer->chains_command = flags & CCW_FLAGS_CC;
    transfer->chains_data = flags & CCW_FLAGS_CD;
    transfer->continues_data = chained & CCW_FLAGS_CD;
    transfer->s370 = zg_in_370_mode();

    unsigned status = zg_subchannel_execute(dev->dev_data, transfer);

    if (status == ZG_DONE)
        zg_disk_note_path_group(dev, transfer);
    return status;
}

DEVHND *zg_channel_handler(const struct zg_device_type *type)
{
    struct handler *handler = handlers;

    while (handler->type && handler->type != type)
        if (++handler == handlers + MAX_TYPES)
            return NULL;
    if (handler->type)
        return &handler->table;

    /* Both hosts test the other slots before they call them, and DIAGNOSE 24 reports `reserve`. */
    handler->type = type;
    handler->table = (DEVHND){
        .init = init_device,
        .close = close_device,
        .query = query_device,
        .start = start_program,
        .end = end_program,
        .resume = resume_program,
        .suspend = end_program,
        .read = zg_disk_read_group,
        .write = zg_disk_write_group,
        .immed = (BYTE *)type->immediate,
        .hsuspend = zg_suspend_device,
        .hresume = zg_resume_device,
    };
    zg_family_fill_handler(&handler->table);
    zg_halt_install();
    zg_orphan_install();
    if (type->synchronous)
        zg_css_install();
    return &handler->table;
}
