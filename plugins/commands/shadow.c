/* Each sf command becomes a ZGEAR SHADOW verb. */
#include "plugins/channel/disk.h"

#include "plugins/commands/shadow.h"

enum {
    NAME_LENGTH = 3, /* "sf+"; the device may follow without a space */
    LINE_SIZE = 64,
    LOWEST_LEVEL = -1, /* of sfk */
    HIGHEST_LEVEL = 4
};

static const char any_level[] = "level";

static const struct form {
    const char *command;
    const char *operand; /* NULL: none */
    size_t shortest;     /* Hyperion's abbreviation of it */
    const char *verb, *ending;
    bool all_or_none; /* a snapshot or a rollback of half a system would be worse than none */
} forms[] = {
    {"sf+", NULL, 0, "ADD", "", true},
    {"sf-", NULL, 0, "MERGE", " WAIT", true},
    {"sf-", "merge", 3, "MERGE", " WAIT", true},
    {"sf-", "force", 5, "MERGE", " FORCE REUSE", true},
    {"sf-", "nomerge", 5, "DISCARD", "", true},
    {"sfc", NULL, 0, "COMPACT", " WAIT", false},
    {"sfd", NULL, 0, "LIST", "", false},
    {"sfk", NULL, 0, "CHECK", " WAIT", false},
    {"sfk", any_level, 0, "CHECK", " WAIT", false},
};

static bool is_level(const char *word)
{
    char *end;
    long level = strtol(word, &end, 10);

    return end > word && !*end && level >= LOWEST_LEVEL && level <= HIGHEST_LEVEL;
}

/* Exactly as this host takes it, so that `*` acts on both kinds of disk or on neither. */
static bool is_operand(const struct form *form, const char *word)
{
    const enum zg_row host = ZG_HOST_ROW;

    if (!form->operand || !word)
        return form->operand == word;
    if (form->operand == any_level)
        return is_level(word);
    if (host == ZG_ROW_3_13)
        return strcmp(word, form->operand) == 0;
    return strlen(word) >= form->shortest && strncasecmp(word, form->operand, strlen(word)) == 0;
}

static const struct form *find_form(const char *name, const char *operand)
{
    for (size_t i = 0; i < ZG_COUNT(forms); i++)
        if (strncasecmp(name, forms[i].command, NAME_LENGTH) == 0 &&
            name[NAME_LENGTH - 1] == forms[i].command[NAME_LENGTH - 1] &&
            is_operand(&forms[i], operand))
            return &forms[i];
    return NULL;
}

static bool is_compressed_stock_disk(DEVBLK *dev)
{
    return dev->allocated && dev->cckd_ext;
}

static bool any_device(bool (*matches)(DEVBLK *dev))
{
    for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev)
        if (matches(dev))
            return true;
    return false;
}

static enum zg_shadow_outcome run(const struct form *form, const char *device)
{
    char line[LINE_SIZE];
    struct zg_words words;
    struct zg_error error;

    snprintf(line, sizeof line, "SHADOW %s %s%s", form->verb, device, form->ending);
    if (zg_words_from_line(&words, line, &error) && zg_console_run(&words, &error))
        return ZG_SHADOW_DONE;
    zg_report(&error);
    return ZG_SHADOW_FAILED;
}

static void leave_out(bool (*matches)(DEVBLK *dev), const char *reason)
{
    char number[ZG_TARGET_TEXT_SIZE];

    for (DEVBLK *dev = sysblk.firstdev; dev; dev = dev->nextdev)
        if (matches(dev))
            zg_message("ZGR069W", "%s is left out, since %s",
                       zg_target_text(zg_channel_target(dev), number), reason);
}

static enum zg_shadow_outcome run_for_all(const struct form *form)
{
    if (!any_device(zg_disk_is_ours))
        return ZG_SHADOW_PASS;
    if (!any_device(is_compressed_stock_disk))
        return run(form, "ALL");
    if (form->all_or_none && zg_family_refuses_shadow_changes()) {
        leave_out(zg_disk_is_ours, "Hercules refuses this for its own disks after an IPL; ZGEAR "
                                   "SHADOW does not");
        return ZG_SHADOW_PASS;
    }
    if (run(form, "ALL") == ZG_SHADOW_DONE || !form->all_or_none)
        return ZG_SHADOW_PASS;
    leave_out(is_compressed_stock_disk, "the command failed for zgear's disks");
    return ZG_SHADOW_FAILED;
}

static enum zg_shadow_outcome run_for_one(const struct form *form, const char *device)
{
    char number[ZG_TARGET_TEXT_SIZE];
    struct zg_words words;
    struct zg_target target;

    if (!zg_words_from_line(&words, device, NULL) || !zg_target_parse(&words, &target, NULL) ||
        !zg_device_type_at(target))
        return ZG_SHADOW_PASS;
    zg_target_text(target, number);
    if (form)
        return run(form, number);
    zg_message("ZGR070E",
               "%s the forms are sf+, sf- [merge|nomerge|force], sfc, sfk [level] and sfd", number);
    return ZG_SHADOW_FAILED;
}

enum zg_shadow_outcome zg_shadow_command(struct zg_words *command)
{
    const char *name = zg_words_take(command);

    if (!name || !find_form(name, NULL))
        return ZG_SHADOW_PASS;

    const char *device = name[NAME_LENGTH] ? name + NAME_LENGTH : zg_words_take(command);
    const struct form *form = find_form(name, zg_words_take(command));

    if (zg_words_peek(command))
        form = NULL;
    if (device && strcmp(device, "*") != 0)
        return run_for_one(form, device);
    return device && form ? run_for_all(form) : ZG_SHADOW_PASS;
}
