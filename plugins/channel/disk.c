/* A zgear disk in Hercules' own terms. */
#include "plugins/channel/disk.h"

#include "base/text.h"
#include "plugins/channel/cckd.h"

enum {
    SET_PATH_GROUP_ID = 0xAF,
    LARGEST_TABLED_VOLUME = 65520, /* cylinders */
    BYTES_PER_LINE = 16
};

/* Hercules' entry for that type and model of control unit, or NULL. */
static CKDCU *control_unit(const struct zg_disk_identity *identity)
{
    static const char *const suffixes[] = {"", "-1", "-3", "-6"};

    for (size_t i = 0; i < ZG_COUNT(suffixes); i++) {
        char name[sizeof "3990-6"];

        snprintf(name, sizeof name, "%04X%s", identity->unit, suffixes[i]);

        CKDCU *unit = dasd_lookup(DASD_CKDCU, name, 0, 0);

        if (unit && unit->model == identity->unit_model)
            return unit;
    }
    return NULL;
}

/* Its entry for a volume of that size, or else for the smallest model. */
static void *model(int table, const struct zg_disk_identity *identity, uint32_t size)
{
    void *entry = dasd_lookup(table, NULL, identity->type, size);

    return entry ? entry : dasd_lookup(table, NULL, identity->type, 0);
}

static bool publish_fba(DEVBLK *dev, const struct zg_disk_identity *identity)
{
    dev->fbatab = model(DASD_FBADEV, identity, identity->size);
    dev->fbablksiz = FBA_BLOCK_SIZE;
    dev->fbaorigin = 0;
    dev->fbanumblk = (int)identity->size;
    dev->fbaend = (off_t)identity->size * FBA_BLOCK_SIZE;
    return dev->fbatab != NULL;
}

static bool publish_ckd(DEVBLK *dev, const struct zg_disk_identity *identity)
{
    CKDCU *unit = control_unit(identity);

    dev->ckdtab = model(DASD_CKDDEV, identity, ZG_MIN(identity->size, LARGEST_TABLED_VOLUME));
    if (unit)
        dev->ckdcu = unit;
    /* With cylinders, qd shows what Hercules' own disk would answer, and not what this one does. */
    bool as_stock = dev->ckdtab && unit && zg_channel_device(dev)->origin.adopted;

    dev->ckdcyls = as_stock ? (int)identity->size : 0;
    return dev->ckdtab != NULL;
}

void zg_disk_publish(DEVBLK *dev)
{
    struct zg_disk_identity identity;

    if (!zg_subchannel_identify(dev->dev_data, &identity))
        return;
    dev->numsense = identity.sense_length;
    dev->numdevid = identity.sense_id_length;
    dev->numdevchar = identity.characteristics_length;
    memcpy(dev->devid, identity.sense_id, sizeof identity.sense_id);
    memcpy(dev->devchar, identity.characteristics, sizeof identity.characteristics);
    /* Last, and only with a table entry, which Hercules follows for a type that it knows. */
    if (identity.fba ? publish_fba(dev, &identity) : publish_ckd(dev, &identity))
        dev->devtype = identity.type;
    if (sysblk.shrdport)
        zg_disk_warn_unserved(dev);
    zg_cckd_note_disk(dev);
}

void zg_disk_withdraw(DEVBLK *dev)
{
    dev->devtype = 0;
    dev->ckdcyls = 0;
    dev->ckdrdonly = 0;
    dev->ckdfakewr = 0;
    dev->dasdsfn = dev->dasdsfx = NULL;
    dev->fbanumblk = 0;
    dev->numdevid = 0;
    dev->numdevchar = 0;
    memset(dev->devchar, 0, sizeof dev->devchar);
    memset(dev->pgid, 0, sizeof dev->pgid);
    /* Hyperion's shared-device server follows this pointer for a device of any kind. */
    dev->ckdcu = dasd_lookup(DASD_CKDCU, "3990", 0, 0);
}

/* DIAGNOSE 210 reports it. The first byte of the data is the function. */
void zg_disk_note_path_group(DEVBLK *dev, const struct zg_transfer *transfer)
{
    if (transfer->code == SET_PATH_GROUP_ID && transfer->count > sizeof dev->pgid)
        memcpy(dev->pgid, transfer->data + 1, sizeof dev->pgid);
}

static void dump(const char *number, const char *name, const uint8_t *bytes, size_t length)
{
    for (size_t start = 0; start < length; start += BYTES_PER_LINE) {
        char text[3 * BYTES_PER_LINE] = "";

        for (size_t at = start; at < ZG_MIN(length, start + BYTES_PER_LINE); at++)
            zg_append(text, sizeof text, "%s%02X", at % 4 ? "" : " ", bytes[at]);
        zg_message("ZGR065I", "%s %-5s %02zX %s", number, name, start, text);
    }
}

void zg_disk_display(struct zg_words *operands)
{
    bool all = !zg_words_peek(operands);
    struct zg_target wanted;

    if (!all && !zg_target_parse(operands, &wanted, NULL))
        return;
    for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev) {
        struct zg_disk_identity identity;
        char number[ZG_TARGET_TEXT_SIZE];

        if (!zg_channel_device(dev) || dev->ckdcyls ||
            !(all || zg_target_matches(wanted, zg_channel_target(dev))) ||
            !zg_subchannel_identify(dev->dev_data, &identity) || identity.fba)
            continue;
        zg_target_text(zg_channel_target(dev), number);
        dump(number, "SNSID", identity.sense_id, identity.sense_id_length);
        dump(number, "RDC", identity.characteristics, identity.characteristics_length);
        dump(number, "RCD", identity.configuration, identity.configuration_length);
    }
}
