/* The rules that the command table states: where in a channel program a command may stand. */
#include "dasd/eckd/eckd.h"

bool zg_eckd_starts_chain(const struct eckd *eckd)
{
    const struct zg_command *command = eckd->disk.command;

    return command->sequence == 0 ||
           (command->sequence == 1 && command->previous == CCW_SUSPEND_MULTIPATH);
}

static enum zg_result require(struct eckd *eckd, bool holds, bool stock_allows, const char *reason)
{
    return holds ? ZG_OK
                 : eckd_object(eckd, stock_allows, ZG_INVALID_SEQUENCE,
                               eckd_by_previous(eckd, reason));
}

static bool prepares_data(const struct eckd *eckd)
{
    enum {
        ORDER_PREPARE = 0x18
    };
    const struct zg_command *command = eckd->disk.command;

    return (command->code == CCW_PERFORM_SUBSYSTEM_FUNCTION ||
            (command->code == CCW_DEFINE_SUBSYSTEM_OPERATION && (eckd->features & HAS_DSO))) &&
           command->count > 0 && command->data[0] == ORDER_PREPARE;
}

enum zg_result zg_eckd_check_successor(struct eckd *eckd)
{
    uint8_t code = eckd->disk.command->code;
    bool reads_data = code == CCW_READ_SUBSYSTEM_DATA;
    bool anywhere = eckd->disk.host->allows_control_anywhere;

    switch (eckd->chain.successor) {
    case THEN_ANYTHING:
        return ZG_OK;
    case THEN_SUBSYSTEM_DATA:
        return require(eckd, reads_data, ZG_STOCK_REFUSES, "subsystem data waits to be read");
    case THEN_MESSAGE_ID:
        return require(eckd, code == CCW_READ_MESSAGE_ID, anywhere,
                       "a message ID waits to be read");
    case THEN_ANOTHER_PREPARE:
        return require(eckd, prepares_data(eckd), reads_data && anywhere,
                       "only another Prepare may follow Read Subsystem Data");
    default:
        return require(eckd, false, anywhere, "the previous command must end the channel program");
    }
}

/* Whether the host's own disk takes this command in a domain that does not admit it. */
static bool stock_admits(const struct eckd *eckd)
{
    const struct zg_disk_rules *host = eckd->disk.host;

    if (eckd_in_domain(eckd, OP_READ_TRACKSET))
        return false;
    switch (eckd->disk.command->code) {
    case CCW_WRITE_DATA:
    case CCW_WRITE_KEY_AND_DATA:
        return host->allows_stray_writes;
    case CCW_WRITE_HOME_ADDRESS:
        return host->allows_stray_writes &&
               (eckd_in_domain(eckd, OP_READ_DATA) ||
                (eckd_in_domain(eckd, OP_READ) && eckd->chain.domain.target == TO_INDEX));
    default:
        return host->allows_control_anywhere && (eckd->entry->flags & ANYWHERE) &&
               (eckd->entry->needs & HAS_PATHS);
    }
}

enum zg_result zg_eckd_check_place(struct eckd *eckd)
{
    const struct eckd_chain *chain = &eckd->chain;
    unsigned flags = eckd->entry->flags;

    if ((flags & AFTER_SEEK) && (eckd->features & DEMANDS_SEEK) && !chain->sought)
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "no seek or Locate Record precedes it");
    if (chain->domain.remaining > 0 && !(eckd->entry->domains & chain->domain.operation))
        return eckd_not_in_this_domain(eckd, stock_admits(eckd));
    if (chain->domain.remaining == 0 && (flags & DOMAIN_ONLY))
        return eckd_fail(eckd, ZG_INVALID_SEQUENCE, "it needs a Locate Record domain");
    return require(eckd, !(flags & FIRST) || zg_eckd_starts_chain(eckd),
                   (flags & ANYWHERE) && eckd->disk.host->allows_control_anywhere,
                   "it must start the channel program");
}

/*
 * A stock disk lets the Write Update commands past the mask. But a program whose mask inhibits
 * writes holds only a read lock, so it must not write where another system or an alias may read.
 */
static bool stock_writes_anyway(const struct eckd *eckd)
{
    bool write_update = (eckd->entry->flags & UPDATES) && (eckd->entry->flags & DOMAIN_ONLY);

    return write_update && !eckd->lss && !eckd->disk.volume->info->shared;
}

enum zg_result zg_eckd_check_mask(struct eckd *eckd)
{
    unsigned flags = eckd->entry->flags;
    unsigned writes = eckd->chain.extent.mask & MASK_WRITES;

    if ((flags & (UPDATES | FORMATS)) && writes == MASK_NO_WRITES)
        return eckd_object(eckd, stock_writes_anyway(eckd), ZG_INVALID_SEQUENCE,
                           eckd_by_mask(eckd, "the file mask inhibits writes"));
    if ((flags & FORMATS) && writes == MASK_UPDATES_ONLY)
        return eckd_refuse(eckd, ZG_INVALID_SEQUENCE,
                           eckd_by_mask(eckd, "the file mask inhibits format writes"));
    if ((flags & FORMATS_HOME) && writes != MASK_ALL_WRITES)
        return eckd_refuse(eckd, ZG_INVALID_SEQUENCE,
                           eckd_by_mask(eckd, "the file mask inhibits writes of record zero"));
    return ZG_OK;
}
